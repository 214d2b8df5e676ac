package template

import (
	"encoding/json"
	"strconv"
	"strings"

	"sigcon/codec"
)

// field is a field of the codec's JSON, or the whole PDU.
type field struct {
	Name    string          `json:"name,omitempty"`
	Message string          `json:"message,omitempty"`
	Value   json.RawMessage `json:"value,omitempty"`
	Fields  []*field        `json:"fields"`
	notes

	decoded codec.Field
}

// fieldsOf returns a PDU's tree, and its fields in the order of PDU.Walk.
func fieldsOf(p *codec.PDU) (top *field, all []*field, err error) {
	data, err := p.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(data, &top)
	}
	if err != nil {
		return nil, nil, err
	}
	parents := []*field{top}
	next := []int{0}
	for depth, decoded := range p.Walk() {
		f := parents[depth].Fields[next[depth]]
		next[depth]++
		f.decoded = decoded
		parents, next, all = append(parents[:depth+1], f), append(next[:depth+1], 0), append(all, f)
	}
	return top, all, nil
}

func (f *field) encode(defs *codec.Defs) ([]byte, error) {
	data, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	return defs.EncodeJSON(data)
}

// index finds the fields of a PDU's tree by path.
type index struct {
	pdu     *codec.PDU
	top     *field
	byField map[codec.Field]*field
}

func indexOf(p *codec.PDU) (index, error) {
	top, all, err := fieldsOf(p)
	x := index{p, top, make(map[codec.Field]*field, len(all))}
	for _, f := range all {
		x.byField[f.decoded] = f
	}
	return x, err
}

// lookup also follows tags into what has been described since a template was written.
func (x index) lookup(path string) (*field, error) {
	decoded, err := x.pdu.Lookup(path)
	if err == nil {
		return x.byField[decoded], nil
	}
	named, tags, _ := strings.Cut(strings.ToLower(path), ".tag_")
	decoded, ok := x.pdu.Find(named)
	if !ok {
		return nil, err
	}
	f := x.byField[decoded]
	if f.Name == "argument" || f.Name == "result" || f.Name == "parameter" { // described, it has the first tag itself
		f = &field{Fields: []*field{f}}
	}
	for step := range strings.SplitSeq(tags, ".tag_") {
		iei, repeat, _ := strings.Cut(strings.TrimSuffix(step, "]"), "[")
		n, _ := strconv.Atoi(repeat) // 0 if there is none
		found := f.tagged(nil, iei)
		if n < 0 || n >= len(found) {
			return nil, err
		}
		f = found[n]
	}
	return f, nil
}

// tagged appends the elements of one tag that lie directly inside f.
func (f *field) tagged(list []*field, iei string) []*field {
	for _, c := range f.Fields {
		switch c.IEI {
		case iei:
			list = append(list, c)
		case "":
			list = c.tagged(list, iei)
		}
	}
	return list
}
