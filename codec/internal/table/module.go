package table

// Direction has the values of codec.Direction; Both is its NoDirection.
type Direction uint8

// The directions of a message.
const (
	Both Direction = iota
	Uplink
	Downlink
)

// Module is one compiled description file.
type Module struct {
	Name      string
	File      string // of a user's file
	Imports   []*Module
	Consts    map[Key]uint64
	Defs      map[Key]*Elem // named types, each with its usual title and tag
	Protocols []*Protocol
	Messages  []*Message
	Roots     Roots // of ASN.1

	// Define, if not nil, must be called before an entry of Defs is read.
	Define func(Key)

	Fields  map[Key]string // the name of every element
	Refs    []Ref          // fields that expressions read
	Carried []Ref          // layers that fields carry
}

// Ref is a use of a name that another file may define.
type Ref struct {
	Name string
	Line int
}

// Importer finds the module that a file imports by name.
type Importer func(name string) (*Module, error)

// Protocol is a header and a rule for unknown IEs, within a layer.
type Protocol struct {
	Layer, Name string
	Header      []*Elem
	Unknown     *Skip
}

// Message is the body that follows a protocol's header.
type Message struct {
	Layer, Protocol string
	Name, Title     string
	Direction       Direction
	ID              uint64
	Body            *Type // a Group
	Presets         []Preset
	Line            int

	// Load, if not nil, must be called before Body is read. It returns the Presets.
	Load func() []Preset
}

// Preset is a message's own default for a field.
type Preset struct {
	Path   string
	Key    Key // of the path's last name
	Within Key // of the name before that, or 0
	Value  uint64
}

// Rule is a way to step over an unknown IE.
type Rule uint8

// The rules for unknown IEs.
const (
	SkipNone Rule = iota
	SkipL3
	SkipTLV
	SkipM3UA
	SkipBER
)

// Skip says what a group does with an IE that it does not list.
type Skip struct {
	Rule    Rule
	Formats []*Elem // made by UnknownIE, for tags that break the rule
}

// UnknownIE makes the element for an unlisted IE. octets is the size of a
// value that has no length field.
func UnknownIE(tag uint32, tagBits uint8, length Length, octets int) *Elem {
	t := &Type{Kind: Octets, Bits: 8, Raw: true, Count: Count{Min: octets, Max: octets}}
	switch {
	case length != NoLength:
		t.Count = Count{Max: Unbounded}
	case octets == 0:
		t.Kind = Null
	}
	e := NewElem("unknown_ie", t)
	e.Tag, e.TagBits, e.Length, e.Optional = tag, tagBits, length, true
	return e
}

// Carry is one layer that a field may hold.
type Carry struct {
	Layer       string
	Direction   Direction
	Cond        *Expr
	Try, Inline bool
}
