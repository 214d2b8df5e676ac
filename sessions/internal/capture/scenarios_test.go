package capture

import (
	"fmt"
	"slices"
	"testing"
)

// scenario is a capture of one link type, and what it holds.
type scenario struct {
	name    string
	link    int
	frames  [][]byte
	want    []Packet
	summary string // where more than the PDUs is of interest
	unlike  string // why tshark cannot confirm it
}

func pdu(frame int, layer string, b []byte) Packet {
	return Packet{Frame: frame, Layer: layer, Octets: b}
}

func up(frame int, layer string, b []byte) Packet {
	return Packet{Frame: frame, Layer: layer, Octets: b, Direction: Uplink}
}

func down(frame int, layer string, b []byte) Packet {
	return Packet{Frame: frame, Layer: layer, Octets: b, Direction: Downlink}
}

func scenarios() []scenario {
	return slices.Concat(linkScenarios(), sctpScenarios(), tcpScenarios(), gsmtapScenarios())
}

func linkScenarios() []scenario {
	tag := uint32(100)
	payload := func() []byte { tag++; return sctp(2905, tag, data(3, 1, 3, m3uaData)) }
	one := func(name string, link int, frame []byte) scenario {
		return scenario{name: name, link: link, frames: [][]byte{frame}, want: []Packet{pdu(1, "m3ua", m3uaData)}}
	}
	v4, v6 := payload(), payload()
	long := join(octets("80803f"), longMSU)
	return []scenario{
		one("Ethernet with FCS", 1, ethernet(0x0800, join(ipv4(132, payload()), octets("00030010")))),
		one("VLAN", 1, ethernet(0x8100, join(octets("0001 0800"), ipv4(132, payload())))),
		one("two VLAN tags", 1, ethernet(0x88a8, join(octets("0001 8100 0002 86dd"), ipv6(132, payload())))),
		one("cooked", 113, join(octets("0000 0001 0006 0200000000010000 0800"), ipv4(132, payload()))),
		one("cooked v2", 276, join(octets("86dd 0000 00000001 0001 00 06 0200000000010000"), ipv6(132, payload()))),
		one("raw", 101, ipv6(132, payload())),
		one("raw IPv4", 228, ipv4(132, payload())),
		one("IPv6 options", 229, ipv6(0, join(octets("3c00 010400000000 8401 010c000000000000000000000000"), payload()))),
		one("null", 0, join(octets("02000000"), ipv4(132, payload()))),
		one("loop", 108, join(octets("00000018"), ipv6(132, payload()))),
		one("SCTP over UDP", 101, ipv4(17, udp(9899, payload()))),
		{name: "IPv4 fragments", link: 101, frames: [][]byte{
			ipv4Piece(1, 2, 132, 7, 6, v4[48:]), ipv4Piece(1, 2, 132, 7, 0x2000, v4[:24]),
			ipv4Piece(1, 2, 132, 8, 0x2003, v4[24:48]), ipv4Piece(1, 2, 132, 7, 0x2003, v4[24:48]),
		}, want: []Packet{pdu(4, "m3ua", m3uaData)}, summary: "4 frames, 1 PDU, 1 incomplete message"},
		{name: "IPv6 fragments", link: 101, frames: [][]byte{
			ipv6(44, join(octets("8400 0001 00000009"), v6[:32])), ipv6(44, join(octets("8400 0020 00000009"), v6[32:])),
		}, want: []Packet{pdu(2, "m3ua", m3uaData)}},
		{name: "other protocols", link: 1, frames: [][]byte{
			ethernet(0x0806, octets("0001 0800 06 04 0001 020000000001 0a000001 000000000000 0a000002")),
			ethernet(0x0800, ipv4(17, udp(53, make([]byte, 12)))), ethernet(0x0800, tcp(50000, 80, 0x02, 0, 0, nil)),
			ethernet(0x0800, ipv4(17, udp(53, make([]byte, 12)))), ethernet(0x88b5, nil), ethernet(0x0800, []byte{0x45}),
		}, summary: "6 frames, 0 PDUs; skipped 2 DNS, 1 ARP, 1 EtherType 0x88b5, 1 HTTP, 1 malformed IP"},
		{name: "MTP2", link: 140, frames: [][]byte{
			octets("808000"), octets("80800102"), join([]byte{0x80, 0x80, byte(len(msu))}, msu), long,
		}, want: []Packet{pdu(3, "mtp3", msu), pdu(4, "mtp3", longMSU)}, summary: "4 frames, 2 PDUs; skipped 1 MTP2 FISU, 1 MTP2 LSSU"},
		{name: "MTP2 with check bits", link: 140, frames: [][]byte{
			join([]byte{0x80, 0x80, byte(len(msu))}, msu, u16(0)), le.AppendUint16(join(long), checkBits(long)),
		}, want: []Packet{pdu(1, "mtp3", msu), pdu(2, "mtp3", longMSU)}, unlike: "it needs a setting"},
		{name: "MTP2 pseudo-header", link: 139, frames: [][]byte{
			join(octets("01000001"), long), join(octets("00010001 00800080"), []byte{byte(len(longMSU)), 0}, longMSU),
		}, want: []Packet{pdu(1, "mtp3", longMSU), pdu(2, "mtp3", longMSU)}},
		{name: "MTP3", link: 141, frames: [][]byte{msu}, want: []Packet{pdu(1, "mtp3", msu)}},
		{name: "SCCP", link: 142, frames: [][]byte{sccpData}, want: []Packet{pdu(1, "sccp", sccpData)}},
		{name: "Upper PDU", link: 252, frames: [][]byte{
			upper("gsm_a_dtap", identityRequest, octets("0023 0004 00000000")), upper("m3ua", aspUp),
			upper("ip", ipv4(132, payload())), upper("m2ua", sigtranMessage(6, 1, parameter(0x0300, msu))),
			join(u16(14), u16(8), []byte("sctp.ppi"), octets("0020 0004 00000003 00000000"), aspUp),
		}, want: []Packet{
			down(1, "l3", identityRequest), pdu(2, "m3ua", aspUp), pdu(3, "m3ua", m3uaData), pdu(4, "mtp3", msu), pdu(5, "m3ua", aspUp),
		}},
		{name: "Upper PDU of other names", link: 252, frames: [][]byte{
			upper("gsm_a_bssmap", bssapClear[2:]), upper("sip", nil), upper("\x1b[2J", nil), upper("data", aspUp),
			upper("gsm_ipa", ipa(0xfd, sccpData)), upper("lapdm", lapdm(23, 0, 0, 0, identityRequest)),
		}, want: []Packet{pdu(1, "bssap", bssapClear), pdu(5, "sccp", sccpData), pdu(6, "l3", identityRequest)},
			summary: "6 frames, 3 PDUs; skipped 1 data, 1 other, 1 sip", unlike: "we add the BSSAP header"},
	}
}

