package catalog_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func isNAS(protocol string) bool {
	return slices.Contains([]string{"MM", "CC", "SS", "SMS", "GMM", "SM"}, protocol)
}

// nasDispute is something legal that Wireshark 4.0 reads wrongly or rejects.
type nasDispute struct {
	reason string
	in     func(*codec.PDU) bool
}

func nasHas(path string) func(*codec.PDU) bool {
	return func(p *codec.PDU) bool { return p.Has(path) }
}

var nasDisputes = []nasDispute{
	{"it takes octet 3a of a cause for the cause value (24.008 10.5.4.11)", nasHas("recommendation")},
	{"it reads the last of a bearer capability's octets 6 to 6g again as octet 7 (10.5.4.5)", nasHas("layer_2_protocol")},
	{"it gives a receive N-PDU number 16 bits, not 12 (10.5.5.11)", nasHas("further_n_pdu")},
	{"it reads octet 4 of a PS LCS capability only if a fifth follows (10.5.5.22)", nasHas("motd")},
	{"it knows the extended QoS but none of its fields (10.5.6.5B)", nasHas("extended_qos")},
	{"it takes the wrong bit for the flag of the DTM EGPRS multislot class (10.5.5.12a)", nasHas("multislot_capability.dtm_capability")},
	{"it may read only one of the two extended DTM classes (10.5.5.12a)", nasHas("access_capabilities.extended_dtm")},
	{"it counts the flag of the MS sync accuracy into its value (10.5.5.12a)", nasHas("ms_sync_accuracy")},
	{"it guesses that user specific user-user information is GSM-R's", func(p *codec.PDU) bool {
		return p.Has("user_protocol") && p.Uint("user_protocol") == 0
	}},
	{"it guesses the direction of a DETACH REQUEST from its length", func(p *codec.PDU) bool {
		return p.Has("power_off") && !p.Has("p_tmsi")
	}},
	{"it takes an enhanced validity period for less than 7 octets (23.040 9.2.3.12.3)", nasHas("tp_vp_enhanced")},
	{"it reads no text where an absent TP-DCS stands for 0 (23.040 9.2.3.27)", func(p *codec.PDU) bool {
		return p.Has("tp_udl") && !p.Has("tp_dcs")
	}},
	{"it reads no text where TP-DCS is reserved and stands for 0 (23.038 clause 4)", func(p *codec.PDU) bool {
		f, _ := p.Find("tp_dcs")
		return strings.HasPrefix(f.Meaning(), "reserved")
	}},
	{"it looks for a country code in an international address too short to hold one", func(p *codec.PDU) bool {
		return p.Has("address_length") && p.Uint("address_length") < 3
	}},
	{"it decodes octets of other specifications, which are raw to us and random here", func(p *codec.PDU) bool {
		return proof.RawBits(p) > 0
	}},
}

// nasPair is a row of testdata/nas_wireshark.txt for one of our fields.
type nasPair struct {
	theirs []string
	within []string
	agreed int
}

func readNASPairs(t *testing.T) (byName map[string][]*nasPair, theirs []string) {
	data, err := os.ReadFile("testdata/nas_wireshark.txt")
	if err != nil {
		t.Fatal(err)
	}
	byName = map[string][]*nasPair{}
	for line := range strings.Lines(string(data)) {
		words := strings.Fields(line)
		if words[0] == "#" {
			continue
		}
		fields := strings.Split(words[0], "|")
		theirs = append(theirs, fields...)
		for _, path := range words[1:] {
			levels := strings.Split(path, ".")
			last := len(levels) - 1
			byName[levels[last]] = append(byName[levels[last]], &nasPair{theirs: fields, within: levels[:last]})
		}
	}
	return byName, theirs
}

func nasSameValue(f codec.Field, theirs string) bool {
	text := strings.ReplaceAll(f.Text(), "\r", `\r`)
	if text == theirs || "'"+text+"'" == theirs || f.Matches(theirs) {
		return true
	}
	// Wireshark shows MCC, MNC, TMSI and a few others as plain numbers.
	n, err := strconv.ParseUint(theirs, 0, 64)
	if f.Name() == "mcc" || f.Name() == "mnc" {
		var ours uint64
		for _, digit := range f.Text() {
			ours = 10*ours + uint64(strings.IndexRune("0123456789abcdef", digit))
		}
		if f.Text() == "ff" { // the filler, which it takes for a third digit
			ours = 10*ours + 15
		}
		return err == nil && n == ours
	}
	return err == nil && f.Bits() <= 64 && n == f.Uint()
}

