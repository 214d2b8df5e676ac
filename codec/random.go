package codec

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"sigcon/codec/internal/table"
)

// randomDepth is the level from which random messages stop growing.
const randomDepth = 20

// Random makes a legal instance of one of the layer's messages: optional parts
// by chance, numbers from their listed values, never reserved ones. The given
// values hold as in Encode.
func (l *Layer) Random(m *Message, r *rand.Rand, values ...Value) ([]byte, error) {
	// The tables do not say all that is legal, such as how much fits a fixed size.
	const attempts = 100
	var err error
	for range attempts {
		var octets []byte
		if octets, err = m.encode(l.defs, r, values); err != nil {
			continue
		}
		switch p := l.Decode(octets, m.Direction()); {
		case len(p.d.faults) > 0:
			err = fmt.Errorf("%x: %s", octets, p.Faults()[0])
		case p.Message() != m.Name():
			err = fmt.Errorf("%x reads as %s", octets, p.Message())
		default:
			return octets, nil
		}
	}
	return nil, fmt.Errorf("no legal %s in %d attempts; the last: %w", m.Name(), attempts, err)
}

// chance is true half of the time in a random message, and else never.
func (e *encoder) chance() bool {
	return e.rand != nil && e.depth < randomDepth && e.rand.IntN(2+e.depth/4) == 0
}

func (e *encoder) randomNumber(el *table.Elem) uint64 {
	t := el.Type
	inHeader := e.nodes[e.group].elem.Message != nil && !slices.Contains(e.message.Body.Elems, el)
	if el.Spare || el.Const || t.HasDefault && (t.Values == nil || inHeader) {
		return t.Default
	}
	bits := t.Bits
	if bits == 0 {
		bits = 7
	}
	for range 16 {
		v := e.rand.Uint64() >> (64 - bits)
		if t.Signed && t.Bits > 0 {
			v = uint64(int64(v<<(64-bits)) >> (64 - bits))
		}
		if t.Values != nil {
			listed := t.Values[e.rand.IntN(len(t.Values))]
			switch size := listed.High - listed.Low + 1; {
			case !listed.Others && size != 0:
				v = listed.Low + e.rand.Uint64N(size)
			case len(t.Values) > 1:
				continue
			}
		}
		if !t.Reserved(v) {
			return v
		}
	}
	return t.Default
}

func (e *encoder) randomCount(c *table.Count) int {
	if c.Expr == nil {
		if e.depth >= randomDepth {
			return c.Min
		}
		return c.Min + e.rand.IntN(min(c.Max-c.Min, 4)+1)
	}
	if n := e.variable(c.Expr); n >= 0 && e.nodes[n].flags&settled == 0 {
		t := e.nodes[n].elem.Type
		if v := e.rand.Uint64N(min(uint64(1)<<min(t.Bits, 8), 6)); !t.Reserved(v) {
			e.setNumber(n, v)
		}
	}
	return int(min(max(e.eval(c.Expr), 0), 8*MaxOctets))
}

func (e *encoder) randomText(t *table.Type) string {
	if t.Coder != nil {
		if examples := t.Coder.Examples(); len(examples) > 0 {
			return examples[e.rand.IntN(len(examples))]
		}
		return t.DefaultText
	}
	count := e.randomCount(&t.Count)
	switch {
	case t.DefaultText != "" && t.BCD != table.BCDMNC:
		count = len(t.DefaultText)
	case t.Count.Expr == nil:
		count = max(count, min(t.Count.Max, 1+e.rand.IntN(12)))
	}
	digits := make([]byte, count)
	for i := range digits {
		digits[i] = '0' + byte(e.rand.IntN(10))
	}
	return string(digits)
}

// extendAtRandom sometimes clears an extension bit so that cond holds.
func (e *encoder) extendAtRandom(cond *table.Expr) bool {
	if !e.chance() {
		return false
	}
	if n := e.variable(cond); n >= 0 && e.nodes[n].elem.Spare && e.nodes[n].flags&settled == 0 {
		e.deriveTruth(cond, true)
	}
	return e.holds(cond)
}

// settle keeps later random counts from changing what a condition has read.
func (e *encoder) settle(cond *table.Expr) {
	var room [4]int32
	for _, n := range e.variables(room[:0], cond) {
		e.nodes[n].flags |= settled
	}
}

// randomCarried picks a message for a field that carries a layer, or returns nil.
func (e *encoder) randomCarried(t *table.Type) *item {
	for _, c := range t.Carries {
		if e.rand == nil || e.depth >= randomDepth || !e.holds(c.Cond) {
			continue
		}
		l, err := e.defs.Layer(c.Layer)
		if err != nil {
			continue
		}
		dir, messages := Direction(c.Direction), l.tables.Load().messages
		if dir == NoDirection {
			dir = e.dir
		}
		for range 4 * len(messages) {
			if m := messages[e.rand.IntN(len(messages))]; m.Direction().fits(dir) {
				return &item{el: m.tree(), fresh: true, form: uint32(dir)}
			}
		}
	}
	return nil
}
