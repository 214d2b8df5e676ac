package template_test

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/template"
	"sigcon/internal/testenv"
)

func templateOf(t testing.TB, text string) *template.Template {
	t.Helper()
	return load(t, builtIn, must(t, read(t, text).Templates))
}

func TestMasksBecomePlaceholders(t *testing.T) {
	label := []string{"dpc=1", "opc=2", "sls=3", "called.digits=359800000001"}
	tpl := templateOf(t, printedPRN)
	want := "[{dpc true} {opc true} {sls true} {called.digits true} {calling.digits true} {msc-Number false} {gmsc-Address false}]"
	if got := fmt.Sprint(tpl.Unfilled()); got != want || !strings.Contains(tpl.Text(), " digits = 3598???????? ") {
		t.Errorf("got %s from\n%s", got, tpl.Text())
	}
	wantOctets(t, tpl, prn, append(label, "calling=359800000002", "msc-Number=359800000001", "gmsc-Address.digits=359800000002")...)

	// Here the mask hides which fields the calling address has.
	tpl = templateOf(t, printedIDP)
	if got := fmt.Sprint(tpl.Unfilled("dpc", "opc", "sls", "called.digits", "ssn")); got != "[{calling true}]" {
		t.Errorf("got %s from\n%s", got, tpl.Text())
	}
	wantOctets(t, tpl, idp, append(label, "calling.routing_indicator=1", "calling.pc=2", "calling.ssn=252")...)

	tpl = templateOf(t, "a1 15 0201XX 020104 300d 8004 XXXXXXXX 8105 XXXXXXXXXX")
	wantOctets(t, tpl, "a112 020107 020104 300a 8003 214365 8103 919471", "invokeID=7", "imsi=123456", "msc-Number=4917")

	if _, err := read(t, strings.Replace(prn, "020104", "0201XX", 1)).Templates(); err == nil || !strings.Contains(err.Error(), "mask at octet 84") {
		t.Errorf("a masked operation code: %v", err)
	}
}

func TestSlipsAreCorrectedOrKept(t *testing.T) {
	slipped := strings.Replace(prn, "6c80", "6e80", 1) + "00"
	s := read(t, slipped)
	wantOctets(t, load(t, builtIn, must(t, s.Templates)), prn)
	wantWarnings(t, s, "6e holds", "follows", "octet 75 is 6c in place of 6e; it ends after 138")
	s.AsIs = true
	wantOctets(t, load(t, builtIn, must(t, s.Templates)), slipped)
	if p := templateOf(t, printedInvoke).Draft(); p.Faults() != nil || p.Uint("serviceKey") != 78 {
		t.Errorf("%x: %v", p.Octets(), p.Faults())
	}
}

func TestEditsKeepTheRestRight(t *testing.T) {
	text := templateOf(t, idp).Text()
	for old, edited := range map[string]string{
		"digits = 359800000001": "digits = 35981", "digits = 0898400513": "digits = 123", "tag_82 = 0739": "tag_83 = 01 02 03",
		"serviceKey = 35": "serviceKey = 300\n            callingPartysCategory = 10", "            forwardCallIndicators = 6001\n": "",
	} {
		if !strings.Contains(text, old) {
			t.Fatalf("no %q in\n%s", old, text)
		}
		text = strings.Replace(text, old, edited, 1)
	}
	wantOctets(t, load(t, builtIn, text), "8301800030 0901030b0f 0852fc001104538901 04430200fc 7a 6278 48043e0000c3"+
		"6b36 2834 060700118605010101 a029 6027 80020780 a10e060c2a863a008961330101010001 be11280ffe0d300b 800105 810105 8303010203"+
		"6c80 a134 020100 020100 302c 8002012c 820482902103 830783139844890805 85010a 8a0a84935389290810014801 bb0580038090a3 9c0103 0000")
}

// roundTrip reports whether the template had to be exact.
func roundTrip(t *testing.T, p *codec.PDU) (taken, exact bool) {
	t.Helper()
	s := template.Samples{Defs: builtIn}
	if taken, err := s.AddPDU("x", 1, p); err != nil || !taken {
		return false, false
	}
	text, err := s.Templates()
	if err != nil {
		t.Fatalf("%s %x: %v\n%s", p.Layer().Name(), p.Octets(), err, text)
	}
	wantOctets(t, load(t, builtIn, text), hex.EncodeToString(p.Octets()))
	return true, strings.Contains(text, " exact\n")
}

func layerOf(t testing.TB, defs *codec.Defs, name string) *codec.Layer {
	t.Helper()
	l, err := defs.Layer(name)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestVectorsComeBack(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "vectors/pdus.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	count, spelled := 0, 0
	for row := range strings.Lines(string(data)) {
		if columns := strings.Split(row, "\t"); slices.Contains(template.Layers(), columns[0]) {
			octets, _ := hex.DecodeString(strings.TrimSpace(columns[2]))
			p := layerOf(t, builtIn, columns[0]).Decode(octets, codec.NoDirection)
			taken, exact := roundTrip(t, p)
			if taken {
				count++
				wantOctets(t, templateOf(t, columns[2]), hex.EncodeToString(octets))
			}
			if exact && p.Faults() == nil {
				spelled++
				t.Logf("exact: %s %x", columns[0], octets)
			}
		}
	}
	if t.Logf("%d messages, %d exact", count, spelled); count < 20 || spelled > count/5 {
		t.Errorf("%d messages, %d exact", count, spelled)
	}
}

func TestRandomMessagesComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	count, spelled := 0, 0
	for _, name := range []string{"tcap-map", "tcap-cap", "tcap-inap"} {
		l := layerOf(t, builtIn, name)
		for i := range 60 {
			octets, err := l.Random(l.Messages()[i%len(l.Messages())], r)
			if err != nil {
				t.Fatal(err)
			}
			taken, exact := roundTrip(t, l.Decode(octets, codec.NoDirection))
			if taken {
				count++
			}
			if exact {
				spelled++
				t.Logf("exact: %s %x", name, octets)
			}
			octets[r.IntN(len(octets))] ^= 1 << r.IntN(8)
			roundTrip(t, l.Decode(octets, codec.NoDirection))
		}
	}
	if t.Logf("%d messages, %d exact", count, spelled); count < 170 || spelled > count/5 {
		t.Errorf("%d messages, %d exact", count, spelled)
	}
}

func TestDamagedMessagesComeBack(t *testing.T) {
	octets, _ := hex.DecodeString(idp)
	for i := 0; i < len(octets); i += 3 {
		octets[i] ^= 1 << (i % 8)
		roundTrip(t, layerOf(t, builtIn, "mtp3").Decode(octets, codec.NoDirection))
		octets[i] ^= 1 << (i % 8)
	}
}

func BenchmarkNewTemplate(b *testing.B) {
	for b.Loop() {
		must(b, read(b, printedPRN).Templates)
	}
}
