package cli

import (
	"context"
	"strings"
	"testing"
	"time"

	"sigcon/console/internal/shell"
	"sigcon/sessions"
	"sigcon/trace"
)

// FuzzCommands types at each stack. The console is a replaying one, which reads
// and writes no file and runs no system command.
func FuzzCommands(f *testing.F) {
	for i, def := range stacks() {
		for _, command := range shell.Table(def, nil) {
			f.Add(uint8(i), "hold MM MF_AC_INVOKE\nlu\n"+command.Example+"\nresume")
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, typed string) {
		var out strings.Builder
		header := &sessions.Header{Structure: trace.Structure{Stack: stacks()[int(which)%len(stacks())].Name}}
		sh, err := shell.Replay(header, shell.Options{Stacks: stacks(), Level: 1, FrontEnd: shell.FrontEnd{Out: &out}})
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithTimeout(t.Context(), time.Second) // a loop may rightly be long
		defer stop()
		for line := range strings.Lines(typed) {
			sh.Complete(strings.TrimSuffix(line, "\n"))
			_ = sh.Execute(ctx, line) // most of it is wrong
		}
		if err := sh.Close(); err != nil || strings.ContainsAny(out.String(), "\x1b\a\r") {
			t.Errorf("got %v, and the output %q", err, out.String())
		}
	})
}
