package ss7

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"sigcon/codec/template"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

//go:embed builtin.tpl
var builtinTemplates string

var errNoTCAP = errors.New("it holds no TCAP message")

// library is the templates that the nodes of a process share.
type library struct {
	stack *stack.Stack
	list  []*template.Template
}

// libraryOf builds the built-in templates on first use, which keeps the start quick.
func libraryOf(s *stack.Stack) (*library, error) {
	n, err := pickNode(s, "")
	if err != nil {
		return nil, err
	}
	if n.templates == nil {
		list, _, err := template.Load(s.Defs(), "builtin.tpl", builtinTemplates)
		if err != nil {
			return nil, err
		}
		n.templates = &library{s, list}
	}
	return n.templates, nil
}

func (l *library) names() []string {
	list := make([]string, len(l.list))
	for i, t := range l.list {
		list[i] = t.Name
	}
	return list
}

func (l *library) find(name string) *template.Template {
	if i := slices.IndexFunc(l.list, func(t *template.Template) bool { return strings.EqualFold(t.Name, name) }); i >= 0 {
		return l.list[i]
	}
	return nil
}

// knows says if a name is neither a template's nor an operation's.
func (l *library) knows(name string) error {
	if l.find(name) != nil {
		return nil
	}
	if m, _ := findOperation(l.stack, name, ""); m != nil {
		return nil
	}
	return names.Unknown("template or operation", name, append(l.names(), operationNames(l.stack)...))
}

// resolve takes apart the template of one use in a request.
func (l *library) resolve(u use, r *request) (*source, error) {
	t := l.find(u.name)
	if t == nil {
		return &source{operation: u.name, fields: u.fields}, l.knows(u.name)
	}
	src, err := takeApart(l.stack, t.Draft())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	src.fields = u.fields
	if len(t.Unfilled()) == 0 {
		return src, nil
	}
	filled := []string{"otid", "dtid", invokeID}
	if r.context != "" {
		filled = append(filled, contextName)
	}
	for _, f := range slices.Concat(u.fields, r.route, r.portion) {
		filled = append(filled, f.path)
	}
	var missing []string
	for _, open := range t.Unfilled(filled...) {
		switch {
		case !open.Routing:
			missing = append(missing, open.Path+"=")
		case strings.HasPrefix(open.Path, "called"):
			forget(&src.route.Called, open.Path)
		case strings.HasPrefix(open.Path, "calling"):
			forget(&src.route.Calling, open.Path)
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("%s has placeholders to fill in: %s", t.Name, strings.Join(missing, " "))
	}
	return src, nil
}

// forget leaves an address with a placeholder to the configuration.
func forget(a *sigtran.Address, path string) {
	ssn := a.SSN
	if *a = (sigtran.Address{}); strings.Contains(path, ".") && !strings.HasSuffix(path, ".ssn") {
		a.SSN = ssn
	}
}

// fieldWords lists the NAME= words that may follow a template or operation.
func (l *library) fieldWords(name string) (words []string) {
	operations := []string{name}
	if t := l.find(name); t != nil {
		operations = t.Draft().Messages()
	}
	for _, operation := range operations {
		if m, _ := findOperation(l.stack, operation, ""); m != nil {
			for _, field := range m.FieldNames() {
				words = append(words, field+"=")
			}
		}
	}
	return words
}

var templateCommands = []stack.Command{{
	Name: "template load", Usage: "FILE",
	Help:    "Add the templates of a file, in place of those of the same names, or learn the operations that it defines.",
	Example: "template load examples/ss7/routing.tpl", Run: withLibrary(1, loadTemplates),
}, {
	Name: "template list", Help: "List the templates.", Example: "template list", Run: withLibrary(0, listTemplates),
}, {
	Name: "template show", Usage: "NAME", Help: "Print a template as its file has it.",
	Example: "template show prn", Run: withLibrary(1, showTemplate),
	Complete: func(s *stack.Stack, _ []string) []string {
		if l, err := libraryOf(s); err == nil {
			return l.names()
		}
		return nil
	},
}}

func withLibrary(arguments int, run func(*library, *stack.Call) error) func(*stack.Call) error {
	return func(call *stack.Call) error {
		if len(call.Args) != arguments {
			return errors.New("expected: template load FILE, template list, or template show NAME")
		}
		l, err := libraryOf(call.Stack)
		if err != nil {
			return err
		}
		return run(l, call)
	}
}

func loadTemplates(l *library, call *stack.Call) error {
	file := call.Args[0]
	text, err := call.ReadFile(file)
	if err != nil {
		return err
	}
	list, learned, err := template.Load(l.stack.Defs(), file, text)
	if err != nil {
		return err
	}
	var report string
	for _, t := range list {
		if _, err := takeApart(l.stack, t.Draft()); err != nil {
			return fmt.Errorf("%s: template %s: %w", file, t.Name, err)
		}
		report += "loaded the template " + t.Name + "\n"
	}
	for _, t := range list {
		old := l.find(t.Name)
		l.list = append(slices.DeleteFunc(l.list, func(t *template.Template) bool { return t == old }), t)
	}
	for _, operation := range learned {
		report += "learned the operation " + operation + "\n"
	}
	_, err = io.WriteString(call.Out, report)
	return err
}

func listTemplates(l *library, call *stack.Call) error {
	var rows string
	for _, t := range l.list {
		messages := slices.DeleteFunc(t.Draft().Messages(), func(name string) bool {
			return slices.Contains([]string{"MSU", "DATA", "UDT", "XUDT", "LUDT"}, name)
		})
		rows += fmt.Sprintf("%s\t%s\t%s\n", t.Name, strings.Join(messages, " "), t.Help)
	}
	table := tabwriter.NewWriter(call.Out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, rows)
	return errors.Join(err, table.Flush())
}

func showTemplate(l *library, call *stack.Call) error {
	i, err := names.Pick("template", call.Args[0], l.names())
	if err == nil {
		_, err = io.WriteString(call.Out, l.list[i].Text())
	}
	return err
}
