package tui

import (
	"fmt"
	"slices"
	"strings"
)

var promptKeys = []binding{
	{"tab", "", "complete; on an empty line, go to the panes"},
	{"esc", "", "go to the last pane used"},
	{"up down ctrl+r", "", "history, and search in it"},
	{"pgup pgdown", "", "scroll the output"},
	{"ctrl+c", "", "stop the running command"},
	{"ctrl+d", "", "leave"},
}

var keyNames = strings.NewReplacer(
	"0 1 2 3 4 5 6 7", "0-7", "ctrl+r", "^R", "ctrl+c", "^C", "ctrl+d", "^D", "shift+", "Shift-", "tab", "Tab", "esc", "Esc", "enter", "Enter",
	"pgup", "PgUp", "pgdown", "PgDn", "up", "↑", "down", "↓", "left", "←", "right", "→", "home", "Home", "end", "End", "space", "Space", "f1", "F1")

func (m *model) toggleHelp([]string) error {
	m.helping, m.helpTop = !m.helping, 0
	return nil
}

func (m *model) helpKey(key string) {
	page := m.size.h / 2
	rows, scrolls := map[string]int{"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -page, "pgdown": page, "space": page}[key]
	m.helping, m.helpTop = scrolls, m.helpTop+rows
}

func helpRows(heading string, bindings []binding) []row {
	rows := []row{{plain.strong(heading)}}
	for _, b := range bindings {
		keys := keyNames.Replace(b.keys)
		rows = append(rows, row{accent.strong(fmt.Sprintf("  %-12s", keys)), plain.on(fmt.Sprintf("%-25s", b.help)), dim.on(b.line)})
	}
	return append(rows, nil)
}

func (m *model) drawHelp() {
	const columnWidth = 64
	first := slices.Concat(helpRows("At the command line", promptKeys), helpRows("On a held PDU, in the inspector", heldKeys))
	columns := [][]row{helpRows("In a pane", paneKeys), first}
	if m.size.w < 2*columnWidth+6 {
		columns = [][]row{slices.Concat(first[:len(promptKeys)+2], columns[0], first[len(promptKeys)+2:])}
	}
	rows := len(columns[0]) - 1
	frame := m.size.inset(max((m.size.w-len(columns)*columnWidth-4)/2, 0), max((m.size.h-rows-2)/2, 1))
	if frame.x < 12 { // scraps of the panes beside it would only distract
		frame.x, frame.w = 0, m.size.w
	}
	inside := frame.inset(2, 1)
	m.helpTop, m.caret = clamp(m.helpTop, 0, rows-inside.h), nil
	var note row
	if m.helpTop+inside.h < rows {
		note = row{changed.on("↓ more")}
	}
	m.canvas.erase(frame.inset(-min(frame.x, 1), 0))
	m.canvas.box(frame, accent, row{accent.chip("Keys"), dim.on(" and the commands that they run ")}, note)
	for i, column := range columns {
		for y, r := range column {
			m.canvas.put(inside.line(y-m.helpTop), i*columnWidth, r...)
		}
	}
}
