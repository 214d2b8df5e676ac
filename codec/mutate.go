package codec

import (
	"fmt"
	"slices"

	"sigcon/codec/internal/table"
)

// Mutation is one malformed form of a PDU. Ops is msgedit text that makes it.
// Kind is one of "cut", "missing", "short length", "long length", "repeated",
// "reserved", "unknown IE" and "comprehension required".
type Mutation struct{ Kind, Path, Ops string }

// Mutations derives the malformed forms of a PDU from its description, kind by kind.
func (p *PDU) Mutations() (list []Mutation) {
	if len(p.d.nodes) == 0 {
		return nil
	}
	add := func(kind string, f Field, format string, args ...any) {
		list = append(list, Mutation{kind, f.Path(), fmt.Sprintf(format, args...)})
	}
	cuts := map[int]bool{0: true, len(p.d.Data): true}
	for _, f := range p.Walk() {
		if octet := f.Bit() / 8; !cuts[octet] {
			cuts[octet] = true
			add("cut", f, "S:%d DL", octet)
		}
	}
	for _, f := range p.Walk() {
		if f.isMandatoryIE() {
			add("missing", f, "DEL:%s", f.Path())
		}
	}
	for _, f := range p.Walk() {
		length, most, ok := f.declaredLength()
		if ok && length > 1 {
			add("short length", f, "LEN:%s=0", f.Path())
		}
		if ok && length > 0 {
			add("short length", f, "LEN:%s=%d", f.Path(), length-1)
		}
		if ok && length+1 < most {
			add("long length", f, "LEN:%s=%d", f.Path(), length+1)
		}
		if ok && length < most {
			add("long length", f, "LEN:%s=%d", f.Path(), most)
		}
	}
	list = slices.Concat(list, p.unknownIEs(), p.unknownElements())
	for _, f := range p.Walk() {
		if el := f.node().elem; el.TagBits > 0 && el.Repeat == nil {
			add("repeated", f, "DUP:%s", f.Path())
		}
	}
	for _, f := range p.Walk() {
		if v, ok := reservedValue(f.node().elem.Type); ok && f.hasValue() && v != f.node().num {
			add("reserved", f, "SET:%s=%d", f.Path(), v)
		}
	}
	return list
}

// isMandatoryIE is true of the whole octets that a message or a BER value needs.
func (f Field) isMandatoryIE() bool {
	nd := f.node()
	el, parent := nd.elem, f.p.d.nodes[nd.parent].elem
	if el.Optional || el.Spare || el.Flag != table.NoFlag || el.Points || f.Bits() == 0 || f.Bits()%8 != 0 {
		return false
	}
	if parent.Message == nil {
		return el.TagBits > 0
	}
	return slices.Index(parent.Type.Elems, el) >= len(parent.Type.Elems)-len(parent.Message.Body.Elems)
}

// declaredLength returns what a field's length says, and the most that it could.
func (f Field) declaredLength() (length, most int, ok bool) {
	nd := f.node()
	length, most = int(nd.vend-nd.vstart), 1<<lengthBits[nd.elem.Length]-1
	switch nd.elem.Length {
	case table.NoLength:
		return int(nd.num), 1<<min(nd.elem.Type.Bits, 16) - 1, nd.elem.Measures
	case table.LengthBits7:
		return length, most, true
	case table.LengthM3UA:
		return length/8 + m3uaHeader, most, true
	}
	return length / 8, most, true
}

func reservedValue(t *table.Type) (uint64, bool) {
	for _, v := range t.Values {
		if v.Reserved && !v.Others {
			return v.Low, true
		}
	}
	for v := uint64(0); t.Values != nil && v < 256 && (t.Bits == 0 || fits(v, t.Bits, t.Signed)); v++ {
		if t.Reserved(v) {
			return v, true
		}
	}
	return 0, false
}

// unknownIEs adds IEs that the outermost message does not list, at its end.
func (p *PDU) unknownIEs() (list []Mutation) {
	t := p.d.nodes[0].elem.Type
	if t.Unknown == nil {
		return nil
	}
	add := func(kind string, from, to uint32, format string) {
		tag := from
		for tag > to && slices.ContainsFunc(slices.Concat(t.Elems, t.Unknown.Formats), func(el *table.Elem) bool { return el.TagBits >= 8 && el.Tag == tag }) {
			tag--
		}
		ie := fmt.Sprintf(format, tag)
		size, ops := (len(ie)+1)/3, ""
		for f := range p.Fields() {
			if f.node().elem.Measures {
				ops = fmt.Sprintf("SET:%s=%d ", f.Path(), f.Uint()+uint64(size))
			}
		}
		list = append(list, Mutation{kind, "unknown_ie", fmt.Sprintf("%sS:%d I:%d;%s", ops, len(p.d.Data), size, ie)})
	}
	switch t.Unknown.Rule {
	case table.SkipL3:
		add("unknown IE", 0x6f, 0x10, "%02x;01;00")
		add("comprehension required", 0x0f, 0, "%02x;01;00")
	case table.SkipM3UA:
		add("unknown IE", 0xfe, 0x20, "00;%02x;00;08;00;00;00;00")
	case table.SkipBER:
		add("unknown IE", 0xde, 0xc0, "%02x;01;00")
	default:
		add("unknown IE", 0xef, 0x80, "%02x;01;00")
	}
	return list
}
