// Package shell is the command table and its interpreter. A Shell owns a stack
// and belongs to one goroutine; the plain shell, the panes and the script
// runner are front ends to it.
package shell

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"sigcon/codec"
	"sigcon/internal/escape"
	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

// Options set a Shell up.
type Options struct {
	Version string
	// Stacks are those that exist, and Stack the one to start.
	Stacks []*stack.Definition
	Stack  *stack.Definition
	// Config lacks Defs, Editor and the callbacks, which the Shell fills in.
	Config stack.Config
	// Defs and Macros are loaded at the start.
	Defs, Macros []sessions.File
	Path         []string
	// Inputs are the paths of the files that the program was started on. No command replaces one.
	Inputs      []string
	Level       trace.Level
	LinkTimeout time.Duration
	AllowSystem bool
	Strict      bool
	// Elsewhere names the commands of other front ends, which do nothing inside a macro or a block.
	Elsewhere []string

	FrontEnd
}

// FrontEnd is how a Shell reaches its user. Its functions, all optional, are
// called on the Shell's goroutine.
type FrontEnd struct {
	// Out gets the output of commands and, unless OwnTrace is set, the trace.
	// All of it is escaped for the terminal already.
	Out      io.Writer
	OwnTrace bool
	// Person says that someone types the lines given to Execute.
	Person bool
	// Commands are added to the table.
	Commands []Command
	// Event sees every event, and must copy what it keeps.
	Event func(*trace.Event)
	// Idle is called whenever the stack is about to block, also inside a command.
	Idle  func()
	Clear func()
	// Progress shows a passing line of a long command; "" removes it.
	Progress func(string)
}

// Shell interprets commands.
type Shell struct {
	options  Options
	stack    *stack.Stack
	config   stack.Config
	defs     *codec.Defs
	runner   *macros.Runner
	families []*family

	out        *bufio.Writer
	flushed    time.Time
	transcript *os.File
	view       trace.View
	printer    trace.Printer
	rendered   []byte
	history    *trace.History
	// Sequence numbers and time run on through a fresh stack.
	seq   uint64
	epoch time.Duration
	// watch lets a long command see the events. Meanwhile the commands that it runs print nothing.
	watch func(*trace.Event)

	autorun, stepping bool
	// replaying leaves out the commands that act outside the stack.
	replaying bool
	// sweepsAgain makes it repeat an embedded sweep all the same, and compare its groups.
	sweepsAgain bool
	// recordedBuiltins are a session's copies of its stack's macros.
	recordedBuiltins map[*macros.Macro]bool

	input
	files
	editor
	recording
	*reading
	traffic
	tally
	doubts
	load *loadRun // while one runs
	// sweepUsual is what the last sweep's macro drew with no edit.
	sweepUsual string
	sweepRows  []sweepRow
}

// New starts a Shell with its stack.
func New(options Options) (*Shell, error) {
	if options.Out == nil {
		options.Out = io.Discard
	}
	sh := &Shell{
		options: options, defs: codec.New(), autorun: true, recordedBuiltins: map[*macros.Macro]bool{},
		out: bufio.NewWriterSize(options.Out, 64<<10), history: trace.NewHistory(trace.HistorySize),
		files: files{path: options.Path, inMemory: map[string]string{}}, reading: newReading(),
	}
	sh.printer.Defs, sh.log.Defs, sh.wishes = sh.defs, sh.defs, map[*stack.Promise]*wish{}
	sh.warned = map[uint64]bool{}
	if options.Strict {
		sh.mode = strict
	}
	sh.view.SetAll(options.Level)
	for _, f := range options.Defs {
		if err := sh.defs.Load(f.Name, f.Text); err != nil {
			return nil, err
		}
	}
	if err := sh.useStack(options.Stack, options.Config); err != nil {
		return nil, err
	}
	for _, f := range options.Macros {
		if err := sh.runner.Load(f.Name, f.Text); err != nil {
			sh.stack.Close()
			return nil, err
		}
		if m, ok := sh.runner.Lookup(f.Name); ok && f.Builtin {
			sh.recordedBuiltins[m] = true
		}
	}
	sh.beginJournal()
	return sh, nil
}

