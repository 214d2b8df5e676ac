package ms

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// updateType is a location updating type, plus one so that 0 can leave it to MM.
type updateType uint8

const (
	automatic updateType = iota
	normalUpdate
	periodicUpdate
	imsiAttach
)

var updateTypes = []string{automatic: "auto", normalUpdate: "normal", periodicUpdate: "periodic", imsiAttach: "attach"}

func (u updateType) String() string { return updateTypes[u] }

func (u *updateType) UnmarshalText(text []byte) error {
	i, err := names.Pick("updating type", string(text), updateTypes)
	*u = updateType(max(i, 0))
	return err
}

type updateParams struct {
	Type updateType `name:"type" default:"auto" help:"normal, periodic or attach; auto is attach after a detach, else normal"`
}

// The registration service (24.007 6.1). Confirmations go to the user's entity.
var (
	regReq     = stack.NewPrimitive[updateParams]("mmr_reg_req", stack.Res, "Update the location.")
	regCnf     = stack.NewPrimitive[l3.Result]("mmr_reg_cnf", stack.Res, "")
	deregReq   = stack.NewPrimitive[stack.None]("mmr_nreg_req", stack.Res, "Detach.")
	deregCnf   = stack.NewPrimitive[l3.Result]("mmr_nreg_cnf", stack.Res, "")
	idleInd    = stack.NewPrimitive[stack.None]("mmr_idle_ind", stack.Res, "")
	mmResetReq = stack.NewPrimitive[stack.None]("mmr_reset_req", stack.Res, "Drop every mobile's connection.")
)

// The timers of 24.008 table 11.1.
var (
	t3210 = stack.NewTimer("T3210", 20*time.Second, "waits for the answer to LOCATION UPDATING REQUEST")
	t3211 = stack.NewTimer("T3211", 15*time.Second, "waits to repeat a location update that failed")
	t3214 = stack.NewTimer("T3214", 20*time.Second, "waits for a new challenge after a MAC failure")
	t3216 = stack.NewTimer("T3216", 15*time.Second, "waits for a new challenge after a synch failure")
	t3218 = stack.NewTimer("T3218", 20*time.Second, "keeps RAND and RES, for a repeated challenge")
	t3220 = stack.NewTimer("T3220", 5*time.Second, "waits for the release after IMSI DETACH INDICATION")
	t3230 = stack.NewTimer("T3230", 15*time.Second, "waits for the answer to CM SERVICE REQUEST")
	t3240 = stack.NewTimer("T3240", 10*time.Second, "waits for the network to release the RR connection")
)

// The states of 4.1.2.1.1.
const (
	mmIdle                stack.State = "MM_IDLE"
	waitRRUpdating        stack.State = "WAIT_FOR_RR_CONNECTION_LOCATION_UPDATING"
	updatingInitiated     stack.State = "LOCATION_UPDATING_INITIATED"
	updateRejected        stack.State = "LOCATION_UPDATE_REJECTED"
	waitRRConnection      stack.State = "WAIT_FOR_RR_CONNECTION_MM_CONNECTION"
	waitOutgoing          stack.State = "WAIT_FOR_OUTGOING_MM_CONNECTION"
	connectionActive      stack.State = "MM_CONNECTION_ACTIVE"
	waitAdditional        stack.State = "WAIT_FOR_ADDITIONAL_OUTGOING_MM_CONNECTION"
	waitForNetworkCommand stack.State = "WAIT_FOR_NETWORK_COMMAND"
	waitRRDetach          stack.State = "WAIT_FOR_RR_CONNECTION_IMSI_DETACH"
	detachInitiated       stack.State = "IMSI_DETACH_INITIATED"
)

var mmType = &stack.Type{
	Name: "mm_ms", Layer: "MM", Help: "mobility management", Layer3: true, Captured: true,
	Codecs: []string{l3.Codec}, Protocols: []string{"MM"}, Direction: codec.Uplink, Mobiles: stack.ByKey, NumberByKey: true, Separator: ".",
	Entity:     &stack.Automaton[mmEntity]{Init: (*mmEntity).init, Rows: mmEntityRows},
	Connection: &stack.Automaton[mm]{Initial: mmIdle, Init: (*mm).init, Rows: mmRows},
}

