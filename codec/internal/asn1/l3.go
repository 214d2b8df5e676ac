package asn1

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
)

var (
	ifType = &table.Type{Kind: table.If}
	skipL3 = &table.Skip{Rule: table.SkipL3}
)

// The variants of a layer 3 group.
const (
	plainGroup  = iota
	ownLength   // a TLV whose first component is its length
	plmnGroup   // <isMCCMNC>
	listEnding0 // the four kinds of <is3GExtList> follow
)

func (c *compiler) l3Value(t *Type) *table.Type {
	if custom := c.custom(t); custom != nil {
		return custom
	}
	if inside := c.contents(t); inside != nil {
		return inside
	}
	switch t.Kind {
	case Boolean:
		return boolean(1)
	case Null:
		return nothing
	case Integer, Enumerated:
		return c.l3Number(t)
	case BitString:
		return &table.Type{Kind: table.Octets, Bits: 1, Count: sizeOf(t), ASN1: &table.ASN1{Names: bitNames(t)}}
	case ObjectIdentifier:
		return berIdentifier
	case String:
		coder, _, _ := stringCoder(t, L3)
		return &table.Type{Kind: table.Text, Coder: coder}
	case Open:
		return c.l3Open(t)
	case Choice:
		return c.group(t, L3, plainGroup, func(out *table.Type) { c.perGroup(out, t, L3) })
	case List:
		return c.l3List(t)
	}
	if t.Directives.PLMN {
		return c.group(t, L3, plmnGroup, func(out *table.Type) { c.l3Sequence(out, t, false) })
	}
	return c.group(t, L3, plainGroup, func(out *table.Type) { c.l3Sequence(out, t, false) })
}

// l3Number sends an item as its own number, and an INTEGER as PER does.
func (c *compiler) l3Number(t *Type) *table.Type {
	out, hull := numberType(t), t.Range.Hull()
	if t.Kind == Enumerated {
		least, most := int64(0), int64(1)
		for _, n := range t.Numbers {
			least, most = min(least, n.Value), max(most, n.Value)
		}
		if least < 0 || most > hull.High && t.Range.Spans != nil && most > 1 {
			return c.fail(t.Place, "in layer 3 an item's number lies between 0 and the end of the range")
		}
		if hull.Low = 0; t.Range.Spans == nil {
			hull.High = most
		}
		out.Values = append(out.Values, table.Value{Others: true, Reserved: true})
	}
	switch {
	case hull.Low == math.MinInt64 || hull.High == math.MaxInt64:
		return c.fail(t.Place, "in layer 3 a number needs a range that gives its width, such as (0..15)")
	case hull.Low != 0 || hull.High == 0:
		return whole(out, table.Bounds{Spans: t.Range.Spans})
	case t.Kind == Integer && hull.High&(hull.High+1) != 0:
		out.Values = append(out.Values, table.Value{Others: true, Reserved: true})
	}
	out.Signed, out.Bits = false, widthOf(hull.High)
	return out
}

func (c *compiler) l3List(t *Type) *table.Type {
	ext, variant := t.Directives.ExtList, uint8(plainGroup)
	if ext != nil {
		variant = listEnding0 + ext.End + 2*uint8(table.Truth(ext.Post))
	}
	return c.group(t, L3, variant, func(out *table.Type) {
		m, count := t.Members[0], sizeOf(t)
		el := c.l3Elem(m)
		el.Repeat = &count
		switch {
		case ext == nil:
		case ext.Post:
			el.Flag = [...]table.Flag{table.Flag1, table.Flag0}[ext.End]
		default:
			out.Coding, out.ASN1 = table.ExtList, &table.ASN1{EndBit: ext.End}
		}
		out.Elems = []*table.Elem{el}
		out.Finish()
	})
}

