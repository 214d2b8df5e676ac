package codec_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func TestLayer3Directives(t *testing.T) {
	for _, c := range []struct{ name, text, fields, want string }{
		{"bit fields", "T ::= SEQUENCE { a BOOLEAN, spare INTEGER (0..7) DEFAULT 5, b INTEGER (0..15), o OCTET STRING (SIZE (2)) }",
			"a=1 b=9 o=cafe", "d9cafe"},
		{"an offset", "T ::= SEQUENCE { a INTEGER (1..16), b INTEGER (0..15) }", "a=16 b=1", "f1"},
		{"a dummy item", "T ::= SEQUENCE { e ENUMERATED { one(1), two(2), e-MAX(15) }, f ENUMERATED { one(1), two(2) } (0..15) }",
			"e=two f=one", "21"},
		{"TBCD", "--<isTBCDString/>\nD ::= OCTET STRING\nT ::= SEQUENCE { d D }", "d=12345", "2143f5"},
		{"MCC and MNC", "--<isMCCMNC/>\nT ::= SEQUENCE { country IA5String, network IA5String }", "country=310 network=160", "130061"},
		{"two digits of MNC", "--<isMCCMNC/>\nP ::= OCTET STRING\nT ::= SEQUENCE { p P }", "mcc=262 mnc=02", "62f220"},
		{"CSN.1 optional", "T ::= SEQUENCE { a INTEGER (0..7) OPTIONAL, b INTEGER (0..7) OPTIONAL, c INTEGER (0..7) }", "b=5 c=1", "69"},
		{"CSN.1 choice", "T ::= SEQUENCE { c CHOICE { z [5] BOOLEAN, y [1] INTEGER (0..63), x NULL } }", "y=33", "61"},
		{"post-eol", "<is3GExtList post-eol=”1”>\nL ::= SEQUENCE OF n INTEGER (0..3)\nT ::= SEQUENCE { l L, z BOOLEAN }", "n[0]=3 n[1]=1 z=1", "67"},
		{"post-eol 0", "--<is3GExtList post-eol=\"0\"/>\nT ::= SEQUENCE OF n INTEGER (0..63)", "n=1", "82"},
		{"pre-eol", "--<is3GExtList pre-eol=\"1\"/>\nT ::= SEQUENCE (SIZE (0..8)) OF n INTEGER (0..127)", "n[0]=1 n[1]=2 n[2]=3", "010283"},
		{"pre-eol 0", "--<is3GExtList pre-eol=“0”/>\nT ::= SEQUENCE OF n INTEGER (0..127)", "n[0]=1 n[1]=2", "8102"},
		{"a length", `T ::= SEQUENCE { l L, z INTEGER (0..255) }
L ::= SEQUENCE { length INTEGER (4..254),
  --<is3GVarLenList lengthElem="length"/>
  codecs SEQUENCE (SIZE (1..83)) OF n INTEGER (0..65535) }`, "n[0]=1 n[1]=2 z=9", "040001000209"},
		{"no extension", extended, "a=1 z=7", "8107"},
		{"one extension", extended, "a=1 b=2 z=7", "018207"},
		{"an extension's extension", extended, "a=1 c=3 z=7", "01000307"},
		{"an extension of several elements", `T ::= SEQUENCE { ext BOOLEAN, a INTEGER (0..127), b INTEGER (0..15),
  --<end3GExtElem name="ext"/>
  c INTEGER (0..15) }`, "a=1 c=3", "0103"},
		{"IEIs", ieis, "a=1 t half=5 v=258 o=aabbcc l=ff", "01 a1 95 100102 11aabbcc 1201ff"},
		{"few IEIs", ieis, "a=1 l=ff", "01 1201ff"},
	} {
		t.Run(c.name, func(t *testing.T) {
			defs := loadASN1(t, c.text)
			bothWays(t, defs, "defs:T/l3", "", c.fields, c.want)
			survives(t, defs, "defs:T/l3", 24)
		})
	}
	wantFields(t, decodeAs(t, loadASN1(t, ieis), "defs:T", "01 1201ff 7e0100 a1"), "l=ff unknown_ie t")
}

