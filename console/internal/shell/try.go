package shell

import (
	"context"
	"errors"
	"fmt"
)

func tryCommands() []Command {
	return []Command{{
		Name: "try", Usage: `"COMMANDS" [for=TIME] [commands=N]`,
		Help:    "Run commands, and go on even if they fail. `$error` has the reason, or is empty. `for` and `commands` interrupt them after that time, or after so many commands, those in macros included.",
		Example: `try "expect CC_RELEASE within 1s"`, Run: try, Complete: offer("<commands in quotes>"),
	}}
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
