package sigtran

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// A connection section of protocol class 2: Q.714, 3.

const (
	idle       stack.State = "IDLE"
	pendingOut stack.State = "CONNECTION_PENDING_OUT"
	pendingIn  stack.State = "CONNECTION_PENDING_IN"
	// abandoned waits for the CC of a connection that the user has given up, to release it.
	abandoned stack.State = "WAIT_CONNECTION_CONFIRM"
	active    stack.State = "DATA_TRANSFER"
	releasing stack.State = "DISCONNECT_PENDING"
)

var (
	tConnEst = stack.NewTimer("T_conn_est", time.Minute, "waits for a connection to be confirmed")
	tIAS     = stack.NewTimer("T_ias", 5*time.Minute, "sends an inactivity test on a quiet connection")
	tIAR     = stack.NewTimer("T_iar", 15*time.Minute, "releases a connection on which nothing comes")
	tRel     = stack.NewTimer("T_rel", 10*time.Second, "repeats RLSD")
)

const (
	maxConnectData = 128 // octets in a CR, CC, CREF or RLSD
	maxReleases    = 7   // T_rel, and then a minute of repeats
	// What one connection, and all together, may hold for reassembly or for sending.
	maxMessage  = codec.MaxOctets
	maxBuffered = 16 << 20
	maxWaiting  = 256
)

// Release causes (Q.713, 3.11), and the one refusal cause that differs.
const (
	remoteProcedureError = 4
	inconsistentData     = 5
	mtpFailure           = 10
	establishmentExpired = 12
	inactivityExpired    = 13
	unqualified          = 15
	sccpFailure          = 16
)

type connection struct {
	*stack.Task
	Local  uint32 `name:"LOCAL_REFERENCE"`
	Remote uint32 `name:"REMOTE_REFERENCE"`

	entity *sccp
	user   stack.Key // 0 once the user has no part in it
	route  PointCode
	// sent and heard spare the inactivity timers a restart for every message.
	sent, heard time.Duration
	waiting     [][]byte // the user's data, until the connection is confirmed
	partial     []byte
	buffered    int
	cause       uint8
	releases    int
}

var connections = &stack.Automaton[connection]{
	Initial: idle,
	Init: func(c *connection, t *stack.Task) error {
		c.Task, c.entity, c.Local = t, stack.Data[sccp](t.Vtask().Entity()), uint32(t.Key()&referenceMask)
		return nil
	},
	Rows: []stack.Transition[connection]{
		{State: idle, On: NConnectReq, Do: (*connection).request, To: states{pendingOut}},
		{State: pendingOut, On: cc, Do: (*connection).confirmed, To: states{active}},
		{State: pendingOut, On: NDataReq, Do: (*connection).keep},
		{State: pendingOut, On: NDisconnectReq, Do: (*connection).abandon, To: states{abandoned}},
		{State: abandoned, On: cc, Do: (*connection).confirmedTooLate, To: states{releasing}},
		{State: pendingOut, Or: states{abandoned}, On: cref, Do: (*connection).refused},
		{State: pendingOut, Or: states{abandoned}, On: tConnEst, Do: (*connection).unanswered},

		{State: idle, On: cr, Do: (*connection).indicate, To: states{pendingIn}},
		{State: pendingIn, On: NConnectRsp, Do: (*connection).accept, To: states{active}},
		{State: pendingIn, On: NDataReq, Do: (*connection).acceptAndSend, To: states{active}},
		{State: pendingIn, On: NDisconnectReq, Do: (*connection).refuse},
		{State: pendingIn, On: tConnEst, Do: (*connection).neglected},

		{State: active, On: NDataReq, Do: (*connection).sendData},
		{State: active, On: NConnectRsp, Do: (*connection).sendAny},
		{State: active, On: dt1, Do: (*connection).receiveData, To: states{releasing}},
		{State: active, On: tIAS, Do: (*connection).sendTest},
		{State: active, On: it, Do: (*connection).checkTest, To: states{releasing}},
		{State: active, On: tIAR, Do: (*connection).checkSilence, To: states{releasing}},
		{State: active, On: NDisconnectReq, Do: (*connection).disconnect, To: states{releasing}},
		{State: active, On: stack.Unexpected, Do: (*connection).procedureError, To: states{releasing}},

		{State: stack.Any, On: rlsd, Do: (*connection).released},
		{State: stack.Any, On: sccpErr, Do: (*connection).failed},
		{State: releasing, On: rlc, Do: (*connection).complete},
		{State: releasing, On: rlsd, Do: (*connection).complete},
		{State: releasing, On: tRel, Do: (*connection).repeatRelease},
		{State: releasing, On: stack.AnyPDU},
		{State: releasing, On: NConnectRsp},
		{State: releasing, On: NDataReq},
		{State: releasing, On: NDisconnectReq},

		{State: stack.Any, On: NUnitdataReq, Do: func(c *connection, m *stack.Message) { c.entity.Forward(m) }},
		{State: stack.Any, On: stack.Faulty, Do: func(c *connection, m *stack.Message) { discard(c.Task, m) }},
		{State: stack.Any, On: stack.Inject, Do: (*connection).inject, To: states{pendingOut}},
	},
}

