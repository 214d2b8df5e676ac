package codec_test

import (
	"os"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

// both checks a layer's message in both directions of coding: the fields give
// the octets, and the octets give the fields with no fault.
func both(t *testing.T, defs *codec.Defs, name, wire, fields, more string) {
	t.Helper()
	l := layer(t, defs, name)
	p := l.Decode(octets(t, wire), codec.NoDirection)
	if p.Faults() != nil {
		t.Errorf("faults in %s", proof.Show(p))
	}
	wantFields(t, p, fields+" "+more)
	for _, err := range []error{proof.RoundTrip(defs, p), proof.Truncations(defs, p)} {
		if err != nil {
			t.Error(err)
		}
	}
	if fields == "" && more != "" {
		return // a form that only a peer sends
	}
	m, err := l.Message(p.Message(), codec.NoDirection)
	if err != nil {
		t.Fatal(err)
	}
	got, err := m.Encode(values(fields)...)
	wantOctets(t, fields, got, err, wire)
}

func TestPlainMDF(t *testing.T) {
	text, err := os.ReadFile("testdata/ccd.mdf")
	if err != nil {
		t.Fatal(err)
	}
	defs := load(t, string(text))
	for _, c := range []struct{ layer, wire, fields, more string }{
		{"test", "12 61", "rr_cause=97", ""},
		{"b_rr_status", "12 00", "", ""},
		{"test", "3b 0a e0 7c", "tn=2 tsc=7 arfcn=124", "chan_type=1 hop=0 !maio !mob_alloc"},
		{"test", "3b 08 11 45 72 02 aa 55", "maio=5 hsn=5 mac=aa55", "hop=1 !arfcn"},
		{"test", "0d 00 73 06 02 00 40 20 0c 04", "freq_lower=1 freq_higher=2 freq_lower[1]=3 freq_range[1].freq_higher=4", "num_range=2"},
		{"test", "0d 00 73 04 01 00 40 20", "freq_lower=1 freq_higher=2", ""},
		{"test", "19 08 09 10 10 00 00 00 00 10", "ident_type=1 odd_even=1 ident_dig=001010000000001", "!tmsi"},
		{"test", "19 03 11 32 f4", "ident_dig=1234", "ident_type=1 odd_even=0"},
		{"test", "19 05 f4 12 34 56 78", "tmsi=12345678", "ident_type=4 !ident_dig"},
		{"loc_area_ident", "62 f2 10 00 07", "mcc=262 mnc=01 lac=7", ""},
		{"cc_cause", "e0 90", "cs=3 cause=16", "!rec"},
		{"cc_cause", "62 81 90 aa", "cs=3 loc=2 rec=1 cause=16 diag=aa", ""},
		{"mmcc_release_req", "01 02", "inst_id=1 ti=2", ""},
	} {
		t.Run(c.wire, func(t *testing.T) { both(t, defs, "defs:"+c.layer, c.wire, c.fields, c.more) })
	}
}

var long = strings.Repeat("ab", 130)

var codingCases = []struct{ name, body, wire, fields, more string }{
	{"GSM1_V", "GSM1_V a 4, GSM1_V b 4, GSM1_V c 4, d 8", "21 03 04", "a=1 b=2 c=3 d=4", ""},
	{"GSM1_TV, GSM2_T", "GSM1_TV 0xD0 a 4, GSM2_T 0xa1 b, GSM2_T 0xa2 c", "d3 a1", "a=3 b", "!c"},
	{"GSM3_TV, GSM4_LV", "GSM4_LV a OCTETS, GSM3_TV 0x34 b 16", "02 aa bb 34 01 02", "a=aabb b=258", ""},
	{"any order", "TLV 1 a 8, TLV 2 b 8", "02 01 08 01 01 07", "", "a=7 b=8"},
	{"one IEI twice", "TLV 4 a 8, TLV 5 x 8, TLV 4 b 8", "04 01 01 04 01 02", "a=1 b=2", ""},
	{"repeated IE", "TLV 4 a { n 8 } [*]", "04 01 01 04 01 02", "a[0].n=1 a[1].n=2", ""},
	{"longer than known", "LV a 8, b 8", "03 01 02 03 04", "", "a=1 a.extra=0203 b=4"},
	{"GSM5_V", "a 4, GSM5_V b", "1a bc", "a=1 b=0b101010111100", ""},
	{"GSM5_TLV", "GSM5_TLV 0x20 a OCTETS", "20 81 82" + long, "a=" + long, ""},
	{"GSM6_TLV", "GSM6_TLV 0x20 a OCTETS", "20 00 82" + long, "a=" + long, ""},
	{"GSM7_LV", "GSM7_LV a { b 3, c 2 }, d 4", "0b 69", "b=5 c=2 d=9", ""},
	{"BER short", "GSM1_ASN 0x30 s { GSM1_ASN 0x9f32 a INTEGER, GSM1_ASN_NULL 5 n }", "30 07 9f32 02 ff 00 05 00", "a=-256 n", ""},
	{"BER long", "GSM1_ASN 0x30 s { GSM1_ASN 4 a OCTETS }", "30 81 85 04 81 82" + long, "a=" + long, ""},
	{"BER padded", "GSM1_ASN 0x30 s { GSM1_ASN 2 a INTEGER }", "30 82 00 05 02 81 02 00 01", "", "a=1"},
	{"BER indefinite", "GSM1_ASN 0x30 s { GSM1_ASN 0xa1 u { GSM1_ASN 4 a OCTETS } }, b 8", "30 80 a1 80 04 02 00 00 00 00 00 00 07", "", "a=0000 b=7"},
	{"BER unknown", "GSM1_ASN 0x30 s UNKNOWN(BER) { GSM1_ASN 2 a INTEGER }", "30 07 9f 21 01 aa 02 01 05", "", "unknown_ie=aa a=5"},
	{"choice", "c CHOICE { TLV 1 a 8, TLV 2 b 8 }", "02 01 09", "b=9", "!a"},
	{"M3UA", "M3UA_TLV 6 a OCTETS, M3UA_TLV 7 b 32", "0006 0005 aa 000000 0007 0008 00000001", "a=aa b=1", ""},
	{"M3UA odd padding", "M3UA_TLV 6 a OCTETS, M3UA_TLV 7 b OCTETS", "0006 0005 aa 010203 0007 0005 bb", "", "a=aa b=bb"},
	{"BCDEVEN", "LV a BCDEVEN", "03 21 ba f3", "a=12*#3", ""},
	{"BCDODD", "BCDODD a [0..9]", "10 32 f4", "a=1234", ""},
	{"BCD_NOFILL", "BCD_NOFILL a [3], b 4", "21 39", "a=123 b=9", ""},
	{"MNC of 3", "BCD_NOFILL mcc [3], BCD_MNC mnc", "13 00 61", "mcc=310 mnc=160", ""},
	{"MNC of 2", "BCD_NOFILL mcc [3], BCD_MNC mnc", "62 f2 20", "mcc=262 mnc=02", ""},
	{"odd flag", "s 8 = 2, a BCDEVEN ODD(s = 1) FILL(0)", "01 21 00", "a=120", "s=1"},
	{"count in digits", "n 8, k 8, a BCDEVEN [n..20], b 8", "03 00 21 f3 09", "a=123 b=9", "n=3"},
	{"T30_IDENT", "T30_IDENT a [20]", "4c 8c d4" + strings.Repeat("04", 17), "a=+12", ""},
	{"CSN1_S1", "CSN1_S1 a 3, CSN1_S1 b 3, CSN1_S0 c 2", "69", "b=5 c=1", "!a"},
	{"CSN1_SHL", "CSN1_SHL a 3, CSN1_SHL b 2, S_PADDING .00101011 (3)", "7b 2b 2b", "b=3", "!a"},
	{"list", "CSN1_S1 a 2 [0..9], S_PADDING .00101011 (0)", "b9", "a[0]=1 a[1]=2", ""},
	{"L and H", "k 2 LH, SWITCH k { CASE 0 { a 6 }, CASE 3 { b 6 } }", "c1", "b=1", "k=3"},
	{"other padding", "a 4, S_PADDING .00101011 (4)", "1f ff", "", "padding=0b111111111111"},
	{"truncated", "LV x TRUNCATED { a 6, CSN1_S1 b 4, c 8 }, d 8", "01 04 09", "", "a=1 !b !c d=9"},
	{"optional octets", "LV x { a 8, b 8 OPTIONAL, c 8 OPTIONAL, d 8 OPTIONAL }", "03 00 00 05", "c=5", "b=0 !d"},
	{"later versions", "a 8, b 8 !, c 8 #", "01 02", "a=1 b=2", "!c"},
	{"extension chain", "a 7 +, b 7, c 7, d 7 -, e 8", "00 00 85 01", "c=5 e=1", "!d"},
	{"while", "EXT, a 7, x WHILE(ext = 0) { EXT, n 7 }", "00 01 82", "n[0]=1 n[1]=2", ""},
	{"repeats", "a 4 [2], n 4, b 4 [n+1..16], c 16 [0..3]", "12 03 00 04", "a[0]=1 a[1]=2 b=3 c=4", "n=0"},
	{"bit strings", "n 3, a [.n+1..8], b [.2]", "56", "a=0b101 b=0b10", "n=2"},
	{"hex that looks binary", "a [.16]", "0b 10", "a=0x0b10", ""},
	{"registers", "g { n 2 (KEEP,1), m 2 (MAX,1) }, a [.(TAKE,1)+1..8]", "ce", "n=3 a=0b1110", ""},
	{"MAX", "g { n 2 (KEEP,1), m 2 (MAX,1) }, a [.(TAKE,1)+1..8]", "7e", "", "m=3 a=0b1110"},
	{"swap", "a 4 (GETPOS,GETPOS,4,+,SETPOS,7,^), b 4 (SETPOS)", "21", "a=1 b=2", ""},
	{"gap", "a 4 AT(12), b 4 AT(0)", "1a b2", "", "a=2 b=1 gap=ab"},
	{"little", "LITTLE { dpc 14, opc 14, sls 4 }, w 16 LITTLE", "01 80 00 30 02 01", "dpc=1 opc=2 sls=3 w=258", ""},
	{"signed", "a 4 SIGNED, b 4", "f1", "a=-1 b=1", ""},
	{"size", "n 8, x SIZE(n) { a OCTETS }, y SIZE(2) { b 8 }", "02 aa bb 01 00", "a=aabb b=1", "n=2"},
	{"length", "n 8 LENGTH(1), a OCTETS", "03 aa bb", "a=aabb", "n=3"},
	{"two lengths", "all 8 LENGTH(-1), k 8, n 8 LENGTH, my-data OCTETS", "03 00 02 aa bb", "MY_DATA=aabb", "all=3 n=2"},
	{"pointers", "p 8 POINTER(a), q 8 POINTER(b), r 8 POINTER(c), LV a 8, LV b 8, LV c 8 OPTIONAL", "03 04 00 01 07 01 08", "a=7 b=8", "!c"},
	{"parts in any order", "p 8 POINTER(a), q 8 POINTER(b), LV a 8, LV b 8", "05 01 01 08 ee 01 07", "", "a=7 b=8 gap=ee"},
	{"long pointers", "p 16 LITTLE POINTER(a), SCCP_LONG_LV a OCTETS", "01 00 01 00 aa", "a=aa", ""},
	{"pseudo length", "n 8, TV 0x17 a 8, ENDS_AT(n + 1), r OCTETS", "02 17 01 17 02", "a=1 r=1702", "n=2"},
	{"an IE across the pseudo length", "n 8, TV 0x17 a { b 8, c 8 }, ENDS_AT(n + 1), r OCTETS", "02 17 01 02 03", "", "c=2 r=03"},
	{"and, or", "a 4, b 4, c 8 {a = 2 AND b > 2 OR a = 9 AND b = 9}", "23 01", "c=1", ""},
	{"else", "k 8, SWITCH k { CASE 0 { a 8 }, CASE 1, 2 { b 8 }, ELSE { c 8 } }", "03 01", "c=1", ""},
	{"one name, two cases", "k 8, SWITCH k { CASE 1 { a 8 }, CASE 2 { a 16 } }", "02 00 01", "k=2 a=1", ""},
	{"first of two cases", "k 8, SWITCH k { CASE 1 { a 8 }, CASE 2 { a 16 } }", "01 01", "a=1", ""},
	{"look ahead", "IF PEEK(0, 1) = 0 { .0, a 7 } ELSE { .1, a 15 }", "80 01", "", "a=1"},
	{"table", "n 8, a BITS [TABLE(n, 0, 8, 24)]", "02 01 02 03", "a=010203", "n=2"},
	{"dotted", "u { s 8 }, w { s 8 }, a 8 {u.s = 6}", "06 00 01", "a=1", ""},
	{"lines that go on", "k 8, a 8 {(k = 1\n OR k = 2) AND big} }\nCONDITION big k > 1\nCOMP other {", "02 07", "a=7", ""},
	{"a condition read twice", "k 8, x 8 {k = 1}, y 8, z 8 {k = 1}", "01 00 00 05", "z=5", ""},
	{"recursion", "a 3, CSN1_S1 more:m, S_PADDING .00000000 (0)", "34", "a=1 more.a=2", ""},
}

func TestCodingTypes(t *testing.T) {
	for _, c := range codingCases {
		t.Run(c.name, func(t *testing.T) {
			both(t, load(t, "COMP m { "+c.body+" }"), "defs:m", c.wire, c.fields, c.more)
		})
	}
}

func TestDescriptionErrors(t *testing.T) {
	for text, want := range map[string]string{
		"VAR cause 8\nCOMP a {\n  causs\n}":                                "test.mdf:3:3: causs is not defined; did you mean cause?",
		"VAR cause 8\nCOMP a {\n  GSM4_TVL cause\n}":                       `test.mdf:3:3: unknown coding type "GSM4_TVL"; did you mean GSM4_`,
		"COMP a {\n  GSM4_TVL 0x17 b 8\n}":                                 `test.mdf:2:3: unknown coding type "GSM4_TVL"; did you mean GSM4_`,
		"COMP a { b 8 MANDATRY }":                                          "did you mean MANDATORY?",
		"CMOP a { b 8 }":                                                   `test.mdf:1:1: unknown keyword "CMOP"; did you mean COMP?`,
		"COMP a {\n b 8\nCOMP c { d 8 }":                                   `test.mdf:1:8: this "{" is never closed`,
		"COMP a {\n hop 1\n b 7 {hpo = 1}\n}":                              `test.mdf:3: unknown field "hpo"; did you mean hop?`,
		"COMP a { TLV b 8 }":                                               "needs an IEI",
		"COMP a { GSM1_TV 0x17 b 4 }":                                      "does not fit the 4 bits",
		"VAR a 2\nVAL 4 \"x\"":                                             "test.mdf:2:5: 4 does not fit the 2 bits of a",
		"VAR a 2\nVAR A 3":                                                 "test.mdf:2:5: A is already defined on line 1",
		"COMP a { USE a }":                                                 "cannot USE itself",
		"COMP a { b CARRIES(l4) }":                                         `unknown layer "l4"; did you mean l3?`,
		"COMP a { b CODER(asci) }":                                         "did you mean ascii?",
		"IMPORT \"common.nass\"":                                           "did you mean common.nas?",
		"PROTOCOL MN IN l3\nMSG a both 1 { }":                              `test.mdf:2: unknown protocol of layer l3 "MN"; did you mean MM?`,
		"PROTOCOL MM IN l3\nMSG a both 0x40 { }":                           "does not fit the 6 bits",
		"MSG a upink 1 { m 8 }":                                            "did you mean uplink?",
		"COMP a { x 8 }\nCOMP b { y }\nCOMP c { z }":                       "test.mdf:3:10: z is not defined",
		"COMP a " + strings.Repeat("{ b ", 300) + strings.Repeat("}", 300): "nested deeper than the limit of 200",
	} {
		if err := codec.New().Load("test.mdf", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gives %v; want %s", text, err, want)
		}
	}
}

func TestUserFilesChangeBuiltInProtocols(t *testing.T) {
	defs := codec.New()
	l := layer(t, defs, "l3")
	if err := defs.Load("bad.mdf", "PROTOCOL MM IN l3\nMSG probe both 0x3f { }\nMSG broken both 0x3e { x }"); err == nil {
		t.Fatal("a broken file loads")
	}
	if _, err := l.Message("probe", codec.NoDirection); err == nil || defs.Sources() != nil {
		t.Error("a failed load has left something behind")
	}
	err := defs.Load("mine.mdf", `IMPORT "common.plmn"
		PROTOCOL mm IN L3
		MSG probe downlink 0x3f { plmn }
		MSG my_status uplink 0x31 { why 16 }`)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		dir                   codec.Direction
		wire, message, fields string
	}{
		{codec.Downlink, "053f62f210", "PROBE", "mcc=262"},
		{codec.Uplink, "05310102", "MY_STATUS", "why=258"},
		{codec.Downlink, "053161", "MM_STATUS", "!why"},
	} {
		p := l.Decode(octets(t, c.wire), c.dir)
		if p.Message() != c.message || p.Faults() != nil {
			t.Errorf("want %s, got %s", c.message, proof.Show(p))
		}
		wantFields(t, p, c.fields)
	}
	if p := proof.Layer(t, "l3").Decode(octets(t, "053f62f210"), codec.Downlink); p.Message() != "UNKNOWN" {
		t.Errorf("the change leaks into other Defs: %s", p.Message())
	}
	if err := defs.Load("mine.mdf", "VAR x 8"); err != nil || l.Decode(octets(t, "053f62f210"), codec.Downlink).Message() != "UNKNOWN" {
		t.Errorf("loading a file again does not replace it: %v", err)
	}
}

