package template

import (
	"fmt"
	"slices"

	"sigcon/codec/internal/asn1"
)

const (
	maxDepth    = 64
	constructed = 0x20
)

// The tags of ITU-T Q.773.
const (
	dialogueTag      = 0x6b
	componentsTag    = 0x6c
	invokeTag        = 0xa1
	resultTag        = 0xa2
	errorTag         = 0xa3
	rejectTag        = 0xa4
	partialResultTag = 0xa7
	linkedIDTag      = 0x80
	sequenceTag      = 0x30
)

// tag is the identifier octets as one number, such as 0x9f32.
type tag uint32

func (t tag) String() string { return fmt.Sprintf("%06X", uint32(t)) }

func (t tag) first() byte {
	for t > 0xff {
		t >>= 8
	}
	return byte(t)
}

func (t tag) constructed() bool { return t.first()&constructed != 0 }

func (t tag) isComponent() bool { return t >= invokeTag && t <= rejectTag || t == partialResultTag }

func (t tag) isMessage() bool { return slices.Contains([]tag{0x61, 0x62, 0x64, 0x65, 0x67}, t) }

// parts are the class and the number.
func (t tag) parts() asn1.Tag {
	parts := asn1.Tag{Class: asn1.Class(t.first() >> 6), Number: uint32(t & 0x1f)}
	if t > 0xff {
		parts.Number = 0
		for shift := 0; t > 0xff; t, shift = t>>8, shift+7 {
			parts.Number |= uint32(t&0x7f) << shift
		}
	}
	return parts
}

// readTag returns a size of 0 if no tag is there (X.690 8.1.2).
func readTag(octets []byte) (t tag, size int) {
	for i, c := range octets[:min(len(octets), asn1.MaxTagOctets)] {
		t = t<<8 | tag(c)
		if t == 0 {
			break
		}
		if i == 0 && c&0x1f != 0x1f || i > 0 && c < 0x80 {
			return t, i + 1
		}
	}
	return 0, 0
}

// element is one BER element of a sample. Offsets count from the sample's first octet.
type element struct {
	tag          tag
	offset       int // of the tag
	start, end   int // of the contents that are there
	ownerEnd     int
	lengthOctets int
	length       int // as it says, or for the indefinite form as found
	indefinite   bool
	faulty       bool
	children     []*element
}

// berReader reads as much as can be read, and says what was wrong.
type berReader struct {
	octets   []byte
	masked   []bool
	problems []string
}

func (r *berReader) problem(offset int, format string, args ...any) {
	r.problems = append(r.problems, fmt.Sprintf("octet %d: ", offset)+fmt.Sprintf(format, args...))
}

// elements reads up to end or, with open, up to an end-of-contents before it.
func (r *berReader) elements(at, end, depth int, open bool) (list []*element, stop int) {
	for at < end && (!open || at+1 == end || r.octets[at] != 0 || r.octets[at+1] != 0) {
		e, next := r.element(at, end, depth)
		if at = next; e != nil {
			list = append(list, e)
		}
	}
	for _, e := range list {
		e.ownerEnd = at
	}
	return list, at
}

func (r *berReader) element(at, limit, depth int) (e *element, next int) {
	if e = r.header(at, limit); e == nil {
		return nil, limit
	}
	if e.end = e.start + e.length; e.indefinite {
		e.end = limit
	} else if e.end > limit {
		r.problem(at, "the length of %02x says %d, but only %d octets are there", uint32(e.tag), e.length, limit-e.start)
		e.end, e.faulty = limit, true
	}
	switch {
	case depth >= maxDepth-1 && e.tag.constructed():
		r.problem(at, "elements nest more than %d deep", maxDepth)
		e.faulty = true
	case e.tag.constructed():
		e.children, e.end = r.elements(e.start, e.end, depth+1, e.indefinite)
	}
	if !e.indefinite {
		return e, e.end
	}
	if e.length = e.end - e.start; e.end == limit {
		r.problem(at, "%02x has the indefinite length form, and no end-of-contents", uint32(e.tag))
		e.faulty = true
	}
	return e, min(e.end+2, limit)
}

func (r *berReader) header(at, limit int) *element {
	t, size := readTag(r.octets[at:limit])
	e := &element{tag: t, offset: at, lengthOctets: 1}
	whole := size > 0 && at+size < limit
	if whole {
		first := r.octets[at+size]
		if e.length, e.indefinite = int(first&0x7f), first == 0x80; first > 0x80 {
			e.lengthOctets, e.length = 1+e.length, 0
		}
	}
	e.start = at + size + e.lengthOctets
	if slices.Contains(r.masked[at:min(e.start, limit)], true) {
		r.problem(at, "a mask hides a tag or a length, so %d octets are left out", limit-at)
		return nil
	}
	if !whole || e.start > limit {
		r.problem(at, "expected a tag and a length, so %d octets are left out", limit-at)
		return nil
	}
	for _, c := range r.octets[at+size+1 : e.start] {
		e.length = min(e.length, 1<<22)<<8 | int(c)
	}
	return e
}

// padded reports whether a long form has more octets than it needs.
func (e *element) padded() bool {
	return e.lengthOctets > 1 && e.length < max(0x80, 1<<min(8*(e.lengthOctets-2), 30))
}

// walk calls visit for e and all inside it, in the order of the octets.
func (e *element) walk(visit func(*element)) {
	visit(e)
	for _, c := range e.children {
		c.walk(visit)
	}
}

func (e *element) shape() *node {
	n := &node{tag: e.tag, element: e}
	for _, c := range e.children {
		n.children = append(n.children, c.shape())
	}
	return n
}
