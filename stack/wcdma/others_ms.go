package wcdma

import (
	"math"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// msOthers hears the common channels for all mobiles.
type msOthers struct {
	task
	// accessing lists, oldest first, who waits for an SDCCH in each sector.
	accessing map[plan.Cell][]*randomAccess
}

// randomAccess is one mobile that asks for an SDCCH.
type randomAccess struct {
	msTask
	cell    plan.Cell
	purpose purpose
	pids    []uint16 // one for each attempt so far
}

const (
	accessing      stack.State = "ACCESSING"
	accessAttempts int         = 4
)

var (
	accessTimer = stack.NewTimer("T_ACCESS", time.Second, "waits for the answer to SIGNALING CHANNEL SETUP")

	msOthersEntity = &stack.Automaton[msOthers]{Init: (*msOthers).start, Rows: append(
		ignored[msOthers](broadcast2, channelFailure, accessStopReq, collisionInd), []stack.Transition[msOthers]{
			{State: stack.Any, On: frameInd, Do: (*msOthers).route},
			{State: stack.Any, On: broadcast1, Do: (*msOthers).broadcast},
			{State: stack.Any, On: paging, Do: (*msOthers).paged},
			{State: stack.Any, On: channelResponse, Do: (*msOthers).strangePID},
			{State: stack.Any, On: listenReq, Do: func(o *msOthers, m *stack.Message) { frameReq.Send(o.down(), listenReq.Of(m)) }},
			{State: stack.Any, On: stack.Inject, Do: (*msOthers).inject},
		}...)}

	msOthersMachine = &stack.Automaton[randomAccess]{Initial: idle, Init: (*randomAccess).init, Rows: []stack.Transition[randomAccess]{
		{State: idle, On: accessReq, Do: (*randomAccess).begin, To: states{accessing}},
		{State: accessing, On: channelResponse, Do: (*randomAccess).assigned, To: states{idle}},
		{State: accessing, On: channelFailure, Do: (*randomAccess).refused, To: states{idle}},
		{State: accessing, On: accessTimer, Do: func(a *randomAccess, _ *stack.Message) { a.again(noAnswer) }, To: states{idle}},
		{State: accessing, On: collisionInd, Do: func(a *randomAccess, _ *stack.Message) { a.again(pidCollision) }, To: states{idle}},
		{State: accessing, On: accessStopReq, Do: func(a *randomAccess, _ *stack.Message) { a.finish() }, To: states{idle}},
		{State: accessing, On: stack.Inject, Do: func(a *randomAccess, m *stack.Message) { a.Inject(a.on(a.cell, accessCode), stack.Inject.Of(m)) }},
	}}
)

func (o *msOthers) start(t *stack.Task) error {
	o.accessing = map[plan.Cell][]*randomAccess{}
	return o.init(t)
}

// route gives an answer to the first mobile that waits with its PID.
func (o *msOthers) route(m *stack.Message) {
	pdu := o.Decode("", m.Data)
	if pdu != nil && pdu.Has("pid") {
		pid := uint16(pdu.Uint("pid"))
		for _, a := range o.accessing[frameInd.Of(m).Leg.cell] {
			if a.pids[len(a.pids)-1] == pid {
				a.Deliver(m, pdu)
				return
			}
		}
	}
	o.Deliver(m, pdu)
}

// strangePID is a collision for a mobile that waits alone. Among several there
// is no telling whose answer it was, and their timers settle it.
func (o *msOthers) strangePID(m *stack.Message) {
	waiting := o.accessing[frameInd.Of(m).Leg.cell]
	if len(waiting) == 1 && !slices.Contains(waiting[0].pids, uint16(m.PDU.Uint("pid"))) {
		collisionInd.Send(waiting[0].Self(), none)
	}
}

func (o *msOthers) broadcast(m *stack.Message) {
	s := o.plan.StationAt(frameInd.Of(m).Leg.cell)
	if s == nil {
		return
	}
	if n := m.PDU.Uint("paging_groups"); n >= 1 && n <= plan.MaxPagingGroups {
		s.PagingGroups = uint8(n)
	}
	areaInd.Send(o.res(), areaParams{int(s.Number), areaIn(m.PDU)})
}

func (o *msOthers) paged(m *stack.Message) {
	pch := frameInd.Of(m).Leg
	station := o.plan.StationAt(pch.cell)
	for page := range m.PDU.Fields() {
		id, ok := userIn(page)
		if !ok {
			continue
		}
		if h := o.sim.find(id); h != nil && h.sector.Station == station && pch.code == firstPCHCode+station.PagingGroup(h.IMUI()) {
			pageInd.Send(o.res().Key(stack.Key(h.Mobile)), pageParams{User: id, PagingID: uint8(uintIn(page, "paging_id"))})
		}
	}
}

func (o *msOthers) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	if s, ok := o.injectedFor(in); ok {
		o.Inject(o.on(o.sim.handset(s.Mobile).sector.Cell, accessCode), in)
	}
}

func (a *randomAccess) begin(m *stack.Message) {
	a.cell, a.purpose = a.phone.sector.Cell, accessReq.Of(m).Purpose
	all := entity[msOthers](a.Task).accessing
	all[a.cell] = append(all[a.cell], a)
	a.To(accessing)
	a.attempt()
}

func (a *randomAccess) attempt() {
	pid := a.phone.firstPID
	if a.phone.firstPID = 0; pid == 0 {
		pid = newPID(a.Stack())
	}
	a.pids = append(a.pids, pid)
	a.Start(accessTimer)
	a.Send(a.on(a.cell, accessCode), channelSetup, codec.Uint("pid", uint64(pid)), codec.Uint("establishment_cause", uint64(a.purpose)))
}

func newPID(s *stack.Stack) uint16 { return uint16(1 + s.Rand().IntN(math.MaxUint16)) }

func (a *randomAccess) again(why cause) {
	if len(a.pids) < accessAttempts {
		a.attempt()
	} else {
		a.fail(why)
	}
}

func (a *randomAccess) assigned(m *stack.Message) {
	sdcch := leg{a.cell, uint16(m.PDU.Uint("short_code"))}
	channelInd.Send(a.Via(rrcOthers), channelParams{Leg: sdcch, PID: a.pids[len(a.pids)-1]})
	a.finish()
}

func (a *randomAccess) refused(m *stack.Message) {
	if why := causeIn(m.PDU); why == pidCollision {
		a.again(why)
	} else {
		a.fail(why)
	}
}

func (a *randomAccess) fail(why cause) {
	noChannelInd.Send(a.Via(rrcOthers), causeParams{why})
	a.finish()
}

func (a *randomAccess) finish() {
	all := entity[msOthers](a.Task).accessing
	i := slices.Index(all[a.cell], a)
	all[a.cell] = slices.Delete(all[a.cell], i, i+1)
	a.end(nil)
}
