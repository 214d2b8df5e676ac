package wcdma

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

type msRRC struct {
	msTask
	rrcCommon
	// The mobile still listens to its former codes, since the network goes on
	// with them until it hears the confirmation.
	current, former []leg
	// early is what the user injected before there was a channel.
	early [][]byte
	// procedure is what the user here has asked the network for, if anything.
	procedure string
	dropping  []plan.Cell
	cause     cause // of the release
}

var (
	msRRCEntityMachine = &stack.Automaton[task]{Init: (*task).init, Rows: append(rrcEntityRows((*task).base),
		stack.Transition[task]{State: stack.Any, On: wireLostInd, Do: (*task).releaseAll})}

	msRRCMachine = &stack.Automaton[msRRC]{Initial: idle, Init: (*msRRC).init, Rows: append([]stack.Transition[msRRC]{
		{State: idle, On: establishReq, Do: (*msRRC).access, To: states{accessing}},
		{State: accessing, On: mmDataReq, Do: func(c *msRRC, m *stack.Message) { c.early = append(c.early, m.Data) }},
		{State: idle, Or: states{accessing}, On: channelInd, Do: (*msRRC).open, To: states{connected}},
		{State: accessing, On: noChannelInd, Do: func(c *msRRC, m *stack.Message) { c.close(noChannelInd.Of(m).Cause) }, To: states{idle}},
		{State: connected, Or: states{releasing}, On: channelInd, Do: (*msRRC).reopen, To: states{idle}},

		{State: connected, On: bearerReq, Do: (*msRRC).wantBearer},
		{State: connected, On: linkSetup, Do: (*msRRC).setUp},
		{State: connected, On: callConnectedInd, Do: func(c *msRRC, _ *stack.Message) { c.sdcch = nil }},
		{State: connected, On: linkFacility, Do: (*msRRC).facility},
		{State: stack.Any, On: handoverReq, Do: (*msRRC).requestHandover},
		{State: stack.Any, On: bearerSetReq, Do: (*msRRC).requestBearerChange},
		{State: stack.Any, On: reportReq, Do: (*msRRC).reportPower},
		// The network does not signal a refused addition.
		{State: connected, On: rrcTimer, Do: func(c *msRRC, _ *stack.Message) { c.conclude("the network has not granted it") }},

		{State: connected, Or: states{releasing}, On: linkRelease, Do: (*msRRC).linkReleased, To: states{releasing}},
		{State: connected, Or: states{releasing}, On: sdcchRelease, Do: (*msRRC).sdcchReleased, To: states{releasing}},
		{State: releasing, On: stack.AnyPDU},
		{State: releasing, On: rrcTimer, Do: func(c *msRRC, _ *stack.Message) { c.close(c.cause) }, To: states{idle}},
		{State: stack.Any, On: releaseReq, Do: func(c *msRRC, m *stack.Message) { c.close(releaseReq.Of(m).Cause) }, To: states{idle}},
		{State: stack.Any, On: lacReleaseInd, Do: func(c *msRRC, m *stack.Message) { c.close(lacReleaseInd.Of(m).Cause) }, To: states{idle}},
		{State: stack.Any, On: wireLostInd, Do: func(c *msRRC, _ *stack.Message) { c.cause = wireLost; c.close(wireLost) }, To: states{idle}},

		{State: stack.Any, On: lacDataInd, Do: (*msRRC).distribute},
		{State: stack.Any, On: mmDataReq, Do: (*msRRC).toLAC},
		{State: stack.Any, On: tacDataReq, Do: (*msRRC).toLAC},
		{State: stack.Any, On: stack.Inject, Do: (*msRRC).injectRRC},
	}, ignored[msRRC](establishReq, syncInd, bearerReq, bearerChangeReq, bearerReleaseReq, callConnectedInd)...)}
)

func (c *msRRC) access(m *stack.Message) {
	c.phone.connected = true
	accessReq.Send(c.Via(rrcOthers), establishReq.Of(m))
	c.To(accessing)
}

func (c *msRRC) stopAccess() {
	if c.State() == accessing {
		accessStopReq.Send(c.Via(rrcOthers), none)
	}
}

