package codec

import (
	"slices"

	"sigcon/codec/internal/table"
)

// run writes neighbours that may come in any order: decoded ones as they came,
// and new ones before the first that the table lists after them.
func (e *encoder) run(t *table.Type, it *item, from, to int) bool {
	elems := t.Elems[from:to]
	var present bitSet
	for c := it.cursor; c != nil && it.fresh; c = c.next {
		if i := slices.IndexFunc(elems, c.is); i >= 0 {
			present.add(i)
		}
	}
	added := 0
	addUpTo := func(end int) bool {
		for ; added < end && (it.fresh || it.named != nil); added++ {
			el := elems[added]
			if (!el.Optional || e.rand != nil || it.mayName(el.Key)) && !e.addToRun(it, el, &present, added) {
				return false
			}
		}
		return true
	}
	for c := it.cursor; c != nil && !e.stopped; c = it.cursor {
		var ok bool
		switch i := slices.IndexFunc(elems, c.is); {
		case i >= 0:
			it.cursor = c.next
			present.add(i)
			ok = addUpTo(i) && e.part(elems[i], c)
		case c.key == unknownKey && t.Unknown != nil:
			it.cursor = c.next
			ok = e.unknownIE(t.Unknown, c)
		case c.is(gapElem) && c.form == 0 && len(elems) > 0 && elems[0].Pointer != nil:
			it.cursor = c.next
			ok = e.copyBits(gapElem, c)
		default:
			return addUpTo(len(elems)) && e.clearPointers(it, elems, &present)
		}
		if !ok {
			return false
		}
	}
	return e.stopped || addUpTo(len(elems)) && e.clearPointers(it, elems, &present)
}

// addToRun writes the named items of one element, or else its default.
func (e *encoder) addToRun(it *item, el *table.Elem, present *bitSet, i int) bool {
	for c := it.takeNamed(el.Key); c != nil; c = it.takeNamed(el.Key) {
		if el.Cond != nil && !el.Cond.Ahead && !e.holds(el.Cond) && e.solve(el.Cond, true) && e.restart {
			return false
		}
		if present.add(i); !e.part(el, c) {
			return false
		}
	}
	if present.has(i) || !it.fresh || el.Optional && !e.chance() || !e.holds(el.Cond) {
		return true
	}
	present.add(i)
	ok := e.part(el, nil)
	for n := 1; ok && el.Repeat != nil && (n < el.Repeat.Min || n < el.Repeat.Max && e.chance()); n++ {
		ok = e.part(el, nil)
	}
	return ok
}

// part writes an item of a run, and sets its pointer if it has one.
func (e *encoder) part(el *table.Elem, c *item) bool {
	if el.Pointer != nil && (c == nil || !c.duplicate) {
		if n := e.lookUp(el.Pointer); n >= 0 {
			lastOctet := int(e.nodes[n].vstart) + e.nodes[n].elem.Type.Bits - 8
			if !e.setNumber(n, uint64(e.Pos-lastOctet)/8) {
				return false
			}
		}
	}
	return e.field(el, c)
}

func (e *encoder) clearPointers(it *item, elems []*table.Elem, present *bitSet) bool {
	if len(elems) == 0 || elems[0].Pointer == nil || e.atEnd(it) {
		return true
	}
	for i, el := range elems {
		if n := e.lookUp(el.Pointer); n >= 0 && !present.has(i) && !e.setNumber(n, 0) {
			return false
		}
	}
	return true
}

func (e *encoder) unknownIE(skip *table.Skip, c *item) bool {
	el := c.el
	if el == nil && c.tagBits >= 8 {
		var tag table.Writer
		tag.Write(c.tag, int(c.tagBits))
		el = formatOf(skip, &table.Reader{Data: tag.Data, End: tag.Pos})
	}
	if el == nil {
		return e.errorf(unknownT, `needs an "iei" whose format this protocol can tell`)
	}
	return e.field(el, c)
}

