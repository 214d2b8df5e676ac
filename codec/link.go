package codec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

const (
	unknownMessage = "UNKNOWN"
	maxMessages    = 4096 // of one protocol
)

// tables is a linked layer. It does not change once made.
type tables struct {
	name      string
	protocols []*protocol
	messages  []*Message
	byName    map[table.Key][]*Message // NAME and PROTOCOL.NAME
	unknown   *Message
	private   bool        // belongs to one Defs
	typed     *typedLayer // in place of protocols
}

type protocol struct {
	table.Protocol
	mask, first uint8         // the constants of the first octet
	keys        []*table.Elem // the parts of the message type
	messages    []*Message
	byID        map[uint64][]*Message
	unknown     *Message
}

func newTables(name string) *tables {
	t := &tables{name: name, byName: map[table.Key][]*Message{}}
	t.unknown = newProtocol(table.Protocol{Layer: name}).unknown
	return t
}

func newProtocol(desc table.Protocol) *protocol {
	p := &protocol{Protocol: desc, byID: map[uint64][]*Message{}}
	bit := 0
	for _, el := range p.Header {
		t := el.Type
		if el.IsKey && !slices.ContainsFunc(p.keys, func(k *table.Elem) bool { return k.Key == el.Key }) {
			p.keys = append(p.keys, el)
		}
		if bit += t.Bits; !el.Plain {
			bit = 9
		}
		if el.Const && bit <= 8 {
			p.mask |= uint8(1<<t.Bits-1) << (8 - bit)
			p.first |= uint8(t.Default) << (8 - bit)
		}
	}
	p.unknown = p.newMessage(table.Message{Name: unknownMessage, Body: &table.Type{}})
	return p
}

func (p *protocol) newMessage(desc table.Message) *Message {
	desc.Layer, desc.Protocol = p.Layer, p.Name
	m := &Message{desc: desc, root: *table.NewElem(desc.Name, nil), header: len(p.Header), protocol: p}
	if m.root.Message = &m.desc; desc.Load == nil {
		m.tree()
	}
	return m
}

// tree returns the root of the message, and on first use joins header and body.
func (m *Message) tree() *table.Elem {
	m.once.Do(m.join)
	return &m.root
}

func (m *Message) join() {
	p, desc := m.protocol, &m.desc
	if p == nil {
		if desc.Load != nil { // the message is a whole ASN.1 type
			desc.Load()
		}
		return
	}
	builtin.load(desc)
	body := desc.Body.Elems
	// A message may name its type field itself, as it does with no PROTOCOL.
	if len(body) > 0 && len(p.keys) == 1 && (body[0].Key == p.keys[0].Key || p.Name == "") {
		body = body[1:]
	}
	root := &table.Type{
		Elems: slices.Concat(p.Header, body), Unknown: cmp.Or(desc.Body.Unknown, p.Unknown),
		Truncated: desc.Body.Truncated, Jumps: desc.Body.Jumps,
	}
	for _, el := range p.Header {
		root.Jumps = root.Jumps || el.Moves || el.Prologue != nil
	}
	id := desc.ID
	desc.Presets = slices.Clip(desc.Presets)
	for _, key := range slices.Backward(p.keys) {
		desc.Presets = append(desc.Presets, table.Preset{Key: key.Key, Value: id & (1<<key.Type.Bits - 1)})
		id >>= key.Type.Bits
	}
	m.root.Type = root
}

// link joins the protocols and messages that modules have for one layer.
func link(layer string, from []*table.Module) (*tables, error) {
	t := newTables(layer)
	for _, m := range from {
		for _, desc := range m.Protocols {
			if desc.Layer == layer {
				t.addProtocol(*desc)
			}
		}
	}
	for _, m := range from {
		t.private = t.private || m.File != ""
		own := map[*Message]bool{}
		for _, desc := range m.Messages {
			if layerOfMessage(m, desc) != layer {
				continue
			}
			p, err := t.protocolFor(desc)
			if err == nil {
				err = p.add(desc, own, m.File != "")
			}
			if err != nil {
				return nil, textfile.Errorf(cmp.Or(m.File, m.Name), desc.Line, 0, "%w", err)
			}
		}
	}
	t.index()
	return t, nil
}

func (t *tables) addProtocol(desc table.Protocol) *protocol {
	p := newProtocol(desc)
	if i := t.protocolIndex(desc.Name); i >= 0 {
		t.protocols[i] = p
	} else {
		t.protocols = append(t.protocols, p)
	}
	return p
}

