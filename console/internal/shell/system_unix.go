//go:build unix

package shell

import (
	"context"
	"os"
	"os/exec"
	"syscall"
)

// shellCommand runs in a process group of its own, so that an interruption reaches all that it starts.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	command := exec.CommandContext(ctx, "sh", "-c", line)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGINT) }
	return command
}

// killChildren ends those that have ignored the interruption.
func killChildren(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // fails if none is left
}
