package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/msgedit"
	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

// resetMacro, if the stack has it, ends whatever a run over a link left open.
const resetMacro = "sweep_reset"

func sweepCommands() []Command {
	return []Command{{
		Name: "sweep", Usage: "LAYER MESSAGE MACRO [ARGUMENT ...] [max=200] [time=5m] [settle=TIME] [skip=ROW,...]",
		Help: "Run a macro once for each malformed form of a message, and group the forms by the peer's reaction. " +
			"`settle` is how long to listen after each run: 1s embedded, 100ms over a link. `skip` leaves rows out, such as one that stops the peer.",
		Example: "sweep MM MF_AC_INVOKE mtc", FreeText: true, Run: sweep,
		Complete: func(sh *Shell, args []string, partial string) []string {
			switch len(args) {
			case 0, 1:
				return completeLayerMessage(sh, args, partial)
			case 2:
				return sh.macroNames()
			}
			return []string{"max=", "time=", "settle=", "skip="}
		},
	}, {
		Name: "sweep save", Usage: "ROW FILE [force]", Help: "Write a row of the last sweep as a msgedit file.",
		Example: "sweep save 1 row.msg", Aside: true, Outside: true, Run: saveSweepRow,
		Complete: func(sh *Shell, args []string, partial string) []string {
			if len(args) == 0 {
				return []string{"<row>"}
			}
			return completeFile(sh, nil, partial)
		},
	}}
}

type sweepRow struct {
	codec.Mutation
	rule, reaction string
}

type sweeper struct {
	*Call
	trigger       trigger
	macro         string
	args          []string
	most          int
	bounded       bool // by the user
	skip          []int
	limit, settle time.Duration
	resetFailed   bool // the latest reset got no answer
	running       func(*trace.Event)
}

func sweep(c *Call) error {
	linked := c.stack.Link().URL != ""
	if !linked {
		c.markAside(c.Line)
		if c.replaying && !c.sweepsAgain { // it leaves this stack as it is
			return nil
		}
	}
	s, err := newSweeper(c, linked)
	if err != nil {
		return err
	}
	restore := sync.OnceFunc(c.silence(func(e *trace.Event) {
		if s.running != nil {
			s.running(e)
		}
	}))
	defer restore()
	from, heeded := c.origin(), c.failures
	c.trial, c.failures = true, failures{unended: map[procedure]origin{}}
	endTrial := sync.OnceFunc(func() { c.trial, c.failures = false, heeded })
	defer endTrial()
	usual, err := s.try(nil)
	if linked && err == nil { // a real peer treats a first contact differently
		usual, err = s.try(nil)
	}
	if err != nil {
		return fmt.Errorf("%s fails even with no edit: %w", s.macro, err)
	}
	if usual.sent == nil {
		return fmt.Errorf("%s sent no %v, so there is nothing to sweep", s.macro, s.trigger)
	}
	mutations := usual.sent.Decode(c.defs).Mutations()
	c.sweepRows, c.sweepUsual = nil, usual.String()
	stopped, err := s.tryAll(mutations, usual)
	restore()
	endTrial()
	s.report(len(mutations), stopped, usual)
	c.done.Sweep = c.sweepGroups()
	if err == nil {
		s.doubtResults(from, len(mutations), stopped, usual)
	}
	return err
}

// doubtResults raises what the sweep has not tried, though it was asked to.
func (s *sweeper) doubtResults(from origin, forms int, stopped string, usual observation) {
	if usual.failed {
		s.noteFailure(from, "even with no edit, "+usual.outcome)
	}
	if stopped != "" && !s.bounded {
		s.raise(from, fmt.Sprintf("the sweep has tried %d of %s, and stopped at %s", len(s.sweepRows), names.Plural(forms, "form"), stopped))
	}
	if i := slices.IndexFunc(s.sweepRows, func(r sweepRow) bool { return r.reaction == notTried }); i >= 0 {
		s.raise(from, fmt.Sprintf("form %d of the sweep was %s", i+1, notTried))
	}
	if len(s.skip) > 0 && slices.Max(s.skip) > forms {
		s.raise(from, fmt.Sprintf("skip=%d names no form: the sweep has %d", slices.Max(s.skip), forms))
	}
}

func newSweeper(c *Call, linked bool) (*sweeper, error) {
	s := &sweeper{Call: c, most: 200, settle: time.Second}
	if linked {
		s.settle = 100 * time.Millisecond
	}
	args, err := takeCount(c.Args, "max", &s.most)
	s.bounded = len(args) < len(c.Args)
	if err == nil {
		args, s.limit, err = takeTime(args, 5*time.Minute, "time")
	}
	if err == nil {
		args, s.settle, err = takeTime(args, s.settle, "settle")
	}
	if err == nil {
		args, s.skip, err = takeRows(args)
	}
	switch {
	case err != nil:
		return nil, err
	case len(args) < 3:
		return nil, ErrUsage
	case c.watch != nil:
		return nil, errNested
	case !c.autorun || len(c.holds)+len(c.stack.Held()) > 0:
		return nil, errors.New("sweep needs the stack to run freely: see `set autorun on`, `hold clear` and `resume all`")
	case !linked && c.journalFull:
		return nil, errors.New("this session is too long to be repeated for each run: start sigcon again")
	}
	scope, err := c.scopeOf(args[0])
	if err != nil {
		return nil, err
	}
	messages, _, err := c.described(scope.vtasks, args[1])
	if err != nil {
		return nil, err
	}
	m, err := c.macro(args[2])
	if err != nil {
		return nil, err
	}
	s.macro, s.args = m.Name, args[3:]
	s.trigger, err = c.triggerOf(scope, messages[0].Name(), 0)
	return s, err
}

