package sigtran

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// The states of an ASP (RFC 4666, 4.3.1). The answering side keeps the other's.
const (
	aspDown     stack.State = "ASP_DOWN"
	aspInactive stack.State = "ASP_INACTIVE"
	aspActive   stack.State = "ASP_ACTIVE"
)

func m3uaPDU(name string) *stack.PDU { return stack.NewPDU("m3ua", name) }

var (
	m3uaErr, ntfy, data = m3uaPDU("ERR"), m3uaPDU("NTFY"), m3uaPDU("DATA")
	duna, dava, daud    = m3uaPDU("DUNA"), m3uaPDU("DAVA"), m3uaPDU("DAUD")
	scon, dupu, drst    = m3uaPDU("SCON"), m3uaPDU("DUPU"), m3uaPDU("DRST")
	aspup, aspupAck     = m3uaPDU("ASPUP"), m3uaPDU("ASPUP_ACK")
	aspdn, aspdnAck     = m3uaPDU("ASPDN"), m3uaPDU("ASPDN_ACK")
	aspac, aspacAck     = m3uaPDU("ASPAC"), m3uaPDU("ASPAC_ACK")
	aspia, aspiaAck     = m3uaPDU("ASPIA"), m3uaPDU("ASPIA_ACK")
	beat, beatAck       = m3uaPDU("BEAT"), m3uaPDU("BEAT_ACK")
	regReq, regRsp      = m3uaPDU("REG_REQ"), m3uaPDU("REG_RSP")
	deregReq, deregRsp  = m3uaPDU("DEREG_REQ"), m3uaPDU("DEREG_RSP")

	aspDownReq     = stack.NewPrimitive[stack.None]("asp_down_req", stack.Res, "Take the ASP down.")
	aspInactiveReq = stack.NewPrimitive[stack.None]("asp_inactive_req", stack.Res, "Make the ASP inactive.")
	aspActiveReq   = stack.NewPrimitive[stack.None]("asp_active_req", stack.Res, "Make the ASP active.")

	tAck   = stack.NewTimer("T_ack", 2*time.Second, "repeats an ASP's request")
	tBeat  = stack.NewTimer("T_beat", defaultHeartbeat, "sends a heartbeat on a link")
	tAudit = stack.NewTimer("T_audit", 2*time.Second, "asks after an unavailable peer")
)

const (
	defaultHeartbeat = 30 * time.Second
	serviceSCCP      = 3
)

// Error codes (RFC 4666, 3.8.1).
const (
	invalidVersion        = 0x01
	unsupportedClass      = 0x03
	unsupportedType       = 0x04
	unexpectedMessage     = 0x06
	protocolError         = 0x07
	parameterFieldError   = 0x12
	missingParameter      = 0x16
	invalidRoutingContext = 0x19
)

// m3ua is one end of an association. The end that connects is the ASP.
type m3ua struct {
	*stack.Task
	OPC     PointCode      `name:"OPC" default:"" help:"this node's point code"`
	DPC     PointCode      `name:"DPC" default:"" help:"the peer's point code"`
	NI      uint8          `name:"NI" default:"" help:"network indicator"`
	Context routingContext `name:"ROUTING_CONTEXT" default:"" help:"the routing context in use"`

	side   side
	config config
	wired  bool
	// goal is the state that the ASP works towards, and awaited the answer to its last request.
	goal    stack.State
	awaited *stack.PDU
	// former is the context of the last registration. The ASP asks for it again:
	// a restarted STP would else give it one that another ASP comes back for.
	former routingContext
	// prohibited is set from a DUNA for the peer to its DAVA.
	prohibited, available bool
	// silentSince is set from a heartbeat to the next message. It is wall time:
	// a stack that was held up runs its timers before it reads the link.
	silentSince time.Time
}

func m3uaType(name string, own side, direction codec.Direction) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "M3UA", Help: "MTP3 user adaptation (RFC 4666)", Captured: true,
		Codecs: []string{"m3ua"}, Direction: direction, Mobiles: stack.ToNoMobile,
		Entity: &stack.Automaton[m3ua]{Initial: aspDown, Rows: m3uaRows, Init: func(a *m3ua, t *stack.Task) (err error) {
			a.Task, a.side, a.goal = t, own, aspActive
			a.config, err = loadConfig(t, own)
			a.OPC, a.DPC = a.config.nodes[own].PointCode, a.config.nodes[1-own].PointCode
			a.NI, a.Context = a.config.ni, a.config.context
			return err
		}},
	}
}

type states = []stack.State

