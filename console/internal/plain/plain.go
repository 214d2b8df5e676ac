// Package plain is the line-by-line front end: readline on a terminal, and
// plain lines from a pipe.
package plain

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/chzyer/readline"

	"sigcon/console/internal/shell"
	"sigcon/console/internal/userdir"
	"sigcon/internal/escape"
)

// Opener starts a Shell for a front end.
type Opener func(shell.FrontEnd) (*shell.Shell, error)

// terminal is the readline shell.
type terminal struct {
	sh   *shell.Shell
	loop *shell.Loop
	rl   *readline.Instance
}

// Terminal runs the readline shell until the user leaves.
func Terminal(open Opener) error {
	t := &terminal{}
	var err error
	t.rl, err = readline.NewEx(&readline.Config{
		AutoComplete: t, HistoryLimit: userdir.HistorySize, HistorySearchFold: true, DisableAutoSaveHistory: true,
	})
	if err != nil {
		return err
	}
	defer func() { _ = t.rl.Close() }()
	for _, line := range userdir.History() {
		_ = t.rl.SaveHistory(line) // it has no file, so it cannot fail
	}
	out := t.rl.Stdout()
	t.sh, err = open(shell.FrontEnd{
		Out: out, Person: true, Progress: Progress(readline.Stdout),
		Clear: func() { fmt.Fprint(readline.Stdout, "\x1b[H\x1b[2J") },
	})
	if err != nil {
		return err
	}
	t.sh.Printf("%s\n", t.sh.Welcome())
	t.loop = t.sh.Serve()
	defer onSignals(t.loop, func() { _ = t.rl.Close() })()
	t.loop.Do(func(ctx context.Context) { report(out, t.sh.Start(ctx, false)) })
	err = t.read(out)
	t.loop.Stop()
	return errors.Join(err, t.sh.Close())
}

func (t *terminal) read(out io.Writer) error {
	for {
		asking := false
		t.loop.Do(func(context.Context) {
			t.rl.SetPrompt(t.sh.Prompt())
			asking = t.sh.Asking()
		})
		line, err := t.rl.Readline()
		switch {
		case errors.Is(err, readline.ErrInterrupt) && asking:
			line = "."
		case errors.Is(err, readline.ErrInterrupt):
			if line == "" {
				fmt.Fprintln(out, "type Exit, or Ctrl-D, to leave")
			}
			continue
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case strings.TrimSpace(line) != "":
			_ = t.rl.SaveHistory(line)
			userdir.AddHistory(line)
		}
		t.loop.Do(func(ctx context.Context) { err = t.sh.Execute(ctx, line) })
		if errors.Is(err, shell.ErrExit) {
			return nil
		}
		report(out, err)
	}
}

func report(out io.Writer, err error) {
	switch {
	case errors.Is(err, shell.ErrInterrupted):
		fmt.Fprintln(out, "interrupted")
	case err != nil:
		fmt.Fprintf(out, "error: %s\n", escape.Lines(err.Error()))
	}
}

// Do is readline's completer. Readline can only append to the line, so a word
// keeps the letter case in which it was begun.
func (t *terminal) Do(line []rune, pos int) (suffixes [][]rune, length int) {
	var candidates []string
	var partial string
	done := make(chan struct{})
	t.loop.Go(func(context.Context) {
		defer close(done)
		candidates, partial = t.sh.Complete(string(line[:pos]))
	})
	select {
	case <-done:
	case <-time.After(time.Second): // a Tab typed ahead of a long command
		return nil, 0
	}
	for _, word := range candidates {
		suffixes = append(suffixes, []rune(escape.Line(shell.Finished(word)[len(partial):])))
	}
	return suffixes, len([]rune(partial))
}

// onSignals lets Ctrl-C stop a command. A signal to end calls leave as well.
func onSignals(loop *shell.Loop, leave func()) (stop func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		for s := range signals {
			if loop.Interrupt(); s != os.Interrupt {
				leave()
			}
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}

// Progress shows a passing line on a terminal.
func Progress(terminal io.Writer) func(string) {
	return func(line string) {
		const width = 79
		runes := []rune(line)
		fmt.Fprintf(terminal, "\r\x1b[K%s\r", string(runes[:min(len(runes), width)]))
	}
}
