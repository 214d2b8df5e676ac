package asn1

import "sigcon/codec/internal/table"

// Kind is the built-in type that a type comes down to.
type Kind uint8

// The kinds. List is SEQUENCE OF and SET OF; Open is ANY and a class's type field.
const (
	Boolean Kind = iota + 1
	Integer
	Enumerated
	Null
	BitString
	OctetString
	ObjectIdentifier
	String
	Sequence
	Set
	List
	Choice
	Open
)

var kindNames = [...]string{"", "BOOLEAN", "INTEGER", "ENUMERATED", "NULL", "BIT STRING", "OCTET STRING",
	"OBJECT IDENTIFIER", "character string", "SEQUENCE", "SET", "SEQUENCE OF", "CHOICE", "open type"}

func (k Kind) String() string { return kindNames[k] }

// Class is a tag's class, as the top two bits of its first octet.
type Class uint8

// The tag classes, in their canonical order.
const (
	Universal Class = iota
	Application
	Context
	Private
)

// MaxTagNumber is what three octets after the first can hold.
const MaxTagNumber = 1<<21 - 1

// Tag is a tag without the constructed bit.
type Tag struct {
	Class  Class
	Number uint32
}

// Order sorts tags canonically (X.680 8.6).
func (t Tag) Order() uint32 { return uint32(t.Class)<<28 | t.Number }

// The universal tags of the character strings that have rules of their own.
const (
	UTF8String      = 12
	NumericString   = 18
	PrintableString = 19
	IA5String       = 22
	VisibleString   = 26
	BMPString       = 30
)

// Number is a named number, a named bit or an enumeration item.
type Number struct {
	Name      string
	Value     int64
	Extension bool
}

// Type is a type with its references followed and its constraints evaluated.
type Type struct {
	Place
	Name string // of the nearest definition; "" for a type written in place
	// Tags go from the outside in. The last is the type's own and the others
	// wrap it; a CHOICE and an open type have none of their own.
	Tags        []Tag
	Range, Size table.Bounds
	Alphabet    []rune      // FROM, sorted
	Directives  *Directives // shared: copy them to change them
	Table       *Table
	*Shape
}

// Shape is what all tagged and constrained forms of a type share. Through it
// types can be recursive.
type Shape struct {
	Kind       Kind
	Universal  uint32
	Numbers    []Number
	Members    []*Member // a List has one
	Extensible bool
}

// Wrappers are the explicit tags round the type's own encoding.
func (t *Type) Wrappers() []Tag {
	if t.Kind == Choice || t.Kind == Open {
		return t.Tags
	}
	return t.Tags[:len(t.Tags)-1]
}

// Member is a component, an alternative or the item of a list.
type Member struct {
	Place
	Name     string
	Type     *Type
	Optional bool   // also with a default
	Default  *Value // nil if none
	Addition int    // 0 in the root, else which extension addition, from 1
	Grouped  bool   // inside [[ ]]
}

// Table is a table constraint: the type is Field of the objects in Set. Key is
// the path of the component whose value picks the object, by its KeyField.
type Table struct {
	Set      *ObjectSet
	Field    string
	Key      []string
	KeyField string
	class    *assignment
}

// Value is a value of some type.
type Value struct {
	Number int64   // BOOLEAN, INTEGER, ENUMERATED; the bit count of a BIT STRING
	Octets []byte  // strings; an OBJECT IDENTIFIER's contents octets
	Member string  // which component or alternative of its parent this is
	Parts  []Value // SEQUENCE and SET in the type's order, SEQUENCE OF, or the one alternative
}

// Object is an information object.
type Object struct {
	Place
	Name   string // its &name, else its reference
	Part   string // the application part of the set that it came by
	Types  []TypeSetting
	Values []Value // Member names the field
}

// TypeSetting is the type that an object gives a field.
type TypeSetting struct {
	Field   string
	resolve func() (*Type, error)
}

// ObjectSet is an object set. Later files may add to an extensible one.
type ObjectSet struct {
	Name       string
	Extensible bool
	class      *assignment
	part       string
	objects    []*Object
	sets       []*ObjectSet
}
