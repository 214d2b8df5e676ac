package macros

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
)

// definition reads what follows the word "macro".
func (p *parser) definition(start int) (statement, error) {
	const usage = `macro NAME [PARAMETER[=DEFAULT]...] ["HELP"] { COMMANDS }`
	m := &Macro{File: p.file, Line: p.line}
	words, err := p.header()
	if err != nil {
		return nil, err
	}
	ahead := *p
	hasBlock := ahead.acceptBelow("{")
	if !hasBlock && (len(words) == 0 || isHostVerb(words[0].raw)) {
		p.pos = start
		return p.command()
	}
	if len(words) == 0 {
		return nil, p.errorf(p.last, "expected a name, as in: %s", usage)
	}
	if p.macro != nil {
		return nil, p.errorf(start, "a macro cannot be defined inside another: is the } of %s missing?", p.macro.Name)
	}
	if err := p.signature(m, words); err != nil {
		return nil, err
	}
	p.macro = m
	m.body, err = p.block(usage)
	p.macro = nil
	m.source = p.text[start:p.last]
	return definition{m}, err
}

func isHostVerb(typed string) bool {
	return typed == "?" || slices.ContainsFunc(hostVerbs, func(verb string) bool { return names.HasPrefix(verb, typed) })
}

func (p *parser) signature(m *Macro, words []word) error {
	m.Name = words[0].raw
	if !isName("_"+strings.ReplaceAll(m.Name, "-", "_")) || m.Name[0] == '-' {
		return p.errorf(words[0].at, "expected a macro name of letters, digits, _ and -, found %s", brief(m.Name))
	}
	if isKeyword(m.Name) || names.Index(hostVerbs, m.Name) >= 0 {
		return p.errorf(words[0].at, "%s is a word of the language and cannot name a macro", m.Name)
	}
	words = words[1:]
	if n := len(words) - 1; n >= 0 && (words[n].raw[0] == '"' || words[n].raw[0] == '\'') {
		m.Help, words = words[n].text(), words[:n]
	}
	if n := len(words) - 1; n >= 0 && words[n].is(rest) {
		m.Variadic, words = true, words[:n]
	}
	if len(words) > maxParams {
		return p.errorf(words[maxParams].at, "more parameters than the limit of %d", maxParams)
	}
	for _, w := range words {
		param := Param{Name: w.raw, Required: true}
		if name, value, ok := assigned(w); ok {
			value.raw = w.raw // for Usage
			param = Param{Name: name, Default: value.text(), fallback: value}
		}
		if !isName(param.Name) {
			return p.errorf(w.at, `expected a parameter as NAME or NAME=DEFAULT, found %s; ... and then "HELP" come last, before a { with white space around it`, brief(w.raw))
		}
		if m.param(param.Name) >= 0 {
			return p.errorf(w.at, "macro %s has two parameters named %s", m.Name, param.Name)
		}
		param.key = strings.ToLower(param.Name)
		m.Params = append(m.Params, param)
	}
	return nil
}

func (m *Macro) param(name string) int {
	for i := range m.Params {
		if strings.EqualFold(m.Params[i].Name, name) {
			return i
		}
	}
	return -1
}

// arguments are the words of a call, sorted out by parameter.
type arguments struct {
	given  [maxParams]bool
	values [maxParams]string
	rest   []string
}

// read takes named arguments first, so that the others fill the parameters left.
func (a *arguments) read(m *Macro, args []string) error {
	for _, arg := range args {
		name, value, named := namedArgument(arg)
		if !named {
			continue
		}
		switch i := m.param(name); {
		case i >= 0 && a.given[i]:
			return fmt.Errorf("parameter %s is given twice", m.Params[i].Name)
		case i >= 0:
			a.given[i], a.values[i] = true, value
		case !m.Variadic:
			known := make([]string, len(m.Params))
			for i, p := range m.Params {
				known[i] = p.Name
			}
			return names.Unknown("parameter", name, known)
		}
	}
	next := 0
	for _, arg := range args {
		for next < len(m.Params) && a.given[next] {
			next++
		}
		switch name, _, named := namedArgument(arg); {
		case named && m.param(name) >= 0:
		case !named && next < len(m.Params):
			a.given[next], a.values[next] = true, arg
		case m.Variadic:
			a.rest = append(a.rest, arg)
		default:
			return fmt.Errorf("%s is one argument too many; expected: %s", brief(arg), m.Usage())
		}
	}
	return nil
}

// namedArgument also knows field paths such as lai.mcc=244, which are meant for
// "..." and never as a positional value.
func namedArgument(arg string) (name, value string, ok bool) {
	name, value, ok = strings.Cut(arg, "=")
	if !ok || name == "" || !isLetter(name[0]) {
		return "", "", false
	}
	for _, c := range []byte(name) {
		if !isLetter(c) && !isDigit(c) && strings.IndexByte(".-[]", c) < 0 {
			return "", "", false
		}
	}
	return name, value, true
}

// bind makes the parameters locals of the current frame. A default sees the
// global variables and the parameters before it.
func (r *Runner) bind(m *Macro, args []string) error {
	if len(args) == 0 && len(m.Params) == 0 {
		return nil
	}
	var a arguments
	if err := a.read(m, args); err != nil {
		return err
	}
	for i := range m.Params {
		p, value := &m.Params[i], a.values[i]
		if !a.given[i] {
			if p.Required {
				return fmt.Errorf("parameter %s needs a value; expected: %s", p.Name, m.Usage())
			}
			var err error
			if value, err = r.value(p.fallback); err != nil {
				return fmt.Errorf("default of %s: %w", p.Name, err)
			}
		}
		r.locals = append(r.locals, local{p.key, value})
	}
	r.frames[len(r.frames)-1].rest = a.rest
	return nil
}
