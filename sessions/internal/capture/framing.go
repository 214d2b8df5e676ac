package capture

// framing cuts a TCP stream into messages.
type framing interface {
	name() string
	// length gives the size of the message that starts b, or of its header
	// while b is shorter than that. It gives 0 for an impossible header.
	length(b []byte) int
	// deliver takes one whole message.
	deliver(d *dissector, message []byte)
}

// The usual ports of IPA.
const (
	portOML      = 3002
	portRSL      = 3003
	portIPAOther = 3006
	portSCCPLite = 5000
)

// chooseFraming goes by the port, or else by a segment that is exactly one or
// more messages of M3UA, or of IPA with its identity exchange first.
func (d *dissector) chooseFraming(payload []byte) framing {
	const firstIdentity, lastIdentity = 4, 6 // ID GET, ID RESP, ID ACK
	switch {
	case d.onPort(portM3UA), tiles(m3uaFraming{}, payload) && payload[0] == 1 && payload[1] == 0:
		return m3uaFraming{}
	case d.onPort(portOML), d.onPort(portRSL), d.onPort(portIPAOther), d.onPort(portSCCPLite):
		return ipaFraming{}
	case len(payload) > ipaHeader && tiles(ipaFraming{}, payload) &&
		payload[2] == ipaControl && payload[3] >= firstIdentity && payload[3] <= lastIdentity:
		return ipaFraming{}
	}
	return nil
}

// tiles reports whether b is exactly one or more messages.
func tiles(f framing, b []byte) bool {
	for {
		n := f.length(b)
		if n == 0 || n >= len(b) {
			return n != 0 && n == len(b)
		}
		b = b[n:]
	}
}

// messages delivers the whole messages of b and returns the rest. It drops
// everything from an impossible header on.
func (d *dissector) messages(f framing, b []byte) (rest []byte, ok bool) {
	for len(b) > 0 {
		n := f.length(b)
		if n == 0 {
			d.malformed(f.name())
			return nil, false
		}
		if n > len(b) {
			break
		}
		f.deliver(d, d.keep(b[:n]))
		b = b[n:]
	}
	return b, true
}

type m3uaFraming struct{}

func (m3uaFraming) name() string { return "M3UA" }

// length is lenient about all but the length, since a tester sends unknown
// versions, classes and types on purpose.
func (m3uaFraming) length(b []byte) int {
	if len(b) < sigtranHeader {
		return sigtranHeader
	}
	length := be.Uint32(b[4:])
	if length < sigtranHeader || length > maxMessage {
		return 0
	}
	return int(length)
}

func (m3uaFraming) deliver(d *dissector, message []byte) { d.emit(layerM3UA, message) }

// IPA stream identifiers.
const (
	ipaLastRSL = 0x1f // RSL has one a TRX, from 0
	ipaSCCP    = 0xfd
	ipaControl = 0xfe
	ipaHeader  = 3 // length, stream
)

var ipaNames = map[byte]string{
	0xdd: "IPA debug", 0xee: "IPA Osmocom extension", 0xfc: "MGCP", ipaControl: "IPA control", 0xff: "OML",
}

type ipaFraming struct{}

func (ipaFraming) name() string { return "IPA" }

func (ipaFraming) length(b []byte) int {
	if len(b) < ipaHeader {
		return ipaHeader
	}
	if b[2] > ipaLastRSL && b[2] != ipaSCCP && ipaNames[b[2]] == "" {
		return 0
	}
	return ipaHeader + int(be.Uint16(b))
}

func (ipaFraming) deliver(d *dissector, message []byte) {
	switch id, payload := message[2], message[ipaHeader:]; {
	case len(payload) == 0:
		d.malformed("IPA")
	case id == ipaSCCP:
		d.emit(layerSCCP, payload)
	case id <= ipaLastRSL:
		d.emit(layerRSL, payload)
		// The BSC is the side that listens.
		switch p := &d.out[len(d.out)-1]; {
		case d.to.Port() == portRSL && d.from.Port() != portRSL:
			p.Direction = Uplink
		case d.from.Port() == portRSL && d.to.Port() != portRSL:
			p.Direction = Downlink
		}
	default:
		d.skip(ipaNames[id])
	}
}
