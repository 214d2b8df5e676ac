package msc

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/bssap"
	"sigcon/stack/gsm/internal/l3"
)

// The timers of 24.008 table 11.2, and 44.018's for paging.
var (
	t3113       = stack.NewTimer("T3113", 5*time.Second, "waits for PAGING RESPONSE")
	t3250       = stack.NewTimer("T3250", 12*time.Second, "waits for TMSI REALLOCATION COMPLETE")
	t3260       = stack.NewTimer("T3260", 12*time.Second, "waits for the answer to AUTHENTICATION REQUEST")
	t3270       = stack.NewTimer("T3270", 12*time.Second, "waits for IDENTITY RESPONSE")
	cipherTimer = stack.NewTimer("T_CIPHER", 12*time.Second, "waits for CIPHER MODE COMPLETE")
	serviceWait = stack.NewTimer("T_SERVICE", 12*time.Second, "waits for the first message of an MM connection")
)

// The states of 4.1.2.3.
const (
	idle                stack.State = "IDLE"
	waitForRRConnection stack.State = "WAIT_FOR_RR_CONNECTION"
	identifying         stack.State = "IDENTIFICATION_INITIATED"
	authenticating      stack.State = "AUTHENTICATION_INITIATED"
	ciphering           stack.State = "CIPHERING_MODE_INITIATED"
	reallocating        stack.State = "TMSI_REALLOCATION_INITIATED"
	active              stack.State = "MM_CONNECTION_ACTIVE"

	// pagingKeys are for the tasks that page; the others have their SCCP connection's key.
	pagingKeys       stack.Key = 1 << 61
	pagingAttempts             = 2
	noPagingResponse           = "no paging response"
)

var mmType = &stack.Type{
	Name: "mm_msc", Layer: "MM", Help: "mobility management", Layer3: true,
	Codecs: []string{l3.Codec}, Protocols: []string{"MM"}, Direction: codec.Downlink, Creates: []stack.Signal{bssap.EstablishInd},
	Entity:     &stack.Automaton[mmEntity]{Init: (*mmEntity).init, Rows: mmEntityRows},
	Connection: &stack.Automaton[mm]{Initial: idle, Init: (*mm).init, Rows: mmRows},
}

// mmEntity finds the connection of the subscriber that a request is for.
type mmEntity struct {
	*stack.Task
	*vlr
	Authenticate bool  `name:"AUTHENTICATE" default:"on" help:"authenticate and cipher each connection"`
	UMTS         bool  `name:"UMTS_AKA" default:"on" help:"off challenges a USIM with GSM triplets"`
	A5           uint8 `name:"A5" default:"3" help:"the ciphering algorithm; 0 is none"`
	CheckIMEI    bool  `name:"CHECK_IMEI" default:"on" help:"ask for the IMEI in a location update"`
}

var mmEntityRows = slices.Concat(
	l3.Each(stack.Transition[mmEntity]{State: stack.Any, Do: (*mmEntity).route}, l3.EstReq, l3.DataReq, l3.SyncReq, l3.RelReq, stack.Inject),
	l3.Ignore[mmEntity](bssap.DataInd, bssap.CipherCnf, bssap.AssignCnf, bssap.ClearInd, stack.AnyPDU),
)

func (e *mmEntity) init(t *stack.Task) error {
	exchange, err := l3.Above[exchange](t, exchangeType.Name)
	if e.Task = t; err == nil {
		e.vlr = &exchange.vlr
	}
	return err
}

func (e *mmEntity) route(m *stack.Message) {
	mobile := l3.MobileOf(m.Key())
	if m.Is(stack.Inject) {
		mobile = l3.InjectedMobile(m)
		e.Serve(mobile)
	}
	switch s := e.numbered(mobile); {
	case s == nil && m.Is(l3.EstReq):
		l3.UserOf(m).Release(e.Task, "no such mobile")
	case s == nil && m.Is(stack.Inject):
		e.Refuse(stack.Inject.Of(m), fmt.Sprintf("there is no mobile %d", mobile))
	case s == nil:
	case s.connection != nil:
		s.connection.Forward(m)
	case m.Is(l3.RelReq):
		s.cm.Remove(m)
	case m.Is(l3.EstReq), m.Is(stack.Inject):
		t := e.Vtask().Open(pagingKeys | s.key())
		stack.Data[mm](t).subscriber = s
		t.Forward(m)
	}
}

