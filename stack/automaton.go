package stack

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
)

// State names a state of an automaton.
type State string

// Any in a Transition stands for every state that has no row of its own.
const Any State = "*"

// Signal is what a Transition reacts to: a Primitive, a *PDU or a *Timer.
type Signal interface{ id() *signal }

type signal struct {
	name, help string
	iface      Interface // where it arrives when the console sends it
	// newParams makes a primitive's parameters, and returns them for setting.
	newParams func() (params, reflect.Value)
	timer     *Timer
	// index finds its rows in a table without a map. 0 means that no table has any.
	index atomic.Int32
}

var signalsIndexed atomic.Int32

func (s *signal) id() *signal { return s }

// Transition is one row of an automaton.
type Transition[C any] struct {
	State State
	// Or lists further states that share the row.
	Or []State
	On Signal
	// Do may call Task.To with the states in To. Without Do, the row enters the
	// first of them, or ignores the signal if there is none.
	Do func(*C, *Message)
	To []State
}

// Automaton declares a state machine whose data is a C. Exported fields of C
// with a `name` tag are the task's variables; see Primitive for the tags.
type Automaton[C any] struct {
	Initial State
	// Init prepares a new C. An entity's has its defaults set already, and an
	// error from it fails the stack's start. Init may not send: see Start.
	Init func(*C, *Task) error
	Rows []Transition[C]

	once  sync.Once
	table *table
}

// Machine is an *Automaton of any type.
type Machine interface {
	compiled() *table
	create(*Task) error
}

type table struct {
	initial State
	rows    []*row
	bySig   []*row // by the signal's index: the first of its rows
	pdus    map[string]*signal
}

type row struct {
	// What find reads comes first, so that it touches one cache line a row.
	next   *row // for the same signal
	state  State
	do     func(*Task, *Message)
	or, to []State
	on     *signal
}

func (a *Automaton[C]) compiled() *table {
	a.once.Do(func() {
		a.table = &table{initial: a.Initial, pdus: map[string]*signal{}}
		for _, tr := range a.Rows {
			r := &row{state: tr.State, or: tr.Or, on: tr.On.id(), to: tr.To}
			if tr.Do != nil {
				r.do = func(t *Task, m *Message) { tr.Do(t.data.(*C), m) }
			}
			a.table.add(r)
		}
	})
	return a.table
}

func (a *Automaton[C]) create(t *Task) error {
	c := new(C)
	t.data = c
	if t.key == 0 {
		if err := setDefaults(reflect.ValueOf(c).Elem()); err != nil {
			return err
		}
	}
	if a.Init == nil {
		return nil
	}
	return a.Init(c, t)
}

func (tab *table) add(r *row) {
	if r.on.iface == Peer {
		// A received PDU is known by its name alone, whichever variable declared it.
		r.on = cmp.Or(tab.pdus[r.on.name], r.on)
		tab.pdus[r.on.name] = r.on
	}
	tab.rows = append(tab.rows, r)
	if r.on.index.Load() == 0 {
		r.on.index.CompareAndSwap(0, signalsIndexed.Add(1))
	}
	i := int(r.on.index.Load())
	tab.bySig = append(tab.bySig, make([]*row, max(0, i+1-len(tab.bySig)))...)
	last := &tab.bySig[i]
	for *last != nil {
		last = &(*last).next
	}
	*last = r
}

func (tab *table) first(sig *signal) *row {
	if tab == nil || sig == nil {
		return nil
	}
	if i := int(sig.index.Load()); i < len(tab.bySig) {
		return tab.bySig[i]
	}
	return nil
}

func (tab *table) takes(sig *signal) bool { return tab.first(sig) != nil }

func (tab *table) find(state State, sig *signal) *row {
	var fallback *row
	for r := tab.first(sig); r != nil; r = r.next {
		if r.state == Any {
			fallback = r
		} else if r.state == state || slices.Contains(r.or, state) {
			return r
		}
	}
	return fallback
}

// try carries out the row for sig in the current state, if there is one.
func (t *Task) try(sig *signal, m *Message) bool {
	r := t.table.find(t.state, sig)
	if r == nil {
		return false
	}
	outer := t.row
	t.row = r
	if r.do != nil {
		r.do(t, m)
	} else if len(r.to) > 0 {
		t.To(r.to[0])
	}
	t.row = outer
	return true
}

// checkPosted owns up if the user's primitive is going to have no effect.
func (t *Task) checkPosted(m *Message) {
	if r := t.table.find(t.state, m.signal); r == nil || r.do == nil && len(r.to) == 0 {
		why := fmt.Sprintf("%s has no effect on %s", m.signal.name, t.name)
		if t.state != "" {
			why += " in state " + string(t.state)
		}
		t.Stack().promise(Promise{Unmet: why, Broken: true})
	}
}

func (t *Task) dispatch(m *Message) {
	t.adopt()
	if !t.try(m.signal, m) {
		t.refuse(m.signal.name, m)
	}
}

func (t *Task) refuse(name string, m *Message) {
	switch {
	case t.key == 0 && m.key != 0 && t.vtask.typ.Connection != nil:
		t.Warnf("%s is for a connection that does not exist", name)
	case t.state == "":
		t.Warnf("%s is not allowed here", name)
	default:
		t.Warnf("%s is not allowed in state %s", name, t.state)
	}
}
