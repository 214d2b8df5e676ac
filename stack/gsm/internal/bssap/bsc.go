package bssap

import (
	"fmt"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
	"sigcon/stack/internal/sigtran"
)

var fromRR = []stack.Signal{DataInd, CipherCnf, ClassmarkInd, AssignCnf, ClearInd}

var bscType = newType("bssmap_bsc", codec.Uplink, []stack.Signal{EstablishInd},
	slices.Concat([]globalRow{
		{State: stack.Any, On: paging, Do: (*global).page},
		// There is no handover, so the MSC has no reason to open a connection.
		{State: stack.Any, On: sigtran.NConnectInd, Do: func(g *global, m *stack.Message) {
			g.Noticef("the MSC's connection is refused: %s", l3.NameOf(g.Task, m.Data))
			sigtran.NDisconnectReq.Send(g.Via(stack.Down).Key(m.Key()), sigtran.Disconnect{})
		}},
	}, l3.Ignore[global](fromRR...)),
	newConnection(slices.Concat([]row{
		{State: idle, On: EstablishInd, Do: (*connection).establish, To: l3.To(open)},
		{State: open, On: DataInd, Do: func(c *connection, m *stack.Message) { dtapReq.SendData(c.Via(stack.Down), DataInd.Of(m), m.Data) }},
		{State: open, On: dtapInd, Do: func(c *connection, m *stack.Message) { DataReq.SendData(c.user(), dtapInd.Of(m), m.Data) }},
		{State: open, On: cipherModeCommand, Do: (*connection).cipher},
		{State: open, On: CipherCnf, Do: (*connection).ciphered},
		{State: open, On: classmarkRequest, Do: func(c *connection, _ *stack.Message) { ClassmarkReq.Send(c.user(), stack.None{}) }},
		{State: open, On: ClassmarkInd, Do: func(c *connection, m *stack.Message) {
			c.Send(c.data(), classmarkUpdate, codec.Octets("classmark_2", m.Data))
		}},
		{State: open, On: assignmentRequest, Do: (*connection).assign},
		{State: open, On: AssignCnf, Do: (*connection).assigned},

		// Release, 3.1.9
		{State: open, On: ClearInd, Do: (*connection).requestClear},
		{State: open, On: clearCommand, Do: (*connection).clear, To: l3.To(clearing, cleared)},
		{State: clearing, On: ClearInd, Do: (*connection).completeClear, To: l3.To(cleared)},
	}, l3.Ignore[connection](append(fromRR, commonID, dtapInd)...))),
)

func (g *global) page(m *stack.Message) {
	id := l3.IdentityIn(m.PDU)
	id.IMSI = m.PDU.Text("imsi")
	PagingReq.Send(g.Via(stack.Up), id)
}

func (c *connection) establish(m *stack.Message) {
	c.hasUser = true
	cell := c.entity.network
	c.Send(sigtran.NConnectReq.Carrier(c.Via(stack.Down), stack.None{}), completeLayer3, cell.Values(
		codec.Uint("cell_discriminator", 0), codec.Uint("ci", uint64(cell.CI)), codec.Octets("l3_info", m.Data),
		codec.Uint("codec[0].fi", 1), codec.Uint("codec[0].codec_type", 0))...)
	c.To(open)
}

// algorithms are the numbers of the A5 algorithms that the mobiles have, the best first.
var algorithms = []uint8{3, 1, 0}

func (c *connection) cipher(m *stack.Message) {
	permitted, kc := m.PDU.Uint("permitted_algorithms"), m.PDU.Bytes("kc")
	i := slices.IndexFunc(algorithms, func(a5 uint8) bool { return permitted>>a5&1 == 1 && (a5 == 0 || len(kc) == 8) })
	if i < 0 {
		c.Send(c.data(), cipherModeReject, l3.Cause(algorithmNotSupported))
		return
	}
	cipher := um.Cipher{A5: algorithms[i]}
	copy(cipher.Kc[:], kc)
	c.a5 = cipher.A5
	CipherReq.Send(c.user(), Ciphering{cipher, m.PDU.Uint("cr") == 1})
}

func (c *connection) chosenAlgorithm() codec.Value {
	return codec.Uint("chosen_algorithm", uint64(c.a5)+1)
}

// ciphered passes the mobile's answer on, if there is more to it than a header (3.2.1.31).
func (c *connection) ciphered(m *stack.Message) {
	if len(m.Data) > 2 {
		c.Send(c.data(), cipherModeComplete, codec.Octets("l3_info", m.Data), c.chosenAlgorithm())
	} else {
		c.Send(c.data(), cipherModeComplete, c.chosenAlgorithm())
	}
}

// speechVersions are the codes of full rate and enhanced full rate speech (3.2.2.11), by version.
var speechVersions = []uint64{1: 0x01, 2: 0x11}

func (c *connection) assign(m *stack.Message) {
	const data, signalling = 2, 3
	c.speech, c.overIP = 0, m.PDU.Has("aoip_address")
	switch kind := m.PDU.Uint("speech_or_data"); kind {
	case data:
		c.Send(c.data(), assignmentFailure, l3.Cause(transcodingUnavailable))
		return
	case signalling:
	default:
		for i := 0; c.speech == 0; i++ {
			version, ok := m.PDU.Find(fmt.Sprintf("permitted[%d]", i))
			if !ok {
				c.Send(c.data(), assignmentFailure, l3.Cause(speechUnavailable))
				return
			}
			c.speech = uint8(max(slices.Index(speechVersions, version.Uint()), 0))
		}
	}
	AssignReq.Send(c.user(), Assignment{c.speech})
}

func (c *connection) assigned(m *stack.Message) {
	const fullRate, signallingMode, speechMode, firstPort, ports = 8, 8, 9, 16384, 8192
	if result := AssignCnf.Of(m); result.Reason != "" {
		c.Send(c.data(), assignmentFailure, l3.Cause(result.Cause&0x7f))
		return
	}
	values := []codec.Value{codec.Uint("rr_cause", 0), codec.Uint("chosen_channel.channel", fullRate), c.chosenAlgorithm()}
	if c.speech == 0 {
		c.Send(c.data(), assignmentComplete, append(values, codec.Uint("chosen_channel.channel_mode", signallingMode))...)
		return
	}
	values = append(values, codec.Uint("chosen_channel.channel_mode", speechMode), codec.Uint("speech_version", speechVersions[c.speech]))
	if c.overIP {
		values = append(values, codec.Text("ip_address", c.entity.network.RTPAddress), codec.Uint("port", firstPort+2*uint64(c.key()%ports)),
			codec.Uint("speech_codec.fi", 1), codec.Uint("speech_codec.codec_type", 2*uint64(c.speech-1)))
	}
	c.Send(c.data(), assignmentComplete, values...)
}

func (c *connection) requestClear(m *stack.Message) {
	c.hasUser = false
	c.Send(c.data(), clearRequest, l3.Cause(ClearInd.Of(m).Cause&0x7f))
	c.Start(clearTimer)
}

func (c *connection) clear(m *stack.Message) {
	if !c.hasUser {
		c.completeClear(m)
		return
	}
	ClearReq.Send(c.user(), Ending{Cause: uint8(m.PDU.Uint("cause"))})
	c.Start(clearTimer)
	c.To(clearing)
}

// completeClear leaves it to the MSC to release the SCCP connection.
func (c *connection) completeClear(*stack.Message) {
	c.hasUser = false
	c.Send(c.data(), clearComplete)
	c.Start(clearTimer)
	c.To(cleared)
}
