// Package sms is the short message service, for the mobile and for the network:
// the control and relay protocols of 3GPP TS 24.011, and the transfer layer of 23.040.
package sms

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// Origin is the parameters of a request that begins a transfer.
type Origin struct {
	Attach bool `name:"attach" default:"on" help:"update the location first, if the mobile has not yet"`
}

// The service of the control protocol (24.011 3.2).
var (
	mnsmsEstReq   = stack.NewPrimitive[Origin]("mnsms_est_req", stack.Up, "Begin a transfer with an RPDU.")
	mnsmsEstInd   = stack.NewPrimitive[stack.None]("mnsms_est_ind", stack.Down, "")
	mnsmsDataReq  = stack.NewPrimitive[stack.None]("mnsms_data_req", stack.Up, "Send an RPDU.")
	mnsmsDataInd  = stack.NewPrimitive[stack.None]("mnsms_data_ind", stack.Down, "")
	mnsmsRelReq   = stack.NewPrimitive[stack.None]("mnsms_rel_req", stack.Up, "End the transfer.")
	mnsmsAbortReq = stack.NewPrimitive[stack.None]("mnsms_abort_req", stack.Up, "End the transfer with CP-ERROR.")
	mnsmsErrorInd = stack.NewPrimitive[l3.Result]("mnsms_error_ind", stack.Down, "")

	cpData  = stack.NewPDU(l3.Codec, "CP_DATA")
	cpAck   = stack.NewPDU(l3.Codec, "CP_ACK")
	cpError = stack.NewPDU(l3.Codec, "CP_ERROR")

	tc1 = stack.NewTimer("TC1", 10*time.Second, "waits for CP-ACK")
)

// The states of 5.2.
const (
	idle              stack.State = "IDLE"
	connectionPending stack.State = "MM_CONNECTION_PENDING"
	waitForCPAck      stack.State = "WAIT_FOR_CP_ACK"
	established       stack.State = "MM_CONNECTION_ESTABLISHED"

	retransmissions = 2
	maxQueued       = 16
)

// control is the SMC entity of one transfer.
type control struct {
	l3.Transaction
	queue     [][]byte // the RPDUs that are not acknowledged yet
	repeats   int
	releasing bool
}

type cpRow = stack.Transition[control]

var cpRows = append([]cpRow{
	{State: idle, Or: l3.To(l3.Injected), On: mnsmsEstReq, Do: (*control).begin, To: l3.To(connectionPending)},
	{State: connectionPending, On: l3.EstCnf, Do: (*control).connected, To: l3.To(waitForCPAck)},
	{State: idle, On: cpData, Do: (*control).opened, To: l3.To(established)},
	{State: stack.Any, On: mnsmsEstReq, Do: (*control).send, To: l3.To(waitForCPAck)},
	{State: stack.Any, On: mnsmsDataReq, Do: (*control).send, To: l3.To(waitForCPAck)},
	{State: waitForCPAck, On: cpAck, Do: (*control).acknowledged, To: l3.To(established)},
	{State: waitForCPAck, On: tc1, Do: (*control).repeat},
	// 5.3.4: CP-DATA also stands for a CP-ACK that was lost.
	{State: waitForCPAck, Or: l3.To(established), On: cpData, Do: (*control).received, To: l3.To(established)},
	{State: waitForCPAck, On: mnsmsRelReq, Do: func(c *control, _ *stack.Message) { c.releasing = true }},
	{State: stack.Any, On: mnsmsRelReq, Do: func(c *control, _ *stack.Message) { c.End() }},
	{State: connectionPending, On: mnsmsAbortReq, Do: func(c *control, _ *stack.Message) { c.End() }},
	{State: stack.Any, On: mnsmsAbortReq, Do: func(c *control, _ *stack.Message) { c.abort(l3.ProtocolError, "aborted") }},
	{State: stack.Any, On: cpError, Do: func(c *control, m *stack.Message) { c.fail(l3.Reason(m.PDU)) }},
	{State: stack.Any, On: l3.RelInd, Do: func(c *control, m *stack.Message) { c.fail(l3.RelInd.Of(m).Reason) }},
	{State: stack.Any, On: l3.Linger, Do: func(c *control, _ *stack.Message) { c.End() }},

	// Bad input, 9.2
	{State: idle, Or: l3.To(l3.Injected), On: cpAck, Do: func(c *control, _ *stack.Message) { c.abort(l3.InvalidTI, "") }},
	{State: l3.Injected, On: cpData},
	{State: stack.Any, On: stack.Unexpected, Do: func(c *control, m *stack.Message) { c.abort(l3.WrongState, "unexpected "+m.PDU.Message()) }},
	{State: stack.Any, On: stack.Faulty, Do: (*control).faulty},
}, l3.Rows[control](idle, connectionPending, waitForCPAck)...)

