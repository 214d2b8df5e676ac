package codec

import "sigcon/codec/internal/table"

// Value is what a field is to be, by its path. A path is a field's name, or
// dotted names of which levels may be left out; name[i] picks a repeat, from 0.
type Value struct {
	path string
	kind valueKind
	num  uint64
	text string
	data []byte
}

type valueKind uint8

const (
	unset valueKind = iota
	unsigned
	signed
	bitString
	typed // text, to be read as the field's type says
)

// Uint is a number.
func Uint(path string, v uint64) Value { return Value{path: path, kind: unsigned, num: v} }

// Int is a number with a sign.
func Int(path string, v int64) Value { return Value{path: path, kind: signed, num: uint64(v)} }

// Octets is an octet string, or the whole value part of any other field.
func Octets(path string, v []byte) Value { return Value{path: path, kind: bitString, data: v} }

// Text is a value as a user types it: a number in any base, the name of a
// value, digits, text or hex, as the field's type says.
func Text(path, v string) Value { return Value{path: path, kind: typed, text: v} }

// Present asks for an element, with its default value if it has one.
func Present(path string) Value { return Value{path: path} }

// item is a field to be encoded. Items come from a decoded PDU, from JSON or
// from Values, and the one encoder walks the tables beside them.
type item struct {
	el   *table.Elem // nil if the item is matched by key
	key  table.Key
	name string

	// The children that were decoded or read from JSON, in wire order, and
	// those named by paths, in any order.
	first, named *item
	next, parent *item
	namedKeys    uint64 // a bit for each named child's key modulo 64, to spare most searches
	cursor       *item  // the first of the former that is not yet written

	kind valueKind
	num  uint64
	text string
	bits table.Reader

	form, frame uint32 // as in node
	tag         uint64
	tagBits     uint8 // if not 0, tag replaces the element's
	alt         int   // which of the elements of this name, from 1
	length      int
	lies        bool // length replaces the true length

	fresh     bool // absent mandatory children get their defaults
	given     bool // it, or something in it, was named by a path
	pinned    bool // a length, count or flag that stays as it is
	verbatim  bool // text that is written as bits
	inexact   bool // text that its coder would not turn into these bits
	duplicate bool
	used      bool
}

func (it *item) assign(v *Value) {
	if v.kind == unset {
		return
	}
	it.kind, it.num, it.text = v.kind, v.num, v.text
	it.bits = table.Reader{Data: v.data, End: 8 * len(v.data)}
	it.pinned, it.verbatim, it.first, it.named = true, false, nil, nil
}

func (it *item) is(el *table.Elem) bool { return it.el == el || it.el == nil && it.key == el.Key }

func (it *item) isStop() bool { return it.key == undecodedElem.Key || it.key == unusedElem.Key }

// newItem takes an item from the encoder's store.
func (e *encoder) newItem(key table.Key, name string) *item {
	if len(e.items) == cap(e.items) {
		e.items = make([]item, 0, max(32, 2*cap(e.items))) // earlier items stay where they are
	}
	e.items = e.items[:len(e.items)+1]
	it := &e.items[len(e.items)-1]
	it.key, it.name = key, name
	return it
}

// place returns the item at the end of a route, and makes those that are missing.
func (e *encoder) place(it *item, steps []step) *item {
	for _, s := range steps {
		it.given = true
		it = e.child(it, s)
	}
	it.given = true
	return it
}

func (e *encoder) child(parent *item, s step) *item {
	skip := max(s.index, 0)
	for c := parent.first; c != nil; c = c.next {
		if c.key == s.key {
			if skip--; skip < 0 {
				return c
			}
		}
	}
	for link := &parent.named; ; link = &(*link).next {
		if *link == nil {
			*link = e.newItem(s.key, s.name)
			(*link).el, (*link).parent, (*link).fresh, (*link).given = s.message, parent, true, true
			if parent.namedKeys |= 1 << (s.key & 63); !parent.fresh && !s.tagged {
				parent.reopen()
			}
		}
		if (*link).key == s.key {
			if skip--; skip < 0 {
				return *link
			}
		}
	}
}