type mmEntity struct {
	*stack.Task
	*mobiles
	Attempts uint8 `name:"ATTEMPTS" default:"4" help:"how often a location update is tried, T3211 apart"`
}

var mmEntityRows = slices.Concat(
	l3.Each(stack.Transition[mmEntity]{State: stack.Any, Do: (*mmEntity).open}, regReq, deregReq, l3.EstReq, rrEstCnf, stack.Inject),
	[]stack.Transition[mmEntity]{{State: stack.Any, On: mmResetReq, Do: (*mmEntity).reset}},
	l3.Ignore[mmEntity](l3.DataReq, l3.RelReq, rrDataInd, rrSyncInd, rrRelInd, stack.AnyPDU),
)

func (e *mmEntity) init(t *stack.Task) error {
	ph, err := l3.Above[phone](t, phoneType.Name)
	if e.Task = t; err == nil {
		e.mobiles = &ph.mobiles
	}
	return err
}

func (e *mmEntity) open(m *stack.Message) {
	key := m.Key()
	if m.Is(stack.Inject) {
		key = stack.Key(l3.InjectedMobile(m))
	}
	switch {
	case e.numbered(key) != nil:
		e.Vtask().Open(key).Forward(m)
	case m.Is(l3.EstReq):
		l3.UserOf(m).Release(e.Task, noSuchMobile)
	case m.Is(stack.Inject):
		e.Refuse(stack.Inject.Of(m), fmt.Sprintf("there is no mobile %d", key))
	default:
		e.Warnf("there is no mobile %d", key)
	}
}

func (e *mmEntity) reset(m *stack.Message) {
	for _, t := range e.Vtask().Connections() {
		t.Forward(m)
	}
}

// mm is a mobile that has something to do.
type mm struct {
	*stack.Task
	entity *mmEntity
	mobile *mobile
	cm     l3.Connections

	// What waits for the RR connection to end.
	updateDue, detachDue bool
	updateType           updateType

	// How the location update of this RR connection stands.
	accepted     bool
	rejectCause  uint8
	rejectReason string
	// requested says that CM SERVICE REQUEST is for the first user that waits.
	requested bool
	challenge
}

type mmRow = stack.Transition[mm]

var (
	// fromIdle are the states that an idle mobile's next task leads to.
	fromIdle   = l3.To(mmIdle, waitRRUpdating, waitRRConnection, waitRRDetach)
	afterCM    = l3.To(connectionActive, waitAdditional, waitForNetworkCommand)
	additional = l3.To(waitAdditional)
)

