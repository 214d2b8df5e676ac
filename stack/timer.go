package stack

import (
	"container/heap"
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
	next  *alarm // of the same task, or of the spare ones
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

// timerOf is a timer of the connection with a number, or for 0 of the whole vtask.
type timerOf struct {
	timer  *Timer
	number int
}

// Duration is how long a timer runs in this vtask.
func (v *Vtask) Duration(timer *Timer) time.Duration {
	if d, ok := v.durations[timerOf{timer, 0}]; ok {
		return d
	}
	return timer.duration
}

// Start starts a timer, or starts it again.
func (t *Task) Start(timer *Timer) {
	d, own := t.vtask.durations[timerOf{timer, t.number}]
	if !own {
		d = t.vtask.Duration(timer)
	}
	t.StartFor(timer, d)
}

// StartFor is Start with a duration that the protocol worked out.
func (t *Task) StartFor(timer *Timer, d time.Duration) {
	if t.closed {
		return
	}
	t.cancel(timer)
	s := t.Stack()
	a := s.spareAlarms
	if a == nil {
		a = new(alarm)
	}
	s.spareAlarms = a.next
	a.task, a.timer, a.next = t, timer, nil
	*t.alarmFor(timer) = a
	s.schedule(a, max(d, minTimer))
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
	if t.cancel(timer) {
		t.traceTimer(timer, "stopped")
	}
}

// StopAll stops every timer of the task.
func (t *Task) StopAll() {
	for t.timers != nil {
		t.Stop(t.timers.timer)
	}
}

// Running reports whether a timer runs.
func (t *Task) Running(timer *Timer) bool { return *t.alarmFor(timer) != nil }

// alarmFor finds the timer's place in the task's list, or else the list's end.
func (t *Task) alarmFor(timer *Timer) **alarm {
	place := &t.timers
	for *place != nil && (*place).timer != timer {
		place = &(*place).next
	}
	return place
}

func (t *Task) cancel(timer *Timer) bool {
	place, s := t.alarmFor(timer), t.Stack()
	a := *place
	if a == nil {
		return false
	}
	heap.Remove(&s.alarms, a.index)
	*place = a.next
	*a, s.spareAlarms = alarm{next: s.spareAlarms}, a
	return true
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
	t, timer := a.task, a.timer
	t.cancel(timer)
	t.traceTimer(timer, "")
	s.decoding = 0
	s.current = Message{signal: timer.signal, to: t.vtask, key: t.key, iface: Timeout, mobile: t.mobile}
	t.dispatch(&s.current)
	s.current.mobile = 0
}
