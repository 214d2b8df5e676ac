package mdf

import (
	"slices"

	"sigcon/codec/internal/table"
)

// group collects the elements of one COMP, MSG or inline group. Branches lie
// flat in it, behind their If.
type group struct {
	elems []*table.Elem
}

func (g *group) find(key table.Key) *table.Elem {
	if g != nil {
		for _, el := range slices.Backward(g.elems) {
			if el.Key == key {
				return el
			}
		}
	}
	return nil
}

var (
	ifType     = &table.Type{Kind: table.If}
	endsAtType = &table.Type{Kind: table.EndsAt}
	extType    = &table.Type{Kind: table.Number, Bits: 1, Default: 1, HasDefault: true, Values: []table.Value{
		{Meaning: "continued"}, {Low: 1, High: 1, Meaning: "last octet"},
	}}
	continued = &table.Expr{
		Op: table.OpEq, Left: &table.Expr{Op: table.OpField, Key: table.KeyOf("ext"), Local: true}, Right: table.Const(0), Text: "ext = 0",
	}
	bitsRemain = &table.Expr{Op: table.OpRest, Ahead: true, Text: "bits remain"}
)

func extBit() *table.Elem {
	el := table.NewElem("ext", extType)
	el.Spare = true
	return el
}

func spare(value uint64, bits int) *table.Elem {
	el := table.NewElem("spare", &table.Type{Kind: table.Number, Bits: bits, Default: value, HasDefault: true})
	el.Spare = true
	return el
}

func (p *parser) add(elems ...*table.Elem) {
	for _, el := range elems {
		if el.Name != "" {
			p.module.Fields[el.Key] = el.Name
		}
	}
	if p.group.elems = append(p.group.elems, elems...); len(p.group.elems) > maxElems {
		p.fail(p.peek(0), "more than the limit of %d elements in one group", maxElems)
	}
	if p.elems += len(elems); p.elems > maxInFile {
		p.fail(p.peek(0), "more than the limit of %d elements in one file", maxInFile)
	}
}

func (p *parser) seesBlock() bool {
	ahead := 0
	for p.peek(ahead).kind == newline {
		ahead++
	}
	return p.is(p.peek(ahead), "{")
}

// block reads the elements of a group into t.
func (p *parser) block(t *table.Type) {
	outer, start := p.group, p.peek(0)
	p.group = &group{}
	p.branch()
	t.Elems = p.group.elems
	p.resolvePointers(start)
	p.group, p.last = outer, nil
	if !p.failed {
		t.Finish()
	}
}

// branch reads "{ elements }" into the group in hand, and returns their number.
func (p *parser) branch() int {
	p.skipLines()
	p.expect("{")
	from := len(p.group.elems)
	var l layout
	for ok := p.deeper(); ok && !p.failed && !p.accept("}"); {
		if p.kind() == newline || p.sees(",") {
			p.next()
			continue
		}
		if p.accept("VAL") {
			p.values()
		} else if !p.control(&l) {
			p.element(&l)
		}
		if p.kind() != newline && !p.sees(",") && !p.sees("}") {
			p.expected(`the end of the line, "," or "}"`)
		}
	}
	p.depth--
	p.settle(&l)
	return len(p.group.elems) - from
}

// control reads a statement that is not an element, if there is one.
func (p *parser) control(l *layout) bool {
	var read func()
	switch {
	case p.sees("IF"):
		read = p.ifElse
	case p.sees("SWITCH"):
		read = p.switchCases
	case p.sees("USE"):
		read = p.use
	case p.sees("LITTLE"):
		read = p.little
	case p.sees("PRESET"):
		read = p.preset
	case p.sees("ENDS_AT"):
		read = func() { p.add(&table.Elem{Type: endsAtType, Size: inBits(p.bracketed())}) }
	case p.sees("EXT") && p.peek(1).kind != number && p.peek(1).kind != quoted:
		read = func() { p.add(extBit()) }
	default:
		return false
	}
	p.next()
	p.settle(l)
	read()
	p.last = nil
	return true
}

func (p *parser) ifElse() {
	el := &table.Elem{Type: ifType, Cond: p.expr()}
	p.add(el)
	el.Then = p.branch()
	at := p.at
	if p.skipLines(); !p.accept("ELSE") {
		if !p.failed {
			p.at = at
		}
		return
	}
	from := len(p.group.elems)
	if !p.accept("IF") {
		p.branch()
	} else {
		if p.deeper() {
			p.ifElse()
		}
		p.depth--
	}
	el.Else = len(p.group.elems) - from
}

