package codec

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"sigcon/codec/internal/table"
)

// encoder writes items as their tables say. It keeps a node for each field, so
// that expressions work as in the decoder and lengths can be filled in later.
// Its methods return false after an error, or to start again.
type encoder struct {
	table.Writer
	scope
	sources []*item // for each node
	items   []item
	blank   item // stands for a field that nobody named
	err     error

	message      *table.Message
	bound, limit int  // of the innermost length: its first bit, and its end if that is fixed, else -1
	lastGiven    int  // the end of the last named value
	stopped      bool // the undecoded rest is written: nothing more belongs in this length
	wroteWhole   bool // octets have taken the place of fields
	exhausted    bool // an OPTIONAL element was left out: so must the later ones be

	// A calibrating pass changes no value. It pins those that it would have
	// changed, so that a PDU's own lies and oddities survive later passes.
	calibrating bool
	trial       *item // the text whose coder is being tried

	guards    []guard
	overrides []override
	restart   bool

	rand *rand.Rand // if set, fields that nobody named are random
	defs *Defs
}

var encoders = sync.Pool{New: func() any { return &encoder{blank: item{fresh: true}} }}

func newEncoder() *encoder { return encoders.Get().(*encoder) }

func (e *encoder) release() {
	clear(e.items)
	e.items, e.rand, e.defs = e.items[:0], nil, nil
	encoders.Put(e)
}

// encode returns the octets of a message's item.
func (e *encoder) encode(root *item) ([]byte, error) {
	if err := e.write(root); err != nil {
		return nil, err
	}
	return append(make([]byte, 0, len(e.Data)), e.Data...), nil
}

func (e *encoder) write(root *item) error {
	const mostRestarts = 2000
	e.overrides = e.overrides[:0]
	for range mostRestarts {
		e.reset(NoDirection)
		e.nextEpoch()
		e.wroteWhole = false
		e.Data, e.Pos, e.sources, e.guards = e.Data[:0], 0, e.sources[:0], e.guards[:0]
		e.err, e.restart, e.stopped, e.exhausted, e.lastGiven = nil, false, false, false, 0
		if e.field(root.el, root) && len(e.Data) > MaxOctets {
			return fmt.Errorf("%s would take %d octets: the limit is %d", root.name, len(e.Data), MaxOctets)
		}
		if !e.restart {
			return e.err
		}
	}
	return fmt.Errorf("%s: the conditions of the named fields contradict each other", root.name)
}

// errorf records an error at an element of the open group, and returns false.
func (e *encoder) errorf(el *table.Elem, format string, args ...any) bool {
	if e.err == nil {
		path := string(e.appendPathOf(nil, el))
		if path == "" {
			path = e.nodes[0].elem.Name
		}
		e.err = fmt.Errorf("%s: %w", path, fmt.Errorf(format, args...))
	}
	return false
}

// field writes one item: tag, length and value. With no item it writes a default.
func (e *encoder) field(el *table.Elem, it *item) bool {
	if e.overLimit() || e.Pos > 8*MaxOctets {
		return e.errorf(el, "past the limit of %d levels, %d fields or %d octets", maxDepth, maxFields, MaxOctets)
	}
	if it == nil {
		it = &e.blank
	}
	it.cursor = it.first
	for c := it.named; c != nil; c = c.next {
		c.used = false
	}
	n := e.open(el, e.Pos)
	e.nextEpoch()
	e.sources = append(e.sources[:n], it)
	if it.tagBits > 0 {
		e.Write(it.tag, int(it.tagBits))
	} else if el.TagBits > 0 {
		e.Write(uint64(el.Tag), int(el.TagBits))
	}
	var ok bool
	if isBounded(el) {
		ok = e.bounded(el, it, n)
	} else {
		e.nodes[n].vstart = int32(e.Pos)
		ok = e.value(el, it, n)
	}
	if !ok {
		return false
	}
	if el.Keep != nil {
		e.keep(el.Keep, n)
	}
	if it.given && it.first == nil && it.named == nil {
		e.lastGiven = e.Pos
	}
	if c := it.pending(); c != nil {
		e.group = n
		return e.misplaced(el, c)
	}
	return true
}

