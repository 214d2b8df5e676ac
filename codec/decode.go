package codec

import (
	"math"

	"sigcon/codec/internal/table"
)

// decoder reads a PDU into nodes. Its methods return false when reading has to
// stop. The bits from there to the end of the nearest enclosing length become
// one field, and reading goes on after that length.
type decoder struct {
	table.Reader
	scope
	text   []byte
	faults []fault
	defs   *Defs
	own    bool

	// mark is where the last field began or ended. The bits after it, such as
	// flags of absent elements, belong to no field yet.
	mark    int
	kind    FaultKind // of a fault here
	stopped bool      // the undecoded bits have their field
	mayEnd  bool      // in a TRUNCATED group
	ended   bool      // reading stopped because that group ended

	selecting bool // a constant that differs means: not this message
	mismatch  bool

	control  controlState
	part     string // see PDU.ApplicationPart
	doubt    int    // how little the readings of open types have been confirmed
	mistyped bool   // an open type had the wrong tag
}

// seq reads elements in order. follow is the element after them, if any.
func (d *decoder) seq(t *table.Type, elems []*table.Elem, follow *table.Elem) bool {
	for i := 0; i < len(elems); i++ {
		el := elems[i]
		ok := true
		switch {
		case el.Plain && el.Type.Bits <= d.End-d.Pos && len(d.nodes) < maxFields:
			ok = d.plain(el)
		case el.Type.Kind == table.If:
			branches := elems[i+1:][:el.Then+el.Else]
			i += len(branches)
			ok = d.branch(t, el, branches, after(elems, i, follow))
		case el.Type.Kind == table.EndsAt:
		case el.Run > 0 && el.Pointer != nil:
			ok = d.parts(elems[i:][:el.Run])
			i += el.Run - 1
		case el.Run > 0:
			ok = d.run(t, elems[i:][:el.Run], after(elems, i+el.Run-1, follow))
			i += el.Run - 1
		default:
			ok = d.element(el)
		}
		if !ok {
			return false
		}
	}
	return true
}

func after(elems []*table.Elem, i int, follow *table.Elem) *table.Elem {
	if i+1 < len(elems) {
		return elems[i+1]
	}
	return follow
}

// plain is the short way for the most common element.
func (d *decoder) plain(el *table.Elem) bool {
	n := d.open(el, d.Pos)
	nd := &d.nodes[n]
	nd.num = d.Read(el.Type.Bits)
	nd.end, nd.vend, nd.next = int32(d.Pos), int32(d.Pos), n+1
	d.mark = d.Pos
	return !el.Const || d.checkConst(el, n)
}

func (d *decoder) branch(t *table.Type, el *table.Elem, branches []*table.Elem, follow *table.Elem) bool {
	if d.work++; d.holds(el.Cond) {
		branches = branches[:el.Then]
	} else {
		branches = branches[el.Then:]
	}
	pos, count := d.Pos, len(d.nodes)
	ok := d.seq(t, branches, follow)
	if ok && el.Cond.Ahead && d.Pos > pos && len(d.nodes) == count {
		// Only flags were read, and no field would tell the encoder so.
		d.keepBits(gapElem, d.group, pos, d.Pos)
	}
	return ok
}

// element reads all items of an element that has no tag.
func (d *decoder) element(el *table.Elem) bool {
	if (el.Moves || el.Prologue != nil) && !d.jump(el) {
		return false
	}
	switch {
	case el.Flag != table.NoFlag:
		for d.need(el, 1) {
			if present := presentBit(el.Flag, d.Pos); d.Read(1) != present {
				return true
			}
			if ok := d.field(el); !ok || el.Repeat == nil {
				return ok
			}
		}
		return false
	case el.Repeat != nil:
		return d.repeat(el)
	}
	return d.field(el)
}

func (d *decoder) jump(el *table.Elem) bool {
	pos := d.prologue(el, d.Pos)
	if pos < int(d.nodes[d.group].vstart) {
		return d.fail(el, "SETPOS leads before the start of its group", 0, 0)
	}
	if !d.need(el, pos-d.Pos) {
		return false
	}
	d.Pos = pos
	return true
}

func (d *decoder) repeat(el *table.Elem) bool {
	least, most := el.Repeat.Min, el.Repeat.Max
	if el.Repeat.Expr != nil {
		n, ok := d.count(el, el.Repeat)
		if !ok {
			return false
		}
		least, most = n, n
	}
	for i := range most {
		if el.While != nil && !d.holds(el.While) || el.While == nil && i >= least && d.Left() == 0 {
			break
		}
		before := d.snapshot()
		ok := d.field(el)
		if i >= least && (ok && d.Pos == before.pos || !ok && el.While == nil && d.End-before.pos < 8 && !d.mismatch) {
			d.rewind(before) // what remains is filler, not an item
			break
		}
		if !ok {
			return false
		}
	}
	return true
}

