package codec

import (
	"fmt"
	"math"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

func init() {
	codings[table.BERGroup] = coding{(*decoder).berGroup, (*encoder).berGroup}
	codings[table.BERBits] = coding{(*decoder).berBits, (*encoder).berBits}
}

// berPlace is how far the slots of a group have been read.
type berPlace struct {
	at    int // the first slot that may come next
	seen  bitSet
	items int
}

// What speaks against a reading, besides faults.
const (
	doubtUnknown     = 1    // an extension that the type does not list
	doubtUndescribed = 1000 // no type to hold the value against
)

func (d *decoder) berGroup(el *table.Elem, _ int32) bool {
	picks := len(d.asn1.picks)
	ok := d.berSlots(el.Type.ASN1, berPlace{})
	d.asn1.leave(el.Type.ASN1, picks)
	return ok
}

// berTag returns the tag that comes next, without reading it.
func (d *decoder) berTag() (tag uint32, bits uint8, ok bool) {
	switch octets := berTagOctets(&d.Reader); {
	case 8*octets > d.Left():
		return 0, 0, d.fail(nil, "cut short within a tag", 0, 0)
	case octets > asn1.MaxTagOctets:
		return 0, 0, d.failAs(OverLimit, nil, "a tag of %d octets: the limit is %d", octets, asn1.MaxTagOctets)
	default:
		return uint32(d.At(d.Pos, 8*octets)), uint8(8 * octets), true
	}
}

// berSlots reads the rest of a group.
func (d *decoder) berSlots(facts *table.ASN1, p berPlace) bool {
	for d.Left() >= 8 && (!facts.Bare || p.items == 0) {
		tag, bits, ok := d.berTag()
		if !ok {
			return false
		}
		i, el := d.slotFor(facts, &p, tag, bits)
		k, faults := int32(len(d.nodes)), len(d.faults)
		if !d.field(el) {
			return false
		}
		if el.Type.ASN1 != nil && len(d.faults) == faults {
			d.checkConstraints(k)
		}
		if p.items++; i < 0 {
			continue
		}
		slot := &facts.Slots[i]
		if p.seen.add(i); i >= p.at && !facts.AnyOrder && slot.Repeat == nil {
			p.at = i + 1
		}
		if slot.Objects != nil && !asn1.IsTree(el) {
			var key [48]byte
			var room [8]*table.Object
			list := d.asn1.candidates(room[:0], slot.Objects, d.keyAt(key[:0], k))
			if len(list) > 1 {
				return d.tryObjects(facts, p, slot, list, k)
			}
			d.choose(slot, append(list, nil)[0], k)
		}
	}
	d.checkComplete(facts, &p)
	return true
}

// tryObjects reads the rest of a group by the object that suits it best.
func (d *decoder) tryObjects(facts *table.ASN1, p berPlace, slot *table.Slot, list []*table.Object, k int32) bool {
	before, state, doubt := d.snapshot(), d.asn1, d.doubt
	inFamily := d.asn1.distance(list[0]) <= sameFamily
	best, least := list[0], math.MaxInt
	for i, object := range list {
		d.choose(slot, object, k)
		d.mistyped = false
		ok := d.berSlots(facts, p)
		score := d.doubt - doubt
		if !ok || len(d.faults) > before.faults {
			score = math.MaxInt
		}
		// Within a known part, another version is worth a try only if the context
		// leaves that open or the outer tag is wrong, and it must fit exactly.
		if score == 0 || i == 0 && inFamily && (score < math.MaxInt || state.certain && !d.mistyped) {
			return ok
		}
		if score < least && !inFamily {
			best, least = object, score
		}
		d.rewind(before)
		d.asn1, d.doubt = state, doubt
	}
	d.choose(slot, best, k)
	return d.berSlots(facts, p)
}

// accepts tells whether an element can begin with a tag.
func accepts(el *table.Elem, tag uint32) bool {
	if el.TagBits > 0 {
		return el.Tag == tag
	}
	slot := &el.Type.ASN1.Slots[0]
	return slot.Any || elemFor(slot.Elems, tag) != nil
}

func elemFor(elems []*table.Elem, tag uint32) *table.Elem {
	for _, el := range elems {
		if accepts(el, tag) {
			return el
		}
	}
	return nil
}

// slotFor returns the element to read a tag with, and its slot or -1.
func (d *decoder) slotFor(facts *table.ASN1, p *berPlace, tag uint32, bits uint8) (int, *table.Elem) {
	slots := facts.Slots
	for i := p.at; i < len(slots); i++ {
		slot := &slots[i]
		switch {
		case facts.AnyOrder && p.seen.has(i):
		case slot.Open != nil:
			return i, d.openElem(slot, tag, bits)
		case slot.Any && slot.Elems == nil:
			return i, d.treeElem(tag, bits)
		default:
			if el := elemFor(slot.Elems, tag); el != nil {
				return i, el
			}
		}
	}
	for i := range slots {
		if el := d.lenientElem(facts, p, i, tag, bits); el != nil {
			return i, el
		}
	}
	for i := range slots {
		if slots[i].Any {
			continue
		}
		if el := elemFor(slots[i].Elems, tag); el != nil {
			d.fail(el, [...]string{"is out of order", "is repeated"}[table.Truth(p.seen.has(i))], 0, 0)
			return i, el
		}
	}
	el := d.treeElem(tag, bits)
	switch {
	case len(slots) == 1 && p.items == 0 && !slots[0].Optional && !facts.Extensible:
		d.failAs(d.wrongTagKind(), el, "the tag 0x%02x does not belong here", int(tag), 0)
		return 0, el
	case !facts.Extensible:
		d.failAs(ComprehensionRequired, el, "unknown tag 0x%02x in a type that allows no extension", int(tag), 0)
	}
	d.doubt += doubtUnknown
	return -1, el
}

func (d *decoder) wrongTagKind() FaultKind {
	if d.nodes[d.group].elem.Message != nil {
		return UnknownMessage
	}
	return d.kind
}

// lenientElem offers slot i a string in segments (X.690 8.7.3), or an
// alternative that its CHOICE does not list.
func (d *decoder) lenientElem(facts *table.ASN1, p *berPlace, i int, tag uint32, bits uint8) *table.Elem {
	slot, constructed := &facts.Slots[i], uint32(0x20)<<(bits-8)
	if i < p.at || facts.AnyOrder && p.seen.has(i) {
		return nil
	}
	for _, el := range slot.Elems {
		if el.Tag == tag&^constructed && el.Type.ASN1 != nil && el.Type.ASN1.Segmented {
			return d.treeElem(tag, bits)
		}
	}
	if !slot.Lenient || slot.Optional && facts.Extensible {
		return nil
	}
	for j := p.at; j < i; j++ {
		if !facts.Slots[j].Optional && !p.seen.has(j) {
			return nil
		}
	}
	if el := slot.Label; el.TagBits == 0 && el.Type.Coding == table.BERGroup {
		return el
	}
	d.doubt += doubtUnknown
	return d.treeElem(tag, bits)
}

func (d *decoder) openElem(slot *table.Slot, tag uint32, bits uint8) *table.Elem {
	given := d.asn1.typeOf(slot.Open)
	if given == nil {
		if d.doubt += doubtUndescribed; slot.Open.Unknown != nil {
			return slot.Open.Unknown
		}
		return d.treeElem(tag, bits)
	}
	if el := elemFor(given.Elems, tag); el != nil {
		return el
	}
	if el := given.Elems[0]; el.TagBits == 0 && el.Type.ASN1.Slots[0].Lenient {
		return el
	}
	d.mistyped = true
	d.fail(slot.Label, "has the tag 0x%02x, which its type does not allow", int(tag), 0)
	return d.treeElem(tag, bits)
}

// treeElem stands for an element with no description. Contents that claim to be
// constructed and are not BER stay octets: nothing says that they are wrong.
func (d *decoder) treeElem(tag uint32, bits uint8) *table.Elem {
	r := d.Reader
	r.Pos += int(bits)
	leaf := tag>>(bits-8)&0x20 == 0
	if length, _, ok := readBERLength(&r); ok && length >= 0 && !leaf {
		r.End = min(r.End, r.Pos+8*length)
		leaf = !d.areElements(r)
	}
	return asn1.Tree(tag, bits, leaf)
}

func (d *decoder) areElements(r table.Reader) bool {
	for ; r.Left() > 0; d.work++ {
		octets := berTagOctets(&r)
		r.Pos += 8 * octets
		length, _, ok := readBERLength(&r)
		if ok && length < 0 {
			length, ok = endOfContents(r)
			length += 2
			d.work += length >> 4
		}
		if !ok || octets > asn1.MaxTagOctets || length > r.Left()/8 {
			return false
		}
		r.Pos += 8 * length
	}
	return true
}

// checkComplete reports the slots that a group lacks.
func (d *decoder) checkComplete(facts *table.ASN1, p *berPlace) {
	for i := range facts.Slots {
		slot := &facts.Slots[i]
		needed := !slot.Optional || slot.Repeat != nil && slot.Repeat.Min > 0
		if p.seen.has(i) {
			continue
		}
		if slot.Open != nil {
			given := d.asn1.typeOf(slot.Open)
			if needed = needed || given != nil && given.Needed; given == nil || !given.Absent {
				d.doubt += doubtUndescribed
			}
		}
		switch {
		case !needed:
		case d.nodes[d.group].elem.Message != nil && p.items == 0:
			d.failAs(ShortHeader, nil, "the PDU is empty", 0, 0)
		case len(facts.Slots) == 1 && slot.Repeat == nil && p.items == 0 && slot.Label.Type.Kind == table.Null:
			d.failAs(MissingMandatory, nil, "is empty", 0, 0)
		default:
			d.failAs(MissingMandatory, slot.Label, "mandatory element is missing", 0, 0)
		}
	}
}

// checkConstraints holds the field at node k against its range and its size.
func (d *decoder) checkConstraints(k int32) {
	nd := &d.nodes[k]
	facts := nd.elem.Type.ASN1
	if nd.elem.Type.Kind == table.Number && !facts.Range.Allows(int64(nd.num)) {
		d.outside(k, "is %d", int64(nd.num), facts.Range)
	}
	if facts.Size.Spans == nil {
		return
	}
	size := 0
	switch {
	case nd.elem.Type.Coding == table.BERBits:
		from, to := nd.span()
		size = to - from
	case facts.Unit > 0:
		size = int(nd.vend-nd.vstart) / facts.Unit
	case nd.elem.Type.Kind == table.Text:
		from, to := nd.span()
		for _, b := range d.text[from:to] {
			size += int(table.Truth(b&0xc0 != 0x80))
		}
	default:
		for c := k + 1; c < nd.next; c = d.nodes[c].next {
			size++
		}
	}
	if !facts.Size.Allows(int64(size)) {
		d.outside(k, "has a size of %d", int64(size), facts.Size)
	}
}

// outside records that the field at node k breaks a constraint.
func (d *decoder) outside(k int32, what string, got int64, want table.Bounds) {
	pos, group := d.Pos, d.group
	d.Pos, d.group = int(d.nodes[k].start), k
	d.failWith(nil, fmt.Errorf(what+": expected %s", got, want))
	d.Pos, d.group = pos, group
}

// The form of a BIT STRING is its unused bits, which BER does not demand to be 0.
func (d *decoder) berBits(el *table.Elem, n int32) bool {
	if !d.need(el, 8) {
		return false
	}
	unused := int(d.At(d.Pos, 8))
	if unused > 7 || unused > d.Left()-8 {
		return d.fail(el, "%d unused bits: expected 0 to %d", unused, min(7, d.Left()-8))
	}
	d.setBits(n, d.Pos+8, d.End-unused)
	d.Pos = d.End
	if unused > 0 {
		d.nodes[n].form = uint32(d.At(d.End-unused, unused))
	}
	return true
}
