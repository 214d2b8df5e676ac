package codec_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func TestBERTypesAndTags(t *testing.T) {
	for _, c := range []struct{ tagging, typ, fields, want string }{
		{"EXPLICIT", "BOOLEAN", "t=TRUE", "0101ff"},
		{"EXPLICIT", "INTEGER", "t=-129", "0202ff7f"},
		{"EXPLICIT", "INTEGER", "t=128", "02020080"},
		{"EXPLICIT", "ENUMERATED { a(3), b, c(0) }", "t=b", "0a0101"},
		{"EXPLICIT", "NULL", "t", "0500"},
		{"EXPLICIT", "BIT STRING", "t=0b101", "030205a0"},
		{"EXPLICIT", "OBJECT IDENTIFIER", "t=2.999.3", "0603883703"},
		{"EXPLICIT", "UTF8String", "t=é", "0c02c3a9"},
		{"EXPLICIT", "BMPString", "t=€", "1e0220ac"},
		{"EXPLICIT", "OCTET STRING", "t=" + strings.Repeat("00", 300), "0482012c" + strings.Repeat("00", 300)},
		{"EXPLICIT", "[1] INTEGER", "t=5", "a103020105"},
		{"EXPLICIT", "[1] IMPLICIT INTEGER", "t=5", "810105"},
		{"IMPLICIT", "[APPLICATION 30] INTEGER", "t=5", "5e0105"},
		{"IMPLICIT", "[PRIVATE 31] INTEGER", "t=5", "df1f0105"},
		{"IMPLICIT", "[128] EXPLICIT NULL", "t", "bf8100020500"},
		{"IMPLICIT", "[2097151] NULL", "t", "9fffff7f00"},
		{"IMPLICIT", "[1] [2] EXPLICIT [3] INTEGER", "t=5", "a103830105"},
		{"IMPLICIT", "SEQUENCE { c [0] CHOICE { a NULL, b INTEGER } }", "b=1", "3005a003020101"},
		{"AUTOMATIC", "SEQUENCE { a NULL, ..., b NULL, ..., c CHOICE { x NULL } }", "a b x", "3008 8000 8200 a1028000"},
		{"AUTOMATIC", "SEQUENCE { a [7] NULL, b NULL }", "a b", "3004 8700 0500"},
		{"AUTOMATIC", "SET OF n INTEGER", "n[0]=1 n[1]=2", "3106 020101 020102"},
	} {
		t.Run(c.typ, func(t *testing.T) {
			defs := loadASN1(t, "M DEFINITIONS "+c.tagging+" TAGS ::= BEGIN T ::= "+c.typ+" END")
			bothWays(t, defs, "defs:T/ber", "", c.fields, c.want)
			survives(t, defs, "defs:T/ber", 8)
		})
	}
}

const berModule = `--<encoding>ber</encoding>
M DEFINITIONS IMPLICIT TAGS ::= BEGIN
Open ::= SEQUENCE { a [0] INTEGER (1..5), b [1] OCTET STRING (SIZE (1..2)) OPTIONAL, in [2] SEQUENCE { c BOOLEAN } OPTIONAL, ... }
Shut ::= SEQUENCE { a [0] INTEGER, flags [1] BIT STRING { x(0), y(2) } OPTIONAL }
Bag ::= SET { a [0] NULL, b [1] NULL }
Tree ::= CHOICE { leaf NULL, fork SEQUENCE { left Tree, right Tree }, ... }
END`