// count evaluates a count that earlier fields give.
func (d *decoder) count(el *table.Elem, c *table.Count) (int, bool) {
	n, most := d.eval(c.Expr), min(c.Max, 8*MaxOctets)
	if n < 0 || n > int64(most) {
		return 0, d.fail(el, "a count of %d: expected 0 to %d", int(n), most)
	}
	return int(n), true
}

// field reads one item: tag, length and value. The caller has matched the tag.
func (d *decoder) field(el *table.Elem) bool {
	if d.overLimit() {
		return d.pastLimit(el)
	}
	if !d.need(el, max(el.Need, int(el.TagBits))) {
		return false
	}
	mark := d.mark
	n := d.open(el, d.Pos)
	d.Pos += int(el.TagBits)
	var ok bool
	if el.Length != table.NoLength || el.Size != nil {
		ok = d.bounded(el, n)
	} else {
		d.nodes[n].vstart, d.mark = int32(d.Pos), d.Pos
		ok = d.value(el, n)
		if !ok && len(d.nodes) > int(n)+1 {
			d.stop(n)
		}
		d.nodes[n].vend = int32(d.Pos)
	}
	if !ok && len(d.nodes) == int(n)+1 {
		d.nodes, d.mark = d.nodes[:n], mark
		return false
	}
	d.close(n)
	if !ok || d.nodes[n].flags&noValue != 0 {
		return ok
	}
	if el.Keep != nil {
		d.keep(el.Keep, n)
	}
	if el.Measures {
		d.measure(el, n)
	}
	return !el.Const || d.checkConst(el, n)
}

func (d *decoder) close(n int32) {
	d.nodes[n].end, d.nodes[n].next, d.mark = int32(d.Pos), int32(len(d.nodes)), d.Pos
}

func (d *decoder) checkConst(el *table.Elem, n int32) bool {
	got, want := d.nodes[n].num, el.Type.Default
	if got == want {
		return true
	}
	if d.selecting {
		d.mismatch = true
		return false
	}
	pos := d.Pos
	d.Pos = int(d.nodes[n].start)
	d.fail(el, "is %d: expected %d", int(got), int(want))
	d.Pos = pos
	return true
}

// measure ends the open group where its LENGTH field says.
func (d *decoder) measure(el *table.Elem, n int32) {
	d.nodes[d.group].flags |= measured
	said, there := int(min(d.nodes[n].num, math.MaxInt32)), d.Left()/8+el.Bias
	if said >= el.Bias && said <= there {
		d.End = d.Pos + 8*(said-el.Bias)
		return
	}
	pos := d.Pos
	d.Pos = int(d.nodes[n].start)
	d.failAs(max(d.kind, InvalidMandatory), el, "says %d octets, but there are %d", said, there)
	d.Pos = pos
	d.End -= d.Left() & 7 // a length holds whole octets, also a false one
}

// bounded reads a value that has a length or a size.
func (d *decoder) bounded(el *table.Elem, n int32) bool {
	size, ok := d.length(el, n)
	if !ok {
		return false
	}
	end, mayEnd := d.End, d.mayEnd
	d.End, d.mayEnd, d.mark = d.Pos+size, false, d.Pos
	d.nodes[n].vstart, d.nodes[n].vend = int32(d.Pos), int32(d.End)
	faults := len(d.faults)
	ok = d.value(el, n)
	if !ok {
		d.nodes[n].flags |= noValue
	}
	if d.nodes[n].flags&overrun != 0 && !ok && len(d.faults) == faults+1 {
		d.faults = d.faults[:faults] // the length has been reported, and this follows from it
	}
	d.finish(n, ok)
	d.End, d.mayEnd = end, mayEnd
	d.trailer(el, n)
	return !d.mismatch
}

// finish gives the bits up to End a field under n, and lets reading go on.
func (d *decoder) finish(n int32, ok bool) {
	switch {
	case !ok:
		d.stop(n)
	case d.Pos < d.End:
		d.keepBits(extraElem, n, d.Pos, d.End)
	}
	d.stopped, d.ended = false, false
}

// stop gives the bits that were not decoded a field under n, once.
func (d *decoder) stop(n int32) {
	if !d.stopped {
		el := undecodedElem
		if d.ended {
			el = unusedElem
		}
		d.keepBits(el, n, d.mark, d.End)
	}
	d.stopped, d.Pos = true, d.End
}

