package asn1

import (
	"cmp"
	"slices"
)

// typeOf returns a Type that the caller may change.
func (r *resolver) typeOf(m *module, node *typeNode) (t *Type, err error) {
	switch {
	case node.inner != nil:
		return r.taggedType(m, node)
	case node.field != "":
		t, err = r.fieldType(m, node)
	case node.reference != "":
		t, err = r.referencedType(m, node)
	default:
		t, err = r.builtinType(m, node)
	}
	if err != nil {
		return nil, err
	}
	t.Place = node.Place
	for _, c := range node.constraints {
		if err := r.constrain(m, node, t, c); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (r *resolver) referencedType(m *module, node *typeNode) (*Type, error) {
	a, err := r.lookup(m, node.Place, node.from, node.reference)
	if err != nil {
		return nil, err
	}
	if a.class != nil || a.body != nil {
		return nil, node.Errorf("%s is not a type", a.name)
	}
	named, err := r.namedType(a)
	if err != nil {
		return nil, err
	}
	t := *named
	if own := t.Directives; own.Layer != "" || own.Message != nil {
		inherited := *own
		inherited.Layer, inherited.Message, t.Directives = "", nil, &inherited
	}
	return &t, nil
}

func (r *resolver) taggedType(m *module, node *typeNode) (*Type, error) {
	t, err := r.typeOf(m, node.inner)
	if err != nil {
		return nil, err
	}
	tag := node.tag
	if node.tagName != "" {
		n, err := r.namedNumber(m, node.Place, "", node.tagName)
		if err != nil || n < 0 || n > MaxTagNumber {
			return nil, cmp.Or(err, node.Errorf("a tag's number is 0 to %d", MaxTagNumber))
		}
		tag.Number = uint32(n)
	}
	if node.mode == implicit && len(t.Tags) == 0 {
		return nil, node.Errorf("a %s has no tag that IMPLICIT could replace", t.Kind)
	}
	t.retag(tag, cmp.Or(node.mode, m.tagging) != explicit)
	return t, nil
}

func (t *Type) retag(tag Tag, implicitly bool) {
	kept := t.Tags
	if implicitly && len(kept) > 0 {
		kept = kept[1:]
	}
	t.Tags = append([]Tag{tag}, kept...)
}

func (r *resolver) builtinType(m *module, node *typeNode) (*Type, error) {
	shape := &Shape{Kind: node.kind, Universal: node.universal, Extensible: node.extensible}
	t := &Type{Shape: shape, Directives: none}
	if node.universal != 0 {
		t.Tags = []Tag{{Universal, node.universal}}
	}
	if m.extensible && slices.Contains([]Kind{Sequence, Set, Choice, Enumerated}, node.kind) {
		shape.Extensible = true
	}
	if node.members != nil {
		// Members wait until their owner has its name, so that they may refer to it.
		r.unfilled[shape] = func() error { return r.fillMembers(m, node, shape) }
		r.later = append(r.later, func() error { return r.fill(shape) })
	}
	var err error
	shape.Numbers, err = r.numbers(m, node)
	return t, err
}

func (r *resolver) fill(shape *Shape) error {
	fill := r.unfilled[shape]
	if fill == nil {
		return nil
	}
	delete(r.unfilled, shape)
	return fill()
}

func (r *resolver) fillMembers(m *module, node *typeNode, shape *Shape) error {
	if len(node.members) > maxComponents {
		return node.Errorf("%d components: the limit is %d", len(node.members), maxComponents)
	}
	for _, from := range node.members {
		t, err := r.typeOf(m, from.typ)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(shape.Members, func(other *Member) bool { return other.Name == from.name }) {
			return from.Errorf("there are two components named %s", from.name)
		}
		member := &Member{from.Place, from.name, t, from.optional || from.preset != nil, nil, from.addition, from.grouped}
		shape.Members = append(shape.Members, member)
		if isKey(t) {
			r.keys[t.Table.class.name+"."+from.name] = t
		}
		if err := r.direct(m, t, &from.directives); err != nil {
			return err
		}
		if from.preset != nil {
			r.later = append(r.later, func() error {
				v, err := r.wholeValue(m, t, *from.preset)
				member.Default = &v
				return err
			})
		}
	}
	if m.tagging == automatic && node.kind != List &&
		!slices.ContainsFunc(node.members, func(n *memberNode) bool { return n.typ.inner != nil }) {
		// The root is numbered first, also where it goes on after the additions (X.680 25.7).
		order := slices.Clone(shape.Members)
		slices.SortStableFunc(order, func(a, b *Member) int { return a.Addition - b.Addition })
		for i, member := range order {
			member.Type.retag(Tag{Context, uint32(i)}, true)
		}
	}
	return nil
}

// numbers gives enumeration items without a number the least free one (X.680 20.3).
func (r *resolver) numbers(m *module, node *typeNode) ([]Number, error) {
	if node.numbers == nil {
		return nil, nil
	}
	all := make([]Number, len(node.numbers))
	used, named := map[int64]bool{}, map[string]bool{}
	for i, n := range node.numbers {
		all[i] = Number{Name: n.name, Extension: n.extension}
		if n.value != nil {
			v, err := r.wholeValue(m, integerType, *n.value)
			if err != nil {
				return nil, err
			}
			if used[v.Number] || node.kind == BitString && (v.Number < 0 || v.Number > maxNamedBit) {
				return nil, n.Errorf("%s cannot have the number %d", n.name, v.Number)
			}
			all[i].Value, used[v.Number] = v.Number, true
		}
		if named[n.name] {
			return nil, n.Errorf("%s is listed twice", n.name)
		}
		named[n.name] = true
	}
	next := int64(0)
	for i, n := range node.numbers {
		if n.value == nil {
			if n.extension && all[i-1].Extension {
				next = max(next, all[i-1].Value)
			}
			for used[next] {
				next++
			}
			all[i].Value, used[next] = next, true
		}
	}
	return all, nil
}

const maxNamedBit = 1<<16 - 1

var (
	none        = &Directives{}
	integerType = &Type{Shape: &Shape{Kind: Integer}, Directives: none}
)
