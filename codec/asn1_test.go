package codec_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/proof"
)

const notation = `
A { iso(1) 2 3 } DEFINITIONS AUTOMATIC TAGS EXTENSIBILITY IMPLIED ::= BEGIN
EXPORTS ALL;
IMPORTS Small, most FROM B { 1 2 4 };
/* a /* nested */ comment */
T ::= SEQUENCE {  -- one comment -- n Small DEFAULT most, –- with a word processor's dash
  o OBJECT IDENTIFIER DEFAULT { arc 7 }, s IA5String DEFAULT "a""b", x OCTET STRING DEFAULT 'CA FE'H,
  f BIT STRING { p(0), q(2) } DEFAULT { q }, r INTEGER (0<..<B.most) DEFAULT 1 }
-------------------------------------------------------------
arc OBJECT IDENTIFIER ::= { itu-t recommendation q 773 }
END
B DEFINITIONS ::= BEGIN
Small ::= INTEGER (0..most)
most INTEGER ::= 9
END`

func TestASN1Notation(t *testing.T) {
	defs := loadASN1(t, notation)
	got, err := encodeAs(t, layer(t, defs, "defs:T/ber"), "", "n o s x f r")
	wantOctets(t, "the defaults", got, err, "301a 800109 81050011860507 8203612262 8302cafe 84020520 850101")
	bothWays(t, defs, "defs:T/uper", "", "r=8", "03c0")
	_, err = defs.Layer("defs:T")
	wantError(t, "no encoding", err, "test.asn:6: T has no encoding: give --encoding")
	_, err = defs.Layer("defs:T/aper")
	wantError(t, "aligned PER", err, `unknown encoding "aper"`)
}

func TestASN1RefusesByNameAndLine(t *testing.T) {
	const class = "C ::= CLASS { &id INTEGER, &T } "
	for text, want := range map[string]string{
		"T ::= REAL":                                                 "REAL is not supported",
		"T ::= EXTERNAL":                                             "EXTERNAL is not supported",
		"T ::= EMBEDDED PDV":                                         "EMBEDDED PDV is not supported",
		"T ::= RELATIVE-OID":                                         "RELATIVE-OID is not supported",
		"T {X} ::= SEQUENCE { a X }":                                 "parameterization (of T) is not supported",
		"T ::= U { 5 }":                                              "parameterization (of U) is not supported",
		"T ::= SEQUENCE { COMPONENTS OF U }":                         "COMPONENTS OF is not supported",
		"T ::= OCTET STRING (CONTAINING INTEGER)":                    "CONTAINING is not supported",
		"T ::= SEQUENCE { a NULL } (WITH COMPONENTS { a })":          "WITH COMPONENTS is not supported",
		"T ::= INTEGER (1..5 EXCEPT 3)":                              "EXCEPT is not supported",
		"T ::= IA5String (PATTERN \"a\")":                            "PATTERN is not supported",
		"T ::= SEQUENCE { ... ! 1 }":                                 "an exception mark (!) is not supported",
		"T ::= a < U":                                                "a selection type is not supported",
		"T MACRO ::= BEGIN END":                                      "MACRO is not supported",
		"T INTEGER ::= { 1 | 2 }":                                    "the value set T is not supported",
		"T ::= { a(1), b(2) }":                                       "is ENUMERATED, SEQUENCE or CHOICE missing?",
		"T ::= sequence { }":                                         "expected a type",
		"T ::= SEQUENCE { a NULL b NULL }":                           `expected "," or "}", found "b"`,
		"T ::= SEQUENCE { a NULL, a NULL }":                          "two components named a",
		"T ::= NULL T ::= NULL":                                      "T is already defined in line 3",
		"T ::= Nmae Name ::= NULL":                                   "Nmae is not defined in M; did you mean Name?",
		"T ::= INTEGR":                                               "did you mean INTEGER?",
		"T ::= T":                                                    "T is defined by itself",
		"a INTEGER ::= b b INTEGER ::= a":                            "is defined by itself",
		"T ::= INTEGER (5..1)":                                       "the range 5..1 is empty",
		"T ::= INTEGER (1..2) (3..4)":                                "allows no value",
		"T ::= INTEGER (SIZE (1))":                                   "SIZE does not apply to INTEGER",
		"T ::= INTEGER (0..99999999999999999999)":                    "does not fit in 64 bits",
		"T ::= ENUMERATED { a(1), b(1) }":                            "b cannot have the number 1",
		"T ::= SEQUENCE { a INTEGER (0..3) DEFAULT 4 }":              "4 is outside the range",
		"T ::= [0] IMPLICIT CHOICE { a NULL }":                       "no tag that IMPLICIT could replace",
		"T ::= SEQUENCE { a NULL OPTIONAL, b NULL }":                 "a and b cannot be told apart in BER: both have the tag 05",
		"T ::= CHOICE { a T, b NULL }":                               "a holds itself with no tag between",
		"T ::= OCTET STRING ('ZZ'H)":                                 "hex such as",
		"T ::= NULL /* open":                                         "has no */",
		"T ::= NULL #":                                               "has no meaning in ASN.1",
		class + "o C ::= { &id 1 }":                                  "this object lacks &T",
		class + "T ::= SEQUENCE { v C.&T ({S}{@id}) } S C ::= {...}": "@id: expected a component",
		"--<isTBCD/> -- T ::= OCTET STRING":                          `unknown directive "isTBCD"; did you mean isTBCDString?`,
		"--<isTBCDString/> -- T ::= INTEGER":                         "<isTBCDString> does not apply to a type that is INTEGER",
		"--<cEncFuncFname>a.c</cEncFuncFname> -- T ::= NULL":         "register a coder from Go",
		"T ::= --<inline/> -- NULL":                                  "<inline> must stand directly before",
		`--<iei format="lv">17</iei> -- T ::= NULL`:                  `needs format="t", "tv" or "tlv"`,
		`--<is3GExtList/> -- T ::= SEQUENCE OF NULL`:                 "needs either pre-eol or post-eol",
		`--<carries layer="tpud"/> -- T ::= OCTET STRING`:            `unknown layer "tpud"`,
		"--<encoding>l3</encoding> -- T ::= INTEGER":                 "needs a range that gives its width",
		"T ::= " + strings.Repeat("SEQUENCE OF ", 200) + "NULL":      "nests more than 100 deep",
		`--<encoding>l3</encoding> -- T ::= SEQUENCE { --<iei format="t">A1</iei> -- a NULL OPTIONAL, b BOOLEAN }`: "b needs an <iei>",
		`--<encoding>l3</encoding> -- T ::= SEQUENCE { --<end3GExtElem name="x"/> -- a BOOLEAN }`:                  "there is no bit x before a",
	} {
		err := codec.New().Load("m.asn", "--<encoding>ber</encoding>\nM DEFINITIONS ::= BEGIN\n"+text+"\nEND\n")
		if wantError(t, text, err, want); err != nil && !strings.HasPrefix(err.Error(), "m.asn:3:") {
			t.Errorf("%s: %v does not name line 3", text, err)
		}
	}
}

