package asn1

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// compiler turns types into tables. After an error it goes on with stand-ins.
type compiler struct {
	coders  map[string]table.Coder
	groups  map[groupKey]*table.Type
	objects map[objectsKey]*table.Objects
	rows    map[*ObjectSet][]Object
	carried []carried
	copies  []func() // of groups that were not complete
	checks  []func()
	lazily  func(work func()) // if set, runs work later, in its turn
	depth   int
	steps   int
	err     error
}

type carried struct {
	Place
	layer string
}

// groupKey is all that the table of a structured type depends on.
type groupKey struct {
	shape    *Shape
	encoding Encoding
	size     string
	variant  uint8
}

func newCompiler(coders map[string]table.Coder) *compiler {
	return &compiler{
		coders: coders, groups: map[groupKey]*table.Type{}, objects: map[objectsKey]*table.Objects{}, rows: map[*ObjectSet][]Object{},
	}
}

func (c *compiler) fail(at Place, format string, args ...any) *table.Type {
	if c.err == nil {
		c.err = at.Errorf(format, args...)
	}
	return &table.Type{Kind: table.Null}
}

// finish returns the first error. After one the compiler starts afresh.
func (c *compiler) finish() error {
	for _, step := range slices.Concat(c.copies, c.checks) {
		if c.err == nil {
			step()
		}
	}
	err := c.err
	if c.copies, c.checks, c.steps = nil, nil, 0; err != nil {
		lazily := c.lazily
		*c = *newCompiler(c.coders)
		c.lazily = lazily
	}
	return err
}

const (
	maxComponents = table.MaxRun
	maxSteps      = 1_000_000 // types that are spelt out in place can multiply
)

// step counts work that memory does not spare, and tells whether to go on.
func (c *compiler) step(at Place) bool {
	if c.steps++; c.steps > maxSteps {
		c.fail(at, "this type takes more than the limit of %d steps to compile", maxSteps)
	}
	return c.err == nil
}

// group compiles a structured type once, so that it may contain itself.
func (c *compiler) group(t *Type, enc Encoding, variant uint8, fill func(*table.Type)) *table.Type {
	key := groupKey{shape: t.Shape, encoding: enc, variant: variant}
	if t.Size.Spans != nil {
		if key.size = t.Size.String(); t.Size.Extensible {
			key.size += "..."
		}
	}
	out := c.groups[key]
	switch {
	case out != nil:
		return out
	case c.depth > MaxNesting:
		return c.fail(t.Place, "types nest more than %d deep", MaxNesting)
	}
	out = &table.Type{}
	c.groups[key] = out
	c.depth++
	fill(out)
	c.depth--
	return out
}

// variantOf returns a copy of a type to change. A group may not be complete
// yet, so its copy is filled in at the end.
func (c *compiler) variantOf(of *table.Type, change func(*table.Type)) *table.Type {
	own := new(table.Type)
	set := func() {
		if *own = *of; of.ASN1 == nil {
			own.ASN1 = &table.ASN1{}
		} else {
			facts := *of.ASN1
			own.ASN1 = &facts
		}
		change(own)
	}
	if set(); of.Kind <= table.Choice && of.Elems == nil {
		c.copies = append(c.copies, set)
	}
	return own
}

func (c *compiler) value(t *Type, enc Encoding) *table.Type {
	switch enc {
	case L3:
		return c.l3Value(t)
	case UPER:
		return c.perValue(t)
	}
	return c.berOne(itemName(t), t, true, nil)
}

// sizeOf is a size constraint as a count.
func sizeOf(t *Type) table.Count {
	hull := t.Size.Hull()
	count := table.Count{Min: int(min(max(hull.Low, 0), 8*table.MaxOctets)), Max: int(min(hull.High, table.Unbounded))}
	if t.Size.Extensible {
		count.Max = table.Unbounded
	}
	return count
}

// itemName names a value that has no component name.
func itemName(t *Type) string {
	switch {
	case t.Name == "":
		return "item"
	case len(t.Name) > 1 && isUpper(t.Name[1]):
		return t.Name
	}
	return strings.ToLower(t.Name[:1]) + t.Name[1:]
}

// numberValues lists the named numbers, then the legal ones.
func numberValues(t *Type) []table.Value {
	values := make([]table.Value, 0, len(t.Numbers)+len(t.Range.Spans)+1)
	for _, n := range t.Numbers {
		values = append(values, table.Value{Low: uint64(n.Value), High: uint64(n.Value), Name: n.Name})
	}
	if t.Kind == Integer {
		values = append(values, spanValues(t.Range)...)
	}
	return values
}

// spanValues lists the numbers of a range, so that random messages keep to it.
func spanValues(b table.Bounds) (values []table.Value) {
	for _, s := range b.Spans {
		values = append(values, table.Value{Low: uint64(s.Low), High: uint64(s.High)})
	}
	return values
}

// numberType is an INTEGER or ENUMERATED without its coding.
func numberType(t *Type) *table.Type {
	out := &table.Type{Kind: table.Number, Signed: true, HasDefault: true}
	if values := numberValues(t); len(values) > 0 {
		out.Values = values
	}
	switch hull := t.Range.Hull(); {
	case t.Kind == Enumerated:
		out.Default = uint64(t.Numbers[0].Value)
	case t.Range.Spans == nil:
		out.HasDefault = false
	case hull.Low > 0 || hull.High < 0 || !t.Range.Allows(0):
		out.Default = uint64(lowest(t.Range.Spans[0]))
	}
	return out
}

func lowest(s table.Span) int64 {
	if s.Low == math.MinInt64 {
		return s.High
	}
	return s.Low
}