// mm is one RR connection, or the paging for one.
type mm struct {
	*stack.Task
	entity     *mmEntity
	subscriber *subscriber
	lac        uint16
	// updating and requested say what the mobile has asked for.
	updating, requested bool
	pagings             int
	last                []byte // the latest message that had an N(SD)
	security
}

type mmRow = stack.Transition[mm]

var (
	// steps are the states that proceed leads to.
	steps    = l3.To(identifying, authenticating, ciphering, reallocating, active)
	securing = l3.To(authenticating, ciphering)
)

var mmRows = slices.Concat([]mmRow{
	// Paging, 4.5.1.3
	{State: idle, Or: l3.To(waitForRRConnection), On: l3.EstReq, Do: (*mm).page, To: l3.To(waitForRRConnection)},
	{State: idle, Or: l3.To(waitForRRConnection), On: stack.Inject, Do: (*mm).page, To: l3.To(waitForRRConnection)},
	{State: waitForRRConnection, On: t3113, Do: (*mm).pageAgain},

	// The first message
	{State: idle, On: bssap.EstablishInd, Do: (*mm).opened},
	{State: idle, On: l3.LocationUpdatingRequest, Do: (*mm).update, To: steps},
	{State: idle, On: l3.CMServiceRequest, Do: (*mm).serviceRequested, To: steps},
	{State: idle, On: l3.PagingResponse, Do: (*mm).answered, To: steps},
	{State: stack.Any, On: l3.CMReestablishmentRequest, Do: func(c *mm, _ *stack.Message) { c.transmit(l3.CMServiceReject, l3.Cause(l3.CallNotIdentified)) }},
	{State: stack.Any, On: l3.IMSIDetachIndication, Do: (*mm).detach},

	// Common procedures, 4.3
	{State: identifying, On: l3.IdentityResponse, Do: (*mm).identified, To: steps},
	{State: authenticating, On: l3.AuthenticationResponse, Do: (*mm).authenticated, To: steps},
	{State: authenticating, On: l3.AuthenticationFailure, Do: (*mm).challengeRefused},
	{State: ciphering, On: bssap.CipherCnf, Do: (*mm).ciphered, To: steps},
	{State: reallocating, On: l3.TMSIReallocationComplete, Do: (*mm).reallocated, To: l3.To(active)},
	{State: stack.Any, On: t3250, Do: clearFor("T3250 expired")},
	{State: stack.Any, On: t3260, Do: clearFor("T3260 expired")},
	{State: stack.Any, On: t3270, Do: clearFor("T3270 expired")},
	{State: stack.Any, On: cipherTimer, Do: clearFor("T_CIPHER expired")},

	// MM connections, 4.5
	{State: stack.Any, On: bssap.DataInd, Do: (*mm).received},
	{State: active, Or: securing, On: l3.CMServiceRequest, Do: (*mm).anotherService},
	{State: stack.Any, On: l3.CMServiceAbort, Do: (*mm).serviceAborted},
	{State: active, On: l3.EstReq, Do: (*mm).establish},
	{State: active, On: l3.DataReq, Do: func(c *mm, m *stack.Message) {
		bssap.DataReq.SendData(c.bss(), bssap.Link{SAPI: l3.SAPI(m.Data)}, m.Data)
	}},
	{State: active, On: l3.SyncReq, Do: func(c *mm, _ *stack.Message) { bssap.AssignReq.Send(c.bss(), bssap.Assignment{SpeechVersion: 1}) }},
	{State: active, On: bssap.AssignCnf, Do: func(c *mm, m *stack.Message) { c.subscriber.cm.Sync(c.Task, bssap.AssignCnf.Of(m).Reason) }},
	{State: active, On: l3.RelReq, Do: func(c *mm, m *stack.Message) {
		c.subscriber.cm.Remove(m)
		c.clearIfUnused(m)
	}},
	{State: active, On: serviceWait, Do: (*mm).clearIfUnused},
	{State: active, On: l3.Linger, Do: (*mm).clearIfUnused},
	{State: stack.Any, On: bssap.ClearInd, Do: func(c *mm, m *stack.Message) { c.end(bssap.ClearInd.Of(m).Reason) }},

	// Bad input, clause 8
	{State: stack.Any, On: stack.Faulty, Do: (*mm).faulty},
	{State: stack.Any, On: stack.Unexpected, Do: func(c *mm, _ *stack.Message) { c.transmit(l3.MMStatus, l3.Cause(l3.WrongState)) }},
	{State: stack.Any, On: stack.Inject, Do: func(c *mm, m *stack.Message) { c.Inject(c.carrier(), stack.Inject.Of(m)) }},
},
	// These may answer what the user has injected.
	l3.Each(mmRow{State: active}, l3.IdentityResponse, l3.AuthenticationResponse, l3.AuthenticationFailure, l3.TMSIReallocationComplete),
	l3.Ignore[mm](l3.MMStatus, l3.MMNull, bssap.CipherCnf, bssap.AssignCnf),
)

