package proof

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

// Details returns Wireshark's tree for each frame, for values that it prints
// but has no field for.
func Details(t testing.TB, frames []Frame) []string {
	t.Helper()
	testenv.Programs(t, "tshark")
	cmd := exec.Command("tshark", "-n", "-r", "-", "-V")
	cmd.Stdin = bytes.NewReader(capture(frames))
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	trees := strings.Split("\n"+string(out), "\nFrame ")[1:]
	if len(trees) != len(frames) {
		t.Fatalf("tshark gave %d trees for %d frames", len(trees), len(frames))
	}
	return trees
}
