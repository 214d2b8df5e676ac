package sigtran

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/segments"
	"sigcon/stack"
)

func sccpPDU(name string) *stack.PDU { return stack.NewPDU("sccp", name) }

var (
	cr, cc, cref, rlsd, rlc = sccpPDU("CR"), sccpPDU("CC"), sccpPDU("CREF"), sccpPDU("RLSD"), sccpPDU("RLC")
	dt1, it, sccpErr        = sccpPDU("DT1"), sccpPDU("IT"), sccpPDU("ERR")
	udt, xudt, ludt         = sccpPDU("UDT"), sccpPDU("XUDT"), sccpPDU("LUDT")
	udts, xudts, ludts      = sccpPDU("UDTS"), sccpPDU("XUDTS"), sccpPDU("LUDTS")
)

const (
	// maxConnections is far above the mobiles that are busy at one time.
	maxConnections = 200_000
	referenceMask  = 1<<24 - 1
)

// sccp is the entity: routing, and the connectionless service. Its connections
// have their local references for keys, with Incoming set.
type sccp struct {
	*stack.Task
	Own     Address `name:"ADDRESS" default:"" help:"this node's address"`
	Peer    Address `name:"PEER_ADDRESS" default:"" help:"where messages go unless told otherwise"`
	MaxData uint8   `name:"MAX_DATA" default:"255" help:"the most octets of data in one UDT, XUDT or DT1"`

	available bool
	byUser    map[stack.Key]*connection // the connections that the user opened
	newest    *connection
	// The last local references given to a connection and to a segmented message.
	reference, segmented uint32
	links                uint8 // spreads class 0 over the signalling links
	joiner               segments.Joiner
	buffered             int // octets that the connections hold
}

func sccpType(name string, own side, direction codec.Direction) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "SCCP", Help: "signalling connection control (Q.714)",
		Codecs: []string{"sccp"}, Direction: direction, Connection: connections,
		Entity: &stack.Automaton[sccp]{Rows: sccpRows, Init: func(s *sccp, t *stack.Task) error {
			c, err := loadConfig(t, own)
			s.Task, s.byUser = t, map[stack.Key]*connection{}
			s.Own, s.Peer = c.nodes[own].Address(), c.nodes[1-own].Address()
			s.reference = uint32(own) << 16 // so that a trace tells the two ends' references apart
			return err
		}},
	}
}

var sccpRows = []stack.Transition[sccp]{
	{State: stack.Any, On: mtpResumeInd, Do: (*sccp).resume},
	{State: stack.Any, On: mtpPauseInd, Do: (*sccp).pause},
	{State: stack.Any, On: mtpTransferInd, Do: (*sccp).route},
	{State: stack.Any, On: stack.Inject, Do: (*sccp).inject},
	{State: stack.Any, On: stack.Faulty, Do: func(s *sccp, m *stack.Message) { discard(s.Task, m) }},

	{State: stack.Any, On: NConnectReq, Do: (*sccp).connect},
	{State: stack.Any, On: NConnectRsp, Do: (*sccp).forward},
	{State: stack.Any, On: NDataReq, Do: (*sccp).forward},
	{State: stack.Any, On: NDisconnectReq, Do: (*sccp).forward},
	// These found no connection (Q.714, table B.2).
	{State: stack.Any, On: cr, Do: (*sccp).refuse},
	{State: stack.Any, On: cc, Do: (*sccp).unassigned},
	{State: stack.Any, On: rlsd, Do: (*sccp).releaseComplete},
	{State: stack.Any, On: rlc},
	{State: stack.Any, On: stack.AnyPDU, Do: (*sccp).stray},

	{State: stack.Any, On: NUnitdataReq, Do: (*sccp).sendUnitdata},
	{State: stack.Any, On: udt, Do: receiveUnitdata(udts)},
	{State: stack.Any, On: xudt, Do: receiveUnitdata(xudts)},
	{State: stack.Any, On: ludt, Do: receiveUnitdata(ludts)},
	{State: stack.Any, On: udts, Do: (*sccp).returned},
	{State: stack.Any, On: xudts, Do: (*sccp).returned},
	{State: stack.Any, On: ludts, Do: (*sccp).returned},
	{State: stack.Any, On: tReassembly, Do: (*sccp).expireSegments},
}

// Resources lists the buffers in use.
func (s *sccp) Resources() []stack.Resource {
	return []stack.Resource{
		{Name: s.Name() + " reassemblies", InUse: s.joiner.Len()}, {Name: s.Name() + " buffered octets", InUse: s.buffered},
	}
}

// Addresses returns the default addresses of the SCCP that a user sits on: its
// own and the peer's.
func Addresses(user *stack.Task) (own, peer Address) {
	for _, v := range user.Stack().Vtasks() {
		if s := stack.Data[sccp](v.Entity()); s != nil && v.Info().Node == user.Vtask().Info().Node {
			return s.Own, s.Peer
		}
	}
	return own, peer
}

func (s *sccp) resume(*stack.Message) {
	s.available = true
	NStateInd.Send(s.Via(stack.Up), Availability{true})
}

func (s *sccp) pause(*stack.Message) {
	s.available = false
	for _, t := range s.Vtask().Connections() {
		stack.Data[connection](t).end(Disconnect{Cause: mtpFailure, Reason: "link lost"}, nil)
	}
	s.joiner = segments.Joiner{}
	s.Stop(tReassembly)
	NStateInd.Send(s.Via(stack.Up), Availability{false})
}

func down(t *stack.Task, label transfer) stack.Carrier {
	return mtpTransferReq.Carrier(t.Via(stack.Down).Key(0), label)
}

