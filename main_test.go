package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"sigcon/internal/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"sigcon": main}) }

// isolated keeps a test from the user's own history and macros.
func isolated(home string) []string {
	return []string{"HOME=" + home, "XDG_CONFIG_HOME=" + filepath.Join(home, "config"), "XDG_STATE_HOME=" + filepath.Join(home, "state")}
}

// TestScripts runs the end-to-end tests. $ROOT is the checkout, and $SHARED the
// third-party test data after `need shared`.
func TestScripts(t *testing.T) {
	root := testenv.Root(t)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"), RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(append(env.Vars, isolated(filepath.Join(env.WorkDir, ".home"))...), "ROOT="+root)
			env.Values[scriptTest{}] = env.T()
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "need": need},
	})
}

// exits CODE PROGRAM ARG... runs a program and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// need NAME... skips a script without those programs, or without "shared".
func need(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		_, err := exec.LookPath(name)
		if name == "shared" {
			ts.Setenv("SHARED", filepath.Join(ts.Getenv("ROOT"), "..", "shared"))
			_, err = os.Stat(ts.Getenv("SHARED"))
		}
		switch {
		case err != nil && testenv.Required():
			ts.Fatalf("%v, and SIGCON_REQUIRE is set", err)
		case err != nil:
			ts.Value(scriptTest{}).(testscript.T).Skip(err)
		}
	}
}

type scriptTest struct{}
