// Package cc is call control (3GPP TS 24.008 clause 5), for the mobile and for
// the network. The two clear a call, and treat bad input, alike.
package cc

import (
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// Party is the parameters of MNCC-SETUP.
type Party struct {
	Number l3.Number `name:"number" help:"the other party"`
	Attach bool      `name:"attach" default:"on" help:"update the location first, if the mobile has not yet"`
	// Signal says that the mobile is to ring before it has a traffic channel.
	Signal bool `name:"signal" default:"off"`
}

// Clearing is the parameters of MNCC-DISC and MNCC-REL.
type Clearing struct {
	Cause uint8 `name:"cause" default:"16" help:"call control cause"`
	// Reason is empty if this side's user cleared the call, and all went well.
	Reason string `name:"reason" default:""`
}

// The service of call control (24.007 6.2 and 7.1). Indications go to the user's entity.
var (
	SetupReq   = stack.NewPrimitive[Party]("mncc_setup_req", stack.Up, "Begin a call.")
	SetupInd   = stack.NewPrimitive[Party]("mncc_setup_ind", stack.Down, "")
	SetupRsp   = stack.NewPrimitive[stack.None]("mncc_setup_rsp", stack.Up, "Answer the call.")
	SetupCnf   = stack.NewPrimitive[stack.None]("mncc_setup_cnf", stack.Down, "")
	ProceedReq = stack.NewPrimitive[stack.None]("mncc_call_proc_req", stack.Up, "Confirm the peer's call.")
	ProceedInd = stack.NewPrimitive[stack.None]("mncc_call_proc_ind", stack.Down, "")
	AlertReq   = stack.NewPrimitive[stack.None]("mncc_alert_req", stack.Up, "Tell the peer that it rings.")
	AlertInd   = stack.NewPrimitive[stack.None]("mncc_alert_ind", stack.Down, "")
	SyncInd    = stack.NewPrimitive[stack.None]("mncc_sync_ind", stack.Down, "")
	DiscReq    = stack.NewPrimitive[Clearing]("mncc_disc_req", stack.Up, "Clear or refuse the call.")
	DiscInd    = stack.NewPrimitive[Clearing]("mncc_disc_ind", stack.Down, "")
	RelInd     = stack.NewPrimitive[Clearing]("mncc_rel_ind", stack.Down, "")
)

// Causes (10.5.4.11).
const (
	UnassignedNumber     = 1
	NormalClearing       = 16
	UserBusy             = 17
	NoUserResponding     = 18
	OutOfOrder           = 27
	statusEnquiryAnswer  = 30
	normalUnspecified    = 31
	temporaryFailure     = 41
	resourcesUnavailable = 47
	bearerNotImplemented = 65
	incompatible         = 88
	timerExpiry          = 102
)

var (
	setup              = stack.NewPDU(l3.Codec, "SETUP")
	emergencySetup     = stack.NewPDU(l3.Codec, "EMERGENCY_SETUP")
	callProceeding     = stack.NewPDU(l3.Codec, "CALL_PROCEEDING")
	callConfirmed      = stack.NewPDU(l3.Codec, "CALL_CONFIRMED")
	alerting           = stack.NewPDU(l3.Codec, "ALERTING")
	progress           = stack.NewPDU(l3.Codec, "PROGRESS")
	connect            = stack.NewPDU(l3.Codec, "CONNECT")
	connectAcknowledge = stack.NewPDU(l3.Codec, "CONNECT_ACKNOWLEDGE")
	disconnect         = stack.NewPDU(l3.Codec, "DISCONNECT")
	release            = stack.NewPDU(l3.Codec, "RELEASE")
	releaseComplete    = stack.NewPDU(l3.Codec, "CC.RELEASE_COMPLETE")
	statusEnquiry      = stack.NewPDU(l3.Codec, "STATUS_ENQUIRY")
	status             = stack.NewPDU(l3.Codec, "STATUS")
	facility           = stack.NewPDU(l3.Codec, "CC.FACILITY")
	notify             = stack.NewPDU(l3.Codec, "NOTIFY")

	t303 = stack.NewTimer("T303", 30*time.Second, "waits for the answer to SETUP")
	t305 = stack.NewTimer("T305", 30*time.Second, "waits for the answer to DISCONNECT")
	t308 = stack.NewTimer("T308", 30*time.Second, "waits for RELEASE COMPLETE")
	t310 = stack.NewTimer("T310", 30*time.Second, "waits for ALERTING or CONNECT")
	t313 = stack.NewTimer("T313", 30*time.Second, "waits for CONNECT ACKNOWLEDGE")
)

// The states (5.1.2), which are named for the mobile on both sides.
const (
	null                 stack.State = "NULL"
	connectionPending    stack.State = "MM_CONNECTION_PENDING"
	callInitiated        stack.State = "CALL_INITIATED"
	moCallProceeding     stack.State = "MO_CALL_PROCEEDING"
	callDelivered        stack.State = "CALL_DELIVERED"
	callPresent          stack.State = "CALL_PRESENT"
	callReceived         stack.State = "CALL_RECEIVED"
	connectRequest       stack.State = "CONNECT_REQUEST"
	mtCallConfirmed      stack.State = "MT_CALL_CONFIRMED"
	active               stack.State = "ACTIVE"
	disconnectRequest    stack.State = "DISCONNECT_REQUEST"
	disconnectIndication stack.State = "DISCONNECT_INDICATION"
	releaseRequest       stack.State = "RELEASE_REQUEST"
	connectIndication    stack.State = "CONNECT_INDICATION"
)

// stateNumbers are the values of the call state IE (10.5.4.6).
var stateNumbers = map[stack.State]uint64{
	callInitiated: 1, connectionPending: 2, moCallProceeding: 3, callDelivered: 4, callPresent: 6, callReceived: 7,
	connectRequest: 8, mtCallConfirmed: 9, active: 10, disconnectRequest: 11, disconnectIndication: 12,
	releaseRequest: 19, connectIndication: 28,
}

type call struct {
	l3.Transaction
	party    Party
	ending   Clearing
	repeated bool // RELEASE has been sent twice
	// releaseCause is what RELEASE carries, or 0 for none.
	releaseCause uint8
}

type row = stack.Transition[call]

func newType(name string, direction codec.Direction, rows []row) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "CC", Help: "call control", Layer3: true, Captured: direction == codec.Uplink,
		Codecs: []string{l3.Codec}, Protocols: []string{"CC"}, Direction: direction,
		Mobiles: stack.ByKey, NumberByKey: true, Separator: ".", Creates: []stack.Signal{SetupReq, l3.EstInd},
		Entity: l3.Router(l3.EstCnf, l3.DataInd, l3.RelInd, l3.SyncInd, ProceedReq, AlertReq, SetupRsp, AutoAnswerReq, DiscReq),
		Connection: &stack.Automaton[call]{
			Initial: null,
			Init:    func(c *call, t *stack.Task) error { return c.Init(t, l3.CC) },
			Rows:    slices.Concat(rows, commonRows, l3.Rows[call](null, connectionPending, callInitiated, callPresent)),
		},
	}
}

