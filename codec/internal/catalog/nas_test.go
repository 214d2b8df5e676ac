package catalog_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func nasEncode(t *testing.T, l *codec.Layer, message string, dir codec.Direction, values ...codec.Value) []byte {
	t.Helper()
	m, err := l.Message(message, dir)
	if err != nil {
		t.Fatal(err)
	}
	octets, err := m.Encode(values...)
	if err != nil {
		t.Fatalf("%s: %v", message, err)
	}
	return octets
}

// nasValues reads "path=value|path=value".
func nasValues(list string) (values []codec.Value) {
	for pair := range strings.SplitSeq(list, "|") {
		if path, value, ok := strings.Cut(pair, "="); ok {
			values = append(values, codec.Text(path, value))
		}
	}
	return values
}

func nasExpect(t *testing.T, p *codec.PDU, list string) {
	t.Helper()
	for pair := range strings.SplitSeq(list, "|") {
		path, want, hasValue := strings.Cut(pair, "=")
		f, err := p.Lookup(path)
		switch {
		case pair == "":
		case err != nil:
			t.Errorf("%v in %s", err, proof.Show(p))
		case hasValue && f.Text() != want && (path == "mnc" || !f.Matches(want)):
			t.Errorf("%s is %q, want %q in %s", path, f.Text(), want, proof.Show(p))
		}
	}
	if err := proof.RoundTrip(proof.Defs, p); err != nil {
		t.Error(err)
	}
}

func nasDecode(t *testing.T, layer string, dir codec.Direction, text string) *codec.PDU {
	t.Helper()
	octets, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return proof.Layer(t, layer).Decode(octets, dir)
}

func TestNASReadings(t *testing.T) {
	const ul, dl = codec.Uplink, codec.Downlink
	for _, c := range []struct {
		name, layer          string
		dir                  codec.Direction
		hex, message, fields string
	}{
		{"N(SD) is not part of the type", "l3", ul, "0559080910100000000010", "IDENTITY_RESPONSE", "nsd=1|imsi=001010000000001"},
		{"extended TI", "l3", ul, "73882502e090", "DISCONNECT", "ti=7|tie=8|cause=16"},
		{
			"two bearer capabilities", "l3", ul, "0305d10401a00401a05e03812143", "SETUP",
			"repeat_indicator=1|bearer_capability.itc=SPEECH|bearer_capability_2.itc=SPEECH|called_number=1234",
		},
		{
			"an unknown IE is kept and skipped", "l3", dl, "050200f11000017e02aabb1705f412345678", "LOCATION_UPDATING_ACCEPT",
			"unknown_ie=aabb|tmsi=12345678",
		},
		{"an unknown IE of one octet", "l3", dl, "050200f1100001 b7 1705f412345678", "LOCATION_UPDATING_ACCEPT", "unknown_ie|tmsi=12345678"},
		{"MNC of three digits", "l3", dl, "05021300610001", "LOCATION_UPDATING_ACCEPT", "mcc=310|mnc=160|lac=1"},
		{"MNC 02", "l3", dl, "050262f2200001", "LOCATION_UPDATING_ACCEPT", "mcc=262|mnc=02"},
		{"MNC 002", "l3", dl, "05026222000001", "LOCATION_UPDATING_ACCEPT", "mcc=262|mnc=002"},
		{
			"a long IE keeps its extra octets", "l3", ul, "052471 05575886cafe 05f412345678", "CM_SERVICE_REQUEST",
			"a5_3=1|classmark_2.extra=cafe|tmsi=12345678",
		},
		{"a repeated IE counts the first time", "l3", dl, "050200f1100001 1705f411111111 1705f422222222", "LOCATION_UPDATING_ACCEPT", "tmsi=11111111"},
		{"a second cause is no repeat", "l3", dl, "032d 0802e090 0802e0e6", "RELEASE", "cause=16|cause_2=102"},
		{"each repeat indicator finds its list", "l3", ul, "0305 0401a0 5e028121 d1 7c00 7c00", "SETUP", "llc_repeat_indicator=1|low_layer_compatibility_2"},
		{"odd count of digits", "l3", ul, "03050401a05e04812143f5", "SETUP", "called_number=12345"},
		{"star and hash", "l3", ul, "03050401a05e03811afb", "SETUP", "called_number=*1#"},
		{"even count of IMSI digits", "l3", ul, "05190801101000000000f1", "IDENTITY_RESPONSE", "imsi=00101000000001"},
		{"no identity", "l3", ul, "051901f0", "IDENTITY_RESPONSE", "identity_type=NONE"},
		{"cause with octet 3a", "l3", ul, "032503008091", "DISCONNECT", "recommendation=0|cause=USER_BUSY"},
		{"bearer capability with octet 7", "l3", ul, "0317 05a1b889a0c8", "MODIFY", "itc=UDI|layer_1_identity=1|layer_2_protocol=8"},
		{
			"receive N-PDU numbers take 12 bits", "l3", ul, "080a 2605 5016027030", "ROUTING_AREA_UPDATE_COMPLETE",
			"n_pdu.nsapi=5|n_pdu.receive_n_pdu_number=1|further_n_pdu[0].nsapi=6|further_n_pdu[1].receive_n_pdu_number=3",
		},
		{
			"USSD's padding CR is not text", "l3", ul, "0b3b 1c16 a114 020101 02013b 300c 04010f 040731d98c56b3dd1a", "REGISTER",
			"ussd-String=1234567",
		},
		{"a facility within a call", "l3", ul, "033a 08 a106 020101 02017c", "FACILITY", "opcode=124"},
		{"alphanumeric sender", "tpdu", dl, "04 07d0c2b07b0d 0000 42209232958540 02e834", "SMS_DELIVER", "tp_oa=Bank|text=hi"},
		{"a sender of seven letters has no eighth", "tpdu", dl, "04 0dd0d772988e2ecb01 0000 42209232958540 00", "SMS_DELIVER", "tp_oa=Weather"},
		{"zone west of UTC", "tpdu", dl, "04 018121 0000 42209232958549 00", "SMS_DELIVER", "tp_scts=2024-02-29 23:59:58 -03:30"},
		{"a failure cause before the indicator", "rp", ul, "0407 0116 4103 00d300", "RP_ERROR", "cause=22|tp_fcs=0xd3"},
		{"set padding bits survive", "tpdu", ul, "01 00 028121 0000 01 e8", "SMS_SUBMIT", "text=h"},
		{"a lone surrogate survives", "tpdu", ul, "01 00 028121 0008 02 d83d", "SMS_SUBMIT", "text=\ufffd"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := nasDecode(t, c.layer, c.dir, c.hex)
			if p.Message() != c.message || p.Faults() != nil {
				t.Errorf("want a clean %s, got %s", c.message, proof.Show(p))
			}
			nasExpect(t, p, c.fields)
		})
	}
}

