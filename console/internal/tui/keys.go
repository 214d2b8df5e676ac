package tui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sigcon/macros"
	"sigcon/trace"
)

// binding is a key of the panes, and the command line that it runs. In the
// line, N is the key, and fillIn words the other capitals. One that ends in
// TEXT is left on the command line to be finished.
type binding struct {
	keys, line, help string
}

// heldKeys come first while the inspector shows a held PDU.
var heldKeys = []binding{
	{"enter e", "change", "type over the field"},
	{"x", "change octets", "type over the octets"},
	{"D", "edit DEL:FIELD", "delete the field"},
	{"u", "edit undo", "undo all changes"},
	{"s", "resume", "send it"},
	{"d", "discard", "drop it"},
}

var paneKeys = []binding{
	{"tab right", "focus next", "next pane"},
	{"shift+tab left", "focus previous", "previous pane"},
	{"esc", "focus back", "back"},
	{":", "focus prompt", "command line"},
	{"l", "focus ladder", "ladder"},
	{"o", "focus output", "output"},
	{"enter i", "inspect", "open the PDU"},
	{"up k", "scroll up", "up"},
	{"down j", "scroll down", "down"},
	{"pgup", "scroll pageup", "page up"},
	{"pgdown space", "scroll pagedown", "page down"},
	{"home g", "scroll top", "oldest"},
	{"end G", "scroll end", "follow new events"},
	{"0 1 2 3 4 5 6 7", "set trace LAYER N", "level (ladder: all)"},
	{"a", "set trace layers WHICH", "all layers, or layer 3"},
	{"b", "set trace side SIDE", "both sides, or tester"},
	{"/", "search TEXT", "search"},
	{"n", "search next", "next match"},
	{"N", "search previous", "previous match"},
	{"f", "filter TEXT", "filter; empty shows all"},
	{"m", "mark", "mark, to compare two"},
	{"M", "mark clear", "clear the marks"},
	{"z", "zoom", "zoom in or out"},
	{"h", "hide", "hide the pane"},
	{"H", "unhide", "show all panes"},
	{"w", "edit save", "last change as a rule"},
	{"? f1", "keys", "this help"},
	{"ctrl+d", "quit", "leave"},
}

func (m *model) press(key tea.KeyPressMsg) tea.Cmd {
	name := key.String()
	m.notice = nil
	switch {
	case name == "ctrl+z":
		return tea.Suspend
	case name == "ctrl+l":
		return tea.ClearScreen
	case m.helping:
		m.helpKey(name)
	case m.editor.mode != notEditing:
		m.editKey(key)
	case name == "ctrl+c":
		m.cancel()
	case name == "f1":
		m.runKeyLine("keys")
	case m.typing:
		return m.promptKey(key)
	case name == "ctrl+d", name == "q" && m.replaying:
		return tea.Quit
	default:
		m.paneKey(name)
	}
	return nil
}

// cancel stops the nearest thing that can be stopped, but never the program.
func (m *model) cancel() {
	switch {
	case m.pending > 0 || m.progress != "":
		m.source.interrupt()
	case m.state.asking:
		m.prompt.reset()
		m.send(".", false)
	case len(m.prompt.text) > 0 || m.prompt.searching || !m.typing:
		m.prompt.reset()
		m.focusPrompt()
	default:
		m.notice = row{dim.on("type Exit, or Ctrl-D, to leave")}
	}
}

func (m *model) paneKey(key string) {
	bindings := paneKeys
	if m.inspect(); m.current == m.inspector && m.subject.held != 0 {
		bindings = slices.Concat(heldKeys, paneKeys)
	}
	i := slices.IndexFunc(bindings, func(b binding) bool { return slices.Contains(strings.Fields(b.keys), key) })
	if i < 0 {
		m.notice = row{dim.on("the keys go to the panes now: "), accent.strong(":"), dim.on(" for the command line, "), accent.strong("?"), dim.on(" for help")}
		return
	}
	if start, unfinished := strings.CutSuffix(bindings[i].line, "TEXT"); unfinished {
		m.prompt.forPane = true
		m.prompt.set(start)
		m.focusPrompt()
		return
	}
	m.runKeyLine(m.fillIn(bindings[i].line, key))
}

func (m *model) fillIn(line, key string) string {
	layer, which, side, field := "allV", "l3", trace.TesterSide, ""
	if m.current.vtasks != nil {
		layer = macros.Quote(m.current.name)
	}
	if m.view.Layers == nil {
		which = "all"
	}
	if m.view.Side != trace.BothSides {
		side = trace.BothSides
	}
	if e := m.entry(); e != nil {
		field = e.path
	}
	return strings.NewReplacer("LAYER", layer, "WHICH", which, "SIDE", side.String(), "FIELD", field, "N", key).Replace(line)
}

// runKeyLine runs the screen's own commands at once. The others go to the
// source, so that a session records them.
func (m *model) runKeyLine(line string) {
	words := wordsOf(line)
	switch {
	case findCommand(words[0]) != nil:
		m.complain(m.perform(words[0], words[1:]))
		return
	case words[0] == "set":
		m.complain(m.setTrace(words[1:]))
	case line == "resume", line == "discard":
		m.editor.released = line == "discard" || m.before != nil
		if m.state.status.Held == 1 { // on to the answer
			m.zoomed, m.ladder.following = false, true
			m.focus(m.ladder)
		}
	case line == "edit save":
		m.editor.released = false
	}
	m.send(line, true)
}
