package cc

import (
	"cmp"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
)

// note keeps the first reason for the end of the call.
func (c *call) note(cause uint8, reason string) {
	c.ending = Clearing{cmp.Or(c.ending.Cause, cause), cmp.Or(c.ending.Reason, reason)}
}

// noteReceived is note for the peer's clearing, unless that only answers ours.
func (c *call) noteReceived(pdu *codec.PDU) {
	if c.ending.Cause == 0 {
		c.note(cmp.Or(uint8(pdu.Uint("cause")), normalUnspecified), l3.Reason(pdu))
	}
}

func (c *call) hangUp(m *stack.Message) {
	cause := DiscReq.Of(m).Cause & 0x7f
	c.note(cause, "")
	c.clear(cause)
}

func (c *call) clear(cause uint8) {
	c.releaseCause = cause
	c.Transmit(disconnect, c.cause(cause)...)
	if c.isMobile() {
		c.enter(disconnectRequest, t305)
	} else {
		c.enter(disconnectIndication, t305)
	}
}

func (c *call) fail(cause uint8, reason string) {
	c.note(cause, reason)
	if c.State() == connectionPending {
		c.end()
		return
	}
	DiscInd.Send(c.user(), c.ending)
	c.clear(cause)
}

func expired(timer string) func(*call, *stack.Message) {
	return func(c *call, _ *stack.Message) { c.fail(timerExpiry, timer+" expired") }
}

func (c *call) reject(m *stack.Message) {
	cause := DiscReq.Of(m).Cause & 0x7f
	c.note(cause, "")
	c.Transmit(releaseComplete, c.cause(cause)...)
	c.end()
}

func (c *call) disconnected(m *stack.Message) {
	c.noteReceived(m.PDU)
	DiscInd.Send(c.user(), c.ending)
	c.startRelease(0)
}

func (c *call) unanswered(*stack.Message) {
	c.note(timerExpiry, "T305 expired")
	c.startRelease(c.releaseCause)
}

func (c *call) startRelease(cause uint8) {
	c.releaseCause = cause
	c.enter(releaseRequest)
	c.sendRelease()
}

func (c *call) sendRelease() {
	if c.Start(t308); c.releaseCause == 0 {
		c.Transmit(release)
	} else {
		c.Transmit(release, c.cause(c.releaseCause)...)
	}
}

func (c *call) repeatRelease(*stack.Message) {
	if c.repeated {
		c.note(timerExpiry, "T308 expired")
		c.end()
		return
	}
	c.repeated = true
	c.sendRelease()
}

func (c *call) released(m *stack.Message) {
	c.Transmit(releaseComplete)
	c.completed(m)
}

func (c *call) completed(m *stack.Message) {
	c.noteReceived(m.PDU)
	c.end()
}

func (c *call) lost(m *stack.Message) {
	cause := uint8(temporaryFailure)
	if c.State() == connectionPending {
		cause = NoUserResponding
	}
	c.note(cause, l3.RelInd.Of(m).Reason)
	RelInd.Send(c.user(), c.ending)
	c.Close()
}

func (c *call) end() {
	RelInd.Send(c.user(), c.ending)
	c.End()
}

func (c *call) sendStatus(cause uint8) {
	c.Transmit(status, c.cause(cause, codec.Uint("call_state", stateNumbers[c.State()]))...)
}

// checkStatus gives up a call that the peer does not have (5.5.3.2.1).
func (c *call) checkStatus(m *stack.Message) {
	if m.PDU.Uint("call_state") == 0 {
		c.completed(m)
	}
}

func (c *call) refuse(cause uint8) {
	c.Transmit(releaseComplete, c.cause(cause)...)
	c.End()
}

func (c *call) unknownTransaction(*stack.Message) {
	if !c.Extended() { // 8.3.1: with an extended TI, all but a SETUP is ignored
		c.refuse(l3.InvalidTI)
	}
}

// faulty follows the order of clause 8: the transaction, the type, then the IEs (8.5.3).
func (c *call) faulty(m *stack.Message) {
	l3.Screen(c.Task, m, func(cause uint8) {
		name, unknown := m.PDU.Message(), c.State() == null || c.State() == l3.Injected
		if cause == l3.UnknownMessage {
			name = ""
		}
		switch {
		case name == "SETUP" || name == "EMERGENCY_SETUP":
			if c.Extended() {
				c.refuse(l3.InvalidTI)
			} else if unknown && c.Theirs() {
				c.refuse(cause)
			}
		case name == "RELEASE_COMPLETE":
			c.Accept(m)
		case unknown:
			c.unknownTransaction(m)
		case name == "RELEASE":
			c.note(cause, "faulty RELEASE")
			c.Transmit(releaseComplete, c.cause(cause)...)
			c.end()
		case name == "DISCONNECT":
			c.note(cause, "faulty DISCONNECT")
			DiscInd.Send(c.user(), c.ending)
			c.startRelease(cause)
		default:
			c.sendStatus(cause)
		}
	})
}
