package shell

import (
	"context"
	"sync"
)

// Loop is the goroutine that owns a Shell while a front end waits for keys. It
// keeps the real clock and the link going between jobs.
type Loop struct {
	sh   *Shell
	wake chan struct{}
	done chan struct{}

	mu      sync.Mutex
	jobs    []func(context.Context)
	cancel  context.CancelCauseFunc // of the running job
	stopped bool
}

// Serve hands the Shell to a new goroutine. Until Stop, only jobs may touch it.
func (sh *Shell) Serve() *Loop {
	l := &Loop{sh: sh, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go l.run()
	return l
}

// Go queues a job and returns at once.
func (l *Loop) Go(job func(context.Context)) {
	l.mu.Lock()
	l.jobs = append(l.jobs, job)
	l.mu.Unlock()
	l.nudge()
}

// Do runs a job and waits for it.
func (l *Loop) Do(job func(context.Context)) {
	finished := make(chan struct{})
	l.Go(func(ctx context.Context) {
		defer close(finished)
		job(ctx)
	})
	select {
	case <-finished:
	case <-l.done:
	}
}

// Interrupt cancels the running job, and reports whether there was one.
func (l *Loop) Interrupt() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cancel != nil {
		l.cancel(ErrInterrupted)
	}
	return l.cancel != nil
}

// Stop interrupts the running job, drops the queued ones, and hands the Shell back.
func (l *Loop) Stop() {
	l.mu.Lock()
	l.stopped = true
	l.mu.Unlock()
	l.Interrupt()
	l.nudge()
	<-l.done
}

func (l *Loop) nudge() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// next takes a job, or nil if there is none.
func (l *Loop) next() (ctx context.Context, job func(context.Context), stopped bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cancel != nil {
		l.cancel(nil)
		l.cancel = nil
	}
	if l.stopped || len(l.jobs) == 0 {
		return context.Background(), nil, l.stopped
	}
	ctx, l.cancel = context.WithCancelCause(context.Background())
	job, l.jobs = l.jobs[0], l.jobs[1:]
	return ctx, job, false
}

func (l *Loop) run() {
	defer close(l.done)
	for {
		ctx, job, stopped := l.next()
		switch {
		case stopped:
			return
		case job != nil:
			job(ctx)
			continue
		}
		if err := l.sh.stack.Poll(ctx); err != nil {
			l.sh.Printf("error: %v\n", err)
		}
		if l.sh.options.Person { // a script hears of it at its next command
			l.sh.giveUp(l.sh.isOverdue)
			if err := l.sh.sayDoubts(place{}); err != nil {
				l.sh.Printf("error: %v\n", err)
			}
		}
		l.sh.flush()
		if err := l.sh.takeRecordingError(); err != nil {
			l.sh.Printf("error: %v\n", err)
		}
		l.sh.stack.Sleep(l.wake)
	}
}