func (c *mm) init(t *stack.Task) error {
	c.Task, c.entity = t, stack.Data[mmEntity](t.Vtask().Entity())
	return nil
}

func (c *mm) bss() stack.Address     { return c.Via(stack.Down) }
func (c *mm) carrier() stack.Carrier { return bssap.DataReq.Carrier(c.bss(), bssap.Link{}) }

func (c *mm) transmit(pdu *stack.PDU, values ...codec.Value) { c.Send(c.carrier(), pdu, values...) }

func (c *mm) enter(state stack.State, timer *stack.Timer) {
	c.StopAll()
	c.Start(timer)
	c.To(state)
}

func (c *mm) page(m *stack.Message) {
	s := c.subscriber
	if m.Is(stack.Inject) {
		s.injections = append(s.injections, stack.Inject.Of(m))
	} else {
		s.cm.Waiting = append(s.cm.Waiting, l3.UserOf(m))
	}
	if c.State() == idle {
		c.pageAgain(m)
		c.To(waitForRRConnection)
	}
}

func (c *mm) pageAgain(*stack.Message) {
	s := c.subscriber
	if c.pagings++; c.pagings <= pagingAttempts {
		bssap.PagingReq.Send(c.bss().Key(0), s.pagingIdentity())
		c.Start(t3113)
		return
	}
	for _, in := range s.injections {
		c.Refuse(in, noPagingResponse)
	}
	s.injections = nil
	s.cm.Refuse(c.Task, len(s.cm.Waiting), noPagingResponse)
	c.Close()
}

// opened clears the connection unless its first message begins something.
func (c *mm) opened(m *stack.Message) {
	if c.lac = bssap.EstablishInd.Of(m).LAC; len(m.Data) > 0 && m.Data[0] == l3.RR {
		c.Receive(m)
	} else {
		c.received(m)
	}
	if c.State() == idle {
		c.clear("")
	}
}

func (c *mm) received(m *stack.Message) {
	if _, numbered := l3.SendSequence(m.Data); numbered {
		if bytes.Equal(m.Data, c.last) { // 24.007 11.2.3.2.3
			c.Noticef("a repeated message is discarded by its N(SD)")
			return
		}
		c.last = m.Data
	}
	if c.State() != active || !l3.IsCM(m.Data) {
		l3.ReceiveOwn(c.Task, m, l3.MM)
	} else if c.subscriber.cm.Deliver(c.Task, c.subscriber.Mobile, m.Data) {
		c.Stop(serviceWait)
	}
}

func (c *mm) faulty(m *stack.Message) {
	l3.Screen(c.Task, m, func(cause uint8) {
		switch name := m.PDU.Message(); {
		case name == "LOCATION_UPDATING_REQUEST" && c.State() == idle: // 4.4.4.10
			c.transmit(l3.LocationUpdatingReject, l3.Cause(cause))
		case name == "CM_SERVICE_REQUEST": // 4.5.1.2
			c.transmit(l3.CMServiceReject, l3.Cause(cause))
		case m.PDU.Protocol() == "MM":
			c.transmit(l3.MMStatus, l3.Cause(cause))
		}
	})
}

func (c *mm) update(m *stack.Message) {
	const reserved = 3
	id := l3.IdentityIn(m.PDU)
	c.updating, c.subscriber = true, c.entity.withIdentity(id)
	switch {
	case id.IMSI == "" && id.TMSI == nil, m.PDU.Uint("location_updating_type") == reserved:
		c.reject(l3.InvalidMandatory)
	case c.subscriber == nil && id.TMSI == nil:
		c.reject(l3.IMSIUnknownInHLR)
	default:
		c.proceed()
	}
}