func TestBERFormsAreKept(t *testing.T) {
	defs := loadASN1(t, berModule)
	for text, changed := range map[string]string{
		"3003 800101":                       "3003 800102",
		"308103 800101":                     "308103 800102",
		"3084 00000005 80820001 01":         "3084 00000005 80820001 02",
		"3080 800101 a280 010101 0000 0000": "3080 800102 a280 010101 0000 0000",
		"300a 800101 bf8101 03 040177":      "300a 800102 bf8101 03 040177",
		"300b 800101 a106 040101 040102":    "300b 800102 a106 040101 040102", // a string in segments
	} {
		got, err := decodeAs(t, defs, "defs:Open", text).Set(codec.Uint("a", 2))
		wantOctets(t, text, got, err, changed)
	}
	wantFields(t, decodeAs(t, defs, "defs:Shut", "3008 80020005 8102 05bf"), "a=5 flags=0b101")
	wantFields(t, decodeAs(t, defs, "defs:Bag", "3104 8100 8000"), "a b")
	got, err := encodeAs(t, layer(t, defs, "defs:Shut"), "", "flags=y,x")
	wantOctets(t, "named bits", got, err, "3007 800100 810205a0")
	wantFields(t, decodeAs(t, defs, "defs:Tree", "3005 0500 020101"), "left.leaf right.tag_02=01")
	survives(t, defs, "defs:Tree", 40)
	survives(t, defs, "defs:Open", 60)
}

func TestBERFaults(t *testing.T) {
	defs := loadASN1(t, berModule)
	for _, c := range [][]string{
		{"Open", "3000", "open.a at bit 16 (octet 2): mandatory element is missing"},
		{"Open", "3003 800106", "open.a at bit 16 (octet 2): is 6: expected 1..5"},
		{"Open", "3008 800101 8103010203", "open.b at bit 40 (octet 5): has a size of 3: expected 1..2"},
		{"Open", "3006 800101 800102", "open.a at bit 40 (octet 5): is repeated"},
		{"Open", "3006 810101 800102", "open.a at bit 40 (octet 5): is out of order"},
		{"Open", "3004 800101", "its length says 4, but only 3 are there"},
		{"Open", "3080 800101", "no end of contents"},
		{"Open", "3003 800101 00", "1 octets follow"},
		{"Open", "3100", "the tag 0x31 does not belong here"},
		{"Open", "", "the PDU is empty"},
		{"Open", "3009 800101 9f8181810100", "a tag of 5 octets: the limit is 4"},
		{"Shut", "3005 800101 8500", "shut.tag_85 at bit 40 (octet 5): unknown tag 0x85"},
		{"Shut", "3006 800101 810108", "8 unused bits"},
		{"Bag", "3102 8100", "bag.a at bit 32 (octet 4): mandatory"},
	} {
		decodeAs(t, defs, "defs:"+c[0], c[1], c[2:]...)
	}
	deep := bytes.Repeat([]byte{0x30, 0x80}, 5000)
	p := layer(t, defs, "ber").Decode(append(deep, make([]byte, len(deep))...), codec.NoDirection)
	if faults := p.Faults(); len(faults) != 1 || faults[0].Kind != codec.OverLimit {
		t.Errorf("5000 levels give %v", faults)
	}
}

const (
	prnDialogue = "6b1e281c060700118605010101a011600f80020780a109060704000001000303"
	prnArgument = "800882040500701206f9810791538900000010a5080a010104030401a08807915389000000208905bc96d200028f0205c0"
	prn         = "62654804980001ef" + prnDialogue + "6c80a139020101020104" + "3031" + prnArgument + "0000"
	initialDP   = "627a48043e0000c36b352833060700118605010101a028602680020780a10e060c2a863a008961330101010001be10280efe0c300a8001058101" +
		"05820207396c80a137020100020100302f8001238207029080890450318307831398448908058a0a849353892908100148019a026001bb0580038090a39c01030000"
)

