package bssap

import (
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/internal/sigtran"
)

var (
	completeLayer3     = stack.NewPDU(bssapCodec, "COMPLETE_LAYER_3_INFORMATION")
	paging             = stack.NewPDU(bssapCodec, "PAGING")
	commonID           = stack.NewPDU(bssapCodec, "COMMON_ID")
	cipherModeCommand  = stack.NewPDU(bssapCodec, "CIPHER_MODE_COMMAND")
	cipherModeComplete = stack.NewPDU(bssapCodec, "CIPHER_MODE_COMPLETE")
	cipherModeReject   = stack.NewPDU(bssapCodec, "CIPHER_MODE_REJECT")
	classmarkRequest   = stack.NewPDU(bssapCodec, "CLASSMARK_REQUEST")
	classmarkUpdate    = stack.NewPDU(bssapCodec, "CLASSMARK_UPDATE")
	assignmentRequest  = stack.NewPDU(bssapCodec, "ASSIGNMENT_REQUEST")
	assignmentComplete = stack.NewPDU(bssapCodec, "ASSIGNMENT_COMPLETE")
	assignmentFailure  = stack.NewPDU(bssapCodec, "ASSIGNMENT_FAILURE")
	clearRequest       = stack.NewPDU(bssapCodec, "CLEAR_REQUEST")
	clearCommand       = stack.NewPDU(bssapCodec, "CLEAR_COMMAND")
	clearComplete      = stack.NewPDU(bssapCodec, "CLEAR_COMPLETE")
	confusion          = stack.NewPDU(bssapCodec, "CONFUSION")
	reset              = stack.NewPDU(bssapCodec, "RESET")
	resetAcknowledge   = stack.NewPDU(bssapCodec, "RESET_ACKNOWLEDGE")

	resetReq = stack.NewPrimitive[stack.None]("reset_req", stack.Res, "Drop every connection, and send RESET until it is acknowledged.")

	t4         = stack.NewTimer("T4", time.Second, "repeats RESET")
	clearTimer = stack.NewTimer("T_CLEAR", 10*time.Second, "waits for the peer's part in clearing a connection")
)

const (
	operational stack.State = "OPERATIONAL"
	resetting   stack.State = "WAIT_FOR_RESET_ACKNOWLEDGE"
	unavailable stack.State = "PEER_UNAVAILABLE"

	idle     stack.State = "IDLE"
	open     stack.State = "CONNECTED"
	clearing stack.State = "CLEARING"
	cleared  stack.State = "CLEARED"

	// ownKeys are for connections that exist only to carry an injected PDU.
	ownKeys stack.Key = 1 << 62
)

// global is BSSMAP's entity, which has the connectionless procedures.
type global struct {
	*stack.Task
	network  config.Network
	injected stack.Key
}

type globalRow = stack.Transition[global]

var globalRows = slices.Concat([]globalRow{
	{State: stack.Any, On: sigtran.NStateInd, Do: (*global).availability, To: l3.To(operational, resetting, unavailable)},
	{State: stack.Any, On: sigtran.NUnitdataInd, Do: (*global).Receive},
	{State: stack.Any, On: sigtran.NNoticeInd, Do: func(g *global, m *stack.Message) {
		g.Warnf("a message has come back: %s", sigtran.NNoticeInd.Of(m).Reason)
	}},

	// Reset, 3.1.4
	{State: stack.Any, On: resetReq, Do: (*global).reset, To: l3.To(resetting)},
	{State: resetting, On: t4, Do: func(g *global, _ *stack.Message) { g.sendReset() }},
	{State: resetting, On: resetAcknowledge, Do: (*global).acknowledged, To: l3.To(operational)},
	{State: stack.Any, On: reset, Do: (*global).peerReset},

	{State: stack.Any, On: stack.Faulty, Do: func(g *global, m *stack.Message) { screen(g.Task, g.unitdata(), m) }},
	{State: stack.Any, On: stack.AnyPDU, Do: func(g *global, m *stack.Message) { g.unknown(m) }},
	{State: stack.Any, On: stack.Inject, Do: func(g *global, m *stack.Message) {
		in := stack.Inject.Of(m)
		g.Inject(injectedReq.Carrier(g.Self(), stack.None{}), in, l3.InjectedIMSI(g.Task, in)...)
	}},
	{State: stack.Any, On: injectedReq, Do: (*global).route},
}, l3.Ignore[global](resetAcknowledge, confusion, sigtran.NDataInd, sigtran.NDisconnectInd, dtapInd))

