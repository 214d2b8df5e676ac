package msgedit

import (
	"bytes"
	"slices"
	"strings"

	"sigcon/codec"
)

const (
	mostDerived     = 12  // operations; a longer rule is no longer easy to read
	mostDifferences = 100 // each costs an edit and a decoding per derived operation
)

// Derive returns the most readable rule that turns before into after: SET and
// DEL if they give exactly those octets, else octet operations. layer may be nil.
func Derive(layerName, message string, layer *codec.Layer, dir codec.Direction, before, after []byte) *Rule {
	r := &Rule{Layer: layerName, Message: message}
	if layer != nil {
		r.operations = fieldOperations(layer.Decode(before, dir), layer.Decode(after, dir))
	}
	if r.operations == nil {
		r.operations = octetOperations(before, slices.Clone(after))
	}
	return r
}

// fieldOperations takes, step by step, the edit that leaves the fewest
// differences. So it never sets a length that another edit corrects anyway. It
// returns nil if that doesn't lead to the goal.
func fieldOperations(pdu, goal *codec.PDU) []operation {
	var ops []operation
	for !bytes.Equal(pdu.Octets(), goal.Octets()) {
		differences := codec.Diff(pdu, goal)
		if len(ops) == mostDerived || len(differences) > mostDifferences || pdu.Message() != goal.Message() {
			return nil
		}
		var (
			best operation
			next *codec.PDU
		)
		fewest := len(differences) + 1
		for _, op := range candidates(pdu, goal, differences) {
			octets, err := op.onField(pdu)
			if err != nil {
				continue
			}
			edited := pdu.Layer().Decode(octets, pdu.Direction())
			if left := distance(edited, goal); left < fewest {
				best, next, fewest = op, edited, left
			}
		}
		if next == nil {
			return nil
		}
		ops, pdu = append(ops, shortened(best, pdu, next.Octets())), next
	}
	return ops
}

// distance is 0 for the same octets only: spare bits differ in no field.
func distance(pdu, goal *codec.PDU) int {
	if bytes.Equal(pdu.Octets(), goal.Octets()) {
		return 0
	}
	return len(codec.Diff(pdu, goal)) + 1
}

// candidates returns a SET for each field of the goal that differs, and a DEL
// for each field or enclosing IE that the goal lacks.
func candidates(pdu, goal *codec.PDU, differences []codec.Difference) []operation {
	var ops []operation
	tried := map[string]bool{}
	for _, d := range differences {
		if checkPath(d.Path) != nil {
			continue
		}
		if f, ok := goal.Find(d.Path); ok {
			ops = append(ops, operation{verb: setField, path: d.Path, value: f.Text()})
		}
		for end := range len(d.Path) + 1 {
			path := d.Path[:end]
			if (end == len(d.Path) || d.Path[end] == '.') && !tried[path] && pdu.Has(path) && (end == len(d.Path) || !goal.Has(path)) {
				tried[path] = true
				ops = append(ops, operation{verb: deleteField, path: path})
			}
		}
	}
	return ops
}

// shortened drops the outer levels of a path while the edit stays the same. It
// keeps the IE's name, since one such as "value" says little alone.
func shortened(op operation, pdu *codec.PDU, want []byte) operation {
	levels := strings.Split(op.path, ".")
	from := len(levels) - 2
	if from >= 0 && slices.Contains(pdu.Messages(), levels[from]) {
		from++
	}
	for ; from > 0; from-- {
		short := op
		short.path = strings.Join(levels[from:], ".")
		if got, err := short.onField(pdu); err == nil && bytes.Equal(got, want) {
			return short
		}
	}
	return op
}

// octetOperations leaves alone what both ends have in common.
func octetOperations(before, after []byte) []operation {
	head := 0
	for head < min(len(before), len(after)) && before[head] == after[head] {
		head++
	}
	old, fresh := before[head:], after[head:]
	tail := 0
	for len(old) > 0 && len(fresh) > 0 && old[len(old)-1] == fresh[len(fresh)-1] {
		old, fresh, tail = old[:len(old)-1], fresh[:len(fresh)-1], tail+1
	}
	if len(old) == 0 && len(fresh) == 0 {
		return []operation{{verb: skip}}
	}
	var ops []operation
	if head > 0 {
		ops = append(ops, operation{verb: skip, count: head})
	}
	switch {
	case len(old) == len(fresh):
		return append(ops, overwrites(old, fresh)...)
	case len(old) > 0 && tail == 0:
		ops = append(ops, operation{verb: cutRest})
	case len(old) > 0:
		ops = append(ops, operation{verb: cut, count: len(old)})
	}
	if len(fresh) > 0 {
		ops = append(ops, operation{verb: insert, octets: fresh})
	}
	return ops
}

// overwrites skips what is unchanged, so the rule keeps such octets as they are
// in later PDUs too. old and fresh differ in their first and last octets.
func overwrites(old, fresh []byte) []operation {
	var ops []operation
	for at, end := 0, 0; at < len(old); at = end {
		same := old[at] == fresh[at]
		for end < len(old) && (old[end] == fresh[end]) == same {
			end++
		}
		if same {
			ops = append(ops, operation{verb: skip, count: end - at})
		} else {
			ops = append(ops, operation{verb: overwrite, octets: fresh[at:end]})
		}
	}
	if len(ops) > mostDerived {
		return []operation{{verb: overwrite, octets: fresh}}
	}
	return ops
}
