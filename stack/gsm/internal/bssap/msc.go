package bssap

import (
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/internal/sigtran"
)

var (
	fromMM = []stack.Signal{DataReq, CipherReq, AssignReq, CommonIDReq, ClearReq}

	assignmentTimer = stack.NewTimer("T_ASSIGN", 15*time.Second, "waits for the answer to ASSIGNMENT REQUEST")
)

var mscType = newType("bssmap_msc", codec.Downlink, []stack.Signal{sigtran.NConnectInd},
	slices.Concat([]globalRow{{State: stack.Any, On: PagingReq, Do: (*global).sendPaging}}, l3.Ignore[global](fromMM...)),
	newConnection(slices.Concat([]row{
		{State: idle, On: sigtran.NConnectInd, Do: (*connection).accept},
		{State: idle, On: completeLayer3, Do: (*connection).established, To: l3.To(open)},
		{State: open, On: DataReq, Do: func(c *connection, m *stack.Message) { dtapReq.SendData(c.Via(stack.Down), DataReq.Of(m), m.Data) }},
		{State: open, On: dtapInd, Do: func(c *connection, m *stack.Message) { DataInd.SendData(c.user(), dtapInd.Of(m), m.Data) }},
		{State: open, On: CipherReq, Do: (*connection).commandCipher},
		{State: open, On: cipherModeComplete, Do: confirm(CipherCnf, false)},
		{State: open, On: cipherModeReject, Do: confirm(CipherCnf, true)},
		{State: open, On: CommonIDReq, Do: func(c *connection, m *stack.Message) {
			c.Send(c.data(), commonID, codec.Text("imsi", CommonIDReq.Of(m).IMSI))
		}},
		{State: open, On: AssignReq, Do: (*connection).requestAssignment},
		{State: open, On: assignmentComplete, Do: confirm(AssignCnf, false)},
		{State: open, On: assignmentFailure, Do: confirm(AssignCnf, true)},
		{State: stack.Any, On: assignmentTimer, Do: func(c *connection, _ *stack.Message) {
			AssignCnf.Send(c.user(), Ending{Reason: "T_ASSIGN expired"})
		}},

		// Release, 3.1.9
		{State: open, On: ClearReq, Do: func(c *connection, m *stack.Message) { c.commandClear(ClearReq.Of(m).Cause) }, To: l3.To(clearing)},
		{State: open, Or: l3.To(idle), On: clearRequest, Do: (*connection).clearRequested, To: l3.To(clearing)},
		{State: clearing, Or: l3.To(open), On: clearComplete, Do: func(c *connection, _ *stack.Message) { c.drop("CLEAR_COMPLETE") }},
	}, l3.Ignore[connection](append(fromMM, classmarkUpdate, dtapInd)...))),
)

func (g *global) sendPaging(m *stack.Message) {
	const wholeBSS = 6
	id := PagingReq.Of(m)
	values := []codec.Value{codec.Text("imsi", id.IMSI), codec.Uint("cell_discriminator", wholeBSS)}
	if len(id.TMSI) > 0 {
		values = append(values, codec.Octets("tmsi", id.TMSI))
	}
	g.Send(g.unitdata(), paging, values...)
}

func (c *connection) accept(m *stack.Message) {
	sigtran.NConnectRsp.Send(c.Via(stack.Down), stack.None{})
	if len(m.Data) > 0 {
		c.Receive(m)
	}
	if c.State() == idle {
		c.Start(clearTimer)
	}
}

func (c *connection) established(m *stack.Message) {
	c.hasUser = true
	c.Stop(clearTimer)
	EstablishInd.SendData(c.user(), Location{uint16(m.PDU.Uint("lac"))}, m.PDU.Bytes("l3_info"))
	c.To(open)
}

func (c *connection) commandCipher(m *stack.Message) {
	cipher := CipherReq.Of(m).Cipher
	values := []codec.Value{codec.Uint("permitted_algorithms", 1<<(cipher.A5&7))}
	if cipher.A5 != 0 {
		values = append(values, codec.Octets("kc", cipher.Kc[:]))
	}
	c.Send(c.data(), cipherModeCommand, values...)
}

func (c *connection) requestAssignment(*stack.Message) {
	const speech = 1
	c.Send(c.data(), assignmentRequest, codec.Uint("speech_or_data", speech), codec.Uint("permitted[0]", speechVersions[1]),
		codec.Text("ip_address", c.entity.network.RTPAddress), codec.Uint("port", 4000+2*uint64(c.key()%4096)),
		codec.Uint("codec[0].fi", 1), codec.Uint("codec[0].codec_type", 0), codec.Uint("call_id", uint64(uint32(c.key()))))
	c.Start(assignmentTimer)
}

func confirm(cnf stack.Primitive[Ending], failed bool) func(*connection, *stack.Message) {
	return func(c *connection, m *stack.Message) {
		var result Ending
		if failed {
			result.Reason = l3.Reason(m.PDU)
		}
		if cnf == AssignCnf {
			c.Stop(assignmentTimer)
		}
		cnf.Send(c.user(), result)
	}
}

func (c *connection) clearRequested(m *stack.Message) {
	cause := uint8(m.PDU.Uint("cause"))
	ClearInd.Send(c.user(), Ending{cause, l3.Reason(m.PDU)})
	c.commandClear(cause)
}

func (c *connection) commandClear(cause uint8) {
	c.hasUser = false
	c.Send(c.data(), clearCommand, l3.Cause(cause&0x7f))
	c.StopAll()
	c.Start(clearTimer)
	c.To(clearing)
}
