package shell

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sigcon/internal/escape"
	"sigcon/stack"
	"sigcon/trace"
)

// A doubt is something that the user asked for and did not get. It is a
// warning, and in strict mode it fails the script.

// strictness is off by default, and may be turned off by name.
type strictness uint8

const (
	lenient strictness = iota
	strict
	// excused keeps what is asked for now from failing, even if strict mode is on by then.
	excused
)

// place is a line of a user's file. A typed line has none.
type place struct {
	file string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.line) }

// origin is the command that asked for something.
type origin struct {
	outer, inner place // inner is in a macro of the user's
	statement    uint64
	mode         strictness
}

// wish is a promise that is still open.
type wish struct {
	*stack.Promise
	origin
	order int
	since time.Duration
	// lasting says that it outlives the stack, as an edit rule does.
	lasting bool
}

type doubt struct {
	origin
	text string
}

// doubts is what stands between a script and a pass that can be believed.
type doubts struct {
	mode   strictness
	here   origin
	wishes map[*stack.Promise]*wish
	wished int
	// raised wait to be said, which is done between commands.
	raised   []doubt
	warnings []string
	// unproven and proven go into the session with the end of the next statement.
	unproven, proven []uint64
	warned           map[uint64]bool
	// trial drops all doubts, as a sweep does: things going wrong is its subject.
	trial bool
	// kept, if not nil, collects the promises that have been kept.
	kept map[string]bool
}

const (
	maxWarnings = 1000
	// patience is how long a PDU may be on its way before that is said.
	patience = 30 * time.Second
	// strictWarning names the event of a doubt.
	strictWarning = "strict"
)

// doubted is the error of a doubt in strict mode. No `try` catches it.
type doubted string

func (d doubted) Error() string { return string(d) }

// Warnings lists the doubts so far, each with its place.
func (sh *Shell) Warnings() []string { return sh.warnings }

func setStrict(c *Call) error {
	on, err := parseSwitch(c.Args)
	switch {
	case err != nil:
	case on:
		c.mode = strict
	default:
		c.mode = excused
		c.unproven = append(c.unproven, c.here.statement) // an export stays strict after it
	}
	return err
}

func (sh *Shell) origin() origin {
	o := sh.here
	o.mode = sh.mode
	return o
}

// doubtf raises a doubt about the running command.
func (sh *Shell) doubtf(format string, args ...any) {
	sh.raise(sh.origin(), fmt.Sprintf(format, args...))
}

func (sh *Shell) raise(from origin, text string) {
	d := doubt{from, text}
	if sh.trial || len(sh.raised) == maxWarnings || slices.Contains(sh.raised, d) {
		return
	}
	sh.raised = append(sh.raised, d)
	if !sh.warned[from.statement] {
		sh.warned[from.statement], sh.unproven = true, append(sh.unproven, from.statement)
	}
}

func (d doubt) String() string {
	switch {
	case d.outer.file == "" && d.inner.file == "":
		return d.text
	case d.outer.file == "":
		return fmt.Sprintf("%v: %s", d.inner, d.text)
	case d.inner.file != "" && d.inner != d.outer:
		return fmt.Sprintf("%v: in a macro (%v): %s", d.outer, d.inner, d.text)
	}
	return fmt.Sprintf("%v: %s", d.outer, d.text)
}

// sayDoubts says what has been raised. In strict mode it returns that as an
// error, which gets the place of the running command from whoever runs it.
func (sh *Shell) sayDoubts(running place) error {
	if len(sh.raised) == 0 || sh.watch != nil {
		return nil
	}
	var failures []string
	for _, d := range sh.raised {
		text := escape.Line(d.String())
		fails := d.mode == strict || d.mode == lenient && sh.mode == strict
		if fails && d.outer == running && len(failures) == 0 {
			failures = append(failures, escape.Line(d.text))
		} else if fails {
			failures = append(failures, text)
		}
		if len(sh.warnings) == maxWarnings || !sh.typed && slices.Contains(sh.warnings, text) {
			continue
		}
		sh.warnings = append(sh.warnings, text)
		sh.stack.Emit(trace.Event{Kind: trace.Warning, Name: strictWarning, Text: text})
		if !fails && !sh.options.OwnTrace {
			sh.Printf("warning: %s\n", text)
		}
	}
	sh.raised = nil
	if failures != nil {
		return doubted(strings.Join(failures, "\n"))
	}
	return nil
}

