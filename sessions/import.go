package sessions

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/sessions/internal/capture"
	"sigcon/trace"
)

// Packet is one PDU of a capture file. Its texts come from the file, and are not escaped.
type Packet struct {
	Frame     int // as Wireshark counts
	Time      time.Time
	Layer     string // of the codec
	Direction codec.Direction
	Inbound   bool
	From, To  string
	Comment   string
	Octets    []byte // valid until the next packet
}

// CaptureReader streams the signalling PDUs of a pcap or pcapng file.
type CaptureReader struct {
	name   string
	reader *capture.Reader
	cut    error
}

// NewCaptureReader starts on a capture, which may be gzipped; name is used in errors.
func NewCaptureReader(name string, in io.Reader) (*CaptureReader, error) {
	reader, err := capture.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &CaptureReader{name: name, reader: reader}, nil
}

var directions = [...]codec.Direction{
	capture.UnknownDirection: codec.NoDirection, capture.Uplink: codec.Uplink, capture.Downlink: codec.Downlink,
}

// Next returns the next PDU, and io.EOF after the last, also of a cut-off file.
func (c *CaptureReader) Next() (Packet, error) {
	p, err := c.reader.Next()
	if err == nil {
		return Packet{p.Frame, p.Time, p.Layer, directions[p.Direction], p.Flow == capture.Inbound, p.From, p.To, p.Comment, p.Octets}, nil
	}
	if _, cut := errors.AsType[*capture.CutError](err); cut {
		c.cut = err
	} else if !errors.Is(err, io.EOF) {
		return Packet{}, fmt.Errorf("%s: %w", c.name, err)
	}
	return Packet{}, io.EOF
}

// Remarks count the frames read and skipped, and say where the file was cut off.
func (c *CaptureReader) Remarks() []string {
	remarks := []string{c.name + ": " + c.reader.Summary().String()}
	if c.cut != nil {
		remarks = append(remarks, fmt.Sprintf("%s: %v", c.name, c.cut))
	}
	return remarks
}

// captureSource makes events of packets. Each sender and receiver is a node,
// with a vtask for each layer and peer.
type captureSource struct {
	packets *CaptureReader
	vtasks  map[trace.Vtask]*trace.Vtask
	pdu     codec.PDU
	seq     uint64
}

// maxNodes keeps a capture of a whole network from growing the structure without end.
const maxNodes = 16

func (c *captureSource) next(r *Reader) (Entry, error) {
	p, err := c.packets.Next()
	if err != nil {
		r.Remarks = c.packets.Remarks()
		return Entry{}, err
	}
	if c.seq++; c.seq == 1 {
		r.Header.Started = p.Time
	}
	e := &trace.Event{
		Seq: c.seq, Time: max(p.Time.Sub(r.Header.Started), 0), Kind: trace.PDU, Interface: "PEER", Sent: true,
		Name: "DATA", Text: fmt.Sprintf("(frame %d)", p.Frame), Direction: p.Direction, Octets: slices.Clone(p.Octets),
	}
	layerName := "data"
	if layer, err := r.defs.Layer(p.Layer); err == nil {
		layer.DecodeInto(&c.pdu, e.Octets, p.Direction)
		layerName, e.Codec, e.Direction = layer.Name(), layer.Name(), c.pdu.Direction()
		e.Name, e.Faults = strings.Join(c.pdu.Messages(), " / "), slices.Clone(c.pdu.Faults())
		if p.From == "" && c.pdu.Has("opc") {
			p.From, p.To = "PC "+c.pdu.Text("opc"), "PC "+c.pdu.Text("dpc")
		}
	}
	if p.Comment != "" {
		e.Text = fmt.Sprintf("(frame %d: %s)", p.Frame, p.Comment)
	}
	e.Vtask = c.vtask(&r.Header.Structure, strings.ToUpper(layerName), p, e.Direction)
	e.Task = e.Vtask.Layer
	if p.From != "" {
		e.Task += "@" + strings.TrimPrefix(p.From, "PC ")
	}
	return Entry{Event: e}, nil
}

func (c *captureSource) vtask(s *trace.Structure, layer string, p Packet, direction codec.Direction) *trace.Vtask {
	from, to := "Local", "Remote"
	switch {
	case direction == codec.Uplink:
		from, to = "Mobile", "Network"
	case direction == codec.Downlink:
		from, to = "Network", "Mobile"
	case p.Inbound:
		from, to = to, from
	}
	node := func(name string) string {
		if len(s.Nodes) >= maxNodes && !slices.Contains(s.Nodes, name) {
			name = "Others"
		}
		if !slices.Contains(s.Nodes, name) {
			s.Nodes = append(s.Nodes, name)
		}
		return name
	}
	v := trace.Vtask{Layer: layer, Node: node(cmp.Or(p.From, from)), PeerNode: node(cmp.Or(p.To, to)), Tester: true, Layer3: true, Captured: true}
	known := c.vtasks[v]
	if known == nil {
		if c.vtasks == nil {
			c.vtasks = map[trace.Vtask]*trace.Vtask{}
		}
		known = new(v)
		known.Name = fmt.Sprintf("%s_%d", layer, len(s.Vtasks)+1)
		c.vtasks[v], s.Vtasks = known, append(s.Vtasks, known)
	}
	return known
}

// CaptureLayers is a structure with every layer that a capture may turn out to have.
func CaptureLayers(defs *codec.Defs) trace.Structure {
	var s trace.Structure
	for _, layer := range append(defs.Layers(), "data") {
		s.Vtasks = append(s.Vtasks, &trace.Vtask{Layer: strings.ToUpper(layer), Layer3: true})
	}
	return s
}
