package tui

import (
	"fmt"
	"strings"

	"sigcon/internal/names"
)

// outputLines are the latest lines of command output, numbered from the first ever.
type outputLines struct {
	lines     []outputLine
	firstLine int
	// lastEcho is where the latest command's output starts.
	lastEcho int
}

func (m *model) newOutputPane() *pane {
	p := &pane{name: "output", list: list{following: true}}
	p.text = func(n int) string { return m.lines[n-m.firstLine].text }
	p.rows = func(n int) []row {
		line := m.lines[n-m.firstLine]
		text := expandTabs(line.text)
		indent := len(text) - len(strings.TrimLeft(text, " "))
		if indent > 0 {
			indent += 2
		}
		return wrap(row{{text, style{ink: line.ink, bold: line.echo}}}, p.inside.w, indent)
	}
	return p
}

func expandTabs(text string) string {
	var done strings.Builder
	for column := 0; ; {
		before, after, found := strings.Cut(text, "\t")
		if !found {
			return done.String() + text
		}
		gap := 8 - (column+width(before))%8
		done.WriteString(before + strings.Repeat(" ", gap))
		column, text = 0, after
	}
}

func (m *model) addOutput(more *latest[outputLine]) {
	if more.dropped > 0 {
		m.firstLine, m.lines = m.firstLine+len(m.lines)+more.dropped, nil
	}
	more.each(func(line *outputLine) {
		n := m.firstLine + len(m.lines)
		if m.lines = append(m.lines, *line); line.echo {
			m.lastEcho, m.output.following = n, true
		}
		if m.output.passes(n) {
			m.output.items = append(m.output.items, n)
		}
	})
	if extra := len(m.lines) - keptLines; extra > 0 {
		m.firstLine, m.lines = m.firstLine+extra, m.lines[extra:]
	}
	m.output.dropBefore(m.firstLine)
}

func (m *model) reindexOutput() {
	p := m.output
	p.items = nil
	for n := m.firstLine; n < m.firstLine+len(m.lines); n++ {
		if p.passes(n) {
			p.items = append(p.items, n)
		}
	}
}

// outputInside leaves the border out where it would make the shell's lines wrap.
func outputInside(frame rect) rect {
	if frame.w >= outputWidth {
		return frame.inset(2, 1)
	}
	_, inside := frame.inset(1, 0).over(1)
	return inside
}

// outputHeight lets the pane grow to show all that the latest command printed.
func (m *model) outputHeight(width, least, most int) int {
	p := m.output
	const tall = 10
	p.inside = outputInside(rect{w: width, h: tall})
	trim := tall - p.inside.h
	switch {
	case m.focused(p):
		return most
	case !m.typing || m.replaying && m.lastEcho == 0:
		return least
	}
	return clamp(p.height(m.lastEcho, most)+trim, least, most)
}

func (m *model) drawOutput() {
	p := m.output
	var note row
	if shown := p.visible(); len(shown) > 0 {
		above, below := p.index(shown[0].item), len(p.items)-1-p.index(shown[len(shown)-1].item)
		switch {
		case above == 0 && m.firstLine > 0:
			note = row{changed.on(names.Plural(m.firstLine, "earlier line") + " dropped")}
		case below > 0:
			note = row{changed.on(fmt.Sprintf("%d more below: PgDn", below))}
		case shown[0].item > m.lastEcho+1 && m.typing:
			note = row{changed.on(fmt.Sprintf("%d more above: PgUp", shown[0].item-max(m.lastEcho, m.firstLine)))}
		}
	}
	frame := p.frame
	if frame.w < outputWidth {
		frame.h = 1
	}
	m.canvas.box(frame, m.border(p), m.title(p, "Output"), note)
	m.drawList(p)
}
