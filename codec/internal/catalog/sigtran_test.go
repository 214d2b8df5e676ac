package catalog_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
	"sigcon/internal/hextext"
	"sigcon/internal/testenv"
	"sigcon/sessions"
)

// sigtranFields pairs Wireshark's fields with ours.
var sigtranFields = map[string]map[string]string{
	"sccp": {
		"sccp.message_type": "msg_type", "sccp.dlr": "dlr", "sccp.slr": "slr", "sccp.class": "protocol_class",
		"sccp.hops": "hop_counter", "sccp.importance": "importance", "sccp.credit": "credit", "sccp.more": "DT1.more",
		"sccp.release_cause": "release_cause", "sccp.return_cause": "return_cause", "sccp.reset_cause": "reset_cause",
		"sccp.error_cause": "error_cause", "sccp.refusal_cause": "refusal_cause",
		"sccp.segmentation.first": "first_segment", "sccp.segmentation.remaining": "remaining_segments",
		"sccp.segmentation.slr": "segmentation_reference", "sccp.sequencing_segmenting.ssn": "ps",
		"sccp.called.ri": "called.routing_indicator", "sccp.called.gti": "called.gti", "sccp.called.pc": "called.pc",
		"sccp.called.ssn": "called.ssn", "sccp.called.tt": "called.tt", "sccp.called.np": "called.np",
		"sccp.called.nai": "called.nai", "sccp.called.digits": "called.digits",
		"sccp.calling.pc": "calling.pc", "sccp.calling.ssn": "calling.ssn", "sccp.calling.digits": "calling.digits",
		"sccpmg.ssn": "affected_ssn", "sccpmg.pc": "affected_pc", "sccpmg.message_type": "format",
	},
	"m3ua": {
		"m3ua.message_class": "msg_class", "m3ua.message_type": "msg_type", "m3ua.routing_context": "routing_context",
		"m3ua.network_appearance": "network_appearance", "m3ua.info_string": "info_string", "m3ua.error_code": "error_code",
		"m3ua.asp_identifier": "asp_identifier", "m3ua.traffic_mode_type": "traffic_mode", "m3ua.status_type": "status_type",
		"m3ua.affected_point_code_pc": "affected.pc", "m3ua.affected_point_code_mask": "affected.mask",
		"m3ua.protocol_data_opc": "opc", "m3ua.protocol_data_dpc": "dpc", "m3ua.protocol_data_si": "protocol_data.si",
		"m3ua.protocol_data_ni": "ni", "m3ua.protocol_data_sls": "sls", "m3ua.correlation_identifier": "correlation_id",
		"m3ua.local_rk_identifier": "local_rk_identifier", "m3ua.dpc_pc": "destination.pc", "m3ua.opc_list_pc": "origin.pc",
		"m3ua.registration_status": "registration_status", "m3ua.deregistration_status": "deregistration_status",
		"m3ua.user_identity": "user_cause.user", "m3ua.unavailability_cause": "user_cause.cause",
		"m3ua.concerned_dpc": "concerned_pc", "m3ua.congestion_level": "congestion_indications.congestion_level",
	},
	"mtp3": {
		"mtp3.network_indicator": "ni", "mtp3.service_indicator": "si", "mtp3.opc": "opc", "mtp3.dpc": "dpc", "mtp3.sls": "sls",
		"mtp3mg.apc": "destination", "mtp3mg.fsn": "fsn", "mtp3mg.cbc": "changeback_code", "mtp3mg.user": "user_part",
		"mtp3mg.test.length": "pattern_length",
	},
}

// compareSigtran holds a layer's fields against Wireshark's, and returns its readings.
func compareSigtran(t *testing.T, layer string, pdus []*codec.PDU) []proof.Reading {
	t.Helper()
	arguments := []string{"sccp.defragment_xudt:FALSE"}
	for field := range sigtranFields[layer] {
		arguments = append(arguments, field)
	}
	readings, compared := proof.Tshark(t, proof.Frames(pdus), arguments...), 0
	for i, p := range pdus {
		for theirs, path := range sigtranFields[layer] {
			f, ok := p.Find(strings.TrimPrefix(path, p.Message()+"."))
			values := readings[i].Fields[theirs]
			// Wireshark goes by the encoding scheme even if that is not BCD, and has words for the codes above 9.
			if party, digits := strings.CutSuffix(path, "digits"); digits &&
				(p.Has(party+"es") && p.Uint(party+"es")%3 == 0 || strings.ContainsAny(f.Text(), "abcdef") || p.Uint(party+"gti") == 2 && len(f.Text())%2 == 1) {
				continue
			}
			switch {
			case !ok && values == nil, ok && f.Text() == "" && (values == nil || values[0] == "(empty)"):
			case ok && values != nil && (f.Matches(values[0]) || values[0] == strconv.FormatUint(f.Uint(), 10)):
				compared++
			default:
				t.Errorf("%s is %q to Wireshark, and %s is %q in %s %x", theirs, values, path, f.Text(), p.Message(), p.Octets())
			}
		}
	}
	if t.Logf("%d values agree in %d PDUs", compared, len(pdus)); compared < len(pdus) {
		t.Errorf("only %d values were compared", compared)
	}
	return readings
}

