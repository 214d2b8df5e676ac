package wcdma

import (
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// simulator is what the mobiles' vtasks share. Their connections are keyed by
// the mobile's number.
type simulator struct {
	plan     *plan.Plan
	handsets map[int]*handset
	// switchedOn lists the handsets in the order of their first use.
	switchedOn []*handset
	byTMUI     map[tmui]*handset
	// listeners says who receives each dedicated short code.
	listeners    map[leg]stack.Key
	latestMobile int
}

// handset is what a mobile remembers between connections.
type handset struct {
	plan.Subscriber
	sector *plan.Sector // where it camps
	area   plan.Area    // where it is registered
	tmui   tmui
	source plan.Area // that assigned the TMUI
	// firstPID, unless 0, is the PID of its next access.
	firstPID uint16
	// wrongResult spoils its next authentication result.
	wrongResult bool
	// connected: it has or is getting a dedicated channel. updating: it waits for
	// the result of a location update. due: it is in line for one.
	connected, updating, due bool
}

func newSimulator(p *plan.Plan) *simulator {
	s := &simulator{
		plan: p, handsets: map[int]*handset{}, byTMUI: map[tmui]*handset{},
		listeners: map[leg]stack.Key{}, latestMobile: p.First(),
	}
	s.handset(p.First())
	return s
}

// handset switches a mobile on if need be. It is nil if vlr.dat lacks the mobile.
func (s *simulator) handset(mobile int) *handset {
	h := s.handsets[mobile]
	if h != nil {
		return h
	}
	subscriber, ok := s.plan.Subscriber(mobile)
	if !ok {
		return nil
	}
	h = &handset{Subscriber: subscriber, sector: subscriber.Home, area: subscriber.Home.Station.Area}
	s.handsets[mobile], s.switchedOn = h, append(s.switchedOn, h)
	return h
}

// find returns the mobile that has an identity, or nil.
func (s *simulator) find(id userID) *handset {
	if id.temporary {
		return s.byTMUI[id.tmui]
	}
	subscriber, _ := s.plan.SubscriberOf(id.imui)
	return s.handset(subscriber.Mobile)
}

func (s *simulator) setTMUI(h *handset, t tmui, source plan.Area) {
	if s.byTMUI[h.tmui] == h {
		delete(s.byTMUI, h.tmui)
	}
	if h.tmui, h.source = t, source; t != 0 {
		s.byTMUI[t] = h
	}
}

// identity is the TMUI once the mobile has one.
func (h *handset) identity() userID {
	if h.tmui != 0 {
		return byTMUI(h.tmui)
	}
	return byIMUI(h.IMUI())
}

// msTask is the start of a connection that belongs to one mobile.
type msTask struct {
	task
	phone *handset
}

func (t *msTask) init(kernel *stack.Task) error {
	if err := t.task.init(kernel); err != nil {
		return err
	}
	if t.phone = t.sim.handset(t.mobile()); t.phone == nil {
		// Only a primitive from the console leads here. It plays on a stand-in.
		spare := *t.sim.switchedOn[0]
		t.phone = &spare
		t.Warnf("%s has no mobile %d", subscriberFile, t.mobile())
	}
	return nil
}
