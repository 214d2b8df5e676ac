package shell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/macros"
	"sigcon/sessions"
)

// finalBlock is a `finally` that waits for the script's end.
type finalBlock struct {
	file      string
	statement macros.Statement
	// deferred says that a macro or a block has put it off.
	deferred bool
}

const maxFinalBlocks = 10_000

// finally puts its block off, or runs it if the end has come.
func (sh *Shell) finally(ctx context.Context, c macros.Command) error {
	switch {
	case sh.done.Finally:
		return sh.runner.RunBlock(ctx, sh, c.Block)
	case sh.watch != nil:
		return errors.New("finally cannot stand in the macro of a load or a sweep")
	case sh.replaying: // the session has it where it ran
		return nil
	case len(sh.finalBlocks) == maxFinalBlocks:
		return fmt.Errorf("more finally blocks than the limit of %d", maxFinalBlocks)
	}
	sh.finalBlocks = append(sh.finalBlocks, finalBlock{c.File, sh.runner.Detach(c.Block), true})
	return nil
}

// Finish ends a script that has stopped with err, which may be nil. It runs
// the finally blocks, and then says what the script asked for and did not get.
func (sh *Shell) Finish(err error) error {
	if sh.finished {
		return err
	}
	sh.finished, sh.question = true, nil
	if errors.Is(err, ErrExit) {
		err = nil
	}
	ctx, stop := Interruptible() // the script's own context may be over
	defer stop()
	isScript := !sh.options.Person && !sh.replaying && sh.commands > 0
	if err == nil && isScript && len(sh.counts) > 0 {
		announced := sh.counts[0].origin
		err = sh.placed(announced, sh.awaitCounts(ctx, 0))
	}
	for len(sh.finalBlocks) > 0 && ctx.Err() == nil {
		last := len(sh.finalBlocks) - 1
		block := sh.finalBlocks[last]
		sh.finalBlocks = sh.finalBlocks[:last]
		failure := sh.runStatement(ctx, block.file, macros.Item{Statement: block.statement}, sessions.Done{Finally: true, Deferred: block.deferred})
		switch {
		case failure == nil, errors.Is(failure, ErrExit):
		case err == nil:
			err = failure
		default: // the first error gives the exit code
			err = fmt.Errorf("%w\n%s", err, failure.Error())
		}
	}
	sh.linger()
	defer sh.flush()
	if err != nil || !isScript {
		return err
	}
	if n := sh.stack.Queued(); n > 0 {
		sh.raise(origin{outer: sh.stimulated.outer}, "the script has ended with "+names.Plural(n, "message")+" queued: `run` delivers them")
	}
	sh.giveUp(func(*wish) bool { return true })
	sh.doubtFailures()
	return sh.sayDoubts(place{})
}

// Interruptible is a context that Ctrl-C or a signal to end cancels.
func Interruptible() (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		if _, ok := <-signals; ok {
			cancel(ErrInterrupted)
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

func (sh *Shell) placed(at origin, err error) error {
	if err == nil || at.outer.file == "" {
		return err
	}
	return &textfile.Error{File: at.outer.file, Line: at.outer.line, Err: err}
}
