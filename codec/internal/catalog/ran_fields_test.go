package catalog_test

// Wireshark's fields and ours that hold the same values. Ours are the ends of
// paths, after a protocol where one name serves several; all fields that match
// count, in wire order, but those that match one with a minus sign.

const rrFields = `
	gsm_a.rr.RRcause rr_cause
	gsm_a.rr.l2_pseudo_len l2_pseudo_length
	gsm_a.rr.page_mode page_mode.page_mode
	gsm_a.rr.training_sequence channel_description.tsc channel_description_1.tsc channel_description_2.tsc
		channel_description_before.tsc second_channel.tsc second_channel_before.tsc cbch_channel_description.tsc
		packet_channel_description.tsc group_channel_description.tsc
	gsm_a.rr.single_channel_arfcn channel_description.arfcn channel_description_1.arfcn channel_description_2.arfcn
		channel_description_before.arfcn second_channel.arfcn second_channel_before.arfcn cbch_channel_description.arfcn
		group_channel_description.arfcn packet_channel_description.arfcn
	gsm_a.rr.hsn hsn
	gsm_a.rr.bcch_arfcn bcch_arfcn
	gsm_a.rr.ncc ncc
	gsm_a.rr.bcc bcc
	gsm_a.rr.ho_ref_val RR:handover_reference
	gsm_a.rr.pow_cmd_pow power_command.power_level
	gsm_a.rr.sync_ind_si si
	gsm_a.rr.channel_mode RR:channel_mode channel_set_2_mode channel_set_3_mode channel_set_4_mode channel_set_5_mode
		channel_set_6_mode channel_set_7_mode channel_set_8_mode
	gsm_a.rr.channel_mode2 second_channel_mode
	gsm_a.rr.SC sc
	gsm_a.rr.CR cipher_response.cr
	gsm_a.rr.multirate_speech_ver multirate_version
	gsm_a.rr.start_mode start_mode
	gsm_a.rr.amr_threshold step.threshold
	gsm_a.rr.amr_hysteresis step.hysteresis
	gsm_a.rr.mobile_time_difference mobile_time_difference.half_bits
	gsm_a.rr.timing_adv RR:timing_advance timing_advance_1 timing_advance_2 timing_advance_value
	gsm_a.rr.ra RR:ra
	gsm_a.rr.wait_indication wait_indication_1 wait_indication_2 wait_indication_3 wait_indication_4
	gsm_a.rr.rxlev_full_serv_cell measurement_results.rxlev_full
	gsm_a.rr.rxlev_sub_serv_cell measurement_results.rxlev_sub
	gsm_a.rr.rxqual_full_serv_cell measurement_results.rxqual_full
	gsm_a.rr.rxqual_sub_serv_cell measurement_results.rxqual_sub
	gsm_a.rr.rxlev_ncell ncell.rxlev
	gsm_a.rr.bcch_freq_ncell bcch_freq
	gsm_a.rr.bsic_ncell ncell.bsic
	gsm_a.rr.rxlev_carrier extended_measurement_results.rxlev
	gsm_a.rr.range_lower range_lower
	gsm_a.rr.range_higher range_higher
	gsm_a.rr.ba_freq ba_list_pref.arfcn
	gsm_a.rr.arfcn_first arfcn_first
	gsm_a.rr.arfcn_range arfcn_range
	gsm_a.rr.suspension_cause suspension_cause
	gsm_a.rr.chnl_needed_ch1 channel_needed_1 BSSMAP:channel_needed.channel_needed
	gsm_a.rr.chnl_needed_ch2 channel_needed_2
	gsm_a.rr.chnl_needed_ch3 channel_needed_3
	gsm_a.rr.chnl_needed_ch4 channel_needed_4
	gsm_a.rr.tfi_assignment tfi
	gsm_a.rr.gamma gamma
	gsm_a.rr.alpha alpha
	gsm_a.rr.p0 p0
	gsm_a.rr.pfi pfi
	gsm_a.rr.pdch_pair_indic pdch_pair_indication
	gsm_a.rr.egprs_win_size egprs_window_size
	gsm_a.rr.extended_ra extended_ra extended_ra_1 extended_ra_2 extended_ra_3 extended_ra_4
	gsm_a.rr.t3212 t3212
	gsm_a.rr.ccch_conf ccch_conf
	gsm_a.rr.bs_ag_blks_res bs_ag_blks_res
	gsm_a.rr.radio_link_timeout radio_link_timeout
	gsm_a.rr.rxlev_access_min rxlev_access_min
	gsm_a.rr.tx_integer tx_integer
	gsm_a.rr.acc acc
	gsm_a.rr.ncc_permitted ncc_permitted
	gsm_a.rr.nch_position nch_position
	gsm_a.rr.cell_reselect_offset cell_reselect_offset
	gsm_a.rr.penalty_time penalty_time
	gsm_a.rr.power_offset power_offset
	gsm_a.rr.gprs_ra_colour ra_colour
	gsm_a.rr.si2quater_position si2quater_position
	gsm_a.rr.lsa_offset lsa_offset
	gsm_a.rr.max_lapdm max_lapdm
	gsm_a.rr.amr_config amr_config
	gsm_a.rr.rac dtm.rac gprs.rac
	gsm_a.rr.bcch_change_mark bcch_change_mark
	gsm_a.rr.t3168 t3168
	gsm_a.rr.bs_cv_max bs_cv_max
	gsm_a.rr.pan_max pan_max
	gsm_a.rr.bep_period bep_period
	gsm_a.rr.n_avg_i n_avg_i
	gsm_a.rr.pbcch_pb pb
	gsm_a.rr.si2n_support si2n_support
	gsm_a.rr.si2ter_count si2ter_count
	gsm_a.rr.si2quater_index si2quater_index
	gsm_a.rr.si2quater_count si2quater_count
	gsm_a.rr.network_control_order network_control_order
	gsm_a.rr.fdd_uarfcn fdd_neighbours.uarfcn utran_fdd.uarfcn fdd_uarfcn
	gsm_a.rr.tdd_uarfcn tdd_neighbours.uarfcn utran_tdd.uarfcn tdd_uarfcn
	gsm_a.rr.qsearch_i qsearch_i
	gsm_a.rr.qsearch_p qsearch_p
	gsm_a.rr.fdd_qmin fdd_qmin
	gsm_a.rr.fdd_rscpmin fdd_rscpmin
	gsm_a.rr.earfcn earfcn
	gsm_a.rr.eutran_priority eutran_priority
	gsm_a.rr.thresh_eutran_high thresh_eutran_high
	gsm_a.rr.thresh_eutran_low thresh_eutran_low
	gsm_a.rr.eutran_qrxlevmin eutran_qrxlevmin
	gsm_a.rr.pcid pcid target_pcid
	gsm_a.rr.serving_cell_priority_param_geran_priority geran_priority
	gsm_a.rr.3g_priority.thres_utran_high thresh_utran_high
	gsm_a.dtap.gcc.call_ref GCC:call_reference.call_reference
	gsm_a.dtap.gcc.call_priority GCC:call_priority
	gsm_a.dtap.msg_gcc_type GCC:msg_type
	gsm_a.dtap.gcc.state_attr_ua ua
	gsm_a.dtap.gcc.state_attr_da da
	gsm_a.dtap.gcc.state_attr_comm comm
	gsm_a.dtap.gcc.state_attr_oi state_attributes.originator
	gsm_a.dtap.gcc.call_ref_has_priority GCC:with_priority
	e212.imsi imsi
	gsm_a.lac lai.lac rai.lac
`