// nasDifferences holds each paired field against Wireshark's values, in order.
func nasDifferences(p *codec.PDU, r proof.Reading, pairs map[string][]*nasPair) (found []string) {
	if r.Complaint != "" {
		return []string{r.Complaint}
	}
	if !proof.SameMessage(p, r.Info, nasAliases) {
		return []string{"it says " + r.Info}
	}
	type place struct {
		pair  *nasPair
		field string
	}
	taken := map[place]int{}
	levels := []string{p.Protocol(), p.Message()}
	for depth, f := range p.Walk() {
		levels = append(levels[:2+depth], f.Name())
		for _, pair := range pairs[f.Name()] {
			if nasIsGroup(f) || f.Text() == "" || slices.ContainsFunc(pair.within, func(name string) bool {
				return !slices.Contains(levels[:2+depth], name)
			}) {
				continue
			}
			if !slices.ContainsFunc(pair.theirs, func(field string) bool {
				at := place{pair, field}
				i := slices.IndexFunc(r.Fields[field][taken[at]:], func(v string) bool { return nasSameValue(f, v) })
				taken[at] += i + 1
				return i >= 0
			}) {
				found = append(found, f.Path()+" = "+f.Text()+", but "+pair.theirs[0]+" = "+strings.Join(r.Fields[pair.theirs[0]], ","))
			} else {
				pair.agreed++
			}
		}
	}
	return found
}

func nasIsGroup(f codec.Field) bool {
	for range f.Fields() {
		return true
	}
	return false
}

// nasAliases gives Wireshark's words where it shortens a message's name.
var nasAliases = map[string]string{
	"AUTHENTICATION_AND_CIPHERING_REQUEST":  "Authentication and Ciphering Req",
	"AUTHENTICATION_AND_CIPHERING_RESPONSE": "Authentication and Ciphering Resp",
	"AUTHENTICATION_AND_CIPHERING_REJECT":   "Authentication and Ciphering Rej",
	"REQUEST_PDP_CONTEXT_ACTIVATION_REJECT": "Request PDP Context Activation rej.",
}

// nasRare names parts that lie too deep for chance to reach often.
var nasRare = map[string][]string{
	"MODIFY":                      {"asymmetry", "negotiation_band"},
	"ATTACH_REQUEST":              {"lpp", "e_utra_nr_dual_connectivity", "dtm_high.dtm_egprs_high_multislot_class", "gsm_1900_radio_capability", "r_gsm_radio_capability", "psk_power_capability_1"},
	"ACTIVATE_PDP_CONTEXT_ACCEPT": {"max_bit_rate_ul_extended_2"},
	"REQUEST_SECONDARY_PDP_CONTEXT_ACTIVATION": {"packet_filter", "deleted_filter"},
}

// nasSamples makes random instances of every message; those of RP and the
// TPDUs are wrapped in CP-DATA, as Wireshark expects them.
func nasSamples(t *testing.T) (list []*codec.PDU) {
	const each = 30
	l3, rp := proof.Layer(t, "l3"), proof.Layer(t, "rp")
	for _, m := range l3.Messages() {
		if !isNAS(m.Protocol()) {
			continue
		}
		r := rand.New(rand.NewPCG(5, uint64(len(m.Name()))))
		wishes := [][]codec.Value{nil}
		for _, path := range nasRare[m.Name()] {
			wishes = append(wishes, []codec.Value{codec.Present(path)})
		}
		for i := range each * len(wishes) {
			octets, err := l3.Random(m, r, wishes[i%len(wishes)]...)
			if err != nil {
				t.Fatal(err)
			}
			list = append(list, nasWithUSSD(t, l3.Decode(octets, m.Direction())))
		}
	}
	wrap := func(l *codec.Layer, message string, inner *codec.PDU, values ...codec.Value) *codec.PDU {
		return l.Decode(nasEncode(t, l, message, inner.Direction(), values...), inner.Direction())
	}
	relayed := proof.Samples(t, "rp", each)
	for _, p := range proof.Samples(t, "tpdu", 4*each) {
		carrier := "RP_DATA"
		if p.Has("tp_fcs") {
			carrier = "RP_ERROR"
		} else if strings.HasSuffix(p.Message(), "_REPORT") && !p.Has("tp_st") {
			carrier = "RP_ACK"
		}
		relayed = append(relayed, wrap(rp, carrier, p, codec.Octets("rp_user_data", p.Octets())))
	}
	for _, p := range relayed {
		list = append(list, wrap(l3, "CP_DATA", p, codec.Octets("cp_user_data", p.Octets())))
	}
	// Two disputes that chance seldom meets.
	return append(list,
		nasDecode(t, "l3", codec.Uplink, "0310 05000cac3bb1"),
		nasDecode(t, "l3", codec.Uplink, "0901 0e 0000 00 0181 08 0100 0191f4 0000 00"))
}

