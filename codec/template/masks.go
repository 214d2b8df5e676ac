package template

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
)

// findBlanks finds the fields that masked octets fall into: those that change
// when the masks are filled in other ways. Bit offsets would not do, since a
// routing label is little-endian and a masked flag may change what follows it.
func (w *writer) findBlanks() error {
	if !slices.Contains(w.masked, true) {
		return nil
	}
	var others []*field
	for _, fill := range []byte{0x11, 0xee} {
		octets := slices.Clone(w.octets)
		for i := range octets {
			if w.masked[i] {
				octets[i] = fill
			}
		}
		top, _, err := fieldsOf(w.layer.Decode(octets, codec.NoDirection))
		if err != nil {
			return err
		}
		others = append(others, top)
	}
	return w.compare(w.top, others)
}

func (w *writer) compare(f *field, others []*field) error {
	sameName := func(a, b *field) bool { return a.Name == b.Name }
	reshaped := slices.ContainsFunc(others, func(o *field) bool { return !slices.EqualFunc(f.Fields, o.Fields, sameName) })
	structured := f == w.top || f.holdsElements() || slices.ContainsFunc(others, (*field).holdsElements)
	start, end := w.valueSpan(f)
	switch {
	case reshaped && structured:
		at := start + max(0, slices.Index(w.masked[start:], true))
		return fmt.Errorf("the mask at octet %d hides a tag, a length or a code, on which other fields depend: fill it in", at)
	case f.Value != nil:
		if pattern := patternOf(f, others); pattern != "" {
			w.blank(f, pattern, start, end)
		}
		return nil
	case reshaped, !structured && f.Fields != nil && start < end && !slices.Contains(w.masked[start:end], false):
		w.blank(f, "?", start, end)
		return nil
	}
	for i, c := range f.Fields {
		inner := make([]*field, len(others))
		for j, o := range others {
			inner[j] = o.Fields[i]
		}
		if err := w.compare(c, inner); err != nil {
			return err
		}
	}
	return nil
}

// holdsElements reports whether a field holds a message, or fields with tags.
func (f *field) holdsElements() bool {
	return slices.ContainsFunc(f.Fields, func(c *field) bool { return c.IEI != "" || c.Layer != "" || c.holdsElements() })
}

// valueSpan is the octets behind a field's tag and length.
func (w *writer) valueSpan(f *field) (start, end int) {
	end = min(len(w.octets), (f.decoded.Bit()+f.decoded.Bits()+7)/8)
	return max(0, end-len(f.decoded.Bytes())), end
}

func (w *writer) blank(f *field, pattern string, start, end int) {
	l := line{value: pattern, hasValue: true, placeholder: true, comment: "to fill in"}
	if pattern == "?" && (f.Value == nil || f.Value[0] == '"') {
		l.standIn = w.octets[start:end]
		l.comment += "; was " + w.hex(start, end)
	}
	w.blanks[f] = l
}

// patternOf is a value with ? for each digit that masks hide, just "?" if it
// has no digits to go by, or "" if they hide none of it.
func patternOf(f *field, others []*field) string {
	text := f.decoded.Text()
	pattern, byDigit := []byte(text), f.Value[0] == '"' && strings.Trim(text, "0123456789abcdef") == "" && !strings.HasPrefix(text, "0b")
	for _, o := range others {
		other := o.decoded.Text()
		if other != text && (!byDigit || len(other) != len(text)) {
			return "?"
		}
		for i := range pattern {
			if other[i] != text[i] {
				pattern[i] = '?'
			}
		}
	}
	if string(pattern) == text {
		return ""
	}
	return string(pattern)
}