func TestAFailedASN1LoadChangesNothing(t *testing.T) {
	defs := loadASN1(t, berModule)
	wantError(t, "a broken version", defs.Load("test.asn", strings.Replace(berModule, "BOOLEAN", "REAL", 1)), "test.asn:3:")
	decodeAs(t, defs, "defs:Open", "3003800101")
	l := layer(t, defs, "defs:Open")
	if err := defs.Load("test.asn", strings.Replace(berModule, "{ a [0] INTEGER (1..5)", "{ z [0] INTEGER", 1)); err != nil {
		t.Fatal(err)
	}
	wantFields(t, l.Decode(octets(t, "3003800109"), codec.NoDirection), "z=9")
}

// The built-in modules are read lazily and without their errors, so read them whole once.
func TestBuiltInASN1HasNoErrors(t *testing.T) {
	loadASN1(t, "IMPORTS IMSI FROM MAP;")
	for file, text := range catalog.ASN1() {
		f, err := asn1.Parse(file, text)
		if err != nil {
			t.Fatal(err)
		}
		if found, _, _ := catalog.ASN1Module(f.Modules()[0]); found != file || len(f.Modules()) > 1 {
			t.Errorf("%s holds %v", file, f.Modules())
		}
	}
}

// What the first use of the layer tcap costs.
func BenchmarkCompileTCAP(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		schema, err := asn1.ResolveLazily("TCAP", catalog.ASN1Module)
		if err != nil {
			b.Fatal(err)
		}
		if _, _, err := asn1.NewTables(schema, nil, nil).Root("tcap"); err != nil {
			b.Fatal(err)
		}
	}
}

func moduleSeeds(t testing.TB) []string {
	return []string{notation, berModule, keyedModule, personnel, extended, ieis, exampleASN1(t, "nas.asn"), holding}
}

const holding = `M DEFINITIONS AUTOMATIC TAGS ::= BEGIN
T ::= SEQUENCE { n Number, p Inner OPTIONAL, q Packed, ..., r Nested }
--<holds type="Parts"/>
Number ::= OCTET STRING (SIZE (1..9))
Parts ::= SEQUENCE { odd BOOLEAN, kind INTEGER (0..127),
  --<isTBCDString oddElem="odd"/><main/>
  digits OCTET STRING }
--<holds type="Note"/>
Inner ::= OCTET STRING
--<encoding>ber</encoding>
Note ::= CHOICE { text IA5String, again Inner }
--<isTBCDString/>
Packed ::= OCTET STRING (SIZE (2))
--<carries layer="ber"/><initially>0500</initially>
Nested ::= OCTET STRING
END`

func TestOctetStringsHoldOtherTypes(t *testing.T) {
	defs := loadASN1(t, holding)
	bothWays(t, defs, "defs:T/ber", "", "n=123 text=a q=4567", "300e 8003802103 8103800161 82025476")
	bothWays(t, defs, "defs:T/uper", "", "n=123 q=4567", "0a00840d51d8")
	survives(t, defs, "defs:T/ber", 100)
	survives(t, defs, "defs:T/uper", 100)
}

