package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/macros"
)

// command is a row of the table of the screen's own commands.
type command struct {
	name, usage, help, example string
	// words complete its argument, and with takesPane so do the panes' names.
	words     []string
	takesPane bool
	run       func(m *model, args []string) error
}

var (
	fixedPanes = []string{"ladder", "inspector", "output"}
	focusWords = []string{"next", "previous", "back", "prompt"}
	moves      = []string{"up", "down", "pageup", "pagedown", "top", "end"}
)

func commandTable() []command {
	return []command{{
		name: "focus", usage: "PANE | next | previous | back | prompt", example: "focus ladder", words: focusWords, takesPane: true, run: (*model).focusCommand,
		help: "Give the keys to a pane: a layer, `ladder`, `inspector` or `output`. The other commands of the panes act on the one that had them last.",
	}, {
		name: "zoom", usage: "[PANE]", example: "zoom ladder", takesPane: true, run: (*model).zoom,
		help: "Let a pane fill the screen, or put it back.",
	}, {
		name: "hide", usage: "[PANE ...]", example: "hide inspector", takesPane: true, run: (*model).hide,
		help: "Take panes off the screen. They keep collecting events.",
	}, {
		name: "unhide", usage: "[PANE ...]", example: "unhide", takesPane: true, run: (*model).unhide,
		help: "Bring hidden panes back: those named, or all.",
	}, {
		name: "scroll", usage: strings.Join(moves, " | "), example: "scroll top", words: moves, run: (*model).scroll,
		help: "Move in a pane. It follows new events again after `end`.",
	}, {
		name: "search", usage: "[next | previous | TEXT]", example: "search SETUP", words: focusWords[:2], run: (*model).searchCommand,
		help: "Select the nearest row that shows a text, in any letter case. Alone, forget the text.",
	}, {
		name: "filter", usage: "[TEXT]", example: "filter RELEASE", run: (*model).filter,
		help: "Show only the rows of a pane that hold a text. Alone, show all again.",
	}, {
		name: "mark", usage: "[clear]", example: "mark", words: []string{"clear"}, run: (*model).mark,
		help: "Mark or unmark the selected PDU. The inspector compares the last two marked, field by field.",
	}, {
		name: "inspect", usage: "[FIELD]", example: "inspect", run: (*model).inspectCommand,
		help: "Open the selected or held PDU in the inspector, at a field.",
	}, {
		name: "change", usage: "[octets]", example: "change octets", words: []string{"octets"}, run: (*model).change,
		help: "Type over the held PDU's selected field, or over its octets. Enter gives the `edit` command that does the same.",
	}, {
		name: "keys", example: "keys", run: (*model).toggleHelp, help: "Show the keys of the panes, and the command that each runs.",
	}}
}

// Commands lists the commands that the panes add to the console, for the command reference.
func Commands() []shell.Command { return shellCommands(nil) }

func shellCommands(ask func(name string, c *shell.Call) error) []shell.Command {
	var list []shell.Command
	for _, c := range commandTable() {
		list = append(list, shell.Command{
			Name: c.name, Usage: c.usage, Help: c.help, Example: c.example, Group: "The panes", Aside: true,
			Run: func(call *shell.Call) error { return ask(c.name, call) },
			Complete: func(sh *shell.Shell, _ []string, _ string) []string {
				return c.offer(sh.Stack().Structure().Layers())
			},
		})
	}
	return list
}

func (c *command) offer(layers []string) []string {
	if c.takesPane {
		return slices.Concat(fixedPanes, layers, c.words)
	}
	return slices.Clone(c.words)
}

func commandNames() []string {
	var list []string
	for _, c := range commandTable() {
		list = append(list, c.name)
	}
	return list
}

func findCommand(name string) *command {
	if i := names.Index(commandNames(), name); i >= 0 {
		return &commandTable()[i]
	}
	return nil
}

func wordsOf(line string) []string {
	words, last := macros.Words(line)
	if last != "" {
		words = append(words, last)
	}
	return words
}

// perform runs a command of the table.
func (m *model) perform(name string, args []string) error {
	c := findCommand(name)
	m.layOut() // no frame may have been drawn since the last change
	err := c.run(m, args)
	if errors.Is(err, shell.ErrUsage) {
		return fmt.Errorf("expected: %s %s", c.name, c.usage)
	}
	return err
}
