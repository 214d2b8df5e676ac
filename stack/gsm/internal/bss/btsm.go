package bss

import (
	"slices"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

type activation struct {
	Traffic       bool  `name:"traffic" default:"off" help:"a TCH/F, not an SDCCH"`
	SpeechVersion uint8 `name:"speech_version" default:"0" help:"0 is signalling"`
	Cipher        um.Cipher
}

type pagingParams struct {
	l3.Identity
	Group uint8 `name:"group" default:"0" help:"paging group"`
}

// Between the BSC's RR and its end of RSL. Requests about a channel go to its key.
var (
	accessInd   = stack.NewPrimitive[um.Access]("rr_access_ind", stack.Down, "")
	activateReq = stack.NewPrimitive[activation]("rr_activate_req", stack.Up, "Activate a free channel.")
	// activateCnf has no channel if none could be had.
	activateCnf = stack.NewPrimitive[um.Frame]("rr_activate_cnf", stack.Down, "")
	grantReq    = stack.NewPrimitive[stack.None]("rr_grant_req", stack.Up, "Send an immediate assignment.")
	pageReq     = stack.NewPrimitive[pagingParams]("rr_page_req", stack.Up, "Page a mobile.")
	linkReq     = stack.NewPrimitive[um.Frame]("rr_link_req", stack.Up, "Establish a data link.")
	linkInd     = stack.NewPrimitive[um.Frame]("rr_link_ind", stack.Down, "")
	frameReq    = stack.NewPrimitive[um.Frame]("rr_data_req", stack.Up, "Send a message to the mobile.")
	frameInd    = stack.NewPrimitive[um.Frame]("rr_data_ind", stack.Down, "")
	encryptReq  = stack.NewPrimitive[um.Frame]("rr_encrypt_req", stack.Up, "Start ciphering, and send a message.")
	silenceReq  = stack.NewPrimitive[stack.None]("rr_deactivate_req", stack.Up, "Deactivate the SACCH.")
	lostInd     = stack.NewPrimitive[um.Frame]("rr_release_ind", stack.Down, "")
	freeReq     = stack.NewPrimitive[stack.None]("rr_free_req", stack.Up, "Release the channel.")

	ackTimer = stack.NewTimer("T_RSL", 2*time.Second, "waits for the BTS to activate or release a channel")
)

const (
	idle       stack.State = "IDLE"
	activating stack.State = "ACTIVATING"
	releasing  stack.State = "RELEASING"

	carriers = 1023
)

// pool hands out the channels of one kind. Each carrier has SDCCH/8 on
// timeslots 1 and 2, and TCH/F on 3 to 7.
type pool struct {
	perCarrier, made int
	channel          func(arfcn, n uint64) um.Channel
	free             []um.Channel
}

func (p *pool) take() (c um.Channel) {
	switch last := len(p.free) - 1; {
	case last >= 0:
		c, p.free = p.free[last], p.free[:last]
	case p.made < carriers*p.perCarrier:
		c = p.channel(uint64(p.made/p.perCarrier+1), uint64(p.made%p.perCarrier))
		p.made++
	}
	return c
}

type btsm struct {
	*stack.Task
	sdcch, tch pool
}

var btsmType = &stack.Type{
	Name: "btsm_bsc", Layer: "BTSM", Help: "the BSC's end of RSL, with a connection for each channel in use", Captured: true,
	Codecs: []string{rslCodec}, Direction: codec.Downlink,
	Entity: &stack.Automaton[btsm]{Init: (*btsm).init, Rows: slices.Concat([]stack.Transition[btsm]{
		{State: stack.Any, On: abisData, Do: func(b *btsm, m *stack.Message) { distribute(b.Task, m) }},
		{State: stack.Any, On: chanRqd, Do: func(b *btsm, m *stack.Message) { accessInd.Send(b.Via(stack.Up), um.AccessIn(m.PDU)) }},
		{State: stack.Any, On: activateReq, Do: (*btsm).allocate},
		{State: stack.Any, On: grantReq, Do: func(b *btsm, m *stack.Message) {
			b.Send(toPeer(b.Task, bcchCarrier), immAssCmd, codec.Octets("full_imm_assign_info", m.Data))
		}},
		{State: stack.Any, On: pageReq, Do: func(b *btsm, m *stack.Message) {
			b.Send(toPeer(b.Task, bcchCarrier), pagingCmd, codec.Uint("paging_group", uint64(pageReq.Of(m).Group)), pageReq.Of(m).Value())
		}},
		// A channel that the BSC has not asked for is taken back.
		{State: stack.Any, On: chanActivAck, Do: func(b *btsm, m *stack.Message) { sendOn(b.Task, channelOf(m, m.PDU), rfChanRel) }},
		{State: stack.Any, On: stack.Faulty, Do: func(b *btsm, m *stack.Message) { screen(b.Task, m) }},
		{State: stack.Any, On: stack.Inject, Do: func(b *btsm, m *stack.Message) { inject(b.Task, m) }},
	}, l3.Ignore[btsm](stack.AnyPDU, linkReq, frameReq, encryptReq, silenceReq, freeReq))},
	Connection: &stack.Automaton[lchan]{Initial: idle, Init: (*lchan).init, Rows: slices.Concat([]stack.Transition[lchan]{
		{State: idle, On: activateReq, Do: (*lchan).activate, To: l3.To(activating)},
		{State: activating, On: chanActivAck, Do: (*lchan).activated, To: l3.To(active)},
		{State: activating, On: chanActivNack, Do: (*lchan).failed, To: l3.To(releasing)},
		{State: activating, On: ackTimer, Do: (*lchan).failed, To: l3.To(releasing)},
		{State: active, On: estInd, Do: pass(linkInd)},
		{State: active, On: estConf, Do: pass(linkInd)},
		{State: active, On: dataInd, Do: pass(frameInd)},
		{State: active, On: relInd, Do: pass(lostInd)},
		{State: active, On: connFail, Do: pass(lostInd)},
		{State: active, On: linkReq, Do: func(c *lchan, m *stack.Message) { c.send(estReq, link(c.id, linkReq.Of(m).SAPI)...) }},
		{State: active, On: frameReq, Do: func(c *lchan, m *stack.Message) {
			c.send(dataReq, link(c.id, frameReq.Of(m).SAPI, codec.Octets("l3_info", m.Data))...)
		}},
		{State: active, On: encryptReq, Do: func(c *lchan, m *stack.Message) {
			c.send(encrCmd, encryption(encryptReq.Of(m).Cipher, codec.Octets("l3_info", m.Data))...)
		}},
		{State: active, On: silenceReq, Do: func(c *lchan, _ *stack.Message) { c.send(deactivateSACCH) }},
		{State: active, On: freeReq, Do: (*lchan).release, To: l3.To(releasing)},
		{State: releasing, On: rfChanRelAck, Do: (*lchan).released},
		{State: releasing, On: ackTimer, Do: (*lchan).released},
		{State: stack.Any, On: stack.Faulty, Do: func(c *lchan, m *stack.Message) { screen(c.Task, m) }},
		{State: stack.Any, On: stack.Inject, Do: func(c *lchan, m *stack.Message) { inject(c.Task, m) }},
	}, l3.Ignore[lchan](stack.AnyPDU))},
}

func (b *btsm) init(t *stack.Task) error {
	const sdcch8, tchF = 8, 1
	b.Task = t
	b.sdcch = pool{perCarrier: 16, channel: func(arfcn, n uint64) um.Channel { return um.NewChannel(arfcn, sdcch8+n%8, 1+n/8) }}
	b.tch = pool{perCarrier: 5, channel: func(arfcn, n uint64) um.Channel { return um.NewChannel(arfcn, tchF, 3+n) }}
	return nil
}

func (b *btsm) pool(traffic bool) *pool {
	if traffic {
		return &b.tch
	}
	return &b.sdcch
}

// Resources counts the channels in use.
func (b *btsm) Resources() []stack.Resource {
	return []stack.Resource{{Name: "SDCCHs", InUse: b.sdcch.made - len(b.sdcch.free)}, {Name: "TCHs", InUse: b.tch.made - len(b.tch.free)}}
}

func (b *btsm) allocate(m *stack.Message) {
	if id := b.pool(activateReq.Of(m).Traffic).take(); id != 0 {
		b.Vtask().Open(stack.Key(id)).Forward(m)
	} else {
		activateCnf.Send(b.Via(stack.Up).Key(m.SenderKey()), um.Frame{})
	}
}

// lchan is a dedicated channel as the BSC sees it.
type lchan struct {
	*stack.Task
	id    um.Channel
	owner stack.Key
}

func (c *lchan) init(t *stack.Task) error {
	c.Task, c.id = t, um.Channel(t.Key())
	return nil
}

func (c *lchan) rr() stack.Address { return c.Via(stack.Up).Key(c.owner) }

func (c *lchan) send(pdu *stack.PDU, values ...codec.Value) { sendOn(c.Task, c.id, pdu, values...) }

func encryption(cipher um.Cipher, others ...codec.Value) []codec.Value {
	if others = append(others, codec.Uint("algorithm", uint64(cipher.A5)+1)); cipher.A5 != 0 {
		others = append(others, codec.Octets("kc", cipher.Kc[:]))
	}
	return others
}

func (c *lchan) activate(m *stack.Message) {
	const normalAssignment, speech, sdcch, fullRate = 1, 1, 1, 8
	params := activateReq.Of(m)
	values := []codec.Value{codec.Uint("rate_and_type", sdcch)}
	if params.Traffic {
		values = encryption(params.Cipher, codec.Uint("activation_type", normalAssignment), codec.Uint("rate_and_type", fullRate))
	}
	if params.SpeechVersion != 0 {
		values = append(values, codec.Uint("speech_or_data", speech), codec.Uint("speech_algorithm", uint64((params.SpeechVersion-1)<<4|1)))
	}
	c.owner = m.SenderKey()
	c.send(chanActiv, values...)
	c.Start(ackTimer)
	c.To(activating)
}

func (c *lchan) activated(*stack.Message) {
	c.Stop(ackTimer)
	activateCnf.Send(c.rr(), um.Frame{Channel: c.id})
	c.To(active)
}

func (c *lchan) failed(m *stack.Message) {
	activateCnf.Send(c.rr(), um.Frame{})
	c.release(m)
}

func pass(ind stack.Primitive[um.Frame]) func(*lchan, *stack.Message) {
	return func(c *lchan, m *stack.Message) {
		ind.SendData(c.rr(), um.Frame{Channel: c.id, SAPI: uint8(m.PDU.Uint("sapi"))}, m.PDU.Bytes("l3_info"))
	}
}

func (c *lchan) release(*stack.Message) {
	c.send(rfChanRel)
	c.Start(ackTimer)
	c.To(releasing)
}

func (c *lchan) released(*stack.Message) {
	p := stack.Data[btsm](c.Vtask().Entity()).pool(c.id.Traffic())
	p.free = append(p.free, c.id)
	c.Close()
}
