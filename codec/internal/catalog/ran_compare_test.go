package catalog_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

// ranPair is a field of Wireshark's and those of ours that it stands for.
type ranPair struct {
	theirs string
	ours   []string
}

func (pair ranPair) takes(f ranField) bool {
	taken := false
	for _, selector := range pair.ours {
		if rest, minus := strings.CutPrefix(selector, "-"); f.is(rest) {
			taken = !minus
		}
	}
	return taken
}

func ranPairs() (pairs []ranPair) {
	for line := range strings.Lines(rrFields + rslFields + bssapFields) {
		switch words := strings.Fields(line); {
		case strings.HasPrefix(line, "\t\t"):
			last := &pairs[len(pairs)-1]
			last.ours = append(last.ours, words...)
		case len(words) > 0:
			pairs = append(pairs, ranPair{words[0], words[1:]})
		}
	}
	return pairs
}

var (
	repeatIndex  = regexp.MustCompile(`\[\d+\]`)
	innerMessage = regexp.MustCompile(`(^|\.)[A-Z]`)
)

// ranField is a field with its path in the form ".a.b", and its protocol.
type ranField struct {
	codec.Field
	path, protocol string
}

// ranPDU is a PDU with its name in the form "layer:MESSAGE", and all its fields.
type ranPDU struct {
	*codec.PDU
	name   string
	fields []ranField
}

func ranIndex(p *codec.PDU) ranPDU {
	var fields []ranField
	inner := ""
	for _, f := range p.Walk() {
		if f.Name() == "pd" {
			inner = map[uint64]string{0: "GCC", 6: "RR"}[f.Uint()]
		}
		field := ranField{f, "." + repeatIndex.ReplaceAllString(f.Path(), ""), p.Protocol()}
		if innerMessage.MatchString(field.path) {
			field.protocol = inner
		}
		fields = append(fields, field)
	}
	return ranPDU{p, p.Layer().Name() + ":" + p.Message(), fields}
}

func (f ranField) is(selector string) bool {
	protocol, tail, scoped := strings.Cut(selector, ":")
	if !scoped {
		protocol, tail = f.protocol, selector
	}
	dot := len(f.path) - len(tail) - 1
	return dot >= 0 && f.path[dot] == '.' && f.path[dot+1:] == tail && protocol == f.protocol
}

func (f ranField) isLeaf() bool {
	for range f.Fields() {
		return false
	}
	return true
}

func (f ranField) equals(theirs string) bool {
	n, err := strconv.ParseUint(theirs, 0, 64)
	return f.Text() == theirs || err == nil && f.Matches(strconv.FormatUint(n, 10))
}

// disagreements lists where Wireshark reads a PDU otherwise, and counts the
// values compared by Wireshark's field.
func (p ranPDU) disagreements(r proof.Reading, pairs []ranPair, compared map[string]int) (list []string) {
	if strings.Trim(strings.ReplaceAll(r.Complaint, spareBitsComplaint, ""), "; ") != "" {
		return []string{"complaint: " + r.Complaint}
	}
	if p.Protocol() == "RR" && !proof.SameMessage(p.PDU, r.Info, map[string]string{"CONFIGURATION_CHANGE_ACKNOWLEDGE": "Configuration Change Ack"}) {
		return []string{"summary: " + r.Info}
	}
	fields := slices.DeleteFunc(slices.Clone(p.fields), func(f ranField) bool { return !f.isLeaf() || f.Bits() == 0 || f.Text() == "" })
	for _, pair := range pairs {
		var ours []ranField
		var texts []string
		for _, f := range fields {
			if pair.takes(f) {
				ours, texts = append(ours, f), append(texts, f.Text())
			}
		}
		theirs := slices.DeleteFunc(r.Fields[pair.theirs], func(s string) bool { return s == "<MISSING>" })
		if !slices.EqualFunc(ours, theirs, ranField.equals) {
			list = append(list, fmt.Sprintf("%s is %v, and ours are %v", pair.theirs, theirs, texts))
		}
		compared[pair.theirs] += len(theirs)
	}
	return list
}