func takeRows(args []string) (rest []string, rows []int, err error) {
	rest, list, found := takeOption(args, "skip")
	if !found {
		return rest, nil, nil
	}
	for text := range strings.SplitSeq(list, ",") {
		row, err := parseCount("skip", text)
		if err != nil {
			return nil, nil, err
		}
		rows = append(rows, row)
	}
	return rest, rows, nil
}

func (s *sweeper) tryAll(mutations []codec.Mutation, usual observation) (stopped string, err error) {
	began := time.Now()
	for i, mutation := range mutations {
		switch {
		case i == s.most:
			return fmt.Sprintf("the limit max=%d", s.most), nil
		case time.Since(began) > s.limit:
			s.bounded = false
			return fmt.Sprintf("the limit time=%v", s.limit), nil
		}
		s.progress("sweep %s: %d of %d: %s %s", s.trigger.message, i+1, min(len(mutations), s.most), mutation.Kind, mutation.Path)
		form, err := s.form(usual.sent.Vtask.Name, mutation.Ops)
		if err != nil {
			return "an error", err
		}
		s.sweepRows = append(s.sweepRows, sweepRow{mutation, form.String(), "skipped"})
		if slices.Contains(s.skip, i+1) {
			continue
		}
		seen, err := s.try(form)
		if s.stack.Link().URL != "" && !errors.Is(err, ErrInterrupted) && !errors.Is(err, stack.ErrLink) {
			err = cmp.Or(s.checkPeer(usual, i+1), err)
		}
		switch row := &s.sweepRows[i]; {
		case errors.Is(err, ErrInterrupted):
			s.sweepRows = s.sweepRows[:i]
			return "interrupted", err
		case errors.Is(err, errPeerStalled):
			row.reaction = "the peer stopped answering"
			return fmt.Sprintf("the peer stopped answering at form %d, %s %s; skip=%[1]d leaves it out", i+1, mutation.Kind, mutation.Path), err
		case errors.Is(err, stack.ErrLink):
			row.reaction = "the peer was lost"
			return fmt.Sprintf("the link failed at form %d; skip=%[1]d leaves it out", i+1), err
		case err != nil:
			seen.outcome, _, _ = strings.Cut(err.Error(), "\n")
			fallthrough
		default:
			row.reaction = seen.reaction(usual)
		}
	}
	return "", nil
}

// form is the rule that makes one malformed form.
func (s *sweeper) form(vtask, ops string) (*rule, error) {
	ops += " ONCE"
	if s.trigger.mobile != 0 {
		ops += fmt.Sprintf(" MS:%d", s.trigger.mobile)
	}
	parsed, err := msgedit.ParseOps(cmp.Or(s.trigger.instance, vtask), s.trigger.message, ops)
	t := s.trigger
	t.layer = vtask
	return &rule{Rule: parsed, trigger: t}, err
}

var errPeerStalled = fmt.Errorf("%w: the peer no longer answers", stack.ErrLink)

// checkPeer runs the unedited case after a form, so that a peer which has
// stopped is not taken for one that ignores every later form.
func (s *sweeper) checkPeer(usual observation, form int) error {
	const leeway = 5 * time.Second
	if s.resetFailed && !usual.resetFailed {
		return fmt.Errorf("%w %s after form %d", errPeerStalled, resetMacro, form)
	}
	outer := s.interruption
	s.horizon = s.Now() + 3*usual.took + leeway
	seen, err := s.try(nil)
	s.interruption = outer
	switch {
	case context.Cause(s) != nil, errors.Is(err, stack.ErrLink):
		return err
	case err != nil, seen.outcome != usual.outcome, len(seen.answers) == 0 && len(usual.answers) > 0:
		return fmt.Errorf("%w the unedited %s after form %d: %v", errPeerStalled, s.macro, form, seen)
	}
	return nil
}

// try runs the macro once. An embedded stack is copied for it, by repeating the
// commands so far, so that each run starts from the same state.
func (s *sweeper) try(form *rule) (seen observation, err error) {
	sh, observe := s.Shell, func(e *trace.Event) { s.observe(&seen, e) }
	linked := sh.stack.Link().URL != ""
	if linked {
		s.running = observe
		defer func() { s.running = nil }()
	} else {
		if sh, err = s.copy(s); err != nil {
			return seen, err
		}
		sh.watch, sh.trial, sh.kept = observe, true, map[string]bool{}
		defer s.credit(sh.kept)
	}
	rules := sh.rules
	if form != nil {
		sh.rules = append(slices.Clip(rules), form)
	}
	sh.forgetOutcomes()
	began := sh.Now()
	err = sh.runner.Call(s, sh, s.macro, s.args)
	seen.took = sh.Now() - began
	if err == nil {
		_, err = sh.pass(s, s.settle, nil)
	}
	sh.rules, s.running = rules, nil
	if linked && context.Cause(s) == nil {
		err = cmp.Or(err, s.reset())
		seen.resetFailed = s.resetFailed
	}
	return seen, err
}

