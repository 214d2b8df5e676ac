package sigtran

import (
	"sigcon/codec"
	"sigcon/stack"
)

// The ASP's procedures: RFC 4666, 4.3.4 to 4.5.

func aimAt(goal stack.State) func(*m3ua, *stack.Message) {
	return func(a *m3ua, m *stack.Message) {
		if !a.isASP() {
			a.Warnf("only the side that connects is an ASP")
			return
		}
		a.goal = goal
		a.request(m)
	}
}

// request takes the next step towards the goal, or repeats it.
func (a *m3ua) request(*stack.Message) {
	a.awaited = nil
	switch {
	case !a.wired || a.State() == a.goal:
		a.Stop(tAck)
		return
	case a.goal == aspDown:
		a.awaited = aspdnAck
		a.send(aspdn)
	case a.State() == aspDown:
		a.awaited = aspupAck
		a.send(aspup)
	case a.goal == aspInactive:
		a.awaited = aspiaAck
		a.send(aspia, a.withContext()...)
	case a.Context.register && !a.Context.known:
		a.awaited = regRsp
		key := []codec.Value{codec.Uint("local_rk_identifier", 1), codec.Uint("destination.pc", uint64(a.OPC))}
		if a.former.known {
			key = append(key, codec.Uint("routing_context", uint64(a.former.number)))
		}
		a.send(regReq, key...)
	default:
		a.awaited = aspacAck
		a.send(aspac, a.withContext()...)
	}
	a.Start(tAck)
}

// acknowledged enters the state that an acknowledgement stands for. After one
// that was not asked for, the ASP waits for T_ack before it works its way back.
func acknowledged(ack *stack.PDU, state stack.State) func(*m3ua, *stack.Message) {
	return func(a *m3ua, m *stack.Message) {
		switch {
		case !a.isASP():
			a.refuseRole(m)
		case a.awaited == ack:
			a.enter(state)
			a.request(m)
		case state != a.State():
			a.Warnf("the peer has made this ASP %s", state)
			a.enter(state)
			a.Start(tAck)
		}
	}
}

func (a *m3ua) refuseRole(m *stack.Message) {
	a.Warnf("%s is not for this side of the association", m.PDU.Message())
	a.unexpected(m)
}

func (a *m3ua) registered(m *stack.Message) {
	const success, alreadyRegistered = 0, 12
	switch status := m.PDU.Uint("registration_status"); {
	case a.awaited != regRsp:
	case status == success || status == alreadyRegistered:
		a.Context.known, a.Context.number = true, uint32(m.PDU.Uint("routing_context"))
		a.former = a.Context
		a.request(m)
	case a.former.known:
		a.former.known = false
		a.request(m)
	default:
		a.Warnf("the peer refuses to register point code %s: %s; see --opc and --routing-context",
			a.OPC, meaning(m.PDU, "registration_status"))
	}
}

func (a *m3ua) notified(m *stack.Message) {
	const alternateActive = 2
	if a.isASP() && a.State() == aspActive && m.PDU.Uint("status_information") == alternateActive {
		a.Warnf("another ASP has taken over point code %s; asp_active_req takes it back", a.OPC)
		a.goal = aspInactive
		a.enter(aspInactive)
	}
}

// affects reports whether a message lists a point code. A mask is the number of
// low bits that do not count.
func affects(p *codec.PDU, code PointCode) bool {
	list, _ := p.Find("affected_point_codes")
	for affected := range list.Fields() {
		mask, _ := affected.Find("mask")
		pc, listed := affected.Find("pc")
		if listed && (pc.Uint()^uint64(code))>>mask.Uint() == 0 {
			return true
		}
	}
	return false
}

func (a *m3ua) destinationUnavailable(m *stack.Message) {
	if !a.prohibited && affects(m.PDU, a.DPC) {
		a.Warnf("point code %s is unavailable", a.DPC)
		a.prohibited = true
		a.Start(tAudit)
		a.announce()
	}
}

func (a *m3ua) destinationAvailable(m *stack.Message) {
	if affects(m.PDU, a.DPC) {
		a.allow()
	}
}

func (a *m3ua) allow() {
	if a.prohibited {
		a.Noticef("point code %s is available", a.DPC)
		a.prohibited = false
		a.Stop(tAudit)
		a.announce()
	}
}

func (a *m3ua) audit(*stack.Message) {
	if a.State() != aspDown {
		a.send(daud, a.withContext(codec.Uint("affected.pc", uint64(a.DPC)))...)
	}
	a.Start(tAudit)
}

func (a *m3ua) userPartUnavailable(m *stack.Message) {
	a.Warnf("at point code %s, %s is unavailable: %s",
		PointCode(m.PDU.Uint("affected.pc")), meaning(m.PDU, "user"), meaning(m.PDU, "cause"))
}
