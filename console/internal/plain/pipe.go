package plain

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"sigcon/console/internal/shell"
	"sigcon/internal/textfile"
)

// Reported is an error that the user has seen already. It only sets the exit code.
type Reported struct{ error }

func (r Reported) Unwrap() error { return r.error }

// Pipe takes each line as it comes, as the prompt does, so another program can
// hold a conversation. It goes on after an error, and returns the first at the end.
func Pipe(open Opener, in io.Reader, out, errOut io.Writer) error {
	sh, err := open(shell.FrontEnd{Out: out})
	if err != nil {
		return err
	}
	loop, left := sh.Serve(), make(chan struct{})
	defer onSignals(loop, sync.OnceFunc(func() { close(left) }))()
	loop.Do(func(ctx context.Context) { err = sh.Start(ctx, true) })
	if err == nil {
		err = feed(sh, loop, lines(in), left, errOut)
	}
	loop.Stop()
	return errors.Join(finish(sh, err, errOut), sh.Close())
}

// finish ends the script. An error on the way has not stopped it, so its end is checked all the same.
func finish(sh *shell.Shell, first error, errOut io.Writer) error {
	err := sh.Finish(nil)
	if err == nil {
		return first
	}
	report(errOut, err)
	return cmp.Or(first, error(Reported{err}))
}

type input struct {
	line string
	err  error
}

func lines(in io.Reader) <-chan input {
	inputs := make(chan input)
	go func() {
		defer close(inputs)
		scanner := bufio.NewScanner(textfile.Stream(in))
		scanner.Buffer(nil, textfile.MaxLine)
		for scanner.Scan() {
			inputs <- input{line: scanner.Text()}
		}
		if err := scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
			inputs <- input{err: fmt.Errorf("stdin: a line is longer than the limit of %d KiB", textfile.MaxLine>>10)}
		} else if err != nil {
			inputs <- input{err: err}
		}
	}()
	return inputs
}

func feed(sh *shell.Shell, loop *shell.Loop, inputs <-chan input, left <-chan struct{}, errOut io.Writer) error {
	var first error
	for n := 1; ; n++ {
		var next input
		var more bool
		select {
		case next, more = <-inputs:
		case <-left:
			return first
		}
		err := next.err
		loop.Do(func(ctx context.Context) {
			switch {
			case err != nil:
			case more:
				sh.EchoAnswer(next.line)
				err = sh.ExecuteFrom(ctx, "stdin", n, next.line)
			default:
				sh.EchoAnswer("")
				err = sh.EndOfInput()
			}
		})
		if errors.Is(err, shell.ErrExit) {
			return first
		}
		if err != nil {
			report(errOut, &textfile.Error{File: "stdin", Line: n, Err: err})
			first = cmp.Or(first, error(Reported{err}))
		}
		if !more {
			return first
		}
	}
}
