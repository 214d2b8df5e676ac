package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec/internal/table"
)

// jsonField is a field or, with Layer set, a message.
type jsonField struct {
	Name, Message   string
	Layer, Protocol string
	Direction       Direction
	Value           *jsonValue
	Meaning         string
	Fields          []jsonField

	IEI        string
	Length     *int
	LengthForm uint32 `json:"length_form"`
	Form       uint32
	Alt        int
	Fixed      bool
	Wire       *struct{ Value, Bits string }
}

// jsonValue is a number or a string, as text.
type jsonValue string

func (v *jsonValue) UnmarshalJSON(data []byte) error {
	switch {
	case data[0] == '"':
		return json.Unmarshal(data, (*string)(v))
	case data[0] != '-' && (data[0] < '0' || data[0] > '9'):
		return fmt.Errorf(`a "value" of %.20s: expected a number or a string`, data)
	}
	*v = jsonValue(data)
	return nil
}

// EncodeJSON makes the octets of one object as PDU.MarshalJSON writes it. It
// works from the fields and recomputes lengths. A field that is left out of the
// object is left out of the PDU.
func (d *Defs) EncodeJSON(line []byte) ([]byte, error) {
	if listItems(line) > 2*maxFields {
		return nil, fmt.Errorf("more than the limit of %d fields", maxFields)
	}
	var top jsonField
	if err := json.Unmarshal(line, &top); err != nil {
		var mistyped *json.UnmarshalTypeError
		if errors.As(err, &mistyped) {
			err = fmt.Errorf("%q cannot be a JSON %s", strings.ToLower(mistyped.Field), mistyped.Value)
		}
		return nil, fmt.Errorf("expected a JSON object as decode --json writes it: %w", err)
	}
	if top.Name = top.Message; top.Layer == "" || top.Message == "" || top.Fields == nil {
		return nil, errors.New(`expected the keys "layer", "message" and "fields"`)
	}
	e := newEncoder()
	defer e.release()
	e.defs = d
	root, err := d.itemOf(e, &top)
	if err != nil {
		return nil, err
	}
	return e.encode(root)
}

// listItems counts the items of all arrays in JSON, before memory is spent on them.
func listItems(line []byte) (n int) {
	var open []byte
	for i, inText := 0, false; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\\':
			i++
		case c == '"' || inText:
			inText = inText != (c == '"')
		case c == '[' || c == '{':
			open, n = append(open, c), n+int(table.Truth(c == '['))
		case len(open) == 0:
		case c == ']' || c == '}':
			open = open[:len(open)-1]
		case c == ',' && open[len(open)-1] == '[':
			n++
		}
	}
	return n
}

func (d *Defs) itemOf(e *encoder, f *jsonField) (*item, error) {
	it := e.newItem(table.KeyOf(f.Name), f.Name)
	if err := f.fill(it); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	link := &it.first
	for i := range f.Fields {
		if f.Fields[i].marksEarlyEnd() && i+1 < len(f.Fields) {
			continue // the missing fields have been added
		}
		c, err := d.itemOf(e, &f.Fields[i])
		if err != nil {
			return nil, err
		}
		c.parent, *link, link = it, c, &c.next
	}
	if f.Layer != "" {
		m, err := d.messageOf(f, it)
		if err != nil {
			return nil, err
		}
		it.el, it.form, it.alt = m.tree(), uint32(f.Direction), 0
	}
	return it, nil
}

func (f *jsonField) marksEarlyEnd() bool {
	return (f.Name == undecodedElem.Name || f.Name == unusedElem.Name) && (f.Value == nil || *f.Value == "")
}

func (f *jsonField) fill(it *item) (err error) {
	it.form, it.frame, it.alt, it.pinned = f.Form, f.LengthForm, f.Alt, f.Fixed
	if f.Value != nil {
		it.kind, it.text = typed, string(*f.Value)
	}
	if f.Length != nil {
		it.length, it.lies = *f.Length, true
	}
	if said, ok := strings.CutPrefix(f.Meaning, ieiMeaning); ok && f.IEI == "" && it.key == unknownKey {
		f.IEI = said
	}
	if iei := strings.TrimPrefix(f.IEI, "0x"); iei != "" {
		if it.tag, err = strconv.ParseUint(iei, 16, 64); err != nil || len(iei) > 16 {
			return fmt.Errorf(`an "iei" of %q: expected up to 16 hex digits`, f.IEI)
		}
		it.tagBits = uint8(4 * len(iei))
	}
	if f.Wire != nil && f.Wire.Value == it.text {
		it.verbatim = true
		it.bits, err = parseBits(extraElem.Type, f.Wire.Bits)
	}
	return err
}

func (d *Defs) messageOf(f *jsonField, it *item) (*Message, error) {
	l, err := d.Layer(f.Layer)
	if err != nil {
		return nil, err
	}
	t := l.tables.Load()
	if m := t.holding(it, f.Direction); m != nil && f.Protocol == "" && f.Alt == 0 {
		return m, nil
	}
	if same := t.namesakes(f.Protocol, f.Name, f.Direction); len(same) > 0 {
		return same[min(max(f.Alt, 1), len(same))-1], nil
	}
	switch i := t.protocolIndex(f.Protocol); {
	case !strings.EqualFold(f.Name, unknownMessage):
		return l.Message(f.Name, f.Direction)
	case i >= 0 && (len(f.Fields) != 1 || f.Fields[0].Name != undecodedElem.Name):
		return t.protocols[i].unknown, nil
	}
	return t.unknown, nil
}

// holding finds the message of an item whose JSON names no protocol: the first
// of its name that has all its fields and agrees with its constants.
func (t *tables) holding(it *item, dir Direction) *Message {
	list := t.byName[it.key]
	if it.key == t.unknown.root.Key {
		list = []*Message{t.unknown}
		for _, p := range t.protocols {
			list = append(list, p.unknown)
		}
	}
	for _, m := range list {
		if m.Direction().fits(dir) && (t.typed != nil || holdsFields(m.tree().Type, it)) {
			return m
		}
	}
	return nil
}

func holdsFields(t *table.Type, it *item) bool {
	for c := it.first; c != nil; c = c.next {
		fit := func(el *table.Elem) bool {
			if el.Key != c.key || !el.Const {
				return el.Key == c.key
			}
			n, err := parseNumber(el.Type, c.text)
			return err == nil && n == el.Type.Default
		}
		own := c.isStop() || c.key == unknownKey || c.is(extraElem) || c.is(trailingElem) || c.is(gapElem)
		if !own && !slices.ContainsFunc(t.Elems, fit) {
			return false
		}
	}
	return true
}

// bindCarried finds the message of a carried field whose JSON names no layer.
func (e *encoder) bindCarried(t *table.Type, c *item) {
	for _, strict := range []bool{true, false} { // a condition may look at octets that are not yet written
		for _, carry := range t.Carries {
			l, err := e.defs.Layer(carry.Layer)
			if err != nil || strict && !e.holds(carry.Cond) {
				continue
			}
			dir := cmp.Or(Direction(carry.Direction), e.dir)
			in := l.tables.Load()
			if m := cmp.Or(in.holding(c, dir), in.holding(c, NoDirection)); m != nil {
				c.el, c.form = m.tree(), uint32(dir)
				return
			}
		}
	}
}