func (e *encoder) misplaced(el *table.Elem, c *item) bool {
	switch {
	case c.el == nil && !slices.ContainsFunc(el.Type.Elems, func(known *table.Elem) bool { return known.Key == c.key }):
		return e.errorf(el, "%w", unknownField(c.name, fieldNames(el.Type)))
	case c.given:
		return e.errorf(el, "%s cannot stand beside the other fields: they are alternatives, or it lies after a fault", c.name)
	}
	return e.errorf(el, "%s is out of order, or its condition does not hold", c.name)
}

func (e *encoder) value(el *table.Elem, it *item, n int32) bool {
	t := el.Type
	switch {
	case it.cursor != nil && it.cursor.isStop() && it.kind == unset && it.named == nil:
		return e.stop(it)
	case t.Coding == 0 && t.Kind > table.Choice:
		return e.leaf(el, it, n)
	}
	if t.Kind <= table.Choice && it.kind == unset && it.fresh && it.named == nil && it.first == nil && t.DefaultText != "" {
		it = &item{kind: typed, text: t.DefaultText}
	}
	if t.Kind <= table.Choice && it.kind != unset {
		if it.el == nil && it.first != nil && !it.first.is(extraElem) {
			return e.errorf(el, `has both "value" and "fields": give the value to one of its fields`)
		}
		return e.whole(el, it)
	}
	group, high := e.group, e.high
	e.group, e.high = n, 0
	e.depth++
	var ok bool
	switch {
	case t.Coding != 0:
		ok = codings[t.Coding].encode(e, el, it)
	case t.Kind == table.Choice:
		ok = e.choice(t, it)
	default:
		bindAlternatives(t, it)
		ok = e.seq(t, it, 0, len(t.Elems)) && e.endGroup(t, it, n)
	}
	// An unbounded group can hold the rest that a coding has not looked for.
	ok = ok && (it.cursor == nil || !it.cursor.isStop() || e.stop(it))
	e.depth--
	e.group, e.high = group, high
	return ok
}

// bindAlternatives settles which of several elements of one name JSON means.
func bindAlternatives(t *table.Type, it *item) {
	for c := it.first; c != nil && it.el == nil || c != nil && it.el.Message != nil; c = c.next {
		for i, skip := 0, c.alt; skip > 0 && i < len(t.Elems); i++ {
			if t.Elems[i].Key == c.key {
				c.el = t.Elems[i]
				skip--
			}
		}
	}
}

// stop writes the undecoded rest at the cursor.
func (e *encoder) stop(it *item) bool {
	c := it.cursor
	it.cursor, e.stopped = c.next, true
	return e.copyBits(undecodedElem, c)
}

// atEnd reports whether nothing more belongs in the innermost length.
func (e *encoder) atEnd(it *item) bool { return e.stopped || it.cursor != nil && it.cursor.isStop() }

// seq writes the elements t.Elems[from:to].
func (e *encoder) seq(t *table.Type, it *item, from, to int) bool {
	for i := from; i < to && !e.atEnd(it); i++ {
		el := t.Elems[i]
		var ok bool
		switch {
		case el.Plain && it.fresh && it.cursor == nil && !it.mayName(el.Key) && len(e.nodes) < maxFields:
			ok = e.plain(el)
		case el.Type.Kind == table.If:
			ok = e.branch(t, it, i)
			i += el.Then + el.Else
		case el.Type.Kind == table.EndsAt:
			ok = e.derive(el, el.Size, e.Pos-e.start)
		case el.Run > 0:
			ok = e.run(t, it, i, i+el.Run)
			i += el.Run - 1
		default:
			ok = e.element(it, el)
		}
		if e.nextEpoch(); !ok {
			return false
		}
	}
	return true
}

// plain is the short way for the most common element: a number that nobody named.
func (e *encoder) plain(el *table.Elem) bool {
	n := e.open(el, e.Pos)
	e.sources = append(e.sources[:n], &e.blank)
	return e.putNumber(el, &e.blank, n, e.defaultNumber(el))
}

