package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Coding picks functions from the interpreter's table of further coding types.
type Coding uint8

// The coding types of ASN.1. Most primitive BER values need none.
const (
	BERGroup      Coding = iota + 1 // Slots: every constructed encoding
	BERBits                         // a BIT STRING, behind its count of unused bits
	PERInteger                      // within Range
	PEREnumerated                   // an index into Items
	PERSized                        // a count of Unit bits within Size, then Inner
	PERSequence                     // Slots, behind their presence bits
	PERChoice                       // an index into Slots
	PERList                         // a count within Size, then Elems[0] so often
	PEROpen                         // a length, then the type of Slots[0].Open
	ExtList                         // Elems[0], each behind a bit that is EndBit before the last
)

// ASN1 is what those coding types need to know about a type. They go by Slots;
// the type's Elems serve only paths and tables.
type ASN1 struct {
	Range, Size Bounds
	Extensible  bool
	Inner       *Elem
	Unit        int
	Items       []int64 // the root in order, then the additions
	Root        int     // how many Items or Slots are no additions
	Slots       []Slot
	Bare        bool // a BER group with no tag and length: it holds one element
	AnyOrder    bool // a SET
	Segmented   bool // a string, which BER may also send constructed
	Picked      bool // the type that an object gives to an open type
	EndBit      uint8
	Names       []string // of a BIT STRING's bits by position, or a key's name and its object's own key

	// For a message.
	Part   string  // the application part that it assumes
	Preset *Object // the object that it is about
	Path   []*Elem // its alternative, and on to the group of that object's key
	Value  *Elem   // the open type beside the key, if a new message has it
}

// Slot is one component. An untagged CHOICE can give it several Elems.
type Slot struct {
	Label    *Elem // names it in faults
	Elems    []*Elem
	Optional bool
	Repeat   *Count
	Addition int  // 0 in the root, else which extension addition, from 1
	Grouped  bool // inside [[ ]]
	Any      bool // it takes every tag
	Lenient  bool // it takes a tag that nothing else does

	Objects *Objects // it holds a key to these
	Open    *Open    // its type goes by a key
}

// Objects is an object set by key. Objects of different application parts may
// share a key.
type Objects struct {
	All     []*Object
	ByKey   map[string][]*Object
	Context bool  // the key chooses the application part, also by a prefix
	Unnamed *Elem // for a number that names no object
}

// Object is one row of an object set.
type Object struct {
	Name, Part string
	Aliases    string // more names that may be typed, between spaces
	KeyText    string
	Rows       []int // in Open.Types: its own, then those of the objects that it replaced
	Key, Quiet *Elem // its key's element, with and without Announce
}

// Names yields all that the object may be called.
func (o *Object) Names(yield func(string) bool) {
	if yield(o.Name) && o.Aliases != "" {
		strings.FieldsSeq(o.Aliases)(yield)
	}
}

// IsCalled reports whether a typed name is one of its Names.
func (o *Object) IsCalled(typed string) bool {
	for name := range o.Names {
		if len(name) == len(typed) && KeyOf(name) == KeyOf(typed) {
			return true
		}
	}
	return false
}

// Open is an open type. Its key is in an enclosing group.
type Open struct {
	Key     Key
	Types   []*OpenType // nil where an object gives none
	Unknown *Elem
	Late    bool // all types have one name, so paths into them wait for the key
}

// OpenType is what one object says about an open type.
type OpenType struct {
	Elems  []*Elem // nil if nothing
	Needed bool    // although the slot is optional
	Absent bool    // its type is NULL: nothing is expected
	Load   func()  // if set, fills in the above
}

// Loaded makes a type ready for use, and reports whether there is one.
func (t *OpenType) Loaded() bool {
	if t != nil && t.Load != nil {
		t.Load()
	}
	return t != nil && t.Elems != nil
}

// Of returns what an object says, or nil.
func (o *Open) Of(object *Object) *OpenType {
	for i := 0; object != nil && i < len(object.Rows); i++ {
		if row := object.Rows[i]; row < len(o.Types) && o.Types[row].Loaded() {
			return o.Types[row]
		}
	}
	return nil
}

// Root is a layer whose PDUs are the values of one BER or PER type.
type Root struct {
	Type     *Type
	Messages []*Message // their Body is Type, with a Path
}

// Roots are the layers of some ASN.1 files.
type Roots interface {
	Layers() []string
	// Root returns nil for a layer that it does not have. A type in layer 3
	// coding comes as a module for the interpreter's own linker.
	Root(layer string) (*Root, *Module, error)
}

// Span is a closed range. MIN and MAX are the ends of int64.
type Span struct{ Low, High int64 }

// Bounds is a range or size constraint. Without spans it allows everything.
type Bounds struct {
	Spans      []Span
	Extensible bool
}

// Hull is the least span that holds all of them.
func (b Bounds) Hull() Span {
	if len(b.Spans) == 0 {
		return Span{math.MinInt64, math.MaxInt64}
	}
	hull := b.Spans[0]
	for _, s := range b.Spans[1:] {
		hull = Span{min(hull.Low, s.Low), max(hull.High, s.High)}
	}
	return hull
}

// Allows tells whether n is in the root or may be an extension.
func (b Bounds) Allows(n int64) bool {
	return b.Extensible || len(b.Spans) == 0 ||
		slices.ContainsFunc(b.Spans, func(s Span) bool { return s.Low <= n && n <= s.High })
}

func (b Bounds) String() string {
	spans := make([]string, len(b.Spans))
	for i, s := range b.Spans {
		switch {
		case s.Low == s.High:
			spans[i] = fmt.Sprint(s.Low)
		case s.Low == math.MinInt64:
			spans[i] = fmt.Sprintf("MIN..%d", s.High)
		case s.High == math.MaxInt64:
			spans[i] = fmt.Sprintf("%d..MAX", s.Low)
		default:
			spans[i] = fmt.Sprintf("%d..%d", s.Low, s.High)
		}
	}
	return strings.Join(spans, " or ")
}
