package shell

import (
	"errors"
	"strings"

	"sigcon/internal/names"
	"sigcon/macros"
)

func macroCommands() []Command {
	named := first((*Shell).macroNames)
	return []Command{{
		Name: "macro", Usage: `NAME [PARAMETER[=DEFAULT] ...] ["HELP"] { COMMANDS }`,
		Help:    "Define a macro. Alone, list the macros.",
		Example: "macro calls n=2 { repeat $n { mtc; release } }", Run: listMacros,
	}, {
		Name: "macro list", Help: "List the macros.", Example: "macro list", Run: listMacros,
	}, {
		Name: "macro show", Usage: "NAME", Help: "Print a macro's definition.", Example: "macro show mtc", Complete: named,
		Run: func(c *Call) error {
			if len(c.Args) != 1 {
				return ErrUsage
			}
			m, err := c.macro(c.Args[0])
			if err == nil {
				c.Printf("%s\n", strings.TrimSpace(m.Source()))
			}
			return err
		},
	}, {
		Name: "macro load", Usage: "FILE", Help: "Define the macros of a `.mac` file.",
		Example: "macro load examples/calls.mac", Complete: completeFile, Run: loadMacros,
	}, {
		Name: "macro save", Usage: "FILE [force]", Help: "Write your own macros to a file.",
		Example: "macro save mine.mac", Aside: true, Outside: true, Complete: completeFile, Run: saveMacros,
	}, {
		Name: "macro delete", Usage: "NAME", Help: "Forget one of your macros.", Example: "macro delete calls", Complete: named,
		Run: func(c *Call) error {
			if len(c.Args) != 1 {
				return ErrUsage
			}
			return c.runner.Delete(c.Args[0])
		},
	}}
}

func (sh *Shell) macroNames() []string {
	var list []string
	for _, m := range sh.runner.Macros() {
		list = append(list, m.Name)
	}
	return list
}

// macro finds a macro by its name or a unique prefix.
func (sh *Shell) macro(name string) (*macros.Macro, error) {
	i, err := names.Pick("macro", name, sh.macroNames())
	if err != nil {
		return nil, err
	}
	return sh.runner.Macros()[i], nil
}

func listMacros(c *Call) error {
	c.table(func(row func(...string)) {
		for _, m := range c.runner.Macros() {
			row(m.Name, m.Help)
		}
	})
	return nil
}

func loadMacros(c *Call) error {
	if len(c.Args) != 1 {
		return ErrUsage
	}
	text, err := c.readFile(c.Args[0])
	if err != nil {
		return err
	}
	return c.runner.Load(c.Args[0], text)
}

func saveMacros(c *Call) error {
	var sources []string
	for _, m := range c.runner.Macros() {
		if !m.Builtin {
			sources = append(sources, strings.TrimSpace(m.Source())+"\n")
		}
	}
	if len(sources) == 0 {
		return errors.New("you have defined no macro")
	}
	return c.save(c.Args, names.Plural(len(sources), "macro"), strings.Join(sources, "\n"))
}
