package codec

import (
	"strings"

	"sigcon/codec/internal/table"
)

// alphabetOf gives the characters of the 16 values: 24.008, table 10.5.118.
func alphabetOf(t *table.Type) string {
	if t.Hex {
		return "0123456789abcdef"
	}
	return "0123456789*#abcf"
}

// digitLayout places the digits of a string that starts at a bit.
type digitLayout struct {
	bcd         table.BCD
	start, base int // base is where the pairs begin
	lead        int // digits before base
}

func layOutDigits(t *table.Type, start int) digitLayout {
	l := digitLayout{bcd: t.BCD, start: start, base: start}
	switch t.BCD {
	case table.BCDOdd:
		l.lead, l.base = 1, start+8-start&4
	case table.BCDMNC:
		l.base += 4
	}
	return l
}

const noMCC = "an MNC needs its MCC before it"

// lacksMCC is true of an MNC whose third digit would lie before the PDU.
func (l *digitLayout) lacksMCC() bool { return l.bcd == table.BCDMNC && l.start < 4 }

// at is the position of digit i of count.
func (l *digitLayout) at(i, count int) int {
	switch {
	case i < l.lead:
		return l.start
	case l.bcd == table.BCDMNC && i == 2:
		return l.start - 4
	case l.bcd == table.BCDNoFill && i == count-1 && i&1 == 0:
		return l.base + 4*i
	}
	return l.base + 4*((i-l.lead)^1)
}

// extent returns the end of count digits, and whether a filler follows them.
func (l *digitLayout) extent(count int) (end int, filled bool) {
	switch l.bcd {
	case table.BCDNoFill, table.BCDMCC:
		return l.start + 4*count, false
	case table.BCDMNC:
		return l.start + 12, count == 2
	}
	pairs := (count - l.lead + 1) / 2
	return l.base + 8*pairs, count < l.lead+2*pairs
}

// The form of digits holds how their filler differs from the usual one and,
// above that, the half octet that BCDODD leaves out of an IE of its own.
func (d *decoder) digits(el *table.Elem, n int32) bool {
	t, l := el.Type, layOutDigits(el.Type, d.Pos)
	if l.lacksMCC() {
		return d.fail(el, noMCC, 0, 0)
	}
	count, ok := d.digitCount(el, &l)
	end, filled := l.extent(count)
	if !ok || !d.need(el, end-d.Pos) {
		return false
	}
	if count < t.Count.Min {
		d.fail(el, "%d digits: expected at least %d", count, t.Count.Min)
	}
	nd, alphabet := &d.nodes[n], alphabetOf(t)
	nd.num = span(len(d.text), count)
	for i := range count {
		d.text = append(d.text, alphabet[d.At(l.at(i, count), 4)])
	}
	if filled {
		nd.form = uint32(d.At(l.at(count, count), 4)) ^ uint32(t.Pattern)
	}
	if l.lead > 0 && el.Length != table.NoLength {
		nd.form |= uint32(d.At(l.start+4, l.base-l.start-4)) << 4
	}
	d.Pos = end
	return true
}

func (d *decoder) digitCount(el *table.Elem, l *digitLayout) (int, bool) {
	t := el.Type
	switch {
	case t.BCD == table.BCDMNC:
		return 3 - int(table.Truth(d.At(l.start-4, 4) == 0xf)), true
	case t.Count.Expr != nil:
		return d.count(el, &t.Count)
	case t.Count.Min == t.Count.Max:
		return t.Count.Min, true
	case t.BCD == table.BCDNoFill:
		return min(d.Left()/4, t.Count.Max), true
	}
	count := l.lead + 2*min(max(d.End-l.base, 0)/8, (t.Count.Max-l.lead+1)/2)
	switch {
	case count == 0:
	case t.Odd != nil && t.Pattern != 0xf:
		if d.holds(t.Odd) != (count&1 == 1) {
			count--
		}
	case d.At(l.at(count-1, count), 4) == uint64(t.Pattern):
		count--
	}
	return count, true
}

func (e *encoder) digits(el *table.Elem, it *item) bool {
	if l := layOutDigits(el.Type, e.Pos); l.lacksMCC() {
		return e.errorf(el, noMCC)
	}
	t, l := el.Type, layOutDigits(el.Type, e.Pos)
	text, ok := e.textOf(el, it)
	if !ok {
		return false
	}
	if it.kind == unset && text == "" {
		text = strings.Repeat("0", e.defaultCount(&t.Count))
	}
	count, alphabet := len(text), alphabetOf(t)
	if t.BCD == table.BCDMNC && count != 2 && count != 3 {
		return e.errorf(el, "%q has %d digits: expected 2 or 3", text, count)
	}
	if !e.checkCount(el, &t.Count, count, "digits") {
		return false
	}
	for i := range count {
		c := text[i]
		if c >= 'A' {
			c |= 0x20
		}
		v := strings.IndexByte(alphabet, c)
		if v < 0 {
			return e.errorf(el, "%q is not a string of the digits %s", text, alphabet)
		}
		e.WriteAt(l.at(i, count), uint64(v), 4)
	}
	end, filled := l.extent(count)
	if filled {
		e.WriteAt(l.at(count, count), uint64(it.form)^uint64(t.Pattern), 4)
	}
	if l.lead > 0 && el.Length != table.NoLength {
		e.WriteAt(l.start+4, uint64(it.form>>4), l.base-l.start-4)
	}
	if e.Pos = end; t.Odd != nil {
		e.deriveTruth(t.Odd, count&1 == 1)
	}
	return true
}
