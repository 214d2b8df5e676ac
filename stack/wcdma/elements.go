package wcdma

import (
	"fmt"
	"strconv"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/stack/wcdma/internal/plan"
)

// The codec layers.
const (
	layer3      = "wcdma"
	commonLayer = "wcdma-common"
	lacLayer    = "wcdma-lac"
	rimLayer    = "wcdma-rim"
)

// Protocol discriminators of layer 3. Whatever has none of these is MM's to reject.
const (
	rrcDiscriminator = 2
	ccDiscriminator  = 3
	tacDiscriminator = 4
)

func discriminator(pdu []byte) byte {
	if len(pdu) == 0 {
		return 0
	}
	return pdu[0]
}

// cause says why something below call control failed or ended.
type cause uint8

const (
	normal cause = iota
	procedureComplete
	noShortCode
	pidCollision
	noAnswer
	radioLinkFailure
	unknownUser
	userBarred
	authenticationFailed
	rejectedTooOften
	applicationError
	unknownPagingID
	unknownSector
	notPossible
	// wireLost is never sent.
	wireLost cause = 0xff
)

var causeTexts = [...]string{
	"normal", "procedure complete", "no short code available", "PID collision", "no answer from the peer",
	"radio link failure", "unknown user", "user barred", "authentication failed", "rejected too often",
	"application error", "unknown paging id", "unknown sector", "not possible in this configuration",
}

func (c cause) String() string {
	switch {
	case int(c) < len(causeTexts):
		return causeTexts[c]
	case c == wireLost:
		return "link lost"
	}
	return "cause " + strconv.Itoa(int(c))
}

// released is the outcome of a procedure that an ordinary release cut short.
const released = "released"

// failure words c as the reason why a procedure did not get to its end.
func (c cause) failure() string {
	if c == normal || c == procedureComplete {
		return released
	}
	return c.String()
}

// outcome is failure, but "" for normal.
func (c cause) outcome() string {
	if c == normal {
		return ""
	}
	return c.failure()
}

func (c cause) value() codec.Value { return codec.Uint("cause", uint64(c)) }

func causeIn(pdu *codec.PDU) cause { return cause(pdu.Uint("cause")) }

// purpose is why a mobile wants a channel.
type purpose uint8

const (
	forOther purpose = iota
	forUpdate
	forCall
	forPaging
)

func (p purpose) String() string {
	return [...]string{"other", "location update", "originating call", "paging response"}[p%4]
}

// tmui is a temporary mobile user identity; 0 is none.
type tmui uint32

// neverAssigned is a TMUI that no VLR knows.
const neverAssigned tmui = 0xffffffff

func (t tmui) String() string { return fmt.Sprintf("0x%08x", uint32(t)) }

type userID struct {
	imui      plan.IMUI
	tmui      tmui
	temporary bool
}

func byIMUI(i plan.IMUI) userID { return userID{imui: i} }
func byTMUI(t tmui) userID      { return userID{tmui: t, temporary: true} }

func (id userID) String() string {
	if id.temporary {
		return "TMUI " + id.tmui.String()
	}
	return "IMUI " + id.imui.String()
}

// value sets the user identifier under a path, which is "" or ends with a dot.
func (id userID) value(path string) codec.Value {
	if id.temporary {
		return codec.Uint(path+"tmui", uint64(id.tmui))
	}
	return codec.Text(path+"imui", id.imui.String())
}

// fields is a PDU or one of its fields.
type fields interface {
	Find(path string) (codec.Field, bool)
}

func uintIn[F fields](in F, path string) uint64 {
	if f, ok := in.Find(path); ok {
		return f.Uint()
	}
	return 0
}

// userIn reads a user identifier. It reports false for an unknown type of
// identity, or an IMUI that is not all digits.
func userIn[F fields](in F) (userID, bool) {
	if f, ok := in.Find("tmui"); ok {
		return byTMUI(tmui(f.Uint())), true
	}
	f, ok := in.Find("imui")
	if !ok {
		return userID{}, false
	}
	n, err := strconv.ParseUint(f.Text(), 10, 64)
	return byIMUI(plan.IMUI(n)), err == nil
}

func appendArea(values []codec.Value, a plan.Area) []codec.Value {
	return append(values, codec.Uint("country_code", uint64(a.Country)),
		codec.Uint("network_code", uint64(a.Network)), codec.Uint("location_area", uint64(a.Code)))
}

func areaIn(pdu *codec.PDU) plan.Area {
	return plan.Area{
		Country: uint16(pdu.Uint("country_code")), Network: uint16(pdu.Uint("network_code")),
		Code: uint16(pdu.Uint("location_area")),
	}
}

func appendTerminal(values []codec.Value, t plan.Terminal) []codec.Value {
	var ciphering uint64
	if t.Ciphering {
		ciphering = 1
	}
	return append(values, codec.Uint("power_class", uint64(t.PowerClass)),
		codec.Uint("ciphering", ciphering), codec.Uint("max_rate", uint64(t.MaxRate)))
}

// terminalIn returns the TC-info of a PDU, or nil.
func terminalIn(pdu *codec.PDU) *plan.Terminal {
	f, ok := pdu.Find("tc_info")
	if !ok {
		return nil
	}
	return &plan.Terminal{
		PowerClass: uint8(uintIn(f, "power_class")), Ciphering: uintIn(f, "ciphering") != 0,
		MaxRate: uint16(uintIn(f, "max_rate")),
	}
}

func appendCell(values []codec.Value, path string, c plan.Cell) []codec.Value {
	return append(values, codec.Uint(path+"frequency", uint64(c.Frequency)),
		codec.Uint(path+"long_code", uint64(c.LongCode)), codec.Uint(path+"sector", uint64(c.Sector)))
}

func cellIn[F fields](in F) plan.Cell {
	return plan.Cell{
		Frequency: uint16(uintIn(in, "frequency")), LongCode: uint16(uintIn(in, "long_code")),
		Sector: uint8(uintIn(in, "sector")),
	}
}

// item is the path of one item of a repeat, with a dot at its end.
func item(repeat string, i int) string { return repeat + "[" + strconv.Itoa(i) + "]." }

// pick reads one of a few words, for the UnmarshalText of a parameter.
func pick[T ~string](into *T, kind string, text []byte, words ...T) error {
	known := make([]string, len(words))
	for i, word := range words {
		known[i] = string(word)
	}
	i, err := names.Pick(kind, string(text), known)
	if err == nil {
		*into = words[i]
	}
	return err
}
