package asn1

import (
	"cmp"
	"slices"
	"strings"

	"sigcon/internal/names"
)

// classOf returns the class that a type node names, or nil.
func (r *resolver) classOf(m *module, node *typeNode) *assignment {
	for range MaxNesting {
		if node == nil || node.reference == "" || node.field != "" {
			return nil
		}
		a, err := r.lookup(m, node.Place, node.from, node.reference)
		if err != nil || a.body != nil {
			return nil
		}
		if a.class != nil {
			return a
		}
		m, node = a.module, a.typ
	}
	return nil
}

func (r *resolver) classField(m *module, node *typeNode) (*assignment, *classField, error) {
	class := r.classOf(m, &typeNode{Place: node.Place, from: node.from, reference: node.reference})
	if class == nil {
		if _, err := r.lookup(m, node.Place, node.from, node.reference); err != nil {
			return nil, nil, err
		}
		return nil, nil, node.Errorf("%s is not a class", node.reference)
	}
	field, err := class.class.need(node.Place, node.field)
	return class, field, err
}

func (c *classNode) need(at Place, name string) (*classField, error) {
	if field := c.field(name); field != nil {
		return field, nil
	}
	var known []string
	for _, f := range c.fields {
		known = append(known, f.name)
	}
	return nil, at.Errorf("%w", names.Unknown("field", name, known))
}

// fieldType resolves CLASS.&field.
func (r *resolver) fieldType(m *module, node *typeNode) (*Type, error) {
	class, field, err := r.classField(m, node)
	switch {
	case err != nil:
		return nil, err
	case field.typ == nil:
		return &Type{Shape: &Shape{Kind: Open}, Directives: none}, nil
	}
	return r.valueFieldType(class, field)
}

func (r *resolver) valueFieldType(class *assignment, field *classField) (*Type, error) {
	if r.busy[class] {
		return nil, class.Errorf("%s is defined by itself", class.name)
	}
	r.busy[class] = true
	defer delete(r.busy, class)
	return r.typeOf(class.module, field.typ)
}

// tableConstraint reads ({Set}) or ({Set}{@key}). The set is read later, since
// its objects may refer to the type that is being resolved.
func (r *resolver) tableConstraint(m *module, node *typeNode, t *Type, c cursor) error {
	class, _, err := r.classField(m, node)
	if err != nil {
		return err
	}
	table, set := &Table{Field: node.field, class: class}, *c.value()
	if c.accept("{") {
		c.expect("@")
		for c.accept(".") || c.accept("..") || c.accept("...") {
			continue // the nearest enclosing component of the name is the key
		}
		for more := true; more; more = c.accept(".") {
			table.Key = append(table.Key, c.word(lowerWord, "a component's name"))
		}
		if c.peek().is(",") {
			c.refuse("a table constraint with several keys")
		}
		c.expect("}")
	}
	if t.Table = table; table.Key != nil {
		r.keyed = append(r.keyed, t)
	}
	r.later = append(r.later, func() error {
		table.Set = r.objectSet(m, class, &set)
		return set.finish()
	})
	return c.finish()
}

// findKeys learns by which field of its objects each open type is picked.
func (r *resolver) findKeys() error {
	for _, t := range r.keyed {
		name := t.Table.Key[len(t.Table.Key)-1]
		key := r.keys[t.Table.class.name+"."+name]
		if key == nil {
			return t.Errorf("@%s: expected a component of that name such as %s.&id ({Set})", name, t.Table.class.name)
		}
		t.Table.KeyField = key.Table.Field
	}
	r.keyed = nil
	return nil
}

func (r *resolver) namedSet(a *assignment) (*ObjectSet, error) {
	return once(r, r.sets, a, func() (*ObjectSet, error) {
		c := *a.body
		set := r.objectSet(a.module, r.classOf(a.module, a.typ), &c)
		var directives Directives
		for _, d := range r.directivesOf(&a.directives) {
			if d.name != "part" {
				return nil, d.Errorf("<%s> does not apply to an object set", d.name)
			}
			c.failWith(directives.apply(d))
		}
		set.Name, set.part = a.name, directives.Part
		return set, c.finish()
	})
}

// extendSet resolves a set, and adds it to the extensible set of the same name
// and class in an earlier module.
func (r *resolver) extendSet(a *assignment) error {
	set, err := r.namedSet(a)
	if err != nil {
		return err
	}
	for _, m := range r.modules {
		if m == a.module {
			break
		}
		earlier := r.sets[m.byName[a.name]]
		if earlier == nil || earlier.class != set.class {
			continue
		}
		if earlier.Extensible {
			earlier.sets = append(earlier.sets, set)
		}
		break
	}
	return nil
}

func (r *resolver) objectSet(m *module, class *assignment, c *cursor) *ObjectSet {
	set := &ObjectSet{class: class}
	c.expect("{")
	for more := !c.peek().is("}"); more; more = c.accept("|") || c.accept(",") || c.accept("UNION") {
		switch {
		case c.marker():
			set.Extensible = true
		case c.peek().kind == upperWord && (!c.peekAt(1).is(".") || c.peekAt(2).kind == upperWord):
			if a := r.governed(m, class, c); a != nil {
				inner, err := r.namedSet(a)
				if c.failWith(err); err == nil {
					set.sets, set.Extensible = append(set.sets, inner), set.Extensible || inner.Extensible
				}
			}
		default:
			set.objects = append(set.objects, r.object(m, class, c))
		}
	}
	if c.peek().is("^") || c.peek().is("EXCEPT") || c.peek().is("INTERSECTION") {
		c.refuse(c.peek().text + " between object sets")
	}
	c.expect("}")
	return set
}

