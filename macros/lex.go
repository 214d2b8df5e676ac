package macros

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sigcon/internal/names"
)

// rest is the name of the parameter that collects further words.
const rest = "..."

// A part is literal text, or one variable or code point. The two kinds take
// turns in a word, which begins and ends with literal text.
type part struct {
	text   string // the literal, or the variable as written
	key    string // the variable's lower-case name; "" for a literal
	quoted bool   // the variable stands between double quotes
	at     int    // the variable's offset in the text
}

type word struct {
	raw   string // as written
	at    int
	parts []part
}

// is tells whether the word is a keyword or sign. Quotes make it plain text.
func (w word) is(keyword string) bool { return strings.EqualFold(w.raw, keyword) }

// isValue tells whether the word is one variable and nothing else.
func (w word) isValue() bool {
	return len(w.parts) == 3 && w.parts[0].text == "" && w.parts[2].text == ""
}

func (w word) isRest() bool { return w.is("$...") || w.is("${...}") }

func (w word) end() int { return w.at + len(w.raw) }

// text returns the word without quotes, and its variables as written.
func (w word) text() string {
	var text strings.Builder
	for _, p := range w.parts {
		text.WriteString(p.text)
	}
	return text.String()
}

// trim drops bytes at either end, which must be unquoted literal text.
func (w word) trim(front, back int) word {
	parts := slices.Clone(w.parts)
	parts[0].text = parts[0].text[front:]
	last := &parts[len(parts)-1]
	last.text = last.text[:len(last.text)-back]
	return word{raw: w.raw[front : len(w.raw)-back], at: w.at + front, parts: parts}
}

type lexer struct {
	text string
	pos  int
	// In a condition != is an operator; elsewhere it starts a comment.
	condition bool
}

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isWordByte(c byte) bool { return isLetter(c) || isDigit(c) || c >= utf8.RuneSelf }

// nameLength returns the length of the variable name that s starts with.
func nameLength(s string) int {
	n := 0
	for n < len(s) && (isLetter(s[n]) || n > 0 && isDigit(s[n])) {
		n++
	}
	return n
}

func isName(s string) bool { return s != "" && nameLength(s) == len(s) }

func (l *lexer) atEnd() bool { return l.pos == len(l.text) }

func (l *lexer) atSeparator() bool {
	s := l.text[l.pos:]
	return s != "" && (s[0] == '\n' || s[0] == ';' && (len(s) == 1 || isSpace(s[1])))
}

// more skips blanks and a comment, and tells whether the command goes on.
func (l *lexer) more() bool {
	for !l.atEnd() && !l.atSeparator() {
		switch s := l.text[l.pos:]; {
		case isSpace(s[0]):
			l.pos++
		case s[0] == '#', s[0] == '!' && (!l.condition || !strings.HasPrefix(s, "!=")):
			comment, _, _ := strings.Cut(s, "\n")
			l.pos += len(comment)
		default:
			return true
		}
	}
	return false
}

// nextCommand skips empty commands, and tells whether another follows.
func (l *lexer) nextCommand() bool {
	for !l.more() {
		if l.atEnd() {
			return false
		}
		l.pos++
	}
	return true
}

// word reads a word. With an error it returns as much as there was.
func (l *lexer) word() (word, error) {
	w := word{at: l.pos}
	var (
		literal []byte
		quote   byte
		err     error
	)
	for !l.atEnd() && l.text[l.pos] != '\n' {
		s := l.text[l.pos:]
		if quote == 0 && (isSpace(s[0]) || l.atSeparator()) {
			break
		}
		size := 1
		switch c := s[0]; {
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\'' && !l.atApostrophe(w.at)):
			quote = c
		case quote == '"' && strings.HasPrefix(s, `\n`):
			literal, size = append(literal, '\n'), 2
		case quote == '"' && c == '\\' && len(s) > 1 && strings.IndexByte(`"\$`, s[1]) >= 0:
			literal, size = append(literal, s[1]), 2
		case quote == 0 && strings.HasPrefix(s, "=“"):
			literal, err = append(literal, c), errors.New(`the value starts with the typographic quote “; expected "`)
		case quote != '\'' && c == '$':
			name, n := variable(s)
			if n == 0 {
				if strings.HasPrefix(s, "${") {
					err = errors.New("expected a variable's name and } after ${")
				}
				literal = append(literal, c)
				break
			}
			w.parts = append(w.parts, part{text: string(literal)},
				part{text: s[:n], key: strings.ToLower(name), quoted: quote != 0, at: l.pos})
			literal, size = literal[:0], n
		default:
			literal = append(literal, c)
		}
		l.pos += size
	}
	w.raw = l.text[w.at:l.pos]
	w.parts = append(w.parts, part{text: string(literal)})
	if quote != 0 {
		err = errors.New("the quote " + string(quote) + " is not closed on this line")
	}
	return w, err
}

