package alphabet

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
)

func TestUSSD(t *testing.T) {
	for _, c := range []struct {
		name       string
		dcs        byte
		text, want string
	}{
		{"service code", 0x0f, "*#100#", "aa510c061b01"},
		{"seven characters end in a padding CR", 0x0f, "1234567", "31d98c56b3dd1a"},
		{"eight characters need none", 0x0f, "12345678", "31d98c56b3dd70"},
		{"a last @ is text", 0x0f, "1234567@", "31d98c56b3dd00"},
		{"extension table", 0x0f, "€", "9b32"},
		{"UCS-2", 0x48, "Да", "04140430"},
		{"surrogate pair", 0x48, "😀", "d83dde00"},
		{"UCS-2 after a language", 0x11, "ruДа", "f23a04140430"},
	} {
		octets, err := EncodeUSSD(c.dcs, c.text)
		if got := hex.EncodeToString(octets); err != nil || got != c.want {
			t.Errorf("%s: encoded as %s, %v; want %s", c.name, got, err, c.want)
		}
		if got, ok := AppendUSSD(nil, c.dcs, octets); !ok || string(got) != c.text {
			t.Errorf("%s: decoded as %q", c.name, got)
		}
	}
}

func TestWantedCRAtAnOctetBoundaryIsDoubled(t *testing.T) {
	octets, err := EncodePadded("1234567\r")
	if got := hex.EncodeToString(octets); err != nil || got != "31d98c56b3dd1a0d" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestTextThatDoesNotFit(t *testing.T) {
	for _, c := range []struct {
		dcs        byte
		text, want string
	}{
		{0x0f, "aД", `'Д' is not in`},
		{0x0f, "\x00", "is not in"},
		{0x0f, "`", "is not in"},
		{0x44, "a", "0x44 stands for octets"},
		{0x11, "e", "language code"},
	} {
		if _, err := EncodeUSSD(c.dcs, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%#x %q: got %v, want %q", c.dcs, c.text, err, c.want)
		}
	}
}

func TestDataCodingSchemes(t *testing.T) {
	for dcs, want := range map[byte]Alphabet{
		0x00: GSM7, 0x04: Data, 0x08: UCS2, 0x0c: GSM7, 0x11: GSM7, 0x20: Data, 0x48: UCS2,
		0x84: GSM7, 0xc8: GSM7, 0xd4: GSM7, 0xe0: UCS2, 0xf1: GSM7, 0xf6: Data,
	} {
		if got := OfSMS(dcs); got != want {
			t.Errorf("OfSMS(%#x) = %d, want %d", dcs, got, want)
		}
	}
	for dcs, want := range map[byte]Alphabet{
		0x04: GSM7, 0x0f: GSM7, 0x10: GSM7, 0x11: UCS2, 0x24: GSM7, 0x44: Data, 0x48: UCS2, 0x60: Data, 0xf0: GSM7, 0xf4: Data,
	} {
		if got := OfCBS(dcs); got != want {
			t.Errorf("OfCBS(%#x) = %d, want %d", dcs, got, want)
		}
	}
}

func TestEverySeptetStringEncodesBack(t *testing.T) {
	septet := rapid.OneOf(rapid.ByteRange(0, 127), rapid.Just[byte](esc))
	rapid.Check(t, func(t *rapid.T) {
		septets, fill := rapid.SliceOf(septet).Draw(t, "septets"), rapid.IntRange(0, 6).Draw(t, "fill")
		text := AppendGSM7(nil, Pack(septets, fill), fill, len(septets))
		if got, err := Septets(string(text)); err != nil || !bytes.Equal(got, septets) {
			t.Fatalf("%q gave %x, %v", text, got, err)
		}
	})
}

func TestEveryTextSurvivesUCS2(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text")
		if got := AppendUCS2(nil, EncodeUCS2(text)); string(got) != text {
			t.Fatalf("got %q", got)
		}
	})
}

func FuzzUSSD(f *testing.F) {
	f.Add(byte(0x0f), []byte{0xaa, 0x51, 0x0c, 0x06, 0x1b, 0x01})
	f.Add(byte(0x11), []byte{0xf2, 0x3a, 0xd8, 0x3d, 0x00})
	f.Fuzz(func(t *testing.T, dcs byte, octets []byte) {
		if text, _ := AppendUSSD(nil, dcs, octets); !utf8.Valid(text) {
			t.Errorf("%q is not UTF-8", text)
		}
	})
}
