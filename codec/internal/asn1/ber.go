package asn1

import (
	"cmp"
	"slices"

	"sigcon/codec/internal/table"
)

// tagOctets codes a tag (X.690 8.1.2).
func tagOctets(tag Tag, constructed bool) (value uint32, bits uint8) {
	octets := []byte{byte(tag.Class)<<6 | byte(table.Truth(constructed))<<5 | byte(min(tag.Number, 31))}
	if tag.Number >= 31 {
		octets = appendBase128(octets, uint64(tag.Number))
	}
	for _, b := range octets {
		value = value<<8 | uint32(b)
	}
	return value, uint8(8 * len(octets))
}

// fillGroup completes a BER group whose slots are known.
func fillGroup(out *table.Type, kind table.Kind, facts *table.ASN1) *table.Type {
	out.Kind, out.Coding, out.ASN1 = kind, table.BERGroup, facts
	out.Elems = []*table.Elem{}
	for i := range facts.Slots {
		slot := &facts.Slots[i]
		out.Elems = append(out.Elems, slot.Elems...)
		for _, el := range slot.Elems {
			el.Optional, el.Repeat = slot.Optional || slot.Repeat != nil, slot.Repeat
		}
		if slot.Any && slot.Elems == nil || slot.Lenient {
			out.Child = TreeElem
		}
	}
	if facts.Extensible {
		out.Child = TreeElem
	}
	return out
}

// berOne is a group that holds one value: the inside of an explicit tag, or a
// CHOICE. A bare one has no tag and length of its own.
func (c *compiler) berOne(name string, t *Type, bare bool, m *Member) *table.Type {
	fill := func(out *table.Type) {
		slot, kind := c.berSlot(name, t, true, m), table.Group
		if len(t.Tags) == 0 {
			kind = table.Choice
		}
		for _, el := range slot.Elems {
			el.Main = true
		}
		c.checkTags(t, fillGroup(out, kind, &table.ASN1{Slots: []table.Slot{slot}, Bare: bare}))
	}
	if t.Kind == Choice && len(t.Tags) == 0 && !isKey(t) {
		return c.group(t, BER, uint8(table.Truth(bare)), fill)
	}
	out := &table.Type{}
	fill(out)
	return out
}

// berSlot describes a component. With inline, an untagged CHOICE or open type
// gets no level of its own.
func (c *compiler) berSlot(name string, t *Type, inline bool, m *Member) (slot table.Slot) {
	untagged := len(t.Tags) == 0
	switch {
	case untagged && t.Kind == Choice && (inline || isKey(t)):
		c.alternatives(&slot, t)
	case untagged && isKeyed(t):
		c.berOpen(&slot, name, t, inline)
	case untagged && t.Kind == Open && inline:
		slot.Any = true
	default:
		slot.Elems = []*table.Elem{c.berElem(name, t, m)}
		slot.Any, slot.Lenient = untagged && t.Kind == Open, untagged && t.Extensible
	}
	if isKey(t) && len(t.Wrappers()) == 0 {
		for i, el := range slot.Elems {
			if i > 0 {
				el.Name = name + "-" + el.Name
			} else {
				el.Name = name
			}
			el.Key = table.KeyOf(el.Name)
		}
		c.makeKey(&slot, t, BER)
	}
	if len(slot.Elems) > 0 && slot.Elems[0].Name == name {
		slot.Label = slot.Elems[0]
	} else {
		slot.Label = table.NewElem(name, nothing)
	}
	return slot
}

var nothing = &table.Type{Kind: table.Null}

