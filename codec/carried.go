package codec

import (
	"cmp"
	"slices"
	"sync"

	"sigcon/codec/internal/table"
)

// builtinDefs gives built-in messages, which all Defs share, their carried layers.
var builtinDefs = sync.OnceValue(New)

func (m *Message) carriedDefs() *Defs { return cmp.Or(m.defs, builtinDefs()) }

// routeIntoCarried resolves a path that names a carried message, such as
// SMS_SUBMIT.tp_da in a CP_DATA. It returns nil for any other.
func (m *Message) routeIntoCarried(steps []step) *route {
	for k, s := range steps {
		f := carriedFinder{defs: m.carriedDefs(), key: s.key, before: steps[:k], seen: map[carriedPlace]bool{}}
		inner := f.find(m.tree().Type, m.Direction())
		if inner == nil {
			continue
		}
		rest := &route{}
		if k+1 < len(steps) {
			rest = resolveSteps(inner.tree(), steps[k+1:])
		}
		if rest != nil {
			return &route{steps: slices.Concat(f.steps, rest.steps), named: len(f.steps) + rest.named}
		}
	}
	return nil
}

// follow reports whether a way passes the steps of a path in order. If so, it
// gives the way their indices.
func follow(way, path []step) bool {
	indexed := slices.Clone(way)
	for i, s := range way {
		if len(path) > 0 && path[0].key == s.key && !isTooFar(path[0]) {
			indexed[i].index, path = path[0].index, path[1:]
		}
	}
	if len(path) == 0 {
		copy(way, indexed)
	}
	return len(path) == 0
}

type carriedPlace struct {
	t   *table.Type
	dir Direction
}

// carriedFinder looks for a message by key, and leaves the way to it in steps.
type carriedFinder struct {
	defs   *Defs
	key    table.Key
	before []step // what the path names on the way
	seen   map[carriedPlace]bool
	steps  []step
}

func (f *carriedFinder) find(t *table.Type, dir Direction) *Message {
	if f.seen[carriedPlace{t, dir}] {
		return nil
	}
	f.seen[carriedPlace{t, dir}] = true
	for _, c := range t.Carries {
		if l, err := f.defs.Layer(c.Layer); err == nil {
			if m := f.findInLayer(l.tables.Load(), cmp.Or(Direction(c.Direction), dir)); m != nil {
				return m
			}
		}
	}
	for _, el := range t.Elems {
		f.steps = append(f.steps, stepTo(el, -1))
		if m := f.find(el.Type, dir); m != nil {
			return m
		}
		f.steps = f.steps[:len(f.steps)-1]
	}
	if t.Keyed == nil {
		return nil
	}
	for _, el := range t.Keyed() {
		if m := f.find(el.Type, dir); m != nil {
			return m
		}
	}
	return nil
}

func (f *carriedFinder) findInLayer(t *tables, dir Direction) *Message {
	for i, m := range slices.Concat(t.byName[f.key], t.messages) {
		if !m.Direction().fits(dir) {
			continue
		}
		f.steps = append(f.steps, step{key: m.root.Key, name: m.Name(), index: -1, message: m.tree()})
		if i < len(t.byName[f.key]) && follow(f.steps, f.before) {
			return m
		}
		if t.typed == nil || m.desc.Body.ASN1.Preset == nil { // a message about one operation adds no way
			if inner := f.find(m.tree().Type, cmp.Or(m.Direction(), dir)); inner != nil {
				return inner
			}
		}
		f.steps = f.steps[:len(f.steps)-1]
	}
	return nil
}
