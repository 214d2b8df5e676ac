package wcdma

import "sigcon/stack"

// msPHYS is the radio of all simulated mobiles. A frame that none of them
// listens to is not their business, so it is dropped without a word.
type msPHYS struct{ phys }

var msPHYSMachine = &stack.Automaton[msPHYS]{Init: (*msPHYS).init, Rows: []stack.Transition[msPHYS]{
	{State: stack.Any, On: stack.WireUp, Do: (*msPHYS).wireUp},
	{State: stack.Any, On: stack.WireDown, Do: (*msPHYS).wireLost},
	{State: stack.Any, On: stack.WireData, Do: (*msPHYS).Receive},
	{State: stack.Any, On: rimCommon, Do: (*msPHYS).common},
	{State: stack.Any, On: rimDedicated, Do: (*msPHYS).dedicated},
	{State: stack.Any, On: rimPacket, Do: func(p *msPHYS, m *stack.Message) { p.pass(p.Via(upToPacket), legIn(m.PDU), packetFrame, m.PDU) }},
	{State: stack.Any, On: rimDirect, Do: (*msPHYS).direct},
	{State: stack.Any, On: frameReq, Do: func(p *msPHYS, m *stack.Message) { p.sendFrame(p.wire(), m) }},
	{State: stack.Any, On: stack.Inject, Do: func(p *msPHYS, m *stack.Message) { p.injectFrame(p.wire(), m) }},
}}

func (p *msPHYS) Resources() []stack.Resource {
	return []stack.Resource{{Name: "short codes listened to", InUse: len(p.sim.listeners)}}
}

func (p *msPHYS) common(m *stack.Message) {
	l, to := legIn(m.PDU), upToOthers
	if l.code == packetAccessCode {
		to = upToPacket
	}
	p.pass(p.Via(to), l, commonFrame, m.PDU)
}

func (p *msPHYS) dedicated(m *stack.Message) {
	l := legIn(m.PDU)
	if mobile := p.sim.listeners[l]; mobile != 0 {
		p.pass(p.up().Key(mobile), l, dedicatedFrame, m.PDU)
	}
}

func (p *msPHYS) direct(m *stack.Message) {
	id, ok := userIn(m.PDU)
	if h := p.sim.find(id); ok && h != nil {
		channelInd.Send(p.res().Key(stack.Key(h.Mobile)), channelParams{Leg: legIn(m.PDU), PID: uint16(m.PDU.Uint("pid"))})
	}
}
