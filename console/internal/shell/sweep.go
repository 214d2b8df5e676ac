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
		Example: "sweep save 1 row.msg", Aside: true, Run: saveSweepRow,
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
	layer, message, macro string
	args                  []string
	most                  int
	skip                  []int
	limit, settle         time.Duration
	running               func(*trace.Event)
}

func sweep(c *Call) error {
	linked := c.stack.Link().URL != ""
	if !linked {
		if c.markAside(c.Line); c.replaying { // it leaves this stack as it is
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
	usual, err := s.try(nil)
	if linked && err == nil { // a real peer treats a first contact differently
		usual, err = s.try(nil)
	}
	if err != nil {
		return fmt.Errorf("%s fails even with no edit: %w", s.macro, err)
	}
	if usual.sent == nil {
		return fmt.Errorf("%s sent no %s %s, so there is nothing to sweep", s.macro, s.layer, s.message)
	}
	mutations := usual.sent.Decode(c.defs).Mutations()
	c.sweepRows = nil
	stopped, err := s.tryAll(mutations, usual)
	restore()
	s.report(len(mutations), stopped, usual)
	return err
}

func newSweeper(c *Call, linked bool) (*sweeper, error) {
	s := &sweeper{Call: c, most: 200, settle: time.Second}
	if linked {
		s.settle = 100 * time.Millisecond
	}
	args, err := takeCount(c.Args, "max", &s.most)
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
	s.layer, s.message, s.macro, s.args = scope.name, messages[0].Name(), m.Name, args[3:]
	return s, nil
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
			return fmt.Sprintf("the limit time=%v", s.limit), nil
		}
		s.progress("sweep %s: %d of %d: %s %s", s.message, i+1, min(len(mutations), s.most), mutation.Kind, mutation.Path)
		rule, err := msgedit.ParseOps(usual.sent.Vtask.Name, s.message, mutation.Ops+" ONCE")
		if err != nil {
			return "an error", err
		}
		s.sweepRows = append(s.sweepRows, sweepRow{mutation, rule.String(), "skipped"})
		if slices.Contains(s.skip, i+1) {
			continue
		}
		seen, err := s.try(rule)
		switch row := &s.sweepRows[i]; {
		case errors.Is(err, ErrInterrupted):
			s.sweepRows = s.sweepRows[:i]
			return "interrupted", err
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

// try runs the macro once. An embedded stack is copied for it, by repeating the
// commands so far, so that each run starts from the same state.
func (s *sweeper) try(rule *msgedit.Rule) (seen observation, err error) {
	sh, observe := s.Shell, func(e *trace.Event) { s.observe(&seen, e) }
	linked := sh.stack.Link().URL != ""
	if linked {
		s.running = observe
		defer func() { s.running = nil }()
	} else {
		if sh, err = s.copy(s); err != nil {
			return seen, err
		}
		sh.watch = observe
	}
	rules := sh.rules
	if rule != nil {
		sh.rules = append(slices.Clip(rules), rule)
	}
	sh.forgetOutcomes()
	err = sh.runner.Call(s, sh, s.macro, s.args)
	if err == nil {
		_, err = sh.pass(s, s.settle, nil)
	}
	sh.rules, s.running = rules, nil
	if _, ok := sh.runner.Lookup(resetMacro); ok && linked && context.Cause(s) == nil {
		err = cmp.Or(err, sh.runner.Call(s, sh, resetMacro, nil))
	}
	return seen, err
}

func (s *sweeper) observe(seen *observation, e *trace.Event) {
	switch {
	case seen.sent == nil:
		if e.Kind == trace.PDU && e.Sent &&
			(&matcher{out: s.outgoing(e)}).matches(s.layer, s.message) {
			sent := *e
			seen.sent = &sent
		}
	case e.Kind == trace.Outcome && seen.outcome == "":
		seen.outcome = e.Name + " " + success
		if e.Result.Cause != "" {
			seen.outcome = e.Name + " failed: " + e.Result.Cause
		}
	case e.Kind == trace.PDU && !e.Sent && s.fromOtherSide(e.Vtask, seen.sent.Vtask):
		seen.answers = append(seen.answers, s.answerName(e))
	}
}

// outgoing is a sent PDU as it was before any edit.
func (s *sweeper) outgoing(e *trace.Event) stack.Outgoing {
	out := stack.Outgoing{Vtask: e.Vtask, Direction: e.Direction, Message: e.Name, Octets: e.Octets}
	out.Layer, _ = s.defs.Layer(e.Codec) // it has just encoded the PDU
	if e.Edit != nil && e.Edit.Before != nil {
		out.Octets = e.Edit.Before
	}
	return out
}

// fromOtherSide reports whether what v receives is an answer to sender's side.
func (s *sweeper) fromOtherSide(v, sender *trace.Vtask) bool {
	return v.Tester == sender.Tester && (v.Layer3 || v.Layer == sender.Layer) &&
		slices.Contains(s.testerNodes(), v.PeerNode) != sender.Tester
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
	s.Printf("sweep %s %s: %d of %s, %s\n", s.layer, s.message, len(s.sweepRows), plural(forms, "form"), plural(len(reactions), "reaction"))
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
		return fmt.Errorf("no row %s: the last sweep has %s", c.Args[0], plural(len(c.sweepRows), "row"))
	}
	row := c.sweepRows[n-1]
	comment := strings.ReplaceAll(fmt.Sprintf("%s %s: %s", row.Kind, row.Path, row.reaction), "\n", " ")
	return c.save(c.Args[1:], "row "+c.Args[0], "! "+comment+"\n"+row.rule+"\n")
}
