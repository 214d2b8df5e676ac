package shell

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// errorVariable holds the reason why the latest `try` stopped early, or "".
const errorVariable = "error"

func tryCommands() []Command {
	return []Command{{
		Name: "try", Usage: `{ COMMANDS } | "COMMANDS" [for=TIME] [commands=N]`,
		Help:    "Run commands, and go on even if they fail. `$error` has the reason, or is empty. `for` and `commands` interrupt them after that time, or after so many commands, those in macros included.",
		Example: `try { expect CC_RELEASE within 1s }`, Run: try, Complete: offer("{"),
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
	switch hasBlock := c.Line.Block != nil; {
	case hasBlock && len(args) != 0, !hasBlock && len(args) != 1:
		return ErrUsage
	case c.trying == deepest:
		return fmt.Errorf("try is nested deeper than the limit of %d", deepest)
	}
	c.doubtSwallowed()
	from, outer, typed := c.origin(), c.interruption, c.typed
	if limit >= 0 {
		c.horizon = max(c.Now()+limit, 1)
	}
	if most > 0 {
		c.lastCommand = c.commands + most
	}
	c.trying, c.typed = c.trying+1, false
	err = c.runHeld(args)
	c.trying, c.typed, c.interruption = c.trying-1, typed, outer
	if context.Cause(c) != nil || errors.Is(err, ErrExit) || errors.As(err, new(doubted)) || errors.Is(err, errLoadOver) {
		return err
	}
	c.done.Aside = false
	c.runner.Set(errorVariable, "")
	if err != nil {
		c.runner.Set(errorVariable, err.Error())
	}
	if ExitCode(err) == mistakeCode && !c.done.Finally {
		c.swallowed = &doubt{from, firstLine(err)}
	}
	return nil
}

// runHeld runs the command's block, or else its one argument.
func (c *Call) runHeld(args []string) (err error) {
	block := c.Line.Block
	if block == nil {
		block, err = c.Line.Commands(c.wordOf(args[0]))
	}
	if err != nil {
		return err
	}
	return c.runner.RunBlock(c, c.Shell, block)
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}
