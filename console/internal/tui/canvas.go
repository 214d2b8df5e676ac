package tui

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
)

// span is text in one style, and row a line of spans.
type (
	span struct {
		text string
		style
	}
	row []span
)

func (r row) width() (n int) {
	for _, s := range r {
		n += width(s.text)
	}
	return n
}

func (r row) String() string {
	var text strings.Builder
	for _, s := range r {
		text.WriteString(s.text)
	}
	return text.String()
}

func runeWidth(r rune) int {
	if r < 0xad || r >= '─' && r <= '◿' {
		return 1
	}
	return ansi.StringWidthWc(string(r))
}

func width(text string) (n int) {
	for _, r := range text {
		n += runeWidth(r)
	}
	return n
}

// wrap breaks a row at spaces where it can, and indents what follows a break.
func wrap(r row, most, indent int) []row {
	if most < 1 || r.width() <= most {
		return []row{r}
	}
	indent = min(indent, most/2)
	rows, used := []row{nil}, 0
	for _, s := range r {
		for s.text != "" {
			head, rest := cut(s.text, most-used, used <= indent)
			last := &rows[len(rows)-1]
			*last, used = append(*last, span{head, s.style}), used+width(head)
			if s.text = strings.TrimLeft(rest, " "); rest != "" {
				rows, used = append(rows, row{plain.on(strings.Repeat(" ", indent))}), indent
			}
		}
	}
	return rows
}

// cut takes the whole words that fit in room. At the start of a row it always takes something.
func cut(text string, room int, first bool) (head, rest string) {
	space, inWords := 0, false
	for i, r := range text {
		if r == ' ' && inWords {
			space = i
		}
		inWords = inWords || r != ' '
		if room -= runeWidth(r); room >= 0 {
			continue
		}
		if space == 0 && first {
			_, size := utf8.DecodeRuneInString(text)
			space = max(i, size)
		}
		return text[:space], text[space:]
	}
	return text, ""
}

type rect struct{ x, y, w, h int }

func (r rect) empty() bool       { return r.w <= 0 || r.h <= 0 }
func (r rect) has(x, y int) bool { return x >= r.x && x < r.x+r.w && y >= r.y && y < r.y+r.h }

func (r rect) inset(dx, dy int) rect {
	return rect{r.x + dx, r.y + dy, max(r.w-2*dx, 0), max(r.h-2*dy, 0)}
}

// beside splits r into its first n columns and the rest.
func (r rect) beside(n int) (left, right rect) {
	n = clamp(n, 0, r.w)
	return rect{r.x, r.y, n, r.h}, rect{r.x + n, r.y, r.w - n, r.h}
}

// over splits r into its first n rows and the rest.
func (r rect) over(n int) (top, bottom rect) {
	n = clamp(n, 0, r.h)
	return rect{r.x, r.y, r.w, n}, rect{r.x, r.y + n, r.w, r.h - n}
}

// line is row y of r, or empty if it has none.
func (r rect) line(y int) rect {
	if y < 0 || y >= r.h {
		return rect{}
	}
	return rect{r.x, r.y + y, r.w, 1}
}

// clamp lets least win over most.
func clamp(n, least, most int) int { return max(least, min(n, most)) }

// cell is a character on the screen. The second half of a wide one is 0.
type cell struct {
	r rune
	style
}

// canvas is a frame being drawn. Whatever falls outside it is left out.
type canvas struct {
	rect
	cells []cell
	text  []byte
}

func (c *canvas) reset(w, h int) {
	c.rect = rect{0, 0, w, h}
	if c.cells = c.cells[:0]; cap(c.cells) < w*h {
		c.cells = make([]cell, 0, w*h)
	}
	c.cells = c.cells[:w*h]
	c.erase(c.rect)
}

// run returns the cells of the first row of r.
func (c *canvas) run(r rect) []cell {
	if r.empty() || !c.has(r.x, r.y) {
		return nil
	}
	return c.cells[r.y*c.w+r.x : r.y*c.w+min(r.x+r.w, c.w)]
}

