package wcdma

import (
	"bytes"
	"slices"

	"sigcon/stack"
)

// diversity sends each frame through the whole active set, and combines the
// copies that come back. In the mobile it stands for the rake receiver.
type diversity struct {
	task
	legs []leg
	// last is the latest frame, and heardOn the legs that have brought it.
	last     []byte
	heardOn  []leg
	Combined int `name:"COMBINED" help:"duplicate frames taken out so far"`
}

var (
	dhoEntity = &stack.Automaton[task]{Init: (*task).init, Rows: ignored[task](frameInd, dhoDataReq, dhoReleaseReq)}

	dhoMachine = &stack.Automaton[diversity]{Initial: idle, Init: (*diversity).init, Rows: []stack.Transition[diversity]{
		{State: stack.Any, On: dhoLegsReq, Do: (*diversity).setLegs, To: states{active}},
		{State: active, On: dhoDataReq, Do: func(d *diversity, m *stack.Message) { d.multicast(dedicatedFrame, m.Data) }},
		{State: active, On: frameInd, Do: (*diversity).combine},
		{State: active, On: dhoReleaseReq, Do: (*diversity).end, To: states{idle}},
	}}
)

func (d *diversity) setLegs(m *stack.Message) {
	p := dhoLegsReq.Of(m)
	d.legs = p.Legs
	d.To(active)
	if p.Sync {
		d.multicast(syncFrame, nil)
	}
}

func (d *diversity) multicast(kind frameKind, frame []byte) {
	for _, l := range d.legs {
		frameReq.SendData(d.down(), frameParams{l, kind}, frame)
	}
}

// combine tells a copy from a retransmission by its leg: a leg brings each frame once.
func (d *diversity) combine(m *stack.Message) {
	f := frameInd.Of(m)
	if !slices.Contains(d.legs, f.Leg) {
		syncInd.Send(d.up(), f)
	}
	switch {
	case f.Kind != dedicatedFrame:
	case bytes.Equal(m.Data, d.last) && !slices.Contains(d.heardOn, f.Leg):
		d.heardOn = append(d.heardOn, f.Leg)
		d.Combined++
	default:
		d.last, d.heardOn = m.Data, append(d.heardOn[:0], f.Leg)
		dhoDataInd.SendData(d.up(), none, m.Data)
	}
}