func TestTCAPReadsOperationsByName(t *testing.T) {
	defs := codec.New()
	p := decodeAs(t, defs, "tcap", prn)
	wantFields(t, p, "otid=980001ef application-context-name=0.4.0.0.1.0.3.3 imsi=284050000721609 msc-Number=359800000001")
	if got := p.Messages(); !slices.Equal(got, []string{"BEGIN", "provideRoamingNumber"}) || p.ApplicationPart() != "map" {
		t.Errorf("%v of %q", got, p.ApplicationPart())
	}
	p = decodeAs(t, defs, "tcap", initialDP)
	wantFields(t, p, "serviceKey=35 calledPartyNumber=0898400513 callingPartyNumber=894498805 tag_fe.tag_30.tag_82=0739")

	for _, c := range []struct{ layer, components, operation, part string }{
		{"tcap", "a10b 020101 020100 3003800107", "initialDP", "cap"},
		{"tcap", "a10f 020101 020100 3007800107 9a026001", "initialDP", "inap"}, // forwardCallIndicators
		{"tcap-inap", "a10b 020101 020100 3003800107", "initialDP", "inap"},
		{"tcap", "a106 020101 020137", "activityTest", "cap"},
		{"tcap-map", "a106 020101 020137", "sendIdentification", "map"},
		{"tcap", "a10a 020101 020116 04028090", "releaseCall", "cap"},
		{"tcap", "a10d 020101 020116 3005 8003919471", "sendRoutingInfo", "map-v2"},
		{"tcap-cap", "a10b 020101 02013a 0403919471", "sendIMSI", "map"}, // CAP has no such code
		{"tcap", "a306 020101 02010b", "teleserviceNotProvisioned", "map"},
		{"tcap_cap", "a306 020101 02010b", "systemFailure", "cap"},
	} {
		body := octets(t, c.components)
		text := fmt.Sprintf("65%02x 480101 490102 6c%02x", 8+len(body), len(body))
		if p := decodeAs(t, defs, c.layer, text+c.components); p.Messages()[1] != c.operation || p.ApplicationPart() != c.part {
			t.Errorf("%s %s is %v of %q, want %s of %s", c.layer, c.components, p.Messages(), p.ApplicationPart(), c.operation, c.part)
		}
	}
	// The context counts for more than the caller's hint.
	wantFields(t, decodeAs(t, defs, "tcap-cap", prn), "imsi=284050000721609")
	p = decodeAs(t, defs, "tcap", "6303 480107", "does not belong")
	if wantFields(t, p, "tag_63.tag_48=07"); p.Message() != "UNKNOWN" || p.Faults()[0].Kind != codec.UnknownMessage {
		t.Errorf("an unknown type is %s", proof.Show(p))
	}
}

func TestTCAPIsBuiltByFieldNames(t *testing.T) {
	defs := codec.New()
	fields := "invokeID=1 imsi=284050000721609 msc-Number=359800000001 gsm-BearerCapability.signalInfo=0401a0 gmsc-Address=359800000002 " +
		"callReferenceNumber=bc96d20002 supportedCamelPhasesInInterrogatingNode=0b110"
	component := "a139020101020104" + "3031" + prnArgument
	if p := bothWays(t, defs, "map", "PROVIDEROAMINGNUMBER", fields, component); !slices.Equal(p.Messages(), []string{"provideRoamingNumber"}) {
		t.Errorf("the component is %v", p.Messages())
	}
	whole := "62634804980001ef" + prnDialogue + "6c3b" + component
	opening := "otid=980001ef protocol-version application-context-name=roamingNumberEnquiryContext-v3 "
	bothWays(t, defs, "tcap", "BEGIN", opening+"opcode=provideRoamingNumber "+fields, whole)
	bothWays(t, defs, "tcap", "BEGIN", opening+fields, whole)
	bothWays(t, defs, "map", "provideRoamingNumber-result", "invokeID=1 roamingNumber=4917", "a20f020101 300a020104 30050403919471")
	bothWays(t, defs, "map", "unknownSubscriber", "invokeID=-1", "a3060201ff020101")
	bothWays(t, defs, "component", "REJECT", "not-derivable generalProblem=mistypedComponent", "a405 0500 800101")
	bothWays(t, defs, "cap", "connect", "destinationRoutingAddress=123", "a110 020100 020114 3008 a006 0404 84102103")
	bothWays(t, defs, "cap", "releaseCall", "cause=userBusy", "a10a 020100 020116 04028091")
	bothWays(t, defs, "cap", "applyCharging", "maxCallPeriodDuration=600", "a110 020100 020123 3008 8006 a004 80020258")
	bothWays(t, defs, "facility", "processUnstructuredSS-Request", "ussd-String=*#100#", "a113 020100 02013b 300b 04010f 0406aa510c061b01")
	bothWays(t, defs, "facility", "unstructuredSS-Notify", "ussd-String=Жы", "a111 020100 02013d 3009 040148 04040416044b")
	bothWays(t, defs, "tcap", "ABORT", "dtid=07 p-abortCause=unrecognizedTransactionID", "6706 490107 4a0101")
	bothWays(t, defs, "tcap", "ABORT", "dtid=07 abort-source=1", "6717 490107 6b12 2810 060700118605010101 a005 6403 800101")
	bothWays(t, defs, "tcap", "UNIDIRECTIONAL", "unidialoguePDU.application-context-name=1.2.3 opcode=200 argument.tag_30.tag_80=ff",
		"6127 6b15 2813 060700118605010201 a008 6006 a104 06022a03 6c0e a10c 020100 020200c8 30038001ff")
	_, err := encodeAs(t, layer(t, defs, "tcap"), "BEGIN", "opcode=provideRoamingNumber serviceKey=1")
	wantError(t, "a field of another operation", err, `unknown field "serviceKey"`)
	_, err = encodeAs(t, layer(t, defs, "map"), "provideRoamingNumber", "imsy=1")
	wantError(t, "a slip", err, "did you mean imsi?")
}

