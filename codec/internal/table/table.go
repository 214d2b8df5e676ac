// Package table holds the compiled form of message descriptions. The MDF and
// ASN.1 compilers write it; the interpreter in package codec reads it.
package table

// Kind says what sort of value a Type has.
type Kind uint8

// The kinds of value. If and EndsAt steer a group and give no field.
const (
	Group   Kind = iota
	Choice       // one of Elems
	Number       // Bits wide; with Bits 0, a BER integer that fills its length
	Octets       // Count units of Bits (8 or 1) bits
	Digits       // Count digits
	Text         // made by Coder
	Null         // no value
	Carrier      // another layer
	Padding      // Pattern, up to octet Count.Max
	If           // see Elem.Cond
	EndsAt       // Elem.Size is the bit of the message at which this point lies
)

// BCD is a way to pack digits.
type BCD uint8

// The packings of digits.
const (
	BCDEven   BCD = iota
	BCDOdd        // the first digit stands alone
	BCDNoFill     // an odd last digit takes half an octet
	BCDMCC        // three digits that share an octet with the MNC
	BCDMNC
)

// MaxOctets is the size limit of a PDU.
const MaxOctets = 65535

// Unbounded is the Max of a Count with no upper limit.
const Unbounded = 1 << 30

// Count is a number of items: Expr if there is one, else as many from Min to
// Max as there are.
type Count struct {
	Min, Max int
	Expr     *Expr
}

// Type describes a value, apart from its name, tag and length.
type Type struct {
	Kind  Kind
	Bits  int
	Count Count

	Signed, Little, LH, Hex, Raw bool

	Values      []Value
	Meaning     Meaning
	Default     uint64
	DefaultText string // as typed; for kinds other than Number
	HasDefault  bool

	BCD     BCD
	Pattern uint8 // the filler of Digits, the octet of Padding
	Odd     *Expr
	Coder   Coder
	Carries []Carry

	Elems     []*Elem
	Unknown   *Skip
	Truncated bool
	Jumps     bool // an element sets the position; Finish works it out

	// Coding, if not 0, names the interpreter's functions for the value, in
	// place of those of its Kind. Kind still says how the value is shown.
	Coding Coding
	ASN1   *ASN1
	// Child, if set, gives elements that Elems does not list, by name.
	Child func(name string) *Elem
	// Keyed, if set, lists the types of an open type, whose names Child takes.
	Keyed func() []*Elem
}

// Value gives a number, or a range of them, a name and a meaning.
type Value struct {
	Low, High     uint64
	Name, Meaning string
	Others        bool // all numbers that no other Value has
	Reserved      bool
}

// Length is the form of an element's length field.
type Length uint8

// The forms of length. All count octets but LengthBits7.
const (
	NoLength Length = iota
	Length8
	Length16
	Length16Little
	LengthBits7
	LengthBER
	LengthM3UA // 16 bits, counts tag and length too; the value is padded to 4 octets
)

// Flag is a bit in front of an element that says whether it is there.
type Flag uint8

// The flags, named by the bit that means present.
const (
	NoFlag Flag = iota
	Flag1
	Flag0
	FlagH
)

// Elem is a place in a group: a named value and what frames it.
type Elem struct {
	Name, Title string
	Key         Key // of Name
	Type        *Type

	Tag      uint32
	TagBits  uint8 // 0 for none
	Length   Length
	Flag     Flag
	Optional bool // for an element with a tag or a pointer

	Repeat *Count
	While  *Expr
	Size   *Expr // bits of the value

	// On an If, Cond picks the next Then elements or the Else after those. On
	// an element with a tag, the tag is known only while it holds.
	Cond       *Expr
	Then, Else int

	Const    bool // Type.Default is the only legal value
	IsKey    bool // part of the message type
	Main     bool
	Varies   bool // its value differs from run to run by nature
	Spare    bool
	Measures bool // counts the octets to the end of the group, plus Bias
	Bias     int
	Pointer  *Expr // the field that points here
	Points   bool
	Need     int // bits that must remain for this to be read at all

	Moves    bool // starts at bit At of its group
	At       int
	Prologue []Step
	Keep     *Step // OpKeep or OpMax, run after the value

	// Finish works these out.
	Run   int  // neighbours from here on that come in any order
	Plain bool // an unsigned number of so many bits, and nothing else

	Message   *Message // set on the root of a message
	Announce  string   // listed among the PDU's messages when the element is there
	Suffix    string   // of what is announced inside it
	Component bool     // an alternative of a CHOICE whose alternatives give messages
}