var m3uaRows = []stack.Transition[m3ua]{
	{State: stack.Any, On: stack.WireUp, Do: (*m3ua).wireUp},
	{State: stack.Any, On: stack.WireDown, Do: (*m3ua).wireDown, To: states{aspDown}},
	{State: stack.Any, On: stack.WireData, Do: (*m3ua).receive},
	{State: stack.Any, On: stack.Inject, Do: (*m3ua).inject},
	{State: aspActive, On: mtpTransferReq, Do: (*m3ua).sendData},
	{State: aspActive, On: data, Do: (*m3ua).receiveData},

	// The ASP
	{State: stack.Any, On: aspDownReq, Do: aimAt(aspDown)},
	{State: stack.Any, On: aspInactiveReq, Do: aimAt(aspInactive)},
	{State: stack.Any, On: aspActiveReq, Do: aimAt(aspActive)},
	{State: stack.Any, On: tAck, Do: (*m3ua).request},
	{State: stack.Any, On: aspupAck, Do: acknowledged(aspupAck, aspInactive), To: states{aspInactive}},
	{State: stack.Any, On: aspdnAck, Do: acknowledged(aspdnAck, aspDown), To: states{aspDown}},
	{State: aspInactive, Or: states{aspActive}, On: regRsp, Do: (*m3ua).registered},
	{State: aspInactive, Or: states{aspActive}, On: deregRsp},
	{State: aspInactive, Or: states{aspActive}, On: aspacAck, Do: acknowledged(aspacAck, aspActive), To: states{aspActive}},
	{State: aspInactive, Or: states{aspActive}, On: aspiaAck, Do: acknowledged(aspiaAck, aspInactive), To: states{aspInactive}},
	{State: stack.Any, On: ntfy, Do: (*m3ua).notified, To: states{aspInactive}},
	{State: stack.Any, On: duna, Do: (*m3ua).destinationUnavailable},
	{State: stack.Any, On: dava, Do: (*m3ua).destinationAvailable},
	{State: stack.Any, On: drst, Do: (*m3ua).destinationAvailable},
	{State: stack.Any, On: dupu, Do: (*m3ua).userPartUnavailable},
	{State: stack.Any, On: scon},
	{State: stack.Any, On: tAudit, Do: (*m3ua).audit},

	// The answering side
	{State: stack.Any, On: aspup, Do: answering((*m3ua).answerUp), To: states{aspInactive}},
	{State: stack.Any, On: aspdn, Do: answering((*m3ua).answerDown), To: states{aspDown}},
	{State: aspInactive, Or: states{aspActive}, On: regReq, Do: answering((*m3ua).register)},
	{State: aspInactive, Or: states{aspActive}, On: deregReq, Do: answering((*m3ua).deregister)},
	{State: aspInactive, Or: states{aspActive}, On: aspac, Do: answering((*m3ua).answerActive), To: states{aspActive}},
	{State: aspInactive, Or: states{aspActive}, On: aspia, Do: answering((*m3ua).answerInactive), To: states{aspInactive}},
	{State: aspInactive, Or: states{aspActive}, On: daud, Do: (*m3ua).answerAudit},

	// Both
	{State: stack.Any, On: tBeat, Do: (*m3ua).sendBeat},
	{State: stack.Any, On: beat, Do: (*m3ua).answerBeat},
	{State: stack.Any, On: beatAck},
	{State: stack.Any, On: m3uaErr, Do: (*m3ua).reportError},
	{State: stack.Any, On: stack.Faulty, Do: (*m3ua).faulty},
	{State: stack.Any, On: stack.Unexpected, Do: (*m3ua).unexpected},
}

func (a *m3ua) wire() stack.Carrier { return stack.WireData.Carrier(a.Via(stack.Down), stack.None{}) }

func (a *m3ua) send(pdu *stack.PDU, values ...codec.Value) { a.Send(a.wire(), pdu, values...) }

// withContext adds the routing context, if one is in use.
func (a *m3ua) withContext(values ...codec.Value) []codec.Value {
	if !a.Context.known {
		return values
	}
	return append(values, codec.Uint("routing_context", uint64(a.Context.number)))
}

func (a *m3ua) isASP() bool {
	if link := a.Stack().Link(); link.URL != "" {
		return !link.Listening
	}
	return a.side == tester
}

func (a *m3ua) wireUp(m *stack.Message) {
	a.wired, a.silentSince = true, time.Time{}
	a.startBeat()
	if a.isASP() {
		a.request(m)
	}
}

func (a *m3ua) wireDown(*stack.Message) {
	a.StopAll()
	a.wired, a.prohibited, a.awaited = false, false, nil
	a.enter(aspDown)
}

// enter changes the state, and tells SCCP what follows from it.
func (a *m3ua) enter(state stack.State) {
	a.To(state)
	if state == aspDown {
		a.Context = a.config.context
	}
	a.announce()
}

func (a *m3ua) announce() {
	available := a.State() == aspActive && !a.prohibited
	switch {
	case available == a.available:
	case available:
		mtpResumeInd.Send(a.Via(stack.Up), stack.None{})
	default:
		a.Stack().SetReady(false)
		mtpPauseInd.Send(a.Via(stack.Up), stack.None{})
	}
	a.available = available
}

func (a *m3ua) receive(m *stack.Message) {
	a.silentSince = time.Time{}
	a.Receive(m)
}

