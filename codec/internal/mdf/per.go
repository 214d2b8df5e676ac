package mdf

import (
	"math"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

// per gives an element one of the coding types of unaligned PER. Square
// brackets, in d.Repeat, hold the size of a string, the range of an integer
// that has no width, or else the size of a SEQUENCE OF.
func (p *parser) per(d *draft) {
	name, extensible := strings.CutSuffix(d.coding.name, "_EXT")
	brackets := d.Repeat
	if d.Repeat = nil; brackets != nil && brackets.Expr != nil {
		p.fail(d.name, "%s sends its own count: the brackets take constants", d.coding.name)
		return
	}
	switch name {
	case "ASN1_INTEGER":
		brackets = p.perInteger(d, brackets, extensible)
	case "ASN1_OCTET", "BITSTRING":
		p.perString(d, brackets, name == "BITSTRING")
		brackets = nil
	case "ASN1_OBJID":
		p.become(d, *asn1.PERIdentifier())
	case "ASN1_OPENTYPE":
		p.perOpenType(d)
	default:
		p.perGroup(d, name == "ASN1_CHOICE", extensible)
	}
	if brackets == nil || p.failed {
		return
	}
	if brackets.Min < 0 || brackets.Min > table.MaxOctets {
		p.fail(d.name, "%s cannot have %d items", d.Name, brackets.Min)
	}
	item, list := table.NewElem(d.Name, d.Type), table.Type{}
	item.Type.Finish()
	asn1.Listed(&list, item, *brackets, boundsOf(*brackets))
	p.become(d, list)
}

func boundsOf(c table.Count) table.Bounds {
	s := table.Span{Low: int64(c.Min), High: int64(c.Max)}
	if c.Max == table.Unbounded {
		s.High = math.MaxInt64
	}
	return table.Bounds{Spans: []table.Span{s}}
}

// perInteger returns the brackets if it has not used them.
func (p *parser) perInteger(d *draft, brackets *table.Count, extensible bool) *table.Count {
	t, within := p.own(d), table.Bounds{}
	switch {
	case d.hasValue && (t.Kind != table.Number || t.Bits > 62):
		p.fail(d.name, "ASN1_INTEGER needs a range such as [0..9], or a number of up to 62 bits")
	case d.hasValue && t.Bits > 0:
		within.Spans = []table.Span{{High: 1<<t.Bits - 1}}
	case brackets != nil:
		within, brackets = boundsOf(*brackets), nil
	}
	within.Extensible = extensible && within.Spans != nil
	t.Kind, t.Bits, t.Signed, d.hasValue = table.Number, 0, true, true
	t.Coding, t.ASN1 = table.PERInteger, &table.ASN1{Range: within}
	return brackets
}

func (p *parser) perString(d *draft, brackets *table.Count, ofBits bool) {
	inner := table.Type{Kind: table.Octets, Bits: 8, Count: table.Count{Max: table.Unbounded}, DefaultText: d.Type.DefaultText}
	if ofBits {
		inner.Bits = 1
	}
	switch t := d.Type; {
	case brackets != nil:
		inner.Count = *brackets
	case t.Kind == table.Octets && t.Bits == inner.Bits:
		inner.Count = t.Count
	case t.Kind == table.Number && t.Bits%inner.Bits == 0:
		inner.Count = table.Count{Min: t.Bits / inner.Bits, Max: t.Bits / inner.Bits}
	}
	if inner.Count.Min < 0 || inner.Count.Min > table.MaxOctets || inner.Count.Expr != nil {
		p.fail(d.name, "%s needs a size from 0 to %d", d.Name, table.MaxOctets)
	}
	p.become(d, *asn1.Sized(new(table.Type), &inner, boundsOf(inner.Count), inner.Bits))
}

// perOpenType puts a length round the one element of a group, or round octets.
func (p *parser) perOpenType(d *draft) {
	switch t := d.Type; {
	case !d.hasValue:
		p.become(d, *asn1.PEROctets())
	case t.Kind != table.Group || len(t.Elems) != 1:
		p.fail(d.name, "ASN1_OPENTYPE holds one element, or nothing for raw octets")
	default:
		open := &table.Open{Unknown: t.Elems[0]}
		p.become(d, table.Type{
			Kind: table.Choice, Coding: table.PEROpen, Elems: t.Elems,
			ASN1: &table.ASN1{Slots: []table.Slot{{Label: open.Unknown, Elems: t.Elems, Open: open}}},
		})
	}
}

// perGroup reads OPTIONAL as a presence bit, and EXT as the extension marker.
func (p *parser) perGroup(d *draft, isChoice, extensible bool) {
	var slots []table.Slot
	optional, marked, additions := false, false, 0
	for _, el := range d.Type.Elems {
		switch {
		case el.Type == extType && !marked:
			marked = true
		case el.Type.Kind == table.If && el.Cond == bitsRemain && !isChoice:
			optional = true
		case el.Steers() || el.Tagged() || el.Repeat != nil || el.Flag != table.NoFlag || el.Pointer != nil || el.Points || el.Measures || el.Moves || el.Prologue != nil:
			p.fail(d.name, "%s takes plain elements, OPTIONAL and one EXT: no conditions, IEIs, flags or repeats but its own", d.coding.name)
		default:
			additions += int(table.Truth(marked))
			own := *el
			slots = append(slots, table.Slot{Label: &own, Elems: []*table.Elem{&own}, Optional: optional, Addition: additions})
			optional = false
		}
	}
	if !d.hasValue || d.Type.Kind > table.Choice || d.recursive || isChoice && len(slots) == additions {
		p.fail(d.name, "%s needs a group of elements that does not contain itself", d.coding.name)
	}
	coding, group := table.PERSequence, table.Type{}
	if isChoice {
		coding = table.PERChoice
	}
	asn1.Grouped(&group, coding, slots, extensible || marked)
	p.become(d, group)
}
