package onwire

import (
	"encoding/hex"
	"slices"
	"strings"
	"unicode/utf8"

	"sigcon/codec"
)

// OctetsField stands for all the octets of a PDU, where a field's name may.
const OctetsField = "octets"

// Fact is one thing that a PDU says: that a field is there, and perhaps its value.
type Fact struct {
	Path, Value string
	HasValue    bool
	// Varies says why it has no value: that differs by nature.
	Varies bool
}

// Facts lists what p says, but for the PDUs inside it, which are only named.
// Each path is the shortest that finds its field. A PDU whose fields do not
// tell it all has its octets for its one fact.
func (p *PDU) Facts(defs *codec.Defs) []Fact {
	octets := []Fact{{Path: OctetsField, Value: hex.EncodeToString(p.own), HasValue: true}}
	r, ok := p.Read(defs)
	if !ok || r.Faulty() {
		return octets
	}
	carriers := p.carriersIn(r)
	var facts []Fact
	for f := range r.Facts() {
		fact := Fact{Value: f.Text(), Varies: f.Varies()}
		if i := slices.IndexFunc(carriers, func(c codec.Field) bool { return c.Holds(f) }); i >= 0 {
			f, fact = carriers[i], Fact{}
		}
		fact.HasValue = fact.Value != "" && !fact.Varies
		fact.Path = shortestPath(r.Field, f)
		switch {
		case fact.Path == "", fact.HasValue && (!f.Matches(fact.Value) || !utf8.ValidString(fact.Value)):
			return octets
		case !fact.HasValue:
			fact.Value = ""
		}
		if len(facts) == 0 || facts[len(facts)-1] != fact {
			facts = append(facts, fact)
		}
	}
	return facts
}

// carriersIn finds the fields that hold the PDUs inside p.
func (p *PDU) carriersIn(r Reading) (carriers []codec.Field) {
	parts := r.Whole.Parts()
	for _, i := range p.inner {
		var parent codec.Field
		for _, f := range r.Whole.Walk() {
			if i < len(parts) && f != parts[i].Field && f.Holds(parts[i].Field) {
				parent = f
			}
		}
		if parent != (codec.Field{}) && !slices.Contains(carriers, parent) {
			carriers = append(carriers, parent)
		}
	}
	return carriers
}

// shortestPath leaves out the outer levels for as long as the path still stands for the field, or returns "".
func shortestPath(root, f codec.Field) string {
	levels := strings.Split(f.Path(), ".")
	for from := len(levels) - 1; from >= 0; from-- {
		path := strings.Join(levels[from:], ".")
		if found, _ := root.Find(path); found == f || standsFor(found, f) {
			return path
		}
	}
	return ""
}

// standsFor reports whether a group says nothing but that field, and has its value.
func standsFor(group, f codec.Field) bool {
	return group.Holds(f) && group.Text() == f.Text() && slices.Equal(slices.Collect(group.Facts()), []codec.Field{f})
}
