package asn1

import "strings"

// simpleTypes are the built-in types of one word, with their universal tags.
var simpleTypes = map[string]struct {
	kind Kind
	tag  uint32
}{
	"BOOLEAN": {Boolean, 1}, "NULL": {Null, 5},
	"ObjectDescriptor": {String, 7}, "UTF8String": {String, UTF8String},
	"NumericString": {String, NumericString}, "PrintableString": {String, PrintableString},
	"TeletexString": {String, 20}, "T61String": {String, 20}, "IA5String": {String, IA5String},
	"UTCTime": {String, 23}, "GeneralizedTime": {String, 24}, "GraphicString": {String, 25},
	"VisibleString": {String, VisibleString}, "ISO646String": {String, VisibleString},
	"GeneralString": {String, 27}, "BMPString": {String, BMPString},
}

// refusedTypes are named in full when they are refused.
var refusedTypes = map[string]string{
	"REAL": "", "EXTERNAL": "", "EMBEDDED": " PDV", "CHARACTER": " STRING", "INSTANCE": " OF",
	"RELATIVE-OID": "", "OID-IRI": "", "RELATIVE-OID-IRI": "", "UniversalString": "", "VideotexString": "",
	"TIME": "", "DATE": "", "TIME-OF-DAY": "", "DATE-TIME": "", "DURATION": "",
	"TYPE-IDENTIFIER": "", "ABSTRACT-SYNTAX": "",
}

func (c *cursor) typ() *typeNode {
	t := &typeNode{Place: c.place()}
	defer c.leave()
	if !c.enter() {
		return t
	}
	switch next := c.peek(); {
	case next.is("["):
		c.tagged(t)
		return t
	case next.is("{"):
		c.fail("expected a type, found \"{\"; is ENUMERATED, SEQUENCE or CHOICE missing?")
	case next.kind == lowerWord && c.peekAt(1).is("<"):
		c.refuse("a selection type")
	case next.kind == lowerWord && c.peekAt(1).is("."):
		c.refuse("a type taken from an object")
	case next.kind != upperWord || next.is("OPTIONAL") || next.is("DEFAULT") || next.is("END"):
		c.expected("a type")
	default:
		c.untagged(t)
	}
	for c.peek().is("(") {
		t.constraints = append(t.constraints, c.bracketed("(", ")"))
	}
	return t
}

func (c *cursor) tagged(t *typeNode) {
	c.expect("[")
	switch {
	case c.accept("UNIVERSAL"):
		t.tag.Class = Universal
	case c.accept("APPLICATION"):
		t.tag.Class = Application
	case c.accept("PRIVATE"):
		t.tag.Class = Private
	default:
		t.tag.Class = Context
	}
	if c.peek().kind == lowerWord {
		t.tagName = c.next().text
	} else if n := c.integer(); n < 0 || n > MaxTagNumber {
		c.fail("a tag's number is 0 to %d", MaxTagNumber)
	} else {
		t.tag.Number = uint32(n)
	}
	c.expect("]")
	switch {
	case c.accept("IMPLICIT"):
		t.mode = implicit
	case c.accept("EXPLICIT"):
		t.mode = explicit
	}
	t.inner = c.typ()
}

func (c *cursor) untagged(t *typeNode) {
	if rest, refused := refusedTypes[c.peek().text]; refused {
		c.refuse(c.peek().text + rest)
	}
	switch word := c.next().text; word {
	case "INTEGER":
		t.kind, t.universal = Integer, 2
		if c.peek().is("{") {
			c.numbers(t)
		}
	case "ENUMERATED":
		t.kind, t.universal = Enumerated, 10
		c.numbers(t)
	case "BIT":
		c.expect("STRING")
		t.kind, t.universal = BitString, 3
		if c.peek().is("{") {
			c.numbers(t)
		}
	case "OCTET":
		c.expect("STRING")
		t.kind, t.universal = OctetString, 4
	case "OBJECT":
		c.expect("IDENTIFIER")
		t.kind, t.universal = ObjectIdentifier, 6
	case "ANY":
		t.kind = Open
		if c.accept("DEFINED") {
			c.expect("BY")
			c.word(lowerWord, "a component's name")
		}
	case "CHOICE":
		t.kind = Choice
		c.members(t)
	case "SEQUENCE":
		t.kind, t.universal = Sequence, 16
		c.collection(t)
	case "SET":
		t.kind, t.universal = Set, 17
		c.collection(t)
	default:
		if simple, ok := simpleTypes[word]; ok {
			t.kind, t.universal = simple.kind, simple.tag
		} else {
			c.reference(t, word)
		}
	}
}