// l3Open picks a type by a number that came before.
func (c *compiler) l3Open(t *Type) *table.Type {
	if !isKeyed(t) {
		return treeLeaf
	}
	out, rows := &table.Type{}, c.rowsOf(t)
	if c.depth++; c.depth > MaxNesting {
		return c.fail(t.Place, "types nest more than %d deep", MaxNesting)
	}
	elems := []*table.Elem{table.NewElem("octets", treeLeaf)}
	for _, row := range rows {
		given := c.typeFor(row, t)
		key, found := row.Value(t.Table.KeyField)
		if given == nil || !found || c.err != nil {
			continue
		}
		if key.Parts != nil || key.Octets != nil {
			c.fail(t.Place, "outside a PDU's header, a key that is no number is not supported in l3")
		}
		cond := table.Binary(table.OpEq, fieldExpr(strings.Join(t.Table.Key, ".")), table.Const(key.Number))
		cond.Text = strings.Join(t.Table.Key, ".") + " = " + valueText(integerType, key)
		branch := &table.Elem{Type: ifType, Cond: cond, Then: 1, Else: len(elems)}
		elems = append([]*table.Elem{branch, table.NewElem(itemName(given), c.l3Value(given))}, elems...)
	}
	c.depth--
	out.Elems = elems
	out.Finish()
	return out
}

func (c *compiler) l3Elem(m *Member) *table.Elem {
	t := m.Type
	el := table.NewElem(cmp.Or(m.Name, itemName(t)), nil)
	if t.Directives.IEI.Format == "tlv" && hasOwnLength(t) {
		el.Type = c.group(t, L3, ownLength, func(out *table.Type) { c.l3Sequence(out, t, true) })
	} else {
		el.Type = c.withDefault(c.l3Value(t), m)
	}
	el.Main, el.Varies = t.Directives.Main, t.Directives.Varies
	el.Spare = m.Default != nil && (strings.HasPrefix(m.Name, "spare") || strings.TrimRight(m.Name, "0123456789") == "ext")
	if size := sizeOf(t); el.Type.Kind != table.Octets && el.Type.Kind != table.Digits && size.Min == size.Max && (t.Kind == OctetString || t.Kind == String) {
		el.Size = table.Const(int64(8 * size.Min * (1 + int(table.Truth(t.Universal == BMPString)))))
	}
	return el
}

// hasOwnLength is true of a SEQUENCE that begins with the L of its TLV.
func hasOwnLength(t *Type) bool {
	if t.Kind != Sequence || len(t.Members) == 0 || t.Directives.Coder != "" {
		return false
	}
	first := t.Members[0]
	return first.Type.Kind == Integer && (first.Name == "length" || isLength(t, first))
}

func isLength(t *Type, m *Member) bool {
	return slices.ContainsFunc(t.Members, func(other *Member) bool { return other.Type.Directives.LengthElem == m.Name })
}

// lengthElem counts the octets after it. It takes whole octets and no offset, whatever its range.
func lengthElem(m *Member) *table.Elem {
	width := 8
	if high := m.Type.Range.Hull().High; high > math.MaxUint8 && high != math.MaxInt64 {
		width = 16
	}
	el := table.NewElem(m.Name, &table.Type{Kind: table.Number, Bits: width})
	el.Measures = true
	return el
}

func (c *compiler) l3Sequence(out *table.Type, t *Type, firstIsLength bool) {
	parts := make([][]*table.Elem, len(t.Members))
	spans := c.extensionSpans(t)
	for i := 0; i < len(t.Members); i++ {
		m := t.Members[i]
		d := m.Type.Directives
		if name := d.LengthElem; name != "" && !slices.ContainsFunc(t.Members[:i], func(l *Member) bool { return l.Name == name && l.Type.Kind == Integer }) {
			c.fail(m.Place, "lengthElem: there is no INTEGER %s before %s", name, m.Name)
		}
		if name := d.OddElem; name != "" && !slices.ContainsFunc(t.Members[:i], func(flag *Member) bool { return flag.Name == name }) {
			c.fail(m.Place, "oddElem: there is no %s before %s", name, m.Name)
		}
		switch {
		case isLength(t, m) || i == 0 && firstIsLength:
			parts[i] = []*table.Elem{lengthElem(m)}
		case isPLMN(t, i):
			parts[i] = plmn(m.Name, t.Members[i+1].Name).Elems
			i++
		case d.IEI.Format != "":
			parts[i], out.Unknown = []*table.Elem{c.tagged(m)}, skipL3
		case out.Unknown != nil:
			c.fail(m.Place, "%s needs an <iei>: it follows an element that has one", m.Name)
		default:
			parts[i] = c.untagged(m, slices.ContainsFunc(spans, func(s extension) bool { return s.marked == i }))
		}
	}
	for _, s := range spans {
		c.lastUnless(parts[s.owner], s.path)
	}
	out.Elems = nest(parts, spans, 0, len(parts))
	out.Finish()
}

