package escape

import "testing"

func TestLine(t *testing.T) {
	for in, want := range map[string]string{
		"plain é 日本":        "plain é 日本",
		"\x1b]0;x\a":        `\x1b]0;x\x07`,
		"a\nb\tc\r":         `a\x0ab\x09c\x0d`,
		"\u009b31m\x9b\xff": `\u009b31m\x9b\xff`,
		"\u202eevil":        `\u202eevil`,
	} {
		if got := Line(in); got != want {
			t.Errorf("Line(%q) = %s, want %s", in, got, want)
		}
	}
	if got, want := Lines("é\n\tb\r"), "é\n\tb\\x0d"; got != want {
		t.Errorf("Lines = %q, want %q", got, want)
	}
}
