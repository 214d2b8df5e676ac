package codec

import (
	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

// PER's control bits (presence bits, indexes, counts, lengths and padding)
// follow from the fields, and so have none of their own. That fails for a value
// that is cut short or oddly coded. Such a value is read once more, with its
// control bits as fields, and is written back field by field.
var controlElem = special("control", false)

type controlState struct {
	inside bool // of a value that has control bits
	odd    bool // the fields would not give its bits back
	shown  bool // control bits become fields
}

func controlled(decode func(*decoder, *table.Elem, int32) bool, encode func(*encoder, *table.Elem, *item) bool) coding {
	read := func(d *decoder, el *table.Elem, n int32) bool {
		ok := decode(d, el, n)
		if ok {
			d.keepControl()
		}
		d.control.odd = d.control.odd || !ok
		return ok
	}
	return coding{
		decode: func(d *decoder, el *table.Elem, n int32) bool {
			if d.control.inside {
				return read(d, el, n)
			}
			before := d.snapshot()
			d.control = controlState{inside: true}
			ok := read(d, el, n)
			if d.control.odd && !d.mismatch && d.work <= maxWork {
				d.rewind(before)
				d.control.shown = true
				ok = read(d, el, n)
			}
			d.control = controlState{}
			return ok
		},
		encode: func(e *encoder, el *table.Elem, it *item) bool {
			start := e.Pos
			if it.cursor != nil && it.cursor.is(controlElem) && (it.cursor.el != nil || !hasKey(el.Type.Elems, controlElem.Key)) {
				return e.asRead(el, it)
			}
			outer := e.enterMessage(el, it)
			ok := encode(e, el, it)
			if e.asn1.picks = e.asn1.picks[:len(outer.picks)]; el.Message != nil {
				if e.asn1 = outer; e.Pos == start && it.cursor == nil {
					e.Write(0, 8)
				}
			}
			return ok
		},
	}
}

// keepControl gives the control bits since the last field one, if they are shown.
// A group always begins with one, by which the encoder knows.
func (d *decoder) keepControl() {
	if d.control.shown && (d.mark < d.Pos || len(d.nodes) == int(d.group)+1) {
		d.keepBits(controlElem, d.group, d.mark, d.Pos)
	}
}

func (d *decoder) child(el *table.Elem) bool {
	d.keepControl()
	return d.field(el)
}

// asRead writes the children of a value whose control bits are among them.
func (e *encoder) asRead(el *table.Elem, it *item) bool {
	elems := el.Type.Elems
	if slots := el.Type.ASN1.Slots; slots != nil {
		elems = nil
		for i := range slots {
			elems = append(elems, slots[i].Elems...)
		}
	}
	for c := it.cursor; c != nil; c = it.cursor {
		it.cursor, e.stopped = c.next, c.isStop()
		child := c.el
		if child == nil {
			child = elemNamed(elems, c)
		}
		if child == nil {
			child = asn1.ExtensionNamed(c.name)
		}
		var ok bool
		switch {
		case c.isStop() || c.is(controlElem) || c.is(extraElem):
			ok = e.copyBits(controlElem, c)
		case child != nil:
			ok = e.field(child, c)
		default:
			ok = e.errorf(el, "%w", unknownField(c.name, fieldNames(el.Type)))
		}
		if !ok {
			return false
		}
	}
	return true
}
