package codec

import (
	"iter"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
)

// Part is a message in a PDU: the outermost, one that it carries, or a
// component of remote operations. Its fields are found with Find.
type Part struct {
	Field
	Message string
	// Protocol is "" for a component.
	Protocol string
}

// Parts lists the messages in a PDU, each before those inside it.
func (p *PDU) Parts() (list []Part) {
	for i := range p.d.nodes {
		f := Field{p, int32(i)}
		switch el := f.node().elem; {
		case el.Message != nil:
			list = append(list, Part{f, el.Name, el.Message.Protocol})
		case el.Component && p.d.nodes[f.node().parent].elem.Message == nil: // with no message round it, it is one itself
			list = append(list, Part{f, f.componentName(), ""})
		}
	}
	return list
}

func (f Field) componentName() string {
	for n := f.n; n < f.node().next; n++ {
		if name := f.p.d.nodes[n].elem.Announce; name != "" {
			return name + f.p.suffixAt(n)
		}
	}
	return strings.ToUpper(f.Name())
}

// Octets are those that the part takes in the PDU.
func (p Part) Octets() []byte {
	all := p.p.Octets()
	return all[min(p.Bit()/8, len(all)):min((p.Bit()+p.Bits()+7)/8, len(all))]
}

// Holds reports whether other is this field, or lies inside it.
func (f Field) Holds(other Field) bool {
	return f.p != nil && f.p == other.p && f.n <= other.n && other.n < f.node().next
}

// Varies reports whether the description marks the field, or one around it, as
// differing from run to run by nature, as a challenge or a reference does.
func (f Field) Varies() bool {
	for n := f.n; f.p != nil && n > 0; n = f.p.d.nodes[n].parent {
		if f.p.d.nodes[n].elem.Varies {
			return true
		}
	}
	return false
}

// Facts yields the fields inside that say something: the values, and the groups
// that are empty or that vary as a whole. It leaves out the message type, lengths,
// usual spare bits, and those of a message's fixed numbers that vary or are a plain 0.
func (f Field) Facts() iter.Seq[Field] {
	return func(yield func(Field) bool) { f.facts(yield) }
}

func (f Field) facts(yield func(Field) bool) bool {
	for inner := range f.Fields() {
		more := true
		switch nd := inner.node(); {
		case inner.isFraming():
		case nd.elem.Varies, nd.next == inner.n+1:
			more = yield(inner)
		case inner.hasValue():
			more = yield(inner) && inner.facts(yield)
		default:
			more = inner.facts(yield)
		}
		if !more {
			return false
		}
	}
	return true
}

func (f Field) isFraming() bool {
	nd := f.node()
	el, parent := nd.elem, f.p.d.nodes[nd.parent].elem
	if f.isNoise() || el.IsKey || el.Measures || el.Points || el.Announce != "" || el.Const && nd.num == el.Type.Default {
		return true
	}
	fixed := parent.Message != nil && el.Type.Kind == table.Number && !el.Tagged() && el.Flag == table.NoFlag && el.Repeat == nil && el.Need == 0
	return fixed && (el.Varies || nd.num == 0 && f.Meaning() == "")
}

// MayHold reports whether a path can name a field of the message, or of any
// message that it may carry. A carried message's name is a level of the path.
func (m *Message) MayHold(path string) bool {
	steps := parsePath(nil, path)
	r := reach{defs: m.carriedDefs(), seen: map[attempt]bool{}}
	return steps != nil && r.inType(m.tree().Type, steps)
}

type reach struct {
	defs *Defs
	seen map[attempt]bool
}

func (r *reach) inType(t *table.Type, steps []step) bool {
	if r.seen[attempt{t, len(steps)}] {
		return false
	}
	r.seen[attempt{t, len(steps)}] = true
	inElem := func(el *table.Elem) bool { return r.inElem(el, steps) }
	if slices.ContainsFunc(t.Elems, inElem) || t.Keyed != nil && slices.ContainsFunc(t.Keyed(), inElem) {
		return true
	}
	for _, c := range t.Carries {
		l, err := r.defs.Layer(c.Layer)
		if err == nil && slices.ContainsFunc(l.Messages(), func(m *Message) bool { return inElem(m.tree()) }) {
			return true
		}
	}
	return false
}

func (r *reach) inElem(el *table.Elem, steps []step) bool {
	if el.Key == steps[0].key {
		steps = steps[1:]
	}
	return len(steps) == 0 || r.inType(el.Type, steps)
}
