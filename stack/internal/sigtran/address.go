package sigtran

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
)

// PointCode is a 14-bit ITU signalling point code.
type PointCode uint32

const maxPointCode = 1<<14 - 1

// String gives zone, area and point.
func (pc PointCode) String() string {
	if pc > maxPointCode {
		return strconv.FormatUint(uint64(pc), 10)
	}
	return fmt.Sprintf("%d.%d.%d", pc>>11, pc>>3&0xff, pc&7)
}

// UnmarshalText reads a number, or zone, area and point with dots or dashes.
func (pc *PointCode) UnmarshalText(text []byte) error {
	wrong := fmt.Errorf("expected a point code: 0.0.0 to 7.255.7, or a number up to %d", maxPointCode)
	parts := strings.Split(strings.ReplaceAll(string(text), "-", "."), ".")
	widths := []int{3, 8, 3}
	if len(parts) == 1 {
		widths = []int{14}
	}
	if len(parts) != len(widths) {
		return wrong
	}
	var code PointCode
	for i, part := range parts {
		n, err := number(part, widths[i])
		if err != nil {
			return wrong
		}
		code = code<<widths[i] | PointCode(n)
	}
	*pc = code
	return nil
}

// number reads a decimal or 0x number of so many bits.
func number(text string, bits int) (uint64, error) {
	digits, hex := strings.CutPrefix(strings.ToLower(text), "0x")
	base := 10
	if hex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return 0, fmt.Errorf("expected a number from 0 to %d", uint64(1)<<bits-1)
	}
	return n, nil
}

func setOctet(to *uint8, text string, bits int) error {
	n, err := number(text, bits)
	if err == nil {
		*to = uint8(n)
	}
	return err
}

// Address is an SCCP party address (Q.713, 3.4). The zero value is none at all.
type Address struct {
	RouteOnSSN, HasPC, National bool
	PC                          PointCode
	SSN                         uint8 // 0 leaves it out
	// GTI is the form of the global title, from 0 for none to 4.
	GTI, TT, NP, NAI uint8
	Digits           string
}

const (
	fullTitle     = 4 // the global title indicator with all parts
	planE164      = 1
	international = 4
	maxDigits     = 64
)

// AddressFields are the names that Address.Set takes.
var AddressFields = []string{"digits", "ssn", "pc", "routing_indicator", "gti", "tt", "np", "nai"}

// Set changes one field. An address that gets its first digits is routed on
// them, as an international E.164 number.
func (a *Address) Set(field, text string) error {
	i, err := names.Pick("address field", field, AddressFields)
	if err != nil {
		return err
	}
	switch AddressFields[i] {
	case "digits":
		return a.setDigits(strings.ToLower(strings.TrimPrefix(text, "+")))
	case "ssn":
		return setOctet(&a.SSN, text, 8)
	case "pc":
		a.HasPC = true
		return a.PC.UnmarshalText([]byte(text))
	case "routing_indicator":
		i := names.Index([]string{"0", "1", "gt", "ssn"}, text)
		if i < 0 {
			return errors.New("expected gt or ssn")
		}
		a.RouteOnSSN = i%2 == 1
		return nil
	case "gti":
		n, err := number(text, 3)
		if err != nil || n > fullTitle {
			return fmt.Errorf("expected a number from 0 to %d", fullTitle)
		}
		a.GTI = uint8(n)
		return nil
	case "tt":
		return setOctet(&a.TT, text, 8)
	case "np":
		return setOctet(&a.NP, text, 4)
	}
	return setOctet(&a.NAI, text, 7)
}

func (a *Address) setDigits(digits string) error {
	if len(digits) > maxDigits || strings.Trim(digits, "0123456789abcdef") != "" {
		return fmt.Errorf("expected a global title of up to %d digits", maxDigits)
	}
	if a.Digits = digits; a.GTI == 0 {
		a.GTI, a.NP, a.NAI, a.RouteOnSSN = fullTitle, planE164, international, false
	}
	return nil
}

