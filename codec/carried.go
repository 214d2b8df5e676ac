package codec

import (
	"cmp"
	"slices"
	"sync"

	"sigcon/codec/internal/table"
)

// builtinDefs gives built-in messages, which all Defs share, their carried layers.
var builtinDefs = sync.OnceValue(New)

// routeIntoCarried resolves a path that names a carried message, such as
// SMS_SUBMIT.tp_da in a CP_DATA. It returns nil for any other.
func (m *Message) routeIntoCarried(steps []step) *route {
	for k, s := range steps {
		f := carriedFinder{defs: cmp.Or(m.defs, builtinDefs()), key: s.key, seen: map[carriedPlace]bool{}}
		inner := f.find(m.tree().Type, m.Direction())
		if inner == nil || !isSubsequence(steps[:k], f.steps) {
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

func isSubsequence(some, all []step) bool {
	for _, s := range all {
		if len(some) > 0 && some[0].key == s.key {
			some = some[1:]
		}
	}
	return len(some) == 0
}

type carriedPlace struct {
	t   *table.Type
	dir Direction
}

// carriedFinder looks for a message by key, and leaves the way to it in steps.
type carriedFinder struct {
	defs  *Defs
	key   table.Key
	seen  map[carriedPlace]bool
	steps []step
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
	return nil
}

func (f *carriedFinder) findInLayer(t *tables, dir Direction) *Message {
	for i, m := range slices.Concat(t.byName[f.key], t.messages) {
		if !m.Direction().fits(dir) {
			continue
		}
		f.steps = append(f.steps, step{key: m.root.Key, name: m.Name(), index: -1, message: m.tree()})
		if i < len(t.byName[f.key]) {
			return m
		}
		if t.typed == nil { // an ASN.1 layer has hundreds of messages, all of one type
			if inner := f.find(m.tree().Type, cmp.Or(m.Direction(), dir)); inner != nil {
				return inner
			}
		}
		f.steps = f.steps[:len(f.steps)-1]
	}
	return nil
}