func (e *encoder) choice(t *table.Type, it *item) bool {
	if it.named != nil && it.first != nil && !it.first.given {
		it.cursor = nil // the named alternative takes the place of the decoded one
	}
	if c := it.cursor; c != nil && c.key == unknownKey && t.Unknown != nil {
		it.cursor = c.next
		return e.unknownIE(t.Unknown, c)
	}
	for _, el := range t.Elems {
		if c := e.take(it, el); c != nil {
			ok := e.field(el, c)
			for ok && it.cursor != nil && it.cursor.is(el) {
				ok = e.field(el, e.take(it, el))
			}
			return ok
		}
	}
	if !it.fresh || it.pending() != nil || len(t.Elems) == 0 {
		return true
	}
	if e.rand != nil && e.depth < randomDepth {
		return e.field(t.Elems[e.rand.IntN(len(t.Elems))], nil)
	}
	return e.field(t.Elems[0], nil)
}

// bounded writes a message, or a value that has a length or a size.
func (e *encoder) bounded(el *table.Elem, it *item, n int32) bool {
	e.Write(0, lengthBits[el.Length])
	bound, limit, exhausted := e.bound, e.limit, e.exhausted
	message, start, dir := e.message, e.start, e.dir
	e.nodes[n].vstart, e.bound, e.limit, e.exhausted = int32(e.Pos), e.Pos, -1, false
	switch {
	case el.Message != nil:
		e.message, e.start = el.Message, e.Pos
		if e.dir = Direction(el.Message.Direction); e.dir == NoDirection {
			e.dir = Direction(it.form)
		}
	case el.Size != nil && el.Size.Op == table.OpConst && el.Length == table.NoLength:
		e.limit = e.Pos + int(min(max(el.Size.Value, 0), 8*MaxOctets))
	}
	ok := e.value(el, it, n) && e.finish(it) && e.length(el, it, n)
	e.bound, e.limit, e.exhausted = bound, limit, exhausted
	e.message, e.start, e.dir = message, start, dir
	return ok
}

// length fills in the length of the value just written.
func (e *encoder) length(el *table.Elem, it *item, n int32) bool {
	if el.Length == table.NoLength && el.Size != nil {
		return e.size(el, n)
	}
	length := e.Pos - e.bound
	if el.Length != table.LengthBits7 {
		e.Write(0, -length&7)
		length = (length + 7) / 8
	}
	padding, width := -length&3, lengthBits[el.Length]
	if el.Length == table.LengthM3UA {
		length += m3uaHeader
	}
	if it.lies {
		length = it.length
	}
	switch {
	case el.Length == table.NoLength:
		return true
	case el.Length == table.LengthBER && length >= 0 && length < 1<<31:
		e.berLength(n, it, length)
		return true
	case length < 0 || length>>width != 0:
		return e.errorf(el, "a length of %d does not fit in %d bits", length, width)
	case el.Length == table.Length16Little:
		length = length>>8 | length&0xff<<8
	case el.Length == table.LengthM3UA:
		if it.frame>>24 != 0 {
			padding = min(padding, int(it.frame>>24)-1)
		}
		e.Write(uint64(it.frame&0xffffff), 8*padding)
	}
	e.WriteAt(e.bound-width, uint64(length), width)
	return true
}

// size makes a value as long as its fixed size, or its size field say how long it is.
func (e *encoder) size(el *table.Elem, n int32) bool {
	if e.limit >= 0 {
		if e.Pos > e.limit && el.Type.Truncated && e.lastGiven <= e.limit {
			e.Cut(e.limit)
		}
		if e.Pos > e.limit {
			return e.errorf(el, "the value takes %d bits, but there is room for %d", e.Pos-e.bound, e.limit-e.bound)
		}
		e.fill(0, e.limit)
		return true
	}
	// The size is read from before the value, which may reuse its field's name.
	nodes := e.nodes
	e.nodes = nodes[:n]
	size := e.Pos - e.bound
	if field := e.variable(el.Size); field >= 0 && !el.Size.Ahead {
		for more := range 8 {
			if _, ok := e.invert(el.Size, field, size+more); ok {
				size += more
				break
			}
		}
	}
	e.fill(0, e.bound+size)
	ok := e.derive(el, el.Size, size)
	e.nodes = nodes
	return ok
}

// fill writes a pattern of padding up to a bit.
func (e *encoder) fill(pattern uint8, end int) {
	for e.Pos < end {
		bits := min(end-e.Pos, 56)
		e.Write(paddingBits(pattern, e.Pos, bits), bits)
	}
}
