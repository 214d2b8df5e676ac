// Package asn1 reads ASN.1 modules (X.680, X.681) and their directives, and
// resolves them into types for the codec's tables.
package asn1

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"sigcon/internal/textfile"
)

// Place is where something stands in a file.
type Place struct {
	File string
	Line int
}

// Errorf makes an error that names the place.
func (p Place) Errorf(format string, args ...any) error {
	return textfile.Errorf(p.File, p.Line, 0, format, args...)
}

type tokenKind uint8

const (
	end       tokenKind = iota
	upperWord           // a type, class, set or module, or a keyword
	lowerWord           // a value, object or component
	fieldWord           // &id
	number
	quoted  // "text", without the quotes
	binary  // '0101'B, the digits only
	hexWord // '0A'H, the digits only
	symbol
)

type token struct {
	text       string
	line       int32
	directives int32 // from 1 into source.directives: those that stand before the token
	kind       tokenKind
}

func (t token) is(text string) bool {
	return t.text == text && (t.kind == symbol || t.kind == upperWord)
}

func (t token) String() string {
	if t.kind == end {
		return "the end of the text"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// source is one file as tokens.
type source struct {
	file       string
	tokens     []token
	directives [][]directive
}

type lexer struct {
	source
	text    string
	at      int
	line    int
	pending []directive
}

// plainPunctuation undoes what word processors do to quotes, dashes and dots.
var plainPunctuation = strings.NewReplacer(
	"“", `"`, "”", `"`, "„", `"`, "″", `"`, "‘", "'", "’", "'",
	"–-", "--", "-–", "--", "—", "--", "– ", "-- ", "–<", "--<", "–", "-", "‑", "-", "…", "...")

func plain(text string) string {
	if !strings.Contains(text, "\xe2\x80") {
		return text
	}
	return plainPunctuation.Replace(text)
}

func lex(file, text string) (*source, error) {
	l := &lexer{source: source{file: file, tokens: make([]token, 0, min(len(text)/4, maxTokens))}, text: plain(text), line: 1}
	for l.at < len(l.text) {
		if err := l.step(); err != nil {
			return nil, err
		}
		if len(l.tokens) > maxTokens {
			return nil, l.place().Errorf("more than the limit of %d words and marks in one file", maxTokens)
		}
	}
	if len(l.pending) > 0 {
		return nil, l.pending[0].misplaced()
	}
	if n := len(l.tokens); n > 0 {
		l.line = int(l.tokens[n-1].line)
	}
	l.emit(end, "", 0)
	return &l.source, nil
}

func (l *lexer) place() Place { return Place{l.file, l.line} }

func (l *lexer) emit(kind tokenKind, text string, width int) {
	t := token{kind: kind, text: text, line: int32(l.line)}
	if l.pending != nil {
		l.directives = append(l.directives, l.pending)
		t.directives, l.pending = int32(len(l.directives)), nil
	}
	l.tokens = append(l.tokens, t)
	l.at += width
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }
func isLetter(c byte) bool { return isUpper(c &^ 0x20) }

// wordLength measures a name: single hyphens may stand inside it.
func wordLength(s string) int {
	inWord := func(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' }
	n := 1
	for n < len(s) && (inWord(s[n]) || s[n] == '-' && n+1 < len(s) && inWord(s[n+1])) {
		n++
	}
	return n
}

func (l *lexer) step() error {
	rest := l.text[l.at:]
	switch c := rest[0]; {
	case c == '\n':
		l.line++
		l.at++
	case c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v':
		l.at++
	case isLetter(c):
		kind, n := lowerWord, wordLength(rest)
		if isUpper(c) {
			kind = upperWord
		}
		l.emit(kind, rest[:n], n)
	case c == '&' && len(rest) > 1 && isLetter(rest[1]):
		n := wordLength(rest)
		l.emit(fieldWord, rest[:n], n)
	case isDigit(c) || c == '-' && len(rest) > 1 && isDigit(rest[1]):
		n := 1
		for n < len(rest) && isDigit(rest[n]) {
			n++
		}
		l.emit(number, rest[:n], n)
	case strings.HasPrefix(rest, "--"):
		return l.lineComment(rest)
	case strings.HasPrefix(rest, "/*"):
		return l.blockComment(rest)
	case startsDirective(rest) && l.firstOnLine():
		line, _, _ := strings.Cut(rest, "\n")
		l.at += len(line)
		return l.readDirectives(line)
	case c == '"':
		return l.quotedText(rest)
	case c == '\'':
		return l.bitsOrHex(rest)
	default:
		return l.punctuation(rest)
	}
	return nil
}

func (l *lexer) firstOnLine() bool {
	return len(l.tokens) == 0 || int(l.tokens[len(l.tokens)-1].line) < l.line
}

func (l *lexer) punctuation(rest string) error {
	for _, s := range [...]string{"::=", "...", "..", "[[", "]]"} {
		if strings.HasPrefix(rest, s) {
			l.emit(symbol, s, len(s))
			return nil
		}
	}
	if strings.IndexByte("{}()[],;:.|^@!<", rest[0]) < 0 {
		r, _ := utf8.DecodeRuneInString(rest)
		return l.place().Errorf("the character %q has no meaning in ASN.1", r)
	}
	l.emit(symbol, rest[:1], 1)
	return nil
}

// lineComment skips to the line's end or to the next "--" (X.680 12.6.3).
func (l *lexer) lineComment(rest string) error {
	body, _, _ := strings.Cut(rest[2:], "\n")
	width := 2 + len(body)
	if strings.Trim(body, "- \t\r") != "" { // a ruler of any length is one comment
		if i := strings.Index(body, "--"); i >= 0 {
			body, width = body[:i], i+4
		}
	}
	l.at += width
	trimmed := strings.TrimLeft(body, " \t")
	if startsDirective(body) || startsDirective(trimmed) && knownDirective(trimmed[1:1+wordLength(trimmed[1:])]) {
		return l.readDirectives(trimmed)
	}
	return nil
}

func startsDirective(s string) bool { return len(s) > 1 && s[0] == '<' && isLetter(s[1]) }

func (l *lexer) readDirectives(text string) error {
	found, err := parseDirectives(l.place(), text)
	l.pending = append(l.pending, found...)
	return err
}

func (l *lexer) blockComment(rest string) error {
	depth := 0
	for i := 0; i+1 < len(rest); i++ {
		switch rest[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			i++
			if depth--; depth == 0 {
				l.line += strings.Count(rest[:i], "\n")
				l.at += i + 1
				return nil
			}
		}
	}
	return l.place().Errorf("this /* comment has no */")
}

func (l *lexer) quotedText(rest string) error {
	for i := 1; i < len(rest) && rest[i] != '\n'; i++ {
		switch {
		case strings.HasPrefix(rest[i:], `""`):
			i++
		case rest[i] == '"':
			l.emit(quoted, strings.ReplaceAll(rest[1:i], `""`, `"`), i+1)
			return nil
		}
	}
	return l.place().Errorf("this string has no closing quote on its line")
}

func (l *lexer) bitsOrHex(rest string) error {
	body, after, _ := strings.Cut(rest[1:], "'")
	digits := strings.Join(strings.Fields(body), "")
	switch {
	case strings.HasPrefix(after, "B") && strings.Trim(digits, "01") == "":
		l.emit(binary, digits, len(body)+3)
	case strings.HasPrefix(after, "H") && strings.Trim(digits, "0123456789ABCDEFabcdef") == "":
		l.emit(hexWord, digits, len(body)+3)
	default:
		return l.place().Errorf("expected bits such as '0101'B or hex such as '0A'H")
	}
	l.line += strings.Count(body, "\n")
	return nil
}
