package codec

import (
	"math"
	"slices"

	"sigcon/codec/internal/table"
)

// guard is a condition that led here, and the place where it stood.
type guard struct {
	cond  *table.Expr
	want  bool
	nodes int
	group int32
}

// override is a value that an earlier pass found a field must have.
type override struct {
	node  int32
	key   table.Key
	value uint64
}

// branch writes one branch of the If at t.Elems[i].
func (e *encoder) branch(t *table.Type, it *item, i int) bool {
	el := t.Elems[i]
	middle, end := i+1+el.Then, i+1+el.Then+el.Else
	then, other := t.Elems[i+1:middle], t.Elems[middle:end]
	if c := it.cursor; el.Cond.Ahead && c != nil && c.is(gapElem) && c.form == 0 && hasFlag(t.Elems[i+1:end]) {
		if it.cursor = c.next; it.wanted(t.Elems[i+1:end], nil) == 0 {
			return e.copyBits(gapElem, c)
		}
	}
	if !it.fresh && e.readsOverride(el.Cond) {
		it.fresh = true // a new field elsewhere has turned the selector, and this group must follow
	}
	var first bool
	if it.fresh || it.named != nil {
		if first = e.chooseFresh(it, el.Cond, then, other, t.Elems[end:]); e.restart {
			return false
		}
	} else {
		first = e.chooseExact(t, it, el.Cond, then, other)
	}
	if e.rand != nil {
		e.settle(el.Cond)
	}
	e.guards = append(e.guards, guard{el.Cond, first, len(e.nodes), e.group})
	var ok bool
	if first {
		ok = e.seq(t, it, i+1, middle)
		it.drop(other)
	} else {
		it.drop(then)
		ok = e.seq(t, it, middle, end)
	}
	e.guards = e.guards[:len(e.guards)-1]
	return ok
}

func (e *encoder) readsOverride(cond *table.Expr) bool {
	return slices.ContainsFunc(e.overrides, func(o override) bool { return slices.Contains(e.variables(nil, cond), o.node) })
}

func hasFlag(elems []*table.Elem) bool {
	return slices.ContainsFunc(elems, func(el *table.Elem) bool { return el.Flag != table.NoFlag })
}

func hasKey(elems []*table.Elem, key table.Key) bool {
	return slices.ContainsFunc(elems, func(el *table.Elem) bool { return el.Key == key })
}

// drop passes over the decoded fields of a branch that is no longer taken.
func (it *item) drop(elems []*table.Elem) {
	for it.fresh && it.cursor != nil && !it.cursor.given && slices.Contains(elems, it.cursor.el) {
		it.cursor = it.cursor.next
	}
}

// chooseExact takes the branch whose fields are there, even if an edit has
// turned the condition: what is not named keeps its bits.
func (e *encoder) chooseExact(t *table.Type, it *item, cond *table.Expr, then, other []*table.Elem) bool {
	holds, c := !cond.Ahead && e.holds(cond), it.cursor
	if c == nil {
		return holds
	}
	inThen, inOther := slices.ContainsFunc(then, c.is), slices.ContainsFunc(other, c.is)
	switch {
	case inThen == inOther:
		return holds || cond.Ahead && inThen
	case c.el != nil || cond.Ahead || inThen == holds:
		return inThen
	}
	// JSON names a field of the other branch, unless the name stands elsewhere too.
	for _, el := range t.Elems {
		if el.Key == c.key && !slices.Contains(then, el) && !slices.Contains(other, el) {
			return holds
		}
	}
	return inThen
}

// wanted returns the key of a named field that has a place in elems but none in later.
func (it *item) wanted(elems, later []*table.Elem) table.Key {
	for c := it.named; c != nil; c = c.next {
		if !c.used && hasKey(elems, c.key) && !hasKey(later, c.key) {
			return c.key
		}
	}
	for c := it.cursor; c != nil; c = c.next {
		if c.given && slices.Contains(elems, c.el) {
			return c.key
		}
	}
	return 0
}

