package codec

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// Layer is a set of protocols that are told apart by their headers. It is safe
// for concurrent use.
type Layer struct {
	defs   *Defs
	name   string
	tables atomic.Pointer[tables]
}

func (l *Layer) use(t *tables) {
	for i := 0; t.private && i < len(t.messages); i++ {
		t.messages[i].defs = l.defs
	}
	l.tables.Store(t)
}

// Name is the layer's name, in lower case.
func (l *Layer) Name() string { return l.name }

// Messages lists the messages, protocol by protocol.
func (l *Layer) Messages() []*Message { return slices.Clone(l.tables.Load().messages) }

// Message finds a message by NAME or PROTOCOL.NAME. With NoDirection it takes
// the first.
func (l *Layer) Message(name string, dir Direction) (*Message, error) {
	t := l.tables.Load()
	found := t.byName[table.KeyOf(name)]
	for _, m := range found {
		if m.Direction().fits(dir) {
			return m, nil
		}
	}
	if len(found) > 0 {
		return nil, fmt.Errorf("%s is only sent %s", found[0].Name(), dir.Reverse().word())
	}
	var known []string
	for _, m := range t.messages {
		if strings.Contains(name, ".") {
			known = append(known, m.Protocol()+"."+m.Name())
		} else if !slices.Contains(known, m.Name()) {
			known = append(known, m.Name())
		}
	}
	return nil, names.Unknown(l.name+" message", name, known)
}

// Decode reads a PDU and the protocols that it carries. The PDU keeps octets,
// which must not change while it is in use.
func (l *Layer) Decode(octets []byte, dir Direction) *PDU {
	p := &PDU{}
	p.d.nodes = make([]node, 0, min(8+2*len(octets), 64))
	l.DecodeInto(p, octets, dir)
	return p
}

// DecodeInto is Decode that reuses p, whose earlier Fields become invalid.
func (l *Layer) DecodeInto(p *PDU, octets []byte, dir Direction) { p.decode(l, octets, dir, false) }

// DecodeOwn is DecodeInto, but leaves as octets what a live stack hands to
// another layer.
func (l *Layer) DecodeOwn(p *PDU, octets []byte, dir Direction) { p.decode(l, octets, dir, true) }

// Message is the description of one message. It is safe for concurrent use.
type Message struct {
	desc     table.Message
	root     table.Elem // header and body; its Type is set by tree
	header   int
	protocol *protocol
	defs     *Defs // nil if built in
	once     sync.Once

	mu     sync.Mutex // held to replace routes
	routes atomic.Pointer[map[string]*route]
}

// Name is the name in traces, in upper case.
func (m *Message) Name() string { return m.desc.Name }

// Protocol is the entity that the message belongs to, such as "MM".
func (m *Message) Protocol() string { return m.desc.Protocol }

// Direction is NoDirection for a message that is sent both ways.
func (m *Message) Direction() Direction { return Direction(m.desc.Direction) }

// FieldNames lists the names of the fields at all levels, each once.
func (m *Message) FieldNames() []string { return fieldNames(m.tree().Type) }

// Encode makes the message, header included. Types, tags, lengths, counts and
// pointers are filled in. Mandatory fields that are not named get their
// defaults, and naming a field makes what encloses it present. A path leads into a
// carried layer by way of a message's name: SMS_SUBMIT.tp_da.
func (m *Message) Encode(values ...Value) ([]byte, error) { return m.encode(nil, nil, values) }

func (m *Message) encode(defs *Defs, random *rand.Rand, values []Value) ([]byte, error) {
	e := newEncoder()
	defer e.release()
	e.defs, e.rand = defs, random
	root := e.newItem(m.root.Key, m.root.Name)
	root.el, root.fresh = m.tree(), true
	for i := range values {
		r, err := m.route(values[i].path)
		if err != nil {
			return nil, err
		}
		e.place(root, r.stepsFor(&values[i])).assign(&values[i])
	}
	return e.encode(root)
}

func (m *Message) route(path string) (*route, error) {
	const mostCached = 512
	if cached := m.routes.Load(); cached != nil {
		if r := (*cached)[path]; r != nil {
			return r, nil
		}
	}
	r, err := resolve(&m.root, path)
	if err != nil {
		if r = m.routeIntoCarried(parsePath(nil, path)); r == nil {
			return nil, err
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	routes := map[string]*route{strings.Clone(path): r}
	if cached := m.routes.Load(); cached != nil && len(*cached) < mostCached {
		maps.Copy(routes, *cached)
	}
	m.routes.Store(&routes)
	return r, nil
}