var mmRows = slices.Concat([]mmRow{
	// Location updating, 4.4
	{State: mmIdle, On: regReq, Do: (*mm).register, To: fromIdle},
	{State: waitRRUpdating, Or: l3.To(updatingInitiated, updateRejected), On: regReq},
	{State: stack.Any, On: regReq, Do: (*mm).registerLater},
	{State: mmIdle, On: t3211, Do: (*mm).retry, To: fromIdle},
	{State: stack.Any, On: t3211, Do: func(c *mm, _ *stack.Message) { c.updateDue = true }},
	{State: waitRRUpdating, On: rrEstCnf, To: l3.To(updatingInitiated)},
	{State: updatingInitiated, On: l3.LocationUpdatingAccept, Do: (*mm).updateAccepted, To: l3.To(waitForNetworkCommand)},
	{State: updatingInitiated, On: l3.LocationUpdatingReject, Do: (*mm).updateRefused, To: l3.To(updateRejected)},

	// IMSI detach, 4.3.4
	{State: mmIdle, Or: afterCM, On: deregReq, Do: (*mm).deregister, To: l3.To(waitRRDetach, detachInitiated)},
	{State: waitRRDetach, Or: l3.To(detachInitiated), On: deregReq},
	{State: stack.Any, On: deregReq, Do: func(c *mm, _ *stack.Message) { c.detachDue = true }},
	{State: waitRRDetach, On: rrEstCnf, To: l3.To(detachInitiated)},

	// MM connections, 4.5
	{State: stack.Any, On: l3.EstReq, Do: (*mm).establish, To: slices.Concat(fromIdle, additional)},
	{State: waitRRConnection, On: rrEstCnf, To: l3.To(waitOutgoing)},
	{State: mmIdle, On: rrEstCnf, Do: func(c *mm, _ *stack.Message) { c.serve() }, To: afterCM},
	{State: waitOutgoing, Or: additional, On: l3.CMServiceAccept, Do: (*mm).serviceAccepted, To: afterCM},
	{State: waitOutgoing, Or: additional, On: l3.CMServiceReject, Do: (*mm).serviceRejected, To: afterCM},
	{State: waitOutgoing, Or: additional, On: t3230, Do: func(c *mm, _ *stack.Message) { c.refuseService("T3230 expired") }, To: afterCM},
	{State: stack.Any, On: rrSyncInd, Do: (*mm).synchronised, To: afterCM},
	{State: stack.Any, On: l3.DataReq, Do: func(c *mm, m *stack.Message) { rrDataReq.SendData(c.rr(), stack.None{}, m.Data) }},
	{State: stack.Any, On: rrDataInd, Do: (*mm).received, To: afterCM},
	{State: stack.Any, On: l3.RelReq, Do: (*mm).releaseConnection, To: afterCM},
	{State: stack.Any, On: rrRelInd, Do: func(c *mm, m *stack.Message) { c.released(rrRelInd.Of(m).Reason) }, To: fromIdle},

	// Common procedures, 4.3
	{State: stack.Any, On: l3.AuthenticationRequest, Do: (*mm).authenticate, To: fromIdle},
	{State: stack.Any, On: l3.AuthenticationReject, Do: (*mm).barred, To: l3.To(updateRejected, waitForNetworkCommand)},
	{State: stack.Any, On: t3218, Do: func(c *mm, _ *stack.Message) { c.res = nil }},
	{State: stack.Any, On: l3.IdentityRequest, Do: (*mm).identify},
	{State: stack.Any, On: l3.TMSIReallocationCommand, Do: (*mm).reallocate},
	{State: stack.Any, On: l3.Abort, Do: (*mm).barred, To: l3.To(updateRejected, waitForNetworkCommand)},

	{State: stack.Any, On: t3210, Do: abortFor("T3210 expired"), To: fromIdle},
	{State: stack.Any, On: t3214, Do: abortFor("T3214 expired after a MAC failure"), To: fromIdle},
	{State: stack.Any, On: t3216, Do: abortFor("T3216 expired after a synch failure"), To: fromIdle},
	{State: stack.Any, On: t3220, Do: abortFor("T3220 expired"), To: fromIdle},
	{State: stack.Any, On: t3230, Do: abortFor("T3230 expired"), To: fromIdle},
	{State: stack.Any, On: t3240, Do: abortFor("T3240 expired"), To: fromIdle},
	{State: stack.Any, On: mmResetReq, Do: (*mm).reset},

	// Bad input, clause 8
	{State: stack.Any, On: stack.Faulty, Do: func(c *mm, m *stack.Message) { l3.Screen(c.Task, m, c.sendStatus) }},
	{State: stack.Any, On: stack.Unexpected, Do: func(c *mm, _ *stack.Message) { c.sendStatus(l3.WrongState) }},
	{State: stack.Any, On: stack.Inject, Do: (*mm).inject, To: l3.To(waitRRUpdating, waitRRConnection, waitRRDetach, waitForNetworkCommand)},
}, l3.Ignore[mm](l3.MMStatus, l3.MMInformation, rrEstCnf))

func (c *mm) init(t *stack.Task) error {
	c.Task, c.entity = t, stack.Data[mmEntity](t.Vtask().Entity())
	c.mobile = c.entity.numbered(t.Key())
	c.cm.VSD = &c.mobile.vsd
	return nil
}

func (c *mm) rr() stack.Address   { return c.Via(stack.Down) }
func (c *mm) user() stack.Address { return c.Via(stack.Res).Key(0) }

// transmit sends on the RR connection.
func (c *mm) transmit(pdu *stack.PDU, values ...codec.Value) {
	var room [8]codec.Value
	c.Send(rrDataReq.Carrier(c.rr(), stack.None{}), pdu, append(append(room[:0], values...), codec.Uint("nsd", uint64(c.mobile.vsd)))...)
}

// initiate sends the message that opens an RR connection.
func (c *mm) initiate(cause establishmentCause, pdu *stack.PDU, values []codec.Value) {
	c.Send(rrEstReq.Carrier(c.rr(), rrEstParams{cause}), pdu, values...)
}

