package codec

import (
	"slices"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// berWriter writes the children of one group: decoded ones as they came, and
// new ones where their slot has its place.
type berWriter struct {
	*encoder
	facts    *table.ASN1
	it       *item
	building bool // nothing was decoded: what is mandatory gets its default
	isRoot   bool
	added    int // the slots before this one have had their new children
	seen     bitSet
}

// isNew is true of an item that comes from no decoded field.
func (it *item) isNew() bool { return it.fresh && it.first == nil && it.bits.Data == nil }

func (e *encoder) berGroup(el *table.Elem, it *item) bool {
	state := e.enterMessage(el, it)
	w := berWriter{encoder: e, facts: el.Type.ASN1, it: it, building: it.isNew(), isRoot: el.Message != nil}
	ok := w.decoded() && (e.atEnd(it) && it.named == nil || w.addUpTo(len(w.facts.Slots)) && w.addTrees())
	if e.asn1.leave(w.facts, len(state.picks)); w.isRoot {
		e.asn1 = state
	}
	return ok
}

func (w *berWriter) decoded() bool {
	at := 0
	for c := w.it.cursor; c != nil; c = w.it.cursor {
		i := w.slotOf(c, at)
		if i < 0 && (c.isStop() || c.is(extraElem)) {
			break
		}
		if w.it.cursor = c.next; i < 0 {
			if !w.tree(c) {
				return false
			}
			continue
		}
		if !w.addUpTo(i) {
			return false
		}
		slot := &w.facts.Slots[i]
		if at = i + int(table.Truth(slot.Repeat == nil)); w.isReplaced(slot, c) {
			continue
		}
		if w.seen.add(i); !w.write(slot, c) {
			return false
		}
	}
	return true
}

// isReplaced is true of an alternative in whose place another has been named.
func (w *berWriter) isReplaced(slot *table.Slot, c *item) bool {
	for other := w.it.named; other != nil && slot.Repeat == nil && !c.given; other = other.next {
		if other.key != c.key && hasKey(slot.Elems, other.key) {
			return true
		}
	}
	return false
}

// slotOf finds a child's slot, looking from slot at on and then from the start.
func (w *berWriter) slotOf(c *item, at int) int {
	slots := w.facts.Slots
	for k := range slots {
		if i := (at + k) % len(slots); hasKey(slots[i].Elems, c.key) {
			return i
		}
	}
	return -1
}

func (w *berWriter) tree(c *item) bool {
	el := c.el
	if el == nil {
		el = asn1.TreeElem(c.name)
	}
	if el == nil {
		return w.errorf(nil, "%w", unknownField(c.name, fieldNames(w.nodes[w.group].elem.Type)))
	}
	return w.field(el, c)
}

// addTrees writes the new children that are named by their tags.
func (w *berWriter) addTrees() bool {
	for c := w.it.named; c != nil; c = c.next {
		if !c.used && asn1.TreeElem(c.name) != nil {
			if c.used = true; !w.tree(c) {
				return false
			}
		}
	}
	return true
}

func (w *berWriter) hasNewTree() bool {
	for c := w.it.named; c != nil; c = c.next {
		if asn1.TreeElem(c.name) != nil {
			return true
		}
	}
	return false
}

// addUpTo writes the named children of the slots before end, or else their defaults.
func (w *berWriter) addUpTo(end int) bool {
	for ; w.added < end; w.added++ {
		slot, count := &w.facts.Slots[w.added], 0
		var first table.Key
		for c := w.it.named; c != nil; c = c.next {
			if c.used || !hasKey(slot.Elems, c.key) || count > 0 && slot.Repeat == nil && c.key != first {
				continue
			}
			if c.used, first, count = true, c.key, count+1; !w.write(slot, c) {
				return false
			}
		}
		if w.seen.has(w.added) {
			continue
		}
		for n := w.defaults(slot, count); count < n; count++ {
			if !w.write(slot, nil) {
				return false
			}
		}
		if count == 0 && slot.Objects != nil {
			w.asn1.choose(slot, nil, w.group, w.building)
		}
	}
	return true
}

// defaults is how many children a slot has at least, of which named are given.
func (w *berWriter) defaults(slot *table.Slot, named int) int {
	var given *table.OpenType
	if slot.Open != nil {
		given = w.asn1.typeOf(slot.Open)
	}
	switch {
	case !w.building || named > 0 && slot.Repeat == nil || (slot.Any || slot.Lenient) && w.hasNewTree():
		return 0
	case slot.Repeat != nil && (named > 0 || w.isRoot || slot.Any && slot.Elems == nil):
		return slot.Repeat.Min
	case slot.Repeat != nil:
		return min(w.defaultCount(slot.Repeat), slot.Repeat.Min+1)
	case !slot.Optional, given != nil && given.Needed, slot.Objects != nil && w.overridden(slot.Objects) != nil:
		return 1
	case slot.Open != nil && (given == nil || given.Absent):
		return 0
	}
	return int(table.Truth(w.chance()))
}

// write writes one child of a slot, or a default if c is nil.
func (w *berWriter) write(slot *table.Slot, c *item) bool {
	var el *table.Elem
	switch {
	case c == nil:
		el = w.defaultElem(slot)
	case slot.Open != nil:
		if el = w.openElem(slot, c); el == nil || slot.Open.Late && !w.bind(el, c) {
			return false
		}
	case c.el != nil:
		el = c.el
	default:
		el = elemNamed(slot.Elems, c)
	}
	if slot.Objects != nil {
		return w.key(slot, el, c, w.it)
	}
	return w.field(el, c)
}

func (e *encoder) defaultElem(slot *table.Slot) *table.Elem {
	elems := slot.Elems
	if slot.Open != nil {
		if elems = nil; e.asn1.typeOf(slot.Open) != nil {
			elems = e.asn1.typeOf(slot.Open).Elems
		} else if slot.Open.Unknown != nil {
			return slot.Open.Unknown
		}
	}
	const null = 0x05
	switch {
	case len(elems) == 0:
		return asn1.Tree(null, 8, true)
	case e.rand != nil && e.depth < randomDepth && slot.Objects == nil:
		return elems[e.rand.IntN(len(elems))]
	}
	// An alternative with no parts ends a type that contains itself.
	if i := slices.IndexFunc(elems, func(el *table.Elem) bool { return el.Type.Kind > table.Choice }); i >= 0 && e.depth >= randomDepth {
		return elems[i]
	}
	return elems[0]
}

func (e *encoder) berBits(el *table.Elem, it *item) bool {
	r, ok := e.namedBits(el, it)
	unused := -r.Left() & 7
	e.Write(uint64(unused), 8)
	e.Copy(r)
	if it.given {
		e.Write(0, unused)
	} else {
		e.Write(uint64(it.form), unused)
	}
	return ok
}

// namedBits is bitsOf that also reads the names of bits, joined by commas or plus signs.
func (e *encoder) namedBits(el *table.Elem, it *item) (table.Reader, bool) {
	known := el.Type.ASN1.Names
	if _, err := parseBits(el.Type, it.text); it.kind != typed || known == nil || err == nil {
		return e.bitsOf(el, it)
	}
	var w table.Writer
	size := el.Type.Count.Min
	for name := range strings.FieldsFuncSeq(it.text, func(r rune) bool { return r == ',' || r == '+' || r == ' ' }) {
		bit := names.Index(known, name)
		if bit < 0 {
			listed := slices.DeleteFunc(slices.Clone(known), func(s string) bool { return s == "" })
			return table.Reader{}, e.errorf(el, "%w", names.Unknown("bit", name, listed))
		}
		w.WriteAt(bit, 1, 1)
		size = max(size, bit+1)
	}
	w.WriteAt(size, 0, 0)
	return table.Reader{Data: w.Data, End: size}, true
}

// appendNames words a key's object, or the named bits that are set.
func (f Field) appendNames(dst []byte) []byte {
	t, start := f.node().elem.Type, len(dst)
	if t.Kind == table.Text {
		if from, to := f.node().span(); string(f.p.d.text[from:to]) != t.ASN1.Names[1] {
			dst = append(dst, "under "...)
		}
		return append(dst, t.ASN1.Names[0]...)
	}
	r := f.valueBits()
	for _, name := range t.ASN1.Names[:min(len(t.ASN1.Names), r.Left())] {
		if r.Read(1) == 1 && name != "" {
			if len(dst) > start {
				dst = append(dst, ", "...)
			}
			dst = append(dst, name...)
		}
	}
	return dst
}