var (
	noCall        = l3.To(l3.Injected)
	disconnecting = l3.To(disconnectRequest, disconnectIndication)
)

var commonRows = slices.Concat([]row{
	{State: null, Or: noCall, On: SetupReq, Do: (*call).begin, To: l3.To(connectionPending)},
	{State: stack.Any, On: SetupReq, Do: func(c *call, _ *stack.Message) { RelInd.Send(c.user(), Clearing{UserBusy, "a call is in progress"}) }},
	{State: connectionPending, On: l3.EstCnf, Do: (*call).sendSetup, To: l3.To(callInitiated, callPresent)},

	// Clearing, 5.4
	{State: stack.Any, On: DiscReq, Do: (*call).hangUp, To: disconnecting},
	{State: connectionPending, On: DiscReq, Do: func(c *call, _ *stack.Message) { c.end() }},
	{State: releaseRequest, Or: disconnecting, On: DiscReq},
	{State: stack.Any, On: disconnect, Do: (*call).disconnected, To: l3.To(releaseRequest)},
	{State: releaseRequest, On: disconnect},
	{State: stack.Any, On: release, Do: (*call).released},
	{State: releaseRequest, On: release, Do: (*call).completed},
	{State: stack.Any, On: releaseComplete, Do: (*call).completed},
	{State: disconnectRequest, Or: disconnecting[1:], On: t305, Do: (*call).unanswered, To: l3.To(releaseRequest)},
	{State: releaseRequest, On: t308, Do: (*call).repeatRelease},
	{State: stack.Any, On: t303, Do: expired("T303"), To: disconnecting},
	{State: stack.Any, On: t310, Do: expired("T310"), To: disconnecting},
	{State: stack.Any, On: t313, Do: expired("T313"), To: disconnecting},
	{State: stack.Any, On: l3.RelInd, Do: (*call).lost},

	// Status, 5.5.3, and bad input, clause 8
	{State: stack.Any, On: statusEnquiry, Do: func(c *call, _ *stack.Message) { c.sendStatus(statusEnquiryAnswer) }},
	{State: stack.Any, On: status, Do: (*call).checkStatus},
	{State: stack.Any, On: stack.Faulty, Do: (*call).faulty, To: l3.To(releaseRequest)},
	{State: stack.Any, On: stack.Unexpected, Do: func(c *call, _ *stack.Message) { c.sendStatus(l3.WrongState) }},
	{State: null, Or: noCall, On: releaseComplete, Do: func(c *call, _ *stack.Message) { c.End() }},
},
	l3.Each(row{State: null, Or: noCall, Do: (*call).unknownTransaction}, stack.AnyPDU, disconnect, release, statusEnquiry, status, facility, notify),
	// 8.3.1 c: SETUP within a call is ignored.
	l3.Ignore[call](setup, facility, notify, l3.SyncInd, ProceedReq, AlertReq, SetupRsp),
)

