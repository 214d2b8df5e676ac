package wcdma

import (
	"fmt"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The interfaces beyond UP, DOWN and RES, as struct.str joins them.
const (
	// Of Management. MM's end is RES3 too.
	toCC     stack.Interface = "RES1"
	toTAC    stack.Interface = "RES2"
	mgtMM    stack.Interface = "RES3"
	toRRC    stack.Interface = "RES4"
	toOthers stack.Interface = "RES5"
	toPacket stack.Interface = "RES6"
	// Of RRC. The common channel protocols' end is RES2 too.
	upToTAC   stack.Interface = "UP2"
	rrcOthers stack.Interface = "RES2"
	rrcToPHYS stack.Interface = "RES3"
	// Of PHYS, AUX and packet control.
	upToOthers  stack.Interface = "UP2"
	upToPacket  stack.Interface = "UP3"
	auxToPacket stack.Interface = "UP2"
	packetToAUX stack.Interface = "DOWN2"
)

// States that several automata have.
const (
	idle      stack.State = "IDLE"
	active    stack.State = "ACTIVE"
	connected stack.State = "CONNECTED"
	releasing stack.State = "RELEASING"
)

type states = []stack.State

var none stack.None

// task is the start of every automaton's data. The vtasks of a node share what
// its Management holds: net in the network, sim in the mobile.
type task struct {
	*stack.Task
	plan *plan.Plan
	net  *network
	sim  *simulator
}

func (t *task) init(kernel *stack.Task) error {
	t.Task = kernel
	for _, v := range t.Stack().Vtasks() {
		if v.Info().Node != t.Vtask().Info().Node {
			continue
		}
		if m := stack.Data[nwManagement](v.Entity()); m != nil && t.inNetwork() {
			t.plan, t.net = m.plan, m.net
			return nil
		}
		if m := stack.Data[msManagement](v.Entity()); m != nil && !t.inNetwork() {
			t.plan, t.sim = m.plan, m.sim
			return nil
		}
	}
	return fmt.Errorf("%s: vtask %s needs the Management of its side, in the same node and declared before it",
		t.Stack().File(stack.StructureFile).Path, t.Name())
}

func (t *task) base() *task     { return t }
func (t *task) inNetwork() bool { return t.Vtask().Type().Direction == codec.Downlink }

func (t *task) readPlan() (err error) {
	s := t.Stack()
	t.plan, err = plan.Read(s.File(stationFile), s.File(sectorFile), s.File(subscriberFile))
	return err
}

// mobile is the mobile of a connection that is keyed by it.
func (t *task) mobile() int { return int(t.Key()) }

func (t *task) up() stack.Address   { return t.Via(stack.Up) }
func (t *task) down() stack.Address { return t.Via(stack.Down) }
func (t *task) res() stack.Address  { return t.Via(stack.Res) }

func (t *task) end(*stack.Message) {
	t.To(idle)
	t.Close()
}

// entity returns the data of the entity that a connection belongs to.
func entity[C any](t *stack.Task) *C { return stack.Data[C](t.Vtask().Entity()) }

// ignored gives rows for signals that need no reaction. An entity has them for
// what may still be on its way when a connection ends.
func ignored[C any](signals ...stack.Signal) []stack.Transition[C] {
	rows := make([]stack.Transition[C], len(signals))
	for i, s := range signals {
		rows[i] = stack.Transition[C]{State: stack.Any, On: s}
	}
	return rows
}

// relay gives a row that passes a primitive on unchanged.
func relay[C, P any](p stack.Primitive[P], to func(*C) stack.Address) stack.Transition[C] {
	return stack.Transition[C]{State: stack.Any, On: p, Do: func(c *C, m *stack.Message) { p.Relay(to(c), m, m.Data) }}
}

// injectedFor returns the subscriber that an injection is meant for: the one
// named, or else the one that was connected last.
func (t *task) injectedFor(in stack.Injection) (plan.Subscriber, bool) {
	mobile := in.Mobile
	switch {
	case mobile != 0:
	case t.net != nil:
		mobile = t.net.latestMobile
	default:
		mobile = t.sim.latestMobile
	}
	s, ok := t.plan.Subscriber(mobile)
	if !ok {
		t.Refuse(in, fmt.Sprintf("%s has no mobile %d", subscriberFile, mobile))
	}
	t.Serve(s.Mobile)
	return s, ok
}

// linkFor returns the key of the dedicated channel that an injection takes. If
// there is none, it asks RRC, at the address, to open one.
func (t *task) linkFor(in stack.Injection, rrc stack.Address) (stack.Key, bool) {
	if t.net != nil && in.Mobile == 0 && t.net.links[t.net.latestLink] != nil {
		t.Serve(t.net.mobileOn(t.net.latestLink))
		return t.net.latestLink, true
	}
	s, ok := t.injectedFor(in)
	if !ok {
		return 0, false
	}
	var open bool
	key := stack.Key(s.Mobile)
	if t.net == nil {
		open = t.sim.handset(s.Mobile).connected
	} else if key, open = t.net.linkOf(s.Mobile); !open {
		key = t.net.newKey()
	}
	if !open {
		establishReq.Send(rrc.Key(key), establishParams{Mobile: s.Mobile})
	}
	return key, true
}

// injectOnLink hands an injection to the connection of its dedicated channel.
func (t *task) injectOnLink(m *stack.Message, rrc stack.Address) {
	if key, ok := t.linkFor(stack.Inject.Of(m), rrc); ok {
		t.Vtask().Open(key).Forward(m)
	}
}

// injectAboveRRC is the entity's Inject row in the layers that RRC serves.
func (t *task) injectAboveRRC(m *stack.Message) { t.injectOnLink(m, t.down()) }