// promised hears of each promise of the stack, and of its end.
func (sh *Shell) promised(p *stack.Promise) {
	w, known := sh.wishes[p]
	delete(sh.wishes, p)
	switch {
	case p.Kept && sh.kept != nil:
		sh.kept[p.Unmet] = true
	case p.Kept && known:
		sh.prove(w.statement)
	case p.Broken && known:
		sh.raise(w.origin, p.Unmet)
	case p.Broken && sh.builtinDepth == 0: // a built-in's procedure reports its own failure
		sh.doubtf("%s", p.Unmet)
	case !p.Kept && !p.Broken && !sh.trial:
		sh.wished++
		sh.wishes[p] = &wish{Promise: p, origin: sh.origin(), order: sh.wished, since: sh.Now()}
		sh.unproven = append(sh.unproven, sh.here.statement)
	}
}

// prove takes a wish off its statement's account.
func (sh *Shell) prove(statement uint64) {
	if last := len(sh.unproven) - 1; last >= 0 && sh.unproven[last] == statement {
		sh.unproven = sh.unproven[:last]
	} else {
		sh.proven = append(sh.proven, statement)
	}
}

// lastingPromise is one of the console's own.
func (sh *Shell) lastingPromise(unmet string) *stack.Promise {
	p := sh.stack.Promise(unmet)
	if w := sh.wishes[p]; w != nil {
		w.lasting = true
	}
	return p
}

// withdraw ends a promise that the user has taken back. A person knows whether it was kept.
func (sh *Shell) withdraw(p *stack.Promise) {
	if sh.typed {
		delete(sh.wishes, p)
		return
	}
	p.Break()
}

// wishesWhere lists the open wishes that pass a test, the oldest first.
func (sh *Shell) wishesWhere(test func(*wish) bool) (list []*wish) {
	for _, w := range sh.wishes {
		if test(w) {
			list = append(list, w)
		}
	}
	slices.SortFunc(list, func(a, b *wish) int { return a.order - b.order })
	return list
}

func (sh *Shell) giveUp(test func(*wish) bool) {
	for _, w := range sh.wishesWhere(test) {
		w.Break()
	}
}

func (sh *Shell) isOverdue(w *wish) bool { return w.Prompt && sh.Now()-w.since >= patience }

// failures are the things that went wrong, and that nothing since has looked at.
type failures struct {
	unheeded []doubt
	// unended are the awaited procedures that have not ended, with the commands that awaited them.
	unended map[procedure]origin
	// missedInLoad is a load in which expectations failed. Only reading its counts excuses that.
	missedInLoad *doubt
	// swallowed is a mistake that `try` has caught.
	swallowed *doubt
}

// noteFailure keeps the first few: one that is looked at excuses all.
func (f *failures) noteFailure(from origin, text string) {
	const most = 10
	if len(f.unheeded) < most {
		f.unheeded = append(f.unheeded, doubt{from, text})
	}
}

// heed notes that the script has looked at how things went.
func (f *failures) heed() {
	f.unheeded = nil
	clear(f.unended)
}

// variableRead hears of each global variable that the script reads.
func (sh *Shell) variableRead(name string) {
	switch name {
	case outcomeVariable, failedVariable, succeededVariable:
		sh.expected = true
		if sh.builtinDepth == 0 {
			sh.heed()
		}
		if name != outcomeVariable {
			sh.missedInLoad = nil
		}
	case errorVariable:
		sh.swallowed = nil
	}
}

// doubtFailures raises what the script has left unheeded.
func (sh *Shell) doubtFailures() {
	const ignored = ", and nothing after it expected anything or read $outcome or $failed"
	for _, d := range sh.unheeded {
		sh.raise(d.origin, d.text+ignored)
	}
	for _, p := range slices.SortedFunc(maps.Keys(sh.unended), compareProcedures) {
		sh.raise(sh.unended[p], p.String()+" has not ended"+ignored)
	}
	sh.heed()
	sh.doubtSwallowed()
	sh.doubtLoad()
}

func (sh *Shell) doubtLoad() {
	if d := sh.missedInLoad; d != nil {
		sh.raise(d.origin, d.text+" an expectation, and nothing read $failed")
	}
	sh.missedInLoad = nil
}

func (sh *Shell) doubtSwallowed() {
	if d := sh.swallowed; d != nil {
		sh.raise(d.origin, "try has hidden a mistake, and nothing read $error: "+d.text)
	}
	sh.swallowed = nil
}
