package sms

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/l3"
)

// Message is a short message. Number is the other party's.
type Message struct {
	Envelope
	Number l3.Number `name:"number" help:"the other party"`
	Text   string    `name:"text" default:""`
}

// The service of the transfer layer (23.040 9.2.1). Indications go to the user's entity.
var (
	DataReq   = stack.NewPrimitive[Message]("sm_tl_data_req", stack.Up, "Submit or deliver a short message.")
	DataInd   = stack.NewPrimitive[Message]("sm_tl_data_ind", stack.Down, "")
	ReportReq = stack.NewPrimitive[Report]("sm_tl_report_req", stack.Up, "Answer a short message.")
	ReportInd = stack.NewPrimitive[Report]("sm_tl_report_ind", stack.Down, "")

	smsSubmit  = stack.NewPDU(tpCodec, "SMS_SUBMIT")
	smsDeliver = stack.NewPDU(tpCodec, "SMS_DELIVER")

	reportTimer = stack.NewTimer("T_REPORT", 45*time.Second, "waits for the relay layer's report")
)

// RP causes (24.011 8.2.5.4).
const (
	UnassignedNumber       = 1
	Congestion             = 42
	facilityNotImplemented = 69
	semanticallyIncorrect  = 95
)

const (
	tpCodec = "tpdu"

	waitForReport    stack.State = "WAIT_FOR_REPORT"
	waitToSendReport stack.State = "WAIT_TO_SEND_REPORT"
)

// epoch is when the service centre's clock starts, so that a run repeats.
var epoch = time.Date(2025, time.January, 1, 12, 0, 0, 0, time.UTC)

type transfer struct{ *stack.Task }

var tpRows = []stack.Transition[transfer]{
	{State: idle, On: DataReq, Do: (*transfer).send, To: l3.To(waitForReport)},
	{State: stack.Any, On: DataReq, Do: func(t *transfer, _ *stack.Message) { t.tell(Report{Reason: "another short message is on its way"}) }},
	{State: stack.Any, On: rlReportInd, Do: func(t *transfer, m *stack.Message) { t.end(rlReportInd.Of(m)) }},
	{State: waitForReport, On: reportTimer, Do: func(t *transfer, _ *stack.Message) { t.end(Report{Reason: "T_REPORT expired"}) }},
	{State: stack.Any, On: rlDataInd, Do: (*transfer).Receive},
	{State: idle, On: smsSubmit, Do: (*transfer).received, To: l3.To(waitToSendReport)},
	{State: idle, On: smsDeliver, Do: (*transfer).received, To: l3.To(waitToSendReport)},
	{State: waitToSendReport, On: ReportReq, Do: func(t *transfer, m *stack.Message) { t.report(ReportReq.Of(m).Cause) }},
	{State: idle, On: stack.AnyPDU, Do: func(t *transfer, _ *stack.Message) { t.report(facilityNotImplemented) }},
	{State: idle, On: stack.Faulty, Do: func(t *transfer, _ *stack.Message) { t.report(semanticallyIncorrect) }},
	{State: stack.Any, On: stack.Inject, Do: (*transfer).inject, To: l3.To(waitForReport)},
}

func (t *transfer) init(task *stack.Task) error {
	t.Task = task
	return nil
}

func (t *transfer) isMobile() bool { return t.Vtask().Type().Direction == codec.Uplink }

func (t *transfer) send(m *stack.Message) {
	message := DataReq.Of(m)
	pdu, name := smsSubmit, "SMS_SUBMIT"
	values := message.Number.Values("tp_da", codec.Uint("tp_mr", uint64(message.Reference)))
	if !t.isMobile() {
		pdu, name = smsDeliver, "SMS_DELIVER"
		values = message.Number.Values("tp_oa", codec.Text("tp_scts", epoch.Add(t.Stack().Now()).Format("2006-01-02 15:04:05 -07:00")))
	}
	values = append(values, codec.Text("text", message.Text))
	if _, err := l3.Encode(t.Task, tpCodec, name, values...); err != nil {
		t.end(Report{Reason: "the text cannot be sent", Detail: err.Error()})
		return
	}
	t.Send(rlDataReq.Carrier(t.Via(stack.Down), message.Envelope), pdu, values...)
	t.Start(reportTimer)
	t.To(waitForReport)
}

func (t *transfer) inject(m *stack.Message) {
	network, _ := config.ReadNetwork(t.Stack()) // the stack's start has checked it
	t.Inject(rlDataReq.Carrier(t.Via(stack.Down), Envelope{Origin: Origin{Attach: true}, Centre: network.SMSC}), stack.Inject.Of(m))
	if t.State() == idle {
		t.Start(reportTimer)
		t.To(waitForReport)
	}
}

func (t *transfer) tell(r Report) { ReportInd.Send(t.Via(stack.Up).Key(0), r) }

func (t *transfer) end(r Report) {
	if t.State() != waitToSendReport {
		t.tell(r)
	}
	t.Close()
}

func (t *transfer) received(m *stack.Message) {
	party := "tp_da"
	if t.isMobile() {
		party = "tp_oa"
	}
	message := Message{Number: l3.NumberIn(m.PDU, party), Text: m.PDU.Text("text")}
	if m.PDU.Has("data") {
		message.Text = m.PDU.Text("data")
	}
	DataInd.Send(t.Via(stack.Up).Key(0), message)
	t.To(waitToSendReport)
}

func (t *transfer) report(cause uint8) {
	rlReportReq.Send(t.Via(stack.Down), Report{Cause: cause})
	t.Close()
}
