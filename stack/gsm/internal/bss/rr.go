package bss

import (
	"slices"
	"strconv"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/bssap"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

// The timers of 44.018 11.1.2.
var (
	t3101 = stack.NewTimer("T3101", 3*time.Second, "waits for the mobile on the channel of an immediate assignment")
	t3107 = stack.NewTimer("T3107", 5*time.Second, "waits for ASSIGNMENT COMPLETE")
	t3109 = stack.NewTimer("T3109", 5*time.Second, "waits for the mobile to leave the channel")
)

const (
	waitForMobile stack.State = "WAIT_FOR_MOBILE"
	dedicated     stack.State = "DEDICATED"
	preparing     stack.State = "ACTIVATING_TCH"
	assigning     stack.State = "CHANNEL_ASSIGNMENT"

	maxQueued = 64
)

var fromMSC = []stack.Signal{bssap.DataReq, bssap.CipherReq, bssap.ClassmarkReq, bssap.AssignReq, bssap.ClearReq}

type rrEntity struct {
	*stack.Task
	last stack.Key
}

var rrType = &stack.Type{
	Name: "rr_bsc", Layer: "RR", Help: "radio resource management", Codecs: []string{l3.Codec}, Protocols: []string{"RR"}, Direction: codec.Downlink,
	Entity: &stack.Automaton[rrEntity]{Init: func(e *rrEntity, t *stack.Task) error { e.Task = t; return nil }, Rows: slices.Concat([]stack.Transition[rrEntity]{
		{State: stack.Any, On: accessInd, Do: func(e *rrEntity, m *stack.Message) {
			e.last++
			e.Vtask().Open(e.last).Forward(m)
		}},
		{State: stack.Any, On: bssap.PagingReq, Do: (*rrEntity).page},
		{State: stack.Any, On: activateCnf, Do: func(e *rrEntity, m *stack.Message) { free(e.Task, activateCnf.Of(m).Channel) }},
		{State: stack.Any, On: stack.Inject, Do: (*rrEntity).inject},
	}, l3.Ignore[rrEntity](append(fromMSC, linkInd, frameInd, lostInd, stack.AnyPDU)...))},
	Connection: &stack.Automaton[rr]{Initial: idle, Init: func(c *rr, t *stack.Task) error { c.Task = t; return nil }, Rows: rrRows},
}

var connected = l3.To(preparing, assigning)

var rrRows = slices.Concat([]stack.Transition[rr]{
	// Immediate assignment, 3.3.1
	{State: idle, On: accessInd, Do: (*rr).accessed, To: l3.To(activating)},
	{State: activating, On: activateCnf, Do: (*rr).grant, To: l3.To(waitForMobile)},
	{State: waitForMobile, On: linkInd, Do: (*rr).established, To: l3.To(dedicated)},
	{State: waitForMobile, On: t3101, Do: func(c *rr, _ *stack.Message) { c.close() }},

	// Transfer, 3.4
	{State: dedicated, Or: connected, On: frameInd, Do: (*rr).uplink},
	{State: dedicated, Or: connected, On: bssap.DataReq, Do: (*rr).downlink},
	{State: dedicated, Or: connected, On: linkInd, Do: (*rr).linked},
	{State: dedicated, Or: connected, On: bssap.CipherReq, Do: (*rr).startCiphering},
	{State: dedicated, Or: connected, On: l3.CipheringModeComplete, Do: (*rr).ciphered},
	{State: dedicated, Or: connected, On: bssap.ClassmarkReq, Do: func(c *rr, _ *stack.Message) { c.transmit(l3.ClassmarkEnquiry) }},
	{State: dedicated, Or: connected, On: l3.ClassmarkChange, Do: func(c *rr, m *stack.Message) {
		bssap.ClassmarkInd.SendData(c.Via(stack.Up), stack.None{}, m.PDU.Bytes("classmark_2"))
	}},

	// Channel assignment, 3.4.3
	{State: dedicated, On: bssap.AssignReq, Do: (*rr).prepare, To: l3.To(preparing)},
	{State: preparing, On: activateCnf, Do: (*rr).assign, To: l3.To(assigning, dedicated)},
	{State: assigning, On: l3.AssignmentComplete, Do: (*rr).assigned, To: l3.To(dedicated)},
	{State: assigning, On: l3.AssignmentFailure, Do: func(c *rr, _ *stack.Message) { c.revert(bssap.Reversion) }, To: l3.To(dedicated)},
	{State: assigning, On: t3107, Do: func(c *rr, _ *stack.Message) { c.revert(bssap.RadioMessageFailure) }, To: l3.To(dedicated)},

	// Release, 3.4.13
	{State: dedicated, Or: connected, On: bssap.ClearReq, Do: (*rr).release, To: l3.To(releasing)},
	{State: stack.Any, On: lostInd, Do: (*rr).lost},
	{State: releasing, On: t3109, Do: func(c *rr, _ *stack.Message) { c.end() }},
	{State: releasing, On: activateCnf, Do: func(c *rr, m *stack.Message) { free(c.Task, activateCnf.Of(m).Channel) }},

	// Bad input, clause 8
	{State: stack.Any, On: stack.Faulty, Do: func(c *rr, m *stack.Message) { l3.Screen(c.Task, m, c.sendStatus) }},
	{State: stack.Any, On: stack.Unexpected, Do: func(c *rr, _ *stack.Message) { c.sendStatus(l3.WrongState) }},
	{State: stack.Any, On: stack.Inject, Do: func(c *rr, m *stack.Message) { c.Inject(c.carrier(), stack.Inject.Of(m)) }},
}, l3.Ignore[rr](append(fromMSC, linkInd, frameInd, l3.RRStatus)...))

// page picks the paging group for a CCCH of nine blocks, and two multiframes (45.002 6.5.2).
func (e *rrEntity) page(m *stack.Message) {
	const groups = 18
	id := bssap.PagingReq.Of(m)
	n, _ := strconv.Atoi(id.IMSI[max(len(id.IMSI)-3, 0):]) // any group will do for other digits
	pageReq.Send(e.Via(stack.Down), pagingParams{id, uint8(n % groups)})
}

func (e *rrEntity) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	var newest *stack.Task
	for _, t := range e.Vtask().Connections() {
		if t.State() == dedicated && t.Serves(in.Mobile) && (newest == nil || t.Key() > newest.Key()) {
			newest = t
		}
	}
	if newest == nil {
		e.Refuse(in, l3.NoChannel(in.Mobile))
		return
	}
	newest.Forward(m)
}

