package wcdma

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The network's RRC: the life of a dedicated channel. Its reconfigurations are
// in rrc_nw_jobs.go.

const (
	awaitCandidates stack.State = "AWAIT_CANDIDATES"
	awaitConfirm    stack.State = "AWAIT_CONFIRMATION"
	rrcSendings     int         = 3
)

type nwRRCEntity struct {
	task
	SignalSDCCH bool `name:"SIGNAL_SDCCH_RELEASE" default:"0" help:"release a call's SDCCH with SDCCH RELEASE, and not locally"`
}

type nwRRC struct {
	task
	rrcCommon
	reconfiguration
	TargetSIR int8 `name:"TARGET_SIR" help:"what the mobile last asked for, in dB"`
	levels    map[plan.Cell]int8
	// held are the short codes that are ours to give back.
	held  []leg
	heard bool
	cause cause // of the release

	// command is kept for retransmission.
	command  *stack.PDU
	values   []codec.Value
	sendings int
}

var (
	// inUse are the states besides CONNECTED of a channel that is not being released.
	inUse = states{awaitCandidates, awaitConfirm}
	// working is where the next job may lead.
	working = states{connected, awaitCandidates, awaitConfirm, releasing, idle}

	nwRRCEntityMachine = &stack.Automaton[nwRRCEntity]{Init: (*nwRRCEntity).init, Rows: append(rrcEntityRows((*nwRRCEntity).base),
		stack.Transition[nwRRCEntity]{State: stack.Any, On: wireLostInd, Do: func(e *nwRRCEntity, m *stack.Message) {
			wireLostInd.Send(e.res(), none)
			e.releaseAll(m)
		}})}

	nwRRCMachine = &stack.Automaton[nwRRC]{Initial: idle, Init: (*nwRRC).init, Rows: []stack.Transition[nwRRC]{
		{State: idle, On: channelInd, Do: func(c *nwRRC, m *stack.Message) { c.open(channelInd.Of(m)) }, To: states{connected}},
		{State: idle, On: establishReq, Do: (*nwRRC).openDirectly, To: states{connected}},

		{State: connected, Or: inUse, On: bearerReq, Do: (*nwRRC).wantBearer, To: working},
		{State: connected, Or: inUse, On: bearerChangeReq, Do: (*nwRRC).resizeBearer, To: working},
		{State: connected, Or: inUse, On: bearerReleaseReq, Do: (*nwRRC).dropBearer, To: working},
		{State: connected, Or: inUse, On: callConnectedInd, Do: (*nwRRC).dropSDCCH, To: working},
		{State: stack.Any, On: handoverReq, Do: (*nwRRC).requestHandover, To: working},
		{State: stack.Any, On: bearerSetReq, Do: (*nwRRC).requestBearerChange, To: working},
		{State: connected, Or: inUse, On: linkFacility, Do: (*nwRRC).facility, To: working},
		{State: awaitConfirm, On: linkSetupResponse, Do: (*nwRRC).response, To: working},
		{State: awaitConfirm, On: linkReleaseComplete, Do: (*nwRRC).response, To: working},
		{State: awaitConfirm, On: sdcchReleaseComplete, Do: (*nwRRC).response, To: working},
		{State: awaitConfirm, On: syncInd, Do: (*nwRRC).synchronised, To: working},
		{State: awaitCandidates, Or: states{awaitConfirm, releasing}, On: rrcTimer, Do: (*nwRRC).timedOut, To: working},

		{State: stack.Any, On: releaseReq, Do: func(c *nwRRC, m *stack.Message) { c.release(releaseReq.Of(m).Cause) }, To: states{releasing, idle}},
		{State: releasing, On: linkReleaseComplete, Do: (*nwRRC).releaseComplete, To: states{idle}},
		{State: releasing, On: sdcchReleaseComplete, Do: (*nwRRC).releaseComplete, To: states{idle}},
		{State: releasing, On: stack.AnyPDU},
		{State: releasing, On: bearerReq}, {State: releasing, On: bearerChangeReq},
		{State: releasing, On: bearerReleaseReq}, {State: releasing, On: callConnectedInd},
		{State: stack.Any, On: lacReleaseInd, Do: func(c *nwRRC, m *stack.Message) { c.close(lacReleaseInd.Of(m).Cause) }, To: states{idle}},
		{State: stack.Any, On: wireLostInd, Do: func(c *nwRRC, _ *stack.Message) { c.cause = wireLost; c.close(wireLost) }, To: states{idle}},

		{State: stack.Any, On: lacDataInd, Do: (*nwRRC).data},
		{State: stack.Any, On: mmDataReq, Do: (*nwRRC).toLAC},
		{State: stack.Any, On: tacDataReq, Do: (*nwRRC).toLAC},
		{State: stack.Any, On: stack.Inject, Do: (*nwRRC).injectRRC},
		{State: stack.Any, On: syncInd},
		relay(initialInd, (*nwRRC).up), relay(mmDoneInd, (*nwRRC).tac),
	}}
)

func (c *nwRRC) open(p channelParams) {
	c.held, c.links = []leg{p.Leg}, radioLinks{{p.Leg, sdcchRBC}}
	c.net.openLink(c.Key(), access{p.Leg.cell, p.PID})
	lacOpenReq.Send(c.down(), legsParams{Legs: []leg{p.Leg}, PID: p.PID})
	connectInd.Send(c.up(), establishParams{Mobile: p.Mobile})
	c.To(connected)
}

