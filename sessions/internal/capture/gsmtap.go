package capture

import (
	"bytes"
	"net/netip"
)

const (
	portGSMTAP   = 4729
	gsmtapHeader = 16
	gsmtapUm     = 1
	gsmtapAbis   = 2      // in practice, bare layer 3
	gsmtapUplink = 0x4000 // in the ARFCN
)

// GSMTAP channel types.
const (
	channelBCCH   = 1
	channelCCCH   = 2
	channelAGCH   = 4
	channelPCH    = 5
	channelSDCCH  = 6
	channelFACCHH = 10 // between the two: SDCCH/4, SDCCH/8, FACCH/F
	channelSACCH  = 0x80
)

// LAPDm control fields without the P/F bit (44.006, 3.8.1).
const (
	lapdmUI   = 0x03
	lapdmSABM = 0x2f
	lapdmUA   = 0x63
	lapdmPoll = 0x10
)

var gsmtapNames = map[uint32]string{
	3: "GSMTAP burst", 4: "GSMTAP SIM", 12: "UMTS RRC", 13: "LTE RRC", 16: "GSMTAP log", 18: "LTE NAS",
}

var channelNames = map[uint32]string{
	channelCCCH: "RACH", 3: "RACH", 11: "PACCH", 12: "CBCH", 13: "PDTCH", 14: "PTCCH", 15: "CBCH", 16: "speech", 17: "speech",
}

// dataLinkKey names one direction of a LAPDm link.
type dataLinkKey struct {
	source                           netip.Addr
	arfcn                            uint16
	timeslot, subslot, channel, sapi byte
}

type dataLink struct {
	previous []byte // the last I frame's information
	sent     byte   // and its N(S)
	partial  []byte
}

func (l *dataLink) held() int { return cap(l.partial) + cap(l.previous) }

func (l *dataLink) abandon(d *dissector) {
	if len(l.partial) > 0 {
		d.incomplete++
	}
	l.partial, l.previous = l.partial[:0], l.previous[:0]
}

func (d *dissector) gsmtap(b []byte) {
	if len(b) < gsmtapHeader || b[0] != 2 || int(b[1])*4 < gsmtapHeader || int(b[1])*4 > len(b) {
		d.malformed("GSMTAP")
		return
	}
	key := dataLinkKey{source: d.from.Addr(), arfcn: be.Uint16(b[4:]), timeslot: b[3], channel: b[12], subslot: b[14]}
	if d.packet.Direction = Downlink; key.arfcn&gsmtapUplink != 0 {
		d.packet.Direction = Uplink
	}
	const sacchHeader = 2 // power level and timing advance (44.004, 7.1)
	switch kind, channel, payload := b[2], key.channel&^channelSACCH, b[int(b[1])*4:]; {
	case kind == gsmtapAbis:
		d.emitRest(layerL3, payload)
	case kind != gsmtapUm:
		d.skipNumber(gsmtapNames, "GSMTAP type ", uint32(kind), 10)
	case channel == channelBCCH, channel == channelAGCH, channel == channelPCH,
		channel == channelCCCH && d.packet.Direction == Downlink:
		d.emitRest(layerCCCH, payload)
	case channel < channelSDCCH || channel > channelFACCHH:
		d.skipNumber(channelNames, "GSMTAP channel ", uint32(channel), 10)
	case key.channel&channelSACCH != 0:
		d.lapdm(key, payload[min(sacchHeader, len(payload)):])
	default:
		d.lapdm(key, payload)
	}
}

// lapdm takes a frame of a dedicated channel (44.006, 2.1).
func (d *dissector) lapdm(key dataLinkKey, b []byte) {
	if len(b) < 3 {
		d.malformed("LAPDm")
		return
	}
	address, control, length, more := b[0], b[1]&^lapdmPoll, int(b[2]>>2), b[2]&2 != 0
	key.sapi = address >> 2 & 7
	switch {
	case address&1 == 0:
		d.skip("LAPDm short header") // format Bter
		return
	case address&0x60 != 0:
		d.skip("CBCH") // by the link protocol discriminator
		return
	case control == lapdmUI && key.channel&channelSACCH != 0 && d.packet.Direction == Downlink && length > 0:
		// Format B4 has no length indicator. The octet is an L2 pseudo length,
		// and rest octets follow what it counts.
		d.emitRest(layerCCCH, b[2:])
		return
	case 3+length > len(b):
		d.malformed("LAPDm")
		return
	case control == lapdmSABM || control == lapdmUA:
		d.resetDataLink(key)
	}
	switch information := b[3 : 3+length]; {
	case length == 0:
		d.skip("LAPDm control")
	case control&1 == 0:
		d.informationFrame(key, control>>1&7, more, information)
	case control == lapdmUI || control == lapdmSABM || control == lapdmUA:
		d.emit(layerL3, information)
	default:
		d.malformed("LAPDm")
	}
}

func (d *dissector) resetDataLink(key dataLinkKey) {
	for range 2 {
		if l, found := d.dataLinks.find(d, key); found {
			l.abandon(d)
		}
		key.arfcn ^= gsmtapUplink
	}
}

// informationFrame joins segments. The window is one frame (44.006, 5.8.4), so
// only the last can come again.
func (d *dissector) informationFrame(key dataLinkKey, sent byte, more bool, b []byte) {
	l, found := d.dataLinks.find(d, key)
	if !found {
		l = d.dataLinks.add(d, key, &dataLink{})
	}
	if sent == l.sent && bytes.Equal(b, l.previous) {
		d.skip("LAPDm retransmission")
		return
	}
	if sent != (l.sent+1)%8 || len(l.partial)+len(b) > maxMessage {
		l.abandon(d)
	}
	d.used = true
	l.sent, l.previous, l.partial = sent, append(l.previous[:0], b...), append(l.partial, b...)
	if !more {
		d.emit(layerL3, d.keep(l.partial))
		l.partial = l.partial[:0]
	}
}
