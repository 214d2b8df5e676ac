package cli

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/internal/testenv"
)

type decodedField struct {
	Name, Protocol string
	Value          json.RawMessage
	Fields         []decodedField
}

// sameAsWireshark pairs a protocol's field of ours with Wireshark's.
var sameAsWireshark = [][2]string{
	{"M3UA.msg_class", "m3ua.message_class"}, {"M3UA.msg_type", "m3ua.message_type"},
	{"SCCP.msg_type", "sccp.message_type"}, {"SCCP.dlr", "sccp.dlr"}, {"SCCP.slr", "sccp.slr"},
	{"BSSMAP.msg_type", "gsm_a.bssmap.msgtype"}, {"MM.msg_type", "gsm_a.dtap.msg_mm_type"}, {"CC.msg_type", "gsm_a.dtap.msg_cc_type"},
}

// collect notes each number as "frame field value", by Wireshark's name.
func (f decodedField) collect(list []string, frame int, protocol string) []string {
	if f.Protocol != "" {
		protocol = f.Protocol
	}
	for _, pair := range sameAsWireshark {
		if pair[0] == protocol+"."+f.Name {
			list = append(list, fmt.Sprintf("%d %s %s", frame, pair[1], f.Value))
		}
	}
	for _, inner := range f.Fields {
		list = inner.collect(list, frame, protocol)
	}
	return list
}

func TestCapturesAgreeWithWireshark(t *testing.T) {
	testenv.Programs(t, "tshark")
	for _, name := range []string{
		"osmolab/a-interface.pcap", "vectors/captures/centile_m3ua.cap", "vectors/captures/gsm-r.uus1.pcap", "vectors/captures/m3ua_isup.cap",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testenv.Shared(t, name)
			var out bytes.Buffer
			r := &decodeRun{defs: codec.New(), out: pduPrinter{w: &out, json: true}}
			if err := r.decodeFile(path); err != nil {
				t.Fatal(err)
			}
			var ours []string
			for line := range bytes.Lines(out.Bytes()) {
				var pdu struct {
					decodedField
					Frame int
					Hex   string
				}
				if err := json.Unmarshal(line, &pdu); err != nil {
					t.Fatal(err)
				}
				if octets, err := r.defs.EncodeJSON(line); err != nil || hex.EncodeToString(octets) != pdu.Hex {
					t.Errorf("frame %d encodes as %x, %v", pdu.Frame, octets, err)
				}
				ours = pdu.collect(ours, pdu.Frame, "")
			}
			theirs := wiresharkNumbers(t, path)
			slices.Sort(ours)
			if slices.Sort(theirs); len(ours) == 0 || !slices.Equal(ours, theirs) {
				t.Errorf("only we: %q\nonly Wireshark: %q", without(ours, theirs), without(theirs, ours))
			}
		})
	}
}

func without(a, b []string) []string {
	only := slices.DeleteFunc(slices.Clone(a), func(s string) bool { return slices.Contains(b, s) })
	return only[:min(len(only), 10)]
}

func wiresharkNumbers(t *testing.T, path string) (list []string) {
	// Unlike Wireshark by default, we read retransmitted chunks too.
	args := []string{"-n", "-r", path, "-o", "sctp.tsn_analysis:FALSE", "-T", "fields"}
	for _, pair := range sameAsWireshark {
		args = append(args, "-e", pair[1])
	}
	out, err := exec.Command("tshark", args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	for frame, line := range strings.Split(strings.TrimSuffix(string(out), "\n"), "\n") {
		for i, cell := range strings.Split(line, "\t") {
			for value := range strings.SplitSeq(cell, ",") {
				if n, err := strconv.ParseUint(value, 0, 64); err == nil {
					list = append(list, fmt.Sprintf("%d %s %d", frame+1, sameAsWireshark[i][1], n))
				}
			}
		}
	}
	return list
}

func FuzzHexPDUs(f *testing.F) {
	f.Add([]byte("0521\r\n0000  05 21  .!\n0000  05\nx[] = {\n0x05 };"))
	f.Add([]byte("\xff\xfe0\x005\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		last := 0
		for pdu, err := range hexPDUs("fuzz", bufio.NewReader(bytes.NewReader(data))) {
			if err == nil && pdu.line <= last {
				t.Fatalf("line %d follows line %d", pdu.line, last)
			}
			last = pdu.line
		}
	})
}
