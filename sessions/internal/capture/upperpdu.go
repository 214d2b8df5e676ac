package capture

import (
	"bytes"
	"net/netip"
)

// The tags before a PDU of Wireshark's Upper PDU link type.
const (
	tagEnd             = 0
	tagDissector       = 12
	tagHeuristic       = 13
	tagTable           = 14
	tagIPv4Source      = 20
	tagIPv4Destination = 21
	tagIPv6Source      = 22
	tagIPv6Destination = 23
	tagSourcePort      = 25
	tagDestinationPort = 26
	tagTableValue      = 32
	tagProtocolColumn  = 33
	tagDirection       = 35
)

// Wireshark's GSM dissectors take the network's point of view.
const (
	directionSent     = 0 // downlink
	directionReceived = 1 // uplink
)

// A layer that Wireshark lacks is plain data, with its name after this prefix
// in the protocol column.
const (
	dissectorData = "data"
	layerPrefix   = "sigcon/"
)

// nodeRange has the addresses that stand for named nodes. RFC 2544 sets it
// aside for test equipment.
var nodeRange = netip.PrefixFrom(netip.AddrFrom4([4]byte{198, 18, 0, 0}), 15)

// dissectors pairs our layers with Wireshark's names for them.
var dissectors = [...]struct{ layer, name string }{
	{layerL3, "gsm_a_dtap"},
	{layerCCCH, "gsm_a_ccch"},
	{layerRSL, "gsm_abis_rsl"},
	{layerBSSAP, "bssap"},
	{layerSCCP, "sccp"},
	{layerTCAP, "tcap"},
	{layerMTP3, "mtp3"},
	{layerM3UA, "m3ua"},
}

// upperTags is what the tags say about the protocol.
type upperTags struct {
	name       []byte // of a dissector, or of a table of them
	tableValue uint32
	column     []byte
}

func (d *dissector) upperPDU(b []byte) {
	var tags upperTags
	for len(b) >= 4 {
		tag, end := be.Uint16(b), 4+int(be.Uint16(b[2:]))
		if end > len(b) {
			break
		}
		if tag == tagEnd {
			d.upperPayload(&tags, b[end:])
			return
		}
		d.upperTag(&tags, tag, b[4:end])
		b = b[end:] // the length includes any padding
	}
	d.malformed("Upper PDU")
}

func (d *dissector) upperTag(tags *upperTags, tag uint16, value []byte) {
	var number uint32
	if len(value) >= 4 {
		number = be.Uint32(value)
	}
	switch tag {
	case tagDissector, tagHeuristic, tagTable:
		tags.name = untilNUL(value)
	case tagTableValue:
		tags.tableValue = number
	case tagProtocolColumn:
		tags.column = untilNUL(value)
	case tagIPv4Source, tagIPv6Source:
		address, _ := netip.AddrFromSlice(value)
		d.from = netip.AddrPortFrom(address, d.from.Port())
	case tagIPv4Destination, tagIPv6Destination:
		address, _ := netip.AddrFromSlice(value)
		d.to = netip.AddrPortFrom(address, d.to.Port())
	case tagSourcePort:
		d.from = netip.AddrPortFrom(d.from.Addr(), uint16(number))
	case tagDestinationPort:
		d.to = netip.AddrPortFrom(d.to.Addr(), uint16(number))
	case tagDirection:
		switch {
		case len(value) != 4:
		case number == directionSent:
			d.packet.Direction = Downlink
		case number == directionReceived:
			d.packet.Direction = Uplink
		}
	}
}

func untilNUL(b []byte) []byte {
	if end := bytes.IndexByte(b, 0); end >= 0 {
		return b[:end]
	}
	return b
}

func (d *dissector) upperPayload(tags *upperTags, b []byte) {
	if d.snapped {
		d.skip(snapped)
		return
	}
	for i := range dissectors {
		if dissectors[i].name == string(tags.name) {
			d.emit(dissectors[i].layer, b)
			return
		}
	}
	switch string(tags.name) {
	case dissectorData:
		if layer, ours := bytes.CutPrefix(tags.column, []byte(layerPrefix)); ours && isLabel(layer) {
			d.emit(d.label(layer), b)
		} else {
			d.skip(dissectorData)
		}
	case "gsm_a_bssmap":
		d.bssmap(b)
	case "gsmtap":
		d.gsmtap(b)
	case "lapdm":
		d.lapdm(dataLinkKey{source: d.from.Addr(), arfcn: uint16(d.packet.Direction)}, b)
	case "gsm_ipa":
		if rest, _ := d.messages(ipaFraming{}, b); len(rest) > 0 || len(b) == 0 {
			d.malformed("IPA")
		}
	case "mtp2":
		d.mtp2(b, false)
	case "m2ua":
		d.m2ua(b)
	case "m2pa":
		d.m2pa(b)
	case "sctp.ppi":
		d.sigtran(d.payloadProtocol(tags.tableValue), b)
	case "sctp":
		d.sctp(b)
	case "ip", "ipv6":
		d.ip(b)
	case "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		d.ethernet(b)
	default:
		d.skip(d.label(tags.name))
	}
}

// bssmap puts back the BSSAP header (48.006, 9.3), where the codec starts.
func (d *dissector) bssmap(b []byte) {
	if len(b) > 255 {
		d.malformed("BSSMAP")
		return
	}
	start := len(d.kept)
	d.kept = append(append(d.kept, 0, byte(len(b))), b...)
	d.emit(layerBSSAP, d.kept[start:])
}
