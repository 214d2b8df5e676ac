package wcdma

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
)

var msPacketMachine = packetMachine([]stack.Transition[packetChannel]{
	{State: stack.Any, On: packetActivateReq, Do: (*packetChannel).activate, To: packetStates},
	{State: commonPending, Or: states{commonActive}, On: commonSetup, Do: (*packetChannel).commonGranted, To: states{commonActive, idle}},
	{State: dedicatedPending, On: dedicatedSetup, Do: (*packetChannel).dedicatedGranted, To: states{dedicatedActive, idle}},
	{State: dedicatedActive, On: alternationRequest, Do: (*packetChannel).changeCodes},
	{State: stack.Any, On: packetDeactivateReq, Do: (*packetChannel).deactivate, To: states{deactivating}},
	{State: stack.Any, On: packetReleaseReq, To: states{deactivating}, Do: func(c *packetChannel, m *stack.Message) {
		if c.releaseNow(m) {
			c.askDeactivation()
		}
	}},
	{State: stack.Any, On: deactivationSetup, Do: (*packetChannel).deactivated, To: states{dedicatedPending, idle}},
	{State: commonPending, Or: states{dedicatedPending, deactivating}, On: packetTimer, To: states{idle}, Do: func(c *packetChannel, _ *stack.Message) {
		if !c.repeated() {
			c.close(noAnswer.String())
		}
	}},
})

func (c *packetChannel) activate(m *stack.Message) {
	p := packetActivateReq.Of(m)
	switch _, known := c.plan.Subscriber(c.mobile()); {
	case !known:
		c.refuse(noSuchMobile)
	case c.State() == commonActive && p.Channel == dedicatedChannel: // the common channel goes first
		c.procedure, c.wantedCodes = true, max(p.Codes, 1)
		c.askDeactivation()
	case c.State() != idle:
		c.refuse("the mobile has a packet channel already")
	case p.Channel == dedicatedChannel:
		c.procedure = true
		c.askDedicated(p.Codes)
	default:
		c.procedure = true
		c.insist(commonPending, func() { c.send(commonRequest) })
	}
}

func (c *packetChannel) askDedicated(codes uint8) {
	c.insist(dedicatedPending, func() { c.send(dedicatedRequest, codec.Uint("short_code_count", uint64(codes))) })
}

func (c *packetChannel) commonGranted(m *stack.Message) {
	if why := causeIn(m.PDU); why != normal {
		c.close(why.failure())
		return
	}
	c.send(commonResponse)
	c.settleIn(commonActive, "")
}

func (c *packetChannel) upchIn(pdu *codec.PDU) (legs []leg) {
	for _, f := range pdu.Walk() {
		if f.Name() == "short_code" {
			legs = append(legs, leg{c.cell, uint16(f.Uint())})
		}
	}
	return legs
}

func (c *packetChannel) dedicatedGranted(m *stack.Message) {
	switch why := causeIn(m.PDU); {
	case why != normal:
		c.close(why.failure())
	case m.PDU.Has("upch"):
		c.upch = c.upchIn(m.PDU)
		c.settleIn(dedicatedActive, "")
	}
}

// changeCodes keeps the old codes in next, to hear a request that is repeated.
func (c *packetChannel) changeCodes(m *stack.Message) {
	on, codes := frameInd.Of(m).Leg, c.upchIn(m.PDU)
	switch {
	case slices.Contains(c.upch, on):
		c.next = c.upch
	case !slices.Contains(c.next, on):
		return
	}
	c.upch = codes
	c.Send(frameReq.Carrier(c.down(), frameParams{codes[0], packetFrame}), alternationResponse, c.user())
	c.Start(inactivityTimer)
}

func (c *packetChannel) deactivate(*stack.Message) {
	if c.State() == idle {
		c.refuse("the mobile has no packet channel")
		return
	}
	c.conclude(released)
	c.procedure, c.wantedCodes = true, 0
	c.askDeactivation()
}

func (c *packetChannel) askDeactivation() {
	c.insist(deactivating, func() { c.send(deactivationRequest) })
}

func (c *packetChannel) deactivated(*stack.Message) {
	c.send(deactivationResponse)
	switch codes := c.wantedCodes; {
	case codes > 0:
		c.wantedCodes = 0
		c.askDedicated(codes)
	case c.State() == deactivating:
		c.close("")
	default:
		c.close(released)
	}
}
