package codec

import (
	"strconv"
	"unicode/utf8"

	"sigcon/codec/internal/table"
)

func (e *encoder) leaf(el *table.Elem, it *item, n int32) bool {
	t := el.Type
	switch {
	case it.kind == unset && !it.fresh && it.el == nil && t.Kind <= table.Text:
		return e.errorf(el, `has no "value"`)
	case t.Kind == table.Number:
		return e.writeNumber(el, it, n)
	case t.Kind == table.Octets:
		return e.octets(el, it)
	case t.Kind == table.Padding:
		return e.padding(el, it)
	case t.Kind == table.Carrier && it.kind == unset:
		return e.carrier(el, it, n)
	case it.kind == bitString, t.Kind == table.Carrier, t.Kind == table.Null && it.kind == typed:
		return e.whole(el, it)
	case t.Kind == table.Digits:
		return e.digits(el, it)
	case t.Kind == table.Text:
		return e.coded(el, it)
	}
	return true
}

// number returns the number for an element: the item's, or a default.
func (e *encoder) number(el *table.Elem, it *item) (uint64, bool) {
	t, v := el.Type, it.num
	switch it.kind {
	case unset:
		return e.defaultNumber(el), true
	case typed:
		var err error
		if v, err = parseNumber(t, it.text); err != nil {
			return 0, e.errorf(el, "%w", err)
		}
	case bitString:
		if it.bits.Left() > 64 {
			return 0, e.errorf(el, "%d octets are too many for a number", it.bits.Left()/8)
		}
		v = it.bits.At(it.bits.Pos, it.bits.Left())
	case signed:
		if int64(v) < 0 && !t.Signed {
			return 0, e.errorf(el, "%d is negative", int64(v))
		}
	}
	return v, true
}

func (e *encoder) defaultNumber(el *table.Elem) uint64 {
	for i := range e.message.Presets {
		if preset := &e.message.Presets[i]; preset.Key == el.Key && (preset.Path != "" || el.IsKey) && e.isWithin(preset.Within) {
			return preset.Value
		}
	}
	if e.rand != nil {
		return e.randomNumber(el)
	}
	return el.Type.Default
}

// isWithin reports whether an open group has a key; 0 stands for any.
func (e *encoder) isWithin(key table.Key) bool {
	n := e.group
	for key != 0 && n >= 0 && e.nodes[n].elem.Key != key {
		n = e.nodes[n].parent
	}
	return n >= 0
}

func (e *encoder) writeNumber(el *table.Elem, it *item, n int32) bool {
	if it.kind == bitString && el.Length != table.NoLength {
		return e.whole(el, it)
	}
	v, ok := e.number(el, it)
	return ok && e.putNumber(el, it, n, v)
}

func (e *encoder) putNumber(el *table.Elem, it *item, n int32, v uint64) bool {
	t, bits, nd := el.Type, el.Type.Bits, &e.nodes[n]
	if it.pinned || el.Const || el.IsKey {
		nd.flags |= fixed
	}
	for _, o := range e.overrides {
		if o.node == n && o.key == el.Key {
			v = o.value
		}
	}
	if bits == 0 {
		bits = max(integerBits(v, t.Signed), 8*int(min(it.form, 8)))
	}
	if !fits(v, bits, t.Signed) {
		return e.tooLarge(el, v)
	}
	if el.Measures {
		e.nodes[e.group].flags |= measured
	}
	nd.num = v
	e.put(t, e.Pos, v, bits)
	e.Pos += bits
	return true
}

func (e *encoder) tooLarge(el *table.Elem, v uint64) bool {
	bits := el.Type.Bits
	if bits == 0 {
		return e.errorf(el, "has no fixed width, so it cannot be corrected to %d: give its value", v)
	}
	if el.Type.Signed {
		return e.errorf(el, "%d does not fit in %d bits: expected %d to %d", int64(v), bits, int64(-1)<<(bits-1), int64(1)<<(bits-1)-1)
	}
	return e.errorf(el, "%d does not fit in %d bits: expected 0 to %d", v, bits, uint64(1)<<bits-1)
}

func (e *encoder) put(t *table.Type, pos int, v uint64, bits int) {
	switch {
	case t.Little:
		e.LittleAt(pos, v, bits)
	case t.LH:
		e.WriteAt(pos, v^paddingBits(lhPattern, pos, bits), bits)
	default:
		e.WriteAt(pos, v, bits)
	}
}