// FuzzASN1 loads a module, and reads and makes values of its types in every encoding.
func FuzzASN1(f *testing.F) {
	for _, text := range moduleSeeds(f) {
		f.Add(text, []byte{0x30, 0x03, 0x80, 0x01, 0x01})
	}
	f.Fuzz(tryModule)
}

func tryModule(t *testing.T, text string, data []byte) {
	defs, r := codec.New(), rand.New(rand.NewPCG(1, uint64(len(text))))
	if defs.Load("f.asn", text) != nil {
		return
	}
	for _, name := range defs.Layers() {
		for _, encoding := range []string{"/l3", "/uper", "/ber"} {
			if !strings.HasPrefix(name, "defs:") {
				break
			}
			l, err := defs.Layer(name + encoding)
			if err != nil || len(l.Messages()) == 0 {
				continue
			}
			m := l.Messages()[r.IntN(len(l.Messages()))]
			if m.Describe() == "" {
				t.Errorf("%s has no table", m.Name())
			}
			checkFuzzed(t, defs, l.Decode(data, codec.NoDirection))
			if made, err := m.Encode(); err == nil && len(made) < 1000 {
				checkFuzzed(t, defs, l.Decode(made, codec.NoDirection))
				if made, err = l.Random(m, r); err == nil {
					checkFuzzed(t, defs, l.Decode(made, codec.NoDirection))
					checkFuzzed(t, defs, l.Decode(made[:r.IntN(len(made)+1)], codec.NoDirection))
				}
			}
		}
	}
}

// Changing whole words gets past the parser far more often than changing bytes.
func TestModulesWithWordsExchanged(t *testing.T) {
	r, seeds := rand.New(rand.NewPCG(9, 9)), moduleSeeds(t)
	word := regexp.MustCompile(`--<.*|[A-Za-z][\w-]*( STRING| OF)?|\([^()]*\)|\[[^\[\]]*\]`)
	sort := func(w string) int {
		return slices.IndexFunc([]string{"-", "(", "[", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"}, func(first string) bool { return strings.Contains(first, w[:1]) })
	}
	all := word.FindAllString(strings.Join(seeds, "\n"), -1)
	for i := range 400 {
		text := seeds[i%len(seeds)]
		for range 1 + r.IntN(2) {
			places := word.FindAllStringIndex(text, -1)
			at, among := places[r.IntN(len(places))], all
			if r.IntN(2) == 0 {
				among = word.FindAllString(text, -1)
			}
			among = slices.DeleteFunc(slices.Clone(among), func(w string) bool { return sort(w) != sort(text[at[0]:]) })
			text = text[:at[0]] + among[r.IntN(len(among))] + text[at[1]:]
		}
		if !t.Run("", func(t *testing.T) { tryModule(t, text, []byte{byte(i), byte(i >> 1), 0x80, 1, 1}) }) {
			t.Fatal(text)
		}
	}
}

func TestTypesThatMultiplyAreRefused(t *testing.T) {
	text := "T40 ::= CHOICE { a NULL }\n"
	for i := range 40 {
		text += fmt.Sprintf("--<inline/>\nT%d ::= CHOICE { a T%d, b T%[2]d }\n", i, i+1)
	}
	_, err := loadASN1(t, text).Layer("defs:T0/uper")
	wantError(t, "2^40 alternatives", err, "limit of 1000000 steps")
}

func checkFuzzed(t *testing.T, defs *codec.Defs, p *codec.PDU) {
	for _, fault := range p.Faults() {
		if fault.Kind == codec.OverLimit {
			return
		}
	}
	if err := proof.RoundTrip(defs, p); err != nil {
		t.Fatal(err)
	}
}

func FuzzASN1Config(f *testing.F) {
	f.Add(`<asn1config><module name="M"><production name="Open"><element name="b"><iei format="tlv">17</iei></element></production></module></asn1config>`)
	f.Fuzz(func(t *testing.T, text string) {
		if err := loadASN1(t, berModule).Load("f.xml", text); err != nil && !strings.Contains(err.Error(), "f.xml") && !strings.Contains(err.Error(), "test.asn") {
			t.Errorf("%v names no file", err)
		}
	})
}

func FuzzBER(f *testing.F) {
	f.Add(octets(f, prn))
	f.Add(octets(f, initialDP))
	f.Add(octets(f, "a11302010002013b300b04010f0406aa510c061b01"))
	defs := codec.New()
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, name := range []string{"tcap", "facility", "cap", "ber"} {
			checkFuzzed(t, defs, layer(t, defs, name).Decode(data, codec.NoDirection))
		}
	})
}

func FuzzPER(f *testing.F) {
	f.Add(octets(f, "9e000600040a4690"))
	f.Add(octets(f, "0903010230"))
	defs := loadASN1(f, personnel+"\n"+keyedModule+"\n"+exampleASN1(f, "rrc.asn"))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, name := range []string{"Ax", "Extensible.Record", "T", "UL-CCCH-Message"} {
			checkFuzzed(t, defs, layer(t, defs, "defs:"+name+"/uper").Decode(data, codec.NoDirection))
		}
	})
}
