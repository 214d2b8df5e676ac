package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

func TestRecordingSurvivesAKill(t *testing.T) {
	dir := t.TempDir()
	session := filepath.Join(dir, "s.jsonl")
	cmd := exec.Command("sigcon", "--trace", "0", "--record", session)
	cmd.Env = append(os.Environ(), isolated(dir)...)
	stdin, _ := cmd.StdinPipe() // these fail only on a started command
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := io.WriteString(stdin, "mtc\nnote kept\necho ready\nrepeat 1000000 { release; lu }\n"); err != nil {
		t.Fatal(err)
	}
	if line, err := bufio.NewReader(stdout).ReadString('\n'); line != "ready\n" {
		t.Fatalf("got %q, %v", line, err)
	}
	if err := cmd.Process.Kill(); err != nil || cmd.Wait() == nil {
		t.Fatalf("it was not killed: %v", err)
	}
	for flag, want := range map[string]string{"--plain": "CC_CONNECT_ACKNOWLEDGE\n: note kept\nNOTE : kept\n", "--verify": "verified"} {
		if out, err := exec.Command("sigcon", "replay", session, flag).CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
			t.Errorf("replay %s: %v\n%s", flag, err, out)
		}
	}
}

func TestAnInterruptedLoopRepeatsAsFarAsItRan(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no interrupt signal to send")
	}
	dir := t.TempDir()
	session, script := filepath.Join(dir, "s.jsonl"), filepath.Join(dir, "s.mac")
	cmd := exec.Command("sigcon", "--record", session, "-c", "repeat 1000000 { mtc; release }")
	cmd.Env = append(os.Environ(), isolated(dir)...)
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	_, err := stdout.Read(make([]byte, 1))
	if err = errors.Join(err, cmd.Process.Signal(os.Interrupt)); err != nil {
		t.Fatal(err)
	}
	if _, err := io.Copy(io.Discard, stdout); err != nil || cmd.Wait() == nil || cmd.ProcessState.ExitCode() != 130 {
		t.Fatalf("%v, exit code %d", err, cmd.ProcessState.ExitCode())
	}
	for _, args := range [][]string{{"replay", session, "--verify"}, {"export", session, script}, {"run", "-q", script, "--failures", dir}} {
		if out, err := exec.Command("sigcon", args...).CombinedOutput(); err != nil {
			t.Errorf("%v: %v\n%s", args, err, out)
		}
	}
}

func TestAnInterruptionEndsTheChildOfSystemAndRunsFinally(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no interrupt signal to send")
	}
	testenv.Programs(t, "mkfifo")
	dir := t.TempDir()
	if err := exec.Command("mkfifo", filepath.Join(dir, "pipe")).Run(); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	cmd := exec.Command("sigcon", "--allow-system", "-c", "finally { echo tidy }; system (sleep 30 && echo survived) >pipe | cat")
	cmd.Dir, cmd.Env, cmd.Stdout = dir, append(os.Environ(), isolated(dir)...), &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	pipe, err := os.Open(filepath.Join(dir, "pipe")) // it blocks until the child runs
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	written, err := io.ReadAll(pipe)
	err = errors.Join(err, pipe.Close())
	if err != nil || len(written) > 0 {
		t.Errorf("the child wrote %q: %v", written, err)
	}
	_ = cmd.Wait() // the exit code says how it went
	if code := cmd.ProcessState.ExitCode(); code != 130 || out.String() != "tidy\n" {
		t.Errorf("exit code %d, and the output %q", code, out.String())
	}
}
