package wcdma

import (
	"slices"
	"time"

	"sigcon/stack"
)

// The mobiles' Management stands for their users. Its entity follows the
// broadcasts; a connection sees to one mobile's procedures.

// updatesPerTick spreads the location updates of a whole cell over time.
const updatesPerTick = 32

var (
	updateTick  = stack.NewTimer("T_STAGGER", 10*time.Millisecond, "spaces out the location updates after a change of area")
	listenTimer = stack.NewTimer("T_BCCH", 2*time.Second, "waits for the broadcast information of a new sector")
)

type msManagement struct {
	task
	listening []*msMobile
	due       []*handset
}

type msMobile struct {
	msTask
	control
	// update is the procedure that a location update is wanted for, or "".
	update     string
	purpose    purpose // of the link
	page       *pageParams
	updateSent bool
	updated    bool
}

var (
	attending = states{idle, accessing, updating, associating, connected}

	msManagementEntity = &stack.Automaton[msManagement]{Init: (*msManagement).start, Rows: append([]stack.Transition[msManagement]{
		{State: stack.Any, On: areaInd, Do: (*msManagement).heardArea},
		{State: stack.Any, On: updateTick, Do: (*msManagement).updateSome},
	}, ignored[msManagement](associateCnf, updateCnf, callsInd, releaseInd, packetReleaseCnf)...)}

	msManagementMachine = &stack.Automaton[msMobile]{Initial: idle, Init: (*msMobile).init, Rows: append([]stack.Transition[msMobile]{
		{State: stack.Any, On: luReq, Do: (*msMobile).requestUpdate, To: attending},
		{State: stack.Any, On: mocReq, Do: (*msMobile).call, To: attending},
		{State: stack.Any, On: pageInd, Do: (*msMobile).paged, To: attending},
		{State: stack.Any, On: moveReq, Do: (*msMobile).move, To: attending},
		{State: stack.Any, On: areaInd, Do: (*msMobile).camped, To: attending},
		{State: stack.Any, On: listenTimer, Do: (*msMobile).heardNothing, To: attending},
		{State: stack.Any, On: connectInd, Do: (*msMobile).connect, To: attending},
		{State: stack.Any, On: associateCnf, Do: (*msMobile).associated, To: attending},
		{State: stack.Any, On: updateCnf, Do: (*msMobile).registered},
		{State: stack.Any, On: callsInd, Do: (*msMobile).callsChanged, To: attending},
		{State: stack.Any, On: reportReq, To: attending, Do: func(c *msMobile, m *stack.Message) {
			toRadio(reportReq, "report")(&c.task, &c.control, m)
			c.settle()
		}},
		{State: stack.Any, On: userReleaseReq, Do: (*msMobile).releaseAll, To: attending},
		{State: stack.Any, On: watchTimer, Do: func(c *msMobile, _ *stack.Message) { c.dropLink(&c.task, normal) }},
		{State: stack.Any, On: releaseInd, Do: (*msMobile).released, To: attending},
	}, managementRows[msMobile](attending)...)}
)

func (e *msManagement) start(t *stack.Task) error {
	e.Task = t
	err := e.readPlan()
	if err == nil {
		e.sim = newSimulator(e.plan)
	}
	return err
}

func (e *msManagement) heardArea(m *stack.Message) {
	p := areaInd.Of(m)
	station := e.plan.Station(p.Station)
	if station == nil {
		return
	}
	changed, asked := station.Area != p.Area, false
	station.Area = p.Area
	for _, c := range slices.Clone(e.listening) {
		if c.phone.sector.Station == station {
			asked = true
			c.Forward(m)
		}
	}
	if asked && !changed { // the others have heard nothing new
		return
	}
	for _, h := range e.sim.switchedOn {
		if h.sector.Station == station && h.area != p.Area && !h.due {
			h.due, e.due = true, append(e.due, h)
		}
	}
	if !e.Running(updateTick) {
		e.updateSome(m)
	}
}

func (e *msManagement) updateSome(*stack.Message) {
	n := min(len(e.due), updatesPerTick)
	for _, h := range e.due[:n] {
		if h.due = false; h.area != h.sector.Station.Area {
			luReq.Send(e.Self().Key(stack.Key(h.Mobile)), updateParams{automatic: true})
		}
	}
	if e.due = e.due[n:]; len(e.due) > 0 {
		e.Start(updateTick)
	}
}

// exists ends a procedure that is for a mobile which vlr.dat lacks.
func (c *msMobile) exists(procedure string) bool {
	if c.phone.Mobile != c.mobile() {
		c.Finish(procedure, c.mobile(), noSuchMobile, "")
	}
	return c.phone.Mobile == c.mobile()
}

func (c *msMobile) requestUpdate(m *stack.Message) {
	p := luReq.Of(m)
	forOthers(&c.task, luReq, updateParams{TMUI: p.TMUI, PID: p.PID}, p.batch)
	if c.exists("lu") && (!p.automatic || c.update == "") {
		c.update, c.phone.firstPID, c.phone.wrongResult = "lu", p.PID, p.WrongResult
		if p.TMUI != 0 { // it stays with its owner, if it has one
			c.sim.setTMUI(c.phone, 0, c.phone.area)
			c.phone.tmui = p.TMUI
		}
	}
	c.settle()
}

func (c *msMobile) call(m *stack.Message) {
	p := mocReq.Of(m)
	forOthers(&c.task, mocReq, callParams{callRequest: p.callRequest}, p.batch)
	if c.exists("moc") {
		c.addCall(&c.task, waitingCall{callRequest: p.callRequest})
	}
	c.settle()
}