func (a *m3ua) inject(m *stack.Message) {
	a.Inject(a.wire(), stack.Inject.Of(m), a.withContext(
		codec.Uint("opc", uint64(a.OPC)), codec.Uint("dpc", uint64(a.DPC)), codec.Uint("ni", uint64(a.NI)),
		codec.Uint("affected.pc", uint64(a.DPC)))...)
}

func (a *m3ua) sendData(m *stack.Message) {
	label := mtpTransferReq.Of(m)
	values := append(make([]codec.Value, 0, 6),
		codec.Uint("opc", uint64(cmp.Or(label.OPC, a.OPC))), codec.Uint("dpc", uint64(cmp.Or(label.DPC, a.DPC))),
		codec.Uint("ni", uint64(a.NI)), codec.Uint("sls", uint64(label.SLS)), codec.Octets("user_data", m.Data))
	a.send(data, a.withContext(values...)...)
}

func (a *m3ua) receiveData(m *stack.Message) {
	p := m.PDU
	label := transfer{
		OPC: PointCode(p.Uint("protocol_data.opc")), DPC: PointCode(p.Uint("protocol_data.dpc")),
		SLS: uint8(p.Uint("protocol_data.sls")),
	}
	switch si := p.Uint("protocol_data.si"); {
	case !a.checkContext(m):
	case label.DPC != a.OPC:
		a.Warnf("DATA is discarded: it is for point code %s, and this is %s", label.DPC, a.OPC)
	case si != serviceSCCP:
		a.Warnf("DATA is discarded: its service indicator is %d, and only SCCP is here", si)
	default:
		if label.OPC == a.DPC { // its message may overtake the DAVA
			a.allow()
		}
		mtpTransferInd.SendData(a.Via(stack.Up), label, p.Bytes("protocol_data.user_data"))
	}
}

// checkContext answers a foreign routing context with an error.
func (a *m3ua) checkContext(m *stack.Message) bool {
	f, named := m.PDU.Find("routing_context")
	if !named || !a.Context.known || f.Uint() == uint64(a.Context.number) {
		return true
	}
	a.Warnf("%s is refused: its routing context is %d, not %s", m.PDU.Message(), f.Uint(), a.Context)
	a.sendError(m, invalidRoutingContext, codec.Uint("routing_context", f.Uint()))
	return false
}

func (a *m3ua) beatInterval() time.Duration {
	if set := a.Vtask().Duration(tBeat); set != defaultHeartbeat { // the user has set the timer since
		return set
	}
	return a.config.heartbeat
}

func (a *m3ua) startBeat() {
	if interval := a.beatInterval(); interval > 0 && a.Stack().Link().URL != "" {
		a.StartFor(tBeat, interval)
	}
}

func (a *m3ua) sendBeat(*stack.Message) {
	switch {
	case a.silentSince.IsZero():
		a.silentSince = time.Now()
		a.send(beat)
	case time.Since(a.silentSince) > a.beatInterval()*3/2:
		a.Stack().Disconnect(errors.New("the peer does not answer heartbeats"))
	}
	a.startBeat()
}

func (a *m3ua) answerBeat(m *stack.Message) {
	if f, ok := m.PDU.Find("heartbeat_data"); ok {
		a.send(beatAck, codec.Octets("heartbeat_data", f.Bytes()))
		return
	}
	a.send(beatAck)
}

func (a *m3ua) reportError(m *stack.Message) {
	var hint string
	if a.awaited == regRsp || a.awaited == aspacAck {
		a.former.known = false
		hint = "; see --routing-context"
	}
	a.Warnf("the peer reports an error: %s%s", meaning(m.PDU, "error_code"), hint)
}

// meaning words a cause.
func meaning(p *codec.PDU, path string) string {
	f, _ := p.Find(path)
	if words := f.Meaning(); words != "" && words != "reserved" {
		return words
	}
	return "cause " + f.Text()
}

func (a *m3ua) sendError(m *stack.Message, code uint64, values ...codec.Value) {
	const quoted = 40 // octets of the offending message (3.8.1)
	a.send(m3uaErr, append(values,
		codec.Uint("error_code", code), codec.Octets("diagnostic_information", m.Data[:min(len(m.Data), quoted)]))...)
}

func (a *m3ua) unexpected(m *stack.Message) { a.sendError(m, unexpectedMessage) }

func (a *m3ua) faulty(m *stack.Message) {
	if m.PDU.Message() == "ERR" { // an error never answers an error
		return
	}
	code := uint64(protocolError)
	switch fault := m.PDU.Faults()[0]; {
	case fault.Kind == codec.UnknownProtocol:
		code = invalidVersion
	case fault.Kind == codec.UnknownMessage && slices.Contains([]uint64{0, 1, 2, 3, 4, 9}, m.PDU.Uint("msg_class")):
		code = unsupportedType
	case fault.Kind == codec.UnknownMessage:
		code = unsupportedClass
	case m.PDU.Message() == "UNKNOWN":
	case fault.Kind == codec.MissingMandatory:
		code = missingParameter
	case fault.Kind == codec.InvalidMandatory || fault.Kind == codec.InvalidOptional:
		code = parameterFieldError
	}
	a.sendError(m, code)
}
