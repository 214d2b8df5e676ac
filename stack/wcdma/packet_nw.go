package wcdma

import (
	"cmp"
	"strconv"

	"sigcon/codec"
	"sigcon/stack"
)

var nwPacketMachine = packetMachine([]stack.Transition[packetChannel]{
	{State: stack.Any, On: commonRequest, Do: (*packetChannel).grantCommon, To: states{commonPending, idle}},
	{State: commonPending, On: commonResponse, Do: func(c *packetChannel, _ *stack.Message) { c.settleIn(commonActive, "") }, To: states{commonActive}},
	{State: stack.Any, On: dedicatedRequest, Do: (*packetChannel).grantDedicated, To: states{dedicatedActive, idle}},
	{State: stack.Any, On: packetAlternateReq, Do: (*packetChannel).alternate, To: states{alternating}},
	{State: alternating, On: alternationResponse, Do: (*packetChannel).alternated, To: states{dedicatedActive}},
	{State: stack.Any, On: deactivationRequest, Do: (*packetChannel).grantDeactivation, To: states{deactivating}},
	{State: stack.Any, On: packetReleaseReq, To: states{deactivating}, Do: func(c *packetChannel, m *stack.Message) {
		if c.releaseNow(m) {
			c.orderDeactivation()
		}
	}},
	{State: deactivating, On: deactivationResponse, Do: func(c *packetChannel, _ *stack.Message) { c.close("") }, To: states{idle}},
	{State: commonPending, Or: states{alternating, deactivating}, On: packetTimer, Do: (*packetChannel).mobileSilent, To: states{dedicatedActive, idle}},
})

// restart takes a request as the truth, whatever the network had thought.
func (c *packetChannel) restart(m *stack.Message) {
	c.cell = frameInd.Of(m).Leg.cell
	c.conclude(released)
	c.dropCodes()
}

// admission is why the mobile gets no channel, or normal.
func (c *packetChannel) admission() cause {
	switch s, _ := c.plan.Subscriber(c.mobile()); {
	case s.Barred:
		return userBarred
	case c.releaseAsked:
		return notPossible
	}
	return normal
}

func (c *packetChannel) grantCommon(m *stack.Message) {
	c.restart(m)
	if why := c.admission(); why != normal {
		c.send(commonSetup, why.value())
		c.close("")
		return
	}
	c.insist(commonPending, func() { c.send(commonSetup, normal.value()) })
}

// reserve takes the codes of the next UPCH.
func (c *packetChannel) reserve(count uint8) ([]codec.Value, cause) {
	if count == 0 || count > maxCodes {
		return nil, notPossible
	}
	var values []codec.Value
	for i := range int(count) {
		l, why := c.net.codes.take(c.cell, c.Key())
		if why != normal {
			c.giveBack(c.next)
			c.next = nil
			return nil, why
		}
		c.next, values = append(c.next, l), append(values, codec.Uint("short_code["+strconv.Itoa(i)+"]", uint64(l.code)))
	}
	return values, normal
}

func (c *packetChannel) grantDedicated(m *stack.Message) {
	c.restart(m)
	var values []codec.Value
	why := c.admission()
	if why == normal {
		values, why = c.reserve(uint8(m.PDU.Uint("short_code_count")))
	}
	c.send(dedicatedSetup, append(values, why.value())...)
	if why != normal {
		c.close("")
		return
	}
	c.upch, c.next = c.next, nil
	c.settleIn(dedicatedActive, "")
}

func (c *packetChannel) alternate(m *stack.Message) {
	if c.State() != dedicatedActive {
		c.refuse("the mobile has no dedicated packet channel")
		return
	}
	values, why := c.reserve(cmp.Or(packetAlternateReq.Of(m).Codes, uint8(len(c.upch))))
	if why != normal {
		c.refuse(why.String())
		return
	}
	c.procedure, values = true, append(values, c.user())
	c.insist(alternating, func() {
		c.Send(frameReq.Carrier(c.Via(packetToAUX), frameParams{c.upch[0], packetFrame}), alternationRequest, values...)
	})
}

func (c *packetChannel) alternated(*stack.Message) {
	c.giveBack(c.upch)
	c.upch, c.next = c.next, nil
	c.settleIn(dedicatedActive, "")
}

func (c *packetChannel) grantDeactivation(m *stack.Message) {
	c.restart(m)
	c.orderDeactivation()
}

func (c *packetChannel) orderDeactivation() {
	c.dropCodes()
	c.insist(deactivating, func() { c.send(deactivationSetup) })
}

func (c *packetChannel) mobileSilent(*stack.Message) {
	switch {
	case c.repeated():
	case c.State() == alternating:
		c.giveBack(c.next)
		c.next = nil
		c.settleIn(dedicatedActive, noAnswer.String())
	default:
		c.close(noAnswer.String())
	}
}
