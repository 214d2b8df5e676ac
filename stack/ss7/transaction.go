package ss7

import (
	"cmp"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// One transaction: Q.774, 3.3.3.

var (
	beginPDU, continuePDU = stack.NewPDU("tcap", "BEGIN"), stack.NewPDU("tcap", "CONTINUE")
	endPDU, abortPDU      = stack.NewPDU("tcap", "END"), stack.NewPDU("tcap", "ABORT")
	unidirectionalPDU     = stack.NewPDU("tcap", "UNIDIRECTIONAL")

	tIdle = stack.NewTimer("T_idle", 10*time.Minute, "gives up a transaction in which nothing happens")
)

type transaction struct {
	*stack.Task
	Local  []byte `name:"LOCAL_ID"`
	Remote []byte `name:"REMOTE_ID"`

	route      sigtran.Unitdata
	part       applicationPart
	components []byte // for the next message
	injected   bool
}

var transactions = &stack.Automaton[transaction]{
	Initial: idle,
	Init: func(t *transaction, task *stack.Task) error {
		t.Task, t.Local = task, idOf(task.Key())
		t.Start(tIdle)
		return nil
	},
	Rows: []stack.Transition[transaction]{
		{State: stack.Any, On: trComponentReq, Do: (*transaction).keep},
		{State: idle, Or: states{initiationSent}, On: trBeginReq, Do: (*transaction).sendBegin, To: states{initiationSent}},
		{State: idle, On: beginPDU, Do: (*transaction).begun, To: states{initiationReceived}},
		{State: initiationReceived, Or: states{active}, On: trContinueReq, Do: (*transaction).sendContinue, To: states{active}},
		{State: stack.Any, On: continuePDU, Do: (*transaction).continued, To: states{active}},
		{State: stack.Any, On: trEndReq, Do: (*transaction).sendEnd},
		{State: stack.Any, On: endPDU, Do: (*transaction).ended},
		{State: stack.Any, On: trAbortReq, Do: (*transaction).sendAbort},
		{State: stack.Any, On: abortPDU, Do: (*transaction).aborted},
		{State: stack.Any, On: stack.Faulty, Do: (*transaction).faulty},
		{State: stack.Any, On: tIdle, Do: (*transaction).expire},
		{State: stack.Any, On: stack.Inject, Do: (*transaction).inject, To: states{initiationSent}},
	},
}

func unitdata(t *stack.Task, route sigtran.Unitdata) stack.Carrier {
	return sigtran.NUnitdataReq.Carrier(t.Via(stack.Down).Key(0), route)
}

// replyTo turns the addresses of a received message round.
func replyTo(m *stack.Message) sigtran.Unitdata {
	route := sigtran.NUnitdataInd.Of(m)
	route.Called, route.Calling = route.Calling, route.Called
	return route
}

func (t *transaction) otid() codec.Value { return codec.Octets("otid", t.Local) }
func (t *transaction) dtid() codec.Value { return codec.Octets("dtid", t.Remote) }

func (t *transaction) keep(m *stack.Message) {
	if len(t.components)+len(m.Data) > codec.MaxOctets {
		t.Warnf("a component is discarded: %d octets of them wait for a message", len(t.components))
		return
	}
	t.components = append(t.components, m.Data...)
}

// send adds the dialogue portion and the components of a request to a message.
func (t *transaction) send(name string, request trRequest, m *stack.Message, values ...codec.Value) {
	t.part = cmp.Or(request.part, t.part)
	if len(request.Dialogue) > 0 {
		values = append(values, codec.Octets("dialoguePortion", request.Dialogue))
	}
	if t.keep(m); len(t.components) > 0 && name != "ABORT" {
		values = append(values, codec.Octets("components", t.components))
	}
	t.Send(unitdata(t.Task, t.route), stack.NewPDU(t.part.messageLayer(), name), values...)
	t.components = nil
}

func (t *transaction) sendBegin(m *stack.Message) {
	request := trBeginReq.Of(m)
	t.route = request.route
	t.route.Sequence = uint8(t.Key())
	t.send("BEGIN", request, m, t.otid())
	t.To(initiationSent)
}

func (t *transaction) sendContinue(m *stack.Message) {
	t.send("CONTINUE", trContinueReq.Of(m), m, t.otid(), t.dtid())
	t.Start(tIdle)
	t.To(active)
}

// sendEnd, like sendAbort, ends locally while the peer's ID is not known.
func (t *transaction) sendEnd(m *stack.Message) {
	if request := trEndReq.Of(m); !request.Prearranged && t.Remote != nil {
		t.send("END", request, m, t.dtid())
	}
	t.Close()
}

func (t *transaction) sendAbort(m *stack.Message) {
	switch request := trAbortReq.Of(m); {
	case t.Remote == nil:
	case request.PAbortCause != "":
		t.send("ABORT", trRequest{}, m, t.dtid(), codec.Text(pAbortCause, request.PAbortCause))
	default:
		t.send("ABORT", request, m, t.dtid())
	}
	t.Close()
}

// indicate passes a received message up.
func (t *transaction) indicate(p stack.Primitive[trIndication], m *stack.Message, reason string) {
	in := indication(m)
	if in.Context != "" || t.part == "" {
		t.part = in.part
	}
	in.part, in.injected, in.Reason = t.part, t.injected, reason
	t.injected = false
	p.SendData(t.Via(stack.Up), in, m.PDU.Bytes("components"))
}

func (t *transaction) begun(m *stack.Message) {
	t.Remote, t.route = slices.Clone(m.PDU.Bytes("otid")), replyTo(m)
	t.indicate(trBeginInd, m, "")
	t.To(initiationReceived)
}

// continued takes the peer's ID and address from its first CONTINUE (3.3.3.2.1.2).
func (t *transaction) continued(m *stack.Message) {
	if t.Remote == nil {
		back := replyTo(m)
		t.Remote, t.route.Called, t.route.Route = slices.Clone(m.PDU.Bytes("otid")), back.Called, back.Route
	}
	t.indicate(trContinueInd, m, "")
	t.Start(tIdle)
	t.To(active)
}

func (t *transaction) ended(m *stack.Message) {
	t.indicate(trEndInd, m, "")
	t.Close()
}

func (t *transaction) aborted(m *stack.Message) {
	reason := "aborted by the user"
	switch p := m.PDU; {
	case p.Has(pAbortCause):
		reason = "aborted: " + meaning(p, pAbortCause)
	case p.Has(dialogueResponse):
		reason = refusal(p)
	case p.Uint("abort-source") == 1:
		reason = "aborted by the dialogue service provider"
	}
	t.indicate(trAbortInd, m, reason)
	t.Close()
}

func refusal(p *codec.PDU) string {
	if p.Has("dialogue-service-provider") {
		return "refused: " + meaning(p, "dialogue-service-provider")
	}
	return "refused: " + meaning(p, "dialogue-service-user")
}

// meaning is the name of a field's value, or else the value.
func meaning(p *codec.PDU, path string) string {
	f, _ := p.Find(path)
	return cmp.Or(f.Meaning(), f.Text())
}

// fail ends the transaction with no message.
func (t *transaction) fail(reason string) {
	trAbortInd.Send(t.Via(stack.Up), trIndication{Reason: reason})
	t.Close()
}

func (t *transaction) faulty(m *stack.Message) {
	cause := transactionFault(m.PDU)
	if cause == "" {
		t.Accept(m)
		return
	}
	refuse(t.Task, m, cause)
	t.fail("bad message: " + cause)
}

func (t *transaction) expire(*stack.Message) {
	if t.Remote != nil {
		t.Send(unitdata(t.Task, t.route), abortPDU, t.dtid(), codec.Text(pAbortCause, resourceLimitation))
	}
	t.fail("idle for too long")
}

func (t *transaction) inject(m *stack.Message) {
	live := []codec.Value{t.otid()}
	if t.Remote != nil {
		live = append(live, t.dtid())
	}
	t.Inject(unitdata(t.Task, t.route), stack.Inject.Of(m), live...)
	if t.State() == idle {
		t.To(initiationSent)
	}
}
