package codec

import "sigcon/codec/internal/table"

func (d *decoder) leaf(el *table.Elem, n int32) bool {
	switch el.Type.Kind {
	case table.Number:
		return d.number(el, n)
	case table.Octets:
		return d.octets(el, n)
	case table.Digits:
		return d.digits(el, n)
	case table.Text:
		return d.coded(el, n)
	case table.Carrier:
		return d.carrier(el, n)
	case table.Padding:
		d.padding(el.Type, n)
	}
	return true
}

func (d *decoder) number(el *table.Elem, n int32) bool {
	t, bits := el.Type, el.Type.Bits
	if bits == 0 {
		if bits = max(8, d.Left()&^7); bits > 64 {
			return d.fail(el, "an integer of %d octets: the limit is 8", bits/8, 0)
		}
	}
	if !d.need(el, bits) {
		return false
	}
	v := d.At(d.Pos, bits)
	switch {
	case t.Little:
		v = d.LittleAt(d.Pos, bits)
	case t.LH:
		v ^= paddingBits(lhPattern, d.Pos, bits)
	}
	if t.Signed {
		v = uint64(int64(v<<(64-bits)) >> (64 - bits))
	}
	if t.Bits == 0 && bits != integerBits(v, t.Signed) {
		d.nodes[n].form = uint32(bits / 8)
	}
	d.nodes[n].num = v
	d.Pos += bits
	return true
}

// integerBits is the width of the shortest whole octets that hold v.
func integerBits(v uint64, signed bool) int {
	bits := 8
	for !fits(v, bits, signed) {
		bits += 8
	}
	return bits
}

func fits(v uint64, bits int, signed bool) bool {
	if signed {
		return int64(v<<(64-bits))>>(64-bits) == int64(v)
	}
	return v>>bits == 0
}

func (d *decoder) octets(el *table.Elem, n int32) bool {
	t := el.Type
	count, ok := min(max(d.Left()/t.Bits, t.Count.Min), t.Count.Max), true
	if t.Count.Expr != nil {
		count, ok = d.count(el, &t.Count)
	}
	if !ok || !d.need(el, count*t.Bits) {
		return false
	}
	d.setBits(n, d.Pos, d.Pos+count*t.Bits)
	d.Pos += count * t.Bits
	return true
}

func (d *decoder) coded(el *table.Elem, n int32) bool {
	before, from := d.Reader, len(d.text)
	text, err := el.Type.Coder.Decode(d.text, &d.Reader, d)
	used := d.Pos - before.Pos
	d.Reader = before
	switch {
	case err != nil && d.Left() == 0:
		return d.short(el, 1)
	case err != nil:
		return d.failWith(el, err)
	case !d.need(el, used):
		return false
	}
	d.text, d.nodes[n].num = text, span(from, len(text)-from)
	d.Pos += max(used, 0)
	return true
}

// Set is part of table.Env, and of use only while encoding.
func (d *decoder) Set(string, uint64) {}

// padding has a value only where it differs from its pattern.
func (d *decoder) padding(t *table.Type, n int32) {
	end := d.End
	if t.Count.Max == 0 {
		end = min(end, (d.Pos+7)&^7)
	}
	d.setBits(n, d.Pos, end)
	d.nodes[n].flags |= noValue
	for d.Pos < end {
		bits := min(end-d.Pos, 56)
		if want := paddingBits(t.Pattern, d.Pos, bits); d.Read(bits) != want {
			d.nodes[n].flags &^= noValue
		}
	}
}