func offered(pdu *codec.PDU) bool {
	return slices.Contains([]uint64{l3.CallService, l3.EmergencyService, l3.SMSService, l3.SSService}, pdu.Uint("service_type"))
}

func (c *mm) serviceRequested(m *stack.Message) {
	switch c.requested, c.subscriber = true, c.entity.withIdentity(l3.IdentityIn(m.PDU)); {
	case !offered(m.PDU):
		c.reject(l3.ServiceNotSupported)
	case c.subscriber == nil || !c.subscriber.attached:
		c.reject(l3.IMSIUnknownInVLR)
	default:
		c.proceed()
	}
}

func (c *mm) anotherService(m *stack.Message) {
	switch {
	case !offered(m.PDU):
		c.transmit(l3.CMServiceReject, l3.Cause(l3.ServiceNotSupported))
	case c.State() == active:
		c.transmit(l3.CMServiceAccept)
		c.Start(serviceWait)
	default:
		c.requested = true
	}
}

func (c *mm) serviceAborted(m *stack.Message) {
	if c.Stop(serviceWait); c.State() == active {
		c.clearIfUnused(m)
	} else {
		c.clear("")
	}
}

func (c *mm) answered(m *stack.Message) {
	s := c.entity.withIdentity(l3.IdentityIn(m.PDU))
	if s != nil && c.Vtask().Connection(pagingKeys|s.key()) != nil {
		c.subscriber = s
		c.proceed()
	}
}

func (c *mm) detach(m *stack.Message) {
	if s := c.entity.withIdentity(l3.IdentityIn(m.PDU)); s != nil {
		s.attached, s.detached = false, true
	}
	c.clear("the mobile has detached")
}

// reject ends what the mobile has asked for.
func (c *mm) reject(cause uint8) {
	switch {
	case c.updating:
		c.transmit(l3.LocationUpdatingReject, l3.Cause(cause))
	case c.requested:
		c.transmit(l3.CMServiceReject, l3.Cause(cause))
	}
	c.clear("")
}

func (c *mm) accept() {
	s, lai := c.subscriber, c.entity.network.LAI
	if c.lac != 0 {
		lai.LAC = c.lac
	}
	s.attached, s.detached = true, false
	c.entity.reallocate(s, c.Stack().Rand())
	c.transmit(l3.LocationUpdatingAccept, lai.Values(codec.Octets("tmsi", s.tmsi))...)
	c.enter(reallocating, t3250)
}

func (c *mm) reallocated(*stack.Message) {
	s := c.subscriber
	if s.tmsiConfirmed = true; len(s.messages) > 0 {
		reachableInd.Send(c.Via(stack.Res).Key(0), lineParams{s.Mobile})
	}
	c.activate()
}

// activate gives the connection to whatever waits for the subscriber.
func (c *mm) activate() {
	s := c.subscriber
	if s.connection != nil {
		s.connection.clear("the mobile has another connection")
	}
	if paging := c.Vtask().Connection(pagingKeys | s.key()); paging != nil {
		paging.Close()
	}
	s.connection = c
	c.StopAll()
	c.To(active)
	if c.requested {
		c.Start(serviceWait)
	}
	for len(s.cm.Waiting) > 0 {
		s.cm.Grant(c.Task)
	}
	for _, in := range s.injections {
		c.Inject(c.carrier(), in)
		c.Start(l3.Linger)
	}
	s.injections = nil
	c.clearIfUnused(nil)
}

func (c *mm) establish(m *stack.Message) {
	c.subscriber.cm.Waiting = append(c.subscriber.cm.Waiting, l3.UserOf(m))
	c.subscriber.cm.Grant(c.Task)
}

func (c *mm) clearIfUnused(*stack.Message) {
	if c.subscriber.cm.Active() == 0 && !c.Running(serviceWait) && !c.Running(l3.Linger) {
		c.clear("")
	}
}

func clearFor(reason string) func(*mm, *stack.Message) {
	return func(c *mm, _ *stack.Message) { c.clear(reason) }
}

func (c *mm) clear(reason string) {
	if c.Vtask().Connection(c.Key()) == c.Task {
		bssap.ClearReq.Send(c.bss(), bssap.Ending{Cause: bssap.CallControl})
		c.end(reason)
	}
}

func (c *mm) end(reason string) {
	if s := c.subscriber; s != nil && s.connection == c {
		s.connection = nil
		s.cm.ReleaseActive(c.Task, reason)
	}
	c.Close()
}