func ranReadings(t *testing.T, list []ranPDU, pairs []ranPair) []proof.Reading {
	t.Helper()
	arguments := []string{"gsm_abis_rsl.use_ipaccess_rsl:TRUE"}
	for _, pair := range pairs {
		arguments = append(arguments, pair.theirs)
	}
	var pdus []*codec.PDU
	for _, p := range list {
		pdus = append(pdus, p.PDU)
	}
	return proof.Tshark(t, proof.Frames(pdus), arguments...)
}

// ranGap is a place where Wireshark 4.0 falls short of the specification.
type ranGap struct {
	// where is a protocol, MESSAGE or layer:MESSAGE, then the field concerned, as
	// "name" or "name=value". With no field it is the whole message.
	where   string
	when    func(*codec.PDU) bool // narrows it further
	reason  string
	example string // a layer, and a legal PDU on which Wireshark disagrees
}

// find returns the path of what must go for a PDU to avoid the gap: a
// field, the IE round a value, or "" for all of it.
func (g ranGap) find(p ranPDU) (path string, ok bool) {
	scope, field, _ := strings.Cut(g.where, " ")
	if scope != p.Protocol() && scope != p.Message() && scope != p.name || g.when != nil && !g.when(p.PDU) {
		return "", false
	}
	selector, value, hasValue := strings.Cut(field, "=")
	for _, f := range p.fields {
		switch {
		case !f.is(selector):
		case !hasValue:
			return f.Path(), true
		case f.Matches(value):
			ie, _, _ := strings.Cut(f.Path(), ".")
			return ie, true
		}
	}
	return "", field == ""
}

// avoidingGaps deletes the optional parts that fall into gaps, if that is enough.
func (p ranPDU) avoidingGaps() (ranPDU, bool) {
	for _, gap := range ranGaps {
		if path, found := gap.find(p); found {
			octets, err := p.Delete(path)
			if err != nil || slices.Equal(octets, p.Octets()) {
				return p, false
			}
			if p = ranIndex(p.Layer().Decode(octets, p.Direction())); p.Faults() != nil {
				return p, false
			}
			return p.avoidingGaps()
		}
	}
	return p, true
}

func has(path string) func(*codec.PDU) bool {
	return func(p *codec.PDU) bool { return p.Has(path) }
}

func lacks(paths ...string) func(*codec.PDU) bool {
	return func(p *codec.PDU) bool { return !slices.ContainsFunc(paths, p.Has) }
}

func restStartsLikeAnIE(p *codec.PDU) bool {
	rest, ok := p.Find("rest_octets")
	identifiers := map[string]string{
		"PAGING_REQUEST_TYPE_1": "\x17", "PAGING_REQUEST_TYPE_2": "\x17", "SYSTEM_INFORMATION_TYPE_4": "\x64\x72",
		"IMMEDIATE_ASSIGNMENT": "\x7c", "IMMEDIATE_ASSIGNMENT_EXTENDED": "\x7c",
	}
	return ok && rest.Bits() > 0 && strings.IndexByte(identifiers[p.Message()], p.Octets()[rest.Bit()/8]) >= 0
}

func fillsTheBlock(p *codec.PDU) bool {
	return p.Octets()[len(p.Octets())-1] != 0x2b && slices.Contains([]string{
		"IMMEDIATE_ASSIGNMENT", "PAGING_REQUEST_TYPE_3", "SYSTEM_INFORMATION_TYPE_2TER", "SYSTEM_INFORMATION_TYPE_2QUATER",
		"SYSTEM_INFORMATION_TYPE_3", "SYSTEM_INFORMATION_TYPE_4",
	}, p.Message())
}

func hasMobileAllocation(p *codec.PDU) bool { return len(p.Bytes("mobile_allocation")) > 0 }
