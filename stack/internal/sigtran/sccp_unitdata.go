package sigtran

import (
	"cmp"
	"time"

	"sigcon/codec"
	"sigcon/internal/segments"
	"sigcon/stack"
)

// The connectionless service (Q.714, 4), and management (5).

var tReassembly = stack.NewTimer("T_reassembly", 10*time.Second, "waits for the remaining segments of a message")

const (
	managementSSN = 1
	returnOnError = 8
	maxSegments   = 16
	// segmentRoom is what addresses and data share in an XUDT that fits the 272
	// octets of an MSU, and whose last pointer fits an octet.
	segmentRoom = 251
)

// Return causes (Q.713, 3.12).
const (
	returnUnequippedUser   = 4
	returnMTPFailure       = 5
	returnTransportError   = 8
	returnSegmentationFail = 14
)

func (s *sccp) sendUnitdata(m *stack.Message) {
	if !s.available {
		NNoticeInd.SendData(s.Via(stack.Up), Notice{returnMTPFailure, "link lost"}, m.Data)
		return
	}
	s.transmit(NUnitdataReq.Of(m), m.Data)
}

func (s *sccp) transmit(u Unitdata, userData []byte) {
	u.Called, u.Calling = cmp.Or(u.Called, s.Peer), cmp.Or(u.Calling, s.Own)
	label := transfer{DPC: u.Route, SLS: u.Sequence & 0xf}
	if u.Route == 0 && u.Called.HasPC && u.Called != s.Peer {
		label.DPC = u.Called.PC
	}
	if !u.InSequence {
		s.links++
		label.SLS = s.links & 0xf
	}
	values := Calling.append(Called.append(make([]codec.Value, 0, 32), u.Called), u.Calling)
	if len(userData) <= int(s.MaxData) {
		s.Send(down(s.Task, label), udt,
			append(values, flag("protocol_class", u.InSequence), handling(u.ReturnOnError), codec.Octets("data", userData))...)
		return
	}
	room := max(min(segmentRoom-u.Called.size()-u.Calling.size(), int(s.MaxData)), 1)
	count := (len(userData) + room - 1) / room
	if count > maxSegments {
		s.Warnf("%d octets are not sent: %d segments hold %d", len(userData), maxSegments, maxSegments*room)
		NNoticeInd.SendData(s.Via(stack.Up), Notice{returnSegmentationFail, "segmentation failure"}, userData)
		return
	}
	s.segmented = (s.segmented + 1) & referenceMask
	parts := pieces(userData, (len(userData)+count-1)/count)
	for i, part := range parts {
		s.Send(down(s.Task, label), xudt, append(values,
			codec.Uint("protocol_class", 1), handling(u.ReturnOnError && i == 0), codec.Octets("data", part),
			flag("first_segment", i == 0), flag("in_sequence", u.InSequence),
			codec.Uint("remaining_segments", uint64(len(parts)-1-i)), codec.Uint("segmentation_reference", uint64(s.segmented)))...)
	}
}

func handling(returned bool) codec.Value {
	if returned {
		return codec.Uint("message_handling", returnOnError)
	}
	return codec.Uint("message_handling", 0)
}

// receiveUnitdata handles a message that goes back in a service message if it cannot be delivered.
func receiveUnitdata(service *stack.PDU) func(*sccp, *stack.Message) {
	return func(s *sccp, m *stack.Message) {
		p, label := m.PDU, mtpTransferInd.Of(m)
		u := Unitdata{
			Called: Called.Of(p), Calling: Calling.Of(p), Route: label.OPC, Sequence: label.SLS,
			InSequence: p.Uint("protocol_class") == 1, ReturnOnError: p.Uint("message_handling") == returnOnError,
		}
		switch {
		case p.Uint("protocol_class") > 1:
			s.Warnf("%s is discarded: its protocol class is not a connectionless one", p.Message())
		case u.Called.SSN == managementSSN:
			s.manage(p, u)
		case !s.serves(u.Called.SSN):
			s.Warnf("%s is not delivered: it is for subsystem %d, and this is %d", p.Message(), u.Called.SSN, s.Own.SSN)
			s.giveBack(m, service, u, returnUnequippedUser)
		case p.Has("segmentation"):
			if !s.join(p, u) {
				s.giveBack(m, service, u, returnTransportError)
			}
		default:
			NUnitdataInd.SendData(s.Via(stack.Up), u, p.Bytes("data"))
		}
	}
}

