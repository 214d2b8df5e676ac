package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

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
		Name: "expect outcome", Usage: "success | failure [TEXT]", Help: "Check `$outcome`: how the last awaited procedure ended, and that its cause holds the text.",
		Example: "expect outcome success", Run: expectOutcome, Complete: offer(success, "failure"),
	}, {
		Name: "try", Usage: `"COMMANDS" [for=TIME] [commands=N]`,
		Help:    "Run commands, and go on even if they fail. `$error` has the reason, or is empty. `for` and `commands` interrupt them after that time, or after so many commands, those in macros included.",
		Example: `try "expect CC_RELEASE within 1s"`, Run: try, Complete: offer("<commands in quotes>"),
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

func (sh *Shell) noteOutcome(e *trace.Event) {
	const most = 1024 // nobody awaits those of a whole cell
	if sh.outcomes == nil || len(sh.outcomes) == most {
		sh.outcomes = map[procedure]trace.Event{}
	}
	sh.outcomes[procedureOf(e)] = *e
}

// forgetOutcomes keeps an earlier procedure's end from passing for a later one's.
func (sh *Shell) forgetOutcomes() {
	clear(sh.outcomes)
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
	arrived := func() bool {
		_, ok := c.outcomes[a.procedure]
		return ok
	}
	c.runner.Set(outcomeVariable, pending)
	waits := c.autorun && (!a.remote || c.stack.Link().URL != "")
	if waits {
		_, err = c.pass(c, a.limit, func() bool { return arrived() || len(c.stack.Held()) > 0 || !c.stack.Link().Ready })
	}
	switch {
	case err != nil:
		return err
	case arrived():
		e := c.outcomes[a.procedure]
		delete(c.outcomes, a.procedure)
		c.runner.Set(outcomeVariable, cmp.Or(e.Result.Cause, success))
		if !a.remote || e.Result.Cause != "" {
			c.Printf("%s\n", e.Outcome())
		}
	case !waits || len(c.stack.Held()) > 0:
	case !c.stack.Link().Ready:
		return fmt.Errorf("%w during %s: %s", stack.ErrLink, a.name, c.stack.Link().Problem)
	default:
		c.runner.Set(outcomeVariable, timedOut)
		c.Printf("%s has not ended after %v\n", a.name, a.limit)
	}
	return nil
}

func expectOutcome(c *Call) error {
	if len(c.Args) == 0 || !strings.EqualFold(c.Args[0], success) && !strings.EqualFold(c.Args[0], "failure") {
		return ErrUsage
	}
	got, ok := c.runner.Get(outcomeVariable)
	wantSuccess, text := strings.EqualFold(c.Args[0], success), strings.ToLower(strings.Join(c.Args[1:], " "))
	switch {
	case !ok || got == pending:
		return failf("expected the outcome %s, but no awaited procedure has ended", strings.Join(c.Args, " "))
	case wantSuccess != (got == success), !strings.Contains(strings.ToLower(got), text):
		return failf("expected the outcome %s, but it is: %s", strings.Join(c.Args, " "), got)
	}
	return nil
}

func try(c *Call) error {
	args, limit, err := takeTime(c.Args, -1, "for")
	if err != nil {
		return err
	}
	most := 0
	if args, err = takeCount(args, "commands", &most); err != nil {
		return err
	}
	const deepest = 16
	switch {
	case len(args) != 1:
		return ErrUsage
	case c.trying == deepest:
		return fmt.Errorf("try is nested deeper than the limit of %d", deepest)
	}
	outer, typed := c.interruption, c.typed
	if limit >= 0 {
		c.horizon = max(c.Now()+limit, 1)
	}
	if most > 0 {
		c.lastCommand = c.commands + most
	}
	c.trying, c.typed = c.trying+1, false
	err = c.runner.Run(c, c.Shell, "", args[0])
	c.trying, c.typed, c.interruption = c.trying-1, typed, outer
	if context.Cause(c) != nil || errors.Is(err, ErrExit) {
		return err
	}
	c.done.Aside = false
	c.runner.Set("error", "")
	if err != nil {
		c.runner.Set("error", err.Error())
	}
	return nil
}
