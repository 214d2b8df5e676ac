// Package macros is the language of the prompt, of scripts and of macros:
// words, variables, blocks and macro definitions. It knows no command: it hands
// each to a Host. The built-in macros are embedded .mac files.
package macros

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"sigcon/internal/names"
)

const (
	maxDepth       = 64 // of macro calls, and of blocks
	maxRepeat      = 1_000_000_000
	maxCommand     = 1 << 20 // bytes, after substitution
	maxParams      = 64
	maxExpandSteps = 100_000
	maxExpandSize  = 16 << 20
)

//go:embed builtin
var builtin embed.FS

// Host carries out simple commands. It gets macro calls too, so that it can
// resolve prefixes, and passes them to Runner.Call.
type Host interface {
	Do(context.Context, Command) error
}

// Macro is a named, parsed list of commands.
type Macro struct {
	Name, Help string
	Params     []Param
	Variadic   bool // a last parameter "..." collects further words
	Builtin    bool
	File       string // where it was defined; "" if typed
	Line       int

	source string
	body   []node
}

// Param is a parameter of a macro.
type Param struct {
	Name     string
	Default  string // variables in it stand as written
	Required bool

	key      string
	fallback word
}

// Source returns the definition as it was written, comments included.
func (m *Macro) Source() string { return m.source }

// Usage returns the name and parameters, as in "sms to [text=hi] [...]".
func (m *Macro) Usage() string {
	usage := m.Name
	for _, p := range m.Params {
		if p.Required {
			usage += " " + p.Name
		} else {
			usage += " [" + p.fallback.raw + "]"
		}
	}
	if m.Variadic {
		usage += " [...]"
	}
	return usage
}

// Variable is a name with its value.
type Variable struct{ Name, Value string }

// Runner holds macros and variables, and runs text. It belongs to one
// goroutine; a Host may call back into it.
type Runner struct {
	// OnRead, if set, gets the lower-case name of each global variable that a command reads.
	OnRead func(name string)

	builtins, user map[string]*Macro // by lower-case name
	globals        map[string]Variable

	frames []frame
	locals []local // of all frames, innermost last

	returning bool // from inside a block that the host has run
	expanding bool
	steps     int
}

// NewRunner returns a Runner with the common built-in macros and those of a
// stack, if it has any.
func NewRunner(stack string) (*Runner, error) {
	r := &Runner{builtins: map[string]*Macro{}, user: map[string]*Macro{}, globals: map[string]Variable{}}
	for _, folder := range []string{"common", strings.ToLower(stack)} {
		files, _ := fs.ReadDir(builtin, "builtin/"+folder) // a user's own stack has no folder
		for _, f := range files {
			if path.Ext(f.Name()) != ".mac" {
				continue
			}
			if err := r.loadBuiltin("builtin/" + folder + "/" + f.Name()); err != nil {
				return nil, err
			}
		}
	}
	return r, nil
}

// Fork returns a Runner with the same macros, and a copy of the global variables.
func (r *Runner) Fork() *Runner {
	return &Runner{OnRead: r.OnRead, builtins: r.builtins, user: r.user, globals: maps.Clone(r.globals)}
}

func (r *Runner) loadBuiltin(file string) error {
	text, err := builtin.ReadFile(file)
	if err != nil {
		return err
	}
	all, err := definitions(file, string(text))
	for _, m := range all {
		m.Builtin = true
		r.builtins[strings.ToLower(m.Name)] = m
	}
	return err
}

// Load defines the macros of a file that holds nothing else. On an error it
// defines none.
func (r *Runner) Load(file, text string) error {
	all, err := definitions(file, text)
	for _, m := range all {
		r.define(m)
	}
	return err
}

func definitions(file, text string) ([]*Macro, error) {
	nodes, err := parse(file, 1, text)
	if err != nil {
		return nil, err
	}
	all := make([]*Macro, len(nodes))
	for i, n := range nodes {
		d, ok := n.statement.(definition)
		if !ok {
			return nil, located(file, n.line, 0, fmt.Errorf(
				"expected a macro definition, found %s: a file with commands is a script, to be run", brief(n.text)))
		}
		all[i] = d.macro
	}
	return all, nil
}

func (r *Runner) define(m *Macro) { r.user[strings.ToLower(m.Name)] = m }

// Macros returns the macros in force, ordered by name.
func (r *Runner) Macros() []*Macro {
	all := maps.Clone(r.builtins)
	maps.Copy(all, r.user)
	return inKeyOrder(all)
}

// Lookup finds a macro by its whole name, in any letter case.
func (r *Runner) Lookup(name string) (*Macro, bool) {
	key := strings.ToLower(name)
	if m, ok := r.user[key]; ok {
		return m, true
	}
	m, ok := r.builtins[key]
	return m, ok
}

// Delete removes a user's macro. A built-in that it replaced is back in force.
func (r *Runner) Delete(name string) error {
	m, ok := r.Lookup(name)
	if !ok {
		return r.unknownMacro(name)
	}
	if m.Builtin {
		return fmt.Errorf("macro %s is built in: it can be replaced, but not deleted", m.Name)
	}
	delete(r.user, strings.ToLower(name))
	return nil
}

func (r *Runner) unknownMacro(name string) error {
	var known []string
	for _, m := range r.Macros() {
		known = append(known, m.Name)
	}
	return names.Unknown("macro", name, known)
}

// Set assigns as "let" does: to the running macro's parameter of that name,
// or else to a global variable.
func (r *Runner) Set(name, value string) {
	key := strings.ToLower(name)
	if l := r.local(key); l != nil {
		l.value = value
		return
	}
	r.globals[key] = Variable{name, value}
}

// Get returns what $name stands for.
func (r *Runner) Get(name string) (string, bool) { return r.get(strings.ToLower(name)) }

func (r *Runner) get(key string) (string, bool) {
	if l := r.local(key); l != nil {
		return l.value, true
	}
	if text, ok := character(key); ok {
		return text, true
	}
	v, ok := r.globals[key]
	return v.Value, ok
}

// Variables returns the variables in sight, ordered by name.
func (r *Runner) Variables() []Variable {
	all := maps.Clone(r.globals)
	for _, l := range r.locals[r.frame().base:] {
		all[l.key] = Variable{l.key, l.value}
	}
	return inKeyOrder(all)
}

func inKeyOrder[V Variable | *Macro](all map[string]V) []V {
	list := make([]V, 0, len(all))
	for _, key := range slices.Sorted(maps.Keys(all)) {
		list = append(list, all[key])
	}
	return list
}
