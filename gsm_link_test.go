package main

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// gsmLink takes a free port. sigcon makes a command of the gsm stack.
func gsmLink(t *testing.T) (port net.Listener, url string, sigcon func(args ...string) *exec.Cmd) {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return port, "m3ua+tcp://" + port.Addr().String(), func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "sigcon", append(args, "--stack", "gsm")...)
		cmd.Env = append(os.Environ(), isolated(t.TempDir())...)
		return cmd
	}
}

// startPeer runs a command until the test ends.
func startPeer(t *testing.T, peer *exec.Cmd) {
	if err := peer.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = peer.Wait() })
}

func TestGSMRunsInTwoProcesses(t *testing.T) {
	t.Parallel()
	port, url, sigcon := gsmLink(t)

	// Whatever listens there now never answers.
	out, err := sigcon("--connect", url, "--link-timeout", "200ms", "-c", "lu").CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 3 {
		t.Errorf("with no peer: %v\n%s", err, out)
	}
	_ = port.Close()

	startPeer(t, sigcon("--listen", url, "-c", "msgedit add @BSSMAP RESET_ACKNOWLEDGE DROP ONCE; wait 1m"))
	out, err = sigcon("--connect", url, "-c", "call to=10002; sms to=10002; release; ussd").CombinedOutput()
	if text := string(out); err != nil || strings.Count(text, ": success") != 4 || strings.Count(text, "-> : RESET\n") < 2 {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestSweepStopsWhenThePeerDoes(t *testing.T) {
	t.Parallel()
	port, url, sigcon := gsmLink(t)
	_ = port.Close()
	startPeer(t, sigcon("--listen", url, "-c", "expect LOCATION_UPDATING_REJECT within 1m; msgedit add @MM AUTHENTICATION_REQUEST DROP; wait 1m"))
	sweep := sigcon("--connect", url, "-c", "sweep MM LOCATION_UPDATING_REQUEST lu")
	out, _ := sweep.CombinedOutput()
	wantAll(t, "the sweep", string(out), "2 of 23 forms", "the peer stopped answering at form 2, cut cksn")
	if code := sweep.ProcessState.ExitCode(); code != 3 {
		t.Errorf("exit code %d", code)
	}
}

func TestSweepWorksWhereOnlyTheMSCRuns(t *testing.T) {
	t.Parallel()
	port, url, sigcon := gsmLink(t)
	_ = port.Close()
	startPeer(t, sigcon("--connect", url, "-c", "lu; wait 1m"))
	out, err := sigcon("--listen", url, "-c", "expect CLEAR_COMPLETE within 1m; sweep CC SETUP mtc max=2 skip=1").CombinedOutput()
	if err != nil {
		t.Error(err)
	}
	wantAll(t, "the sweep", string(out), "with no edit: CALL_CONFIRMED", "accepted: as with no edit")
}
