package asn1

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"sigcon/codec/internal/table"
)

const defsPrefix = "defs:"

// Tables compiles a schema's types as they are asked for. It is safe for
// concurrent use.
type Tables struct {
	schema *Schema
	own    []Definition // those that are layers under "defs:"
	mu     sync.Mutex
	c      *compiler
}

// NewTables prepares a schema. The types of files become layers, and coders
// are those that its directives may name besides the built-in ones.
func NewTables(schema *Schema, files []string, coders map[string]table.Coder) *Tables {
	t := &Tables{schema: schema, c: newCompiler(coders)}
	if schema.lazy {
		t.c.lazily = func(work func()) {
			t.mu.Lock()
			defer t.mu.Unlock()
			work()
			_ = t.c.finish() // a test compiles all of such a schema
		}
	}
	for _, def := range schema.Definitions {
		if slices.Contains(files, def.Type.File) {
			t.own = append(t.own, def)
		}
	}
	return t
}

// Declared lists the layers that types declare themselves to be.
func (t *Tables) Declared() (list []string) {
	for _, def := range t.schema.Definitions {
		if def.Layer != "" {
			list = append(list, strings.ToLower(def.Layer))
		}
	}
	return list
}

// Layers lists those, and one for each type of the files.
func (t *Tables) Layers() []string {
	list := t.Declared()
	for _, def := range t.own {
		list = append(list, defsPrefix+def.Name)
	}
	return list
}

func (t *Tables) find(layer string) (Definition, bool) {
	name, isDef := strings.CutPrefix(layer, defsPrefix)
	among, key := t.schema.Definitions, table.KeyOf(name)
	if isDef {
		among = t.own
	}
	for _, def := range slices.Backward(among) {
		if isDef && (table.KeyOf(def.Name) == key || table.KeyOf(def.Module+"."+def.Name) == key) || !isDef && def.Layer != "" && table.KeyOf(def.Layer) == key {
			return def, true
		}
	}
	return Definition{}, false
}

