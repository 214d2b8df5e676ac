package catalog

import (
	"errors"
	"fmt"
	"strings"

	"sigcon/codec/internal/alphabet"
	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterCoder("sms_text", smsText{})
	table.RegisterCoder("sms_address", smsAddress{})
	table.RegisterCoder("network_name", networkName{})
	table.RegisterCoder("keypad", keypad{})
}

// takeOctets reads n octets, or says how many are missing.
func takeOctets(in *table.Reader, n int) ([]byte, error) {
	if left := in.Left() / 8; left < n {
		return nil, fmt.Errorf("needs %d octets, but %d remain", n, left)
	}
	return in.Octets(n), nil
}

// earlierField reads an absent field as 0, as conditions do.
func earlierField(env table.Env, name string) int {
	v, _ := env.Get(name)
	return int(v)
}

// smsText is the text in TP-User-Data, after any header (23.040 9.2.3.24).
type smsText struct{}

const maxUserData = 140 // octets

// smsHeader returns the octets that the user data header takes, and the septets
// that it takes with the fill bits after it.
func smsHeader(env table.Env) (octets, septets int) {
	if earlierField(env, "tp_udhi") == 1 {
		octets = earlierField(env, "udhl") + 1
	}
	return octets, (8*octets + 6) / 7
}

func smsAlphabet(env table.Env) alphabet.Alphabet {
	return alphabet.OfSMS(byte(earlierField(env, "tp_dcs")))
}

func (smsText) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	udl := earlierField(env, "tp_udl")
	header, headerSeptets := smsHeader(env)
	packed := smsAlphabet(env) == alphabet.GSM7
	size := udl
	if packed {
		size = (7*udl + 7) / 8
	}
	switch {
	case size > maxUserData:
		return dst, fmt.Errorf("tp_udl %d asks for %d octets; the most is %d", udl, size, maxUserData)
	case size < header:
		return dst, fmt.Errorf("tp_udl %d is less than the header of %d octets", udl, header)
	}
	octets, err := takeOctets(in, size-header)
	switch {
	case err != nil:
		return dst, err
	case packed:
		return alphabet.AppendGSM7(dst, octets, 7*headerSeptets-8*header, udl-headerSeptets), nil
	}
	return alphabet.AppendUCS2(dst, octets), nil
}

func (smsText) Encode(out *table.Writer, text string, env table.Env) error {
	header, headerSeptets := smsHeader(env)
	septets, err := alphabet.Septets(text)
	if err != nil && earlierField(env, "tp_dcs") == 0 {
		env.Set("tp_dcs", uint64(alphabet.UCS2)<<2)
	}
	var octets []byte
	var udl int
	switch {
	case smsAlphabet(env) != alphabet.GSM7:
		octets = alphabet.EncodeUCS2(text)
		udl = header + len(octets)
	case err != nil:
		return fmt.Errorf("%w; tp_dcs 8 selects UCS-2", err)
	default:
		octets = alphabet.Pack(septets, 7*headerSeptets-8*header)
		udl = headerSeptets + len(septets)
	}
	if size := header + len(octets); size > maxUserData {
		return fmt.Errorf("the user data takes %d octets; one short message holds %d (160 characters, or 70 in UCS-2)",
			size, maxUserData)
	}
	env.Set("tp_udl", uint64(udl))
	out.Octets(octets)
	return nil
}

func (smsText) Examples() []string {
	return []string{"hello", "1234567", "12345678", "Grüße, 5 € [ok]", "@ noon?"}
}

// smsAddress is an alphanumeric address (23.040 9.1.2.5).
type smsAddress struct{}

const maxAddressLength = 20 // half octets

func (smsAddress) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	length := earlierField(env, "address_length")
	if length > maxAddressLength {
		return dst, fmt.Errorf("address_length is %d; the most is %d", length, maxAddressLength)
	}
	octets, err := takeOctets(in, (length+1)/2)
	if err != nil {
		return dst, err
	}
	return alphabet.AppendGSM7(dst, octets, 0, 4*length/7), nil
}

func (smsAddress) Encode(out *table.Writer, text string, env table.Env) error {
	septets, err := alphabet.Septets(text)
	if err != nil {
		return err
	}
	length := (7*len(septets) + 3) / 4
	if length > maxAddressLength {
		return fmt.Errorf("an alphanumeric address holds 11 characters, not %d", len(septets))
	}
	env.Set("address_length", uint64(length))
	env.Set("npi", 0)
	out.Octets(alphabet.Pack(septets, 0))
	return nil
}

func (smsAddress) Examples() []string { return []string{"Bank", "Weather", "Info 24h", "Lab Network"} }

// networkName is the text of a Network Name (24.008 10.5.3.5a).
type networkName struct{}

func (networkName) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	octets := in.Octets(in.Left() / 8)
	if earlierField(env, "coding_scheme") == 1 {
		return alphabet.AppendUCS2(dst, octets), nil
	}
	return alphabet.AppendGSM7(dst, octets, 0, (8*len(octets)-earlierField(env, "spare_bits"))/7), nil
}

func (networkName) Encode(out *table.Writer, text string, env table.Env) error {
	septets, err := alphabet.Septets(text)
	if err != nil {
		env.Set("coding_scheme", 1)
	}
	if earlierField(env, "coding_scheme") == 1 {
		env.Set("spare_bits", 0)
		out.Octets(alphabet.EncodeUCS2(text))
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w; coding_scheme 1 selects UCS-2", err)
	}
	spare := -7 * len(septets) & 7
	if spare == 7 { // a mobile that ignores spare_bits would show '@'
		septets = append(septets, '\r')
	}
	env.Set("spare_bits", uint64(spare))
	out.Octets(alphabet.Pack(septets, 0))
	return nil
}

func (networkName) Examples() []string { return []string{"Lab", "Test Net", "Network", "Réseau 1"} }

// keypad is one IA5 character (24.008 10.5.4.17).
type keypad struct{}

func (keypad) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets, err := takeOctets(in, 1)
	if err != nil {
		return dst, err
	}
	return append(dst, octets[0]&0x7f), nil
}

func (keypad) Encode(out *table.Writer, text string, _ table.Env) error {
	if text == "" {
		text = "0"
	}
	if len(text) != 1 || text[0] > 0x7f {
		return errors.New("expected one key: 0 to 9, A to D, * or #")
	}
	out.Write(uint64(text[0]), 8)
	return nil
}

func (keypad) Examples() []string { return strings.Split("0123456789ABCD*#", "") }