// bitsOf returns the bit string for an element: the item's, or a default.
func (e *encoder) bitsOf(el *table.Elem, it *item) (table.Reader, bool) {
	t, text := el.Type, it.text
	switch it.kind {
	case bitString:
		return it.bits, true
	case unsigned, signed:
		bits := fixedSize(t)
		if bits == 0 && t.Kind == table.Octets && t.Count.Min != t.Count.Max {
			bits = integerBits(it.num, false)
		}
		if bits == 0 || bits > 64 || !fits(it.num, bits, false) {
			return table.Reader{}, e.errorf(el, "cannot be the number %d: expected octets, or the name of one of its fields", it.num)
		}
		return numberAsBits(it.num, bits), true
	case unset:
		if text = t.DefaultText; text == "" {
			return e.defaultBits(t), true
		}
	}
	r, err := parseBits(t, text)
	return r, err == nil || e.errorf(el, "%w", err)
}

var zeros [64]byte

func (e *encoder) defaultBits(t *table.Type) table.Reader {
	if t.Kind != table.Octets {
		return table.Reader{}
	}
	r := table.Reader{Data: zeros[:], End: t.Bits * e.defaultCount(&t.Count)}
	if r.End > 8*len(zeros) || e.rand != nil {
		r.Data = make([]byte, (r.End+7)/8)
	}
	for i := 0; e.rand != nil && i < len(r.Data); i++ {
		r.Data[i] = byte(e.rand.Uint32())
	}
	return r
}

// textOf returns the text for an element: the item's, or a default.
func (e *encoder) textOf(el *table.Elem, it *item) (string, bool) {
	switch it.kind {
	case typed:
		return it.text, true
	case unsigned:
		return strconv.FormatUint(it.num, 10), true
	case signed:
		return strconv.FormatInt(int64(it.num), 10), true
	case bitString:
		return "", e.errorf(el, "expected text, not octets")
	}
	if e.rand != nil {
		return e.randomText(el.Type), true
	}
	return el.Type.DefaultText, true
}

func (e *encoder) copyBits(el *table.Elem, it *item) bool {
	r, ok := e.bitsOf(el, it)
	e.Copy(r)
	return ok
}

// whole writes octets in place of a value of any kind.
func (e *encoder) whole(el *table.Elem, it *item) bool {
	r, ok := e.bitsOf(el, it)
	e.wroteWhole = e.wroteWhole || it.given
	if el.TagBits == 4 && r.Left() == 8 {
		r.Pos += 4
	}
	e.Copy(r)
	return ok
}

func (e *encoder) octets(el *table.Elem, it *item) bool {
	t := el.Type
	r, ok := e.bitsOf(el, it)
	if bits := fixedSize(t); bits > 0 && r.Left() == (bits+7)&^7 {
		r.End = r.Pos + bits // as Field.Bytes gives it
	}
	unit := "octets"
	if t.Bits == 1 {
		unit = "bits"
	}
	if !ok || !e.checkCount(el, &t.Count, r.Left()/t.Bits, unit) {
		return false
	}
	e.Copy(r)
	return true
}

// checkCount sets the field that gives a count. It refuses a wrong count only
// where no length would tell the receiver: testers want the others.
func (e *encoder) checkCount(el *table.Elem, c *table.Count, n int, unit string) bool {
	switch {
	case c.Expr != nil:
		return e.derive(el, c.Expr, n)
	case c.Min == c.Max && n != c.Min && el.Length == table.NoLength:
		return e.errorf(el, "%d %s: expected %d", n, unit, c.Min)
	}
	return true
}

// defaultCount is the number of items where none is named.
func (e *encoder) defaultCount(c *table.Count) int {
	switch {
	case e.rand != nil:
		return e.randomCount(c)
	case c.Expr != nil:
		return int(min(max(e.eval(c.Expr), 0), 8*MaxOctets))
	}
	return c.Min
}

func (e *encoder) coded(el *table.Elem, it *item) bool {
	if it.verbatim && !e.calibrating && (it.inexact || it.el == nil || !e.mayRecode(el, it)) {
		e.Copy(it.bits)
		return true
	}
	text, ok := e.textOf(el, it)
	if !ok {
		return false
	}
	if e.calibrating {
		e.tryCoder(el, it)
		return true
	}
	err := el.Type.Coder.Encode(&e.Writer, text, e)
	return e.err == nil && (err == nil || e.errorf(el, "%w", err))
}

