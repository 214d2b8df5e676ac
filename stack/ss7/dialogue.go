package ss7

import (
	"cmp"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// One dialogue: the dialogue handling of Q.774, 3.2.1 and 3.2.2.1.

var tInvoke = stack.NewTimer("T_invoke", 30*time.Second, "waits for the answer to an invoke, and to a BEGIN")

type dialogue struct {
	*stack.Task
	Context  string      `name:"CONTEXT"`
	Invoked  invocations `name:"INVOKED"`
	Received invocations `name:"UNANSWERED"`

	node   *node
	part   applicationPart
	route  sigtran.Unitdata // as the BEGIN had it
	lastID int8
	// injected says that the user has sent components whose invoke IDs are not known here.
	injected bool
	history  []component // the latest received ones, for replies to take fields from
	answer   message     // grows while the components of a message are handled
	closing  bool        // that message was an END

	outcome
	over bool
}

// outcome is what `await` learns of a dialogue.
type outcome struct {
	procedure     string
	mobile        int
	cause, detail string
}

var dialogues = &stack.Automaton[dialogue]{
	Initial: idle,
	Init: func(d *dialogue, t *stack.Task) error {
		d.Task, d.node = t, stack.Data[node](t.Vtask().Entity())
		d.node.note(d)
		return nil
	},
	Rows: []stack.Transition[dialogue]{
		{State: idle, On: tcBeginReq, Do: (*dialogue).begin, To: states{initiationSent}},
		{State: idle, On: trBeginInd, Do: (*dialogue).begun, To: states{initiationReceived, active}},
		{State: initiationReceived, Or: states{active}, On: tcContinueReq, Do: requesting(continueDialogue), To: states{active}},
		{State: stack.Any, On: trContinueInd, Do: (*dialogue).continued, To: states{active}},
		{State: stack.Any, On: tcEndReq, Do: requesting(endDialogue)},
		{State: stack.Any, On: trEndInd, Do: (*dialogue).ended},
		{State: stack.Any, On: tcAbortReq, Do: requesting(abortDialogue)},
		{State: stack.Any, On: trAbortInd, Do: (*dialogue).aborted},
		{State: stack.Any, On: stack.AnyPDU, Do: (*dialogue).handle},
		{State: stack.Any, On: stack.Faulty, Do: (*dialogue).handle},
		{State: stack.Any, On: tInvoke, Do: (*dialogue).expire},
		{State: stack.Any, On: stack.Inject, Do: (*dialogue).inject, To: states{initiationSent, active}},
	},
}

// requested is the message of a request; one typed at the console has none.
func requested(m *stack.Message, v verb) *message {
	if given := tcBeginReq.Of(m).message; given != nil {
		return given
	}
	return &message{verb: v}
}

func (d *dialogue) begin(m *stack.Message) {
	out := requested(m, beginDialogue)
	if out.route == (sigtran.Unitdata{}) {
		out = &message{verb: beginDialogue, route: defaultRoute(d.Task, "")}
	}
	d.Context, d.part, d.route = out.context, out.part, out.route
	d.procedure, d.mobile = out.procedure, out.mobile
	d.Serve(out.owner)
	d.transmit(trBeginReq, out)
	d.awaitFirstAnswer()
}

func (d *dialogue) awaitFirstAnswer() {
	if !d.Running(tInvoke) {
		d.Start(tInvoke)
	}
	d.To(initiationSent)
}

func requesting(v verb) func(*dialogue, *stack.Message) {
	return func(d *dialogue, m *stack.Message) { d.send(requested(m, v)) }
}

// send sends any message but the first.
func (d *dialogue) send(out *message) {
	if out.context != "" && d.State() == initiationReceived {
		d.Context, d.part = out.context, cmp.Or(out.part, d.part)
	}
	switch out.verb {
	case continueDialogue:
		d.transmit(trContinueReq, out)
		d.To(active)
	case endDialogue:
		if out.prearranged || d.State() == initiationSent {
			out = &message{prearranged: true}
		}
		d.transmit(trEndReq, out)
		d.finish("")
	default:
		d.transmit(trAbortReq, &message{portion: out.portion, abortCause: out.abortCause})
		d.finish("aborted here")
	}
}

// transmit sends each component as a PDU. The last one takes the request with
// it, so that holding or dropping it does so to the message.
func (d *dialogue) transmit(p stack.Primitive[trRequest], out *message) {
	request := trRequest{Dialogue: out.portion, Prearranged: out.prearranged, PAbortCause: out.abortCause, part: d.part, route: out.route}
	if len(out.components) == 0 {
		p.Send(d.Via(stack.Down), request)
	}
	for i, c := range out.components {
		carrier := trComponentReq.Carrier(d.Via(stack.Down), stack.None{})
		if i == len(out.components)-1 {
			carrier = p.Carrier(d.Via(stack.Down), request).CopiesBy(carrier)
		}
		d.SendOctets(carrier, cmp.Or(d.part, c.part).componentLayer(), d.number(c))
	}
}

func (d *dialogue) begun(m *stack.Message) {
	in := trBeginInd.Of(m)
	d.Context, d.part, d.route = in.Context, in.part, in.route
	d.To(initiationReceived)
	switch {
	case in.malformed || in.apdu != "" && in.apdu != dialogueRequest:
		d.abortAsProvider("a bad dialogue portion", codec.Uint("abort-source", 1))
	case in.apdu != "" && !in.version:
		d.abortAsProvider("a dialogue portion of another version", codec.Text(dialogueResponse+"."+contextName, in.Context),
			codec.Uint(dialogueResponse+".result", 1), codec.Text("dialogue-service-provider", "no-common-dialogue-portion"))
	default:
		d.receive(m)
	}
}

// abortAsProvider answers a fault in the dialogue portion (3.2.2.1).
func (d *dialogue) abortAsProvider(reason string, values ...codec.Value) {
	d.Warnf("the dialogue is aborted for %s", reason)
	holder, err := holdPortion(d.Stack(), values...)
	if err != nil {
		d.Warnf("%v", err)
	}
	trAbortReq.Send(d.Via(stack.Down), trRequest{Dialogue: holder.octets()})
	d.finish(reason)
}

// confirm checks the dialogue portion of a message after the BEGIN, and returns what is wrong with it.
func (d *dialogue) confirm(in trIndication) string {
	first := d.State() == initiationSent && !d.injected
	switch {
	case in.malformed || in.apdu == dialogueRequest || in.refused:
		return "a bad dialogue portion"
	case first && d.Context != "" && in.apdu != dialogueResponse:
		return "a missing dialogue response"
	case in.apdu == dialogueResponse && (d.State() == active || first && d.Context == ""):
		return "an unexpected dialogue response"
	}
	d.Context, d.part = cmp.Or(in.Context, d.Context), cmp.Or(in.part, d.part)
	return ""
}

func (d *dialogue) continued(m *stack.Message) {
	if problem := d.confirm(trContinueInd.Of(m)); problem != "" {
		d.abortAsProvider(problem, codec.Uint("abort-source", 1))
		return
	}
	d.To(active)
	d.receive(m)
}

// ended shows the components even after a bad dialogue portion: they are what the user came for.
func (d *dialogue) ended(m *stack.Message) {
	if problem := d.confirm(trEndInd.Of(m)); problem != "" {
		d.Warnf("the dialogue ends with %s", problem)
		d.fails(problem)
	}
	d.closing = true
	d.receive(m)
	d.finish("")
}

func (d *dialogue) aborted(m *stack.Message) {
	in := trAbortInd.Of(m)
	if in.Context != "" {
		d.detail = "the peer names the context " + in.Context
	}
	d.finish(in.Reason)
}

// receive handles the components of a message, and then sends all answers to them in one.
func (d *dialogue) receive(m *stack.Message) {
	d.answer = message{}
	layer := d.part.componentLayer()
	if len(m.Data) > 0 {
		for _, octets := range split(d.Decode(layer, m.Data)) {
			d.Deliver(m, d.Decode(layer, octets))
		}
	}
	d.watchInvocations()
	if answer := d.answer; answer.verb != noMessage && !d.closing {
		if answer.onlyRejects && len(d.Invoked)+len(d.Received) == 0 {
			answer.verb = endDialogue
		}
		d.send(&answer)
	}
	d.answer = message{}
}

// fails notes the first thing that went wrong.
func (d *dialogue) fails(cause string) { d.cause = cmp.Or(d.cause, cause) }

func (d *dialogue) finish(cause string) {
	d.fails(cause)
	if operation := d.unanswered(); operation != "" && d.cause == "" {
		d.cause, d.detail = "no result", "the dialogue has ended with none for "+operation
	}
	if d.Vtask().Info().Tester {
		d.Finish(cmp.Or(d.procedure, "dialogue"), d.mobile, d.cause, d.detail)
	}
	d.over = true
	d.Close()
}

func (d *dialogue) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	d.injected = true
	d.lastID++
	id := codec.Int(invokeID, int64(d.lastID))
	p := d.described(in, id)
	if p != nil && kindOf(p) != invoke && len(d.Received) > 0 {
		id = codec.Int(invokeID, int64(d.Received[len(d.Received)-1].id))
	}
	if p != nil && kindOf(p) == invoke {
		own, _ := idIn(p)
		d.await(own, p)
	}
	if d.State() != idle {
		out, err := compose(d.node, d, request{verb: continueDialogue})
		if err != nil {
			d.Warnf("%v", err)
			return
		}
		d.Inject(trContinueReq.Carrier(d.Via(stack.Down), trRequest{Dialogue: out.portion}), in, id)
		if d.State() == initiationReceived {
			d.To(active)
		}
		return
	}
	if in.Codec != "component" {
		d.part = applicationPart(in.Codec)
	}
	d.route, d.mobile = defaultRoute(d.Task, d.part), in.Mobile
	d.Inject(trBeginReq.Carrier(d.Via(stack.Down), trRequest{part: d.part, route: d.route}), in, id)
	d.awaitFirstAnswer()
}

// described decodes an injected component, or returns nil. id is its invoke ID, unless the user has given one.
func (d *dialogue) described(in stack.Injection, id codec.Value) *codec.PDU {
	if in.Message == "" {
		return nil
	}
	octets, err := sigtran.Encode(d.Stack(), cmp.Or(in.Codec, "map"), in.Message, append([]codec.Value{id}, in.Values...)...)
	if err != nil {
		return nil
	}
	return d.Decode(in.Codec, octets)
}