// switchCases compiles to a chain of If and Else.
func (p *parser) switchCases() {
	selector := p.expr()
	p.skipLines()
	p.expect("{")
	var cases []int
	for p.skipLines(); p.accept("CASE"); p.skipLines() {
		first := p.peek(0)
		var cond *table.Expr
		for n := 0; n == 0 || p.accept(","); n++ {
			if one := p.caseValue(selector); cond == nil {
				cond = one
			} else {
				cond = table.Binary(table.OpOr, cond, one)
			}
			if n > maxDepth {
				p.fail(first, "more than the limit of %d values in one CASE", maxDepth)
			}
		}
		cond.Text = selector.Text + " = " + p.since(first)
		el := &table.Elem{Type: ifType, Cond: cond}
		cases = append(cases, len(p.group.elems))
		p.add(el)
		el.Then = p.branch()
		p.accept(",")
	}
	if p.accept("ELSE") {
		p.branch()
		p.skipLines()
	}
	if len(cases) == 0 || !p.accept("}") {
		p.expected(`CASE, ELSE or "}"`)
	}
	for _, i := range cases {
		el := p.group.elems[i]
		el.Else = len(p.group.elems) - i - 1 - el.Then
	}
}

func (p *parser) caseValue(selector *table.Expr) *table.Expr {
	low := p.valueOf(selector)
	if !p.accept("..") && !p.accept("-") {
		return table.Binary(table.OpEq, selector, low)
	}
	return table.Binary(table.OpAnd, table.Binary(table.OpGe, selector, low), table.Binary(table.OpLe, selector, p.valueOf(selector)))
}

func (p *parser) use() {
	name := p.name("a COMP's name")
	switch def, open := p.find(name); {
	case def == nil:
		p.undefined(name)
	case open:
		p.fail(name, "%s cannot USE itself", def.Name)
	case def.Type.Kind != table.Group || def.Type.Coding != 0:
		p.fail(name, "USE needs a COMP, and %s is none", def.Name)
	default:
		for i := 0; i < len(def.Type.Elems) && !p.failed; i++ {
			p.add(new(*def.Type.Elems[i]))
		}
	}
}

func (p *parser) little() {
	start, from, total := p.peek(0), len(p.group.elems), 0
	p.branch()
	fields := p.group.elems[from:]
	for _, el := range fields {
		if el.Type.Kind != table.Number || el.Type.Bits == 0 || el.TagBits > 0 || el.Repeat != nil || el.Flag != table.NoFlag {
			p.fail(start, "LITTLE takes only plain numbers and spare bits")
			return
		}
		own := *el.Type
		el.Type, own.Little = &own, true
		total += own.Bits
	}
	if total == 0 || total%8 != 0 {
		p.fail(start, "the fields of LITTLE take %d bits: expected whole octets", total)
		return
	}
	fields[0].Need = total
}

func (p *parser) preset() {
	first := p.name("a field's name")
	last, within := first, table.Key(0)
	for p.accept(".") {
		within, last = table.KeyOf(p.source(last)), p.name("a field's name")
	}
	if !p.inMessage {
		p.fail(first, "PRESET belongs in a MSG; in a COMP, give the field a default")
	}
	path := p.since(first)
	p.expect("=")
	key, t := table.KeyOf(p.source(last)), (*table.Type)(nil)
	if el := p.group.find(key); el != nil {
		t = el.Type
	}
	value := p.namedValue(t)
	p.presets = append(p.presets, table.Preset{Path: path, Key: key, Within: within, Value: value})
}

// resolvePointers gives each part the field that points to it. Until now that
// field has held the part's name.
func (p *parser) resolvePointers(start token) {
	for i, el := range p.group.elems {
		if !el.Points || el.Pointer == nil {
			continue
		}
		target := el.Pointer
		el.Pointer = nil
		later := p.group.elems[i+1:]
		j := slices.IndexFunc(later, func(part *table.Elem) bool { return part.Key == target.Key })
		if j < 0 {
			p.fail(start, "%s points to %s, which is not a later element of this group", el.Name, target.Text)
			return
		}
		later[j].Pointer = &table.Expr{Op: table.OpField, Key: el.Key, Local: true, Text: el.Name}
	}
}