// mayRecode reports whether a decoded text can go through its coder again, so
// that its length fields follow an edit. It cannot if the edit has set what the
// coder reads: a text keeps its bits under a new coding scheme.
func (e *encoder) mayRecode(el *table.Elem, it *item) bool {
	w, trial := table.Writer{Pos: e.Pos & 7}, &item{}
	e.trial = trial
	err := el.Type.Coder.Encode(&w, it.text, e)
	e.trial = nil
	return err == nil && !trial.given && !e.wroteWhole
}

// Get is part of table.Env.
func (e *encoder) Get(name string) (uint64, bool) {
	n := e.nearest(table.KeyOf(name))
	if e.trial != nil && n >= 0 && e.sources[n].given {
		e.trial.given = true
	}
	return e.numberAt(n)
}

// tryCoder finds out whether a text gives back the bits that it came from.
func (e *encoder) tryCoder(el *table.Elem, it *item) {
	w := table.Writer{Pos: e.Pos & 7}
	e.trial = it
	err := el.Type.Coder.Encode(&w, it.text, e)
	e.trial = nil
	if err != nil || !utf8.ValidString(it.text) || !equalBits(it.bits, table.Reader{Data: w.Data, Pos: e.Pos & 7, End: w.Pos}) {
		it.inexact = true
	}
	e.Copy(it.bits)
}

// Set is part of table.Env.
func (e *encoder) Set(name string, v uint64) {
	n := e.nearest(table.KeyOf(name))
	switch old, ok := e.numberAt(n); {
	case !ok || old == v:
	case e.trial != nil:
		e.trial.inexact = true
	default:
		e.setNumber(n, v)
	}
}

func (e *encoder) carrier(el *table.Elem, it *item, n int32) bool {
	c := it.cursor
	if c != nil && c.el == nil && e.defs != nil {
		e.bindCarried(el.Type, c)
	}
	if c != nil && c.el != nil && c.el.Message != nil {
		it.cursor = c.next
	} else if c = it.named; c != nil && c.el != nil {
		c.used, c.form = true, uint32(e.dir)
	} else if c = e.randomCarried(el.Type); c == nil {
		return e.whole(el, it)
	}
	group := e.group
	e.group = n
	e.depth++
	ok := e.field(c.el, c)
	e.depth--
	e.group = group
	return ok
}

// cutPadding ends a message at a bit, if what is beyond reads like padding.
func (e *encoder) cutPadding(pattern uint8, end int) bool {
	r := table.Reader{Data: e.Data, Pos: end, End: e.Pos}
	for r.Left() > 0 {
		if want := paddingBits(pattern, r.Pos, 1); r.Read(1) != want {
			return false
		}
	}
	e.Cut(end)
	return true
}

// The form of padding is 1 + its end, if that is not where the description says.
func (e *encoder) padding(el *table.Elem, it *item) bool {
	base, end := e.bound, max(e.limit, (e.Pos+7)&^7)
	switch octets := el.Type.Count.Max; {
	case octets == 0:
		end = (e.Pos + 7) &^ 7
	case octets != table.Unbounded:
		base, end = e.start, max(e.start+8*octets, (e.Pos+7)&^7)
	case e.limit >= 0:
		end = e.limit
	}
	if e.calibrating && end != e.Pos+it.bits.Left() {
		it.form = uint32(1 + e.Pos + it.bits.Left() - base)
	}
	if it.form > 0 {
		end = base + int(min(it.form-1, 8*MaxOctets))
	}
	if octets := el.Type.Count.Max; it.fresh && octets != 0 && octets != table.Unbounded && e.Pos > e.start+8*octets {
		if end = e.start + 8*octets; !e.cutPadding(el.Type.Pattern, end) {
			return e.errorf(el, "the message takes %d octets, but there is room for %d", (e.Pos-e.start+7)/8, octets)
		}
	}
	if it.kind != unset {
		r, ok := e.bitsOf(el, it)
		if !ok {
			return false
		}
		if !it.given {
			r.End = r.Pos + min(r.Left(), max(end-e.Pos, 0))
		}
		e.Copy(r)
	}
	e.fill(el.Type.Pattern, end)
	return true
}