func TestNoDirectionTakesTheBetterReading(t *testing.T) {
	l := layer(t, load(t, `PROTOCOL P IN p UNKNOWN(L3) { id 8 KEY }
		MSG m uplink 1 { TLV 0x20 a 8 }
		MSG m downlink 1 { TLV 0x20 a 16, TLV 0x21 b 8 }`), "p")
	for wire, want := range map[string]codec.Direction{"01 200101": codec.Uplink, "01 210101": codec.Downlink, "01 200101 210101": codec.Uplink} {
		if p := l.Decode(octets(t, wire), codec.NoDirection); p.Direction() != want || p.Faults() != nil {
			t.Errorf("want %s, got %s", want, proof.Show(p))
		}
	}
}

func TestLimitsEndWithAMessage(t *testing.T) {
	for _, c := range []struct {
		text           string
		size           int
		decode, encode string
	}{
		{"COMP m { m }", 1, "nested deeper than the limit of 100", "past the limit"},
		{"COMP m { a CARRIES(defs:m) }", 1, "nested deeper than the limit of 100", ""},
		{"COMP m { a 1 [*] }", 20_000, "limit of 100000 fields", ""},
		{"COMP m { a { b { c NULL [9999] } [9999] } [9999] }", 1, "limit of 100000 fields", "past the limit"},
		{"COMP m { a OCTETS }", codec.MaxOctets + 1, "the limit is 65535", ""},
		{"COMP m { a CARRIES(defs:m TRY) CARRIES(defs:m TRY) CARRIES(defs:m) }", 1, "limit of", ""},
	} {
		l := layer(t, load(t, c.text), "defs:m")
		faults := l.Decode(make([]byte, c.size), codec.NoDirection).Faults()
		if faults == nil || !strings.Contains(faults[0].Cause, c.decode) || faults[0].Kind != codec.OverLimit {
			t.Errorf("%s: faults %.200v; want %s", c.text, faults, c.decode)
		}
		if _, err := l.Messages()[0].Encode(); c.encode != "" && (err == nil || !strings.Contains(err.Error(), c.encode)) {
			t.Errorf("%s: encoding gives %v; want %s", c.text, err, c.encode)
		}
	}
}
