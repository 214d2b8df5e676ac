package tui

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"sigcon/console/internal/shell"
	"sigcon/stack"
	"sigcon/trace"
)

// mostInstances is how many connections of a vtask are listed. More are only counted.
const mostInstances = 16

// snapshot is a copy of what the screen shows of a Shell, apart from its events.
type snapshot struct {
	structure trace.Structure
	view      trace.View
	status    shell.Status
	prompt    string
	hint      string // what to type first
	asking    bool
	instances map[string][]instance // by layer, the tester's first
	held      *heldPDU              // the one that `edit` acts on
	// taken is when the timers were read, or zero if they stand still.
	taken time.Time
}

type instance struct {
	name, state string
	timers      []stack.TimerInfo
	busy        bool // a connection, or an entity with a running timer
}

// heldPDU is a held PDU as an event, with the octets that it had at first.
type heldPDU struct {
	id       int
	event    trace.Event
	original []byte
}

func takeSnapshot(sh *shell.Shell) *snapshot {
	st := sh.Stack()
	s := &snapshot{
		structure: st.Structure(), view: *sh.View(), status: sh.Status(), prompt: sh.Prompt(), asking: sh.Asking(),
		hint: st.Definition().Hint, instances: map[string][]instance{},
	}
	if st.RealClock() && !strings.HasSuffix(s.status.Clock, "stopped") {
		s.taken = time.Now()
	}
	for _, tester := range []bool{true, false} {
		for _, v := range st.Vtasks() {
			if info := v.Info(); info.Tester == tester {
				s.instances[info.Layer] = appendInstances(s.instances[info.Layer], v)
			}
		}
	}
	if list := st.Held(); len(list) > 0 {
		h := list[0]
		s.held = &heldPDU{id: h.ID, original: bytes.Clone(h.Octets), event: trace.Event{
			Kind: trace.Held, Vtask: h.Vtask, Task: h.Task, Name: h.Message, Sent: true,
			Codec: h.Layer.Name(), Direction: h.Direction, Octets: bytes.Clone(h.Change.Octets),
		}}
	}
	return s
}

func appendInstances(list []instance, v *stack.Vtask) []instance {
	add := func(t *stack.Task) {
		timers := t.RunningTimers()
		list = append(list, instance{t.Name(), string(t.State()), timers, t != v.Entity() || len(timers) > 0})
	}
	switch n := v.ConnectionCount(); {
	case n > mostInstances:
		list = append(list, instance{name: v.Info().Name, state: fmt.Sprintf("%d connections", n), busy: true})
	case n > 0:
		for _, t := range v.Connections() {
			add(t)
		}
	case v.Entity().State() == "" && v.InitialState() != "":
		list = append(list, instance{name: v.Info().Name, state: string(v.InitialState())})
	}
	if t := v.Entity(); t.State() != "" || len(t.RunningTimers()) > 0 {
		add(t)
	}
	return list
}

// left words a timer's remaining time, and says how long that wording holds.
func (s *snapshot) left(timer stack.TimerInfo, now time.Time) (text string, holds time.Duration) {
	left := timer.Time
	if !s.taken.IsZero() {
		left -= now.Sub(s.taken)
	}
	if left <= 0 {
		return "0s", 0
	}
	unit, letter := time.Second, "s"
	if left > 2*time.Minute {
		unit, letter = time.Minute, "m"
	}
	text = fmt.Sprintf("%d%s", (left-1)/unit+1, letter)
	if s.taken.IsZero() {
		return text, 0
	}
	return text, (left-1)%unit + 1
}

// nextChange is how long until a timer reads differently, or 0 if none will.
func (s *snapshot) nextChange(now time.Time) (soonest time.Duration) {
	for _, instances := range s.instances {
		for _, in := range instances {
			for _, timer := range in.timers {
				if _, holds := s.left(timer, now); holds > 0 && (soonest == 0 || holds < soonest) {
					soonest = holds
				}
			}
		}
	}
	return soonest
}
