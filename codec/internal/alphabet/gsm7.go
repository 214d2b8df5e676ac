package alphabet

import (
	"fmt"
	"slices"
	"unicode/utf8"
)

const (
	esc = 0x1b
	cr  = 0x0d
)

// defaultTable is 23.038 6.2.1. An escape that selects no character reads as
// U+001B, so that every septet string has a text that encodes back to it.
var defaultTable = [128]rune{
	'@', '£', '$', '¥', 'è', 'é', 'ù', 'ì', 'ò', 'Ç', '\n', 'Ø', 'ø', '\r', 'Å', 'å',
	'Δ', '_', 'Φ', 'Γ', 'Λ', 'Ω', 'Π', 'Ψ', 'Σ', 'Θ', 'Ξ', esc, 'Æ', 'æ', 'ß', 'É',
	' ', '!', '"', '#', '¤', '%', '&', '\'', '(', ')', '*', '+', ',', '-', '.', '/',
	'0', '1', '2', '3', '4', '5', '6', '7', '8', '9', ':', ';', '<', '=', '>', '?',
	'¡', 'A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'I', 'J', 'K', 'L', 'M', 'N', 'O',
	'P', 'Q', 'R', 'S', 'T', 'U', 'V', 'W', 'X', 'Y', 'Z', 'Ä', 'Ö', 'Ñ', 'Ü', '§',
	'¿', 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l', 'm', 'n', 'o',
	'p', 'q', 'r', 's', 't', 'u', 'v', 'w', 'x', 'y', 'z', 'ä', 'ö', 'ñ', 'ü', 'à',
}

// extensionTable is 23.038 6.2.1.1; zero marks a gap.
var extensionTable = [128]rune{
	0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\',
	0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
}

// AppendGSM7 appends as UTF-8 the count septets that follow fill bits at the
// start of packed, or as many as are there.
func AppendGSM7(dst, packed []byte, fill, count int) []byte {
	count = min(count, (len(packed)*8-fill)/7)
	for i := 0; i < count; i++ {
		s := septetAt(packed, fill+7*i)
		r := defaultTable[s]
		if s == esc && i+1 < count {
			if extended := extensionTable[septetAt(packed, fill+7*(i+1))]; extended != 0 {
				r = extended
				i++
			}
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}

// septetAt counts bits from the least significant, as septets are packed.
func septetAt(packed []byte, bit int) byte {
	s := packed[bit/8] >> (bit % 8)
	if bit%8 > 1 {
		s |= packed[bit/8+1] << (8 - bit%8)
	}
	return s & 0x7f
}

// Septets returns text in the default alphabet, one septet a byte. A character
// of the extension table takes two.
func Septets(text string) ([]byte, error) {
	septets := make([]byte, 0, len(text)+1)
	for _, r := range text {
		if r < 128 && defaultTable[r] == r {
			septets = append(septets, byte(r))
		} else if s := slices.Index(defaultTable[:], r); s >= 0 {
			septets = append(septets, byte(s))
		} else if s := slices.Index(extensionTable[:], r); s >= 0 && r != 0 {
			septets = append(septets, esc, byte(s))
		} else {
			return nil, fmt.Errorf("%q is not in the GSM 7-bit alphabet", r)
		}
	}
	return septets, nil
}

// Pack packs septets after fill zero bits (23.038 6.1.2.1.1).
func Pack(septets []byte, fill int) []byte {
	packed := make([]byte, (fill+7*len(septets)+7)/8)
	for i, s := range septets {
		bit := fill + 7*i
		packed[bit/8] |= s << (bit % 8)
		if bit%8 > 1 {
			packed[bit/8+1] |= s >> (8 - bit%8)
		}
	}
	return packed
}
