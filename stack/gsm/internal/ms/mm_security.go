package ms

import (
	"bytes"
	"errors"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
	"sigcon/stack/gsm/internal/l3"
)

// challenge is the state of authentication on one RR connection.
type challenge struct {
	rand     aka.Block
	res      []byte
	failures int
	// suspended is the timer that waits for a good challenge (4.3.2.6).
	suspended *stack.Timer
}

func (c *mm) authenticate(m *stack.Message) {
	rand, autn := m.PDU.Bytes("rand"), m.PDU.Bytes("autn")
	if len(rand) != len(c.rand) { // as --defs might have it
		c.sendStatus(l3.InvalidMandatory)
		return
	}
	c.Stop(t3214)
	c.Stop(t3216)
	mobile := c.mobile
	usim, isUSIM := mobile.Algorithm.(*aka.Milenage)
	switch {
	case !isUSIM || len(autn) != len(aka.Block{}):
		result := mobile.Algorithm.Triplet(aka.Block(rand))
		c.rand, c.res, mobile.kc = aka.Block(rand), result.RES, result.Kc
	case c.res == nil || c.rand != aka.Block(rand): // 4.3.2.2: a repeated RAND is not given to the USIM
		result, sqn, err := usim.Answer(aka.Block(rand), aka.Block(autn), mobile.sqn)
		if err != nil {
			c.refuseChallenge(usim, aka.Block(rand), err)
			return
		}
		c.rand, c.res, mobile.kc, mobile.sqn = aka.Block(rand), result.RES, result.Kc, sqn
		c.Start(t3218)
	}
	if mobile.cksn, c.failures = uint8(m.PDU.Uint("cksn")), 0; c.suspended != nil {
		c.Start(c.suspended)
		c.suspended = nil
	}
	if len(c.res) > 4 {
		c.transmit(l3.AuthenticationResponse, codec.Octets("sres", c.res[:4]), codec.Octets("res_extension", c.res[4:]))
	} else {
		c.transmit(l3.AuthenticationResponse, codec.Octets("sres", c.res))
	}
}

func (c *mm) refuseChallenge(usim *aka.Milenage, rand aka.Block, why error) {
	const falseNetwork = 3 // 4.3.2.6.1
	if c.failures++; c.failures == falseNetwork {
		c.abort("the network has failed authentication: " + why.Error())
		return
	}
	for _, timer := range []*stack.Timer{t3210, t3220, t3230} {
		if c.Running(timer) {
			c.Stop(timer)
			c.suspended = timer
		}
	}
	if c.res = nil; errors.Is(why, aka.ErrSynch) {
		c.transmit(l3.AuthenticationFailure, l3.Cause(l3.SynchFailure), codec.Octets("auts", usim.AUTS(rand, c.mobile.sqn)))
		c.Start(t3216)
	} else {
		c.transmit(l3.AuthenticationFailure, l3.Cause(l3.MACFailure))
		c.Start(t3214)
	}
}

// barred takes AUTHENTICATION REJECT (4.3.2.5) and ABORT (4.3.5.2).
func (c *mm) barred(m *stack.Message) {
	reason := l3.Reason(m.PDU)
	illegal := m.PDU.Message() != "ABORT" || m.PDU.Uint("cause") == l3.IllegalME
	if illegal {
		c.entity.forget(c.mobile, roamingNotAllowed)
	}
	if c.State() == detachInitiated {
		return
	}
	c.StopAll()
	c.cm.ReleaseActive(c.Task, reason)
	if c.suspended = nil; c.State() != updatingInitiated && c.State() != updateRejected {
		if illegal && !c.accepted {
			c.requested = false
			c.cm.Refuse(c.Task, len(c.cm.Waiting), reason)
		}
		c.refuseService(reason)
		return
	}
	if c.rejectReason = reason; illegal {
		c.rejectCause = l3.IllegalMS
	}
	c.enter(updateRejected, t3240)
}

func (c *mm) identify(m *stack.Message) {
	var identity codec.Value
	switch m.PDU.Uint("identity_type") {
	case l3.IMSI:
		identity = codec.Text("imsi", c.mobile.IMSI)
	case l3.IMEI:
		identity = c.mobile.imei()
	case l3.IMEISV:
		identity = c.mobile.imeisv()
	case l3.TMSI:
		if identity = c.mobile.identity(); c.mobile.tmsi == nil {
			identity = codec.Uint("identity_type", 0)
		}
	default: // a reserved value in a mandatory IE, 8.1 and 8.5
		c.sendStatus(l3.InvalidMandatory)
		return
	}
	c.transmit(l3.IdentityResponse, identity)
}

// namesIdentity reports whether the user's values make a mobile identity, which then replaces the mobile's own.
func namesIdentity(t *stack.Task, in stack.Injection) bool {
	identity := func(values ...codec.Value) []byte {
		layer, _ := t.Stack().Defs().Layer(l3.Codec)
		octets, err := l3.Encode(t, l3.Codec, in.Message, values...)
		if err != nil {
			return nil
		}
		return layer.Decode(octets, codec.Uplink).Bytes("mobile_identity")
	}
	return !bytes.Equal(identity(), identity(in.Values...))
}
