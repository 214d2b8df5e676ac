package codec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/hextext"
	"sigcon/internal/names"
)

// parseInteger reads 10, -3, 0x0a or 0b1010. A leading zero means nothing.
func parseInteger(text string) (v uint64, negative, ok bool) {
	text, negative = strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	base := 10
	if len(text) > 2 && text[0] == '0' {
		switch text[1] | 0x20 {
		case 'x':
			text, base = text[2:], 16
		case 'b':
			text, base = text[2:], 2
		}
	}
	v, err := strconv.ParseUint(text, base, 64)
	if negative {
		v = -v
	}
	return v, negative && v != 0, err == nil
}

// parseNumber reads a number, or the name or meaning of one.
func parseNumber(t *table.Type, text string) (uint64, error) {
	text = strings.TrimSpace(text)
	if v, negative, ok := parseInteger(text); ok && (!negative || t.Signed) {
		return v, nil
	}
	var known []string
	key := table.KeyOf(strings.ReplaceAll(text, " ", "_"))
	for _, v := range t.Values {
		if v.Others || text == "" {
			continue
		}
		if table.KeyOf(v.Name) == key {
			return v.Low, nil
		}
		if v.Name != "" {
			known = append(known, v.Name)
		}
	}
	for _, v := range t.Values {
		if !v.Others && text != "" && table.KeyOf(strings.ReplaceAll(v.Meaning, " ", "_")) == key {
			return v.Low, nil
		}
	}
	if near := names.Nearest(text, known); near != "" {
		return 0, fmt.Errorf("unknown value %q; did you mean %s?", text, near)
	}
	expected := "a number from 0 up"
	if t.Signed {
		expected = "a number"
	}
	return 0, fmt.Errorf("%q: expected %s", text, names.List(append([]string{expected}, known...)))
}

// fixedSize is the bits of a string of constant size, else 0.
func fixedSize(t *table.Type) int {
	if t.Kind != table.Octets || t.Count.Expr != nil || t.Count.Min != t.Count.Max {
		return 0
	}
	return t.Count.Min * t.Bits
}

func numberAsBits(v uint64, bits int) table.Reader {
	var w table.Writer
	w.Write(v, bits)
	return table.Reader{Data: w.Data, End: bits}
}

func mayBeBinary(t *table.Type) bool {
	return t.Kind == table.Padding || t.Kind == table.Octets && t.Bits == 1
}

func looksBinary(text string) bool {
	return len(text) > 2 && text[:2] == "0b" && strings.Trim(text[2:], "01") == ""
}

// parseBits reads hex or, for a bit string, 0b101.
func parseBits(t *table.Type, text string) (table.Reader, error) {
	if mayBeBinary(t) && looksBinary(text) {
		var w table.Writer
		for _, c := range []byte(text[2:]) {
			w.Write(uint64(c), 1)
		}
		return table.Reader{Data: w.Data, End: w.Pos}, nil
	}
	if bits := fixedSize(t); bits%8 != 0 && bits < 64 {
		if v, _, ok := parseInteger(text); ok && fits(v, bits, false) {
			return numberAsBits(v, bits), nil
		}
	}
	octets, err := hextext.Parse(text)
	return table.Reader{Data: octets, End: 8 * len(octets)}, err
}

// appendBits is the reverse of parseBits.
func appendBits(dst []byte, t *table.Type, r table.Reader) []byte {
	const digits = "0123456789abcdef"
	if r.Left()%8 != 0 {
		for dst = append(dst, "0b"...); r.Left() > 0; {
			dst = append(dst, digits[r.Read(1)])
		}
		return dst
	}
	start := len(dst)
	for r.Left() > 0 {
		octet := r.Read(8)
		dst = append(dst, digits[octet>>4], digits[octet&15])
	}
	if mayBeBinary(t) && len(dst) > start+2 && dst[start+1] == 'b' && looksBinary(string(dst[start:])) {
		dst = slices.Insert(dst, start, '0', 'x')
	}
	return dst
}

func equalBits(a, b table.Reader) bool {
	if a.Left() != b.Left() {
		return false
	}
	for a.Left() > 0 {
		if bits := min(a.Left(), 56); a.Read(bits) != b.Read(bits) {
			return false
		}
	}
	return true
}
