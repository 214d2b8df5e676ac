package asn1

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"sigcon/internal/names"
)

// Schema is some files resolved together.
type Schema struct {
	Definitions []Definition // in the order of the files
	Waiting     []error      // directives for modules that are not there
}

// Definition is a named type.
type Definition struct {
	Module, Name string
	Type         *Type
	Encoding     Encoding // by a directive on the type or its module
	Layer        string   // the layer that it declares itself to be
}

type resolver struct {
	modules    []*module
	configured map[*[]directive][]directive // what XML files add, by the embedded list that they add to
	inModule   map[*module][]directive      // the same, by module
	waiting    []error
	busy       map[*assignment]bool
	types      map[*assignment]*Type
	objects    map[*assignment]*Object
	sets       map[*assignment]*ObjectSet
	values     map[*assignment]Value
	unfilled   map[*Shape]func() error
	later      []func() error
	keyed      []*Type          // open types with a key
	keys       map[string]*Type // components that may be one, by name
}

// Resolve follows the references of files and checks all their definitions.
// A later module replaces an earlier one of its name.
func Resolve(files []*File, configs []*Config) (*Schema, error) {
	r := &resolver{
		configured: map[*[]directive][]directive{}, busy: map[*assignment]bool{}, types: map[*assignment]*Type{},
		objects: map[*assignment]*Object{}, sets: map[*assignment]*ObjectSet{}, values: map[*assignment]Value{},
		unfilled: map[*Shape]func() error{}, keys: map[string]*Type{}, inModule: map[*module][]directive{},
	}
	for _, f := range files {
		for _, m := range f.modules {
			r.modules = append(slices.DeleteFunc(r.modules, func(old *module) bool { return old.name == m.name }), m)
		}
	}
	for _, c := range configs {
		if err := r.configure(c); err != nil {
			return nil, err
		}
	}
	schema := &Schema{Waiting: r.waiting}
	for _, m := range r.modules {
		if err := r.resolveModule(m, schema); err != nil {
			return nil, err
		}
	}
	for i := 0; i < len(r.later); i++ { // it grows
		if err := r.later[i](); err != nil {
			return nil, err
		}
	}
	return schema, r.findKeys()
}

