package mdf

import (
	"slices"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

var attributeNames = strings.Fields(`OCTETS RAW BITS NULL INTEGER CODER CARRIES CHOICE WHILE MANDATORY OPTIONAL MAIN VARIES SIGNED LH
	LITTLE HEX MEANING SIZE BITSIZE LENGTH POINTER ODD FILL TRUNCATED UNKNOWN AT KEY BCDEVEN BCDODD BCD_NOFILL BCD_MNC T30_IDENT`)

func (p *parser) wordAttribute(d *draft) {
	t := p.peek(0)
	word := strings.ToUpper(p.source(t))
	if !slices.Contains(attributeNames, word) {
		switch {
		case p.isConst(t) && d.isDef && (d.hasValue || d.isComp):
			d.Tag = uint32(p.bounded(1<<32 - 1))
		case p.isConst(t):
			p.width(d)
		case !d.isDef && d.coding.name == "" && names.Nearest(d.Name, codingNames()) != "" && names.Nearest(word, attributeNames) == "":
			p.fail(d.name, "%w", names.Unknown("coding type", d.Name, codingNames()))
		default:
			p.fail(t, "%w", names.Unknown("attribute", p.source(t), attributeNames))
		}
		return
	}
	p.next()
	if !p.valueAttribute(d, word) && !p.typeAttribute(d, word) {
		p.elementAttribute(d, word)
	}
}

// valueAttribute handles the words that say what the value is.
func (p *parser) valueAttribute(d *draft, word string) bool {
	all := table.Count{Max: table.Unbounded}
	switch word {
	case "OCTETS", "RAW":
		p.become(d, table.Type{Kind: table.Octets, Bits: 8, Count: all, Raw: word == "RAW"})
	case "BITS":
		p.become(d, table.Type{Kind: table.Octets, Bits: 1, Count: all})
	case "NULL":
		p.become(d, table.Type{Kind: table.Null})
	case "INTEGER":
		p.become(d, table.Type{Kind: table.Number, Signed: true})
	case "CHOICE":
		p.become(d, table.Type{Kind: table.Choice})
		p.block(d.Type)
	case "CODER":
		p.become(d, table.Type{Kind: table.Text, Coder: registered(p, "coder", &table.Coders)})
	case "CARRIES":
		if d.Type.Kind != table.Carrier {
			p.become(d, table.Type{Kind: table.Carrier, Bits: 8, Count: all})
		}
		t := p.own(d)
		t.Carries = append(t.Carries, p.carry())
	case "BCDEVEN", "BCDODD", "BCD_NOFILL", "BCD_MNC", "T30_IDENT":
		p.applyValueCoding(d, *findCoding(word))
	default:
		return false
	}
	return true
}

func (p *parser) typeAttribute(d *draft, word string) bool {
	switch word {
	case "SIGNED":
		p.own(d).Signed = true
	case "LH":
		p.own(d).LH = true
	case "LITTLE":
		p.own(d).Little = true
	case "HEX":
		p.own(d).Hex = true
	case "TRUNCATED":
		p.own(d).Truncated = true
	case "MEANING":
		p.own(d).Meaning = registered(p, "meaning", &table.Meanings)
	case "ODD":
		p.own(d).Odd = p.bracketed()
	case "FILL":
		p.own(d).Pattern = uint8(p.argument(0xf))
	case "UNKNOWN":
		p.own(d).Unknown = p.skipRule()
	default:
		return false
	}
	return true
}

func (p *parser) elementAttribute(d *draft, word string) {
	switch word {
	case "MANDATORY":
		d.mandatory = true
	case "OPTIONAL":
		d.ifRoom = true
	case "MAIN":
		d.Main = true
	case "VARIES":
		d.Varies = true
	case "KEY":
		d.IsKey = true
	case "SIZE":
		d.Size = inBits(p.bracketed())
	case "BITSIZE":
		d.Size = p.bracketed()
	case "AT":
		d.Moves, d.At = true, p.argument(8*table.MaxOctets)
	case "LENGTH":
		if d.Measures = true; p.accept("(") {
			d.Bias = 1 - 2*int(table.Truth(p.accept("-")))
			d.Bias *= p.bounded(table.MaxOctets)
			p.expect(")")
		}
	case "POINTER":
		p.expect("(")
		part := p.source(p.name("the name of a later element"))
		p.expect(")")
		d.Points, d.Pointer = true, &table.Expr{Key: table.KeyOf(part), Text: part}
	case "WHILE":
		// The condition reads the item before, not just this group's own fields.
		outer := p.group
		p.group = nil
		d.While, d.Repeat = p.bracketed(), &table.Count{Max: table.Unbounded}
		p.group = outer
	}
}

func (p *parser) argument(most int) int {
	p.expect("(")
	n := p.bounded(most)
	p.expect(")")
	return n
}

func registered[T any](p *parser, kind string, r *table.Registry[T]) T {
	p.expect("(")
	name := p.name("a " + kind + "'s name")
	v, ok := r.Find(p.source(name))
	if !ok {
		p.fail(name, "%w", names.Unknown(kind, p.source(name), r.Names()))
	}
	p.expect(")")
	return v
}

func (p *parser) carry() table.Carry {
	p.expect("(")
	first := p.name("a layer's name")
	if p.accept(":") {
		p.name("a definition's name")
	}
	c := table.Carry{Layer: strings.ToLower(p.since(first))}
	p.module.Carried = append(p.module.Carried, table.Ref{Name: c.Layer, Line: int(first.line)})
	for !p.failed && !p.accept(")") {
		switch {
		case p.accept("uplink"):
			c.Direction = table.Uplink
		case p.accept("downlink"):
			c.Direction = table.Downlink
		case p.accept("TRY"):
			c.Try = true
		case p.accept("INLINE"):
			c.Inline = true
		case p.accept("IF"):
			c.Cond = p.expr()
		default:
			p.expected(`uplink, downlink, TRY, INLINE, IF or ")"`)
		}
	}
	return c
}

var rules = []string{table.SkipNone: "NONE", table.SkipL3: "L3", table.SkipTLV: "TLV", table.SkipM3UA: "M3UA", table.SkipBER: "BER"}

func (p *parser) skipRule() *table.Skip {
	p.expect("(")
	name := p.name("a rule for unknown IEs")
	rule := names.Index(rules, p.source(name))
	if rule < 0 {
		p.fail(name, "%w", names.Unknown("rule", p.source(name), rules))
	}
	skip := &table.Skip{Rule: table.Rule(rule)}
	if p.accept(",") {
		name = p.name("a COMP's name")
		pool, _ := p.find(name)
		if pool == nil {
			p.undefined(name)
			return skip
		}
		for _, el := range pool.Type.Elems {
			bits := fixedBits(el.Type, 0)
			if el.Size != nil && el.Size.Op == table.OpConst {
				bits = int(el.Size.Value)
			}
			if el.TagBits >= 8 && (el.Length != table.NoLength || el.Type.Kind == table.Null || bits > 0 && bits%8 == 0) {
				skip.Formats = append(skip.Formats, table.UnknownIE(el.Tag, el.TagBits, el.Length, bits/8))
			}
		}
	}
	p.expect(")")
	return skip
}

var stackOps = map[string]table.Op{
	"GETPOS": table.OpGetPos, "SETPOS": table.OpSetPos, ":": table.OpDup, "^": table.OpSwap,
	"KEEP": table.OpKeep, "MAX": table.OpMax,
}

// prologue reads a list of stack commands.
func (p *parser) prologue(d *draft) {
	if d.Type.Kind == table.Padding {
		p.own(d).Count.Max = p.argument(table.MaxOctets)
		return
	}
	p.next()
	for more := true; more; more = p.accept(",") {
		t := p.peek(0)
		op, isStackOp := stackOps[strings.ToUpper(p.source(t))]
		switch binary := p.binaryOp(t); {
		case op == table.OpKeep || op == table.OpMax:
			p.next()
			d.Keep = &table.Step{Op: op, Operand: table.Const(p.register())}
		case isStackOp:
			p.next()
			d.Prologue = append(d.Prologue, table.Step{Op: op})
		case binary != nil:
			p.next()
			d.Prologue = append(d.Prologue, table.Step{Op: binary.op})
		default:
			d.Prologue = append(d.Prologue, table.Step{Operand: p.operand()})
		}
	}
	p.expect(")")
}

func (p *parser) register() int64 {
	p.expect(",")
	return int64(p.bounded(table.Registers - 1))
}