func (c *call) user() stack.Address { return c.Via(stack.Up).Key(0) }
func (c *call) isMobile() bool      { return c.Vtask().Type().Direction == codec.Uplink }

// cause is the cause IE. The network speaks as the one that serves the local user.
func (c *call) cause(cause uint8, others ...codec.Value) []codec.Value {
	if !c.isMobile() {
		others = append(others, codec.Uint("location", 2))
	}
	return append(others, l3.Cause(cause))
}

// speech is the bearer capability. The mobile lists full rate speech, without which an MSC finds no codec.
func (c *call) speech() codec.Value {
	if c.isMobile() {
		return codec.Uint("bearer_capability.speech_version[0].speech_version", 0)
	}
	return codec.Uint("bearer_capability.itc", 0)
}

// enter stops the timers of the state that is left.
func (c *call) enter(state stack.State, timers ...*stack.Timer) {
	c.StopAll()
	for _, timer := range timers {
		c.Start(timer)
	}
	c.To(state)
}

func (c *call) begin(m *stack.Message) {
	c.party = SetupReq.Of(m)
	c.Establish(c.party.Attach)
	c.enter(connectionPending, t303)
}

func (c *call) sendSetup(m *stack.Message) {
	c.Established(m)
	if c.isMobile() {
		c.Transmit(setup, c.party.Number.Values("called_number", c.speech())...)
		c.To(callInitiated)
	} else {
		c.Transmit(setup, c.party.Number.Values("calling_number", c.speech())...)
		c.enter(callPresent, t303)
	}
	c.SendInjections()
}

// Adopt takes an injected SETUP for the beginning of a call.
func (c *call) Adopt(message string) {
	switch {
	case message != "SETUP" && message != "EMERGENCY_SETUP":
	case c.isMobile():
		c.enter(callInitiated, t303)
	default:
		c.enter(callPresent, t303)
	}
}

// offered checks the peer's SETUP, and passes it on.
func (c *call) offered(m *stack.Message, party Party, state stack.State, notSpeech uint8) {
	switch {
	case c.Extended(): // 8.3.1
		c.refuse(l3.InvalidTI)
	case !c.Theirs(): // 8.3.1 b
	case m.PDU.Uint("bearer_capability.itc") != 0:
		c.refuse(notSpeech)
	default:
		SetupInd.Send(c.user(), party)
		c.To(state)
	}
}

func (c *call) connected(*stack.Message) {
	c.Transmit(connectAcknowledge)
	c.acknowledged(nil)
}

func (c *call) acknowledged(*stack.Message) {
	SetupCnf.Send(c.user(), stack.None{})
	c.enter(active)
}
