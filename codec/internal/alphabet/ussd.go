package alphabet

import (
	"errors"
	"fmt"
)

// ucs2WithLanguage starts with two packed 7-bit letters that name the language.
const ucs2WithLanguage = 0x11

// AppendPadded appends 7-bit text whose length is known in octets only. A CR
// in the last seven bits is padding (23.038 6.1.2.3.1).
func AppendPadded(dst, packed []byte) []byte {
	count := len(packed) * 8 / 7
	if count > 0 && count%8 == 0 && packed[len(packed)-1]>>1 == cr {
		count--
	}
	return AppendGSM7(dst, packed, 0, count)
}

// EncodePadded is the reverse of AppendPadded. It fills seven spare bits with
// CR, which would else read as '@', and doubles a wanted CR in that place.
func EncodePadded(text string) ([]byte, error) {
	septets, err := Septets(text)
	if err != nil {
		return nil, err
	}
	if n := len(septets); n%8 == 7 || n > 0 && n%8 == 0 && septets[n-1] == cr {
		septets = append(septets, cr)
	}
	return Pack(septets, 0), nil
}

// AppendUSSD appends a USSD string as UTF-8. It reports false, and appends
// nothing, if dcs says that the octets are not text.
func AppendUSSD(dst []byte, dcs byte, octets []byte) ([]byte, bool) {
	switch OfCBS(dcs) {
	case GSM7:
		return AppendPadded(dst, octets), true
	case UCS2:
		if dcs == ucs2WithLanguage && len(octets) >= 2 {
			dst, octets = AppendGSM7(dst, octets, 0, 2), octets[2:]
		}
		return AppendUCS2(dst, octets), true
	default:
		return dst, false
	}
}

// EncodeUSSD is the reverse of AppendUSSD.
func EncodeUSSD(dcs byte, text string) ([]byte, error) {
	switch OfCBS(dcs) {
	case GSM7:
		return EncodePadded(text)
	case UCS2:
		if dcs != ucs2WithLanguage {
			return EncodeUCS2(text), nil
		}
		language, err := Septets(text[:min(2, len(text))])
		if err != nil || len(language) != 2 {
			return nil, errors.New("with data coding scheme 0x11 the text starts with a language code of two letters")
		}
		return append(Pack(language, 0), EncodeUCS2(text[2:])...), nil
	default:
		return nil, fmt.Errorf("data coding scheme %#02x stands for octets, not text", dcs)
	}
}