// useStack replaces the stack, and the commands and built-in macros that come with it.
func (sh *Shell) useStack(def *stack.Definition, config stack.Config) error {
	config.Defs, config.Editor, config.Trace, config.BeforeSleep = sh.defs, sh, sh.onEvent, sh.idle
	config.Promised, config.Involved = sh.promised, sh.involve
	old := sh.stack
	if old != nil {
		old.Close() // first, so that a listener's address is free
	}
	fresh, err := stack.New(def, config)
	if err != nil {
		return err
	}
	if old == nil || old.Definition() != def {
		if err := sh.renewMacros(def.Name); err != nil {
			return err
		}
		sh.families = groupFamilies(Table(def, sh.options.Commands))
	}
	if old != nil {
		sh.epoch += old.Now()
	}
	sh.stack, sh.config, sh.log.Structure = fresh, config, fresh.Structure()
	sh.stack.Pause(!sh.autorun)
	return nil
}

func (sh *Shell) renewMacros(stackName string) error {
	runner, err := macros.NewRunner(stackName)
	if err != nil {
		return err
	}
	if sh.runner != nil {
		for _, m := range sh.runner.Macros() {
			if !m.Builtin && !sh.recordedBuiltins[m] {
				if err := runner.Load(m.File, m.Source()); err != nil {
					return err
				}
			}
		}
		for _, v := range sh.runner.Variables() {
			runner.Set(v.Name, v.Value)
		}
	}
	runner.OnRead = sh.variableRead
	sh.runner = runner
	return nil
}

// Close ends the link, the recordings and the transcript. It calls Finish if nobody has.
func (sh *Shell) Close() error {
	err := sh.Finish(nil)
	sh.stack.Close()
	err = errors.Join(err, sh.stopRecording())
	sh.closeTranscript()
	return errors.Join(err, sh.out.Flush())
}

// Stack returns the present stack, which `Reinitialize` and `stack` replace.
func (sh *Shell) Stack() *stack.Stack { return sh.stack }

// Defs returns the message descriptions.
func (sh *Shell) Defs() *codec.Defs { return sh.defs }

// View returns the trace levels and the filter, which may be changed.
func (sh *Shell) View() *trace.View { return &sh.view }

// History returns the latest events.
func (sh *Shell) History() *trace.History { return sh.history }

// Now is the time that events are stamped with.
func (sh *Shell) Now() time.Duration { return sh.epoch + sh.stack.Now() }

// Autorun reports whether the stack runs after every command.
func (sh *Shell) Autorun() bool { return sh.autorun }

func (sh *Shell) onEvent(e *trace.Event) {
	sh.seq++
	e.Seq, e.Time = sh.seq, sh.epoch+e.Time
	sh.history.Add(e)
	sh.record(sessions.Entry{Event: e})
	if sh.marking != nil && e.Mobile != 0 {
		sh.involve(e.Mobile)
	}
	if e.Kind == trace.Outcome {
		sh.noteOutcome(e)
	}
	if sh.watch != nil {
		sh.watch(e)
	}
	if sh.options.Event != nil {
		sh.options.Event(e)
	}
	level := sh.view.Shows(e)
	if e.Kind == trace.Warning && e.Vtask == nil && sh.watch == nil {
		level = 1 // the link's troubles are no part of the trace that can be turned off
	}
	if e.Kind == trace.Warning && e.Name == strictWarning {
		return // it is said in words of its own
	}
	if level > 0 && (!sh.options.OwnTrace || sh.transcript != nil) {
		sh.rendered = sh.printer.Append(sh.rendered[:0], e, level)
		if !sh.options.OwnTrace {
			_, _ = sh.out.Write(sh.rendered)
		}
		sh.transcribe(sh.rendered)
	}
}

// Write is command output: it is escaped, and copied to the transcript.
func (sh *Shell) Write(p []byte) (int, error) {
	if sh.watch != nil {
		return len(p), nil
	}
	safe := []byte(escape.Lines(string(p)))
	sh.transcribe(safe)
	_, err := sh.out.Write(safe)
	return len(p), err
}

// Printf writes command output.
func (sh *Shell) Printf(format string, args ...any) { fmt.Fprintf(sh, format, args...) }

func (sh *Shell) flush() {
	sh.flushed = time.Now()
	sh.flushRecording()
	_ = sh.out.Flush() // its error is final, and Close returns it
}

func (sh *Shell) idle() {
	sh.flush()
	if sh.options.Idle != nil {
		sh.options.Idle()
	}
}

func (sh *Shell) progress(format string, args ...any) {
	if sh.options.Progress != nil {
		sh.flush()
		sh.options.Progress(escape.Line(fmt.Sprintf(format, args...)))
	}
}
