package codec_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func TestLengthsOffTheOctetBoundaryEncodeBack(t *testing.T) {
	r, check := rand.New(rand.NewPCG(5, 5)), few(t)
	for _, body := range []string{
		"LV b OCTETS", "LV b { c 3, d 8 }, e 2", "LV b BCDEVEN", "TLV 1 b 8", "GSM6_LV b OCTETS", "GSM7_LV b { c 3 }", "GSM1_ASN 1 b OCTETS",
		"n 8 LENGTH, b OCTETS", "g { n 4 LENGTH, c 5 }, d 3", "LV b { LV c OCTETS }", "M3UA_TLV 1 b OCTETS", "LV b CARRIES(l3)",
	} {
		for offset := 1; offset < 8; offset++ {
			defs := load(t, fmt.Sprintf("COMP m { a %d, %s }", offset, body))
			for range 60 {
				small, wire := make([]byte, 1+r.IntN(7)), []byte{0}
				for i := range small {
					small[i] = []byte{0, 1, 1, 2, 3, 9, byte(r.Uint32())}[r.IntN(7)]
					wire[i] |= small[i] >> offset
					wire = append(wire, small[i]<<(8-offset))
				}
				if err := proof.RoundTrip(defs, layer(t, defs, "defs:m").Decode(wire, codec.NoDirection)); err != nil {
					check(fmt.Errorf("a %d, %s: %w", offset, body, err))
				}
			}
		}
	}
}

func TestAFaultyIdentityKeepsItsType(t *testing.T) {
	for wire, fields := range map[string]string{
		"0559 03 f41234": "identity_type=4", "0559 01 f4": "identity_type=4", "0559 02 0910": "identity_type=1",
		"0559 08 0910": "identity_type=1", "0559 05 15 010203 00": "identity_type=5",
	} {
		p := proof.Layer(t, "l3").Decode(octets(t, wire), codec.Uplink)
		if wantFields(t, p, fields); p.Faults() == nil {
			t.Errorf("no fault in %s", proof.Show(p))
		}
	}
}

func TestASetupFindsItsDirection(t *testing.T) {
	p := proof.Layer(t, "bssap").Decode(octets(t, "010012 0305 04022080 5c04800100f1 5e04810100f2"), codec.NoDirection)
	wantFields(t, p, "calling_number=10001 !unknown_ie")
}

func TestAPathEntersAMessageInsideAnArgument(t *testing.T) {
	for _, c := range []struct{ layer, message, given, want string }{
		{"map", "mo-forwardSM", "sm-RP-UI.SMS_SUBMIT.tp_mr=7 SMS_SUBMIT.tp_da=123", "tp_mr=7 tp_da=123"},
		{"map", "mt-forwardSM", "SMS_DELIVER.tp_oa=456", "tp_oa=456"},
		{"tcap", "BEGIN", "opcode=mo-forwardSM sm-RP-UI.SMS_SUBMIT.tp_mr=7 SMS_SUBMIT.tp_da=123", "opcode=46 tp_mr=7 tp_da=123"},
		{"tcap", "BEGIN", "invoke[0].opcode=45 invoke[1].opcode=46 invoke[1].SMS_SUBMIT.tp_mr=7", "invoke[1].tp_mr=7 !invoke[0].tp_mr"},
		{"sccp", "UDT", "BEGIN.opcode=46 SMS_SUBMIT.tp_mr=7", "opcode=46 tp_mr=7"},
	} {
		l := proof.Layer(t, c.layer)
		m, err := l.Message(c.message, codec.NoDirection)
		if err != nil {
			t.Fatal(err)
		}
		wire, err := m.Encode(values(c.given)...)
		if err != nil {
			t.Errorf("%s: %v", c.given, err)
			continue
		}
		wantFields(t, l.Decode(wire, codec.NoDirection), c.want)
	}
}

// basicField has only the keys that every reader of the JSON knows.
type basicField struct {
	Name    string          `json:"name"`
	Value   json.RawMessage `json:"value,omitempty"`
	Meaning string          `json:"meaning,omitempty"`
	Fields  []basicField    `json:"fields,omitempty"`
}

func TestBasicKeysSuffice(t *testing.T) {
	rows := append(proof.Rows(t, ""), proof.Row{Layer: "l3", Direction: codec.Downlink, Octets: octets(t, "050200f11000017e02aabb1705f412345678")})
	for _, row := range rows {
		p := proof.Layer(t, row.Layer).Decode(row.Octets, row.Direction)
		var basic struct {
			Layer, Direction, Message string
			Fields                    []basicField
		}
		line, err := p.MarshalJSON()
		if err != nil || json.Unmarshal(line, &basic) != nil {
			t.Fatal(err, line)
		}
		if p.Faults() != nil {
			continue
		}
		unusual := false
		for _, key := range []string{"length_form", "form", "wire", "fixed"} {
			unusual = unusual || strings.Contains(string(line), `"`+key+`":`)
		}
		line, _ = json.Marshal(basic)
		if got, err := proof.Defs.EncodeJSON(line); err != nil || !unusual {
			wantOctets(t, row.Wireshark, got, err, fmt.Sprintf("%x", row.Octets))
		}
	}
}

