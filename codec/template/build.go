package template

import (
	"cmp"
	"encoding/json"
	"fmt"
	"sort"
	"strings"

	"sigcon/codec"
	"sigcon/internal/textfile"
)

// field is a field of the codec's JSON, or the whole PDU.
type field struct {
	Name    string          `json:"name,omitempty"`
	Message string          `json:"message,omitempty"`
	Value   json.RawMessage `json:"value,omitempty"`
	Fields  []*field        `json:"fields"`
	notes

	decoded codec.Field
}

// fieldsOf returns a PDU's tree, and its fields in the order of PDU.Walk.
func fieldsOf(p *codec.PDU) (top *field, all []*field, err error) {
	data, err := p.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(data, &top)
	}
	if err != nil {
		return nil, nil, err
	}
	parents := []*field{top}
	next := []int{0}
	for depth, decoded := range p.Walk() {
		f := parents[depth].Fields[next[depth]]
		next[depth]++
		f.decoded = decoded
		parents, next, all = append(parents[:depth+1], f), append(next[:depth+1], 0), append(all, f)
	}
	return top, all, nil
}

func (f *field) encode(defs *codec.Defs) ([]byte, error) {
	data, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	return defs.EncodeJSON(data)
}

func (src *source) errorAt(number int, err error) error {
	return textfile.Errorf(src.file, number, 0, "%w", err)
}

func (src *source) compile(defs *codec.Defs) (*Template, error) {
	if src.layer == "" || src.message == "" {
		return nil, textfile.Errorf(src.file, src.line, 0, "a template needs the lines `layer NAME` and `message NAME`")
	}
	layer, err := defs.Layer(src.layer)
	if err != nil {
		return nil, src.errorAt(src.layerLine, err)
	}
	octets, err := src.encode(defs, layer, src.lines)
	if err != nil {
		// The codec names a path. The line to blame is the first that brings this error on.
		n := sort.Search(len(src.lines), func(n int) bool {
			_, early := src.encode(defs, layer, src.lines[:n])
			return early != nil && early.Error() == err.Error()
		})
		if n == 0 {
			return nil, src.errorAt(src.messageLine, err)
		}
		return nil, src.errorAt(src.lines[n-1].number, err)
	}
	t := &Template{Name: src.name, Help: src.help, text: strings.TrimLeft(src.text.String(), "\n"), layer: layer, octets: octets}
	p := t.Draft()
	for i, path := range fullPaths(src.lines) {
		if l := src.lines[i]; l.placeholder {
			f, err := p.Lookup(path)
			if err != nil {
				return nil, src.errorAt(l.number, err)
			}
			t.blanks = append(t.blanks, blank{f.Path(), f.Bit(), f.Bits()})
		}
	}
	return t, nil
}

func (src *source) encode(defs *codec.Defs, layer *codec.Layer, lines []line) ([]byte, error) {
	if src.exact {
		return src.literally(lines).encode(defs)
	}
	m, err := layer.Message(src.message, codec.NoDirection)
	if err != nil {
		return nil, err
	}
	paths := fullPaths(lines)
	var values []codec.Value
	noted := false
	for i, l := range lines {
		switch noted = noted || l.notes != (notes{}); {
		case l.standIn != nil:
			values = append(values, codec.Octets(paths[i], l.standIn))
		case l.hasValue && (!l.placeholder || l.value != "?" || src.zeros):
			values = append(values, codec.Text(paths[i], l.text()))
		case i+1 == len(lines) || lines[i+1].depth <= l.depth:
			values = append(values, codec.Present(paths[i]))
		}
	}
	octets, err := m.Encode(values...)
	if err != nil || !noted {
		return octets, err
	}
	return applyNotes(defs, layer.Decode(octets, codec.NoDirection), lines, paths)
}

// text is the value, with zeros for what is to be filled in.
func (l line) text() string {
	if l.placeholder {
		return strings.ReplaceAll(l.value, "?", "0")
	}
	return l.value
}

// fullPaths puts before each line's path those of the lines that it is indented
// under, and numbers the repeats.
func fullPaths(lines []line) []string {
	type sibling struct {
		parent int
		path   string
	}
	keys, count, seen := make([]sibling, len(lines)), map[sibling]int{}, map[sibling]int{}
	open := []int{-1}
	for i, l := range lines {
		keys[i] = sibling{open[l.depth], strings.ToLower(l.path)}
		count[keys[i]]++
		open = append(open[:l.depth+1], i)
	}
	paths := make([]string, len(lines))
	for i, key := range keys {
		if paths[i] = lines[i].path; count[key] > 1 && !strings.HasSuffix(key.path, "]") {
			paths[i] = fmt.Sprintf("%s[%d]", paths[i], seen[key])
			seen[key]++
		}
		if key.parent >= 0 {
			paths[i] = paths[key.parent] + "." + paths[i]
		}
	}
	return paths
}

// applyNotes encodes a message again with the tags and lengths that lines ask for.
func applyNotes(defs *codec.Defs, p *codec.PDU, lines []line, paths []string) ([]byte, error) {
	top, all, err := fieldsOf(p)
	if err != nil {
		return nil, err
	}
	byField := make(map[codec.Field]*field, len(all))
	for _, f := range all {
		byField[f.decoded] = f
	}
	for i, l := range lines {
		if l.notes == (notes{}) {
			continue
		}
		if l.notes != (notes{IEI: l.notes.IEI, Length: l.notes.Length, LengthForm: l.notes.LengthForm}) {
			return nil, fmt.Errorf("%s: notes other than length_form, length and iei need `message NAME exact`", l.path)
		}
		decoded, err := p.Lookup(paths[i])
		if err != nil {
			return nil, err
		}
		f := byField[decoded]
		f.IEI, f.Length, f.LengthForm = cmp.Or(l.notes.IEI, f.IEI), l.notes.Length, l.notes.LengthForm
	}
	return top.encode(defs)
}

// literally is the tree that lines spell out.
func (src *source) literally(lines []line) *field {
	top := &field{Message: src.message, Fields: []*field{}, notes: notes{Layer: src.layer}}
	if protocol, name, ok := strings.Cut(src.message, "."); ok {
		top.Protocol, top.Message = protocol, name
	}
	parents := []*field{top}
	for _, l := range lines {
		f := &field{Name: l.path, notes: l.notes}
		if l.hasValue {
			f.Value, _ = json.Marshal(l.text()) // a string cannot fail
		}
		parents[l.depth].Fields = append(parents[l.depth].Fields, f)
		parents = append(parents[:l.depth+1], f)
	}
	return top
}
