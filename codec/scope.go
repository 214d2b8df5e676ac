package codec

import (
	"strconv"

	"sigcon/codec/internal/table"
)

// node is one field. A tree of them lies in a slice, each before its children.
type node struct {
	elem *table.Elem
	// num is a number, or a span: of the PDU's bits for octets, of the text
	// buffer for digits and text.
	num          uint64
	start, end   int32  // bits, with tag and length
	vstart, vend int32  // bits of the value part
	parent, next int32  // next follows the last descendant
	form         uint32 // what makes the value's coding unusual; a message's direction
	frame        uint32 // the same for the length, or for M3UA's padding
	length       uint32 // the length field, if overrun is set
	flags        nodeFlags
	firstRead    uint16 // while encoding: the epoch in which an expression first read it, or 0
}

type nodeFlags uint8

const (
	noValue  nodeFlags = 1 << iota
	overrun            // the length field says more than there is
	measured           // a LENGTH field inside has set the end
	repeated           // an IE that has come before, so this one does not count
	fixed              // encoding may not change this number
	settled            // something already written depends on this number
)

func span(start, size int) uint64      { return uint64(start)<<32 | uint64(size) }
func (n *node) span() (start, end int) { return int(n.num >> 32), int(n.num>>32) + int(uint32(n.num)) }

func special(name string, raw bool) *table.Elem {
	return table.NewElem(name, &table.Type{Kind: table.Octets, Bits: 1, Raw: raw, Count: table.Count{Max: table.Unbounded}})
}

// The fields that hold bits for which a description has no place.
var (
	undecodedElem = special("undecoded", true) // from a fault to the end of the enclosing length
	unusedElem    = special("unused", false)   // the same where a TRUNCATED group ends early
	extraElem     = special("extra", true)     // beyond the description, within a length
	trailingElem  = special("trailing", true)  // beyond a LENGTH field
	gapElem       = special("gap", false)      // stepped over by a pointer or a jump
	unknownKey    = table.KeyOf("unknown_ie")
)

// scope is what expressions see, in the decoder and the encoder alike.
type scope struct {
	nodes []node
	group int32 // the innermost open group
	start int   // the first bit of the message in hand
	dir   Direction
	work  int
	depth int
	high  int // the furthest bit reached before a jump

	// epoch moves on whenever the encoder acts on what it has read. A number first
	// read in the present epoch can still change without a restart.
	epoch uint16

	ahead     *table.Reader // nil while encoding
	registers [table.Registers]int32
	stack     []int64
	asn1      choices
}

func (s *scope) reset(dir Direction) {
	s.nodes, s.stack = s.nodes[:0], s.stack[:0]
	s.group, s.start, s.dir, s.work, s.depth, s.high = -1, 0, dir, 0, 0, 0
	clear(s.registers[:])
	s.asn1.reset()
	s.epoch = 0
}

func (s *scope) open(el *table.Elem, pos int) int32 {
	n := len(s.nodes)
	if n < cap(s.nodes) {
		s.nodes = s.nodes[:n+1]
	} else {
		s.nodes = append(s.nodes, node{})
	}
	nd, at := &s.nodes[n], int32(pos)
	nd.elem, nd.num, nd.start, nd.vstart, nd.parent = el, 0, at, at, s.group
	nd.form, nd.frame, nd.flags, nd.firstRead = 0, 0, 0, 0
	return int32(n)
}

func (s *scope) overLimit() bool {
	s.work++
	return s.depth >= maxDepth || len(s.nodes) >= maxFields || s.work > maxWork
}

// lookUp returns the node that a field or register expression reads, or -1.
func (s *scope) lookUp(x *table.Expr) int32 {
	switch {
	case x.Op == table.OpTake:
		if n := s.registers[x.Value]; n > 0 && int(n) < len(s.nodes) {
			return n
		}
	case x.Within != 0:
		outer := s.nearest(x.Within)
		for n := outer + 1; outer >= 0 && int(n) < len(s.nodes) && s.nodes[n].parent >= outer; n++ {
			if el := s.nodes[n].elem; el.Key == x.Key && (el.Type.Kind == table.Number || x.Op == table.OpHas) {
				return n
			}
		}
	case x.Local:
		for n := int32(len(s.nodes)) - 1; n > s.group; n-- {
			if s.work++; s.nodes[n].parent == s.group && s.nodes[n].elem.Key == x.Key {
				return n
			}
		}
	default:
		return s.nearest(x.Key)
	}
	return -1
}

func (s *scope) nearest(key table.Key) int32 {
	n := len(s.nodes) - 1
	for n >= 0 && s.nodes[n].elem.Key != key {
		n--
	}
	s.work += (len(s.nodes) - n) >> 6
	return int32(n)
}

