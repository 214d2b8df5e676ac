package capture

import "container/list"

// flowState is what is remembered of one flow.
type flowState interface {
	// held gives the octets of memory that the flow keeps, roughly.
	held() int
	// abandon gives up whatever still waits for a missing part.
	abandon(*dissector)
}

// flows is a table of flows within maxFlows and maxHeld.
type flows[K comparable, S flowState] struct {
	index  map[K]*list.Element
	recent list.List // of *flowEntry[K, S], the last used first
	held   int
}

type flowEntry[K comparable, S flowState] struct {
	key   K
	state S
	held  int
}

// find returns a flow for the caller to change, until the table's next call.
func (t *flows[K, S]) find(d *dissector, key K) (state S, found bool) {
	t.trim(d, maxFlows)
	element := t.index[key]
	if element == nil {
		return state, false
	}
	t.recent.MoveToFront(element)
	return t.entry(element).state, true
}

// add enters a flow that find has just missed.
func (t *flows[K, S]) add(d *dissector, key K, state S) S {
	t.trim(d, maxFlows-1)
	if t.index == nil {
		t.index = map[K]*list.Element{}
	}
	t.index[key] = t.recent.PushFront(&flowEntry[K, S]{key: key, state: state})
	return state
}

// remove forgets a flow that find has just returned.
func (t *flows[K, S]) remove(key K) {
	element := t.index[key]
	t.held -= t.entry(element).held
	t.recent.Remove(element)
	delete(t.index, key)
}

// trim weighs the flow last handed out, as no other can have changed, and
// abandons the idlest until at most limit are left and they fit.
func (t *flows[K, S]) trim(d *dissector, limit int) {
	if t.recent.Len() == 0 {
		return
	}
	last := t.entry(t.recent.Front())
	held := last.state.held()
	t.held += held - last.held
	last.held = held
	for t.recent.Len() > limit || t.held > maxHeld {
		t.evict(d)
	}
}

// evict abandons the idlest flow, and reports whether there was one.
func (t *flows[K, S]) evict(d *dissector) bool {
	if t.recent.Len() == 0 {
		return false
	}
	idlest := t.entry(t.recent.Back())
	idlest.state.abandon(d)
	t.remove(idlest.key)
	return true
}

func (t *flows[K, S]) entry(element *list.Element) *flowEntry[K, S] {
	return element.Value.(*flowEntry[K, S])
}
