package ss7

import (
	"cmp"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// The transaction sublayer's entity: it finds each message's transaction, and
// answers those that have none (Q.774, 3.3.4).

const (
	pAbortCause = "p-abortCause"

	unrecognizedType   = "unrecognizedMessageType"
	unrecognizedID     = "unrecognizedTransactionID"
	badlyFormatted     = "badlyFormattedTransactionPortion"
	incorrectPortion   = "incorrectTransactionPortion"
	resourceLimitation = "resourceLimitation"
)

type coordinator struct {
	*stack.Task
	ids idSource
}

var transactionType = &stack.Type{
	Name: "tcap", Layer: "TCAP", Help: "TCAP's transaction sublayer (Q.774, 3.3)", Layer3: true,
	Codecs:     []string{"tcap"},
	Connection: transactions, Creates: []stack.Signal{trComponentReq, trBeginReq},
	Entity: &stack.Automaton[coordinator]{
		Init: func(c *coordinator, t *stack.Task) error {
			c.Task = t
			return nil
		},
		Rows: []stack.Transition[coordinator]{
			{State: stack.Any, On: sigtran.NStateInd, Do: (*coordinator).changeState},
			{State: stack.Any, On: sigtran.NUnitdataInd, Do: (*coordinator).route},
			{State: stack.Any, On: sigtran.NNoticeInd, Do: (*coordinator).returned},
			{State: stack.Any, On: sigtran.NConnectInd, Do: (*coordinator).refuseConnection},
			{State: stack.Any, On: sigtran.NDisconnectInd},
			{State: stack.Any, On: unidirectionalPDU, Do: (*coordinator).unidirectional},
			{State: stack.Any, On: beginPDU, Do: refusing(resourceLimitation)},
			{State: stack.Any, On: stack.AnyPDU, Do: refusing(unrecognizedID)},
			{State: stack.Any, On: stack.Faulty, Do: (*coordinator).faulty},
			{State: stack.Any, On: stack.Inject, Do: (*coordinator).inject},
			// A request may cross the end of its transaction.
			{State: stack.Any, On: trContinueReq},
			{State: stack.Any, On: trEndReq},
			{State: stack.Any, On: trAbortReq},
		},
	},
}

func (c *coordinator) changeState(m *stack.Message) {
	if sigtran.NStateInd.Of(m).Available {
		c.Stack().SetReady(true)
		return
	}
	for _, t := range c.Vtask().Connections() {
		stack.Data[transaction](t).fail("link lost")
	}
}

func (c *coordinator) refuseConnection(m *stack.Message) {
	const unequippedUser = 19
	sigtran.NDisconnectReq.Send(c.Via(stack.Down).Key(m.Key()), sigtran.Disconnect{Cause: unequippedUser})
}

// The tags of the transaction IDs, for a message that is too broken to have named fields.
var idTags = map[string]string{"otid": "tag_48", "dtid": "tag_49"}

// derive returns a transaction ID if the message has one, however broken it is.
func derive(t *stack.Task, p *codec.PDU, name string) []byte {
	id := p.Bytes(name)
	if id == nil && p.Faults() != nil {
		if tree := t.Decode("ber", p.Octets()); tree != nil {
			for message := range tree.Fields() {
				for f := range message.Fields() {
					if f.Name() == idTags[name] && id == nil {
						id = f.Bytes()
					}
				}
			}
		}
	}
	if keyOf(id) == 0 {
		return nil
	}
	return id
}

func (c *coordinator) route(m *stack.Message) {
	from := sigtran.NUnitdataInd.Of(m)
	part := partOf(from.Called.SSN, from.Calling.SSN)
	p, to := c.Decode(part.messageLayer(), m.Data), c.Task
	switch {
	case p == nil:
	case p.Message() == "UNIDIRECTIONAL":
	case p.Message() == "BEGIN":
		if transactionFault(p) == "" && c.Vtask().ConnectionCount() < maxOpen {
			to = c.Vtask().Open(c.ids.next(c.Vtask(), answeringID))
		}
	default:
		if t := stack.Data[transaction](c.Vtask().Connection(keyOf(derive(c.Task, p, "dtid")))); t != nil {
			if to = t.Task; t.part != part && t.part != "" {
				p = c.Decode(t.part.messageLayer(), m.Data)
			}
		}
	}
	to.Deliver(m, p)
}

// within reports whether a fault lies inside a portion, and not in its framing.
func within(f codec.Fault, portion string) bool { return strings.Contains(f.Path, "."+portion+".") }

// transactionFault is the P-abort cause for a message, or "" if its faults are
// those of the component sublayer.
func transactionFault(p *codec.PDU) string {
	if p.Message() == "UNKNOWN" {
		return unrecognizedType
	}
	for _, f := range p.Faults() {
		switch {
		case within(f, "components") && len(p.Bytes("components")) > 0 || within(f, "dialoguePortion"):
		case f.Kind == codec.MissingMandatory || f.Kind == codec.ComprehensionRequired:
			return incorrectPortion
		default:
			return badlyFormatted
		}
	}
	return ""
}

// indication reads what the component sublayer needs of the dialogue portion.
func indication(m *stack.Message) trIndication {
	p := m.PDU
	in := trIndication{route: sigtran.NUnitdataInd.Of(m), part: applicationPart(p.ApplicationPart())}
	in.part = cmp.Or(in.part, partOf(in.route.Called.SSN, in.route.Calling.SSN))
	portion, ok := p.Find("dialoguePortion")
	if !ok {
		return in
	}
	for _, apdu := range []string{dialogueRequest, dialogueResponse, dialogueAbort, "unidialoguePDU"} {
		if _, ok := portion.Find(apdu); ok {
			in.apdu = apdu
		}
	}
	in.Context = p.Text("dialoguePortion." + contextName)
	in.malformed = slices.ContainsFunc(p.Faults(), func(f codec.Fault) bool { return within(f, "dialoguePortion") })
	version, named := portion.Find("protocol-version")
	in.version = !named || len(version.Bytes()) > 0 && strings.Contains(version.Meaning(), "version1")
	in.refused = p.Uint(dialogueResponse+".result") != 0
	return in
}

// refuse discards a message. Its sender gets an ABORT if it has an ID of its own.
func refuse(t *stack.Task, m *stack.Message, cause string) {
	name, detail := m.PDU.Message(), ""
	if faults := m.PDU.Faults(); faults != nil {
		detail = ": " + faults[0].String()
	}
	t.Warnf("%s is discarded: %s%s", name, cause, detail)
	if otid := derive(t, m.PDU, "otid"); otid != nil && name != "END" && name != "ABORT" && name != "UNIDIRECTIONAL" {
		t.Send(unitdata(t, replyTo(m)), abortPDU, codec.Octets("dtid", otid), codec.Text(pAbortCause, cause))
	}
}

func refusing(cause string) func(*coordinator, *stack.Message) {
	return func(c *coordinator, m *stack.Message) { refuse(c.Task, m, cause) }
}

func (c *coordinator) faulty(m *stack.Message) {
	if cause := transactionFault(m.PDU); cause != "" {
		refuse(c.Task, m, cause)
		return
	}
	c.Accept(m)
}

func (c *coordinator) unidirectional(m *stack.Message) {
	trUniInd.SendData(c.Via(stack.Up), indication(m), m.PDU.Bytes("components"))
}

// returned ends the transaction of a message that SCCP could not deliver.
func (c *coordinator) returned(m *stack.Message) {
	p := c.Decode("", m.Data)
	if p == nil {
		return
	}
	if t := stack.Data[transaction](c.Vtask().Connection(keyOf(derive(c.Task, p, "otid")))); t != nil {
		t.fail("not delivered: " + sigtran.NNoticeInd.Of(m).Reason)
	}
}

// inject opens a transaction for a BEGIN, so that the answer has a place to go.
// Anything else goes on the newest transaction of its mobile, if there is one.
func (c *coordinator) inject(m *stack.Message) {
	in, v := stack.Inject.Of(m), c.Vtask()
	route := defaultRoute(c.Task, "")
	var key stack.Key
	if in.Message[strings.LastIndexByte(in.Message, '.')+1:] == "BEGIN" {
		key = c.ids.next(v, answeringID)
		if octets, err := sigtran.Encode(c.Stack(), "tcap", in.Message, append([]codec.Value{codec.Octets("otid", idOf(key))}, in.Values...)...); err == nil {
			in.Octets = octets
		}
	}
	if p := c.Decode("", in.Octets); p != nil && p.Message() == "BEGIN" {
		key, route = keyOf(derive(c.Task, p, "otid")), defaultRoute(c.Task, applicationPart(p.ApplicationPart()))
	}
	switch newest := v.LastOf(in.Mobile); {
	case key != 0 && v.Connection(key) == nil && v.ConnectionCount() < maxOpen:
		t := stack.Data[transaction](v.Open(key))
		t.route, t.injected = route, true
		t.Forward(m)
	case key == 0 && newest != nil:
		newest.Forward(m)
	default:
		c.Inject(unitdata(c.Task, route), stack.Inject.Of(m))
	}
}

// defaultRoute is between the configured addresses.
func defaultRoute(t *stack.Task, part applicationPart) sigtran.Unitdata {
	route := sigtran.Unitdata{InSequence: true, ReturnOnError: true}
	route.Calling, route.Called = sigtran.Addresses(t)
	called, calling := part.subsystems()
	route.Called.SSN, route.Calling.SSN = cmp.Or(route.Called.SSN, called), cmp.Or(route.Calling.SSN, calling)
	return route
}