// openDirectly skips paging and access, for a PDU that the user wants sent now.
func (c *nwRRC) openDirectly(m *stack.Message) {
	mobile := establishReq.Of(m).Mobile
	if mobile == 0 {
		mobile = c.mobile()
	}
	sdcch, why := leg{}, unknownUser
	if s, ok := c.plan.Subscriber(mobile); ok {
		sdcch, why = c.net.codes.take(c.net.visitor(s).sector.Cell, c.Key())
	}
	if why != normal {
		c.Warnf("no channel to mobile %d: %v", mobile, why)
		c.close(why)
		return
	}
	p := channelParams{sdcch, newPID(c.Stack()), mobile}
	directReq.Send(c.Via(rrcToPHYS), p)
	c.open(p)
	c.hear()
}

func (c *nwRRC) stopAccessing() {
	if l := c.net.links[c.Key()]; l != nil && !c.heard {
		delete(c.net.accessing, l.access)
	}
}

func (c *nwRRC) hear() {
	c.stopAccessing()
	c.heard = true
	tacConnectInd.Send(c.tac(), none)
}

func (c *nwRRC) data(m *stack.Message) {
	if !c.heard {
		c.hear()
	}
	c.distribute(m)
}

// order sends a command, and keeps at it until it is answered.
func (c *nwRRC) order(next stack.State, pdu *stack.PDU, values ...codec.Value) {
	c.command, c.values, c.sendings = pdu, values, 1
	c.sendRRC(pdu, values...)
	c.Start(rrcTimer)
	c.To(next)
}

func (c *nwRRC) timedOut(*stack.Message) {
	switch {
	case c.sendings < rrcSendings:
		if c.sendings++; c.command != nil {
			c.sendRRC(c.command, c.values...)
		}
		c.Start(rrcTimer)
	case c.State() == releasing:
		c.Warnf("the mobile does not answer the release: releasing locally")
		c.close(c.cause)
	default:
		c.Warnf("the mobile does not answer: %q is given up", c.job.kind)
		c.conclude(noAnswer)
	}
}

func (c *nwRRC) release(why cause) {
	if c.State() != releasing || c.cause == procedureComplete {
		c.cause = why
	}
	switch c.abandonJobs(c.cause); {
	case !c.heard:
		c.close(c.cause)
	case c.acch == sdcchRBC:
		c.order(releasing, sdcchRelease, c.cause.value())
	default:
		c.order(releasing, linkRelease, c.cause.value())
	}
}

// releaseComplete passes over a late answer to the release of one bearer.
func (c *nwRRC) releaseComplete(m *stack.Message) {
	if !m.PDU.Has("rbc_id") {
		c.close(c.cause)
	}
}

func (c *nwRRC) close(why cause) {
	if c.State() == releasing && c.cause != procedureComplete {
		why = c.cause
	}
	c.abandonJobs(why)
	for _, l := range c.held {
		c.net.codes.giveBack(l, c.Key())
	}
	c.stopAccessing()
	delete(c.net.links, c.Key())
	c.releaseAround(why)
	c.end(nil)
}

func (c *nwRRC) take(cell plan.Cell) (leg, cause) {
	l, why := c.net.codes.take(cell, c.Key())
	if why == normal {
		c.held = append(c.held, l)
	}
	return l, why
}

// giveBackUnused frees the short codes that no configuration has.
func (c *nwRRC) giveBackUnused() {
	c.held = slices.DeleteFunc(c.held, func(l leg) bool {
		unused := !c.links.hasLeg(l) && !c.standby.hasLeg(l) && !c.sdcch.hasLeg(l) && !c.next.links.hasLeg(l)
		if unused {
			c.net.codes.giveBack(l, c.Key())
		}
		return unused
	})
}

// facility sorts out what the mobile's one message is being used for.
func (c *nwRRC) facility(m *stack.Message) {
	pdu := m.PDU
	suggested := move{cellsIn(pdu, dhoCandidates), cellsIn(pdu, deletionNotice)}
	switch {
	case pdu.Has(callZones):
		c.measured(uint8(pdu.Uint("rbc_id")), suggested)
	case pdu.Has(hhoCandidates):
		kind := hardHandover
		if pdu.Has(fastHHO) {
			kind = fastHandover
		}
		c.suggested(kind, move{add: cellsIn(pdu, hhoCandidates)})
	case len(suggested.add) > 0:
		c.suggested(anyAddition, suggested)
	case len(suggested.drop) > 0:
		c.enqueue(job{kind: deletion, move: suggested, fromMobile: true})
	case pdu.Has(activeZoneReport), pdu.Has(qualityReport):
		c.notePower(pdu)
	default:
		for _, e := range bearerElements {
			if pdu.Has(e.element) {
				c.enqueue(job{kind: e.kind, rbc: uint8(pdu.Uint("rbc_id")), codes: uint8(pdu.Uint("short_code_count")), fromMobile: true})
				return
			}
		}
		if c.State() == awaitConfirm {
			c.response(m)
		}
	}
}

func (c *nwRRC) notePower(pdu *codec.PDU) {
	if f, ok := pdu.Find("target_sir"); ok {
		c.TargetSIR = int8(f.Int())
	}
	report, ok := pdu.Find(activeZoneReport)
	if !ok {
		return
	}
	c.levels = map[plan.Cell]int8{}
	for f := range report.Fields() {
		if level, ok := f.Find("level"); ok {
			c.levels[cellIn(f)] = int8(level.Int())
		}
	}
}
