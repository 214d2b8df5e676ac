package stack

import (
	"container/heap"
	"fmt"
	"slices"

	"sigcon/trace"
)

// Task is an entity or a connection: one running automaton. A protocol's own
// struct usually embeds it.
type Task struct {
	vtask  *Vtask
	key    Key
	number int
	mobile int
	serial uint64 // counts the vtask's connections as they open
	name   string
	closed bool

	table  *table
	data   any // the *C of its Automaton[C]
	state  State
	row    *row // being carried out
	timers *alarm
}

func (t *Task) begin(m Machine) error {
	t.table = m.compiled()
	t.state = t.table.initial
	return m.create(t)
}

// Data returns the protocol's struct behind a task, or nil if t is nil or has
// another type.
func Data[C any](t *Task) *C {
	if t == nil {
		return nil
	}
	c, _ := t.data.(*C)
	return c
}

// Name is the task's name in traces.
func (t *Task) Name() string { return t.name }

// Key is the connection's key, or 0 for an entity.
func (t *Task) Key() Key { return t.key }

// State is the automaton's state.
func (t *Task) State() State { return t.state }

// Vtask returns the vtask that t is an instance of.
func (t *Task) Vtask() *Vtask { return t.vtask }

// Stack returns the stack that t runs in.
func (t *Task) Stack() *Stack { return t.vtask.stack }

// To enters a state, which the current transition must list.
func (t *Task) To(state State) {
	if state == t.state {
		return
	}
	if t.row != nil && !slices.Contains(t.row.to, state) {
		t.Warnf("%s leads from %s to %s, which the automaton does not declare", t.row.on.name, t.state, state)
	}
	e := t.event(trace.State, string(state))
	e.Text, t.state = string(t.state), state
	t.Stack().emit()
}

// Close ends a connection and stops its timers. Later messages with its key go
// to the entity.
func (t *Task) Close() {
	if t.closed || t.key == 0 {
		return
	}
	t.StopAll()
	t.closed = true
	v := t.vtask
	delete(v.connections, t.key)
	v.stack.tasks--
	if !v.typ.NumberByKey {
		heap.Push(&v.free, t.number)
	}
}

// Noticef tells the user something at every trace level, whatever the filter.
func (t *Task) Noticef(format string, args ...any) { t.say(trace.Notice, fmt.Sprintf(format, args...)) }

// Warnf is Noticef for something that went wrong.
func (t *Task) Warnf(format string, args ...any) { t.say(trace.Warning, fmt.Sprintf(format, args...)) }

func (t *Task) say(kind trace.Kind, text string) {
	t.event(kind, "").Text = text
	t.Stack().emit()
}

// Finish reports the end of a procedure for a mobile (0 if none), which is
// what `await` and `load` wait for. An empty cause is success. Failures are
// counted by cause, so whatever varies belongs in detail.
func (t *Task) Finish(procedure string, mobile int, cause, detail string) {
	e := t.event(trace.Outcome, procedure)
	e.Result, e.Text = &trace.Result{Mobile: mobile, Cause: cause}, detail
	t.Stack().emit()
}

// event starts the stack's next event.
func (t *Task) event(kind trace.Kind, name string) *trace.Event {
	e := &t.vtask.stack.event
	*e = trace.Event{}
	e.Kind, e.Vtask, e.Task, e.Name, e.Mobile = kind, t.vtask.info, t.name, name, t.vtask.shown(t.Mobile())
	return e
}
