package codec

import (
	"math"
	"math/bits"
	"slices"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

func (e *encoder) extensionBit(extensible, extended bool) bool {
	if extensible {
		e.Write(uint64(table.Truth(extended)), 1)
	}
	return extensible && extended
}

func (e *encoder) perLength(el *table.Elem, n int) bool {
	switch {
	case n > maxPERLength:
		return e.errorf(el, "a length of %d needs fragments: the limit is %d", n, maxPERLength)
	case n >= 0x80:
		e.Write(0x8000|uint64(n), 16)
	default:
		e.Write(uint64(n), 8)
	}
	return true
}

// perOffset sends any number that fits the bits of its range: testers want those beyond it too.
func (e *encoder) perOffset(el *table.Elem, what string, v int64, root table.Span) bool {
	width := widthOf(root)
	if v < root.Low || width < 64 && uint64(v-root.Low)>>width != 0 {
		return e.errorf(el, "%s%d does not fit in %d bits: expected %s", what, v, width, table.Bounds{Spans: []table.Span{root}})
	}
	e.Write(uint64(v-root.Low), width)
	return true
}

func (e *encoder) perCount(el *table.Elem, count int) bool {
	size := el.Type.ASN1.Size
	root, asOffset := countSpan(size)
	if e.extensionBit(size.Extensible, int64(count) < root.Low || int64(count) > root.High) || !asOffset {
		return e.perLength(el, count)
	}
	return e.perOffset(el, "a size of ", int64(count), root)
}

func (e *encoder) perOctets(v uint64, signed bool) {
	width := integerBits(v, signed)
	e.Write(uint64(width/8), 8)
	e.Write(v, width)
}

func (e *encoder) perInteger(el *table.Elem, it *item) bool {
	v, ok := e.number(el, it)
	within := el.Type.ASN1.Range
	root := within.Hull()
	if it.kind == unset && (int64(v) < root.Low || int64(v) > root.High) {
		v = uint64(root.Low) + v%max(1, uint64(root.High-root.Low)+1)
	}
	e.nodes[e.group].num, e.nodes[e.group].flags = v, fixed
	switch {
	case !ok:
		return false
	case e.extensionBit(within.Extensible, int64(v) < root.Low || int64(v) > root.High) || root.Low == math.MinInt64:
		e.perOctets(v, true)
	case root.High < math.MaxInt64:
		return e.perOffset(el, "", int64(v), root)
	case int64(v) < root.Low:
		return e.errorf(el, "%d cannot be sent: expected %s", int64(v), within)
	default:
		e.perOctets(v-uint64(root.Low), false)
	}
	return true
}

func (e *encoder) perIndex(facts *table.ASN1, i int) {
	switch extended := e.extensionBit(facts.Extensible, i >= facts.Root); {
	case !extended:
		e.Write(uint64(i), bits.Len(uint(facts.Root-1)))
	case i-facts.Root < 64:
		e.Write(uint64(i-facts.Root), 7)
	default:
		e.Write(1, 1)
		e.perOctets(uint64(i-facts.Root), false)
	}
}

func (e *encoder) perEnumerated(el *table.Elem, it *item) bool {
	facts := el.Type.ASN1
	v, ok := e.number(el, it)
	e.nodes[e.group].num, e.nodes[e.group].flags = v, fixed
	i := slices.Index(facts.Items, int64(v))
	if later := int64(v) - firstUnknownItem(facts.Items); i < 0 && later >= 0 && later <= maxPERLength {
		i = len(facts.Items) + int(later)
	}
	if ok && (i < 0 || !facts.Extensible && i>>bits.Len(uint(facts.Root-1)) != 0) {
		return e.errorf(el, "%d is no item, and PER has no way to send it", int64(v))
	}
	if ok {
		e.perIndex(facts, i)
	}
	return ok
}

// takeBack removes what has been written since start, and returns it.
func (e *encoder) takeBack(start int) table.Reader {
	e.Write(0, 0)
	r := table.Reader{Data: slices.Clone(e.Data[start>>3:]), Pos: start & 7, End: e.Pos - start&^7}
	e.Cut(start)
	return r
}

func (e *encoder) perSized(el *table.Elem, it *item) bool {
	facts, start, n := el.Type.ASN1, e.Pos, e.group
	if it.el != nil && it.kind == typed && !it.pinned && el.Type.Kind == table.Text {
		it.verbatim = true
	}
	if facts.Names != nil && el.Type.Kind == table.Octets && it.kind == typed {
		r, ok := e.namedBits(el, it)
		if !ok {
			return false
		}
		it = &item{kind: bitString, bits: r}
	}
	if !e.value(facts.Inner, it, n) {
		return false
	}
	e.Write(0, (facts.Unit-(e.Pos-start)%facts.Unit)%facts.Unit)
	value := e.takeBack(start)
	count := value.Left() / facts.Unit
	if it.lies {
		count = it.length
	}
	ok := e.perCount(el, count)
	e.Copy(value)
	return ok
}

// wrapped writes something behind its length in octets.
func (e *encoder) wrapped(el *table.Elem, inside func() bool) bool {
	start := e.Pos
	if !inside() {
		return false
	}
	if e.Write(0, (start-e.Pos)&7); e.Pos == start {
		e.Write(0, 8)
	}
	value := e.takeBack(start)
	ok := e.perLength(el, value.Left()/8)
	e.Copy(value)
	return ok
}

// repeated writes a child, and its twins if it has been duplicated.
func (e *encoder) repeated(it *item, el *table.Elem, c *item) bool {
	ok := e.field(el, c)
	for ok && it.cursor != nil && it.cursor.duplicate {
		ok = e.field(el, e.take(it, it.cursor.el))
	}
	return ok
}

// alternativeOf takes the child of a choice: a named one in place of a decoded one.
func alternativeOf(it *item) *item {
	c := it.cursor
	if c != nil && c.is(extraElem) {
		c = nil
	} else if c != nil {
		it.cursor = c.next
	}
	if it.named != nil && (c == nil || !c.given) {
		c, it.named.used = it.named, true
	}
	return c
}

func (e *encoder) perOpen(el *table.Elem, it *item) bool {
	slot, c := &el.Type.ASN1.Slots[0], alternativeOf(it)
	var inner *table.Elem
	if c == nil {
		inner = e.defaultElem(slot)
	} else if inner = e.openElem(slot, c); inner == nil {
		return false
	}
	return e.wrapped(el, func() bool { return e.repeated(it, inner, c) })
}

func (e *encoder) perChoice(el *table.Elem, it *item) bool {
	facts, c, i := el.Type.ASN1, alternativeOf(it), 0
	switch {
	case c != nil:
		i = slices.IndexFunc(facts.Slots, func(s table.Slot) bool { return s.Label.Key == c.key })
	case !it.fresh:
		return true
	case e.rand != nil && e.depth < randomDepth:
		i = e.rand.IntN(len(facts.Slots))
	case e.depth >= randomDepth:
		i = max(0, slices.IndexFunc(facts.Slots, func(s table.Slot) bool { return s.Label.Type.Kind > table.Choice }))
	}
	if i < 0 {
		number := asn1.ExtensionNumber(c.name)
		if number == 0 || !facts.Extensible {
			return e.errorf(el, "%w", unknownField(c.name, fieldNames(el.Type)))
		}
		e.perIndex(facts, facts.Root+number-1)
		return e.repeated(it, asn1.Extension(number), c)
	}
	if e.perIndex(facts, i); i < facts.Root {
		return e.repeated(it, facts.Slots[i].Label, c)
	}
	return e.wrapped(el, func() bool { return e.repeated(it, facts.Slots[i].Label, c) })
}

// itemCount is how many items a list gets.
func (e *encoder) itemCount(it *item, el *table.Elem) int {
	switch n := e.count(it, el); {
	case !it.isNew():
		return n
	case n > 0:
		return max(n, el.Repeat.Min)
	}
	return e.defaultCount(el.Repeat)
}

func (e *encoder) perList(el *table.Elem, it *item) bool {
	item := el.Type.Elems[0]
	count := e.itemCount(it, item)
	said := count
	if it.lies {
		said = it.length
	}
	ok := e.perCount(el, said)
	for ; ok && count > 0; count-- {
		ok = e.field(item, e.take(it, item))
	}
	return ok
}

func (e *encoder) extList(el *table.Elem, it *item) bool {
	item := el.Type.Elems[0]
	count := e.itemCount(it, item)
	if it.isNew() {
		count = max(count, 1) // with none, what follows would be read as one
	}
	ok := true
	for ; ok && count > 0; count-- {
		e.Write(uint64(el.Type.ASN1.EndBit)^uint64(table.Truth(count > 1)), 1)
		ok = e.field(item, e.take(it, item))
	}
	return ok
}

// perSlots writes presence bits and components. With fill, those that are
// mandatory and not given get their defaults.
func (e *encoder) perSlots(it *item, slots []table.Slot, fill bool) bool {
	flag := e.Pos
	for i := range slots {
		e.Write(0, int(table.Truth(slots[i].Optional)))
	}
	for i := range slots {
		slot := &slots[i]
		c := e.takeByKey(it, slot.Label)
		present := c != nil || fill && (!slot.Optional || e.chance())
		if slot.Optional {
			e.WriteAt(flag, uint64(table.Truth(present)), 1)
			flag++
		}
		switch {
		case !present:
		case slot.Objects != nil:
			if !e.key(slot, slot.Label, c, it) {
				return false
			}
		case !e.repeated(it, slot.Label, c):
			return false
		}
	}
	return true
}

// takeByKey is take for an element of which a decoded key has a copy.
func (e *encoder) takeByKey(it *item, el *table.Elem) *item {
	if c := it.cursor; c != nil && c.key == el.Key {
		it.cursor = c.next
		return c
	}
	return e.take(it, el)
}

// has reports whether take would return a child.
func (e *encoder) has(it *item, el *table.Elem) bool { return e.count(it, el) > 0 }

func (e *encoder) perSequence(el *table.Elem, it *item) bool {
	facts, start := el.Type.ASN1, e.Pos
	e.extensionBit(facts.Extensible, false)
	if ok := e.perSlots(it, facts.Slots[:facts.Root], it.isNew()); !ok || !facts.Extensible {
		return ok
	}
	count, kept := knownAdditions(facts), it.takeSpecial(additionsElem)
	if kept != nil {
		said, ok := e.number(additionsElem, kept)
		if count = int(min(said, maxPERLength)); !ok {
			return false
		}
	}
	for _, list := range []*item{it.cursor, it.named} {
		for c := list; c != nil; c = c.next {
			count = max(count, asn1.ExtensionNumber(c.name))
			if i := slices.IndexFunc(facts.Slots, func(s table.Slot) bool { return s.Label.Key == c.key }); i >= 0 {
				count = max(count, facts.Slots[i].Addition)
			}
		}
	}
	if count == 0 {
		return true
	}
	bitmap := e.Pos
	present, ok := e.perAdditions(el, it, count)
	if present || kept != nil {
		e.WriteAt(start, 1, 1)
	} else {
		e.Cut(bitmap)
	}
	return ok
}

func (e *encoder) perAdditions(el *table.Elem, it *item, count int) (present, ok bool) {
	if count <= 64 {
		e.Write(uint64(count-1), 7)
	} else if e.Write(1, 1); !e.perLength(el, count) {
		return false, false
	}
	flags := e.Pos
	e.fill(0, flags+count)
	for i := range count {
		slots, unknown := addition(el.Type.ASN1, i+1), asn1.Extension(i+1)
		switch {
		case e.has(it, unknown):
			ok = e.field(unknown, e.take(it, unknown))
		case !slices.ContainsFunc(slots, func(s table.Slot) bool { return e.has(it, s.Label) }) &&
			(len(slots) == 0 || slots[0].Grouped && slots[0].Optional || !it.isNew() || !e.chance()):
			continue
		case slots[0].Grouped:
			isNew := it.cursor == nil || !slices.ContainsFunc(slots, func(s table.Slot) bool { return it.cursor.is(s.Label) })
			ok = e.wrapped(el, func() bool { return e.perSlots(it, slots, isNew) })
		default:
			ok = e.wrapped(el, func() bool { return e.repeated(it, slots[0].Label, e.take(it, slots[0].Label)) })
		}
		if !ok {
			return false, false
		}
		e.WriteAt(flags+i, 1, 1)
		present = true
	}
	return present, true
}

// hasPERCount is true of a string or list that sends its size.
func hasPERCount(el *table.Elem) bool {
	if t := el.Type; t.Coding == table.PERSized || t.Coding == table.PERList {
		root, _ := countSpan(t.ASN1.Size)
		return root.Low != root.High || t.ASN1.Size.Extensible
	}
	return false
}
