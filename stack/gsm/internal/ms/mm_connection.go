package ms

import (
	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

func (c *mm) establish(m *stack.Message) {
	c.cm.Waiting = append(c.cm.Waiting, l3.UserOf(m))
	switch c.State() { // in the others it waits for the RR connection to end (4.5.1.1)
	case mmIdle:
		c.next()
	case connectionActive:
		c.serve()
	}
}

// serviceRequest has the identity first.
func (c *mm) serviceRequest() []codec.Value {
	service := uint64(l3.CallService)
	if len(c.cm.Waiting) > 0 {
		switch c.cm.Waiting[0].PD {
		case l3.SMS:
			service = l3.SMSService
		case l3.SS:
			service = l3.SSService
		}
	}
	return classmark(c.mobile.identity(), c.mobile.keyNumber(), codec.Uint("service_type", service))
}

// serve picks the state of an RR connection on which no request is open.
func (c *mm) serve() {
	c.Stop(t3230)
	if c.updateDue && c.cm.Active() > 0 {
		regCnf.Send(c.user(), l3.Result{Reason: "put off until the MM connections have ended"})
	}
	switch {
	case c.cm.Active() == 0:
		c.enter(waitForNetworkCommand, t3240)
	case len(c.cm.Waiting) > 0:
		c.requested = true
		c.transmit(l3.CMServiceRequest, c.serviceRequest()...)
		c.enter(waitAdditional, t3230)
	default:
		c.To(connectionActive)
	}
}

func (c *mm) serviceAccepted(*stack.Message) {
	if c.requested {
		c.requested = false
		c.cm.Grant(c.Task)
	}
	c.serve()
}

func (c *mm) synchronised(m *stack.Message) {
	switch {
	case !rrSyncInd.Of(m).Ciphering:
		c.cm.Sync(c.Task, "")
	case c.State() == waitOutgoing || c.State() == waitAdditional: // the start of ciphering accepts the request
		c.serviceAccepted(m)
	}
}

func (c *mm) serviceRejected(m *stack.Message) {
	switch m.PDU.Uint("cause") {
	case l3.IMSIUnknownInVLR:
		c.updateDue, c.updateType = c.updateDue || c.mobile.attached, automatic
		c.entity.forget(c.mobile, notUpdated)
	case l3.IllegalME:
		c.entity.forget(c.mobile, roamingNotAllowed)
	}
	c.refuseService(l3.Reason(m.PDU))
}

func (c *mm) refuseService(reason string) {
	if c.requested {
		c.requested = false
		c.cm.Refuse(c.Task, 1, reason)
	}
	c.serve()
}

func (c *mm) received(m *stack.Message) {
	switch state := c.State(); {
	case !l3.IsCM(m.Data):
		l3.ReceiveOwn(c.Task, m, l3.MM)
	case state == detachInitiated || state == updatingInitiated || state == updateRejected || state == mmIdle:
		c.Vtask().Entity().Receive(m)
	case !c.cm.Deliver(c.Task, c.mobile.Mobile, m.Data):
	case state == waitOutgoing:
		c.To(waitAdditional)
	case state == waitForNetworkCommand:
		c.Stop(t3240)
		if c.accepted { // the connection stays, so the update is over now
			c.accepted = false
			regCnf.Send(c.user(), l3.Result{})
		}
		c.serve()
	}
}

func (c *mm) releaseConnection(m *stack.Message) {
	abandoned := c.cm.Remove(m) && c.requested
	if abandoned {
		c.requested = false
	}
	switch state := c.State(); {
	case abandoned && state == waitOutgoing: // 4.5.1.7
		c.transmit(l3.CMServiceAbort)
		c.serve()
	case state == connectionActive:
		c.serve()
	}
}
