package codec

import (
	"iter"
	"strconv"
	"strings"

	"sigcon/codec/internal/table"
)

// Field is one field of a PDU. The zero Field is an absent one, whose methods
// return zero values.
type Field struct {
	p *PDU
	n int32
}

var absent = node{elem: table.NewElem("", &table.Type{Kind: table.Null})}

func (f Field) node() *node {
	if f.p == nil {
		return &absent
	}
	return &f.p.d.nodes[f.n]
}

// Name is the field's own name; for a carried message, the message's.
func (f Field) Name() string { return f.node().elem.Name }

// Path names the field in full.
func (f Field) Path() string {
	if f.p == nil {
		return ""
	}
	return string(f.p.d.appendPath(nil, f.n))
}

// Bit is the offset in the PDU of the field, or of its tag or length.
func (f Field) Bit() int { return int(f.node().start) }

// Bits is the width, with tag and length.
func (f Field) Bits() int { return int(f.node().end - f.node().start) }

// Fields yields the fields directly inside.
func (f Field) Fields() iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for n := f.n + 1; n < f.node().next && yield(Field{f.p, n}); {
			n = f.p.d.nodes[n].next
		}
	}
}

// Find is PDU.Find within this field.
func (f Field) Find(path string) (Field, bool) {
	if f.p == nil {
		return f, false
	}
	return f.p.fieldAt(f.p.find(f.n, path))
}

// carries reports whether a message has been decoded inside the field.
func (f Field) carries() bool {
	return f.node().next > f.n+1 && f.p.d.nodes[f.n+1].elem.Message != nil
}

func (f Field) hasValue() bool {
	nd := f.node()
	kind := nd.elem.Type.Kind
	return kind > table.Choice && kind != table.Null && nd.flags&noValue == 0 && !f.carries()
}

// main returns the field whose value stands for a group, else f itself.
func (f Field) main() Field {
	if el := f.node().elem; el.Type.Kind <= table.Choice {
		for n := f.n + 1; n < f.node().next; n = f.p.d.nodes[n].next {
			if isMain(el, f.p.d.nodes[n].elem) {
				if inner := (Field{f.p, n}).main(); inner.hasValue() {
					return inner
				}
			}
		}
	}
	return f
}

// valuePart is all bits behind the tag and the length.
func (f Field) valuePart() table.Reader {
	if f.p == nil {
		return table.Reader{}
	}
	return table.Reader{Data: f.p.d.Data, Pos: int(f.node().vstart), End: int(f.node().vend)}
}

// valueBits is valuePart without what the description has no place for.
func (f Field) valueBits() table.Reader {
	r, nd := f.valuePart(), f.node()
	switch kind := nd.elem.Type.Kind; {
	case kind == table.Padding, (kind == table.Octets || kind == table.Carrier) && nd.flags&noValue == 0:
		r.Pos, r.End = nd.span()
	case kind == table.Text && nd.next > f.n+1:
		r.End = int(f.p.d.nodes[f.n+1].start)
	}
	return r
}

// Uint is the number. For a group it is that of its main field, if it has one,
// and for other values of up to 64 bits their bits.
func (f Field) Uint() uint64 {
	f = f.main()
	switch nd := f.node(); nd.elem.Type.Kind {
	case table.Number:
		return nd.num
	case table.Digits:
		v, _ := strconv.ParseUint(f.Text(), 10, 64)
		return v
	}
	if r := f.valueBits(); r.Left() <= 64 {
		return r.Read(r.Left())
	}
	return 0
}

// Int is Uint with a sign.
func (f Field) Int() int64 { return int64(f.Uint()) }

// Bytes is the value part: the octets behind the tag and the length. They may
// be the PDU's own. Odd bits are filled with zeros: a bit string's at the end,
// others at the front.
func (f Field) Bytes() []byte {
	if f.p == nil {
		return nil
	}
	r, t := f.valuePart(), f.node().elem.Type
	if t.Kind == table.Octets && t.Coding != 0 {
		r = f.valueBits()
	}
	if r.Left()%8 == 0 {
		return r.Octets(r.Left() / 8)
	}
	var w table.Writer
	if t.Kind != table.Octets {
		w.Write(0, -r.Left()&7)
	}
	w.Copy(r)
	return w.Data
}

