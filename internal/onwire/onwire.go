// Package onwire reads a stream of events as what crossed the wire: each PDU
// as the edits of all layers have left it, and also those that arrived inside
// a carrier which no automaton opened. Expectations, exports and --verify all
// read this, so that they agree on what the peer has said.
package onwire

import (
	"sigcon/codec"
	"sigcon/trace"
)

// PDU is one message. Its Name is what it is on the wire, and its Octets are
// those of its carrier if it was never traced by itself.
type PDU struct {
	trace.Event
	// Home is the vtask of its protocol, which need not be the one that traced it.
	Home *trace.Vtask
	// Carrier is the PDU from the peer that it arrived in, or nil.
	Carrier *PDU
	// FromPeer says that the tester has received it from the other side.
	FromPeer bool
	// Gone says that it never counts: the user injected or dropped it.
	Gone bool
	// Taken and Claimed are for the reader: it is matched, or accounted for.
	Taken, Claimed bool

	part   int    // of the decoded Octets
	own    []byte // that part's octets
	inner  []int  // the parts that are PDUs of their own
	hidden bool   // opened after all, and so traced by itself
	// handedUp says that a layer has passed it to the one above.
	handedUp bool
}

// Place orders PDUs as they came.
type Place uint64

const partBits = 16

// PlaceAfter is the first place after so many events.
func PlaceAfter(events int) Place { return Place(events+1) << partBits }

// Place is where p stands.
func (p *PDU) Place() Place {
	if p.Sent { // a carrier's edit does not move it
		return Place(p.Seq) << partBits
	}
	return Place(p.Seq)<<partBits | Place(min(p.part, 1<<partBits-1))
}

// IsAnswer reports whether it is a layer 3 PDU from the peer.
func (p *PDU) IsAnswer() bool { return p.FromPeer && p.Home.Layer3 }

// Carries reports whether PDUs of other layers are inside it.
func (p *PDU) Carries() bool { return len(p.inner) > 0 }

// Inside reports whether it arrived in that PDU, at any depth.
func (p *PDU) Inside(carrier *PDU) bool {
	for c := p.Carrier; c != nil; c = c.Carrier {
		if c == carrier {
			return true
		}
	}
	return false
}

// Reading is a PDU's fields.
type Reading struct {
	codec.Part
	// Whole is the part with any carrier round it.
	Whole *codec.PDU
}

// Read decodes it. It reports false if its layer is not described.
func (p *PDU) Read(defs *codec.Defs) (Reading, bool) {
	whole := p.Decode(defs)
	if whole == nil {
		return Reading{}, false
	}
	parts := whole.Parts()
	if p.part >= len(parts) { // a description has been loaded since
		return Reading{}, false
	}
	return Reading{parts[p.part], whole}, true
}

// Faulty reports whether the decoder has found a fault inside the part.
func (r Reading) Faulty() bool {
	for _, fault := range r.Whole.Faults() {
		if r.Bit() == 0 || fault.Bit >= r.Bit() && fault.Bit <= r.Bit()+r.Bits() {
			return true
		}
	}
	return false
}
