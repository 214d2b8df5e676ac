package catalog

import (
	"fmt"
	"strconv"

	"sigcon/codec/internal/table"
)

// The scales of 3GPP TS 44.018, 44.060 and 45.008.
func init() {
	for name, meaning := range map[string]table.Meaning{
		"two_db":             linear(0, 2, " dB"),
		"half_db":            linear(0, 0.5, " dB"),
		"radio_link_timeout": linear(4, 4, " SACCH blocks"),
		"egprs_window":       linear(64, 32, " blocks"),
		"fdd_rscpmin":        linear(-114, 2, " dBm"),
		"utran_qrxlevmin":    linear(-119, 2, " dBm"),
		"eutran_qrxlevmin":   linear(-140, 2, " dBm"),
		"penalty_time":       except(31, "the reselect offset is negative", linear(20, 20, " s")),
		"t3212":              except(0, "no periodic updating", linear(0, 6, " minutes")),
		"rxlev":              rxlev,
		"set_bits":           flagNames("0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15"),
		"a5_algorithms":      flagNames("A5/0", "A5/1", "A5/2", "A5/3", "A5/4", "A5/5", "A5/6", "A5/7"),
		"amr_modes":          flagNames("4.75", "5.15", "5.90", "6.70", "7.40", "7.95", "10.2", "12.2"),
		"amr_wb_modes":       flagNames("6.60", "8.85", "12.65", "15.85", "23.85"),
	} {
		table.RegisterMeaning(name, meaning)
	}
}

func linear(first, step float64, unit string) table.Meaning {
	return func(dst []byte, v uint64) []byte {
		return append(strconv.AppendFloat(dst, first+step*float64(v), 'f', -1, 64), unit...)
	}
}

func except(special uint64, words string, others table.Meaning) table.Meaning {
	return func(dst []byte, v uint64) []byte {
		if v == special {
			return append(dst, words...)
		}
		return others(dst, v)
	}
}

func rxlev(dst []byte, v uint64) []byte {
	switch v {
	case 0:
		return append(dst, "below -110 dBm"...)
	case 63:
		return append(dst, "above -48 dBm"...)
	}
	return fmt.Appendf(dst, "%d to %d dBm", int(v)-111, int(v)-110)
}

// flagNames lists the bits that are set; names start at the lowest.
func flagNames(names ...string) table.Meaning {
	return func(dst []byte, v uint64) []byte {
		if v == 0 {
			return append(dst, emptyList...)
		}
		separator := ""
		for bit, name := range names {
			if v>>bit&1 == 1 {
				dst = append(append(dst, separator...), name...)
				separator = ", "
			}
		}
		return dst
	}
}