// nasWithUSSD puts one USSD request in each Facility IE: the operations have
// their own proof, beside those of MAP.
func nasWithUSSD(t *testing.T, p *codec.PDU) *codec.PDU {
	const request = "\xa1\x13\x02\x01\x01\x02\x01\x3b\x30\x0b\x04\x01\x0f\x04\x06\xaa\x51\x0c\x06\x1b\x01"
	var values []codec.Value
	for _, f := range p.Walk() {
		if strings.HasPrefix(f.Name(), "facility") && !strings.Contains(strings.TrimSuffix(f.Path(), f.Name()), "facility") {
			values = append(values, codec.Octets(f.Path(), []byte(request)))
		}
	}
	octets, err := p.Set(values...)
	if err != nil {
		t.Fatal(err)
	}
	return p.Layer().Decode(octets, p.Direction())
}

func TestRandomNASMessagesAgreeWithWireshark(t *testing.T) {
	pairs, fields := readNASPairs(t)
	samples := nasSamples(t)
	readings := proof.Tshark(t, proof.Frames(samples), append(fields, "gsm_sms.reassemble:FALSE")...)
	agreed, disputed := map[string]int{}, make([]int, len(nasDisputes))
	failures := 0
	for i, p := range samples {
		dispute := slices.IndexFunc(nasDisputes, func(d nasDispute) bool { return d.in(p) })
		differences := nasDifferences(p, readings[i], pairs)
		switch {
		case differences == nil:
			for _, name := range p.Messages() {
				agreed[p.Protocol()+" "+name]++
			}
		case dispute >= 0:
			disputed[dispute]++
		default:
			if failures++; failures <= 10 {
				t.Errorf("%s %s %x: %s", p.Direction(), p.Message(), p.Octets(), differences[0])
			}
		}
	}
	for i, d := range nasDisputes {
		t.Logf("%d of %d differ because %s", disputed[i], len(samples), d.reason)
		if disputed[i] == 0 {
			t.Errorf("no longer disputed: %s", d.reason)
		}
	}
	for _, layer := range []string{"l3", "rp", "tpdu"} {
		for _, m := range proof.Layer(t, layer).Messages() {
			protocol := m.Protocol()
			if layer != "l3" {
				protocol = "SMS"
			}
			if isNAS(protocol) && agreed[protocol+" "+m.Name()] == 0 {
				t.Errorf("Wireshark agreed with no %s %s", protocol, m.Name())
			}
		}
	}
	for name, list := range pairs {
		for _, pair := range list {
			if pair.agreed == 0 {
				t.Errorf("%s in %v never agreed with %s", name, pair.within, pair.theirs[0])
			}
		}
	}
}

func TestL3VectorsAgreeWithWireshark(t *testing.T) {
	proof.Vectors{Layer: "l3"}.Hold(t)

	pairs, fields := readNASPairs(t)
	var pdus []*codec.PDU
	for _, row := range proof.Rows(t, "l3") {
		p := proof.Layer(t, "l3").Decode(row.Octets, row.Direction)
		switch {
		case row.Complaint != "" && p.Faults() == nil:
			t.Errorf("Wireshark says %q, but we see no fault in %s", row.Complaint, proof.Show(p))
		case row.Complaint == "" && isNAS(p.Protocol()):
			pdus = append(pdus, p)
		}
	}
	for i, r := range proof.Tshark(t, proof.Frames(pdus), fields...) {
		for _, difference := range nasDifferences(pdus[i], r, pairs) {
			t.Errorf("%x: %s", pdus[i].Octets(), difference)
		}
	}
}