func (c *msRRC) open(m *stack.Message) {
	p := channelInd.Of(m)
	if m.Interface() != rrcOthers { // the network has opened it by itself
		c.stopAccess()
	}
	c.phone.connected, c.sim.latestMobile = true, c.phone.Mobile
	c.links = radioLinks{{p.Leg, sdcchRBC}}
	c.listen([]leg{p.Leg})
	lacOpenReq.Send(c.down(), legsParams{Legs: c.current, PID: p.PID})
	for _, data := range c.early {
		lacDataReq.SendData(c.down(), none, data)
	}
	c.early = nil
	connectInd.Send(c.up(), establishParams{})
	tacConnectInd.Send(c.tac(), none)
	connectInd.Send(c.res(), establishParams{})
	c.To(connected)
}

// reopen gives up a channel for one that the network has opened by itself.
func (c *msRRC) reopen(m *stack.Message) {
	c.close(normal)
	channelInd.Send(c.Self(), channelInd.Of(m))
}

func (c *msRRC) listen(legs []leg) {
	for _, l := range c.former {
		if c.sim.listeners[l] == c.Key() && !slices.Contains(c.current, l) {
			delete(c.sim.listeners, l)
		}
	}
	c.former, c.current = c.current, legs
	for _, l := range legs {
		c.sim.listeners[l] = c.Key()
	}
}

// apply refuses a configuration that leaves signalling with no code, or that
// has more sectors than a mobile can use.
func (c *msRRC) apply(next radio, sync bool) cause {
	legs := next.legs()
	if len(legs) == 0 || len(next.links.cells()) > maxActiveSet {
		return notPossible
	}
	c.adopt(next)
	if !slices.Equal(legs, c.current) {
		c.listen(legs)
	}
	lacLegsReq.Send(c.down(), legsParams{Legs: legs, Sync: sync})
	return normal
}

// appendMeasurements lists the active set, and then the candidates.
func (c *msRRC) appendMeasurements(values []codec.Value, element string, candidates ...plan.Cell) []codec.Value {
	for i, cell := range append(c.links.cells(), candidates...) {
		path, level := item(element+".measurement", i), int8(-128)
		if s := c.plan.SectorAt(cell); s != nil {
			level = s.Level
		}
		values = append(appendCell(values, path, cell), codec.Int(path+"level", int64(level)))
	}
	return values
}

func (c *msRRC) appendSuggestion(values []codec.Value, kind change, m move) []codec.Value {
	switch {
	case kind == fastHandover:
		return append(c.appendMeasurements(values, hhoCandidates, m.add...), codec.Present(fastHHO))
	case kind == hardHandover:
		return c.appendMeasurements(values, hhoCandidates, m.add...)
	case len(m.add) > 0:
		values = c.appendMeasurements(values, dhoCandidates, m.add...)
	}
	return appendZones(values, deletionNotice, m.drop)
}

func (c *msRRC) wantBearer(m *stack.Message) {
	p := bearerReq.Of(m)
	values := c.appendMeasurements(append(make([]codec.Value, 0, 5), codec.Uint("rbc_id", uint64(p.RBC))), callZones)
	if p.Handover != "" && !p.Handover.isHard() {
		suggested, _ := c.choose(c.plan, p.Handover, plan.SectorID{})
		values = c.appendSuggestion(values, p.Handover, suggested)
	}
	c.sendRRC(linkFacility, values...)
}

// diversified applies a command's additions and deletions to links.
func diversified(links radioLinks, pdu *codec.PDU) radioLinks {
	added := radioLinksIn(pdu, additionSetting)
	return slices.Concat(links.withoutCells(added.cells()), added).withoutCells(cellsIn(pdu, deletionSetting))
}

// responses are the answers to a command's additions and deletions.
func responses(pdu *codec.PDU, why cause) (values []codec.Value) {
	if pdu.Has(additionSetting) {
		values = append(values, codec.Uint(additionResponse, uint64(why)))
	}
	if pdu.Has(deletionSetting) {
		values = append(values, codec.Uint(deletionResponse, uint64(why)))
	}
	return values
}

