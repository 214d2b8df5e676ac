package stack

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/trace"
)

// Outgoing is an encoded PDU that is about to be sent.
type Outgoing struct {
	Vtask     *trace.Vtask
	Layer     *codec.Layer
	Direction codec.Direction
	Message   string
	Octets    []byte
	// Instance is the sender's name, and Mobile whose the PDU is, or 0.
	Instance string
	Mobile   int
}

// Editor sees every PDU before the layer below wraps it. Edit returns nil to
// leave it alone.
type Editor interface {
	Edit(Outgoing) *Change
}

// Change is what becomes of a PDU.
type Change struct {
	// Rules say what was done. Without any, the PDU counts as untouched.
	Rules  []string
	Octets []byte
	Drop   bool
	Copies int // sent in addition
	Delay  time.Duration
	// Hold keeps the PDU until Resume.
	Hold bool
	// Problems are traced as warnings.
	Problems []error
}

// Held is a PDU that waits for the user, who may alter its Change.
type Held struct {
	ID   int
	Task string
	Outgoing
	Change Change

	task     *Task
	carrier  Carrier
	injected *Injection
	promise  *Promise
}

// transmit is the one place where PDUs leave a layer.
func (t *Task) transmit(c *Carrier, out *Outgoing, injected *Injection) {
	s := t.Stack()
	out.Instance, out.Mobile = t.name, t.vtask.shown(c.to.mobile)
	var change *Change
	if s.config.Editor != nil {
		change = s.config.Editor.Edit(*out)
	}
	if change != nil {
		for _, problem := range change.Problems {
			t.Warnf("%v", problem)
		}
		if change.Hold {
			s.hold(&Held{Task: t.name, Outgoing: *out, Change: *change, task: t, carrier: *c, injected: injected})
			return
		}
	}
	t.release(c, out, change, injected, injected.arrival())
}

func (t *Task) pduEvent(kind trace.Kind, out *Outgoing, octets []byte) *trace.Event {
	e := t.event(kind, out.Message)
	e.Interface, e.Sent, e.Codec, e.Direction, e.Octets = string(Peer), true, out.Layer.Name(), out.Direction, octets
	e.Mobile = out.Mobile
	return e
}

// release sends a PDU as change says. arrival, if not nil, is kept when it has got there.
func (t *Task) release(c *Carrier, out *Outgoing, change *Change, injected *Injection, arrival *Promise) {
	s, octets := t.Stack(), out.Octets
	var edit *trace.Edit
	if injected != nil {
		edit = &trace.Edit{Injected: true}
	}
	if change != nil && len(change.Rules) > 0 {
		octets = change.Octets
		edit = &trace.Edit{
			Rule: strings.Join(change.Rules, "; "), Injected: injected != nil,
			Dropped: change.Drop, Copies: change.Copies, Delay: change.Delay,
		}
		if !bytes.Equal(octets, out.Octets) {
			edit.Before = append([]byte{}, out.Octets...)
		}
	}
	if len(s.parcels) > 0 {
		s.wrap(out, c.to.mobile, octets, edit != nil && edit.Dropped, arrival != nil)
	}
	e := t.pduEvent(trace.PDU, out, octets)
	if edit != nil {
		e.Edit, e.Faults = edit, out.Layer.Decode(octets, out.Direction).Faults()
	}
	s.emit()
	switch {
	case edit == nil:
		t.handDown(c, octets, 0, arrival)
	case edit.Dropped:
		arrival.Keep()
	case edit.Delay > 0:
		carrier, delayed := *c, s.Promise(out.Message+" is still delayed, and has not been sent")
		s.after(edit.Delay, func() {
			delayed.Keep()
			t.handDown(&carrier, octets, edit.Copies, arrival)
		})
	default:
		t.handDown(c, octets, edit.Copies, arrival)
	}
}

// handDown hands a PDU and its copies to the layer below.
func (t *Task) handDown(c *Carrier, octets []byte, copies int, arrival *Promise) {
	if arrival != nil {
		t.Stack().follow(&parcel{arrival, t.vtask.info, c.to.mobile, [][]byte{octets}})
	}
	for range copies {
		cmp.Or(c.copies, c).send(octets)
	}
	c.send(octets)
}

// maxHeld bounds what a forgotten `hold` can pile up.
const maxHeld = 1000

func (s *Stack) hold(h *Held) {
	if len(s.held) == maxHeld {
		h.task.Warnf("%s is sent: %d PDUs are held already", h.Message, maxHeld)
		s.promise(Promise{Unmet: h.Message + " was sent and not held: too many are held already", Broken: true})
		h.task.release(&h.carrier, &h.Outgoing, &h.Change, h.injected, h.injected.arrival())
		return
	}
	s.heldEver++
	h.ID, h.promise = s.heldEver, s.Promise(h.Message+" is still held")
	h.injected.arrival().Keep() // the hold takes its place
	s.held = append(s.held, h)
	h.task.pduEvent(trace.Held, &h.Outgoing, h.Change.Octets)
	s.emit()
}

// Held lists the held PDUs, the oldest first.
func (s *Stack) Held() []*Held { return s.held }

// Resume lets a held PDU go on as its Change now says.
func (s *Stack) Resume(h *Held) {
	i := slices.Index(s.held, h)
	if i < 0 {
		return
	}
	s.skipStoppedTime()
	s.held = slices.Delete(s.held, i, i+1)
	h.promise.Keep()
	h.task.release(&h.carrier, &h.Outgoing, &h.Change, h.injected, s.promiseArrival("the resumed "+h.Message))
}
