// Package escape keeps text from a peer or a file from acting on a terminal.
package escape

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line writes every control character, line break, direction override and
// invalid byte of s as a visible escape such as \x1b.
func Line(s string) string { return visible(s, "") }

// Lines is Line for text that may keep its line breaks and tabs.
func Lines(s string) string { return visible(s, "\n\t") }

func visible(s, keep string) string {
	clean := 0
	for clean < len(s) && (s[clean] >= ' ' && s[clean] <= '~' || strings.IndexByte(keep, s[clean]) >= 0) {
		clean++
	}
	if clean == len(s) {
		return s
	}
	out := []byte(s[:clean])
	for s = s[clean:]; s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case strings.ContainsRune(keep, r):
			out = append(out, s[0])
		case size == 1 && (r == utf8.RuneError || unicode.IsControl(r)):
			out = fmt.Appendf(out, `\x%02x`, s[0])
		case unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control):
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = append(out, s[:size]...)
		}
		s = s[size:]
	}
	return string(out)
}
