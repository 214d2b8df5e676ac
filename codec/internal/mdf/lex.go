package mdf

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	newline
	word
	number
	quoted
	mark
	illegal
)

type token struct {
	start, end, line int32
	kind             tokenKind
}

func isWordByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || isDigit(c) || c == '_'
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// lex splits text into tokens, of which the last is endOfFile. A line goes on
// within round brackets, and before CARRIES.
func lex(text string) []token {
	tokens := make([]token, 0, min(len(text)/5, maxTokens)+2)
	line, brackets := int32(1), 0
	for i := 0; i < len(text) && len(tokens) < maxTokens; {
		start, kind := i, mark
		c := text[i]
		i++
		switch {
		case c == ' ' || c == '\t' || c == '\r':
			continue
		case c == ';':
			for i < len(text) && text[i] != '\n' {
				i++
			}
			continue
		case c == '\n' && (brackets > 0 || startsWithCarries(text[i:])):
			line++
			continue
		case c == '\n':
			kind = newline
		case c == '(':
			brackets++
		case c == ')':
			brackets = max(brackets-1, 0)
		case c == '{' || c == '}':
			brackets = 0
		case isWordByte(c):
			for i < len(text) && (isWordByte(text[i]) || !isDigit(c) && joinsWords(text[i:])) {
				i++
			}
			if kind = word; isNumber(text[start:i]) {
				kind = number
			}
		case c == '"':
			kind, i = closeQuote(text, i, `"`)
		case strings.HasPrefix(text[start:], "“"):
			kind, i = closeQuote(text, start+len("“"), "”")
		case i < len(text) && (c == '.' && text[i] == '.' || text[i] == '=' && strings.IndexByte("=<>", c) >= 0):
			i++
		case strings.IndexByte("{}[](),.:^+-*/%&|=#<>!", c) < 0:
			_, size := utf8.DecodeRuneInString(text[start:])
			kind, i = illegal, start+size
		}
		tokens = append(tokens, token{int32(start), int32(i), line, kind})
		if kind == newline {
			line++
		}
	}
	return append(tokens, token{int32(len(text)), int32(len(text)), line, endOfFile})
}

// joinsWords is true of a hyphen before a letter.
func joinsWords(text string) bool {
	return len(text) > 1 && text[0] == '-' && isWordByte(text[1]) && !isDigit(text[1])
}

func startsWithCarries(text string) bool {
	return names.HasPrefix(strings.TrimLeft(text, " \t"), "CARRIES(")
}

func closeQuote(text string, i int, quote string) (tokenKind, int) {
	for ; i < len(text) && text[i] != '\n'; i++ {
		if text[i] == quote[0] && strings.HasPrefix(text[i:], quote) {
			return quoted, i + len(quote)
		}
	}
	return illegal, i
}

// isNumber tells 0x2a and 12 from names such as 8psk.
func isNumber(s string) bool {
	if !isDigit(s[0]) {
		return false
	}
	s, base := splitBase(s)
	return strings.Trim(s, "0123456789abcdefABCDEF"[:base+6*(base/16)]) == ""
}

func splitBase(s string) (string, int) {
	if len(s) > 2 && s[0] == '0' {
		switch s[1] | 0x20 {
		case 'x':
			return s[2:], 16
		case 'b':
			return s[2:], 2
		}
	}
	return s, 10
}

// cursor reads tokens. After an error it stands at the end of the file, so
// that every loop over the definition in hand stops.
type cursor struct {
	file, text string
	tokens     []token
	at         int
	failed     bool
	errs       []error
}

func (c *cursor) peek(ahead int) token { return c.tokens[min(c.at+ahead, len(c.tokens)-1)] }
func (c *cursor) kind() tokenKind      { return c.tokens[c.at].kind }
func (c *cursor) source(t token) string {
	return c.text[t.start:t.end]
}

func (c *cursor) next() token {
	t := c.tokens[c.at]
	c.at = min(c.at+1, len(c.tokens)-1)
	return t
}

func (c *cursor) is(t token, text string) bool {
	return int(t.end-t.start) == len(text) && strings.EqualFold(c.source(t), text)
}

func (c *cursor) sees(text string) bool { return c.is(c.tokens[c.at], text) }

func (c *cursor) accept(text string) bool {
	if !c.sees(text) {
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

func (c *cursor) skipLines() {
	for c.kind() == newline {
		c.next()
	}
}

func (c *cursor) endLine() {
	if c.kind() > newline {
		c.expected("the end of the line")
	}
}

// since returns the source text from a token up to the cursor.
func (c *cursor) since(t token) string {
	return c.text[t.start:max(t.start, c.tokens[max(c.at, 1)-1].end)]
}

func (c *cursor) name(what string) token {
	if c.kind() != word {
		c.expected(what)
	}
	return c.next()
}

// title takes a quoted text, if there is one.
func (c *cursor) title() string {
	if c.kind() != quoted {
		return ""
	}
	s := c.source(c.next())
	_, quote := utf8.DecodeRuneInString(s)
	return s[quote : len(s)-quote]
}

func (c *cursor) literal() uint64 {
	t := c.next()
	digits, base := splitBase(c.source(t))
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		c.fail(t, "%s does not fit in 64 bits", c.source(t))
	}
	return n
}

func (c *cursor) expected(what string) {
	t := c.peek(0)
	found := strconv.Quote(c.source(t))
	switch {
	case t.kind == endOfFile:
		found = "the end of the file"
	case t.kind == newline:
		found = "the end of the line"
	case t.kind == illegal && c.text[t.start] == '"':
		found = "a text with no closing quote"
	}
	c.fail(t, "expected %s, found %s", what, found)
}

const maxErrors = 20

func (c *cursor) fail(t token, format string, args ...any) {
	if !c.failed && len(c.errs) < maxErrors {
		before := c.text[strings.LastIndexByte(c.text[:t.start], '\n')+1 : t.start]
		c.errs = append(c.errs, &textfile.Error{
			File: c.file, Line: int(t.line), Column: utf8.RuneCountInString(before) + 1, Err: fmt.Errorf(format, args...),
		})
	}
	c.failed, c.at = true, len(c.tokens)-1
}
