package capture

import (
	"net/netip"
	"strconv"
)

// snapped is the reason for skipping a frame that the capture kept only the
// start of. Its PDU would pass for a malformed one.
const snapped = "cut by the snap length"

// dissector takes frames apart. Each protocol has a method that takes its
// octets and either calls the next one, emits PDUs, holds a part, or skips.
type dissector struct {
	// Of the frame in hand:
	packet   Packet // what its PDUs have in common
	from, to netip.AddrPort
	snapped  bool
	used     bool   // it gave a PDU or a part of one
	reason   string // why not
	out      []Packet
	kept     []byte // the octets of reassembled PDUs in out

	datagrams    flows[datagramKey, *datagram]
	associations flows[associationKey, *association]
	streams      flows[streamKey, *stream]
	dataLinks    flows[dataLinkKey, *dataLink]

	nodes      map[netip.Addr]string
	endpoints  map[netip.AddrPort]string
	labels     map[string]string
	skipped    map[string]int
	incomplete int
}

func newDissector() *dissector {
	return &dissector{
		nodes:     map[netip.Addr]string{},
		endpoints: map[netip.AddrPort]string{},
		labels:    map[string]string{},
		skipped:   map[string]int{},
	}
}

func (d *dissector) frame(number int, f *frame) {
	d.packet = Packet{Frame: number, Time: f.time, Flow: f.flow, Comment: f.comment}
	d.from, d.to = netip.AddrPort{}, netip.AddrPort{}
	d.snapped, d.used, d.reason = f.snapped, false, f.other
	if f.other == "" {
		d.link(f.link, f.octets)
	}
	if !d.used {
		d.skipped[d.reason]++
	}
}

// finishFlow gives what one flow still holds at the end of the file, and
// reports whether there was a flow left.
func (d *dissector) finishFlow() bool {
	return d.datagrams.evict(d) || d.associations.evict(d) || d.streams.evict(d) || d.dataLinks.evict(d)
}

func (d *dissector) emit(layer string, octets []byte) {
	d.used = true
	d.out = append(d.out, d.packet)
	p := &d.out[len(d.out)-1]
	p.Layer, p.Octets = layer, octets[:len(octets):len(octets)]
	p.From, p.To = d.endpoint(d.from), d.endpoint(d.to)
}

// emitRest emits a PDU that has no length but the frame's.
func (d *dissector) emitRest(layer string, octets []byte) {
	if d.snapped {
		d.skip(snapped)
		return
	}
	d.emit(layer, octets)
}

// keep copies octets to where they last until the frame's PDUs have been read.
func (d *dissector) keep(octets []byte) []byte {
	d.kept = append(d.kept, octets...)
	return d.kept[len(d.kept)-len(octets):]
}

// skip names what the frame is counted as if it gives nothing.
func (d *dissector) skip(reason string) { d.reason = reason }

// malformed skips a frame whose header or lengths don't fit.
func (d *dissector) malformed(protocol string) {
	if d.snapped {
		d.skip(snapped)
		return
	}
	var name [maxName]byte
	d.skip(d.label(append(append(name[:0], "malformed "...), protocol...)))
}

// skipNumber skips a protocol that is known by its number in some registry.
func (d *dissector) skipNumber(names map[uint32]string, prefix string, number uint32, base int) {
	if name, ok := names[number]; ok {
		d.skip(name)
		return
	}
	var name [maxName]byte
	d.skip(d.label(strconv.AppendUint(append(name[:0], prefix...), uint64(number), base)))
}

// label turns a name into a string, without allocating when it comes again.
func (d *dissector) label(name []byte) string {
	if label, ok := d.labels[string(name)]; ok {
		return label
	}
	if len(d.labels) == maxLabels || !isLabel(name) {
		return "other"
	}
	label := string(name)
	d.labels[label] = label
	return label
}

func isLabel[T string | []byte](name T) bool {
	for i := range len(name) {
		if name[i] < ' ' || name[i] > '~' {
			return false
		}
	}
	return len(name) > 0 && len(name) <= maxName
}

func (d *dissector) setAddresses(from, to netip.Addr) {
	d.from, d.to = netip.AddrPortFrom(from, 0), netip.AddrPortFrom(to, 0)
}

// setPorts reads the two ports that start a UDP, TCP or SCTP header.
func (d *dissector) setPorts(header []byte) {
	d.from = netip.AddrPortFrom(d.from.Addr(), be.Uint16(header))
	d.to = netip.AddrPortFrom(d.to.Addr(), be.Uint16(header[2:]))
}

func (d *dissector) onPort(port uint16) bool { return d.from.Port() == port || d.to.Port() == port }

func (d *dissector) endpoint(e netip.AddrPort) string {
	if !e.IsValid() {
		return ""
	}
	if name := d.nodes[e.Addr()]; name != "" && e.Port() == 0 {
		return name
	}
	text, ok := d.endpoints[e]
	if !ok {
		if len(d.endpoints) == 2*maxFlows {
			clear(d.endpoints)
		}
		if text = e.String(); e.Port() == 0 {
			text = e.Addr().String()
		}
		d.endpoints[e] = text
	}
	return text
}
