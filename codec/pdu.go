package codec

import (
	"iter"

	"sigcon/codec/internal/table"
)

// PDU is a decoded message. The zero value is ready for DecodeInto. Reading and
// editing leave it alone, so they are safe for concurrent use.
type PDU struct {
	d     decoder
	layer *Layer
}

// Layer is the layer that decoded it.
func (p *PDU) Layer() *Layer { return p.layer }

// Direction is the one it was decoded with or, failing that, its message's.
func (p *PDU) Direction() Direction {
	if len(p.d.nodes) == 0 {
		return NoDirection
	}
	return Direction(p.d.nodes[0].form)
}

// Message is the outermost message's name, or "UNKNOWN".
func (p *PDU) Message() string {
	if len(p.d.nodes) == 0 {
		return unknownMessage
	}
	return p.d.nodes[0].elem.Name
}

// Protocol is the outermost message's protocol, or "".
func (p *PDU) Protocol() string {
	if len(p.d.nodes) == 0 {
		return ""
	}
	return p.d.nodes[0].elem.Message.Protocol
}

// Messages lists the names of the message and of those it carries, outermost first.
func (p *PDU) Messages() (list []string) {
	for i := range p.d.nodes {
		if el := p.d.nodes[i].elem; el.Message != nil {
			list = append(list, el.Name)
		} else if el.Announce != "" {
			list = append(list, el.Announce+p.suffixAt(int32(i)))
		}
	}
	return list
}

// suffixAt tells an operation's result from its invoke.
func (p *PDU) suffixAt(n int32) string {
	for p.d.nodes[n].elem.Suffix == "" && p.d.nodes[n].elem.Message == nil {
		n = p.d.nodes[n].parent
	}
	return p.d.nodes[n].elem.Suffix
}

// Octets are the octets that were decoded.
func (p *PDU) Octets() []byte { return p.d.Data }

// Faults lists what is wrong, in the order found; it is nil for a good PDU.
func (p *PDU) Faults() (list []Fault) {
	for i := range p.d.faults {
		f := &p.d.faults[i]
		list = append(list, Fault{Path: string(p.d.text[f.from:f.to]), Bit: f.bit, Cause: f.cause(), Kind: f.kind})
	}
	return list
}

// Fields yields the top-level fields, those of the header first.
func (p *PDU) Fields() iter.Seq[Field] {
	if len(p.d.nodes) == 0 {
		return Field{}.Fields()
	}
	return Field{p, 0}.Fields()
}

// Walk yields all fields in order, each with its depth from 0.
func (p *PDU) Walk() iter.Seq2[int, Field] {
	return func(yield func(int, Field) bool) {
		depth := -1
		for n := int32(1); int(n) < len(p.d.nodes); n++ {
			depth++
			for up := n - 1; up != p.d.nodes[n].parent; up = p.d.nodes[up].parent {
				depth--
			}
			if !yield(depth, Field{p, n}) {
				return
			}
		}
	}
}

// Find returns the field at a path (see Value). A full path comes first; else
// the first field in wire order that fits.
func (p *PDU) Find(path string) (Field, bool) { return p.fieldAt(p.find(0, path)) }

func (p *PDU) fieldAt(n int32) (Field, bool) {
	if n < 0 {
		return Field{}, false
	}
	return Field{p, n}, true
}

// Lookup is Find with an error that offers the nearest name.
func (p *PDU) Lookup(path string) (Field, error) {
	if f, ok := p.Find(path); ok {
		return f, nil
	}
	var known []string
	seen := map[table.Key]bool{}
	for i := range p.d.nodes {
		names := []string{p.d.nodes[i].elem.Name}
		if p.d.nodes[i].elem.Message != nil {
			names = append(fieldNames(p.d.nodes[i].elem.Type), names[:min(i, 1)]...)
		}
		for _, name := range names {
			if key := table.KeyOf(name); !seen[key] {
				seen[key], known = true, append(known, name)
			}
		}
	}
	return Field{}, pathError(p.Message(), path, known)
}

// Has reports whether a field is present.
func (p *PDU) Has(path string) bool { return p.find(0, path) >= 0 }

// Uint is Field.Uint, or 0 if the field is absent.
func (p *PDU) Uint(path string) uint64 {
	f, _ := p.Find(path)
	return f.Uint()
}

// Text is Field.Text, or "" if the field is absent.
func (p *PDU) Text(path string) string {
	f, _ := p.Find(path)
	return f.Text()
}

// Bytes is Field.Bytes, or nil if the field is absent.
func (p *PDU) Bytes(path string) []byte {
	f, _ := p.Find(path)
	return f.Bytes()
}
