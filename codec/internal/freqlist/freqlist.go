// Package freqlist reads and writes the sets of ARFCNs of 3GPP TS 44.018
// 10.5.2.13, which cell channel descriptions, neighbour cell descriptions and
// frequency lists share, and the sets of UTRAN cells that are packed likewise.
package freqlist

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Format is one of the six ways to write a set of ARFCNs.
type Format uint8

// The formats, in the order in which Encode tries them.
const (
	BitMap0 Format = iota
	VariableBitMap
	Range128
	Range256
	Range512
	Range1024
)

// MaxOctets is the size of the longest list, that of a Frequency List IE.
const MaxOctets = 130

const (
	arfcnCount  = 1024
	bitMap0Size = 16
	bitMap0Last = 124
	f0Bit       = 5  // in range 1024: ARFCN 0 is in the set
	originBit   = 7  // where ORIG-ARFCN starts
	afterOrigin = 17 // where W(1) or the variable bit map starts
)

var formats = [...]struct {
	name  string
	id    byte // the first octet, with bits 6 and 5, which belong to the IE, clear
	width int  // of W(1)
}{
	BitMap0:        {"bit map 0", 0x00, 0},
	VariableBitMap: {"variable bit map", 0x8e, 0},
	Range128:       {"range 128", 0x8c, 7},
	Range256:       {"range 256", 0x8a, 8},
	Range512:       {"range 512", 0x88, 9},
	Range1024:      {"range 1024", 0x80, 10},
}

func (f Format) String() string { return formats[f].name }

// ParseFormat is the reverse of String. Letter case and spaces do not matter.
func ParseFormat(name string) (Format, error) {
	squeeze := strings.NewReplacer(" ", "", "_", "").Replace
	var known []string
	for f, format := range formats {
		if strings.EqualFold(squeeze(name), squeeze(format.name)) {
			return Format(f), nil
		}
		known = append(known, format.name)
	}
	return 0, fmt.Errorf("no format is called %q; there are %s", name, strings.Join(known, ", "))
}

// Decode returns the format of a list and its ARFCNs in rising order.
func Decode(b []byte) (Format, []int, error) {
	if len(b) == 0 {
		return 0, nil, errors.New("the list is empty")
	}
	var format Format
	switch {
	case b[0]&0x40 != 0:
		return 0, nil, errors.New("the format identifier is reserved")
	case b[0]&0x80 == 0:
		format = BitMap0
	case b[0]&0x08 == 0:
		format = Range1024
	default:
		format = [...]Format{Range512, Range256, Range128, VariableBitMap}[b[0]>>1&3]
	}
	if need := format.minOctets(); len(b) < need {
		return format, nil, fmt.Errorf("%v needs %d octets, not %d", format, need, len(b))
	}
	arfcns := format.read(b)
	slices.Sort(arfcns)
	return format, slices.Compact(arfcns), nil
}

func (f Format) minOctets() int {
	switch f {
	case BitMap0:
		return bitMap0Size
	case Range1024:
		return 2
	}
	return 3
}

func (f Format) read(b []byte) []int {
	var arfcns []int
	switch f {
	case BitMap0:
		for n := 1; n <= bitMap0Last; n++ {
			if readBits(b, 8*bitMap0Size-n, 1) == 1 {
				arfcns = append(arfcns, n)
			}
		}
		return arfcns
	case Range1024:
		arfcns = readTree(b, f0Bit+1, 8*len(b), formats[f].width)
		if readBits(b, f0Bit, 1) == 1 {
			arfcns = append(arfcns, 0)
		}
		return arfcns
	case VariableBitMap:
		for at := afterOrigin; at < 8*len(b); at++ {
			if readBits(b, at, 1) == 1 {
				arfcns = append(arfcns, at-afterOrigin+1)
			}
		}
	default:
		arfcns = readTree(b, afterOrigin, 8*len(b), formats[f].width)
	}
	origin := readBits(b, originBit, 10)
	for i, offset := range arfcns {
		arfcns[i] = (origin + offset) % arfcnCount
	}
	return append(arfcns, origin)
}

