package bss

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

// Between the BTS's two vtasks. The data is a mobile identity, or a whole block.
var (
	pchReq  = stack.NewPrimitive[stack.None]("pch_req", stack.Up, "Page the mobile with this identity.")
	agchReq = stack.NewPrimitive[stack.None]("agch_req", stack.Up, "Send a block on the CCCH.")
)

// ccch is the part of RR that is in the BTS: it builds the paging requests.
type ccch struct{ *stack.Task }

var ccchType = &stack.Type{
	Name: "rr_bts", Layer: "RR", Help: "sends on the common control channel", Codecs: []string{"ccch"}, Direction: codec.Downlink,
	Entity: &stack.Automaton[ccch]{Init: func(c *ccch, t *stack.Task) error { c.Task = t; return nil }, Rows: []stack.Transition[ccch]{
		{State: stack.Any, On: pchReq, Do: func(c *ccch, m *stack.Message) {
			c.Send(c.air(), l3.PagingRequest, codec.Octets("mobile_identity_1", m.Data))
		}},
		{State: stack.Any, On: agchReq, Do: func(c *ccch, m *stack.Message) { um.UnitDataInd.SendData(c.Via(stack.Down), stack.None{}, m.Data) }},
		{State: stack.Any, On: stack.Inject, Do: func(c *ccch, m *stack.Message) {
			in := stack.Inject.Of(m)
			c.Inject(c.air(), in, l3.InjectedIMSI(c.Task, in)...)
		}},
	}},
}

func (c *ccch) air() stack.Carrier { return um.UnitDataInd.Carrier(c.Via(stack.Down), stack.None{}) }

const (
	active      stack.State = "ACTIVE"
	established stack.State = "ESTABLISHED"
)

var linkTimeout = stack.NewTimer("RADIO_LINK_TIMEOUT", 15*time.Second, "waits for a mobile on an active channel")

var btsType = &stack.Type{
	Name: "btsm_bts", Layer: "BTSM", Help: "the BTS's end of RSL, with a connection for each active channel",
	Codecs: []string{rslCodec}, Direction: codec.Uplink,
	Entity: &stack.Automaton[bts]{Init: func(b *bts, t *stack.Task) error { b.Task = t; return nil }, Rows: []stack.Transition[bts]{
		{State: stack.Any, On: abisData, Do: func(b *bts, m *stack.Message) { distribute(b.Task, m) }},
		{State: stack.Any, On: um.RandomAccessReq, Do: (*bts).accessed},
		{State: stack.Any, On: pagingCmd, Do: func(b *bts, m *stack.Message) {
			pchReq.SendData(b.Via(stack.Res), stack.None{}, m.PDU.Bytes("mobile_identity"))
		}},
		{State: stack.Any, On: immAssCmd, Do: func(b *bts, m *stack.Message) {
			agchReq.SendData(b.Via(stack.Res), stack.None{}, m.PDU.Bytes("full_imm_assign_info"))
		}},
		{State: stack.Any, On: chanActiv, Do: (*bts).activate},
		{State: stack.Any, On: rfChanRel, Do: func(b *bts, m *stack.Message) { sendOn(b.Task, channelOf(m, m.PDU), rfChanRelAck) }},
		{State: stack.Any, On: um.EstablishReq, Do: func(b *bts, m *stack.Message) { noLink(b.Task, m) }},
		{State: stack.Any, On: um.DataReq, Do: func(b *bts, m *stack.Message) { noLink(b.Task, m) }},
		{State: stack.Any, On: um.ReleaseReq},
		{State: stack.Any, On: um.LeaveReq},
		{State: stack.Any, On: errorReport},
		{State: stack.Any, On: stack.AnyPDU, Do: func(b *bts, m *stack.Message) { reportError(b.Task, m, messageSequence) }},
		{State: stack.Any, On: stack.Faulty, Do: func(b *bts, m *stack.Message) { screen(b.Task, m) }},
		{State: stack.Any, On: stack.Inject, Do: func(b *bts, m *stack.Message) { inject(b.Task, m) }},
	}},
	Connection: &stack.Automaton[channel]{Initial: active, Init: (*channel).init, Rows: []stack.Transition[channel]{
		{State: stack.Any, On: um.EstablishReq, Do: (*channel).establish, To: l3.To(established)},
		{State: stack.Any, On: um.DataReq, Do: (*channel).uplink, To: l3.To(active)},
		{State: stack.Any, On: um.ReleaseReq, Do: (*channel).left, To: l3.To(active)},
		{State: stack.Any, On: um.LeaveReq, Do: (*channel).left, To: l3.To(active)},
		{State: active, On: linkTimeout, Do: (*channel).unused},
		{State: established, On: dataReq, Do: (*channel).downlink},
		{State: established, On: encrCmd, Do: (*channel).encrypt},
		{State: established, On: estReq, Do: func(c *channel, m *stack.Message) { c.send(estConf, link(c.id, uint8(m.PDU.Uint("sapi")))...) }},
		{State: active, On: dataReq}, // the mobile has just left
		{State: stack.Any, On: deactivateSACCH},
		{State: stack.Any, On: rfChanRel, Do: (*channel).release},
		{State: stack.Any, On: chanActiv, Do: func(c *channel, _ *stack.Message) { c.send(chanActivNack, l3.Cause(alreadyActivated)) }},
		{State: stack.Any, On: errorReport},
		{State: stack.Any, On: stack.AnyPDU, Do: func(c *channel, m *stack.Message) { reportError(c.Task, m, messageSequence) }},
		{State: stack.Any, On: stack.Faulty, Do: func(c *channel, m *stack.Message) { screen(c.Task, m) }},
		{State: stack.Any, On: stack.Inject, Do: func(c *channel, m *stack.Message) { inject(c.Task, m) }},
	}},
}

