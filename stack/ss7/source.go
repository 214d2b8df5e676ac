package ss7

import (
	"cmp"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// source is a template taken apart, or an operation that stands for one.
type source struct {
	route      sigtran.Unitdata
	holder     portionHolder
	abortCause string
	part       applicationPart
	octets     []byte // the components
	operation  string // in place of them
	// fields are those that are still to be changed.
	fields []field

	// Set by settle. components is nil if there are none.
	components *codec.PDU
	described  *codec.Message
}

// takeApart reads a template's message, which may start at any layer.
func takeApart(s *stack.Stack, p *codec.PDU) (*source, error) {
	src := &source{part: applicationPart(p.ApplicationPart())}
	if layer := p.Layer().Name(); layer == "component" || slices.Contains(parts, applicationPart(layer)) {
		src.octets = p.Octets()
		return src, nil
	}
	if p.Has("called.gti") {
		src.route = sigtran.Unitdata{
			Called: sigtran.Called.Of(p), Calling: sigtran.Calling.Of(p),
			InSequence: p.Uint("protocol_class") == 1, ReturnOnError: p.Uint("message_handling") != 0,
		}
		src.part = cmp.Or(src.part, partOf(src.route.Called.SSN, src.route.Calling.SSN))
	}
	if !p.Has("otid") && !p.Has("dtid") && !p.Has("components") {
		return nil, errNoTCAP
	}
	src.octets, src.abortCause = p.Bytes("components"), p.Text(pAbortCause)
	var err error
	if p.Has("dialoguePortion") {
		src.holder, err = holdPortion(s, codec.Octets("dialoguePortion", p.Bytes("dialoguePortion")))
	}
	return src, err
}

// findOperation looks for a component's description, first in one part.
func findOperation(s *stack.Stack, name string, first applicationPart) (*codec.Message, applicationPart) {
	for _, part := range slices.Concat([]applicationPart{first}, parts) {
		if layer, err := s.Defs().Layer(part.componentLayer()); err == nil {
			if m, err := layer.Message(name, codec.NoDirection); err == nil {
				return m, part
			}
		}
	}
	return nil, ""
}

// settle decodes the components as those of the dialogue's part, if that is known.
func (src *source) settle(s *stack.Stack, part applicationPart) (err error) {
	src.part = cmp.Or(part, src.part)
	if src.operation != "" {
		src.described, src.part = findOperation(s, src.operation, src.part)
		src.octets, err = src.described.Encode()
	}
	if err == nil && len(src.octets) > 0 {
		src.components, err = decodeAs(s, src.part.componentLayer(), src.octets)
	}
	return err
}

func (src *source) takes(path string) bool { return src.components.Has(path) }

// with returns the components with new values.
func (src *source) with(values []codec.Value) (*codec.PDU, error) {
	if len(values) == 0 {
		return src.components, nil
	}
	change := src.components.Set
	if src.described != nil { // afresh, so that a value can pick another alternative
		change = src.described.Encode
	}
	octets, err := change(values...)
	if err != nil {
		return nil, err
	}
	return src.components.Layer().Decode(octets, codec.NoDirection), nil
}
