package wcdma

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// Packet control has no LAC below it, so it repeats its messages itself. Each
// of them names the user, whose mobile is the key of the connection.

const (
	commonPending    stack.State = "COMMON_PENDING"
	commonActive     stack.State = "COMMON_ACTIVE"
	dedicatedPending stack.State = "DEDICATED_PENDING"
	dedicatedActive  stack.State = "DEDICATED_ACTIVE"
	alternating      stack.State = "ALTERNATING"
	deactivating     stack.State = "DEACTIVATING"
	packetSendings   int         = 4
)

var (
	commonRequest        = stack.NewPDU(commonLayer, "COMMON_PACKET_ACCESS_RADIO_LINK_ACTIVATION_REQUEST")
	commonSetup          = stack.NewPDU(commonLayer, "COMMON_PACKET_ACCESS_RADIO_LINK_ACTIVATION_SETUP")
	commonResponse       = stack.NewPDU(commonLayer, "COMMON_PACKET_ACCESS_RADIO_LINK_ACTIVATION_RESPONSE")
	deactivationRequest  = stack.NewPDU(commonLayer, "PACKET_ACCESS_RADIO_LINK_DEACTIVATION_REQUEST")
	deactivationSetup    = stack.NewPDU(commonLayer, "PACKET_ACCESS_RADIO_LINK_DEACTIVATION_SETUP")
	deactivationResponse = stack.NewPDU(commonLayer, "PACKET_ACCESS_RADIO_LINK_DEACTIVATION_RESPONSE")
	dedicatedRequest     = stack.NewPDU(commonLayer, "DEDICATED_PACKET_ACCESS_RADIO_LINK_ACTIVATION_REQUEST")
	dedicatedSetup       = stack.NewPDU(commonLayer, "DEDICATED_PACKET_ACCESS_RADIO_LINK_ACTIVATION_SETUP")
	alternationRequest   = stack.NewPDU(commonLayer, "CODE_ALTERNATION_REQUEST")
	alternationResponse  = stack.NewPDU(commonLayer, "CODE_ALTERNATION_RESPONSE")

	packetTimer     = stack.NewTimer("T_PACKET", time.Second, "waits for an answer; a message is sent four times")
	inactivityTimer = stack.NewTimer("T_INACTIVITY", 2*time.Minute, "ends a packet channel on which nothing has come")

	packetEntity = &stack.Automaton[task]{Init: (*task).init, Rows: []stack.Transition[task]{
		{State: stack.Any, On: frameInd, Do: (*task).routePacket},
		{State: stack.Any, On: stack.AnyPDU, Do: func(t *task, m *stack.Message) { t.Warnf("%s is for an unknown user", m.PDU.Message()) }},
		{State: stack.Any, On: packetReleaseReq, Do: func(t *task, m *stack.Message) {
			if packetReleaseReq.Of(m).After == 0 {
				packetReleaseCnf.Send(t.res().Key(m.Key()), none)
			}
		}},
		{State: stack.Any, On: wireLostInd, Do: (*task).releaseAll},
		{State: stack.Any, On: stack.Inject, Do: func(t *task, m *stack.Message) {
			if s, ok := t.injectedFor(stack.Inject.Of(m)); ok {
				t.Vtask().Open(stack.Key(s.Mobile)).Forward(m)
			}
		}},
	}}
)

func (t *task) routePacket(m *stack.Message) {
	pdu := t.Decode("", m.Data)
	if pdu == nil {
		return
	}
	id, _ := userIn(pdu)
	if s, ok := t.plan.SubscriberOf(id.imui); ok && !id.temporary && len(pdu.Faults()) == 0 && pdu.Protocol() == "PACKET" {
		t.Vtask().Open(stack.Key(s.Mobile)).Deliver(m, pdu)
	} else {
		t.Deliver(m, pdu)
	}
}

// packetChannel is one mobile's packet connection, on either side.
type packetChannel struct {
	task
	cell plan.Cell
	// upch holds the dedicated channel's codes, and next those that are to replace them.
	upch, next []leg
	// procedure says that the user here waits for the outcome, releaseAsked that Management does.
	procedure, releaseAsked bool
	// wantedCodes is for the dedicated channel that follows the common one.
	wantedCodes uint8

	repeat   func()
	sendings int
}

