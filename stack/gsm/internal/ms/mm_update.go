package ms

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/l3"
)

func (c *mm) register(m *stack.Message) {
	c.mobile.attempts = 0
	c.registerLater(m)
	c.next()
}

func (c *mm) registerLater(m *stack.Message) {
	if c.cm.Active() > 0 {
		regCnf.Send(c.user(), l3.Result{Reason: "the mobile has an MM connection"})
		return
	}
	c.updateDue, c.updateType = true, regReq.Of(m).Type
}

func (c *mm) retry(*stack.Message) {
	c.updateDue = true
	c.next()
}

// updateRequest has the identity first.
func (c *mm) updateRequest() []codec.Value {
	kind := c.updateType
	switch {
	case kind != automatic:
	case c.mobile.status == updated && !c.mobile.attached && c.mobile.lai == c.entity.network.LAI:
		kind = imsiAttach
	default:
		kind = normalUpdate
	}
	return c.mobile.lai.Values(c.mobile.identity(), c.mobile.keyNumber(), codec.Uint("location_updating_type", uint64(kind-1)))
}

func (c *mm) updating() {
	c.updateDue, c.mobile.off = false, false
	c.Stop(t3211)
	c.enter(waitRRUpdating, t3210)
}

// store takes the location area and the identity that the network gives (4.3.1.2, 4.4.4.6).
func (c *mm) store(pdu *codec.PDU) (newTMSI bool) {
	c.mobile.lai = config.LAI{MCC: pdu.Text("mcc"), MNC: pdu.Text("mnc"), LAC: uint16(pdu.Uint("lac"))}
	id := l3.IdentityIn(pdu)
	if id.TMSI != nil || id.IMSI == c.mobile.IMSI {
		c.entity.setTMSI(c.mobile, id.TMSI)
	}
	return id.TMSI != nil
}

func (c *mm) updateAccepted(m *stack.Message) {
	if c.store(m.PDU) {
		c.transmit(l3.TMSIReallocationComplete)
	}
	c.mobile.status, c.mobile.attached, c.mobile.attempts, c.accepted = updated, true, 0, true
	c.Stop(t3210)
	c.enter(waitForNetworkCommand, t3240)
}

func (c *mm) reallocate(m *stack.Message) {
	c.store(m.PDU)
	c.transmit(l3.TMSIReallocationComplete)
}

func (c *mm) updateRefused(m *stack.Message) {
	c.rejectCause, c.rejectReason = uint8(m.PDU.Uint("cause")), l3.Reason(m.PDU)
	c.Stop(t3210)
	c.enter(updateRejected, t3240)
}

// finalCauses are those after which the mobile does not try again (4.4.4.7).
var finalCauses = []uint8{l3.IMSIUnknownInHLR, l3.IllegalMS, l3.IllegalME, 11, 12, 13, 15}

// updateFailed counts the attempt, as 4.4.4.9 says.
func (c *mm) updateFailed(reason string) {
	mobile := c.mobile
	if slices.Contains(finalCauses, c.rejectCause) {
		c.entity.forget(mobile, roamingNotAllowed)
		mobile.attempts = 0
	} else {
		mobile.attempts = min(mobile.attempts, 254) + 1
		if mobile.status != updated || mobile.lai != c.entity.network.LAI || mobile.attempts >= c.entity.Attempts {
			c.entity.forget(mobile, notUpdated)
		}
		if mobile.attempts < c.entity.Attempts {
			c.Start(t3211)
		}
	}
	if !mobile.attached {
		c.cm.Refuse(c.Task, len(c.cm.Waiting), "location update: "+reason)
	}
	regCnf.Send(c.user(), l3.Result{Reason: reason})
}

func (c *mm) deregister(*stack.Message) {
	const reason = "the mobile was switched off"
	c.cm.ReleaseActive(c.Task, reason)
	c.cm.Refuse(c.Task, len(c.cm.Waiting), reason)
	if c.StopAll(); c.updateDue || c.accepted {
		regCnf.Send(c.user(), l3.Result{Reason: reason})
	}
	c.detachDue, c.updateDue, c.requested, c.accepted = false, false, false, false
	c.mobile.attached, c.mobile.off = false, true
	if c.State() == mmIdle {
		c.initiate(otherProcedure, l3.IMSIDetachIndication, []codec.Value{c.mobile.identity()})
		c.enter(waitRRDetach, t3220)
	} else {
		c.transmit(l3.IMSIDetachIndication, c.mobile.identity())
		c.enter(detachInitiated, t3220)
	}
}
