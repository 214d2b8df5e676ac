package proof

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/internal/testenv"
)

// Dissectors gives Wireshark's name for each layer.
var Dissectors = map[string]string{
	"l3": "gsm_a_dtap", "ccch": "gsm_a_ccch", "rsl": "gsm_abis_rsl", "bssap": "bssap",
	"sccp": "sccp", "tcap": "tcap", "mtp3": "mtp3", "m3ua": "m3ua",
}

// Frame is a PDU for one of Wireshark's dissectors.
type Frame struct {
	Dissector string
	Direction codec.Direction
	Octets    []byte
}

// Frames prepares decoded PDUs for Tshark.
func Frames(pdus []*codec.PDU) (frames []Frame) {
	for _, p := range pdus {
		frames = append(frames, Frame{Dissectors[p.Layer().Name()], p.Direction(), p.Octets()})
	}
	return frames
}

// Reading is what Wireshark makes of a frame.
type Reading struct {
	Info      string              // the summary line
	Complaint string              // its expert messages, or ""
	Fields    map[string][]string // all occurrences of the fields asked for
}

// Tshark dissects frames in one run. Each argument names a field to return, or,
// if it holds a colon, sets a preference as tshark's -o does.
func Tshark(t testing.TB, frames []Frame, arguments ...string) []Reading {
	t.Helper()
	testenv.Programs(t, "tshark")
	args := []string{"-n", "-r", "-", "-T", "fields", "-E", "aggregator=\x1f"}
	fields := []string{"_ws.col.Info", "_ws.expert.message"}
	for _, argument := range arguments {
		if strings.Contains(argument, ":") {
			args = append(args, "-o", argument)
		} else if !slices.Contains(fields, argument) {
			fields = append(fields, argument)
		}
	}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var stderr bytes.Buffer
	cmd := exec.Command("tshark", args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(capture(frames)), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	var readings []Reading
	for line := range strings.Lines(string(out)) {
		r := Reading{Fields: map[string][]string{}}
		for i, cell := range strings.SplitN(strings.TrimSuffix(line, "\n"), "\t", len(fields)) {
			if cell != "" {
				r.Fields[fields[i]] = strings.Split(cell, "\x1f")
			}
		}
		r.Info, r.Complaint = strings.Join(r.Fields[fields[0]], " "), strings.Join(r.Fields[fields[1]], "; ")
		readings = append(readings, r)
	}
	if len(readings) != len(frames) {
		t.Fatalf("tshark gave %d lines for %d frames", len(readings), len(frames))
	}
	return readings
}

// capture makes a pcap file of Wireshark's Upper PDU link type.
func capture(frames []Frame) []byte {
	const linkType, tagDissector, tagDirection = 252, 12, 35
	be := binary.BigEndian
	var file []byte
	for _, word := range []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 262144, linkType} {
		file = be.AppendUint32(file, word)
	}
	for i, f := range frames {
		name := append([]byte(f.Dissector), make([]byte, -len(f.Dissector)&3)...)
		data := append(be.AppendUint32(nil, tagDissector<<16|uint32(len(name))), name...)
		if f.Direction != codec.NoDirection {
			// Wireshark takes the network's view: 0 is sent, 1 is received.
			data = be.AppendUint32(be.AppendUint32(data, tagDirection<<16|4), uint32(codec.Downlink-f.Direction))
		}
		data = append(be.AppendUint32(data, 0), f.Octets...)
		for _, word := range []int{i, 0, len(data), len(data)} {
			file = be.AppendUint32(file, uint32(word))
		}
		file = append(file, data...)
	}
	return file
}