func (t *tables) protocolIndex(name string) int {
	return slices.IndexFunc(t.protocols, func(p *protocol) bool { return strings.EqualFold(p.Name, name) })
}

func (t *tables) protocolFor(desc *table.Message) (*protocol, error) {
	if i := t.protocolIndex(desc.Protocol); i >= 0 {
		return t.protocols[i], nil
	}
	if desc.Layer == "" {
		key := *desc.Body.Elems[0]
		key.IsKey = true
		return t.addProtocol(table.Protocol{Layer: t.name, Header: []*table.Elem{&key}, Unknown: &table.Skip{Rule: table.SkipL3}}), nil
	}
	var known []string
	for _, p := range t.protocols {
		known = append(known, p.Name)
	}
	return nil, names.Unknown("protocol of layer "+t.name, desc.Protocol, known)
}

// add puts a message in place of those of other files that it overrides. own
// holds the messages of the same file.
func (p *protocol) add(desc *table.Message, own map[*Message]bool, overrides bool) error {
	if len(p.messages) >= maxMessages {
		return fmt.Errorf("more than the limit of %d messages in one protocol", maxMessages)
	}
	m := p.newMessage(*desc)
	if err := p.checkMessage(m); err != nil {
		return err
	}
	if !overrides {
		p.messages = append(p.messages, m)
		return nil
	}
	shared := 0
	for _, old := range p.messages {
		if old.desc.ID == desc.ID && old.Direction().fits(m.Direction()) {
			shared++
		}
	}
	kept := p.messages[:0]
	for _, old := range p.messages {
		sameID := len(p.keys) > 0 && old.desc.ID == desc.ID && (shared <= 1 || !hasConst(m.tree().Type.Elems[m.header:], 0))
		switch {
		case !old.Direction().fits(m.Direction()):
		case own[old] && old.root.Key == m.root.Key && old.desc.ID == desc.ID && old.Direction() == m.Direction():
			return fmt.Errorf("%s is already defined on line %d", old.Name(), old.desc.Line)
		case own[old] || old.root.Key != m.root.Key && !sameID:
		case old.Direction() == NoDirection && m.Direction() != NoDirection:
			other := *old.tree().Message
			other.Direction = table.Direction(m.Direction().Reverse())
			old = p.newMessage(other)
		default:
			continue
		}
		kept = append(kept, old)
	}
	kept = append(kept, m)
	own[m], p.messages = true, kept
	return nil
}

func (p *protocol) checkMessage(m *Message) error {
	width := 0
	for _, key := range p.keys {
		width += key.Type.Bits
	}
	if width > 0 && m.desc.ID>>width != 0 {
		return fmt.Errorf("the ID %#x of %s does not fit the %d bits of the message type", m.desc.ID, m.Name(), width)
	}
	for _, preset := range m.desc.Presets {
		if preset.Path != "" {
			if _, err := resolve(m.tree(), preset.Path); err != nil {
				return err
			}
		}
	}
	return nil
}

func hasConst(elems []*table.Elem, depth int) bool {
	return depth < 4 && slices.ContainsFunc(elems, func(el *table.Elem) bool { return el.Const || hasConst(el.Type.Elems, depth+1) })
}

func (t *tables) index() {
	for _, p := range t.protocols {
		for _, m := range p.messages {
			id := m.desc.ID
			if len(p.keys) == 0 {
				id = 0
			}
			p.byID[id] = append(p.byID[id], m)
			t.messages = append(t.messages, m)
			for _, key := range []table.Key{m.root.Key, table.KeyOf(p.Name + "." + m.Name())} {
				t.byName[key] = append(t.byName[key], m)
			}
		}
	}
}

// linkType makes a layer whose one message is a named type.
func linkType(layer string, def *table.Elem) *tables {
	body := def.Type
	if body.Kind != table.Group || body.Coding != 0 || def.TagBits > 0 || def.Length != table.NoLength || def.Size != nil || def.Repeat != nil {
		only := *def
		only.Optional = false
		body = &table.Type{Elems: []*table.Elem{&only}}
		body.Finish()
	}
	t := newTables(layer)
	t.private = true
	p := t.addProtocol(table.Protocol{Layer: layer})
	p.messages = []*Message{p.newMessage(table.Message{Name: strings.ToUpper(def.Name), Title: def.Title, Body: body})}
	t.index()
	return t
}
