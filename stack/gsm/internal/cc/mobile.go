package cc

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// AutoAnswerReq is SetupRsp for a mobile that answers by itself.
var AutoAnswerReq = stack.NewPrimitive[stack.None]("mncc_auto_answer_req", stack.Up, "Answer the call that rings.")

var ringTimer = stack.NewTimer("T_RING", 200*time.Millisecond, "lets a call from across a link ring before it is answered")

// Mobile is the mobile's side.
var Mobile = newType("cc_ms", codec.Uplink, []row{
	// Mobile originating call, 5.2.1
	{State: callInitiated, On: callProceeding, Do: (*call).proceeding, To: l3.To(moCallProceeding)},
	{State: callInitiated, Or: l3.To(moCallProceeding), On: alerting, Do: (*call).delivered, To: l3.To(callDelivered)},
	{State: callInitiated, Or: l3.To(moCallProceeding, callDelivered), On: connect, Do: (*call).connected, To: l3.To(active)},
	{State: moCallProceeding, On: progress, Do: func(c *call, _ *stack.Message) { c.StopAll() }},
	{State: callInitiated, Or: l3.To(callDelivered, mtCallConfirmed, callReceived, connectRequest, active), On: progress},

	// Mobile terminating call, 5.2.2
	{State: null, On: setup, Do: (*call).present, To: l3.To(callPresent)},
	{State: callPresent, On: ProceedReq, Do: (*call).confirm, To: l3.To(mtCallConfirmed)},
	{State: callPresent, On: DiscReq, Do: (*call).reject},
	{State: callPresent, Or: l3.To(mtCallConfirmed), On: l3.SyncInd, Do: func(c *call, _ *stack.Message) { SyncInd.Send(c.user(), stack.None{}) }},
	{State: mtCallConfirmed, On: AlertReq, Do: (*call).ring, To: l3.To(callReceived)},
	{State: mtCallConfirmed, Or: l3.To(callReceived), On: SetupRsp, Do: (*call).answer, To: l3.To(connectRequest)},
	{State: callReceived, On: AutoAnswerReq, Do: (*call).answerSoon, To: l3.To(connectRequest)},
	{State: stack.Any, On: AutoAnswerReq},
	{State: callReceived, On: ringTimer, Do: (*call).answer, To: l3.To(connectRequest)},
	{State: connectRequest, On: connectAcknowledge, Do: (*call).acknowledged, To: l3.To(active)},
})

func (c *call) proceeding(*stack.Message) {
	ProceedInd.Send(c.user(), stack.None{})
	c.enter(moCallProceeding, t310)
}

func (c *call) delivered(*stack.Message) {
	AlertInd.Send(c.user(), stack.None{})
	c.enter(callDelivered)
}

func (c *call) present(m *stack.Message) {
	c.offered(m, Party{Number: l3.NumberIn(m.PDU, "calling_number"), Signal: m.PDU.Has("signal")}, callPresent, incompatible)
}

func (c *call) confirm(*stack.Message) {
	c.Transmit(callConfirmed, c.speech())
	c.To(mtCallConfirmed)
}

func (c *call) ring(*stack.Message) {
	c.Transmit(alerting)
	c.To(callReceived)
}

// answerSoon gives a real MSC the time to set up its media gateway: osmo-msc
// drops a call that is answered before it has.
func (c *call) answerSoon(m *stack.Message) {
	if c.Stack().Link().URL == "" {
		c.answer(m)
	} else {
		c.Start(ringTimer)
	}
}

func (c *call) answer(*stack.Message) {
	c.Transmit(connect)
	c.enter(connectRequest, t313)
}
