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
