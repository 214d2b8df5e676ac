package capture

import (
	"bytes"
	"hash/crc32"
	"math/bits"
	"net/netip"
	"slices"
)

// RFC 9260, 3.2 and 3.3.1.
const (
	chunkData        = 0
	chunkInterleaved = 64
	dataEnding       = 1
	dataBeginning    = 2
	sctpHeader       = 12
	dataHeader       = 16
)

// Payload protocol identifiers and registered ports.
const (
	ppidM2UA = 2
	ppidM3UA = 3
	ppidM2PA = 5
	portM2UA = 2904
	portM3UA = 2905
	portM2PA = 3565
)

// recentChunks is how far back a retransmission is sure to be recognised.
const recentChunks = 8192

var ppidNames = map[uint32]string{
	0: "SCTP data", 1: "IUA", 4: "SUA", 7: "H.248", 18: "S1AP", 19: "RUA", 20: "HNBAP", 27: "X2AP", 46: "Diameter", 60: "NGAP",
}

// associationKey names one direction of an association. A multi-homed one
// retransmits on another path, so the address counts only in made-up captures,
// which have no verification tag.
type associationKey struct {
	tag      uint32
	from, to uint16
	source   netip.Addr
}

type association struct {
	seen, seenBefore map[chunkID]struct{}
	fragments        []dataFragment // by TSN
	size             int
}

// chunkID includes a checksum because made-up captures often repeat one TSN.
type chunkID struct{ tsn, checksum uint32 }

type dataFragment struct {
	tsn    uint32
	flags  byte
	octets []byte
}

func (d *dissector) sctp(b []byte) {
	if len(b) < sctpHeader {
		d.malformed("SCTP")
		return
	}
	d.setPorts(b)
	d.skip("SCTP control")
	tag := be.Uint32(b[4:])
	for b = b[sctpHeader:]; len(b) >= 4; {
		length := int(be.Uint16(b[2:]))
		if length < 4 || length > len(b) || b[0] == chunkData && length < dataHeader {
			if d.used && b[0] == chunkData {
				d.incomplete++ // the frame itself won't count as skipped
			}
			d.malformed("SCTP")
			return
		}
		switch b[0] {
		case chunkData:
			d.dataChunk(tag, b[:length])
		case chunkInterleaved:
			d.skip("SCTP I-DATA")
		}
		b = after(b, length)
	}
}

func (d *dissector) dataChunk(tag uint32, chunk []byte) {
	ppid := d.payloadProtocol(be.Uint32(chunk[12:]))
	if !isSigtran(ppid) {
		d.sigtran(ppid, nil)
		return
	}
	key := associationKey{tag: tag, from: d.from.Port(), to: d.to.Port()}
	if tag == 0 {
		key.source = d.from.Addr()
	}
	a, found := d.associations.find(d, key)
	if !found {
		a = d.associations.add(d, key, &association{seen: map[chunkID]struct{}{}, seenBefore: map[chunkID]struct{}{}})
	}
	tsn, flags, payload := be.Uint32(chunk[4:]), chunk[1]&(dataBeginning|dataEnding), chunk[dataHeader:]
	switch {
	case a.repeats(chunkID{tsn, crc32.ChecksumIEEE(payload)}):
		d.skip("SCTP retransmission")
	case flags == dataBeginning|dataEnding:
		d.sigtran(ppid, payload)
	default:
		if message, whole := a.reassemble(d, dataFragment{tsn, flags, bytes.Clone(payload)}); whole {
			d.sigtran(ppid, message)
		} else {
			d.used = true
		}
	}
}

func isSigtran(ppid uint32) bool { return ppid == ppidM2UA || ppid == ppidM3UA || ppid == ppidM2PA }

// payloadProtocol falls back on the port where the identifier says nothing.
func (d *dissector) payloadProtocol(ppid uint32) uint32 {
	switch {
	case isSigtran(ppid) || ppid != 0 && ppidNames[ppid] != "":
		return ppid
	case isSigtran(bits.ReverseBytes32(ppid)): // the socket API leaves the byte order to the sender
		return bits.ReverseBytes32(ppid)
	case d.onPort(portM3UA):
		return ppidM3UA
	case d.onPort(portM2UA):
		return ppidM2UA
	case d.onPort(portM2PA):
		return ppidM2PA
	}
	return ppid
}

func (a *association) repeats(id chunkID) bool {
	if _, ok := a.seen[id]; ok {
		return true
	}
	if _, ok := a.seenBefore[id]; ok {
		return true
	}
	if len(a.seen) == recentChunks {
		a.seen, a.seenBefore = a.seenBefore, a.seen
		clear(a.seen)
	}
	a.seen[id] = struct{}{}
	return false
}

// reassemble takes a fragment, and returns its message once that is whole.
// The fragments of a message have consecutive TSNs (RFC 9260, 6.9).
func (a *association) reassemble(d *dissector, f dataFragment) ([]byte, bool) {
	for len(a.fragments) == maxPieces || a.size > 2*maxMessage {
		a.dropOldest(d)
	}
	at, _ := slices.BinarySearchFunc(a.fragments, f.tsn, func(f dataFragment, tsn uint32) int { return int(int32(f.tsn - tsn)) })
	a.fragments = slices.Insert(a.fragments, at, f)
	a.size += len(f.octets)
	first, last := a.run(at)
	if a.fragments[first].flags != dataBeginning || a.fragments[last].flags != dataEnding {
		return nil, false
	}
	start := len(d.kept)
	for _, f := range a.fragments[first : last+1] {
		d.keep(f.octets)
	}
	a.remove(first, last)
	if len(d.kept)-start > maxMessage {
		d.incomplete++
		return nil, false
	}
	return d.kept[start:], true
}

// run finds the unbroken run of one message's fragments around the one at i.
func (a *association) run(i int) (first, last int) {
	joins := func(i int) bool {
		this, next := &a.fragments[i], &a.fragments[i+1]
		return this.tsn+1 == next.tsn && this.flags != dataEnding && next.flags != dataBeginning
	}
	for first = i; first > 0 && joins(first-1); {
		first--
	}
	for last = i; last+1 < len(a.fragments) && joins(last); {
		last++
	}
	return first, last
}

func (a *association) remove(first, last int) {
	for _, f := range a.fragments[first : last+1] {
		a.size -= len(f.octets)
	}
	a.fragments = slices.Delete(a.fragments, first, last+1)
}

// dropOldest gives up the first message, with any runs that follow its holes.
func (a *association) dropOldest(d *dissector) {
	last := 0
	for last+1 < len(a.fragments) && a.fragments[last].flags != dataEnding && a.fragments[last+1].flags != dataBeginning {
		last++
	}
	a.remove(0, last)
	d.incomplete++
}

func (a *association) held() int {
	return a.size + 48*cap(a.fragments) + 24*(len(a.seen)+2*len(a.seenBefore))
}

func (a *association) abandon(d *dissector) {
	for len(a.fragments) > 0 {
		a.dropOldest(d)
	}
}
