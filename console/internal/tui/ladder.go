package tui

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/console/internal/ladder"
	"sigcon/trace"
)

// Columns for the times, and the width from which the pane shows both.
const (
	deltaWidth    = 7
	secondsWidth  = 8
	widthForTimes = 40
	widthPerNode  = 12
)

func (m *model) newLadderPane() *pane {
	return &pane{
		name: "ladder", list: list{following: true, rows: m.ladderRows},
		text: func(position int) string { return ladder.StepOf(m.history.At(position)).Label },
	}
}

func (m *model) layOutLadder(r rect) {
	p := m.ladder
	p.frame = r
	_, p.inside = r.inset(1, 1).over(1)
	m.fitLadder()
}

func (m *model) fitLadder() { m.grid = m.chart.Fit(max(m.ladder.inside.w-m.timesWidth(), 0)) }

func (m *model) timesWidth() int {
	if m.ladder.inside.w >= widthForTimes+widthPerNode*len(m.state.structure.Nodes) {
		return secondsWidth + deltaWidth
	}
	return deltaWidth
}

func (m *model) ladderRows(position int) []row {
	p, e := m.ladder, m.history.At(position)
	step := ladder.StepOf(e)
	before := m.history.At(p.items[max(p.index(position)-1, 0)])
	r := row{value.on(fmt.Sprintf("%*s", deltaWidth, ladder.Delta(e.Time-before.Time)))}
	if m.timesWidth() > deltaWidth {
		seconds := fmt.Sprintf("%*s", secondsWidth, ladder.Seconds(e.Time))
		r = slices.Insert(r, 0, dim.on(seconds[:secondsWidth])) // a long run loses decimals
	}
	styles := [...]style{ladder.Lifeline: {ink: rule}, ladder.Arrow: {ink: received}, ladder.Label: {ink: toneInks[step.Tone]}}
	switch nodes := m.state.structure.Nodes; {
	case step.From == "" && step.Tone == ladder.Plain:
		styles[ladder.Label].ink = value
	case step.Tone != ladder.Plain:
		styles[ladder.Arrow].ink, styles[ladder.Label].bold = toneInks[step.Tone], step.From != ""
	case slices.Index(nodes, step.From) < slices.Index(nodes, step.To):
		styles[ladder.Arrow].ink = sent
	}
	labels := []row{{plain.on(step.Label)}}
	if step.From == "" { // a cause is worth more rows
		labels = wrap(labels[0], m.grid.Width-6, 0)
	}
	var rows []row
	for _, label := range labels {
		step.Label = label.String()
		rows = append(rows, append(r, flatten(m.grid.Row(step, ladder.Unicode), m.grid.Width, styles)...))
		r = row{plain.on(strings.Repeat(" ", m.timesWidth()))}
	}
	return rows
}

// flatten paints pieces over each other.
func flatten(pieces []ladder.Piece, width int, styles [3]style) row {
	line := rect{0, 0, width, 1}
	var c canvas
	c.reset(line.w, line.h)
	for _, piece := range pieces {
		c.put(line, piece.X, span{piece.Text, styles[piece.Part]})
	}
	var r row
	var text strings.Builder
	for i, cell := range c.cells {
		if cell.r != 0 {
			text.WriteRune(cell.r)
		}
		if i+1 == len(c.cells) || c.cells[i+1].style != cell.style {
			r = append(r, span{text.String(), cell.style})
			text.Reset()
		}
	}
	return r
}

func (m *model) drawLadder() {
	p, layers := m.ladder, "layer 3"
	switch chosen := m.view.Layers; {
	case chosen == nil && !slices.ContainsFunc(m.state.structure.Vtasks, func(v *trace.Vtask) bool { return !v.Layer3 }):
		layers = "all layers"
	case chosen == nil:
	case len(chosen) >= len(m.layers):
		layers = "all layers"
	default:
		layers = strings.Join(chosen, " ")
	}
	m.canvas.box(p.frame, m.border(p), m.title(p, "Ladder", dim.on(layers)), p.position())
	styles := [...]style{ladder.Lifeline: {ink: rule}, ladder.Label: {ink: accent, bold: true}}
	m.canvas.put(p.frame.inset(1, 1).line(0), m.timesWidth(), flatten(m.grid.Heading(ladder.Unicode), m.grid.Width, styles)...)
	idle := flatten(m.grid.Lifelines(ladder.Unicode), m.grid.Width, styles)
	for y := m.drawList(p); y < p.inside.h; y++ {
		m.canvas.put(p.inside.line(y), m.timesWidth(), idle...)
	}
	if len(p.items) == 0 {
		m.drawEmptyLadder()
	}
}

func (m *model) drawEmptyLadder() {
	_, r := m.ladder.inside.beside(m.timesWidth())
	rows := slices.Concat([]row{{dim.on("PDUs will appear here")}, nil}, wrap(row{accent.on(m.state.hint)}, r.w-8, 0))
	if m.history.End() > 0 && (m.replaying || m.ladder.filter != "") {
		rows = []row{{dim.on("no PDU passes the filter")}}
	}
	for y, text := range rows {
		if n := text.width(); n > 0 {
			m.canvas.put(r.line(r.h/3+y), (r.w-n)/2-1, slices.Concat(row{plain.on(" ")}, text, row{plain.on(" ")})...)
		}
	}
}
