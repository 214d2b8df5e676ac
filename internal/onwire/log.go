package onwire

import (
	"bytes"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/trace"
)

// Log turns events into PDUs.
type Log struct {
	Defs      *codec.Defs
	Structure trace.Structure

	batch []*PDU
	// unopened are, by their octets, the carried PDUs of the batch that no layer has traced yet.
	unopened map[string][]*PDU
	// sent are the latest, which an edit of their carrier may still change.
	sent []*PDU
	// seen are the latest octets from a peer that may send a frame again.
	seen    [2]map[string]bool
	decoded codec.PDU
}

const (
	keptSent = 1024
	keptSeen = 4096
)

// Add takes in the next event.
func (l *Log) Add(e *trace.Event) {
	switch {
	case e.Kind == trace.Primitive && !l.Structure.Reliable && e.Sent && e.Vtask.Tester:
		for _, p := range l.unopened[string(e.Octets)] {
			p.handedUp = true
		}
	case e.Kind == trace.Held && e.Vtask.Tester:
		l.passOn(l.parts(e, e.Octets))
	case e.Kind == trace.PDU:
		p := &PDU{Event: *e, Home: e.Vtask, own: e.Octets, Gone: e.Edit != nil && (e.Edit.Injected || e.Edit.Dropped)}
		l.batch = append(l.batch, p)
		if e.Sent {
			l.addSent(p)
		} else if e.Vtask.Tester {
			l.addReceived(p)
		}
	}
}

// Pending counts the PDUs that Settle has not returned yet.
func (l *Log) Pending() int { return len(l.batch) }

// Settle returns the PDUs so far but the newest few. A carrier that is not
// opened by then counts as unopened, so with 0 the stack must be at rest.
func (l *Log) Settle(keep int) []*PDU {
	end := max(len(l.batch)-keep, 0)
	var settled []*PDU
	for _, p := range l.batch[:end] {
		if p.isUnopened() {
			l.forget(p)
			p.hidden = !l.hasArrived(p)
			l.see(p)
		}
		if !p.hidden {
			settled = append(settled, p)
		}
	}
	l.batch = slices.Delete(l.batch, 0, end)
	return settled
}

func (p *PDU) isUnopened() bool { return !p.Sent && p.part > 0 && !p.hidden }

// hasArrived tells an unopened PDU from one that a link layer has discarded,
// as a copy or as out of turn, and so has delivered or is going to.
func (l *Log) hasArrived(p *PDU) bool {
	if l.Structure.Reliable {
		return true
	}
	isCopy := l.seen[0][string(p.own)] || l.seen[1][string(p.own)]
	return p.Home.Layer3 && (p.handedUp || p.Carrier.part > 0 && !isCopy)
}

func (l *Log) see(p *PDU) {
	if l.Structure.Reliable || !p.Home.Layer3 {
		return
	}
	if l.seen[0] == nil || len(l.seen[0]) == keptSeen {
		l.seen = [2]map[string]bool{{}, l.seen[0]}
	}
	l.seen[0][string(p.own)] = true
}

// parts decodes octets as e's layer does. The result is valid until the next call.
func (l *Log) parts(e *trace.Event, octets []byte) []codec.Part {
	layer, err := l.Defs.Layer(e.Codec)
	if err != nil {
		return nil
	}
	layer.DecodeInto(&l.decoded, octets, e.Direction)
	return l.decoded.Parts()
}

// IsTester reports whether a node is on the tester's side.
func IsTester(s trace.Structure, node string) bool {
	return slices.ContainsFunc(s.Vtasks, func(v *trace.Vtask) bool { return v.Tester && v.Node == node })
}

// IsIncidental reports whether a real peer sends such a PDU or not by what it remembers.
func (l *Log) IsIncidental(p *PDU) bool {
	return slices.ContainsFunc(l.Structure.Incidental, func(kind string) bool {
		name, test, hasTest := strings.Cut(kind, " ")
		if name != p.Name || !hasTest {
			return name == p.Name
		}
		path, value, _ := strings.Cut(test, "=")
		r, ok := p.Read(l.Defs)
		if !ok {
			return false
		}
		f, found := r.Find(path)
		return found && f.Matches(value)
	})
}

// home finds the vtask on one side whose protocol a part is of, or nil.
func (l *Log) home(part codec.Part, carrier *trace.Vtask) *trace.Vtask {
	for _, v := range l.Structure.Vtasks {
		isComponent := part.Protocol == "" && v.ComponentsOf == carrier.Layer
		if v.Tester == carrier.Tester && (v.Layer == part.Protocol || isComponent) {
			return v
		}
	}
	return nil
}

// become makes p the message that a part is.
func (l *Log) become(p *PDU, part codec.Part) {
	p.Name, p.own, p.Home = part.Message, part.Octets(), p.Vtask
	if home := l.home(part, p.Vtask); home != nil && part.Protocol != "" && home.Layer != p.Vtask.Layer {
		p.Home = home
	}
}