func (c *canvas) erase(r rect) { c.repeat(r, ' ', style{}) }

func (c *canvas) repeat(r rect, char rune, s style) {
	for y := range r.h {
		cells := c.run(r.line(y))
		for i := range cells {
			cells[i] = cell{char, s}
		}
	}
}

// put writes spans from column x of a line, and returns the column after them.
// What does not fit ends in an ellipsis.
func (c *canvas) put(line rect, x int, spans ...span) int {
	cells := c.run(line)
	x = max(x, 0)
	for _, s := range spans {
		for at, r := range s.text {
			if unicode.IsControl(r) || r >= 0x200e && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
				r = utf8.RuneError
			}
			w := runeWidth(r)
			if x+w > len(cells) {
				if len(cells) > 0 && strings.TrimSpace(s.text[at:]) != "" {
					cells[len(cells)-1] = cell{'…', s.style}
				}
				return len(cells)
			}
			for i := range w {
				cells[x+i], r = cell{r, s.style}, 0
			}
			x += w
		}
	}
	return x
}

// putRight writes spans up to the end of a line, and returns what is left of it.
func (c *canvas) putRight(line rect, spans ...span) rect {
	left, right := line.beside(line.w - row(spans).width())
	c.put(right, 0, spans...)
	return left
}

// tint gives a fill to the cells of a line that have none.
func (c *canvas) tint(line rect, f fill) {
	cells := c.run(line)
	for i := range cells {
		if cells[i].fill == noFill {
			cells[i].fill = f
		}
	}
}

// highlight marks where a line holds a text, which is in lower case.
func (c *canvas) highlight(line rect, text string) {
	cells, wanted := c.run(line), []rune(text)
	for start := 0; len(wanted) > 0 && start+len(wanted) <= len(cells); start++ {
		n := 0
		for n < len(wanted) && unicode.ToLower(cells[start+n].r) == wanted[n] {
			n++
		}
		for i := 0; n == len(wanted) && i < n; i++ {
			cells[start+i].fill = found
		}
	}
}

// box draws a border with a title at its left and a note at its right.
func (c *canvas) box(r rect, border ink, title, note row) {
	if r.h < 2 {
		c.divider(r, '─', '─', border, title, note)
		return
	}
	c.sides(r, border)
	c.divider(r.line(0), '╭', '╮', border, title, note)
	c.divider(r.line(r.h-1), '╰', '╯', border, nil, nil)
}

func (c *canvas) sides(r rect, border ink) {
	c.repeat(rect{r.x, r.y, min(r.w, 1), r.h}, '│', style{ink: border})
	c.repeat(rect{r.x + r.w - 1, r.y, min(r.w, 1), r.h}, '│', style{ink: border})
}

func (c *canvas) divider(line rect, left, right rune, border ink, title, note row) {
	c.repeat(line, '─', style{ink: border})
	c.put(line, 0, border.on(string(left)))
	c.putRight(line, border.on(string(right)))
	inside := line.inset(1, 0)
	_, rest := inside.beside(c.put(inside, 0, title...))
	if len(note) > 0 && rest.w > 6 {
		c.putRight(rest, append(append(row{plain.on(" ")}, note...), plain.on(" "))...)
	}
}

func (c *canvas) render(t *theme) string {
	text := c.text[:0]
	for y := range c.h {
		if y > 0 {
			text = append(text, '\n')
		}
		cells, now := c.run(c.line(y)), style{}
		for x, cell := range cells {
			wide := cell.r > 0xff && runeWidth(cell.r) > 1
			switch {
			case cell.r == 0 && x > 0 && runeWidth(cells[x-1].r) > 1:
				continue
			case cell.r == 0, wide && (x+1 == len(cells) || cells[x+1].r != 0): // the other half was drawn over
				cell.r = ' '
			}
			if cell.style != now {
				now, text = cell.style, t.appendStyle(text, cell.style)
			}
			text = utf8.AppendRune(text, cell.r)
		}
		if now != (style{}) {
			text = append(text, "\x1b[m"...)
		}
	}
	c.text = text
	return string(text)
}
