package asn1

import (
	"errors"
	"math"
	"math/bits"
)

// appendArcs appends an object identifier's contents octets (X.690 8.19).
func appendArcs(dst []byte, arcs []uint64) ([]byte, error) {
	if len(arcs) < 2 || arcs[0] > 2 || arcs[0] < 2 && arcs[1] > 39 || arcs[1] > math.MaxUint64-80 {
		return nil, errors.New("an object identifier has two arcs or more: first 0, 1 or 2, then under 0 and 1 at most 39")
	}
	dst = appendBase128(dst, arcs[0]*40+arcs[1])
	for _, arc := range arcs[2:] {
		dst = appendBase128(dst, arc)
	}
	return dst, nil
}

// appendBase128 appends an arc or a long tag's number: seven bits an octet.
func appendBase128(dst []byte, n uint64) []byte {
	for shift := (bits.Len64(n) - 1) / 7 * 7; shift > 0; shift -= 7 {
		dst = append(dst, byte(n>>shift)|0x80)
	}
	return append(dst, byte(n)&0x7f)
}

// readArcs appends the arcs of contents octets, and tells whether these are well formed.
func readArcs(arcs []uint64, octets []byte) ([]uint64, bool) {
	first, arc := true, uint64(0)
	for _, b := range octets {
		if arc == 0 && b == 0x80 || arc>>57 != 0 {
			return arcs, false
		}
		if arc = arc<<7 | uint64(b&0x7f); b&0x80 != 0 {
			continue
		}
		if first {
			top := min(arc/40, 2)
			arcs, arc, first = append(arcs, top), arc-40*top, false
		}
		arcs, arc = append(arcs, arc), 0
	}
	return arcs, len(octets) > 0 && octets[len(octets)-1] < 0x80
}
