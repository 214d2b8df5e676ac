package msgedit

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"sigcon/codec"
)

// Result is a PDU after a rule, and how to deliver it.
type Result struct {
	Octets []byte
	Drop   bool
	Copies int // to send beside the first
	Delay  time.Duration
}

// Apply runs the rule's operations, left to right, on a copy of octets,
// whatever ONCE and NTH say. Without a layer, field operations fail. If an
// operation does not fit, the error names it and the Result is the PDU unchanged.
func (r *Rule) Apply(layer *codec.Layer, dir codec.Direction, octets []byte) (Result, error) {
	e := editor{layer: layer, dir: dir}
	if r.replacement != nil {
		e.Octets = slices.Clone(r.replacement)
	} else {
		e.Octets = slices.Clone(octets)
	}
	for i, op := range r.operations {
		if err := e.apply(op); err != nil {
			return Result{Octets: slices.Clone(octets)},
				fmt.Errorf("operation %d, %s, does not fit: %w", i+1, clip(op.String()), err)
		}
	}
	return e.Result, nil
}

type editor struct {
	Result
	layer  *codec.Layer
	dir    codec.Direction
	cursor int
}

func (e *editor) apply(op operation) (err error) {
	size := len(e.Octets)
	switch op.verb {
	case skip, cut, cutRest, insert, overwrite, xor:
		err = e.atCursor(op)
	case setField, deleteField, duplicateField, setLength, setTag:
		e.Octets, err = e.onField(op)
	case drop:
		e.Drop = true
	case twice:
		e.Copies = 1
	case delay:
		e.Delay = op.delay
	}
	if len(e.Octets) > max(size, maxOctets) {
		return fmt.Errorf("the PDU would grow past the limit of %d octets", maxOctets)
	}
	return err
}

func (e *editor) atCursor(op operation) error {
	needed := op.count
	if op.verb == overwrite || op.verb == xor {
		needed = len(op.octets)
	}
	switch size := len(e.Octets); {
	case e.cursor > size:
		return fmt.Errorf("the cursor is at octet %d, but a field operation has cut the PDU to %s", e.cursor, octetCount(size))
	case needed > size-e.cursor:
		return fmt.Errorf("it needs %s from octet %d on, but the PDU has %s in all", octetCount(needed), e.cursor, octetCount(size))
	}
	switch op.verb {
	case skip:
		e.cursor += op.count
	case cut:
		e.Octets = slices.Delete(e.Octets, e.cursor, e.cursor+op.count)
	case cutRest:
		e.Octets = e.Octets[:e.cursor]
	case insert:
		e.Octets = slices.Insert(e.Octets, e.cursor, op.octets...)
	case overwrite:
		copy(e.Octets[e.cursor:], op.octets)
	case xor:
		e.Octets[e.cursor] ^= op.octets[0]
	}
	e.cursor += len(op.octets)
	return nil
}

// onField decodes afresh, since the operations before may have moved anything.
func (e *editor) onField(op operation) ([]byte, error) {
	if e.layer == nil {
		return nil, errors.New("no description of this layer's messages is at hand, so only octet operations work")
	}
	return op.onField(e.layer.Decode(e.Octets, e.dir))
}

func (op operation) onField(pdu *codec.PDU) ([]byte, error) {
	switch op.verb {
	case deleteField:
		return pdu.Delete(op.path)
	case duplicateField:
		return pdu.Duplicate(op.path)
	case setLength:
		return pdu.SetLength(op.path, op.count)
	case setTag:
		return pdu.SetTag(op.path, op.octets)
	}
	return pdu.Set(codec.Text(op.path, op.value))
}
