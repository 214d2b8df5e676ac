//go:build unix

package tui_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sigcon/console/internal/termtest"
	"sigcon/internal/testenv"
)

var picture = flag.Bool("picture", false, "write docs/screen.svg")

// TestPicture plays the scene of the README's picture. The virtual clock makes it the same each time.
func TestPicture(t *testing.T) {
	t.Parallel()
	s := termtest.Start(t, termtest.Options{Width: 136, Height: 48}, "--stack", "gsm", "--clock", "virtual", "--record", "lab.jsonl")
	s.Wait("type a command")
	s.Type("Clear", enter, "moc", enter, "wait 4s", enter, "msgedit add @MM AUTHENTICATION_RESPONSE S:3 X:10", enter, "lu ms=2", enter)
	s.Wait("lu ms=2: failed", "!^C stops")
	s.Type(escape, "/edited", enter, enter, "/res =", enter, "/", enter)
	s.Wait("from bit 16", "Esc back")
	s.Until("the dark theme, and the end of the search", func() bool {
		return s.StyleOf("gsm").Bg != nil && s.StyleOf("res = ").Bg == s.StyleOf("sres = ").Bg
	})
	if svg := s.SVG(); !strings.Contains(svg, ">AUTHENTICATION_REJECT<") {
		t.Errorf("the picture lacks the answer:\n%s", s.Screen())
	} else if *picture {
		if err := os.WriteFile(filepath.Join(testenv.Root(t), "docs", "screen.svg"), []byte(svg), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
