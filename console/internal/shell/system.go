package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

func system(c *Call) error {
	if !c.options.AllowSystem && (!c.typed || c.Line.Depth > 0) {
		return errors.New("system is refused in scripts and macros: start sigcon with --allow-system to allow it")
	}
	if len(c.Args) == 0 {
		return ErrUsage
	}
	line := afterWords(c.Line.ShellSource(), 1)
	command := shellCommand(c, line)
	command.WaitDelay = time.Second // a child left in the background keeps the pipe open
	output, err := command.CombinedOutput()
	if c.Err() != nil && command.Process != nil {
		killChildren(command.Process)
	}
	c.Printf("%s", strings.ReplaceAll(string(output), "\r\n", "\n"))
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return fmt.Errorf("system %s: %w", line, cmp.Or(context.Cause(c), err))
	}
	return nil
}
