package codec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// step is one name of a path. index is -1 where the path gives none.
type step struct {
	key     table.Key
	name    string
	index   int
	tagged  bool
	message *table.Elem // set where the step enters a carried message
}

// parsePath appends the steps of a path; there are none if it is malformed.
func parsePath(steps []step, path string) []step {
	for more := true; more; {
		s := step{index: -1}
		s.name, path, more = strings.Cut(path, ".")
		if last := len(s.name) - 1; last > 0 && s.name[last] == ']' {
			name, index, _ := strings.Cut(s.name[:last], "[")
			n, err := strconv.ParseUint(index, 10, 31)
			if err != nil || n >= maxFields {
				return nil
			}
			s.name, s.index = name, int(n)
		}
		s.key = table.KeyOf(s.name)
		steps = append(steps, s)
	}
	return steps
}

// find returns the node under n that a path names, or -1. A full path comes
// before one that leaves out levels.
func (p *PDU) find(n int32, path string) int32 {
	var room [6]step
	return p.findSteps(n, parsePath(room[:0], path))
}

func (p *PDU) findSteps(n int32, steps []step) int32 {
	if len(steps) == 0 || len(p.d.nodes) == 0 {
		return -1
	}
	if found := p.search(n, steps, true); found >= 0 {
		return found
	}
	return p.search(n, steps, false)
}

func (p *PDU) search(n int32, steps []step, full bool) int32 {
	s, nodes, seen := &steps[0], p.d.nodes, 0
	for i, end := n+1, nodes[n].next; i < end; {
		if nodes[i].elem.Key != s.key {
			if i++; full {
				i = nodes[i-1].next
			}
			continue
		}
		if s.index < 0 || s.index == seen {
			if len(steps) == 1 {
				return i
			}
			if found := p.search(i, steps[1:], full); found >= 0 {
				return found
			}
		}
		i = nodes[i].next
		seen++
	}
	return -1
}

// route is a path in full, through the tables. steps[:named] lead to the field
// that it names, and the rest on to that field's main one.
type route struct {
	steps []step
	named int
}

func (r *route) stepsFor(v *Value) []step {
	if v.kind == unset || v.kind == bitString {
		return r.steps[:r.named]
	}
	return r.steps
}

// resolve finds a path in the description of root.
func resolve(root *table.Elem, path string) (*route, error) {
	steps := parsePath(nil, path)
	if r := resolveSteps(root, steps); r != nil {
		return r, nil
	}
	return nil, pathError(root.Name, path, fieldNames(root.Type))
}

func resolveSteps(root *table.Elem, steps []step) *route {
	if len(steps) == 0 || slices.ContainsFunc(steps, isTooFar) {
		return nil
	}
	for _, full := range []bool{true, false} {
		r := resolver{full: full, failed: map[attempt]bool{}}
		if r.walk(root.Type, steps) {
			return r.route()
		}
	}
	return nil
}

// isTooFar keeps a slip of the finger from making all items up to its index.
func isTooFar(s step) bool { return s.index >= maxNewItems }

type attempt struct {
	t     *table.Type
	steps int
}

type resolver struct {
	full   bool
	failed map[attempt]bool // or still under way: types may contain themselves
	elems  []*table.Elem
	index  []int
}

func (r *resolver) walk(t *table.Type, steps []step) bool {
	if len(steps) == 0 {
		return true
	}
	if r.failed[attempt{t, len(steps)}] {
		return false
	}
	r.failed[attempt{t, len(steps)}] = true
	for _, el := range t.Elems {
		rest, index := steps, -1
		if el.Key == steps[0].key {
			rest, index = steps[1:], steps[0].index
		} else if r.full || el.Type.Elems == nil {
			continue
		}
		r.elems, r.index = append(r.elems, el), append(r.index, index)
		if r.walk(el.Type, rest) {
			return true
		}
		r.elems, r.index = r.elems[:len(r.elems)-1], r.index[:len(r.index)-1]
	}
	return r.unlisted(t, steps)
}

func (r *resolver) route() *route {
	// "arfcn[2]" may mean the third of the groups that each hold one.
	for i := len(r.elems) - 1; i > 0; i-- {
		repeated := func(el *table.Elem) bool { return el.Repeat != nil }
		// A tag, or a name that waits for its open type, may repeat for all that is known.
		el := r.elems[i]
		mayRepeat := repeated(el) || asn1.IsTree(el) || el.Type.Child != nil && len(el.Type.Elems) == 0
		if r.index[i] >= 0 && r.index[i-1] < 0 && !mayRepeat && slices.ContainsFunc(r.elems[:i], repeated) {
			r.index[i-1], r.index[i] = r.index[i], -1
		}
	}
	found := &route{named: len(r.elems)}
	for i, el := range r.elems {
		found.steps = append(found.steps, stepTo(el, r.index[i]))
	}
	found.steps = appendMain(found.steps, r.elems[len(r.elems)-1])
	return found
}

func stepTo(el *table.Elem, index int) step {
	return step{key: el.Key, name: el.Name, index: index, tagged: el.Tagged() || el.Pointer != nil}
}

// appendMain leads from a group to the one value that stands for it, if any.
func appendMain(steps []step, group *table.Elem) []step {
	start := len(steps)
	for range 8 {
		if group.Type.Kind > table.Choice {
			return steps
		}
		i := slices.IndexFunc(group.Type.Elems, func(el *table.Elem) bool { return isMain(group, el) })
		if i < 0 {
			break
		}
		group = group.Type.Elems[i]
		steps = append(steps, stepTo(group, -1))
	}
	return steps[:start]
}

// isMain is true of a field marked MAIN, named like its group, or alone in it.
func isMain(group, el *table.Elem) bool {
	if el.Main || el.Key == group.Key {
		return true
	}
	elems := group.Type.Elems
	return el.Repeat == nil && !el.Spare && !el.Steers() && slices.Contains(elems, el) &&
		!slices.ContainsFunc(elems, func(other *table.Elem) bool { return other != el && !other.Spare && !other.Steers() })
}

func fieldNames(t *table.Type) (list []string) {
	seen, walked := map[table.Key]bool{}, map[*table.Type]bool{}
	var walk func(*table.Type)
	walk = func(t *table.Type) {
		walked[t] = true
		for _, el := range t.Elems {
			if !el.Steers() && !el.Spare && !seen[el.Key] {
				seen[el.Key], list = true, append(list, el.Name)
			}
			if el.Type.Elems != nil && !walked[el.Type] {
				walk(el.Type)
			}
		}
	}
	walk(t)
	return list
}

func unknownField(name string, known []string) error { return names.Unknown("field", name, known) }

// pathError says what is wrong with a path that leads nowhere.
func pathError(message, path string, known []string) error {
	steps := parsePath(nil, path)
	if steps == nil {
		return fmt.Errorf("%q is no path: expected names joined by dots, and a repeat as name[0]", path)
	}
	for _, s := range steps {
		if isTooFar(s) {
			return fmt.Errorf("%s is not present, and past the limit of %d new items", path, maxNewItems)
		}
		if !slices.ContainsFunc(known, func(name string) bool { return table.KeyOf(name) == s.key }) {
			return fmt.Errorf("%s: %w", message, unknownField(s.name, known))
		}
	}
	return fmt.Errorf("%s is not present in this %s", path, message)
}
