//go:build !unix

package shell

import (
	"context"
	"os"
	"os/exec"
	"strconv"
)

func shellCommand(ctx context.Context, line string) *exec.Cmd {
	command := exec.CommandContext(ctx, "cmd", "/C", line)
	command.Cancel = func() error {
		return exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(command.Process.Pid)).Run()
	}
	return command
}

// killChildren has nothing left to do: taskkill ends the whole tree.
func killChildren(*os.Process) {}