// plain replaces the random octets for another protocol, with which Wireshark
// would find fault. It returns nil if an address would make Wireshark look further.
func plain(t *testing.T, p *codec.PDU) *codec.PDU {
	for _, party := range []string{"called.", "calling."} {
		const ranap, rnsap, landMobile = 142, 143, 6
		ssn := p.Uint(party + "ssn")
		if p.Layer().Name() == "sccp" && (ssn == ranap || ssn == rnsap || p.Uint(party+"np") == landMobile || ssn == 1 && !p.Has("affected_ssn")) {
			return nil
		}
	}
	var values []codec.Value
	switch {
	case p.Has("user_data"):
		values = []codec.Value{codec.Uint("si", 3), codec.Text("user_data", "05010203040506")}
	case p.Has("data") && !p.Has("affected_ssn"):
		values = []codec.Value{codec.Text("data", "000131")}
	}
	octets, err := p.Set(values...)
	if err != nil {
		t.Fatal(err)
	}
	return p.Layer().Decode(octets, codec.NoDirection)
}

func TestRandomSigtranMessagesAgreeWithWireshark(t *testing.T) {
	t.Parallel()
	for _, layer := range []string{"sccp", "m3ua", "mtp3"} {
		var pdus []*codec.PDU
		for _, p := range proof.Samples(t, layer, 16) {
			if p = plain(t, p); p != nil {
				pdus = append(pdus, p)
			}
		}
		for i, reading := range compareSigtran(t, layer, pdus) {
			if p := pdus[i]; strings.Contains(reading.Complaint, "Malformed") || !proof.SameMessage(p, reading.Info, nil) {
				t.Errorf("Wireshark says %q (%s) to %s %x", reading.Info, reading.Complaint, p.Message(), p.Octets())
			}
		}
	}
}

func TestSigtranVectors(t *testing.T) {
	t.Parallel()
	const noSCCP, missing = "0xde is no SCCP message type", "RFC 4666 makes a parameter mandatory, which Wireshark does not check"
	rightlyFaulty := func(row proof.Row) string {
		switch {
		case row.Wireshark == "Unknown: 222":
			return noSCCP
		case len(row.Octets) == 8 && slices.Contains([]string{"ERR", "NTFY", "SCON"}, row.Wireshark):
			return missing
		}
		return ""
	}
	for _, layer := range []string{"sccp", "m3ua"} {
		var accepted []*codec.PDU
		for _, row := range proof.Rows(t, layer) {
			p := proof.Layer(t, layer).Decode(row.Octets, row.Direction)
			if err := proof.RoundTrip(proof.Defs, p); err != nil {
				t.Error(err)
			}
			if row.Complaint != "" {
				continue
			}
			if (p.Faults() != nil) != (rightlyFaulty(row) != "") {
				t.Errorf("Wireshark says %q, and we say %s", row.Wireshark, proof.Show(p))
			}
			if p.Faults() == nil {
				accepted = append(accepted, p)
			}
		}
		compareSigtran(t, layer, accepted)
		holdRaw(t, accepted)
	}
}

