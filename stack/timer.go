package stack

import (
	"container/heap"
	"slices"
	"time"

	"sigcon/trace"
)

// Timer is a named time-out. Each task runs its own copy.
type Timer struct {
	*signal
	duration time.Duration
	started  string // its trace text, made once
}

// NewTimer declares a timer with its default duration.
func NewTimer(name string, duration time.Duration, help string) *Timer {
	t := &Timer{signal: &signal{name: name, help: help, iface: Timeout}, duration: duration, started: startedText(duration)}
	t.timer = t
	return t
}

func startedText(d time.Duration) string { return "started, " + d.String() }

// alarm is a running timer, or a delayed action of the kernel's.
type alarm struct {
	due   time.Duration
	order uint64 // breaks ties, so that a run repeats
	index int
	task  *Task
	timer *Timer
	do    func()
}

type alarmHeap []*alarm

func (h alarmHeap) Len() int { return len(h) }
func (h alarmHeap) Less(i, j int) bool {
	return h[i].due < h[j].due || h[i].due == h[j].due && h[i].order < h[j].order
}

func (h alarmHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *alarmHeap) Push(x any) {
	a := x.(*alarm)
	a.index = len(*h)
	*h = append(*h, a)
}

func (h *alarmHeap) Pop() any {
	last := len(*h) - 1
	a := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return a
}

func (s *Stack) schedule(a *alarm, d time.Duration) {
	s.alarmsEver++
	a.due, a.order = s.later(d), s.alarmsEver
	heap.Push(&s.alarms, a)
}

func (s *Stack) after(d time.Duration, do func()) { s.schedule(&alarm{do: do}, d) }

// Duration is how long a timer runs in this vtask.
func (v *Vtask) Duration(timer *Timer) time.Duration {
	if d, ok := v.durations[timer]; ok {
		return d
	}
	return timer.duration
}

// Start starts a timer, or starts it again.
func (t *Task) Start(timer *Timer) { t.StartFor(timer, t.vtask.Duration(timer)) }

// StartFor is Start with a duration that the protocol worked out.
func (t *Task) StartFor(timer *Timer, d time.Duration) {
	if t.closed {
		return
	}
	a := t.cancel(timer)
	if a == nil {
		a = &alarm{task: t, timer: timer}
	}
	t.timers = append(t.timers, a)
	t.Stack().schedule(a, max(d, minTimer))
	if d == timer.duration {
		t.traceTimer(timer, timer.started)
	} else {
		t.traceTimer(timer, startedText(d))
	}
}

// minTimer keeps a timer that restarts itself from stopping the clock.
const minTimer = time.Millisecond

// Stop stops a timer if it runs.
func (t *Task) Stop(timer *Timer) {
	if t.cancel(timer) != nil {
		t.traceTimer(timer, "stopped")
	}
}

// StopAll stops every timer of the task.
func (t *Task) StopAll() {
	for len(t.timers) > 0 {
		t.Stop(t.timers[0].timer)
	}
}

// Running reports whether a timer runs.
func (t *Task) Running(timer *Timer) bool {
	return slices.ContainsFunc(t.timers, func(a *alarm) bool { return a.timer == timer })
}

func (t *Task) cancel(timer *Timer) *alarm {
	for i, a := range t.timers {
		if a.timer == timer {
			t.timers = slices.Delete(t.timers, i, i+1)
			heap.Remove(&t.Stack().alarms, a.index)
			return a
		}
	}
	return nil
}

// traceTimer traces an expiry as received, and anything else as sent.
func (t *Task) traceTimer(timer *Timer, what string) {
	e := t.event(trace.Timer, timer.name)
	e.Interface, e.Sent, e.Text = string(Timeout), what != "", what
	t.Stack().emit()
}

// ring moves the clock to the earliest alarm and carries it out.
func (s *Stack) ring() {
	a := s.alarms[0]
	s.now = max(s.now, a.due)
	if a.do != nil {
		heap.Pop(&s.alarms)
		a.do()
		return
	}
	a.task.cancel(a.timer)
	a.task.traceTimer(a.timer, "")
	s.decoding = 0
	s.current = Message{signal: a.timer.signal, to: a.task.vtask, key: a.task.key, iface: Timeout}
	a.task.dispatch(&s.current)
}