func sctpScenarios() []scenario {
	packet := func(port int, tag uint32, chunks ...[]byte) []byte { return ipv4(132, sctp(port, tag, chunks...)) }
	m2ua := sigtranMessage(6, 1, join(parameter(1, u32(0)), parameter(0x0300, msu)))
	m2pa := sigtranMessage(11, 1, join(u32(1), u32(2), []byte{0}, msu))
	return []scenario{
		{name: "bundled chunks", link: 101, frames: [][]byte{
			packet(7000, 1, sack, data(3, 1, 5, m2pa), data(3, 2, 3, aspUp), data(3, 3, 2, m2ua)), packet(7000, 1, sack),
			packet(7000, 1, data(3, 4, 5, sigtranMessage(11, 1, make([]byte, 8)))), packet(7000, 1, data(3, 5, 2, aspUp)),
			packet(7000, 1, data(3, 6, 5, sigtranMessage(11, 2, join(make([]byte, 8), u32(4))))),
		}, want: []Packet{pdu(1, "mtp3", msu), pdu(1, "m3ua", aspUp), pdu(1, "mtp3", msu)},
			summary: "5 frames, 3 PDUs; skipped 2 M2PA control, 1 M2UA control, 1 SCTP control"},
		{name: "known by port", link: 101, frames: [][]byte{
			packet(2905, 2, data(3, 1, 0, aspUp)), packet(2904, 3, data(3, 1, 0, m2ua)), packet(3565, 4, data(3, 1, 0, m2pa)),
		}, want: []Packet{pdu(1, "m3ua", aspUp), pdu(2, "mtp3", msu), pdu(3, "mtp3", msu)}},
		{name: "fragments and retransmissions", link: 101, frames: [][]byte{
			packet(2905, 5, data(3, 10, 3, aspUp)), packet(2905, 5, data(2, 11, 3, m3uaData[:9])),
			packet(2905, 5, data(1, 13, 3, m3uaData[20:])), packet(2905, 5, data(3, 10, 3, aspUp)),
			packet(2905, 5, data(0, 12, 3, m3uaData[9:20]), data(3, 14, 3, aspUp)),
		}, want: []Packet{pdu(1, "m3ua", aspUp), pdu(5, "m3ua", m3uaData), pdu(5, "m3ua", aspUp)},
			summary: "5 frames, 3 PDUs; skipped 1 SCTP retransmission"},
		{name: "untidy SCTP", link: 101, frames: [][]byte{
			packet(7000, 6, data(3, 1, 0x03000000, aspUp)),
			ipv4Piece(3, 4, 132, 0, 0, sctp(7000, 6, data(3, 1, 0x03000000, aspUp))), // on the second path
			packet(7000, 6, data(3, 1, 3, m3uaData)),                                 // a TSN that doesn't count
			packet(7000, 6, data(2, 2, 3, aspUp), data(1, 4, 3, aspUp)), packet(2905, 6, data(3, 5, 46, aspUp)),
			packet(7000, 6, data(3, 6, 2, sigtranMessage(6, 1, parameter(0x0301, join([]byte{0}, msu))))),
		}, want: []Packet{pdu(1, "m3ua", aspUp), pdu(3, "m3ua", m3uaData), pdu(6, "mtp3", msu)},
			summary: "6 frames, 3 PDUs, 1 incomplete message; skipped 1 Diameter, 1 SCTP retransmission", unlike: "it is stricter"},
	}
}

