package l3

import (
	"slices"

	"sigcon/stack"
)

// A transaction's key is its mobile's number, with a slot above it that tells
// the mobile's transactions of one protocol apart. Slot 0 is for one that this
// side begins, and otherwise for the first.
const (
	slotShift       = 32
	maxTransactions = 4
	extendedTI      = 7
)

func key(mobile, slot int) stack.Key { return stack.Key(mobile) | stack.Key(slot)<<slotShift }

// MobileOf is the mobile that a transaction's key belongs to.
func MobileOf(k stack.Key) int { return int(uint32(k)) }

// Request is the parameters of MM-EST-REQ.
type Request struct {
	PD     uint8 `name:"pd" default:"3" help:"protocol discriminator of the user"`
	Attach bool  `name:"attach" default:"on" help:"update the location first, if the mobile has not yet"`
}

// Identifier is a transaction identifier, with the flag that this side sends.
type Identifier struct {
	Flag      uint8 `name:"ti_flag" default:"0"`
	TI        uint8 `name:"ti" default:"0"`
	Extension uint8 `name:"tie" default:"0"`
}

// Link is the parameters of MM-EST-CNF and MM-EST-IND.
type Link struct {
	Identifier
	// vsd is the mobile's send state variable, which MM, CC and SS share. The network has none.
	vsd *uint8
}

// Result says how something ended.
type Result struct {
	Reason string `name:"reason" default:"" help:"why it failed, if it did"`
}

// The service of MM to CC, SS and SMS (24.007 9.2.2 and 10.2.2). Requests go to
// the mobile's key, and the rest to the transaction's.
var (
	EstReq  = stack.NewPrimitive[Request]("mm_est_req", stack.Up, "Ask for an MM connection.")
	EstCnf  = stack.NewPrimitive[Link]("mm_est_cnf", stack.Down, "")
	EstInd  = stack.NewPrimitive[Link]("mm_est_ind", stack.Down, "")
	DataReq = stack.NewPrimitive[stack.None]("mm_data_req", stack.Up, "Send a message on an MM connection.")
	DataInd = stack.NewPrimitive[stack.None]("mm_data_ind", stack.Down, "")
	RelReq  = stack.NewPrimitive[Request]("mm_rel_req", stack.Up, "Release an MM connection.")
	RelInd  = stack.NewPrimitive[Result]("mm_rel_ind", stack.Down, "")
	SyncReq = stack.NewPrimitive[stack.None]("mm_sync_req", stack.Up, "Ask for a traffic channel.")
	SyncInd = stack.NewPrimitive[Result]("mm_sync_ind", stack.Down, "")
)

// User is a transaction, as MM knows it.
type User struct {
	Request
	key stack.Key
	id  Identifier
}

// UserOf is the sender of MM-EST-REQ.
func UserOf(m *stack.Message) User { return User{Request: EstReq.Of(m), key: m.SenderKey()} }

func (u User) address(mm *stack.Task) stack.Address {
	iface := stack.Interface("UP1")
	switch u.PD {
	case SMS:
		iface = "UP2"
	case SS:
		iface = "UP3"
	}
	return mm.Via(iface).Key(u.key)
}

// Release tells the user that it has no MM connection.
func (u User) Release(mm *stack.Task, reason string) { RelInd.Send(u.address(mm), Result{reason}) }

// Connections are the MM connections of one mobile.
type Connections struct {
	// Waiting have asked for a connection, the oldest first.
	Waiting []User
	// VSD is the mobile's send state variable.
	VSD    *uint8
	active []User
	nextTI uint8
}

// Active counts the established connections.
func (c *Connections) Active() int { return len(c.active) }

func (c *Connections) find(pd uint8, id Identifier) int {
	return slices.IndexFunc(c.active, func(u User) bool { return u.PD == pd && u.id == id })
}

// Grant establishes the connection of the first user that waits.
func (c *Connections) Grant(mm *stack.Task) {
	u := c.Waiting[0]
	c.Waiting = c.Waiting[1:]
	for range extendedTI {
		u.id, c.nextTI = Identifier{TI: c.nextTI}, (c.nextTI+1)%extendedTI
		if c.find(u.PD, u.id) < 0 {
			break
		}
	}
	c.active = append(c.active, u)
	EstCnf.Send(u.address(mm), Link{u.id, c.VSD})
}

// Refuse sends away the first n users that wait.
func (c *Connections) Refuse(mm *stack.Task, n int, reason string) {
	for _, u := range c.Waiting[:n] {
		u.Release(mm, reason)
	}
	c.Waiting = c.Waiting[n:]
}

// ReleaseActive ends the established connections.
func (c *Connections) ReleaseActive(mm *stack.Task, reason string) {
	for _, u := range c.active {
		u.Release(mm, reason)
	}
	c.active, c.nextTI = nil, 0
}

// Remove carries out MM-REL-REQ. It reports whether that was from the first user that waits.
func (c *Connections) Remove(m *stack.Message) (first bool) {
	sender := func(u User) bool { return u.PD == RelReq.Of(m).PD && u.key == m.SenderKey() }
	first = slices.IndexFunc(c.Waiting, sender) == 0
	c.Waiting, c.active = slices.DeleteFunc(c.Waiting, sender), slices.DeleteFunc(c.active, sender)
	return first
}

// Sync tells the calls how the assignment of a traffic channel has ended.
func (c *Connections) Sync(mm *stack.Task, failure string) {
	for _, u := range c.active {
		if u.PD == CC {
			SyncInd.Send(u.address(mm), Result{failure})
		}
	}
}

// IsCM reports whether a message is for Deliver.
func IsCM(octets []byte) bool {
	pd := PD(octets)
	return len(octets) >= 2 && (pd == CC || pd == SMS || pd == SS)
}

// Deliver hands a message to its transaction, or to a new one, which it reports.
func (c *Connections) Deliver(mm *stack.Task, mobile int, octets []byte) (opened bool) {
	u := User{Request: Request{PD: PD(octets)}, id: Identifier{Flag: octets[0]>>7 ^ 1, TI: octets[0] >> 4 & 7}}
	if u.id.TI == extendedTI {
		u.id.Extension = octets[1] & 0x7f
	}
	if i := c.find(u.PD, u.id); i >= 0 {
		DataInd.SendData(c.active[i].address(mm), stack.None{}, octets)
		return false
	}
	taken := func(other User) bool { return other.PD == u.PD && other.key == u.key }
	for slot := range maxTransactions {
		// The layers above CP use slot 0 before MM hears of it.
		if u.key = key(mobile, slot); slot == 0 && u.PD == SMS || slices.ContainsFunc(c.active, taken) || slices.ContainsFunc(c.Waiting, taken) {
			continue
		}
		c.active = append(c.active, u)
		EstInd.SendData(u.address(mm), Link{u.id, c.VSD}, octets)
		return true
	}
	mm.Warnf("a message is ignored: the limit is %d transactions of a protocol", maxTransactions)
	return false
}
