package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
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
	case errors.As(err, &failure), errors.As(err, new(unmet)), errors.As(err, new(doubted)), errors.Is(err, stack.ErrRunaway):
		return 1
	case errors.Is(err, stack.ErrLink):
		return 3
	case errors.Is(err, ErrInterrupted):
		return 130
	}
	return mistakeCode
}

// mistakeCode is the exit code of a wrong command, flag or file.
const mistakeCode = 2

// input is what carries over from one line to the next.
type input struct {
	block     string // lines inside an open brace
	question  *question
	typed     bool // a person typed the running statement
	statement string
	// statementStart is the place in the history of its command event.
	statementStart int
	// piped is where the running line stands in a stream of them.
	piped       place
	finalBlocks []finalBlock
	finished    bool
	done        sessions.Done
	commands    int                     // simple ones, begun so far
	abort       context.CancelCauseFunc // ends the running statement
}

// question is a command that waits for a value. The next command is the answer.
type question struct {
	prompt string
	// missing is the error if no answer comes, and the reply to "?".
	missing  string
	complete func(partial string) []string
	// answer gets the line whole, and as its words.
	answer func(ctx context.Context, text string, words []string) error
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

// ExecuteFrom is Execute for a numbered line of a stream, which warnings can point at.
func (sh *Shell) ExecuteFrom(ctx context.Context, stream string, number int, line string) error {
	sh.piped = place{stream, number}
	return sh.Execute(ctx, line)
}

// RunScript runs a script up to its first error. Finish ends it.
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

// runText notes the finally blocks first, so that they run even if the text stops before them.
func (sh *Shell) runText(ctx context.Context, file, text string) error {
	items, err := macros.Outline(file, text)
	if err != nil {
		return err
	}
	for _, item := range items {
		if item.Finally {
			sh.finalBlocks = append(sh.finalBlocks, finalBlock{file: file, statement: item.Statement})
		}
	}
	for _, item := range items {
		if item.Finally {
			continue
		}
		if err := sh.runStatement(ctx, file, item, sessions.Done{}); err != nil {
			return err
		}
	}
	return nil
}

// runStatement is the unit that a session records and replays. known is what
// the session is to say of it in any case.
func (sh *Shell) runStatement(ctx context.Context, file string, statement macros.Item, known sessions.Done) error {
	defer sh.flush()
	if err := sh.stack.Poll(ctx); err != nil {
		return err
	}
	sh.transcribe([]byte(sh.Prompt() + statement.Text + "\n"))
	sh.statement, sh.done, sh.statementStart = statement.Text, known, sh.history.End()
	sh.stack.Emit(trace.Event{Kind: trace.Command, Text: statement.Text})
	command := *sh.history.At(sh.statementStart)
	sh.remember(sessions.Entry{Event: &command})
	sh.here = origin{outer: sh.piped, statement: command.Seq}
	if file != "" {
		sh.here.outer = place{file, statement.Line}
	}

	ctx, sh.abort = context.WithCancelCause(ctx)
	described, begun := len(sh.defs.Sources()), sh.commands
	err := sh.runner.RunStatement(ctx, sh, file, statement.Commented())
	sh.abort(nil)
	sh.abort = nil

	for _, f := range sh.defs.Sources()[described:] {
		sh.keep(sessions.Entry{Defs: &sessions.File{Name: f.Name, Text: f.Text}})
	}
	sh.takeOutcome()
	sh.giveUp(sh.isOverdue)
	late := sh.sayDoubts(sh.piped)
	done := sh.done
	done.Unproven, done.Proven, sh.unproven, sh.proven = sh.unproven, sh.proven, nil, nil
	done.Queued = sh.stack.Queued() > 0
	done.Time, done.Interrupted = sh.Now(), errors.Is(err, ErrInterrupted)
	done.Asks, done.Held = sh.question != nil, len(sh.stack.Held()) > 0
	if done.Interrupted || errors.As(err, new(doubted)) {
		done.Commands = sh.commands - begun
	}
	if err != nil && !errors.Is(err, ErrExit) {
		done.Error = err.Error()
		sh.transcribe([]byte("error: " + done.Error + "\n"))
	}
	sh.keep(sessions.Entry{Done: &done})
	sh.flushRecording()
	return cmp.Or(sh.takeRecordingError(), err, late)
}

// Do carries out one simple command. It is the macro runner's host.
func (sh *Shell) Do(ctx context.Context, c macros.Command) error {
	if sh.commands++; sh.lastCommand > 0 && sh.commands > sh.lastCommand {
		return ErrInterrupted
	}
	if sh.commands%64 == 0 && time.Since(sh.flushed) > 100*time.Millisecond {
		sh.idle() // a long loop shows its output as it goes
	}
	if sh.stack.Link().URL != "" && sh.mobile == nil { // a peer does not wait for a long macro to end
		if err := sh.stack.Poll(ctx); err != nil {
			return err
		}
	}
	sh.enter(c.Depth)
	sh.takeOutcome()
	sh.locate(c)
	here := sh.here
	err := sh.invoke(ctx, c)
	if err == nil && sh.autorun && sh.mobile == nil {
		err = sh.stack.Run(ctx)
	}
	if sh.stack.Queued() == 0 {
		sh.atRest()
	}
	if err != nil || sh.builtinDepth > 0 {
		return err
	}
	return sh.sayDoubts(here.outer)
}

// locate notes the lines of the user's files that a command stands at.
func (sh *Shell) locate(c macros.Command) {
	switch {
	case sh.builtinDepth > 0 || c.File == "":
	case c.Depth == 0:
		sh.here.outer, sh.here.inner = place{c.File, c.Line}, place{}
	default:
		sh.here.inner = place{c.File, c.Line}
	}
}

func (sh *Shell) invoke(ctx context.Context, c macros.Command) error {
	if sh.question != nil {
		return sh.answer(ctx, c)
	}
	if c.Block != nil && strings.EqualFold(c.Words[0], "finally") {
		return sh.finally(ctx, c)
	}
	if words, partial, ok := asksWhatNext(c); ok {
		sh.markAside(c)
		sh.printAlternatives(words, partial)
		if c.File != "" && partial != "" {
			sh.doubtf("a ? at its end has made a question of the command: put the word in quotes")
		}
		return nil
	}
	sh.checkComment(c)
	found, err := sh.resolve(c.Words)
	switch {
	case err != nil && sh.isElsewhere(c):
		return nil
	case err != nil:
		return err
	case found.macro != nil:
		return sh.callMacro(ctx, found.macro, found.args)
	}
	return sh.runCommand(&Call{Context: ctx, Shell: sh, Args: found.args, Line: c}, found.command)
}

// isElsewhere reports whether a command inside a macro or a block is one of another front end.
func (sh *Shell) isElsewhere(c macros.Command) bool {
	_, err := names.Pick("command", c.Words[0], sh.options.Elsewhere)
	return err == nil && !sh.standsAlone(c) && !slices.ContainsFunc(sh.firstWords(), func(word string) bool { return names.HasPrefix(word, c.Words[0]) })
}

// swallowedWords is a comment that reads as a USSD code, or that has taken the next command with it.
var swallowedWords = regexp.MustCompile(`(?i)^#[*#]*\d[\d*]*#(\s|;|$)|; +expect\b`)

func (sh *Shell) checkComment(c macros.Command) {
	if c.Comment != "" && swallowedWords.MatchString(c.Comment) {
		sh.doubtf("%q is a comment: quote a word that begins with # or !", c.Comment)
	}
}

func (sh *Shell) callMacro(ctx context.Context, m *macros.Macro, args []string) error {
	if m.Builtin || sh.recordedBuiltins[m] {
		if sh.builtinDepth == 0 {
			sh.builtinStart = sh.history.End()
		}
		sh.builtinDepth++
		defer func() { sh.builtinDepth-- }()
	}
	return sh.runner.Call(ctx, sh, m.Name, args)
}

func (sh *Shell) runCommand(c *Call, command *Command) error {
	if m, hidden := sh.runner.Lookup(c.Line.Words[0]); hidden && sh.builtinDepth == 0 {
		sh.doubtf("%s is a command, so the macro of that name is never run", m.Name)
	}
	if command.Aside {
		sh.markAside(c.Line)
		if sh.replaying {
			return nil
		}
	}
	if command.Outside && len(c.Args) > 0 {
		sh.noteOutside(c, command.Name)
	}
	if command.Usage == "" && len(c.Args) > 0 {
		sh.doubtf("%s takes no more words, so %q has no effect", command.Name, strings.Join(c.Args, " "))
	}
	if command.Sends {
		if err := sh.beforeSending(c); err != nil {
			return err
		}
	}
	err := command.Run(c)
	if errors.Is(err, ErrUsage) {
		return fmt.Errorf("expected: %s", command.Synopsis())
	}
	return err
}

// noteOutside tells an export of a command that it cannot leave out.
func (sh *Shell) noteOutside(c *Call, name string) {
	if !sh.standsAlone(c.Line) && !slices.Contains(sh.done.Outside, name) {
		sh.done.Outside = append(sh.done.Outside, name)
	}
}

// standsAlone reports whether a command is the whole statement.
func (sh *Shell) standsAlone(c macros.Command) bool {
	return c.Depth == 0 && sh.trying == 0 && !strings.HasSuffix(sh.statement, "}")
}

// markAside notes a statement that is nothing but one such command.
func (sh *Shell) markAside(c macros.Command) {
	if sh.standsAlone(c) {
		sh.done.Aside = true
	}
}

func (sh *Shell) beforeSending(ctx context.Context) error {
	if !sh.stack.Link().Ready {
		if err := sh.awaitLink(ctx); err != nil {
			return err
		}
		sh.beginAnew()
	}
	sh.stimulate(true)
	sh.forgetOutcomes()
	return nil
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
	words := strings.Fields(text)
	if text == strings.Join(c.Words, " ") {
		words = c.Words // a value stays one word
	}
	err := q.answer(ctx, text, words)
	switch {
	case err == nil:
		return nil
	case sh.typed || sh.replaying:
		sh.question = q
		return fmt.Errorf("%w (answer again, or give . to abandon the command)", err)
	}
	return fmt.Errorf("%s; taken as the answer, %q failed: %w", q.missing, text, err)
}
