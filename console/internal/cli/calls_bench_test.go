package cli

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"sigcon/console/internal/shell"
)

// BenchmarkCalls is one mtc and release through the whole console, with the trace off.
func BenchmarkCalls(b *testing.B) {
	for _, mode := range []string{"plain", "recording"} {
		b.Run(mode, func(b *testing.B) {
			def, err := shell.FindStack(stacks(), defaultStack)
			if err != nil {
				b.Fatal(err)
			}
			sh, err := shell.New(shell.Options{Stack: def})
			if err != nil {
				b.Fatal(err)
			}
			if mode == "recording" {
				f, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
				if err = errors.Join(err, sh.Record(f, false)); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportAllocs()
			b.ResetTimer()
			script := fmt.Sprintf("repeat %d { mtc; release }; expect outcome success", b.N)
			if err := errors.Join(sh.RunScript(b.Context(), "bench", script), sh.Close()); err != nil {
				b.Fatal(err)
			}
		})
	}
}
