package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

// TestSS7ThroughTheSTP has two processes hold the dialogues of examples/ss7
// through a real STP, and Wireshark read what they captured.
func TestSS7ThroughTheSTP(t *testing.T) {
	testenv.Programs(t, "tshark")
	testenv.InLab(t, func(*testenv.Lab) {
		dir := t.TempDir()
		capture := filepath.Join(dir, "tester.pcapng")
		node := func(role string) *exec.Cmd {
			script := filepath.Join(testenv.Root(t), "examples", "ss7", role+".mac")
			cmd := exec.CommandContext(t.Context(), "sigcon", "run", script, "--stack", "ss7", "--role", role, "--connect", testenv.LabURL)
			cmd.Dir, cmd.Env = dir, append(os.Environ(), isolated(dir)...)
			return cmd
		}
		peer := node("peer")
		pipe, err := peer.StdoutPipe()
		if peer.Stderr = peer.Stdout; err != nil || peer.Start() != nil {
			t.Fatal("the peer does not start: ", err)
		}
		said := bufio.NewReader(pipe)
		for text := ""; !strings.Contains(text, "the peer is ready"); {
			line, err := said.ReadString('\n')
			if text += line; err != nil {
				t.Fatalf("the peer has ended:\n%s", text)
			}
		}
		tester := node("tester")
		tester.Args = append(tester.Args, "--pcap", capture)
		if out, err := tester.CombinedOutput(); err != nil || strings.Contains(string(out), "WARNING") {
			t.Fatalf("the tester: %v\n%s", err, out)
		}
		rest, _ := io.ReadAll(said)
		if err := peer.Wait(); err != nil {
			t.Fatalf("the peer: %v\n%s", err, rest)
		}

		out, err := exec.CommandContext(t.Context(), "tshark", "-r", capture, "-T", "fields", "-e", "_ws.col.Info", "-e", "_ws.expert.message").Output()
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(out)) {
			if !strings.HasSuffix(line, "\t\n") {
				t.Errorf("Wireshark complains: %s", line)
			}
		}
		for _, want := range []string{
			"REG_RSP", "invoke provideRoamingNumber", "returnResultLast provideRoamingNumber", "initialDP", "connect",
			"invoke insertSubscriberData", "returnResultLast updateLocation", "XUDT", "returnResultLast sendAuthenticationInfo", "Abort",
		} {
			if !strings.Contains(string(out), want) {
				t.Errorf("Wireshark does not say %q:\n%s", want, out)
			}
		}
	})
}