// governed reads the name of an object or a set of a class.
func (r *resolver) governed(m *module, class *assignment, c *cursor) *assignment {
	at, from := c.place(), ""
	if c.peekAt(1).is(".") {
		from = c.next().text
		c.next()
	}
	if k := c.peek().kind; k != lowerWord && k != upperWord {
		c.expected("an object")
		return nil
	}
	a, err := r.lookup(m, at, from, c.next().text)
	if err == nil && (a.body == nil || r.classOf(a.module, a.typ) != class) {
		err = at.Errorf("%s is not of the class %s", a.name, class.name)
	}
	if c.failWith(err); c.err != nil {
		return nil
	}
	return a
}

func (r *resolver) namedObject(a *assignment) (*Object, error) {
	return once(r, r.objects, a, func() (*Object, error) {
		c := *a.body
		object := r.object(a.module, r.classOf(a.module, a.typ), &c)
		if object.Name == "" {
			object.Name = a.name
		}
		if len(a.directives) > 0 {
			return nil, a.directives[0].Errorf("<%s> does not apply to an object", a.directives[0].name)
		}
		return object, c.finish()
	})
}

func (r *resolver) object(m *module, class *assignment, c *cursor) *Object {
	object := &Object{Place: c.place()}
	if !c.accept("{") {
		if a := r.governed(m, class, c); a != nil {
			named, err := r.namedObject(a)
			if c.failWith(err); err == nil {
				return named
			}
		}
		return object
	}
	o := objectReader{cursor: c, r: r, m: m, class: class, object: object}
	if class.class.syntax != nil {
		syntax := *class.class.syntax
		o.definedSyntax(&syntax, 0)
		c.failWith(syntax.err)
	} else {
		for more := !c.peek().is("}"); more; more = c.accept(",") {
			o.setting(c.word(fieldWord, "a field such as &id"))
		}
	}
	c.expect("}")
	for _, f := range class.class.fields {
		if !f.optional && f.preset == nil && !slices.Contains(o.given, f.name) {
			c.failWith(object.Errorf("this object lacks %s", f.name))
		}
	}
	return object
}

type objectReader struct {
	*cursor
	r      *resolver
	m      *module
	class  *assignment
	object *Object
	given  []string
}

// definedSyntax follows a WITH SYNTAX list. An optional group is there if its first word is.
func (o *objectReader) definedSyntax(syntax *cursor, skipping int) {
	for !syntax.done() && o.err == nil {
		switch item := syntax.next(); {
		case item.is("[") || item.is("[["):
			if first := syntax.peek(); skipping > 0 || first.kind != fieldWord && !o.peek().is(first.text) {
				skipping += len(item.text)
			}
		case item.is("]") || item.is("]]"):
			skipping = max(0, skipping-len(item.text))
		case skipping > 0:
		case item.kind == fieldWord:
			o.setting(item.text)
		default:
			o.expect(item.text)
		}
	}
}

func (o *objectReader) setting(name string) {
	field, err := o.class.class.need(o.place(), name)
	if o.failWith(err); o.err != nil {
		return
	}
	o.given = append(o.given, name)
	switch {
	case field.typ == nil:
		node := o.typ()
		if o.err != nil {
			return
		}
		r, m := o.r, o.m
		setting := TypeSetting{name, func() (*Type, error) {
			t, err := r.typeOf(m, node)
			return t, cmp.Or(err, r.complete())
		}}
		if r.find == nil {
			t, err := r.typeOf(m, node)
			o.failWith(err)
			setting.resolve = func() (*Type, error) { return t, nil }
		}
		o.object.Types = append(o.object.Types, setting)
	case isUpper(name[1]) || o.r.classOf(o.class.module, field.typ) != nil:
		o.value() // sets and linked objects, such as an operation's errors, pick no type
	default:
		t, err := o.r.valueFieldType(o.class, field)
		if o.failWith(err); err != nil {
			return
		}
		v := o.r.value(o.m, t, o.cursor)
		v.Member = name
		o.object.Values = append(o.object.Values, v)
		if name == "&name" {
			o.object.Name = string(v.Octets)
		}
	}
}

// setting returns the setting of a type field, or nil.
func (o *Object) setting(field string) *TypeSetting {
	if i := slices.IndexFunc(o.Types, func(s TypeSetting) bool { return s.Field == field }); i >= 0 {
		return &o.Types[i]
	}
	return nil
}

// Value returns the setting of a value field.
func (o *Object) Value(field string) (Value, bool) {
	i := slices.IndexFunc(o.Values, func(v Value) bool { return v.Member == field })
	if i < 0 {
		return Value{}, false
	}
	return o.Values[i], true
}

// Objects lists a set's objects, those that later modules added last. Each
// has the application part of the innermost set that names one.
func (s *ObjectSet) Objects() []Object {
	var all []Object
	seen := map[*ObjectSet]bool{}
	var collect func(s *ObjectSet, part string)
	collect = func(s *ObjectSet, part string) {
		if seen[s] {
			return
		}
		seen[s] = true
		if s.part != "" {
			part = strings.ToLower(s.part)
		}
		all = slices.Grow(all, len(s.objects))
		for _, o := range s.objects {
			all = append(all, *o)
			all[len(all)-1].Part = part
		}
		for _, inner := range s.sets {
			collect(inner, part)
		}
	}
	collect(s, "")
	return all
}