const (
	extended = `T ::= SEQUENCE { octet5 SEQUENCE { ext BOOLEAN, a INTEGER (0..127) },
  --<end3GExtElem name="octet5.ext"/>
  octet5a SEQUENCE { ext BOOLEAN, b INTEGER (0..127) },
  --<end3GExtElem name="octet5a.ext"/>
  c INTEGER (0..255) OPTIONAL,
  z INTEGER (0..255) }`
	ieis = `T ::= SEQUENCE { a INTEGER (0..255),
  --<iei format="t">A1</iei>
  t NULL OPTIONAL,
  --<iei format="tv">9-</iei>
  half INTEGER (0..15) OPTIONAL,
  --<iei format="tv" length="2">10</iei>
  v INTEGER (0..65535) OPTIONAL,
  --<iei format="tv" length="3">11</iei>
  o OCTET STRING OPTIONAL,
  --<iei format="tlv">12</iei>
  l OCTET STRING OPTIONAL }`
)

func TestDirectivesInAnXMLFile(t *testing.T) {
	const module = `IES DEFINITIONS ::= BEGIN
Group ::= SEQUENCE { octet5 SEQUENCE { ext BOOLEAN, a INTEGER (0..127) }, octet5a INTEGER (0..255), number Number OPTIONAL }
Number ::= OCTET STRING
END`
	const config = `<?xml version="1.0" encoding="UTF-16"?>
<asn1config>
<module name=”IES”>
<production name=”Group”>
<element name=”octet5a”> <end3GExtElem name="octet5.ext"/> </element>
<element name=“number”> <iei format=“tlv”>5E</iei> </element>
</production>
<production name="Number"><isTBCDString/></production>
</module>
</asn1config>`
	for _, order := range [][]string{{"m.asn", module, "m.xml", config}, {"m.xml", config, "m.asn", module}} {
		defs := codec.New()
		if err := errors.Join(defs.Load(order[0], order[1]), defs.Load(order[2], order[3])); err != nil {
			t.Fatal(err)
		}
		bothWays(t, defs, "defs:Group", "", "a=1 octet5a=9 number=123", "0109 5e0221f3")
		bothWays(t, defs, "defs:Group", "", "a=1", "81")
	}
	early := codec.New()
	if err := errors.Join(early.Load("m.xml", strings.Replace(config, "IES", "IEs", 1)), early.Load("m.asn", module)); err != nil {
		t.Fatal(err)
	}
	_, err := early.Layer("defs:Group/l3")
	wantError(t, "directives that never found their module", err, `m.xml:3: unknown module "IEs"`)
	for old, want := range map[string]string{
		"IES":          `m.xml:3: unknown module "IESx"; did you mean IES?`,
		"Group":        `m.xml:4: unknown production "Groupx"`,
		"octet5a":      `m.xml:5: unknown element "octet5ax"`,
		"isTBCDString": `m.xml:8: unknown directive "isTBCDStringx"`,
		"</module":     "m.xml:9: this XML is not well formed",
	} {
		wantError(t, old, loadASN1(t, module).Load("m.xml", strings.Replace(config, old, old+"x", 1)), want)
	}
}