// credit keeps the promises that a copy of the stack has kept in their place.
func (s *sweeper) credit(kept map[string]bool) {
	for _, w := range s.wishesWhere(func(w *wish) bool { return kept[w.Unmet] }) {
		w.Keep()
	}
}

// reset runs the user's reset macro, or else the built-in one for this role.
func (s *sweeper) reset() error {
	m, ok := s.runner.Lookup(resetMacro)
	if !ok {
		return nil
	}
	if own, ok := s.runner.Lookup(resetMacro + "_" + s.stack.Link().Role); ok && (m.Builtin || s.recordedBuiltins[m]) {
		m = own
	}
	err := s.runner.Call(s, s.Shell, m.Name, nil)
	outcome, _ := s.runner.Get(outcomeVariable)
	s.resetFailed = outcome == timedOut
	return err
}

func (s *sweeper) observe(seen *observation, e *trace.Event) {
	switch {
	case seen.sent == nil:
		if e.Kind == trace.PDU && e.Sent &&
			(&matcher{out: s.outgoing(e)}).matches(s.trigger) {
			sent := *e
			seen.sent = &sent
		}
	case e.Kind == trace.Outcome && seen.outcome == "":
		seen.outcome = e.Name + " " + success
		if e.Result.Cause != "" {
			seen.outcome, seen.failed = e.Name+" failed: "+e.Result.Cause, true
		}
	case e.Kind == trace.PDU && !e.Sent && s.fromOtherSide(e.Vtask, seen.sent.Vtask):
		seen.answers = append(seen.answers, s.answerName(e))
	}
}

// outgoing is a sent PDU as it was before any edit.
func (s *sweeper) outgoing(e *trace.Event) stack.Outgoing {
	out := stack.Outgoing{Vtask: e.Vtask, Direction: e.Direction, Message: e.Name, Octets: e.Octets, Instance: e.Task, Mobile: e.Mobile}
	out.Layer, _ = s.defs.Layer(e.Codec) // it has just encoded the PDU
	if e.Edit != nil && e.Edit.Before != nil {
		out.Octets = e.Edit.Before
	}
	return out
}

// fromOtherSide reports whether what v receives is an answer to sender's side.
func (s *sweeper) fromOtherSide(v, sender *trace.Vtask) bool {
	return v.Tester == sender.Tester && (v.Layer3 || v.Layer == sender.Layer) &&
		onwire.IsTester(s.stack.Structure(), v.PeerNode) != sender.Tester
}

// answerName is a PDU's name, with the cause that it gives.
func (s *sweeper) answerName(e *trace.Event) string {
	if f, ok := sessions.Cause(e.Decode(s.defs)); ok {
		return fmt.Sprintf("%s [%s]", e.Name, fieldText(f))
	}
	return e.Name
}

func (s *sweeper) report(forms int, stopped string, usual observation) {
	var reactions []string
	for _, row := range s.sweepRows {
		if !slices.Contains(reactions, row.reaction) {
			reactions = append(reactions, row.reaction)
		}
	}
	s.Printf("sweep %v: %d of %s, %s\n", s.trigger, len(s.sweepRows), names.Plural(forms, "form"), names.Plural(len(reactions), "reaction"))
	s.Printf("with no edit: %s\n", cmp.Or(strings.Join(usual.answers, ", "), "no answer"))
	for _, reaction := range reactions {
		s.Printf("\n%s\n", reaction)
		s.table(func(row func(...string)) {
			for i, r := range s.sweepRows {
				if r.reaction == reaction {
					row(fmt.Sprintf("%5d", i+1), r.Kind, r.Path, r.Ops)
				}
			}
		})
	}
	if stopped != "" {
		s.Printf("\nstopped early: %s\n", stopped)
	}
	s.Printf("\n`sweep save ROW FILE` writes a row as a msgedit file\n")
}

func saveSweepRow(c *Call) error {
	if len(c.Args) < 2 {
		return ErrUsage
	}
	n, err := strconv.Atoi(c.Args[0])
	if err != nil || n < 1 || n > len(c.sweepRows) {
		return fmt.Errorf("no row %s: the last sweep has %s", c.Args[0], names.Plural(len(c.sweepRows), "row"))
	}
	row := c.sweepRows[n-1]
	comment := strings.ReplaceAll(fmt.Sprintf("%s %s: %s", row.Kind, row.Path, row.reaction), "\n", " ")
	return c.save(c.Args[1:], "row "+c.Args[0], "! "+comment+"\n"+row.rule+"\n")
}
