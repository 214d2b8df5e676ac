package main

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestGSMRunsInTwoProcesses(t *testing.T) {
	t.Parallel()
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	url := "m3ua+tcp://" + port.Addr().String()
	sigcon := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "sigcon", append(args, "--stack", "gsm")...)
		cmd.Env = append(os.Environ(), isolated(t.TempDir())...)
		return cmd
	}

	// Whatever listens there now never answers.
	out, err := sigcon("--connect", url, "--link-timeout", "200ms", "-c", "lu").CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 3 {
		t.Errorf("with no peer: %v\n%s", err, out)
	}
	_ = port.Close()

	msc := sigcon("--listen", url, "-c", "msgedit add @BSSMAP RESET_ACKNOWLEDGE DROP ONCE; wait 1m")
	if err := msc.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = msc.Wait() })
	out, err = sigcon("--connect", url, "-c", "call to=10002; sms to=10002; release; ussd").CombinedOutput()
	if text := string(out); err != nil || strings.Count(text, ": success") != 4 || strings.Count(text, "-> : RESET\n") < 2 {
		t.Errorf("%v\n%s", err, out)
	}
}