func (c *compiler) alternatives(slot *table.Slot, t *Type) {
	if c.depth++; c.depth > MaxNesting {
		c.fail(t.Place, "this CHOICE holds itself with no level between")
	}
	slot.Lenient = slot.Lenient || t.Extensible
	components := slices.ContainsFunc(t.Members, func(m *Member) bool { return m.Type.Directives.Messages })
	for _, m := range t.Members {
		switch {
		case !c.step(m.Place):
		case len(m.Type.Tags) == 0 && m.Type.Kind == Open:
			c.fail(m.Place, "%s needs a tag: an open type is no alternative without one", m.Name)
		case len(m.Type.Tags) == 0 && m.Type.Directives.Inline:
			c.alternatives(slot, m.Type)
		default:
			el := c.berElem(m.Name, m.Type, m)
			el.Suffix, el.Component = m.Type.Directives.Suffix, components
			slot.Elems = append(slot.Elems, el)
		}
	}
	c.depth--
}

func (c *compiler) berOpen(slot *table.Slot, name string, t *Type, inline bool) {
	slot.Open = c.openOf(t, !inline, func(given *Type) []*table.Elem {
		if inline {
			return c.berSlot(itemName(given), given, true, nil).Elems
		}
		el := c.berElem(name, given, nil)
		el.Type = c.variantOf(el.Type, func(own *table.Type) { own.ASN1.Picked = true })
		return []*table.Elem{el}
	})
	if slot.Any = true; inline {
		slot.Elems = allOf(slot.Open)
		return
	}
	slot.Open.Unknown = table.NewElem(name, fillGroup(&table.Type{}, table.Choice, &table.ASN1{Slots: anyOne, Bare: true, Picked: true}))
	slot.Elems = []*table.Elem{table.NewElem(name, lateType(slot.Open))}
}

// berElem is a value with its outermost tag, if it has one.
func (c *compiler) berElem(name string, t *Type, m *Member) *table.Elem {
	if len(t.Tags) == 0 {
		el := table.NewElem(name, c.berOne(name, t, true, nil))
		el.Varies = t.Directives.Varies
		return el
	}
	el := table.NewElem(name, nil)
	el.Varies = t.Directives.Varies
	constructed := len(t.Wrappers()) > 0 || t.Kind == Sequence || t.Kind == Set || t.Kind == List
	el.Tag, el.TagBits = tagOctets(t.Tags[0], constructed)
	el.Length = table.LengthBER
	switch {
	case t.Directives.Coder != "" && (len(t.Wrappers()) == 0 || len(t.Tags) == 1):
		el.Type = c.variantOf(c.custom(t), func(own *table.Type) {
			if t.Kind == OctetString {
				own.ASN1.Size, own.ASN1.Unit = t.Size, 8
			}
		})
	case len(t.Wrappers()) > 0:
		inner := *t
		inner.Tags = t.Tags[1:]
		el.Type = c.berOne(name, &inner, false, m)
	case constructed:
		el.Type = c.group(t, BER, 0, func(out *table.Type) { c.berConstructed(out, t) })
	default:
		el.Type = c.withDefault(c.berPrimitive(t), cmp.Or(m, &Member{Place: t.Place, Name: name, Type: t}))
	}
	return el
}

func (c *compiler) berConstructed(out *table.Type, t *Type) {
	facts := &table.ASN1{Extensible: t.Extensible, AnyOrder: t.Kind == Set, Slots: make([]table.Slot, 0, len(t.Members))}
	for _, m := range t.Members {
		inline := m.Type.Directives.Inline || t.Kind == List && m.Name == ""
		slot := c.berSlot(cmp.Or(m.Name, itemName(m.Type)), m.Type, inline, m)
		slot.Optional, slot.Addition = m.Optional || m.Addition > 0, m.Addition
		for _, el := range slot.Elems {
			el.Main = m.Type.Directives.Main || t.Kind == List && m.Type.Directives.Holds != nil
		}
		if t.Kind == List {
			count := sizeOf(t)
			slot.Optional, slot.Repeat, facts.Size = true, &count, t.Size
		}
		facts.Slots = append(facts.Slots, slot)
	}
	c.checkTags(t, fillGroup(out, table.Group, facts))
}

func exactly(n int64) table.Bounds { return table.Bounds{Spans: []table.Span{span(n, n)}} }

