package shell

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/trace"
)

const (
	awaitTime = time.Minute
	// outcomeVariable holds success, or the cause of the failure.
	outcomeVariable = "outcome"
	success         = "success"
	pending         = "pending"
	timedOut        = "no outcome in time"
)

func awaitCommands() []Command {
	return []Command{{
		Name: "await", Usage: "PROCEDURE [ms=N] [within 1m] [remote]",
		Help: "Wait until the stack reports the end of a procedure, print it, and set `$outcome` to `success` or to the cause. " +
			"Built-in macros end with it. A failed procedure is no error. With `remote` it waits only if a link is open, and prints only a failure.",
		Example: "await mtc ms=1", Run: await, Complete: offer("<procedure>"),
	}, {
		Name: "expect outcome", Usage: "success | failure [TEXT] [ms=N] [within 5s]",
		Help:    "Check how the last awaited procedure, or the last of a mobile, ended or ends, and that its cause holds the text.",
		Example: "expect outcome success", Run: expectOutcome, Complete: offer(success, "failure"),
	}}
}

// procedure is what an Outcome event ends.
type procedure struct {
	name   string
	mobile int
}

func procedureOf(e *trace.Event) procedure {
	return procedure{strings.ToLower(e.Name), e.Result.Mobile}
}

func (p procedure) String() string {
	if p.mobile == 0 {
		return p.name
	}
	return fmt.Sprintf("%s ms=%d", p.name, p.mobile)
}

func compareProcedures(a, b procedure) int {
	return cmp.Or(cmp.Compare(a.mobile, b.mobile), cmp.Compare(a.name, b.name))
}

func (sh *Shell) noteOutcome(e *trace.Event) {
	if sh.load != nil {
		return
	}
	from, awaited := sh.unended[procedureOf(e)]
	if !awaited {
		from = cmp.Or(sh.stimulated, sh.origin()) // a peer may have begun it
	}
	sh.keepOutcome(e)
	if e.Result.Cause != "" && !sh.givingUp && !sh.trial {
		sh.noteFailure(from, e.Outcome())
	}
}

func (r *reading) keepOutcome(e *trace.Event) {
	const most = 1024 // nobody awaits those of a whole cell
	if r.outcomes == nil || len(r.outcomes) == most {
		r.outcomes = map[procedure]trace.Event{}
	}
	r.outcomes[procedureOf(e)], r.latest[e.Result.Mobile] = *e, *e
	delete(r.unended, procedureOf(e))
}

// forgetOutcomes keeps an earlier procedure's end from passing for a later one's.
func (sh *Shell) forgetOutcomes() {
	clear(sh.outcomes)
	sh.awaiting, sh.done.Outcome = nil, ""
	if _, ok := sh.runner.Get(outcomeVariable); ok {
		sh.runner.Set(outcomeVariable, pending)
	}
}

type awaited struct {
	procedure
	limit  time.Duration
	remote bool
}

func parseAwait(args []string) (a awaited, err error) {
	if args, a.limit, err = takeTime(args, awaitTime, "within"); err != nil {
		return a, err
	}
	if args, err = takeCount(args, "ms", &a.mobile); err != nil {
		return a, err
	}
	if args, a.remote = takeWord(args, "remote"); len(args) != 1 {
		return a, ErrUsage
	}
	a.name = strings.ToLower(args[0])
	return a, nil
}

func await(c *Call) error {
	a, err := parseAwait(c.Args)
	if err != nil {
		return err
	}
	c.awaiting = &a.procedure
	c.runner.Set(outcomeVariable, pending)
	began, waits := c.stack.Now(), c.autorun && (!a.remote || c.stack.Link().URL != "")
	if c.mobile != nil {
		waits = true
		c.mobile.listen([]int{a.mobile})
	}
	if waits {
		_, err = c.pass(c, a.limit, func() bool { return c.hasEnded() || len(c.stack.Held()) > 0 || !c.stack.Link().Ready })
	}
	switch e, ended := c.takeOutcome(); {
	case err != nil:
		return err
	case ended && e.Result.Cause == "":
		if !a.remote {
			c.Printf("%s\n", e.Outcome())
		}
		return nil
	case ended:
		c.Printf("%s\n", e.Outcome())
	case !waits || len(c.stack.Held()) > 0:
		c.noteUnended(a.procedure)
		return nil
	case !c.stack.Link().Ready:
		return fmt.Errorf("%w during %s: %s", stack.ErrLink, a.name, c.stack.Link().Problem)
	default:
		c.setOutcome(timedOut)
		c.noteTimeOut(a)
		c.Printf("%s has not ended after %v\n", a.name, a.limit)
	}
	if link, waited := c.stack.Link(), c.stack.Now()-began; link.Up && link.Heard <= began && waited >= time.Second {
		c.Printf("warning: nothing has come over the link for %v: the peer may have stalled\n", waited.Round(time.Second))
	}
	return nil
}