func free(t *stack.Task, channel um.Channel) {
	if channel != 0 {
		freeReq.Send(t.Via(stack.Down).Key(stack.Key(channel)), stack.None{})
	}
}

// rr is one mobile's RR connection.
type rr struct {
	*stack.Task
	Channel um.Channel `name:"CHANNEL" help:"ARFCN, then the octet of the channel number"`
	next    um.Channel // during an assignment
	access  um.Access
	cipher  um.Cipher
	speech  uint8
	// sapi3 is how far the short messages' link has got.
	sapi3 linkState
	queue []downlink
}

type linkState uint8

const (
	linkDown linkState = iota
	linkAsked
	linkUp
)

type downlink struct {
	sapi   uint8
	octets []byte
}

func (c *rr) channel() stack.Address { return c.Via(stack.Down).Key(stack.Key(c.Channel)) }
func (c *rr) carrier() stack.Carrier {
	return frameReq.Carrier(c.channel(), um.Frame{Channel: c.Channel})
}

func (c *rr) transmit(pdu *stack.PDU, values ...codec.Value) { c.Send(c.carrier(), pdu, values...) }
func (c *rr) sendStatus(cause uint8)                         { c.transmit(l3.RRStatus, codec.Uint("rr_cause", uint64(cause))) }

func (c *rr) accessed(m *stack.Message) {
	c.access = accessInd.Of(m)
	activateReq.Send(c.Via(stack.Down).Key(0), activation{})
	c.To(activating)
}

func (c *rr) grant(m *stack.Message) {
	agch := grantReq.Carrier(c.Via(stack.Down).Key(0), stack.None{})
	if c.Channel = activateCnf.Of(m).Channel; c.Channel == 0 {
		c.Send(agch, l3.ImmediateAssignmentReject, c.access.Values()...)
		c.Close()
		return
	}
	c.Send(agch, l3.ImmediateAssignment, c.Channel.Description(c.access.Values()...)...)
	c.Start(t3101)
	c.To(waitForMobile)
}

// established passes on whatever the mobile has sent first: judging it is the MSC's part.
func (c *rr) established(m *stack.Message) {
	c.Stop(t3101)
	bssap.EstablishInd.SendData(c.Via(stack.Up), bssap.Location{}, m.Data)
	c.To(dedicated)
}

