package trace

import (
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
)

var (
	mm     = &Vtask{Name: "MMNWS", Layer: "MM", Tester: true, Layer3: true}
	lac    = &Vtask{Name: "NWLAC", Layer: "LAC", Tester: true}
	peerMM = &Vtask{Name: "MMMS", Layer: "MM", Layer3: true}
)

func TestTheSevenLevels(t *testing.T) {
	events := []Event{
		{Kind: PDU, Vtask: mm, Task: "MMNWS.CON_.1", Interface: "PEER", Sent: true, Name: "IDENTITY_REQUEST",
			Codec: "l3", Direction: codec.Downlink, Octets: []byte{5, 0x18, 1}},
		{Kind: Primitive, Vtask: mm, Task: "MMNWS", Interface: "RES3", Name: "found", Params: ParamList{{"ms", "1"}}},
		{Kind: Timer, Vtask: mm, Task: "MMNWS", Interface: "TIMEOUT", Name: "TIMER_5"},
		{Kind: State, Vtask: mm, Task: "MMNWS", Name: "ACTIVE"},
	}
	columns := []string{
		"MMNWS.CON_.1  PEER-> : IDENTITY_REQUEST\n", "\n    05 18 01\n", "MMNWS  RES3<- : found\n",
		"IMSI", "MMNWS  TIMEOUT<- : TIMER_5\n", "\n    ms = 1\n", "STATE",
	}
	printer := Printer{Defs: codec.New()}
	for level, want := range []string{".......", "x......", "xx.....", "xxx....", "xx.x...", "xxxx...", "xxxxx..", "xxxxxx."} {
		var view View
		view.SetAll(Level(level))
		var text []byte
		for _, e := range events {
			if shown := view.Shows(&e); shown > 0 {
				text = printer.Append(text, &e, shown)
			}
		}
		for i, column := range columns {
			if strings.Contains(string(text), column) != (want[i] == 'x') {
				t.Errorf("level %d, %q: want %c in\n%s", level, column, want[i], text)
			}
		}
	}
}

func TestWhatPassesTheFilter(t *testing.T) {
	var view View
	view.SetAll(1)
	faults := []codec.Fault{{}}
	for i, c := range []struct {
		Event
		want Level
	}{
		{Event{Vtask: mm}, 1},
		{Event{Vtask: lac}, 0},
		{Event{Vtask: peerMM}, 0},
		{Event{Vtask: peerMM, Edit: &Edit{}}, 1},
		{Event{Vtask: peerMM, Kind: Warning}, 1},
		{Event{Vtask: peerMM, Faults: faults}, 0},
		{Event{Vtask: lac, Faults: faults}, 1},
	} {
		if got := view.Shows(&c.Event); got != c.want {
			t.Errorf("case %d: got level %d, want %d", i, got, c.want)
		}
	}
}

func TestPeerTextIsEscaped(t *testing.T) {
	const evil = "\x1b]0;x\a\n"
	for kind := range Kind(len(kindNames)) {
		e := Event{
			Kind: kind, Task: evil, Interface: evil, Name: evil, Text: evil, Result: &Result{Cause: evil},
			Params: ParamList{{evil, evil}}, Faults: []codec.Fault{{Path: evil, Cause: evil}},
		}
		if text := string(new(Printer).Append(nil, &e, MaxLevel)); strings.ContainsAny(text, "\x1b\a") {
			t.Errorf("%v: %q", kind, text)
		}
	}
}

func TestHistoryDropsTheOldest(t *testing.T) {
	h := NewHistory(3)
	for seq := range uint64(5) {
		h.Add(&Event{Seq: seq})
	}
	var kept []uint64
	for e := range h.From(0) {
		kept = append(kept, e.Seq)
	}
	if !slices.Equal(kept, []uint64{2, 3, 4}) || h.Dropped() != 2 {
		t.Errorf("kept %v, dropped %d", kept, h.Dropped())
	}
}
