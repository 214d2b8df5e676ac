// Package ss is supplementary services outside a call (3GPP TS 24.010 and
// 24.080), as far as a USSD request and its answer need them (24.090).
package ss

import (
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// USSD is the parameters of the service.
type USSD struct {
	Text   string `name:"text" default:"" help:"the request, or the answer"`
	Attach bool   `name:"attach" default:"on" help:"update the location first, if the mobile has not yet"`
	Reason string `name:"reason" default:"" help:"why there is no answer"`
}

// The service (24.007 6.3 and 7.2). Indications go to the user's entity.
var (
	BeginReq = stack.NewPrimitive[USSD]("mnss_begin_req", stack.Up, "Send a USSD request.")
	BeginInd = stack.NewPrimitive[USSD]("mnss_begin_ind", stack.Down, "")
	EndReq   = stack.NewPrimitive[USSD]("mnss_end_req", stack.Up, "Answer a USSD request.")
	EndInd   = stack.NewPrimitive[USSD]("mnss_end_ind", stack.Down, "")
)

var (
	register        = stack.NewPDU(l3.Codec, "REGISTER")
	facility        = stack.NewPDU(l3.Codec, "SS.FACILITY")
	releaseComplete = stack.NewPDU(l3.Codec, "SS.RELEASE_COMPLETE")

	patience = stack.NewTimer("T_USSD", 30*time.Second, "waits for the answer to REGISTER")
)

const (
	idle              stack.State = "IDLE"
	connectionPending stack.State = "MM_CONNECTION_PENDING"
	invoked           stack.State = "WAIT_FOR_RESULT"
	performing        stack.State = "WAIT_TO_SEND_RESULT"

	facilityCodec    = "facility"
	operation        = "processUnstructuredSS-Request"
	operationCode    = 59
	ownInvokeID      = 1
	facilityRejected = 29
)

type transaction struct {
	l3.Transaction
	component []byte
	invokeID  int64
}

type row = stack.Transition[transaction]

// The two sides.
var (
	Mobile = newType("ss_ms", codec.Uplink, []row{
		{State: idle, Or: l3.To(l3.Injected), On: BeginReq, Do: (*transaction).begin, To: l3.To(connectionPending)},
		{State: stack.Any, On: BeginReq, Do: func(t *transaction, _ *stack.Message) { t.tell(USSD{Reason: "another request is in progress"}) }},
		{State: connectionPending, On: l3.EstCnf, Do: (*transaction).sendRegister, To: l3.To(invoked)},
		{State: idle, On: register, Do: (*transaction).notified},
	})
	Network = newType("ss_msc", codec.Downlink, []row{
		{State: idle, On: register, Do: (*transaction).requested, To: l3.To(performing)},
		{State: performing, On: EndReq, Do: (*transaction).sendResult},
	})
)

func newType(name string, direction codec.Direction, rows []row) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "SS", Help: "supplementary services", Layer3: true, Captured: direction == codec.Uplink,
		Codecs: []string{l3.Codec}, Protocols: []string{"SS"}, Direction: direction,
		Mobiles: stack.ByKey, NumberByKey: true, Separator: ".", Creates: []stack.Signal{BeginReq, l3.EstInd},
		Entity: l3.Router(l3.EstCnf, l3.DataInd, l3.RelInd, EndReq),
		Connection: &stack.Automaton[transaction]{
			Initial: idle,
			Init:    func(t *transaction, task *stack.Task) error { return t.Init(task, l3.SS) },
			Rows: slices.Concat(rows, []row{
				{State: invoked, On: releaseComplete, Do: (*transaction).answered},
				{State: invoked, On: facility, Do: (*transaction).answered},
				{State: invoked, On: patience, Do: (*transaction).unanswered},
				{State: stack.Any, On: l3.RelInd, Do: (*transaction).lost},

				// Bad input, 24.080 3.7
				{State: stack.Any, On: releaseComplete, Do: func(t *transaction, _ *stack.Message) { t.End() }},
				{State: stack.Any, On: register},
				{State: idle, Or: l3.To(l3.Injected), On: stack.AnyPDU, Do: func(t *transaction, _ *stack.Message) { t.refuse(l3.InvalidTI) }},
				{State: stack.Any, On: stack.Faulty, Do: (*transaction).faulty},
			}, l3.Rows[transaction](idle, connectionPending, invoked)),
		},
	}
}

func (t *transaction) tell(result USSD) { EndInd.Send(t.Via(stack.Up).Key(0), result) }

