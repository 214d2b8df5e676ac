package tui

import (
	"slices"
	"strings"
	"unicode"

	tea "charm.land/bubbletea/v2"
)

// line is a line of text being typed, with readline's keys. The one in Bubbles
// looks for clipboard programs at start-up, which every sigcon command would pay for.
type line struct {
	text   []rune
	at     int
	killed []rune
}

func (l *line) String() string { return string(l.text) }

func (l *line) set(text string) {
	l.text = []rune(text)
	l.at = len(l.text)
}

func (l *line) insert(text string) {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	l.text, l.at = slices.Insert(l.text, l.at, runes...), l.at+len(runes)
}

// word is the far end of the next word in a direction, -1 or 1.
func (l *line) word(direction int) int {
	at := l.at
	for _, space := range []bool{true, false} {
		for i := at + min(direction, 0); i >= 0 && i < len(l.text) && (l.text[i] == ' ') == space; i += direction {
			at += direction
		}
	}
	return at
}

// remove deletes from the cursor to a place, and returns what was there.
func (l *line) remove(to int) []rune {
	to = clamp(to, 0, len(l.text))
	from, to := min(l.at, to), max(l.at, to)
	gone := slices.Clone(l.text[from:to])
	l.text, l.at = slices.Delete(l.text, from, to), from
	return gone
}

func (l *line) press(key tea.KeyPressMsg) {
	switch key.String() {
	case "left", "ctrl+b":
		l.at = max(l.at-1, 0)
	case "right", "ctrl+f":
		l.at = min(l.at+1, len(l.text))
	case "alt+b", "alt+left", "ctrl+left":
		l.at = l.word(-1)
	case "alt+f", "alt+right", "ctrl+right":
		l.at = l.word(1)
	case "home", "ctrl+a":
		l.at = 0
	case "end", "ctrl+e":
		l.at = len(l.text)
	case "backspace", "ctrl+h":
		l.remove(l.at - 1)
	case "delete", "ctrl+d":
		l.remove(l.at + 1)
	case "ctrl+w", "alt+backspace":
		l.killed = l.remove(l.word(-1))
	case "alt+d":
		l.killed = l.remove(l.word(1))
	case "ctrl+u":
		l.killed = l.remove(0)
	case "ctrl+k":
		l.killed = l.remove(len(l.text))
	case "ctrl+y":
		l.insert(string(l.killed))
	default:
		l.insert(key.Text)
	}
}

// draw shows the part of the line round the cursor, and returns the cursor.
func (l *line) draw(c *canvas, r rect, s style) *tea.Cursor {
	if r.empty() {
		return nil
	}
	start, x := l.at, 0
	for ; start > 0 && x+runeWidth(l.text[start-1]) < r.w-1; start-- {
		x += runeWidth(l.text[start-1])
	}
	c.put(r, 0, span{string(l.text[start:min(len(l.text), start+r.w+1)]), s})
	return tea.NewCursor(r.x+x, r.y)
}
