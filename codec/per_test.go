package codec_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

// The expected octets are worked out bit by bit from X.691.
func TestPERTypes(t *testing.T) {
	for _, c := range []struct{ typ, fields, want string }{
		{"BOOLEAN", "t=TRUE", "80"},
		{"NULL", "t", "00"},
		{"INTEGER (5)", "t=5", "00"},
		{"INTEGER (3..6)", "t=5", "80"},
		{"INTEGER (-1..254)", "t=-1", "00"},
		{"INTEGER (0..256)", "t=256", "8000"},
		{"INTEGER (0..4294967295)", "t=4096", "00001000"},
		{"INTEGER (1 | 7..8)", "t=8", "e0"},
		{"INTEGER", "t=-129", "02ff7f"},
		{"INTEGER", "t=128", "020080"},
		{"INTEGER (-1..MAX)", "t=127", "0180"},
		{"INTEGER (MIN..5)", "t=5", "0105"},
		{"INTEGER (0..7, ...)", "t=7", "70"},
		{"INTEGER (0..7, ...)", "t=8", "808400"},
		{"ENUMERATED { c(9), a(1), b(4) }", "t=c", "80"},
		{"ENUMERATED { a, b, ..., c, d }", "t=b", "40"},
		{"ENUMERATED { a, b, ..., c, d }", "t=d", "81"},
		{"ENUMERATED { a, b, ..., c, d }", "t=6", "84"},
		{"BIT STRING (SIZE (3))", "t=0b101", "a0"},
		{"BIT STRING (SIZE (1..8))", "t=0b101", "54"},
		{"BIT STRING", "t=0b11", "02c0"},
		{"OCTET STRING (SIZE (2))", "t=cafe", "cafe"},
		{"OCTET STRING (SIZE (1..4))", "t=cafe", "72bf80"},
		{"OCTET STRING (SIZE (1, ...))", "t=cafe", "81657f00"},
		{"OCTET STRING", "t=" + strings.Repeat("11", 200), "80c8" + strings.Repeat("11", 200)},
		{"OBJECT IDENTIFIER", "t=2.999.3", "03883703"},
		{"IA5String", "t=Hi", "0291a4"},
		{"NumericString (SIZE (3))", "t=109", "21a0"},
		{"PrintableString (SIZE (1))", "t=A", "82"},
		{`VisibleString (FROM ("A".."D")) (SIZE (4))`, "t=DCBA", "e4"},
		{"UTF8String (SIZE (1))", "t=é", "02c3a9"},
		{"BMPString", "t=€", "0120ac"},
		{"SEQUENCE { a BOOLEAN OPTIONAL, b INTEGER (0..3) DEFAULT 2, c BOOLEAN }", "b=1 c=1", "58"},
		{"SEQUENCE { a BOOLEAN, ..., b BOOLEAN }", "a=1", "40"},
		{"SEQUENCE { a BOOLEAN, ..., b BOOLEAN }", "a=1 b=1", "c0406000"},
		{"SEQUENCE { a BOOLEAN, ..., b BOOLEAN }", "a=1 extension_2=ff", "c0a03fe0"},
		{"SET { a [1] BOOLEAN, b [0] INTEGER (0..3) }", "a=1 b=1", "60"},
		{"CHOICE { a [2] NULL, b [0] NULL, c [1] BOOLEAN }", "a", "80"},
		{"CHOICE { a NULL, ..., b INTEGER (0..255) }", "b=7", "800107"},
		{"CHOICE { a NULL, ..., b INTEGER (0..255) }", "extension_3=0102", "82020102"},
		{"SEQUENCE (SIZE (1..4)) OF n INTEGER (0..7)", "n[0]=1 n[1]=7", "4f"},
		{"SEQUENCE OF n BOOLEAN", "n[0]=1 n[1]=0 n[2]=1", "03a0"},
	} {
		defs := loadASN1(t, "M DEFINITIONS AUTOMATIC TAGS ::= BEGIN T ::= "+c.typ+" END")
		message := ""
		if strings.HasPrefix(c.fields, "b=7") {
			message = "b"
		}
		if strings.HasPrefix(c.fields, "extension_3") {
			wantFields(t, decodeAs(t, defs, "defs:T/uper", c.want), c.fields)
			continue
		}
		if strings.HasPrefix(c.typ, "CHOICE { a [2]") {
			message = "a"
		}
		t.Run(c.typ, func(t *testing.T) {
			bothWays(t, defs, "defs:T/uper", message, c.fields, c.want)
			survives(t, defs, "defs:T/uper", 8)
		})
	}
}

