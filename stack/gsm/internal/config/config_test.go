package config

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
	"sigcon/stack"
)

func read(text string) (*Subscribers, error) {
	blocks, err := parseSubscribers(stack.File{Path: "s.dat", Text: text})
	if err != nil {
		return nil, err
	}
	return index("s.dat", blocks)
}

func TestEachKeyFindsTheSameSubscriber(t *testing.T) {
	all, err := read(subscribersText)
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.OneOf(rapid.IntRange(1, MaxMobile), rapid.IntRange(89_990, 90_010)).Draw(t, "mobile")
		s, _ := all.ByMobile(n)
		if s.IMSI != fmt.Sprintf("00101%010d", n) || s.MSISDN != fmt.Sprint(10000+n) {
			t.Fatalf("mobile %d is %v", n, s)
		}
		byIMSI, _ := all.ByIMSI(s.IMSI)
		if byNumber, _ := all.ByMSISDN(s.MSISDN); byIMSI != s || byNumber != s {
			t.Fatalf("%v is found as %v and %v", s, byIMSI, byNumber)
		}
	})
	for _, digits := range []string{"", "010001", "1010001", "1010000000001", "10001#", strings.Repeat("1", 40)} {
		_, isIMSI := all.ByIMSI(digits)
		if _, isNumber := all.ByMSISDN(digits); isIMSI || isNumber {
			t.Errorf("%q names a subscriber", digits)
		}
	}
}

func TestBadSubscribersAreExplained(t *testing.T) {
	const k = " 465b5ce8b199b49faa5f0a2ee238a6bc"
	for text, want := range map[string]string{
		"# nothing":                                  "declares no subscriber",
		"1 001010 1":                                 "s.dat:1: expected MOBILES IMSI",
		"2-1 001010 1 comp128v1" + k:                 "expected a number or a range",
		"1 00101 1 comp128v1" + k:                    `IMSI "00101": expected 6 to 15 digits`,
		"1-2 999999 1 comp128v1" + k:                 "too few digits",
		"1 001010 1 comp128v1 00":                    "expected 32 hex digits",
		"1 001010 1 milenge" + k:                     "milenage",
		"\n1 001010 1 milenage" + k:                  "s.dat:2: milenage needs opc=HEX",
		"1 001010 1 comp128v1" + k + " opc=" + k[1:]: "takes only Ki",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzFiles(f *testing.F) {
	f.Add(subscribersText)
	f.Add(networkText)
	f.Fuzz(func(t *testing.T, text string) {
		_ = new(Network).parse(stack.File{Text: text})
		all, err := read(text)
		if err != nil {
			return
		}
		for _, b := range all.sorted[byMobile] {
			s, _ := all.ByMobile(int(b.first[byMobile] + b.count - 1))
			if found, _ := all.ByMSISDN(s.MSISDN); s.Mobile == 0 || found != s {
				t.Errorf("%v is found as %v", s, found)
			}
		}
	})
}