// isPLMN is true where an MCC and an MNC stand side by side.
func isPLMN(t *Type, i int) bool {
	if i+1 >= len(t.Members) {
		return false
	}
	mcc, mnc := t.Members[i], t.Members[i+1]
	return t.Directives.PLMN && i == 0 ||
		strings.EqualFold(mcc.Name, "mcc") && strings.EqualFold(mnc.Name, "mnc") && mcc.Type.Directives.TBCD && mnc.Type.Directives.TBCD
}

func (c *compiler) untagged(m *Member, announced bool) []*table.Elem {
	el := c.l3Elem(m)
	if m.Optional && m.Default == nil && !announced {
		el.Flag = table.Flag1
	}
	if !m.Type.Directives.Inline || m.Type.Kind != Sequence || el.Flag != table.NoFlag || el.Type.Elems == nil {
		return []*table.Elem{el}
	}
	if len(el.Type.Elems) > maxComponents {
		c.fail(m.Place, "%s has more than the limit of %d components to put inline", m.Name, maxComponents)
		return []*table.Elem{el}
	}
	return copies(el.Type.Elems)
}

func copies(elems []*table.Elem) []*table.Elem {
	list := make([]*table.Elem, len(elems))
	for i, el := range elems {
		own := *el
		list[i] = &own
	}
	return list
}

// tagged is a non-imperative IE (24.007 11.2.1).
func (c *compiler) tagged(m *Member) *table.Elem {
	el, iei := c.l3Elem(m), m.Type.Directives.IEI
	el.Tag, el.TagBits, el.Optional = uint32(iei.Value), 8, m.Optional
	width := c.widthOf(m.Type, 0)
	switch {
	case iei.Format == "t":
		if width != 0 {
			c.fail(m.Place, `%s has format="t", so its type must be NULL`, m.Name)
		}
	case iei.Format == "tlv":
		if !hasOwnLength(m.Type) {
			el.Length, el.Size = table.Length8, nil
		}
	case iei.Half || width == 4 && iei.Value&0xf == 0:
		if el.TagBits = 4; !iei.Half {
			el.Tag >>= 4
		}
		if width != 4 {
			c.fail(m.Place, "%s has half an octet as its IEI, so its value must take 4 bits", m.Name)
		}
	case width >= 0 && width%8 == 0 && (iei.Length == 0 || 8*iei.Length == width || 8*iei.Length == width+8):
		// The type gives the length; the tables of 24.008 count the IEI too.
	case iei.Length == 0 || width > 8*iei.Length:
		c.fail(m.Place, `%s has format="tv" and needs length="N", the octets that its value takes`, m.Name)
	default:
		el.Size = table.Const(int64(8 * iei.Length))
	}
	return el
}

// widthOf is the bits that all values of a type take, or -1.
func (c *compiler) widthOf(t *Type, depth int) int {
	size := sizeOf(t)
	switch {
	case t.Directives.PLMN && (t.Kind == OctetString || len(t.Members) == 2):
		return 24
	case depth > MaxNesting || !c.step(t.Place):
	case t.Kind == OctetString && size.Min == size.Max:
		return 8 * size.Min
	case t.Directives.Coder != "":
	case t.Kind == Null:
		return 0
	case t.Kind == Boolean:
		return 1
	case t.Kind == Integer:
		return widthOf(t.Range.Hull().High - t.Range.Hull().Low)
	case t.Kind == Enumerated:
		return c.l3Number(t).Bits
	case t.Kind == BitString && size.Min == size.Max:
		return size.Min
	case t.Kind == Sequence:
		return c.widthOfAll(t, t.Members, depth)
	}
	return -1
}

func (c *compiler) widthOfAll(t *Type, members []*Member, depth int) (total int) {
	for i := 0; i < len(members); i++ {
		m := members[i]
		width := c.widthOf(m.Type, depth+1)
		if isPLMN(t, t.memberIndex(m.Name)) {
			width = 24
			i++
		}
		if width < 0 || m.Optional && m.Default == nil || m.Type.Directives.ExtBit != "" {
			return -1
		}
		total += width
	}
	return total
}