func (d *decoder) keepBits(el *table.Elem, parent int32, from, to int) int32 {
	n := d.open(el, from)
	d.nodes[n].parent, d.nodes[n].vend, d.Pos = parent, int32(to), to
	d.setBits(n, from, to)
	d.close(n)
	return n
}

func (d *decoder) setBits(n int32, start, end int) { d.nodes[n].num = span(start, end-start) }

func (d *decoder) value(el *table.Elem, n int32) bool {
	t := el.Type
	if t.Coding == 0 && t.Kind > table.Choice {
		return d.leaf(el, n)
	}
	group, mayEnd, end, high := d.group, d.mayEnd, d.End, d.high
	d.group, d.mayEnd, d.high = n, mayEnd || t.Truncated, 0
	d.depth++
	var ok bool
	switch {
	case t.Coding != 0:
		ok = codings[t.Coding].decode(d, el, n)
	case t.Kind == table.Choice:
		ok = d.choice(el)
	default:
		ok = d.endGroup(n, t, d.seq(t, t.Elems, nil), end, el.Length != table.NoLength || el.Size != nil)
	}
	d.depth--
	d.group, d.mayEnd, d.high = group, mayEnd, high
	return ok
}

// endGroup reads what may follow the elements of a group. end is the limit
// from before any LENGTH field; a bounded group takes all bits up to it.
func (d *decoder) endGroup(n int32, t *table.Type, ok bool, end int, bounded bool) bool {
	if t.Jumps {
		d.endJumps(n, ok)
	}
	if ok && t.Unknown != nil && d.Pos < d.End && (len(t.Elems) == 0 || !t.Elems[len(t.Elems)-1].Const || d.nodes[n].elem.Message != nil) {
		ok = d.run(t, nil, nil)
	}
	if d.nodes[n].flags&measured == 0 {
		return ok
	}
	if ok && d.nodes[n].elem.Message != nil {
		d.checkEnd()
	}
	d.finish(n, ok)
	if d.End = end; bounded && d.Pos < end {
		d.failAs(ExtraOctets, trailingElem, "%d octets follow the end that the length gives", (d.Left()+7)/8, 0)
		d.keepBits(trailingElem, n, d.Pos, end)
	}
	return !d.mismatch
}

// endJumps accounts for all bits of a group whose fields are not in order.
func (d *decoder) endJumps(n int32, ok bool) {
	start, end := int(d.nodes[n].vstart), max(d.Pos, d.high)
	if !ok && d.stopped { // a group inside has taken the rest, from some place in the middle
		d.nodes, d.mark, d.stopped = d.nodes[:n+1], start, false
		return
	}
	if !ok {
		end = start
	}
	last, covered := int32(len(d.nodes)), 0
	for c := n + 1; c < last; c = d.nodes[c].next {
		end = max(end, int(d.nodes[c].end))
		covered += int(d.nodes[c].end-d.nodes[c].start) - 4*int(table.Truth(hasHole(&d.nodes[c])))
	}
	for pos := start; pos < end && covered != end-start && !d.overLimit(); {
		next, gap := end, true
		for c := n + 1; c < last && gap; c = d.nodes[c].next {
			from, to := int(d.nodes[c].start), int(d.nodes[c].end)
			if d.work++; hasHole(&d.nodes[c]) && pos >= from+4 {
				from += 8
			} else if hasHole(&d.nodes[c]) {
				to = from + 4
			}
			if from <= pos && pos < to {
				next, gap = to, false
			} else if from > pos {
				next = min(next, from)
			}
		}
		if gap {
			g := d.keepBits(gapElem, n, pos, next)
			d.nodes[g].form = uint32(1 + pos - start)
		}
		pos = next
	}
	if d.Pos = end; !ok {
		d.mark = end
	}
}

// hasHole is true of BCDODD digits, which leave out the low half of an octet.
func hasHole(nd *node) bool {
	t := nd.elem.Type
	return t.Kind == table.Digits && t.BCD == table.BCDOdd && nd.start&7 == 0 && nd.elem.Length == table.NoLength && nd.end > nd.start
}

// snapshot is a point to which the decoder can go back within one group.
type snapshot struct {
	pos, end, mark, nodes, faults, text int
}

func (d *decoder) snapshot() snapshot {
	return snapshot{d.Pos, d.End, d.mark, len(d.nodes), len(d.faults), len(d.text)}
}

func (d *decoder) rewind(s snapshot) {
	d.Pos, d.End, d.mark, d.nodes, d.faults = s.pos, s.end, s.mark, d.nodes[:s.nodes], d.faults[:s.faults]
	d.text, d.stopped, d.ended, d.mismatch = d.text[:s.text], false, false, false
}
