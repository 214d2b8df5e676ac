package tui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/trace"
)

func (m *model) drawStatus(line rect) {
	s := m.state.status
	facts := row{accent.chip("sigcon")}
	add := func(text string, colour ink) {
		if text != "" {
			facts = append(facts, colour.on("  "+escape.Line(text)))
		}
	}
	add(s.Stack, accent)
	switch {
	case m.replaying:
		add(s.Link, plain)
	case strings.HasSuffix(s.Link, " up"):
		add(s.Link, good)
	case strings.HasSuffix(s.Link, " down"):
		add(s.Link, bad)
	case strings.Contains(s.Link, " "):
		add(s.Link, changed)
	default:
		add(s.Link, dim)
	}
	if clock, stopped := strings.CutSuffix(s.Clock, ", stopped"); stopped {
		add("clock stopped", held)
	} else if clock != "" {
		add(clock+" clock", dim)
	}
	if m.view.Side != trace.TesterSide {
		add("side "+m.view.Side.String(), dim)
	}
	alerts := m.alerts(true)
	if facts.width()+alerts.width() > line.w {
		alerts = m.alerts(false)
	}
	m.canvas.put(m.canvas.putRight(line, alerts...), 0, facts...)
	m.canvas.tint(line, bar)
}

// alerts are what must not be forgotten, in full or in brief.
func (m *model) alerts(full bool) row {
	var r row
	add := func(colour ink, applies bool, brief, long string) {
		if full {
			brief = long
		}
		if applies {
			r = append(r, plain.on(" "), colour.chip(escape.Line(brief)))
		}
	}
	s, dropped := m.state.status, m.missed+m.history.Dropped()
	var files []string
	for _, path := range s.Recording {
		files = append(files, filepath.Base(path))
	}
	add(dim, dropped > 0, fmt.Sprintf("%d dropped", dropped), names.Plural(dropped, "early event")+" dropped")
	add(bad, len(files) > 0, "REC", "REC "+strings.Join(files, ", "))
	add(changed, len(s.Rules) > 0, names.Plural(len(s.Rules), "edit rule"), "EDIT "+strings.Join(s.Rules, "; "))
	add(held, len(s.Holds) > 0 && s.Held == 0, names.Plural(len(s.Holds), "hold"), "HOLD "+strings.Join(s.Holds, ", "))
	add(held, s.Held > 0, fmt.Sprintf("%d HELD", s.Held), names.Plural(s.Held, "PDU")+" HELD")
	return r
}

// hint is a key and what it does.
type hint struct{ key, does string }

func (m *model) hints() []hint {
	inEditor := m.focused(m.inspector) && m.subject.held != 0
	switch {
	case m.helping:
		return []hint{{"↑↓", "scroll"}, {"Esc", "close"}}
	case m.editor.mode == editingField:
		return []hint{{"Enter", "keep"}, {"Esc", "cancel"}, {"", "type a number, a name, digits or hex"}}
	case m.editor.mode == editingOctets:
		return []hint{{"0-f", "overwrite"}, {"←→↑↓", "move"}, {"+", "insert"}, {"-", "delete"}, {"Enter", "keep"}, {"Esc", "cancel"}}
	case m.typing && m.prompt.searching:
		return []hint{{"^R", "older"}, {"Enter", "run"}, {"Esc", "cancel"}}
	case m.typing && m.state.asking:
		return []hint{{"Enter", "answer"}, {"Tab", "complete"}, {"?", "explain"}, {"^C", "abandon"}}
	case m.typing && m.state.held != nil:
		return []hint{{"Tab", "edit the held PDU"}, {"resume", "sends it"}, {"discard", "drops it"}, {"F1", "keys"}}
	case m.typing && len(m.prompt.text) > 0:
		return []hint{{"Enter", "run"}, {"Tab", "complete"}, {"?", "what next"}, {"↑↓", "history"}, {"Esc", "panes"}, {"F1", "keys"}}
	case m.typing:
		return []hint{{"Tab", "panes"}, {"↑↓", "history"}, {"^R", "search"}, {"PgUp", "output"}, {"^D", "quit"}, {"F1", "keys"}}
	case inEditor:
		return []hint{{"Enter", "change"}, {"x", "octets"}, {"s", "send"}, {"d", "drop"}, {"w", "save as rule"}, {"u", "undo"}, {"D", "delete field"}, {"?", "keys"}}
	case m.subject.held != 0 && m.listsEvents(m.current):
		return []hint{{"Enter", "edit the held PDU"}, {"↑↓", "select"}, {":", "command"}, {"?", "keys"}}
	case m.editor.released && m.current == m.ladder:
		return []hint{{"w", "save the change as a rule"}, {"↑↓", "select"}, {"Enter", "inspect"}, {":", "command"}, {"?", "keys"}}
	case !m.listsEvents(m.current):
		return []hint{{"↑↓", "move"}, {"Esc", "back"}, {"/", "search"}, {"z", "zoom"}, {"Tab", "next pane"}, {":", "command"}, {"?", "keys"}}
	}
	own := hint{"0-7", "level"}
	if m.current == m.ladder {
		own = hint{"a", "all layers"}
	}
	return []hint{
		{"Enter", "inspect"}, {"Tab", "next"}, own, {"z", "zoom"}, {"/", "search"}, {":", "command"},
		{"f", "filter"}, {"m", "mark"}, {"h", "hide"}, {"End", "follow"}, {"?", "keys"},
	}
}

func (m *model) drawHints(line rect) {
	defer m.canvas.tint(line, bar)
	if doing := cmp.Or(m.progress, m.running); doing != "" && m.notice == nil {
		busy := row{changed.on(" " + doing + " ")}
		if m.pending > 1 {
			busy = append(busy, dim.on(fmt.Sprintf("(%d queued) ", m.pending-1)))
		}
		room := m.canvas.putRight(line, changed.chip("^C stops"))
		line, room = room.beside(room.w - busy.width())
		m.canvas.put(room, 0, busy...)
	}
	if m.notice != nil {
		m.canvas.put(line, 1, m.notice...)
		return
	}
	hints := m.hints()
	words := func(h hint) row { return row{accent.strong(h.key), dim.on(" " + h.does + "  ")} }
	last, x := words(hints[len(hints)-1]), 1 // it leads to all the others, so it stays
	for _, h := range hints[:len(hints)-1] {
		if x+words(h).width()+last.width()-2 <= line.w {
			x = m.canvas.put(line, x, words(h)...)
		}
	}
	if x+last.width()-2 <= line.w {
		m.canvas.put(line, x, last...)
	}
}