// reopen lets a decoded group grow: it takes away an early end, and has the
// encoder fill in what a new field needs round it.
func (it *item) reopen() {
	it.fresh = true
	if !it.dropEnd() {
		return
	}
	for ; it.parent != nil && !isBounded(it.el); it = it.parent {
		it.parent.fresh = true
	}
}

func (it *item) dropEnd() bool {
	link := &it.first
	for *link != nil && (*link).next != nil {
		link = &(*link).next
	}
	switch last := *link; {
	case last == nil:
		return false
	case last.el == unusedElem, last.el == undecodedElem && last.bits.Left() == 0:
		*link = nil
	case isBounded(last.el) || !last.dropEnd():
		return false
	}
	it.fresh = true
	return true
}

func isBounded(el *table.Elem) bool {
	return el.Length != table.NoLength || el.Size != nil || el.Message != nil
}

// take returns the next child for an element, or nil.
func (e *encoder) take(it *item, el *table.Elem) *item {
	if c := it.cursor; c != nil && c.is(el) {
		it.cursor = c.next
		return c
	}
	return it.takeNamed(el.Key)
}

func (it *item) mayName(key table.Key) bool { return it.namedKeys>>(key&63)&1 != 0 }

func (it *item) takeNamed(key table.Key) *item {
	for c := it.named; c != nil && it.mayName(key); c = c.next {
		if c.key == key && !c.used {
			c.used = true
			return c
		}
	}
	return nil
}

// count is how often take would return a child for an element.
func (e *encoder) count(it *item, el *table.Elem) (n int) {
	for c := it.cursor; c != nil && c.is(el); c = c.next {
		n++
	}
	for c := it.named; c != nil; c = c.next {
		if c.key == el.Key && !c.used {
			n++
		}
	}
	return n
}

// takeSpecial returns the next child if it is one of the codec's own fields.
func (it *item) takeSpecial(el *table.Elem) *item {
	c := it.cursor
	if c == nil || !c.is(el) {
		return nil
	}
	it.cursor = c.next
	return c
}

// pending returns a child that has not been written.
func (it *item) pending() *item {
	for c := it.named; c != nil; c = c.next {
		if !c.used {
			return c
		}
	}
	return it.cursor
}

// load turns a decoded tree into items, one for each node.
func (e *encoder) load(p *PDU) []item {
	if cap(e.items) < len(p.d.nodes) {
		e.items = make([]item, 0, len(p.d.nodes)+16)
	}
	e.items = e.items[:len(p.d.nodes)]
	items := e.items
	for n := len(p.d.nodes) - 1; n >= 0; n-- {
		nd, it, f := &p.d.nodes[n], &items[n], Field{p, int32(n)}
		el := nd.elem
		it.el, it.key, it.name, it.form, it.frame = el, el.Key, el.Name, nd.form, nd.frame
		if n > 0 {
			it.parent = &items[nd.parent]
			it.next, it.parent.first = it.parent.first, it
		}
		if el.TagBits > 0 {
			it.tag, it.tagBits = p.d.At(int(nd.start), int(el.TagBits)), el.TagBits
		}
		if nd.flags&overrun != 0 {
			it.length, it.lies = int(nd.length), true
		}
		it.bits = f.valueBits()
		if !f.hasValue() {
			continue
		}
		switch el.Type.Kind {
		case table.Number:
			if it.kind, it.num = unsigned, nd.num; el.Type.Signed {
				it.kind = signed
			}
		case table.Digits, table.Text:
			it.kind, it.text, it.verbatim = typed, f.Text(), el.Type.Kind == table.Text && el.Type.Coding == 0
		default:
			it.kind = bitString
		}
	}
	return items
}
