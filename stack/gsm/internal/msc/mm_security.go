package msc

import (
	"bytes"
	"encoding/binary"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
	"sigcon/stack/gsm/internal/bssap"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

// security is how far the common procedures of a connection have got.
type security struct {
	rand                                               aka.Block
	expected                                           aka.Result
	resynchronised, isAuthentic, isCiphered, knowsIMEI bool
}

// proceed takes the next step towards what the mobile has asked for.
func (c *mm) proceed() {
	switch settings := c.entity; {
	case c.subscriber == nil:
		c.identify(l3.IMSI)
	case settings.Authenticate && !c.isAuthentic:
		c.challenge()
	case c.isAuthentic && settings.A5 != 0 && !c.isCiphered:
		bssap.CipherReq.Send(c.bss(), bssap.Ciphering{Cipher: um.Cipher{A5: settings.A5, Kc: c.expected.Kc}})
		c.enter(ciphering, cipherTimer)
	case c.updating && settings.CheckIMEI && !c.knowsIMEI:
		c.identify(l3.IMEI)
	case c.updating:
		c.accept()
	default:
		bssap.CommonIDReq.Send(c.bss(), l3.Identity{IMSI: c.subscriber.IMSI})
		if c.requested && !c.isCiphered { // else the start of ciphering has said so
			c.transmit(l3.CMServiceAccept)
		}
		c.activate()
	}
}

func (c *mm) identify(kind uint64) {
	c.transmit(l3.IdentityRequest, codec.Uint("identity_type", kind))
	c.enter(identifying, t3270)
}

// identified leaves T3270 running if the identity is of another type than was asked for.
func (c *mm) identified(m *stack.Message) {
	switch {
	case c.subscriber != nil && m.PDU.Has("imei"):
		c.knowsIMEI = true
		c.proceed()
	case c.subscriber == nil && m.PDU.Has("imsi"):
		if c.subscriber = c.entity.withIdentity(l3.IdentityIn(m.PDU)); c.subscriber == nil {
			c.reject(l3.IMSIUnknownInHLR)
		} else {
			c.proceed()
		}
	}
}

func (c *mm) challenge() {
	s := c.subscriber
	binary.BigEndian.PutUint64(c.rand[:], c.Stack().Rand().Uint64())
	binary.BigEndian.PutUint64(c.rand[8:], c.Stack().Rand().Uint64())
	values := []codec.Value{codec.Uint("cksn", uint64(s.cksn)), codec.Octets("rand", c.rand[:])}
	s.cksn = (s.cksn + 1) % l3.NoKey
	if usim, ok := s.Algorithm.(*aka.Milenage); ok && c.entity.UMTS {
		var autn aka.Block
		s.sqn = s.sqn.Next()
		autn, c.expected = usim.Challenge(c.rand, s.sqn, [2]byte{})
		values = append(values, codec.Octets("autn", autn[:]))
	} else {
		c.expected = s.Algorithm.Triplet(c.rand)
	}
	c.transmit(l3.AuthenticationRequest, values...)
	c.enter(authenticating, t3260)
}

func (c *mm) authenticated(m *stack.Message) {
	if c.isAuthentic = bytes.Equal(slices.Concat(m.PDU.Bytes("sres"), m.PDU.Bytes("res_extension")), c.expected.RES); c.isAuthentic {
		c.proceed()
	} else {
		c.rejectAuthentication()
	}
}

// challengeRefused resynchronises once (4.3.2.6).
func (c *mm) challengeRefused(m *stack.Message) {
	if usim, ok := c.subscriber.Algorithm.(*aka.Milenage); ok && m.PDU.Uint("cause") == l3.SynchFailure && !c.resynchronised {
		if sqn, genuine := usim.Resynchronise(c.rand, m.PDU.Bytes("auts")); genuine {
			c.subscriber.sqn, c.resynchronised = sqn, true
			c.challenge()
			return
		}
	}
	c.rejectAuthentication()
}

func (c *mm) rejectAuthentication() {
	c.transmit(l3.AuthenticationReject)
	c.clear("")
}

func (c *mm) ciphered(m *stack.Message) {
	if c.isCiphered = bssap.CipherCnf.Of(m).Reason == ""; c.isCiphered {
		c.proceed()
	} else {
		c.reject(l3.NetworkFailure)
	}
}
