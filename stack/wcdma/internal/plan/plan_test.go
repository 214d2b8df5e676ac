package plan

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
	"sigcon/stack"
)

const (
	goodStations    = "bts 1 long_code=0x101\nBTS 2 Long_Code=2 area=5 # two"
	goodSectors     = "! sectors\nsector 1.1\n\tsector 2.3 codes=010 level=-70"
	goodSubscribers = "mobile 5-9 imui=001010000000098 number=099 sector=2.3\nmobile 1 imui=244050000000001"
)

func read(stations, sectors, subscribers string) (*Plan, error) {
	return Read(stack.File{Path: "bts.dat", Text: stations}, stack.File{Path: "sector.dat", Text: sectors}, stack.File{Path: "vlr.dat", Text: subscribers})
}

func TestRangesCountUp(t *testing.T) {
	p, err := read(goodStations, goodSectors, goodSubscribers)
	if err != nil {
		t.Fatal(err)
	}
	s, _ := p.Subscriber(7)
	got := fmt.Sprintf("%v %s %v %d %v %d", s.IMUI(), s.Number(), s.Home.ID, s.Home.Codes, s.Home.Station.Area, p.First())
	if want := "001010000000100 101 2.3 10 1-1-5 1"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"bts", "bst 1", `bts.dat:1: unknown keyword "bst"`},
		{"bts", "\nbts 1", "bts.dat:2: long_code= is missing"},
		{"bts", "bts 1 long_cod=1", "long_code"},
		{"bts", "bts 1 long_code = 1", "with no space around the ="},
		{"bts", "bts 1 long_code=1 long_code=2", "given twice"},
		{"bts", "bts 1 long_code=1 paging_groups=0", "paging_groups=0: expected a number from 1 to 16"},
		{"bts", "bts 1 long_code=1\nbts 2 long_code=1", "bts.dat:2: bts 1 has the same frequency and long code"},
		{"bts", "# nothing", "declares no bts"},
		{"sector", "sector 3.1", "sector.dat:1: bts.dat has no bts 3"},
		{"sector", "sector 1.17", "expected BTS.SECTOR"},
		{"sector", "sector 1.1\nsector 1.1", "sector.dat:2: sector 1.1 is declared twice"},
		{"vlr", "mobile 1 imui=123", "vlr.dat:1: imui=123: expected 15 digits"},
		{"vlr", "mobile 3-1 imui=001010000000001", "rising range"},
		{"vlr", "mobile 1-2 imui=999999999999999", "runs past 15 digits"},
		{"vlr", "mobile 1 imui=001010000000001 sector=1.2", "sector.dat has no such sector"},
		{"vlr", "mobile 1 imui=001010000000001 key=", "at least one octet"},
		{"vlr", "mobile 1-5 imui=001010000000001\nmobile 5 imui=001010000000011", "vlr.dat:2: mobile 5 is in line 1 too"},
		{"vlr", "mobile 1-5 imui=001010000000001\nmobile 6 imui=001010000000005", "vlr.dat:2: IMUI 001010000000005 is in line 1 too"},
	} {
		texts := map[string]string{"bts": goodStations, "sector": goodSectors, "vlr": goodSubscribers}
		texts[c.file] = c.text
		if _, err := read(texts["bts"], texts["sector"], texts["vlr"]); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestLookupsAgreeWithTheRanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var text strings.Builder
		declared := map[int]IMUI{}
		for i, block := range rapid.Permutation([]int{0, 1, 2, 3, 4}).Draw(t, "order") {
			first, imui := block*10+1, IMUI(1e14+i*10)
			last := first + rapid.IntRange(0, 9).Draw(t, "more")
			fmt.Fprintf(&text, "mobile %d-%d imui=%v\n", first, last, imui)
			for n := first; n <= last; n++ {
				declared[n] = imui + IMUI(n-first)
			}
		}
		p, err := read(goodStations, goodSectors, text.String())
		if err != nil {
			t.Fatal(err)
		}
		for n := range 60 {
			s, ok := p.Subscriber(n)
			back, _ := p.SubscriberOf(declared[n])
			if ok != (declared[n] != 0) || ok && (s.IMUI() != declared[n] || back != s) {
				t.Fatalf("mobile %d: found %t, and by its IMUI mobile %d", n, ok, back.Mobile)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(goodStations, goodSectors, goodSubscribers)
	f.Fuzz(func(t *testing.T, stations, sectors, subscribers string) {
		p, err := read(stations, sectors, subscribers)
		if err != nil {
			return
		}
		s, ok := p.Subscriber(p.First())
		if back, _ := p.SubscriberOf(s.IMUI()); !ok || back != s || p.SectorAt(s.Home.Cell) != s.Home {
			t.Errorf("the first mobile, %d, is not found again", p.First())
		}
	})
}
