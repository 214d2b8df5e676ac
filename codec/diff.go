package codec

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"strconv"

	"sigcon/codec/internal/table"
)

// Difference is one field in which two PDUs differ. A side is "" where the field
// is absent, and "present" where it has no value to show.
type Difference struct{ Path, Before, After string }

// Diff lists the differences of two PDUs, field by field. It is empty only if
// the octets are equal.
func Diff(a, b *PDU) []Difference {
	var list []Difference
	if a.Message() != b.Message() {
		list = append(list, Difference{"message", a.Message(), b.Message()})
	}
	before, after := a.leaves(), b.leaves()
	values := make(map[string]string, len(after))
	for _, leaf := range after {
		values[leaf.path] = leaf.value
	}
	for _, leaf := range before {
		if values[leaf.path] != leaf.value {
			list = append(list, Difference{leaf.path, leaf.value, values[leaf.path]})
		}
		delete(values, leaf.path)
	}
	for _, leaf := range after {
		if values[leaf.path] != "" {
			list = append(list, Difference{leaf.path, "", leaf.value})
		}
	}
	if len(list) == 0 && !bytes.Equal(a.Octets(), b.Octets()) { // order, padding or length forms
		list = append(list, Difference{"octets", hex.EncodeToString(a.Octets()), hex.EncodeToString(b.Octets())})
	}
	return list
}

type leaf struct{ path, value string }

func (p *PDU) leaves() (list []leaf) {
	var walk func(parent Field, prefix string)
	walk = func(parent Field, prefix string) {
		seen := map[table.Key]int{}
		for f := range parent.Fields() {
			el := f.node().elem
			path := prefix + el.Name
			if n := seen[el.Key]; n > 0 || el.Repeat != nil {
				path += "[" + strconv.Itoa(n) + "]"
			}
			seen[el.Key]++
			if f.hasValue() || f.node().next == f.n+1 && !f.isNoise() {
				if value := f.appendValue(nil); len(value) > 0 || !f.isNoise() {
					list = append(list, leaf{path, cmp.Or(string(value), "present")})
				}
			}
			if f.node().next > f.n+1 {
				walk(f, path+".")
			}
		}
	}
	if len(p.d.nodes) > 0 {
		walk(Field{p, 0}, "")
	}
	return list
}
