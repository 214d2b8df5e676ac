package catalog_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
	"sigcon/internal/testenv"
)

var labPointCodes = map[string]codec.Direction{"185": codec.Downlink, "187": codec.Uplink}

func TestCapturedBSSAP(t *testing.T) {
	t.Parallel()
	testenv.Programs(t, "tshark")
	var pdus []ranPDU
	for _, c := range []struct {
		file   string
		count  int
		faulty []string // frames that are wrong on purpose
	}{
		{"osmolab/a-interface.pcap", 116, []string{"135", "147"}},
		{"vectors/captures/GSM_GCC.pcapng", 5, nil},
		{"vectors/captures/gsm-r.uus1.pcap", 9, nil},
	} {
		// With these dissectors off, tshark gives SCCP's user data as octets.
		out, err := exec.Command("tshark", "-n", "-r", testenv.Shared(t, c.file), "-Y", "sccp && data",
			"--disable-protocol", "bssap", "--disable-protocol", "bssap_plus", "--disable-protocol", "ranap",
			"-T", "fields", "-e", "frame.number", "-e", "m3ua.protocol_data_opc", "-e", "data.data").Output()
		if err != nil {
			t.Fatal(err)
		}
		count := 0
		for line := range strings.Lines(string(out)) {
			cells := strings.Split(strings.TrimSpace(line), "\t")
			frame, p := cells[0], ranDecode(t, "bssap", cells[2])
			if direction, inLab := labPointCodes[cells[1]]; inLab {
				p = p.Layer().Decode(p.Octets(), direction)
			}
			count++
			if err := proof.RoundTrip(proof.Defs, p); err != nil {
				t.Error(err)
			}
			switch wrong := slices.Contains(c.faulty, frame); {
			case wrong != (p.Faults() != nil), !wrong && p.Has("unknown_ie"):
				t.Errorf("%s, frame %s: %s", c.file, frame, proof.Show(p))
			case !wrong:
				pdus = append(pdus, ranIndex(p))
			}
		}
		if count != c.count {
			t.Errorf("%s has %d BSSAP PDUs, want %d", c.file, count, c.count)
		}
	}
	pairs := ranPairs()
	for i, r := range ranReadings(t, pdus, pairs) {
		p := pdus[i]
		if p.Has("user_user") {
			r.Complaint = "" // it reads these octets as GSM-R's, and knows only some of those
		}
		if list := p.disagreements(r, pairs, map[string]int{}); list != nil || !proof.SameMessage(p.PDU, r.Info, nil) {
			t.Errorf("Wireshark says %q %q of %s", r.Info, list, proof.Show(p.PDU))
		}
	}
}
