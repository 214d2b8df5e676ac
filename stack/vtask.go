package stack

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"
	"strconv"
	"time"

	"sigcon/codec"
	"sigcon/trace"
)

// Interface names one side of a vtask. UP, DOWN and RES may carry a number.
type Interface string

// The interfaces.
const (
	Up      Interface = "UP"
	Down    Interface = "DOWN"
	Res     Interface = "RES"
	Peer    Interface = "PEER"
	Timeout Interface = "TIMEOUT"
)

// Key tells the connections of a vtask apart; 0 is the entity. A message keeps
// its sender's key unless told otherwise, so one key can run through all layers.
type Key uint64

// Vtask is one protocol of one node.
type Vtask struct {
	stack    *Stack
	typ      *Type
	info     *trace.Vtask
	priority int
	ports    []*port

	entity      *Task
	connections map[Key]*Task
	newest      *Task
	opened      uint64
	free        numberHeap
	taskNames   []string // by number - 1, for all numbers handed out so far

	durations map[timerOf]time.Duration
	layer     *codec.Layer // of typ.Codecs[0]
	sent      []sentPDU
	loaded    int // the descriptions loaded when sent was begun

	// What its automata react to, listed on first use.
	signals    []*signal
	primitives []PrimitiveInfo // of signals
	timers     []*Timer
}

type port struct {
	name, farName Interface
	far           *Vtask // nil: in another process
	wire          bool
}

type numberHeap []int

func (h numberHeap) Len() int           { return len(h) }
func (h numberHeap) Less(i, j int) bool { return h[i] < h[j] }
func (h numberHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *numberHeap) Push(x any)        { *h = append(*h, x.(int)) }
func (h *numberHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// Info describes the vtask as its events do.
func (v *Vtask) Info() *trace.Vtask { return v.info }

// Type returns its declaration.
func (v *Vtask) Type() *Type { return v.typ }

// Entity returns its entity task.
func (v *Vtask) Entity() *Task { return v.entity }

// Connection returns the connection with a key, or nil.
func (v *Vtask) Connection(key Key) *Task { return v.connections[key] }

// ConnectionCount is len(Connections()), without the cost.
func (v *Vtask) ConnectionCount() int { return len(v.connections) }

// Connections lists the connections by number.
func (v *Vtask) Connections() []*Task {
	return slices.SortedFunc(maps.Values(v.connections), func(a, b *Task) int { return cmp.Compare(a.number, b.number) })
}

// Numbered returns the connection that has a number in its name, or nil.
func (v *Vtask) Numbered(number int) *Task {
	if t := v.connections[Key(number)]; v.typ.NumberByKey || t != nil && t.number == number {
		return t
	}
	for _, t := range v.connections {
		if t.number == number {
			return t
		}
	}
	return nil
}

func (v *Vtask) createEntity() error {
	v.connections = map[Key]*Task{}
	v.entity = &Task{vtask: v, name: v.info.Name}
	if v.typ.Entity == nil {
		return nil
	}
	return v.entity.begin(v.typ.Entity)
}

// Open returns the connection with a key, and makes it if there is none.
func (v *Vtask) Open(key Key) *Task {
	if t := v.connections[key]; t != nil {
		return t
	}
	v.opened++
	t := &Task{vtask: v, key: key, serial: v.opened}
	switch {
	case v.typ.NumberByKey:
		t.number = int(uint32(key))
		if last := v.newest; last != nil && last.number == t.number {
			t.name = last.name
		} else {
			t.name = v.ConnectionName(t.number)
		}
	case len(v.free) > 0:
		t.number = heap.Pop(&v.free).(int)
		t.name = v.taskNames[t.number-1]
	default:
		t.number = len(v.taskNames) + 1
		t.name = v.ConnectionName(t.number)
		v.taskNames = append(v.taskNames, t.name)
	}
	v.connections[key], v.newest = t, t
	v.stack.tasks++
	if v.typ.Mobiles == ByKey {
		t.mobile = int(uint32(key))
	}
	t.adopt()
	if err := t.begin(v.typ.Connection); err != nil {
		t.Warnf("%v", err)
	}
	return t
}

// ConnectionName is the name in traces of the connection with a number.
func (v *Vtask) ConnectionName(number int) string {
	return v.info.Name + cmp.Or(v.typ.Separator, ".CON_.") + strconv.Itoa(number)
}

// route picks the task that gets m.
func (v *Vtask) route(m *Message) *Task {
	if m.key == 0 {
		return v.entity
	}
	if t := v.newest; t != nil && t.key == m.key && !t.closed {
		return t
	}
	if t := v.connections[m.key]; t != nil {
		return t
	}
	for _, creates := range v.typ.Creates {
		if creates.id() == m.signal {
			return v.Open(m.key)
		}
	}
	return v.entity
}

// announce queues one of the kernel's own primitives, if the entity takes it.
func (v *Vtask) announce(sig *signal) {
	if v.entity.table.takes(sig) {
		v.stack.enqueue(&Message{signal: sig, to: v, iface: sig.iface})
	}
}