// element writes all items of an element that has no tag.
func (e *encoder) element(it *item, el *table.Elem) bool {
	if el.Moves || el.Prologue != nil {
		pos := e.prologue(el, e.Pos)
		if !it.fresh && el.Flag == table.NoFlag && e.count(it, el) == 0 {
			return true
		}
		if e.Pos = pos; pos < int(e.nodes[e.group].vstart) {
			return e.errorf(el, "SETPOS leads before the start of its group")
		}
	}
	if el.Repeat != nil {
		return e.repeat(it, el)
	}
	c := e.take(it, el)
	if el.Flag != table.NoFlag {
		if present := c != nil || e.chance(); !e.flag(el, present) {
			return true
		}
	} else if c == nil && !it.fresh {
		return true
	}
	ok := e.field(el, c)
	for ok && it.cursor != nil && it.cursor.duplicate && it.cursor.is(el) {
		e.flag(el, true)
		ok = e.field(el, e.take(it, el))
	}
	return ok
}

// flag writes an element's presence bit, if it has one, and returns present.
func (e *encoder) flag(el *table.Elem, present bool) bool {
	if el.Flag != table.NoFlag {
		e.Write(presentBit(el.Flag, e.Pos)^uint64(table.Truth(!present)), 1)
	}
	return present
}

func (e *encoder) repeat(it *item, el *table.Elem) bool {
	n := e.count(it, el)
	if el.While != nil && it.fresh && !el.While.Ahead {
		return e.repeatWhile(it, el, n)
	}
	if it.fresh && (n == 0 || el.Repeat.Expr == nil) {
		n = max(n, e.defaultCount(el.Repeat))
	}
	count, before := el.Repeat.Expr, len(e.nodes)
	for range n {
		if e.flag(el, true); !e.field(el, e.take(it, el)) {
			return false
		}
	}
	if e.atEnd(it) {
		return true // the count may have promised more
	}
	e.flag(el, false)
	if count == nil {
		return true
	}
	// The count is read from before the items, which may reuse its field's name.
	nodes := e.nodes
	e.nodes = nodes[:before]
	ok := e.derive(el, count, n)
	e.nodes = nodes
	return ok
}

func (e *encoder) repeatWhile(it *item, el *table.Elem, n int) bool {
	for i := 0; !e.stopped; i++ {
		holds := e.holds(el.While)
		switch {
		case !holds && i < n && e.solve(el.While, true) && e.restart:
			return false
		case !holds && i >= n && !e.extendAtRandom(el.While):
			return true
		case holds && i >= n && i > 0 && e.rand == nil && e.solve(el.While, false):
			return !e.restart
		}
		if e.settle(el.While); !e.field(el, e.take(it, el)) {
			return false
		}
	}
	return true
}

// endGroup writes what follows the elements of a group.
func (e *encoder) endGroup(t *table.Type, it *item, n int32) bool {
	if t.Jumps {
		end := max(e.Pos, e.high)
		for c := it.cursor; c != nil && c.form > 0 && c.is(gapElem); c = it.cursor {
			e.Pos, it.cursor = int(e.nodes[n].vstart)+int(min(c.form, 8*MaxOctets))-1, c.next
			if !e.copyBits(gapElem, c) {
				return false
			}
			end = max(end, e.Pos)
		}
		e.Pos = end
		e.Write(0, 0)
	}
	if it.cursor != nil && !e.run(t, it, len(t.Elems), len(t.Elems)) {
		return false
	}
	if e.nodes[n].flags&measured == 0 {
		return true
	}
	if !e.finish(it) {
		return false
	}
	for i := n + 1; int(i) < len(e.nodes); i++ {
		if nd := &e.nodes[i]; nd.parent == n && nd.elem.Measures {
			after := int(nd.vstart) + nd.elem.Type.Bits
			if e.Write(0, (after-e.Pos)&7); !e.setNumber(i, uint64((e.Pos-after)/8+nd.elem.Bias)) {
				return false
			}
		}
	}
	c := it.takeSpecial(trailingElem)
	return c == nil || e.copyBits(trailingElem, c)
}

// finish writes the bits of a length that the description has no place for.
func (e *encoder) finish(it *item) bool {
	ok := it.cursor == nil || !it.cursor.isStop() || e.stop(it)
	e.stopped, e.exhausted = false, false
	c := it.takeSpecial(extraElem)
	return ok && (c == nil || e.copyBits(extraElem, c))
}