const rslFields = `
	gsm_abis_rsl.msg_dsc BTSM:discriminator
	gsm_abis_rsl.T_bit transparent
	gsm_abis_rsl.msg_type BTSM:msg_type message_identifier
	gsm_abis_rsl.ch_no_Cbits cbits
	gsm_abis_rsl.ch_no_TN channel_number.tn resource.tn main_channel_reference.tn
	gsm_abis_rsl.ch_type link_channel
	gsm_abis_rsl.sapi link_identifier.sapi
	gsm_abis_rsl.rbit reactivation
	gsm_abis_rsl.bs_power bs_power.power_level
	gsm_abis_rsl.ms_power_lev ms_power.power_level ms_power_level
	gsm_abis_rsl.act_timing_adv actual_timing_advance
	gsm_abis_rsl.timing_adv BTSM:timing_advance
	gsm_abis_rsl.timing_offset ms_timing_offset
	gsm_abis_rsl.ho_ref BTSM:handover_reference
	gsm_abis_rsl.speech_or_data BTSM:speech_or_data
	gsm_abis_rsl.ch_rate_and_type BTSM:rate_and_type
	gsm_abis_rsl.speech_coding_alg speech_algorithm
	gsm_abis_rsl.alg_id encryption_information.algorithm
	gsm_abis_rsl.key BTSM:kc
	gsm_abis_rsl.req_ref_ra BTSM:ra
	gsm_abis_rsl.req_ref_T1prim BTSM:t1
	gsm_abis_rsl.req_ref_T3 BTSM:t3
	gsm_abis_rsl.req_ref_T2 BTSM:t2
	gsm_abis_rsl.acc_del access_delay
	gsm_abis_rsl.rach_slot_cnt rach_load.slot_count
	gsm_abis_rsl.rach_acc_cnt access_count
	gsm_abis_rsl.paging_grp paging_group
	gsm_abis_rsl.paging_load paging_load
	gsm_abis_rsl.ch_needed BTSM:channel_needed.channel_needed
	gsm_abis_rsl.emlpp_prio BTSM:emlpp_priority.call_priority
	gsm_abis_rsl.rel_mode release_mode.release_mode
	gsm_abis_rsl.cause rlm_cause.rlm_cause
	gsm_abis_rsl.cause_value BTSM:cause.cause
	gsm_abis_rsl.interf_band resource.interference_band
	gsm_abis_rsl.meas_res_no measurement_result_number
	gsm_abis_rsl.rxlev_full_up uplink_measurements.rxlev_full
	gsm_abis_rsl.rxqual_sub_up uplink_measurements.rxqual_sub
	gsm_abis_rsl.sys_info_type system_info_type
	gsm_abis_rsl.sg_slt_cnt cbch_load_information.slot_count
	gsm_abis_rsl.delay_ind delay_ind
	gsm_abis_rsl.ipacc.conn_id connection_id
	gsm_abis_rsl.ipacc.remote_ip remote_ip
	gsm_abis_rsl.ipacc.remote_port remote_port
	gsm_abis_rsl.ipacc.local_ip local_ip
	gsm_abis_rsl.ipacc.local_port local_port
	gsm_abis_rsl.ipacc.speech_mode_s speech_mode.codec
	gsm_abis_rsl.ipacc.cstat.lost_pkts packets_lost
`

