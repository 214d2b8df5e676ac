package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

// ErrExit is the error of the `Exit` command.
var ErrExit = errors.New("exit")

// ErrInterrupted is the cause with which a front end cancels a command.
var ErrInterrupted = errors.New("interrupted")

// ExitCode is the process's exit code for the error that ended it.
func ExitCode(err error) int {
	var failure *macros.Failure
	switch {
	case err == nil, errors.Is(err, ErrExit):
		return 0
	case errors.As(err, &failure), errors.As(err, new(unmet)), errors.Is(err, stack.ErrRunaway):
		return 1
	case errors.Is(err, stack.ErrLink):
		return 3
	case errors.Is(err, ErrInterrupted):
		return 130
	}
	return 2
}

// input is what carries over from one line to the next.
type input struct {
	block     string // lines inside an open brace
	question  *question
	typed     bool // a person typed the running statement
	statement string
	done      sessions.Done
	commands  int                     // simple ones, begun so far
	abort     context.CancelCauseFunc // ends the running statement
}

// question is a command that waits for a value. The next command is the answer.
type question struct {
	prompt string
	// missing is the error if no answer comes, and the reply to "?".
	missing  string
	complete func(partial string) []string
	answer   func(ctx context.Context, text string) error
}

// Prompt is what to show before the next line.
func (sh *Shell) Prompt() string {
	switch {
	case sh.question != nil:
		return sh.question.prompt
	case sh.block != "":
		return "... "
	}
	return ": "
}

// Asking reports whether a command is half entered.
func (sh *Shell) Asking() bool { return sh.question != nil || sh.block != "" }

// EchoAnswer prints an open question with its answer, for input that no terminal shows.
func (sh *Shell) EchoAnswer(line string) {
	if sh.question != nil {
		fmt.Fprintln(sh.out, escape.Line(sh.question.prompt+line))
	}
}

// Welcome is what a person reads first.
func (sh *Shell) Welcome() string {
	def := sh.stack.Definition()
	return fmt.Sprintf("sigcon %s, %s stack: %s\nType help, or ? at any point. Tab completes.", sh.options.Version, def.Name, def.Hint)
}

// Execute runs a line from the prompt.
func (sh *Shell) Execute(ctx context.Context, line string) error {
	line, err := textfile.Decode("input", []byte(line))
	if err != nil {
		return err
	}
	switch trimmed := strings.TrimSpace(line); {
	case trimmed == "." && sh.block != "":
		sh.block = ""
		return nil
	case trimmed == "" && sh.stepping && !sh.Asking():
		line = "step"
	case names.HasPrefix(trimmed, "note ") && !sh.Asking() && !strings.ContainsAny(trimmed, `";$`):
		line = "note " + macros.Quote(afterWords(trimmed, 1)) // a remark has no comment in it
	}
	if line, sh.block = sh.block+line, ""; macros.Incomplete(line) {
		sh.block = line
		return nil
	}
	sh.typed = sh.options.Person
	defer func() { sh.typed = false }()
	return sh.runText(ctx, "", line)
}

// RunScript runs a script up to its first error.
func (sh *Shell) RunScript(ctx context.Context, file, text string) error {
	sh.script = file
	if err := sh.runText(ctx, file, text); err != nil {
		return err
	}
	if err := sh.EndOfInput(); err != nil {
		return &textfile.Error{File: file, Line: strings.Count(strings.TrimRight(text, "\n"), "\n") + 1, Err: err}
	}
	return nil
}

// EndOfInput returns an error if a command is half entered.
func (sh *Shell) EndOfInput() error {
	q, block := sh.question, sh.block
	sh.question, sh.block = nil, ""
	switch {
	case q != nil:
		return errors.New(q.missing)
	case block != "":
		return errors.New(`the input ends inside a block: expected "}"`)
	}
	return nil
}

func (sh *Shell) runText(ctx context.Context, file, text string) error {
	statements, err := macros.Split(file, text)
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if err := sh.runStatement(ctx, file, statement); err != nil {
			return err
		}
	}
	return nil
}

