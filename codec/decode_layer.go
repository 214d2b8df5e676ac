package codec

import "sigcon/codec/internal/table"

func (p *PDU) decode(l *Layer, octets []byte, dir Direction, own bool) {
	p.layer = l
	d := &p.d
	d.reset(dir)
	d.Reader, d.ahead = table.Reader{Data: octets, End: 8 * len(octets)}, &d.Reader
	d.text, d.faults, d.defs, d.own = d.text[:0], d.faults[:0], l.defs, own
	d.stopped, d.ended, d.mismatch, d.part = false, false, false, ""
	t := l.tables.Load()
	if len(octets) <= MaxOctets {
		d.message(t, dir, 0)
		return
	}
	d.End = min(d.End, 1<<30)
	n := d.open(&t.unknown.root, 0)
	d.failAs(OverLimit, nil, "%d octets: the limit is %d", len(octets), MaxOctets)
	d.keepBits(undecodedElem, n, 0, d.End)
	d.nodes[n].vend = int32(d.End)
	d.close(n)
}

// message reads all bits up to End as a message of a layer. All its faults are
// of the kind inherit, unless that is 0.
func (d *decoder) message(t *tables, dir Direction, inherit FaultKind) {
	group, start, outerDir, high, kind := d.group, d.start, d.dir, d.high, d.kind
	mayEnd, selecting, end, faults := d.mayEnd, d.selecting, d.End, len(d.faults)
	n := d.open(&t.unknown.root, d.Pos)
	d.group, d.start, d.dir, d.mark, d.mayEnd = n, d.Pos, dir, d.Pos, false
	d.depth++
	if t.typed != nil {
		d.typedMessage(t, n)
	} else if !d.anyProtocol(t, n) {
		d.nodes[n].elem = &t.unknown.root
		if d.Left() == 0 {
			d.failAs(ShortHeader, nil, "the PDU is empty", 0, 0)
		} else {
			d.failAs(UnknownProtocol, nil, "no protocol of this layer has a header that begins with 0x%02x", int(d.At(d.Pos, 8)), 0)
		}
		d.finish(n, false)
	}
	d.depth--
	d.nodes[n].vend, d.nodes[n].form = int32(end), uint32(d.dir)
	d.close(n)
	for i := faults; inherit != 0 && i < len(d.faults); i++ {
		d.faults[i].kind = inherit
	}
	d.group, d.start, d.dir, d.high, d.kind = group, start, outerDir, high, kind
	d.mayEnd, d.selecting = mayEnd, selecting
}

func (d *decoder) anyProtocol(t *tables, n int32) bool {
	if d.Left() == 0 && (len(t.messages) != 1 || t.messages[0].header > 0) {
		return false
	}
	first, before := uint8(d.At(d.Pos, 8)), d.snapshot()
	for _, p := range t.protocols {
		if first&p.mask != p.first {
			continue
		}
		d.nodes[n].elem, d.nodes[n].flags = &p.unknown.root, 0
		d.kind, d.selecting, d.high = ShortHeader, true, 0
		ok := d.seq(p.unknown.root.Type, p.Header, nil)
		if d.mismatch {
			d.rewind(before)
			continue
		}
		d.kind = InvalidMandatory
		if !ok || !d.anyMessage(p, n, before.end) {
			d.nodes[n].elem = &p.unknown.root
			d.endMessage(n, false, before.end)
		}
		return true
	}
	return false
}