// Types are the three layers of one side, from the top down.
func Types(suffix string, direction codec.Direction) []*stack.Type {
	newType := func(name, layer, help, codecLayer string) *stack.Type {
		return &stack.Type{
			Name: name + suffix, Layer: layer, Help: help, Layer3: true, Codecs: []string{codecLayer}, Protocols: []string{layer},
			Direction: direction, Mobiles: stack.ByKey, NumberByKey: true, Separator: ".",
		}
	}
	tp := newType("tp", "TP", "short message transfer layer", tpCodec)
	tp.Creates, tp.Entity = []stack.Signal{DataReq, rlDataInd}, l3.Router(ReportReq, rlReportInd)
	tp.Connection = &stack.Automaton[transfer]{Initial: idle, Init: (*transfer).init, Rows: tpRows}

	rp := newType("rp", "RP", "short message relay protocol", rpCodec)
	rp.Creates = []stack.Signal{rlDataReq, mnsmsEstInd}
	rp.Entity = l3.Router(rlReportReq, mnsmsDataInd, mnsmsErrorInd)
	rp.Connection = &stack.Automaton[relay]{Initial: idle, Init: (*relay).init, Rows: rpRows}

	cp := newType("sms", "SMS", "short message control protocol", l3.Codec)
	cp.Captured, cp.Creates = direction == codec.Uplink, []stack.Signal{mnsmsEstReq, l3.EstInd}
	cp.Entity = l3.Router(l3.EstCnf, l3.DataInd, l3.RelInd, mnsmsDataReq, mnsmsRelReq, mnsmsAbortReq)
	cp.Connection = &stack.Automaton[control]{
		Initial: idle, Init: func(c *control, t *stack.Task) error { return c.Init(t, l3.SMS) }, Rows: cpRows,
	}
	return []*stack.Type{tp, rp, cp}
}

func (c *control) begin(m *stack.Message) {
	c.queue = [][]byte{m.Data}
	c.Establish(mnsmsEstReq.Of(m).Attach)
	c.To(connectionPending)
}

func (c *control) connected(m *stack.Message) {
	c.Established(m)
	c.sendFirst()
	c.SendInjections()
}

// Adopt waits for the answer to an injected CP-DATA.
func (c *control) Adopt(message string) {
	if message == "CP_DATA" {
		c.repeats = retransmissions
		c.Start(tc1)
		c.Start(l3.Linger)
		c.To(waitForCPAck)
	}
}

func (c *control) send(m *stack.Message) {
	if len(c.queue) == maxQueued {
		c.Warnf("an RPDU is lost: the limit of %d wait already", maxQueued)
		return
	}
	if c.queue = append(c.queue, m.Data); c.State() == established {
		c.sendFirst()
	}
}

func (c *control) sendFirst() {
	c.Transmit(cpData, codec.Octets("cp_user_data", c.queue[0]))
	c.Start(tc1)
	c.To(waitForCPAck)
}

func (c *control) repeat(*stack.Message) {
	if c.repeats++; c.repeats > retransmissions {
		c.fail("TC1 expired")
		return
	}
	c.sendFirst()
}

func (c *control) acknowledged(*stack.Message) {
	c.Stop(tc1)
	c.repeats, c.queue = 0, c.queue[min(len(c.queue), 1):]
	switch {
	case len(c.queue) > 0:
		c.sendFirst()
	case c.releasing:
		c.End()
	default:
		c.To(established)
	}
}

func (c *control) opened(m *stack.Message) {
	if c.Theirs() {
		c.Transmit(cpAck)
		mnsmsEstInd.SendData(c.Via(stack.Up), stack.None{}, m.PDU.Bytes("cp_user_data"))
		c.To(established)
	}
}

func (c *control) received(m *stack.Message) {
	c.Transmit(cpAck)
	mnsmsDataInd.SendData(c.Via(stack.Up), stack.None{}, m.PDU.Bytes("cp_user_data"))
	if c.State() == waitForCPAck {
		c.acknowledged(m)
	}
}

func (c *control) abort(cause uint8, reason string) {
	c.Transmit(cpError, l3.Cause(cause))
	c.fail(reason)
}

func (c *control) fail(reason string) {
	mnsmsErrorInd.Send(c.Via(stack.Up), l3.Result{Reason: reason})
	c.End()
}

func (c *control) faulty(m *stack.Message) {
	l3.Screen(c.Task, m, func(cause uint8) {
		if reason := "faulty " + m.PDU.Message(); m.PDU.Message() == "CP_ERROR" {
			c.fail(reason)
		} else {
			c.abort(cause, reason)
		}
	})
}
