// Package codec decodes, encodes and edits signalling PDUs by tables, which it
// compiles from MDF and ASN.1 descriptions: the built-in catalogues, and files
// loaded at run time.
//
// Decoding never fails. A malformed PDU gives the fields read so far and a list
// of faults, and every PDU encodes back to the octets that it came from.
package codec

import (
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// Limits on one PDU. Past them, decoding gives a fault and encoding an error.
const (
	MaxOctets   = table.MaxOctets
	maxDepth    = 100
	maxFields   = 100_000
	maxNewItems = 4096
	maxFaults   = 100
	maxWork     = 2_000_000 // fields read and searched, also in readings that were given up
)

// Direction is the way a PDU travels, as seen from the mobile.
type Direction uint8

// The directions. With NoDirection, decoding takes the one that fits.
const (
	NoDirection Direction = iota
	Uplink
	Downlink
)

// ParseDirection reads "ul", "dl", "uplink" or "downlink"; "" and "-" are NoDirection.
func ParseDirection(text string) (Direction, error) {
	switch strings.ToLower(text) {
	case "", "-":
		return NoDirection, nil
	case "ul", "uplink":
		return Uplink, nil
	case "dl", "downlink":
		return Downlink, nil
	}
	return NoDirection, names.Unknown("direction", text, []string{"ul", "dl"})
}

// String is "ul", "dl" or "".
func (d Direction) String() string {
	switch d {
	case Uplink:
		return "ul"
	case Downlink:
		return "dl"
	}
	return ""
}

// Reverse is the opposite direction.
func (d Direction) Reverse() Direction {
	switch d {
	case Uplink:
		return Downlink
	case Downlink:
		return Uplink
	}
	return NoDirection
}

// MarshalText writes String.
func (d Direction) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads what ParseDirection does.
func (d *Direction) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDirection(string(text))
	return err
}

func (d Direction) fits(other Direction) bool {
	return d == NoDirection || other == NoDirection || d == other
}

func (d Direction) word() string { return [...]string{"both", "uplink", "downlink"}[d] }

// coding is a further coding type. Its functions handle a value only; the
// interpreter opens the field and deals with its tag and length.
type coding struct {
	decode func(d *decoder, el *table.Elem, n int32) bool
	encode func(e *encoder, el *table.Elem, it *item) bool
}

// codings is indexed by table.Coding, and filled by init functions.
var codings [256]coding