type bts struct{ *stack.Task }

func (b *bts) accessed(m *stack.Message) {
	b.Send(toPeer(b.Task, bcchCarrier), chanRqd, um.RandomAccessReq.Of(m).Values()...)
}

func (b *bts) activate(m *stack.Message) {
	id := channelOf(m, m.PDU)
	if id.CBits() == 0 || id.CBits() > 15 || id.TN() == 0 {
		sendOn(b.Task, id, chanActivNack, l3.Cause(notAvailable))
		return
	}
	c := stack.Data[channel](b.Vtask().Open(stack.Key(id)))
	c.cipher = cipherIn(m.PDU)
	c.send(chanActivAck)
	c.vacate()
}

// noLink tells a mobile that nobody hears it on the channel.
func noLink(t *stack.Task, m *stack.Message) {
	um.ErrorInd.Send(t.Via(stack.Up).Key(m.SenderKey()), um.Frame{Channel: um.Channel(m.Key())})
}

func cipherIn(pdu *codec.PDU) (c um.Cipher) {
	if algorithm := pdu.Uint("algorithm"); algorithm > 1 {
		c.A5 = uint8(algorithm - 1)
		copy(c.Kc[:], pdu.Bytes("kc"))
	}
	return c
}

// channel is a dedicated channel of the BTS.
type channel struct {
	*stack.Task
	id     um.Channel
	mobile stack.Key
	cipher um.Cipher
}

func (c *channel) init(t *stack.Task) error {
	c.Task, c.id = t, um.Channel(t.Key())
	return nil
}

func (c *channel) air() stack.Address { return c.Via(stack.Up).Key(c.mobile) }

func (c *channel) send(pdu *stack.PDU, values ...codec.Value) { sendOn(c.Task, c.id, pdu, values...) }

func (c *channel) establish(m *stack.Message) {
	if c.State() == established && m.SenderKey() != c.mobile {
		noLink(c.Task, m)
		return
	}
	c.mobile = m.SenderKey()
	sapi := um.EstablishReq.Of(m).SAPI
	um.EstablishCnf.Send(c.air(), um.Frame{Channel: c.id, SAPI: sapi})
	if len(m.Data) > 0 {
		c.send(estInd, link(c.id, sapi, codec.Octets("l3_info", m.Data))...)
	} else {
		c.send(estInd, link(c.id, sapi)...)
	}
	c.Stop(linkTimeout)
	c.To(established)
}

func (c *channel) uplink(m *stack.Message) {
	switch frame := um.DataReq.Of(m); {
	case c.State() != established || m.SenderKey() != c.mobile:
		noLink(c.Task, m)
	case frame.Cipher.A5 != 0 && frame.Cipher != c.cipher:
		c.Warnf("the radio link fails: the mobile uses %v, the BTS %v", frame.Cipher, c.cipher)
		noLink(c.Task, m)
		c.send(connFail, l3.Cause(radioLinkFailure))
		c.vacate()
	default:
		c.send(dataInd, link(c.id, frame.SAPI, codec.Octets("l3_info", m.Data))...)
	}
}

func (c *channel) downlink(m *stack.Message) {
	um.DataInd.SendData(c.air(), um.Frame{Channel: c.id, SAPI: uint8(m.PDU.Uint("sapi"))}, m.PDU.Bytes("l3_info"))
}

func (c *channel) encrypt(m *stack.Message) {
	c.cipher = cipherIn(m.PDU)
	c.downlink(m)
}

func (c *channel) left(m *stack.Message) {
	if c.State() == established && m.SenderKey() == c.mobile {
		if m.Is(um.ReleaseReq) {
			c.send(relInd, link(c.id, 0)...)
		}
		c.vacate()
	}
}

func (c *channel) vacate() {
	c.Start(linkTimeout)
	c.To(active)
}

// unused gives the channel up by itself, since the BSC may not know of it.
func (c *channel) unused(*stack.Message) {
	c.send(connFail, l3.Cause(radioLinkFailure))
	c.Close()
}

func (c *channel) release(*stack.Message) {
	if c.State() == established {
		um.ErrorInd.Send(c.air(), um.Frame{Channel: c.id})
	}
	c.send(rfChanRelAck)
	c.Close()
}
