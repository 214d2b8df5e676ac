package capture

// Link types, from the tcpdump.org registry.
const (
	linkNull       = 0
	linkEthernet   = 1
	linkOldRaw     = 12
	linkOldRawBSD  = 14
	linkRaw        = 101
	linkLoop       = 108
	linkCooked     = 113
	linkMTP2Pseudo = 139
	linkMTP2       = 140
	linkMTP3       = 141
	linkSCCP       = 142
	linkIPv4       = 228
	linkIPv6       = 229
	linkUpperPDU   = 252
	linkCooked2    = 276
)

const (
	etherIPv4      = 0x0800
	etherIPv6      = 0x86dd
	etherVLAN      = 0x8100
	etherQinQ      = 0x88a8
	etherOldQinQ   = 0x9100
	firstEtherType = 0x0600 // below it the field is an IEEE 802.3 length
)

var (
	linkNames  = map[uint32]string{9: "PPP", 105: "802.11", 127: "802.11", 177: "LAPD", 203: "LAPD"}
	etherNames = map[uint32]string{
		0x0806: "ARP", 0x8809: "LACP", 0x8847: "MPLS", 0x8863: "PPPoE", 0x8864: "PPPoE",
		0x888e: "EAPOL", 0x88cc: "LLDP", 0x88f7: "PTP",
	}
)

func (d *dissector) link(linkType uint16, b []byte) {
	switch linkType {
	case linkUpperPDU:
		d.upperPDU(b)
	case linkEthernet:
		d.ethernet(b)
	case linkCooked:
		d.typedHeader("Linux cooked header", b, 16, 14)
	case linkCooked2:
		d.typedHeader("Linux cooked header", b, 20, 0)
	case linkNull, linkLoop:
		// The address family's number differs by system; the IP version doesn't.
		d.ip(b[min(4, len(b)):])
	case linkRaw, linkOldRaw, linkOldRawBSD, linkIPv4, linkIPv6:
		d.ip(b)
	case linkMTP2Pseudo:
		d.mtp2Pseudo(b)
	case linkMTP2:
		d.mtp2(b, false)
	case linkMTP3:
		d.emitRest(layerMTP3, b)
	case linkSCCP:
		d.emitRest(layerSCCP, b)
	default:
		d.skipNumber(linkNames, "link type ", uint32(linkType), 10)
	}
}

func (d *dissector) ethernet(b []byte) { d.typedHeader("Ethernet", b, 14, 12) }

// typedHeader passes a header that holds an EtherType, and any VLAN tags.
func (d *dissector) typedHeader(protocol string, b []byte, length, typeAt int) {
	if len(b) < length {
		d.malformed(protocol)
		return
	}
	etherType, b := be.Uint16(b[typeAt:]), b[length:]
	for etherType == etherVLAN || etherType == etherQinQ || etherType == etherOldQinQ {
		if len(b) < 4 {
			d.malformed("VLAN")
			return
		}
		etherType, b = be.Uint16(b[2:]), b[4:]
	}
	switch {
	case etherType == etherIPv4 || etherType == etherIPv6:
		d.ip(b)
	case etherType < firstEtherType:
		d.skip("LLC")
	default:
		d.skipNumber(etherNames, "EtherType 0x", uint32(etherType), 16)
	}
}
