package template

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"sort"
	"strings"

	"sigcon/codec"
	"sigcon/internal/textfile"
)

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
	if !slices.ContainsFunc(src.lines, func(l line) bool { return l.placeholder }) {
		return t, nil
	}
	fields, err := indexOf(t.Draft())
	if err != nil {
		return nil, src.errorAt(src.line, err)
	}
	for i, path := range fullPaths(src.lines) {
		if l := src.lines[i]; l.placeholder {
			f, err := fields.lookup(path)
			if err != nil {
				return nil, src.errorAt(l.number, err)
			}
			t.blanks = append(t.blanks, blank{f.decoded.Path(), f.decoded.Bit(), f.decoded.Bits()})
		}
	}
	return t, nil
}

func (src *source) encode(defs *codec.Defs, layer *codec.Layer, lines []line) ([]byte, error) {
	if src.exact {
		return src.literally(lines).encode(defs)
	}
	octets, err := src.encodeMessage(defs, layer, src.message, lines)
	if err != nil || !slices.ContainsFunc(lines, func(l line) bool { return l.notes != notes{Layer: l.notes.Layer} }) {
		return octets, err
	}
	return applyNotes(defs, layer.Decode(octets, codec.NoDirection), lines)
}

// encodeMessage makes a message from lines, with defaults for what they leave out.
func (src *source) encodeMessage(defs *codec.Defs, layer *codec.Layer, name string, lines []line) ([]byte, error) {
	m, err := layer.Message(name, codec.NoDirection)
	if err != nil {
		return nil, err
	}
	paths := fullPaths(lines)
	var values []codec.Value
	for i := 0; i < len(lines); i++ {
		switch l := lines[i]; {
		case l.notes.Layer != "":
			inside := linesUnder(lines[i:])
			value, err := src.encodeCarried(defs, l.notes.Layer, paths[i], inside)
			if err != nil {
				return nil, err
			}
			values, i = append(values, value), i+len(inside)
		case l.standIn != nil:
			values = append(values, codec.Octets(paths[i], l.standIn))
		case l.hasValue && (!l.placeholder || l.value != "?" || src.zeros):
			values = append(values, codec.Text(paths[i], l.text()))
		case i+1 == len(lines) || lines[i+1].depth <= l.depth:
			values = append(values, codec.Present(paths[i]))
		}
	}
	octets, err := m.Encode(values...)
	if err != nil {
		return nil, err
	}
	return unwrapTrees(layer, octets, paths)
}

var wholeTree = pattern(`(?i)^(.*\b(?:invoke|outcome|returnError)(?:\[\d+\])?\.(?:argument|result|parameter))\.(\w[\w-]*)`)

// unwrapTrees keeps the meaning of an argument that was written as a tree of
// tags before its operation was described. The codec then takes the tree's
// root for one more element inside the argument, which has a tag itself.
func unwrapTrees(layer *codec.Layer, octets []byte, paths []string) (_ []byte, err error) {
	roots := map[string]string{} // "" where an argument has several elements
	for _, path := range paths {
		if found := wholeTree().FindStringSubmatch(strings.ToLower(path)); found != nil {
			if root, seen := roots[found[1]]; seen && root != found[2] {
				found[2] = ""
			}
			roots[found[1]] = found[2]
		}
	}
	for argument, root := range roots {
		if err != nil || !strings.HasPrefix(root, "tag_") {
			continue
		}
		p := layer.Decode(octets, codec.NoDirection)
		outer, _ := p.Find(argument)
		inner, ok := outer.Find(root)
		rootTag, _ := hex.DecodeString(strings.TrimPrefix(root, "tag_")) // it is hex if the field is there
		if !ok || outer.Bit() == inner.Bit() || !isWholeArgument(rootTag[0], octets[outer.Bit()/8]) {
			continue
		}
		if octets, err = p.Set(codec.Octets(argument, inner.Bytes())); err == nil && !bytes.HasPrefix(octets[outer.Bit()/8:], rootTag) {
			octets, err = layer.Decode(octets, codec.NoDirection).SetTag(argument, rootTag)
		}
	}
	return octets, err
}

// isWholeArgument tells by a tag's first octet whether a lone tree is an
// argument, and not an extension inside the described one: these are primitive
// and not universal.
func isWholeArgument(first, described byte) bool {
	const class, constructed = 0xc0, 0x20
	return first == described || first&class == 0 || first&constructed != 0
}

// encodeCarried makes the value of a field that holds a message, whose name ends the path.
func (src *source) encodeCarried(defs *codec.Defs, layerName, path string, lines []line) (codec.Value, error) {
	dot := strings.LastIndexByte(path, '.')
	if dot < 0 {
		return codec.Value{}, fmt.Errorf("%s: a carried message goes behind the field that holds it, as in data.BEGIN", path)
	}
	layer, err := defs.Layer(layerName)
	if err != nil {
		return codec.Value{}, err
	}
	octets, err := src.encodeMessage(defs, layer, path[dot+1:], lines)
	return codec.Octets(path[:dot], octets), err
}

// linesUnder returns the lines that are indented under the first, from depth 0.
func linesUnder(lines []line) (inside []line) {
	for _, l := range lines[1:] {
		if l.depth -= lines[0].depth + 1; l.depth < 0 {
			break
		}
		inside = append(inside, l)
	}
	return inside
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
func applyNotes(defs *codec.Defs, p *codec.PDU, lines []line) ([]byte, error) {
	fields, err := indexOf(p)
	if err != nil {
		return nil, err
	}
	paths := fullPaths(lines)
	for i, l := range lines {
		if l.notes.Layer = ""; l.notes == (notes{}) {
			continue
		}
		if l.notes != (notes{IEI: l.notes.IEI, Length: l.notes.Length, LengthForm: l.notes.LengthForm}) {
			return nil, fmt.Errorf("%s: notes other than layer, length_form, length and iei need `message NAME exact`", l.path)
		}
		f, err := fields.lookup(paths[i])
		if err != nil {
			return nil, err
		}
		f.IEI, f.Length, f.LengthForm = cmp.Or(l.notes.IEI, f.IEI), l.notes.Length, l.notes.LengthForm
	}
	return fields.top.encode(defs)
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
