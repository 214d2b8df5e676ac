package asn1

import (
	"math"
	"slices"

	"sigcon/codec/internal/table"
)

// limits is what one constraint says of a value, a size and an alphabet.
type limits struct {
	value, size, letters table.Bounds
}

func (l *limits) each(other *limits, join func(a, b table.Bounds) table.Bounds) {
	l.value, l.size, l.letters = join(l.value, other.value), join(l.size, other.size), join(l.letters, other.letters)
}

func union(a, b table.Bounds) table.Bounds {
	if a.Spans == nil || b.Spans == nil {
		return table.Bounds{}
	}
	return table.Bounds{Spans: append(a.Spans, b.Spans...), Extensible: a.Extensible || b.Extensible}
}

// intersection leaves empty but non-nil spans if nothing is in both.
func intersection(a, b table.Bounds) table.Bounds {
	if a.Spans == nil {
		return b
	}
	if b.Spans == nil {
		return a
	}
	both := table.Bounds{Spans: []table.Span{}, Extensible: a.Extensible && b.Extensible}
	for _, x := range a.Spans {
		for _, y := range b.Spans {
			if s := span(max(x.Low, y.Low), min(x.High, y.High)); s.Low <= s.High && !slices.Contains(both.Spans, s) {
				both.Spans = append(both.Spans, s)
			}
		}
	}
	return both
}

// narrow applies a further constraint: only the last one's extension marker counts.
func narrow(parent, by table.Bounds) table.Bounds {
	b := intersection(parent, by)
	if by.Spans != nil {
		b.Extensible = by.Extensible
	}
	return b
}

const maxAlternatives = 256

func (r *resolver) constrain(m *module, node *typeNode, t *Type, c cursor) error {
	if node.field != "" && c.peek().is("{") {
		return r.tableConstraint(m, node, t, c)
	}
	at := c.place()
	l := (&constraintReader{cursor: &c, r: r, m: m, of: t}).whole()
	if err := c.finish(); err != nil {
		return err
	}
	t.Range, t.Size = narrow(t.Range, l.value), narrow(t.Size, l.size)
	if l.letters.Spans != nil && !l.letters.Extensible {
		var alphabet []rune
		for letter := rune(l.letters.Hull().Low); letter <= rune(l.letters.Hull().High); letter++ {
			if l.letters.Allows(int64(letter)) && (t.Alphabet == nil || slices.Contains(t.Alphabet, letter)) {
				alphabet = append(alphabet, letter)
			}
		}
		if t.Alphabet = alphabet; alphabet == nil {
			return at.Errorf("this constraint allows no character")
		}
	}
	for _, b := range []table.Bounds{t.Range, t.Size} {
		if b.Spans != nil && len(b.Spans) == 0 {
			return at.Errorf("this constraint allows no value")
		}
	}
	return nil
}

type constraintReader struct {
	*cursor
	r       *resolver
	m       *module
	of      *Type
	letters bool // inside FROM
}

func (c *constraintReader) whole() limits {
	l := c.unions()
	if c.accept(",") {
		if !c.marker() {
			c.expected(`"..."`)
		}
		if c.accept(",") {
			c.unions() // additions are encoded like any value outside the root
		}
		l.each(&l, func(a, _ table.Bounds) table.Bounds { return table.Bounds{Spans: a.Spans, Extensible: a.Spans != nil} })
	}
	return l
}

func (c *constraintReader) unions() limits {
	l := c.intersections()
	for n := 0; c.accept("|") || c.accept("UNION"); n++ {
		if n == maxAlternatives {
			c.fail("a constraint has at most %d alternatives", maxAlternatives)
		}
		next := c.intersections()
		l.each(&next, union)
	}
	return l
}

func (c *constraintReader) intersections() limits {
	l := c.element()
	for c.accept("^") || c.accept("INTERSECTION") {
		next := c.element()
		l.each(&next, intersection)
	}
	if c.peek().is("EXCEPT") {
		c.refuse("EXCEPT")
	}
	if c.peek().is("!") {
		c.refuse("an exception mark (!)")
	}
	return l
}

var refusedConstraints = map[string]string{
	"ALL": "ALL EXCEPT", "WITH": "WITH COMPONENTS", "CONTAINING": "CONTAINING", "ENCODED": "ENCODED BY",
	"PATTERN": "PATTERN", "CONSTRAINED": "CONSTRAINED BY", "INCLUDES": "INCLUDES", "SETTINGS": "SETTINGS",
}

func (c *constraintReader) nested(of *Type, letters bool) limits {
	inside := c.bracketed("(", ")")
	l := (&constraintReader{&inside, c.r, c.m, of, letters}).whole()
	c.failWith(inside.finish())
	return l
}

func (c *constraintReader) element() (l limits) {
	defer c.leave()
	if !c.enter() {
		return l
	}
	next := c.peek()
	switch kind := c.of.Kind; {
	case next.kind == upperWord && refusedConstraints[next.text] != "":
		c.refuse(refusedConstraints[next.text])
	case next.is("("):
		return c.nested(c.of, c.letters)
	case slices.Contains([]Kind{BitString, OctetString, String, List}, kind) && c.accept("SIZE"):
		l.size = c.nested(integerType, false).value
		if hull := l.size.Hull(); hull.High < 0 || hull.Low < 0 && hull.Low != math.MinInt64 {
			c.fail("a size cannot be negative")
		}
	case kind == String && c.accept("FROM"):
		l.letters = c.nested(c.of, true).letters
	case next.is("SIZE") || next.is("FROM"):
		c.fail("%s does not apply to %s", next.text, kind)
	case c.letters:
		l.letters.Spans = c.letterSpans()
	case next.kind == upperWord && !next.is("MIN") && !c.peekAt(1).is("."):
		c.refuse("a type as a constraint (" + next.text + ")")
	case kind == Integer || kind == Enumerated:
		l.value.Spans = []table.Span{c.numberSpan()}
	default:
		c.refuse("a value as a constraint on " + kind.String())
	}
	return l
}

func (c *constraintReader) numberSpan() table.Span {
	bound := func(word string, extreme int64) int64 {
		if c.accept(word) {
			return extreme
		}
		return c.r.number(c.m, c.of, c.cursor)
	}
	low := bound("MIN", math.MinInt64)
	if c.accept("<") {
		low++
	} else if !c.peek().is("..") {
		return span(low, low)
	}
	c.expect("..")
	open := c.accept("<")
	high := bound("MAX", math.MaxInt64)
	if open {
		high--
	}
	if low > high {
		c.fail("the range %d..%d is empty", low, high)
	}
	return span(low, high)
}

func (c *constraintReader) letterSpans() (spans []table.Span) {
	first := []rune(c.word(quoted, "characters in quotes"))
	if c.accept("..") {
		last := []rune(c.word(quoted, "a character in quotes"))
		if len(first) != 1 || len(last) != 1 || first[0] > last[0] {
			c.fail("a range of characters goes from one character to a later one")
			return nil
		}
		spans = []table.Span{span(int64(first[0]), int64(last[0]))}
	} else {
		for _, letter := range first {
			spans = append(spans, span(int64(letter), int64(letter)))
		}
	}
	if len(spans) == 0 || len(spans) > maxAlternatives || (table.Bounds{Spans: spans}).Hull().High > 0xff {
		c.refuse("FROM with no characters, or with any beyond Latin-1,")
		return nil
	}
	return spans
}

func span(low, high int64) table.Span { return table.Span{Low: low, High: high} }
