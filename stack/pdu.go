package stack

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/trace"
)

// PDU is a described message, to send or to react to.
type PDU struct {
	*signal
	codec, message string
}

// NewPDU declares a message of a codec layer. The name may start with its
// protocol, as in SS.RELEASE_COMPLETE.
func NewPDU(codecLayer, name string) *PDU {
	bare := name[strings.IndexByte(name, '.')+1:]
	return &PDU{signal: &signal{name: bare, iface: Peer}, codec: codecLayer, message: name}
}

// Signals for received PDUs that no row names.
var (
	// Faulty gets a PDU that decoded with faults. Without such a row it is ignored.
	Faulty Signal = &signal{name: "(faulty PDU)", iface: Peer}
	// AnyPDU gets a PDU that the state has no row for.
	AnyPDU Signal = &signal{name: "(any PDU)", iface: Peer}
	// Unexpected is AnyPDU after a warning that the state does not allow the PDU.
	Unexpected Signal = &signal{name: "(unexpected PDU)", iface: Peer}
)

// codecLayer resolves a codec layer's name; "" is the vtask's usual one.
func (v *Vtask) codecLayer(name string) (*codec.Layer, error) {
	if len(v.typ.Codecs) == 0 {
		return nil, fmt.Errorf("%s has no PDUs", v.info.Name)
	}
	if name != "" && name != v.typ.Codecs[0] {
		return v.stack.config.Defs.Layer(name)
	}
	var err error
	if v.layer == nil {
		v.layer, err = v.stack.config.Defs.Layer(v.typ.Codecs[0])
	}
	return v.layer, err
}

// Send encodes a PDU and passes it through the editor to the carrier.
func (t *Task) Send(c Carrier, pdu *PDU, values ...codec.Value) {
	message, err := t.vtask.described(pdu)
	var out Outgoing
	if err == nil {
		out, err = t.encode(message, values)
	}
	if err != nil {
		t.Warnf("%s is not sent: %v", pdu.name, err)
		return
	}
	t.transmit(&c, &out, nil)
}

func (v *Vtask) find(codecLayer, name string, direction codec.Direction) (d Described, err error) {
	if d.Layer, err = v.codecLayer(codecLayer); err == nil {
		d.Message, err = d.Layer.Message(name, direction)
	}
	return d, err
}

type sentPDU struct {
	pdu *PDU
	Described
}

// described is find for a declared PDU. It remembers the answer until a description is loaded.
func (v *Vtask) described(pdu *PDU) (Described, error) {
	if loaded := len(v.stack.config.Defs.Sources()); loaded != v.loaded {
		v.sent, v.loaded = nil, loaded
	}
	for i := range v.sent {
		if v.sent[i].pdu == pdu {
			return v.sent[i].Described, nil
		}
	}
	const most = 64 // a protocol may declare its PDUs as it goes
	d, err := v.find(pdu.codec, pdu.message, v.typ.Direction)
	if err == nil && len(v.sent) < most {
		v.sent = append(v.sent, sentPDU{pdu, d})
	}
	return d, err
}

func (t *Task) encode(d Described, values []codec.Value) (Outgoing, error) {
	octets, err := d.Encode(values...)
	return Outgoing{Vtask: t.vtask.info, Layer: d.Layer, Direction: t.vtask.typ.Direction, Message: d.Name(), Octets: octets}, err
}

// SendOctets is Send for a PDU that is encoded already. An empty codecLayer is
// the vtask's usual one.
func (t *Task) SendOctets(c Carrier, codecLayer string, octets []byte) {
	t.sendOctets(&c, codecLayer, octets, nil)
}

func (t *Task) sendOctets(c *Carrier, codecLayer string, octets []byte, injected *Injection) {
	direction := t.vtask.typ.Direction
	if pdu := t.decode(codecLayer, octets, direction); pdu != nil {
		t.transmit(c, &Outgoing{Vtask: t.vtask.info, Layer: pdu.Layer(), Direction: direction, Message: pdu.Message(), Octets: octets}, injected)
	}
}

// Decode reads a PDU from the peer without tracing it, so that an entity can
// see which task it is for. The result is valid during the current transition.
// It is nil, after a warning, only if the codec layer does not exist.
func (t *Task) Decode(codecLayer string, octets []byte) *codec.PDU {
	return t.decode(codecLayer, octets, t.vtask.typ.Direction.Reverse())
}

func (t *Task) decode(codecLayer string, octets []byte, direction codec.Direction) *codec.PDU {
	const pooled = 16
	layer, err := t.vtask.codecLayer(codecLayer)
	if err != nil {
		t.Warnf("%v", err)
		return nil
	}
	s := t.Stack()
	var pdu *codec.PDU
	if s.decoding < len(s.decoded) {
		pdu = s.decoded[s.decoding]
	} else if pdu = new(codec.PDU); s.decoding < pooled {
		s.decoded = append(s.decoded, pdu)
	}
	s.decoding++
	layer.DecodeOwn(pdu, octets, direction)
	return pdu
}

// Receive takes m's user data as a PDU from the peer: it is decoded, traced
// and given to the automaton.
func (t *Task) Receive(m *Message) { t.Deliver(m, t.Decode("", m.Data)) }

// Deliver is Receive for a PDU from Decode, which m carried.
func (t *Task) Deliver(m *Message, pdu *codec.PDU) {
	if pdu == nil {
		return
	}
	t.identify(pdu)
	if s := t.Stack(); len(s.parcels) > 0 {
		s.arrive(pdu.Octets(), func(p *parcel) bool { return p.from.PeerNode == t.vtask.info.Node })
	}
	e := t.event(trace.PDU, pdu.Message())
	e.Interface, e.Codec, e.Direction, e.Octets = string(Peer), pdu.Layer().Name(), pdu.Direction(), pdu.Octets()
	faults := pdu.Faults()
	if len(faults) > 0 {
		e.Faults = slices.Clone(faults)
	}
	t.Stack().emit()

	outer := m.PDU
	m.PDU = pdu
	if len(faults) > 0 {
		t.try(Faulty.id(), m)
	} else {
		t.Accept(m)
	}
	m.PDU = outer
}

// Accept gives m.PDU to the automaton by its name. A Faulty row calls it for
// faults that the protocol overlooks.
func (t *Task) Accept(m *Message) {
	name := m.PDU.Message()
	if t.table != nil && t.try(t.table.pdus[name], m) || t.try(AnyPDU.id(), m) {
		return
	}
	t.refuse(name, m)
	t.try(Unexpected.id(), m)
}