func (s *scope) numberAt(n int32) (uint64, bool) {
	if n < 0 || s.nodes[n].elem.Type.Kind != table.Number {
		return 0, false
	}
	if nd := &s.nodes[n]; nd.firstRead == 0 {
		nd.firstRead = s.epoch
	}
	return s.nodes[n].num, true
}

// Get is part of table.Env.
func (s *scope) Get(name string) (uint64, bool) { return s.numberAt(s.nearest(table.KeyOf(name))) }

func (s *scope) holds(x *table.Expr) bool { return x == nil || s.eval(x) != 0 }

func (s *scope) eval(x *table.Expr) int64 {
	switch x.Op {
	case table.OpConst:
		return x.Value
	case table.OpField, table.OpTake:
		v, _ := s.numberAt(s.lookUp(x))
		return int64(v)
	case table.OpHas:
		return table.Truth(s.lookUp(x) >= 0)
	case table.OpUplink:
		return table.Truth(s.dir == Uplink)
	case table.OpNot:
		return table.Truth(s.eval(x.Left) == 0)
	case table.OpTable:
		if i := s.eval(x.Left); i >= 0 && i < int64(len(x.Table)) {
			return x.Table[i]
		}
	case table.OpRest:
		if s.ahead != nil {
			return int64(s.ahead.Left())
		}
	case table.OpPeek:
		if offset, r := s.eval(x.Left), s.ahead; r != nil && offset >= int64(-r.Pos) && offset <= int64(r.Left())-x.Value {
			return int64(r.At(r.Pos+int(offset), int(x.Value)))
		}
	default:
		return x.Op.Apply(s.eval(x.Left), s.eval(x.Right))
	}
	return 0
}

// prologue runs an element's stack commands and returns where it starts.
func (s *scope) prologue(el *table.Elem, pos int) int {
	s.high = max(s.high, pos)
	if el.Moves {
		pos = int(s.nodes[s.group].vstart) + el.At
	}
	for _, step := range el.Prologue {
		switch step.Op {
		case table.OpConst:
			s.stack = append(s.stack, s.eval(step.Operand))
		case table.OpGetPos:
			s.stack = append(s.stack, int64(pos))
		case table.OpSetPos:
			pos = int(min(max(s.pop(), -1), 8*MaxOctets+1))
		case table.OpDup:
			top := s.pop()
			s.stack = append(s.stack, top, top)
		case table.OpSwap:
			b, a := s.pop(), s.pop()
			s.stack = append(s.stack, b, a)
		default:
			b, a := s.pop(), s.pop()
			s.stack = append(s.stack, step.Op.Apply(a, b))
		}
	}
	s.work += len(el.Prologue)
	return pos
}

func (s *scope) pop() (top int64) {
	if n := len(s.stack); n > 0 {
		top, s.stack = s.stack[n-1], s.stack[:n-1]
	}
	return top
}

// keep runs KEEP or MAX. A register holds the field, not its value, so that
// encoding can set a count that is taken from it.
func (s *scope) keep(step *table.Step, n int32) {
	register := &s.registers[step.Operand.Value]
	if step.Op == table.OpKeep || *register == 0 || *register >= n || s.nodes[n].num > s.nodes[*register].num {
		*register = n
	}
}

// appendPath names a node from the top. It works on an unfinished tree too.
func (s *scope) appendPath(dst []byte, n int32) []byte {
	if n <= 0 {
		return dst
	}
	nd := &s.nodes[n]
	if nd.parent > 0 {
		dst = append(s.appendPath(dst, nd.parent), '.')
	}
	dst = append(dst, nd.elem.Name...)
	index := 0
	for i := nd.parent + 1; i < n; i++ {
		if s.nodes[i].parent == nd.parent && s.nodes[i].elem.Key == nd.elem.Key {
			index++
		}
	}
	if index > 0 || nd.elem.Repeat != nil {
		dst = append(strconv.AppendInt(append(dst, '['), int64(index), 10), ']')
	}
	return dst
}

// appendPathOf names an element of the open group, or the group itself.
func (s *scope) appendPathOf(dst []byte, el *table.Elem) []byte {
	dst = s.appendPath(dst, s.group)
	if el == nil || el.Name == "" || s.group >= 0 && s.nodes[s.group].elem == el {
		return dst
	}
	if s.group > 0 {
		dst = append(dst, '.')
	}
	return append(dst, el.Name...)
}

// paddingBits returns the bits that an octet of padding has at a position.
func paddingBits(pattern uint8, pos, bits int) uint64 {
	return uint64(pattern) * 0x0101010101010101 << (pos & 7) >> (64 - bits)
}

// lhPattern gives the value of L at each bit of an octet: 44.018, 10.5.2.
const lhPattern = 0x2b

// presentBit is the value of a flag that says "present" at a position.
func presentBit(flag table.Flag, pos int) uint64 {
	switch flag {
	case table.Flag0:
		return 0
	case table.FlagH:
		return paddingBits(lhPattern, pos, 1) ^ 1
	}
	return 1
}
