package wcdma

import (
	"bytes"
	"cmp"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

const (
	initiating     stack.State = "INITIATING"
	resolveIMUI    stack.State = "RESOLVE_IMUI"
	authenticating stack.State = "AUTHENTICATE"
	ciphering      stack.State = "START_CIPHERING"
	waitTMUI       stack.State = "WAIT_TMUI"
	assigningTMUI  stack.State = "TMUI_ASSIGNMENT"
)

var (
	initialTimer = stack.NewTimer("TIMER_2", 10*time.Second, "waits for the initial message on a new channel")
	invokeTimer  = stack.NewTimer("TIMER_5", 2*time.Second, "waits for the answer to an invoke")
)

type nwMMEntity struct {
	task
	NoCiphering bool `name:"NO_CIPHERING" default:"0" help:"skip authentication and ciphering"`
	mmFaults
}

type nwMM struct {
	task
	mobility
	initial initialParams
	user    plan.Subscriber
	newTMUI bool
	rejects int // sent in a row
	// served lets CC's PDUs through; gaveUp silences MM until the channel is gone.
	served, gaveUp bool
}

var (
	// afterIdentity is where a known user's connection may go next.
	afterIdentity = states{authenticating, waitTMUI, active, idle}

	nwMMEntityMachine = &stack.Automaton[nwMMEntity]{Init: (*nwMMEntity).init,
		Rows: mmEntityRows((*nwMMEntity).base, initialInd, msidError, imuiReq, tmuiResp)}

	nwMMMachine = &stack.Automaton[nwMM]{Initial: idle, Init: (*nwMM).init, Rows: append([]stack.Transition[nwMM]{
		{State: idle, On: connectInd, Do: (*nwMM).connect, To: states{active}},
		{State: idle, On: initialInd, Do: func(c *nwMM, m *stack.Message) { c.initiate(initialInd.Of(m)) }, To: states{initiating}},
		{State: idle, Or: states{active}, On: registration.invoke, Do: (*nwMM).register, To: states{initiating, idle}},
		{State: idle, On: msidFound, Do: (*nwMM).startUnasked, To: afterIdentity},
		{State: idle, On: initialTimer, Do: func(c *nwMM, _ *stack.Message) { c.giveUp(noAnswer, "no initial message has come") }},

		{State: initiating, Or: states{active}, On: msidFound, Do: (*nwMM).found, To: afterIdentity},
		{State: initiating, Or: states{active}, On: imuiReq, Do: func(c *nwMM, _ *stack.Message) { c.invoke(imuiRetrieval, resolveIMUI) }, To: states{resolveIMUI}},
		{State: initiating, On: msidError, Do: (*nwMM).refuse, To: states{idle}},
		{State: resolveIMUI, On: imuiRetrieval.result, Do: (*nwMM).resolved, To: states{initiating, idle}},
		{State: authenticating, On: challenge.result, Do: (*nwMM).checkResult, To: states{ciphering, waitTMUI, active, idle}},
		{State: ciphering, On: startCiphering.result, Do: func(c *nwMM, _ *stack.Message) { c.afterCiphering() }, To: states{waitTMUI, active}},
		{State: waitTMUI, On: tmuiResp, Do: (*nwMM).assignTMUI, To: states{assigningTMUI}},
		{State: assigningTMUI, On: tmuiAssignment.result, Do: (*nwMM).assigned, To: states{active}},
		{State: resolveIMUI, Or: states{authenticating, ciphering, assigningTMUI}, On: invokeTimer,
			Do: func(c *nwMM, _ *stack.Message) { c.again(noAnswer) }, To: states{idle}},

		{State: stack.Any, On: connectInd},
		{State: stack.Any, On: registration.invoke}, // the mobile is impatient
		{State: stack.Any, On: mmDataInd, Do: (*nwMM).data},
		{State: stack.Any, On: stack.Faulty, Do: (*nwMM).faulty, To: states{idle}},
		{State: stack.Any, On: releaseInd, Do: (*nwMM).released, To: states{idle}},
	}, mmRows((*nwMM).base, (*nwMM).rejected, (*nwMM).failed)...)}
)

func (c *nwMM) vlr() stack.Address { return c.Via(mgtMM).Key(0) }

// manager is Management's connection for the user, who must be known.
func (c *nwMM) manager() stack.Address { return c.Via(mgtMM).Key(stack.Key(c.user.Mobile)) }

func (c *nwMM) tellActive() { activeInd.Send(c.manager(), purposeParams{c.Key(), c.initial.Purpose}) }

// connect names a mobile only for a channel that the network opened by itself.
func (c *nwMM) connect(m *stack.Message) {
	user, ok := c.plan.Subscriber(connectInd.Of(m).Mobile)
	if !ok {
		c.Start(initialTimer)
		return
	}
	c.user = user
	linkInd.Send(c.manager(), linkParams{c.Key()})
	c.activate()
}

func (c *nwMM) data(m *stack.Message) {
	switch {
	case discriminator(m.Data) != ccDiscriminator:
		c.Receive(m)
	case c.served:
		ccDataInd.SendData(c.toCC(), ownerParams{Link: c.Key(), Mobile: c.user.Mobile}, m.Data)
	default:
		c.Warnf("a CC PDU is dropped: the MM procedures are not over")
	}
}

func (c *nwMM) initiate(p initialParams) {
	if c.gaveUp {
		return
	}
	c.initial, c.rejects = p, 0
	c.StopAll()
	identifyReq.Send(c.vlr(), p)
	c.To(initiating)
}

func (c *nwMM) register(m *stack.Message) {
	id, ok := userIn(m.PDU)
	faults := &entity[nwMMEntity](c.Task).mmFaults
	switch {
	case c.gaveUp:
	case c.State() == active && c.last == registration.result && !c.served: // our result was lost
		c.again(noAnswer)
	case !ok:
		c.reject(registration, mistypedArgument)
	case faults.RejectNext.due(registration):
		c.reject(registration, resourceLimitation)
	case faults.ErrorNext.due(registration):
		c.sendError(registration, applicationError)
	default:
		p := initialParams{User: id, Purpose: forUpdate, terminal: terminalIn(m.PDU)}
		if m.PDU.Has("tmui_source_id") {
			source := areaIn(m.PDU)
			p.source = &source
		}
		c.initiate(p)
	}
}

// startUnasked is mgtMm_MSidFound from the console, with no channel or before
// the initial message.
func (c *nwMM) startUnasked(m *stack.Message) {
	p := msidFound.Of(m)
	switch {
	case c.gaveUp:
		return
	case c.net.links[c.Key()] != nil:
		p.Mobile = cmp.Or(p.Mobile, c.net.latestMobile)
	case p.answered: // the channel went while Management looked
		c.Close()
		return
	default:
		p.Mobile = cmp.Or(p.Mobile, c.mobile())
		establishReq.Send(c.down(), establishParams{Mobile: p.Mobile})
	}
	c.authenticate(p)
}

func (c *nwMM) found(m *stack.Message) {
	p := msidFound.Of(m)
	if c.State() == active && c.served {
		c.initial.Purpose = forOther
	}
	p.Mobile = cmp.Or(p.Mobile, c.user.Mobile, c.net.latestMobile)
	c.authenticate(p)
}

func (c *nwMM) authenticate(p foundParams) {
	user, ok := c.plan.Subscriber(p.Mobile)
	if !ok || c.user.Mobile != 0 && user != c.user {
		c.giveUp(unknownUser, "the channel cannot be that mobile's")
		return
	}
	c.user, c.newTMUI = user, p.NewTMUI
	c.StopAll()
	linkInd.Send(c.manager(), linkParams{c.Key()})
	if entity[nwMMEntity](c.Task).NoCiphering {
		c.afterCiphering()
		return
	}
	c.invoke(challenge, authenticating,
		codec.Octets("execution-authentication-type", user.AuthType), codec.Octets("authentication-random-pattern", user.Rand))
}

func (c *nwMM) invoke(op *operation, next stack.State, values ...codec.Value) {
	c.rejects = 0
	c.Start(invokeTimer)
	c.transmit(&c.task, op, op.invoke, values...)
	c.To(next)
}

func (c *nwMM) refuse(m *stack.Message) {
	switch why := msidError.Of(m).Cause; {
	case c.initial.Purpose == forUpdate:
		c.sendError(registration, why)
	case c.lastOf == imuiRetrieval && why == unknownUser:
		c.sendError(imuiRetrieval, why)
	default:
		c.giveUp(why, c.initial.User.String())
	}
}

func (c *nwMM) resolved(m *stack.Message) {
	id, ok := userIn(m.PDU)
	if !ok || id.temporary {
		c.reject(imuiRetrieval, mistypedArgument)
		return
	}
	p := c.initial
	p.User = id
	c.initiate(p)
}

func (c *nwMM) checkResult(m *stack.Message) {
	switch {
	case !bytes.Equal(m.PDU.Bytes("AC-result"), authenticate(c.user.Rand, c.user.Key)):
		c.reject(challenge, authenticationFailure)
	case c.net.visitor(c.user).terminal.Ciphering:
		c.invoke(startCiphering, ciphering, codec.Octets("SC-Invoke", c.user.Cipher))
	default:
		c.afterCiphering()
	}
}

func (c *nwMM) afterCiphering() {
	c.Stop(invokeTimer)
	if !c.newTMUI {
		c.activate()
		return
	}
	tmuiReq.Send(c.vlr(), tmuiParams{Mobile: c.user.Mobile})
	c.To(waitTMUI)
}

func (c *nwMM) assignTMUI(m *stack.Message) {
	p := tmuiResp.Of(m)
	c.invoke(tmuiAssignment, assigningTMUI, appendArea([]codec.Value{codec.Uint("tmui", uint64(p.TMUI))}, p.Source)...)
}

func (c *nwMM) assigned(*stack.Message) {
	c.Stop(invokeTimer)
	tmuiCnf.Send(c.vlr(), tmuiParams{Mobile: c.user.Mobile})
	c.activate()
}

func (c *nwMM) activate() {
	c.last, c.rejects = nil, 0
	if c.initial.Purpose == forUpdate {
		c.transmit(&c.task, registration, registration.result)
	} else {
		c.served = true
		mmDoneInd.Send(c.down(), none)
	}
	c.tellActive()
	c.To(active)
}

// again retransmits the last message, or gives up for this cause.
func (c *nwMM) again(why cause) {
	switch {
	case !c.retransmit(&c.task):
		c.giveUp(why, "ten retransmissions of "+string(c.lastOf.name)+" have not helped")
	case c.State() == active: // the release has to follow the result once more
		c.tellActive()
	default:
		c.Start(invokeTimer)
	}
}

func (c *nwMM) rejected(m *stack.Message) {
	switch {
	case c.Running(invokeTimer), c.State() == active && c.last == registration.result:
		c.again(rejectedTooOften)
	case !c.gaveUp:
		c.Warnf("%s is ignored: no operation is under way", m.PDU.Message())
	}
}

func (c *nwMM) failed(m *stack.Message) {
	c.giveUp(cmp.Or(causeIn(m.PDU), applicationError), m.PDU.Message()+" has come")
}

func (c *nwMM) faulty(m *stack.Message) {
	switch m.PDU.Uint("component") {
	case rejectComponent:
		c.rejected(m)
	case errorComponent:
		c.failed(m)
	default:
		c.reject(operationIn(m.PDU, cmp.Or(c.lastOf, registration)), problemWith(m.PDU))
	}
}

func (c *nwMM) reject(op *operation, p problem) {
	if c.gaveUp {
		return
	}
	c.sendReject(op, p)
	switch c.rejects++; {
	case c.rejects <= maxRetransmissions:
	case p == authenticationFailure:
		c.giveUp(authenticationFailed, "the result is still wrong after ten retransmissions")
	default:
		c.giveUp(rejectedTooOften, "ten retransmissions from the mobile have not helped")
	}
}

func (c *nwMM) sendError(op *operation, why cause) {
	c.Send(c.mmCarrier(), op.failure, why.value())
	c.giveUp(why, "a Return Error is sent")
}

func (c *nwMM) giveUp(why cause, detail string) {
	if c.gaveUp {
		return
	}
	c.gaveUp, c.served = true, false
	c.Warnf("releasing: %v: %s", why, detail)
	c.StopAll()
	releaseReq.Send(c.down(), causeParams{why})
	c.To(idle)
}

func (c *nwMM) released(m *stack.Message) {
	why := releaseInd.Of(m).Cause
	releaseInd.Send(c.toCC(), endParams{Link: c.Key(), Cause: why})
	if c.user.Mobile != 0 {
		releaseInd.Send(c.manager(), endParams{c.Key(), why})
	}
	c.end(m)
}
