package capture

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"sigcon/internal/testenv"
)

func runTshark(t *testing.T, file []byte, args ...string) []byte {
	t.Helper()
	testenv.Programs(t, "tshark")
	cmd := exec.Command("tshark", append([]string{"-r", "-"}, args...)...)
	var complaint bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(file), &complaint
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir())
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &complaint)
	}
	return out
}

// tshark gives one line a frame, with the fields parted by "|".
func tshark(t *testing.T, file []byte, args ...string) []string {
	t.Helper()
	out := runTshark(t, file, append([]string{"-Tfields", "-Eseparator=|"}, args...)...)
	return strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
}

var rawFrame = regexp.MustCompile(`"frame_raw": \[\s*"(\w*)"`)

// tsharkPDUs turns our layers off in tshark, which then shows as data exactly
// the octets that it would have handed to them.
func tsharkPDUs(t *testing.T, file []byte, filter string) []string {
	t.Helper()
	const encapsulationMTP3, encapsulationSCCP = "43", "101"
	args := []string{"-eframe.number", "-eframe.encap_type", "-edata.data", "-eexported_pdu.exported_pdu", "-Y", filter}
	for _, protocol := range []string{"m3ua", "mtp3", "sccp", "gsm_abis_rsl", "gsm_a.dtap", "gsm_a.ccch"} {
		args = append(args, "--disable-protocol", protocol)
	}
	var pdus []string
	var raw [][]string
	for i, line := range tshark(t, file, args...) {
		fields := strings.Split(line, "|")
		all := cmp.Or(fields[2], fields[3])
		if fields[1] == encapsulationMTP3 || fields[1] == encapsulationSCCP { // the whole frame, and no data is shown
			if raw == nil {
				raw = rawFrame.FindAllStringSubmatch(string(runTshark(t, file, "-Tjson", "-x", "-Y", filter)), -1)
			}
			all = raw[i][1]
		}
		for _, pdu := range strings.FieldsFunc(all, func(r rune) bool { return r == ',' }) {
			pdus = append(pdus, fields[0]+" "+pdu)
		}
	}
	return pdus
}

func TestPublicCapturesAgainstTshark(t *testing.T) {
	for name, filter := range map[string]string{
		"vectors/captures/GSM_GCC.pcapng":            "frame",
		"vectors/captures/centile_m3ua.cap":          "frame",
		"vectors/captures/gsm-r.uus1.pcap":           "frame",
		"vectors/captures/iu-cs-mo-call.pcap":        "sctp",
		"vectors/captures/japan_tcap_over_m2pa.pcap": "frame",
		"vectors/captures/m3ua_isup.cap":             "frame",
		"osmolab/a-interface.pcap":                   "frame",
	} {
		t.Run(name, func(t *testing.T) {
			file, err := os.ReadFile(testenv.Shared(t, name))
			if err != nil {
				t.Fatal(err)
			}
			packets, summary := mustRead(t, file)
			t.Log(summary)
			if len(packets) == 0 || summary.Incomplete != 0 {
				t.Fatal("PDUs are missing")
			}
			sameLines(t, lines(packets, frameAndOctets), tsharkPDUs(t, file, filter))
		})
	}
}

// All scenarios go into one file, with an interface each.
func TestScenariosAgainstTshark(t *testing.T) {
	o := ng{le}
	file, id := o.section(), 0
	for _, s := range scenarios() {
		if s.unlike != "" {
			continue
		}
		file = append(file, o.describe(s.link)...)
		for _, f := range s.frames {
			file = append(file, o.packet(id, uint64(len(file)), f)...)
		}
		id++
	}
	packets, _ := mustRead(t, file)
	// tshark shows IP fragments that await reassembly as data too.
	const filter = "sctp || !(ip.flags.mf == 1 || ip.frag_offset > 0 || ipv6.fraghdr)"
	sameLines(t, lines(packets, frameAndOctets), tsharkPDUs(t, file, filter))
}

func TestBlocksAgainstTshark(t *testing.T) {
	file := blocksFile()
	packets, _ := mustRead(t, file)
	sameLines(t, lines(packets, func(p Packet) string {
		when, flow := "", ""
		if !p.Time.IsZero() {
			when = fmt.Sprintf("%d.%09d", p.Time.Unix(), p.Time.Nanosecond())
		}
		if p.Flow != UnknownFlow {
			flow = fmt.Sprintf("0x%08x", uint8(p.Flow))
		}
		return fmt.Sprintf("%d|%s|%s|%s", p.Frame, when, flow, strings.ReplaceAll(p.Comment, "\n", ","))
	}), tshark(t, file, "-Ysccp", "-eframe.number", "-eframe.time_epoch", "-eframe.packet_flags_direction", "-eframe.comment"))
}

func TestWriterAgainstTshark(t *testing.T) {
	when := time.Unix(1700000000, 123456789)
	packets := []Packet{
		{Layer: "l3", Octets: locationUpdate, Direction: Uplink, Flow: Outbound, From: "MS", To: "MSC", Comment: "edited: X:ff"},
		{Layer: "ccch", Octets: pagingRequest, Direction: Downlink, Flow: Inbound, From: "MSC", To: "MS"},
		{Layer: "rsl", Octets: rslRelease},
		{Layer: "bssap", Octets: bssapClear},
		{Layer: "sccp", Octets: sccpData},
		{Layer: "tcap", Octets: tcapAbort},
		{Layer: "mtp3", Octets: msu},
		{Layer: "m3ua", Octets: aspUp, From: "127.0.0.1:40000", To: "127.0.0.2:2905"},
		{Layer: "wcdma", Octets: identityRequest, Comment: "MF_AC_INVOKE"},
	}
	var want []string
	for i, rest := range []string{
		"gsm_a.dtap|0x00000002|1|MS|MSC||edited: X:ff|", "gsm_a.ccch|0x00000001|0|MSC|MS|||", "gsm_abis_rsl|||||||",
		"bssap:gsm_a.bssmap|||||||", "sccp:bssap:gsm_a.bssmap|||||||", "tcap|||||||", "mtp3:sccp:bssap:gsm_a.bssmap|||1|2|||",
		"m3ua|||127.0.0.1|127.0.0.2|2905||", "data||||||MF_AC_INVOKE|",
	} {
		packets[i].Time = when
		want = append(want, fmt.Sprintf("%d|1700000000.123456789|%x|exported_pdu:%s", i+1, packets[i].Octets, rest))
	}
	// -Nn takes names from the file, and asks no server.
	sameLines(t, tshark(t, write(t, packets...), "-Nn", "-eframe.number", "-eframe.time_epoch", "-eexported_pdu.exported_pdu",
		"-eframe.protocols", "-eframe.packet_flags_direction", "-eexported_pdu.p2p_dir", "-e_ws.col.Source", "-e_ws.col.Destination",
		"-eexported_pdu.dst_port", "-eframe.comment", "-e_ws.malformed"), want)
}
