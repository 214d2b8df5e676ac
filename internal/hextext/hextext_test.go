package hextext

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
)

var forms = []string{
	"050aff", "05 0A FF\n", "05:0a:ff", "05,0a, ff", "05-0a-ff", "0x050aff", "0x05 0X0A 0xff", "0x050x0a0xff", `"\x05\x0a\xff"`,
	"{0x05, 0xa, 0xff,}", "[]byte{0x5, 0x0a, 0xff}", "[5, a, ff]", "050a\tff", "05\u00a00a ff", "05 0a ff # a comment",
	"/* Frame (3 bytes) */\nstatic const unsigned char pkt1[3] = {\n0x05, 0x0a, /* }. */\n0xff // end\n};",
	`b"\x05\x0a\xff"`, `pdu = b'\x05\x0a\xff'`, "'050AFF'H",
	"0000   05 0a ff                                          ...",
	"0000  05 0a ff", "0000 05 0a ff", "00000000: 050a ff                                  ...", "\t0x0000:  050a ff",
	"00000000  05 0a ff                                          |...|\n00000003",
}

func TestForms(t *testing.T) {
	for _, text := range forms {
		if got, err := Parse(text); err != nil || Spaced(got) != "05 0a ff" {
			t.Errorf("%q gives % x, %v", text, got, err)
		}
	}
}

func TestDumpLeavesOutItsCharacters(t *testing.T) {
	for text, want := range map[string]string{
		"0000   61 62 63 64   abcd": "61626364",
		"0000  61 62 ab":            "6162",
		"0000 0102 0304":            "000001020304",
		"0000  30 31 32 33 34 35 36 37  38 39 61 62 63 64 65 66   01234567 89abcdef\n0010  31 32      12": "303132333435363738396162636465663132",
	} {
		if got, err := Parse(text); err != nil || hex.EncodeToString(got) != want {
			t.Errorf("%q gives %x, %v; want %s", text, got, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"05 0g":                    "'g' is not a hex digit, at octet 1",
		"[5, 4, 11]":               "looks decimal",
		"[]byte{131, 45}":          "looks decimal",
		"050":                      "has 3 hex digits",
		"05 2 1":                   "has 1 hex digits",
		"0000  01 02\n0010  03 04": "offset 0010 after 2 octets",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v; want %s", text, err, want)
		}
	}
}

func TestReadsWhatIsPrinted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		octets := rapid.SliceOfN(rapid.Byte(), 0, 70).Draw(t, "octets")
		for _, text := range []string{Spaced(octets), hex.Dump(octets)} {
			if got, err := Parse(text); err != nil || !bytes.Equal(got, octets) {
				t.Fatalf("%q gives %x, %v", text, got, err)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range forms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if octets, err := Parse(text); err == nil && len(octets) > len(text) {
			t.Errorf("%d octets from %q", len(octets), text)
		}
	})
}
