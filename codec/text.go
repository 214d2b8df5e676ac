package codec

import (
	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
	"sigcon/internal/escape"
)

// AppendText appends the field tree, a line for each field, after indent spaces
// and safe for a terminal. Spare bits and padding show only where they are
// unusual. Faults are not included.
func (p *PDU) AppendText(dst []byte, indent int) []byte {
	wrapped := false
	for depth, f := range p.Walk() {
		if wrapped {
			depth--
		}
		if wrapped = f.onlyWraps(); !wrapped && !f.isNoise() {
			dst = f.appendLine(dst, indent+2*depth)
		}
	}
	return dst
}

// onlyWraps is true of an explicit tag round one value of its own name.
func (f Field) onlyWraps() bool {
	nd := f.node()
	return nd.elem.Type.Coding == table.BERGroup && nd.next == f.n+2 && f.p.d.nodes[f.n+1].elem.Key == nd.elem.Key && !asn1.IsTree(nd.elem)
}

func (f Field) isNoise() bool {
	nd := f.node()
	switch el := nd.elem; {
	case el.Spare && el.Type.Kind == table.Number:
		return nd.num == el.Type.Default
	case el.Type.Kind == table.Padding:
		return nd.flags&noValue != 0
	case el == extraElem:
		return f.Bits() < 8 && f.Uint() == 0 // it fills the last octet
	case el == unusedElem, el == gapElem:
		bits := f.Bits() // a few flags that say "absent", as 0 or as L
		return bits == 0 || bits < 8 && (f.Uint() == 0 || f.Uint() == paddingBits(lhPattern, f.Bit(), bits))
	}
	return nd.elem == undecodedElem && nd.start == nd.end
}

func (f Field) appendLine(dst []byte, indent int) []byte {
	const spaces = "                                "
	for ; indent > 0; indent -= len(spaces) {
		dst = append(dst, spaces[:min(indent, len(spaces))]...)
	}
	el := f.node().elem
	dst = append(dst, el.Name...)
	if f.hasValue() {
		dst = append(dst, " = "...)
		start := len(dst)
		if el.Type.Kind == table.Text && !asn1.IsIdentifier(el.Type) {
			dst = append(escapeFrom(f.appendValue(append(dst, '"')), start), '"')
		} else if dst = f.appendValue(dst); len(dst) == start {
			dst = append(dst, "(empty)"...)
		}
	}
	start := len(dst)
	if dst = f.appendMeaning(append(dst, " ("...)); len(dst) > start+2 {
		dst = append(escapeFrom(dst, start), ')')
	} else if dst = dst[:start]; el.Type.Kind != table.Number && f.Raw() {
		dst = append(dst, " (raw)"...)
	}
	if f.node().flags&repeated != 0 {
		dst = append(dst, " (a repeat, ignored)"...)
	}
	return append(dst, '\n')
}

// escapeFrom makes dst[start:] safe for a terminal.
func escapeFrom(dst []byte, start int) []byte {
	for _, c := range dst[start:] {
		if c < ' ' || c > '~' {
			return append(dst[:start], escape.Line(string(dst[start:]))...)
		}
	}
	return dst
}
