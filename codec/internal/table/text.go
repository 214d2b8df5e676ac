package table

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"unicode/utf8"
)

// T30Ident codes a fax subscriber's number: ITU-T T.30, clause 5.3.6.2.4.
var T30Ident Coder = t30Ident{}

func init() { RegisterCoder("ascii", ascii{}) }

// ascii takes all that remains, one character an octet; above 127 as Latin-1.
type ascii struct{}

func (ascii) Examples() []string { return []string{"sigcon", "lab 1"} }

func (ascii) Decode(dst []byte, in *Reader, _ Env) ([]byte, error) {
	for in.Left() >= 8 {
		dst = utf8.AppendRune(dst, rune(in.Read(8)))
	}
	return dst, nil
}

func (ascii) Encode(out *Writer, text string, _ Env) error {
	octets, err := latin1(text)
	out.Octets(octets)
	return err
}

func latin1(text string) ([]byte, error) {
	octets := make([]byte, 0, len(text))
	for _, r := range text {
		if r > 0xff {
			return nil, fmt.Errorf("%q does not fit in one octet", r)
		}
		octets = append(octets, byte(r))
	}
	return octets, nil
}

type t30Ident struct{}

const t30Octets = 20

var errT30Short = errors.New("a T.30 identity needs 20 octets")

func (t30Ident) Examples() []string { return []string{"+49 30 1234567", "1234"} }

func (t30Ident) Decode(dst []byte, in *Reader, _ Env) ([]byte, error) {
	if in.Left() < 8*t30Octets {
		return dst, errT30Short
	}
	var text [t30Octets]byte
	for i := range text {
		text[t30Octets-1-i] = bits.Reverse8(uint8(in.Read(8)))
	}
	for _, c := range bytes.TrimLeft(text[:], " ") {
		dst = utf8.AppendRune(dst, rune(c))
	}
	return dst, nil
}

func (t30Ident) Encode(out *Writer, text string, _ Env) error {
	octets, err := latin1(text)
	if len(octets) > t30Octets {
		return fmt.Errorf("%d characters: expected at most %d", len(octets), t30Octets)
	}
	for i := range t30Octets {
		c := byte(' ')
		if i < len(octets) {
			c = octets[len(octets)-1-i]
		}
		out.Write(uint64(bits.Reverse8(c)), 8)
	}
	return err
}