func newType(name string, direction codec.Direction, creates []stack.Signal, entity []globalRow, connection stack.Machine) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "BSSMAP", Help: "manages the connections of the A interface", Layer3: true,
		Codecs: []string{bssapCodec}, Protocols: []string{"BSSMAP"}, Direction: direction, Creates: creates,
		Entity:     &stack.Automaton[global]{Initial: unavailable, Init: (*global).init, Rows: slices.Concat(entity, globalRows)},
		Connection: connection,
	}
}

func (g *global) init(t *stack.Task) (err error) {
	g.Task = t
	g.network, err = config.ReadNetwork(t.Stack())
	return err
}

func (g *global) isBSC() bool { return g.Vtask().Type().Direction == codec.Uplink }

func (g *global) unitdata() stack.Carrier {
	return sigtran.NUnitdataReq.Carrier(g.Via(stack.Down), sigtran.Unitdata{})
}

// availability resets a peer that is reached by a link. Embedded ends start together, and need none.
func (g *global) availability(m *stack.Message) {
	switch {
	case !sigtran.NStateInd.Of(m).Available:
		g.Stop(t4)
		g.To(unavailable)
	case g.isBSC() && g.Stack().Link().URL != "":
		g.reset(m)
	default:
		g.To(operational)
	}
}

func (g *global) reset(*stack.Message) {
	g.dropAll()
	g.sendReset()
	g.To(resetting)
}

func (g *global) sendReset() {
	g.Send(g.unitdata(), reset, l3.Cause(EquipmentFailure))
	g.Start(t4)
}

func (g *global) acknowledged(*stack.Message) {
	g.Stop(t4)
	g.Stack().SetReady(true)
	g.Finish("reset", 0, "", "")
	g.To(operational)
}

func (g *global) peerReset(*stack.Message) {
	g.dropAll()
	g.Send(g.unitdata(), resetAcknowledge)
	if !g.isBSC() {
		g.Stack().SetReady(true)
	}
}

func (g *global) dropAll() {
	for _, t := range g.Vtask().Connections() {
		stack.Data[connection](t).drop("the A interface was reset")
	}
}

// unknown answers what this end does not do, unless that is itself an answer.
func (g *global) unknown(m *stack.Message) {
	if !strings.HasSuffix(m.PDU.Message(), "ACKNOWLEDGE") {
		sendConfusion(g.Task, g.unitdata(), unknownMessageType, m.PDU)
	}
}

// connectionless are the beginnings of the names of the global messages (3.1).
var connectionless = []string{
	"RESET", "PAGING", "BLOCK", "UNBLOCK", "CIRCUIT_GROUP", "UNEQUIPPED", "OVERLOAD", "RESOURCE", "LOAD_INDICATION",
	"HANDOVER_CANDIDATE", "CONNECTIONLESS",
}

// route sends an injected PDU as unit data, on the newest connection of its mobile, or on a new one.
func (g *global) route(m *stack.Message) {
	name := l3.NameOf(g.Task, m.Data)
	if slices.ContainsFunc(connectionless, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
		sigtran.NUnitdataReq.SendData(g.Via(stack.Down), sigtran.Unitdata{}, m.Data)
		return
	}
	var newest *connection
	for _, t := range g.Vtask().Connections() {
		if c := stack.Data[connection](t); t.State() == open && t.Serves(g.Mobile()) && (newest == nil || c.key() > newest.key()) {
			newest = c
		}
	}
	if newest != nil && name != "COMPLETE_LAYER_3_INFORMATION" && name != "HANDOVER_REQUEST" {
		sigtran.NDataReq.SendData(newest.Via(stack.Down), stack.None{}, m.Data)
		return
	}
	g.injected++
	g.Vtask().Open(ownKeys | g.injected).Forward(m)
}

