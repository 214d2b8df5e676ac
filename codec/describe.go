package codec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"sigcon/codec/internal/table"
	"sigcon/internal/escape"
)

// Describe returns the message's table: a row for each field, with its IEI,
// presence (mandatory, optional or conditional), format and value.
func (m *Message) Describe() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s (%s", m.Name(), strings.TrimSpace(m.desc.Layer+" "+m.Protocol()))
	if slices.ContainsFunc(m.tree().Type.Elems, func(el *table.Elem) bool { return el.IsKey }) {
		fmt.Fprintf(&text, ", type 0x%02x", m.desc.ID)
	}
	fmt.Fprintf(&text, ", %s) %s\n", m.Direction().word(), m.desc.Title)
	d := describer{w: tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0), shown: map[*table.Type]string{}}
	fmt.Fprintln(d.w, "IEI\tfield\tpresence\tformat\tvalue\ttitle")
	d.rows(m.root.Type.Elems, "", false)
	_ = d.w.Flush() // a Builder does not fail
	var trimmed strings.Builder
	for line := range strings.Lines(text.String()) {
		trimmed.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return escape.Lines(trimmed.String())
}

type describer struct {
	w     *tabwriter.Writer
	shown map[*table.Type]string // a group is spelt out once
}

func (d *describer) rows(elems []*table.Elem, indent string, conditional bool) {
	for i := 0; i < len(elems); i++ {
		switch el := elems[i]; el.Type.Kind {
		case table.EndsAt:
		case table.If:
			d.branches("if", elems[i:], indent)
			i += el.Then + el.Else
		default:
			d.row(el, indent, conditional)
		}
	}
}

// branches puts the conditions in the last column, where they widen no other.
func (d *describer) branches(word string, elems []*table.Elem, indent string) {
	el := elems[0]
	fmt.Fprintf(d.w, "\t%s%s\t\t\t\t%s\n", indent, word, el.Cond.Text)
	d.rows(elems[1:][:el.Then], indent+"  ", true)
	switch other := elems[1+el.Then:][:el.Else]; {
	case len(other) == 0:
	case other[0].Type.Kind == table.If && 1+other[0].Then+other[0].Else == len(other):
		d.branches("else if", other, indent)
	default:
		fmt.Fprintf(d.w, "\t%selse\t\t\t\t\n", indent)
		d.rows(other, indent+"  ", true)
	}
}

func (d *describer) row(el *table.Elem, indent string, conditional bool) {
	iei, name, presence, format := "", el.Name, "M", "V"
	switch {
	case el.Optional, el.Flag != table.NoFlag:
		presence = "O"
	case conditional, el.Cond != nil:
		presence = "C"
	}
	if el.Type.Kind == table.Null {
		format = ""
	}
	if el.Length != table.NoLength {
		format = "LV"
	}
	if el.TagBits > 0 {
		iei, format = fmt.Sprintf("%0*x", el.TagBits/4, el.Tag)+"-"[:el.TagBits%8/4], "T"+format
	}
	if el.Flag != table.NoFlag {
		format = "CSN.1"
	}
	if el.Repeat != nil {
		name += "[" + describeCount(el.Repeat) + "]"
	}
	value, first := describeValue(el), d.shown[el.Type]
	if first != "" {
		value = "as " + first
	}
	fmt.Fprintf(d.w, "%s\t%s%s\t%s\t%s\t%s\t%s\n", iei, indent, name, presence, format, value, el.Title)
	if first == "" && el.Type.Elems != nil {
		d.shown[el.Type] = el.Name
		d.rows(el.Type.Elems, indent+"  ", el.Type.Kind == table.Choice)
	}
}

func describeCount(c *table.Count) string {
	switch {
	case c.Expr != nil:
		return cmp.Or(c.Expr.Text, "n")
	case c.Min == c.Max:
		return fmt.Sprint(c.Min)
	case c.Max >= table.Unbounded:
		return fmt.Sprintf("%d..n", c.Min)
	}
	return fmt.Sprintf("%d..%d", c.Min, c.Max)
}

func describeValue(el *table.Elem) string {
	switch t := el.Type; {
	case t.Kind == table.Number && el.Const:
		return fmt.Sprintf("always %d", t.Default)
	case t.Kind == table.Number && t.Bits == 0:
		return "integer"
	case t.Kind == table.Number && t.Bits == 1:
		return "1 bit"
	case t.Kind == table.Number:
		return fmt.Sprintf("%d bits", t.Bits)
	case t.Kind == table.Octets && t.Bits == 1:
		return describeCount(&t.Count) + " bits"
	case t.Kind == table.Octets:
		return describeCount(&t.Count) + " octets"
	case t.Kind == table.Digits:
		return describeCount(&t.Count) + " digits"
	case t.Kind == table.Text:
		return "text"
	case t.Kind == table.Choice:
		return "one of"
	case t.Kind == table.Carrier:
		var layers []string
		for _, c := range t.Carries {
			if !slices.Contains(layers, c.Layer) {
				layers = append(layers, c.Layer)
			}
		}
		return strings.Join(layers, " or ")
	}
	return ""
}
