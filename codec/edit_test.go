package codec_test

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

const editable = `
PROTOCOL P IN outer UNKNOWN(L3) { length 8 LENGTH, msg_type 8 KEY }
MSG carry both 1 { p 8 POINTER(data), q 8 POINTER(last), LV data CARRIES(inner), LV last 8 }

PROTOCOL Q IN inner UNKNOWN(L3) { msg_type 8 KEY }
MSG hello both 2 {
  cause 8
  VAL 0-127  128 HIGH "high"  DEF "reserved"
  LV identity { kind 4, .0000, SWITCH kind { CASE 1 { digits BCDEVEN }, CASE 4 { tmsi OCTETS [2] } } }
  TLV 0x20 first 8
  TLV 0x21 list { n 8, entry 16 [n..9] }
  GSM1_TV 0xd half 4
  TLV 0x22 caps TRUNCATED { a 8, CSN1_S1 b 7, c 8 }
  TLV 0x23 name CODER(ascii)
}`

// hello has an unknown IE, and spare bits that are not zero.
const hello = "02 05 03 1f 21 43 7e 01 aa 21 03 01 00 09 d1 22 01 07"

func TestEdits(t *testing.T) {
	l := layer(t, load(t, editable), "inner")
	set := func(text string) func(*codec.PDU) ([]byte, error) {
		return func(p *codec.PDU) ([]byte, error) { return p.Set(values(text)...) }
	}
	for _, c := range []struct {
		name, before string
		edit         func(*codec.PDU) ([]byte, error)
		after        string
	}{
		{"a number by name", hello, set("CAUSE=high"), "02 80 03 1f 21 43 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"longer digits", hello, set("digits=12345"), "02 05 04 1f 21 43 f5 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"a selector alone", hello, set("kind=4"), "02 05 03 4f 21 43 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"another branch", hello, set("tmsi=beef"), "02 05 03 4f be ef 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"a new IE", hello, set("first=1 name=hi"), "02 05 03 1f 21 43 7e 01 aa 20 01 01 21 03 01 00 09 d1 22 01 07 23 02 68 69"},
		{"a new item", hello, set("entry[1]=2"), "02 05 03 1f 21 43 7e 01 aa 21 05 02 00 09 00 02 d1 22 01 07"},
		{"a false count", hello, set("n=7"), "02 05 03 1f 21 43 7e 01 aa 21 03 07 00 09 d1 22 01 07"},
		{"past a truncation", hello, set("c=3"), "02 05 03 1f 21 43 7e 01 aa 21 03 01 00 09 d1 22 03 07 01 80"},
		{"a whole IE", hello, set("identity=ff"), "02 05 01 ff 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"before a fault", "02 05 09 1f 21", set("cause=6 digits=1234"), "02 06 09 1f 21 43"},
		{"what is missing", "02", set("cause=6"), "02 06 01 00"},
		{"delete", hello, func(p *codec.PDU) ([]byte, error) { return p.Delete("identity") }, "02 05 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"delete an item", hello, func(p *codec.PDU) ([]byte, error) { return p.Delete("entry") }, "02 05 03 1f 21 43 7e 01 aa 21 01 00 d1 22 01 07"},
		{"duplicate", hello, func(p *codec.PDU) ([]byte, error) { return p.Duplicate("list") }, "02 05 03 1f 21 43 7e 01 aa 21 03 01 00 09 21 03 01 00 09 d1 22 01 07"},
		{"duplicate a V", hello, func(p *codec.PDU) ([]byte, error) { return p.Duplicate("cause") }, "02 05 05 03 1f 21 43 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"length", hello, func(p *codec.PDU) ([]byte, error) { return p.SetLength("identity", 200) }, "02 05 c8 1f 21 43 7e 01 aa 21 03 01 00 09 d1 22 01 07"},
		{"half a tag", hello, func(p *codec.PDU) ([]byte, error) { return p.SetTag("half", []byte{0xe0}) }, "02 05 03 1f 21 43 7e 01 aa 21 03 01 00 09 e1 22 01 07"},
	} {
		before := octets(t, c.before)
		got, err := c.edit(l.Decode(before, codec.NoDirection))
		wantOctets(t, c.name, got, err, c.after)
		wantOctets(t, c.name+" leaves the PDU alone, and it", before, nil, c.before)
	}
}

func TestEditsInACarriedLayer(t *testing.T) {
	l := layer(t, load(t, editable), "outer")
	p := l.Decode(octets(t, "0b 01 02 07 05 02 05 02 10 21 01 09"), codec.NoDirection)
	got, err := p.Set(codec.Uint("first", 1))
	wantOctets(t, "a new IE", got, err, "0e 01 02 0a 08 02 05 02 10 21 20 01 01 01 09")
	got, err = p.SetLength("data.identity", 9)
	wantOctets(t, "a false length", got, err, "0b 01 02 07 05 02 05 09 10 21 01 09")
	got, err = p.Set(codec.Octets("data", []byte{0xff}))
	wantOctets(t, "other octets", got, err, "07 01 02 03 01 ff 01 09")
	if names := fmt.Sprint(p.Messages()); names != "[CARRY HELLO]" {
		t.Errorf("messages %s", names)
	}
	l.DecodeOwn(p, p.Octets(), codec.NoDirection)
	wantFields(t, p, "data=0205021021 !cause")
}

func TestEncodeReachesIntoCarriedLayers(t *testing.T) {
	m := layer(t, load(t, editable), "outer").Messages()[0]
	got, err := m.Encode(values("HELLO.cause=5 data.hello.digits=12 last=9")...)
	wantOctets(t, "a user's layers", got, err, "0b 01 02 07 05 02 05 02 10 21 01 09")
	l3 := proof.Layer(t, "l3")
	for name, fields := range map[string]string{
		"CP_DATA":  "SMS_SUBMIT.tp_da=1234 RP_DATA",
		"REGISTER": "processUnstructuredSS-Request.ussd-String=*100#",
	} {
		if m, err = l3.Message(name, codec.Uplink); err == nil {
			got, err = m.Encode(values(fields)...)
		}
		p := l3.Decode(got, codec.Uplink)
		if wantFields(t, p, fields); err != nil || p.Faults() != nil {
			t.Errorf("%v: %s", err, proof.Show(p))
		}
	}
}

func TestEditsReachWhatDependsOnThem(t *testing.T) {
	cells := layer(t, load(t, "COMP m { kind 8, cell [*] { IF kind = 0 { lac 8 }, ci 8 } }"), "defs:m")
	got, err := cells.Decode(octets(t, "01 07 08"), 0).Set(codec.Uint("lac", 5))
	wantOctets(t, "a field that turns the selector of a list", got, err, "00 05 07 00 08")

	sms := proof.Layer(t, "tpdu").Decode(octets(t, "41 00 04812143 00 00 09 05 00 03 010201 d069"), codec.Uplink)
	got, err = sms.Set(codec.Uint("destination_port", 9))
	if p := sms.Layer().Decode(got, codec.Uplink); err != nil || p.Faults() != nil || p.Text("text") != "hi" {
		t.Errorf("another header under a text gives %v, %s", err, proof.Show(p))
	}
	got, err = sms.Set(codec.Text("tp_dcs", "08"))
	wantOctets(t, "another coding scheme", got, err, "41 00 04812143 00 08 09 05 00 03 010201 d069")
}

func TestEditErrors(t *testing.T) {
	p := layer(t, load(t, editable), "inner").Decode(octets(t, hello), codec.NoDirection)
	for text, want := range map[string]string{
		"causs=1":                          "did you mean cause?",
		"cause=256":                        "cause: 256 does not fit in 8 bits: expected 0 to 255",
		"cause=hihg":                       "did you mean HIGH?",
		"digits=12x":                       "identity.digits: \"12x\" is not a string of the digits",
		"tmsi=01":                          "identity.tmsi: 1 octets: expected 2",
		"list.tmsi=0102":                   "list.tmsi is not present",
		"entry[99999]=1":                   "past the limit of 4096",
		"entry[x]=1":                       "is no path",
		"entry[300]=1":                     "no value of n makes n come to 301",
		"digits=1 tmsi=0102":               "cannot stand beside",
		"name=" + strings.Repeat("a", 256): "name: a length of 256 does not fit in 8 bits",
	} {
		if got, err := p.Set(values(text)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s gives %x, %v; want %s", text, got, err, want)
		}
	}
}

func TestEncodeJSONWorksFromTheFields(t *testing.T) {
	defs := load(t, editable)
	line, err := layer(t, defs, "outer").Decode(octets(t, "0b 01 02 07 05 02 05 02 10 21 01 09"), codec.NoDirection).MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	got, err := defs.EncodeJSON(bytes.Replace(line, []byte(`"value":"12"`), []byte(`"value":"12345"`), 1))
	wantOctets(t, "longer digits", got, err, "0d 01 02 09 07 02 05 04 10 21 43 f5 01 09")
	for change, want := range map[[2]string]string{
		{`"name":"cause"`, `"name":"caus"`}: "did you mean cause?",
		{`"HELLO"`, `"HALLO"`}:              "did you mean HELLO?",
		{`"value":9`, `"value":[9]`}:        "expected a number or a string",
		{`"value":9`, `"valeu":9`}:          `last: has no "value"`,
		{`"fields"`, `"felds"`}:             `expected the keys`,
	} {
		if _, err := defs.EncodeJSON(bytes.Replace(line, []byte(change[0]), []byte(change[1]), 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %s", change[1], err, want)
		}
	}
}

func TestFaults(t *testing.T) {
	l := layer(t, load(t, editable), "inner")
	for wire, want := range map[string]string{
		"":                              "short-header @0",
		"09 01":                         "unknown-message msg_type@0",
		"02":                            "missing-mandatory cause@8",
		"02 05 02 40 01":                "invalid-mandatory identity.tmsi@32",
		"02 05 09 10":                   "invalid-mandatory identity@16",
		"02 05 01 00 0e 00":             "comprehension-required unknown_ie@32",
		"02 05 01 00 21 01 02 d1":       "invalid-optional list.entry@56",
		"02 05 01 00 20":                "invalid-optional first@40",
		"02 05 01 00 20 01 01 20 00 d1": "",
		"02 05 01 00 7e 00 f1":          "",
	} {
		var got []string
		for _, f := range l.Decode(octets(t, wire), codec.NoDirection).Faults() {
			got = append(got, fmt.Sprintf("%s %s@%d", f.Kind, f.Path, f.Bit))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s has the faults %q; want %q", wire, got, want)
		}
	}
	wantFields(t, l.Decode(octets(t, "02 05 01 00 21 01 02 d1 20 01 01 20 01 02"), codec.NoDirection), "half=1 first=1 first[1]=2")
}

func TestACutOptionalIEHidesNoMissingOne(t *testing.T) {
	faults := proof.Layer(t, "l3").Decode(octets(t, "03052e"), codec.Uplink).Faults()
	if len(faults) < 2 || faults[0].Kind != codec.InvalidOptional || faults[1].Kind != codec.MissingMandatory {
		t.Errorf("a SETUP with no bearer capability has the faults %v", faults)
	}
}

func TestAFaultKeepsFieldsThatAreOutOfOrder(t *testing.T) {
	wantFields(t, proof.Layer(t, "l3").Decode(octets(t, "051903f41234"), codec.Uplink), "identity_type=4 undecoded=1234")
}

func TestAFalseLengthOffTheOctetBoundaryEncodesBack(t *testing.T) {
	defs := load(t, "COMP x { a 4, n 8 LENGTH, o OCTETS }")
	if err := proof.RoundTrip(defs, layer(t, defs, "defs:x").Decode(octets(t, "ff800101"), 0)); err != nil {
		t.Error(err)
	}
}

func TestDiff(t *testing.T) {
	l := layer(t, load(t, editable), "inner")
	a, b := l.Decode(octets(t, "02 05 01 00 d1 20 01 01"), 0), l.Decode(octets(t, "02 06 01 00 20 01 01 23 00"), 0)
	want := []codec.Difference{{"cause", "5", "6"}, {"half", "1", ""}, {"name", "", "present"}}
	if got := codec.Diff(a, b); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := codec.Diff(a, l.Decode(octets(t, "02 05 01 00 20 01 01 d1"), 0)); len(got) != 1 || codec.Diff(a, a) != nil {
		t.Errorf("another order gives %v", got)
	}
}

func TestMutations(t *testing.T) {
	var got []string
	for _, m := range layer(t, load(t, editable), "inner").Decode(octets(t, "02 05 01 00 d1"), 0).Mutations() {
		got = append(got, m.Ops)
	}
	want := "S:1 DL|S:2 DL|S:3 DL|S:4 DL|DEL:cause|DEL:identity|LEN:identity=0|LEN:identity=2|LEN:identity=255|" +
		"S:5 I:3;6f;01;00|S:5 I:3;0f;01;00|DUP:half|SET:cause=129"
	if strings.Join(got, "|") != want {
		t.Errorf("got %s", strings.Join(got, "|"))
	}
}

// Each field of each message is found by its path, reads its own text, and can
// be set to that text without a change.
func TestEveryFieldReadsBack(t *testing.T) {
	eachLayer(t, func(t *testing.T, name string) {
		check := few(t)
		for _, p := range proof.Samples(t, name, 1) {
			var all []codec.Value
			for _, f := range p.Walk() {
				if found, _ := p.Find(f.Path()); found != f {
					check(fmt.Errorf("%s leads to %s in %s", f.Path(), found.Path(), proof.Show(p)))
				}
				if text := f.Text(); text != "" && !f.Matches(text) {
					check(fmt.Errorf("%s does not match %q in %s", f.Path(), text, proof.Show(p)))
				} else if text != "" && !hasFields(f) {
					all = append(all, codec.Text(f.Path(), text))
				}
			}
			if got, err := p.Set(all...); err != nil || !bytes.Equal(got, p.Octets()) {
				check(fmt.Errorf("setting all fields gives %x, %v, not %s", got, fmt.Sprint(err), proof.Show(p)))
			}
		}
	})
}

func hasFields(f codec.Field) bool {
	for range f.Fields() {
		return true
	}
	return false
}

// A message can be made with any one of its fields named.
func TestEveryFieldCanBeNamed(t *testing.T) {
	eachLayer(t, func(t *testing.T, name string) {
		check, l := few(t), proof.Layer(t, name)
		for _, m := range l.Messages() {
			for _, field := range m.FieldNames() {
				if _, err := m.Encode(codec.Present(field)); err != nil && !strings.Contains(err.Error(), "there is room for") {
					check(fmt.Errorf("%s with %s: %w", m.Name(), field, err))
				}
			}
		}
	})
}

func TestPeerTextIsEscaped(t *testing.T) {
	p := layer(t, load(t, editable), "inner").Decode(octets(t, "02 05 01 00 23 05 1b 5b 32 4a 9b"), 0)
	line, err := p.MarshalJSON()
	for _, text := range []string{string(p.AppendText(nil, 0)), string(line)} {
		if err != nil || strings.ContainsAny(text, "\x1b\u009b") || !strings.Contains(text, "[2J") {
			t.Errorf("%q, %v", text, err)
		}
	}
}
