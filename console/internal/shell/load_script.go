package shell

import (
	"container/heap"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"sigcon/internal/onwire"
	"sigcon/macros"
	"sigcon/trace"
)

// scriptedMobile runs a macro that looks at what happens, and so cannot be
// worked out beforehand. It is a coroutine with its own variables and its own
// reading, which the Shell takes for its own while the mobile has its turn.
type scriptedMobile struct {
	*loadMobile
	load    *loadRun
	number  int
	runner  *macros.Runner
	reading *reading
	inbox   []*onwire.PDU
	// hears are the mobiles whose events wake it, and ownOnly says that its inbox has all that it waits for.
	hears   []int
	ownOnly bool

	next  func() (struct{}, bool)
	stop  func()
	yield func(struct{}) bool
	err   error
}

// errLoadOver unwinds a mobile's macro when its load has stopped.
var errLoadOver = errors.New("the load is over")

func (l *loadRun) script(m *loadMobile, number int, args []string) {
	s := &scriptedMobile{loadMobile: m, load: l, number: number, runner: l.runner.Fork(), reading: newReading()}
	s.reading.mobile, s.reading.cursor, m.script = s, onwire.PlaceAfter(l.history.End()), s
	s.runner.Set(outcomeVariable, pending)
	s.listen([]int{number})
	s.next, s.stop = iter.Pull(func(yield func(struct{}) bool) {
		s.yield = yield
		s.err = s.runner.Call(l, l.Shell, l.macro, args)
	})
}

// listen makes the events of mobiles wake it, and returns where their PDUs are.
func (s *scriptedMobile) listen(mobiles []int) *[]*onwire.PDU {
	s.ownOnly = true
	for _, mobile := range mobiles {
		s.ownOnly = s.ownOnly && mobile == s.number
		if !slices.Contains(s.hears, mobile) {
			s.hears, s.load.listeners[mobile] = append(s.hears, mobile), append(s.load.listeners[mobile], s)
		}
	}
	if s.ownOnly {
		return &s.inbox
	}
	return &s.load.pdus
}

// park is Stack.Wait for one mobile: the others go on meanwhile.
func (s *scriptedMobile) park(_ context.Context, d time.Duration, done func() bool) (bool, error) {
	l := s.load
	for end := l.Now() + min(d, math.MaxInt64-l.Now()); ; {
		s.deadline = l.Now() // what is queued comes first
		if l.stack.Queued() == 0 {
			if ok := done(); ok || l.Now() >= end {
				return ok, nil
			}
			s.deadline = end
		}
		heap.Push(&l.deadlines, s.loadMobile)
		s.parked = true
		if !s.yield(struct{}{}) {
			return false, errLoadOver
		}
	}
}

// turn lets the macro go on until it waits or ends, or with stop ends it.
func (s *scriptedMobile) turn(stop bool) (running bool) {
	sh := s.load.Shell
	runner, own, here := sh.runner, sh.reading, sh.here
	sh.runner, sh.reading = s.runner, s.reading
	defer func() { sh.runner, sh.reading, sh.here = runner, own, here }()
	if stop {
		s.stop()
		return false
	}
	_, running = s.next()
	return running
}

// end gives the mobile its verdict. A mistake in the macro is the whole load's.
func (s *scriptedMobile) end() error {
	for _, mobile := range s.hears {
		others := slices.DeleteFunc(s.load.listeners[mobile], func(other *scriptedMobile) bool { return other == s })
		if len(others) == 0 {
			delete(s.load.listeners, mobile)
		} else {
			s.load.listeners[mobile] = others
		}
	}
	failure, isFailure := errors.AsType[*macros.Failure](s.err)
	missed, isUnmet := errors.AsType[unmet](s.err)
	switch {
	case isUnmet:
		s.load.unmet++
		s.cause = strings.ReplaceAll(firstLine(missed), fmt.Sprintf(" ms=%d ", s.number), " ")
	case isFailure && s.reading.expected:
		s.load.unmet++
		s.cause = failure.Error()
	case s.err != nil:
		return s.err
	case len(s.reading.unheeded) > 0:
		s.cause = s.reading.unheeded[0].text
	}
	return nil
}

// hear wakes the mobiles that an event may concern.
func (l *loadRun) hear(mobile int, tell func(*scriptedMobile)) {
	for _, s := range l.listeners[mobile] {
		tell(s)
		if s.parked {
			l.wake(s.loadMobile)
		}
	}
}

func (l *loadRun) deliver(p *onwire.PDU) {
	l.hear(p.Mobile, func(s *scriptedMobile) {
		if s.number == p.Mobile {
			s.inbox = append(s.inbox, p)
		}
	})
}

// tellScripts passes an outcome or a change of state on. PDUs go by deliver.
func (l *loadRun) tellScripts(e *trace.Event) {
	switch e.Kind {
	case trace.State:
		l.hear(e.Mobile, func(*scriptedMobile) {})
	case trace.Outcome:
		l.hear(e.Result.Mobile, func(s *scriptedMobile) {
			s.reading.keepOutcome(e)
			if e.Result.Cause != "" {
				s.reading.noteFailure(origin{}, e.Result.Cause)
			}
		})
	}
}

// stopScripts ends those that a load has left in the middle.
func (l *loadRun) stopScripts() {
	for _, list := range l.listeners {
		for _, s := range list {
			s.turn(true)
		}
	}
}

// looksBack reports whether a command needs to know what has happened.
func (sh *Shell) looksBack(c macros.Command) bool {
	found, err := sh.resolve(c.Words)
	return c.Block != nil || err == nil && (found.macro != nil || found.family != nil && (found.family.name == "expect" || found.family.name == "try"))
}
