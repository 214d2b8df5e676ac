// Package template turns TCAP messages into text that people edit, and back.
//
// A [Template] is one message, written field by field. An operation definition
// is a table of tags with names, which [Load] adds to the codec's descriptions.
// [Samples] makes both from captured messages. docs/templates.md has the formats.
package template

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
)

// Template is a message that is ready to be filled in. It is safe for concurrent use.
type Template struct {
	Name string
	Help string // one line, as the file has it

	text   string
	layer  *codec.Layer
	octets []byte
	blanks []blank
}

// blank is where a placeholder's stand-in lies in the octets. The span finds it
// when a definition that was loaded later has renamed the field.
type blank struct {
	path      string
	bit, bits int
}

// Placeholder is a field that has no value yet.
type Placeholder struct {
	Path    string // the shortest that names it
	Routing bool   // it lies outside the TCAP message
}

// Load reads a file of templates, or of operation definitions. It adds the
// definitions to defs, and learned names their operations.
func Load(defs *codec.Defs, fileName, text string) (list []*Template, learned []string, err error) {
	if IsDefinition(text) {
		learned, err = learn(defs, fileName, text)
		return nil, learned, err
	}
	sources, err := parseFile(fileName, text)
	if err != nil {
		return nil, nil, err
	}
	for _, src := range sources {
		t, err := src.compile(defs)
		if err != nil {
			return nil, nil, err
		}
		list = append(list, t)
	}
	return list, nil, nil
}

// Text is the template as its file has it.
func (t *Template) Text() string { return t.text }

// Draft is the message in the template's own layer. Its placeholders hold
// stand-ins, which are not to be sent: see Unfilled.
func (t *Template) Draft() *codec.PDU { return t.layer.Decode(t.octets, codec.NoDirection) }

// Unfilled lists the placeholders that are left once the fields at these paths have values.
func (t *Template) Unfilled(paths ...string) (open []Placeholder) {
	if len(t.blanks) == 0 {
		return nil
	}
	p := t.Draft()
	start, end := tcapSpan(p)
	for _, b := range t.blanks {
		f, found := b.find(p)
		switch {
		case !found:
			open = append(open, Placeholder{Path: b.path})
		case !slices.ContainsFunc(paths, func(path string) bool { return fills(p, path, f) }):
			open = append(open, Placeholder{shortPath(p, f), b.bit < 8*start || b.bit >= 8*end})
		}
	}
	return open
}

// Fill returns the octets after assignments, each FIELD=VALUE. It fails while a placeholder is left.
func (t *Template) Fill(assignments ...string) ([]byte, error) {
	p := t.Draft()
	var paths, open []string
	var values []codec.Value
	for _, a := range assignments {
		path, text, ok := strings.Cut(a, "=")
		if !ok {
			return nil, fmt.Errorf("expected FIELD=VALUE, found %.40q", a)
		}
		value := codec.Text(preferComponents(p, path), text)
		if text == "" {
			value = codec.Present(path)
		}
		paths, values = append(paths, path), append(values, value)
	}
	octets, err := p.Set(values...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	for _, left := range t.Unfilled(paths...) {
		open = append(open, left.Path+"=")
	}
	if open != nil {
		return nil, fmt.Errorf("%s has placeholders to fill in: %s", t.Name, strings.Join(open, " "))
	}
	return octets, nil
}

func (b blank) find(p *codec.PDU) (found codec.Field, ok bool) {
	if found, ok = p.Find(b.path); ok && found.Bit() == b.bit {
		return found, true
	}
	ok = false
	for _, f := range p.Walk() {
		if f.Bit() == b.bit && f.Bits() == b.bits {
			found, ok = f, true
		}
	}
	return found, ok
}

// preferComponents keeps a name such as "digits" from meaning an address's.
func preferComponents(p *codec.PDU, path string) string {
	if inside := "components." + path; p.Has(inside) {
		return inside
	}
	return path
}

// fills reports whether a value at a path takes the place of f's stand-in.
func fills(p *codec.PDU, path string, f codec.Field) bool {
	typed, found := p.Find(preferComponents(p, path))
	if found && mainOf(typed) == mainOf(f) {
		return true
	}
	// A group with no main field is filled by any of its fields, also a new one.
	for !found && strings.Contains(path, ".") {
		path = path[:strings.LastIndexByte(path, '.')]
		typed, found = p.Find(preferComponents(p, path))
	}
	return found && mainOf(f) == f && strings.HasPrefix(typed.Path()+".", f.Path()+".")
}

// mainOf returns the field whose value stands for a group, or f itself.
func mainOf(f codec.Field) codec.Field {
	main, text := f, f.Text()
	for c := range f.Fields() {
		if c.Text() == text && (text != "" || c.Name() == "digits") {
			main = mainOf(c)
		}
	}
	return main
}

// shortPath is the shortest path that a user can type for f.
func shortPath(p *codec.PDU, f codec.Field) string {
	steps := strings.Split(f.Path(), ".")
	ends := []int{len(steps)}
	if len(steps) > 1 && steps[len(steps)-1] == "digits" && !slices.Contains([]string{"called", "calling"}, steps[len(steps)-2]) {
		ends = []int{len(steps) - 1, len(steps)} // a number goes by its own name, an SCCP address does not
	}
	for n := 1; n <= len(steps); n++ {
		for _, end := range ends {
			path := strings.Join(steps[max(0, end-n):end], ".")
			if typed, ok := p.Find(preferComponents(p, path)); ok && path != "digits" && mainOf(typed) == mainOf(f) {
				return path
			}
		}
	}
	return f.Path()
}

// tcapSpan is where the SCCP user data lies, in octets; with no SCCP, everything.
func tcapSpan(p *codec.PDU) (start, end int) {
	for _, f := range p.Walk() {
		if f.Name() == "data" && p.Has("called") {
			end = (f.Bit() + f.Bits()) / 8
			return end - len(f.Bytes()), end
		}
	}
	return 0, len(p.Octets())
}