func boolean(bits int) *table.Type {
	all := uint64(1)<<bits - 1
	values := []table.Value{{Name: "FALSE"}, {Low: all, High: all, Name: "TRUE"}}
	if bits > 1 {
		values = append(values, table.Value{Others: true, Name: "TRUE"})
	}
	return &table.Type{Kind: table.Number, Bits: bits, Values: values}
}

func bitNames(t *Type) (list []string) {
	for _, n := range t.Numbers {
		list = append(list, make([]string, max(0, int(n.Value)+1-len(list)))...)
		list[n.Value] = n.Name
	}
	return list
}

// withDefault gives a component's type the value that a new message has.
func (c *compiler) withDefault(out *table.Type, m *Member) *table.Type {
	text := m.Type.Directives.Initially
	if m.Default != nil && m.Type.Directives.Holds == nil && !m.Type.Directives.TBCD {
		text = valueText(m.Type, *m.Default)
	}
	if text == "" || out.Kind == table.Null {
		return out
	}
	return c.variantOf(out, func(own *table.Type) {
		own.HasDefault, own.DefaultText = true, text
		if own.Kind == table.Number {
			n, ok := parseDefault(own, text)
			if own.Default, own.DefaultText = n, ""; !ok {
				c.fail(m.Place, "%q is no value of %s", text, m.Name)
			}
			if m.Type.Kind == Boolean && n != 0 {
				own.Default = 1<<own.Bits - 1
			}
		}
	})
}

func parseDefault(t *table.Type, text string) (uint64, bool) {
	if i := slices.IndexFunc(t.Values, func(v table.Value) bool { return v.Name == text }); i >= 0 {
		return t.Values[i].Low, true
	}
	n, err := strconv.ParseInt(text, 0, 64)
	return uint64(n), err == nil
}

// custom returns the value that a coder from Go makes, if the type has one.
func (c *compiler) custom(t *Type) *table.Type {
	name := t.Directives.Coder
	if name == "" {
		return nil
	}
	coder, found := c.coders[name]
	if !found {
		if coder, found = table.Coders.Find(name); !found {
			return c.fail(t.Place, "%w", names.Unknown("coder", name, table.Coders.Names()))
		}
	}
	return &table.Type{Kind: table.Text, Coder: coder}
}

// contents describes the octets of an OCTET STRING, or of a character string
// that a directive turns into digits. It returns nil for other types.
func (c *compiler) contents(t *Type) *table.Type {
	d, size := t.Directives, sizeOf(t)
	switch {
	case t.Kind != OctetString && !d.TBCD:
		return nil
	case d.Coder != "":
		return c.custom(t)
	case d.PLMN:
		return plmn("mcc", "mnc")
	case d.TBCD:
		return digits(t)
	case d.Holds != nil:
		return c.value(d.Holds, cmp.Or(d.Holds.Directives.Encoding, L3))
	case d.Carries != "":
		return c.carrier(t)
	}
	return &table.Type{Kind: table.Octets, Bits: 8, Count: size}
}

func digits(t *Type) *table.Type {
	out := &table.Type{Kind: table.Digits, Pattern: 0xf, Count: sizeOf(t)}
	if t.Kind == OctetString {
		out.Count = table.Count{Min: max(0, 2*out.Count.Min-1), Max: min(2*min(out.Count.Max, table.MaxOctets), table.Unbounded)}
		if t.Size.Spans == nil {
			out.Count.Max = table.Unbounded
		}
	}
	if flag := t.Directives.OddElem; flag != "" {
		out.Pattern, out.Hex, out.Odd = 0, true, fieldExpr(flag)
	}
	return out
}

// plmn is the MCC and MNC that share their middle octet (24.008 10.5.1.3).
func plmn(mcc, mnc string) *table.Type {
	out := &table.Type{Elems: []*table.Elem{
		table.NewElem(mcc, &table.Type{
			Kind: table.Digits, BCD: table.BCDMCC, Pattern: 0xf, Count: table.Count{Min: 3, Max: 3}, DefaultText: "001", HasDefault: true,
		}),
		table.NewElem(mnc, &table.Type{
			Kind: table.Digits, BCD: table.BCDMNC, Pattern: 0xf, Count: table.Count{Min: 2, Max: 3}, DefaultText: "01", HasDefault: true,
		}),
	}}
	out.Elems[0].Need = 24
	out.Finish()
	return out
}

// fieldExpr reads the nearest earlier field: "name" or "group.name".
func fieldExpr(path string) *table.Expr {
	steps := strings.Split(path, ".")
	x := &table.Expr{Op: table.OpField, Key: table.KeyOf(steps[len(steps)-1]), Text: path}
	if len(steps) > 1 {
		x.Within = table.KeyOf(steps[len(steps)-2])
	}
	return x
}

var directions = map[string]table.Direction{"ul": table.Uplink, "dl": table.Downlink}

func (c *compiler) carrier(t *Type) *table.Type {
	d := t.Directives
	usual := table.Carry{Layer: strings.ToLower(d.Carries), Direction: directions[d.Direction]}
	c.carried = append(c.carried, carried{t.Place, usual.Layer})
	out := &table.Type{Kind: table.Carrier, Carries: []table.Carry{usual}}
	if d.ReversedBy != "" && usual.Direction != table.Both {
		reversed := table.Carry{Layer: usual.Layer, Direction: table.Uplink + table.Downlink - usual.Direction, Cond: fieldExpr(d.ReversedBy)}
		reversed.Cond.Op = table.OpHas
		out.Carries = []table.Carry{reversed, usual}
	}
	return out
}