func (r *resolver) resolveModule(m *module, schema *Schema) error {
	for _, i := range m.imports {
		if _, err := r.lookup(m, i.Place, "", i.name); err != nil {
			return err
		}
	}
	var whole Directives
	for _, d := range r.directivesOf(&m.directives) {
		if d.name != "encoding" {
			return d.Errorf("<%s> does not apply to a module", d.name)
		}
		if err := whole.apply(d); err != nil {
			return err
		}
	}
	whole.Encoding = cmp.Or(whole.Encoding, r.impliedEncoding(m))
	for _, a := range m.assignments {
		var err error
		switch class := r.classOf(m, a.typ); {
		case a.class != nil || class != nil && a.body == nil:
		case a.body == nil:
			var t *Type
			if t, err = r.namedType(a); err == nil {
				schema.Definitions = append(schema.Definitions,
					Definition{m.name, a.name, t, cmp.Or(t.Directives.Encoding, whole.Encoding), t.Directives.Layer})
			}
		case class != nil && isUpper(a.name[0]):
			err = r.extendSet(a)
		case class != nil:
			_, err = r.namedObject(a)
		case isUpper(a.name[0]):
			err = cmp.Or(r.exists(m, a.typ), a.Errorf("the value set %s is not supported: write a type with a constraint", a.name))
		default:
			r.later = append(r.later, func() error { _, err := r.namedValue(a); return err })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// impliedEncoding is layer 3 for a module with directives that only it has.
func (r *resolver) impliedEncoding(m *module) Encoding {
	isL3 := func(d directive) bool {
		return slices.Contains([]string{"iei", "end3GExtElem", "is3GVarLenList", "is3GExtList", "message"}, d.name)
	}
	if slices.ContainsFunc(r.inModule[m], isL3) || slices.ContainsFunc(m.all, func(list []directive) bool { return slices.ContainsFunc(list, isL3) }) {
		return L3
	}
	return 0
}

func (r *resolver) exists(m *module, t *typeNode) error {
	_, err := r.typeOf(m, t)
	return err
}

func (r *resolver) directivesOf(embedded *[]directive) []directive {
	if more := r.configured[embedded]; more != nil {
		return slices.Concat(*embedded, more)
	}
	return *embedded
}

func (r *resolver) moduleNamed(name string) *module {
	if i := slices.IndexFunc(r.modules, func(m *module) bool { return m.name == name }); i >= 0 {
		return r.modules[i]
	}
	return nil
}

func (r *resolver) moduleNames() (all []string) {
	for _, m := range r.modules {
		all = append(all, m.name)
	}
	return all
}

// lookup finds a name in module from, or else in m, following imports.
func (r *resolver) lookup(m *module, at Place, from, name string) (*assignment, error) {
	for range MaxNesting {
		if from != "" {
			if m = r.moduleNamed(from); m == nil {
				return nil, at.Errorf("%w", names.Unknown("module", from, r.moduleNames()))
			}
		}
		if a := m.byName[name]; a != nil {
			return a, nil
		}
		i := slices.IndexFunc(m.imports, func(i imported) bool { return i.name == name })
		if i < 0 {
			return nil, r.undefined(m, at, name)
		}
		from = m.imports[i].from
	}
	return nil, at.Errorf("%s is imported in a circle", name)
}

func (r *resolver) undefined(m *module, at Place, name string) error {
	for _, other := range r.modules {
		if other.byName[name] != nil {
			return at.Errorf("%s is not defined in %s; it can be imported from %s", name, m.name, other.name)
		}
	}
	known := slices.Concat(slices.Sorted(maps.Keys(m.byName)), slices.Sorted(maps.Keys(simpleTypes)), []string{"INTEGER", "ENUMERATED"})
	if near := names.Nearest(name, known); near != "" {
		return at.Errorf("%s is not defined in %s; did you mean %s?", name, m.name, near)
	}
	return at.Errorf("%s is not defined in %s", name, m.name)
}

// once resolves a definition on first use, and refuses one that needs itself.
func once[T any](r *resolver, done map[*assignment]T, a *assignment, resolve func() (T, error)) (T, error) {
	result, ok := done[a]
	switch {
	case ok:
		return result, nil
	case r.busy[a]:
		return result, a.Errorf("%s is defined by itself", a.name)
	case len(r.busy) > MaxNesting:
		return result, a.Errorf("references nest more than %d deep at %s", MaxNesting, a.name)
	}
	r.busy[a] = true
	defer delete(r.busy, a)
	result, err := resolve()
	if err == nil {
		done[a] = result
	}
	return result, err
}

func (r *resolver) namedType(a *assignment) (*Type, error) {
	return once(r, r.types, a, func() (*Type, error) {
		t, err := r.typeOf(a.module, a.typ)
		if err != nil {
			return nil, err
		}
		t.Name, t.Place = a.name, a.Place
		return t, r.direct(a.module, t, &a.directives)
	})
}

func (r *resolver) direct(m *module, t *Type, embedded *[]directive) error {
	for _, d := range r.directivesOf(embedded) {
		own := *t.Directives
		t.Directives = &own
		if err := own.apply(d); err != nil {
			return err
		}
		if kinds := directiveKinds[d.name]; kinds != nil && !slices.Contains(kinds, t.Kind) {
			return d.Errorf("<%s> does not apply to a type that is %s", d.name, t.Kind)
		}
		if d.name == "holds" {
			held := &typeNode{Place: d.Place, reference: d.attr("type")}
			if from, name, found := strings.Cut(held.reference, "."); found {
				held.from, held.reference = from, name
			}
			var err error
			if t.Directives.Holds, err = r.typeOf(m, held); err != nil {
				return err
			}
		}
	}
	return nil
}

var directiveKinds = map[string][]Kind{
	"isTBCDString": {OctetString, String}, "isMCCMNC": {OctetString, Sequence},
	"is3GVarLenList": {List, OctetString, String}, "is3GExtList": {List},
	"message": {Sequence}, "holds": {OctetString}, "carries": {OctetString}, "inline": {Sequence, Set, Choice, List, Open},
}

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
