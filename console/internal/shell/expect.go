package shell

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/internal/onwire"
)

const (
	expectTime  = 5 * time.Second
	silenceTime = time.Second
)

func expectCommands() []Command {
	return slices.Concat([]Command{{
		Name: "expect", Usage: "[LAYER] MESSAGE [FIELD=VALUE | FIELD!=VALUE | FIELD~TEXT | FIELD->VARIABLE | without FIELD ...] [only] [sent|received] [ms=N] [or ...] [anyorder] [earlier] [within 5s]",
		Help: "Wait for a PDU of the tester's, reading on from the last match. `->` saves a field, `only` allows no field but those named, and `$matched` names the alternative that came. " +
			"With `anyorder` it takes any PDU since the last ordered match that is not yet taken, and with `earlier` also one from before the latest procedure. A time-out is a failure.",
		Example: "expect MM MF_AC_RESULT AC-result=2a within 2s", FreeText: true, Run: expect, Complete: completeExpect,
	}, {
		Name: "expect next", Usage: "[LAYER] MESSAGE [FIELD=VALUE ...] [ms=N] [or ...] [within 5s]",
		Help:    "As `expect`, but nothing may be skipped: it must be the peer's next layer 3 PDU, or the next on that layer or for that mobile.",
		Example: "expect next MM MF_AC_RESULT", Run: expectNext, Complete: completeExpect,
	}, {
		Name: "expect no", Usage: "[LAYER] MESSAGE [FIELD=VALUE ...] [ms=N] [or ...] [for 1s]",
		Help:    "Fail if such a PDU has come since the last match and the last thing sent, or comes in that time.",
		Example: "expect no CC_RELEASE for 10s", Run: expectNo, Complete: completeExpect,
	}, {
		Name: "expect silence", Usage: "[LAYER] [ms=N] [for 1s]", Help: "As `expect no`, for anything that the tester receives on layer 3 or on that layer.",
		Example: "expect silence MM for 2s", Run: expectSilence, Complete: first((*Shell).layerNames),
	}, {
		Name: "expect elapsed", Usage: "TIME", Help: "Fail if more time than that has passed since the last command that sent something began.",
		Example: "lu; expect elapsed 500ms", Run: expectElapsed, Complete: offer("<time>"),
	}, {
		Name: "expect forget", Usage: "[ms=N]", Help: "Move on to now: no later expectation reads what has come so far.",
		Example: "expect forget", Run: expectForget, Complete: offer("ms="),
	}}, stateCommands(), awaitCommands(), tallyCommands())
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
		return append(withSuffix(words, "="), "without", "only", "sent", "received", "ms=", "or", "anyorder", "earlier", "within")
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

// start is the earliest place at which the latest procedure of any of the alternatives began.
func (sh *Shell) start(ps patterns) onwire.Place {
	first := sh.history.End()
	for _, p := range ps {
		first = min(first, sh.beganFor(p.mobile))
	}
	return onwire.PlaceAfter(first)
}

func (sh *Shell) isStale(p *pattern, pdu *onwire.PDU) bool {
	return pdu.Place() < onwire.PlaceAfter(sh.beganFor(p.mobile))
}

func expect(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	if err != nil {
		return err
	}
	args, anyOrder := takeWord(args, "anyorder")
	args, earlier := takeWord(args, "earlier")
	ps, err := c.parsePatterns(args, false)
	if err != nil {
		return err
	}
	var from onwire.Place
	onlyFresh := c.mode == strict && !earlier
	if onlyFresh {
		from = c.start(ps)
	}
	var instead cameInstead
	var matched *pattern
	pdu, err := c.scan(c, from, limit, ps, func(pdu *onwire.PDU) bool {
		matched = c.match(ps, pdu, &instead)
		return matched != nil && (!onlyFresh || !c.isStale(matched, pdu))
	})
	switch {
	case err != nil:
		return err
	case pdu == nil:
		return failf("expected %s within %v%s%s%s", strings.Join(args, " "), limit, c.whyNotWaiting(from), c.staleHint(ps, from), instead)
	case !earlier && c.isStale(matched, pdu):
		c.doubtf("the %s that expect has matched is older than the latest procedure; add `earlier` if that is meant", pdu.Name)
	}
	c.accept(matched, pdu)
	if anyOrder {
		pdu.Taken, c.done.Taken = true, append(c.done.Taken, pdu.Seq)
	} else {
		c.readOn(pdu, matched.mobile)
	}
	return nil
}

// staleHint names a match that strict mode has passed over.
func (sh *Shell) staleHint(ps patterns, from onwire.Place) string {
	for _, pdu := range slices.Backward(sh.pdus[firstAt(sh.pdus, min(sh.cursor, from)):firstAt(sh.pdus, from)]) {
		if !pdu.Taken && pdu.Place() >= sh.cursors[pdu.Mobile] && sh.match(ps, pdu, nil) != nil {
			return " (one came before the latest procedure; add `earlier` if that is meant)"
		}
	}
	return ""
}

// accept saves the fields of a match, and accounts for it.
func (sh *Shell) accept(p *pattern, pdu *onwire.PDU) {
	r, _ := pdu.Read(sh.defs)
	for _, test := range p.tests {
		if test.op == saves {
			f, _ := r.Find(test.path)
			sh.runner.Set(strings.TrimPrefix(test.value, "$"), f.Text())
		}
	}
	sh.runner.Set("matched", p.message)
	claim(pdu)
}

// match returns the alternative that a PDU is, or nil. instead, which may be nil, hears of the others.
func (sh *Shell) match(ps patterns, pdu *onwire.PDU, instead *cameInstead) *pattern {
	why := ""
	for _, p := range ps {
		if !sh.inScope(p, pdu) {
			continue
		}
		r, named := p.named(pdu, sh.defs)
		if !named {
			continue
		}
		why = p.mismatch(r)
		if why == "" {
			return p
		}
	}
	own := ps[0].mobile == 0 || pdu.Mobile == 0 || slices.Contains(ps.mobiles(), pdu.Mobile)
	if instead != nil && (why != "" || own && pdu.Vtask.Tester && (pdu.Home.Layer3 || ps[0].scope.has(pdu))) {
		instead.add(pdu, why)
	}
	return nil
}

// cameInstead keeps the last few PDUs that did not match, and all near misses.
type cameInstead struct {
	lines, nearMisses []string
	earlier           int
}

func (c *cameInstead) add(pdu *onwire.PDU, why string) {
	const most = 10
	if miss := pdu.Name + " came, but " + escape.Line(why); why != "" && len(c.nearMisses) < most && !slices.Contains(c.nearMisses, miss) {
		c.nearMisses = append(c.nearMisses, miss)
	}
	c.lines = append(c.lines, pdu.Headline())
	if len(c.lines) > most {
		c.lines, c.earlier = c.lines[1:], c.earlier+1
	}
}

func (c cameInstead) String() string {
	if len(c.lines) == 0 {
		return "; nothing came"
	}
	lines := slices.Concat(c.nearMisses, []string{"came instead:"})
	if c.earlier > 0 {
		lines = append(lines, "  ("+names.Plural(c.earlier, "earlier PDU")+")")
	}
	return "\n  " + strings.Join(lines, "\n  ") + "\n    " + strings.Join(c.lines, "\n    ")
}

// expectNext lets a PDU and those inside it count as one: a carrier may be
// passed over for its contents, and so may the contents of the last match.
func expectNext(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	if err != nil {
		return err
	}
	ps, err := c.parsePatterns(args, false)
	if err != nil {
		return err
	}
	for _, p := range ps {
		if p.sent {
			return errors.New("expect next is for what the tester receives")
		}
		p.received = true
	}
	var (
		instead cameInstead
		matched *pattern
		carrier *onwire.PDU
	)
	from, last := c.start(ps), cmp.Or(c.lastNext[ps[0].mobile], c.lastNext[0])
	pdu, err := c.scan(c, from, limit, ps, func(pdu *onwire.PDU) bool {
		if !slices.ContainsFunc(ps, func(p *pattern) bool { return c.isInTurn(p, pdu) }) {
			return false
		}
		if carrier != nil && !pdu.Inside(carrier) {
			return true
		}
		matched = c.match(ps, pdu, &instead)
		switch {
		case matched != nil:
			return true
		case last != nil && pdu.Inside(last), c.isAllowed(pdu):
			return false
		case pdu.Carries() && ps[0].scope.name == "":
			carrier = pdu
			return false
		}
		return true
	})
	switch what := strings.Join(args, " "); {
	case err != nil:
		return err
	case pdu == nil:
		return failf("expected %s next, within %v%s%s", what, limit, c.whyNotWaiting(from), instead)
	case matched == nil:
		return failf("expected %s next%s", what, instead)
	case c.history.Dropped() > 0 && strings.Contains(c.whyNotWaiting(from), "history"):
		return failf("expected %s next%s", what, c.whyNotWaiting(from))
	}
	c.accept(matched, pdu)
	c.readOn(pdu, matched.mobile)
	return nil
}

// isInTurn reports whether `expect next` may not skip a PDU. With no layer
// named, those of the tester's own nodes count only for a message of theirs.
func (sh *Shell) isInTurn(p *pattern, pdu *onwire.PDU) bool {
	if !sh.inScope(p, pdu) || sh.isStale(p, pdu) {
		return false
	}
	return p.scope.name != "" || pdu.IsAnswer() || pdu.Home.Layer3 && slices.Contains(p.layers, pdu.Home.Layer)
}

func expectNo(c *Call) error {
	args, limit, err := takeLimit(c.Args, silenceTime)
	if err != nil {
		return err
	}
	ps, err := c.parsePatterns(args, true)
	if err != nil {
		return err
	}
	return c.expectAbsence("no "+strings.Join(args, " "), limit, ps, func(pdu *onwire.PDU) *pattern { return c.match(ps, pdu, nil) })
}

func expectSilence(c *Call) error {
	args, limit, err := takeLimit(c.Args, silenceTime)
	if err != nil {
		return err
	}
	p := &pattern{received: true}
	args, err = takeCount(args, "ms", &p.mobile)
	if err != nil {
		return err
	}
	switch len(args) {
	case 0:
	case 1:
		p.scope, err = c.scopeOf(args[0])
	default:
		err = ErrUsage
	}
	if err == nil {
		p.mobile, err = c.mobileFor(p.scope, p.mobile)
	}
	if err != nil {
		return err
	}
	if len(args) == 1 && len(messageNames(p.scope.vtasks)) == 0 {
		c.doubtf("%s has no PDUs, so it is always silent", p.scope.name)
	}
	return c.expectAbsence("silence", limit, patterns{p}, func(pdu *onwire.PDU) *pattern {
		if c.inScope(p, pdu) && (p.scope.name != "" || pdu.IsAnswer()) {
			return p
		}
		return nil
	})
}

// quietSince is where the latest command that sent something began, of all or for the pattern's mobile.
func (sh *Shell) quietSince(p *pattern) onwire.Place {
	since := sh.levels[len(sh.levels)-1].stimulus.events
	if p.mobile != 0 && sh.mobile == nil {
		since = min(since, sh.sent[p.mobile])
	}
	return max(onwire.PlaceAfter(since), sh.cursors[p.mobile])
}

func (c *Call) expectAbsence(what string, limit time.Duration, ps patterns, unwanted func(*onwire.PDU) *pattern) error {
	from := c.quietSince(ps[0])
	for _, p := range ps {
		from = min(from, c.quietSince(p))
	}
	why := c.whyNotWaiting(from)
	pdu, err := c.scan(c, from, limit, ps, func(pdu *onwire.PDU) bool {
		p := unwanted(pdu)
		return p != nil && pdu.Place() >= c.quietSince(p)
	})
	if !strings.Contains(why, "history") {
		why = c.whyNotWaiting(onwire.PlaceAfter(c.history.End()))
	}
	switch {
	case pdu != nil:
		c.noteMatched(pdu.Seq, pdu.Seq)
		return failf("expected %s for %v\n  came instead:\n    %s", what, limit, pdu.Headline())
	case err == nil && why != "":
		return failf("expected %s for %v%s", what, limit, why)
	case err == nil && c.mobile == nil: // no answer to what never went proves nothing
		c.giveUp(func(w *wish) bool { return w.Prompt })
	}
	return err
}

func expectElapsed(c *Call) error {
	if len(c.Args) != 1 {
		return ErrUsage
	}
	limit, err := parseDuration(c.Args[0])
	if err != nil {
		return err
	}
	if took := c.Now() - c.levels[len(c.levels)-1].stimulus.time; took > limit {
		return failf("expected at most %v to have elapsed, but it is %v", limit, took)
	}
	return nil
}

func expectForget(c *Call) error {
	mobile := 0
	args, err := takeCount(c.Args, "ms", &mobile)
	if err == nil && len(args) > 0 {
		err = ErrUsage
	}
	if err == nil {
		mobile, err = c.mobileFor(scope{}, mobile)
	}
	if err != nil {
		return err
	}
	c.catchUp()
	now := onwire.PlaceAfter(c.history.End())
	if mobile == 0 {
		c.cursor = now
	} else {
		c.cursors[mobile] = now
	}
	c.noteMatched(c.seq, c.seq)
	c.excuse(mobile)
	return nil
}
