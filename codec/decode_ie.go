package codec

import "sigcon/codec/internal/table"

// bitSet has a bit for each element of a run.
type bitSet [table.MaxRun / 64]uint64

func (s *bitSet) has(i int) bool { return s[i>>6]>>(i&63)&1 != 0 }
func (s *bitSet) add(i int)      { s[i>>6] |= 1 << (i & 63) }

// run reads neighbours with tags, in any order.
func (d *decoder) run(t *table.Type, elems []*table.Elem, follow *table.Elem) bool {
	skip, end, kind := t.Unknown, d.End, d.kind
	switch {
	case follow == nil, follow.Const:
	case follow.Type.Kind == table.EndsAt:
		end = int(min(max(int64(d.start)+d.eval(follow.Size), int64(d.Pos)), int64(end)))
	default:
		skip = nil
	}
	var seen bitSet
	ok, blind := true, false // blind: more IEs may follow, but cannot be found
	for next := 0; ok && d.Left() >= 4 && d.Pos < end; d.kind = kind {
		i, again := d.match(elems, next, &seen)
		if i < 0 || again && skip == nil {
			if skip == nil || d.Left() < 8 || follow != nil && follow.Const && d.At(d.Pos, follow.Type.Bits) == follow.Type.Default {
				break
			}
			blind = formatOf(skip, &d.Reader) == nil
			ok = d.unknownIE(skip)
			continue
		}
		el, faults := elems[i], len(d.faults)
		if el.Optional && d.nodes[d.group].elem.Message != nil {
			d.kind = InvalidOptional
		}
		pos, n := d.Pos, len(d.nodes)
		if ok = d.field(el); again && n < len(d.nodes) {
			d.nodes[n].flags |= repeated
		}
		if ok && again && d.Pos < d.End {
			d.faults = d.faults[:faults] // a receiver ignores the repeat: 24.008, 8.6.3
		}
		if seen.add(i); d.Pos == pos {
			break
		}
		if next = i; el.Repeat == nil {
			next++
		}
	}
	d.kind = kind
	for i, el := range elems {
		if !el.Optional && !blind && !seen.has(i) && !d.mayEnd && d.holds(el.Cond) {
			d.missing(el)
		}
	}
	return ok
}

// match returns the element whose tag comes next, looking from elems[next] on
// and then from the start. again is true if it has been read already.
func (d *decoder) match(elems []*table.Elem, next int, seen *bitSet) (found int, again bool) {
	found = -1
	octet := uint32(d.At(d.Pos, 8))
	for k := range elems {
		i := next + k
		if i >= len(elems) {
			i -= len(elems)
		}
		el := elems[i]
		if el.TagBits == 8 && el.Tag != octet || !d.seesTag(el, 0) {
			continue
		}
		if !seen.has(i) || el.Repeat != nil {
			return i, false
		}
		if found < 0 {
			found = i
		}
	}
	return found, true
}

func (d *decoder) seesTag(el *table.Elem, depth int) bool {
	if bits := int(el.TagBits); bits > 0 {
		return bits <= d.Left() && uint32(d.At(d.Pos, bits)) == el.Tag && d.holds(el.Cond)
	}
	for _, alternative := range el.Type.Elems {
		if d.work++; depth < 8 && d.work < maxWork && el.Tagged() && d.seesTag(alternative, depth+1) {
			return d.holds(el.Cond)
		}
	}
	return false
}

func (d *decoder) choice(el *table.Elem) bool {
	if !d.need(el, 4) {
		return false
	}
	for _, alternative := range el.Type.Elems {
		if d.seesTag(alternative, 0) {
			return d.field(alternative)
		}
	}
	if el.Type.Unknown != nil && d.Left() >= 8 {
		return d.unknownIE(el.Type.Unknown)
	}
	return d.fail(el, "no alternative has the tag 0x%02x", int(d.At(d.Pos, 8)), 0)
}

var (
	unknownT    = table.UnknownIE(0, 8, table.NoLength, 0)
	unknownTLV  = table.UnknownIE(0, 8, table.Length8, 0)
	unknownM3UA = table.UnknownIE(0, 16, table.LengthM3UA, 0)
	unknownBER  = [...]*table.Elem{
		table.UnknownIE(0, 8, table.LengthBER, 0), table.UnknownIE(0, 16, table.LengthBER, 0),
		table.UnknownIE(0, 24, table.LengthBER, 0), table.UnknownIE(0, 32, table.LengthBER, 0),
	}
)

// formatOf returns the element for the unknown IE at r, or nil if it cannot be skipped.
func formatOf(skip *table.Skip, r *table.Reader) *table.Elem {
	for _, el := range skip.Formats {
		if uint32(r.At(r.Pos, int(el.TagBits))) == el.Tag {
			return el
		}
	}
	switch skip.Rule {
	case table.SkipL3:
		if r.At(r.Pos, 1) == 1 {
			return unknownT
		}
		return unknownTLV
	case table.SkipTLV:
		return unknownTLV
	case table.SkipM3UA:
		return unknownM3UA
	case table.SkipBER:
		if octets := berTagOctets(r); octets <= len(unknownBER) {
			return unknownBER[octets-1]
		}
	}
	return nil
}

