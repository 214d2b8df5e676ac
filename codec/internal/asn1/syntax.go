package asn1

import (
	"slices"
	"strconv"
)

// MaxNesting limits how deep types, values, constraints and references nest.
const MaxNesting = 100

const (
	maxTokens = 1_000_000 // in a file
	maxListed = 4096      // modules of a file, imports of a module, named numbers of a type
)

// File is one parsed ASN.1 file. It never changes, so schemas can share it.
type File struct {
	modules []*module
}

type tagMode uint8

const (
	byDefault tagMode = iota
	explicit
	implicit
	automatic
)

type module struct {
	Place
	name        string
	tagging     tagMode
	extensible  bool // EXTENSIBILITY IMPLIED
	imports     []imported
	assignments []*assignment
	byName      map[string]*assignment
	directives  []directive
	all         [][]directive // those of its whole file
}

type imported struct {
	Place
	name, from string
}

// assignment is one definition. With a class it defines that class; with a
// body, a value, object or object set governed by typ; else the type typ.
type assignment struct {
	Place
	module     *module
	name       string
	typ        *typeNode
	class      *classNode
	body       *cursor
	directives []directive
}

// typeNode is a type as written. It is a tag round inner, a reference, or
// else a built-in kind.
type typeNode struct {
	Place
	tag     Tag
	tagName string // a value that gives the tag's number
	mode    tagMode
	inner   *typeNode

	reference, from, field string

	kind        Kind
	universal   uint32
	numbers     []numberNode
	members     []*memberNode // a SEQUENCE OF has one
	extensible  bool
	constraints []cursor
}

type numberNode struct {
	Place
	name      string
	value     *cursor
	extension bool
}

type memberNode struct {
	Place
	name       string
	typ        *typeNode
	optional   bool
	preset     *cursor // DEFAULT
	addition   int
	grouped    bool
	directives []directive
}

type classNode struct {
	fields []classField
	syntax *cursor // WITH SYNTAX
}

// classField is a type field if typ is nil, else a value, object or set field.
type classField struct {
	name     string
	typ      *typeNode
	optional bool
	preset   *cursor
}

func (c *classNode) field(name string) *classField {
	if i := slices.IndexFunc(c.fields, func(f classField) bool { return f.name == name }); i >= 0 {
		return &c.fields[i]
	}
	return nil
}

// cursor reads a run of tokens. Values, objects and constraints are kept as
// cursors, since they can be read only once their governor is known. After the
// first error it stands at the end, so loops stop and callers check once.
type cursor struct {
	src       *source
	at, limit int
	depth     int
	err       error
}

func (c *cursor) peekAt(n int) token {
	if c.err != nil || c.at+n >= c.limit {
		return token{line: c.src.tokens[min(c.at, len(c.src.tokens)-1)].line}
	}
	return c.src.tokens[c.at+n]
}

func (c *cursor) peek() token  { return c.peekAt(0) }
func (c *cursor) done() bool   { return c.peek().kind == end }
func (c *cursor) place() Place { return Place{c.src.file, int(c.peek().line)} }

// next refuses a token whose directives nobody took.
func (c *cursor) next() token {
	t := c.peek()
	if t.directives != 0 {
		c.failWith(c.src.directives[t.directives-1][0].misplaced())
	}
	if t.kind != end {
		c.at++
	}
	return t
}

// nextWithDirectives is next for the name that begins a definition or component.
func (c *cursor) nextWithDirectives() (token, []directive) {
	t := c.peek()
	if t.directives == 0 {
		return c.next(), nil
	}
	c.at++
	return t, c.src.directives[t.directives-1]
}

func (c *cursor) failWith(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *cursor) fail(format string, args ...any) {
	if c.err == nil {
		c.err = c.place().Errorf(format, args...)
	}
}

// limitList refuses a list of n that has grown too long.
func (c *cursor) limitList(n int, what string) {
	if n > maxListed {
		c.fail("more than the limit of %d %s", maxListed, what)
	}
}

func (c *cursor) expected(what string) { c.fail("expected %s, found %s", what, c.peek()) }
func (c *cursor) refuse(what string)   { c.fail("%s is not supported", what) }

func (c *cursor) accept(text string) bool {
	if !c.peek().is(text) {
		return false
	}
	c.next()
	return true
}

func (c *cursor) expect(text string) {
	if !c.accept(text) {
		c.expected(strconv.Quote(text))
	}
}

func (c *cursor) word(kind tokenKind, what string) string {
	if c.peek().kind != kind {
		c.expected(what)
	}
	return c.next().text
}

func (c *cursor) integer() int64 {
	text := c.peek().text
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil && c.peek().kind == number {
		c.fail("%.40s does not fit in 64 bits", text)
	}
	c.word(number, "a number")
	return n
}

// enter guards a recursion; leave must follow.
func (c *cursor) enter() bool {
	if c.depth++; c.depth > MaxNesting {
		c.fail("this nests more than %d deep", MaxNesting)
	}
	return c.err == nil
}

func (c *cursor) leave() { c.depth-- }

// bracketed passes a balanced pair of brackets and returns what is inside.
func (c *cursor) bracketed(open, shut string) cursor {
	opened := c.place()
	c.expect(open)
	inside := cursor{src: c.src, at: c.at, limit: c.at, depth: c.depth}
	for level := 1; !c.done(); c.at++ {
		switch t := c.peek(); {
		case t.is(open):
			level++
		case t.is(shut):
			if level--; level == 0 {
				inside.limit = c.at
				c.next()
				return inside
			}
		}
	}
	c.failWith(opened.Errorf("this %s has no %s", open, shut))
	return inside
}

// value passes one value, object or set without reading it.
func (c *cursor) value() *cursor {
	from := c.at
	for c.peek().kind == lowerWord && c.peekAt(1).is(":") || c.peek().kind == upperWord && c.peekAt(1).is(".") {
		c.at += 2
	}
	switch t := c.peek(); {
	case t.is("{"):
		c.bracketed("{", "}")
	case t.kind == symbol || t.kind == end:
		c.expected("a value")
	default:
		c.next()
	}
	return &cursor{src: c.src, at: from, limit: c.at, depth: c.depth}
}

// finish checks that nothing is left, and returns the first error.
func (c *cursor) finish() error {
	if !c.done() {
		c.fail("unexpected %s", c.peek())
	}
	return c.err
}