// chooseFresh takes the branch whose fields are named, and has the fields of
// the condition set to suit. It may ask for a restart.
func (e *encoder) chooseFresh(it *item, cond *table.Expr, then, other, later []*table.Elem) bool {
	inThen, inOther := it.wanted(then, later), it.wanted(other, later)
	if cond.Ahead {
		return e.chooseAhead(it, inThen != 0, inOther != 0, then, other)
	}
	holds := e.holds(cond)
	switch {
	case holds && inOther != 0 && !hasKey(then, inOther) && (inThen == 0 || it.allIn(then, other)):
		e.solve(cond, false)
		return false
	case !holds && inThen != 0 && !hasKey(other, inThen):
		e.solve(cond, true)
		return true
	case !holds && inThen != 0 && !e.reaches(other, inThen) && it.allIn(other, then):
		return e.solve(cond, true)
	}
	return holds || e.extendAtRandom(cond)
}

// allIn reports whether each named field that has a place in a has one in b.
func (it *item) allIn(a, b []*table.Elem) bool {
	for c := it.named; c != nil; c = c.next {
		if !c.used && hasKey(a, c.key) && !hasKey(b, c.key) {
			return false
		}
	}
	return true
}

// chooseAhead decides a condition on bits that are not written yet.
func (e *encoder) chooseAhead(it *item, inThen, inOther bool, then, other []*table.Elem) bool {
	c := it.pending()
	switch {
	case inThen || inOther:
		return inThen
	case it.cursor != nil && slices.Contains(then, it.cursor.el):
		return true
	case len(other) > 0:
		return (it.cursor == nil || !slices.Contains(other, it.cursor.el)) && e.chance()
	case c != nil && c.given:
		return true // a later field is named, and cannot do without this one
	}
	e.exhausted = e.exhausted || !e.chance()
	return !e.exhausted
}

// reaches reports whether the conditions as they stand lead to an element.
func (e *encoder) reaches(elems []*table.Elem, key table.Key) bool {
	for i := 0; i < len(elems); i++ {
		el := elems[i]
		if el.Type.Kind == table.If {
			branch := elems[i+1:][:el.Then]
			if !e.holds(el.Cond) {
				branch = elems[i+1+el.Then:][:el.Else]
			}
			if i += el.Then + el.Else; e.reaches(branch, key) {
				return true
			}
		} else if el.Key == key {
			return true
		}
	}
	return false
}

// variables appends the numbers that an expression reads and encoding may change.
func (e *encoder) variables(list []int32, x *table.Expr) []int32 {
	if x == nil {
		return list
	}
	if x.Op == table.OpField || x.Op == table.OpTake {
		n := e.lookUp(x)
		if _, ok := e.numberAt(n); ok && e.nodes[n].flags&fixed == 0 && !slices.Contains(list, n) {
			return append(list, n)
		}
	}
	return e.variables(e.variables(list, x.Left), x.Right)
}

// variable is the first of variables, or -1.
func (e *encoder) variable(x *table.Expr) int32 {
	var room [4]int32
	if list := e.variables(room[:0], x); len(list) > 0 {
		return list[0]
	}
	return -1
}

// solve looks for values of earlier fields that give a condition the wanted
// truth. It asks for a restart if what has been written depends on them.
func (e *encoder) solve(cond *table.Expr, want bool) bool {
	var room [4]int32
	vars := e.variables(room[:0], cond)
	satisfied := func() bool { return e.holds(cond) == want && e.guardsHold() }
	for i := range vars {
		if e.search(vars[i:i+1], cond, satisfied) {
			return e.adopt(vars[i : i+1])
		}
	}
	return len(vars) > 1 && e.search(vars, cond, satisfied) && e.adopt(vars)
}

func (e *encoder) guardsHold() bool {
	nodes, group, all := e.nodes, e.group, true
	for _, g := range e.guards {
		e.nodes, e.group = nodes[:g.nodes], g.group
		all = all && (g.cond.Ahead || e.holds(g.cond) == g.want)
	}
	e.nodes, e.group = nodes, group
	return all
}

// adopt takes the values that search has left in vars.
func (e *encoder) adopt(vars []int32) bool {
	first := slices.Min(vars)
	e.overrides = slices.DeleteFunc(e.overrides, func(o override) bool { return o.node >= first })
	for _, n := range vars {
		nd := &e.nodes[n]
		e.overrides = append(e.overrides, override{n, nd.elem.Key, nd.num})
		if t := nd.elem.Type; nd.firstRead == e.epoch && e.epoch < math.MaxUint16 && t.Bits > 0 {
			e.put(t, int(nd.vstart), nd.num, t.Bits)
		} else {
			e.restart = true
		}
	}
	return true
}