const bssapFields = `
	gsm_a.bssmap.msgtype BSSMAP:msg_type
	bssap.dlci.sapi DTAP:sapi
	gsm_a.bssmap.dlci.sapi BSSMAP:sapi
	gsm_a.bssmap.cause BSSMAP:cause.cause
	gsm_a_bssmap.cause_class cause_class
	gsm_a.bssmap.be.cell_id_disc cell_identifier.cell_discriminator cell_identifier_list.cell_discriminator
		serving_cell.cell_discriminator target_cell.cell_discriminator
	gsm_a.bssmap.cell_ci ci -rest_octets.ci
	gsm_a.rr.cell_id rest_octets.ci
	gsm_a.bssmap.be.rnc_id rnc_id
	gsm_a.bssmap.sac sac
	gsm_a_bssmap.pcm_multiplexer pcm_multiplex
	gsm_a_bssmap.timeslot cic.timeslot
	gsm_a_bssmap.priority_level priority_level
	gsm_a_bssmap.enc_info_key BSSMAP:kc
	gsm_a.bssmap.kc128 kc128
	gsm_a_bssmap.algorithm_identifier chosen_algorithm
	gsm_a_bssmap.imeisv_included cipher_response_mode.cr
	gsm_a.bssmap.speech_data_ind BSSMAP:speech_or_data
	gsm_a.bssmap.perm_speech_v_ind permitted.speech_version
	gsm_a_bssmap.speech_version_id BSSMAP:speech_version.speech_version
	gsm_a.bssmap.cch_mode chosen_channel.channel_mode
	gsm_a.bssmap.channel chosen_channel.channel current_channel_type_1.channel
	gsm_a.bssmap.cic_list_range cic_list.range
	gsm_a.bssmap.aoip_trans_port port
	gsm_a.bssmap.speech_codec codec_type
	gsm_a.bssmap.send_seqn send_sequence_number.send_sequence_number
	gsm_a.bssmap.callid call_id
	gsm_a.bssmap.num_ms number_of_mss
	gsm_a.bssmap.emlpp_priority BSSMAP:emlpp_priority.call_priority
	gsm_a.bssmap.paging_cause paging_cause
	gsm_a.bssmap.smi smi
	gsm_a.bssmap.serv_ho_inf service_handover.service_handover
	gsm_a.bssmap.lsa_inf_prio lsa_priority
	gsm_a.bssmap.trace_id trace_reference transaction_id
	gsm_a.bssmap.lcls_conf lcls_configuration.lcls_configuration
	gsm_a.bssmap.lcls_bss_status lcls_bss_status.lcls_bss_status
	gsm_a.bssmap.reroute_rej_cause reroute_reject_cause
	gsm_a.bssmap.assignment_requirement assignment_requirement
	gsm_a.bssmap.fe_cell_load_info.load_info load
`
