package codec

import (
	"math/bits"

	"sigcon/codec/internal/table"
)

// The frame of a BER length (X.690, 8.1.3) is 0 for the shortest form, the
// number of length octets for a longer one, or one of these.
const (
	berIndefinite = 0x80
	berUnclosed   = 0x81 // indefinite, and the end of contents is missing
)

// berTagOctets measures the tag at r. It may reach past End.
func berTagOctets(r *table.Reader) int {
	if r.At(r.Pos, 8)&0x1f != 0x1f {
		return 1
	}
	n := 2
	for r.At(r.Pos+8*(n-1), 1) == 1 {
		n++
	}
	return n
}

// berLengthOctets is the number of octets after the first in the shortest form.
func berLengthOctets(length int) int {
	if length < 0x80 {
		return 0
	}
	return (bits.Len(uint(length)) + 7) / 8
}

// readBERLength returns -1 for the indefinite form. ok is false if the length
// is cut short or beyond all reason.
func readBERLength(r *table.Reader) (length, octets int, ok bool) {
	if r.Left() < 8 {
		return 0, 0, false
	}
	first := int(r.Read(8))
	if first <= 0x80 {
		return first - 0x81*(first>>7), 0, true
	}
	for range first & 0x7f {
		if r.Left() < 8 || length >= 1<<23 {
			return 0, 0, false
		}
		length = length<<8 | int(r.Read(8))
	}
	return length, first & 0x7f, true
}

func (d *decoder) berLength(el *table.Elem, n int32) (int, bool) {
	at := d.Pos
	length, octets, ok := readBERLength(&d.Reader)
	switch {
	case !ok:
		d.Pos = at
		return 0, d.fail(el, "its length is cut short or too large", 0, 0)
	case length >= 0:
		if octets != berLengthOctets(length) {
			d.nodes[n].frame = uint32(octets)
		}
		return length, true
	}
	d.nodes[n].frame = berIndefinite
	if length, ok = endOfContents(d.Reader); !ok {
		d.nodes[n].frame, length = berUnclosed, d.Left()/8
		d.fail(el, "its length is indefinite, and no end of contents follows", 0, 0)
	}
	d.work += length >> 4
	return length, true
}

// endOfContents counts the octets up to the two zeros that end an indefinite length.
func endOfContents(r table.Reader) (int, bool) {
	start := r.Pos
	for open := 1; r.Left() >= 16; {
		if r.At(r.Pos, 16) == 0 {
			if open--; open == 0 {
				return (r.Pos - start) / 8, true
			}
			r.Pos += 16
			continue
		}
		r.Pos += 8 * berTagOctets(&r)
		switch length, _, ok := readBERLength(&r); {
		case !ok || length > r.Left()/8:
			return 0, false
		case length < 0:
			open++
		default:
			r.Pos += 8 * length
		}
	}
	return 0, false
}

// berLength fills in the octet kept for it before node n's value, and makes
// room if the form needs more.
func (e *encoder) berLength(n int32, it *item, length int) {
	at := int(e.nodes[n].vstart)
	octets := berLengthOctets(length)
	switch {
	case it.frame >= berIndefinite && !it.lies:
		e.WriteAt(at-8, 0x80, 8)
		if it.frame == berIndefinite {
			e.Write(0, 16)
		}
		return
	case it.frame < berIndefinite:
		octets = max(octets, int(it.frame))
	}
	if octets == 0 {
		e.WriteAt(at-8, uint64(length), 8)
		return
	}
	e.WriteAt(at-8, uint64(0x80|octets), 8)
	e.Insert(at, octets)
	significant := 8 * min(octets, 4)
	e.WriteAt(at+8*octets-significant, uint64(length), significant)
	for i := int(n); i < len(e.nodes); i++ {
		e.nodes[i].vstart += int32(8 * octets)
	}
}
