package wcdma

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

var (
	linkSetup            = stack.NewPDU(layer3, "ACCESS_RADIO_LINK_SETUP")
	linkSetupResponse    = stack.NewPDU(layer3, "ACCESS_RADIO_LINK_SETUP_RESPONSE")
	linkRelease          = stack.NewPDU(layer3, "ACCESS_RADIO_LINK_RELEASE")
	linkReleaseComplete  = stack.NewPDU(layer3, "ACCESS_RADIO_LINK_RELEASE_COMPLETE")
	linkFacility         = stack.NewPDU(layer3, "ACCESS_RADIO_LINK_FACILITY")
	sdcchRelease         = stack.NewPDU(layer3, "SDCCH_RELEASE")
	sdcchReleaseComplete = stack.NewPDU(layer3, "SDCCH_RELEASE_COMPLETE")

	rrcTimer = stack.NewTimer("T_RRC", 2*time.Second, "waits for an answer; the network sends a command three times")
)

// The information elements of RRC that both sides name.
const (
	callZones           = "origination_termination_candidate_zone_assignment"
	activeZoneReport    = "active_zone_report"
	qualityReport       = "low_speed_transmission_power_control_information_report"
	candidateRequest    = "candidate_zone_request"
	dhoCandidates       = "dho_additional_candidate_zone_assignment"
	additionSetting     = "dho_addition_setting"
	additionResponse    = "dho_addition_setting_response"
	deletionSetting     = "dho_deletion_setting"
	deletionResponse    = "dho_deletion_setting_response"
	deletionNotice      = "dho_deletion_notification"
	deletionNoticeReply = "dho_deletion_notification_response"
	hhoCandidates       = "hho_candidate_zone_assignment"
	hhoSet              = "hho_set"
	fastHHO             = "fast_hho"
	bearerSetResponse   = "bearer_set_response"
)

// handoverTypes are in the order of handover_type's values.
var handoverTypes = []change{anyAddition, hardHandover, fastHandover}

// rrcCommon is what the RRC of both sides holds alike.
type rrcCommon struct {
	radio
	// sdcch stays from the first bearer's set-up until the call is connected.
	sdcch radioLinks
}

func (r *rrcCommon) adopt(next radio) {
	if r.acch == sdcchRBC && next.acch != sdcchRBC {
		r.sdcch = r.links
	}
	r.radio = next
}

func (t *task) sendRRC(pdu *stack.PDU, values ...codec.Value) {
	t.Send(lacDataReq.Carrier(t.down(), none), pdu, values...)
}

// distribute hands a PDU from LAC to the protocol that its discriminator names.
func (t *task) distribute(m *stack.Message) {
	switch discriminator(m.Data) {
	case rrcDiscriminator:
		t.Receive(m)
	case tacDiscriminator:
		tacDataInd.SendData(t.Via(upToTAC), none, m.Data)
	default:
		mmDataInd.SendData(t.up(), none, m.Data)
	}
}

func (t *task) toLAC(m *stack.Message) { lacDataReq.SendData(t.down(), none, m.Data) }
func (t *task) tac() stack.Address     { return t.Via(upToTAC) }

// injectRRC queues the PDU behind the opening of the channel.
func (t *task) injectRRC(m *stack.Message) {
	t.Inject(mmDataReq.Carrier(t.Self(), none), stack.Inject.Of(m))
}

// releaseAround tells the layers above and below that the channel is gone.
func (t *task) releaseAround(why cause) {
	lacReleaseReq.Send(t.down(), causeParams{why})
	releaseInd.Send(t.tac(), endParams{Link: t.Key(), Cause: why})
	releaseInd.Send(t.up(), endParams{Link: t.Key(), Cause: why})
}

// releaseAll is an entity's reaction to the loss of the other process.
func (t *task) releaseAll(m *stack.Message) {
	for _, c := range t.Vtask().Connections() {
		c.Forward(m)
	}
}

func rrcEntityRows[C any](base func(*C) *task) []stack.Transition[C] {
	return append(ignored[C](
		lacDataInd, lacReleaseInd, syncInd, mmDataReq, tacDataReq, initialInd, mmDoneInd, releaseReq, noChannelInd,
		bearerReq, bearerChangeReq, bearerReleaseReq, callConnectedInd,
	), stack.Transition[C]{State: stack.Any, On: stack.Inject, Do: func(c *C, m *stack.Message) { base(c).injectOnLink(m, base(c).Self()) }})
}
