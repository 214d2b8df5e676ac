package catalog

import (
	"strconv"

	"sigcon/codec/internal/table"
)

func init() { table.RegisterMeaning("point_code", pointCode) }

// pointCode words a 14-bit point code as zone, area and point (Q.708).
func pointCode(dst []byte, v uint64) []byte {
	if v >= 1<<14 {
		return dst
	}
	dst = append(strconv.AppendUint(dst, v>>11, 10), '.')
	dst = append(strconv.AppendUint(dst, v>>3&0xff, 10), '.')
	return strconv.AppendUint(dst, v&7, 10)
}
