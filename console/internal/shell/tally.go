package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sigcon/internal/escape"
	"sigcon/internal/onwire"
	"sigcon/trace"
)

// tally accounts for every answer of the peer, so that a script can say that
// there were no others. It works as PDUs come, and so also where a loop or a
// load outlasts the history.
type tally struct {
	counts  []*count
	allowed patterns
	// open are the answers that nothing has accounted for, and beyond those that did not fit.
	open   []*onwire.PDU
	beyond int
	// missed counts the events that left the history unread.
	missed int
}

// count takes the next so many PDUs, or outcomes, of a kind.
type count struct {
	origin
	text       string
	want, have int
	patterns   patterns
	// procedure and outcome are for a count that has no patterns.
	procedure, outcome string
}

const maxOpenAnswers = 100_000

func tallyCommands() []Command {
	return []Command{{
		Name: "expect nothing", Usage: "else [for 0s]",
		Help:    "Fail if the peer has sent a layer 3 PDU that no expectation has matched, counted, allowed or forgotten.",
		Example: "expect forget; expect nothing else", Run: tallying(expectNothingElse), Complete: offer("else"),
	}, {
		Name: "expect allow", Usage: "[LAYER] MESSAGE [FIELD=VALUE ...] [ms=N] [or ...]",
		Help:    "From now on, let such PDUs pass `expect nothing else` and `expect next`.",
		Example: "expect allow MF_IR_RESULT", Run: tallying(expectAllow), Complete: completeExpect,
	}, {
		Name: "expect count", Usage: "N [LAYER] MESSAGE [FIELD=VALUE ...] [ms=N] | N outcome PROCEDURE success|CAUSE",
		Help:    "Announce N such PDUs from the peer, or N such outcomes. Put it before a loop or a load, and `expect counted` after it.",
		Example: "expect count 3 MF_TA_RESULT; load lu mobiles=3; expect counted", Run: tallying(expectCount),
		Complete: func(sh *Shell, args []string, partial string) []string {
			if len(args) == 0 {
				return []string{"<number>"}
			}
			return completeExpect(sh, args[1:], partial)
		},
	}, {
		Name: "expect counted", Usage: "[within 5s]", Help: "Wait until all that `expect count` has announced has come. More than announced is a failure too.",
		Example: "expect counted", Run: tallying(expectCounted),
	}}
}

func tallying(run func(*Call) error) func(*Call) error {
	return func(c *Call) error {
		if c.mobile != nil {
			return errors.New("this expectation is about all mobiles: put it outside the load")
		}
		c.markTally()
		c.catchUp()
		return run(c)
	}
}

// markTally keeps an export from repeating a check that it writes for itself.
func (c *Call) markTally() {
	c.done.Tally = true
	c.markAside(c.Line)
}

// claim accounts for a PDU, and for those that brought it.
func claim(pdu *onwire.PDU) {
	for ; pdu != nil; pdu = pdu.Carrier {
		pdu.Claimed = true
	}
}

// account gives a new PDU to the first count that wants it, or else to one that is full.
func (sh *Shell) account(pdu *onwire.PDU) {
	if !pdu.FromPeer {
		return
	}
	var taker *count
	for _, c := range sh.counts {
		if c.patterns != nil && (taker == nil || c.have < c.want) && sh.match(c.patterns, pdu, nil) != nil {
			taker = c
		}
		if taker != nil && taker.have < taker.want {
			break
		}
	}
	switch {
	case taker != nil:
		taker.have++
		claim(pdu)
	case sh.isAllowed(pdu):
		claim(pdu)
	case !pdu.IsAnswer():
	case len(sh.open) < maxOpenAnswers || sh.dropClaimed():
		sh.open = append(sh.open, pdu)
	default:
		sh.beyond++
	}
}

func (sh *Shell) isAllowed(pdu *onwire.PDU) bool {
	return sh.allowed != nil && sh.match(sh.allowed, pdu, nil) != nil
}

