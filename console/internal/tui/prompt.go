package tui

import (
	"errors"
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/names"
)

// prompt is the command line.
type prompt struct {
	line
	at rect
	// forPane says that a pane's key began the line: it runs at once, and the pane gets the keys back.
	forPane bool

	history []string
	save    func(string)
	// back counts the steps into the history, and typed is the line from before the first.
	back      int
	typed     string
	searching bool
	query     line

	// candidates are those of the last Tab. They replace the text from wordStart.
	candidates        []string
	chosen, wordStart int
}

func (m *model) promptKey(key tea.KeyPressMsg) tea.Cmd {
	p, name := &m.prompt, key.String()
	if p.searching && p.searchKey(key) {
		return nil
	}
	listed := p.candidates != nil
	if name != "tab" && name != "shift+tab" {
		p.candidates = nil
	}
	switch name {
	case "enter", "ctrl+j":
		m.submit()
	case "tab":
		m.tab(1)
	case "shift+tab":
		m.tab(-1)
	case "esc":
		if !listed {
			m.leavePrompt()
		}
	case "up", "ctrl+p":
		p.recall(p.back + 1)
	case "down", "ctrl+n":
		p.recall(p.back - 1)
	case "ctrl+r":
		p.searching, p.query = true, line{}
	case "pgup":
		m.output.scroll(-max(m.output.inside.h-1, 1))
	case "pgdown":
		m.output.scroll(max(m.output.inside.h-1, 1))
	default:
		if name == "ctrl+d" && len(p.text) == 0 {
			return tea.Quit
		}
		p.press(key)
	}
	return nil
}

func (m *model) leavePrompt() {
	if m.prompt.forPane {
		m.prompt.reset()
	} else if m.state.held != nil {
		m.focusHeld()
		return
	}
	m.focus(m.current)
}

func (p *prompt) reset() {
	p.set("")
	p.back, p.forPane, p.searching, p.candidates = 0, false, false, nil
}

func (m *model) submit() {
	p := &m.prompt
	text, forPane := p.String(), p.forPane
	p.reset()
	if words := wordsOf(text); forPane && len(words) > 0 && findCommand(words[0]) != nil {
		m.focus(m.current)
		m.complain(m.perform(words[0], words[1:]))
		return
	}
	if n := len(p.history); strings.TrimSpace(text) != "" && (n == 0 || p.history[n-1] != text) {
		if p.history = append(p.history, text); p.save != nil {
			p.save(text)
		}
	}
	m.editor.released = false
	m.send(text, false)
}

// paste runs the lines that have ended, as a terminal would.
func (m *model) paste(text string) {
	if m.editor.mode != notEditing {
		m.editPaste(text)
		return
	}
	m.focusPrompt()
	m.prompt.searching, m.prompt.candidates = false, nil
	for i, part := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		if i > 0 {
			m.submit()
		}
		m.prompt.insert(part)
	}
}

func (p *prompt) recall(back int) {
	if p.back == 0 {
		p.typed = p.String()
	}
	if p.back = clamp(back, 0, len(p.history)); p.back == 0 {
		p.set(p.typed)
	} else {
		p.set(p.history[len(p.history)-p.back])
	}
}

// searchKey takes a key during Ctrl-R. Any that it does not want ends the search.
func (p *prompt) searchKey(key tea.KeyPressMsg) (taken bool) {
	from := 1
	switch name := key.String(); {
	case name == "esc", name == "ctrl+g":
		p.searching = false
		p.recall(0)
		return true
	case name == "ctrl+r":
		from = p.back + 1
	case key.Text != "", name == "backspace":
		p.query.press(key)
	default:
		p.searching = false
		return false
	}
	for back := from; back <= len(p.history); back++ {
		if strings.Contains(strings.ToLower(p.history[len(p.history)-back]), strings.ToLower(p.query.String())) {
			p.recall(back)
			break
		}
	}
	return true
}

// tab completes as far as the candidates agree, then steps through them. On an
// empty line it goes to the panes.
func (m *model) tab(direction int) {
	p := &m.prompt
	switch {
	case p.candidates != nil:
		if p.chosen < 0 && direction < 0 {
			p.chosen = 0
		}
		p.chosen = (p.chosen + direction + len(p.candidates)) % len(p.candidates)
		p.replaceWord(p.candidates[p.chosen])
		return
	case len(p.text) == 0 && !m.state.asking:
		m.cycle(direction)
		return
	}
	candidates, partial, ok := m.source.complete(string(p.text[:p.line.at]))
	p.wordStart = max(p.line.at-len([]rune(partial)), 0)
	switch {
	case !ok:
		m.complain(errors.New("no completion while a command runs"))
	case len(candidates) == 0:
		m.notice = row{dim.on("nothing to complete: end the line with ? to see what may follow")}
	case len(candidates) == 1:
		p.replaceWord(shell.Finished(candidates[0]))
	default:
		p.replaceWord(commonStart(candidates))
		p.candidates, p.chosen = candidates, -1
	}
}

func (p *prompt) replaceWord(word string) {
	p.remove(p.wordStart)
	p.insert(word)
}

func commonStart(words []string) string {
	start := []rune(words[0])
	for _, word := range words {
		for !names.HasPrefix(word, string(start)) {
			start = start[:len(start)-1]
		}
	}
	return string(start)
}

func (m *model) drawPrompt() {
	p, c := &m.prompt, &m.canvas
	label, text := accent.strong(" "+escape.Line(m.state.prompt)), style{}
	switch {
	case !m.typing:
		label.style, text = style{ink: dim}, style{ink: dim}
	case p.searching:
		label = changed.strong(fmt.Sprintf(" history %q: ", p.query.String()))
	case m.state.asking:
		label.ink = changed
	}
	_, rest := p.at.beside(c.put(p.at, 0, label))
	caret := p.draw(c, rest, text)
	if !m.typing {
		return
	}
	m.caret = caret
	if len(p.history) == 0 && len(p.text) == 0 && !m.state.asking {
		c.put(rest, 1, dim.on("type a command, or help"))
	}
	if p.candidates != nil {
		m.drawCandidates()
	}
}

// drawCandidates lists them over the command line, a page at a time.
func (m *model) drawCandidates() {
	const mostRows = 8
	p, column := &m.prompt, 0
	for _, word := range p.candidates {
		column = max(column, width(word)+2)
	}
	columns := clamp((p.at.w-2)/column, 1, len(p.candidates))
	rows := clamp((len(p.candidates)+columns-1)/columns, 1, min(mostRows, p.at.y-3))
	frame := rect{p.at.x, p.at.y - rows - 2, p.at.w, rows + 2}
	m.canvas.erase(frame)
	m.canvas.box(frame, accent, row{dim.on(" Tab picks the next of " + fmt.Sprint(len(p.candidates)) + " ")}, nil)
	page := rows * columns
	first := max(p.chosen, 0) / page * page
	for i, word := range p.candidates[first:min(first+page, len(p.candidates))] {
		s := plain.on(" " + escape.Line(word) + " ")
		if first+i == p.chosen {
			s.fill = cursor
		}
		m.canvas.put(frame.inset(1, 1).line(i/columns), i%columns*column, s)
	}
}
