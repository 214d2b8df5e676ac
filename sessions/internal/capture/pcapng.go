package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"net/netip"
	"time"
)

// Block types.
const (
	blockSection      = 0x0a0d0d0a
	blockInterface    = 1
	blockOldPacket    = 2
	blockSimplePacket = 3
	blockNames        = 4
	blockPacket       = 6
	blockJournal      = 9
	blockCustom       = 0x00000bad
	blockCustomLocal  = 0x40000bad
)

// Option and name record codes; their meaning depends on the block.
const (
	optionEnd         = 0
	optionComment     = 1
	optionFlags       = 2
	optionApplication = 4
	optionResolution  = 9
	optionTimeOffset  = 14
	recordIPv4        = 1
)

const (
	byteOrderMagic = 0x1a2b3c4d
	blockFraming   = 12 // the type, and the length before and after the body
)

// pcapng reads the block format.
type pcapng struct {
	in         *source
	order      binary.ByteOrder
	interfaces []captureInterface
	nodes      map[netip.Addr]string
	comments   []byte
	comment    string // the last frame's, kept because comments repeat
}

type captureInterface struct {
	link       uint16
	snapLength uint32
	perSecond  uint64 // ticks
	epoch      int64  // seconds to add
}

func (i *captureInterface) time(ticks uint64) time.Time {
	high, low := bits.Mul64(ticks%i.perSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, i.perSecond)
	return time.Unix(i.epoch+int64(ticks/i.perSecond), int64(nanoseconds)).UTC()
}

func isPcapng(head []byte) bool {
	return len(head) >= 4 && le.Uint32(head) == blockSection && (len(head) < 12 || sectionOrder(head) != nil)
}

func sectionOrder(head []byte) binary.ByteOrder {
	switch {
	case le.Uint32(head[8:]) == byteOrderMagic:
		return le
	case be.Uint32(head[8:]) == byteOrderMagic:
		return be
	}
	return nil
}

func (p *pcapng) next(f *frame) error {
	for {
		*f = frame{}
		isFrame, err := p.block(f)
		if isFrame || err != nil {
			return err
		}
	}
}

// block reads one block, and reports whether Wireshark numbers it as a frame.
func (p *pcapng) block(f *frame) (bool, error) {
	head, err := p.in.peek(blockFraming)
	if err != nil {
		return false, err
	}
	if le.Uint32(head) == blockSection {
		if p.order = sectionOrder(head); p.order == nil {
			return false, p.in.corrupt("a section header without the byte-order magic")
		}
	}
	kind, length := p.order.Uint32(head), p.order.Uint32(head[4:])
	if length < blockFraming || length%4 != 0 || length > math.MaxInt32 {
		return false, p.in.corrupt(fmt.Sprintf("a block length of %d, expected a multiple of 4 from 12 to 2 GiB", length))
	}
	isPacket := kind == blockPacket || kind == blockOldPacket || kind == blockSimplePacket
	if kind == blockJournal || kind == blockCustom || kind == blockCustomLocal {
		f.other = "non-packet record"
	}
	if length > maxBlock {
		if isPacket || kind == blockSection || kind == blockInterface {
			return false, p.in.corrupt(fmt.Sprintf("a block of %d octets, and the limit is %d", length, maxBlock))
		}
		return f.other != "", p.in.discard(int(length))
	}
	b, err := p.in.peek(int(length))
	if err != nil {
		return false, err
	}
	if trailer := p.order.Uint32(b[length-4:]); trailer != length {
		return false, p.in.corrupt(fmt.Sprintf("a block whose two lengths differ, %d and %d", length, trailer))
	}
	switch body := b[8 : length-4]; kind {
	case blockSection:
		err = p.section(body)
	case blockInterface:
		err = p.addInterface(body)
	case blockNames:
		p.addNames(body)
	case blockPacket, blockOldPacket:
		err = p.packet(f, kind, body)
	case blockSimplePacket:
		err = p.simplePacket(f, body)
	}
	if err != nil {
		return false, err
	}
	return isPacket || f.other != "", p.in.discard(len(b))
}

func (p *pcapng) section(body []byte) error {
	if len(body) < 16 {
		return p.in.corrupt("a section header that is too short")
	}
	if major := p.order.Uint16(body[4:]); major != 1 {
		return p.in.corrupt(fmt.Sprintf("pcapng version %d, expected 1", major))
	}
	p.interfaces = p.interfaces[:0]
	return nil
}