func TestTCAPEdits(t *testing.T) {
	defs := codec.New()
	p := decodeAs(t, defs, "tcap", prn)
	edited := func(data []byte, err error) string {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return hex.EncodeToString(data)
	}
	q := decodeAs(t, defs, "tcap", edited(p.Set(values("imsi=00101123456 msisdn=4917 msc-Number=1 tag_9f50=07 invokeID=9")...)))
	wantFields(t, q, "imsi=00101123456 argument.msisdn=4917 msc-Number=1 argument.tag_9f50=07 invokeID=9 gmsc-Address=359800000002")
	if components, _ := q.Find("components"); q.Octets()[components.Bit()/8+1] != 0x80 {
		t.Errorf("the indefinite length is gone from %x", q.Octets())
	}
	wantFields(t, decodeAs(t, defs, "tcap", edited(p.Set(codec.Text("application-context-name", "roamingNumberEnquiryContext-v2")))),
		"application-context-name=0.4.0.0.1.0.3.2")
	wantFields(t, decodeAs(t, defs, "tcap", edited(p.Set(codec.Text("opcode", "restoreData")))), "opcode=57 argument.tag_30.tag_a5.tag_0a=01")
	wantFields(t, decodeAs(t, defs, "tcap", edited(p.Set(values("invoke[1].opcode=sendIMSI invoke[1].argument=4917")...))), "invoke[1].digits=4917")
	decodeAs(t, defs, "tcap", edited(p.Delete("msc-Number")), "argument.msc-Number at bit 736 (octet 92): mandatory element is missing")
	decodeAs(t, defs, "tcap", edited(p.Delete("argument")), "invoke[0].argument at bit 400 (octet 50): mandatory")
	decodeAs(t, defs, "tcap", edited(p.Duplicate("imsi")), "is repeated")
	decodeAs(t, defs, "tcap", edited(p.SetTag("argument", []byte{0x31})), "has the tag 0x31, which its type does not allow")
	decodeAs(t, defs, "tcap", edited(p.SetLength("supportedCamelPhasesInInterrogatingNode", 3)), "its length says 3")

	tree := decodeAs(t, defs, "ber", "a180 3006 800101 800102 0000")
	got, err := tree.Set(values("tag_80[1]=aabb tag_30.tag_a5.tag_04=ff")...)
	wantOctets(t, "a tree", got, err, "a180 300c 800101 8002aabb a5030401ff 0000")
	cancel := decodeAs(t, defs, "map", "a10d 020101 020103 a305 040300f110")
	got, err = cancel.Set(codec.Text("imsi-WithLMSI.imsi", "12345"))
	wantOctets(t, "another alternative", got, err, "a10f 020101 020103 a307 3005 04032143f5")
}

