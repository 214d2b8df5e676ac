package asn1

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"sigcon/codec/internal/table"
)

func (c *compiler) perValue(t *Type) *table.Type {
	if inside := c.contents(t); inside != nil {
		size := t.Size
		if t.Kind != OctetString {
			size = table.Bounds{}
		}
		return c.variantOf(inside, func(own *table.Type) { Sized(own, inside, size, 8) })
	}
	if custom := c.custom(t); custom != nil {
		return custom
	}
	switch t.Kind {
	case Boolean:
		return boolean(1)
	case Null:
		return nothing
	case Integer:
		return whole(numberType(t), t.Range)
	case Enumerated:
		return perEnumerated(t)
	case BitString:
		out := Sized(new(table.Type), &table.Type{Kind: table.Octets, Bits: 1, Count: sizeOf(t)}, t.Size, 1)
		out.ASN1.Names = bitNames(t)
		return out
	case ObjectIdentifier:
		return PERIdentifier()
	case String:
		coder, unit, known := stringCoder(t, UPER)
		size := t.Size
		if !known {
			size = table.Bounds{}
		}
		return Sized(new(table.Type), &table.Type{Kind: table.Text, Coder: coder}, size, unit)
	case Open:
		return c.perOpen(t)
	}
	return c.group(t, UPER, 0, func(out *table.Type) { c.perGroup(out, t, UPER) })
}

// whole makes a number a PER whole number within a range.
func whole(out *table.Type, within table.Bounds) *table.Type {
	out.Coding, out.ASN1 = table.PERInteger, &table.ASN1{Range: within}
	hull := within.Hull()
	if width := uint64(hull.High - hull.Low); hull.Low != math.MinInt64 && hull.High != math.MaxInt64 && width&(width+1) != 0 && !within.Extensible {
		beyond := uint64(hull.High + 1) // fits the bits, so sweep can try it
		out.Values = append(out.Values, table.Value{Low: beyond, High: beyond, Reserved: true})
	}
	return out
}

// Sized makes out a PER string: a count of units, then a value of the type inner.
func Sized(out, inner *table.Type, size table.Bounds, unit int) *table.Type {
	*out = *inner
	if inner.Kind == table.Octets && size.Extensible {
		open := *inner
		open.Count.Min, inner = 0, &open
	}
	out.Coding, out.ASN1 = table.PERSized, &table.ASN1{Size: size, Unit: unit, Inner: table.NewElem("", inner)}
	return out
}

// PERIdentifier is an OBJECT IDENTIFIER in PER.
func PERIdentifier() *table.Type { return Sized(new(table.Type), berIdentifier, table.Bounds{}, 8) }

// PEROctets is an open type with no description.
func PEROctets() *table.Type { return Sized(new(table.Type), treeLeaf, table.Bounds{}, 8) }

func perEnumerated(t *Type) *table.Type {
	out, facts := numberType(t), &table.ASN1{Extensible: t.Extensible}
	for _, n := range t.Numbers {
		if facts.Items = append(facts.Items, n.Value); !n.Extension {
			facts.Root++
		}
	}
	slices.Sort(facts.Items[:facts.Root])
	out.Coding, out.ASN1 = table.PEREnumerated, facts
	return out
}

func (c *compiler) perOpen(t *Type) *table.Type {
	if !isKeyed(t) {
		return PEROctets()
	}
	open := c.openOf(t, false, func(given *Type) []*table.Elem {
		el := table.NewElem(itemName(given), c.perValue(given))
		el.Main = true
		return []*table.Elem{el}
	})
	open.Unknown = table.NewElem("octets", treeLeaf)
	elems := append(allOf(open), open.Unknown)
	return &table.Type{Kind: table.Choice, Coding: table.PEROpen, Elems: elems, ASN1: &table.ASN1{Slots: []table.Slot{{Label: open.Unknown, Elems: elems, Open: open}}}}
}

// leastTag places a component in the canonical order (X.680 8.6, X.691 23.2).
func (c *compiler) leastTag(t *Type, depth int) uint32 {
	if len(t.Tags) > 0 {
		return t.Tags[0].Order()
	}
	least := uint32(math.MaxUint32)
	for _, m := range t.Members {
		if m.Addition == 0 && depth < MaxNesting && c.step(m.Place) {
			least = min(least, c.leastTag(m.Type, depth+1))
		}
	}
	return least
}

// perGroup also serves a layer 3 CHOICE, whose alternatives count as they are written.
func (c *compiler) perGroup(out *table.Type, t *Type, enc Encoding) {
	members := slices.Clone(t.Members)
	slices.SortStableFunc(members, func(a, b *Member) int {
		if a.Addition == 0 && b.Addition == 0 && enc == UPER && (t.Kind == Set || t.Kind == Choice) {
			return cmp.Compare(c.leastTag(a.Type, 0), c.leastTag(b.Type, 0))
		}
		return a.Addition - b.Addition
	})
	var slots []table.Slot
	for _, m := range members {
		el := table.NewElem(cmp.Or(m.Name, itemName(m.Type)), c.withDefault(c.value(m.Type, enc), m))
		el.Main, el.Varies = m.Type.Directives.Main, m.Type.Directives.Varies
		slot := table.Slot{Label: el, Elems: []*table.Elem{el}, Optional: m.Optional, Addition: m.Addition, Grouped: m.Grouped}
		if isKey(m.Type) && enc == UPER {
			c.makeKey(&slot, m.Type, enc)
		}
		slots = append(slots, slot)
	}
	switch t.Kind {
	case List:
		count := sizeOf(t)
		Listed(out, slots[0].Elems[0], count, t.Size)
	case Choice:
		Grouped(out, table.PERChoice, slots, t.Extensible && enc == UPER)
	default:
		Grouped(out, table.PERSequence, slots, t.Extensible)
	}
}

// Listed makes out a PER SEQUENCE OF.
func Listed(out *table.Type, item *table.Elem, count table.Count, size table.Bounds) {
	item.Repeat = &count
	out.Kind, out.Coding, out.Elems, out.ASN1 = table.Group, table.PERList, []*table.Elem{item}, &table.ASN1{Size: size}
}

// Grouped makes out a PER SEQUENCE or CHOICE of slots, the root first.
func Grouped(out *table.Type, coding table.Coding, slots []table.Slot, extensible bool) {
	out.Kind, out.Coding, out.Elems = table.Group, coding, []*table.Elem{}
	if out.ASN1 = (&table.ASN1{Slots: slots, Extensible: extensible}); extensible {
		out.Child = ExtensionNamed
	}
	for _, slot := range slots {
		el := slot.Elems[0]
		if out.Elems, el.Optional = append(out.Elems, el), slot.Optional || slot.Addition > 0; slot.Addition == 0 {
			out.ASN1.Root++
		}
		if coding == table.PERChoice {
			out.Kind, el.Main = table.Choice, true
		}
	}
}

// widthOf is the bits that hold every number up to n.
func widthOf(n int64) int { return bits.Len64(uint64(n)) }
