package onwire

import (
	"encoding/hex"
	"slices"
	"testing"

	"sigcon/codec"
	"sigcon/trace"
)

var (
	mm   = &trace.Vtask{Name: "MM", Layer: "MM", Node: "MS", PeerNode: "MSC", Tester: true, Layer3: true}
	sccp = &trace.Vtask{Name: "SCCP", Layer: "SCCP", Node: "BSC", PeerNode: "MSC", Tester: true}
)

const (
	identityRequest = "051802"
	inDT1           = "06000001000106010003" + identityRequest
)

// read gives the names of the PDUs that the tester has received, with a mark on its answers.
func read(t *testing.T, events ...trace.Event) (names []string) {
	t.Helper()
	log := Log{Defs: codec.New(), Structure: trace.Structure{Vtasks: []*trace.Vtask{mm, sccp}, Reliable: true}}
	for i, e := range events {
		e.Seq = uint64(i + 1)
		log.Add(&e)
	}
	for _, p := range log.Settle(0) {
		if p.IsAnswer() {
			names = append(names, p.Name+" "+p.Text)
		}
	}
	return names
}

func received(v *trace.Vtask, layer, name, text string) trace.Event {
	octets, _ := hex.DecodeString(text) // a constant
	return trace.Event{Kind: trace.PDU, Vtask: v, Name: name, Codec: layer, Direction: codec.Downlink, Octets: octets}
}

func TestACarriedPDUCountsOnceWhetherOrNotItIsOpened(t *testing.T) {
	carrier, opened := received(sccp, "sccp", "DT1", inDT1), received(mm, "l3", "IDENTITY_REQUEST", identityRequest)
	const plain, unopened = "IDENTITY_REQUEST ", "IDENTITY_REQUEST (in DT1, not opened)"
	for _, c := range []struct {
		events []trace.Event
		want   []string
	}{
		{[]trace.Event{carrier, opened}, []string{plain}},
		{[]trace.Event{carrier}, []string{unopened}},
		{[]trace.Event{carrier, carrier, opened}, []string{unopened, plain}},
		{[]trace.Event{carrier, carrier, opened, opened}, []string{plain, plain}},
	} {
		if got := read(t, c.events...); !slices.Equal(got, c.want) {
			t.Errorf("%d events: got %q, want %q", len(c.events), got, c.want)
		}
	}
}

func TestIncidentalMayNameAValue(t *testing.T) {
	for text, want := range map[string]bool{"051803": true, identityRequest: false} {
		log := Log{Defs: codec.New(), Structure: trace.Structure{Incidental: []string{"IDENTITY_REQUEST identity_type=3"}}}
		log.Add(new(received(mm, "l3", "IDENTITY_REQUEST", text)))
		if got := log.IsIncidental(log.Settle(0)[0]); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}