func TestNASFaults(t *testing.T) {
	const ul, dl = codec.Uplink, codec.Downlink
	for _, c := range []struct {
		layer              string
		dir                codec.Direction
		hex, message, path string
		kind               codec.FaultKind
		stillRead          string
	}{
		{"l3", ul, "062c", "HANDOVER_COMPLETE", "cause", codec.MissingMandatory, ""},
		{"l3", ul, "05", "UNKNOWN", "", codec.ShortHeader, ""},
		{"l3", ul, "7388", "UNKNOWN", "", codec.ShortHeader, "tie=8"},
		{"l3", ul, "053f", "UNKNOWN", "", codec.UnknownMessage, ""},
		{"l3", ul, "0521", "CM_SERVICE_ACCEPT", "", codec.UnknownMessage, ""},
		{"l3", ul, "03050401a0", "SETUP", "called_number", codec.MissingMandatory, "itc=0"},
		{"l3", ul, "05542d8b2c", "AUTHENTICATION_RESPONSE", "sres", codec.InvalidMandatory, ""},
		{"l3", ul, "051903f41234", "IDENTITY_RESPONSE", "tmsi", codec.InvalidMandatory, "nsd=0"},
		{"l3", dl, "050200f1100001 0e01aa", "LOCATION_UPDATING_ACCEPT", "unknown_ie", codec.ComprehensionRequired, "lac=1"},
		{"l3", dl, "050200f1100001 1702f412 a1", "LOCATION_UPDATING_ACCEPT", "tmsi", codec.InvalidOptional, "follow_on_proceed"},
		{"l3", dl, "0a44 020121 2803056162", "REQUEST_PDP_CONTEXT_ACTIVATION", "apn", codec.InvalidOptional, "pdp_type=IPV4"},
		{"tpdu", ul, "01 00 028121 0000 05 e834", "SMS_SUBMIT", "text", codec.InvalidMandatory, "tp_da=12"},
		{"tpdu", ul, "41 00 028121 0000 02 050003010201 00", "SMS_SUBMIT", "text", codec.InvalidMandatory, "parts=2"},
		{"tpdu", ul, "01 00 028121 0000 a1 00", "SMS_SUBMIT", "text", codec.InvalidMandatory, "tp_udl=161"},
	} {
		p := nasDecode(t, c.layer, c.dir, c.hex)
		faults := p.Faults()
		if p.Message() != c.message || len(faults) != 1 || faults[0].Kind != c.kind || !strings.HasSuffix(faults[0].Path, c.path) {
			t.Errorf("want %s with one fault, %s at %q; got %#v in %s", c.message, c.kind, c.path, faults, proof.Show(p))
		}
		nasExpect(t, p, c.stillRead)
	}
}