// dropClaimed reports whether that has made room. Once it has failed, it is not tried again.
func (t *tally) dropClaimed() bool {
	if t.beyond > 0 {
		return false
	}
	t.open = slices.DeleteFunc(t.open, func(p *onwire.PDU) bool { return p.Claimed })
	return len(t.open) < maxOpenAnswers/2
}

func (t *tally) countOutcome(e *trace.Event) {
	if e.Kind != trace.Outcome {
		return
	}
	for _, c := range t.counts {
		if strings.EqualFold(c.procedure, e.Name) && c.outcome == cmp.Or(e.Result.Cause, success) {
			c.have++
			return
		}
	}
}

// excuse accounts for all answers so far to a mobile, or for 0 to any.
func (t *tally) excuse(mobile int) {
	t.open = slices.DeleteFunc(t.open, func(p *onwire.PDU) bool { return mobile == 0 || p.Mobile == mobile })
	if mobile == 0 {
		t.beyond, t.missed = 0, 0
	}
}

func expectNothingElse(c *Call) error {
	args, limit, err := takeLimit(c.Args, 0)
	if err != nil {
		return err
	}
	if len(args) != 1 || !strings.EqualFold(args[0], "else") {
		return ErrUsage
	}
	defer c.heed()
	if _, err := c.pass(c, limit, nil); err != nil {
		return err
	}
	c.catchUp()
	defer c.excuse(0)
	instead := cameInstead{earlier: c.beyond}
	for _, pdu := range c.open {
		if !pdu.Claimed {
			instead.add(pdu, "")
		}
	}
	switch {
	case len(instead.lines) > 0:
		return failf("expected nothing else%s", instead)
	case c.missed+c.beyond > 0:
		return failf("expected nothing else, but events had left the history unread: see `expect count` and `expect forget`")
	case limit > 0 && c.stack.Frozen(), c.done.Acted && !c.stack.Link().Ready:
		return failf("expected nothing else%s", c.whyNotWaiting(onwire.PlaceAfter(c.history.End())))
	}
	return nil
}

func expectAllow(c *Call) error {
	ps, err := c.parsePatterns(c.Args, false)
	if err != nil {
		return err
	}
	c.allowed = append(c.allowed, ps...)
	for _, pdu := range c.open {
		if c.isAllowed(pdu) {
			claim(pdu)
		}
	}
	return nil
}

func expectCount(c *Call) (err error) {
	if len(c.Args) < 2 {
		return ErrUsage
	}
	n := &count{origin: c.origin(), text: strings.Join(c.Args[1:], " ")}
	n.want, err = parseCount("expect count", c.Args[0])
	switch rest := c.Args[1:]; {
	case err != nil:
	case !strings.EqualFold(rest[0], "outcome"):
		n.patterns, err = c.parsePatterns(rest, false)
	case len(rest) < 3:
		err = ErrUsage
	default:
		n.procedure, n.outcome = rest[1], strings.Join(rest[2:], " ")
	}
	if err == nil {
		c.counts = append(c.counts, n)
	}
	return err
}

func expectCounted(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	switch {
	case err != nil:
		return err
	case len(args) > 0:
		return ErrUsage
	case len(c.counts) == 0:
		c.doubtf("no `expect count` has announced anything")
	}
	return c.awaitCounts(c, limit)
}

// awaitCounts ends the counts, and fails for each that is off.
func (sh *Shell) awaitCounts(ctx context.Context, limit time.Duration) error {
	defer sh.heed()
	_, err := sh.pass(ctx, limit, func() bool {
		return !slices.ContainsFunc(sh.counts, func(c *count) bool { return c.have < c.want })
	})
	var off []string
	for _, c := range sh.counts {
		if c.have != c.want {
			off = append(off, escape.Line(fmt.Sprintf("expected %d of %s, but %d came", c.want, c.text, c.have)))
		}
	}
	sh.counts = nil
	if err == nil && off != nil {
		return unmet(strings.Join(off, "\n  "))
	}
	return err
}