func tcpScenarios() []scenario {
	rsl, both := ipa(0, rslRelease), join(aspUp, m3uaData)
	const noM3UA = "version 4.0 has no M3UA on TCP"
	return []scenario{
		{name: "IPA", link: 101, frames: [][]byte{
			tcp(50000, 3003, 0x18, 1, 1, join(ipa(0xfe, []byte{0}), rsl, rsl)), tcp(3003, 50000, 0x18, 1, 27, rsl),
			tcp(3003, 50000, 0x18, 1, 27, rsl), tcp(50000, 5000, 0x18, 1, 1, ipa(0xfd, sccpData)),
			tcp(50000, 3003, 0x10, 27, 12, nil), tcp(50000, 3003, 0x18, 27, 12, ipa(0xfe, []byte{1})),
		}, want: []Packet{up(1, "rsl", rslRelease), up(1, "rsl", rslRelease), down(2, "rsl", rslRelease), pdu(4, "sccp", sccpData)},
			summary: "6 frames, 4 PDUs; skipped 1 IPA control, 1 TCP control, 1 TCP retransmission"},
		{name: "IPA split, on any port", link: 101, frames: [][]byte{
			tcp(50000, 7000, 0x18, 1, 1, ipa(0xfe, []byte{6})), tcp(50000, 7000, 0x18, 5, 1, rsl[:2]), tcp(50000, 7000, 0x18, 7, 1, rsl[2:]),
		}, want: []Packet{pdu(3, "rsl", rslRelease)}, unlike: "it goes by the port"},
		{name: "IPA joined within a message", link: 101, frames: [][]byte{
			tcp(50000, 3003, 0x18, 1, 1, rsl[3:]), tcp(50000, 3003, 0x18, 9, 1, rsl),
		}, want: []Packet{up(2, "rsl", rslRelease)}, summary: "2 frames, 1 PDU, 1 incomplete message", unlike: "it reads the stray part"},
		{name: "M3UA on TCP, on any port", link: 101, frames: [][]byte{
			tcp(50000, 7000, 0x18, 1, 1, aspUp), tcp(50000, 7000, 0x18, 29, 1, both[20:]), tcp(50000, 7000, 0x18, 9, 1, both[:20]),
		}, want: []Packet{pdu(1, "m3ua", aspUp), pdu(3, "m3ua", aspUp), pdu(3, "m3ua", m3uaData)}, unlike: noM3UA},
		{name: "segments that the capture missed", link: 101, frames: [][]byte{
			tcp(50000, 2905, 0x18, 1, 1, aspUp), tcp(50000, 2905, 0x18, 17, 1, aspUp), tcp(2905, 50000, 0x18, 1, 25, m3uaData),
			tcp(50000, 2905, 0x18, 33, 1, aspUp),
		}, want: []Packet{pdu(1, "m3ua", aspUp), pdu(2, "m3ua", aspUp), pdu(3, "m3ua", m3uaData), pdu(4, "m3ua", aspUp)},
			summary: "4 frames, 4 PDUs, 2 incomplete messages", unlike: noM3UA},
		{name: "a new connection on the same ports", link: 101, frames: [][]byte{
			tcp(50000, 2905, 0x02, 500, 0, nil), tcp(50000, 2905, 0x18, 501, 1, both[:20]),
			tcp(50000, 2905, 0x02, 100, 0, nil), tcp(50000, 2905, 0x18, 101, 1, aspUp),
		}, want: []Packet{pdu(2, "m3ua", aspUp), pdu(4, "m3ua", aspUp)},
			summary: "4 frames, 2 PDUs, 1 incomplete message; skipped 2 TCP control", unlike: noM3UA},
	}
}