// back leads to where m came from.
func (s *sccp) back(m *stack.Message) stack.Carrier {
	label := mtpTransferInd.Of(m)
	return down(s.Task, transfer{DPC: label.OPC, SLS: label.SLS})
}

func (s *sccp) serves(ssn uint8) bool { return s.Own.SSN == 0 || ssn == 0 || ssn == s.Own.SSN }

// route gives a message to the connection that it is for, or else to the entity.
func (s *sccp) route(m *stack.Message) {
	pdu, to := s.Decode("", m.Data), s.Task
	if pdu == nil {
		return
	}
	if pdu.Message() == "CR" {
		if usable(pdu) && s.serves(uint8(pdu.Uint(Called.ssn))) && s.Vtask().ConnectionCount() < maxConnections {
			to = s.open().Task
		}
	} else if dlr, ok := pdu.Find("dlr"); ok {
		if t := s.Vtask().Connection(Incoming | stack.Key(dlr.Uint())); t != nil {
			to, stack.Data[connection](t).heard = t, s.Stack().Now()
		}
	}
	to.Deliver(m, pdu)
}

// usable reports whether a message is free of the syntax errors of Q.714, 3.8.3.1.
// Octets after its end are none.
func usable(pdu *codec.PDU) bool {
	return !slices.ContainsFunc(pdu.Faults(), func(f codec.Fault) bool { return f.Kind != codec.ExtraOctets })
}

func discard(t *stack.Task, m *stack.Message) {
	if usable(m.PDU) {
		t.Accept(m)
		return
	}
	t.Warnf("%s is discarded: %s", m.PDU.Message(), m.PDU.Faults()[0])
}

// open makes a connection with the next free local reference. The highest one is reserved.
func (s *sccp) open() *connection {
	for {
		s.reference = s.reference%(referenceMask-1) + 1
		if key := Incoming | stack.Key(s.reference); s.Vtask().Connection(key) == nil {
			s.newest = stack.Data[connection](s.Vtask().Open(key))
			return s.newest
		}
	}
}

func (s *sccp) connect(m *stack.Message) {
	refuse := func(reason string) {
		NDisconnectInd.Send(s.Via(stack.Up).Key(m.Key()), Disconnect{Cause: unqualified, Reason: reason})
	}
	switch key := m.Key(); {
	case key == 0 || key&Incoming != 0 || s.byUser[key] != nil:
		s.Warnf("n_connect_req needs a connection number that is not in use")
	case !s.available:
		refuse("link lost")
	case s.Vtask().ConnectionCount() >= maxConnections:
		refuse("too many SCCP connections")
	default:
		c := s.open()
		c.user, s.byUser[key] = key, c
		c.Forward(m)
	}
}

// forward finds the connection of the user's key. It may just have gone.
func (s *sccp) forward(m *stack.Message) {
	if c := s.byUser[m.Key()]; c != nil {
		c.Forward(m)
	} else if m.Key() == 0 {
		s.Warnf("the primitive names no connection")
	}
}

func (s *sccp) refuse(m *stack.Message) {
	const subsystemCongestion, unequippedUser = 11, 19
	cause := uint64(subsystemCongestion)
	if !s.serves(uint8(m.PDU.Uint(Called.ssn))) {
		cause = unequippedUser
	}
	s.Send(s.back(m), cref, codec.Uint("dlr", m.PDU.Uint("slr")), codec.Uint("refusal_cause", cause))
}

func (s *sccp) unassigned(m *stack.Message) {
	s.stray(m)
	s.Send(s.back(m), sccpErr, codec.Uint("dlr", m.PDU.Uint("slr")), codec.Uint("optional_pointer", 0))
}

func (s *sccp) releaseComplete(m *stack.Message) {
	s.Send(s.back(m), rlc, codec.Uint("dlr", m.PDU.Uint("slr")), codec.Uint("slr", m.PDU.Uint("dlr")))
}

func (s *sccp) stray(m *stack.Message) {
	s.Warnf("%s is discarded: no connection has the local reference %s", m.PDU.Message(), m.PDU.Text("dlr"))
}

// inject sends a message of a connection on the newest one, or on that of its mobile. A CR opens one that has no user.
func (s *sccp) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	name := strings.TrimPrefix(in.Message, "SCCP.")
	if name == "" {
		if pdu := s.Decode("", in.Octets); pdu != nil {
			name = pdu.Message()
		}
	}
	own := s.Vtask().LastOf(in.Mobile)
	switch {
	case slices.Contains([]string{"UDT", "UDTS", "XUDT", "XUDTS", "LUDT", "LUDTS"}, name):
		s.Inject(down(s.Task, transfer{}), in, s.addresses(nil)...)
	case name == "CR" && in.Message != "":
		s.open().Forward(m)
	case in.Mobile != 0 && own != nil:
		own.Forward(m)
	case in.Mobile != 0 && name != "CR":
		s.Refuse(in, fmt.Sprintf("mobile %d has no SCCP connection", in.Mobile))
	case s.newest != nil && in.Mobile == 0:
		s.newest.Forward(m)
	default:
		s.Inject(down(s.Task, transfer{}), in)
	}
}

func (s *sccp) addresses(values []codec.Value) []codec.Value {
	return Calling.append(Called.append(values, s.Peer), s.Own)
}

// pieces cuts data into parts of a size. No data is one empty part.
func pieces(data []byte, size int) [][]byte {
	if len(data) == 0 {
		return [][]byte{data}
	}
	return slices.Collect(slices.Chunk(data, max(size, 1)))
}