// The types and values are those of X.691 annex A, which gives their encodings.
const personnel = `
Plain DEFINITIONS ::= BEGIN
Record ::= [APPLICATION 0] IMPLICIT SET {
  name Name, title [0] VisibleString, number [APPLICATION 2] IMPLICIT INTEGER, dateOfHire [1] Date,
  nameOfSpouse [2] Name, children [3] IMPLICIT SEQUENCE OF child SET { name Name, dateOfBirth [0] Date } DEFAULT {} }
Name ::= [APPLICATION 1] IMPLICIT SEQUENCE { givenName VisibleString, initial VisibleString, familyName VisibleString }
Date ::= [APPLICATION 3] IMPLICIT VisibleString
END
Extensible DEFINITIONS ::= BEGIN
Record ::= [APPLICATION 0] IMPLICIT SET {
  name Name, title [0] VisibleString, number [APPLICATION 2] IMPLICIT INTEGER (0..9999, ...), dateOfHire [1] Date,
  nameOfSpouse [2] Name, children [3] IMPLICIT SEQUENCE (SIZE (2, ...)) OF child Child OPTIONAL, ... }
Child ::= SET { name Name, dateOfBirth [0] Date, ..., sex [1] IMPLICIT ENUMERATED { male(1), female(2), unknown(3) } OPTIONAL }
Name ::= [APPLICATION 1] IMPLICIT SEQUENCE { givenName Word, initial Word (SIZE (1)), familyName Word, ... }
Date ::= [APPLICATION 3] IMPLICIT VisibleString (FROM ("0".."9") ^ SIZE (8, ..., 9..20))
Word ::= VisibleString (FROM ("a".."z" | "A".."Z" | "-.") ^ SIZE (1..64, ...))
END
Groups DEFINITIONS AUTOMATIC TAGS ::= BEGIN
Ax ::= SEQUENCE {
  a INTEGER (250..253), b BOOLEAN, c CHOICE { d INTEGER, ..., [[ e BOOLEAN, f IA5String ]], ... }, ...,
  [[ g NumericString (SIZE (3)), h BOOLEAN OPTIONAL ]], ..., i BMPString OPTIONAL, j PrintableString OPTIONAL }
END`

const smith = `name.givenName=John name.initial=P name.familyName=Smith title=Director number=51 dateOfHire=19710917
nameOfSpouse.givenName=Mary nameOfSpouse.initial=T nameOfSpouse.familyName=Smith
child[0].givenName=Ralph child[0].initial=T child[0].familyName=Smith child[0].dateOfBirth=19571111
child[1].givenName=Susan child[1].initial=B child[1].familyName=Jones child[1].dateOfBirth=19590717`

func TestPERExamplesOfTheStandard(t *testing.T) {
	defs := loadASN1(t, personnel)
	bothWays(t, defs, "defs:Plain.Record/uper", "", smith, "824ADFA3700D005A7B74F4D0026611134F2CB8FA6FE410C5CB762C1CB16E0937"+
		"0F2F20350169EDD3D340102D2C3B386801A80B4F6E9E9A0218B96ADD8B162C4169F5E787700C20595BF765E610C5CB572C1BB16E")
	bothWays(t, defs, "defs:Extensible.Record/uper", "", smith+" child[1].sex=female", "40CBAA3A5108A5125F180330889A7965C7D37F20"+
		"CB8848B819CE5BA2A114A24BE30113727AE3542294497C619571111822985CE521842EAA60B832B20E2E020280")
	bothWays(t, defs, "defs:Ax/uper", "", "a=253 b=1 e=1 g=123 h=1", "9E000600040A4690")
	for _, name := range []string{"Plain.Record", "Extensible.Record", "Ax"} {
		survives(t, defs, "defs:"+name+"/uper", 60)
		survives(t, defs, "defs:"+name+"/ber", 30)
	}
}

