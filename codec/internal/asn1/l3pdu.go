package asn1

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
)

// isPDU is true of a header, with a key among its components, and then the
// body that the key picks.
func isPDU(t *Type) bool {
	if t.Kind != Sequence || len(t.Members) < 2 {
		return false
	}
	body := t.Members[len(t.Members)-1].Type
	return isKeyed(body) && len(body.Table.Key) == 1 && t.memberIndex(body.Table.Key[0]) >= 0
}

// hasStandardHeader is true of a PDU that begins as 24.007 11.2.3 says.
func (c *compiler) hasStandardHeader(t *Type) bool {
	key := t.Members[1].Type
	return len(t.Members) == 3 && t.Members[0].Type.Kind == Choice && key.Kind == Sequence && len(key.Members) == 2 && isKey(key) &&
		c.widthOf(key.Members[0].Type, 0) == 4 && c.widthOf(key.Members[1].Type, 0) == 8
}

// l3PDU makes a layer of such a type: a message for each object.
func (c *compiler) l3PDU(m *table.Module, layer string, t *Type) {
	header, body := t.Members[:len(t.Members)-1], t.Members[len(t.Members)-1]
	key := t.Members[t.memberIndex(body.Type.Table.Key[0])]
	standard := c.hasStandardHeader(t)
	if !standard {
		m.Protocols = append(m.Protocols, c.plainHeader(layer, t, key))
	}
	for _, row := range c.rowsOf(body.Type) {
		v, found := row.Value(body.Type.Table.KeyField)
		if !found || c.err != nil {
			continue
		}
		given := cmp.Or(c.typeFor(row, body.Type), &Type{Shape: &Shape{Kind: Null}, Directives: none})
		name := cmp.Or(given.Name, strings.TrimPrefix(row.Name, "obj-"), fmt.Sprintf("message-%d", len(m.Messages)+1))
		if given.Kind != Sequence && row.Name != "" || slices.ContainsFunc(m.Messages, func(o *table.Message) bool { return o.Title == name }) {
			name = cmp.Or(strings.TrimPrefix(row.Name, "obj-"), name)
		}
		message := c.l3Message(name, given)
		message.Layer, message.Protocol, message.Line = layer, t.Name, row.Line
		if standard && len(v.Parts) == 2 {
			message.Protocol, message.ID = c.standardHeader(m, layer, header, v.Parts[0].Number), uint64(v.Parts[1].Number)
		} else {
			message.ID = c.keyNumber(key.Type, v)
		}
		m.Messages = append(slices.DeleteFunc(m.Messages, func(o *table.Message) bool {
			return o.Layer == layer && o.Protocol == message.Protocol && o.ID == message.ID
		}), message)
	}
}

func (c *compiler) l3Message(name string, t *Type) *table.Message {
	message := &table.Message{Name: strings.ToUpper(name), Title: name, Body: &table.Type{}}
	switch {
	case t.Kind == Sequence && t.Directives.Coder == "":
		message.Body = c.l3Value(t)
	case t.Kind != Null:
		message.Body.Elems = []*table.Elem{c.l3Elem(&Member{Place: t.Place, Type: t})}
		message.Body.Finish()
	}
	return message
}

func (c *compiler) keyNumber(t *Type, v Value) (id uint64) {
	if t.Kind != Sequence {
		return uint64(v.Number)
	}
	for _, part := range v.Parts {
		if i := t.memberIndex(part.Member); i >= 0 {
			id = id<<max(0, c.widthOf(t.Members[i].Type, 0)) | uint64(part.Number)
		}
	}
	return id
}

