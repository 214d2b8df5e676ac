package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// LabURL is where the lab's STP listens.
const LabURL = "m3ua+tcp://127.0.0.1:2905"

// labTest names the test that a process was started for, inside the lab.
const labTest = "SIGCON_LAB_TEST"

// Lab is the running Osmocom core of examples/osmocom.
type Lab struct {
	t      testing.TB
	script string
}

// LabScript returns the path of the script that starts the lab, if the lab can run here.
func LabScript(t testing.TB) string {
	t.Helper()
	Programs(t, "osmo-stp", "osmo-hlr", "osmo-msc", "osmo-mgw", "sqlite3", "gcc", "ip", "unshare", "bash")
	if exec.Command("unshare", "--net", "true").Run() != nil {
		Missing(t, "the lab needs root, for a network namespace")
	}
	return filepath.Join(Root(t), "examples", "osmocom", "osmolab")
}

// InLab runs body beside a fresh lab. The lab has a network namespace of its
// own, so the test is started again in there, as another process: call InLab
// first, in a top-level test. Such tests may run in parallel.
func InLab(t *testing.T, body func(*Lab)) {
	t.Helper()
	script := LabScript(t)
	if os.Getenv(labTest) == t.Name() {
		body(&Lab{t, script})
		return
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(script, self, "-test.v", "-test.timeout=5m", "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
	cmd.Env = append(os.Environ(), labTest+"="+t.Name())
	out, err := cmd.CombinedOutput()
	t.Logf("in the lab:\n%s", out)
	if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("the test did not pass in the lab: %v", err)
	}
}

// Stop kills a daemon: stp, hlr, msc or mgw.
func (l *Lab) Stop(daemon string) { l.run("--stop", daemon) }

// Start starts a stopped daemon, and waits until it listens. The MSC takes up
// to 5 s more to find a restarted STP.
func (l *Lab) Start(daemon string) { l.run("--start", daemon) }

// MSC returns what the MSC's own console answers to a command.
func (l *Lab) MSC(command string) string { return l.run("--msc", command) }

func (l *Lab) run(args ...string) string {
	l.t.Helper()
	out, err := exec.Command(l.script, args...).CombinedOutput()
	if err != nil {
		l.t.Fatalf("osmolab %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return string(out)
}