func (e *encoder) nextEpoch() {
	if e.epoch < math.MaxUint16 {
		e.epoch++
	}
}

// search tries values for vars: those that the conditions name, then small
// ones. It leaves them in the nodes if done says yes.
func (e *encoder) search(vars []int32, cond *table.Expr, done func() bool) bool {
	if len(vars) == 0 {
		return done()
	}
	nd := &e.nodes[vars[0]]
	old, t := nd.num, nd.elem.Type
	var room [16]uint64
	named := constants(room[:0], cond)
	for _, g := range e.guards {
		if g.want {
			named = constants(named, g.cond)
		}
	}
	small := 1 << min(t.Bits, 8)
	if t.Bits == 0 {
		small = 1 << 8
	}
	for _, reserved := range [...]bool{false, true} {
		for i := 0; i < len(named)+small && !e.overLimit(); i++ {
			if nd.num = uint64(i - len(named)); i < len(named) {
				nd.num = named[i]
			}
			if (t.Bits == 0 || fits(nd.num, t.Bits, t.Signed)) && e.search(vars[1:], cond, done) && (reserved || !t.Reserved(nd.num)) {
				return true
			}
		}
	}
	nd.num = old
	return false
}

func constants(list []uint64, x *table.Expr) []uint64 {
	switch {
	case x == nil:
		return list
	case x.Op == table.OpConst:
		return append(list, uint64(x.Value))
	case x.Op == table.OpGt && x.Right.Op == table.OpConst:
		return append(list, uint64(x.Right.Value+1))
	}
	return constants(constants(list, x.Left), x.Right)
}

// derive sets the field in a count or size so that it comes to want.
func (e *encoder) derive(el *table.Elem, x *table.Expr, want int) bool {
	n := e.variable(x)
	if n < 0 || x.Ahead {
		return true
	}
	v, ok := e.invert(x, n, want)
	switch {
	case ok:
		return e.setNumber(n, v)
	case e.calibrating:
		e.sources[n].pinned = true
		return true
	}
	return e.errorf(el, "no value of %s makes %s come to %d", e.nodes[n].elem.Name, x.Text, want)
}

// invert finds the value of node n that makes x come to want.
func (e *encoder) invert(x *table.Expr, n int32, want int) (uint64, bool) {
	nd := &e.nodes[n]
	old, bits := nd.num, nd.elem.Type.Bits
	gives := func(v uint64) int64 {
		nd.num = v
		result := e.eval(x)
		nd.num = old
		return result
	}
	if gives(old) == int64(want) {
		return old, true
	}
	if base, step := gives(0), gives(1); step != base { // most are linear
		if v := uint64((int64(want) - base) / (step - base)); gives(v) == int64(want) && (bits == 0 || fits(v, bits, false)) {
			return v, true
		}
	}
	for v := range uint64(1) << min(bits, 10) {
		if gives(v) == int64(want) {
			return v, true
		}
	}
	return 0, false
}

// deriveTruth sets the field of a condition, such as an odd/even flag.
func (e *encoder) deriveTruth(cond *table.Expr, want bool) {
	if n := e.variable(cond); n >= 0 && e.holds(cond) != want {
		old := e.nodes[n].num
		if e.search([]int32{n}, cond, func() bool { return e.holds(cond) == want }) {
			v := e.nodes[n].num
			e.nodes[n].num = old
			e.setNumber(n, v)
		}
	}
}

// setNumber corrects a number that has been written, unless it is pinned.
func (e *encoder) setNumber(n int32, v uint64) bool {
	nd := &e.nodes[n]
	t := nd.elem.Type
	switch nd.flags |= settled; {
	case nd.num == v || nd.flags&fixed != 0:
	case e.calibrating:
		e.sources[n].pinned = true
	case t.Bits == 0 || !fits(v, t.Bits, t.Signed):
		e.group = nd.parent
		return e.tooLarge(nd.elem, v)
	default:
		nd.num = v
		e.put(t, int(nd.vstart), v, t.Bits)
	}
	return true
}
