package codec

import (
	"fmt"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// FaultKind says how a receiver should react, after 3GPP TS 24.008 clause 8.
type FaultKind uint8

// The kinds of fault. Unknown IEs that may be skipped, and repeats, are none.
const (
	ShortHeader           FaultKind = iota + 1 // too short to hold a message type (8.2)
	UnknownProtocol                            // no protocol has this header
	UnknownMessage                             // unknown type, or wrong direction (8.4)
	MissingMandatory                           // a mandatory IE is not there (8.5)
	InvalidMandatory                           // a mandatory IE is malformed (8.5)
	ComprehensionRequired                      // an unknown IE that cannot be skipped (8.5)
	InvalidOptional                            // an optional IE is malformed: treat it as absent (8.7.1)
	ExtraOctets                                // octets follow the end of the message
	OverLimit                                  // past one of the codec's limits
)

var faultKinds = []string{
	"", "short-header", "unknown-protocol", "unknown-message", "missing-mandatory", "invalid-mandatory",
	"comprehension-required", "invalid-optional", "extra-octets", "over-limit",
}

// String is the kind's name in JSON.
func (k FaultKind) String() string {
	if int(k) < len(faultKinds) {
		return faultKinds[k]
	}
	return ""
}

// MarshalText writes String.
func (k FaultKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads String.
func (k *FaultKind) UnmarshalText(text []byte) error {
	i := names.Index(faultKinds, string(text))
	if i < 0 {
		return names.Unknown("kind of fault", string(text), faultKinds[1:])
	}
	*k = FaultKind(i)
	return nil
}

// Fault is one thing wrong with a PDU. Bit counts from the start of the PDU.
type Fault struct {
	Path  string    `json:"path"`
	Bit   int       `json:"bit"`
	Cause string    `json:"cause"`
	Kind  FaultKind `json:"kind"`
}

// String gives path, place and cause on one line.
func (f Fault) String() string {
	place := fmt.Sprintf("at bit %d (octet %d): %s", f.Bit, f.Bit/8, f.Cause)
	if f.Path == "" {
		return place
	}
	return f.Path + " " + place
}

// fault is a Fault whose words are put off, as many are given up again.
type fault struct {
	format   string // with up to two verbs, for a and b
	a, b     int
	err      error
	from, to int // the path in the text buffer
	bit      int
	kind     FaultKind
}

func (f *fault) cause() string {
	if f.err != nil {
		return f.err.Error()
	}
	return fmt.Sprintf(f.format, []any{f.a, f.b}[:min(2, strings.Count(f.format, "%"))]...)
}

// fail records a fault at an element of the open group, and returns false.
func (d *decoder) fail(el *table.Elem, format string, a, b int) bool {
	return d.failAs(d.kind, el, format, a, b)
}

func (d *decoder) failAs(kind FaultKind, el *table.Elem, format string, a, b int) bool {
	if len(d.faults) < maxFaults {
		from := len(d.text)
		d.text = d.appendPathOf(d.text, el)
		d.work += len(d.text) - from + len(d.nodes)>>4
		d.faults = append(d.faults, fault{format: format, a: a, b: b, from: from, to: len(d.text), bit: d.Pos, kind: kind})
	}
	return false
}

// failWith is fail for an error from a coder.
func (d *decoder) failWith(el *table.Elem, err error) bool {
	if len(d.faults) < maxFaults {
		d.fail(el, "", 0, 0)
		d.faults[len(d.faults)-1].err = err
	}
	return false
}

// need reports whether so many bits remain. If not, that is a fault, unless
// the group may be truncated.
func (d *decoder) need(el *table.Elem, bits int) bool {
	return bits <= d.End-d.Pos || d.short(el, bits)
}

func (d *decoder) short(el *table.Elem, bits int) bool {
	switch left := d.Left(); {
	case d.mayEnd:
		d.ended = true
		return false
	case left == 0:
		// Name the outermost element of which nothing at all is there.
		group := d.group
		for nd := &d.nodes[group]; nd.elem.Message == nil && int(nd.start) == d.Pos; nd = &d.nodes[d.group] {
			el, d.group = nd.elem, nd.parent
		}
		d.missing(el)
		d.group = group
		return false
	case left%8 == 0 && bits%8 == 0:
		return d.fail(el, "cut short: needs %d octets, has %d", bits/8, left/8)
	default:
		return d.fail(el, "cut short: needs %d bits, has %d", bits, left)
	}
}

func (d *decoder) missing(el *table.Elem) {
	switch {
	case d.kind == ShortHeader:
		d.fail(el, "missing: the PDU ends within its header", 0, 0)
	case d.kind == InvalidMandatory && d.nodes[d.group].elem.Message != nil:
		d.failAs(MissingMandatory, el, "mandatory element is missing", 0, 0)
	default:
		d.fail(el, "missing", 0, 0)
	}
}

func (d *decoder) pastLimit(el *table.Elem) bool {
	switch {
	case d.depth >= maxDepth:
		return d.failAs(OverLimit, el, "nested deeper than the limit of %d", maxDepth, 0)
	case len(d.nodes) >= maxFields:
		return d.failAs(OverLimit, el, "more than the limit of %d fields", maxFields, 0)
	}
	return d.failAs(OverLimit, el, "takes more than the limit of %d steps to decode", maxWork, 0)
}
