package stack

import (
	"context"
	"errors"
	"fmt"
)

// Limits that end a run which would never end by itself.
const (
	// maxHops is the longest chain of messages, each caused by the one before,
	// in which no time passes.
	maxHops = 5000
	// The queues hold maxQueued messages, and queuedPerTask more for each connection.
	maxQueued     = 50_000
	queuedPerTask = 4
)

// ErrRunaway says that the layers kept each other busy past a limit. The
// queues have been emptied.
var ErrRunaway = errors.New("the run does not end")

type scheduler struct {
	queues  [3]queue // by priority
	queued  int
	tasks   int
	current Message
	runaway error
}

// queue is a ring whose size is a power of two.
type queue struct {
	ring    []Message
	head, n int
}

func (q *queue) push(m *Message) *Message {
	if q.n == len(q.ring) {
		grown := make([]Message, max(64, 2*q.n))
		copy(grown[copy(grown, q.ring[q.head:]):], q.ring[:q.head])
		q.ring, q.head = grown, 0
	}
	slot := &q.ring[(q.head+q.n)&(len(q.ring)-1)]
	*slot = *m
	q.n++
	return slot
}

func (q *queue) pop(into *Message) {
	*into = q.ring[q.head]
	q.head = (q.head + 1) & (len(q.ring) - 1)
	q.n--
}

func (s *Stack) enqueue(m *Message) {
	switch limit := maxQueued + queuedPerTask*s.tasks; {
	case s.runaway != nil:
	case s.current.hops >= maxHops:
		s.runaway = fmt.Errorf("%w: %d messages in a row, each caused by the one before, the last %s to %s",
			ErrRunaway, maxHops, m.signal.name, m.to.info.Name)
	case s.queued >= limit:
		s.runaway = fmt.Errorf("%w: more than %d messages are queued, the last %s to %s",
			ErrRunaway, limit, m.signal.name, m.to.info.Name)
	default:
		s.queues[m.to.priority].push(m).hops = s.current.hops + 1
		s.queued++
	}
}

// Queued counts the messages that wait for delivery.
func (s *Stack) Queued() int { return s.queued }

// Step delivers the oldest message of the highest priority, if there is one.
func (s *Stack) Step() error {
	for i := range s.queues {
		if q := &s.queues[i]; q.n > 0 {
			m := &s.current
			q.pop(m)
			s.queued--
			s.decoding = 0
			t := m.to.route(m)
			t.tracePrimitive(m.signal, m.iface, false, m.params, m.Data)
			if m.posted {
				t.checkPosted(m)
			}
			t.dispatch(m)
			m.hops, m.mobile = 0, 0
			break
		}
	}
	err := s.runaway
	if err != nil {
		s.queues, s.queued, s.runaway = [3]queue{}, 0, nil
	}
	return err
}

// Run delivers messages until none is left. No time passes.
func (s *Stack) Run(ctx context.Context) error {
	for n := 1; s.queued > 0 || s.runaway != nil; n++ {
		// Seldom, so that a procedure of ordinary length is never cut in two.
		if n%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := s.Step(); err != nil {
			return err
		}
	}
	return nil
}
