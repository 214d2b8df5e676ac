package asn1

import (
	"encoding/hex"
	"slices"

	"sigcon/internal/names"
)

func (r *resolver) namedValue(a *assignment) (Value, error) {
	return once(r, r.values, a, func() (Value, error) {
		t, err := r.typeOf(a.module, a.typ)
		if err != nil {
			return Value{}, err
		}
		return r.wholeValue(a.module, t, *a.body)
	})
}

// valueReference finds a named value that must be of a kind.
func (r *resolver) valueReference(m *module, at Place, from, name string, kind Kind) (Value, error) {
	a, err := r.lookup(m, at, from, name)
	if err != nil {
		return Value{}, err
	}
	if a.body == nil || r.classOf(a.module, a.typ) != nil {
		return Value{}, at.Errorf("%s is not a value", name)
	}
	v, err := r.namedValue(a)
	if err != nil {
		return v, err
	}
	t, err := r.typeOf(a.module, a.typ)
	if err == nil && t.Kind != kind {
		err = at.Errorf("%s is %s, but %s is needed here", name, t.Kind, kind)
	}
	return v, err
}

func (r *resolver) namedNumber(m *module, at Place, from, name string) (int64, error) {
	v, err := r.valueReference(m, at, from, name, Integer)
	return v.Number, err
}

func (r *resolver) wholeValue(m *module, t *Type, c cursor) (Value, error) {
	v := r.value(m, t, &c)
	return v, c.finish()
}

// reference reads a value by its name, if one stands here.
func (r *resolver) reference(m *module, kind Kind, c *cursor) (v Value, found bool) {
	at, from := c.place(), ""
	if c.peek().kind == upperWord && c.peekAt(1).is(".") {
		from = c.next().text
		c.next()
	}
	if c.peek().kind != lowerWord || c.peekAt(1).is(":") {
		return v, false
	}
	v, err := r.valueReference(m, at, from, c.next().text, kind)
	c.failWith(err)
	return v, true
}

func (r *resolver) number(m *module, t *Type, c *cursor) int64 {
	var known []string
	for _, n := range t.Numbers {
		if c.peek().text == n.Name {
			c.next()
			return n.Value
		}
		known = append(known, n.Name)
	}
	if c.peek().kind == lowerWord && t.Kind == Enumerated {
		if _, err := r.lookup(m, c.place(), "", c.peek().text); err != nil {
			c.fail("%w", names.Unknown("item", c.peek().text, known))
		}
	}
	if v, found := r.reference(m, t.Kind, c); found {
		return v.Number
	}
	return c.integer()
}

func (r *resolver) value(m *module, t *Type, c *cursor) (v Value) {
	defer c.leave()
	if !c.enter() {
		return v
	}
	if t.Kind == Integer || t.Kind == Enumerated {
		if v.Number = r.number(m, t, c); !t.Range.Allows(v.Number) {
			c.fail("%d is outside the range of its type", v.Number)
		}
		return v
	}
	if v, found := r.reference(m, t.Kind, c); found {
		return v
	}
	c.failWith(r.fill(t.Shape))
	switch t.Kind {
	case Boolean:
		if c.accept("TRUE") {
			v.Number = 1
		} else if !c.accept("FALSE") {
			c.expected("TRUE or FALSE")
		}
	case Null:
		c.expect("NULL")
	case BitString, OctetString:
		v = stringValue(t, c)
	case String:
		v.Octets = []byte(c.word(quoted, "text in quotes"))
	case ObjectIdentifier:
		v.Octets = r.identifierValue(m, c)
	case Choice:
		v.Parts = []Value{r.memberValue(m, t, c)}
	case Sequence, Set, List:
		v.Parts = r.listedValues(m, t, c)
	default:
		c.refuse("a value of an open type")
	}
	return v
}

func (t *Type) memberIndex(name string) int {
	return slices.IndexFunc(t.Members, func(m *Member) bool { return m.Name == name })
}

func (r *resolver) memberValue(m *module, t *Type, c *cursor) Value {
	i := t.memberIndex(c.peek().text)
	if i < 0 {
		var known []string
		for _, member := range t.Members {
			known = append(known, member.Name)
		}
		c.fail("%w", names.Unknown("component", c.peek().text, known))
		return Value{}
	}
	c.next()
	if t.Kind == Choice {
		c.expect(":")
	}
	v := r.value(m, t.Members[i].Type, c)
	v.Member = t.Members[i].Name
	return v
}

