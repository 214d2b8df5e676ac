package stack

import (
	"bytes"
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

	task    *Task
	carrier Carrier
	edit    *trace.Edit
}

// transmit is the one place where PDUs leave a layer.
func (t *Task) transmit(c *Carrier, out *Outgoing, edit *trace.Edit) {
	s := t.Stack()
	var change *Change
	if s.config.Editor != nil {
		change = s.config.Editor.Edit(*out)
	}
	if change != nil {
		for _, problem := range change.Problems {
			t.Warnf("%v", problem)
		}
		if change.Hold {
			s.hold(&Held{Task: t.name, Outgoing: *out, Change: *change, task: t, carrier: *c, edit: edit})
			return
		}
	}
	t.release(c, out, change, edit)
}

func (t *Task) pduEvent(kind trace.Kind, out *Outgoing, octets []byte) *trace.Event {
	e := t.event(kind, out.Message)
	e.Interface, e.Sent, e.Codec, e.Direction, e.Octets = string(Peer), true, out.Layer.Name(), out.Direction, octets
	return e
}

func (t *Task) release(c *Carrier, out *Outgoing, change *Change, edit *trace.Edit) {
	s, octets := t.Stack(), out.Octets
	if change != nil && len(change.Rules) > 0 {
		octets = change.Octets
		edit = &trace.Edit{
			Rule: strings.Join(change.Rules, "; "), Injected: edit != nil,
			Dropped: change.Drop, Copies: change.Copies, Delay: change.Delay,
		}
		if !bytes.Equal(octets, out.Octets) {
			edit.Before = append([]byte{}, out.Octets...)
		}
	}
	e := t.pduEvent(trace.PDU, out, octets)
	if edit == nil {
		s.emit()
		c.send(octets)
		return
	}
	e.Edit, e.Faults = edit, out.Layer.Decode(octets, out.Direction).Faults()
	s.emit()
	carrier := *c
	send := func() {
		for range 1 + edit.Copies {
			carrier.send(octets)
		}
	}
	switch {
	case edit.Dropped:
	case edit.Delay > 0:
		s.after(edit.Delay, send)
	default:
		send()
	}
}

// maxHeld bounds what a forgotten `hold` can pile up.
const maxHeld = 1000

func (s *Stack) hold(h *Held) {
	if len(s.held) == maxHeld {
		h.task.Warnf("%s is sent: %d PDUs are held already", h.Message, maxHeld)
		h.task.release(&h.carrier, &h.Outgoing, &h.Change, h.edit)
		return
	}
	s.heldEver++
	h.ID = s.heldEver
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
	h.task.release(&h.carrier, &h.Outgoing, &h.Change, h.edit)
}