// NewElem names a value.
func NewElem(name string, t *Type) *Elem { return &Elem{Name: name, Key: KeyOf(name), Type: t} }

// Tagged reports whether the element is recognised by a tag: its own, or that
// of an alternative.
func (e *Elem) Tagged() bool {
	return e.TagBits > 0 || e.Type.Kind == Choice && e.Type.Coding == 0 && e.Length == NoLength && e.Flag == NoFlag
}

// Steers reports whether the element is a statement and gives no field.
func (e *Elem) Steers() bool { return e.Type.Kind >= If }

// MaxRun is the most neighbours that may come in any order.
const MaxRun = 256

// Finish works out what the interpreter needs to know about a type. Call it
// when Elems and Values are complete. An Elem belongs to one group only.
func (t *Type) Finish() {
	if t.Kind == Number && !t.HasDefault {
		t.Default = t.smallestLegal()
	}
	for _, e := range t.Elems {
		e.Plain = e.isPlain()
		t.Jumps = t.Jumps || e.Moves || e.Type.Kind == Digits && e.Type.BCD == BCDOdd && e.Length == NoLength
		for _, s := range e.Prologue {
			t.Jumps = t.Jumps || s.Op == OpSetPos
		}
	}
	markRuns(t.Elems)
}

func (e *Elem) isPlain() bool {
	t := e.Type
	return t.Kind == Number && t.Bits > 0 && t.Coding == 0 && !t.Little && !t.LH && !t.Signed &&
		e.TagBits == 0 && e.Length == NoLength && e.Flag == NoFlag && e.Repeat == nil && e.Size == nil &&
		!e.Moves && e.Prologue == nil && e.Keep == nil && e.Pointer == nil && !e.Measures
}

func markRuns(elems []*Elem) {
	for i := 0; i < len(elems); {
		e, n := elems[i], 1
		switch {
		case e.Type.Kind == If:
			markRuns(elems[i+1:][:e.Then])
			markRuns(elems[i+1+e.Then:][:e.Else])
			n += e.Then + e.Else
		case e.Tagged() || e.Pointer != nil:
			for i+n < len(elems) && n < MaxRun && sameRun(e, elems[i+n]) {
				n++
			}
			e.Run = n
		}
		i += n
	}
}

func sameRun(first, e *Elem) bool {
	if first.Pointer != nil {
		return e.Pointer != nil
	}
	return e.Pointer == nil && e.Tagged()
}

// ValueOf returns what is known about a number, or nil.
func (t *Type) ValueOf(n uint64) *Value {
	var others *Value
	for i := range t.Values {
		v := &t.Values[i]
		switch {
		case v.Others:
			others = v
		case v.Low <= n && n <= v.High, t.Signed && int64(v.Low) <= int64(n) && int64(n) <= int64(v.High):
			return v
		}
	}
	return others
}

// Reserved reports whether a number is marked as reserved.
func (t *Type) Reserved(n uint64) bool {
	v := t.ValueOf(n)
	return v != nil && v.Reserved
}

func (t *Type) smallestLegal() uint64 {
	if !t.Reserved(0) {
		return 0
	}
	best, found := uint64(0), false
	for _, v := range t.Values {
		for _, n := range [...]uint64{v.Low, v.High + 1} {
			if !t.Reserved(n) && (t.Bits == 0 || n>>t.Bits == 0) && (!found || n < best) {
				best, found = n, true
			}
		}
	}
	return best
}

// Key stands for a name, whatever its letter case, with '-' and '_' alike.
type Key uint64

// KeyOf hashes a name (FNV-1a), so that paths need no table and no lock.
func KeyOf(name string) Key {
	h := Key(14695981039346656037)
	for i := range len(name) {
		c := name[i]
		switch {
		case 'A' <= c && c <= 'Z':
			c += 'a' - 'A'
		case c == '-':
			c = '_'
		}
		h = (h ^ Key(c)) * 1099511628211
	}
	return h
}
