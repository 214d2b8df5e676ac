package shell

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"sigcon/internal/names"
	"sigcon/macros"
	"sigcon/stack"
)

func helpCommands() []Command {
	return []Command{{
		Name: "help", Usage: "[NAME]",
		Help:    "List the commands and macros, or explain a command, macro, vtask, primitive, message, variable or timer with an example. A `?` after any part of a command lists what may come next.",
		Example: "help inject", Aside: true, Run: help,
		Complete: func(sh *Shell, args []string, partial string) []string { return sh.following(args, partial) },
	}}
}

// table writes rows with aligned columns.
func (sh *Shell) table(fill func(row func(cells ...string))) {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fill(func(cells ...string) { fmt.Fprintln(w, strings.Join(cells, "\t")) })
	_ = w.Flush() // a Builder cannot fail
	for line := range strings.Lines(text.String()) {
		sh.Printf("%s\n", strings.TrimRight(line, " \n"))
	}
}

var languageHelp = map[string]string{
	"let":     "let NAME = VALUE\n  Set a variable, to a value or to integer arithmetic. $NAME stands for it.\nExample: let n = 2 + 3",
	"repeat":  "repeat N [as NAME] { COMMANDS }\n  Run commands N times.\nExample: repeat 3 { mtc; release }",
	"if":      "if A == B { COMMANDS } [else { COMMANDS }]\n  Run commands on a condition: == != < > <= >=.\nExample: if $outcome != success { fail no call }",
	"fail":    "fail TEXT\n  End a script with a failed verdict.\nExample: fail the call was not set up",
	"finally": "finally { COMMANDS }\n  Run commands at the end of the script, however it ends.\nExample: finally { release }",
	"?":       "?\n  List what may come next, after any part of a command.\nExample: set trace ?",
}

func help(c *Call) error {
	if len(c.Args) == 0 {
		c.printOverview()
		return nil
	}
	if text, ok := languageHelp[strings.ToLower(c.Args[0])]; ok {
		c.Printf("%s\n", text)
		return nil
	}
	found, err := c.resolve(c.Args)
	if _, whole, _ := c.resolveWhole(c.Args[0], c.Args); !whole && c.explainName(c.Args[0]) {
		return nil
	}
	switch {
	case found.family != nil && len(c.Args) == 1:
		for _, command := range append([]*Command{found.family.bare}, found.family.subs...) {
			if command != nil {
				c.explain(command)
			}
		}
	case err != nil:
		return err
	case found.macro != nil:
		c.Printf("%s\n%sExample: %s\n`macro show %s` prints its commands.\n",
			found.macro.Usage(), wrap(strings.Fields(found.macro.Help)), macroExample(found.macro), found.macro.Name)
	case found.family == nil:
		return c.explainVtask(c.Args)
	default:
		c.explain(found.command)
	}
	return nil
}

// explainName explains the primitives, variables, timers or messages that have a name.
func (sh *Shell) explainName(name string) (found bool) {
	for _, v := range sh.stack.Vtasks() {
		vtask := v.Info().Name
		if names.Index(primitiveNames(v), name) >= 0 {
			found = sh.explainVtask([]string{vtask, name}) == nil
		}
		for _, variable := range v.Entity().Variables() {
			if strings.EqualFold(variable.Name, name) {
				found = true
				sh.Printf("%s, a variable of %s: %s\nExample: set %[2]s %[1]s %[4]s\n", variable.Name, vtask, variable.Help, macros.Quote(variable.Value))
			}
		}
		for _, timer := range v.Timers() {
			if strings.EqualFold(timer.Name, name) {
				found = true
				sh.Printf("%s, a timer of %s: %s\nExample: set timer %[2]s %[1]s %[4]v\n", timer.Name, vtask, timer.Help, timer.Time)
			}
		}
	}
	if v, message, ok := sender(sh.stack.Vtasks(), name); ok {
		found = true
		sh.Printf("%s\nExample: inject %s %s\n", strings.TrimRight(message.Describe(), "\n"), v.Info().Name, message.Name())
	}
	return found
}

func macroExample(m *macros.Macro) string {
	words := []string{m.Name}
	for _, p := range m.Params {
		if p.Required {
			words = append(words, p.Name+"="+strings.ToUpper(p.Name))
		} else if !strings.Contains(p.Default, "$") {
			words = append(words, p.Name+"="+macros.Quote(p.Default))
		}
	}
	return strings.Join(words, " ")
}

func (sh *Shell) explain(command *Command) {
	sh.Printf("%s\n%s  Example: %s\n", command.Synopsis(), wrap(strings.Fields(command.Help)), command.Example)
}

func (sh *Shell) printOverview() {
	sh.table(func(row func(...string)) {
		group := ""
		for _, command := range Table(sh.stack.Definition(), sh.options.Commands) {
			if command.Group != group {
				group = command.Group
				row(group)
			}
			row("  "+command.Name, command.Summary())
		}
	})
	sh.Printf("Macros\n%s`help X` explains a command, macro or vtask; `?` lists what may come next.\n%s\n",
		wrap(sh.macroNames()), sh.stack.Definition().Hint)
}

func (sh *Shell) explainVtask(args []string) error {
	v, _, err := sh.target(args[0])
	if err != nil {
		return err
	}
	info, primitives := v.Info(), v.Primitives()
	if len(args) > 1 {
		p, err := pickPrimitive(v, args[1])
		if err != nil {
			return err
		}
		primitives = []stack.PrimitiveInfo{p}
	}
	sh.Printf("%s: layer %s of %s. %s\n", info.Name, info.Layer, info.Node, v.Type().Help)
	for _, p := range primitives {
		sh.Printf("  %s  %s\n", p.Name, p.Help)
		sh.table(func(row func(...string)) {
			for _, param := range p.Params {
				row("      "+param.Name+"="+param.Value, param.Help)
			}
		})
	}
	if len(primitives) > 0 {
		sh.Printf("Example: send to %s %s\n", info.Name, primitives[0].Name)
	}
	return nil
}