// Text is the value as it is printed, and as the Value Text reads it back. For
// a group it is that of its main field, if it has one.
func (f Field) Text() string {
	var room [64]byte
	if f = f.main(); f.carries() {
		return string(appendBits(room[:0], f.node().elem.Type, f.valueBits()))
	}
	return string(f.appendValue(room[:0]))
}

func (f Field) appendValue(dst []byte) []byte {
	nd := f.node()
	switch t := nd.elem.Type; {
	case !f.hasValue():
		return dst
	case t.Kind == table.Digits, t.Kind == table.Text:
		from, to := nd.span()
		return append(dst, f.p.d.text[from:to]...)
	case t.Kind != table.Number:
		return appendBits(dst, t, f.valueBits())
	case t.Signed:
		return strconv.AppendInt(dst, int64(nd.num), 10)
	case t.Hex:
		dst = append(dst, "0x"...)
		for bits := (t.Bits+3)&^3 - 4; bits > 0 && nd.num>>bits == 0; bits -= 4 {
			dst = append(dst, '0')
		}
		return strconv.AppendUint(dst, nd.num, 16)
	}
	return strconv.AppendUint(dst, nd.num, 10)
}

// ieiMeaning begins the meaning of an unknown IE.
const ieiMeaning = "IEI 0x"

// Meaning is what the description says about the value, or "".
func (f Field) Meaning() string { return string(f.main().appendMeaning(nil)) }

func (f Field) appendMeaning(dst []byte) []byte {
	nd := f.node()
	t := nd.elem.Type
	if nd.elem.Key == unknownKey {
		return f.appendTag(append(dst, ieiMeaning...))
	}
	if t.ASN1 != nil && t.ASN1.Names != nil && f.hasValue() {
		return f.appendNames(dst)
	}
	if t.Kind != table.Number || nd.flags&noValue != 0 {
		return dst
	}
	if nd.elem.IsKey && f.p.d.nodes[nd.parent].elem.Message != nil && t.Values == nil {
		if f.p.d.nodes[min(nd.next, int32(len(f.p.d.nodes))-1)].elem.IsKey && int(nd.next) < len(f.p.d.nodes) {
			return dst
		}
		return append(dst, f.p.d.nodes[nd.parent].elem.Message.Title...)
	}
	switch v := t.ValueOf(nd.num); {
	case t.Meaning != nil && (v == nil || v.Meaning == "" || v.Others && !v.Reserved):
		return t.Meaning(dst, nd.num)
	case v != nil && v.Meaning != "":
		return append(dst, v.Meaning...)
	case v != nil:
		return append(dst, v.Name...)
	}
	for bit := t.Bits - 1; t.LH && bit >= 0; bit-- {
		dst = append(dst, "LH"[nd.num>>bit&1])
	}
	return dst
}

func (f Field) appendTag(dst []byte) []byte {
	nd := f.node()
	for bit := 0; bit < int(nd.elem.TagBits); bit += 4 {
		dst = append(dst, "0123456789abcdef"[f.p.d.At(int(nd.start)+bit, 4)])
	}
	return dst
}

// Raw reports whether the value has a structure that is not described.
func (f Field) Raw() bool {
	t := f.node().elem.Type
	return f.hasValue() && (t.Raw || t.Kind == table.Carrier || t.Kind == table.Padding) && f.valueBits().End > f.valueBits().Pos
}

// Matches reports whether the value equals what a user typed: a number in any
// base or by name, digits, text, or hex in any form.
func (f Field) Matches(typed string) bool {
	if f.p == nil {
		return false
	}
	f = f.main()
	switch t := f.node().elem.Type; {
	case t.Kind == table.Number && f.hasValue():
		v, err := parseNumber(t, typed)
		if _, _, isNumber := parseInteger(typed); err == nil && !isNumber {
			return t.ValueOf(v) == t.ValueOf(f.node().num) // a name may stand for a range
		}
		return err == nil && v == f.node().num || err != nil && typed != "" && strings.EqualFold(typed, f.Meaning())
	case t.Kind == table.Digits:
		return strings.EqualFold(typed, f.Text())
	case t.Kind == table.Text:
		return typed == f.Text() || typed != "" && strings.EqualFold(typed, f.Meaning())
	default:
		r, err := parseBits(t, typed)
		return err == nil && equalBits(r, f.valueBits())
	}
}
