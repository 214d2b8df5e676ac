package wcdma

import (
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// LAC is the same on both sides: go-back-N, with acknowledgements that ride on
// data where they can, and a poll when the peer has been quiet.

const (
	lacRetransmissions = 5
	// maxUnacknowledged frames end the link; ackEvery frames are acknowledged at once.
	maxUnacknowledged = 1000
	ackEvery          = 32
)

var (
	lacData    = stack.NewPDU(lacLayer, "LAC_DATA")
	lacAck     = stack.NewPDU(lacLayer, "LAC_ACK")
	lacPoll    = stack.NewPDU(lacLayer, "LAC_POLL")
	lacRelease = stack.NewPDU(lacLayer, "LAC_RELEASE")

	ackDelay    = stack.NewTimer("T_ACK", 20*time.Millisecond, "waits for data to carry an acknowledgement")
	retransmit  = stack.NewTimer("T_RETRANSMIT", 400*time.Millisecond, "waits for an acknowledgement")
	supervision = stack.NewTimer("T_POLL", 10*time.Second, "polls a peer that has been quiet for this long")
)

type dataLink struct {
	task
	pid     uint16
	VS      uint16 `name:"VS" help:"the number of the next frame to send"`
	VR      uint16 `name:"VR" help:"the number of the next frame expected"`
	Retries int    `name:"RETRIES" help:"retransmissions since the peer last acknowledged"`
	// unacknowledged ends with frame VS-1.
	unacknowledged [][]byte
	owed           int // frames that we have not acknowledged
	heard, polling bool
	early          []stack.Injection
}

var (
	lacEntity = &stack.Automaton[task]{Init: (*task).init, Rows: append(
		ignored[task](dhoDataInd, syncInd, lacDataReq, lacLegsReq, lacReleaseReq),
		stack.Transition[task]{State: stack.Any, On: stack.Inject, Do: func(t *task, m *stack.Message) { t.injectOnLink(m, t.up()) }},
	)}

	lacMachine = &stack.Automaton[dataLink]{Initial: idle, Init: (*dataLink).init, Rows: []stack.Transition[dataLink]{
		{State: idle, On: lacOpenReq, Do: (*dataLink).open, To: states{connected}},
		{State: idle, On: stack.Inject, Do: func(l *dataLink, m *stack.Message) { l.early = append(l.early, stack.Inject.Of(m)) }},
		{State: idle, On: lacReleaseReq, Do: (*dataLink).end},
		{State: connected, On: stack.Inject, Do: func(l *dataLink, m *stack.Message) { l.inject(stack.Inject.Of(m)) }},
		{State: connected, On: lacLegsReq, Do: func(l *dataLink, m *stack.Message) { dhoLegsReq.Send(l.down(), lacLegsReq.Of(m)) }},
		{State: connected, On: lacDataReq, Do: (*dataLink).queue, To: states{idle}},
		{State: connected, On: dhoDataInd, Do: (*dataLink).Receive},
		{State: connected, On: lacData, Do: (*dataLink).data},
		{State: connected, On: lacAck, Do: func(l *dataLink, m *stack.Message) { l.acknowledged(m.PDU) }},
		{State: connected, On: lacPoll, Do: (*dataLink).polled},
		{State: connected, On: lacRelease, Do: (*dataLink).released, To: states{idle}},
		{State: connected, On: ackDelay, Do: (*dataLink).acknowledgeIfOwed},
		{State: connected, On: retransmit, Do: (*dataLink).goBack, To: states{idle}},
		{State: connected, On: supervision, Do: (*dataLink).supervise},
		{State: connected, On: lacReleaseReq, Do: func(l *dataLink, m *stack.Message) { l.release(lacReleaseReq.Of(m).Cause) }, To: states{idle}},
		relay(syncInd, (*dataLink).up),
	}}
)

func (l *dataLink) below() stack.Carrier  { return dhoDataReq.Carrier(l.down(), none) }
func (l *dataLink) pidValue() codec.Value { return codec.Uint("pid", uint64(l.pid)) }

// receipt is N(R), which pays off what is owed.
func (l *dataLink) receipt() codec.Value {
	l.owed = 0
	return codec.Uint("nr", uint64(l.VR))
}

func (l *dataLink) open(m *stack.Message) {
	p := lacOpenReq.Of(m)
	l.pid = p.PID
	dhoLegsReq.Send(l.down(), p)
	l.Start(supervision)
	l.To(connected)
	for _, in := range l.early {
		l.inject(in)
	}
	l.early = nil
}

func (l *dataLink) inject(in stack.Injection) {
	l.Inject(l.below(), in, l.pidValue(), codec.Uint("ns", uint64(l.VS)), codec.Uint("nr", uint64(l.VR)))
}

func (l *dataLink) queue(m *stack.Message) {
	if len(l.unacknowledged) == maxUnacknowledged {
		l.Warnf("radio link failure: the limit of %d unacknowledged frames is reached", maxUnacknowledged)
		l.fail()
		return
	}
	if l.unacknowledged = append(l.unacknowledged, m.Data); !l.Running(retransmit) {
		l.Start(retransmit)
	}
	l.VS++
	l.sendData(l.VS-1, m.Data)
}

func (l *dataLink) sendData(number uint16, data []byte) {
	l.Send(l.below(), lacData, l.pidValue(), codec.Uint("ns", uint64(number)), l.receipt(), codec.Octets("data", data))
}

// ours keeps out the frames of an earlier holder of the short code.
func (l *dataLink) ours(pdu *codec.PDU) bool {
	pid := uint16(pdu.Uint("pid"))
	if pid != l.pid {
		l.Warnf("%s is dropped: its PID is %d, not %d", pdu.Message(), pid, l.pid)
	}
	return pid == l.pid
}

// acknowledged takes in a frame's N(R), and reports whether the frame is ours.
func (l *dataLink) acknowledged(pdu *codec.PDU) bool {
	if !l.ours(pdu) {
		return false
	}
	left := int(l.VS - uint16(pdu.Uint("nr")))
	if left > len(l.unacknowledged) { // late, or for frames never sent
		return true
	}
	progress := left < len(l.unacknowledged)
	l.unacknowledged = slices.Delete(l.unacknowledged, 0, len(l.unacknowledged)-left)
	l.heard, l.polling = true, false
	switch {
	case left == 0:
		l.Retries = 0
		l.Stop(retransmit)
	case progress:
		l.Retries = 0
		l.Start(retransmit)
	}
	return true
}

func (l *dataLink) data(m *stack.Message) {
	if !l.acknowledged(m.PDU) {
		return
	}
	if uint16(m.PDU.Uint("ns")) == l.VR {
		l.VR++
		lacDataInd.SendData(l.up(), none, m.PDU.Bytes("data"))
	}
	if l.owed++; l.owed == ackEvery {
		l.acknowledge()
	} else if !l.Running(ackDelay) {
		l.Start(ackDelay)
	}
}

func (l *dataLink) acknowledge() { l.Send(l.below(), lacAck, l.pidValue(), l.receipt()) }

func (l *dataLink) acknowledgeIfOwed(*stack.Message) {
	if l.owed > 0 {
		l.acknowledge()
	}
}

func (l *dataLink) polled(m *stack.Message) {
	if l.acknowledged(m.PDU) {
		l.acknowledge()
	}
}

func (l *dataLink) poll() { l.Send(l.below(), lacPoll, l.pidValue(), l.receipt()) }

func (l *dataLink) supervise(*stack.Message) {
	if !l.heard && !l.Running(retransmit) {
		l.polling = true
		l.poll()
		l.Start(retransmit)
	}
	l.heard = false
	l.Start(supervision)
}

func (l *dataLink) goBack(*stack.Message) {
	if l.Retries >= lacRetransmissions {
		l.Warnf("radio link failure: no acknowledgement after %d retransmissions", lacRetransmissions)
		l.fail()
		return
	}
	l.Retries++
	l.Start(retransmit)
	for i, data := range l.unacknowledged {
		l.sendData(l.VS-uint16(len(l.unacknowledged)-i), data)
	}
	if l.polling {
		l.poll()
	}
}

func (l *dataLink) fail() {
	lacReleaseInd.Send(l.up(), causeParams{radioLinkFailure})
	l.release(radioLinkFailure)
}

// release is not acknowledged: a peer that misses it finds out when it polls.
func (l *dataLink) release(why cause) {
	if why != wireLost {
		l.Send(l.below(), lacRelease, l.pidValue(), why.value())
	}
	l.close()
}

func (l *dataLink) released(m *stack.Message) {
	if l.ours(m.PDU) {
		lacReleaseInd.Send(l.up(), causeParams{causeIn(m.PDU)})
		l.close()
	}
}

func (l *dataLink) close() {
	dhoReleaseReq.Send(l.down(), none)
	l.end(nil)
}
