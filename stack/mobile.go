package stack

import (
	"cmp"

	"sigcon/codec"
)

// Belonging says how the PDUs of a vtask come to be a mobile's. The kernel
// passes the mobile along with every message, for the user's sake alone: no
// protocol decides by it, and it does not cross a link.
type Belonging uint8

// The ways of belonging.
const (
	// ByCause gives a connection the mobile of the first message that has one.
	// The entity works for the mobile of the message at hand.
	ByCause Belonging = iota
	// ByKey takes the mobile from the low 32 bits of a connection's key.
	ByKey
	// ByMessage treats connections as the entity is, since each serves many mobiles.
	ByMessage
	// ToNoMobile is for a layer that knows nothing of them.
	ToNoMobile
)

// Roster is an entity that knows the mobiles. A stack asks its first one.
type Roster interface {
	HasMobile(mobile int) bool
	// MobileIn tells whose a received PDU is, where nothing else does, or returns 0.
	// The messages that it carries are not decoded yet.
	MobileIn(*codec.PDU) int
}

// HasMobile reports whether a number can be that of a mobile.
func (s *Stack) HasMobile(mobile int) bool { return s.roster == nil || s.roster.HasMobile(mobile) }

// Mobile is the mobile that t is working for, or 0.
func (t *Task) Mobile() int { return cmp.Or(t.mobile, t.vtask.stack.current.mobile) }

// Serve says which mobile the message at hand is for, and so a connection from now on.
func (t *Task) Serve(mobile int) {
	t.vtask.stack.current.mobile = mobile
	if t.key != 0 && t.vtask.typ.Mobiles == ByCause {
		t.mobile = mobile
	}
}

// Serves reports whether a connection is that mobile's. With 0, any is.
func (t *Task) Serves(mobile int) bool { return mobile == 0 || t.mobile == mobile }

// Involve tells the console that the procedure being begun is also another mobile's.
func (t *Task) Involve(mobile int) {
	if involved := t.Stack().config.Involved; involved != nil {
		involved(mobile)
	}
}

// adopt gives a connection that has no mobile yet that of the message at hand.
func (t *Task) adopt() {
	if t.mobile == 0 {
		t.Serve(t.Mobile())
	}
}

// identify is adopt for a received PDU, which may itself say whose it is.
func (t *Task) identify(pdu *codec.PDU) {
	t.adopt()
	if roster := t.Stack().roster; roster != nil && t.Mobile() == 0 && t.vtask.typ.Mobiles != ToNoMobile {
		t.Serve(roster.MobileIn(pdu))
	}
}

// shown is a mobile as the events of the vtask have it.
func (v *Vtask) shown(mobile int) int {
	if v.typ.Mobiles == ToNoMobile {
		return 0
	}
	return mobile
}
