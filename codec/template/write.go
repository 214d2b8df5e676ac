package template

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/escape"
)

// Templates writes a template for each message.
func (s *Samples) Templates() (string, error) {
	if err := s.needMessages(); err != nil {
		return "", err
	}
	if s.Name != nameFrom(s.Name) {
		return "", fmt.Errorf("%.40q is no name for a template: expected letters, digits, _ and -", s.Name)
	}
	var texts []string
	taken := map[string]bool{}
	for i, m := range s.messages {
		base := cmp.Or(s.Name, nameFrom(stem(m.file)), "template")
		if len(s.messages) > 1 {
			base += "_" + strconv.Itoa(cmp.Or(m.frame, i+1))
		}
		name := base
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = base + "_" + strconv.Itoa(n)
		}
		taken[strings.ToLower(name)] = true
		text, err := s.template(m, name)
		if err != nil {
			return "", fmt.Errorf("%s: %w", m.origin(), err)
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "\n"), nil
}

func (s *Samples) template(m *sample, name string) (string, error) {
	w := &writer{sample: m, defs: s.Defs, octets: m.corrected, layer: m.layer, blanks: map[*field]line{}}
	var out strings.Builder
	fmt.Fprintf(&out, "# From %s.\n", escape.Line(m.origin()))
	if s.AsIs {
		w.octets = m.octets
	} else if m.changes != nil {
		changes := strings.Join(m.changes, "; ")
		s.warn(m.origin(), "the template is corrected, unless you say --as-is: %s", changes)
		fmt.Fprintf(&out, "# Corrected: %s.\n", changes)
	}
	p := m.decode(w.octets)
	if part := p.ApplicationPart(); m.layer.Name() == "component" && part != "" {
		var err error
		if w.layer, err = s.Defs.Layer(part); err != nil {
			return "", err
		}
		p = w.layer.Decode(w.octets, codec.NoDirection)
	}
	src, err := w.source(p)
	if err != nil {
		return "", err
	}
	for _, f := range p.Faults() {
		if !m.maskedNear(p, f) {
			fmt.Fprintf(&out, "# Fault: %s\n", escape.Line(f.String()))
			s.warn(m.origin(), "the template keeps a fault: %s", f)
		}
	}
	help := summary(p)
	if m.comments != nil {
		help = strings.TrimLeft(escape.Line(m.comments[0]), "={#! \t") + " (" + help + ")"
	}
	if src.exact {
		src.message += " exact"
	}
	fmt.Fprintf(&out, "template %s\nhelp %s\nlayer %s\nmessage %s\n", name, strings.TrimSpace(help), src.layer, src.message)
	for _, l := range src.lines {
		out.WriteString(l.String() + "\n")
	}
	_, _, err = Load(s.Defs, "the new template", out.String())
	return out.String(), err
}

// writer finds the plainest lines that give a sample's octets back.
type writer struct {
	*sample
	defs   *codec.Defs
	layer  *codec.Layer
	octets []byte
	top    *field
	all    []*field
	blanks map[*field]line
}

func (w *writer) source(p *codec.PDU) (src *source, err error) {
	if w.top, w.all, err = fieldsOf(p); err == nil {
		err = w.findBlanks()
	}
	if err != nil {
		return nil, err
	}
	src = &source{layer: w.layer.Name(), message: p.Message(), zeros: true}
	plain := func(omit []string) bool {
		src.lines = w.plainLines(nil, w.top.Fields, 0, omit)
		return w.givesOctets(src)
	}
	implied := w.impliedNames()
	if !plain(implied) {
		var omit []string
		if src.exact = !plain(nil); src.exact {
			return src, w.exactly(src)
		}
		for _, name := range implied {
			if plain(append(omit, name)) {
				omit = append(omit, name)
			}
		}
		plain(omit)
	}
	return src, nil
}

func (w *writer) givesOctets(src *source) bool {
	octets, err := src.encode(w.defs, w.layer, src.lines)
	return err == nil && bytes.Equal(octets, w.octets)
}

// impliedNames lists the fields that need no line. Above all these are the
// pointers, counts and flags that the encoder works out, since written down
// they would go stale at the first edit. They are known by having no effect.
func (w *writer) impliedNames() []string {
	implied := map[string]bool{"spare": true, "ext": true, "padding": true, "msg_type": true, "ssn_indicator": true, "pc_indicator": true}
	for _, f := range w.all {
		n, err := strconv.Atoi(string(f.Value))
		if _, tried := implied[f.Name]; tried || err != nil || f.IEI != "" {
			continue
		}
		given := f.Value
		others := []int{n ^ 1}
		if n == 1 || n == 2 { // an encoding scheme that says odd or even
			others = append(others, n^3)
		}
		implied[f.Name] = slices.ContainsFunc(others, func(other int) bool {
			f.Value = json.RawMessage(strconv.Itoa(other))
			octets, err := w.top.encode(w.defs)
			return err == nil && bytes.Equal(octets, w.octets)
		})
		f.Value = given
	}
	maps.DeleteFunc(implied, func(_ string, is bool) bool { return !is })
	return slices.Sorted(maps.Keys(implied))
}

func (w *writer) lineOf(f *field, depth int) line {
	l, masked := w.blanks[f]
	if l.path, l.depth = f.Name, depth; !masked && f.Value != nil {
		l.value, l.hasValue, l.comment = f.decoded.Text(), true, escape.Line(f.decoded.Meaning())
	}
	return l
}

func (w *writer) plainLines(lines []line, fields []*field, depth int, omit []string) []line {
	count := map[string]int{}
	for _, f := range fields {
		count[f.Name]++
	}
	for _, f := range fields {
		if slices.Contains(omit, f.Name) && f.Fields == nil {
			continue
		}
		// A group with only one thing in it shares that thing's line.
		path := f.Name
		for single := count[f.Name] == 1; single && len(f.Fields) == 1 && f.LengthForm == 0 && f.Layer == "" && !w.blanks[f].placeholder; f = f.Fields[0] {
			inner := f.Fields[0]
			if f.Name == "components" || f.Name == "argument" && inner.Fields == nil {
				break
			}
			if inner.Name != f.Name || inner.Fields != nil || inner.LengthForm != 0 {
				path += "." + inner.Name
			}
		}
		l := w.lineOf(f, depth)
		l.path, l.notes = path, notes{Layer: f.Layer, LengthForm: f.LengthForm}
		if lines = append(lines, l); !l.hasValue {
			lines = w.plainLines(lines, f.Fields, depth+1, omit)
		}
	}
	return lines
}

// exactly spells out every field, for a message that the encoder would not make by itself.
func (w *writer) exactly(src *source) error {
	var add func(fields []*field, depth int, tagged bool)
	add = func(fields []*field, depth int, tagged bool) {
		for _, f := range fields {
			l := w.lineOf(f, depth)
			if l.notes = f.notes; !tagged {
				l.notes.IEI, l.notes.Protocol = "", ""
				if f.holdsElements() {
					l.notes.Form = 0 // which part's operation it is, which the fields mostly tell
				}
			}
			if l.standIn != nil && f.Value == nil {
				l.value = strings.Repeat("??", len(l.standIn))
			}
			if src.lines = append(src.lines, l); l.standIn == nil {
				add(f.Fields, depth+1, tagged)
			}
		}
	}
	for _, tagged := range []bool{false, true} {
		src.lines = nil
		if add(w.top.Fields, 0, tagged); w.givesOctets(src) {
			return nil
		}
	}
	return fmt.Errorf("these %d octets cannot be written as fields; fill in their masks, or see what `sigcon decode` says of them", len(w.octets))
}
