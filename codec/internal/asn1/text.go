package asn1

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// letters codes a character string of a fixed number of bits a character.
type letters struct {
	bits     int
	alphabet []rune // nil for all that fit
	indexed  bool   // a character goes as its place in the alphabet (X.691 30.5.4)
	least    int    // characters in a new value
}

var alphabets = map[uint32]string{
	NumericString:   " 0123456789",
	PrintableString: " '()+,-./0123456789:=?ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
	IA5String:       runeRange(0, 127), VisibleString: runeRange(32, 126), 23: runeRange(32, 126), 24: runeRange(32, 126),
}

func runeRange(low, high byte) string {
	var all []byte
	for c := low; c <= high; c++ {
		all = append(all, c)
	}
	return string(all)
}

// stringCoder returns the coder of a character string, and the bits that one
// unit of its size takes. known is false if PER counts octets and ignores the
// constraints (X.691 30.6).
func stringCoder(t *Type, enc Encoding) (coder table.Coder, unit int, known bool) {
	least := sizeOf(t).Min
	if t.Universal == UTF8String {
		return utf8Text{least}, 8, false
	}
	l := letters{bits: 8, least: least}
	base, known := alphabets[t.Universal]
	if known {
		l.alphabet = []rune(base)
	}
	if t.Universal == BMPString {
		l.bits, known = 16, true
	}
	if t.Alphabet != nil {
		l.alphabet = t.Alphabet
	}
	if enc == UPER && known && l.alphabet != nil {
		l.bits = max(1, bits.Len(uint(len(l.alphabet)-1)))
		l.indexed = l.alphabet[len(l.alphabet)-1]>>l.bits != 0
	}
	return l, l.bits, known
}

func (l letters) Examples() []string {
	usable := l.alphabet
	if usable == nil || slices.Contains(usable, 'a') && slices.Contains(usable, 'b') {
		usable = []rune("ab")
	}
	n := max(1, l.least)
	return []string{strings.Repeat(string(usable[len(usable)-1]), n), strings.Repeat(string(usable[len(usable)/2]), n)}
}

var errLetter = errors.New("a character is not in the string's alphabet")

func (l letters) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	for in.Left() >= l.bits {
		r := rune(in.Read(l.bits))
		if l.indexed {
			if int(r) >= len(l.alphabet) {
				return dst, errLetter
			}
			r = l.alphabet[r]
		} else if _, found := slices.BinarySearch(l.alphabet, r); !found && l.alphabet != nil || !utf8.ValidRune(r) {
			return dst, errLetter
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst, nil
}

func (l letters) Encode(out *table.Writer, text string, _ table.Env) error {
	if text == "" && l.least > 0 {
		text = l.Examples()[0]
	}
	for _, r := range text {
		i, found := slices.BinarySearch(l.alphabet, r)
		switch {
		case !found && l.alphabet != nil || !l.indexed && r>>l.bits != 0:
			return fmt.Errorf("%q is not in the string's alphabet", r)
		case l.indexed:
			r = rune(i)
		}
		out.Write(uint64(r), l.bits)
	}
	return nil
}

type utf8Text struct{ least int }

func (u utf8Text) Examples() []string { return []string{strings.Repeat("é", max(1, u.least))} }

var errUTF8 = errors.New("the text is not UTF-8")

func (utf8Text) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets := in.Octets(in.Left() / 8)
	if !utf8.Valid(octets) {
		return dst, errUTF8
	}
	return append(dst, octets...), nil
}

func (u utf8Text) Encode(out *table.Writer, text string, _ table.Env) error {
	if text == "" {
		text = strings.Repeat("a", u.least)
	}
	out.Octets([]byte(text))
	return nil
}

// identifier codes an OBJECT IDENTIFIER as dotted arcs. Those of an object
// set can be typed by name too.
type identifier struct{ objects *table.Objects }

// IsIdentifier is true of the type of an OBJECT IDENTIFIER.
func IsIdentifier(t *table.Type) bool {
	_, ok := t.Coder.(identifier)
	return ok
}

func (c identifier) Examples() []string {
	if c.objects != nil && len(c.objects.All) > 0 && strings.Contains(c.objects.All[0].KeyText, ".") {
		return []string{c.objects.All[0].KeyText}
	}
	return []string{"1.2.3", "2.999.1"}
}

var errIdentifier = errors.New("the object identifier is not well formed")

func (identifier) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	return appendDotted(dst, in.Octets(in.Left()/8))
}

func appendDotted(dst, contents []byte) ([]byte, error) {
	var room [24]uint64
	arcs, ok := readArcs(room[:0], contents)
	if !ok {
		return dst, errIdentifier
	}
	for i, arc := range arcs {
		if i > 0 {
			dst = append(dst, '.')
		}
		dst = strconv.AppendUint(dst, arc, 10)
	}
	return dst, nil
}

func (c identifier) Encode(out *table.Writer, text string, _ table.Env) error {
	switch {
	case text == "":
		text = c.Examples()[0]
	case c.objects != nil && isLetter(text[0]):
		i := slices.IndexFunc(c.objects.All, func(o *table.Object) bool { return o.IsCalled(text) })
		if i < 0 {
			var known []string
			for _, o := range c.objects.All {
				known = slices.AppendSeq(known, o.Names)
			}
			if len(known) > 0 && names.Nearest(text, known) == "" {
				return fmt.Errorf("unknown identifier %q; expected numbers such as %s, or a name such as %s", text, c.Examples()[0], known[0])
			}
			return names.Unknown("identifier", text, known)
		}
		text = c.objects.All[i].KeyText
	}
	var room [24]uint64
	arcs := room[:0]
	for word := range strings.SplitSeq(text, ".") {
		arc, err := strconv.ParseUint(word, 10, 64)
		if err != nil {
			return fmt.Errorf("expected an object identifier such as 0.4.0.0.1.0.3.3, found %q", text)
		}
		arcs = append(arcs, arc)
	}
	contents, err := appendArcs(nil, arcs)
	out.Octets(contents)
	return err
}

// valueText is a value as a user would type it, or "" if it has no such form.
func valueText(t *Type, v Value) string {
	switch t.Kind {
	case Boolean, Integer, Enumerated:
		return strconv.FormatInt(v.Number, 10)
	case String:
		return string(v.Octets)
	case OctetString:
		return hex.EncodeToString(v.Octets)
	case ObjectIdentifier:
		text, _ := appendDotted(nil, v.Octets) // the resolver made them
		return string(text)
	case BitString:
		text := []byte("0b")
		for i := range max(int(v.Number), sizeOf(t).Min) {
			text = append(text, '0'+byte((&table.Reader{Data: v.Octets}).At(i, 1)))
		}
		return strings.TrimSuffix(string(text), "0b")
	}
	return ""
}
