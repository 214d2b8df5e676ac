package mdf

import (
	"math/bits"
	"slices"
	"strconv"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// draft is an element or definition while its line is read.
type draft struct {
	*table.Elem
	name   token
	coding coding
	cond   *table.Expr
	mark   byte // + - * of an extension group

	owned, hasValue, hasCount bool // about Type
	recursive                 bool
	isDef, isComp             bool
	hasTag, tagFromDef        bool
	mandatory, ifRoom         bool
	defaultAt                 *token
}

// own returns the draft's type, ready to be changed.
func (p *parser) own(d *draft) *table.Type {
	if d.recursive {
		p.fail(d.name, "%s contains itself here, so its attributes belong on its COMP", d.Name)
	}
	if !d.owned {
		own := *d.Type
		own.Values, own.Carries = slices.Clip(own.Values), slices.Clip(own.Carries)
		d.Type, d.owned = &own, true
	}
	return d.Type
}

// become gives the draft a value of its own, in place of a definition's.
func (p *parser) become(d *draft, t table.Type) {
	if !d.isDef {
		d.Type = new(table.Type)
	}
	*d.Type = t
	d.owned, d.hasValue, d.hasCount, d.recursive = true, true, false, false
}

func (p *parser) element(l *layout) {
	d := &draft{}
	if c := findCoding(p.source(p.peek(0))); c != nil {
		d.coding = *c
		p.next()
	}
	var tag uint64
	tagAt := p.peek(0)
	if d.coding.tagBits > 0 && (tagAt.kind == number || tagAt.kind == word && p.peek(1).kind == word && p.isConst(tagAt) && !p.isDefined(tagAt)) {
		tag, d.hasTag = p.constant(), true
	}
	if d.name = p.peek(0); p.accept(".") {
		p.spareBits(d)
	} else {
		p.reference(d)
	}
	if p.failed {
		return
	}
	if d.hasTag {
		d.Tag = uint32(tag)
	}
	p.applyValueCoding(d, d.coding)
	p.attributes(d)
	p.frame(d, tagAt, max(tag, uint64(d.Tag)))
	p.complete(d)
	if !p.failed {
		p.place(l, d)
		p.last, p.ownType = d.Elem, d.owned
	}
}

func (p *parser) spareBits(d *draft) {
	t := p.next()
	pattern := p.source(t)
	value, err := strconv.ParseUint(pattern, 2, 64)
	if err != nil || len(pattern) > 64 {
		p.fail(t, "expected up to 64 spare bits such as .0010, found %q", pattern)
	}
	d.Elem, d.owned, d.hasValue = spare(value, len(pattern)), true, true
}

// reference reads name[:definition] ["Title"].
func (p *parser) reference(d *draft) {
	name := p.name("an element")
	defName, renamed := name, p.accept(":")
	if renamed {
		defName = p.name("a VAR's or COMP's name")
	}
	title := p.title()
	d.Elem, d.owned = table.NewElem(p.source(name), &table.Type{}), true
	if !renamed && (p.kind() == number || p.sees("{") && !p.seesCondition()) {
		d.Title = title // a field of its own, even if a definition has this name
		return
	}
	def, open := p.find(defName)
	switch {
	case def != nil:
		key := d.Key
		*d.Elem = *def
		d.Name, d.Key, d.Run = p.source(name), key, 0
		d.owned, d.hasValue, d.recursive, d.tagFromDef = false, true, open, def.TagBits > 0
		d.hasCount = def.Type.Count != table.Count{Max: table.Unbounded}
	case renamed:
		p.undefined(defName)
	}
	if title != "" {
		d.Title = title
	}
}

// applyValueCoding handles the coding types that say what the value is.
func (p *parser) applyValueCoding(d *draft, c coding) {
	all := table.Count{Max: table.Unbounded}
	switch c.value {
	case table.Null:
		p.become(d, table.Type{Kind: table.Null})
	case table.Octets:
		p.become(d, table.Type{Kind: table.Octets, Bits: 1, Raw: true, Count: all})
		d.ifRoom = true
	case table.Digits:
		p.become(d, table.Type{Kind: table.Digits, BCD: c.bcd, Pattern: 0xf, Count: all})
		if c.bcd == table.BCDMNC {
			d.Type.Count = table.Count{Min: 2, Max: 3}
		}
	case table.Text:
		p.become(d, table.Type{Kind: table.Text, Coder: table.T30Ident})
	case table.Padding:
		if !d.Spare || d.Type.Bits != 8 {
			p.fail(d.name, "S_PADDING needs a pattern of 8 bits, such as .00101011")
		}
		p.become(d, table.Type{Kind: table.Padding, Pattern: uint8(d.Type.Default), Count: all})
		d.Name, d.Key = "padding", table.KeyOf("padding")
	}
}

func (p *parser) frame(d *draft, tagAt token, tag uint64) {
	c := d.coding
	if c.tagBits > 0 || c.length != table.NoLength {
		d.TagBits, d.Length, d.tagFromDef = c.tagBits, c.length, false
	}
	d.Flag = c.flag
	if c.tagBits == 4 && tag > 0xf && tag&0xf == 0 {
		tag >>= 4
	}
	if c.length == table.LengthBER {
		d.TagBits = uint8(min(32, max(8, (bits.Len64(tag)+7)&^7)))
	}
	switch {
	case c.tagBits == 0:
	case !d.hasTag && tag == 0:
		p.fail(tagAt, "%s needs an IEI: put it before %s, or on its definition", c.name, d.Name)
	case tag>>d.TagBits != 0:
		p.fail(tagAt, "the IEI %#x does not fit the %d bits of %s", tag, d.TagBits, c.name)
	default:
		d.Tag = uint32(tag)
	}
	if width := fixedBits(d.Type, 0); (c.half || c.tagBits == 4) && width != 0 && width != 4 {
		p.fail(d.name, "%s takes a value of 4 bits, and %s has %d", c.name, d.Name, width)
	}
}

// complete checks a draft whose line has been read.
func (p *parser) complete(d *draft) {
	if d.isComp && !d.hasValue && p.seesBlock() {
		d.hasValue = true
		p.block(d.Type)
	}
	if d.coding.per {
		p.per(d)
	}
	switch {
	case !d.hasValue && d.isComp:
		p.expected(`"{"`)
	case !d.hasValue && d.isDef:
		p.expected("a bit count or another kind of value")
	case !d.hasValue:
		p.undefined(d.name)
	}
	t := d.Type
	isNumber := t.Kind == table.Number
	switch {
	case p.failed:
		return
	case (d.Const || d.IsKey || d.Measures || d.Points) && (!isNumber || t.Bits == 0 && !d.Const):
		p.fail(d.name, "%s must be a number of fixed width for ==, KEY, LENGTH or POINTER", d.Name)
	case isNumber && t.Little && t.Bits%8 != 0:
		p.fail(d.name, "LITTLE on one field needs whole octets; for bit fields write LITTLE { ... }")
	case isNumber && d.defaultAt != nil && !t.Signed && t.Bits > 0 && t.Default>>t.Bits != 0:
		p.fail(*d.defaultAt, "%d does not fit the %d bits of %s", t.Default, t.Bits, d.Name)
	case t.Kind == table.Choice && t.Coding == 0 && !d.recursive && slices.ContainsFunc(t.Elems, untagged):
		p.fail(d.name, "each element of the CHOICE %s needs an IEI", d.Name)
	case isNumber && t.Bits == 8 && t.Values == nil && t.Meaning == nil && t.Coding == 0 && d.Repeat != nil && d.Flag == table.NoFlag && !p.seesValues():
		p.become(d, table.Type{Kind: table.Octets, Bits: 8, Count: *d.Repeat})
		d.Repeat = nil
	}
	if d.owned {
		if i := slices.IndexFunc(t.Elems, func(el *table.Elem) bool { return el.Key == d.Key }); i >= 0 && d.isDef {
			t.Elems[i].Main = true // also where the COMP is used under another name
		}
		if d.Type.Elems == nil { // a group is finished with its block, and its elements may be shared
			d.Type.Finish()
		}
	}
}

func untagged(el *table.Elem) bool { return !el.Tagged() }

func (p *parser) seesValues() bool { return p.is(p.peek(1), "VAL") }

// seesCondition tells "{hop = 0}" from the "{" of a group.
func (p *parser) seesCondition() bool {
	first, second := p.peek(1), p.peek(2)
	switch {
	case p.is(first, "("), p.is(first, "NOT"), p.is(first, "UPLINK"), p.conditions[table.KeyOf(p.source(first))] != nil:
		return true
	case first.kind != word || findCoding(p.source(first)) != nil || p.is(first, "IF") || p.is(first, "SWITCH"):
		return false
	case p.is(second, "("):
		return names.Index([]string{"HAS", "PEEK", "TABLE"}, p.source(first)) >= 0
	case p.is(second, "*"), p.is(second, "+"):
		return p.peek(3).kind == number || p.peek(3).kind == word
	}
	return p.is(second, ".") || p.binaryOp(second) != nil
}

func (p *parser) attributes(d *draft) {
	for p.kind() > newline && !p.sees(",") && !p.sees("}") {
		switch t := p.peek(0); {
		case t.kind == word:
			p.wordAttribute(d)
		case t.kind == number && d.isDef && (d.hasValue || d.isComp):
			d.Tag = uint32(p.bounded(1<<32 - 1))
		case t.kind == number:
			p.width(d)
		case t.kind == quoted:
			d.Title = p.title()
		case p.sees("{") && !d.isDef && p.seesCondition():
			p.next()
			d.cond = p.expr()
			p.expect("}")
		case p.sees("{"):
			p.inlineGroup(d)
		case p.sees("["):
			p.repeat(d)
		case p.sees("("):
			p.prologue(d)
		case p.sees("="), p.sees("=="):
			p.defaultValue(d)
		case p.sees("+"), p.sees("-"), p.sees("*"):
			d.mark = p.text[p.next().start]
		case p.accept("!"), p.accept("#"):
			d.ifRoom = true
		default:
			p.expected("an attribute")
		}
	}
}

func (p *parser) width(d *draft) {
	t := p.peek(0)
	n := p.bounded(8 * table.MaxOctets)
	switch {
	case n == 0:
		p.fail(t, "a field needs at least 1 bit; for no value write NULL")
	case n > 64:
		p.become(d, table.Type{Kind: table.Octets, Bits: 1, Count: table.Count{Min: n, Max: n}})
	case d.hasValue && d.Type.Kind != table.Number && d.coding.value != table.Group:
		// The coding type has said what the value is.
	default:
		own := p.own(d)
		own.Kind, own.Bits, own.Elems, d.hasValue = table.Number, n, nil, true
	}
}

func (p *parser) inlineGroup(d *draft) {
	if !d.owned {
		p.become(d, table.Type{})
	}
	if d.Type.Kind > table.Choice {
		p.fail(p.peek(0), `%s has a value already: expected a condition such as {x = 1}`, d.Name)
	}
	d.hasValue = true
	p.block(d.Type)
}

func (p *parser) repeat(d *draft) {
	start := p.next()
	inBits, count := p.accept("."), table.Count{Max: table.Unbounded}
	if !p.accept("*") {
		low := p.expr()
		if low.Op == table.OpConst {
			count.Min, count.Max = int(low.Value), int(low.Value)
		} else {
			count.Expr = low
		}
		if p.accept("..") {
			if count.Max = table.Unbounded; !p.accept("*") {
				count.Max = int(int64(p.constant()))
			}
		}
	}
	p.expect("]")
	if count.Max < count.Min || !d.coding.per && (count.Min < 0 || count.Min > 8*table.MaxOctets || count.Max > table.Unbounded) {
		p.fail(start, "%s is no possible count", p.since(start))
	}
	switch kind := d.Type.Kind; {
	case d.coding.per:
		d.Repeat = &count
	case inBits:
		p.become(d, table.Type{Kind: table.Octets, Bits: 1, Count: count, Raw: d.Type.Raw})
	case kind == table.Text && d.coding.value == table.Text:
		// T30_IDENT always takes 20 octets.
	case (kind == table.Octets || kind == table.Digits) && !d.hasCount:
		p.own(d).Count = count
	default:
		d.Repeat = &count
	}
	d.hasCount = true
}

func (p *parser) defaultValue(d *draft) {
	d.Const = p.is(p.next(), "==")
	at, t := p.peek(0), p.own(d)
	d.defaultAt, t.HasDefault = &at, true
	switch {
	case at.kind == quoted:
		t.DefaultText = p.title()
		if t.Kind == table.Number {
			p.fail(at, "%s is a number: write its default without quotes", d.Name)
		}
	case t.Kind != table.Number && at.kind == number:
		t.DefaultText = p.source(p.next())
	default:
		t.Default = p.namedValue(t)
	}
}
