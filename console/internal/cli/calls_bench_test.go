package cli

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"sigcon/console/internal/shell"
	"sigcon/internal/outfile"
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
				if err := sh.Record(outfile.Policy{}, shell.Recording{Name: os.DevNull}); err != nil {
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
