package ms

import (
	"fmt"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

// establishmentCause is the first three bits of CHANNEL REQUEST (44.018 9.1.8).
type establishmentCause uint8

const (
	locationUpdating establishmentCause = 0b000
	answerToPaging   establishmentCause = 0b100
	otherProcedure   establishmentCause = 0b111
)

type rrEstParams struct {
	Cause establishmentCause `name:"cause" default:"7" help:"establishment cause, three bits"`
}

type rrSyncParams struct {
	Ciphering bool `name:"ciphering" default:"off" help:"on for ciphering, off for a traffic channel"`
}

// The service of RR (24.007 9.1).
var (
	rrEstReq   = stack.NewPrimitive[rrEstParams]("rr_est_req", stack.Up, "Open an RR connection with a first message.")
	rrEstCnf   = stack.NewPrimitive[stack.None]("rr_est_cnf", stack.Down, "")
	rrDataReq  = stack.NewPrimitive[stack.None]("rr_data_req", stack.Up, "Send a message on the RR connection.")
	rrDataInd  = stack.NewPrimitive[stack.None]("rr_data_ind", stack.Down, "")
	rrSyncInd  = stack.NewPrimitive[rrSyncParams]("rr_sync_ind", stack.Down, "")
	rrAbortReq = stack.NewPrimitive[stack.None]("rr_abort_req", stack.Up, "Leave the channel.")
	rrRelInd   = stack.NewPrimitive[l3.Result]("rr_rel_ind", stack.Down, "")

	t3126 = stack.NewTimer("T3126", 5*time.Second, "waits for a channel")
)

const (
	connectionPending stack.State = "CONNECTION_PENDING"
	establishing      stack.State = "LINK_PENDING"
	dedicated         stack.State = "DEDICATED"
	assigning         stack.State = "CHANNEL_ASSIGNMENT"

	// RR causes (10.5.2.31).
	modeUnacceptable = 9

	maxQueued = 64
)

var rrType = &stack.Type{
	Name: "rr_ms", Layer: "RR", Help: "radio resource management", Layer3: true, Captured: true,
	Codecs: []string{l3.Codec, "ccch"}, Protocols: []string{"RR"}, Direction: codec.Uplink, Mobiles: stack.ByKey, NumberByKey: true, Separator: ".",
	Entity:     &stack.Automaton[rrEntity]{Init: (*rrEntity).init, Rows: rrEntityRows},
	Connection: &stack.Automaton[rr]{Initial: idle, Init: (*rr).init, Rows: rrRows},
}

// rrEntity listens to the CCCH for all the mobiles.
type rrEntity struct {
	*stack.Task
	*mobiles
	// frame counts up with each access, so that none collide.
	frame     int
	accessing map[um.Access]*rr
}

var rrEntityRows = append([]stack.Transition[rrEntity]{
	{State: stack.Any, On: um.UnitDataInd, Do: (*rrEntity).listen},
	{State: stack.Any, On: rrEstReq, Do: (*rrEntity).open},
	{State: stack.Any, On: stack.Inject, Do: (*rrEntity).inject},
}, l3.Ignore[rrEntity](rrDataReq, rrAbortReq, um.EstablishCnf, um.DataInd, um.ErrorInd, stack.AnyPDU)...)

func (e *rrEntity) init(t *stack.Task) error {
	ph, err := l3.Above[phone](t, phoneType.Name)
	if e.Task, e.accessing = t, map[um.Access]*rr{}; err == nil {
		e.mobiles = &ph.mobiles
	}
	return err
}

func (e *rrEntity) open(m *stack.Message) {
	if e.numbered(m.Key()) == nil {
		e.Warnf("there is no mobile %d", m.Key())
		return
	}
	e.Vtask().Open(m.Key()).Forward(m)
}

// listen gives a block to the mobile that it is for. The entity traces the others.
func (e *rrEntity) listen(m *stack.Message) {
	pdu, t := e.Decode("ccch", m.Data), e.Task
	if pdu == nil {
		return
	}
	if cause, ignore := l3.Judge(pdu); cause == 0 && !ignore {
		switch pdu.Message() {
		case "PAGING_REQUEST_TYPE_1":
			if mobile := e.withIdentity(l3.IdentityIn(pdu)); mobile != nil && !mobile.off && e.Vtask().Connection(mobile.key()) == nil {
				t = e.Vtask().Open(mobile.key())
			}
		case "IMMEDIATE_ASSIGNMENT", "IMMEDIATE_ASSIGNMENT_REJECT":
			if c := e.accessing[um.AccessIn(pdu)]; c != nil {
				t = c.Task
			}
		}
	}
	t.Deliver(m, pdu)
}

func (e *rrEntity) inject(m *stack.Message) {
	if mobile := e.numbered(stack.Key(l3.InjectedMobile(m))); mobile == nil {
		e.Refuse(stack.Inject.Of(m), fmt.Sprintf("there is no mobile %d", l3.InjectedMobile(m)))
	} else if t := e.Vtask().Connection(mobile.key()); t != nil {
		t.Forward(m)
	} else {
		e.Serve(mobile.Mobile)
		injectRR(e.Task, mobile, stack.Inject.Of(m))
	}
}

// injectRR sends a message on the mobile's RR connection, or opens one with it.
func injectRR(t *stack.Task, mobile *mobile, in stack.Injection) {
	var live []codec.Value
	if l3.InjectedName(t, in) == "PAGING_RESPONSE" {
		if live = classmark(mobile.keyNumber()); !namesIdentity(t, in) {
			live = append(live, mobile.identity())
		}
	}
	t.Inject(rrEstReq.Carrier(t.Self().Key(mobile.key()), rrEstParams{otherProcedure}), in, live...)
}

// rr is a mobile's RR connection.
type rr struct {
	*stack.Task
	entity  *rrEntity
	mobile  *mobile
	Channel um.Channel `name:"CHANNEL" help:"ARFCN, then the octet of the channel number"`
	old     um.Channel // during an assignment
	access  um.Access
	cipher  um.Cipher
	paged   bool
	sapi3   bool
	queue   [][]byte // until the link is up
}

var rrRows = append([]stack.Transition[rr]{
	// Establishment, 3.3
	{State: idle, On: rrEstReq, Do: (*rr).establish, To: l3.To(connectionPending)},
	{State: idle, On: l3.PagingRequest, Do: (*rr).answerPaging, To: l3.To(connectionPending)},
	{State: connectionPending, On: l3.ImmediateAssignment, Do: (*rr).assignedFirst, To: l3.To(establishing)},
	{State: connectionPending, On: l3.ImmediateAssignmentReject, Do: func(c *rr, _ *stack.Message) { c.end("no channel is free") }},
	{State: establishing, On: um.EstablishCnf, Do: (*rr).established, To: l3.To(dedicated)},
	{State: stack.Any, On: t3126, Do: func(c *rr, _ *stack.Message) { c.end("T3126 expired") }},

	// Transfer, 3.4
	{State: stack.Any, On: rrEstReq, Do: (*rr).join},
	{State: stack.Any, On: rrDataReq, Do: (*rr).transfer},
	{State: stack.Any, On: um.DataInd, Do: (*rr).received},
	{State: dedicated, On: l3.CipheringModeCommand, Do: (*rr).startCiphering},
	{State: dedicated, On: l3.ClassmarkEnquiry, Do: func(c *rr, _ *stack.Message) { c.transmit(l3.ClassmarkChange, classmark()...) }},
	{State: dedicated, On: l3.AssignmentCommand, Do: (*rr).assign, To: l3.To(assigning)},
	{State: assigning, On: um.EstablishCnf, Do: (*rr).assigned, To: l3.To(dedicated)},

	// Release, 3.4.13
	{State: stack.Any, On: l3.ChannelRelease, Do: (*rr).release},
	{State: stack.Any, On: rrAbortReq, Do: func(c *rr, _ *stack.Message) { c.leave() }},
	{State: stack.Any, On: um.ErrorInd, Do: (*rr).linkFailed, To: l3.To(dedicated)},

	// Bad input, clause 8
	{State: stack.Any, On: stack.Faulty, Do: (*rr).faulty},
	{State: stack.Any, On: stack.Unexpected, Do: (*rr).unexpected},
	{State: stack.Any, On: stack.Inject, Do: func(c *rr, m *stack.Message) { injectRR(c.Task, c.mobile, stack.Inject.Of(m)) }},
}, l3.Ignore[rr](l3.RRStatus, um.EstablishCnf)...)

func (c *rr) init(t *stack.Task) error {
	c.Task, c.entity = t, stack.Data[rrEntity](t.Vtask().Entity())
	c.mobile = c.entity.numbered(t.Key())
	return nil
}

func (c *rr) link() stack.Address { return c.Via(stack.Down).Key(stack.Key(c.Channel)) }
func (c *rr) frame(sapi uint8) um.Frame {
	return um.Frame{Channel: c.Channel, SAPI: sapi, Cipher: c.cipher}
}

func (c *rr) transmit(pdu *stack.PDU, values ...codec.Value) {
	c.Send(um.DataReq.Carrier(c.link(), c.frame(0)), pdu, values...)
}

func rrCause(cause uint8) codec.Value { return codec.Uint("rr_cause", uint64(cause)) }

func (c *rr) request(cause establishmentCause) {
	e := c.entity
	e.frame = (e.frame + 1) % um.Frames
	c.mobile.vsd, c.access = 0, um.NewAccess(uint8(cause)<<5|uint8(c.Stack().Rand().UintN(32)), e.frame)
	e.accessing[c.access] = c
	um.RandomAccessReq.Send(c.Via(stack.Down).Key(0), c.access)
	c.Start(t3126)
	c.To(connectionPending)
}

func (c *rr) establish(m *stack.Message) {
	c.request(rrEstReq.Of(m).Cause)
	c.transfer(m)
}

func (c *rr) answerPaging(*stack.Message) {
	c.paged = true
	c.request(answerToPaging)
}

// join puts a first message on a connection that paging has opened meanwhile.
func (c *rr) join(m *stack.Message) {
	if c.transfer(m); c.State() == dedicated || c.State() == assigning {
		rrEstCnf.Send(c.Via(stack.Up), stack.None{})
	}
}

func (c *rr) stopAccess() {
	if c.entity.accessing[c.access] == c {
		delete(c.entity.accessing, c.access)
	}
}

func (c *rr) assignedFirst(m *stack.Message) {
	c.stopAccess()
	c.Channel = um.ChannelIn(m.PDU)
	if c.paged {
		c.Send(um.EstablishReq.Carrier(c.link(), c.frame(0)), l3.PagingResponse, classmark(c.mobile.identity(), c.mobile.keyNumber())...)
	} else {
		um.EstablishReq.SendData(c.link(), c.frame(0), c.queue[0])
		c.queue = c.queue[1:]
	}
	c.To(establishing)
}

func (c *rr) established(*stack.Message) {
	c.Stop(t3126)
	rrEstCnf.Send(c.Via(stack.Up), stack.None{})
	c.resume()
}

func (c *rr) resume() {
	c.To(dedicated)
	for _, octets := range c.queue {
		c.put(octets)
	}
	c.queue = nil
}

// transfer counts V(SD) by what is really sent, as the network does: a message
// that the user dropped or misnumbered then leaves the later ones valid.
func (c *rr) transfer(m *stack.Message) {
	if n, ok := l3.SendSequence(m.Data); ok && n == c.mobile.vsd {
		c.mobile.vsd = (n + 1) % 4
	}
	switch {
	case c.State() == dedicated:
		c.put(m.Data)
	case len(c.queue) < maxQueued:
		c.queue = append(c.queue, m.Data)
	default:
		c.Warnf("a message is lost: the limit of %d wait for the channel already", maxQueued)
	}
}

func (c *rr) put(octets []byte) {
	sapi := l3.SAPI(octets)
	if sapi != 0 && !c.sapi3 {
		c.sapi3 = true
		um.EstablishReq.Send(c.link(), c.frame(sapi))
	}
	um.DataReq.SendData(c.link(), c.frame(sapi), octets)
}

func (c *rr) received(m *stack.Message) {
	c.sapi3 = c.sapi3 || um.DataInd.Of(m).SAPI != 0
	if l3.PD(m.Data) == l3.RR {
		l3.ReceiveOwn(c.Task, m, l3.RR)
	} else {
		rrDataInd.SendData(c.Via(stack.Up), stack.None{}, m.Data)
	}
}

func (c *rr) startCiphering(m *stack.Message) {
	start := m.PDU.Uint("sc") == 1
	if start && c.cipher.A5 != 0 { // 3.4.7.2
		c.transmit(l3.RRStatus, rrCause(l3.ProtocolError))
		return
	}
	if start {
		c.cipher = um.Cipher{A5: uint8(m.PDU.Uint("algorithm")) + 1, Kc: c.mobile.kc}
	}
	if m.PDU.Uint("cr") == 1 {
		c.transmit(l3.CipheringModeComplete, c.mobile.imeisv())
	} else {
		c.transmit(l3.CipheringModeComplete)
	}
	rrSyncInd.Send(c.Via(stack.Up), rrSyncParams{Ciphering: true})
}

func (c *rr) assign(m *stack.Message) {
	const signalling, fullRate, enhancedFullRate = 0x00, 0x01, 0x21
	if mode := m.PDU.Uint("channel_mode"); mode != signalling && mode != fullRate && mode != enhancedFullRate {
		c.transmit(l3.AssignmentFailure, rrCause(modeUnacceptable))
		return
	}
	c.old, c.Channel, c.sapi3 = c.Channel, um.ChannelIn(m.PDU), false
	um.EstablishReq.Send(c.link(), c.frame(0))
	c.To(assigning)
}

func (c *rr) assigned(m *stack.Message) {
	if um.EstablishCnf.Of(m).Channel != c.Channel {
		return
	}
	c.transmit(l3.AssignmentComplete, rrCause(0))
	c.leaveOld()
	if c.mobile.traffic = c.Channel.Traffic(); c.mobile.traffic {
		rrSyncInd.Send(c.Via(stack.Up), rrSyncParams{})
	}
	c.resume()
}

func (c *rr) leaveOld() {
	if c.old != 0 && c.old != c.Channel {
		um.LeaveReq.Send(c.Via(stack.Down).Key(stack.Key(c.old)), stack.None{})
	}
	c.old = 0
}

func (c *rr) linkFailed(m *stack.Message) {
	switch {
	case um.ErrorInd.Of(m).Channel != c.Channel: // one that it has left
	case c.State() == assigning: // 3.4.3.3
		c.Channel, c.old = c.old, 0
		c.transmit(l3.AssignmentFailure, rrCause(l3.ProtocolError))
		c.resume()
	default:
		c.Channel = 0
		c.end("radio link failure")
	}
}

func (c *rr) release(m *stack.Message) {
	if f, ok := m.PDU.Find("rr_cause"); ok && f.Uint() != 0 {
		c.end("the network released the channel: " + f.Meaning())
	} else {
		c.end("the network released the channel")
	}
}

func (c *rr) end(reason string) {
	rrRelInd.Send(c.Via(stack.Up), l3.Result{Reason: reason})
	c.leave()
}

func (c *rr) leave() {
	if c.Channel != 0 {
		um.ReleaseReq.Send(c.link(), c.frame(0))
	}
	c.leaveOld()
	c.mobile.traffic = false
	c.stopAccess()
	c.Close()
}

func (c *rr) faulty(m *stack.Message) {
	l3.Screen(c.Task, m, func(cause uint8) {
		if m.PDU.Message() == "CHANNEL_RELEASE" { // 8.5.1
			c.release(m)
		} else {
			c.transmit(l3.RRStatus, rrCause(cause))
		}
	})
}

// unexpected tells apart what the state forbids from what this mobile never does, such as handover.
func (c *rr) unexpected(*stack.Message) {
	if c.State() == dedicated {
		c.transmit(l3.RRStatus, rrCause(l3.UnknownMessage))
	} else {
		c.transmit(l3.RRStatus, rrCause(l3.WrongState))
	}
}