// String gives the fields as UnmarshalText reads them.
func (a Address) String() string {
	if a == (Address{}) {
		return ""
	}
	var text string
	if a.GTI != 0 {
		text = fmt.Sprintf("digits:%s,gti:%d,tt:%d,np:%d,nai:%d,", a.Digits, a.GTI, a.TT, a.NP, a.NAI)
	}
	if a.HasPC {
		text += fmt.Sprintf("pc:%s,", a.PC)
	}
	route := "gt"
	if a.RouteOnSSN {
		route = "ssn"
	}
	return fmt.Sprintf("%sssn:%d,routing_indicator:%s", text, a.SSN, route)
}

// UnmarshalText reads FIELD:VALUE items between commas. A bare item is the digits.
func (a *Address) UnmarshalText(text []byte) error {
	var read Address
	for item := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == ',' }) {
		field, value, named := strings.Cut(item, ":")
		if !named {
			field, value = "digits", item
		}
		read.RouteOnSSN = read.RouteOnSSN || read == Address{}
		if err := read.Set(field, value); err != nil {
			return fmt.Errorf("%s: %w", item, err)
		}
	}
	*a = read
	return nil
}

// Party is the paths of the called or of the calling party's fields.
type Party struct {
	national, routing, gti, hasSSN, hasPC, pc, ssn, tt, np, nai, digits string
}

// The two addresses of a message.
var (
	Called  = newParty("called.")
	Calling = newParty("calling.")
)

func newParty(p string) *Party {
	return &Party{
		p + "national_use", p + "routing_indicator", p + "gti", p + "ssn_indicator", p + "pc_indicator",
		p + "pc", p + "ssn", p + "tt", p + "np", p + "nai", p + "digits",
	}
}

// Of reads the address from a message. A global title of a reserved form is left out.
func (p *Party) Of(pdu *codec.PDU) Address {
	a := Address{
		National: pdu.Uint(p.national) == 1, RouteOnSSN: pdu.Uint(p.routing) == 1,
		HasPC: pdu.Uint(p.hasPC) == 1, PC: PointCode(pdu.Uint(p.pc)), SSN: uint8(pdu.Uint(p.ssn)),
	}
	if gti := pdu.Uint(p.gti); gti != 0 && gti <= fullTitle {
		a.GTI, a.Digits = uint8(gti), pdu.Text(p.digits)
		a.TT, a.NP, a.NAI = uint8(pdu.Uint(p.tt)), uint8(pdu.Uint(p.np)), uint8(pdu.Uint(p.nai))
	}
	return a
}

// append adds the values that encode an address.
func (p *Party) append(values []codec.Value, a Address) []codec.Value {
	values = append(values, flag(p.national, a.National), flag(p.routing, a.RouteOnSSN))
	if a.HasPC {
		values = append(values, flag(p.hasPC, true), codec.Uint(p.pc, uint64(a.PC)))
	}
	if a.SSN != 0 {
		values = append(values, flag(p.hasSSN, true), codec.Uint(p.ssn, uint64(a.SSN)))
	}
	if a.GTI == 0 {
		return values
	}
	values = append(values, codec.Uint(p.gti, uint64(a.GTI)), codec.Text(p.digits, a.Digits))
	if a.GTI != 1 {
		values = append(values, codec.Uint(p.tt, uint64(a.TT)))
	}
	if a.GTI >= 3 {
		values = append(values, codec.Uint(p.np, uint64(a.NP)))
	}
	if a.GTI == 1 || a.GTI == fullTitle {
		values = append(values, codec.Uint(p.nai, uint64(a.NAI)))
	}
	return values
}

// size is the most octets that the address takes, without its length.
func (a Address) size() int {
	const fixed = 4 // indicator, point code and subsystem
	if a.GTI == 0 {
		return fixed
	}
	return fixed + 3 + (len(a.Digits)+1)/2
}

func flag(path string, set bool) codec.Value {
	if set {
		return codec.Uint(path, 1)
	}
	return codec.Uint(path, 0)
}