// faultCause is the cause that a faulty message is refused with, or 0 if it can be used (3.1.19).
func faultCause(pdu *codec.PDU) uint8 {
	for _, fault := range pdu.Faults() {
		switch fault.Kind {
		case codec.InvalidOptional, codec.ExtraOctets:
		case codec.UnknownMessage:
			return unknownMessageType
		case codec.MissingMandatory:
			return elementMissing
		default:
			return invalidContents
		}
	}
	return 0
}

// screen is the row for a faulty message. One that only releases is carried out all the same.
func screen(t *stack.Task, to stack.Carrier, m *stack.Message) {
	switch cause, name := faultCause(m.PDU), m.PDU.Message(); {
	case cause == 0, name == "CONFUSION", name == "RESET", strings.HasPrefix(name, "CLEAR_"):
		t.Accept(m)
	case name == "ASSIGNMENT_REQUEST" && t.Vtask().Type().Direction == codec.Uplink:
		t.Send(to, assignmentFailure, l3.Cause(cause))
	default:
		sendConfusion(t, to, cause, m.PDU)
	}
}

func sendConfusion(t *stack.Task, to stack.Carrier, cause uint8, about *codec.PDU) {
	const header, most = 2, 200
	octets := about.Octets()
	octets = octets[min(header, len(octets)):min(most, len(octets))]
	t.Send(to, confusion, l3.Cause(cause), codec.Octets("message_received", octets))
}

// connection is the BSSMAP side of one SCCP connection.
type connection struct {
	*stack.Task
	entity *global
	// The BSC's, for its answers
	a5      uint8
	speech  uint8
	overIP  bool
	hasUser bool
}

type row = stack.Transition[connection]

func newConnection(rows []row) stack.Machine {
	return &stack.Automaton[connection]{Initial: idle, Init: (*connection).init, Rows: slices.Concat(rows, []row{
		{State: stack.Any, On: sigtran.NDataInd, Do: (*connection).Receive},
		{State: stack.Any, On: sigtran.NDisconnectInd, Do: func(c *connection, m *stack.Message) { c.end(sigtran.NDisconnectInd.Of(m).Reason) }},
		{State: stack.Any, On: clearTimer, Do: func(c *connection, _ *stack.Message) { c.drop("T_CLEAR expired") }},
		{State: stack.Any, On: l3.Linger, Do: func(c *connection, _ *stack.Message) { c.drop("") }},
		{State: stack.Any, On: confusion},
		{State: stack.Any, On: stack.Faulty, Do: func(c *connection, m *stack.Message) { screen(c.Task, c.data(), m) }},
		{State: stack.Any, On: stack.Unexpected, Do: func(c *connection, m *stack.Message) { sendConfusion(c.Task, c.data(), protocolError, m.PDU) }},
		{State: clearing, Or: l3.To(cleared), On: stack.AnyPDU},
		{State: stack.Any, On: stack.Inject, Do: func(c *connection, m *stack.Message) { c.Inject(c.data(), stack.Inject.Of(m)) }},
		{State: idle, On: injectedReq, Do: (*connection).openInjected, To: l3.To(open)},
	})}
}

func (c *connection) init(t *stack.Task) error {
	c.Task, c.entity = t, stack.Data[global](t.Vtask().Entity())
	return nil
}

func (c *connection) key() stack.Key      { return c.Key() &^ (ownKeys | sigtran.Incoming) }
func (c *connection) user() stack.Address { return c.Via(stack.Up) }
func (c *connection) data() stack.Carrier {
	return sigtran.NDataReq.Carrier(c.Via(stack.Down), stack.None{})
}

func (c *connection) openInjected(m *stack.Message) {
	sigtran.NConnectReq.SendData(c.Via(stack.Down), stack.None{}, m.Data)
	c.Start(l3.Linger)
	c.To(open)
}

// drop gives up the connection with no clearing procedure.
func (c *connection) drop(reason string) {
	sigtran.NDisconnectReq.Send(c.Via(stack.Down), sigtran.Disconnect{})
	c.end(reason)
}

func (c *connection) end(reason string) {
	switch {
	case !c.hasUser:
	case c.entity.isBSC():
		ClearReq.Send(c.user(), Ending{EquipmentFailure, reason})
	default:
		ClearInd.Send(c.user(), Ending{EquipmentFailure, reason})
	}
	c.Close()
}
