package codec

import (
	"errors"
	"fmt"

	"sigcon/codec/internal/table"
)

// draft is a PDU's fields, ready to be changed and encoded.
type draft struct {
	*encoder
	p      *PDU
	byNode []item
}

// newDraft loads a PDU. The caller releases the draft, also after an error.
func (p *PDU) newDraft() (draft, error) {
	d := draft{encoder: newEncoder(), p: p}
	if len(p.d.nodes) == 0 {
		return d, errors.New("the PDU has not been decoded")
	}
	d.byNode, d.calibrating = d.load(p), true
	err := d.write(&d.byNode[0])
	d.calibrating = false
	return d, err
}

// edit encodes the PDU after a change to its items.
func (p *PDU) edit(change func(draft) error) ([]byte, error) {
	d, err := p.newDraft()
	defer d.release()
	if err == nil {
		err = change(d)
	}
	if err != nil {
		return nil, err
	}
	return d.encode(&d.byNode[0])
}

// editField is edit for a field that must be present.
func (p *PDU) editField(path string, change func(draft, Field, *item) error) ([]byte, error) {
	f, err := p.Lookup(path)
	if err != nil {
		return nil, err
	}
	return p.edit(func(d draft) error { return change(d, f, &d.byNode[f.n]) })
}

// Encode makes the octets from the fields. They equal Octets.
func (p *PDU) Encode() ([]byte, error) { return p.edit(func(draft) error { return nil }) }

// Set returns the octets with new values, and adds fields that are absent. Like
// all edits it leaves the PDU alone, keeps the bits of what is not named,
// corrects the enclosing lengths and pointers, and works as far as the PDU
// decoded, also inside carried protocols.
func (p *PDU) Set(values ...Value) ([]byte, error) {
	return p.edit(func(d draft) error {
		for i := range values {
			it, err := d.locate(&values[i])
			if err != nil {
				return err
			}
			for up := it; up != nil; up = up.parent {
				up.given = true
			}
			it.assign(&values[i])
		}
		return nil
	})
}

// locate returns the item that takes a value, and makes it if it is absent.
func (d draft) locate(v *Value) (*item, error) {
	steps := parsePath(nil, v.path)
	if n := d.p.findSteps(0, steps); n >= 0 {
		f := Field{d.p, n}
		if v.kind == unset || v.kind == bitString {
			return &d.byNode[n], nil
		}
		f = f.main()
		return d.place(&d.byNode[f.n], appendMain(nil, f.node().elem)), nil
	}
	// Go as far as fields are present, and from there through the tables.
	for known := len(steps) - 1; known >= 0; known-- {
		top := int32(0)
		if known > 0 {
			top = d.p.findSteps(0, steps[:known])
		}
		if it := d.locateByKey(top, steps[known:], v); it != nil {
			return it, nil
		}
		for n := top; top >= 0 && n < d.p.d.nodes[top].next; n++ {
			if el := d.p.d.nodes[n].elem; n == top || el.Message != nil {
				if r := resolveSteps(el, steps[known:]); r != nil {
					return d.place(&d.byNode[n], r.stepsFor(v)), nil
				}
			}
		}
	}
	_, err := d.p.Lookup(v.path)
	return nil, err
}

// Delete returns the octets without a field.
func (p *PDU) Delete(path string) ([]byte, error) {
	return p.editField(path, func(_ draft, _ Field, it *item) error {
		link := &it.parent.first
		for *link != it {
			link = &(*link).next
		}
		*link = it.next
		return nil
	})
}

// Duplicate returns the octets with a field twice.
func (p *PDU) Duplicate(path string) ([]byte, error) {
	return p.editField(path, func(_ draft, f Field, it *item) error {
		if f.node().elem.Message != nil || it.isStop() || it.el == extraElem || it.el == trailingElem {
			return fmt.Errorf("%s cannot be repeated: name the field that holds it", f.Path())
		}
		twin := *it // the children can be shared: each pass walks them afresh
		twin.duplicate, it.next = true, &twin
		return nil
	})
}

// SetLength returns the octets with a false length in one IE. The enclosing
// lengths stay true.
func (p *PDU) SetLength(path string, n int) ([]byte, error) {
	return p.editField(path, func(d draft, f Field, _ *item) error {
		if n < 0 {
			return fmt.Errorf("a length of %d is negative", n)
		}
		if ie, ok := f.enclosing(func(el *table.Elem) bool { return el.Length != table.NoLength || hasPERCount(el) }); ok {
			d.byNode[ie.n].length, d.byNode[ie.n].lies = n, true
			return nil
		}
		if field := f.lengthField(); field >= 0 {
			d.byNode[field].assign(&Value{kind: unsigned, num: uint64(n)})
			return nil
		}
		return fmt.Errorf("%s has no length field", f.Path())
	})
}

// enclosing returns f if its element fits, or else the IE whose main field it is.
func (f Field) enclosing(fit func(*table.Elem) bool) (Field, bool) {
	for !fit(f.node().elem) {
		parent := Field{f.p, f.node().parent}
		if parent.n <= 0 || !isMain(parent.node().elem, f.node().elem) {
			return f, false
		}
		f = parent
	}
	return f, true
}

// lengthField finds a length or count that stands apart from f, or returns -1.
func (f Field) lengthField() int32 {
	el := f.node().elem
	if el.Measures {
		return f.n
	}
	for c := range f.Fields() {
		if c.node().elem.Measures {
			return c.n
		}
	}
	before := scope{nodes: f.p.d.nodes[:f.n], group: f.node().parent}
	for _, x := range []*table.Expr{el.Size, el.Type.Count.Expr} {
		for x != nil && x.Op != table.OpField {
			x = x.Left
		}
		if x != nil {
			return before.lookUp(x)
		}
	}
	return -1
}

// SetTag returns the octets with another identifier on one IE.
func (p *PDU) SetTag(path string, tag []byte) ([]byte, error) {
	return p.editField(path, func(d draft, f Field, _ *item) error {
		ie, ok := f.enclosing(func(el *table.Elem) bool { return el.TagBits > 0 })
		if !ok {
			return fmt.Errorf("%s has no identifier", f.Path())
		}
		if len(tag) == 0 || len(tag) > 8 {
			return fmt.Errorf("an identifier of %d octets: expected 1 to 8", len(tag))
		}
		it, r := &d.byNode[ie.n], table.Reader{Data: tag}
		if it.tag = r.At(0, 8*len(tag)); it.tagBits != 4 {
			it.tagBits = uint8(8 * len(tag))
			return nil
		}
		if it.tag&0xf == 0 {
			it.tag >>= 4
		}
		if it.tag > 0xf {
			return fmt.Errorf("%s has an identifier of half an octet: expected one such as d0 or 0d", ie.Path())
		}
		return nil
	})
}