func (c *mm) enter(state stack.State, timer *stack.Timer) {
	c.mobile.connected = true
	c.Start(timer)
	c.To(state)
}

func (c *mm) sendStatus(cause uint8) { c.transmit(l3.MMStatus, l3.Cause(cause)) }

// next takes up what waits for an idle mobile.
func (c *mm) next() {
	wantsAttach := len(c.cm.Waiting) > 0 && c.cm.Waiting[0].Attach && !c.mobile.attached && !c.mobile.off
	switch {
	case c.detachDue:
		c.deregister(nil)
	case c.updateDue || wantsAttach:
		c.initiate(locationUpdating, l3.LocationUpdatingRequest, c.updateRequest())
		c.updating()
	case len(c.cm.Waiting) > 0:
		c.requested = true
		c.initiate(otherProcedure, l3.CMServiceRequest, c.serviceRequest())
		c.enter(waitRRConnection, t3230)
	case !c.Running(t3211):
		c.Close()
	}
}

func abortFor(reason string) func(*mm, *stack.Message) {
	return func(c *mm, _ *stack.Message) { c.abort(reason) }
}

func (c *mm) abort(reason string) {
	rrAbortReq.Send(c.rr(), stack.None{})
	c.released(reason)
}

// released ends whatever used the RR connection.
func (c *mm) released(reason string) {
	state := c.State()
	for _, timer := range []*stack.Timer{t3210, t3214, t3216, t3218, t3220, t3230, t3240} {
		c.Stop(timer)
	}
	c.cm.ReleaseActive(c.Task, reason)
	switch {
	case c.accepted:
		regCnf.Send(c.user(), l3.Result{})
	case state == waitRRUpdating || state == updatingInitiated || state == updateRejected:
		c.updateFailed(cmp.Or(c.rejectReason, reason))
	case state == waitRRDetach:
		deregCnf.Send(c.user(), l3.Result{Reason: reason})
	case state == detachInitiated:
		deregCnf.Send(c.user(), l3.Result{})
	case c.requested:
		c.cm.Refuse(c.Task, 1, reason)
	}
	c.accepted, c.rejectCause, c.rejectReason, c.requested, c.challenge = false, 0, "", false, challenge{}
	c.mobile.connected = false
	idleInd.Send(c.user(), stack.None{})
	c.To(mmIdle)
	c.next()
}

func (c *mm) reset(*stack.Message) {
	const reason = "the mobile was reset"
	rrAbortReq.Send(c.rr(), stack.None{})
	c.cm.ReleaseActive(c.Task, reason)
	c.cm.Refuse(c.Task, len(c.cm.Waiting), reason)
	c.mobile.connected = false
	c.Close()
}

// inject opens an RR connection with the message if there is none, and then
// expects what the network answers to such a message.
func (c *mm) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	name, cause := l3.InjectedName(c.Task, in), otherProcedure
	var live []codec.Value
	switch name {
	case "LOCATION_UPDATING_REQUEST":
		live, cause = c.updateRequest(), locationUpdating
	case "CM_SERVICE_REQUEST", "CM_RE_ESTABLISHMENT_REQUEST":
		live = c.serviceRequest()
	case "IMSI_DETACH_INDICATION", "IDENTITY_RESPONSE":
		live = []codec.Value{c.mobile.identity()}
	}
	if len(live) > 0 && namesIdentity(c.Task, in) {
		live = live[1:]
	}
	if c.State() != mmIdle {
		c.Inject(rrDataReq.Carrier(c.rr(), stack.None{}), in, append(live, codec.Uint("nsd", uint64(c.mobile.vsd)))...)
		return
	}
	c.Inject(rrEstReq.Carrier(c.rr(), rrEstParams{cause}), in, live...)
	switch name {
	case "LOCATION_UPDATING_REQUEST":
		c.updating()
	case "CM_SERVICE_REQUEST", "CM_RE_ESTABLISHMENT_REQUEST":
		c.enter(waitRRConnection, t3230)
	case "IMSI_DETACH_INDICATION":
		c.enter(waitRRDetach, t3220)
	default:
		c.enter(waitForNetworkCommand, t3240)
	}
}
