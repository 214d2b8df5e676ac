package mdf

import (
	"strings"

	"sigcon/codec/internal/table"
)

// coding is what a coding type's name says about an element.
type coding struct {
	name    string
	tagBits uint8
	length  table.Length
	flag    table.Flag
	value   table.Kind // Group if the name says nothing about the value
	bcd     table.BCD
	half    bool
	per     bool
}

var codings = []coding{
	{name: "GSM3_V"},
	{name: "V"},
	{name: "GSM1_V", half: true},
	{name: "GSM1_TV", tagBits: 4},
	{name: "GSM2_T", tagBits: 8, value: table.Null},
	{name: "T", tagBits: 8, value: table.Null},
	{name: "GSM3_TV", tagBits: 8},
	{name: "TV", tagBits: 8},
	{name: "GSM4_LV", length: table.Length8},
	{name: "LV", length: table.Length8},
	{name: "GSM4_TLV", tagBits: 8, length: table.Length8},
	{name: "TLV", tagBits: 8, length: table.Length8},
	{name: "GSM5_V", value: table.Octets},
	{name: "GSM5_TLV", tagBits: 8, length: table.LengthBER},
	{name: "GSM6_LV", length: table.Length16},
	{name: "GSM6_TLV", tagBits: 8, length: table.Length16},
	{name: "GSM7_LV", length: table.LengthBits7},
	{name: "GSM1_ASN", tagBits: 8, length: table.LengthBER},
	{name: "GSM1_ASN_NULL", tagBits: 8, length: table.LengthBER, value: table.Null},
	{name: "SCCP_LONG_LV", length: table.Length16Little},
	{name: "M3UA_TLV", tagBits: 16, length: table.LengthM3UA},
	{name: "CSN1_S1", flag: table.Flag1},
	{name: "CSN1_S0", flag: table.Flag0},
	{name: "CSN1_SHL", flag: table.FlagH},
	{name: "S_PADDING", value: table.Padding},
	{name: "BCDEVEN", value: table.Digits},
	{name: "BCDODD", value: table.Digits, bcd: table.BCDOdd},
	{name: "BCD_NOFILL", value: table.Digits, bcd: table.BCDNoFill},
	{name: "BCD_MNC", value: table.Digits, bcd: table.BCDMNC},
	{name: "T30_IDENT", value: table.Text},
	{name: "BITSTRING", per: true},
	{name: "ASN1_OCTET", per: true},
	{name: "ASN1_INTEGER", per: true},
	{name: "ASN1_SEQUENCE", per: true},
	{name: "ASN1_CHOICE", per: true},
	{name: "ASN1_INTEGER_EXT", per: true},
	{name: "ASN1_SEQUENCE_EXT", per: true},
	{name: "ASN1_CHOICE_EXT", per: true},
	{name: "ASN1_OBJID", per: true},
	{name: "ASN1_OPENTYPE", per: true},
}

func findCoding(name string) *coding {
	for i := range codings {
		if len(codings[i].name) == len(name) && strings.EqualFold(codings[i].name, name) {
			return &codings[i]
		}
	}
	return nil
}

func codingNames() []string {
	list := make([]string, len(codings))
	for i, c := range codings {
		list[i] = c.name
	}
	return list
}
