package stack

import (
	"context"
	"math"
	"time"
)

// clock is the stack's time. Even on the real clock it moves only between
// runs, so a recorded run repeats on the virtual clock.
type clock struct {
	now         time.Duration
	real        bool
	origin      time.Time // the wall time of now == 0
	sleeper     *time.Timer
	paused      bool
	alarms      alarmHeap
	alarmsEver  uint64
	spareAlarms *alarm
}

const never = time.Duration(math.MaxInt64)

// Now is the time since the stack started.
func (s *Stack) Now() time.Duration { return s.now }

// RealClock reports whether waiting takes real time.
func (s *Stack) RealClock() bool { return s.real }

func (s *Stack) later(d time.Duration) time.Duration { return s.now + min(d, never-s.now) }

// Frozen reports whether time stands still, as it does while a PDU is held and
// no link is open.
func (s *Stack) Frozen() bool { return len(s.held) > 0 && s.link == nil }

// Pause keeps the stack still between commands: Poll does nothing, and with no
// link open the real clock stops too. Run and Wait work as ever.
func (s *Stack) Pause(paused bool) {
	s.skipStoppedTime()
	s.paused = paused
}

func (s *Stack) skipStoppedTime() {
	if s.Frozen() || s.paused && s.link == nil {
		s.origin = time.Now().Add(-s.now)
	}
}

func (s *Stack) nextAlarm() time.Duration {
	if len(s.alarms) == 0 {
		return never
	}
	return s.alarms[0].due
}

// Wait runs the stack for a time, or until done, which may be nil, says so.
// It reports whether done did. It returns early when time is Frozen.
func (s *Stack) Wait(ctx context.Context, d time.Duration, done func() bool) (bool, error) {
	s.skipStoppedTime()
	for end := s.later(d); ; {
		if err := s.Run(ctx); err != nil {
			return false, err
		}
		switch {
		case done != nil && done():
			return true, nil
		case ctx.Err() != nil:
			return false, context.Cause(ctx)
		case s.Frozen():
			return false, nil
		}
		if s.advance(end) {
			continue
		}
		if s.now >= end {
			return false, nil
		}
		s.sleep(ctx.Done(), min(end, s.nextAlarm()))
	}
}

// advance carries out the next alarm or link event that is due by limit, or
// else moves the clock as near to limit as it can. It reports whether it
// carried anything out.
func (s *Stack) advance(limit time.Duration) bool {
	reached := limit
	if s.real {
		reached = min(limit, time.Since(s.origin))
	}
	// In the order of their times, so that a stack that has fallen behind does
	// not time out on an answer that is waiting for it.
	switch arrival, alarm := s.nextArrival(), s.nextAlarm(); {
	case arrival != never && arrival <= min(alarm, limit):
		s.now = max(s.now, arrival)
		s.receive()
	case alarm != never && alarm <= reached:
		s.ring()
	default:
		s.now = max(s.now, reached)
		return false
	}
	return true
}

// Poll catches up with the real clock and the link, without waiting.
func (s *Stack) Poll(ctx context.Context) error {
	const batch = 1000 // a busy link must not shut the user out
	for n := 0; n < batch && s.real && !s.paused && !s.Frozen() && s.advance(never); n++ {
		if err := s.Run(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Sleep blocks until Poll has something to do, or until wake is ready.
func (s *Stack) Sleep(wake <-chan struct{}) {
	if s.real && !s.paused && !s.Frozen() {
		s.sleep(wake, s.nextAlarm())
		return
	}
	s.beforeSleep()
	<-wake
}

func (s *Stack) beforeSleep() {
	if s.config.BeforeSleep != nil {
		s.config.BeforeSleep()
	}
}

func (s *Stack) sleep(wake <-chan struct{}, until time.Duration) {
	if s.hasArrived {
		return
	}
	s.beforeSleep()
	var due <-chan time.Time
	if until != never {
		if s.sleeper == nil {
			s.sleeper = time.NewTimer(never)
		}
		s.sleeper.Reset(until - time.Since(s.origin))
		due = s.sleeper.C
	}
	select {
	case <-wake:
	case <-due:
	case s.arrived = <-s.events:
		s.hasArrived = true
	}
}
