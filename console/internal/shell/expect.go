package shell

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/trace"
)

// expectations are positions in the history, and the outcomes not yet awaited.
type expectations struct {
	cursor int // after the last match
	// levels has the running command at each depth of macros.
	levels         []commandLevel
	statementStart int
	trying         int             // the depth of `try`
	taken          map[uint64]bool // the events after the cursor that `anyorder` has matched
	awaiting       *procedure
	outcomes       map[procedure]trace.Event
}

type commandLevel struct {
	start int // of the running command
	// stimulus is the start of the latest command at this depth that sent something.
	stimulus int
}

const (
	expectTime  = 5 * time.Second
	silenceTime = time.Second
)

func expectCommands() []Command {
	return append([]Command{{
		Name: "expect", Usage: "[LAYER] MESSAGE [FIELD=VALUE | FIELD!=VALUE | FIELD->VARIABLE ...] [sent|received] [or ...] [anyorder] [within 5s]",
		Help: "Wait for a PDU of the tester's, reading on from the last match. `->` saves a field, and `$matched` names the alternative that came. " +
			"With `anyorder` it takes any PDU since the last ordered match that is not yet taken. A time-out is a failure.",
		Example: "expect MM MF_AC_RESULT AC-result=2a within 2s", FreeText: true, Run: expect, Complete: completeExpect,
	}, {
		Name: "expect no", Usage: "[LAYER] MESSAGE [FIELD=VALUE ...] [or ...] [for 1s]",
		Help:    "Fail if such a PDU has come since the last match and the last thing sent, or comes in that time.",
		Example: "expect no CC_RELEASE for 10s", Run: expectNo, Complete: completeExpect,
	}, {
		Name: "expect silence", Usage: "[LAYER] [for 1s]", Help: "As `expect no`, for anything that the tester receives on layer 3 or on that layer.",
		Example: "expect silence MM for 2s", Run: expectSilence, Complete: first((*Shell).layerNames),
	}, {
		Name: "expect state", Usage: "VTASK STATE [within 5s]", Help: "Wait until a connection, or any instance of a vtask, is in a state.",
		Example: "expect state mmnws ACTIVE", Run: expectState, Complete: completeState,
	}}, awaitCommands()...)
}

func completeExpect(sh *Shell, args []string, _ string) []string {
	if len(args) == 0 {
		return append(sh.layerNames(), messageNames(sh.stack.Vtasks())...)
	}
	words, fields := completeMessage(sh, args)
	if messages, _, err := sh.described(sh.stack.Vtasks(), args[0]); words == nil && err == nil {
		words, fields = fieldNames(messages), true
	}
	if fields {
		return append(withSuffix(words, "="), "sent", "received", "or", "anyorder", "within")
	}
	return words
}

// unmet is an expectation that failed.
type unmet string

func (u unmet) Error() string { return string(u) }

func failf(format string, args ...any) error { return unmet(fmt.Sprintf(format, args...)) }

// takeLimit takes an expectation's time: after "within" or "for", or alone at the end.
func takeLimit(args []string, fallback time.Duration) ([]string, time.Duration, error) {
	args, limit, err := takeTime(args, fallback, "within", "for")
	if n := len(args); n > 0 {
		if d, err := time.ParseDuration(args[n-1]); err == nil && d >= 0 {
			return args[:n-1], d, nil
		}
	}
	return args, limit, err
}

// pass lets time pass, as Stack.Wait does. In a replay it stops where the user did.
func (sh *Shell) pass(ctx context.Context, d time.Duration, done func() bool) (bool, error) {
	cut := sh.horizon > 0 && sh.horizon-sh.Now() < d
	if cut {
		d = max(sh.horizon-sh.Now(), 0)
	}
	ok, err := sh.stack.Wait(ctx, d, done)
	if cut && !ok && err == nil {
		err = ErrInterrupted
	}
	return ok, err
}