func TestNASMessagesFromFewFields(t *testing.T) {
	const ul, dl = codec.Uplink, codec.Downlink
	for _, c := range []struct {
		layer                string
		dir                  codec.Direction
		message, fields, hex string
	}{
		{"l3", ul, "MM.IDENTITY_RESPONSE", "imsi=001010000000001", "0519 080910100000000010"},
		{"l3", ul, "MM.IDENTITY_RESPONSE", "imsi=00101000000001", "0519 0801101000000000f1"},
		{"l3", ul, "MM.IDENTITY_RESPONSE", "imeisv=4234234234234275", "0519 094332244332244372f5"},
		{"l3", ul, "LOCATION_UPDATING_REQUEST", "tmsi=12345678|lac=23|location_updating_type=IMSI_ATTACH", "0508 72 00f1100017 43 05f412345678"},
		{"l3", dl, "LOCATION_UPDATING_ACCEPT", "mcc=310|mnc=160|tmsi=12345678", "0502 1300610000 1705f412345678"},
		{"l3", dl, "AUTHENTICATION_REQUEST", "", "0512 00" + strings.Repeat("00", 16)},
		{"l3", ul, "CM_SERVICE_REQUEST", "service_type=SMS|cksn=1|tmsi=12345678", "0524 14 03431000 05f412345678"},
		{"l3", dl, "MM_INFORMATION", "full_name=Network|short_name=Сеть", "0532 430887ce32fdfe96af1b 450990042104350442044c"},
		{"l3", dl, "MM_INFORMATION", "time_zone=-08:00", "0532 462b"},
		{"l3", ul, "SETUP", "called_number=10002", "0305 0401a0 5e04810100f2"},
		{"l3", ul, "SETUP", "speech_version[0]=FR_AMR|speech_version[1]=FR|called_number=1", "0305 0403200480 5e0281f1"},
		{"l3", dl, "SETUP", "calling_number=123|presentation=RESTRICTED", "0305 5c0401a021f3"},
		{"l3", ul, "DISCONNECT", "tie=8|cause=USER_BUSY", "738825 02e091"},
		{"l3", ul, "START_DTMF", "keypad=#", "0335 2c23"},
		{"facility", ul, "processUnstructuredSS-Request", "ussd-String=1234567|invokeID=1", "a114 020101 02013b 300c 04010f 040731d98c56b3dd1a"},
		{"l3", ul, "REGISTER", "facility=a10602010102017c|ss_version=0", "0b3b 1c08a10602010102017c 7f0100"},
		{"l3", ul, "SERVICE_REQUEST", "p_tmsi=c0000001", "080c 07 05f4c0000001"},
		{"l3", ul, "ACTIVATE_PDP_CONTEXT_REQUEST", "apn=a.bc", "0a41 05 03 03000000 020121 28050161026263"},
		{"l3", dl, "ACTIVATE_PDP_CONTEXT_ACCEPT", "pdp_address.ipv4=192.0.2.1", "0a42 03 03000000 04 2b060121c0000201"},
		{"l3", ul, "CP_DATA", "cp_user_data=0207", "0901 020207"},
		{"rp", ul, "RP_DATA", "rp_mr=7|rp_da=123|rp_user_data=0100028121000002e834", "0007 00 038121f3 0a0100028121000002e834"},
		{"rp", dl, "RP_ERROR", "cause=UNASSIGNED_NUMBER", "0500 0101"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=10002|text=hello", "01 00 05810100f2 0000 05e8329bfd06"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=12|text=Да", "01 00 028121 0008 0404140430"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=12|text=€|tp_vp=167", "11 00 028121 0000 a7 029b32"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=12|parts=2|text=hi", "41 00 028121 0000 09 050003000201 d069"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=12|data=cafe", "01 00 028121 0004 02 cafe"},
		{"tpdu", ul, "SMS_SUBMIT", "tp_da=12|ports.destination_port=2948|data=cafe", "41 00 028121 0004 09 0605040b840000 cafe"},
		{
			"tpdu", dl, "SMS_DELIVER", "tp_oa.alphanumeric=Bank|tp_scts=2024-02-29 23:59:58 +01:00|text=hi",
			"04 07d0c2b07b0d 0000 42209232958540 02e834",
		},
		{"tpdu", ul, "SMS_DELIVER_REPORT", "", "0000"},
		{"tpdu", ul, "SMS_DELIVER_REPORT", "tp_fcs=211", "00d300"},
		{"tpdu", ul, "SMS_DELIVER_REPORT", "text=hi", "000402e834"},
	} {
		l := proof.Layer(t, c.layer)
		octets := nasEncode(t, l, c.message, c.dir, nasValues(c.fields)...)
		p := l.Decode(octets, c.dir)
		if want := strings.ReplaceAll(c.hex, " ", ""); hex.EncodeToString(octets) != want || p.Faults() != nil {
			t.Errorf("%s: want %s, got %s", c.fields, want, proof.Show(p))
		}
		nasExpect(t, p, c.fields)
	}
}

func TestNASValuesThatCannotBeSent(t *testing.T) {
	for _, c := range []struct{ layer, message, fields, want string }{
		{"tpdu", "SMS_SUBMIT", "text=" + strings.Repeat("a", 161), "takes 141 octets; one short message holds 140"},
		{"tpdu", "SMS_SUBMIT", "text=" + strings.Repeat("я", 71), "takes 142 octets"},
		{"tpdu", "SMS_SUBMIT", "parts=2|text=" + strings.Repeat("a", 154), "takes 141 octets"},
		{"tpdu", "SMS_SUBMIT", "tp_dcs=0|text=я", "not in the GSM 7-bit alphabet; tp_dcs 8"},
		{"tpdu", "SMS_DELIVER", "alphanumeric=twelve chars", "holds 11 characters, not 12"},
		{"tpdu", "SMS_DELIVER", "tp_scts=yesterday", "such as 2024-06-30"},
		{"l3", "MM_INFORMATION", "time_zone=+01:10", "quarters of an hour"},
		{"l3", "START_DTMF", "keypad=12", "one key"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "apn=" + strings.Repeat("a", 64), "the most is 63"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "ipv4=2001:db8::1", "such as 192.0.2.1"},
	} {
		m, err := proof.Layer(t, c.layer).Message(c.message, codec.NoDirection)
		if err == nil {
			_, err = m.Encode(nasValues(c.fields)...)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %.30s: got %v, want %q", c.message, c.fields, err, c.want)
		}
	}
}

func TestEditingTextCorrectsEveryLength(t *testing.T) {
	p := nasDecode(t, "l3", codec.Uplink, "0901 12 0007 00 038121f3 0a 0100028121 00 00 02e834")
	for text, want := range map[string]string{
		"hello": "0901 15 0007 00 038121f3 0d 0100028121 00 00 05e8329bfd06",
		"Да":    "0901 14 0007 00 038121f3 0c 0100028121 00 08 0404140430",
	} {
		octets, err := p.Set(codec.Text("text", text))
		if got := hex.EncodeToString(octets); err != nil || got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestNASComputedMeanings(t *testing.T) {
	for _, c := range []struct{ layer, message, field, want string }{
		{"tpdu", "SMS_SUBMIT", "tp_vp=0", "5 minutes"},
		{"tpdu", "SMS_SUBMIT", "tp_vp=167", "1440 minutes"},
		{"tpdu", "SMS_SUBMIT", "tp_vp=196", "30 days"},
		{"tpdu", "SMS_SUBMIT", "tp_vp=255", "63 weeks"},
		{"tpdu", "SMS_SUBMIT", "tp_dcs=0x18", "UCS-2, class 0"},
		{"tpdu", "SMS_SUBMIT", "tp_dcs=0xf6", "8-bit data, class 2"},
		{"tpdu", "SMS_SUBMIT", "tp_dcs=0xc8", "GSM 7-bit, voicemail indication on, not to be stored"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_sdu_size=152", "1510 octets"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_sdu_size=154", "reserved"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "transfer_delay=62", "4000 ms"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_bit_rate_dl=127", "568 kbit/s"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_bit_rate_dl=254", "8640 kbit/s"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_bit_rate_dl_extended=74", "16000 kbit/s"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_bit_rate_dl_extended=250", "256 Mbit/s"},
		{"l3", "ACTIVATE_PDP_CONTEXT_REQUEST", "max_bit_rate_dl_extended_2=246", "10000 Mbit/s"},
	} {
		l := proof.Layer(t, c.layer)
		p := l.Decode(nasEncode(t, l, c.message, codec.Uplink, nasValues(c.field)...), codec.Uplink)
		path, _, _ := strings.Cut(c.field, "=")
		if f, _ := p.Find(path); f.Meaning() != c.want {
			t.Errorf("%s means %q, want %q", c.field, f.Meaning(), c.want)
		}
	}
}

func FuzzTPDU(f *testing.F) {
	for _, p := range proof.Samples(f, "tpdu", 3) {
		f.Add(p.Octets(), p.Direction() == codec.Uplink)
	}
	f.Fuzz(func(t *testing.T, octets []byte, uplink bool) {
		dir := codec.Downlink
		if uplink {
			dir = codec.Uplink
		}
		if err := proof.RoundTrip(proof.Defs, proof.Layer(t, "tpdu").Decode(octets, dir)); err != nil {
			t.Error(err)
		}
	})
}
