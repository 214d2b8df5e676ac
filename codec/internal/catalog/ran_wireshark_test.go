package catalog_test

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/freqlist"
	"sigcon/codec/internal/proof"
	"sigcon/codec/internal/table"
)

// plainCarried swaps the random messages that RSL and BSSAP carry for fixed
// ones, since the carried protocols have proofs of their own.
func plainCarried(t *testing.T, p *codec.PDU) *codec.PDU {
	t.Helper()
	var values []codec.Value
	for _, f := range ranIndex(p).fields {
		switch {
		case innerMessage.MatchString(f.path):
		case f.is("full_bcch_info"), f.is("full_imm_assign_info"), f.is("imm_assign_info"):
			values = append(values, codec.Text(f.Path(), padded("2d063f0320e07b17b2270000")))
		case f.is("l3_info") && p.Has("system_info_type"):
			values = append(values, codec.Text(f.Path(), "49061d"+strings.Repeat("01", 16)))
		case f.is("l3_info"), f.is("initial_l3_info"):
			values = append(values, codec.Text(f.Path(), "05316f"))
		}
	}
	octets, err := p.Set(values...)
	if err != nil {
		t.Fatal(err, proof.Show(p))
	}
	return p.Layer().Decode(octets, p.Direction())
}

// ranRarities holds parts that chance seldom fits into one block, as the values
// of a message.
var ranRarities = map[string][]string{
	"SYSTEM_INFORMATION_TYPE_2QUATER": {
		"geran_priority=2 eutran_neighbours.earfcn=1850 eutran_priority=6 thresh_eutran_high=11 thresh_eutran_low=3 eutran_qrxlevmin=9",
		"qsearch_c_eutran_initial=7 fdd_3_bit.measurement_report_offset=9 eutran_neighbours.earfcn=6300 not_allowed_cells.pcid=77",
		"qsearch_p_eutran=3 gprs_eutran_measurement_parameters.tdd.reporting_threshold_2=40 eutran_neighbours.earfcn=300",
		"default_utran_priority=1 utran_frequency_index=2 thresh_utran_high=9 utran_qrxlevmin=3 eutran_neighbours.earfcn=100",
		"fdd_neighbours.uarfcn=10700 scrambling_codes=7,9 tdd_neighbours.uarfcn=9500 cell_parameters=3 qsearch_i=7",
		"pcid_to_ta_mapping.eutran_frequency_index=3 eutran_csg.csg_pci_split.pcid=99",
	},
	"SYSTEM_INFORMATION_TYPE_13": {"rac=7 bep_period=5 dtm_support=1 si2n_support=1"},
	"IMMEDIATE_ASSIGNMENT": {
		"tbf=1 packet_uplink_assignment.tfi=3 packet_uplink_assignment.gamma=9 packet_uplink_assignment.pfi=8",
		"tbf=1 egprs_packet_uplink_assignment.tfi=3 egprs_packet_uplink_assignment.tti=0 peo_bcch_change_mark=1",
	},
	"CHANNEL_RELEASE": {"eutran[0].earfcn=1 eutran[0].not_allowed_cells.pcid=5 eutran[0].target_pcid=9 eutran[1].earfcn=2"},
}

func ranSamples(t *testing.T) (samples []ranPDU) {
	t.Helper()
	for _, layer := range []string{"l3", "ccch", "rsl", "bssap"} {
		l, n := proof.Layer(t, layer), 20
		if layer == "ccch" {
			n = 80
		}
		for _, m := range l.Messages() {
			add := func(octets []byte, err error) {
				if err != nil {
					t.Fatal(err)
				}
				samples = append(samples, ranIndex(plainCarried(t, l.Decode(octets, m.Direction()))))
			}
			if layer == "l3" && m.Protocol() != "RR" && m.Protocol() != "GCC" {
				continue
			}
			for _, values := range ranRarities[m.Name()] {
				add(m.Encode(ranValues(values)...))
			}
			r := rand.New(rand.NewPCG(5, uint64(table.KeyOf(m.Name()))))
			for range n {
				add(l.Random(m, r))
			}
		}
	}
	return samples
}