var packetStates = states{idle, commonPending, commonActive, dedicatedPending, dedicatedActive, alternating, deactivating}

// packetMachine adds the rows that both sides have.
func packetMachine(rows []stack.Transition[packetChannel]) stack.Machine {
	return &stack.Automaton[packetChannel]{Initial: idle, Init: (*packetChannel).start, Rows: append(rows, []stack.Transition[packetChannel]{
		{State: stack.Any, On: inactivityTimer, Do: (*packetChannel).inactive, To: states{idle}},
		{State: stack.Any, On: wireLostInd, Do: func(c *packetChannel, _ *stack.Message) { c.close(wireLost.String()) }, To: states{idle}},
		{State: stack.Any, On: stack.Unexpected, Do: func(c *packetChannel, _ *stack.Message) { c.closeIfIdle() }},
		{State: stack.Any, On: stack.Inject, Do: func(c *packetChannel, m *stack.Message) {
			c.Inject(c.on(c.cell, packetAccessCode), stack.Inject.Of(m), c.user())
			c.closeIfIdle()
		}},
	}...)}
}

func (c *packetChannel) start(t *stack.Task) error {
	if err := c.init(t); err != nil {
		return err
	}
	if s, ok := c.plan.Subscriber(c.mobile()); ok && c.inNetwork() {
		c.cell = c.net.visitor(s).sector.Cell
	} else if ok {
		c.cell = c.sim.handset(s.Mobile).sector.Cell
	}
	return nil
}

func (c *packetChannel) user() codec.Value {
	var imui plan.IMUI
	if s, ok := c.plan.Subscriber(c.mobile()); ok {
		imui = s.IMUI()
	}
	return byIMUI(imui).value("")
}

// send uses RACH or FACH.
func (c *packetChannel) send(pdu *stack.PDU, values ...codec.Value) {
	c.Send(c.on(c.cell, packetAccessCode), pdu, append(values, c.user())...)
}

// insist sends a message now, and again for as long as no answer comes.
func (c *packetChannel) insist(state stack.State, send func()) {
	c.repeat, c.sendings = send, 1
	send()
	c.Start(packetTimer)
	c.To(state)
}

// repeated reports false when the attempts are used up.
func (c *packetChannel) repeated() bool {
	if c.sendings == packetSendings {
		c.Warnf("no answer in state %s", c.State())
		return false
	}
	c.sendings++
	c.repeat()
	c.Start(packetTimer)
	return true
}

func (c *packetChannel) conclude(failure string) {
	if c.procedure {
		c.procedure = false
		c.Finish("packet", c.mobile(), failure, "")
	}
}

func (c *packetChannel) settleIn(state stack.State, failure string) {
	c.Stop(packetTimer)
	c.Start(inactivityTimer)
	c.To(state)
	c.conclude(failure)
}

// refuse ends a request of the user's that the state does not allow.
func (c *packetChannel) refuse(failure string) {
	c.Finish("packet", c.mobile(), failure, "")
	c.closeIfIdle()
}

// releaseNow reports whether Management's request is for now.
func (c *packetChannel) releaseNow(m *stack.Message) bool {
	if after := packetReleaseReq.Of(m).After; after > 0 {
		c.wantedCodes = 0
		c.StartFor(inactivityTimer, after)
		return false
	}
	c.conclude(released)
	c.releaseAsked, c.wantedCodes = true, 0
	return true
}

func (c *packetChannel) inactive(*stack.Message) {
	c.Noticef("the packet channel is released: nothing has come on it")
	c.close(released)
}

func (c *packetChannel) giveBack(legs []leg) {
	if c.inNetwork() {
		for _, l := range legs {
			c.net.codes.giveBack(l, c.Key())
		}
	}
}

func (c *packetChannel) dropCodes() {
	c.giveBack(c.upch)
	c.giveBack(c.next)
	c.upch, c.next = nil, nil
}

func (c *packetChannel) closeIfIdle() {
	if c.State() == idle {
		c.Close()
	}
}

func (c *packetChannel) close(failure string) {
	c.dropCodes()
	c.conclude(failure)
	if c.releaseAsked {
		packetReleaseCnf.Send(c.res(), none)
	}
	c.end(nil)
}
