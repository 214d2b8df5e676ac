// Package hextext reads and writes octets as hex.
package hextext

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// Spaced writes octets as "0c 15 01".
func Spaced(b []byte) string { return string(AppendSpaced(make([]byte, 0, 3*len(b)), b)) }

// AppendSpaced appends what Spaced returns.
func AppendSpaced(dst, b []byte) []byte {
	const digits = "0123456789abcdef"
	for _, c := range b {
		dst = append(dst, digits[c>>4], digits[c&15], ' ')
	}
	return dst[:len(dst)-min(len(b), 1)]
}

var comments = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?s:/\*.*?\*/)|//.*|#.*`) })

// Parse reads hex as people paste it: in either case, with or without spaces,
// colons, commas, dashes, 0x or \x; a C or Go array; a dump with offsets.
func Parse(text string) ([]byte, error) {
	if octets, err := hex.DecodeString(text); err == nil {
		return octets, nil
	}
	if IsDump(text) {
		return parseDump(text)
	}
	if strings.ContainsAny(text, "/#") {
		text = comments().ReplaceAllString(text, " ")
	}
	_, inside, inArray := strings.Cut(text, "{")
	if inArray {
		text = inside
	} else if _, value, ok := strings.Cut(text, "="); ok {
		text = value
	}
	text = unquote(strings.TrimSpace(text))
	inArray = inArray || strings.HasPrefix(text, "[")
	words := strings.FieldsFunc(strings.ReplaceAll(text, `\x`, " 0x"), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(`:,;.-{}[]"'`, r)
	})
	if inArray && looksDecimal(words) {
		return nil, errors.New("this array looks decimal: write its numbers in hex, such as 0x0b")
	}
	octets := []byte{}
	for _, word := range words {
		digits := strings.TrimPrefix(strings.ToLower(word), "0x")
		if len(digits) == 1 && (len(word) == 3 || strings.Contains(text, ",")) {
			digits = "0" + digits // an array's 0x5
		}
		digits = strings.ReplaceAll(digits, "0x", "")
		if i := strings.IndexFunc(digits, notHex); i >= 0 {
			return nil, fmt.Errorf("%q is not a hex digit, at octet %d in %.40q", []rune(digits[i:])[0], len(octets)+i/2, word)
		}
		more, err := hex.DecodeString(digits)
		if err != nil || len(more) == 0 {
			return nil, fmt.Errorf("%.40q has %d hex digits: expected two for each octet", word, len(digits))
		}
		octets = append(octets, more...)
	}
	return octets, nil
}

// unquote takes off the letters round Python's b"..." and ASN.1's '...'H.
func unquote(text string) string {
	if strings.HasPrefix(text, `b"`) || strings.HasPrefix(text, "b'") {
		return text[1:]
	}
	return strings.TrimSuffix(text, "'H")
}

// looksDecimal is true of numbers that differ in width, have no leading zero,
// and mean something else in hex.
func looksDecimal(words []string) bool {
	uneven, large := false, false
	for _, word := range words {
		n, err := strconv.ParseUint(word, 10, 8)
		if err != nil || len(word) > 1 && word[0] == '0' {
			return false
		}
		uneven, large = uneven || len(word) != 2, large || n > 9
	}
	return uneven && large
}

func notHex(r rune) bool { return !strings.ContainsRune("0123456789abcdefABCDEF", r) }

// offsetOf returns the offset with which a line of a dump begins. The offset has
// at least four digits, and either a colon or a wider gap than the octets have,
// or is zero and followed by single octets.
func offsetOf(line string) (offset int, rest string, ok bool) {
	line = strings.TrimPrefix(strings.TrimSpace(line), "0x")
	end := strings.IndexFunc(line, notHex)
	if end < 4 || end > 8 {
		return 0, "", false
	}
	n, _ := strconv.ParseUint(line[:end], 16, 31)
	rest, colon := strings.CutPrefix(line[end:], ":")
	words := strings.Fields(rest)
	if len(words) == 0 || rest[0] != ' ' && rest[0] != '\t' || strings.ContainsFunc(words[0], notHex) {
		return 0, "", false
	}
	wide := rest[0] == '\t' || strings.HasPrefix(rest, "  ")
	return int(n), strings.TrimSpace(rest), colon || len(words[0]) == 2 && (wide || n%8 == 0)
}

// IsDump reports whether text begins like a dump, with the offset zero.
func IsDump(text string) bool {
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	offset, _, ok := offsetOf(first)
	return ok && offset == 0
}

// ContinuesDump reports whether a line belongs to the dump so far.
func ContinuesDump(dump, line string) bool {
	if offset, _, ok := offsetOf(line); ok {
		return offset > 0
	}
	octets, _ := parseDump(dump)
	return isSize(strings.TrimSpace(line), len(octets))
}

// isSize is true of the line with which hexdump and od end.
func isSize(line string, octets int) bool {
	size, err := strconv.ParseUint(line, 16, 31)
	return err == nil && len(line) >= 6 && int(size) == octets
}

// OpensArray reports whether a line begins a C or Go array.
func OpensArray(line string) bool {
	return strings.Contains(line, "{") && strings.Contains(comments().ReplaceAllString(line, ""), "{")
}

func parseDump(text string) ([]byte, error) {
	var octets []byte
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		offset, rest, ok := offsetOf(line)
		switch {
		case line == "", isSize(line, len(octets)):
			continue
		case !ok:
			return nil, fmt.Errorf("expected a line of the dump with offset %04x, found %.40q", len(octets), line)
		case offset != len(octets):
			return nil, fmt.Errorf("the dump has offset %04x after %d octets: expected %04x", offset, len(octets), len(octets))
		}
		octets = append(octets, dumpLine(rest)...)
	}
	return octets, nil
}

// dumpLine reads up to the column of characters, which may look like hex too.
func dumpLine(line string) (octets []byte) {
	for line != "" {
		word, _, _ := strings.Cut(strings.ReplaceAll(line, "\t", " "), " ")
		more, err := hex.DecodeString(word)
		if err != nil {
			break
		}
		octets = append(octets, more...)
		rest := strings.TrimLeft(line[len(word):], " \t")
		if gap := len(line) - len(word) - len(rest); gap > 2 || gap == 2 && (len(octets) != 8 || len(word) != 2) || gap > 0 && showsAsText(rest, octets) {
			break
		}
		line = rest
	}
	return octets
}

func showsAsText(column string, octets []byte) bool {
	if len(column) != len(octets) {
		return false
	}
	for i, c := range octets {
		if column[i] != c && (column[i] != '.' || c > ' ' && c <= '~') {
			return false
		}
	}
	return true
}
