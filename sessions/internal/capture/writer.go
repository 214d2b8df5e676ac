package capture

import (
	"fmt"
	"io"
	"math"
	"net/netip"
	"strings"
	"time"
)

// writeSize is how much a Writer collects before it writes unasked.
const writeSize = 64 << 10

// maxPDU leaves room in a frame for the tags.
const maxPDU = maxFrame - 256

// Writer writes PDUs as pcapng with the Upper PDU link type, which Wireshark
// dissects with no settings. It only ever writes whole blocks, so the file can
// be followed while it grows.
type Writer struct {
	out      io.Writer
	pending  []byte
	nodes    map[string]netip.AddrPort
	lastNode netip.Addr
	err      error
}

// NewWriter writes the file's header at once.
func NewWriter(out io.Writer) (*Writer, error) {
	w := &Writer{out: out, nodes: map[string]netip.AddrPort{}, lastNode: nodeRange.Addr()}

	b := le.AppendUint32(openBlock(nil, blockSection), byteOrderMagic)
	b = le.AppendUint32(b, 1)              // version 1.0
	b = le.AppendUint64(b, math.MaxUint64) // the section's length is not known
	b = closeBlock(appendOption(b, optionApplication, "sigcon"), 0)

	start := len(b)
	b = le.AppendUint32(openBlock(b, blockInterface), linkUpperPDU)
	b = le.AppendUint32(b, maxFrame)
	w.pending = closeBlock(appendOption(b, optionResolution, "\x09"), start) // nanoseconds

	if err := w.Flush(); err != nil {
		return nil, err
	}
	return w, nil
}

// Write adds one frame; p.Frame is ignored. A From or To that is no IP address
// is a node's name, and gets an address that the file resolves to it. A
// comment is cut at 65,535 octets, and a node's name at 64. Once the output has
// failed, every call fails.
func (w *Writer) Write(p Packet) error {
	if w.err != nil {
		return w.err
	}
	if len(p.Octets) > maxPDU {
		return fmt.Errorf("a PDU of %d octets does not fit a capture, where the limit is %d", len(p.Octets), maxPDU)
	}
	from, to := w.endpoint(p.From), w.endpoint(p.To)

	start := len(w.pending)
	var ticks uint64
	if p.Time.After(time.Unix(0, 0)) {
		ticks = uint64(p.Time.Unix())*1e9 + uint64(p.Time.Nanosecond())
	}
	b := le.AppendUint32(openBlock(w.pending, blockPacket), 0) // the interface
	b = le.AppendUint32(le.AppendUint32(b, uint32(ticks>>32)), uint32(ticks))
	b = le.AppendUint64(b, 0) // the captured and the original length
	data := len(b)
	b = appendLayer(b, p.Layer)
	b = appendEndpoint(b, from, tagIPv4Source, tagIPv6Source, tagSourcePort)
	b = appendEndpoint(b, to, tagIPv4Destination, tagIPv6Destination, tagDestinationPort)
	switch p.Direction {
	case Uplink:
		b = appendNumberTag(b, tagDirection, directionReceived)
	case Downlink:
		b = appendNumberTag(b, tagDirection, directionSent)
	}
	b = append(appendTag(b, tagEnd, 0), p.Octets...)
	le.PutUint32(b[data-8:], uint32(len(b)-data))
	le.PutUint32(b[data-4:], uint32(len(b)-data))
	b = pad(b)

	if p.Comment != "" {
		b = appendOption(b, optionComment, clip(p.Comment, math.MaxUint16))
	}
	if p.Flow == Inbound || p.Flow == Outbound {
		b = appendOption(b, optionFlags, string([]byte{byte(p.Flow), 0, 0, 0}))
	}
	if w.pending = closeBlock(b, start); len(w.pending) >= writeSize {
		return w.Flush()
	}
	return nil
}

// Flush writes the frames collected so far.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.pending) > 0 {
		_, w.err = w.out.Write(w.pending)
		w.pending = w.pending[:0]
	}
	return w.err
}

// endpoint gives the address for a From or a To, and announces a new name.
// Names beyond maxNodes get none.
func (w *Writer) endpoint(text string) netip.AddrPort {
	if known, ok := w.nodes[text]; ok || text == "" {
		return known
	}
	if endpoint, err := netip.ParseAddrPort(text); err == nil {
		return endpoint
	}
	if address, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(address, 0)
	}
	if len(w.nodes) == maxNodes {
		return netip.AddrPort{}
	}
	w.lastNode = w.lastNode.Next()
	w.nodes[text] = netip.AddrPortFrom(w.lastNode, 0)
	record := string(w.lastNode.AsSlice()) + clip(text, maxName) + "\x00"
	w.pending = closeBlock(appendOption(openBlock(w.pending, blockNames), recordIPv4, record), len(w.pending))
	return w.nodes[text]
}

// clip makes text the valid UTF-8 of bounded length that pcapng asks for.
func clip(text string, limit int) string {
	text = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\ufffd"), "\ufffd")
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "")
	}
	return text
}

func appendLayer(b []byte, layer string) []byte {
	for i := range dissectors {
		if dissectors[i].layer == layer {
			return appendTextTag(b, tagDissector, "", dissectors[i].name)
		}
	}
	b = appendTextTag(b, tagDissector, "", dissectorData)
	if isLabel(layer) {
		b = appendTextTag(b, tagProtocolColumn, layerPrefix, layer)
	}
	return b
}

func appendEndpoint(b []byte, e netip.AddrPort, ipv4Tag, ipv6Tag, portTag uint16) []byte {
	switch octets := e.Addr().As16(); {
	case e.Addr().Is4():
		b = append(appendTag(b, ipv4Tag, 4), octets[12:]...)
	case e.Addr().Is6():
		b = append(appendTag(b, ipv6Tag, 16), octets[:]...)
	}
	if e.Port() != 0 {
		b = appendNumberTag(b, portTag, uint32(e.Port()))
	}
	return b
}

func appendTag(b []byte, tag uint16, length int) []byte {
	return be.AppendUint16(be.AppendUint16(b, tag), uint16(length))
}

func appendNumberTag(b []byte, tag uint16, number uint32) []byte {
	return be.AppendUint32(appendTag(b, tag, 4), number)
}

func appendTextTag(b []byte, tag uint16, prefix, text string) []byte {
	b = appendTag(b, tag, padded(len(prefix)+len(text)))
	return pad(append(append(b, prefix...), text...))
}

func openBlock(b []byte, kind uint32) []byte { return le.AppendUint32(le.AppendUint32(b, kind), 0) }

// closeBlock ends the options of the block at start, and fills in its lengths.
func closeBlock(b []byte, start int) []byte {
	b = appendOption(b, optionEnd, "")
	length := uint32(len(b) + 4 - start)
	le.PutUint32(b[start+4:], length)
	return le.AppendUint32(b, length)
}

func appendOption(b []byte, code uint16, value string) []byte {
	return pad(append(le.AppendUint16(le.AppendUint16(b, code), uint16(len(value))), value...))
}

// pad relies on every block starting at a multiple of four in b.
func pad(b []byte) []byte { return append(b, "\x00\x00\x00"[:padded(len(b))-len(b)]...) }