// anyMessage takes the first message that fits with no fault and the fewest
// unknown IEs, or else the one that gets furthest.
func (d *decoder) anyMessage(p *protocol, n int32, end int) bool {
	id, key := d.messageType(n)
	candidates := p.byID[id]
	dir, fitting := d.dir, 0
	var best *Message
	for _, m := range candidates {
		if m.Direction().fits(dir) {
			best = m
			fitting++
		}
	}
	before, flags, high := d.snapshot(), d.nodes[n].flags, d.high
	d.selecting = fitting > 1 || len(p.keys) == 0 && len(candidates) > 1
	if d.selecting {
		best = nil
		const clean = 4 * maxFields
		reach := -1
		for _, m := range candidates {
			if !m.Direction().fits(dir) {
				continue
			}
			d.body(m, n, end)
			score := len(d.nodes)
			if !d.mismatch && len(d.faults) == before.faults {
				if score = clean - d.unknownIEs(n); score == clean {
					return true
				}
			}
			if !d.mismatch && score > reach {
				best, reach = m, score
			}
			d.rewind(before)
			d.nodes[n].flags, d.dir, d.high = flags, dir, high
		}
		d.selecting = false
	}
	if best != nil {
		d.body(best, n, end)
		return true
	}
	var el *table.Elem
	if key >= 0 {
		el, d.Pos = d.nodes[key].elem, int(d.nodes[key].start)
	}
	wrongWay := key >= 0 && fitting == 0 && len(candidates) > 0
	switch {
	case key < 0 || fitting > 0:
		d.failAs(UnknownMessage, el, "no message of this protocol and direction fits", 0, 0)
	case !wrongWay:
		d.failAs(UnknownMessage, el, "unknown message type 0x%02x", int(id), 0)
	case p.Unknown == nil || p.Unknown.Rule != table.SkipL3: // only 24.008 clause 8.4 minds the direction
	case dir == Uplink:
		d.failAs(UnknownMessage, el, "message type 0x%02x is only sent downlink", int(id), 0)
	default:
		d.failAs(UnknownMessage, el, "message type 0x%02x is only sent uplink", int(id), 0)
	}
	if d.Pos = before.pos; wrongWay {
		d.body(candidates[0], n, end)
	}
	return wrongWay
}

func (d *decoder) unknownIEs(n int32) (count int) {
	for i := int(n) + 1; i < len(d.nodes); i++ {
		if d.nodes[i].parent == n && d.nodes[i].elem.Key == unknownKey {
			count++
		}
	}
	return count
}

// messageType joins the KEY fields of a header, and returns the last of them.
func (d *decoder) messageType(n int32) (id uint64, key int32) {
	key = -1
	for i := n + 1; int(i) < len(d.nodes); i++ {
		if el := d.nodes[i].elem; el.IsKey && d.nodes[i].parent == n {
			id, key = id<<el.Type.Bits|d.nodes[i].num, i
		}
	}
	return id, key
}

func (d *decoder) body(m *Message, n int32, end int) {
	t := m.tree().Type
	d.nodes[n].elem, d.mayEnd = &m.root, t.Truncated
	if m.Direction() != NoDirection {
		d.dir = m.Direction()
	}
	d.endMessage(n, d.seq(t, t.Elems[m.header:], nil), end)
}

func (d *decoder) endMessage(n int32, ok bool, end int) {
	if ok = d.endGroup(n, d.nodes[n].elem.Type, ok, end, true); ok {
		d.checkEnd()
	}
	d.finish(n, ok)
}

func (d *decoder) checkEnd() {
	if d.Left() >= 8 {
		d.failAs(ExtraOctets, extraElem, "%d octets follow the end of the message", d.Left()/8, 0)
	}
}

// carrier reads a value that holds another layer.
func (d *decoder) carrier(el *table.Elem, n int32) bool {
	start, end := d.Pos, d.End
	d.End -= d.Left() & 7
	d.setBits(n, start, d.End)
	for i := range el.Type.Carries {
		c := &el.Type.Carries[i]
		if d.own && !c.Inline || start&7 != 0 || d.Left() == 0 || !d.holds(c.Cond) {
			continue
		}
		l, err := d.defs.Layer(c.Layer)
		if err != nil {
			continue
		}
		dir, inherit := Direction(c.Direction), FaultKind(0)
		if dir == NoDirection {
			dir = d.dir
		}
		if c.Inline {
			inherit = d.kind
		}
		before, group := d.snapshot(), d.group
		d.group = n
		d.message(l.tables.Load(), dir, inherit)
		if d.group = group; !c.Try || len(d.faults) == before.faults {
			break
		}
		d.rewind(before)
	}
	d.Pos, d.End = d.End, end
	return true
}