// plainHeader takes the components as they stand.
func (c *compiler) plainHeader(layer string, t *Type, key *Member) *table.Protocol {
	header := &table.Type{}
	for _, m := range t.Members[:len(t.Members)-1] {
		if m != key {
			header.Elems = append(header.Elems, c.untagged(m, false)...)
			continue
		}
		parts := []*Member{key}
		if key.Type.Kind == Sequence {
			parts = key.Type.Members
		}
		for _, part := range parts {
			el := c.l3Elem(part)
			if el.IsKey = true; el.Type.Kind != table.Number || el.Type.Coding != 0 {
				c.fail(part.Place, "%s is part of a key, so it must be a number whose range starts at 0", part.Name)
			}
			header.Elems = append(header.Elems, el)
		}
	}
	header.Finish()
	return &table.Protocol{Layer: layer, Name: t.Name, Header: header.Elems, Unknown: skipL3}
}

func bitsElem(name string, bits int) *table.Elem {
	return table.NewElem(name, &table.Type{Kind: table.Number, Bits: bits})
}

// standardHeader declares the protocol of a discriminator, and returns its
// name. No bit says which of the header's options is there: the discriminator
// does (24.007 11.2.3.1), and also whether N(SD) shares the type's octet (11.2.3.2).
func (c *compiler) standardHeader(m *table.Module, layer string, header []*Member, pd int64) string {
	discriminator, messageType := header[1].Type.Members[0], header[1].Type.Members[1]
	name := fmt.Sprintf("PD%d", pd)
	if i := slices.IndexFunc(discriminator.Type.Numbers, func(n Number) bool { return n.Value == pd }); i >= 0 {
		name = discriminator.Type.Numbers[i].Name
	}
	if slices.ContainsFunc(m.Protocols, func(p *table.Protocol) bool { return p.Layer == layer && p.Name == name }) {
		return name
	}
	constant := c.l3Elem(discriminator)
	constant.Type = c.variantOf(constant.Type, func(own *table.Type) { own.Default, own.HasDefault = uint64(pd), true })
	constant.Const = true
	first, second := c.headerOption(header[0].Type, pd)
	all := &table.Type{Elems: slices.Concat(first, []*table.Elem{constant}, second)}
	id := bitsElem(messageType.Name, 8)
	if id.IsKey = true; pd == 3 || pd == 5 || pd == 11 {
		all.Elems, id.Type.Bits = append(all.Elems, bitsElem("nsd", 2)), 6
	}
	all.Elems = append(all.Elems, id)
	all.Finish()
	m.Protocols = append(m.Protocols, &table.Protocol{Layer: layer, Name: name, Header: all.Elems, Unknown: skipL3})
	return name
}

// headerOption returns what stands before and after the discriminator.
func (c *compiler) headerOption(options *Type, pd int64) (before, after []*table.Elem) {
	var numbers []string
	for _, option := range options.Members {
		parts := option.Type.Members
		if option.Type.Kind != Sequence || len(parts) != 2 {
			numbers = append(numbers, option.Name)
		} else if slices.Contains([]int64{0, 1, 3, 9, 10, 11, 12}, pd) {
			const extended = 7
			cond := table.Binary(table.OpEq, fieldExpr(parts[1].Name), table.Const(extended))
			cond.Text = parts[1].Name + " = 7"
			ext := table.NewElem("ext", &table.Type{Kind: table.Number, Bits: 1, Default: 1, HasDefault: true})
			ext.Spare = true
			return []*table.Elem{table.NewElem(parts[0].Name, boolean(1)), bitsElem(parts[1].Name, 3)},
				[]*table.Elem{{Type: ifType, Cond: cond, Then: 2}, ext, bitsElem("extendedValue", 7)}
		}
	}
	const epsSessionManagement = 2
	switch {
	case numbers == nil:
		c.fail(options.Place, "the header has no skip indicator, which the discriminator %d needs", pd)
		return nil, nil
	case pd == epsSessionManagement:
		return []*table.Elem{bitsElem(numbers[len(numbers)-1], 4)}, []*table.Elem{bitsElem("pti", 8)}
	}
	return []*table.Elem{bitsElem(numbers[0], 4)}, nil
}