func gsmtapScenarios() []scenario {
	const uplink = 0x4000
	report := octets("0615 3636 01c0 000000000000000000000000")
	return []scenario{
		{name: "common channels", link: 101, frames: [][]byte{
			gsmtap(1, 1, 1, pagingRequest), gsmtap(1, 2, 1, pagingRequest), gsmtap(1, 4, 1, pagingRequest),
			gsmtap(1, 5, 1, pagingRequest), gsmtap(2, 0, uplink|1, locationUpdate),
		}, want: []Packet{
			down(1, "ccch", pagingRequest), down(2, "ccch", pagingRequest), down(3, "ccch", pagingRequest),
			down(4, "ccch", pagingRequest), up(5, "l3", locationUpdate),
		}},
		{name: "dedicated channels", link: 101, frames: [][]byte{
			gsmtap(1, 8, uplink|2, lapdm(23, 0, 0x3f, 0, identityRequest)), gsmtap(1, 8, 2, lapdm(23, 0, 0x73, 0, identityRequest)),
			gsmtap(1, 8, uplink|2, lapdm(23, 0, 0x00, 1, locationUpdate[:20])), gsmtap(1, 8, 2, lapdm(23, 0, 0x21, 0, nil)),
			gsmtap(1, 8, uplink|2, lapdm(23, 0, 0x10, 1, locationUpdate[:20])), gsmtap(1, 8, 2, lapdm(23, 3, 0x00, 0, octets("0904"))),
			gsmtap(1, 8, uplink|2, lapdm(23, 0, 0x02, 0, locationUpdate[20:])), gsmtap(1, 9, 2, lapdm(23, 0, 0x03, 0, nil)),
		}, want: []Packet{
			up(1, "l3", identityRequest), down(2, "l3", identityRequest), down(6, "l3", octets("0904")), up(7, "l3", locationUpdate),
		}, summary: "8 frames, 4 PDUs; skipped 2 LAPDm control, 1 LAPDm retransmission"},
		{name: "SACCH", link: 101, frames: [][]byte{
			gsmtap(1, 0x88, uplink|3, join(u16(0), lapdm(21, 0, 0x03, 0, report))),
			gsmtap(1, 0x88, 3, join(octets("0000 0303"), systemInfo6)),
			gsmtap(1, 0x89, uplink|3, join(u16(0), lapdm(21, 3, 0x00, 0, octets("0904")))),
		}, want: []Packet{up(1, "l3", report), down(2, "ccch", systemInfo6), up(3, "l3", octets("0904"))}},
		{name: "SMS on the downlink SACCH", link: 101, frames: [][]byte{
			gsmtap(1, 0x89, 3, join(u16(0), lapdm(21, 3, 0x00, 0, octets("0904")))),
		}, want: []Packet{down(1, "l3", octets("0904"))}, unlike: "version 4.0 reads I frames too as format B4, against 44.006, 2.1"},
		{name: "GSMTAP with gaps", link: 101, frames: [][]byte{
			gsmtap(1, 3, uplink|4, []byte{0x15}), gsmtap(13, 0, 4, aspUp),
			gsmtap(1, 7, 4, lapdm(23, 0, 0x00, 1, locationUpdate[:20])), gsmtap(1, 7, 4, lapdm(23, 0, 0x04, 0, identityRequest)),
			gsmtap(1, 7, uplink|4, lapdm(23, 0, 0x3f, 0, nil)), gsmtap(1, 7, 4, lapdm(23, 0, 0x04, 0, identityRequest)),
		}, want: []Packet{down(4, "l3", identityRequest), down(6, "l3", identityRequest)},
			summary: "6 frames, 2 PDUs, 1 incomplete message; skipped 1 LAPDm control, 1 LTE RRC, 1 RACH", unlike: "it joins across a gap"},
	}
}

