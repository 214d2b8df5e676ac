package asn1

import (
	"cmp"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
)

// extension is the components from..to, which are there if the bit at path is 0.
type extension struct {
	path             []string
	owner            int // the component that is, or holds, the bit
	from, to, marked int
}

// extensionSpans reads <end3GExtElem>. A group starts behind the octet of its
// bit, and a group whose bit lies in another one becomes part of that.
func (c *compiler) extensionSpans(t *Type) (spans []extension) {
	for i, m := range t.Members {
		if m.Type.Directives.ExtBit == "" {
			continue
		}
		s := extension{path: strings.Split(m.Type.Directives.ExtBit, "."), to: i + 1, marked: i}
		s.owner = t.memberIndex(s.path[0])
		if s.owner < 0 || s.owner >= i || !c.isBit(t.Members[s.owner].Type, s.path[1:]) {
			c.fail(m.Place, "end3GExtElem: there is no bit %s before %s", m.Type.Directives.ExtBit, m.Name)
			return nil
		}
		s.from = s.owner + 1
		for bits := 1; len(s.path) == 1 && bits%8 != 0 && s.from < i; s.from++ {
			bits += c.widthOf(t.Members[s.from].Type, 0)
		}
		for j := range spans {
			if spans[j].from <= s.owner && s.owner < spans[j].to {
				spans[j].to = s.to
			} else if s.from < spans[j].to && s.from > spans[j].from {
				s.from = spans[j].to
			}
		}
		spans = append(spans, s)
	}
	slices.SortStableFunc(spans, func(a, b extension) int { return cmp.Or(a.from-b.from, b.to-a.to) })
	return spans
}

func (c *compiler) isBit(t *Type, path []string) bool {
	for _, name := range path {
		i := t.memberIndex(name)
		if i < 0 || t.Kind != Sequence {
			return false
		}
		t = t.Members[i].Type
	}
	return t.Kind != Sequence && t.Kind != BitString && c.widthOf(t, 0) == 1
}

// lastUnless makes an extension bit 1 unless its group is named.
func (c *compiler) lastUnless(elems []*table.Elem, path []string) {
	i := slices.IndexFunc(elems, func(el *table.Elem) bool { return el.Name == path[0] })
	if i < 0 {
		if len(path) > 1 { // its SEQUENCE is inline
			c.lastUnless(elems, path[1:])
		}
		return
	}
	own := *elems[i].Type
	if elems[i].Type = &own; len(path) == 1 {
		own.Default, own.HasDefault, elems[i].Spare = 1, true, true
		return
	}
	own.Elems = copies(own.Elems)
	c.lastUnless(own.Elems, path[1:])
}

// nest lays out the components from..to, with an If before each extension.
func nest(parts [][]*table.Elem, spans []extension, from, to int) []*table.Elem {
	elems := []*table.Elem{}
	for i := from; i < to; {
		j := slices.IndexFunc(spans, func(s extension) bool { return s.from == i })
		if j < 0 {
			elems = append(elems, parts[i]...)
			i++
			continue
		}
		s := spans[j]
		end, path := min(s.to, to), s.path
		if len(path) > 1 && !slices.ContainsFunc(parts[s.owner], func(el *table.Elem) bool { return el.Name == path[0] }) {
			path = path[1:]
		}
		bit := fieldExpr(strings.Join(path, "."))
		bit.Local = len(path) == 1
		cond := table.Binary(table.OpEq, bit, table.Const(0))
		cond.Text = bit.Text + " = 0"
		inside := nest(parts, spans[j+1:], i, end)
		elems = append(append(elems, &table.Elem{Type: ifType, Cond: cond, Then: len(inside)}), inside...)
		i = end
	}
	return elems
}