// paged is answered now, or after a location update that is under way.
func (c *msMobile) paged(m *stack.Message) {
	if p := pageInd.Of(m); c.page == nil && (c.State() == idle || c.purpose == forUpdate) {
		c.page = &p
	}
	c.settle()
}

func (c *msMobile) settle() {
	c.endRelease(&c.task)
	switch {
	case c.State() == connected:
		if c.update != "" && !c.updateSent {
			c.sendUpdate()
		}
		c.offerCalls(&c.task)
	case c.State() != idle || c.releaseAsked || c.Running(listenTimer):
	case c.page != nil:
		c.access(forPaging)
	case c.update != "":
		c.access(forUpdate)
	case len(c.waiting) > 0:
		c.access(forCall)
	default:
		c.Close()
	}
}

func (c *msMobile) access(why purpose) {
	c.link, c.purpose = c.Key(), why
	establishReq.Send(c.Via(toRRC), establishParams{Purpose: why})
	c.To(accessing)
}

func (c *msMobile) sendUpdate() {
	c.updateSent = true
	updateReq.Send(c.Via(mgtMM), none)
}

// connect sends the initial message. A channel that nobody here asked for needs none.
func (c *msMobile) connect(*stack.Message) {
	c.link = c.Key()
	p := initialParams{User: c.phone.identity(), Purpose: c.purpose, terminal: &c.phone.Terminal}
	switch {
	case c.State() != accessing:
		c.purpose = forOther
		c.To(connected)
		c.settle()
		return
	case c.purpose == forUpdate:
		c.sendUpdate()
		c.To(updating)
		return
	case c.purpose == forPaging && c.page != nil:
		p.User, p.PagingID, c.page = c.page.User, c.page.PagingID, nil
	}
	associateReq.Send(c.Via(toTAC), p)
	c.To(associating)
}

func (c *msMobile) associated(*stack.Message) {
	if c.State() == associating {
		c.To(connected)
		c.settle()
	}
}

// registered ends the procedure, unless its channel has yet to be released.
func (c *msMobile) registered(*stack.Message) {
	if c.updated = true; c.State() != updating {
		c.endUpdate("")
	}
}

func (c *msMobile) endUpdate(failure string) {
	if c.updated {
		failure = ""
	}
	if c.update != "" {
		c.Finish(c.update, c.mobile(), failure, "")
	}
	c.update, c.updateSent, c.updated = "", false, false
}

func (c *msMobile) callsChanged(m *stack.Message) {
	if c.State() == associating || c.State() == connected {
		c.calls = callsInd.Of(m).Calls
		c.associated(m)
	}
}

// releaseAll clears the calls and leaves the channel to the network. With no
// call there is no message to ask with, so the mobile just leaves.
func (c *msMobile) releaseAll(m *stack.Message) {
	p := userReleaseReq.Of(m)
	if p.Call == 0 {
		c.page = nil
		c.endUpdate(released)
		c.stopListening(released)
	}
	switch {
	case !c.beginRelease(&c.task, p):
	case c.State() == connected && c.calls > 0:
		c.clearCalls(&c.task, p)
		c.Start(watchTimer)
	default:
		c.dropLink(&c.task, normal)
	}
	c.settle()
}

func (c *msMobile) released(m *stack.Message) {
	failure := releaseInd.Of(m).Cause.failure()
	if c.updateSent || c.purpose == forUpdate {
		c.endUpdate(failure)
	}
	if c.purpose == forCall && c.State() != connected {
		c.failCalls(&c.task, failure)
	}
	if c.purpose == forPaging {
		c.page = nil
	}
	c.link, c.calls, c.purpose = 0, 0, forOther
	c.Stop(watchTimer)
	c.To(idle)
	c.settle()
}

func (c *msMobile) move(m *stack.Message) {
	defer c.settle()
	switch sector := c.plan.Sector(moveReq.Of(m).Sector); {
	case !c.exists("move"):
	case sector == nil:
		c.Finish("move", c.mobile(), unknownSector.String(), "")
	case c.State() != idle || c.Running(listenTimer):
		c.Finish("move", c.mobile(), "the mobile is busy", "in a call it moves by handover")
	default:
		e := entity[msManagement](c.Task)
		c.phone.sector, e.listening = sector, append(e.listening, c)
		c.Start(listenTimer)
		listenReq.Send(c.Via(toOthers).Key(0), frameParams{leg{sector.Cell, bcchCode}, listenFrame})
	}
}

func (c *msMobile) leaveBCCH() {
	e := entity[msManagement](c.Task)
	e.listening = slices.DeleteFunc(e.listening, func(other *msMobile) bool { return other == c })
	c.Stop(listenTimer)
}

func (c *msMobile) stopListening(failure string) {
	if c.Running(listenTimer) {
		c.leaveBCCH()
		c.Finish("move", c.mobile(), failure, "")
	}
}

func (c *msMobile) camped(*stack.Message) {
	if c.phone.area == c.phone.sector.Station.Area || c.update != "" {
		c.stopListening("")
	} else {
		c.leaveBCCH()
		c.update = "move"
	}
	c.settle()
}

func (c *msMobile) heardNothing(*stack.Message) {
	c.leaveBCCH()
	c.Finish("move", c.mobile(), "no broadcast information", "")
	c.settle()
}
