package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
)

// Sizes from which the inspector has a place of its own: under the ladder, or in a third column.
const (
	mediumWidth, mediumHeight = 110, 34
	wideWidth, wideHeight     = 190, 30
	// twoColumns is the width below which the layers and the ladder take turns.
	twoColumns = 64
	// outputWidth fits a line of the shell's output in a border.
	outputWidth = 84
)

// View draws a frame.
func (m *model) View() tea.View {
	m.layOut()
	m.canvas.reset(m.size.w, m.size.h)
	m.caret = nil
	m.drawLayers()
	for _, part := range []struct {
		p    *pane
		draw func()
	}{{m.ladder, m.drawLadder}, {m.inspector, m.drawInspector}, {m.output, m.drawOutput}} {
		if !part.p.frame.empty() {
			part.draw()
		}
	}
	if m.size.h > 2 {
		m.drawStatus(m.size.line(0))
	}
	if m.size.h > 1 {
		m.drawHints(m.size.line(m.size.h - 1))
	}
	m.drawPrompt()
	if m.helping {
		m.drawHelp()
	}
	return tea.View{Content: m.canvas.render(m.theme()), Cursor: m.caret, AltScreen: true, MouseMode: tea.MouseModeCellMotion}
}

// layOut gives each pane its frame, or none.
func (m *model) layOut() {
	m.fitLadder() // even out of sight, its rows must know every node
	m.inspect()
	for _, p := range m.panes() {
		p.frame = rect{}
	}
	body := m.size.inset(0, 1)
	if m.size.h <= 2 {
		m.prompt.at = m.size.line(0)
		return
	}
	if m.size.w >= wideWidth && m.size.h >= wideHeight && !m.zoomed && !m.inspector.hidden {
		left, right := body.beside(body.w - max(outputWidth, body.w*2/5))
		m.layOutColumns(left, false)
		least := right.h * 2 / 5
		if m.focused(m.inspector) || m.state.held != nil {
			least = clamp(right.h-m.inspectorHeight(right.w), right.h/5, least)
		}
		m.layOutInspector(m.layOutOutput(right, least, 8))
		return
	}
	least := clamp(body.h/5, 4, 10)
	if !m.typing && m.current != m.output && (m.zoomed || m.current == m.inspector && m.size.h < mediumHeight) {
		least = 0
	}
	rest := m.layOutOutput(body, least, 0)
	roomy := m.size.w >= mediumWidth && m.size.h >= mediumHeight && !m.inspector.hidden
	switch editing := m.state.held != nil && m.typing && !m.inspector.hidden; {
	case m.zoomed && m.current == m.inspector, !roomy && (editing || m.focused(m.inspector)):
		m.layOutInspector(rest)
	case m.zoomed && m.current == m.ladder:
		m.layOutLadder(rest)
	case m.zoomed && m.current != m.output:
		m.layOutLayers([]*pane{m.current}, rest)
	default:
		m.layOutColumns(rest, roomy)
	}
}

// layOutOutput puts the output and the command line at the bottom of r, and
// returns what is left: at least keep rows, and no useless sliver.
func (m *model) layOutOutput(r rect, least, keep int) rect {
	const sliver = 5
	r, m.prompt.at = r.over(r.h - 1)
	height := m.outputHeight(r.w, least, r.h-keep)
	switch {
	case m.zoomed && m.current == m.output:
		height = r.h
	case r.h-height >= sliver:
	case m.typing || m.focused(m.output):
		height = r.h
	default:
		height = 0
	}
	r, m.output.frame = r.over(r.h - height)
	if m.output.inside = outputInside(m.output.frame); m.output.inside.empty() {
		m.output.frame = rect{}
	}
	return r
}

// layOutColumns puts the layers beside the ladder, with the inspector under it if asked.
func (m *model) layOutColumns(r rect, withInspector bool) {
	layers := slices.DeleteFunc(slices.Clone(m.layers), func(p *pane) bool { return p.hidden })
	inLayers := slices.Contains(layers, m.current) && !m.typing
	percent := 54
	switch {
	case len(layers) == 0, r.w < twoColumns && !inLayers && !m.ladder.hidden:
		percent = 0
	case m.ladder.hidden && !withInspector, inLayers && m.size.w < mediumWidth:
		percent = 100
	case m.size.w < mediumWidth:
		percent = 35
	case len(m.state.structure.Nodes) > 2 || withInspector:
		percent = 42
	}
	left, right := r.beside(r.w * percent / 100)
	m.layOutLayers(layers, left)
	if withInspector {
		height := right.h * 11 / 20
		if m.focused(m.inspector) || m.state.held != nil {
			height = clamp(right.h-m.inspectorHeight(right.w), right.h/3, height)
		}
		if m.ladder.hidden {
			height = 0
		}
		var below rect
		right, below = right.over(height)
		m.layOutInspector(below)
	}
	if !m.ladder.hidden {
		m.layOutLadder(right)
	}
}