// Encode writes a set in the first format that fits it into size octets. With
// size 0 it takes the shortest form.
func Encode(arfcns []int, size int) ([]byte, error) {
	var best []byte
	for f := range Format(len(formats)) {
		b, err := f.Encode(arfcns, size)
		if errors.Is(err, errNotARFCN) {
			return nil, err
		}
		if err == nil && (best == nil || len(b) < len(best)) {
			best = b
		}
	}
	if best == nil {
		return nil, fmt.Errorf("no format holds these %d ARFCNs in %d octets", len(arfcns), limit(size))
	}
	return best, nil
}

var errNotARFCN = errors.New("an ARFCN is from 0 to 1023")

// Encode writes a set into size octets, or into as few as it needs if size is 0.
func (f Format) Encode(arfcns []int, size int) ([]byte, error) {
	set := slices.Compact(slices.Sorted(slices.Values(arfcns)))
	for _, n := range set {
		if n < 0 || n >= arfcnCount {
			return nil, fmt.Errorf("%w, not %d", errNotARFCN, n)
		}
	}
	// The largest tree, range 1024 with every ARFCN, takes 256 octets.
	b := make([]byte, 2*MaxOctets)
	b[0] = formats[f].id
	end, err := f.write(b, set)
	if err != nil {
		return nil, err
	}
	need := max((end+7)/8, f.minOctets())
	if need > limit(size) {
		return nil, fmt.Errorf("%v needs %d octets for these ARFCNs, and there are %d", f, need, limit(size))
	}
	return b[:max(need, min(size, len(b)))], nil
}

func limit(size int) int {
	if size == 0 {
		return MaxOctets
	}
	return size
}

// write returns the number of bits in use.
func (f Format) write(b []byte, set []int) (int, error) {
	width := formats[f].width
	switch {
	case f == BitMap0:
		for _, n := range set {
			if n < 1 || n > bitMap0Last {
				return 0, fmt.Errorf("%v holds ARFCNs 1 to %d, not %d", f, bitMap0Last, n)
			}
			writeBits(b, 8*bitMap0Size-n, 1, 1)
		}
		return 8 * bitMap0Size, nil
	case f == Range1024:
		if len(set) > 0 && set[0] == 0 {
			writeBits(b, f0Bit, 1, 1)
			set = set[1:]
		}
		writeTree(b, f0Bit+1, width, set)
		return f0Bit + 1 + treeBits(width, len(set)), nil
	case len(set) == 0:
		return 0, fmt.Errorf("%v holds at least one ARFCN", f)
	}
	origin, offsets := fromOrigin(set)
	writeBits(b, originBit, 10, origin)
	reach := 0
	if len(offsets) > 0 {
		reach = offsets[len(offsets)-1]
	}
	if f == VariableBitMap {
		for _, offset := range offsets {
			writeBits(b, afterOrigin+offset-1, 1, 1)
		}
		return afterOrigin + reach, nil
	}
	if reach >= 1<<width {
		return 0, fmt.Errorf("%v cannot span these ARFCNs, which cover %d", f, reach+1)
	}
	writeTree(b, afterOrigin, width, offsets)
	return afterOrigin + treeBits(width, len(offsets)), nil
}

// fromOrigin picks the ARFCN after the widest gap, since a set may wrap round
// 1023, and gives the others as rising offsets from it.
func fromOrigin(set []int) (origin int, offsets []int) {
	first, widest := 0, set[0]+arfcnCount-set[len(set)-1]
	for i := 1; i < len(set); i++ {
		if gap := set[i] - set[i-1]; gap > widest {
			first, widest = i, gap
		}
	}
	origin = set[first]
	for i := 1; i < len(set); i++ {
		offsets = append(offsets, (set[(first+i)%len(set)]-origin+arfcnCount)%arfcnCount)
	}
	return origin, offsets
}
