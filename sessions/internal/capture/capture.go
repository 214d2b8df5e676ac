// Package capture reads signalling PDUs from pcap and pcapng files, and writes
// them as pcapng. It takes frames apart down to the first layer that the codec
// reads, and knows nothing of the codec itself.
//
// The headers are parsed here because gopacket's package init alone takes
// about 3 ms of every start of the program.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sigcon/internal/names"
)

// Limits on what a file can make the reader hold. IP fragments, SCTP, TCP and
// LAPDm each have a table of flows; past its limits the flow that has been idle
// longest is forgotten.
const (
	maxFrame      = 256 << 10 // octets, as in Wireshark
	maxBlock      = 512 << 10 // octets of a pcapng block, options included
	maxMessage    = 64 << 10  // octets of a reassembled message
	maxPieces     = 256       // fragments or early segments held for one flow
	maxFlows      = 4096      // a table
	maxHeld       = 16 << 20  // octets a table
	maxInterfaces = 4096      // a pcapng section
	maxNodes      = 4096      // named addresses
	maxLabels     = 256       // names of protocols that are told apart
	maxName       = 64        // octets of a protocol's or a node's name
)

// The layers that frames are taken down to.
const (
	layerL3    = "l3"
	layerCCCH  = "ccch"
	layerRSL   = "rsl"
	layerBSSAP = "bssap"
	layerSCCP  = "sccp"
	layerTCAP  = "tcap"
	layerMTP3  = "mtp3"
	layerM3UA  = "m3ua"
)

// Direction tells whether a PDU goes towards the network or the mobile.
type Direction uint8

// The directions.
const (
	UnknownDirection Direction = iota
	Uplink
	Downlink
)

// Flow tells whether the capturing node received or sent a PDU.
type Flow uint8

// The flows, numbered as in pcapng's packet flags.
const (
	UnknownFlow Flow = iota
	Inbound
	Outbound
)

// Packet is one PDU. From, To and Comment are text from the file: escape them
// before they are shown.
type Packet struct {
	// Frame counts from 1 as Wireshark does. A frame may hold several PDUs,
	// and a reassembled PDU belongs to the frame that completed it.
	Frame int
	Time  time.Time // zero where the file gives none
	// Layer is l3, ccch, rsl, bssap, sccp, tcap, mtp3 or m3ua, or any other
	// name that a Writer was given.
	Layer     string
	Direction Direction
	Flow      Flow
	From, To  string // address:port, an address or a node's name; may be empty
	Comment   string // a frame's comments, one a line
	Octets    []byte // from a Reader, valid until the next call of Next
}

// ErrNotCapture is NewReader's answer to a file of another format.
var ErrNotCapture = errors.New("not a pcap or pcapng file")

// CutError reports a file that ends in the middle of a frame or a header.
// Offsets in a gzipped file count the unpacked octets.
type CutError struct {
	Frames int   // whole frames before the cut
	Offset int64 // where the file ends
}

func (e *CutError) Error() string {
	return fmt.Sprintf("capture is cut off at octet %d, after %s", e.Offset, names.Plural(e.Frames, "whole frame"))
}

// CorruptError reports damage that the reader cannot step over.
type CorruptError struct {
	Frames int   // whole frames before the damage
	Offset int64 // where the damaged record starts
	Cause  string
}

func (e *CorruptError) Error() string {
	return fmt.Sprintf("capture is corrupt at octet %d, after %s: %s", e.Offset, names.Plural(e.Frames, "whole frame"), e.Cause)
}

// Summary counts what a Reader has seen.
type Summary struct {
	Frames int
	PDUs   int
	// Skipped counts, by protocol or reason, the frames that gave no PDU and
	// no part of one. The names are printable ASCII.
	Skipped map[string]int
	// Incomplete counts the messages given up because a part was missing or a
	// limit was passed.
	Incomplete int
}

// String gives one line, with the commonest skipped protocol first.
func (s Summary) String() string {
	line := names.Plural(s.Frames, "frame") + ", " + names.Plural(s.PDUs, "PDU")
	if s.Incomplete > 0 {
		line += ", " + names.Plural(s.Incomplete, "incomplete message")
	}
	if len(s.Skipped) == 0 {
		return line
	}
	names := slices.SortedFunc(maps.Keys(s.Skipped), func(a, b string) int {
		return cmp.Or(cmp.Compare(s.Skipped[b], s.Skipped[a]), cmp.Compare(a, b))
	})
	for i, name := range names {
		names[i] = fmt.Sprintf("%d %s", s.Skipped[name], name)
	}
	return line + "; skipped " + strings.Join(names, ", ")
}
