package codec

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"sigcon/codec/internal/table"
)

// MarshalJSON writes the PDU with all that EncodeJSON needs to give back the
// same octets. docs/decoding.md describes the keys.
func (p *PDU) MarshalJSON() ([]byte, error) {
	d, err := p.newDraft()
	defer d.release()
	if len(p.d.nodes) == 0 {
		return nil, err
	}
	// Any other error is of a PDU past a limit, which has a fault that says so.
	out := make([]byte, 0, 128+96*len(p.d.nodes))
	out = appendString(append(out, `{"layer":`...), p.layer.name)
	out = appendString(append(out, `,"direction":`...), p.Direction().String())
	out = appendString(append(out, `,"message":`...), p.Message())
	out = Field{p, 0}.appendIdentity(out)
	out = append(hex.AppendEncode(append(out, `,"hex":"`...), p.d.Data), '"')
	out = append(d.appendFields(out, Field{p, 0}), `,"faults":`...)
	if len(p.d.faults) == 0 {
		return append(out, "[]}"...), nil
	}
	faults, err := json.Marshal(p.Faults())
	return append(append(out, faults...), '}'), err
}

// appendIdentity tells a message from others of its name.
func (f Field) appendIdentity(out []byte) []byte {
	desc := f.node().elem.Message
	if desc.Protocol != "" {
		out = appendString(append(out, `,"protocol":`...), desc.Protocol)
	}
	if l, err := f.p.d.defs.Layer(desc.Layer); err == nil {
		same := l.tables.Load().namesakes(desc.Protocol, desc.Name, Direction(f.node().form))
		if i := slices.IndexFunc(same, func(m *Message) bool { return &m.desc == desc }); i > 0 {
			out = appendNumber(out, `,"alt":`, i+1)
		}
	}
	return out
}

func (t *tables) namesakes(protocol, name string, dir Direction) (list []*Message) {
	if protocol != "" {
		name = protocol + "." + name
	}
	for _, m := range t.byName[table.KeyOf(name)] {
		if m.Direction().fits(dir) {
			list = append(list, m)
		}
	}
	return list
}

func (d draft) appendFields(out []byte, parent Field) []byte {
	out = append(out, `,"fields":[`...)
	for f := range parent.Fields() {
		if f.n > parent.n+1 {
			out = append(out, ',')
		}
		out = d.appendField(out, f)
	}
	return append(out, ']')
}

func (d draft) appendField(out []byte, f Field) []byte {
	nd := f.node()
	el, t := nd.elem, nd.elem.Type
	out = appendString(append(out, `{"name":`...), el.Name)
	out = appendNumber(appendNumber(out, `,"bit":`, f.Bit()), `,"bits":`, f.Bits())
	switch {
	case !f.hasValue():
	case t.Kind == table.Number && t.Signed:
		out = strconv.AppendInt(append(out, `,"value":`...), int64(nd.num), 10)
	case t.Kind == table.Number:
		out = strconv.AppendUint(append(out, `,"value":`...), nd.num, 10)
	default:
		out = appendString(append(out, `,"value":`...), f.Text())
	}
	if meaning := f.appendMeaning(nil); len(meaning) > 0 {
		out = appendString(append(out, `,"meaning":`...), string(meaning))
	}
	if f.Raw() {
		out = append(out, `,"raw":true`...)
	}
	if el.Message != nil {
		out = appendString(append(out, `,"layer":`...), el.Message.Layer)
		out = f.appendIdentity(appendString(append(out, `,"direction":`...), Direction(nd.form).String()))
	} else {
		out = appendOddities(out, f, &d.byNode[f.n])
	}
	if nd.next > f.n+1 {
		out = d.appendFields(out, f)
	}
	return append(out, '}')
}

// appendOddities writes what the value alone would not give back.
func appendOddities(out []byte, f Field, it *item) []byte {
	if it.tagBits > 0 {
		out = append(f.appendTag(append(out, `,"iei":"`...)), '"')
	}
	if it.lies {
		out = appendNumber(out, `,"length":`, it.length)
	}
	if it.frame != 0 {
		out = appendNumber(out, `,"length_form":`, int(it.frame))
	}
	if it.form != 0 {
		out = appendNumber(out, `,"form":`, int(it.form))
	}
	if alt := alternative(it.parent.el.Type, it.el); alt > 0 {
		out = appendNumber(out, `,"alt":`, alt)
	}
	if it.pinned {
		out = append(out, `,"fixed":true`...)
	}
	if it.inexact {
		out = appendString(append(out, `,"wire":{"value":`...), it.text)
		out = append(appendBits(append(out, `,"bits":"`...), extraElem.Type, it.bits), `"}`...)
	}
	return out
}

// alternative numbers an element among those of its name, from 1, if order and
// conditions do not tell them apart. Otherwise it returns 0.
func alternative(t *table.Type, el *table.Elem) int {
	alt, count, unclear := 0, 0, false
	for _, other := range t.Elems {
		if other.Type.Kind == table.If {
			unclear = unclear || other.Cond.Ahead && (other.Else > 0 || other.Cond.Op != table.OpRest && !el.Spare)
		} else if other.Key == el.Key {
			if count++; other == el {
				alt = count
			}
			unclear = unclear || other.Flag != table.NoFlag || other.Tagged() || other.Repeat != nil
		}
	}
	if count < 2 || !unclear {
		return 0
	}
	return alt
}

func appendNumber(out []byte, key string, n int) []byte {
	return strconv.AppendInt(append(out, key...), int64(n), 10)
}

// appendString escapes all that does not print, so that JSON is safe on a terminal.
func appendString(out []byte, s string) []byte {
	out = append(out, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r >= ' ' && r <= '~', r > 0xa0 && unicode.IsGraphic(r):
			out = utf8.AppendRune(out, r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
	}
	return append(out, '"')
}