func (sh *Shell) noteUnended(p procedure) {
	if sh.trial {
		return
	}
	sh.unended[p] = sh.origin()
	if !sh.done.Acted { // an export would have nothing after it that looks
		sh.unproven = append(sh.unproven, sh.here.statement)
	}
}

func (sh *Shell) noteTimeOut(a awaited) {
	sh.latest[a.mobile] = trace.Event{Seq: sh.seq + 1, Result: &trace.Result{Cause: timedOut}}
	switch {
	case sh.mobile != nil:
		sh.noteFailure(origin{}, timedOut)
	case !sh.trial:
		sh.noteFailure(sh.origin(), fmt.Sprintf("%v has not ended after %v", a.procedure, a.limit))
	}
}

func (sh *Shell) hasEnded() bool {
	if sh.awaiting == nil {
		return false
	}
	_, ended := sh.outcomes[*sh.awaiting]
	return ended
}

// takeOutcome sets $outcome if the awaited procedure has ended, also long after its macro.
func (sh *Shell) takeOutcome() (e trace.Event, ended bool) {
	if !sh.hasEnded() {
		return e, false
	}
	e = sh.outcomes[*sh.awaiting]
	delete(sh.outcomes, *sh.awaiting)
	sh.setOutcome(cmp.Or(e.Result.Cause, success))
	return e, true
}

func (sh *Shell) setOutcome(text string) {
	sh.awaiting, sh.done.Outcome = nil, text
	sh.runner.Set(outcomeVariable, text)
}

func expectOutcome(c *Call) error {
	args, limit, err := takeTime(c.Args, expectTime, "within")
	if err != nil {
		return err
	}
	mobile := 0
	args, err = takeCount(args, "ms", &mobile)
	if err == nil {
		mobile, err = c.mobileIn(scope{}, mobile)
	}
	if err != nil {
		return err
	}
	if len(args) == 0 || names.Index([]string{success, "failure"}, args[0]) < 0 {
		return ErrUsage
	}
	c.expected = true
	defer c.heed()
	got, err := c.outcomeOf(mobile, limit)
	if err != nil {
		return err
	}
	wantSuccess, text := strings.EqualFold(args[0], success), strings.ToLower(strings.Join(args[1:], " "))
	switch {
	case got == pending:
		return failf("expected the outcome %s, but no awaited procedure has ended", strings.Join(args, " "))
	case wantSuccess != (got == success), !strings.Contains(strings.ToLower(got), text):
		return failf("expected the outcome %s, but it is: %s", strings.Join(args, " "), got)
	}
	return nil
}

// outcomeOf waits for the end of the awaited procedure, or of a mobile's latest. It returns pending if there is none.
func (c *Call) outcomeOf(mobile int, limit time.Duration) (string, error) {
	if c.awaiting != nil && (mobile == 0 || mobile == c.awaiting.mobile) {
		ended, err := c.pass(c, limit, c.hasEnded)
		if !ended {
			return pending, err
		}
		c.takeOutcome()
	}
	if mobile == 0 {
		got, known := c.runner.Get(outcomeVariable)
		if !known {
			got = pending
		}
		return got, nil
	}
	if c.mobile != nil {
		c.mobile.listen([]int{mobile})
	}
	ended, err := c.pass(c, limit, func() bool { return int(c.latest[mobile].Seq) > c.beganFor(mobile) })
	if !ended {
		return pending, err
	}
	return cmp.Or(c.latest[mobile].Result.Cause, success), nil
}