func (c *rr) uplink(m *stack.Message) {
	if l3.PD(m.Data) == l3.RR {
		l3.ReceiveOwn(c.Task, m, l3.RR)
	} else {
		bssap.DataInd.SendData(c.Via(stack.Up), bssap.Link{SAPI: frameInd.Of(m).SAPI}, m.Data)
	}
}

func (c *rr) downlink(m *stack.Message) {
	if len(c.queue) == maxQueued {
		c.Warnf("a message is lost: the limit of %d wait for the channel already", maxQueued)
		return
	}
	c.queue = append(c.queue, downlink{bssap.DataReq.Of(m).SAPI, m.Data})
	c.flush()
}

// flush sends what waits, unless the mobile is changing channel or the link is not up.
func (c *rr) flush() {
	for len(c.queue) > 0 && c.State() != assigning {
		frame := um.Frame{Channel: c.Channel, SAPI: c.queue[0].sapi}
		if frame.SAPI != 0 && c.sapi3 != linkUp {
			if c.sapi3 == linkDown {
				c.sapi3 = linkAsked
				linkReq.Send(c.channel(), frame)
			}
			return
		}
		frameReq.SendData(c.channel(), frame, c.queue[0].octets)
		c.queue = slices.Delete(c.queue, 0, 1)
	}
}

func (c *rr) linked(m *stack.Message) {
	if linkInd.Of(m).SAPI != 0 {
		c.sapi3 = linkUp
		c.flush()
	}
}

func (c *rr) startCiphering(m *stack.Message) {
	params := bssap.CipherReq.Of(m)
	var values []codec.Value
	if c.cipher = params.Cipher; c.cipher.A5 != 0 {
		values = append(values, codec.Uint("sc", 1), codec.Uint("algorithm", uint64(c.cipher.A5-1)))
	}
	if params.IMEISV {
		values = append(values, codec.Uint("cr", 1))
	}
	c.Send(encryptReq.Carrier(c.channel(), um.Frame{Channel: c.Channel, Cipher: c.cipher}), l3.CipheringModeCommand, values...)
}

func (c *rr) ciphered(m *stack.Message) {
	bssap.CipherCnf.SendData(c.Via(stack.Up), bssap.Ending{}, m.Data)
}

func (c *rr) prepare(m *stack.Message) {
	c.speech = bssap.AssignReq.Of(m).SpeechVersion
	activateReq.Send(c.Via(stack.Down).Key(0), activation{true, c.speech, c.cipher})
	c.To(preparing)
}

func (c *rr) assign(m *stack.Message) {
	if c.next = activateCnf.Of(m).Channel; c.next == 0 {
		c.revert(bssap.NoRadioResource)
		return
	}
	var mode uint8
	if c.speech != 0 {
		mode = (c.speech-1)<<5 | 1
	}
	c.transmit(l3.AssignmentCommand, c.next.Description(codec.Uint("channel_mode", uint64(mode)))...)
	c.Start(t3107)
	c.To(assigning)
}

func (c *rr) assigned(*stack.Message) {
	c.Channel, c.next, c.sapi3 = c.next, c.Channel, linkDown
	c.endAssignment(bssap.Ending{})
}

func (c *rr) revert(cause uint8) {
	c.endAssignment(bssap.Ending{Cause: cause, Reason: "assignment failed"})
}

func (c *rr) endAssignment(result bssap.Ending) {
	c.Stop(t3107)
	free(c.Task, c.next)
	c.next = 0
	bssap.AssignCnf.Send(c.Via(stack.Up), result)
	c.To(dedicated)
	c.flush()
}

// release tells the mobile of an abnormal end if the BSC has lost its MSC.
func (c *rr) release(m *stack.Message) {
	const normal, abnormal = 0, 1
	cause := uint64(normal)
	if bssap.ClearReq.Of(m).Reason != "" {
		cause = abnormal
	}
	c.transmit(l3.ChannelRelease, codec.Uint("rr_cause", cause))
	silenceReq.Send(c.channel(), stack.None{})
	c.StopAll()
	c.Start(t3109)
	c.To(releasing)
}

func (c *rr) lost(m *stack.Message) {
	if lostInd.Of(m).SAPI == 0 {
		c.end()
	}
}

func (c *rr) end() {
	bssap.ClearInd.Send(c.Via(stack.Up), bssap.Ending{Cause: bssap.RadioFailure})
	c.close()
}

func (c *rr) close() {
	free(c.Task, c.Channel)
	free(c.Task, c.next)
	c.Close()
}