func (d *decoder) unknownIE(skip *table.Skip) bool {
	el, tag := formatOf(skip, &d.Reader), int(d.At(d.Pos, 8))
	switch {
	case el == nil:
		return d.failAs(ComprehensionRequired, unknownT, "unknown IE 0x%02x, whose length cannot be told", tag, 0)
	case skip.Rule == table.SkipL3 && tag < 0x10:
		d.failAs(ComprehensionRequired, el, "unknown IE 0x%02x, which requires comprehension", tag, 0)
	}
	if d.nodes[d.group].elem.Message != nil {
		d.kind = InvalidOptional
	}
	return d.field(el)
}

// parts reads the elements that pointers lead to, in the order in which they lie.
func (d *decoder) parts(elems []*table.Elem) bool {
	var done bitSet
	for range elems {
		first, target := -1, 0
		for i, el := range elems {
			if at := d.target(el); !done.has(i) && (first < 0 || at < target) {
				first, target = i, at
			}
		}
		done.add(first)
		el := elems[first]
		switch {
		case target == 0 && el.Optional:
			continue
		case target == 0:
			d.missing(el)
			continue
		case target < d.Pos:
			return d.fail(el, "its pointer leads back to octet %d, into another part", target/8, 0)
		case target >= d.End:
			return d.fail(el, "its pointer leads to octet %d, but the end is at %d", target/8, d.End/8)
		case target > d.Pos:
			d.keepBits(gapElem, d.group, d.Pos, target)
		}
		if !d.field(el) {
			return false
		}
	}
	return true
}

// target is the bit to which a part's pointer leads, or 0.
func (d *decoder) target(el *table.Elem) int {
	n := d.lookUp(el.Pointer)
	if n < 0 || d.nodes[n].num == 0 {
		return 0
	}
	return int(d.nodes[n].end) - 8 + 8*int(min(d.nodes[n].num, 2*MaxOctets))
}

// lengthBits is the width of each form of length; of BER's, the least.
var lengthBits = [...]int{
	table.Length8: 8, table.Length16: 16, table.Length16Little: 16, table.LengthBits7: 7, table.LengthBER: 8, table.LengthM3UA: 16,
}

const m3uaHeader = 4 // octets of tag and length

// length reads the length field, if there is one, and returns the bits of the value.
func (d *decoder) length(el *table.Elem, n int32) (int, bool) {
	if el.TagBits > 0 && el.Length != table.NoLength && d.Left() == 0 && !d.mayEnd {
		return 0, d.fail(el, "cut short: no length follows its identifier", 0, 0)
	}
	if !d.need(el, lengthBits[el.Length]) {
		return 0, false
	}
	var said int
	at, unit, header := d.Pos, 8, 0
	switch el.Length {
	case table.NoLength:
		size := d.eval(el.Size)
		if size < 0 || size > 8*MaxOctets {
			return 0, d.fail(el, "a size of %d bits is impossible", int(size), 0)
		}
		return int(size), d.need(el, int(size))
	case table.LengthBER:
		var ok bool
		if said, ok = d.berLength(el, n); !ok {
			return 0, false
		}
	case table.Length16Little:
		said = int(d.Read(8) | d.Read(8)<<8)
	case table.LengthBits7:
		said, unit = int(d.Read(7)), 1
	case table.LengthM3UA:
		if said, header = int(d.Read(16)), m3uaHeader; said < header {
			d.Pos = at
			return 0, d.fail(el, "a length of %d: expected at least %d", said, header)
		}
	default:
		said = int(d.Read(lengthBits[el.Length]))
	}
	there := d.Left() / unit
	if said-header <= there {
		return (said - header) * unit, true
	}
	if d.mayEnd {
		return 0, d.short(el, 0)
	}
	d.nodes[n].flags, d.nodes[n].length = overrun, uint32(said)
	at, d.Pos = d.Pos, at
	d.fail(el, "its length says %d, but only %d are there", said, there+header)
	d.Pos = at
	return there * unit, true
}

// trailer reads what follows a value: BER's end of contents, M3UA's padding.
func (d *decoder) trailer(el *table.Elem, n int32) {
	nd := &d.nodes[n]
	switch {
	case el.Length == table.LengthBER && nd.frame == berIndefinite:
		d.Pos += 16
	case el.Length == table.LengthM3UA:
		want := -int(nd.vend-nd.vstart) / 8 & 3
		there := min(want, d.Left()/8)
		if padding := uint32(d.Read(8 * there)); padding != 0 || there < want {
			nd.frame = uint32(1+there)<<24 | padding
		}
	}
}