// Root compiles a layer: "NAME" or "defs:TYPE", and after a "/" its encoding.
func (t *Tables) Root(layer string) (*table.Root, *table.Module, error) {
	name, chosen, hasEncoding := strings.Cut(layer, "/")
	def, found := t.find(name)
	if !found {
		return nil, nil, nil
	}
	if len(t.schema.Waiting) > 0 && strings.HasPrefix(name, defsPrefix) {
		return nil, nil, t.schema.Waiting[0] // without those directives the type might be misread
	}
	if hasEncoding {
		var err error
		if def.Encoding, err = ParseEncoding(chosen); err != nil {
			return nil, nil, err
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch def.Encoding {
	case 0:
		return nil, nil, def.Type.Errorf("%s has no encoding: give --encoding l3, uper or ber, write %s/ber, or put --<encoding>ber</encoding> before its module",
			def.Name, name)
	case L3:
		m := &table.Module{Name: def.Module, File: def.Type.File}
		t.c.l3Layer(m, layer, def)
		return nil, m, t.c.finish()
	}
	root := t.c.rootType(def)
	if err := t.c.finish(); err != nil {
		return nil, nil, err
	}
	return &table.Root{Type: root, Messages: messagesOf(root, def)}, nil, nil
}

// Module compiles the types of one file that have an encoding, for MDF files
// to import, and the messages that they add to other layers.
func (t *Tables) Module(file, name string) (*table.Module, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m := &table.Module{Name: name, File: file, Defs: map[table.Key]*table.Elem{}, Roots: t}
	for _, def := range t.own {
		if def.Type.File != file || def.Encoding == 0 {
			continue
		}
		switch {
		case def.Encoding == BER && len(def.Type.Tags) > 0:
			m.Defs[table.KeyOf(def.Name)] = t.c.berElem(def.Name, def.Type, nil)
		case def.Encoding == L3 && isPDU(def.Type):
			t.c.l3PDU(&table.Module{}, "", def.Type) // for its errors only
		default:
			m.Defs[table.KeyOf(def.Name)] = table.NewElem(def.Name, t.c.value(def.Type, def.Encoding))
		}
		if in := def.Type.Directives.Message; in != nil {
			message := &table.Message{Name: strings.ToUpper(def.Name), Title: def.Name}
			if def.Encoding == L3 {
				message = t.c.l3Message(def.Name, def.Type)
			} else {
				body := *m.Defs[table.KeyOf(def.Name)]
				body.Name = itemName(def.Type)
				message.Body = &table.Type{Elems: []*table.Elem{&body}}
				message.Body.Finish()
			}
			message.Layer, message.Protocol, message.ID = in.Layer, in.Protocol, in.ID
			message.Direction, message.Line = directions[in.Direction], def.Type.Line
			m.Messages = append(m.Messages, message)
		}
	}
	for _, c := range t.c.carried {
		if c.File == file {
			m.Carried = append(m.Carried, table.Ref{Name: c.layer, Line: c.Line})
		}
	}
	return m, t.c.finish()
}

// Standard compiles the PDUs of a file that have the header of 24.007, for a layer.
func (t *Tables) Standard(file, layer string) (*table.Module, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m := &table.Module{}
	for _, def := range t.own {
		if def.Type.File == file && def.Encoding == L3 && isPDU(def.Type) && t.c.hasStandardHeader(def.Type) {
			t.c.l3PDU(m, layer, def.Type)
		}
	}
	return m, t.c.finish()
}

func (c *compiler) l3Layer(m *table.Module, layer string, def Definition) {
	if isPDU(def.Type) {
		c.l3PDU(m, layer, def.Type)
		return
	}
	message := c.l3Message(def.Name, def.Type)
	message.Layer, message.Protocol = layer, def.Module
	m.Protocols, m.Messages = []*table.Protocol{{Layer: layer, Name: def.Module}}, []*table.Message{message}
}

// rootType is a group whose fields are those at the top of a PDU.
func (c *compiler) rootType(def Definition) *table.Type {
	t := def.Type
	var root *table.Type
	switch {
	case def.Encoding == UPER:
		if root = c.perValue(t); root.Coding < table.PERSequence {
			el := table.NewElem(itemName(t), root)
			root = &table.Type{}
			Grouped(root, table.PERSequence, []table.Slot{{Label: el, Elems: []*table.Elem{el}}}, false)
		}
	case t.Directives.Inline && (t.Kind == List || t.Kind == Sequence || t.Kind == Set):
		root = c.group(t, BER, 0, func(out *table.Type) { c.berConstructed(out, t) })
	default:
		root = c.berOne(itemName(t), t, true, nil)
	}
	return c.variantOf(root, func(own *table.Type) { own.ASN1.Part = strings.ToLower(t.Directives.Part) })
}

// messagesOf lists a layer's messages: the type itself, or the alternatives of
// its CHOICE and the objects that these can be about.
func messagesOf(root *table.Type, def Definition) (list []*table.Message) {
	choice := def.Type
	if choice.Kind == List && choice.Directives.Inline && def.Encoding == BER {
		choice = choice.Members[0].Type
		if sizeOf(def.Type).Min == 0 || choice.Kind != Choice {
			list = append(list, &table.Message{Name: strings.ToUpper(def.Name), Protocol: def.Module, Title: def.Name, Body: root})
		}
	}
	for _, m := range choice.Members {
		i := slices.IndexFunc(root.Elems, func(el *table.Elem) bool { return el.Name == m.Name })
		if choice.Kind != Choice || i < 0 {
			break
		}
		body := variantOfRoot(root, root.Elems[i], []*table.Elem{root.Elems[i]})
		list = append(list, &table.Message{Name: strings.ToUpper(m.Name), Protocol: def.Module, Title: m.Name, Body: body})
		if d := m.Type.Directives; d.Messages && root.ASN1.Part != "" && def.Encoding == BER {
			list = append(list, objectMessages(root, body.ASN1.Path, d.Suffix)...)
		}
	}
	if list == nil {
		list = append(list, &table.Message{Name: strings.ToUpper(def.Name), Protocol: def.Module, Title: def.Name, Body: root})
	}
	return list
}

// variantOfRoot is a root whose new messages have a path, and whose paths lead through shown.
func variantOfRoot(root *table.Type, shown *table.Elem, path []*table.Elem) *table.Type {
	own, facts := *root, *root.ASN1
	own.ASN1, own.Elems, facts.Path = &facts, []*table.Elem{shown}, path
	return &own
}

// Family is an application part without its version: "map" for "map-v2".
func Family(part string) string {
	family, _, _ := strings.Cut(part, "-")
	return family
}

// objectMessages finds the key at the end of path or in a group there, and makes a
// message of each of its objects. With a suffix, only of those that give a type.
func objectMessages(root *table.Type, path []*table.Elem, suffix string) (list []*table.Message) {
	group := path[len(path)-1].Type
	if group.Coding != table.BERGroup || len(path) > 3 {
		return nil
	}
	slots := group.ASN1.Slots
	key := slices.IndexFunc(slots, func(s table.Slot) bool { return s.Objects != nil })
	open := slices.IndexFunc(slots, func(s table.Slot) bool { return s.Open != nil && s.Open.Late })
	if key < 0 || open < 0 {
		for _, el := range group.Elems {
			list = append(list, objectMessages(root, append(slices.Clip(path), el), suffix)...)
		}
		return list
	}
	for _, o := range slots[key].Objects.All {
		shadowed := slices.ContainsFunc(slots[key].Objects.ByKey[o.KeyText], func(other *table.Object) bool {
			return other != o && other.Part == root.ASN1.Part
		})
		typed := slices.ContainsFunc(o.Rows, func(row int) bool { return slots[open].Open.Types[row] != nil })
		if !typed && suffix != "" || shadowed || Family(o.Part) != Family(root.ASN1.Part) {
			continue
		}
		body := variantOfRoot(root, nil, path)
		body.ASN1.Preset = o
		load := sync.OnceValue(func() []table.Preset {
			value := slots[open].Open.Unknown
			if given := slots[open].Open.Of(o); given != nil {
				value = given.Elems[0]
			}
			if body.Elems[0] = narrowed(path, slots[open].Elems[0], value); suffix != "" {
				body.ASN1.Value = value
			}
			return nil
		})
		list = append(list, &table.Message{
			Name:     cmp.Or(o.Name, path[0].Name+"-"+o.KeyText) + suffix,
			Protocol: strings.ToUpper(Family(o.Part)), Title: path[0].Name + " " + o.KeyText, Body: body, Load: load,
		})
	}
	return list
}

// narrowed copies the elements of a path, with one type in place of an open type.
func narrowed(path []*table.Elem, open, value *table.Elem) *table.Elem {
	for _, el := range slices.Backward(path) {
		own, group := *el, *el.Type
		own.Type, group.Elems = &group, slices.Clone(group.Elems)
		group.Elems[slices.Index(group.Elems, open)] = value
		open, value = el, &own
	}
	return value
}
