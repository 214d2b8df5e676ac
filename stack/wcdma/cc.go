package wcdma

import (
	"cmp"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// Call control is symmetric, so one automaton serves both sides.

const (
	callInitiated      stack.State = "CALL_INITIATED"
	outgoingProceeding stack.State = "OUTGOING_CALL_PROCEEDING"
	callDelivered      stack.State = "CALL_DELIVERED"
	incomingProceeding stack.State = "INCOMING_CALL_PROCEEDING"
	ringing            stack.State = "CALL_RECEIVED"
	connectRequest     stack.State = "CONNECT_REQUEST"
	releaseRequest     stack.State = "RELEASE_REQUEST"
)

// mobileReferences keeps the call references of the two sides apart.
const mobileReferences = 64

var (
	ccSetup           = stack.NewPDU(layer3, "CC_SETUP")
	ccProceeding      = stack.NewPDU(layer3, "CC_CALL_PROCEEDING")
	ccAlerting        = stack.NewPDU(layer3, "CC_ALERTING")
	ccConnect         = stack.NewPDU(layer3, "CC_CONNECT")
	ccConnectAck      = stack.NewPDU(layer3, "CC_CONNECT_ACKNOWLEDGE")
	ccRelease         = stack.NewPDU(layer3, "CC_RELEASE")
	ccReleaseComplete = stack.NewPDU(layer3, "CC_RELEASE_COMPLETE")

	t301 = stack.NewTimer("T301", 3*time.Minute, "waits for the called user to answer")
	t303 = stack.NewTimer("T303", 4*time.Second, "waits for the answer to SETUP, which is sent twice")
	t308 = stack.NewTimer("T308", 2*time.Second, "waits for RELEASE COMPLETE; RELEASE is sent twice")
	t310 = stack.NewTimer("T310", 15*time.Second, "waits for the radio bearer and ALERTING")
	t313 = stack.NewTimer("T313", 4*time.Second, "waits for CONNECT ACKNOWLEDGE")
)

type call struct {
	task
	Number    int    `name:"CALL" help:"1 or 2, as the release macro takes it"`
	Reference uint8  `name:"CR" help:"call reference"`
	RBC       uint8  `name:"RBC_ID" help:"the call reference plus the connection identifier"`
	Bearer    bearer `name:"BEARER"`
	link      stack.Key
	user      int
	offers    offers // what was offered, or what of it the called side supports
	handover  change

	// sent is kept for its one repetition.
	sent     *stack.PDU
	values   []codec.Value
	repeated bool
	// The procedures that end with the set-up, and with the call; "" if there is none.
	setup, clearing string
}

var (
	settingUp = states{outgoingProceeding, callDelivered, incomingProceeding, ringing, connectRequest}
	cleared   = states{releaseRequest, idle}

	ccMachine = &stack.Automaton[call]{Initial: idle, Init: (*call).init, Rows: []stack.Transition[call]{
		{State: idle, On: setupReq, Do: (*call).originate, To: states{callInitiated}},
		{State: callInitiated, On: ccProceeding, Do: (*call).proceeding, To: states{outgoingProceeding, releaseRequest}},
		{State: callInitiated, On: t303, Do: (*call).repeat, To: cleared},
		{State: outgoingProceeding, On: ccAlerting, Do: (*call).alerted, To: states{callDelivered}},
		{State: outgoingProceeding, Or: states{callDelivered}, On: ccConnect, Do: (*call).answered, To: states{active, releaseRequest}},

		{State: idle, On: ccSetup, Do: (*call).offered, To: states{incomingProceeding}},
		{State: incomingProceeding, On: ccSetup, Do: func(c *call, _ *stack.Message) { c.Send(c.ccCarrier(c.link), c.sent, c.values...) }},
		{State: stack.Any, On: bearerCnf, Do: (*call).bearerReady, To: states{ringing, connectRequest, releaseRequest}},
		{State: ringing, On: answerReq, Do: (*call).answer, To: states{connectRequest}},
		{State: connectRequest, On: ccConnectAck, Do: func(c *call, _ *stack.Message) { c.activate() }, To: states{active}},

		{State: outgoingProceeding, Or: states{incomingProceeding}, On: t310, Do: (*call).expired, To: cleared},
		{State: callDelivered, Or: states{ringing}, On: t301, Do: func(c *call, _ *stack.Message) { c.release(noAnswerFromUser) }, To: cleared},
		{State: connectRequest, On: t313, Do: (*call).expired, To: cleared},

		{State: stack.Any, On: clearReq, Do: (*call).clear, To: cleared},
		{State: stack.Any, On: ccRelease, Do: (*call).releasedByPeer, To: cleared},
		{State: stack.Any, On: ccReleaseComplete, Do: func(c *call, m *stack.Message) { c.finish(ccCauseIn(m.PDU).String()) }, To: cleared},
		{State: releaseRequest, On: t308, Do: (*call).repeat, To: cleared},
		{State: releaseRequest, On: stack.AnyPDU},
		{State: stack.Any, On: releaseInd, Do: func(c *call, m *stack.Message) { c.finish(releaseInd.Of(m).Cause.failure()) }, To: cleared},
		{State: stack.Any, On: stack.Faulty, Do: (*call).faulty, To: cleared},
		{State: stack.Any, On: stack.Inject, Do: (*call).inject},
	}}
)

func ccCauseIn(pdu *codec.PDU) ccCause { return cmp.Or(ccCause(pdu.Uint("cause")), normalClearing) }

func (c *call) isVoice() bool        { return c.Bearer.isVoice() && c.State() != releaseRequest }
func (c *call) below() stack.Address { return c.down().Key(c.link) }

func (c *call) reference() codec.Value { return codec.Uint("call_reference", uint64(c.Reference)) }

func (c *call) inject(m *stack.Message) {
	c.Inject(c.ccCarrier(c.link), stack.Inject.Of(m), c.reference())
}

func (c *call) send(pdu *stack.PDU, values ...codec.Value) {
	c.sent, c.repeated = pdu, false
	c.values = append(append(c.values[:0], c.reference()), values...)
	c.Send(c.ccCarrier(c.link), pdu, c.values...)
}

func (c *call) await(timer *stack.Timer, state stack.State) {
	c.StopAll()
	c.Start(timer)
	c.To(state)
}

// repeat sends SETUP or RELEASE a second time, and then gives up.
func (c *call) repeat(m *stack.Message) {
	switch {
	case !c.repeated && m.Is(t303):
		c.Start(t303)
	case !c.repeated:
		c.Start(t308)
	case m.Is(t303):
		c.send(ccReleaseComplete, timerExpiry.value())
		fallthrough
	default:
		c.finish(noUserResponding.String())
		return
	}
	c.repeated = true
	c.Send(c.ccCarrier(c.link), c.sent, c.values...)
}

// usable leaves voice out if the other call has it.
func (c *call) usable(o offers) offers {
	if c.callOn(c.link, func(other *call) bool { return other != c && other.isVoice() }) != nil {
		return o.without(bearer.isVoice)
	}
	return o
}

func (c *call) originate(m *stack.Message) {
	p := setupReq.Of(m)
	c.offers, c.handover, c.setup = c.usable(p.Bearer), p.Handover, c.callProcedure()
	c.Bearer, c.Reference = c.offers[0], uint8(c.Number)
	own, far := "called_number", "calling_number"
	if !c.inNetwork() {
		c.Reference += mobileReferences
		own, far = far, own
	}
	c.RBC = c.Reference + uint8(c.Number)
	values := append(make([]codec.Value, 0, 8), codec.Uint("connection_id", uint64(c.Number)), codec.Uint("qos_class", 1))
	if s, ok := c.plan.Subscriber(c.user); ok && s.Number() != "" {
		values = append(values, codec.Text(own, s.Number()))
	}
	if p.Number != "" {
		values = append(values, codec.Text(far, string(p.Number)))
	}
	c.send(ccSetup, c.offers.appendTo(values)...)
	c.await(t303, callInitiated)
}

// agree takes the bearer that the called side has picked, if it names one.
func (c *call) agree(pdu *codec.PDU) bool {
	picked := offersIn(pdu)
	switch {
	case len(picked) == 0:
	case slices.Contains(c.offers, picked[0]):
		c.Bearer = picked[0]
	default:
		c.release(bearerNotImplemented)
		return false
	}
	return true
}

func (c *call) requestBearer() {
	bearerReq.Send(c.below(), bearerParams{c.RBC, c.Bearer.codes(), c.handover})
}

func (c *call) proceeding(m *stack.Message) {
	if c.agree(m.PDU) {
		c.requestBearer()
		c.await(t310, outgoingProceeding)
	}
}

func (c *call) alerted(*stack.Message) { c.await(t301, callDelivered) }

func (c *call) answered(m *stack.Message) {
	before := c.Bearer.codes()
	if !c.agree(m.PDU) {
		return
	}
	c.send(ccConnectAck)
	if c.Bearer.codes() != before {
		bearerChangeReq.Send(c.below(), bearerParams{RBC: c.RBC, Codes: c.Bearer.codes()})
	}
	c.activate()
}

func (c *call) activate() {
	c.StopAll()
	callConnectedInd.Send(c.below(), none)
	c.To(active)
	c.endSetup("")
}

func (c *call) endSetup(failure string) {
	if c.setup != "" {
		c.Finish(c.setup, c.user, failure, "")
		c.setup = ""
	}
}

// offered names the bearer in CALL PROCEEDING if only one will do, and else in CONNECT.
func (c *call) offered(m *stack.Message) {
	var maxRate uint16
	if s, ok := c.plan.Subscriber(c.user); ok {
		maxRate = s.Terminal.MaxRate
	}
	supported := offersIn(m.PDU).without(func(b bearer) bool { return !b.fits(maxRate) })
	rbc := c.Reference + uint8(m.PDU.Uint("connection_id"))
	switch c.offers = c.usable(supported); {
	case len(supported) == 0:
		c.refuse(bearerNotImplemented)
	case len(c.offers) == 0:
		c.refuse(userBusy)
	case rbc == sdcchRBC || c.callOn(c.link, func(other *call) bool { return other.RBC == rbc }) != nil:
		c.refuse(invalidIEContents)
	default:
		if c.Bearer, c.RBC = c.offers[0], rbc; len(c.offers) == 1 {
			c.send(ccProceeding, c.Bearer.values()...)
		} else {
			c.send(ccProceeding)
		}
		c.requestBearer()
		c.await(t310, incomingProceeding)
	}
}

func (c *call) refuse(why ccCause) {
	c.send(ccReleaseComplete, why.value())
	c.finish(why.String())
}

func (c *call) bearerReady(m *stack.Message) {
	switch why := bearerCnf.Of(m).Cause; {
	case !slices.Contains(settingUp, c.State()):
	case why == noShortCode:
		c.release(noChannel)
	case why != normal:
		c.release(temporaryFailure)
	case c.State() == incomingProceeding:
		c.send(ccAlerting)
		if entity[callControl](c.Task).AutoAnswer {
			c.To(ringing)
			c.connect()
		} else {
			c.await(t301, ringing)
		}
	}
}

func (c *call) answer(*stack.Message) {
	c.setup = "answer"
	c.connect()
}

func (c *call) connect() {
	if len(c.offers) > 1 {
		c.send(ccConnect, c.Bearer.values()...)
	} else {
		c.send(ccConnect)
	}
	c.await(t313, connectRequest)
}

func (c *call) expired(*stack.Message) { c.release(timerExpiry) }

func (c *call) clear(m *stack.Message) {
	p := clearReq.Of(m)
	if p.Call != 0 {
		c.clearing = "release"
	}
	if c.State() != releaseRequest {
		c.endSetup(released)
		c.release(p.Cause)
	}
}

func (c *call) release(why ccCause) {
	c.endSetup(why.String())
	c.send(ccRelease, why.value())
	c.await(t308, releaseRequest)
}

func (c *call) releasedByPeer(m *stack.Message) {
	if c.State() != releaseRequest { // else the two have crossed
		c.send(ccReleaseComplete)
	}
	c.finish(ccCauseIn(m.PDU).String())
}

// faulty follows ITU-T Q.2931, 5.6: a faulty SETUP is refused, a faulty release
// still releases, and anything else is ignored.
func (c *call) faulty(m *stack.Message) {
	switch name := m.PDU.Message(); {
	case name == "CC_RELEASE", name == "CC_RELEASE_COMPLETE":
		c.Accept(m)
	case c.State() != idle:
	case m.PDU.Faults()[0].Kind == codec.MissingMandatory:
		c.refuse(mandatoryIEMissing)
	default:
		c.refuse(invalidIEContents)
	}
}

// finish leaves the last bearer alone: it goes with the link.
func (c *call) finish(failure string) {
	c.endSetup(failure)
	c.end(nil)
	if c.RBC != 0 && c.callOn(c.link, func(other *call) bool { return other.State() != releaseRequest }) != nil {
		bearerReleaseReq.Send(c.below(), bearerParams{RBC: c.RBC})
	}
	c.reportCalls(c.link, c.user)
	if c.clearing != "" {
		c.Finish(c.clearing, c.user, "", "")
	}
}
