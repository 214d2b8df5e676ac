package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
)

func (m *model) paneAt(x, y int) *pane {
	panes := m.panes()
	if i := slices.IndexFunc(panes, func(p *pane) bool { return p.frame.has(x, y) }); i >= 0 {
		return panes[i]
	}
	return nil
}

// click selects what is under the mouse. A click on what is selected opens it.
func (m *model) click(at tea.Mouse) {
	p := m.paneAt(at.X, at.Y)
	switch {
	case at.Button != tea.MouseLeft:
		return
	case m.helping:
		m.helping = false
		return
	case m.prompt.at.has(at.X, at.Y), p == m.output:
		m.focusPrompt()
		return
	case p == nil:
		return
	}
	again := m.focused(p)
	m.notice, m.prompt.candidates = nil, nil
	if octet, ok := m.octetAt(at.X, at.Y); ok && p == m.inspector {
		m.clickOctet(octet)
		return
	}
	m.editor.stop()
	m.focus(p)
	if shown, y := p.visible(), at.Y-p.inside.y; p.inside.has(at.X, at.Y) && y < len(shown) {
		i := p.index(shown[y].item)
		again = again && i == p.current()
		if p.choose(i); again {
			m.paneKey("enter")
		}
	}
}

// clickOctet selects the innermost field that an octet starts in.
func (m *model) clickOctet(octet int) {
	if m.editor.mode == editingOctets {
		m.editor.nibble = 2 * octet
		return
	}
	m.editor.stop()
	m.focus(m.inspector)
	m.selectBit(8 * octet)
}

func (m *model) wheel(at tea.Mouse) {
	rows := map[tea.MouseButton]int{tea.MouseWheelUp: -3, tea.MouseWheelDown: 3}[at.Button]
	switch p := m.paneAt(at.X, at.Y); {
	case m.helping:
		m.helpTop += rows
	case p != nil && rows != 0 && m.editor.mode == notEditing:
		p.scroll(rows)
		p.tied, m.inspector.following = false, false
	}
}