func (t *transaction) begin(m *stack.Message) {
	request := BeginReq.Of(m)
	var err error
	if t.component, err = l3.Encode(t.Task, facilityCodec, operation, codec.Int("invokeID", ownInvokeID), codec.Text("ussd-String", request.Text)); err != nil {
		t.tell(USSD{Reason: "the code cannot be sent", Text: err.Error()})
		t.End()
		return
	}
	t.Establish(request.Attach)
	t.To(connectionPending)
}

func (t *transaction) sendRegister(m *stack.Message) {
	t.Established(m)
	t.Transmit(register, codec.Octets("facility", t.component), codec.Uint("ss_version", 0))
	t.Adopt("REGISTER")
	t.SendInjections()
}

// Adopt waits for the answer to a REGISTER.
func (t *transaction) Adopt(message string) {
	if message == "REGISTER" {
		t.Start(patience)
		t.To(invoked)
	}
}

// answered ends the transaction at the first answer: the mobile takes no part in menus.
func (t *transaction) answered(m *stack.Message) {
	result := USSD{Text: m.PDU.Text("ussd-String"), Reason: failure(m.PDU)}
	if m.PDU.Message() == "FACILITY" {
		t.Transmit(releaseComplete)
	}
	t.tell(result)
	t.End()
}

// failure says why an answer is not the request's own result, or is "".
func failure(pdu *codec.PDU) string {
	code, isError := pdu.Find("errorCode")
	result, isResult := pdu.Find("returnResultLast")
	id, _ := result.Find("invokeID")
	opcode, namesOperation := result.Find("opcode")
	_, hasText := result.Find("ussd-String")
	switch {
	case isError:
		return "error " + code.Text() + " (" + code.Meaning() + ")"
	case pdu.Has("reject"):
		return "the component is rejected"
	case !isResult && pdu.Has("invoke"):
		return "a request in place of the result"
	case !isResult:
		return l3.Reason(pdu)
	case id.Int() != ownInvokeID:
		return "the result of another invoke"
	case namesOperation && opcode.Uint() != operationCode:
		return "the result of another operation"
	case !hasText:
		return "a result with no text"
	}
	return ""
}

func (t *transaction) unanswered(*stack.Message) {
	t.Transmit(releaseComplete)
	t.tell(USSD{Reason: "T_USSD expired"})
	t.End()
}

func (t *transaction) lost(m *stack.Message) {
	t.tell(USSD{Reason: l3.RelInd.Of(m).Reason})
	t.Close()
}

func (t *transaction) notified(m *stack.Message) {
	switch {
	case !t.Theirs():
	case m.PDU.Has("ussd-String"):
		t.Noticef("USSD from the network: %s", m.PDU.Text("ussd-String"))
		t.Transmit(releaseComplete)
	default:
		t.refuse(facilityRejected)
	}
}

func (t *transaction) requested(m *stack.Message) {
	switch {
	case !t.Theirs():
	case m.PDU.Has("invoke") && m.PDU.Uint("opcode") == operationCode && m.PDU.Has("ussd-String"):
		id, _ := m.PDU.Find("invokeID")
		t.invokeID = id.Int()
		BeginInd.Send(t.Via(stack.Up).Key(0), USSD{Text: m.PDU.Text("ussd-String")})
		t.To(performing)
	default:
		t.refuse(facilityRejected)
	}
}

func (t *transaction) sendResult(m *stack.Message) {
	answer, name, values := EndReq.Of(m), "unexpectedDataValue", []codec.Value{codec.Int("invokeID", t.invokeID)}
	if answer.Reason == "" {
		name, values = operation+"-result", append(values, codec.Text("ussd-String", answer.Text))
	}
	component, err := l3.Encode(t.Task, facilityCodec, name, values...)
	if err != nil {
		t.Warnf("the answer cannot be sent: %v", err)
		t.refuse(facilityRejected)
		return
	}
	t.Transmit(releaseComplete, codec.Octets("facility", component))
	t.End()
}

func (t *transaction) refuse(cause uint8) {
	t.Transmit(releaseComplete, l3.Cause(cause))
	t.End()
}

func (t *transaction) faulty(m *stack.Message) {
	l3.Screen(t.Task, m, func(cause uint8) {
		if t.State() == invoked {
			t.tell(USSD{Reason: "faulty " + m.PDU.Message()})
		}
		if m.PDU.Message() == "RELEASE_COMPLETE" {
			t.End()
		} else {
			t.refuse(cause)
		}
	})
}
