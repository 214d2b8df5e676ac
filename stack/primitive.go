package stack

import (
	"reflect"

	"sigcon/codec"
	"sigcon/trace"
)

// Primitive is a signal between neighbouring vtasks, with the parameters P.
//
// P is a struct. Its exported fields with a `name` tag are traced, and can be
// given at the console. A `default` tag makes one optional there, and a `help`
// tag explains it. Such a field is an integer, bool, string, []byte or
// time.Duration, or implements fmt.Stringer and encoding.TextUnmarshaler.
// Whatever P points to must not change once it is sent.
type Primitive[P any] struct{ *signal }

// None is the parameters of a primitive that has none.
type None struct{}

// NewPrimitive declares a primitive. When the console sends it, it arrives on iface.
func NewPrimitive[P any](name string, iface Interface, help string) Primitive[P] {
	return Primitive[P]{&signal{name: name, iface: iface, help: help, newParams: func() (params, reflect.Value) {
		b := new(box[P])
		return b, reflect.ValueOf(&b.params).Elem()
	}}}
}

// Start is the first signal of every entity that has a row for it.
var Start = NewPrimitive[None]("start", Res, "")

type params = trace.Params

type box[P any] struct{ params P }

func (b *box[P]) AppendTo(list []trace.Param) []trace.Param {
	value := reflect.ValueOf(&b.params).Elem()
	for _, f := range taggedFields(value.Type()) {
		list = append(list, trace.Param{Name: f.Name, Value: format(value.FieldByIndex(f.index))})
	}
	return list
}

// Of returns the parameters of a message. Those of a received PDU are the
// parameters of the primitive that carried it.
func (p Primitive[P]) Of(m *Message) P {
	if b, ok := m.params.(*box[P]); ok {
		return b.params
	}
	var zero P
	return zero
}

// Send queues the primitive.
func (p Primitive[P]) Send(to Address, params P) { p.SendData(to, params, nil) }

// SendData queues the primitive with user data, which must not change afterwards.
func (p Primitive[P]) SendData(to Address, params P, data []byte) {
	c := p.Carrier(to, params)
	c.send(data)
}

// Relay is SendData with the parameters of m, which must be a P too. It saves their copy.
func (p Primitive[P]) Relay(to Address, m *Message, data []byte) {
	c := Carrier{to: to, signal: p.signal, params: m.params}
	c.send(data)
}

// Carrier prepares the primitive that will take a PDU to the layer below.
func (p Primitive[P]) Carrier(to Address, params P) Carrier {
	return Carrier{to: to, signal: p.signal, params: &box[P]{params}}
}

// Message is a signal as a Transition gets it. It is valid during that call.
type Message struct {
	// Data is a primitive's user data.
	Data []byte
	// PDU is set for a received PDU.
	PDU *codec.PDU

	signal *signal
	params params
	to     *Vtask
	key    Key
	iface  Interface
	// fromKey is the sender's, and hops the length of the chain of causes.
	fromKey Key
	hops    int
	mobile  int
	posted  bool // by the user
}

// Key is the key that the message was addressed to.
func (m *Message) Key() Key { return m.key }

// SenderKey is the key of the task that sent the message.
func (m *Message) SenderKey() Key { return m.fromKey }

// Interface is where the message arrived.
func (m *Message) Interface() Interface { return m.iface }

// Is reports whether the message is that primitive or timer.
func (m *Message) Is(s Signal) bool { return m.signal == s.id() }

// Address is where a task sends a primitive.
type Address struct {
	from   *Task
	port   *port // nil: nothing is connected at name
	name   Interface
	key    Key
	mobile int // that from was working for
}

// Via addresses the vtask at one of t's interfaces, with t's key.
func (t *Task) Via(iface Interface) Address {
	for _, p := range t.vtask.ports {
		if p.name == iface {
			return Address{from: t, port: p, name: iface, key: t.key, mobile: t.Mobile()}
		}
	}
	return Address{from: t, name: iface, key: t.key, mobile: t.Mobile()}
}

// Self addresses t's own vtask, with t's key.
func (t *Task) Self() Address {
	return Address{from: t, port: &port{name: Res, farName: Res, far: t.vtask}, name: Res, key: t.key, mobile: t.Mobile()}
}

// Key changes the key; 0 addresses the entity.
func (a Address) Key(key Key) Address {
	a.key = key
	return a
}

// Carrier is a primitive that waits for its user data.
type Carrier struct {
	to     Address
	signal *signal
	params params
	// copies, if not nil, takes the copies of a PDU that is sent twice.
	copies *Carrier
}

// CopiesBy is for a primitive that can be sent only once: an edit's copies of its PDU go before it, by another.
func (c Carrier) CopiesBy(other Carrier) Carrier {
	c.copies = &other
	return c
}

func (c *Carrier) send(data []byte) {
	from, s := c.to.from, c.to.from.Stack()
	p := c.to.port
	if p == nil || p.far == nil && c.signal != WireData.signal {
		from.Warnf("%s is lost: nothing is connected at %s", c.signal.name, c.to.name)
		return
	}
	from.tracePrimitive(c.signal, c.to.name, true, c.params, data)
	if len(s.parcels) > 0 && p.wire && (p.far != nil || s.status.Up) {
		s.arrive(data, func(sent *parcel) bool { return sent.from.Tester == from.vtask.info.Tester })
	}
	if p.far == nil {
		s.transmit(data)
		return
	}
	m := Message{signal: c.signal, params: c.params, Data: data, to: p.far, iface: p.farName, mobile: c.to.mobile}
	if !p.wire { // only octets cross a wire
		m.key, m.fromKey = c.to.key, from.key
	}
	s.enqueue(&m)
}

func (t *Task) tracePrimitive(sig *signal, iface Interface, sent bool, p params, data []byte) {
	e := t.event(trace.Primitive, sig.name)
	e.Interface, e.Sent, e.Params, e.Octets = string(iface), sent, p, data
	t.Stack().emit()
}

// Forward hands m to another task of the same vtask at once. An entity uses it
// to route what its keys cannot.
func (t *Task) Forward(m *Message) { t.dispatch(m) }