// setUp is confirmed by ACCH SYNC alone if it brings the ACCH and no handover.
func (c *msRRC) setUp(m *stack.Message) {
	rbc, acch := uint8(m.PDU.Uint("rbc_id")), uint8(m.PDU.Uint("acch_rbc_id"))
	links := slices.Concat(c.links.withoutBearer(sdcchRBC).withoutBearer(rbc), radioLinksIn(m.PDU, "bearer_setting"))
	answers := responses(m.PDU, normal)
	if len(answers) > 0 {
		links = diversified(links, m.PDU)
	}
	if c.apply(radio{links: links, acch: acch}, acch == rbc) != normal {
		c.Warnf("%s is ignored: %v", m.PDU.Message(), notPossible)
		return
	}
	if acch != rbc || len(answers) > 0 {
		c.sendRRC(linkSetupResponse, append(answers, codec.Uint("rbc_id", uint64(rbc)))...)
	}
	bearerCnf.Send(c.up(), grantParams{Link: c.Key(), RBC: rbc})
}

func (c *msRRC) facility(m *stack.Message) {
	switch pdu := m.PDU; {
	case pdu.Has(candidateRequest):
		asked, _ := pdu.Find(candidateRequest)
		kind := handoverTypes[pdu.Uint("handover_type")%uint64(len(handoverTypes))]
		c.sendRRC(linkFacility, c.appendSuggestion(nil, kind, move{add: []plan.Cell{cellIn(asked)}})...)
	case pdu.Has(additionSetting), pdu.Has(deletionSetting):
		why := c.apply(radio{links: diversified(c.links, pdu), acch: c.acch}, false)
		c.sendRRC(linkFacility, responses(pdu, why)...)
		c.granted("handover", why)
	case pdu.Has(deletionNoticeReply):
		c.deletionAnswered(cause(pdu.Uint(deletionNoticeReply)))
	case pdu.Has(hhoSet):
		c.handOver(radioLinksIn(pdu, hhoSet), pdu.Has(fastHHO))
	case pdu.Has(bearerSetResponse):
		c.granted("bearer", cause(pdu.Uint(bearerSetResponse)))
	default:
		for _, e := range bearerElements {
			if pdu.Has(e.element) {
				why := c.apply(radio{links: radioLinksIn(pdu, e.element), acch: c.acch}, false)
				c.sendRRC(linkFacility, codec.Uint(bearerSetResponse, uint64(why)))
				c.granted("bearer", why)
			}
		}
	}
}

func (c *msRRC) handOver(links radioLinks, fast bool) {
	next := radio{links: links, acch: c.acch}
	switch {
	case !fast:
	case slices.Equal(links, c.links): // the command is repeated
		next.standby = c.standby
	default:
		next.standby = c.links
	}
	c.granted("handover", c.apply(next, true))
}

func (c *msRRC) linkReleased(m *stack.Message) {
	rbc, one := m.PDU.Find("rbc_id")
	if !one {
		c.sendRRC(linkReleaseComplete)
		c.linger(causeIn(m.PDU))
		return
	}
	next := radio{links: c.links.withoutBearer(uint8(rbc.Uint())), acch: c.acch}
	if f, ok := m.PDU.Find("acch_switching"); ok {
		next.acch = uint8(f.Uint())
	}
	if c.apply(next, next.acch != c.acch) == normal {
		c.sendRRC(linkReleaseComplete, codec.Uint("rbc_id", rbc.Uint()))
	}
}

func (c *msRRC) sdcchReleased(m *stack.Message) {
	why := causeIn(m.PDU)
	if why == procedureComplete && c.phone.updating { // not for us: MM will ask again
		return
	}
	c.sendRRC(sdcchReleaseComplete)
	if c.sdcch = nil; c.acch == sdcchRBC {
		c.linger(why)
	}
}

// linger keeps LAC up until the network has had the answer to its release.
func (c *msRRC) linger(why cause) {
	c.conclude(why.failure())
	c.cause = why
	c.Start(rrcTimer)
	c.To(releasing)
}

func (c *msRRC) close(why cause) {
	if c.State() == releasing {
		why = c.cause
	}
	c.stopAccess()
	c.conclude(why.failure())
	c.listen(nil) // the current codes become the former,
	c.listen(nil) // and then go
	c.phone.connected = false
	c.releaseAround(why)
	releaseInd.Send(c.res(), endParams{Link: c.Key(), Cause: why})
	c.end(nil)
}