func TestRANRandomMessagesAgreeWithWireshark(t *testing.T) {
	t.Parallel()
	samples := ranSamples(t)
	var clean []ranPDU
	agreed := map[string]bool{}
	for _, p := range samples {
		if p, ok := p.avoidingGaps(); ok {
			clean, agreed[p.name] = append(clean, p), true
		}
	}
	// So that a failure is reported on its shortest example.
	slices.SortStableFunc(clean, func(a, b ranPDU) int { return len(a.Octets()) - len(b.Octets()) })
	pairs, compared, reported := ranPairs(), map[string]int{}, map[string]bool{}
	for i, r := range ranReadings(t, clean, pairs) {
		for _, text := range clean[i].disagreements(r, pairs, compared) {
			if kind := clean[i].name + strings.Fields(text)[0]; !reported[kind] {
				reported[kind] = true
				t.Errorf("%s %x: %s", clean[i].name, clean[i].Octets(), text)
			}
		}
	}
	values := 0
	for _, pair := range pairs {
		if values += compared[pair.theirs]; compared[pair.theirs] == 0 && pair.theirs != "gsm_a.rr.pdch_pair_indic" { // that lies in gaps only
			t.Errorf("%s was never compared", pair.theirs)
		}
	}
	t.Logf("%d instances of %d messages, %d values of %d fields", len(clean), len(agreed), values, len(pairs))
	var never []string
	for _, p := range samples {
		if !agreed[p.name] && !slices.Contains(never, p.name) {
			never = append(never, p.name)
		}
	}
	if slices.Sort(never); !slices.Equal(never, strings.Fields(neverCompared)) {
		t.Errorf("every instance of these falls into a gap, against the list of known ones: %v", never)
	}
}

func TestRANGapsAreReal(t *testing.T) {
	t.Parallel()
	var examples []ranPDU
	for _, gap := range ranGaps {
		layer, digits, _ := strings.Cut(gap.example, " ")
		examples = append(examples, ranIndex(ranDecode(t, layer, digits)))
	}
	pairs := ranPairs()
	for i, r := range ranReadings(t, examples, pairs) {
		gap, p := ranGaps[i], examples[i]
		if _, found := gap.find(p); !found || p.Faults() != nil {
			t.Errorf("this is no legal example of %q: %s", gap.where, proof.Show(p.PDU))
		}
		if p.disagreements(r, pairs, map[string]int{}) == nil {
			t.Errorf("Wireshark agrees on %q, so this is stale: %s", gap.where, gap.reason)
		}
	}
}

func TestRANVectorValuesAgreeWithWireshark(t *testing.T) {
	t.Parallel()
	var pdus []ranPDU
	raw, bits := 0, 0
	for _, row := range proof.Rows(t, "") {
		isRR := row.Layer == "l3" && row.Octets[0]&0xf == 6
		if row.Complaint != "" || !isRR && !slices.Contains([]string{"ccch", "rsl", "bssap"}, row.Layer) {
			continue
		}
		p := proof.Layer(t, row.Layer).Decode(row.Octets, row.Direction)
		raw, bits = raw+proof.RawBits(p), bits+8*len(row.Octets)
		if p.Faults() != nil && corruptRSLRows[hex.EncodeToString(row.Octets)] == "" {
			t.Error(proof.Show(p))
		}
		if p.Faults() == nil {
			pdus = append(pdus, ranIndex(p))
		}
	}
	if t.Logf("%d rows, %d of %d bits raw", len(pdus), raw, bits); raw*50 >= bits {
		t.Error("expected under 2% raw")
	}
	pairs := ranPairs()
	for i, r := range ranReadings(t, pdus, pairs) {
		list := pdus[i].disagreements(r, pairs, map[string]int{})
		if (list != nil) != (misreadRows[hex.EncodeToString(pdus[i].Octets())] != "") {
			t.Errorf("%x: disagreements %q, against the list of known ones", pdus[i].Octets(), list)
		}
	}
}

