package capture

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
)

const (
	tcpSYN = 0x02
	tcpACK = 0x10
)

// maxRewind is how far back a segment counts as a retransmission. One from
// further back belongs to a new connection whose SYN was not captured.
const maxRewind = 16 << 20

var tcpNames = map[uint16]string{22: "SSH", 53: "DNS", 80: "HTTP", 443: "TLS", 3868: "Diameter", 4222: "GSUP", 5060: "SIP"}

type streamKey struct{ from, to netip.AddrPort }

// stream is one direction of a TCP connection.
type stream struct {
	key       streamKey
	framing   framing
	first     uint32    // the sequence number that the stream was joined at
	next      uint32    // and the one awaited
	aligned   bool      // else it is a guess that a segment started with a message
	partial   []byte    // the start of a message
	early     []segment // beyond a hole, by sequence number
	earlySize int
}

type segment struct {
	sequence uint32
	packet   Packet // its frame, with the payload as Octets
}

func (d *dissector) tcp(b []byte) {
	if len(b) < 20 || b[12]>>4 < 5 || int(b[12]>>4)*4 > len(b) {
		d.malformed("TCP")
		return
	}
	d.setPorts(b)
	sequence, flags, payload := be.Uint32(b[4:]), b[13], b[int(b[12]>>4)*4:]
	if flags&tcpACK != 0 {
		if reverse, found := d.streams.find(d, streamKey{d.to, d.from}); found {
			reverse.acknowledged(d, be.Uint32(b[8:]))
		}
	}
	if flags&tcpSYN != 0 {
		sequence++
	}
	key := streamKey{d.from, d.to}
	s, found := d.streams.find(d, key)
	if !found {
		framing := d.chooseFraming(payload)
		if framing == nil {
			d.skip(cmp.Or(tcpNames[d.to.Port()], tcpNames[d.from.Port()], "TCP"))
			return
		}
		if len(payload) == 0 && flags&tcpSYN == 0 { // perhaps a keep-alive, whose number is one too low
			d.skip("TCP control")
			return
		}
		s = d.streams.add(d, key, &stream{key: key, framing: framing, first: sequence, next: sequence})
	}
	if flags&tcpSYN != 0 && sequence != s.first || int32(sequence-s.next) < -maxRewind {
		s.abandon(d)
		s.first, s.next, s.aligned = sequence, sequence, false
	}
	if flags&tcpSYN != 0 && sequence == s.next {
		s.aligned = true
	}
	switch {
	case len(payload) == 0:
		d.skip("TCP control")
	case d.snapped:
		d.skip(snapped)
	case int32(sequence-s.next) > 0:
		s.hold(d, sequence, payload)
	default:
		s.take(d, sequence, payload)
		for s.canDrain() {
			early := s.pop()
			s.take(d, early.sequence, early.packet.Octets)
		}
	}
}

// take reads the new part of a segment that starts at or before s.next.
func (s *stream) take(d *dissector, sequence uint32, b []byte) {
	old := s.next - sequence
	if old >= uint32(len(b)) {
		d.skip("TCP retransmission")
		return
	}
	b = b[old:]
	s.next += uint32(len(b))
	if len(s.partial) > 0 {
		s.partial = append(s.partial, b...)
		if s.aligned || !tiles(s.framing, b) || tiles(s.framing, s.partial) {
			b = s.partial
		} else {
			d.incomplete++ // the guess was wrong, and this segment is a better one
		}
	}
	rest, ok := d.messages(s.framing, b)
	if !ok && (d.used || len(s.partial) > 0) {
		d.incomplete++
	}
	s.aligned = ok && (s.aligned || len(rest) == 0)
	s.partial = append(s.partial[:0], rest...)
	d.used = d.used || len(rest) > 0
}

func (s *stream) hold(d *dissector, sequence uint32, b []byte) {
	d.used = true
	early := segment{sequence, d.packet}
	early.packet.Octets = bytes.Clone(b)
	at, _ := slices.BinarySearchFunc(s.early, sequence, func(e segment, sequence uint32) int {
		return cmp.Or(int(int32(e.sequence-sequence)), -1) // a repeat goes after the original
	})
	s.early = slices.Insert(s.early, at, early)
	s.earlySize += early.size()
	for len(s.early) > maxPieces || s.earlySize > 4*maxMessage {
		s.passHole(d)
	}
}

func (e *segment) size() int { return len(e.packet.Octets) + len(e.packet.Comment) }

func (s *stream) canDrain() bool { return len(s.early) > 0 && int32(s.early[0].sequence-s.next) <= 0 }

func (s *stream) pop() segment {
	first := s.early[0]
	s.early = slices.Delete(s.early, 0, 1)
	s.earlySize -= first.size()
	return first
}

// acknowledged passes the holes that the peer has received, since only the
// capture missed them and they won't be sent again.
func (s *stream) acknowledged(d *dissector, upTo uint32) {
	for len(s.early) > 0 && int32(upTo-s.early[0].sequence) >= 0 {
		s.passHole(d)
	}
}

// passHole gives up on the first hole, and reads the segments behind it under
// their own frame numbers.
func (s *stream) passHole(d *dissector) {
	packet, from, to, used, reason := d.packet, d.from, d.to, d.used, d.reason
	d.incomplete++
	s.partial, s.next, s.aligned = s.partial[:0], s.early[0].sequence, false
	for s.canDrain() {
		early := s.pop()
		d.packet, d.from, d.to = early.packet, s.key.from, s.key.to
		s.take(d, early.sequence, early.packet.Octets)
	}
	d.packet, d.from, d.to, d.used, d.reason = packet, from, to, used, reason
}

func (s *stream) held() int { return cap(s.partial) + s.earlySize + 160*cap(s.early) }

func (s *stream) abandon(d *dissector) {
	for len(s.early) > 0 {
		s.passHole(d)
	}
	if len(s.partial) > 0 {
		d.incomplete++
		s.partial = nil
	}
}
