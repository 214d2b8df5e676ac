package catalog

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"sync"

	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterCoder("timestamp", timestamp{})
	table.RegisterCoder("time_zone", timeZone{})
}

// timestamp is a date, time and zone in swapped BCD (23.040 9.2.3.11). The
// digits are not held to a calendar, so that a test can send the 31st of June.
type timestamp struct{}

var timestampForm = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^20(\d\d)-(\d\d)-(\d\d)[ T](\d\d):(\d\d):(\d\d) ?(Z|[+-]\d\d:\d\d)?$`)
})

func (timestamp) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets, err := takeOctets(in, 7)
	if err != nil {
		return dst, err
	}
	dst = append(dst, "20"...)
	for i, o := range octets[:6] {
		dst = append(dst, '0'+decimalOrZero(o&15), '0'+decimalOrZero(o>>4), "-- :: "[i])
	}
	return appendZone(dst, octets[6]), nil
}

// decimalOrZero reads a digit as 23.040 9.2.3.11 asks of a receiver.
func decimalOrZero(digit byte) byte {
	if digit > 9 {
		return 0
	}
	return digit
}

func (timestamp) Encode(out *table.Writer, text string, env table.Env) error {
	parts := timestampForm().FindStringSubmatch(cmp.Or(text, "2000-01-01 00:00:00"))
	if parts == nil {
		return fmt.Errorf("expected a time from 2000 to 2099, such as 2024-06-30 23:59:00 +02:00, not %q", text)
	}
	for _, pair := range parts[1:7] {
		out.Write(uint64(pair[1]-'0')<<4|uint64(pair[0]-'0'), 8)
	}
	return timeZone{}.Encode(out, parts[7], env)
}

func (timestamp) Examples() []string {
	return []string{"2024-02-29 23:59:58 +01:00", "2001-10-03 04:05:06 -03:30", "2037-12-31 12:00:00 +05:45"}
}

// timeZone is an offset from UTC in quarters of an hour.
type timeZone struct{}

const westOfUTC = 0x08

func (timeZone) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets, err := takeOctets(in, 1)
	if err != nil {
		return dst, err
	}
	return appendZone(dst, octets[0]), nil
}

func appendZone(dst []byte, zone byte) []byte {
	sign := byte('+')
	if zone&westOfUTC != 0 {
		sign = '-'
	}
	quarters := zone&7*10 + decimalOrZero(zone>>4)
	hours, minutes := quarters/4, quarters%4*15
	return append(dst, sign, '0'+hours/10, '0'+hours%10, ':', '0'+minutes/10, '0'+minutes%10)
}

func (timeZone) Encode(out *table.Writer, text string, _ table.Env) error {
	if text == "" || text == "Z" {
		text = "+00:00"
	}
	if len(text) == 6 && (text[0] == '+' || text[0] == '-') && text[3] == ':' {
		hours, hoursErr := strconv.ParseUint(text[1:3], 10, 8)
		minutes, minutesErr := strconv.ParseUint(text[4:], 10, 8)
		if hoursErr == nil && minutesErr == nil && hours < 20 && minutes < 60 && minutes%15 == 0 {
			quarters := 4*hours + minutes/15
			zone := quarters%10<<4 | quarters/10
			if text[0] == '-' {
				zone |= westOfUTC
			}
			out.Write(zone, 8)
			return nil
		}
	}
	return fmt.Errorf("expected a time zone in quarters of an hour up to 19:45, such as +05:30, not %q", text)
}

func (timeZone) Examples() []string { return []string{"+00:00", "+01:00", "-08:00", "+05:45"} }