func TestPERVersionsAndFaults(t *testing.T) {
	defs := loadASN1(t, `--<encoding>uper</encoding>
M DEFINITIONS AUTOMATIC TAGS ::= BEGIN
T ::= SEQUENCE { a BOOLEAN, ..., b BOOLEAN, c BOOLEAN }
N ::= SEQUENCE { n INTEGER (0..9), s OCTET STRING (SIZE (0..3)), e ENUMERATED { x, y, z } }
L ::= OCTET STRING
END`)
	older := decodeAs(t, defs, "defs:T", "c0406000")
	wantFields(t, older, "extension_count=1 b=1")
	got, err := older.Set(codec.Uint("c", 1))
	wantOctets(t, "a later addition", got, err, "c0e0300030"+"00")
	decodeAs(t, defs, "defs:N", "a0", "n at bit 0 (octet 0): is 10: expected 0..9")
	decodeAs(t, defs, "defs:N", "03", "the index 3 names nothing")
	wantFields(t, decodeAs(t, defs, "defs:N", "3c00", "s at bit 6 (octet 0): cut short"), "n=3 !s")
	decodeAs(t, defs, "defs:L", "8001ff", "shortest form")
	decodeAs(t, defs, "defs:L", "c1", "fragments")
	decodeAs(t, defs, "defs:N", "0000", "1 octets follow")

	p := decodeAs(t, defs, "defs:N", "37fd")
	got, err = p.Set(codec.Text("s", "0000"))
	wantOctets(t, "a longer string", got, err, "380001")
	got, err = p.SetLength("s", 3)
	wantOctets(t, "a false size", got, err, "3ffd")
	got, err = p.Set(codec.Uint("n", 15))
	wantOctets(t, "a number out of range", got, err, "f7fd")
	_, err = p.Set(codec.Uint("n", 16))
	wantError(t, "a number too wide", err, "n: 16 does not fit in 4 bits: expected 0..9")
	if !slices.ContainsFunc(p.Mutations(), func(m codec.Mutation) bool { return m.Ops == "SET:n=10" }) {
		t.Errorf("no number out of range among %v", p.Mutations())
	}
}

const keyedModule = `M DEFINITIONS AUTOMATIC TAGS ::= BEGIN
IE ::= CLASS { &id INTEGER (0..255) UNIQUE, &Value } WITH SYNTAX { ID &id TYPE &Value }
IEs IE ::= { cause | { ID 9 TYPE Cell }, ... }
cause IE ::= { ID 4 TYPE Cause }
Cause ::= ENUMERATED { busy, gone }
Cell ::= SEQUENCE { lac INTEGER (0..65535), ci INTEGER (0..15) }
Field ::= SEQUENCE { id IE.&id ({IEs}), value IE.&Value ({IEs}{@id}) }
T ::= SEQUENCE { fields SEQUENCE (SIZE (1..2)) OF Field }
END`

func TestOpenTypesGoByTheirKey(t *testing.T) {
	defs := loadASN1(t, keyedModule)
	wantFields(t, bothWays(t, defs, "defs:Field/uper", "", "lac=258 ci=3", "09 03 010230"), "id=9")
	bothWays(t, defs, "defs:Field/uper", "", "id=cause cause=gone", "04 01 80")
	bothWays(t, defs, "defs:Field/uper", "", "id=77 octets=cafe", "4d 02 cafe")
	wantFields(t, bothWays(t, defs, "defs:Field/ber", "", "lac=258 ci=3", "300e 800109 a109 3007 80020102 810103"), "id=9")
	wantFields(t, decodeAs(t, defs, "defs:Field/ber", "3007 80014d a102 0500"), "value.tag_05")
	wantFields(t, bothWays(t, defs, "defs:T/l3", "", "lac=258 ci=3", "09 010230"), "id=9")
	wantFields(t, decodeAs(t, defs, "defs:Field/uper", "09 02 0102", "ci at bit 32"), "lac=258")
	for _, encoding := range []string{"uper", "ber"} {
		survives(t, defs, "defs:T/"+encoding, 50)
	}
}