// holdRaw allows raw bits only in data that is no whole BSSAP or TCAP message:
// the vectors' made-up octets, their segments, and RANAP.
func holdRaw(t *testing.T, pdus []*codec.PDU) {
	t.Helper()
	raw, foreign, bits := 0, 0, 0
	for _, p := range pdus {
		raw, bits = raw+proof.RawBits(p), bits+8*len(p.Octets())
		for _, f := range p.Walk() {
			if f.Name() != "data" || !f.Raw() {
				continue
			}
			foreign += 8 * len(f.Bytes())
			for _, layer := range []string{"bssap", "tcap"} {
				if l, err := proof.Defs.Layer(layer); err == nil && l.Decode(f.Bytes(), codec.NoDirection).Faults() == nil {
					t.Errorf("%s is left raw in %x", layer, p.Octets())
				}
			}
		}
	}
	if t.Logf("%d of %d bits are raw, %d of them foreign data", raw, bits, foreign); (raw-foreign)*50 >= bits-foreign {
		t.Error("expected under 2% of the others")
	}
}

func TestSigtranCaptures(t *testing.T) {
	t.Parallel()
	byLayer := map[string][]*codec.PDU{}
	for _, name := range []string{
		"osmolab/a-interface.pcap", "vectors/captures/centile_m3ua.cap", "vectors/captures/iu-cs-mo-call.pcap",
		"vectors/captures/m3ua_isup.cap",
	} {
		data, err := os.ReadFile(testenv.Shared(t, name))
		if err != nil {
			t.Fatal(err)
		}
		in, err := sessions.NewCaptureReader(name, bytes.NewReader(data))
		for err == nil {
			var packet sessions.Packet
			if packet, err = in.Next(); err == nil && sigtranFields[packet.Layer] != nil {
				p := proof.Layer(t, packet.Layer).Decode(slices.Clone(packet.Octets), codec.NoDirection)
				if err := proof.RoundTrip(proof.Defs, p); err != nil {
					t.Error(err)
				}
				if p.Faults() != nil && !strings.Contains(p.Faults()[0].Path, "l3_info") { // the lab's wrong messages
					t.Errorf("%s: %s", name, proof.Show(p))
				}
				byLayer[packet.Layer] = append(byLayer[packet.Layer], p)
				if p.Uint("si") == 3 {
					byLayer["sccp"] = append(byLayer["sccp"], proof.Layer(t, "sccp").Decode(p.Bytes("user_data"), codec.NoDirection))
				}
			}
		}
		if !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
	}
	for _, layer := range []string{"sccp", "m3ua"} {
		compareSigtran(t, layer, byLayer[layer])
	}
}

func TestSCCPReadings(t *testing.T) {
	for _, c := range []struct{ what, hex, messages, path, value string }{
		{"data first, called party last", "09 00 0a06 01 03000131 0242fe 0242fe", "UDT RESET_ACKNOWLEDGE", "calling.ssn", "254"},
		{"odd digits in form 1", "09 00 03070a 0404842103 034242fe 01aa", "UDT", "called.digits", "123"},
		{"a last 0 in form 2", "09 00 030709 0408002103 0242fe 01aa", "UDT", "called.digits", "1230"},
		{"RANAP whose code is BSSMAP's length", "06 010000 00 01 0b 0009400700000100044000", "DT1", "dlr", "1"},
		{"a first segment", "11 01 0f 0406080b 024206 024208 03628101 1004c1010000 00", "XUDT", "remaining_segments", "1"},
		{"congestion", "09 00 030507 024201 024201 06 06 08 b900 00 03", "UDT SSC", "congestion_level", "3"},
	} {
		octets, err := hextext.Parse(c.hex)
		if err != nil {
			t.Fatal(err)
		}
		p := proof.Layer(t, "sccp").Decode(octets, codec.NoDirection)
		if f, _ := p.Find(c.path); p.Faults() != nil || strings.Join(p.Messages(), " ") != c.messages || !f.Matches(c.value) {
			t.Errorf("%s: %s", c.what, proof.Show(p))
		}
	}
}

func TestGlobalTitlesEncodeTheirParity(t *testing.T) {
	udt, err := proof.Layer(t, "sccp").Message("UDT", codec.NoDirection)
	if err != nil {
		t.Fatal(err)
	}
	octets, err := udt.Encode(codec.Text("called.digits", "123"))
	p := proof.Layer(t, "sccp").Decode(octets, codec.NoDirection)
	if got := hex.EncodeToString(p.Bytes("called")); err != nil || got != "100011042103" {
		t.Errorf("123 gives %s, %v", got, err)
	}
	octets, err = p.Set(codec.Text("called.digits", "1230"))
	if got := hex.EncodeToString(p.Layer().Decode(octets, codec.NoDirection).Bytes("called")); err != nil || got != "100012042103" {
		t.Errorf("1230 gives %s, %v", got, err)
	}
}
