package codec

import (
	"encoding/json"
	"errors"
	"fmt"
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
	root, err := d.itemOf(e, &top)
	if err != nil {
		return nil, err
	}
	return e.encode(root)
}

func (d *Defs) itemOf(e *encoder, f *jsonField) (*item, error) {
	it := e.newItem(table.KeyOf(f.Name), f.Name)
	if err := f.fill(it); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if f.Layer != "" {
		m, err := d.messageOf(f)
		if err != nil {
			return nil, err
		}
		it.el, it.form, it.alt = m.tree(), uint32(f.Direction), 0
	}
	link := &it.first
	for i := range f.Fields {
		c, err := d.itemOf(e, &f.Fields[i])
		if err != nil {
			return nil, err
		}
		c.parent, *link, link = it, c, &c.next
	}
	return it, nil
}

func (f *jsonField) fill(it *item) (err error) {
	it.form, it.frame, it.alt, it.pinned = f.Form, f.LengthForm, f.Alt, f.Fixed
	if f.Value != nil {
		it.kind, it.text = typed, string(*f.Value)
	}
	if f.Length != nil {
		it.length, it.lies = *f.Length, true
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

func (d *Defs) messageOf(f *jsonField) (*Message, error) {
	l, err := d.Layer(f.Layer)
	if err != nil {
		return nil, err
	}
	t := l.tables.Load()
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