// runStatement is the unit that a session records and replays.
func (sh *Shell) runStatement(ctx context.Context, file string, statement macros.Statement) error {
	defer sh.flush()
	if err := sh.stack.Poll(ctx); err != nil {
		return err
	}
	sh.transcribe([]byte(sh.Prompt() + statement.Text + "\n"))
	sh.statement, sh.done, sh.statementStart = statement.Text, sessions.Done{}, sh.history.End()
	sh.stack.Emit(trace.Event{Kind: trace.Command, Text: statement.Text})
	command := *sh.history.At(sh.statementStart)
	sh.remember(sessions.Entry{Event: &command})

	ctx, sh.abort = context.WithCancelCause(ctx)
	described, begun := len(sh.defs.Sources()), sh.commands
	err := sh.runner.RunStatement(ctx, sh, file, statement)
	sh.abort(nil)
	sh.abort = nil

	for _, f := range sh.defs.Sources()[described:] {
		sh.keep(sessions.Entry{Defs: &sessions.File{Name: f.Name, Text: f.Text}})
	}
	sh.takeOutcome()
	done := sh.done
	done.Time, done.Interrupted = sh.Now(), errors.Is(err, ErrInterrupted)
	done.Asks, done.Held = sh.question != nil, len(sh.stack.Held()) > 0
	if done.Interrupted {
		done.Commands = sh.commands - begun
	}
	if err != nil && !errors.Is(err, ErrExit) {
		done.Error = err.Error()
		sh.transcribe([]byte("error: " + done.Error + "\n"))
	}
	sh.keep(sessions.Entry{Done: &done})
	sh.flushRecording()
	return cmp.Or(sh.takeRecordingError(), err)
}

// Do carries out one simple command. It is the macro runner's host.
func (sh *Shell) Do(ctx context.Context, c macros.Command) error {
	if sh.commands++; sh.lastCommand > 0 && sh.commands > sh.lastCommand {
		return ErrInterrupted
	}
	if sh.commands%64 == 0 && time.Since(sh.flushed) > 100*time.Millisecond {
		sh.idle() // a long loop shows its output as it goes
	}
	if sh.stack.Link().URL != "" { // a peer does not wait for a long macro to end
		if err := sh.stack.Poll(ctx); err != nil {
			return err
		}
	}
	sh.enter(c.Depth)
	sh.takeOutcome()
	if err := sh.invoke(ctx, c); err != nil || !sh.autorun {
		return err
	}
	return sh.stack.Run(ctx)
}

func (sh *Shell) invoke(ctx context.Context, c macros.Command) error {
	if sh.question != nil {
		return sh.answer(ctx, c)
	}
	if words, partial, ok := asksWhatNext(c); ok {
		sh.markAside(c)
		sh.printAlternatives(words, partial)
		return nil
	}
	found, err := sh.resolve(c.Words)
	switch {
	case err != nil:
		return err
	case found.macro != nil:
		return sh.runner.Call(ctx, sh, found.macro.Name, found.args)
	}
	command := found.command
	if command.Aside {
		if sh.markAside(c); sh.replaying {
			return nil
		}
	}
	if command.Sends {
		if err := sh.beforeSending(ctx); err != nil {
			return err
		}
	}
	err = command.Run(&Call{Context: ctx, Shell: sh, Args: found.args, Line: c})
	if errors.Is(err, ErrUsage) {
		return fmt.Errorf("expected: %s", command.Synopsis())
	}
	return err
}

// markAside notes a statement that is nothing but one such command.
func (sh *Shell) markAside(c macros.Command) {
	if c.Depth == 0 {
		sh.done.Aside = !strings.HasSuffix(sh.statement, "}")
	}
}

func (sh *Shell) beforeSending(ctx context.Context) error {
	if err := sh.awaitLink(ctx); err != nil {
		return err
	}
	sh.stimulate()
	sh.forgetOutcomes()
	return nil
}

// enter notes the start of a command. Inside a macro, what was sent before it still counts.
func (sh *Shell) enter(depth int) {
	for len(sh.levels) <= depth {
		sh.levels = append(sh.levels, sh.levels[len(sh.levels)-1])
	}
	sh.levels = sh.levels[:depth+1]
	sh.levels[depth].start = sh.history.End()
}

// stimulate notes that the running command, and the macros around it, send something.
func (sh *Shell) stimulate() {
	sh.done.Acted = true
	for i := range sh.levels {
		sh.levels[i].stimulus = sh.levels[i].start
	}
}

func (sh *Shell) answer(ctx context.Context, c macros.Command) error {
	q, text := sh.question, strings.Join(c.Words, " ")
	if text == "?" {
		sh.Printf("%s\n", q.missing)
		return nil
	}
	if sh.question = nil; text == "." {
		return nil
	}
	// A pasted transcript has the prompt before the answer.
	text = strings.TrimSpace(strings.TrimPrefix(text, strings.TrimSpace(q.prompt)))
	err := q.answer(ctx, text)
	switch {
	case err == nil:
		return nil
	case sh.typed || sh.replaying:
		sh.question = q
		return fmt.Errorf("%w (answer again, or give . to abandon the command)", err)
	}
	return fmt.Errorf("%s; taken as the answer, %q failed: %w", q.missing, text, err)
}
