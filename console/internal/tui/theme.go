package tui

import "sigcon/console/internal/ladder"

// ink is the part that a colour plays, and fill the same for a background.
type (
	ink  uint8
	fill uint8
)

const (
	plain ink = iota
	dim
	rule // borders and lifelines
	accent
	sent
	received
	value
	good
	changed
	bad
	held
	inks
)

const (
	noFill fill = iota
	bar
	cursor // the selected row of the focused pane
	trail  // the selected row elsewhere
	lit    // the selected field's bits
	found
	solid // the ink is the background
	fills
)

type style struct {
	ink  ink
	fill fill
	bold bool
}

func (i ink) on(text string) span     { return span{text, style{ink: i}} }
func (i ink) strong(text string) span { return span{text, style{ink: i, bold: true}} }
func (i ink) chip(text string) span   { return span{" " + text + " ", style{i, solid, true}} }

var toneInks = [...]ink{
	ladder.Plain: plain, ladder.Edited: changed, ladder.Held: held, ladder.Faulty: bad, ladder.Dropped: bad,
	ladder.Success: good, ladder.Failure: bad,
}

// theme has the SGR parameters of each ink and fill. The terminal keeps its own
// background and plain text colour.
type theme struct {
	inks  [inks]string
	fills [fills]string
}

var (
	// basicTheme is for an unknown background, for 16 colours and for none: all
	// that it must tell apart differs in more than colour.
	basicTheme = theme{
		inks:  [inks]string{dim: "2", rule: "2", accent: "36", sent: "36", received: "32", value: "", good: "32", changed: "33", bad: "31", held: "35"},
		fills: [fills]string{cursor: "22;39;7", trail: "4", lit: "22;33;1;7", found: "22;33;1;4", solid: "7"},
	}
	darkTheme = theme{
		inks: [inks]string{
			dim: "38;2;134;144;163", rule: "38;2;72;81;102", accent: "38;2;122;172;255", sent: "38;2;108;200;245", received: "38;2;128;216;180",
			value: "38;2;226;200;150", good: "38;2;140;210;120", changed: "38;2;255;180;84", bad: "38;2;255;115;125", held: "38;2;205;155;255",
		},
		fills: [fills]string{
			bar: "48;2;38;43;58", cursor: "48;2;45;66;112", trail: "48;2;40;46;63",
			lit: "1;38;2;20;22;30;48;2;255;214;110", found: "38;2;20;22;30;48;2;128;216;180", solid: "7",
		},
	}
	lightTheme = theme{
		inks: [inks]string{
			dim: "38;2;98;108;125", rule: "38;2;178;186;200", accent: "38;2;28;92;205", sent: "38;2;0;105;170", received: "38;2;0;120;95",
			value: "38;2;130;80;10", good: "38;2;25;125;50", changed: "38;2;180;90;0", bad: "38;2;200;30;45", held: "38;2;130;60;200",
		},
		fills: [fills]string{
			bar: "48;2;230;234;242", cursor: "48;2;200;220;255", trail: "48;2;234;238;246",
			lit: "1;38;2;20;22;30;48;2;255;214;90", found: "38;2;20;22;30;48;2;160;235;200", solid: "7",
		},
	}
)

func (t *theme) appendStyle(dst []byte, s style) []byte {
	dst = append(dst, "\x1b[0"...)
	for _, part := range [...]string{t.inks[s.ink], t.fills[s.fill]} {
		if part != "" {
			dst = append(append(dst, ';'), part...)
		}
	}
	if s.bold {
		dst = append(dst, ";1"...)
	}
	return append(dst, 'm')
}
