// Package msc is the embedded MSC: its VLR, which also stands in for the HLR,
// the network's side of MM (3GPP TS 24.008 clause 4), and an exchange that joins
// calls, stores short messages and answers USSD.
package msc

import (
	"encoding/binary"
	"math/rand/v2"

	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/sms"
)

// Types are its own vtasks, apart from those of CC, SS, SMS and the A interface.
var Types = []*stack.Type{exchangeType, mmType}

// subscriber is a record of the VLR.
type subscriber struct {
	config.Subscriber
	attached, detached bool // neither, until the first location update
	tmsi               []byte
	tmsiConfirmed      bool
	cksn               uint8
	sqn                aka.SQN

	connection *mm // once it is authenticated
	cm         l3.Connections
	injections []stack.Injection

	call     *leg
	messages []sms.Message // stored; the first is on its way while sending
	sending  bool
}

// vlr makes a record when a subscriber is first met.
type vlr struct {
	subscribers *config.Subscribers
	network     config.Network
	byMobile    map[int]*subscriber
	byTMSI      map[[4]byte]*subscriber
}

func (v *vlr) load(s *stack.Stack) (err error) {
	v.byMobile, v.byTMSI = map[int]*subscriber{}, map[[4]byte]*subscriber{}
	if v.network, err = config.ReadNetwork(s); err == nil {
		v.subscribers, err = config.ReadSubscribers(s)
	}
	return err
}

func (v *vlr) record(s config.Subscriber, found bool) *subscriber {
	if found && v.byMobile[s.Mobile] == nil {
		v.byMobile[s.Mobile] = &subscriber{Subscriber: s}
	}
	return v.byMobile[s.Mobile]
}

// numbered, like the other look-ups, returns nil if there is no such subscriber.
func (v *vlr) numbered(mobile int) *subscriber {
	if s := v.byMobile[mobile]; s != nil {
		return s
	}
	return v.record(v.subscribers.ByMobile(mobile))
}

func (v *vlr) withNumber(number l3.Number) *subscriber {
	return v.record(v.subscribers.ByMSISDN(string(number)))
}

func (v *vlr) withIdentity(id l3.Identity) *subscriber {
	if id.TMSI != nil {
		return v.byTMSI[[4]byte(id.TMSI)]
	}
	return v.record(v.subscribers.ByIMSI(id.IMSI))
}

// reallocate picks a free TMSI. Those that begin with two ones are the SGSN's (23.003 2.4).
func (v *vlr) reallocate(s *subscriber, chance *rand.Rand) {
	var tmsi [4]byte
	for {
		if binary.BigEndian.PutUint32(tmsi[:], chance.Uint32N(3<<30)); v.byTMSI[tmsi] == nil {
			break
		}
	}
	if s.tmsi != nil {
		delete(v.byTMSI, [4]byte(s.tmsi))
	}
	s.tmsi, s.tmsiConfirmed, v.byTMSI[tmsi] = tmsi[:], false, s
}

func (s *subscriber) key() stack.Key { return stack.Key(s.Mobile) }

func (s *subscriber) pagingIdentity() l3.Identity {
	if s.tmsiConfirmed {
		return l3.Identity{IMSI: s.IMSI, TMSI: s.tmsi}
	}
	return l3.Identity{IMSI: s.IMSI}
}