var (
	berBoolean = func() *table.Type {
		out := boolean(8)
		out.ASN1 = &table.ASN1{Size: exactly(1), Unit: 8}
		return out
	}()
	berNull       = &table.Type{Kind: table.Null, ASN1: &table.ASN1{Size: exactly(0), Unit: 8}}
	berIdentifier = &table.Type{Kind: table.Text, Coder: identifier{}}
)

func (c *compiler) berPrimitive(t *Type) *table.Type {
	if inside := c.contents(t); inside != nil {
		sized := func(own *table.Type) {
			if own.ASN1.Segmented = true; t.Kind == OctetString {
				own.ASN1.Size, own.ASN1.Unit, own.ASN1.Bare = t.Size, 8, false
			}
		}
		if t.Directives.Holds != nil {
			return c.variantOf(inside, sized)
		}
		inside.ASN1 = &table.ASN1{}
		sized(inside)
		return inside
	}
	switch t.Kind {
	case Boolean:
		return berBoolean
	case Null:
		return berNull
	case ObjectIdentifier:
		return berIdentifier
	case BitString:
		return berBits(t)
	case String:
		coder, unit, _ := stringCoder(t, BER)
		facts := &table.ASN1{Size: t.Size, Unit: unit, Segmented: true}
		if t.Universal == UTF8String {
			facts.Unit = 0 // its size counts characters
		}
		return &table.Type{Kind: table.Text, Coder: coder, ASN1: facts}
	}
	out := numberType(t)
	out.ASN1 = &table.ASN1{Range: t.Range}
	if t.Kind == Enumerated && !t.Extensible && t.Range.Spans == nil {
		for _, n := range t.Numbers {
			out.ASN1.Range.Spans = append(out.ASN1.Range.Spans, span(n.Value, n.Value))
		}
	}
	if t.Kind == Enumerated || t.Range.Spans != nil {
		out.Values = append(out.Values, table.Value{Others: true, Reserved: true})
	}
	return out
}

func berBits(t *Type) *table.Type {
	facts, count := &table.ASN1{Size: t.Size, Unit: 1, Segmented: true, Names: bitNames(t)}, sizeOf(t)
	if t.Numbers != nil {
		facts.Size = table.Bounds{} // zeros at the end of named bits may come and go (X.680 22.7)
		count.Max = max(count.Min, min(count.Max, len(facts.Names)))
	}
	return &table.Type{Kind: table.Octets, Bits: 1, Count: count, Coding: table.BERBits, ASN1: facts}
}

// checkTags refuses a type whose components a decoder could not tell apart.
func (c *compiler) checkTags(t *Type, group *table.Type) {
	c.checks = append(c.checks, func() {
		type owned struct {
			tag uint32
			by  *table.Elem
		}
		var room [64]owned
		rivals := room[:0]
		var add func(owner, el *table.Elem, depth int)
		add = func(owner, el *table.Elem, depth int) {
			switch i := slices.IndexFunc(rivals, func(o owned) bool { return o.tag == el.Tag }); {
			case !c.step(t.Place):
			case depth > MaxNesting:
				c.fail(t.Place, "%s holds itself with no tag between", owner.Name)
			case el.TagBits == 0:
				for _, inner := range el.Type.Elems {
					add(owner, inner, depth+1)
				}
			case i >= 0:
				c.fail(t.Place, "%s and %s cannot be told apart in BER: both have the tag %02x", rivals[i].by.Name, owner.Name, el.Tag)
			default:
				rivals = append(rivals, owned{el.Tag, owner})
			}
		}
		for _, slot := range group.ASN1.Slots {
			for i := 0; i < len(slot.Elems) && slot.Open == nil; i++ {
				add(slot.Elems[i], slot.Elems[i], 0)
			}
			if (!slot.Optional || slot.Addition > 0) && !group.ASN1.AnyOrder {
				rivals = rivals[:0]
			}
		}
	})
}
