package capture

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"
)

// IP protocol numbers.
const (
	ipHopByHop       = 0
	ipTCP            = 6
	ipUDP            = 17
	ipRouting        = 43
	ipFragment       = 44
	ipAuthentication = 51
	ipOptions        = 60
	ipSCTP           = 132
)

const portSCTPOverUDP = 9899 // RFC 6951

// fragmentLifetime keeps a stray fragment from joining a later datagram that
// reuses its identification (RFC 8200, 4.5).
const fragmentLifetime = 60 * time.Second

var ipNames = map[uint32]string{
	1: "ICMP", 2: "IGMP", 4: "IP in IP", 41: "IP in IP", 47: "GRE", 50: "ESP", 58: "ICMPv6", 89: "OSPF", 112: "VRRP",
}

var udpNames = map[uint16]string{
	53: "DNS", 67: "DHCP", 123: "NTP", 161: "SNMP", 2123: "GTP", 2152: "GTP", 2427: "MGCP", 5060: "SIP", 5353: "DNS",
}

func (d *dissector) ip(b []byte) {
	switch {
	case len(b) >= 20 && b[0]>>4 == 4:
		d.ipv4(b)
	case len(b) >= 40 && b[0]>>4 == 6:
		d.ipv6(b)
	default:
		d.malformed("IP")
	}
}

// ipPacket drops the link's padding and FCS. Segmentation offload leaves a
// length of 0.
func (d *dissector) ipPacket(b []byte, length int, offloaded bool) []byte {
	if offloaded {
		return b
	}
	d.snapped = length > len(b)
	return b[:min(length, len(b))]
}

func (d *dissector) ipv4(b []byte) {
	header, total := int(b[0]&0x0f)*4, int(be.Uint16(b[2:]))
	if header < 20 || header > len(b) || total != 0 && total < header {
		d.malformed("IP")
		return
	}
	d.setAddresses(netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:])))
	payload, whole := d.ipPacket(b, total, total == 0)[header:], true
	if place := be.Uint16(b[6:]); place&0x3fff != 0 {
		payload, whole = d.defragment(b[9], uint32(be.Uint16(b[4:])), int(place&0x1fff)*8, place&0x2000 == 0, payload)
	}
	if whole {
		d.transport(b[9], payload)
	}
}

func (d *dissector) ipv6(b []byte) {
	d.setAddresses(netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:])))
	next, length := b[6], int(be.Uint16(b[4:]))
	b = d.ipPacket(b, 40+length, length == 0)[40:]
	for next == ipHopByHop || next == ipRouting || next == ipOptions || next == ipAuthentication || next == ipFragment {
		size := extensionSize(next, b)
		if size > len(b) {
			d.malformed("IP")
			return
		}
		kind, header := next, b
		next, b = header[0], b[size:]
		if place := be.Uint16(header[2:]); kind == ipFragment && place&0xfff9 != 0 {
			var whole bool
			if b, whole = d.defragment(next, be.Uint32(header[4:]), int(place&0xfff8), place&1 == 0, b); !whole {
				return
			}
		}
	}
	d.transport(next, b)
}

func extensionSize(kind byte, b []byte) int {
	switch {
	case len(b) < 8 || kind == ipFragment:
		return 8
	case kind == ipAuthentication:
		return 8 + 4*int(b[1])
	}
	return 8 + 8*int(b[1])
}

func (d *dissector) transport(protocol byte, b []byte) {
	switch protocol {
	case ipSCTP:
		d.sctp(b)
	case ipTCP:
		d.tcp(b)
	case ipUDP:
		d.udp(b)
	default:
		d.skipNumber(ipNames, "IP protocol ", uint32(protocol), 10)
	}
}

func (d *dissector) udp(b []byte) {
	if len(b) < 8 {
		d.malformed("UDP")
		return
	}
	d.setPorts(b)
	switch length := int(be.Uint16(b[4:])); {
	case !d.onPort(portGSMTAP) && !d.onPort(portSCTPOverUDP):
		d.skip(cmp.Or(udpNames[d.to.Port()], udpNames[d.from.Port()], "UDP"))
	case length < 8 || length > len(b):
		d.malformed("UDP")
	case d.onPort(portGSMTAP):
		d.gsmtap(b[8:length])
	default:
		d.sctp(b[8:length])
	}
}

type datagramKey struct {
	from, to netip.Addr
	id       uint32
	protocol byte
}

// datagram collects the fragments of an IP datagram.
type datagram struct {
	started time.Time
	pieces  []ipPiece // by offset
	size    int
}

type ipPiece struct {
	offset int
	last   bool
	octets []byte
}

func (g *datagram) held() int { return g.size + 64*cap(g.pieces) }

func (g *datagram) abandon(d *dissector) {
	d.incomplete++
	*g = datagram{started: d.packet.Time}
}

// defragment takes a fragment, and returns the payload once it is whole.
func (d *dissector) defragment(protocol byte, id uint32, offset int, last bool, b []byte) ([]byte, bool) {
	if protocol != ipSCTP && protocol != ipTCP && protocol != ipUDP && protocol != ipOptions {
		d.skipNumber(ipNames, "IP protocol ", uint32(protocol), 10)
		return nil, false
	}
	if d.snapped || offset+len(b) > maxMessage {
		d.malformed("IP")
		return nil, false
	}
	key := datagramKey{d.from.Addr(), d.to.Addr(), id, protocol}
	g, found := d.datagrams.find(d, key)
	if !found {
		g = d.datagrams.add(d, key, &datagram{started: d.packet.Time})
	}
	if len(g.pieces) == maxPieces || g.size > 2*maxMessage || d.packet.Time.Sub(g.started) > fragmentLifetime {
		g.abandon(d)
	}
	at, _ := slices.BinarySearchFunc(g.pieces, offset, func(p ipPiece, offset int) int { return p.offset - offset })
	g.pieces = slices.Insert(g.pieces, at, ipPiece{offset, last, bytes.Clone(b)})
	g.size += len(b)
	needed := g.needed()
	if needed == nil {
		d.used = true
		return nil, false
	}
	d.datagrams.remove(key)
	start := len(d.kept)
	for _, p := range needed {
		d.keep(p.octets[min(len(d.kept)-start-p.offset, len(p.octets)):])
	}
	return d.kept[start:], true
}

// needed returns the pieces up to the last, or nil while there is a hole.
func (g *datagram) needed() []ipPiece {
	end := 0
	for i, p := range g.pieces {
		if p.offset > end {
			break
		}
		if p.last {
			return g.pieces[:i+1]
		}
		end = max(end, p.offset+len(p.octets))
	}
	return nil
}