func TestScenarios(t *testing.T) {
	format := func(p Packet) string { return fmt.Sprintf("%d %s %d %x", p.Frame, p.Layer, p.Direction, p.Octets) }
	for _, s := range scenarios() {
		t.Run(s.name, func(t *testing.T) {
			packets, summary := mustRead(t, pcapFile(uint32(s.link), s.frames...))
			sameLines(t, lines(packets, format), lines(s.want, format))
			if s.summary != "" {
				sameSummary(t, summary, s.summary)
			}
		})
	}
}

func TestEndpointsAndFlow(t *testing.T) {
	o := ng{le}
	packets, _ := mustRead(t, join(o.section(), o.describe(101), o.describe(252), o.describe(139),
		o.packet(0, 0, ipv4(132, sctp(2905, 1, data(3, 1, 3, aspUp)))),
		o.packet(0, 0, ipv6(132, sctp(2905, 2, data(3, 1, 3, aspUp)))),
		o.packet(1, 0, upper("m3ua", aspUp, octets("0019 0004 00000b59 0014 0004 7f000001 0015 0004 7f000002"))),
		o.packet(2, 0, join(octets("01000001 80803f"), longMSU)),
		o.packet(2, 0, join(octets("00000001 80803f"), longMSU))))
	sameLines(t, lines(packets, func(p Packet) string { return fmt.Sprint(p.From, ">", p.To, " ", p.Flow) }), []string{
		"10.0.0.1:40001>10.0.0.2:2905 0", "[2001:db8::1]:40002>[2001:db8::2]:2905 0", "127.0.0.1:2905>127.0.0.2 0", "> 2", "> 1",
	})
}

// The check value is the published one of CRC-16/X-25.
func TestCheckBits(t *testing.T) {
	if got := checkBits([]byte("123456789")); got != 0x906e {
		t.Errorf("got %04x, want 906e", got)
	}
}
