package wcdma

import (
	"strconv"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The short codes of the common channels, the same in every sector.
const (
	bcchCode           = 0
	accessCode         = 1 // RACH and FACH
	packetAccessCode   = 2 // RACH and FACH of packet control
	firstPCHCode       = 16
	firstDedicatedCode = firstPCHCode + plan.MaxPagingGroups
)

// leg is one short code in one sector.
type leg struct {
	cell plan.Cell
	code uint16
}

func (l leg) String() string { return legList{l}.String() }

type legList []leg

func (ls legList) String() string {
	b := make([]byte, 0, 64)
	for i, l := range ls {
		if i > 0 {
			b = append(b, "; "...)
		}
		b = strconv.AppendUint(append(l.cell.Append(b), ", short code "...), uint64(l.code), 10)
	}
	return string(b)
}

type frameKind uint8

const (
	commonFrame frameKind = iota
	dedicatedFrame
	packetFrame
	syncFrame
	listenFrame
)

var (
	rimCommon    = stack.NewPDU(rimLayer, "RIM_COMMON")
	rimDedicated = stack.NewPDU(rimLayer, "RIM_DEDICATED")
	rimPacket    = stack.NewPDU(rimLayer, "RIM_PACKET")
	rimSync      = stack.NewPDU(rimLayer, "RIM_SYNC")
	rimListen    = stack.NewPDU(rimLayer, "RIM_LISTEN")
	rimDirect    = stack.NewPDU(rimLayer, "RIM_DIRECT")

	frameKinds = [...]struct {
		name string
		pdu  *stack.PDU
	}{{"common", rimCommon}, {"dedicated", rimDedicated}, {"packet", rimPacket}, {"sync", rimSync}, {"listen", rimListen}}
)

func (k frameKind) String() string { return frameKinds[int(k)%len(frameKinds)].name }

func (l leg) header(values []codec.Value) []codec.Value {
	return append(appendCell(values, "", l.cell), codec.Uint("short_code", uint64(l.code)))
}

func legIn(pdu *codec.PDU) leg { return leg{cellIn(pdu), uint16(pdu.Uint("short_code"))} }

// on is the carrier for a common channel.
func (t *task) on(cell plan.Cell, code uint16) stack.Carrier {
	return frameReq.Carrier(t.down(), frameParams{leg{cell, code}, commonFrame})
}

func (t *task) wireUp(*stack.Message) { t.Stack().SetReady(true) }
func (t *task) wire() stack.Carrier   { return stack.WireData.Carrier(t.down(), none) }

// phys is what the PHYS of both sides does alike.
type phys struct {
	task
	values []codec.Value // reused
}

func (p *phys) sendFrame(below stack.Carrier, m *stack.Message) {
	f := frameReq.Of(m)
	p.values = f.Leg.header(p.values[:0])
	if f.Kind < syncFrame {
		p.values = append(p.values, codec.Octets("data", m.Data))
	}
	p.Send(below, frameKinds[int(f.Kind)%len(frameKinds)].pdu, p.values...)
}

func (p *phys) pass(to stack.Address, l leg, kind frameKind, pdu *codec.PDU) {
	frameInd.SendData(to, frameParams{l, kind}, pdu.Bytes("data"))
}

func (p *phys) injectFrame(below stack.Carrier, m *stack.Message) {
	in := stack.Inject.Of(m)
	if s, ok := p.injectedFor(in); ok {
		p.Inject(below, in, leg{s.Home.Cell, accessCode}.header(nil)...)
	}
}

func (p *phys) wireLost(*stack.Message) {
	wireLostInd.Send(p.res(), none)
	wireLostInd.Send(p.Via(upToPacket), none)
}
