package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

var labFlags = []string{"--stack", "gsm", "--connect", testenv.LabURL}

func labCommand(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.Command("sigcon", append(args, labFlags...)...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), isolated(cmd.Dir)...)
	return cmd
}

func wantAll(t *testing.T, what, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%s", what, want, text)
		}
	}
}

func runInLab(t *testing.T, args ...string) string {
	t.Helper()
	out, err := labCommand(t, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("sigcon %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return string(out)
}

func TestLabPassesTheSuiteTwice(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(*testenv.Lab) {
		scripts, _ := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "osmocom", "*.mac"))
		for range 2 {
			wantAll(t, "the verdict", runInLab(t, append([]string{"run"}, scripts...)...), "[7/7] PASS", "7 passed")
		}
	})
}

// The MSC remembers the mobiles from the recorded run, and so asks them less.
func TestLabPassesAScriptExportedFromItsOwnSession(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(*testenv.Lab) {
		session, script := filepath.Join(t.TempDir(), "s.jsonl"), filepath.Join(t.TempDir(), "s.mac")
		runInLab(t, "--record", session, "-c", "lu; call to=10002; release; sms to=10002; ussd")
		if out, err := exec.Command("sigcon", "export", session, script).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		wantAll(t, "the script", readFile(t, script), "expect MM LOCATION_UPDATING_ACCEPT", "expect CC ALERTING")
		wantAll(t, "the verdict", runInLab(t, "run", script), "1 passed")

		out, _ := labCommand(t, "--dpc", "44", "--link-timeout", "3s", "-c", "lu").CombinedOutput()
		wantAll(t, "the error for a wrong point code", string(out), "last sent: ", "RESET", "to 44")
	})
}

func TestLabVerifiesItsSessionsUntilItsHLRIsDead(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(lab *testenv.Lab) {
		var checks [][]string
		for _, commands := range []string{"lu; ussd", "call to=10002; release", "sms to=10002", "load lu mobiles=10", "sweep MM LOCATION_UPDATING_REQUEST lu max=2"} {
			session, script := filepath.Join(t.TempDir(), "s.jsonl"), filepath.Join(t.TempDir(), "s.mac")
			runInLab(t, "--record", session, "-c", commands)
			if out, err := exec.Command("sigcon", "export", session, script).CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			checks = append(checks, []string{"replay", session, "--verify", "--connect", testenv.LabURL},
				append([]string{"run", script, "--failures", t.TempDir()}, labFlags...))
		}
		wantCode := func(want int, checks [][]string) {
			for _, args := range checks {
				cmd := exec.Command("sigcon", args...)
				if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want {
					t.Errorf("%v: exit code %d, want %d\n%s", args, cmd.ProcessState.ExitCode(), want, out)
				}
			}
		}
		wantCode(0, checks)
		lab.Stop("hlr")
		wantCode(1, [][]string{checks[0], checks[1], checks[7]}) // each takes the MSC's time-out
	})
}

func TestLabAndWiresharkConfirmWhatWeSend(t *testing.T) {
	t.Parallel()
	testenv.Programs(t, "tshark")
	testenv.InLab(t, func(lab *testenv.Lab) {
		capture := filepath.Join(t.TempDir(), "lab.pcapng")
		out := runInLab(t, "--pcap", capture, "-c", "sim ms=2 sqn=1000000; call to=10002; sms to=10002; release; ussd; detach ms=2; "+
			"lu ms=3; show mobile 1")
		if strings.Contains(out, "failed") || strings.Contains(out, "WARNING") {
			t.Errorf("something went wrong:\n%s", out)
		}
		_, tmsi, _ := strings.Cut(folded(out[strings.LastIndex(out, "LAI"):]), "TMSI ")
		wantAll(t, "the MSC's console", lab.MSC("show subscriber imsi 001010000000001"),
			"MSISDN: 10001", "TMSI: "+strings.ToUpper(tmsi[:min(8, len(tmsi))])+"\n", "IMEISV: 0010010000000101")

		wantAll(t, "Wireshark's reading", tshark(t, capture, "frame"), "Location Updating Request", "Authentication Failure", "Setup",
			"Assignment Complete", "CP-DATA (RP) RP-DATA (MS to Network)", "processUnstructuredSS-Request", "IMSI Detach Indication", "PAGING CoMmanD")
		if complaints := tshark(t, capture, "_ws.malformed || _ws.expert"); complaints != "" {
			t.Errorf("Wireshark complains of:\n%s", complaints)
		}
	})
}

func tshark(t *testing.T, capture, filter string) string {
	t.Helper()
	out, err := exec.Command("tshark", "-r", capture, "-Y", filter).Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestLabTakes500Mobiles(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(lab *testenv.Lab) {
		wantAll(t, "the report", runInLab(t, "-c", "load lu mobiles=500 rate=100"), "500 succeeded, 0 failed", "p99")
		wantAll(t, "the MSC's statistics", lab.MSC("show statistics"), "500 completed, 0 failed")
	})
}

func TestLabLosesItsSTPInMidCall(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(lab *testenv.Lab) {
		cmd := labCommand(t, "--link-timeout", "30s")
		keyboard, _ := cmd.StdinPipe()
		screen, _ := cmd.StdoutPipe()
		cmd.Stderr = cmd.Stdout
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		lines := bufio.NewScanner(screen)
		enter := func(commands string) string {
			fmt.Fprintf(keyboard, "%s\necho (done)\n", commands)
			var out strings.Builder
			for lines.Scan() && lines.Text() != "(done)" {
				out.WriteString(folded(lines.Text()) + "\n")
			}
			return out.String()
		}

		wantAll(t, "the call", enter("call to=10002"), "call ms=1: success")
		lab.Stop("stp")
		wantAll(t, "the loss", enter("wait 500ms; show states; memory"),
			"LINK WARNING : down", "RR_MS.1 PEER<- : CHANNEL_RELEASE", "RR_MS.2 PEER<- : CHANNEL_RELEASE", "instances 0", "TCHs 0")
		lab.Start("stp")
		wantAll(t, "the next call", enter("call to=10002; release"),
			"LINK NOTICE : up", "RESET_ACKNOWLEDGE", "call ms=1: success", "release ms=1: success")

		_ = keyboard.Close()
		if rest, _ := io.ReadAll(screen); cmd.Wait() != nil {
			t.Errorf("sigcon ends badly:\n%s", rest)
		}
	})
}

// The blocks marked "text lab" are run as "console" blocks are, but in the lab.
func TestLabAnswersAsTheDocsSay(t *testing.T) {
	t.Parallel()
	testenv.InLab(t, func(*testenv.Lab) {
		ran := 0
		for _, block := range fence.FindAllStringSubmatch(readFile(t, "docs/gsm.md"), -1) {
			if block[1] == "text lab" {
				runBlock(t, t.TempDir(), "console", block[2])
				ran++
			}
		}
		if ran == 0 {
			t.Error("docs/gsm.md has no example for the lab")
		}
	})
}
