package codec

import (
	"fmt"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

// typedLayer is a layer whose PDUs are the values of one BER or PER type. No
// header tells its messages apart: a PDU is named once it has been read.
type typedLayer struct {
	whole  *Message                    // if the type is one message
	byPath map[[2]*table.Elem]*Message // by alternative, and by the key in it or nil
}

func linkRoot(layer string, root *table.Root) *tables {
	t := &tables{name: layer, byName: map[table.Key][]*Message{}, typed: &typedLayer{byPath: map[[2]*table.Elem]*Message{}}}
	message := func(desc table.Message) *Message {
		desc.Layer = layer
		m := &Message{desc: desc, root: *table.NewElem(desc.Name, desc.Body)}
		m.root.Message = &m.desc
		return m
	}
	t.unknown = message(table.Message{Name: unknownMessage, Body: root.Type})
	for _, desc := range root.Messages {
		m := message(*desc)
		switch facts := desc.Body.ASN1; {
		case facts.Path == nil:
			t.typed.whole = m
		case facts.Preset == nil:
			t.typed.byPath[[2]*table.Elem{facts.Path[0]}] = m
		default:
			t.typed.byPath[[2]*table.Elem{facts.Path[0], facts.Preset.Key}] = m
		}
		t.messages = append(t.messages, m)
		for _, key := range []table.Key{m.root.Key, table.KeyOf(m.Protocol() + "." + m.Name())} {
			t.byName[key] = append(t.byName[key], m)
		}
	}
	return t
}

// typedMessage reads the message at node n, whose element is t.unknown's so far.
func (d *decoder) typedMessage(t *tables, n int32) {
	root, outer, control, start := &t.unknown.root, d.asn1, d.control, d.Pos
	d.asn1 = choices{picks: outer.picks, part: root.Type.ASN1.Part}
	d.kind, d.selecting, d.control = InvalidMandatory, false, controlState{}
	ok := codings[root.Type.Coding].decode(d, root, n)
	if outer.picks = d.asn1.picks[:len(outer.picks)]; ok && root.Type.Coding != table.BERGroup {
		ok = d.perPadding(start)
	}
	if d.part = d.asn1.guess; d.asn1.certain {
		d.part = d.asn1.part
	}
	d.asn1, d.control = outer, control
	if ok {
		d.checkEnd()
	}
	d.nameMessage(t.typed, n)
	d.finish(n, ok)
}

// ApplicationPart is the part that a TCAP message's application context names
// or, failing that, by which its last operation was read: "map", "map-v2",
// "cap", "cap-v2", "inap", or "" if nothing tells. It is also the layer of such
// components, and behind "tcap-" that of the dialogue's further messages.
func (p *PDU) ApplicationPart() string { return p.d.part }

func (d *decoder) nameMessage(t *typedLayer, n int32) {
	const keyWithin = 5 // fields from the start of an alternative
	m, first := t.whole, n+1
	if int(first) < len(d.nodes) && d.nodes[first].elem == controlElem {
		first++
	}
	if int(first) < len(d.nodes) && len(t.byPath) > 0 {
		alternative := d.nodes[first].elem
		m = t.byPath[[2]*table.Elem{alternative}]
		for k := first + 1; k < min(first+keyWithin, d.nodes[first].next); k++ {
			if about := t.byPath[[2]*table.Elem{alternative, d.nodes[k].elem}]; about != nil {
				if object := about.desc.Body.ASN1.Preset; object.Name != "" {
					d.nodes[k].elem = object.Quiet // the message's name says it already
				}
				m = about
				break
			}
		}
	}
	if m != nil {
		d.nodes[n].elem = m.tree()
	}
}

// enterMessage starts a message's own choices if el is one, and gives a new
// message what its name stands for. It returns the choices from before.
func (e *encoder) enterMessage(el *table.Elem, it *item) choices {
	outer, facts := e.asn1, el.Type.ASN1
	if el.Message == nil {
		return outer
	}
	e.asn1 = choices{picks: outer.picks, part: facts.Part}
	if !it.isNew() || facts.Path == nil {
		return outer
	}
	e.asn1.preset = facts.Preset
	e.asn1.unnamed = facts.Preset == nil && facts.Part != "" && facts.Slots[0].Repeat != nil
	for _, el := range facts.Path {
		it = e.child(it, stepTo(el, -1))
	}
	if facts.Value != nil {
		e.child(it, stepTo(facts.Value, -1))
	}
	return outer
}

// unknownElements adds an element that no type lists to each BER SEQUENCE and SET.
func (p *PDU) unknownElements() (list []Mutation) {
	const tag = "tag_df7f" // [PRIVATE 127]
	for _, f := range p.Walk() {
		t := f.node().elem.Type
		if t.Coding != table.BERGroup || len(t.ASN1.Slots) < 2 || f.node().elem.Message != nil {
			continue
		}
		kind := "comprehension required"
		if t.ASN1.Extensible {
			kind = "unknown IE"
		}
		list = append(list, Mutation{kind, f.Path() + "." + tag, fmt.Sprintf("SET:%s.%s=00", f.Path(), tag)})
	}
	return list
}

// unlisted goes on with a name that a type takes without listing it. Any BER
// group takes a tag's name, but only an extensible one is searched for it.
func (r *resolver) unlisted(t *table.Type, steps []step) bool {
	child := t.Child
	if child == nil && t.Coding == table.BERGroup && len(r.elems) == 0 {
		child = asn1.TreeElem
	}
	if child == nil {
		return false
	}
	el := child(steps[0].name)
	if el == nil {
		return false
	}
	r.elems, r.index = append(r.elems, el), append(r.index, steps[0].index)
	if r.walk(el.Type, steps[1:]) {
		return true
	}
	r.elems, r.index = r.elems[:len(r.elems)-1], r.index[:len(r.index)-1]
	return false
}
