package template

import (
	"fmt"
	"strings"

	"sigcon/codec"
	"sigcon/internal/escape"
)

// Tree writes each message element by element, and then as dynamic tables.
func (s *Samples) Tree() (string, error) {
	if err := s.needMessages(); err != nil {
		return "", err
	}
	var out strings.Builder
	for _, m := range s.messages {
		p := m.decode(m.corrected)
		fmt.Fprintf(&out, "//%s: %s, %d octets from %s on\n", escape.Line(m.origin()), summary(p), len(m.octets), m.layer.Name())
		if m.message != nil {
			fmt.Fprintf(&out, "//Message: %s\n", m.message.place())
		}
		if m.portion != nil {
			fmt.Fprintf(&out, "//Component portion: %s\n", m.portion.place())
		}
		contexts := m.contexts(s.Names)
		for _, c := range contexts {
			fmt.Fprintf(&out, "\n//Elements of %s:\n", c.title())
			for _, r := range c.root.rows() {
				m.writeElement(&out, r)
			}
		}
		for _, c := range contexts {
			writeDynamic(&out, c)
		}
		out.WriteString("\n")
	}
	return strings.TrimSuffix(out.String(), "\n"), nil
}

func summary(p *codec.PDU) string { return escape.Line(strings.Join(p.Messages(), " / ")) }

func (e *element) place() string {
	return fmt.Sprintf("tag %02X at %d, LL=%d, LV=%d%s", uint32(e.tag), e.offset, e.lengthOctets, e.length, e.lengthForm())
}

func (e *element) lengthForm() string {
	switch {
	case e.indefinite:
		return " (indefinite form)"
	case e.padded():
		return " (long form, padded)"
	case e.lengthOctets > 1:
		return " (long form)"
	}
	return ""
}

func (m *sample) writeElement(out *strings.Builder, r row) {
	e, dots, parts, form := r.element, strings.Repeat(".", r.depth), r.tag.parts(), 'P'
	if r.tag.constructed() {
		form = 'C'
	}
	fmt.Fprintf(out, "%s%s %s (%c) [%7d] -- LL=%d, LV=%d [i_bgn=%d, i_end=%d]%s%s\n", dots, r.tag,
		[]string{"UNIV", "APPL", "CONT", "PRIV"}[parts.Class], form, parts.Number,
		e.lengthOctets, e.length, e.offset, e.ownerEnd-1, e.lengthForm(), r.suffix())
	if len(e.children) == 0 && e.end > e.start {
		fmt.Fprintf(out, "%s= %s\n", dots, m.hex(e.start, e.end))
	}
}

// hex is some octets in upper case, with XX for masked ones.
func (m *sample) hex(start, end int) string {
	words := make([]string, end-start)
	for i := range words {
		if words[i] = "XX"; !m.masked[start+i] {
			words[i] = fmt.Sprintf("%02X", m.octets[start+i])
		}
	}
	return strings.Join(words, " ")
}

func writeDynamic(out *strings.Builder, c *context) {
	name, rows := fmt.Sprintf("CM%d", c.component), c.root.rows()
	if c.isDialogue() {
		name = "DLOG"
	}
	fmt.Fprintf(out, "\n//Dynamic table of %s:\n#define %s_LEN %d\nint %[2]s_TAB[%[2]s_LEN][8] = {\n", c.title(), name, len(rows))
	out.WriteString("// Th    Dt  Dp  Up  Rt  Ll   Lv Rc\n")
	for i, r := range rows {
		e, result := r.element, 0
		if e.faulty {
			result = 1
		}
		fmt.Fprintf(out, "{ %3d, 0x%02x, %2d, %2d, %2d, %2d, %3d, %d}, // %d\n",
			e.offset, r.tag.first()&0xe0, r.depth, r.owner, r.right, e.lengthOctets, e.length, result, i)
	}
	out.WriteString("};\n")
}