func (p *parser) isPointedTo(key table.Key) bool {
	return slices.ContainsFunc(p.group.elems, func(el *table.Elem) bool { return el.Points && el.Pointer != nil && el.Pointer.Key == key })
}

// layout is what one element leaves open for the next.
type layout struct {
	half      []*table.Elem // a GSM1_V that waits for the other half of its octet
	inSpan    bool          // between the marks + and -
	afterSpan bool
	bits      int // taken in this extension octet
	octet     *table.Elem
}

func (p *parser) settle(l *layout) {
	if l.half != nil {
		p.add(spare(0, 4))
		p.add(l.half...)
	}
	*l = layout{}
}

// place adds an element with the If elements that its attributes ask for.
func (p *parser) place(l *layout, d *draft) {
	chunk := []*table.Elem{d.Elem}
	wrap := func(cond *table.Expr) {
		chunk = append([]*table.Elem{{Type: ifType, Cond: cond, Then: len(chunk)}}, chunk...)
	}
	switch {
	case d.Tagged():
		d.Optional, d.Cond = !d.mandatory && (d.Optional || !d.tagFromDef), d.cond
		d.Optional = d.Optional || d.ifRoom
	case p.isPointedTo(d.Key):
		d.Optional = d.ifRoom
	default:
		if d.ifRoom {
			wrap(bitsRemain)
		}
		if d.cond != nil {
			wrap(d.cond)
		}
	}
	switch {
	case d.coding.half && l.half == nil:
		l.half = chunk
	case d.coding.half:
		p.add(append(chunk, l.half...)...)
		l.half = nil
	case d.mark != 0 || l.inSpan:
		p.placeInOctet(l, d, chunk)
	default:
		p.settle(l)
		p.joinMCC(d)
		p.add(chunk...)
	}
}

// placeInOctet puts in the extension bits that the marks + - * stand for.
func (p *parser) placeInOctet(l *layout, d *draft, chunk []*table.Elem) {
	switch {
	case l.inSpan && l.bits >= 7, d.mark == '*' && l.afterSpan:
		l.octet, l.bits = &table.Elem{Type: ifType, Cond: continued, Then: 1}, 0
		p.add(l.octet, extBit())
	case !l.inSpan && d.mark == '-':
		p.fail(d.name, `the mark "-" needs a "+" before it`)
	case !l.inSpan:
		p.settle(l)
		p.add(extBit())
	}
	p.add(chunk...)
	if l.bits += fixedBits(d.Type, 0); l.bits > 7 {
		p.fail(d.name, "%s does not fit the 7 bits of its extension octet", d.Name)
	}
	if l.octet != nil {
		l.octet.Then += len(chunk)
	}
	l.inSpan, l.afterSpan = d.mark == '+' || l.inSpan && d.mark != '-', d.mark == '-'
}

// joinMCC lets an MNC share an octet with the three digits before it.
func (p *parser) joinMCC(d *draft) {
	if d.Type.Kind != table.Digits || d.Type.BCD != table.BCDMNC {
		return
	}
	if n := len(p.group.elems); n > 0 {
		if mcc := p.group.elems[n-1]; mcc.Type.Kind == table.Digits && mcc.Type.Count.Min == 3 && mcc.Type.Count.Max == 3 {
			own := *mcc.Type
			mcc.Type, own.BCD, mcc.Need = &own, table.BCDMCC, 24
			return
		}
	}
	p.fail(d.name, "BCD_MNC must follow an MCC of 3 digits")
}

// fixedBits is the width of a value made of plain numbers, else 0.
func fixedBits(t *table.Type, depth int) int {
	switch {
	case t.Kind == table.Number:
		return t.Bits
	case t.Kind == table.Octets && t.Count.Min == t.Count.Max && t.Count.Expr == nil:
		return t.Count.Min * t.Bits
	case t.Kind != table.Group || depth > 3:
		return 0
	}
	total := 0
	for _, el := range t.Elems {
		bits := fixedBits(el.Type, depth+1)
		if bits == 0 || el.TagBits > 0 || el.Length != table.NoLength || el.Flag != table.NoFlag || el.Repeat != nil {
			return 0
		}
		total += bits
	}
	return total
}