// scan shows found the events from a position on, those to come too, until it
// says yes or the time is up. It returns the position after that event, or 0.
func (sh *Shell) scan(ctx context.Context, from int, limit time.Duration, found func(*trace.Event) bool) (int, error) {
	next := max(from, sh.history.Dropped())
	ok, err := sh.pass(ctx, limit, func() bool {
		for next = max(next, sh.history.Dropped()); next < sh.history.End(); {
			if next++; found(sh.history.At(next - 1)) {
				return true
			}
		}
		return false
	})
	if !ok {
		return 0, err
	}
	return next, nil
}

func expect(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	if err != nil {
		return err
	}
	args, anyOrder := takeWord(args, "anyorder")
	patterns, err := c.parsePatterns(args, false)
	if err != nil {
		return err
	}
	var instead cameInstead
	testers, from := c.testerNodes(), c.cursor
	after, err := c.scan(c, from, limit, func(e *trace.Event) bool { return !c.taken[e.Seq] && c.match(patterns, e, testers, &instead) })
	if after == 0 && err == nil {
		err = failf("expected %s within %v%s%s", strings.Join(args, " "), limit, c.whyNotWaiting(from), instead)
	}
	if err != nil {
		return err
	}
	if seq := c.history.At(after - 1).Seq; anyOrder {
		c.taken[seq], c.done.Taken = true, append(c.done.Taken, seq)
	} else {
		c.readOn(seq, seq)
	}
	return nil
}

// readOn moves the cursor past the events from first to last, which are dealt with.
func (sh *Shell) readOn(first, last uint64) {
	sh.cursor, sh.done.FirstMatch, sh.done.LastMatch = int(last), cmp.Or(sh.done.FirstMatch, first), last
	maps.DeleteFunc(sh.taken, func(seq uint64, _ bool) bool { return seq <= last })
}

func (sh *Shell) whyNotWaiting(from int) string {
	switch link := sh.stack.Link(); {
	case sh.stack.Frozen():
		return ", but time stands still while a PDU is held"
	case !link.Ready:
		return ", but the link is down"
	case from < sh.history.Dropped():
		return fmt.Sprintf(", but %s of that time had left the history", plural(sh.history.Dropped()-from, "event"))
	}
	return ""
}

// match tries the alternatives on one event, and saves the fields of a match.
func (sh *Shell) match(patterns []*pattern, e *trace.Event, testers []string, instead *cameInstead) bool {
	why := ""
	for _, p := range patterns {
		if !p.inScope(e, testers) {
			continue
		}
		pdu := p.named(e, sh.defs)
		if pdu == nil {
			continue
		}
		if why = p.mismatch(pdu); why == "" {
			for _, test := range p.tests {
				if test.op == "->" {
					sh.runner.Set(strings.TrimPrefix(test.value, "$"), pdu.Text(test.path))
				}
			}
			sh.runner.Set("matched", p.message)
			return true
		}
	}
	layer := patterns[0].layer
	if why != "" || e.Kind == trace.PDU && e.Vtask.Tester && (e.Vtask.Layer3 || inLayer(layer, e.Vtask)) {
		instead.add(e, why)
	}
	return false
}

// cameInstead keeps the last few PDUs that did not match, and all near misses.
type cameInstead struct {
	lines, nearMisses []string
	earlier           int
}

func (c *cameInstead) add(e *trace.Event, why string) {
	const most = 10
	if miss := e.Name + " came, but " + escape.Line(why); why != "" && len(c.nearMisses) < most && !slices.Contains(c.nearMisses, miss) {
		c.nearMisses = append(c.nearMisses, miss)
	}
	if c.lines = append(c.lines, e.Headline()); len(c.lines) > most {
		c.lines, c.earlier = c.lines[1:], c.earlier+1
	}
}

