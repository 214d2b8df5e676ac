package asn1

import (
	"cmp"
	"slices"
	"strconv"
	"sync"

	"sigcon/codec/internal/table"
)

type objectsKey struct {
	set      *ObjectSet
	field    string
	name     string
	tag      uint32
	encoding Encoding
}

// bare returns the named set that a constraint's braces only repeat.
func (s *ObjectSet) bare() *ObjectSet {
	if s.Name == "" && s.objects == nil && len(s.sets) == 1 {
		return s.sets[0]
	}
	return s
}

func (c *compiler) rowsOf(t *Type) []Object {
	set := t.Table.Set.bare()
	if c.rows[set] == nil {
		c.rows[set] = set.Objects()
	}
	return c.rows[set]
}

// isKey is true of a component that names an object, and not of one that
// follows from the key, such as a criticality.
func isKey(t *Type) bool { return t.Table != nil && t.Table.Key == nil && t.Kind != Open }

// keyText is a key as the decoder prints it, and the alternative that holds it.
func keyText(t *Type, v Value) (text string, alternative int) {
	if t.Kind == Choice && len(v.Parts) == 1 {
		if i := t.memberIndex(v.Parts[0].Member); i >= 0 {
			return valueText(t.Members[i].Type, v.Parts[0]), i
		}
	}
	return valueText(t, v), 0
}

// makeKey ties a slot to its object set, and teaches its elements the objects' names.
func (c *compiler) makeKey(slot *table.Slot, t *Type, enc Encoding) {
	for _, el := range slot.Elems {
		if k := el.Type.Kind; k != table.Number && k != table.Text {
			c.fail(t.Place, "a key that is %s is not supported in %s: expected a number, an object identifier or text", t.Kind, enc)
			return
		}
	}
	key := objectsKey{t.Table.Set.bare(), t.Table.Field, slot.Elems[0].Name, slot.Elems[0].Tag, enc}
	if slot.Objects = c.objects[key]; slot.Objects == nil {
		slot.Objects = c.objectsOf(slot, t)
		c.objects[key] = slot.Objects
	}
	for _, el := range slot.Elems {
		el.Type = c.variantOf(el.Type, func(own *table.Type) {
			if _, ok := own.Coder.(identifier); ok {
				own.Coder = identifier{slot.Objects}
				if inner := own.ASN1.Inner; inner != nil {
					own.ASN1.Inner = table.NewElem(inner.Name, &table.Type{Kind: table.Text, Coder: own.Coder})
				}
			}
		})
	}
}

func (c *compiler) objectsOf(slot *table.Slot, t *Type) *table.Objects {
	rows := c.rowsOf(t)
	unnamed := *slot.Elems[0]
	objects := &table.Objects{ByKey: make(map[string][]*table.Object, len(rows)), Unnamed: &unnamed}
	objects.Context = t.Kind == ObjectIdentifier && !slices.ContainsFunc(rows, func(o Object) bool { return o.Types != nil })
	for i, row := range rows {
		v, given := row.Value(t.Table.Field)
		if !given {
			continue
		}
		text, alternative := keyText(t, v)
		same := objects.ByKey[text]
		if j := slices.IndexFunc(same, func(o *table.Object) bool { return o.Part == row.Part }); j >= 0 {
			same[j].Name, same[j].Rows = cmp.Or(row.Name, same[j].Name), slices.Insert(same[j].Rows, 0, i)
			continue
		}
		o := &table.Object{Name: row.Name, Part: row.Part, KeyText: text, Rows: []int{i}, Quiet: slot.Elems[min(alternative, len(slot.Elems)-1)]}
		aliases, _ := row.Value("&aliases")
		o.Aliases = string(aliases.Octets)
		objects.All, objects.ByKey[text] = append(objects.All, o), append(same, o)
	}
	byPart := map[string]*table.Elem{}
	for _, o := range objects.All {
		quiet := byPart[o.Part]
		if quiet == nil || o.Quiet.Type.Kind != table.Number {
			own := *o.Quiet
			own.Type = c.variantOf(own.Type, func(named *table.Type) { nameKey(named, objects, o) })
			if quiet = &own; own.Type.Kind == table.Number {
				byPart[o.Part] = quiet
			}
		}
		o.Key, o.Quiet = quiet, quiet
		if o.Part != "" && !objects.Context {
			announced := *quiet
			announced.Announce, o.Key = o.Name, &announced
		}
	}
	return objects
}

// nameKey gives a key's type the names of an object's part, or else its own name.
func nameKey(t *table.Type, objects *table.Objects, o *table.Object) {
	if t.Kind == table.Number {
		var values []table.Value
		for _, other := range objects.All {
			if other.Part != o.Part {
				continue
			}
			if n, err := strconv.ParseInt(other.KeyText, 10, 64); err == nil {
				values = append(values, table.Value{Low: uint64(n), High: uint64(n), Name: other.Name})
			}
		}
		t.Values = append(values, t.Values...)
		return
	}
	t.ASN1.Names = []string{o.Name, o.KeyText}
	if _, ok := t.Coder.(identifier); ok {
		t.Coder = identifier{objects}
	}
}

// typeFor returns the type that an object gives to an open type, or nil.
func (c *compiler) typeFor(object Object, open *Type) *Type {
	setting := object.setting(open.Table.Field)
	if setting == nil || c.err != nil {
		return nil
	}
	t, err := setting.resolve()
	if c.err = err; err != nil || t.Kind == Open {
		return nil
	}
	return t
}

// openOf describes an open type by its objects; elems makes the elements for
// one type. Where paths wait for the key, so can that work.
func (c *compiler) openOf(t *Type, late bool, elems func(*Type) []*table.Elem) *table.Open {
	if len(t.Table.Key) > 1 {
		c.fail(t.Place, "a key inside another component (@%s.%s) is not supported", t.Table.Key[0], t.Table.Key[1])
	}
	rows := c.rowsOf(t)
	open := &table.Open{Key: table.KeyOf(t.Table.Key[0]), Types: make([]*table.OpenType, len(rows)), Late: late}
	if c.depth++; c.depth > MaxNesting {
		rows = nil
		c.fail(t.Place, "types nest more than %d deep", MaxNesting)
	}
	for i := range rows {
		if rows[i].setting(t.Table.Field) == nil {
			continue
		}
		out := &table.OpenType{}
		fill := func() {
			if given := c.typeFor(rows[i], t); given != nil {
				// X.880: an operation that has an argument type needs its argument.
				optional, _ := rows[i].Value("&argumentOptional")
				out.Elems, out.Absent = elems(given), given.Kind == Null
				out.Needed = t.Table.Field == "&ArgumentType" && optional.Number == 0 && !out.Absent
			}
		}
		if open.Types[i] = out; late && c.lazily != nil {
			out.Load = sync.OnceFunc(func() { c.lazily(fill) })
		} else {
			fill()
		}
	}
	c.depth--
	return open
}

func isKeyed(t *Type) bool { return t.Kind == Open && t.Table != nil && t.Table.Key != nil }

// allOf lists the elements of all types of an open type.
func allOf(open *table.Open) (elems []*table.Elem) {
	for _, t := range open.Types {
		if t.Loaded() {
			elems = append(elems, t.Elems...)
		}
	}
	return elems
}
