package wcdma

import (
	"slices"
	"time"

	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The network's Management stands for the VLR and the external networks. Its
// entity answers MM's questions; a connection sees to one mobile's calls.

const (
	pagingState stack.State = "PAGING"
	pagings     int         = 3
)

var (
	pagingTimer = stack.NewTimer("T_PAGING", 2*time.Second, "waits for the answer to PAGING, which is sent three times")
	setupTimer  = stack.NewTimer("T_SETUP", 10*time.Second, "waits for the SETUP of an associated mobile")
)

type nwManagement struct {
	task
	pagingID uint8
}

type nwMobile struct {
	task
	control
	pages int
	// dropped says that RRC has been told to release the link.
	dropped bool
}

var (
	managing = states{idle, pagingState, associating, connected, releasing}

	nwManagementEntity = &stack.Automaton[nwManagement]{Init: (*nwManagement).start, Rows: append([]stack.Transition[nwManagement]{
		{State: stack.Any, On: identifyReq, Do: (*nwManagement).identify},
		{State: stack.Any, On: tmuiReq, Do: (*nwManagement).allocateTMUI},
		{State: stack.Any, On: tmuiCnf, Do: (*nwManagement).confirmTMUI},
		{State: stack.Any, On: wireLostInd, Do: func(e *nwManagement, m *stack.Message) { e.net.epoch++; e.releaseAll(m) }},
	}, ignored[nwManagement](activeInd, callsInd, releaseInd, packetReleaseCnf)...)}

	nwManagementMachine = &stack.Automaton[nwMobile]{Initial: idle, Init: (*nwMobile).init, Rows: append([]stack.Transition[nwMobile]{
		{State: stack.Any, On: mtcReq, Do: (*nwMobile).call, To: managing},
		{State: pagingState, On: pagingTimer, Do: (*nwMobile).pageAgain, To: states{idle}},
		{State: stack.Any, On: linkInd, Do: (*nwMobile).identified, To: managing},
		{State: stack.Any, On: activeInd, Do: (*nwMobile).associated, To: states{connected, releasing}},
		{State: stack.Any, On: callsInd, Do: (*nwMobile).callsChanged, To: states{releasing}},
		{State: connected, On: setupTimer, Do: func(c *nwMobile, _ *stack.Message) { c.release(noAnswer) }, To: states{releasing}},
		{State: stack.Any, On: userReleaseReq, Do: (*nwMobile).releaseAll, To: managing},
		{State: stack.Any, On: watchTimer, Do: func(c *nwMobile, _ *stack.Message) { c.release(normal) }, To: states{releasing}},
		{State: stack.Any, On: releaseInd, Do: (*nwMobile).released, To: managing},
		{State: stack.Any, On: wireLostInd, Do: func(c *nwMobile, _ *stack.Message) { c.failCalls(&c.task, wireLost.String()); c.settle() }, To: managing},
		{State: stack.Any, On: userBroadcastReq, Do: (*nwMobile).broadcast, To: managing},
	}, managementRows[nwMobile](managing)...)}
)

func (e *nwManagement) start(t *stack.Task) error {
	e.Task = t
	err := e.readPlan()
	if err == nil {
		e.net = newNetwork(e.plan)
	}
	return err
}

func (e *nwManagement) identify(m *stack.Message) {
	p, link := identifyReq.Of(m), m.SenderKey()
	mm := e.Via(mgtMM).Key(link)
	s, known := e.plan.SubscriberOf(p.User.imui)
	if p.User.temporary {
		s, known = e.plan.Subscriber(e.net.byTMUI[p.User.tmui])
	}
	switch {
	case p.User.temporary && (!known || p.source != nil && !e.isOurs(*p.source)):
		imuiReq.Send(mm, none)
	case !known:
		msidError.Send(mm, causeParams{unknownUser})
	case s.Barred:
		msidError.Send(mm, causeParams{userBarred})
	case p.Purpose == forPaging && !e.isPaged(s.Mobile, p.PagingID):
		msidError.Send(mm, causeParams{unknownPagingID})
	default:
		if p.terminal != nil {
			e.net.visitor(s).terminal = *p.terminal
		}
		msidFound.Send(mm, foundParams{s.Mobile, !p.User.temporary || p.Purpose == forUpdate, true})
	}
}

// isOurs reports whether a TMUI from there was assigned by this VLR.
func (e *nwManagement) isOurs(source plan.Area) bool {
	return slices.ContainsFunc(e.plan.Stations, func(s *plan.Station) bool {
		return s.Area.Country == source.Country && s.Area.Network == source.Network
	})
}

func (e *nwManagement) isPaged(mobile int, id uint8) bool {
	c := stack.Data[nwMobile](e.Vtask().Connection(stack.Key(mobile)))
	return c != nil && slices.ContainsFunc(c.waiting, func(w waitingCall) bool { return w.pagingID == id })
}

func (e *nwManagement) allocateTMUI(m *stack.Message) {
	if s, ok := e.plan.Subscriber(tmuiReq.Of(m).Mobile); ok {
		tmuiResp.Send(e.Via(mgtMM).Key(m.SenderKey()),
			tmuiParams{s.Mobile, e.net.offerTMUI(s, e.Stack().Rand().Uint32), e.net.visitor(s).sector.Station.Area})
	}
}

func (e *nwManagement) confirmTMUI(m *stack.Message) {
	if s, ok := e.plan.Subscriber(tmuiCnf.Of(m).Mobile); ok {
		e.net.confirmTMUI(s)
	}
}

const noSuchMobile = "no such mobile in " + subscriberFile

func (c *nwMobile) call(m *stack.Message) {
	p := mtcReq.Of(m)
	forOthers(&c.task, mtcReq, callParams{callRequest: p.callRequest}, p.batch)
	e := entity[nwManagement](c.Task)
	e.pagingID++
	switch s, ok := c.plan.Subscriber(c.mobile()); {
	case !ok:
		c.Finish("mtc", c.mobile(), noSuchMobile, "")
	case s.Barred:
		c.Finish("mtc", c.mobile(), userBarred.String(), "")
	case c.addCall(&c.task, waitingCall{p.callRequest, e.pagingID}) && c.State() == pagingState:
		c.page(c.waiting[len(c.waiting)-1:])
	}
	c.settle()
}

func (c *nwMobile) settle() {
	c.endRelease(&c.task)
	switch {
	case c.State() == connected && len(c.waiting) > 0:
		c.Stop(setupTimer)
		c.offerCalls(&c.task)
	case c.link != 0:
	case len(c.waiting) == 0:
		c.StopAll()
		if c.To(idle); !c.releaseAsked {
			c.Close()
		}
	case c.State() != pagingState:
		c.pages = 1
		c.To(pagingState)
		c.page(c.waiting)
	}
}

// page tries the TMUI in the last known location area first, then the IMUI,
// and at last all base stations.
func (c *nwMobile) page(calls []waitingCall) {
	s, _ := c.plan.Subscriber(c.mobile())
	v, id := c.net.visitor(s), byIMUI(s.IMUI())
	if v.tmui != 0 && v.epoch == c.net.epoch && c.pages == 1 {
		id = byTMUI(v.tmui)
	}
	for _, station := range c.plan.Stations {
		if station.Area != v.sector.Station.Area && c.pages < pagings {
			continue
		}
		for _, w := range calls {
			pageReq.Send(c.Via(toOthers).Key(stack.Key(station.Number)), pageParams{id, s.IMUI(), w.pagingID})
		}
	}
	c.Start(pagingTimer)
}

func (c *nwMobile) pageAgain(*stack.Message) {
	if c.pages++; c.pages <= pagings {
		c.page(c.waiting)
		return
	}
	c.failCalls(&c.task, "no answer to paging")
	c.settle()
}

// identified gives up an older link of the mobile, which has evidently lost it.
func (c *nwMobile) identified(m *stack.Message) {
	link := linkInd.Of(m).Link
	s, ok := c.plan.Subscriber(c.mobile())
	if !ok || link == c.link || c.net.links[link] == nil {
		c.settle()
		return
	}
	if c.link != 0 {
		c.dropLink(&c.task, radioLinkFailure)
	}
	c.net.attach(link, s)
	c.link, c.calls, c.dropped = link, 0, false
	c.StopAll()
	c.To(associating)
	if c.releaseAsked {
		c.dropLink(&c.task, normal)
	}
}

func (c *nwMobile) associated(m *stack.Message) {
	switch p := activeInd.Of(m); {
	case p.Link != c.link || c.link == 0 || c.State() == connected:
	case p.Purpose == forUpdate:
		c.release(procedureComplete)
	case c.State() == associating:
		if c.To(connected); p.Purpose != forOther && len(c.waiting) == 0 {
			c.Start(setupTimer)
		}
		c.settle()
	}
}

func (c *nwMobile) callsChanged(m *stack.Message) {
	if p := callsInd.Of(m); p.Link == c.link && c.link != 0 {
		c.Stop(setupTimer)
		if c.calls = p.Calls; c.calls == 0 && !c.dropped {
			c.release(normal)
		}
	}
}

func (c *nwMobile) release(why cause) {
	c.Stop(setupTimer)
	c.dropped = true
	c.dropLink(&c.task, why)
	c.To(releasing)
}

func (c *nwMobile) releaseAll(m *stack.Message) {
	switch p := userReleaseReq.Of(m); {
	case !c.beginRelease(&c.task, p):
	case c.State() == connected:
		c.Stop(setupTimer)
		c.clearCalls(&c.task, p)
		c.To(releasing)
	default:
		c.release(normal)
	}
	c.settle()
}

// released fails the calls that waited for this link. Those that came while it
// was being released are paged for.
func (c *nwMobile) released(m *stack.Message) {
	p := releaseInd.Of(m)
	if p.Link != c.link {
		return
	}
	if c.State() != releasing {
		c.failCalls(&c.task, p.Cause.failure())
	}
	c.link, c.calls, c.dropped = 0, 0, false
	c.StopAll()
	c.settle()
}

func (c *nwMobile) broadcast(m *stack.Message) {
	defer c.settle()
	p := userBroadcastReq.Of(m)
	station := c.plan.Station(p.Station)
	if s, ok := c.plan.Subscriber(c.mobile()); ok && p.Station == 0 {
		station = c.net.visitor(s).sector.Station
	}
	if station == nil {
		c.Finish("broadcast", c.mobile(), "no such base station in "+stationFile, "")
		return
	}
	if p.Area != 0 {
		station.Area.Code = p.Area
	}
	broadcastReq.Send(c.Via(toOthers).Key(stack.Key(station.Number)), none)
	c.Finish("broadcast", c.mobile(), "", "")
}
