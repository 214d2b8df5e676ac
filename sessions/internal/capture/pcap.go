package capture

import (
	"encoding/binary"
	"fmt"
	"time"
)

const pcapFileHeader = 24

// pcap reads the classic libpcap format.
type pcap struct {
	in     *source
	order  binary.ByteOrder
	header int // octets before each frame
	tick   time.Duration
	link   uint16
}

// pcapVariant reads the magic number.
func pcapVariant(head []byte) (pcap, bool) {
	if len(head) < 4 {
		return pcap{}, false
	}
	for _, order := range []binary.ByteOrder{le, be} {
		switch order.Uint32(head) {
		case 0xa1b2c3d4:
			return pcap{order: order, header: 16, tick: time.Microsecond}, true
		case 0xa1b23c4d:
			return pcap{order: order, header: 16, tick: time.Nanosecond}, true
		case 0xa1b2cd34: // the "modified" format of some routers
			return pcap{order: order, header: 24, tick: time.Microsecond}, true
		}
	}
	return pcap{}, false
}

func isPcap(head []byte) bool {
	_, ok := pcapVariant(head)
	return ok
}

func newPcap(in *source) (*pcap, error) {
	head, err := in.peek(pcapFileHeader)
	if err != nil {
		return nil, err
	}
	p, _ := pcapVariant(head)
	if major := p.order.Uint16(head[4:]); major != 2 {
		return nil, in.corrupt(fmt.Sprintf("pcap version %d, expected 2", major))
	}
	p.in = in
	p.link = uint16(p.order.Uint32(head[20:])) // the upper half describes the FCS
	return &p, in.discard(pcapFileHeader)
}

func (p *pcap) next(f *frame) error {
	b, err := p.in.peek(p.header)
	if err != nil {
		return err
	}
	captured := p.order.Uint32(b[8:])
	if captured > maxFrame {
		return p.in.corrupt(fmt.Sprintf("a frame of %d octets, and the limit is %d", captured, maxFrame))
	}
	if b, err = p.in.peek(p.header + int(captured)); err != nil {
		return err
	}
	*f = frame{
		link:    p.link,
		time:    time.Unix(int64(p.order.Uint32(b)), int64(p.order.Uint32(b[4:]))*int64(p.tick)).UTC(),
		octets:  b[p.header:],
		snapped: captured < p.order.Uint32(b[12:]),
	}
	return p.in.discard(len(b))
}