// Wireshark has no field for the ARFCNs or the UTRAN cells of a list, so they
// are taken from its text.
func TestFrequencyListsAgreeWithWireshark(t *testing.T) {
	t.Parallel()
	m, err := proof.Layer(t, "ccch").Message("SYSTEM_INFORMATION_TYPE_2", codec.Downlink)
	if err != nil {
		t.Fatal(err)
	}
	r := rand.New(rand.NewPCG(3, 3))
	var frames []proof.Frame
	var want [][]int
	// The counts are all that 16 octets hold, or, for bit maps, that Wireshark prints.
	for _, c := range []struct {
		format      freqlist.Format
		span, count int
	}{
		{freqlist.BitMap0, 124, 50}, {freqlist.VariableBitMap, 112, 50}, {freqlist.Range128, 128, 29},
		{freqlist.Range256, 256, 22}, {freqlist.Range512, 512, 18}, {freqlist.Range1024, 1024, 16},
	} {
		for i := range 30 {
			origin, set := 1, r.Perm(c.span)[:max(1, c.count-i*c.count/29)]
			if c.format != freqlist.BitMap0 {
				origin = r.IntN(1024)
			}
			for i := range set {
				set[i] = (set[i] + origin) % 1024
			}
			slices.Sort(set)
			octets, err := m.Encode(codec.Text("arfcns", fmt.Sprintf("%s (%v)", strings.Trim(fmt.Sprint(set), "[]"), c.format)))
			if err != nil {
				t.Fatal(err)
			}
			ours, _, _ := strings.Cut(proof.Layer(t, "ccch").Decode(octets, codec.Downlink).Text("arfcns"), "(")
			if !slices.Equal(sortedNumbers(ours), set) {
				t.Errorf("%x was made of %v, and we read %s", octets, set, ours)
			}
			frames, want = append(frames, proof.Frame{Dissector: "gsm_a_ccch", Octets: octets}), append(want, set)
		}
	}
	list := regexp.MustCompile(`List of ARFCNs =(.*)`)
	for i, tree := range proof.Details(t, frames) {
		if got := list.FindStringSubmatch(tree); got == nil || !slices.Equal(sortedNumbers(got[1]), want[i]) {
			t.Errorf("%x was made of %v, and Wireshark reads %q", frames[i].Octets, want[i], got)
		}
	}
}

func TestUTRANCellsAgreeWithWireshark(t *testing.T) {
	t.Parallel()
	var pdus []*codec.PDU
	for _, row := range proof.Rows(t, "ccch") {
		pdus = append(pdus, proof.Layer(t, "ccch").Decode(row.Octets, row.Direction))
	}
	for _, text := range []string{"scrambling_codes=1,511,300+diversity", "cell_parameters=1,127,64+tstd,5+diversity,9+tstd+diversity"} {
		octets, err := ranDecode(t, "ccch", padded("050607000000")).Set(ranValues(text)...)
		if err != nil {
			t.Fatal(err)
		}
		pdus = append(pdus, proof.Layer(t, "ccch").Decode(octets, codec.Downlink))
	}
	for i, r := range proof.Tshark(t, proof.Frames(pdus), "gsm_a.rr.scrambling_code", "gsm_a.rr.cell_parameter") {
		ours := ""
		for _, f := range ranIndex(pdus[i]).fields {
			if f.is("scrambling_codes") || f.is("cell_parameters") {
				ours += f.Text() + ","
			} else if f.is("fdd_indic0") && f.Uint() == 1 {
				ours += "0,"
			}
		}
		theirs := fmt.Sprint(r.Fields["gsm_a.rr.scrambling_code"], r.Fields["gsm_a.rr.cell_parameter"])
		if !slices.Equal(sortedNumbers(ours), sortedNumbers(theirs)) {
			t.Errorf("%x: we read %s, and Wireshark %s", pdus[i].Octets(), ours, theirs)
		}
	}
}

func sortedNumbers(text string) (numbers []int) {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' }) {
		n, _ := strconv.Atoi(word)
		numbers = append(numbers, n)
	}
	slices.Sort(numbers)
	return numbers
}
