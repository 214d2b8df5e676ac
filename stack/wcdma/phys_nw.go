package wcdma

import (
	"sigcon/codec"
	"sigcon/stack"
)

// The network's emulated radio, from the wire up: the multiplexer finds the
// sector, PHYS the channel, and AUX parts signalling from traffic.

type multiplexer struct{ task }

var muxMachine = &stack.Automaton[multiplexer]{Init: (*multiplexer).init, Rows: []stack.Transition[multiplexer]{
	{State: stack.Any, On: stack.WireUp, Do: (*multiplexer).wireUp},
	{State: stack.Any, On: stack.WireDown, Do: (*multiplexer).wireDown},
	{State: stack.Any, On: stack.WireData, Do: (*multiplexer).route},
	{State: stack.Any, On: muxDataReq, Do: (*multiplexer).transmit},
	{State: stack.Any, On: stack.Inject, Do: (*multiplexer).inject},
}}

func (x *multiplexer) wireDown(*stack.Message)   { wireLostInd.Send(x.up(), none) }
func (x *multiplexer) transmit(m *stack.Message) { stack.WireData.SendData(x.down(), none, m.Data) }
func (x *multiplexer) inject(m *stack.Message)   { x.Inject(x.wire(), stack.Inject.Of(m)) }

// route leaves a faulty header to PHYS, which traces it.
func (x *multiplexer) route(m *stack.Message) {
	if pdu := x.Decode("", m.Data); pdu != nil && len(pdu.Faults()) == 0 && x.plan.SectorAt(cellIn(pdu)) == nil {
		x.Warnf("%s is dropped: no sector has %v", pdu.Message(), cellIn(pdu))
		return
	}
	muxDataInd.SendData(x.up(), none, m.Data)
}

type nwPHYS struct {
	phys
	ShortCodes int `name:"SHORT_CODES" default:"-1" help:"the most short codes that a sector hands out; -1 leaves it to sector.dat"`
}

var nwPHYSMachine = &stack.Automaton[nwPHYS]{Init: (*nwPHYS).start, Rows: []stack.Transition[nwPHYS]{
	{State: stack.Any, On: muxDataInd, Do: (*nwPHYS).Receive},
	{State: stack.Any, On: rimCommon, Do: (*nwPHYS).common},
	{State: stack.Any, On: rimListen, Do: func(p *nwPHYS, m *stack.Message) { p.toOthers(m, listenFrame) }},
	{State: stack.Any, On: rimDedicated, Do: func(p *nwPHYS, m *stack.Message) { p.dedicated(m, dedicatedFrame) }},
	{State: stack.Any, On: rimPacket, Do: func(p *nwPHYS, m *stack.Message) { p.dedicated(m, packetFrame) }},
	{State: stack.Any, On: rimSync, Do: func(p *nwPHYS, m *stack.Message) { p.dedicated(m, syncFrame) }},
	{State: stack.Any, On: frameReq, Do: func(p *nwPHYS, m *stack.Message) { p.sendFrame(p.below(), m) }},
	{State: stack.Any, On: directReq, Do: (*nwPHYS).direct},
	{State: stack.Any, On: wireLostInd, Do: (*nwPHYS).wireLost},
	{State: stack.Any, On: stack.Inject, Do: func(p *nwPHYS, m *stack.Message) { p.injectFrame(p.below(), m) }},
}}

func (p *nwPHYS) start(t *stack.Task) error {
	err := p.init(t)
	if err == nil {
		p.net.codes.limit = &p.ShortCodes
	}
	return err
}

func (p *nwPHYS) Resources() []stack.Resource {
	return []stack.Resource{{Name: "short codes", InUse: p.net.codes.inUse()}}
}

func (p *nwPHYS) below() stack.Carrier { return muxDataReq.Carrier(p.down(), none) }

func (p *nwPHYS) common(m *stack.Message) {
	switch l := legIn(m.PDU); l.code {
	case accessCode:
		p.toOthers(m, commonFrame)
	case packetAccessCode:
		p.pass(p.Via(upToPacket), l, commonFrame, m.PDU)
	default:
		p.Warnf("RIM_COMMON is dropped: short code %d is no RACH", l.code)
	}
}

func (p *nwPHYS) toOthers(m *stack.Message, kind frameKind) {
	l := legIn(m.PDU)
	if s := p.plan.SectorAt(l.cell); s != nil {
		p.pass(p.Via(upToOthers).Key(stack.Key(s.Station.Number)), l, kind, m.PDU)
	}
}

// dedicated is silent about a code that was given back: the other sectors'
// copies of a channel's last frame come after its release.
func (p *nwPHYS) dedicated(m *stack.Message, kind frameKind) {
	l := legIn(m.PDU)
	if owner, everTaken := p.net.codes.owner(l); owner != 0 {
		p.pass(p.up().Key(owner), l, kind, m.PDU)
	} else if !everTaken {
		p.Warnf("%s is dropped: nobody has %v", m.PDU.Message(), l)
	}
}

func (p *nwPHYS) direct(m *stack.Message) {
	d := directReq.Of(m)
	if s, ok := p.plan.Subscriber(d.Mobile); ok {
		p.Send(p.below(), rimDirect, append(d.Leg.header(nil), codec.Uint("pid", uint64(d.PID)), byIMUI(s.IMUI()).value(""))...)
	}
}

type aux struct{ task }

var auxMachine = &stack.Automaton[aux]{Init: (*aux).init, Rows: []stack.Transition[aux]{
	{State: stack.Any, On: frameInd, Do: (*aux).separate},
	relay(frameReq, (*aux).down),
}}

func (a *aux) separate(m *stack.Message) {
	to := a.up().Key(m.Key())
	if frameInd.Of(m).Kind == packetFrame {
		to = a.Via(auxToPacket)
	}
	frameInd.Relay(to, m, m.Data)
}
