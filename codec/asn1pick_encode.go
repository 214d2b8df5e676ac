package codec

import (
	"slices"
	"strconv"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// chosenKey marks an override that holds the index of a group's object.
var chosenKey = table.KeyOf("(object)")

// overridden returns the object that an earlier pass found the open group to need.
func (e *encoder) overridden(objects *table.Objects) *table.Object {
	for _, o := range e.overrides {
		if o.node == e.group && o.key == chosenKey && int(o.value) < len(objects.All) {
			return objects.All[o.value]
		}
	}
	return nil
}

// usable lists the objects that their keys would mean here.
func (e *encoder) usable(objects *table.Objects) (list []*table.Object) {
	for _, o := range objects.All {
		var room [8]*table.Object
		if likely := e.asn1.candidates(room[:0], objects, []byte(o.KeyText)); len(likely) > 0 && likely[0] == o {
			list = append(list, o)
		}
	}
	near := slices.DeleteFunc(slices.Clone(list), func(o *table.Object) bool { return e.asn1.distance(o) > sameFamily })
	if len(near) > 0 {
		return near
	}
	return list
}

// defaultKey is the object, or else the text, for a key that nobody gave.
func (e *encoder) defaultKey(objects *table.Objects) (object *table.Object, text string, free bool) {
	if o := e.asn1.preset; o != nil && slices.Contains(objects.ByKey[o.KeyText], o) {
		e.asn1.preset = nil
		return o, o.KeyText, false
	}
	if o := e.overridden(objects); o != nil {
		return o, o.KeyText, false
	}
	if e.asn1.unnamed && objects.Unnamed.Type.Kind == table.Number {
		n := 0
		for objects.ByKey[strconv.Itoa(n)] != nil {
			n++
		}
		return nil, strconv.Itoa(n), true
	}
	list := objects.All
	if e.rand != nil || e.asn1.part != "" {
		list = e.usable(objects)
	}
	if len(list) == 0 {
		return nil, "", true
	}
	if object = list[0]; e.rand != nil {
		object = list[e.rand.IntN(len(list))]
	}
	return object, object.KeyText, true
}

// named finds an object by its name, in the nearest part that has it.
func (e *encoder) named(objects *table.Objects, name string) (found *table.Object) {
	for _, o := range objects.All {
		if o.IsCalled(name) && (found == nil || e.asn1.distance(o) < e.asn1.distance(found)) {
			found = o
		}
	}
	return found
}

// key writes a slot that holds a key, and notes its object. c may be nil.
func (e *encoder) key(slot *table.Slot, el *table.Elem, c, group *item) bool {
	var object *table.Object
	text, free := "", false
	switch {
	case c == nil || c.kind == unset && c.isNew() && el.Key == slot.Label.Key:
		object, text, free = e.defaultKey(slot.Objects)
	case c.kind == typed && c.text != "" && c.text[0] > '9' && (c.given || el.Type.Kind == table.Number):
		if object = e.named(slot.Objects, c.text); object != nil {
			text = object.KeyText
		} else if _, err := parseNumber(el.Type, c.text); err != nil && el.Type.Kind == table.Number {
			var known []string
			for _, o := range slot.Objects.All {
				known = append(known, o.Name)
			}
			return e.errorf(el, "%w", names.Unknown("value", c.text, known))
		}
	}
	if text != "" {
		own := e.newItem(el.Key, el.Name)
		if c != nil && (object == nil || object.Quiet.Key == el.Key) {
			*own = *c
		}
		c, own.kind, own.text = own, typed, text
	}
	if object != nil {
		el = object.Quiet
	}
	k := len(e.nodes)
	if !e.field(el, c) {
		return false
	}
	if object == nil && c != nil {
		object = e.objectOf(slot.Objects, c, group, &e.nodes[k])
	}
	e.asn1.choose(slot, object, e.group, free)
	return true
}

// objectOf finds the object of a key that has just been written.
func (e *encoder) objectOf(objects *table.Objects, c, group *item, written *node) *table.Object {
	var room [48]byte
	key := append(room[:0], c.text...)
	if written.elem.Type.Kind == table.Number {
		key = strconv.AppendInt(room[:0], int64(written.num), 10)
	}
	var likely [8]*table.Object
	list := e.asn1.candidates(likely[:0], objects, key)
	same := objects.ByKey[string(key)]
	switch form := int(group.form); {
	case form > 0 && form <= len(same) && !c.given && e.nodes[e.group].elem.Message == nil:
		return same[form-1]
	case len(list) > 0:
		return list[0]
	}
	return nil
}

// openElem returns the element for a child of an open type's slot. It returns
// nil after an error, or to start again with the key that the child's fields need.
func (e *encoder) openElem(slot *table.Slot, c *item) *table.Elem {
	if c.el != nil {
		return c.el
	}
	open, p := slot.Open, e.asn1.pickFor(slot.Open)
	var object *table.Object
	if p != nil {
		object = p.object
	}
	if el := fitting(open, object, c); el != nil {
		return el
	}
	if open.Unknown != nil && c.key == open.Unknown.Key && fitsIn(open.Unknown, c) {
		return open.Unknown
	}
	if p != nil && (c.given || !p.free) {
		others := p.objects.All
		if !p.free && object != nil {
			others = p.objects.ByKey[object.KeyText]
		} else if !p.free {
			others = nil
		}
		for _, among := range [][]*table.Object{e.usable(p.objects), others} {
			for _, o := range among {
				el := fitting(open, o, c)
				switch {
				case el == nil || !slices.Contains(others, o):
				case !p.free:
					return el
				default:
					e.overrides = append(e.overrides, override{p.group, chosenKey, uint64(slices.Index(p.objects.All, o))})
					e.restart = true
					return nil
				}
			}
		}
	}
	if given := open.Of(object); given != nil && open.Late {
		return given.Elems[0] // binding will name the field that it lacks
	}
	if el := elemNamed(slot.Elems, c); el != nil && !open.Late {
		return el
	}
	e.errorf(slot.Label, "its type is not described here: name its parts by tag, such as tag_30.tag_80")
	return nil
}

// fitting returns the element that an object has for a child, if all that is named in the child fits.
func fitting(open *table.Open, object *table.Object, c *item) *table.Elem {
	if given := open.Of(object); given != nil {
		if el := elemNamed(given.Elems, c); el != nil && (!open.Late || fitsIn(el, c)) {
			return el
		}
	}
	return nil
}

func elemNamed(elems []*table.Elem, c *item) (found *table.Elem) {
	for _, el := range elems {
		if el.Key == c.key && (found == nil || uint64(el.Tag) == c.tag) {
			found = el
		}
	}
	return found
}

// latePaths yields the paths that wait under an open type's item, each with its value.
func latePaths(it *item, steps []step, yield func([]step, *item) bool) bool {
	if it.named == nil || it.named.el != nil { // a carried message has its own paths
		return yield(steps, it)
	}
	for c := it.named; c != nil; c = c.next {
		s, count := step{key: c.key, name: c.name, index: -1}, 0
		for other := it.named; other != nil; other = other.next {
			if other == c {
				s.index = count
			}
			count += int(table.Truth(other.key == c.key))
		}
		if count == 1 {
			s.index = -1
		}
		if !latePaths(c, append(slices.Clip(steps), s), yield) {
			return false
		}
	}
	return true
}

func (it *item) late() *item {
	for c := it.named; c != nil; c = c.next {
		if c.key == asn1.Late {
			return c
		}
	}
	return nil
}

func fitsIn(el *table.Elem, c *item) bool {
	if late := c.late(); late != nil {
		return latePaths(late, nil, func(steps []step, _ *item) bool { return resolveSteps(el, steps) != nil })
	}
	switch first := c.first; {
	case c.given || first == nil:
		return true
	case asn1.TreeElem(first.name) != nil:
		return (c.tagBits > 0) == (el.TagBits > 0)
	default:
		return first.isStop() || first.is(extraElem) || el.Type.Kind > table.Choice || hasKey(el.Type.Elems, first.key)
	}
}

// bind follows the paths that have waited for an open type's key.
func (e *encoder) bind(el *table.Elem, c *item) bool {
	if main := appendMain(nil, el); c.el == nil && c.given && c.kind != unset && c.kind != bitString && main != nil {
		e.place(c, main).assign(&Value{kind: c.kind, num: c.num, text: c.text})
		c.kind = unset
	}
	late := c.late()
	if late == nil {
		return true
	}
	link := &c.named
	for *link != late {
		link = &(*link).next
	}
	*link, c.el = late.next, el
	return latePaths(late, nil, func(steps []step, leaf *item) bool {
		r := resolveSteps(el, steps)
		if r == nil {
			return e.errorf(el, "%w", unknownField(steps[len(steps)-1].name, fieldNames(el.Type)))
		}
		v := Value{kind: leaf.kind, num: leaf.num, text: leaf.text, data: leaf.bits.Data}
		at := e.place(c, r.stepsFor(&v))
		if at.assign(&v); leaf.named != nil {
			at.named, at.namedKeys = leaf.named, leaf.namedKeys
		}
		return true
	})
}

// locateByKey makes an absent field inside the values that keys have picked
// under node top. The tables alone cannot tell which types these have.
func (d draft) locateByKey(top int32, steps []step, v *Value) *item {
	if top > 0 && asn1.TreeElem(steps[0].name) != nil {
		return nil // a tag belongs where the path has led
	}
	for n := top; top >= 0 && n < d.p.d.nodes[top].next; n++ {
		if el := d.p.d.nodes[n].elem; el.Type.ASN1 != nil && el.Type.ASN1.Picked {
			if r := resolveSteps(el, steps); r != nil {
				return d.place(&d.byNode[n], r.stepsFor(v))
			}
		}
	}
	return nil
}