func TestRepairsInJSON(t *testing.T) {
	const header = `{"layer":"l3","direction":"ul","message":"HANDOVER_COMPLETE","fields":[{"name":"skip_indicator","value":0},` +
		`{"name":"pd","value":6},{"name":"msg_type","value":44},`
	got, err := proof.Defs.EncodeJSON([]byte(header + `{"name":"undecoded","value":""},{"name":"rr_cause","value":1}]}`))
	wantOctets(t, "a field after the early end", got, err, "062c01")

	line, _ := proof.Layer(t, "l3").Decode(octets(t, "73882502e090"), codec.Uplink).MarshalJSON()
	_, err = proof.Defs.EncodeJSON([]byte(strings.Replace(string(line), `"name":"cause"`, `"name":"cause","value":17`, 1)))
	if err == nil || !strings.Contains(err.Error(), `cause: has both "value" and "fields"`) {
		t.Errorf("got %v", err)
	}
}

func TestZeroFillIsNotShown(t *testing.T) {
	l := layer(t, load(t, "COMP m { a 4 }"), "defs:m")
	for wire, want := range map[byte]string{0x20: "a = 2\n", 0x21: "a = 2\nextra = 0b0001 (raw)\n"} {
		if got := string(l.Decode([]byte{wire}, codec.NoDirection).AppendText(nil, 0)); got != want {
			t.Errorf("%02x gives %q", wire, got)
		}
	}
}

func TestWhatIsShown(t *testing.T) {
	const dialogue = "6226 480101 6b21281f 060700118605010101 a0146012 80020780 a10c060a 04000001000303 090909"
	for _, c := range []struct{ layer, wire, want string }{
		{"tcap", "641b4904000000016c13a211020101300c020104300704059199990010", "END / provideRoamingNumber-result\n"},
		{"l3", "0b2a1c14a212020101300d02013b300804010f0403aa180c", "RELEASE_COMPLETE / processUnstructuredSS-Request-result\n"},
		{"tcap", dialogue, "\n          application-context-name = 0.4.0.0.1.0.3.3.9.9.9 (under roamingNumberEnquiryContext-v3)\n"},
		{"l3", "050200f11000011705f4123456781705f4aabbccdd", "tmsi = 12345678\nmobile_identity (a repeat, ignored)\n"},
	} {
		p := proof.Layer(t, c.layer).Decode(octets(t, c.wire), codec.Downlink)
		if got := strings.Join(p.Messages(), " / ") + "\n" + string(p.AppendText(nil, 0)); !strings.Contains(got, c.want) {
			t.Errorf("want %q in\n%s", c.want, got)
		}
	}
}

func TestContextsHaveAliases(t *testing.T) {
	l := proof.Layer(t, "tcap")
	begin, _ := l.Message("BEGIN", codec.NoDirection)
	for name, want := range map[string]string{
		"acRoamingNbEnquiry_v2": "0.4.0.0.1.0.3.2", "acCAP_gprsSSF_gsmSCF_v4": "0.4.0.0.1.21.3.50", "acRoamingNbEnqiry_v2": "did you mean acRoamingNbEnquiry_v2?",
		"zzz": "such as 0.4.0.0.1.0.1.3, or a name such as networkLocUpContext-v3",
	} {
		wire, err := begin.Encode(codec.Text("application-context-name", name))
		if got := fmt.Sprint(err, l.Decode(wire, codec.NoDirection).Text("application-context-name")); !strings.HasSuffix(got, want) {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

func TestAMessageOfLayer3KeepsItsEncoding(t *testing.T) {
	for encoding, wire := range map[string]string{"uper": "053f 839c3880", "ber": "053f 3007 020107 16026162"} {
		defs := loadASN1(t, `--<message layer="l3" protocol="MM" id="3f" direction="ul"/><encoding>`+encoding+`</encoding>
			Probe ::= SEQUENCE { depth INTEGER (0..255), label IA5String (SIZE (1..8)) OPTIONAL }`)
		both(t, defs, "l3", wire, "depth=7 label=ab", "")
	}
}

func TestAnMNCAloneIsRefused(t *testing.T) {
	for _, text := range []string{"COMP m {} BCD_MNC", "VAR m BCD_MNC", "COMP m { BCD_NOFILL mcc [3], BCD_MNC mnc AT(0) }"} {
		l := layer(t, load(t, text), "defs:m")
		p := l.Decode([]byte{0x62, 0xf2, 0x10}, codec.NoDirection)
		_, err := l.Messages()[0].Encode()
		if got := fmt.Sprint(p.Faults(), err); strings.Count(got, "needs its MCC") != 2 {
			t.Errorf("%s gives %s", text, got)
		}
	}
}