func (r *resolver) listedValues(m *module, t *Type, c *cursor) (parts []Value) {
	c.expect("{")
	for more := !c.peek().is("}") && !c.done(); more; more = c.accept(",") {
		if t.Kind != List {
			parts = append(parts, r.memberValue(m, t, c))
		} else if len(t.Members) > 0 {
			parts = append(parts, r.value(m, t.Members[0].Type, c))
		}
	}
	if t.Kind != List {
		slices.SortStableFunc(parts, func(a, b Value) int { return t.memberIndex(a.Member) - t.memberIndex(b.Member) })
		for _, member := range t.Members {
			if !member.Optional && member.Addition == 0 && !slices.ContainsFunc(parts, func(p Value) bool { return p.Member == member.Name }) {
				c.fail("this value lacks %s", member.Name)
			}
		}
	}
	c.closeList()
	return parts
}

func stringValue(t *Type, c *cursor) (v Value) {
	set := func(bit int64) {
		v.Number = max(v.Number, bit+1)
		for int64(len(v.Octets))*8 <= bit {
			v.Octets = append(v.Octets, 0)
		}
		v.Octets[bit/8] |= 0x80 >> (bit % 8)
	}
	switch next := c.peek(); {
	case next.kind == hexWord:
		v.Octets, _ = hex.DecodeString((next.text + "0")[:(len(next.text)+1)&^1]) // the lexer checked the digits
		v.Number = int64(4 * len(c.next().text))
	case next.kind == binary:
		v.Octets, v.Number = make([]byte, (len(next.text)+7)/8), int64(len(next.text))
		for i, digit := range c.next().text {
			if digit == '1' {
				set(int64(i))
			}
		}
	case t.Kind == BitString && c.accept("{"):
		for more := !c.peek().is("}"); more; more = c.accept(",") {
			i := slices.IndexFunc(t.Numbers, func(n Number) bool { return n.Name == c.peek().text })
			if i < 0 {
				c.expected("a named bit")
				break
			}
			c.next()
			set(t.Numbers[i].Value)
		}
		c.closeList()
	default:
		c.expected("bits such as '0101'B or hex such as '0A'H")
	}
	return v
}

// wellKnownArcs may be written without their number (X.660 annexes A to C).
var wellKnownArcs = [...]map[string]int64{
	{"itu-t": 0, "ccitt": 0, "iso": 1, "joint-iso-itu-t": 2, "joint-iso-ccitt": 2},
	{"recommendation": 0, "question": 1, "administration": 2, "network-operator": 3, "standard": 0, "member-body": 2},
}

func (r *resolver) identifierValue(m *module, c *cursor) []byte {
	var arcs []uint64
	c.expect("{")
	for !c.done() && !c.peek().is("}") {
		word := c.peek()
		arc, known := wellKnownArc(arcs, word.text)
		switch {
		case word.kind == lowerWord && c.peekAt(1).is("("):
			c.next()
			c.next()
			arc = r.number(m, integerType, c)
			c.expect(")")
		case known:
			c.next()
		case arcs == nil && word.kind != number:
			prefix, found := r.reference(m, ObjectIdentifier, c)
			if !found {
				c.expected("an arc")
			}
			arcs, _ = readArcs(nil, prefix.Octets)
			continue
		default:
			arc = r.number(m, integerType, c)
		}
		if arc < 0 {
			c.fail("an arc cannot be negative")
		}
		arcs = append(arcs, uint64(arc))
	}
	octets, err := appendArcs(nil, arcs)
	if err != nil {
		c.fail("%w", err)
	}
	c.expect("}")
	return octets
}

func wellKnownArc(before []uint64, name string) (int64, bool) {
	switch {
	case len(before) == 1 && name == "identified-organization":
		return 4 - int64(before[0]), before[0] < 2
	case len(before) < len(wellKnownArcs):
		arc, known := wellKnownArcs[len(before)][name]
		return arc, known
	case len(before) == 2 && before[0] == 0 && before[1] == 0 && len(name) == 1 && isLetter(name[0]):
		return int64(name[0]|0x20-'a') + 1, true // the series of a recommendation
	}
	return 0, false
}