func TestLayer3Header(t *testing.T) {
	defs := loadASN1(t, exampleASN1(t, "nas.asn"))
	bothWays(t, defs, "defs:PDU", "LocUpdatingAccept", "mcc=310 mnc=160 lac=1 followOnProceed", "0502 1300610001 a1")
	bothWays(t, defs, "defs:PDU", "tmsiReallocComplete", "nsd=1", "055b")
	bothWays(t, defs, "defs:PDU", "EmergencySetup", "flag=1 value=2 radioChannel=3 version[0].speechVersion=2 version[1].speechVersion=0 bitmap=1f",
		"a30e 0403600280 400300011f")
	wantFields(t, decodeAs(t, defs, "defs:PDU", "73880e"), "value=7 extendedValue=8")
	decodeAs(t, defs, "defs:PDU", "0503", "unknown message type 0x03")
	survives(t, defs, "defs:PDU", 90)

	if err := defs.Load("more.asn", `IMPORTS MESSAGE FROM NAS;
Messages MESSAGE ::= { { ID { protoDiscr mobMgmt, msgType 63 } TYPE Probe } }
Probe ::= SEQUENCE { depth INTEGER (0..255) }`); err != nil {
		t.Fatal(err)
	}
	bothWays(t, defs, "defs:PDU", "PROBE", "depth=7", "053f07")
	bothWays(t, defs, "l3", "MM.PROBE", "depth=7", "053f07")
	if p := decodeAs(t, defs, "l3", "050200f1100001"); p.Message() != "LOCATION_UPDATING_ACCEPT" {
		t.Errorf("the built-in message has become %s", p.Message())
	}
}

func TestASN1AndMDFMeet(t *testing.T) {
	defs := loadASN1(t, `--<message layer="l3" protocol="MM" id="3f" direction="dl"/>
Probe ::= SEQUENCE { depth INTEGER (0..255),
  --<iei format="tlv">41</iei>
  label IA5String OPTIONAL }
--<encoding>ber</encoding>
Note ::= [1] IMPLICIT SEQUENCE { n INTEGER }`)
	bothWays(t, defs, "l3", "PROBE", "depth=7 label=hi", "053f07 41026869")
	if err := defs.Load("outer.mdf", "IMPORT \"test\"\nCOMP outer { kind 8, Note }"); err != nil {
		t.Fatal(err)
	}
	bothWays(t, defs, "defs:outer", "", "kind=1 n=5", "01 a103020105")
}

// identityCoder reads a mobile identity (24.008 10.5.1.4) as its type and value: "1:00101", "4:cafef00d".
type identityCoder struct{}

func (identityCoder) Decode(data []byte, bits int) (string, int, error) {
	if len(data) == 0 {
		return "", 0, errors.New("no identity")
	}
	kind, text := data[0]&7, hex.EncodeToString(data)
	if kind < 1 || kind > 3 {
		return fmt.Sprintf("%d:%s", kind, text), bits, nil
	}
	digits := []byte{text[0]}
	for i := 2; i < len(text); i += 2 {
		digits = append(digits, text[i+1], text[i])
	}
	return fmt.Sprintf("%d:%s", kind, bytes.TrimSuffix(digits, []byte("f"))), bits, nil
}

func (identityCoder) Encode(text string) ([]byte, int, error) {
	kind, value, found := strings.Cut(text, ":")
	if !found {
		return nil, 0, errors.New("expected TYPE:VALUE")
	}
	if kind >= "1" && kind <= "3" {
		swapped := fmt.Sprintf("%c%x", value[0], len(value)&1<<3|int(kind[0]-'0'))
		for rest := value[1:] + "f"; len(rest) > 1; rest = rest[2:] {
			swapped += rest[1:2] + rest[:1]
		}
		value = swapped
	}
	data, err := hex.DecodeString(value)
	return data, 8 * len(data), err
}