// carrier keeps a connection on one signalling link.
func (c *connection) carrier() stack.Carrier {
	c.sent = c.Stack().Now()
	return down(c.Task, transfer{DPC: c.route, SLS: uint8(c.Local & 0xf)})
}

func (c *connection) dlr() codec.Value { return codec.Uint("dlr", uint64(c.Remote)) }
func (c *connection) slr() codec.Value { return codec.Uint("slr", uint64(c.Local)) }

func (c *connection) tell(p stack.Primitive[stack.None], userData []byte) {
	if c.user != 0 {
		p.SendData(c.Via(stack.Up).Key(c.user), stack.None{}, userData)
	}
}

// withData puts the user's data in a message that sets a connection up, or keeps it for a DT1.
func (c *connection) withData(m *stack.Message, values ...codec.Value) []codec.Value {
	if len(m.Data) > maxConnectData {
		c.keep(m)
	} else if len(m.Data) > 0 {
		return append(values, codec.Octets("data", m.Data))
	}
	return values
}

func (c *connection) keep(m *stack.Message) {
	if len(c.waiting) == maxWaiting || !c.reserve(len(m.Data)) {
		c.Warnf("data is discarded: too much is waiting for connections to be confirmed")
		return
	}
	c.waiting = append(c.waiting, m.Data)
}

func (c *connection) reserve(octets int) bool {
	if c.entity.buffered+octets > maxBuffered {
		return false
	}
	c.buffered += octets
	c.entity.buffered += octets
	return true
}

func (c *connection) freeBuffers() {
	c.entity.buffered -= c.buffered
	c.buffered, c.waiting, c.partial = 0, nil, nil
}

func (c *connection) request(m *stack.Message) {
	values := c.entity.addresses(append(make([]codec.Value, 0, 16), c.slr()))
	c.Send(c.carrier(), cr, c.withData(m, values...)...)
	c.Start(tConnEst)
	c.To(pendingOut)
}

// learn takes the other end from a CR or CC.
func (c *connection) learn(m *stack.Message) {
	c.Remote, c.route, c.heard = uint32(m.PDU.Uint("slr")), mtpTransferInd.Of(m).OPC, c.Stack().Now()
}

func (c *connection) confirmed(m *stack.Message) {
	c.learn(m)
	c.tell(NConnectCnf, m.PDU.Bytes("optional.data"))
	c.activate()
}

func (c *connection) activate() {
	c.Stop(tConnEst)
	c.Start(tIAS)
	c.Start(tIAR)
	c.To(active)
	for _, userData := range c.waiting {
		c.transmit(userData)
	}
	c.freeBuffers()
}

func (c *connection) abandon(m *stack.Message) {
	c.cause = NDisconnectReq.Of(m).Cause
	c.detach()
	c.To(abandoned)
}

func (c *connection) confirmedTooLate(m *stack.Message) {
	c.learn(m)
	c.release(c.cause)
}

func (c *connection) refused(m *stack.Message) {
	c.end(Disconnect{uint8(m.PDU.Uint("refusal_cause")), "connection refused"}, m.PDU.Bytes("optional.data"))
}

func (c *connection) unanswered(*stack.Message) {
	c.end(Disconnect{establishmentExpired, "connection not confirmed"}, nil)
}

func (c *connection) indicate(m *stack.Message) {
	c.learn(m)
	c.user = c.Key()
	c.tell(NConnectInd, m.PDU.Bytes("optional.data"))
	c.Start(tConnEst)
	c.To(pendingIn)
}

func (c *connection) accept(m *stack.Message) {
	c.Send(c.carrier(), cc, c.withData(m, c.dlr(), c.slr())...)
	c.activate()
}

func (c *connection) acceptAndSend(m *stack.Message) {
	c.accept(&stack.Message{})
	c.sendData(m)
}

func (c *connection) refuse(m *stack.Message) {
	c.Send(c.carrier(), cref, c.dlr(), codec.Uint("refusal_cause", uint64(NDisconnectReq.Of(m).Cause)))
	c.complete(m)
}

func (c *connection) neglected(m *stack.Message) {
	c.Send(c.carrier(), cref, c.dlr(), codec.Uint("refusal_cause", establishmentExpired))
	c.unanswered(m)
}

func (c *connection) sendData(m *stack.Message) { c.transmit(m.Data) }

// sendAny takes a response that the user's first data has overtaken.
func (c *connection) sendAny(m *stack.Message) {
	if len(m.Data) > 0 {
		c.transmit(m.Data)
	}
}

