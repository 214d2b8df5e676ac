package ladder

import (
	"slices"
	"strings"
	"unicode/utf8"

	"sigcon/internal/escape"
)

const (
	// arrowTrim is what an arrow needs beside its label: a lifeline, a dash and
	// a space on each side, and its head.
	arrowTrim = 7
	leastGap  = 16
	// longestLabel bounds how far one label pushes its nodes apart.
	longestLabel = 120
)

// Layout learns which nodes a ladder has, and how far apart they should stand.
type Layout struct {
	nodes []string
	needs map[[2]string]int
}

// Order puts nodes first, from left to right. Others that steps have named follow.
func (l *Layout) Order(nodes []string) {
	seen := l.nodes
	l.nodes = nil
	for _, name := range nodes {
		l.include(escape.Line(name))
	}
	for _, name := range seen {
		for pair := range l.needs {
			if pair[0] == name || pair[1] == name {
				l.include(name)
			}
		}
	}
}

func (l *Layout) include(node string) {
	if !slices.Contains(l.nodes, node) {
		l.nodes = append(l.nodes, node)
	}
}

// Measure makes room for a step.
func (l *Layout) Measure(s Step) {
	if s.From == "" {
		return
	}
	if l.needs == nil {
		l.needs = map[[2]string]int{}
	}
	l.include(s.From)
	l.include(s.To)
	pair := [2]string{s.From, s.To}
	l.needs[pair] = max(l.needs[pair], min(length(s.Label), longestLabel)+arrowTrim)
}

func length(s string) int { return utf8.RuneCountInString(s) }

// gaps gives the distance from each node to the next at which all labels fit.
func (l *Layout) gaps() []int {
	gaps := make([]int, max(len(l.nodes)-1, 0))
	for i := range gaps {
		gaps[i] = max(leastGap, (length(l.nodes[i])+length(l.nodes[i+1]))/2+4)
	}
	for span := 1; span <= len(gaps); span++ {
		for i := 0; i+span <= len(gaps); i++ {
			a, b := l.nodes[i], l.nodes[i+span]
			short := max(l.needs[[2]string{a, b}], l.needs[[2]string{b, a}]) - sum(gaps[i:i+span])
			for k := range max(short, 0) {
				gaps[i+k%span]++
			}
		}
	}
	return gaps
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}

// Grid is a Layout at one width.
type Grid struct {
	Width int
	nodes []string
	at    []int // the lifelines' columns
}

// Natural is the Grid in which every label fits on its arrow.
func (l *Layout) Natural() Grid {
	if len(l.nodes) == 0 {
		return Grid{}
	}
	g := Grid{nodes: l.nodes, at: []int{length(l.nodes[0]) / 2}}
	for i, gap := range l.gaps() {
		g.at = append(g.at, g.at[i]+gap)
	}
	g.Width = g.at[len(g.at)-1] + length(l.nodes[len(l.nodes)-1])/2 + 1
	return g
}

// Fit stretches or squeezes the Grid to a width.
func (l *Layout) Fit(width int) Grid {
	const margin, widestGap = 1, 72
	g := l.Natural()
	if last := len(g.at) - 1; last > 0 {
		first, span := g.at[0], g.at[last]-g.at[0]
		room := min(max(width-1-2*margin, 0), max(span, last*widestGap))
		for i := range g.at {
			g.at[i] = margin + (g.at[i]-first)*room/span
		}
	}
	g.Width = width
	return g
}

// Part says what a Piece is.
type Part uint8

// The parts of a row.
const (
	Lifeline Part = iota
	Arrow
	Label
)

// Piece is text at a column. Later pieces cover earlier ones.
type Piece struct {
	X    int
	Text string
	Part Part
}

// Pen is the characters to draw with.
type Pen struct{ lifeline, shaft, left, right, lost, self, cut string }

// The pens.
var (
	ASCII   = Pen{"|", "-", "<", ">", "x", "o", "~"}
	Unicode = Pen{"│", "─", "◀", "▶", "×", "○", "…"}
)

// Heading places the names of the nodes over their lifelines.
func (g Grid) Heading(pen Pen) []Piece {
	pieces := make([]Piece, len(g.nodes))
	free := 0
	for i, name := range g.nodes {
		end := g.Width
		if i+1 < len(g.nodes) {
			end = max((g.at[i]+g.at[i+1])/2, min(g.at[i+1]-length(g.nodes[i+1])/2, g.Width-length(g.nodes[i+1]))-1)
		}
		name = pen.shorten(name, end-free)
		x := max(free, min(g.at[i]-length(name)/2, end-length(name)))
		pieces[i], free = Piece{x, name, Label}, x+length(name)+1
	}
	return pieces
}

// Lifelines is a row with no step.
func (g Grid) Lifelines(pen Pen) []Piece {
	pieces := make([]Piece, len(g.at), len(g.at)+2)
	for i, x := range g.at {
		pieces[i] = Piece{x, pen.lifeline, Lifeline}
	}
	return pieces
}

// Row draws a step that the Layout has measured.
func (g Grid) Row(s Step, pen Pen) []Piece {
	pieces := g.Lifelines(pen)
	if s.From == "" {
		left, right := 0, g.Width
		if len(g.at) > 1 {
			left, right = g.at[0]+1, g.at[len(g.at)-1]
		}
		return append(pieces, Piece{max(0, (left+right-length(s.Label))/2-1), " " + s.Label + " ", Label})
	}
	from, to := g.at[slices.Index(g.nodes, s.From)], g.at[slices.Index(g.nodes, s.To)]
	left, right := min(from, to), max(from, to)
	if right-left < 2 {
		return append(pieces, Piece{from, pen.self, Arrow}, Piece{from + 1, " " + s.Label + " ", Label})
	}
	shaft, head := strings.Repeat(pen.shaft, right-left-2), pen.right
	if to < from {
		head = pen.left
	}
	if s.Lost() {
		head = pen.lost
	}
	if to < from {
		shaft = head + shaft
	} else {
		shaft += head
	}
	return append(pieces, Piece{left + 1, shaft, Arrow}, g.label(s.Label, left, right, to < from, pen))
}

// label goes on the arrow, or beside it if it only fits there.
func (g Grid) label(text string, left, right int, leftward bool, pen Pen) Piece {
	on, before, after := right-left-4, left-1, g.Width-right-2
	switch n := length(text); {
	case n <= on || on >= max(before, after):
		text = " " + pen.shorten(text, on) + " "
		x := left + 1 + (right-left-2-length(text))/2
		if leftward {
			x++
		}
		return Piece{x, text, Label}
	case after >= before:
		return Piece{right + 1, " " + pen.shorten(text, after) + " ", Label}
	}
	text = pen.shorten(text, before) + " "
	return Piece{left - length(text), text, Label}
}

// Innermost leaves out the carriers of a name such as "DT1 / DTAP / SETUP",
// from the left, until it fits or only the last is left.
func Innermost(name string, room int) string {
	for length(name) > room {
		_, carried, nested := strings.Cut(name, " / ")
		if !nested {
			break
		}
		name = carried
	}
	return name
}

// shorten cuts out the middle, since names differ at their ends and marks stand there.
func (pen Pen) shorten(text string, room int) string {
	text = Innermost(text, room)
	runes := []rune(text)
	switch {
	case len(runes) <= room:
		return text
	case room < 1:
		return ""
	}
	return string(runes[:(room-1)/2]) + pen.cut + string(runes[len(runes)-room/2:])
}
