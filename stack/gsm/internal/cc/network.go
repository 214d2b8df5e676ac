package cc

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

var t301 = stack.NewTimer("T301", 3*time.Minute, "waits for the called user to answer")

// Emergency is the number that an EMERGENCY SETUP stands for.
const Emergency l3.Number = "112"

// Network is the MSC's side.
var Network = newType("cc_msc", codec.Downlink, []row{
	// Mobile originating call, 5.2.1
	{State: null, On: setup, Do: (*call).initiated, To: l3.To(callInitiated)},
	{State: null, On: emergencySetup, Do: (*call).initiated, To: l3.To(callInitiated)},
	{State: callInitiated, On: ProceedReq, Do: (*call).proceed, To: l3.To(moCallProceeding)},
	{State: callInitiated, On: DiscReq, Do: (*call).reject},
	{State: moCallProceeding, On: AlertReq, Do: (*call).deliver, To: l3.To(callDelivered)},
	{State: moCallProceeding, Or: l3.To(callDelivered), On: SetupRsp, Do: (*call).putThrough, To: l3.To(connectIndication)},
	{State: connectIndication, On: connectAcknowledge, Do: (*call).acknowledged, To: l3.To(active)},

	// Mobile terminating call, 5.2.2
	{State: callPresent, On: callConfirmed, Do: (*call).confirmed, To: l3.To(mtCallConfirmed)},
	{State: mtCallConfirmed, On: alerting, Do: (*call).received, To: l3.To(callReceived)},
	{State: mtCallConfirmed, Or: l3.To(callReceived), On: connect, Do: (*call).connected, To: l3.To(active)},
	{State: callReceived, On: t301, Do: expired("T301"), To: disconnecting},

	{State: moCallProceeding, Or: l3.To(mtCallConfirmed), On: l3.SyncInd, Do: (*call).assigned, To: disconnecting},
})

func (c *call) initiated(m *stack.Message) {
	party := Party{Number: Emergency}
	if m.PDU.Message() == "SETUP" {
		party.Number = l3.NumberIn(m.PDU, "called_number")
	}
	c.offered(m, party, callInitiated, bearerNotImplemented)
}

func (c *call) proceed(*stack.Message) {
	c.Transmit(callProceeding)
	l3.SyncReq.Send(c.MM(), stack.None{})
	c.To(moCallProceeding)
}

func (c *call) deliver(*stack.Message) {
	c.Transmit(alerting)
	c.To(callDelivered)
}

func (c *call) putThrough(*stack.Message) {
	c.Transmit(connect)
	c.enter(connectIndication, t313)
}

func (c *call) confirmed(*stack.Message) {
	ProceedInd.Send(c.user(), stack.None{})
	l3.SyncReq.Send(c.MM(), stack.None{})
	c.enter(mtCallConfirmed, t310)
}

func (c *call) received(*stack.Message) {
	AlertInd.Send(c.user(), stack.None{})
	c.enter(callReceived, t301)
}

func (c *call) assigned(m *stack.Message) {
	if failure := l3.SyncInd.Of(m).Reason; failure != "" {
		c.fail(resourcesUnavailable, failure)
		return
	}
	SyncInd.Send(c.user(), stack.None{})
}