// atApostrophe tells the ' of "doesn't" from one that opens a quotation.
func (l *lexer) atApostrophe(wordStart int) bool {
	if l.pos == wordStart {
		return false
	}
	return isWordByte(l.text[l.pos-1])
}

// variable reads $name, ${name} or ${U+000D}. size is 0 if s starts with none of them.
func variable(s string) (name string, size int) {
	s, braced := strings.CutPrefix(s[1:], "{")
	n := nameLength(s)
	if strings.HasPrefix(s, rest) {
		n = len(rest)
	}
	if braced && n == 1 {
		inside, _, _ := strings.Cut(s[:min(len(s), len("U+10FFFF}"))], "}")
		if _, ok := character(inside); ok {
			n = len(inside)
		}
	}
	switch {
	case n == 0, braced && !strings.HasPrefix(s[n:], "}"):
		return "", 0
	case braced:
		return s[:n], n + len("${}")
	}
	return s[:n], n + len("$")
}

// character reads U+000D.
func character(name string) (string, bool) {
	if !names.HasPrefix(name, "U+") {
		return "", false
	}
	n, err := strconv.ParseUint(name[len("U+"):], 16, 31)
	return string(rune(n)), err == nil && utf8.ValidRune(rune(n))
}

func codePoint[C byte | rune](c C) string { return fmt.Sprintf("${U+%04X}", c) }

// Literal is Quote for a word that goes into a file: what cannot be seen is spelt as code points.
func Literal(word string) string {
	unseen := func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }
	if !strings.ContainsFunc(word, unseen) {
		return Quote(word)
	}
	var text strings.Builder
	name, value, assigned := strings.Cut(word, "=")
	if assigned && isName(name) {
		text.WriteString(name + "=")
		word = value
	}
	text.WriteByte('"')
	for _, r := range inQuotes.Replace(word) {
		if unseen(r) {
			text.WriteString(codePoint(r))
		} else {
			text.WriteRune(r)
		}
	}
	return text.String() + `"`
}

var inQuotes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "$", `\$`)

// Quote returns text that parses back as the one word given.
func Quote(word string) string {
	plain := word != "" && word != "{" && word != "}" && !isKeyword(word) &&
		word[0] != '#' && !strings.HasSuffix(word, ";") &&
		!strings.ContainsAny(word, " \t\n\v\f\r\"'$!“") // in a msgedit rule, any ! starts a comment
	if plain {
		return word
	}
	if name, value, ok := strings.Cut(word, "="); ok && isName(name) {
		return name + `="` + inQuotes.Replace(value) + `"`
	}
	return `"` + inQuotes.Replace(word) + `"`
}

// Words splits the last command of a half-typed line into its finished words
// and the one being typed, without quotes. Variables stay as written.
func Words(partial string) (words []string, last string) {
	l := lexer{text: partial}
	for !l.atEnd() {
		if !l.more() {
			if !l.atEnd() {
				l.pos++
				words, l.condition = nil, false
			}
			continue
		}
		w, _ := l.word() // an open quote is normal here
		switch {
		case l.atEnd():
			return words, w.text()
		case w.is("{"), w.is("}"):
			words, l.condition = nil, false
		default:
			l.condition = l.condition || w.is("if") && len(words) <= 1
			words = append(words, w.text())
		}
	}
	return words, ""
}