func (c *connection) transmit(userData []byte) {
	for size := max(int(c.entity.MaxData), 1); len(userData) > size; userData = userData[size:] {
		c.Send(c.carrier(), dt1, c.dlr(), flag("more", true), codec.Octets("data", userData[:size]))
	}
	c.Send(c.carrier(), dt1, c.dlr(), codec.Octets("data", userData))
}

func (c *connection) receiveData(m *stack.Message) {
	userData, more := m.PDU.Bytes("data"), m.PDU.Uint("more") == 1
	if !more && c.partial == nil {
		c.tell(NDataInd, userData)
		return
	}
	if len(c.partial)+len(userData) > maxMessage || !c.reserve(len(userData)) {
		c.Warnf("segmented data is past the limit of %d octets, or of %d on all connections", maxMessage, maxBuffered)
		c.abort(sccpFailure, "too much segmented data")
		return
	}
	if c.partial = append(c.partial, userData...); !more {
		c.tell(NDataInd, c.partial)
		c.freeBuffers()
	}
}

// due reports whether a timer's time has passed since a moment. If not, it runs on for the rest.
func (c *connection) due(timer *stack.Timer, since time.Duration) bool {
	left := c.Vtask().Duration(timer) - (c.Stack().Now() - since)
	if left > 0 {
		c.StartFor(timer, left)
	}
	return left <= 0
}

func (c *connection) sendTest(*stack.Message) {
	if c.due(tIAS, c.sent) {
		c.Send(c.carrier(), it, c.dlr(), c.slr())
		c.Start(tIAS)
	}
}

func (c *connection) checkTest(m *stack.Message) {
	if m.PDU.Uint("slr") != uint64(c.Remote) || m.PDU.Uint("protocol_class") != 2 {
		c.abort(inconsistentData, "inconsistent connection data")
	}
}

func (c *connection) checkSilence(*stack.Message) {
	if c.due(tIAR, c.heard) {
		c.abort(inactivityExpired, "connection inactive")
	}
}

// procedureError releases a connection that gets a message of class 3 (table B.4).
// A repeated CC and a stray CREF or RLC are only discarded.
func (c *connection) procedureError(m *stack.Message) {
	if name := m.PDU.Message(); name != "CC" && name != "CREF" && name != "RLC" {
		c.abort(remoteProcedureError, "remote procedure error")
	}
}

func (c *connection) disconnect(m *stack.Message) {
	c.detach()
	c.release(NDisconnectReq.Of(m).Cause)
}

// abort releases the connection for a reason of SCCP's own.
func (c *connection) abort(cause uint8, reason string) {
	c.inform(Disconnect{cause, reason}, nil)
	c.release(cause)
}

func (c *connection) release(cause uint8) {
	c.StopAll()
	c.cause = cause
	c.repeatRelease(nil)
	c.To(releasing)
}

func (c *connection) repeatRelease(*stack.Message) {
	if c.releases++; c.releases > maxReleases {
		c.Warnf("the connection is dropped: RLSD was not answered")
		c.complete(nil)
		return
	}
	c.Send(c.carrier(), rlsd, c.dlr(), c.slr(), codec.Uint("release_cause", uint64(c.cause)))
	c.Start(tRel)
}

func (c *connection) released(m *stack.Message) {
	const inconsistentSource = 1
	source := m.PDU.Uint("slr")
	if c.State() == active && source != uint64(c.Remote) {
		c.Warnf("RLSD is discarded: its source local reference is not the connection's")
		c.Send(c.carrier(), sccpErr,
			codec.Uint("dlr", source), codec.Uint("error_cause", inconsistentSource), codec.Uint("optional_pointer", 0))
		return
	}
	c.learn(m)
	c.Send(c.carrier(), rlc, c.dlr(), c.slr())
	c.end(Disconnect{uint8(m.PDU.Uint("release_cause")), "released by the peer"}, m.PDU.Bytes("optional.data"))
}

func (c *connection) failed(m *stack.Message) {
	c.Warnf("the peer reports an error: %s", meaning(m.PDU, "error_cause"))
	c.end(Disconnect{inconsistentData, "SCCP error"}, nil)
}

func (c *connection) inject(m *stack.Message) {
	live := []codec.Value{c.dlr(), c.slr()}
	if c.State() == idle {
		live = c.entity.addresses(live)
		c.Start(tConnEst)
		c.To(pendingOut)
	}
	c.Inject(c.carrier(), stack.Inject.Of(m), live...)
}

// detach ends the user's part, and frees its key.
func (c *connection) detach() {
	delete(c.entity.byUser, c.user)
	c.user = 0
	c.freeBuffers()
}

func (c *connection) inform(why Disconnect, userData []byte) {
	if c.user != 0 {
		NDisconnectInd.SendData(c.Via(stack.Up).Key(c.user), why, userData)
	}
	c.detach()
}

func (c *connection) end(why Disconnect, userData []byte) {
	c.inform(why, userData)
	c.complete(nil)
}

func (c *connection) complete(*stack.Message) {
	if c.detach(); c.entity.newest == c {
		c.entity.newest = nil
	}
	c.Close()
}