// option takes the first option off b. A damaged one ends the list.
func (p *pcapng) option(b []byte) (code uint16, value, rest []byte) {
	if len(b) < 4 {
		return optionEnd, nil, nil
	}
	end := 4 + int(p.order.Uint16(b[2:]))
	if end > len(b) {
		return optionEnd, nil, nil
	}
	return p.order.Uint16(b), b[4:end], after(b, end)
}

func (p *pcapng) addInterface(body []byte) error {
	if len(body) < 8 {
		return p.in.corrupt("an interface description that is too short")
	}
	if len(p.interfaces) == maxInterfaces {
		return p.in.corrupt(fmt.Sprintf("more than %d interfaces", maxInterfaces))
	}
	added := captureInterface{link: p.order.Uint16(body), snapLength: p.order.Uint32(body[4:]), perSecond: 1e6}
	for code, value, rest := p.option(body[8:]); code != optionEnd; code, value, rest = p.option(rest) {
		switch {
		case code == optionResolution && len(value) == 1:
			if added.perSecond = ticksPerSecond(value[0]); added.perSecond == 0 {
				return p.in.corrupt(fmt.Sprintf("a time resolution of 0x%02x, too fine for 64 bits", value[0]))
			}
		case code == optionTimeOffset && len(value) == 8:
			added.epoch = int64(p.order.Uint64(value))
		}
	}
	p.interfaces = append(p.interfaces, added)
	return nil
}

// ticksPerSecond reads if_tsresol, a power of 10 or of 2. It gives 0 on overflow.
func ticksPerSecond(resolution byte) uint64 {
	if resolution&0x80 != 0 {
		return 1 << (resolution & 0x7f)
	}
	if resolution > 19 {
		return 0
	}
	return uint64(math.Pow10(int(resolution)))
}

func (p *pcapng) addNames(body []byte) {
	for code, value, rest := p.option(body); code != optionEnd; code, value, rest = p.option(rest) {
		if code != recordIPv4 || len(value) < 4 {
			continue
		}
		address := netip.AddrFrom4([4]byte(value))
		name, _, _ := bytes.Cut(value[4:], []byte{0})
		if nodeRange.Contains(address) && len(name) <= maxName && (len(p.nodes) < maxNodes || p.nodes[address] != "") {
			p.nodes[address] = string(name)
		}
	}
}

func (p *pcapng) packet(f *frame, kind uint32, body []byte) error {
	const header = 20
	if len(body) < header {
		return p.in.corrupt("a packet block that is too short")
	}
	id := p.order.Uint32(body)
	if kind == blockOldPacket {
		id = uint32(p.order.Uint16(body))
	}
	if id >= uint32(len(p.interfaces)) {
		return p.in.corrupt(fmt.Sprintf("a frame of interface %d, which the file does not describe", id))
	}
	captured := p.order.Uint32(body[12:])
	if captured > uint32(len(body)-header) {
		return p.in.corrupt(fmt.Sprintf("a frame of %d octets in a block with room for %d", captured, len(body)-header))
	}
	end := header + int(captured)
	f.link = p.interfaces[id].link
	f.time = p.interfaces[id].time(uint64(p.order.Uint32(body[4:]))<<32 | uint64(p.order.Uint32(body[8:])))
	f.octets = body[header:end]
	f.snapped = captured < p.order.Uint32(body[16:])
	p.packetOptions(f, after(body, end))
	return nil
}

func (p *pcapng) packetOptions(f *frame, options []byte) {
	p.comments = p.comments[:0]
	for code, value, rest := p.option(options); code != optionEnd; code, value, rest = p.option(rest) {
		switch {
		case code == optionComment:
			if len(p.comments) > 0 {
				p.comments = append(p.comments, '\n')
			}
			p.comments = append(p.comments, bytes.TrimRight(value, "\x00")...)
		case code == optionFlags && len(value) == 4:
			if flow := Flow(p.order.Uint32(value) & 3); flow <= Outbound {
				f.flow = flow
			}
		}
	}
	if len(p.comments) == 0 {
		return
	}
	if p.comment != string(p.comments) {
		p.comment = string(p.comments)
	}
	f.comment = p.comment
}

func (p *pcapng) simplePacket(f *frame, body []byte) error {
	if len(body) < 4 || len(p.interfaces) == 0 {
		return p.in.corrupt("a simple packet block without a length or an interface")
	}
	original := p.order.Uint32(body)
	captured := min(original, uint32(len(body)-4))
	if limit := p.interfaces[0].snapLength; limit != 0 {
		captured = min(captured, limit)
	}
	f.link, f.octets, f.snapped = p.interfaces[0].link, body[4:4+captured], captured < original
	return nil
}
