package stack

import (
	"bytes"
	"slices"

	"sigcon/codec"
	"sigcon/trace"
)

// Promise is something that the user has asked for, and that takes place later
// or never. Its methods do nothing on nil, or once it is settled.
type Promise struct {
	// Unmet says what is amiss for as long as it has not been kept.
	Unmet string
	// Prompt says that it should be kept within seconds, and not whenever the occasion comes.
	Prompt       bool
	Kept, Broken bool

	changed func(*Promise)
}

// Promise makes one, and tells the console. It is nil if nobody listens.
func (s *Stack) Promise(unmet string) *Promise { return s.promise(Promise{Unmet: unmet}) }

func (s *Stack) promise(p Promise) *Promise {
	if s.config.Promised == nil {
		return nil
	}
	p.changed = s.config.Promised
	p.changed(&p)
	return &p
}

// Keep says that it has taken place.
func (p *Promise) Keep() {
	if p != nil && !p.Kept && !p.Broken {
		p.Kept = true
		p.changed(p)
	}
}

// Break says that it never will.
func (p *Promise) Break() {
	if p != nil && !p.Kept && !p.Broken {
		p.Broken = true
		p.changed(p)
	}
}

func (p *Promise) breakAs(unmet string) {
	if p != nil && !p.Kept && !p.Broken {
		p.Unmet = unmet
		p.Break()
	}
}

// parcel follows a PDU that the user has sent, resumed or delayed, until it has
// crossed the wire or reached its peer. Protocols keep it in queues of their
// own on the way, so it is known by its octets, and by those of its carriers.
type parcel struct {
	*Promise
	from   *trace.Vtask
	mobile int
	forms  [][]byte
}

const (
	maxParcels = 1000
	maxForms   = 32
)

func (s *Stack) promiseArrival(name string) *Promise {
	return s.promise(Promise{Unmet: name + " has not reached the peer: it waits for a channel, or was lost with one", Prompt: true})
}

func (s *Stack) follow(p *parcel) {
	if len(s.parcels) == maxParcels {
		s.parcels[0].Break()
		s.parcels = s.parcels[1:]
	}
	s.parcels = append(s.parcels, p)
}

// wrap notes which parcels an outgoing PDU carries. sent is the PDU after any edit.
func (s *Stack) wrap(out *Outgoing, mobile int, sent []byte, dropped, isParcel bool) {
	twin := false
	for _, p := range s.parcels {
		switch {
		case p.from.Tester != out.Vtask.Tester, p.mobile != 0 && mobile != 0 && p.mobile != mobile:
		case p.from == out.Vtask:
			twin = twin || bytes.Equal(p.forms[0], sent)
		case !slices.ContainsFunc(p.forms, out.carries):
		case dropped: // as the user has asked
			p.Keep()
		case len(p.forms) < maxForms && !p.hasForm(sent):
			p.forms = append(p.forms, sent)
		}
	}
	s.parcels = slices.DeleteFunc(s.parcels, func(p *parcel) bool { return p.Promise != nil && p.Kept })
	if twin && !dropped && !isParcel { // its arrival must not pass for that of an earlier one
		s.follow(&parcel{from: out.Vtask, mobile: mobile, forms: [][]byte{sent}})
	}
}

func (p *parcel) hasForm(octets []byte) bool {
	return slices.ContainsFunc(p.forms, func(form []byte) bool { return bytes.Equal(form, octets) })
}

// carries reports whether the PDU holds those octets, or is their first segment.
func (out *Outgoing) carries(inner []byte) bool {
	const telling, head = 5, 8 // fewer octets may stand anywhere by chance
	if !bytes.Contains(out.Octets, inner[:min(len(inner), head)]) {
		return false
	}
	if len(inner) >= telling || len(inner) == 0 {
		return true
	}
	var pdu codec.PDU
	out.Layer.DecodeOwn(&pdu, out.Octets, out.Direction)
	for _, f := range pdu.Walk() {
		if bytes.Equal(f.Bytes(), inner) {
			return true
		}
	}
	return false
}

// arrive ends the way of the parcels in a PDU that has got where it should. Of
// equal ones it takes the newest, since an older one is the likelier to be lost.
func (s *Stack) arrive(octets []byte, there func(*parcel) bool) {
	var taken [][]byte
	for i, p := range slices.Backward(s.parcels) {
		isTaken := slices.ContainsFunc(taken, func(form []byte) bool { return bytes.Equal(form, p.forms[0]) })
		if !isTaken && there(p) && p.hasForm(octets) {
			taken = append(taken, p.forms[0])
			s.parcels = slices.Delete(s.parcels, i, i+1)
			p.Keep()
		}
	}
}
