package codec

import (
	"bytes"
	"slices"
	"strconv"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
)

// choices is what the keys read or written so far say about open types.
type choices struct {
	picks   []pick
	part    string // the application part in force
	certain bool   // an application context named it, and not just the caller
	guess   string // the part of the last operation
	preset  *table.Object
	unnamed bool // a new message is about no known object
}

// pick is a key and its object, which is nil if the key is unknown or absent.
type pick struct {
	key     table.Key
	objects *table.Objects
	object  *table.Object
	group   int32 // the node that holds the key
	free    bool  // nobody gave the key, so the encoder may change it
}

func (c *choices) reset() { *c = choices{picks: c.picks[:0]} }

// pickFor returns the nearest key of an open type, or nil.
func (c *choices) pickFor(open *table.Open) *pick {
	for i := len(c.picks) - 1; i >= 0; i-- {
		if c.picks[i].key == open.Key {
			return &c.picks[i]
		}
	}
	return nil
}

func (c *choices) typeOf(open *table.Open) *table.OpenType {
	if p := c.pickFor(open); p != nil {
		return open.Of(p.object)
	}
	return nil
}

// leave forgets the keys of a group. An explicit tag keeps its own for the group round it.
func (c *choices) leave(facts *table.ASN1, picks int) {
	if len(facts.Slots) != 1 || facts.Slots[0].Objects == nil {
		c.picks = c.picks[:picks]
	}
}

// How near an object's application part is to the one in force.
const (
	samePart = iota
	sameFamily
	guessedFamily
	otherFamily
)

func (c *choices) distance(o *table.Object) int {
	switch family := asn1.Family(o.Part); {
	case o.Part == c.part || o.Part == "":
		return samePart
	case family == asn1.Family(c.part):
		return sameFamily
	case family == asn1.Family(c.guess):
		return guessedFamily
	}
	return otherFamily
}

// candidates appends the objects that a key may mean, the likeliest first.
func (c *choices) candidates(list []*table.Object, objects *table.Objects, key []byte) []*table.Object {
	all := objects.ByKey[string(key)]
	if objects.Context {
		for dot := len(key); all == nil && dot > 0; dot = bytes.LastIndexByte(key[:dot], '.') {
			all = objects.ByKey[string(key[:dot])]
		}
		return append(list, all[max(0, len(all)-1):]...)
	}
	for distance := samePart; distance <= otherFamily; distance++ {
		if distance == guessedFamily && (c.certain || len(list) > 0) {
			break
		}
		for _, o := range all {
			if c.distance(o) == distance {
				list = append(list, o)
			}
		}
	}
	return list
}

// choose records the object of a key.
func (c *choices) choose(slot *table.Slot, object *table.Object, group int32, free bool) {
	c.picks = append(c.picks, pick{slot.Label.Key, slot.Objects, object, group, free})
	switch {
	case object == nil || object.Part == "":
	case slot.Objects.Context:
		c.part, c.certain = object.Part, true
	default:
		c.guess = object.Part
	}
}

// keyAt appends the text of the key that node k holds.
func (d *decoder) keyAt(dst []byte, k int32) []byte {
	switch nd := &d.nodes[k]; {
	case nd.flags&noValue != 0:
		return dst
	case nd.elem.Type.Kind == table.Number:
		return strconv.AppendInt(dst, int64(nd.num), 10)
	default:
		from, to := nd.span()
		return append(dst, d.text[from:to]...)
	}
}

// choose names the key at node k after its object. Where several objects share
// the key, the group's form tells JSON which it was.
func (d *decoder) choose(slot *table.Slot, object *table.Object, k int32) {
	d.asn1.choose(slot, object, d.group, false)
	switch nd := &d.nodes[k]; {
	case object == nil && nd.elem.Key == slot.Objects.Unnamed.Key:
		nd.elem = slot.Objects.Unnamed
	case object != nil && object.Key.Key == nd.elem.Key:
		nd.elem = object.Key
		if same := slot.Objects.ByKey[object.KeyText]; len(same) > 1 && d.nodes[d.group].elem.Message == nil {
			d.nodes[d.group].form = uint32(1 + slices.Index(same, object))
		}
	}
}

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

// key writes a slot that holds a key, and notes its object. c may be nil.
func (e *encoder) key(slot *table.Slot, el *table.Elem, c, group *item) bool {
	var object *table.Object
	free := false
	if c == nil || c.kind == unset && c.first == nil && c.el == nil && c.fresh && el.Key == slot.Label.Key {
		var text string
		if object, text, free = e.defaultKey(slot.Objects); text != "" {
			c = e.newItem(el.Key, el.Name)
			c.kind, c.text = typed, text
		}
		if object != nil {
			el = object.Quiet
		}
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
	if c.kind == typed && c.text != "" && c.text[0] > '9' { // a name says which part is meant
		name := table.KeyOf(c.text)
		for _, among := range [][]*table.Object{list, objects.All} {
			if i := slices.IndexFunc(among, func(o *table.Object) bool { return table.KeyOf(o.Name) == name }); i >= 0 {
				return among[i]
			}
		}
	}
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
	if p != nil && c.given {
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
	if it.named == nil {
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
	return c.given || c.first == nil || (c.tagBits > 0) == (el.TagBits > 0) || asn1.TreeElem(c.first.name) == nil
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
		e.place(c, r.stepsFor(&v)).assign(&v)
		return true
	})
}

// locateByKey makes an absent field inside the values that keys have picked
// under node top. The tables alone cannot tell which types these have.
func (d draft) locateByKey(top int32, steps []step, v *Value) *item {
	for n := top; top >= 0 && n < d.p.d.nodes[top].next; n++ {
		if el := d.p.d.nodes[n].elem; el.Type.ASN1 != nil && el.Type.ASN1.Picked {
			if r := resolveSteps(el, steps); r != nil {
				return d.place(&d.byNode[n], r.stepsFor(v))
			}
		}
	}
	return nil
}
