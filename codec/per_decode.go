package codec

import (
	"math"
	"math/bits"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

func init() {
	codings[table.PERInteger] = coding{(*decoder).perInteger, (*encoder).perInteger}
	codings[table.PEREnumerated] = coding{(*decoder).perEnumerated, (*encoder).perEnumerated}
	codings[table.PERSized] = coding{(*decoder).perSized, (*encoder).perSized}
	codings[table.PERSequence] = controlled((*decoder).perSequence, (*encoder).perSequence)
	codings[table.PERChoice] = controlled((*decoder).perChoice, (*encoder).perChoice)
	codings[table.PERList] = controlled((*decoder).perList, (*encoder).perList)
	codings[table.PEROpen] = controlled((*decoder).perOpen, (*encoder).perOpen)
	codings[table.ExtList] = controlled((*decoder).extList, (*encoder).extList)
}

// maxPERLength is the longest that needs no fragments (X.691 11.9.3.8).
const maxPERLength = 16383

// take reads bits if they are there.
func (d *decoder) take(el *table.Elem, bits int) (uint64, bool) {
	if bits == 0 || !d.need(el, bits) {
		return 0, bits == 0
	}
	return d.Read(bits), true
}

func (d *decoder) extensionBit(el *table.Elem, extensible bool) (extended, ok bool) {
	bit, ok := d.take(el, int(table.Truth(extensible)))
	return bit == 1, ok
}

func (d *decoder) notShortest(el *table.Elem) bool {
	return d.fail(el, "is not in the shortest form, which PER demands", 0, 0)
}

// perLength reads a length with no upper bound (X.691 11.9.3.5).
func (d *decoder) perLength(el *table.Elem) (int, bool) {
	first, ok := d.take(el, 8)
	switch {
	case !ok || first < 0x80:
		return int(first), ok
	case first >= 0xc0:
		return 0, d.failAs(OverLimit, el, "comes in fragments: the limit of a length is %d", maxPERLength, 0)
	}
	second, ok := d.take(el, 8)
	n := int(first&0x3f<<8 | second)
	return n, ok && (n >= 0x80 || d.notShortest(el))
}

func widthOf(s table.Span) int { return bits.Len64(uint64(s.High - s.Low)) }

// countSpan is the root of a size; it is sent as an offset if it ends below 64K.
func countSpan(size table.Bounds) (s table.Span, asOffset bool) {
	s = size.Hull()
	s.Low = max(s.Low, 0)
	return s, s.High < 1<<16
}

// perCount reads the size of the string or list at node n.
func (d *decoder) perCount(el *table.Elem, n int32) (count int, ok bool) {
	size := el.Type.ASN1.Size
	root, asOffset := countSpan(size)
	extended, ok := d.extensionBit(el, size.Extensible)
	switch {
	case !ok:
	case extended || !asOffset:
		count, ok = d.perLength(el)
	default:
		var offset uint64
		offset, ok = d.take(el, widthOf(root))
		count = int(root.Low) + int(offset)
	}
	if inRoot := root.Low <= int64(count) && int64(count) <= root.High; ok && size.Extensible && extended == inRoot {
		return 0, d.fail(el, "its extension bit does not agree with its size of %d", count, 0)
	}
	if ok && !size.Allows(int64(count)) {
		d.outside(n, "has a size of %d", int64(count), size)
	}
	return count, ok
}

// perOctets reads a number that has a length of its own.
func (d *decoder) perOctets(el *table.Elem, signed bool) (uint64, bool) {
	octets, ok := d.perLength(el)
	if ok && (octets == 0 || octets > 8) {
		return 0, d.fail(el, "an integer of %d octets: expected 1 to 8", octets, 0)
	}
	if !ok || !d.need(el, 8*octets) {
		return 0, false
	}
	v := d.Read(8 * octets)
	if signed {
		v = uint64(int64(v<<(64-8*octets)) >> (64 - 8*octets))
	}
	return v, integerBits(v, signed) == 8*octets || d.notShortest(el)
}

// perSmall reads a number that is normally below 64 (X.691 11.6).
func (d *decoder) perSmall(el *table.Elem) (int, bool) {
	large, ok := d.take(el, 1)
	if !ok || large == 0 {
		n, there := d.take(el, 6*int(table.Truth(ok)))
		return int(n), ok && there
	}
	n, ok := d.perOctets(el, false)
	if ok && n > maxPERLength {
		return 0, d.failAs(OverLimit, el, "an extension's number is past the limit of %d", maxPERLength, 0)
	}
	return int(n), ok && (n >= 64 || d.notShortest(el))
}

func (d *decoder) perInteger(el *table.Elem, n int32) bool {
	within := el.Type.ASN1.Range
	root := within.Hull()
	extended, ok := d.extensionBit(el, within.Extensible)
	var v uint64
	switch {
	case !ok:
	case extended || root.Low == math.MinInt64:
		v, ok = d.perOctets(el, true)
	case root.High == math.MaxInt64:
		v, ok = d.perOctets(el, false)
		v += uint64(root.Low)
	default:
		v, ok = d.take(el, widthOf(root))
		v += uint64(root.Low)
	}
	if !ok {
		return false
	}
	if inRoot := root.Low <= int64(v) && int64(v) <= root.High; within.Extensible && extended == inRoot {
		return d.fail(el, "its extension bit does not agree with its value %d", int(v), 0)
	}
	if int64(v) < root.Low && !extended {
		return d.fail(el, "does not fit in 64 bits", 0, 0)
	}
	if d.nodes[n].num = v; !within.Allows(int64(v)) {
		d.outside(n, "is %d", int64(v), within)
	}
	return true
}

// perIndex reads which of the root's or of the additions' items comes.
func (d *decoder) perIndex(el *table.Elem) (int, bool) {
	facts := el.Type.ASN1
	extended, ok := d.extensionBit(el, facts.Extensible)
	if !ok {
		return 0, false
	}
	if extended {
		i, ok := d.perSmall(el)
		return facts.Root + i, ok
	}
	i, ok := d.take(el, bits.Len(uint(facts.Root-1)))
	if ok && int(i) >= facts.Root {
		return 0, d.fail(el, "the index %d names nothing: expected 0 to %d", int(i), facts.Root-1)
	}
	return int(i), ok
}

// An item of a later version counts on from the highest that is known.
func firstUnknownItem(items []int64) int64 {
	highest := items[0]
	for _, v := range items {
		highest = max(highest, v)
	}
	return highest + 1
}

func (d *decoder) perEnumerated(el *table.Elem, n int32) bool {
	items := el.Type.ASN1.Items
	i, ok := d.perIndex(el)
	if i < len(items) {
		d.nodes[n].num = uint64(items[i])
	} else {
		d.nodes[n].num = uint64(firstUnknownItem(items) + int64(i-len(items)))
	}
	return ok
}

func (d *decoder) perSized(el *table.Elem, n int32) bool {
	facts := el.Type.ASN1
	count, ok := d.perCount(el, n)
	if !ok || !d.need(el, count*facts.Unit) {
		return false
	}
	end, control := d.End, d.control
	d.End, d.nodes[n].vstart, d.control = d.Pos+count*facts.Unit, int32(d.Pos), controlState{}
	d.mark = d.Pos
	ok = d.value(facts.Inner, n)
	if ok && d.Left() > 0 {
		ok = d.fail(el, "%d bits of it have no place in its description", d.Left(), 0)
	}
	if d.End, d.control = end, control; !ok {
		d.nodes, d.stopped = d.nodes[:n+1], false
	}
	return ok
}

// perPadding reads the zeros that fill a complete encoding, which is never
// empty, to whole octets (X.691 11.1).
func (d *decoder) perPadding(start int) bool {
	padding := (start - d.Pos) & 7
	if d.Pos == start {
		padding = 8
	}
	if !d.need(nil, padding) {
		return false
	}
	if padding > 0 && d.At(d.Pos, padding) == 0 && d.Left() == padding {
		d.Pos += padding
	}
	return true
}

// wrapped reads what has a length of its own: an open type or an extension (X.691 11.2).
func (d *decoder) wrapped(el *table.Elem, inside func() bool) bool {
	octets, ok := d.perLength(el)
	if !ok || !d.need(el, 8*octets) {
		return false
	}
	start, end := d.Pos, d.End
	d.End = start + 8*octets
	ok = inside() && d.perPadding(start)
	if !ok || d.Left() > 0 {
		d.control.odd = true
	}
	if ok {
		d.keepControl()
	}
	if d.finish(d.group, ok); !ok && d.control.shown {
		d.keepBits(controlElem, d.group, d.Pos, d.Pos) // tells the encoder that reading went on
	}
	d.End = end
	return true
}

func (d *decoder) perOpen(el *table.Elem, _ int32) bool {
	open := el.Type.ASN1.Slots[0].Open
	inner := open.Unknown
	if given := d.asn1.typeOf(open); given != nil {
		inner = given.Elems[0]
	}
	return d.wrapped(el, func() bool { return d.child(inner) })
}

func (d *decoder) perChoice(el *table.Elem, _ int32) bool {
	facts := el.Type.ASN1
	i, ok := d.perIndex(el)
	switch {
	case !ok:
		return false
	case i < facts.Root:
		return d.child(facts.Slots[i].Label)
	case i >= len(facts.Slots):
		return d.child(asn1.Extension(1 + i - facts.Root))
	}
	return d.wrapped(el, func() bool { return d.child(facts.Slots[i].Label) })
}

func (d *decoder) perList(el *table.Elem, n int32) bool {
	count, ok := d.perCount(el, n)
	for ; ok && count > 0; count-- {
		ok = d.child(el.Type.Elems[0])
	}
	return ok
}

// perSlots reads presence bits, and the components that they announce.
func (d *decoder) perSlots(el *table.Elem, slots []table.Slot) bool {
	flag, optional := d.Pos, 0
	for i := range slots {
		optional += int(table.Truth(slots[i].Optional))
	}
	if !d.need(el, optional) {
		return false
	}
	d.Pos += optional
	for i := range slots {
		slot := &slots[i]
		if slot.Optional {
			if flag++; d.At(flag-1, 1) == 0 {
				continue
			}
		}
		d.keepControl()
		k := int32(len(d.nodes))
		if !d.field(slot.Label) {
			return false
		}
		if slot.Objects != nil {
			var key [48]byte
			var room [8]*table.Object
			d.choose(slot, append(d.asn1.candidates(room[:0], slot.Objects, d.keyAt(key[:0], k)), nil)[0], k)
		}
	}
	return true
}

// addition returns the slots of one extension addition; none if it is unknown.
func addition(facts *table.ASN1, number int) []table.Slot {
	slots := facts.Slots[facts.Root:]
	for len(slots) > 0 && slots[0].Addition < number {
		slots = slots[1:]
	}
	n := 0
	for n < len(slots) && slots[n].Addition == number {
		n++
	}
	return slots[:n]
}

func knownAdditions(facts *table.ASN1) int {
	if len(facts.Slots) == 0 {
		return 0
	}
	return facts.Slots[len(facts.Slots)-1].Addition
}

// additionsElem keeps how many additions the sender knows, where that is not what we would send.
var additionsElem = table.NewElem("extension_count", &table.Type{Kind: table.Number, Bits: 16})

func (d *decoder) perSequence(el *table.Elem, _ int32) bool {
	facts, picks := el.Type.ASN1, len(d.asn1.picks)
	extended, ok := d.extensionBit(el, facts.Extensible)
	ok = ok && d.perSlots(el, facts.Slots[:facts.Root]) && (!extended || d.perAdditions(el))
	d.asn1.picks = d.asn1.picks[:picks]
	return ok
}

func (d *decoder) perAdditions(el *table.Elem) bool {
	facts, start := el.Type.ASN1, d.Pos
	large, ok := d.take(el, 1)
	count := 0
	if ok && large == 1 {
		count, ok = d.perLength(el)
		d.control.odd = d.control.odd || count <= 64
	} else if ok = ok && d.need(el, 6); ok {
		count = 1 + int(d.Read(6))
	}
	if !ok || !d.need(el, count) {
		return false
	}
	flags, last := d.Pos, 0
	for i := range count {
		last = max(last, (i+1)*int(d.At(flags+i, 1)))
	}
	if (last == 0 || count != max(last, knownAdditions(facts))) && !d.control.shown {
		k := d.open(additionsElem, start)
		d.nodes[k].num, d.nodes[k].vend = uint64(count), int32(d.Pos)
		d.close(k)
	}
	d.Pos += count
	for i := 0; ok && i < count; i++ {
		switch slots := addition(facts, i+1); {
		case d.At(flags+i, 1) == 0:
		case len(slots) == 0:
			ok = d.child(asn1.Extension(i + 1))
		case slots[0].Grouped:
			before := len(d.nodes)
			ok = d.wrapped(el, func() bool { return d.perSlots(el, slots) })
			d.control.odd = d.control.odd || len(d.nodes) == before
		default:
			ok = d.wrapped(el, func() bool { return d.child(slots[0].Label) })
		}
	}
	return ok
}

// extList reads items until one whose first bit says that it is the last.
func (d *decoder) extList(el *table.Elem, _ int32) bool {
	item := el.Type.Elems[0]
	if d.Left() == 0 && item.Repeat.Min == 0 {
		return true
	}
	for {
		bit, ok := d.take(item, 1)
		if !ok || !d.child(item) {
			return false
		}
		if uint8(bit) == el.Type.ASN1.EndBit {
			return true
		}
	}
}