func TestPERFromMDF(t *testing.T) {
	defs := load(t, `
VAR wait_time 4
COMP cell { ASN1_INTEGER pathloss [46..173], BITSTRING lac [16] OPTIONAL }
COMP report {
  ASN1_SEQUENCE body {
    ASN1_INTEGER wait_time
    ASN1_CHOICE id { ASN1_INTEGER digit 4 [2..3], ASN1_OCTET esn [1..4], EXT, ASN1_OBJID oid }
    ASN1_SEQUENCE cell [1..2] OPTIONAL
    ASN1_INTEGER_EXT level [0..3] OPTIONAL
    EXT
    ASN1_OPENTYPE wrapped { ASN1_INTEGER big }
  }
  S_PADDING .00000000 (0)
}`)
	same := loadASN1(t, `M DEFINITIONS AUTOMATIC TAGS ::= BEGIN
C ::= CLASS { &id INTEGER (0), &T }
S C ::= { { &id 0, &T Big } }
Big ::= INTEGER
Report ::= SEQUENCE {
  wait-time INTEGER (0..15),
  id CHOICE { digit SEQUENCE (SIZE (2..3)) OF digit INTEGER (0..15), esn OCTET STRING (SIZE (1..4)), ..., oid OBJECT IDENTIFIER },
  cell SEQUENCE (SIZE (1..2)) OF cell SEQUENCE { pathloss INTEGER (46..173), lac BIT STRING (SIZE (16)) OPTIONAL } OPTIONAL,
  level INTEGER (0..3, ...) OPTIONAL, key C.&id ({S}), ..., wrapped C.&T ({S}{@key}) }
END`)
	for _, fields := range []string{
		"", "wait_time=9 digit.digit[0]=1 digit.digit[1]=2 digit.digit[2]=3", "esn=cafe level=2", "oid=1.2.3 level=70",
		"cell.cell[0].pathloss=173 cell.cell[1].lac=beef", "big=-300",
	} {
		want, err := encodeAs(t, layer(t, same, "defs:Report/uper"), "", fields)
		if err != nil {
			t.Fatal(err)
		}
		bothWays(t, defs, "defs:report", "", fields, fmt.Sprintf("%x", want))
	}
	survives(t, defs, "defs:report", 100)
}

