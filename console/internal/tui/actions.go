package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/trace"
)

// named finds panes by name; with no name, it gives the current one.
func (m *model) named(args []string) ([]*pane, error) {
	if len(args) == 0 {
		return []*pane{m.current}, nil
	}
	var known []string
	for _, p := range m.panes() {
		known = append(known, p.name)
	}
	var panes []*pane
	for _, name := range args {
		i, err := names.Pick("pane", name, known)
		if err != nil {
			return nil, err
		}
		panes = append(panes, m.panes()[i])
	}
	return panes, nil
}

func (m *model) focusCommand(args []string) error {
	if len(args) != 1 {
		return shell.ErrUsage
	}
	switch word := strings.ToLower(args[0]); {
	case word == "next":
		m.cycle(1)
	case word == "previous":
		m.cycle(-1)
	case word == "back" && m.current == m.inspector && !m.picker.hidden && m.subject.held == 0:
		m.focus(m.picker)
	case word == "back" && m.zoomed:
		m.zoomed = false
	case word == "back", word == "prompt":
		m.focusPrompt()
	default:
		panes, err := m.named(args)
		if err != nil {
			return err
		}
		m.focus(panes[0])
	}
	return nil
}

// cycle goes round the panes and the command line. It leaves out an inspector
// that would cover the others, and layers that have nothing but a title.
func (m *model) cycle(direction int) {
	if m.typing && direction > 0 && m.state.held != nil {
		m.focusHeld()
		return
	}
	m.layOut()
	ring := slices.DeleteFunc(m.panes(), func(p *pane) bool {
		bare := p.vtasks != nil && len(p.items) == 0 && p.filter == "" && m.level(p) > 0 && p.frame.h < 2
		return !m.focused(p) && (p.hidden || bare || p == m.inspector && p.frame.empty())
	})
	at := len(ring)
	if !m.typing {
		at = slices.Index(ring, m.current)
	}
	if at = (at + direction + len(ring) + 1) % (len(ring) + 1); at == len(ring) {
		m.focusPrompt()
	} else {
		m.focus(ring[at])
	}
}

func (m *model) zoom(args []string) error {
	panes, err := m.named(args)
	if err != nil {
		return err
	}
	if len(panes) > 1 {
		return shell.ErrUsage
	}
	m.zoomed = !m.zoomed || panes[0] != m.current
	typing := m.typing
	m.focus(panes[0])
	m.typing = typing
	return nil
}

func (m *model) hide(args []string) error {
	panes, err := m.named(args)
	if err != nil {
		return err
	}
	if slices.Contains(panes, m.output) {
		return errors.New("the output cannot be hidden")
	}
	for _, p := range panes {
		p.hidden = true
	}
	if all := m.panes(); m.current.hidden {
		after := all[slices.Index(all, m.current):]
		typing := m.typing
		m.focus(after[slices.IndexFunc(after, func(p *pane) bool { return !p.hidden && p != m.inspector })])
		m.typing, m.zoomed = typing, false
	}
	m.notice = row{dim.on("hidden: H in a pane, or unhide, brings the panes back")}
	return nil
}

func (m *model) unhide(args []string) error {
	panes, err := m.named(args)
	if len(args) == 0 {
		panes = m.panes()
	}
	for _, p := range panes {
		p.hidden = false
	}
	return err
}

func (m *model) scroll(args []string) error {
	if len(args) != 1 {
		return shell.ErrUsage
	}
	i, err := names.Pick("move", args[0], moves)
	if err != nil {
		return err
	}
	p, direction := m.current, i%2*2-1
	switch page := max(p.inside.h-1, 1); {
	case moves[i] == "top":
		p.choose(0)
	case moves[i] == "end":
		p.step(len(p.items))
	case i < 2 && p == m.output:
		p.scroll(direction)
	case i < 2:
		p.step(direction)
	case p == m.inspector:
		p.step(direction * page)
	default:
		p.scroll(direction * page)
	}
	m.inspector.following = false
	return nil
}

func (m *model) searchCommand(args []string) error {
	p := m.current
	start, direction := p.current(), 1
	switch text := strings.ToLower(strings.Join(args, " ")); {
	case text == "next" && m.search != "":
		start++
	case text == "previous" && m.search != "":
		start, direction = start-1, -1
	case text == "next", text == "previous":
		return errors.New("nothing has been searched for: / or `search TEXT`")
	default:
		if m.search = text; text == "" {
			return nil
		}
		if p.following {
			direction = -1
		}
	}
	for n := range p.items {
		if i := (start + direction*n + 2*len(p.items)) % len(p.items); p.holds(p.items[i], m.search) {
			p.choose(i)
			return nil
		}
	}
	return fmt.Errorf("%s shows no %q", p.name, m.search)
}

func (m *model) filter(args []string) error {
	switch m.current.filter = strings.ToLower(strings.Join(args, " ")); m.current {
	case m.output:
		m.reindexOutput()
	case m.inspector:
		m.reindexInspector()
	default:
		m.reindex()
	}
	return nil
}

func (m *model) mark(args []string) error {
	switch e := m.picked(); {
	case len(args) == 1 && names.HasPrefix("clear", args[0]):
		m.marks = nil
	case len(args) > 0:
		return shell.ErrUsage
	case e == nil || e.Kind == trace.Primitive:
		return errors.New("no PDU is selected")
	case m.markOf(e) >= 0:
		m.marks = slices.Delete(m.marks, m.markOf(e), m.markOf(e)+1)
	case len(m.marks) == 0:
		m.marks, m.notice = []trace.Event{*e}, row{held.on("marked A: mark another PDU to compare the two")}
	default:
		m.marks, m.notice = []trace.Event{m.marks[len(m.marks)-1], *e}, row{held.on("marked B: Enter shows how it differs from A")}
	}
	return nil
}

func (m *model) inspectCommand(args []string) error {
	if m.subject == (subject{}) {
		return errors.New("no PDU is selected")
	}
	p := m.inspector
	if len(args) > 0 {
		var known []string
		for _, i := range p.items {
			known = append(known, m.entries[i].name, m.entries[i].path)
		}
		i, err := names.Pick("field", args[0], known)
		if err != nil {
			return err
		}
		p.choose(i / 2)
	}
	if m.subject.held == 0 && m.picker.following { // or new events would take the PDU away
		m.picker.choose(m.picker.current())
		m.paused = m.picker
	}
	m.focus(p)
	return nil
}

func (m *model) change(args []string) error {
	switch {
	case len(args) == 0:
		return m.startEditing(editingField)
	case len(args) == 1 && names.HasPrefix("octets", args[0]):
		return m.startEditing(editingOctets)
	}
	return shell.ErrUsage
}
