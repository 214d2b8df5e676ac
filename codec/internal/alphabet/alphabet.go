// Package alphabet converts text to and from the character sets of 3GPP TS
// 23.038: the packed GSM 7-bit default alphabet and UCS-2, as short messages,
// USSD and network names use them.
package alphabet

// Alphabet is the character set that a data coding scheme selects.
type Alphabet uint8

// The values are those of bits 3 and 2 of a general data coding scheme.
const (
	GSM7 Alphabet = iota
	Data          // octets with no character set, compressed text included
	UCS2
)

// OfSMS reads a TP-DCS (23.038 clause 4). Reserved codings count as GSM7.
func OfSMS(dcs byte) Alphabet {
	switch group := dcs >> 4; {
	case group < 0b1000:
		return general(dcs)
	case group == 0b1110:
		return UCS2
	case group == 0b1111 && dcs&0x04 != 0:
		return Data
	}
	return GSM7
}

// OfCBS reads the data coding scheme of cell broadcast and USSD (23.038
// clause 5). Reserved codings count as GSM7.
func OfCBS(dcs byte) Alphabet {
	switch group := dcs >> 4; {
	case dcs == ucs2WithLanguage:
		return UCS2
	case group>>2 == 0b01:
		return general(dcs)
	case group == 0b1001, group == 0b1101, group == 0b1110: // user data header, I1, WAP
		return Data
	case group == 0b1111 && dcs&0x04 != 0:
		return Data
	}
	return GSM7
}

func general(dcs byte) Alphabet {
	const compressed, reserved = 0x20, 3
	switch set := dcs >> 2 & 3; {
	case dcs&compressed != 0:
		return Data
	case set == reserved:
		return GSM7
	default:
		return Alphabet(set)
	}
}