func TestRRCAgreesWithWireshark(t *testing.T) {
	defs := loadASN1(t, exampleASN1(t, "rrc.asn"))
	// Each of these is a number, an item or a bit string under the same name in Wireshark.
	same := map[string]string{
		"establishmentCause": "", "protocolErrorIndicator": "", "rrc-MessageSequenceNumber": "", "messageAuthenticationCode": "",
		"tmsi": "", "p-TMSI": "", "lac": "", "rac": "", "esn-DS-41": "", "imsi-DS-41": "", "tmsi-DS-41": "", "digit": "Digit", "IMEI-Digit": "",
		"cpich-Ec-N0": "", "cpich-RSCP": "", "pathloss": "", "primaryScramblingCode": "", "cellParametersID": "", "type1": "", "type2": "",
		"accessStratumReleaseIndicator": "", "predefinedConfigStatusInfo": "", "rrc-TransactionIdentifier": "", "rejectionCause": "",
		"waitTime": "", "uarfcn-UL": "", "uarfcn-DL": "", "uarfcn-Nt": "", "interRATInfo": "", "primaryCCPCH-RSCP": "",
	}
	var fields []string
	for ours, theirs := range same {
		if theirs == "" {
			theirs = strings.ReplaceAll(ours, "-", "_")
		}
		same[ours], fields = "rrc."+theirs, append(fields, "rrc."+theirs)
	}
	var pdus []*codec.PDU
	var frames []proof.Frame
	r := rand.New(rand.NewPCG(4, 4))
	for _, c := range []struct{ layer, alternative, dissector string }{
		{"defs:UL-CCCH-Message", "rrcConnectionRequest", "rrc.ul.ccch"}, {"defs:DL-CCCH-Message", "r3", "rrc.dl.ccch"},
	} {
		l := layer(t, defs, c.layer)
		for end := len(pdus) + 250; len(pdus) < end; {
			data, err := l.Random(l.Messages()[0], r, codec.Present(c.alternative))
			if err != nil {
				t.Fatal(err)
			}
			// Later releases have filled the empty extensions, so these cannot be sent empty.
			if p := l.Decode(data, codec.NoDirection); !p.Has("nonCriticalExtensions") && !p.Has("rrcConnectionReject-r3-add-ext") {
				pdus, frames = append(pdus, p), append(frames, proof.Frame{Dissector: c.dissector, Octets: data})
			}
		}
		survives(t, defs, c.layer, 100)
	}
	check, compared := few(t), map[string]bool{}
	for i, reading := range proof.Tshark(t, frames, fields...) {
		ours := map[string][]string{}
		for _, f := range pdus[i].Walk() {
			if theirs := same[f.Name()]; theirs != "" {
				ours[theirs], compared[theirs] = append(ours[theirs], f.Text()), true
			}
		}
		for _, name := range fields {
			if !slices.Equal(ours[name], reading.Fields[name]) || reading.Complaint != "" {
				check(fmt.Errorf("Wireshark has %s = %v (%s) in %s", name, reading.Fields[name], reading.Complaint, proof.Show(pdus[i])))
			}
		}
	}
	if len(compared) != len(fields) {
		t.Errorf("only %v were compared", compared)
	}
}

// The other way round: bits that we did not make. Whatever Wireshark reads as
// one of the two messages, we read with the same values.
func TestRRCReadsWhatWiresharkReads(t *testing.T) {
	defs, r := loadASN1(t, exampleASN1(t, "rrc.asn")), rand.New(rand.NewPCG(5, 5))
	var frames []proof.Frame
	for i := range 900 {
		data := make([]byte, 60)
		for j := range data {
			data[j] = byte(r.Uint32())
		}
		if i%2 == 0 {
			data[0] = 0b0_01_00000 | data[0]&0b1_0_111 // a request without later extensions
			frames = append(frames, proof.Frame{Dissector: "rrc.ul.ccch", Octets: data})
		} else {
			data[0] = 0b0_001_0_0_00 | data[0]&0b11
			frames = append(frames, proof.Frame{Dissector: "rrc.dl.ccch", Octets: data})
		}
	}
	fields := []string{"establishmentCause", "tmsi", "lac", "waitTime", "rejectionCause", "pathloss", "primaryScramblingCode", "uarfcn_DL"}
	var asked []string
	for _, name := range fields {
		asked = append(asked, "rrc."+name)
	}
	check, accepted := few(t), 0
	for i, reading := range proof.Tshark(t, frames, asked...) {
		if reading.Complaint != "" {
			continue
		}
		accepted++
		p := layer(t, defs, []string{"defs:UL-CCCH-Message", "defs:DL-CCCH-Message"}[i%2]).Decode(frames[i].Octets, codec.NoDirection)
		if faults := p.Faults(); len(faults) != 1 || faults[0].Kind != codec.ExtraOctets {
			check(fmt.Errorf("Wireshark accepts %s", proof.Show(p)))
		}
		for j, name := range fields {
			if theirs := slices.Concat(reading.Fields[asked[j]], []string{""}); p.Text(name) != theirs[0] {
				check(fmt.Errorf("Wireshark has %s = %v in %s", name, theirs, proof.Show(p)))
			}
		}
	}
	if accepted < 200 {
		t.Errorf("Wireshark accepted only %d", accepted)
	}
}
