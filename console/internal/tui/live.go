package tui

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	tea "charm.land/bubbletea/v2"

	"sigcon/console/internal/shell"
	"sigcon/trace"
)

const (
	// eventsPerSnapshot keeps the states moving while the stack is too busy to be idle.
	eventsPerSnapshot = 1 << 13
	// completionTime is how long Tab waits for a command that is running.
	completionTime = 500 * time.Millisecond
)

// live is the source that is a Shell.
type live struct {
	sh      *shell.Shell
	loop    *shell.Loop
	feed    *feed
	program *tea.Program
	// round counts the interruptions: a line from an earlier round is not run.
	round atomic.Int64
}

// Console runs the panes on the Shell that open starts, until the user leaves.
func Console(open func(shell.FrontEnd) (*shell.Shell, error)) error {
	defer divertDiagnostics()()
	l := &live{feed: newFeed()}
	sh, err := open(shell.FrontEnd{
		Out: l.feed, OwnTrace: true, Person: true, Commands: shellCommands(l.ask),
		Event: l.event, Idle: l.look, Clear: l.feed.clear,
		Progress: func(text string) { l.feed.put(func(b *batch) { b.progress = text }) },
	})
	if err != nil {
		return err
	}
	l.sh = sh
	l.feed.print(sh.Welcome(), plain)
	m := newModel(l, l.feed, sh.Defs(), takeSnapshot(sh))
	l.program, l.loop = newProgram(m), sh.Serve()
	l.loop.Go(func(ctx context.Context) { l.report(sh.Start(ctx, false), false) })
	err = show(m, l.program)
	l.loop.Stop()
	return errors.Join(err, sh.Close())
}

func (l *live) event(e *trace.Event) {
	l.feed.event(e)
	if e.Seq%eventsPerSnapshot == 0 {
		l.look()
	}
}

// look is cheap, as it reads a bounded number of instances. So no change of
// state has to wait for a later look, which might never come.
func (l *live) look() {
	if l.sh != nil {
		s := takeSnapshot(l.sh)
		l.feed.put(func(b *batch) { b.snapshot = s })
	}
}

// ask has the screen carry out one of its commands that reached the Shell.
func (l *live) ask(name string, c *shell.Call) error {
	reply := make(chan error, 1)
	l.look()
	l.feed.put(func(b *batch) { b.requests = append(b.requests, request{name, c.Args, reply}) })
	select {
	case err := <-reply:
		return err
	case <-c.Done():
		return context.Cause(c)
	}
}

func (l *live) run(line string, byKey bool) {
	round := l.round.Load()
	l.loop.Go(func(ctx context.Context) {
		crashed := true
		defer func() {
			if crashed { // the report of the crash needs the terminal back
				l.program.Kill()
			}
		}()
		switch {
		case round != l.round.Load():
		case byKey && l.sh.Asking():
			l.report(errors.New("the command line waits for an answer: give it, or . to abandon the command"), true)
		default:
			l.feed.begin(l.sh.Prompt(), line)
			l.report(l.sh.Execute(ctx, line), byKey)
		}
		l.look()
		l.feed.finish()
		crashed = false
	})
}

func (l *live) report(err error, byKey bool) {
	switch {
	case err == nil:
	case errors.Is(err, shell.ErrExit):
		l.feed.put(func(b *batch) { b.exit = true })
	case errors.Is(err, shell.ErrInterrupted):
		l.feed.print("interrupted", changed)
	default:
		l.feed.print("error: "+err.Error(), bad)
		if byKey {
			l.feed.put(func(b *batch) { b.problem = err.Error() })
		}
	}
}

func (l *live) complete(line string) (candidates []string, partial string, ok bool) {
	type result struct {
		candidates []string
		partial    string
	}
	done := make(chan result, 1)
	l.loop.Go(func(context.Context) {
		candidates, partial := l.sh.Complete(line)
		done <- result{candidates, partial}
	})
	select {
	case r := <-done:
		return r.candidates, r.partial, true
	case <-time.After(completionTime):
		return nil, "", false
	}
}

func (l *live) interrupt() {
	l.round.Add(1)
	l.loop.Interrupt()
}