func TestCodersFromGo(t *testing.T) {
	for _, target := range []string{"NAS.MobileIdentity", "NAS.LocUpdatingAccept.mobileIdentity"} {
		defs := loadASN1(t, exampleASN1(t, "nas.asn"))
		l := layer(t, defs, "defs:PDU")
		if err := defs.SetCoder(target, identityCoder{}); err != nil {
			t.Fatal(err)
		}
		bothWays(t, defs, "defs:PDU", "LocUpdatingAccept", "mobileIdentity=1:001010000000001", "050200f1100000 1708 0910100000000010")
		decodeAs(t, defs, "defs:PDU", "050200f1100000 1700", "mobileIdentity")
		_, err := encodeAs(t, l, "LocUpdatingAccept", "mobileIdentity=x")
		wantError(t, "a coder's error", err, "mobileIdentity: expected TYPE:VALUE")
		wantError(t, "a slip", defs.SetCoder("NAS.MobileIdent", identityCoder{}), "did you mean MobileIdentity?")
		wantError(t, "no module", defs.SetCoder("MobileIdentity", identityCoder{}), `unknown module "MobileIdentity"`)
	}
	defs := loadASN1(t, "M DEFINITIONS IMPLICIT TAGS ::= BEGIN T ::= SEQUENCE { id [1] OCTET STRING } END")
	if err := defs.SetCoder("M.T.id", identityCoder{}); err != nil {
		t.Fatal(err)
	}
	bothWays(t, defs, "defs:T/ber", "", "id=1:123", "3004 81021932")
	bothWays(t, defs, "defs:T/uper", "", "id=1:123", "021932")
}

// leaves lists the values of a LOCATION UPDATING ACCEPT behind its header, in order.
func leaves(p *codec.PDU) (list []codec.Field) {
	identity := ""
	for _, f := range p.Walk() {
		switch name := strings.ToLower(strings.ReplaceAll(f.Name(), "_", "")); {
		case name == "mobileidentity":
			list, identity = append(list, f), f.Path()+"."
		case f.Bit() < 16 || name == "length" || hasFields(f) || identity != "" && strings.HasPrefix(f.Path(), identity):
		default:
			list = append(list, f)
		}
	}
	return list
}

func TestLocationUpdatingAcceptIsTheSameInBothLanguages(t *testing.T) {
	defs := loadASN1(t, exampleASN1(t, "nas.asn"))
	if err := defs.SetCoder("NAS.MobileIdentity", identityCoder{}); err != nil {
		t.Fatal(err)
	}
	mdf, asn, r, check := layer(t, defs, "l3"), layer(t, defs, "defs:PDU"), rand.New(rand.NewPCG(6, 6)), few(t)
	inMDF, _ := mdf.Message("LOCATION_UPDATING_ACCEPT", codec.Downlink)
	inASN1, _ := asn.Message("LocUpdatingAccept", codec.Downlink)
	for i := range 1000 {
		data, err := mdf.Random(inMDF, r)
		if i%2 == 1 {
			data, err = asn.Random(inASN1, r, codec.Text("mobileIdentity", fmt.Sprintf("1:%015d", r.Int64N(1e15))))
		}
		if err != nil {
			t.Fatal(err)
		}
		a, b := mdf.Decode(data, codec.Downlink), asn.Decode(data, codec.Downlink)
		same := slices.EqualFunc(leaves(a), leaves(b), func(x, y codec.Field) bool {
			if y.Name() == "mobileIdentity" {
				return x.Bit() == y.Bit() && strings.Contains(y.Text(), x.Text())
			}
			return x.Bit() == y.Bit() && x.Bits() == y.Bits() && x.Text() == y.Text()
		})
		if !same || a.Faults() != nil || b.Faults() != nil {
			check(fmt.Errorf("%s differs from %s", proof.Show(a), proof.Show(b)))
			continue
		}
		// The values that MDF has read give the same octets through ASN.1.
		var given []codec.Value
		for j, f := range leaves(b) {
			switch text := leaves(a)[j].Text(); {
			case f.Name() == "mobileIdentity":
				given = append(given, codec.Text(f.Path(), f.Text()))
			case text == "":
				given = append(given, codec.Present(f.Path()))
			default:
				given = append(given, codec.Text(f.Path(), text))
			}
		}
		if got, err := inASN1.Encode(append(given, codec.Uint("nsd", a.Uint("nsd")), codec.Uint("skipInd", a.Uint("skip_indicator")))...); err != nil || !bytes.Equal(got, data) {
			check(errors.Join(err, fmt.Errorf("ASN.1 makes %x of %s", got, proof.Show(a))))
		}
	}
}
