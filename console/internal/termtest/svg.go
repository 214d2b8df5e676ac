//go:build unix

package termtest

import (
	"fmt"
	"html"
	"image/color"
	"strings"

	uv "github.com/charmbracelet/ultraviolet"
)

// A cell's size and the picture's margin, in pixels.
const cellWidth, cellHeight, margin = 8, 17, 12

// strokes draw the box characters from a cell's centre, since fonts leave gaps between them.
var strokes = map[string]string{
	"─": "m-4 0h8", "│": "m0 -8.5v17", "├": "m0 -8.5v17m0 -8.5h4", "┤": "m0 -8.5v17m0 -8.5h-4",
	"╭": "m0 8.5v-4.5q0 -4 4 -4", "╮": "m0 8.5v-4.5q0 -4 -4 -4", "╰": "m0 -8.5v4.5q0 4 4 4", "╯": "m0 -8.5v4.5q0 4 -4 4",
	"▶": "m-4 0h8l-7 -3v6l7 -3m-7 -1.5l4 1.5l-4 1.5", "◀": "m4 0h-8l7 -3v6l-7 -3m7 -1.5l-4 1.5l4 1.5",
}

// look is how a cell is painted.
type look struct {
	ink, back       string
	bold, underline bool
}

func hexOf(c color.Color) string {
	r, g, b, _ := c.RGBA()
	return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}

func (s *Terminal) lookOf(style uv.Style) look {
	ink, back := s.ink, s.back
	if style.Fg != nil {
		ink = style.Fg
	}
	if style.Bg != nil {
		back = style.Bg
	}
	if style.Attrs&uv.AttrFaint != 0 {
		r, g, b, _ := ink.RGBA()
		r2, g2, b2, _ := back.RGBA()
		ink = color.RGBA{uint8((r + r2) >> 9), uint8((g + g2) >> 9), uint8((b + b2) >> 9), 0xff}
	}
	if style.Attrs&uv.AttrReverse != 0 {
		ink, back = back, ink
	}
	return look{hexOf(ink), hexOf(back), style.Attrs&uv.AttrBold != 0, style.Underline != 0}
}

// SVG is a picture of the screen.
func (s *Terminal) SVG() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var backs, marks strings.Builder
	w, h := s.emulator.Width(), s.emulator.Height()
	for y := range h {
		for x := 0; x < w; {
			start, style := x, s.lookOf(s.emulator.CellAt(x, y).Style)
			var cells []string
			for ; x < w && s.lookOf(s.emulator.CellAt(x, y).Style) == style; x++ {
				cells = append(cells, s.emulator.CellAt(x, y).Content)
			}
			if style.back != hexOf(s.back) {
				fmt.Fprintf(&backs, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n",
					start*cellWidth, y*cellHeight, len(cells)*cellWidth, cellHeight, style.back)
			}
			writeRun(&marks, start, y, cells, style)
		}
	}
	if at := s.emulator.CursorPosition(); !s.emulator.CursorHidden() {
		fmt.Fprintf(&marks, `<rect x="%d" y="%d" width="2" height="%d" fill="%s"/>`+"\n", at.X*cellWidth, at.Y*cellHeight, cellHeight, hexOf(s.ink))
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%[1]d" height="%[2]d" `+
		`font-family="'DejaVu Sans Mono',Menlo,Consolas,monospace" font-size="13.29">`+"\n"+
		`<rect width="100%%" height="100%%" rx="8" fill="%s"/>`+"\n"+`<g transform="translate(%d %[4]d)">`+"\n%s%s</g>\n</svg>\n",
		w*cellWidth+2*margin, h*cellHeight+2*margin, hexOf(s.back), margin, backs.String(), marks.String())
}

// writeRun places each word by itself, so that the columns hold in any font.
func writeRun(out *strings.Builder, x, y int, cells []string, style look) {
	var path, words strings.Builder
	for i := 0; i < len(cells); {
		start := i
		switch i++; {
		case cells[start] == "─":
			for i < len(cells) && cells[i] == "─" {
				i++
			}
			fmt.Fprintf(&path, "M%d %d.5h%d", (x+start)*cellWidth, y*cellHeight+cellHeight/2, (i-start)*cellWidth)
		case strokes[cells[start]] != "":
			fmt.Fprintf(&path, "M%d.5 %d.5%s", (x+start)*cellWidth+cellWidth/2, y*cellHeight+cellHeight/2, strokes[cells[start]])
		case strings.TrimSpace(cells[start]) != "":
			for i < len(cells) && cells[i] != " " && strokes[cells[i]] == "" {
				i++
			}
			fmt.Fprintf(&words, `<text x="%d" y="%d" textLength="%d">%s</text>`,
				(x+start)*cellWidth, y*cellHeight+13, (i-start)*cellWidth, html.EscapeString(strings.Join(cells[start:i], "")))
		}
	}
	if style.underline {
		fmt.Fprintf(&path, "M%d %d.5h%d", x*cellWidth, (y+1)*cellHeight-2, len(cells)*cellWidth)
	}
	if path.Len() > 0 {
		fmt.Fprintf(out, `<path d="%s" stroke="%s" fill="none"/>`+"\n", path.String(), style.ink)
	}
	if weight := ""; words.Len() > 0 {
		if style.bold {
			weight = ` font-weight="bold"`
		}
		fmt.Fprintf(out, `<g fill="%s"%s>%s</g>`+"\n", style.ink, weight, words.String())
	}
}
