package catalog

import (
	"strconv"

	"sigcon/codec/internal/alphabet"
	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterMeaning("sms_dcs", smsCodingScheme)
	table.RegisterMeaning("validity_period", scale{
		{0, 143, 5, 5, "minutes"}, {144, 167, 750, 30, "minutes"}, {168, 196, 2, 1, "days"}, {197, 255, 5, 1, "weeks"},
	}.meaning)

	// Quality of service, 24.008 10.5.6.5.
	table.RegisterMeaning("sdu_size", scale{
		{0, 0, 0, 0, "subscribed"}, {1, 150, 10, 10, "octets"}, {151, 152, 1502, 8, "octets"}, {153, 153, 1520, 1, "octets"},
	}.meaning)
	table.RegisterMeaning("transfer_delay", scale{
		{0, 0, 0, 0, "subscribed"}, {1, 15, 10, 10, "ms"}, {16, 31, 200, 50, "ms"}, {32, 62, 1000, 100, "ms"},
	}.meaning)
	table.RegisterMeaning("bit_rate", scale{
		{0, 0, 0, 0, "subscribed"}, {1, 63, 1, 1, "kbit/s"}, {64, 127, 64, 8, "kbit/s"}, {128, 254, 576, 64, "kbit/s"},
		{255, 255, 0, 1, "kbit/s"},
	}.meaning)
	table.RegisterMeaning("bit_rate_extended", scale{
		{0, 0, 0, 0, "not extended"}, {1, 74, 8700, 100, "kbit/s"}, {75, 186, 17, 1, "Mbit/s"}, {187, 250, 130, 2, "Mbit/s"},
		{251, 255, 0, 0, "read as 256 Mbit/s"},
	}.meaning)
	table.RegisterMeaning("bit_rate_extended_2", scale{
		{0, 0, 0, 0, "not extended"}, {1, 61, 260, 4, "Mbit/s"}, {62, 161, 510, 10, "Mbit/s"}, {162, 246, 1600, 100, "Mbit/s"},
		{247, 255, 0, 0, "read as 10 Gbit/s"},
	}.meaning)
}

// scale words a number that is linear in pieces. A piece with no step has its
// words alone, and a number in no piece is reserved.
type scale []struct {
	low, high, first, step uint64
	words                  string
}

func (s scale) meaning(dst []byte, v uint64) []byte {
	for _, piece := range s {
		if piece.low <= v && v <= piece.high {
			if piece.step != 0 {
				dst = append(strconv.AppendUint(dst, piece.first+(v-piece.low)*piece.step, 10), ' ')
			}
			return append(dst, piece.words...)
		}
	}
	return append(dst, "reserved"...)
}

// smsCodingScheme words a TP-DCS (23.038 clause 4).
func smsCodingScheme(dst []byte, dcs uint64) []byte {
	group := dcs >> 4
	general := group < 0b1000
	switch {
	case general && dcs&0x20 != 0:
		dst = append(dst, "compressed"...)
	case general && dcs&0x0c == 0x0c, group>>2 == 0b10:
		dst = append(dst, "reserved: read as GSM 7-bit"...)
	default:
		dst = append(dst, [...]string{"GSM 7-bit", "8-bit data", "UCS-2"}[alphabet.OfSMS(byte(dcs))]...)
	}
	switch {
	case general && dcs&0x10 != 0, group == 0b1111:
		dst = append(append(dst, ", class "...), '0'+byte(dcs&3))
	case group >= 0b1100:
		dst = append(dst, [...]string{", voicemail", ", fax", ", electronic mail", ", other"}[dcs&3]...)
		dst = append(dst, [...]string{" indication off", " indication on"}[dcs>>3&1]...)
	}
	if group>>2 == 0b01 || group == 0b1100 {
		dst = append(dst, ", not to be stored"...)
	}
	return dst
}
