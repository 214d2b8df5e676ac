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
	lazy        bool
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
	find       Finder                       // if set, modules and objects' types are read on demand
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

func newResolver() *resolver {
	return &resolver{
		configured: map[*[]directive][]directive{}, inModule: map[*module][]directive{}, busy: map[*assignment]bool{},
		types: map[*assignment]*Type{}, objects: map[*assignment]*Object{}, sets: map[*assignment]*ObjectSet{},
		values: map[*assignment]Value{}, unfilled: map[*Shape]func() error{}, keys: map[string]*Type{},
	}
}

// Resolve follows the references of files and checks all their definitions.
// A later module replaces an earlier one of its name.
func Resolve(files []*File, configs []*Config) (*Schema, error) {
	r := newResolver()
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
	return schema, r.complete()
}

// Finder returns the file that holds a module.
type Finder func(module string) (file, text string, found bool)

// ResolveLazily is Resolve for modules that are known to be right. It starts
// with one, and reads the others and their objects' types as they are needed.
func ResolveLazily(first string, find Finder) (*Schema, error) {
	r, schema := newResolver(), &Schema{lazy: true}
	r.find = find
	m := r.moduleNamed(first)
	if m == nil {
		return nil, names.Unknown("module", first, nil)
	}
	if err := r.resolveModule(m, schema); err != nil {
		return nil, err
	}
	return schema, r.complete()
}

// complete does the work that has been put off.
func (r *resolver) complete() error {
	for len(r.later) > 0 {
		step := r.later[0]
		r.later = r.later[1:]
		if err := step(); err != nil {
			return err
		}
	}
	return r.findKeys()
}

func (r *resolver) resolveModule(m *module, schema *Schema) error {
	for _, i := range m.imports {
		if r.find != nil {
			break
		}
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
	if r.find == nil {
		return nil
	}
	file, text, found := r.find(name)
	if f, err := Parse(file, text); found && err == nil {
		r.modules = append(r.modules, f.modules[0])
		return f.modules[0]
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