func TestTCAPMutations(t *testing.T) {
	p, kinds := decodeAs(t, codec.New(), "tcap", prn), map[string]bool{}
	for _, m := range p.Mutations() {
		op, rest, _ := strings.Cut(m.Ops, ":")
		path, value, _ := strings.Cut(rest, "=")
		n, _ := strconv.Atoi(value)
		var data []byte
		var err error
		switch kinds[m.Kind] = true; op {
		case "S":
			continue
		case "DEL":
			data, err = p.Delete(path)
		case "DUP":
			data, err = p.Duplicate(path)
		case "LEN":
			data, err = p.SetLength(path, n)
		default:
			data, err = p.Set(codec.Text(path, value))
		}
		q := p.Layer().Decode(data, codec.NoDirection)
		legal := m.Kind == "unknown IE"
		if err != nil || bytes.Equal(data, p.Octets()) || legal && q.Faults() != nil || (m.Kind == "missing" || m.Kind == "comprehension required") && q.Faults() == nil {
			t.Errorf("%v gives %v: %s", m, err, proof.Show(q))
		}
	}
	if len(kinds) != 8 {
		t.Errorf("only the kinds %v", kinds)
	}
}

func TestOperationsAreAddedAtRunTime(t *testing.T) {
	defs := codec.New()
	tcap := layer(t, defs, "tcap")
	const private, restore = "6213 480101 6c0e a10c 020101 020200c8 3003800107", "6214 480101 6c0f a10d 020101 020139 3005040300f110"
	wantFields(t, tcap.Decode(octets(t, private), codec.NoDirection), "tag_80=07")
	if err := defs.Load("ours.asn", `Ours DEFINITIONS IMPLICIT TAGS ::= BEGIN
IMPORTS OPERATION FROM Remote-Operations IMSI FROM MAP;
MAP-Operations OPERATION ::= { probe | { ARGUMENT SEQUENCE { imsi IMSI, ... } CODE local:57 } | { ARGUMENT IMSI CODE local:4 } }
probe OPERATION ::= { ARGUMENT SEQUENCE { depth [0] INTEGER } RESULT BOOLEAN CODE local:200 }
END`); err != nil {
		t.Fatal(err)
	}
	p := tcap.Decode(octets(t, private), codec.NoDirection)
	if wantFields(t, p, "depth=7"); !slices.Contains(p.Messages(), "probe") {
		t.Errorf("the operation is not among %v", p.Messages())
	}
	if p = decodeAs(t, defs, "tcap", restore); p.Text("imsi") != "001f01" || p.Messages()[1] != "restoreData" {
		t.Errorf("restoreData is %s", proof.Show(p))
	}
	bothWays(t, defs, "map", "probe", "depth=7", "a10c 020100 020200c8 3003800107")
	// What a definition leaves out stays as it was.
	bothWays(t, defs, "map", "provideRoamingNumber-result", "roamingNumber=4917", "a20f020100 300a020104 30050403919471")
	wantFields(t, decodeAs(t, codec.New(), "tcap", private), "tag_80=07")
}

func BenchmarkDecodeTCAP(b *testing.B) {
	l, data := layer(b, codec.New(), "tcap"), octets(b, prn)
	var p codec.PDU
	b.ReportAllocs()
	for b.Loop() {
		l.DecodeInto(&p, data, codec.NoDirection)
	}
}

func TestDecodingTCAPAllocatesNothing(t *testing.T) {
	l := layer(t, codec.New(), "tcap")
	var p codec.PDU
	for _, text := range []string{prn, initialDP} {
		data := octets(t, text)
		if n := testing.AllocsPerRun(10, func() { l.DecodeInto(&p, data, codec.NoDirection) }); n > 0 {
			t.Errorf("%v allocations for %s", n, p.Messages())
		}
	}
}
