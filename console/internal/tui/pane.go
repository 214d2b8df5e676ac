package tui

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/escape"
	"sigcon/trace"
)

// pane is a titled list.
type pane struct {
	list
	name string
	// text is what search and filter look at.
	text   func(item int) string
	filter string // in lower case
	hidden bool
	// frame is where it was last laid out, with its border. It is empty if out of sight.
	frame rect

	// The rest is of a layer's pane.
	vtasks       []*trace.Vtask // the tester's first
	view         trace.View
	rendered     map[[2]int][]row // by position and width, since decoding is most of a frame's work
	instanceRows []row
	folded       []*pane // the quiet panes below it that share its title
	tied         bool    // it has stopped following only to stay with the ladder
}

func (p *pane) holds(item int, text string) bool {
	return strings.Contains(strings.ToLower(p.text(item)), text)
}

func (p *pane) passes(item int) bool { return p.filter == "" || p.holds(item, p.filter) }

// panes lists all panes in the order of Tab.
func (m *model) panes() []*pane {
	return slices.Concat([]*pane{m.ladder, m.inspector}, m.layers, []*pane{m.output})
}

// eventPanes are those whose items are positions in the history.
func (m *model) eventPanes() []*pane { return append([]*pane{m.ladder}, m.layers...) }

func (m *model) listsEvents(p *pane) bool { return p != m.inspector && p != m.output }

func (m *model) focused(p *pane) bool { return p == m.current && !m.typing }

func (m *model) focus(p *pane) {
	if p != m.inspector {
		m.leaveInspector()
	}
	m.current, m.typing, p.hidden = p, false, false
	if m.listsEvents(p) {
		m.picker = p
	}
}

func (m *model) focusPrompt() {
	m.leaveInspector()
	m.typing = true
}

func (m *model) leaveInspector() {
	m.editor.stop()
	if m.paused != nil && !m.prompt.forPane {
		m.paused.following, m.paused = true, nil
	}
}

func (m *model) border(p *pane) ink {
	if m.focused(p) {
		return accent
	}
	return rule
}

// title starts with the pane's name, which stands out when it has the keys.
func (m *model) title(p *pane, name string, more ...span) row {
	title := row{plain.strong(" " + escape.Line(name) + " ")}
	if m.focused(p) {
		title = row{accent.chip(escape.Line(name))}
		if len(more) > 0 || p.filter != "" {
			title = append(title, plain.on(" "))
		}
	}
	if p.filter != "" {
		more = append(more, changed.on("filter: "+p.filter))
	}
	for _, s := range more {
		title = append(title, s, plain.on(" "))
	}
	return title
}

// position says where a pane is that has stopped following.
func (p *pane) position() row {
	if p.following || len(p.items) == 0 {
		return nil
	}
	return row{changed.on(fmt.Sprintf("%d/%d", p.current()+1, len(p.items)))}
}

// drawList draws the rows in sight, with the selection, the marks and what was searched for.
func (m *model) drawList(p *pane) (drawn int) {
	shown := p.visible()
	for y, r := range shown {
		line := p.inside.line(y)
		m.canvas.put(line, 0, r.spans...)
		if p == m.current {
			m.canvas.highlight(line, m.search)
		}
		if r.row > 0 || p == m.output && (p.following || m.search == "") {
			continue
		}
		switch selected := r.item == p.items[p.current()]; {
		case selected && m.focused(p):
			m.canvas.tint(line, cursor)
		case selected && (p == m.picker && !p.following || p == m.inspector),
			m.listsEvents(p) && !m.inspector.frame.empty() && m.history.At(r.item).Seq == m.subject.seq:
			m.canvas.tint(line, trail)
		}
		if m.listsEvents(p) {
			if i := m.markOf(m.history.At(r.item)); i >= 0 {
				m.canvas.put(rect{p.frame.x, line.y, 1, 1}, 0, span{markNames[i], style{held, solid, true}})
			}
		}
	}
	return len(shown)
}

var markNames = [...]string{"A", "B"}

func (m *model) markOf(e *trace.Event) int {
	return slices.IndexFunc(m.marks, func(mark trace.Event) bool { return mark.Seq == e.Seq })
}
