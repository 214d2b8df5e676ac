package sms

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// Envelope is what the relay layer needs to send a TPDU.
type Envelope struct {
	Origin
	Centre    string `name:"smsc" default:"0" help:"the service centre's number"`
	Reference uint8  `name:"reference" default:"0" help:"message reference"`
}

// Report is the answer to a short message. Its zero value is success.
type Report struct {
	Cause  uint8  `name:"cause" default:"0" help:"RP cause, or 0 to acknowledge"`
	Reason string `name:"reason" default:""`
	Detail string `name:"detail" default:""`
}

// The service of the relay protocol (24.011 3.3).
var (
	rlDataReq   = stack.NewPrimitive[Envelope]("sm_rl_data_req", stack.Up, "Send a TPDU.")
	rlDataInd   = stack.NewPrimitive[stack.None]("sm_rl_data_ind", stack.Down, "")
	rlReportReq = stack.NewPrimitive[Report]("sm_rl_report_req", stack.Up, "Answer a TPDU.")
	rlReportInd = stack.NewPrimitive[Report]("sm_rl_report_ind", stack.Down, "")

	rpData  = stack.NewPDU(rpCodec, "RP_DATA")
	rpAck   = stack.NewPDU(rpCodec, "RP_ACK")
	rpError = stack.NewPDU(rpCodec, "RP_ERROR")
	rpSMMA  = stack.NewPDU(rpCodec, "RP_SMMA")

	tr1 = stack.NewTimer("TR1", 40*time.Second, "waits for RP-ACK")
	tr2 = stack.NewTimer("TR2", 15*time.Second, "waits for the transfer layer's report")
)

const (
	rpCodec = "rp"

	// The states of 6.2.
	waitForRPAck    stack.State = "WAIT_FOR_RP_ACK"
	waitToSendRPAck stack.State = "WAIT_TO_SEND_RP_ACK"
)

// relay is the SMR entity of one transfer.
type relay struct {
	*stack.Task
	Reference uint8 `name:"RP_MR" help:"message reference"`
}

var rpRows = []stack.Transition[relay]{
	{State: stack.Any, On: mnsmsEstInd, Do: (*relay).opened},
	{State: stack.Any, On: mnsmsDataInd, Do: (*relay).Receive},
	{State: idle, Or: l3.To(waitForRPAck), On: rlDataReq, Do: (*relay).send, To: l3.To(waitForRPAck)},
	{State: waitForRPAck, On: rpAck, Do: (*relay).answered},
	{State: waitForRPAck, On: rpError, Do: (*relay).answered},
	{State: waitForRPAck, On: tr1, Do: func(r *relay, _ *stack.Message) { r.end(mnsmsAbortReq, "TR1 expired") }},
	{State: idle, On: rpData, Do: (*relay).received, To: l3.To(waitToSendRPAck)},
	{State: idle, On: rpSMMA, Do: func(r *relay, m *stack.Message) { r.reply(m, 0) }},
	{State: waitToSendRPAck, On: rlReportReq, Do: (*relay).report},
	{State: waitToSendRPAck, On: tr2, Do: func(r *relay, _ *stack.Message) { r.end(mnsmsAbortReq, "TR2 expired") }},
	{State: stack.Any, On: mnsmsErrorInd, Do: func(r *relay, m *stack.Message) { r.end(mnsmsRelReq, mnsmsErrorInd.Of(m).Reason) }},
	{State: stack.Any, On: stack.Inject, Do: (*relay).inject, To: l3.To(waitForRPAck)},

	// Bad input, 9.3
	{State: stack.Any, On: rpError},
	{State: idle, On: rpAck, Do: func(r *relay, m *stack.Message) { r.reply(m, l3.InvalidTI) }},
	{State: stack.Any, On: stack.Unexpected, Do: func(r *relay, m *stack.Message) { r.reply(m, l3.WrongState) }},
	{State: stack.Any, On: stack.Faulty, Do: (*relay).faulty},
}

func (r *relay) init(t *stack.Task) error {
	r.Task = t
	return nil
}

func (r *relay) reference() codec.Value { return codec.Uint("rp_mr", uint64(r.Reference)) }

func (r *relay) opened(m *stack.Message) {
	if r.Receive(m); r.State() == idle {
		mnsmsRelReq.Send(r.Via(stack.Down), stack.None{})
		r.Close()
	}
}

func (r *relay) send(m *stack.Message) {
	envelope, centre := rlDataReq.Of(m), "rp_oa"
	if r.Vtask().Type().Direction == codec.Uplink {
		centre = "rp_da"
	}
	r.Reference = envelope.Reference
	r.Send(mnsmsEstReq.Carrier(r.Via(stack.Down), envelope.Origin), rpData,
		l3.Number("+"+envelope.Centre).Values(centre, r.reference(), codec.Octets("rp_user_data", m.Data))...)
	r.Start(tr1)
	r.To(waitForRPAck)
}

func (r *relay) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	r.Inject(mnsmsEstReq.Carrier(r.Via(stack.Down), Origin{Attach: true}), in, r.reference())
	if r.State() == idle {
		r.Start(tr1)
		r.To(waitForRPAck)
	}
}

func (r *relay) answered(m *stack.Message) {
	switch ours := m.PDU.Uint("rp_mr") == uint64(r.Reference); {
	case m.PDU.Message() == "RP_ERROR" && ours:
		r.end(mnsmsRelReq, l3.Reason(m.PDU))
	case ours:
		r.end(mnsmsRelReq, "")
	case m.PDU.Message() == "RP_ACK":
		r.reply(m, l3.InvalidTI)
	}
}

func (r *relay) end(how stack.Primitive[stack.None], reason string) {
	rlReportInd.Send(r.Via(stack.Up), Report{Reason: reason})
	how.Send(r.Via(stack.Down), stack.None{})
	r.Close()
}

func (r *relay) received(m *stack.Message) {
	r.Reference = uint8(m.PDU.Uint("rp_mr"))
	rlDataInd.SendData(r.Via(stack.Up), stack.None{}, m.PDU.Bytes("rp_user_data"))
	r.Start(tr2)
	r.To(waitToSendRPAck)
}

func (r *relay) report(m *stack.Message) {
	r.answer(r.reference(), rlReportReq.Of(m).Cause&0x7f)
	mnsmsRelReq.Send(r.Via(stack.Down), stack.None{})
	r.Close()
}

// reply answers an RPDU under its own reference.
func (r *relay) reply(m *stack.Message, cause uint8) {
	r.answer(codec.Uint("rp_mr", m.PDU.Uint("rp_mr")), cause)
}

func (r *relay) answer(reference codec.Value, cause uint8) {
	if carrier := mnsmsDataReq.Carrier(r.Via(stack.Down), stack.None{}); cause == 0 {
		r.Send(carrier, rpAck, reference)
	} else {
		r.Send(carrier, rpError, reference, l3.Cause(cause))
	}
}

func (r *relay) faulty(m *stack.Message) {
	l3.Screen(r.Task, m, func(cause uint8) {
		if m.PDU.Message() == "RP_ERROR" && cause == l3.InvalidMandatory {
			r.Accept(m)
		} else {
			r.reply(m, cause)
		}
	})
}
