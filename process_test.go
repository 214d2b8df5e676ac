package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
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
