package freqlist

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
)

func TestEveryFormatHoldsWhatTheSpecPromises(t *testing.T) {
	// The limits of a 16-octet list, from 44.018 10.5.2.1b.
	for _, c := range []struct {
		format      Format
		span, count int
	}{
		{Range1024, 1024, 16}, {Range512, 512, 18}, {Range256, 256, 22}, {Range128, 128, 29}, {VariableBitMap, 112, 112},
	} {
		t.Run(c.format.String(), rapid.MakeCheck(func(t *rapid.T) {
			origin := rapid.IntRange(0, 1023).Draw(t, "origin")
			set := rapid.SliceOfNDistinct(rapid.IntRange(0, c.span-1), 1, min(c.count, 60), rapid.ID).Draw(t, "offsets")
			for i := range set {
				set[i] = (set[i] + origin) % 1024
			}
			slices.Sort(set)
			for _, size := range []int{16, 0} {
				b, err := c.format.Encode(set, size)
				if err != nil || size != 0 && len(b) != size {
					t.Fatalf("Encode(%v, %d) = %x, %v", set, size, b, err)
				}
				if format, got, err := Decode(b); format != c.format || !slices.Equal(got, set) {
					t.Fatalf("%v became %x, which reads as %v %v, %v", set, b, format, got, err)
				}
			}
		}))
	}
}

func TestEncodePicksAFormat(t *testing.T) {
	for _, c := range []struct {
		set  []int
		size int
		want string
	}{
		{[]int{1, 124}, 16, "08000000000000000000000000000001"},
		{nil, 16, "00000000000000000000000000000000"},
		{[]int{512, 513}, 0, "8f0040"},
		{[]int{1022, 1023, 0}, 0, "8fff60"},
		{[]int{0, 700}, 0, "86bc"},
	} {
		if b, err := Encode(c.set, c.size); hex.EncodeToString(b) != c.want {
			t.Errorf("Encode(%v, %d) = %x, %v; want %s", c.set, c.size, b, err, c.want)
		}
	}
}

func TestErrors(t *testing.T) {
	var wide, all []int
	for n := range 1024 {
		all = append(all, n)
		if n%50 == 1 {
			wide = append(wide, n)
		}
	}
	for want, set := range map[string][]int{"0 to 1023, not 1024": {1024}, "21 ARFCNs in 16 octets": wide, "1024 ARFCNs": all} {
		if _, err := Encode(set, 16); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, b := range map[string][]byte{"empty": nil, "reserved": {0x40}, "needs 16 octets": {0, 0}, "needs 3 octets": {0x8e, 0}} {
		if _, _, err := Decode(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%x): got %v, want %q", b, err, want)
		}
	}
}

func TestCellFieldSizes(t *testing.T) {
	// Tables 9.1.54.1a and 9.1.54.1b.
	for mode, sizes := range map[Mode][]int{
		FDD: {0, 10, 19, 28, 36, 44, 52, 60, 67, 74, 81, 88, 95, 102, 109, 116, 122, 0},
		TDD: {0, 9, 17, 25, 32, 39, 46, 53, 59, 65, 71, 77, 83, 89, 95, 101, 106, 111, 116, 121, 126, 0},
	} {
		for n, want := range sizes {
			if got := mode.Bits(n); got != want {
				t.Errorf("Mode(%d).Bits(%d) = %d, want %d", mode, n, got, want)
			}
		}
	}
}

func TestCellsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mode := rapid.SampledFrom([]Mode{FDD, TDD}).Draw(t, "mode")
		cells := rapid.SliceOfNDistinct(rapid.IntRange(1, 1<<mode-1), 0, mode.MaxCells(), rapid.ID).Draw(t, "cells")
		slices.Sort(cells)
		b, n, err := mode.Encode(cells)
		if got := mode.Cells(b, n); err != nil || !slices.Equal(got, cells) {
			t.Fatalf("%v became %x, which reads as %v, %v", cells, b, got, err)
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0x86, 0xbc})
	f.Add([]byte{0x8f, 0xff, 0xc0})
	f.Add([]byte{0x89, 0x1f, 0x33, 0xc4, 0x77, 0x01})
	f.Add(make([]byte, 16))
	f.Fuzz(func(t *testing.T, b []byte) {
		format, set, err := Decode(b)
		if err != nil || len(b) > MaxOctets {
			return
		}
		again, err := format.Encode(set, MaxOctets)
		if err != nil {
			t.Fatalf("%x reads as %v, which does not encode: %v", b, set, err)
		}
		if _, got, _ := Decode(again); !slices.Equal(got, set) {
			t.Fatalf("%x reads as %v, but its new form %x as %v", b, set, again, got)
		}
	})
}