func (c *cursor) reference(t *typeNode, word string) {
	t.reference = word
	if c.peek().is(".") && c.peekAt(1).kind == upperWord {
		c.next()
		t.from, t.reference = word, c.next().text
	}
	if c.accept(".") {
		t.field = c.word(fieldWord, "a field such as &id")
	}
	switch {
	case c.peek().is("."):
		c.refuse("a field of a field")
	case c.peek().is("{") && strings.EqualFold(word, "SEQUENCE"), c.peek().is("{") && strings.EqualFold(word, "CHOICE"):
		c.fail("ASN.1 keywords are in capitals: write %s", strings.ToUpper(word))
	case c.peek().is("{"):
		c.refuse("parameterization (of " + word + ")")
	}
}

func (c *cursor) collection(t *typeNode) {
	switch {
	case c.peek().is("{"):
		c.members(t)
		return
	case c.peek().is("("):
		t.constraints = append(t.constraints, c.bracketed("(", ")"))
	case c.peek().is("SIZE"):
		size := cursor{src: c.src, at: c.at, depth: c.depth}
		c.next()
		c.bracketed("(", ")")
		size.limit = c.at
		t.constraints = append(t.constraints, size)
	}
	c.expect("OF")
	item := &memberNode{Place: c.place()}
	if c.peek().kind == lowerWord {
		var name token
		name, item.directives = c.nextWithDirectives()
		item.name = name.text
	}
	item.typ = c.typ()
	t.kind, t.members = List, []*memberNode{item}
}

func (c *cursor) marker() bool {
	if !c.accept("...") {
		return false
	}
	if c.peek().is("!") {
		c.refuse("an exception mark (!)")
	}
	return true
}

func (c *cursor) numbers(t *typeNode) {
	c.expect("{")
	for more := true; more; more = c.accept(",") {
		if t.kind == Enumerated && !t.extensible && len(t.numbers) > 0 && c.marker() {
			t.extensible = true
			continue
		}
		n := numberNode{Place: c.place(), extension: t.extensible}
		n.name = c.word(lowerWord, "a name that begins with a small letter")
		if t.kind != Enumerated || c.peek().is("(") {
			value := c.bracketed("(", ")")
			n.value = &value
		}
		t.numbers = append(t.numbers, n)
		c.limitList(len(t.numbers), "names in one type")
	}
	c.closeList()
}

func (c *cursor) closeList() {
	if !c.accept("}") {
		c.expected(`"," or "}"`)
	}
}

func (c *cursor) members(t *typeNode) {
	c.expect("{")
	if t.kind != Choice && c.accept("}") {
		return
	}
	markers, additions := 0, 0
	for more := true; more; more = c.accept(",") {
		switch {
		case markers < 2 && c.marker():
			markers++
			t.extensible = true
		case markers == 1 && c.accept("[["):
			if c.peek().kind == number {
				c.next()
				c.expect(":")
			}
			additions++
			for more := true; more; more = c.accept(",") {
				m := c.member(t)
				m.addition, m.grouped = additions, true
			}
			c.expect("]]")
		case markers == 1:
			additions++
			c.member(t).addition = additions
		default:
			c.member(t)
		}
	}
	c.closeList()
}

func (c *cursor) member(t *typeNode) *memberNode {
	m := &memberNode{Place: c.place()}
	if c.peek().is("COMPONENTS") {
		c.refuse("COMPONENTS OF")
	}
	if c.peek().kind != lowerWord {
		c.expected("a component's name, which begins with a small letter")
	}
	var name token
	name, m.directives = c.nextWithDirectives()
	m.name, m.typ = name.text, c.typ()
	if t.kind != Choice {
		if m.optional = c.accept("OPTIONAL"); !m.optional && c.accept("DEFAULT") {
			m.preset = c.value()
		}
	}
	t.members = append(t.members, m)
	return m
}
