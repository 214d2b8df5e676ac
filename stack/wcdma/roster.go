package wcdma

import "sigcon/codec"

// Either side's Management is the stack's roster.

func (t *task) HasMobile(mobile int) bool {
	_, ok := t.plan.Subscriber(mobile)
	return ok
}

// userWithin finds the identity in a PDU with all that it carries.
func userWithin(carrier *codec.PDU) (userID, bool) {
	return userIn(carrier.Layer().Decode(carrier.Octets(), carrier.Direction()))
}

func (e *nwManagement) MobileIn(pdu *codec.PDU) int {
	if pdu.Layer().Name() == rimLayer {
		owner, _ := e.net.codes.owner(legIn(pdu))
		if mobile := e.net.mobileOn(owner); mobile != 0 {
			return mobile
		}
	}
	id, ok := userWithin(pdu)
	if !ok || id.temporary {
		return e.net.byTMUI[id.tmui]
	}
	s, _ := e.plan.SubscriberOf(id.imui)
	return s.Mobile
}

func (e *msManagement) MobileIn(pdu *codec.PDU) int {
	if pdu.Layer().Name() == rimLayer && e.sim.listeners[legIn(pdu)] != 0 {
		return int(e.sim.listeners[legIn(pdu)])
	}
	id, ok := userWithin(pdu)
	if h := e.sim.find(id); ok && h != nil {
		return h.Mobile
	}
	return 0
}
