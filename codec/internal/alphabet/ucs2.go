package alphabet

import (
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"
)

// AppendUCS2 appends octets as UTF-8. Surrogate pairs are joined, as phones
// send them; a lone surrogate or a last odd octet reads as U+FFFD.
func AppendUCS2(dst, octets []byte) []byte {
	for len(octets) >= 2 {
		r := rune(binary.BigEndian.Uint16(octets))
		octets = octets[2:]
		if utf16.IsSurrogate(r) && len(octets) >= 2 {
			if pair := utf16.DecodeRune(r, rune(binary.BigEndian.Uint16(octets))); pair != utf8.RuneError {
				r, octets = pair, octets[2:]
			}
		}
		dst = utf8.AppendRune(dst, r)
	}
	if len(octets) == 1 {
		dst = utf8.AppendRune(dst, utf8.RuneError)
	}
	return dst
}

// EncodeUCS2 is the reverse of AppendUCS2.
func EncodeUCS2(text string) []byte {
	octets := make([]byte, 0, 2*len(text))
	for _, unit := range utf16.Encode([]rune(text)) {
		octets = binary.BigEndian.AppendUint16(octets, unit)
	}
	return octets
}