func (l *Log) addReceived(p *PDU) {
	opened := l.open(p.Octets)
	p.FromPeer = opened != nil || !IsTester(l.Structure, p.Vtask.PeerNode)
	if !p.FromPeer {
		return
	}
	if opened == nil {
		opened = l.openLastSegment(p)
	}
	if opened != nil {
		p.Carrier = opened.Carrier
	}
	parts := l.parts(&p.Event, p.Octets)
	if len(parts) == 0 {
		return
	}
	name := p.Name
	l.become(p, parts[0])
	p.Name = name
	l.see(p)
	l.addCarried(p, parts)
}

// addCarried adds the PDUs inside p, as unopened until they are traced.
func (l *Log) addCarried(p *PDU, parts []codec.Part) {
	if l.unopened == nil {
		l.unopened = map[string][]*PDU{}
	}
	around := []*PDU{p}
	for i, part := range parts[1:] {
		for !parts[around[len(around)-1].part].Holds(part.Field) {
			around = around[:len(around)-1]
		}
		carrier := around[len(around)-1]
		home := l.home(part, carrier.Home)
		if home == nil {
			continue
		}
		inner := &PDU{Event: p.Event, Home: home, Carrier: carrier, FromPeer: true, part: i + 1, own: part.Octets()}
		inner.Name, inner.Text, inner.Faults = part.Message, "(in "+p.Name+", not opened)", nil
		carrier.inner = append(carrier.inner, inner.part)
		around, l.batch = append(around, inner), append(l.batch, inner)
		l.unopened[string(inner.own)] = append(l.unopened[string(inner.own)], inner)
	}
}

// open finds the unopened PDU with those octets, and hides it with all inside it.
func (l *Log) open(octets []byte) *PDU {
	list := l.unopened[string(octets)]
	if len(list) == 0 {
		return nil
	}
	return l.hide(list[len(list)-1])
}

// openLastSegment is open for a reassembled PDU, whose last segment has looked like a whole one.
func (l *Log) openLastSegment(whole *PDU) *PDU {
	const near = 8
	for _, p := range slices.Backward(l.batch[max(len(l.batch)-near, 0):]) {
		if p.isUnopened() && bytes.HasSuffix(whole.Octets, p.own) && l.isAbove(whole.Vtask, p.Vtask) {
			return l.hide(p)
		}
	}
	return nil
}

func (l *Log) isAbove(upper, lower *trace.Vtask) bool {
	index := func(v *trace.Vtask) int {
		return slices.IndexFunc(l.Structure.Vtasks, func(other *trace.Vtask) bool { return other.Name == v.Name })
	}
	return index(upper) < index(lower)
}

func (l *Log) hide(p *PDU) *PDU {
	at := len(l.batch) - 1
	for l.batch[at] != p {
		at--
	}
	for _, other := range l.batch[at:] {
		if other != p && !other.Inside(p) {
			break
		}
		l.forget(other)
		other.hidden = true
	}
	return p
}

func (l *Log) forget(p *PDU) {
	list := slices.DeleteFunc(l.unopened[string(p.own)], func(other *PDU) bool { return other == p })
	if len(list) == 0 {
		delete(l.unopened, string(p.own))
	} else {
		l.unopened[string(p.own)] = list
	}
}

// passOn notes that the tester's own layers hold, delay or change what they
// carry from the peer. It is traced when it gets there, and as it then is.
func (l *Log) passOn(parts []codec.Part) {
	for _, part := range parts {
		l.open(part.Octets())
	}
}

func (l *Log) addSent(p *PDU) {
	if p.Edit != nil {
		l.applyEdit(p)
	}
	if len(l.sent) == 2*keptSent {
		l.sent = slices.Delete(l.sent, 0, keptSent)
	}
	l.sent = append(l.sent, p)
}

// applyEdit gives an edited PDU, and those that it carries, what they have become.
func (l *Log) applyEdit(p *PDU) {
	before := p.Octets
	if p.Edit.Before != nil {
		before = p.Edit.Before
	}
	parts := l.parts(&p.Event, before)
	if len(parts) == 0 {
		return
	}
	if p.Vtask.Tester && !p.Gone {
		l.passOn(parts[1:])
	}
	carried := []*PDU{p}
	for _, part := range parts[1:] {
		carried = append(carried, l.lastSent(p, part.Octets()))
	}
	after := l.parts(&p.Event, p.Octets)
	for i, inner := range carried {
		switch {
		case inner == nil:
		case i >= len(after) || p.Edit.Dropped:
			inner.Gone = inner.Gone || l.Structure.Reliable
		case !bytes.Equal(inner.own, after[i].Octets()) || i == 0 && p.Edit.Before != nil:
			inner.Codec, inner.Direction, inner.Octets, inner.part = p.Codec, p.Direction, p.Octets, i
			l.become(inner, after[i])
		}
	}
}

// lastSent finds the PDU with those octets that a carrier has come from, or nil.
func (l *Log) lastSent(carrier *PDU, octets []byte) *PDU {
	if carrier.Edit.Injected {
		return nil
	}
	for _, p := range slices.Backward(l.sent) {
		sameMobile := p.Mobile == carrier.Mobile || p.Mobile == 0 || carrier.Mobile == 0
		if p.Vtask.Tester == carrier.Vtask.Tester && sameMobile && bytes.Equal(p.own, octets) {
			return p
		}
	}
	return nil
}