// join takes a segment, and reports whether it was of use.
func (s *sccp) join(p *codec.PDU, u Unitdata) bool {
	segment := segments.Segment{
		Key:   segments.Key{Calling: string(p.Bytes("calling")), OPC: uint32(u.Route), Reference: uint32(p.Uint("segmentation_reference"))},
		First: p.Uint("first_segment") == 1, Remaining: int(p.Uint("remaining_segments")), Data: p.Bytes("data"),
	}
	whole, done, err := s.joiner.Add(segment, s.Stack().Now())
	if err != nil {
		s.Warnf("a segmented message is given up: %v", err)
	}
	if s.joiner.Len() == 0 {
		s.Stop(tReassembly)
	} else if !s.Running(tReassembly) {
		s.Start(tReassembly)
	}
	if done {
		u.InSequence = p.Uint("in_sequence") == 1
		NUnitdataInd.SendData(s.Via(stack.Up), u, whole)
	}
	return err == nil || segment.First
}

func (s *sccp) expireSegments(*stack.Message) {
	limit := s.Stack().Now() - s.Vtask().Duration(tReassembly)
	if count := s.joiner.Expire(limit); count > 0 {
		s.Warnf("segmented messages are given up, as their last segments did not come: %d", count)
	}
	if s.joiner.Len() > 0 {
		s.StartFor(tReassembly, s.joiner.Oldest()-limit)
	}
}

// giveBack is the message return procedure (4.2).
func (s *sccp) giveBack(m *stack.Message, service *stack.PDU, u Unitdata, cause uint64) {
	if p := m.PDU; u.ReturnOnError {
		s.Send(s.back(m), service, codec.Uint("return_cause", cause),
			codec.Octets("called", p.Bytes("calling")), codec.Octets("calling", p.Bytes("called")), codec.Octets("data", p.Bytes("data")))
	}
}

func (s *sccp) returned(m *stack.Message) {
	notice := Notice{uint8(m.PDU.Uint("return_cause")), meaning(m.PDU, "return_cause")}
	s.Warnf("a message came back: %s", notice.Reason)
	NNoticeInd.SendData(s.Via(stack.Up), notice, m.PDU.Bytes("data"))
}

// manage answers a subsystem status test. That of a subsystem which is not
// here gets no answer (5.3.4.3).
func (s *sccp) manage(p *codec.PDU, u Unitdata) {
	ssn, pc := uint8(p.Uint("affected_ssn")), p.Uint("affected_pc")
	switch {
	case p.Has("data.SSP"):
		s.Warnf("subsystem %d at point code %s is prohibited", ssn, PointCode(pc))
	case p.Has("data.SST") && (ssn == managementSSN || s.serves(ssn)):
		allowed, err := Encode(s.Stack(), "scmg", "SSA", codec.Uint("affected_ssn", uint64(ssn)), codec.Uint("affected_pc", pc))
		if err != nil {
			s.Warnf("SSA is not sent: %v", err)
			return
		}
		s.transmit(Unitdata{Called: u.Calling, Calling: u.Called, Route: u.Route}, allowed)
	}
}

// Encode makes a message that travels inside another one of the same vtask.
func Encode(s *stack.Stack, layer, name string, values ...codec.Value) ([]byte, error) {
	l, err := s.Defs().Layer(layer)
	if err != nil {
		return nil, err
	}
	m, err := l.Message(name, codec.NoDirection)
	if err != nil {
		return nil, err
	}
	return m.Encode(values...)
}
