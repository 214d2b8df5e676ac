package capture

const sigtranHeader = 8 // version, spare, class, type, length

// sigtran takes a whole SCTP user message.
func (d *dissector) sigtran(ppid uint32, b []byte) {
	switch ppid {
	case ppidM3UA:
		d.emit(layerM3UA, b)
	case ppidM2UA:
		d.m2ua(b)
	case ppidM2PA:
		d.m2pa(b)
	default:
		d.skipNumber(ppidNames, "SCTP PPID ", ppid, 10)
	}
}

// sigtranBody returns what follows the common header, and the message's class
// and type as one number.
func sigtranBody(b []byte) (message uint16, body []byte, ok bool) {
	if len(b) < sigtranHeader {
		return 0, nil, false
	}
	length := be.Uint32(b[4:])
	if length < sigtranHeader || length > uint32(padded(len(b))) {
		return 0, nil, false
	}
	return be.Uint16(b[2:]), b[sigtranHeader:min(int(length), len(b))], true
}

// m2ua finds the MSU of a Data message (RFC 3331, 3.3.1.1).
func (d *dissector) m2ua(b []byte) {
	const (
		data          = 0x0601
		protocolData1 = 0x0300
		protocolData2 = 0x0301 // starts with a priority octet
	)
	message, b, ok := sigtranBody(b)
	if ok && message != data {
		d.skip("M2UA control")
		return
	}
	for len(b) >= 4 {
		tag, length := be.Uint16(b), int(be.Uint16(b[2:]))
		if length < 4 || length > len(b) {
			break
		}
		switch {
		case tag == protocolData1:
			d.emit(layerMTP3, b[4:length])
			return
		case tag == protocolData2 && length > 4:
			d.emit(layerMTP3, b[5:length])
			return
		}
		b = after(b, length)
	}
	d.malformed("M2UA")
}

// m2pa finds the MSU of a User Data message (RFC 4165, 2.3.1).
func (d *dissector) m2pa(b []byte) {
	const (
		userData        = 0x0b01
		sequenceNumbers = 8 // BSN and FSN; a priority octet follows
	)
	switch message, b, ok := sigtranBody(b); {
	case !ok || len(b) < sequenceNumbers:
		d.malformed("M2PA")
	case message != userData || len(b) <= sequenceNumbers+1:
		d.skip("M2PA control")
	default:
		d.emit(layerMTP3, b[sequenceNumbers+1:])
	}
}

// mtp2Pseudo passes the pseudo-header: sent, Annex A used, and a link number.
func (d *dissector) mtp2Pseudo(b []byte) {
	if len(b) < 4 {
		d.malformed("MTP2")
		return
	}
	if d.packet.Flow = Inbound; b[0] != 0 {
		d.packet.Flow = Outbound
	}
	d.mtp2(b[4:], b[1] == 1)
}

// mtp2 takes a signal unit (Q.703, 2.2), with or without its check bits.
// Annex A widens the sequence numbers and the length indicator.
func (d *dissector) mtp2(b []byte, annexA bool) {
	const saturated = 63 // the basic length indicator of any longer MSU
	header := 3
	if annexA {
		header = 6
	}
	if len(b) < header {
		d.malformed("MTP2")
		return
	}
	length := int(b[2] & 0x3f)
	if annexA {
		length = int(le.Uint16(b[4:]) & 0x1ff)
	}
	switch msu := b[header:]; {
	case length == 0:
		d.skip("MTP2 FISU")
	case length <= 2:
		d.skip("MTP2 LSSU")
	case length > len(msu):
		d.malformed("MTP2")
	case annexA || length < saturated:
		d.emit(layerMTP3, msu[:length])
	case len(msu) >= saturated+2 && checkBits(b[:len(b)-2]) == le.Uint16(b[len(b)-2:]):
		d.emit(layerMTP3, msu[:len(msu)-2])
	default:
		d.emitRest(layerMTP3, msu)
	}
}

// checkBits computes the CRC of Q.703, 4.2.
func checkBits(b []byte) uint16 {
	crc := uint16(0xffff)
	for _, octet := range b {
		crc ^= uint16(octet)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return ^crc
}
