package wcdma

import (
	"cmp"
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

const updating stack.State = "UPDATING"

var updateTimer = stack.NewTimer("TIMER_1", 3*time.Second, "waits for the network to go on with a location update, or to release after the last Reject")

type msMMEntity struct {
	task
	mmFaults
}

type msMM struct {
	msTask
	mobility
	// expected is what to reject when a PDU does not say which operation it is.
	expected      *operation
	request       []codec.Value // of the location update
	updateRetries int
	// exhausted is set when the attempts are used up. The network gets a moment
	// to release, since it can tell why.
	exhausted bool
}

var (
	msMMEntityMachine = &stack.Automaton[msMMEntity]{Init: (*msMMEntity).init, Rows: mmEntityRows((*msMMEntity).base, updateReq)}

	msMMMachine = &stack.Automaton[msMM]{Initial: idle, Init: (*msMM).init, Rows: append([]stack.Transition[msMM]{
		{State: idle, On: connectInd, To: states{active}},
		{State: active, On: updateReq, Do: (*msMM).register, To: states{updating}},
		{State: updating, On: registration.result, Do: (*msMM).registered, To: states{active}},
		{State: active, Or: states{updating}, On: updateTimer, Do: (*msMM).timedOut, To: states{idle}},
		{State: active, Or: states{updating}, On: imuiRetrieval.invoke, Do: (*msMM).tellIMUI},
		{State: active, Or: states{updating}, On: challenge.invoke, Do: (*msMM).authenticate},
		{State: active, Or: states{updating}, On: startCiphering.invoke, Do: func(c *msMM, _ *stack.Message) { c.answer(startCiphering, tmuiAssignment) }},
		{State: active, Or: states{updating}, On: tmuiAssignment.invoke, Do: (*msMM).takeTMUI},
		{State: stack.Any, On: mmDataInd, Do: (*msMM).data},
		{State: stack.Any, On: stack.Faulty, Do: (*msMM).faulty, To: states{idle}},
		{State: stack.Any, On: releaseInd, Do: (*msMM).released, To: states{idle}},
	}, mmRows((*msMM).base, (*msMM).rejected, (*msMM).failed)...)}
)

func (c *msMM) data(m *stack.Message) {
	if discriminator(m.Data) == ccDiscriminator {
		ccDataInd.SendData(c.toCC(), ownerParams{Link: c.Key(), Mobile: c.mobile()}, m.Data)
	} else {
		c.Receive(m)
	}
}

func (c *msMM) register(*stack.Message) {
	id := c.phone.identity()
	if c.request = []codec.Value{id.value("")}; id.temporary {
		c.request = appendArea(c.request, c.phone.source)
	} else {
		c.request = appendTerminal(c.request, c.phone.Terminal)
	}
	c.phone.updating, c.updateRetries, c.expected = true, 0, challenge
	c.Start(updateTimer)
	c.Send(c.mmCarrier(), registration.invoke, c.request...)
	c.To(updating)
}

func (c *msMM) registerAgain() bool {
	if c.updateRetries == maxRetransmissions {
		return false
	}
	c.updateRetries++
	c.Start(updateTimer)
	c.Send(c.mmCarrier(), registration.invoke, c.request...)
	return true
}

func (c *msMM) registered(*stack.Message) {
	c.phone.updating, c.phone.area, c.expected = false, c.phone.sector.Station.Area, challenge
	c.Stop(updateTimer)
	updateCnf.Send(c.Via(mgtMM), none)
	c.To(active)
}

func (c *msMM) timedOut(*stack.Message) {
	switch {
	case c.exhausted:
		c.giveUp(rejectedTooOften)
	case !c.registerAgain():
		c.giveUp(noAnswer)
	}
}

// answer reports whether it sent the result, and not a fault that the user asked for.
func (c *msMM) answer(op, next *operation, values ...codec.Value) bool {
	if c.State() == updating {
		c.Start(updateTimer)
	}
	switch faults := &entity[msMMEntity](c.Task).mmFaults; {
	case faults.RejectNext.due(op):
		c.sendReject(op, resourceLimitation)
	case faults.ErrorNext.due(op):
		c.Send(c.mmCarrier(), op.failure, applicationError.value())
	default:
		c.expected = next
		c.transmit(&c.task, op, op.result, values...)
		return true
	}
	return false
}

func (c *msMM) tellIMUI(*stack.Message) {
	c.answer(imuiRetrieval, challenge, byIMUI(c.phone.IMUI()).value(""))
}

func (c *msMM) authenticate(m *stack.Message) {
	result := authenticate(m.PDU.Bytes("authentication-random-pattern"), c.phone.SIMKey)
	if c.phone.wrongResult {
		c.phone.wrongResult, result = false, authenticate(result, []byte{0xff})
	}
	c.answer(challenge, startCiphering, codec.Octets("AC-result", result))
}

func (c *msMM) takeTMUI(m *stack.Message) {
	next := challenge
	if c.State() == updating {
		next = registration
	}
	if c.answer(tmuiAssignment, next) {
		c.sim.setTMUI(c.phone, tmui(m.PDU.Uint("tmui")), areaIn(m.PDU))
	}
}

func (c *msMM) rejected(m *stack.Message) {
	sent := true
	switch op := operationIn(m.PDU, cmp.Or(c.lastOf, registration)); {
	case op == registration && c.State() == updating:
		sent = c.registerAgain()
	case op == c.lastOf:
		sent = c.retransmit(&c.task)
	}
	if !sent && c.State() != idle {
		c.exhausted = true
		c.Start(updateTimer)
	}
}

func (c *msMM) failed(m *stack.Message) { c.giveUp(cmp.Or(causeIn(m.PDU), applicationError)) }

func (c *msMM) faulty(m *stack.Message) {
	switch m.PDU.Uint("component") {
	case rejectComponent:
		c.rejected(m)
	case errorComponent:
		c.failed(m)
	default:
		c.sendReject(operationIn(m.PDU, cmp.Or(c.expected, challenge)), problemWith(m.PDU))
	}
}

func (c *msMM) giveUp(why cause) {
	c.StopAll()
	releaseReq.Send(c.down(), causeParams{why})
	c.To(idle)
}

func (c *msMM) released(m *stack.Message) {
	c.phone.updating = false
	releaseInd.Send(c.toCC(), endParams{Link: c.Key(), Cause: releaseInd.Of(m).Cause})
	c.end(m)
}