func (c cameInstead) String() string {
	if len(c.lines) == 0 {
		return "; nothing came"
	}
	lines := slices.Concat(c.nearMisses, []string{"came instead:"})
	if c.earlier > 0 {
		lines = append(lines, "  ("+plural(c.earlier, "earlier PDU")+")")
	}
	return "\n  " + strings.Join(lines, "\n  ") + "\n    " + strings.Join(c.lines, "\n    ")
}

func expectNo(c *Call) error {
	args, limit, err := takeLimit(c.Args, silenceTime)
	if err != nil {
		return err
	}
	patterns, err := c.parsePatterns(args, true)
	if err != nil {
		return err
	}
	testers := c.testerNodes()
	return c.expectAbsence("no "+strings.Join(args, " "), limit, func(e *trace.Event) bool {
		return c.match(patterns, e, testers, &cameInstead{})
	})
}

func expectSilence(c *Call) error {
	args, limit, err := takeLimit(c.Args, silenceTime)
	if err != nil {
		return err
	}
	p := &pattern{received: true}
	switch len(args) {
	case 0:
	case 1:
		s, err := c.scopeOf(args[0])
		if err != nil {
			return err
		}
		p.setScope(s)
	default:
		return ErrUsage
	}
	testers := c.testerNodes()
	return c.expectAbsence("silence", limit, func(e *trace.Event) bool {
		return p.inScope(e, testers) && (p.layer != "" || e.Vtask.Layer3 && !slices.Contains(testers, e.Vtask.PeerNode))
	})
}

func (c *Call) expectAbsence(what string, limit time.Duration, unwanted func(*trace.Event) bool) error {
	from := max(c.cursor, c.levels[len(c.levels)-1].stimulus)
	lost := from < c.history.Dropped()
	after, err := c.scan(c, from, limit, func(e *trace.Event) bool { return !c.taken[e.Seq] && unwanted(e) })
	switch {
	case after > 0:
		return failf("expected %s for %v\n  came instead:\n    %s", what, limit, c.history.At(after-1).Headline())
	case err == nil && (lost || c.stack.Frozen() || !c.stack.Link().Ready):
		return failf("expected %s for %v%s", what, limit, c.whyNotWaiting(from))
	}
	return err
}

func stateNames(v *stack.Vtask) []string {
	list := []string{string(restingState(v))}
	for _, row := range v.Rows() {
		for _, state := range slices.Concat(row.States, row.To) {
			if state != stack.Any && !slices.Contains(list, string(state)) {
				list = append(list, string(state))
			}
		}
	}
	return list
}

// statesOf lists a vtask's instances, or one of them, by state.
func statesOf(v *stack.Vtask, number int) []string {
	var states []string
	for _, t := range append(v.Connections(), v.Entity()) {
		if t.State() != "" && (number == 0 || t == v.Numbered(number)) {
			states = append(states, string(t.State()))
		}
	}
	if len(states) == 0 || number == 0 && v.ConnectionCount() == 0 && v.InitialState() != "" {
		states = append(states, string(restingState(v)))
	}
	return states
}

func expectState(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	if err != nil {
		return err
	}
	if len(args) != 2 {
		return ErrUsage
	}
	v, number, err := c.target(args[0])
	if err != nil {
		return err
	}
	known := stateNames(v)
	i := names.Index(known, args[1])
	if i < 0 {
		return names.Unknown("state of "+v.Info().Name, args[1], known)
	}
	ok, err := c.pass(c, limit, func() bool { return slices.Contains(statesOf(v, number), known[i]) })
	if ok || err != nil {
		return err
	}
	return failf("expected %s in state %s within %v%s; it is in %s",
		args[0], known[i], limit, c.whyNotWaiting(c.history.End()), names.List(slices.Compact(statesOf(v, number))))
}

func completeState(sh *Shell, args []string, _ string) []string {
	if len(args) == 0 {
		return sh.taskNames()
	}
	if v, _, err := sh.target(args[0]); err == nil && len(args) == 1 {
		return stateNames(v)
	}
	return []string{"within"}
}
