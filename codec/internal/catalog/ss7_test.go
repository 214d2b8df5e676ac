package catalog_test

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/proof"
	"sigcon/codec/internal/table"
)

func TestASN1LayersAreThoseDeclared(t *testing.T) {
	var declared []string
	for _, text := range catalog.ASN1() {
		for _, after := range strings.Split(text, `<layer name="`)[1:] {
			declared = append(declared, after[:strings.IndexByte(after, '"')])
		}
	}
	if got := slices.Sorted(slices.Values(catalog.ASN1Layers)); !slices.Equal(got, slices.Sorted(slices.Values(declared))) {
		t.Errorf("listed %v, declared %v", got, declared)
	}
}

// operations is Messages as Wireshark has them: a result goes by its operation's name.
func operations(p *codec.PDU) (list []string) {
	for _, name := range p.Messages() {
		list = append(list, strings.TrimSuffix(strings.TrimSuffix(name, "-result"), "-partial"))
	}
	return list
}

func TestTCAPVectors(t *testing.T) {
	l, raw, bits := proof.Layer(t, "tcap"), 0, 0
	for _, row := range proof.Rows(t, "tcap") {
		p := l.Decode(row.Octets, row.Direction)
		if err := proof.RoundTrip(proof.Defs, p); err != nil {
			t.Error(err)
		}
		if (p.Faults() != nil) != (row.Complaint != "") {
			t.Errorf("Wireshark complains of %q, and we say %s", row.Complaint, proof.Show(p))
		}
		if row.Complaint != "" {
			continue
		}
		for word := range strings.FieldsSeq(row.Wireshark) {
			name, value, hasValue := strings.Cut(strings.TrimSuffix(word, ")"), "(")
			if hasValue && p.Text(name) != value || !hasValue && !p.Has(name) && !slices.Contains(operations(p), name) {
				t.Errorf("Wireshark says %s, and we say %s", word, proof.Show(p))
			}
		}
		// Four rows have parameters that their test suite made up, so nobody can describe them.
		if made := hex.EncodeToString(row.Octets); !strings.Contains(made, "80021111a104") && !strings.HasSuffix(made, "024f0403010203") {
			raw += proof.RawBits(p)
		}
		bits += 8 * len(row.Octets)
	}
	if raw != 0 {
		t.Errorf("%d of %d bits are raw", raw, bits)
	}
}

// A context in which Wireshark reads the operations of each layer.
var wiresharkContexts = []struct{ layer, context string }{
	{"map", "networkLocUpContext-v3"},
	{"map-v2", "networkLocUpContext-v2"},
	{"cap", "capssf-scfGenericAC-v4"},
	{"cap-v2", "CAP-v2-gsmSSF-to-gsmSCF-AC"},
	{"inap", "cs1-ssp-to-scp"},
}

// The operations that an earlier version describes in its own way.
var earlierVersions = map[string][]string{
	"map-v2": {
		"updateLocation", "cancelLocation", "provideRoamingNumber", "sendRoutingInfo", "checkIMEI", "forwardSM",
		"sendAuthenticationInfo", "purgeMS",
	},
	"cap-v2": {"initialDP", "applyCharging"},
}

var pinned = map[string][]codec.Value{
	// Wireshark takes a TPDU's direction from the kinds of address.
	"map mt-forwardSM": {codec.Present("sm-RP-DA.imsi"), codec.Present("serviceCentreAddressOA")},
	"map mo-forwardSM": {codec.Present("serviceCentreAddressDA"), codec.Present("sm-RP-OA.msisdn")},
	"map-v2 forwardSM": {codec.Present("serviceCentreAddressDA"), codec.Present("sm-RP-OA.msisdn")},
	// It reads these by the types of version 3, which demand the MSC's number.
	"map-v2 updateLocation":       {codec.Present("msc-Number")},
	"map-v2 provideRoamingNumber": {codec.Present("msc-Number")},
}

// inDialogue puts a component into a BEGIN.
func inDialogue(t *testing.T, context string, id int, component []byte) *codec.PDU {
	t.Helper()
	tcap := proof.Layer(t, "tcap")
	begin, err := tcap.Message("BEGIN", codec.NoDirection)
	if err != nil {
		t.Fatal(err)
	}
	octets, err := begin.Encode(codec.Octets("otid", []byte{1, byte(id >> 16), byte(id >> 8), byte(id)}),
		codec.Text("application-context-name", context), codec.Octets("components", component))
	if err != nil {
		t.Fatal(err)
	}
	return tcap.Decode(octets, codec.NoDirection)
}

func randomOperations(t *testing.T, layer, context string, first int) (list []*codec.PDU) {
	l := proof.Layer(t, layer)
	for _, m := range l.Messages() {
		count := min(len(m.FieldNames())-4, 40)
		if m.Protocol() == "TCAP" || strings.HasSuffix(m.Name(), "-partial-result") {
			continue
		}
		if own := earlierVersions[layer]; own != nil && !slices.Contains(own, strings.TrimSuffix(m.Name(), "-result")) {
			continue
		}
		r := rand.New(rand.NewPCG(3, uint64(table.KeyOf(layer+m.Name()))))
		for range max(1, count) {
			component, err := l.Random(m, r, pinned[layer+" "+m.Name()]...)
			if err != nil {
				t.Fatal(err)
			}
			list = append(list, inDialogue(t, context, first+len(list), component))
		}
	}
	return list
}

// plausible makes each number an E.164 one, since Wireshark reads on into its digits.
func plausible(t *testing.T, p *codec.PDU) *codec.PDU {
	var changes []codec.Value
	for _, f := range p.Walk() {
		switch {
		case strings.Contains(f.Path(), "sm-RP-UI"):
		case f.Name() == "numberingPlan" || f.Name() == "natureOfAddress":
			changes = append(changes, codec.Uint(f.Path(), 1))
		case f.Name() == "ussd-DataCodingScheme" && f.Uint() != 72: // Wireshark shows no text for a reserved one
			changes = append(changes, codec.Uint(f.Path(), 15), codec.Text("ussd-String", "*101#4"+p.Text("invokeID")[:1]+"2"))
		case f.Name() == "digits":
			changes = append(changes, codec.Text(f.Path(), "4917"+f.Text()[:min(len(f.Text()), 8)]))
		}
	}
	octets, err := p.Set(changes...)
	if err != nil {
		t.Fatal(err)
	}
	return p.Layer().Decode(octets, codec.NoDirection)
}

// disagreement gives the reason why Wireshark 4.0 rejects a legal component, or "".
func disagreement(p *codec.PDU, layer, complaint string) string {
	switch {
	case layer == "inap" && strings.Contains(complaint, "num_tree_types"):
		return "its INAP dissector has a failing assertion for a LegID"
	case layer == "inap" && p.Has("sendCalculationToSCPIndication"):
		return "it knows capability set 4, which has dropped this component"
	case layer == "cap" && p.Has("returnError.parameter"):
		return "it reads the parameter of a CAP error, and then takes it for surplus"
	case layer == "map-v2" && (p.Has("previousRoamingNumber") || p.Has("result.roamingNumber") || p.Has("result.hlr-Number") && !p.Has("extensibleUpdateLocationRes")):
		return "it has no type for this form of version 1"
	}
	return ""
}

func TestWiresharkReadsRandomOperations(t *testing.T) {
	same := map[string][]string{ // our fields, and Wireshark's for the same values
		"imsi": {"e212.imsi"}, "iMSI": {"e212.imsi"}, "serviceKey": {"camel.serviceKey", "inap.serviceKey", "gsm_map.ms.serviceKey"},
		"rand": {"gsm_map.ms.rand", "gsm_old.rand"}, "eventTypeBCSM": {"camel.eventTypeBCSM", "inap.eventTypeBCSM"},
		"maxCallPeriodDuration": {"camel.maxCallPeriodDuration"}, "causeValue": {"camel.cause_indicator", "inap.cause_indicator"},
		"msisdn": {"e164.msisdn"}, "vlr-Number": {"e164.msisdn"}, "msc-Number": {"e164.msisdn"}, "hlr-Number": {"e164.msisdn"},
		"ussd-String": {"gsm_map.ussd_string"}, "calledPartyNumber": {"e164.called_party_number.digits", "isup.called"},
		"opcode":    {"gsm_old.localValue", "camel.local", "inap.code.local"},
		"errorCode": {"gsm_old.localValue", "camel.error_code_local", "inap.code.local"},
	}
	var pdus []*codec.PDU
	var layers, fields []string
	for _, c := range wiresharkContexts {
		for _, p := range randomOperations(t, c.layer, c.context, len(pdus)) {
			pdus, layers = append(pdus, plausible(t, p)), append(layers, c.layer)
		}
	}
	for _, theirs := range same {
		fields = append(fields, theirs...)
	}
	compared, excused, failures := map[string]int{}, 0, 0
	for i, r := range proof.Tshark(t, proof.Frames(pdus), fields...) {
		p := pdus[i]
		// A private extension's identifier is made up, and Wireshark only remarks on that.
		complaints := slices.DeleteFunc(strings.Split(r.Complaint, "; "), func(c string) bool {
			return c == "" || strings.Contains(c, "Dissector for OID not implemented") || strings.Contains(c, "send the packet to")
		})
		if len(complaints) > 0 && disagreement(p, layers[i], r.Complaint) != "" {
			excused++
			continue
		}
		if layers[i] != "inap" && len(complaints) == 0 && !strings.Contains(strings.ToLower(r.Info), strings.ToLower(operations(p)[1])) && p.Has("opcode") {
			if other := otherNames[operations(p)[1]]; other == "" || !strings.Contains(r.Info, other) {
				complaints = append(complaints, "its name is "+r.Info)
			}
		}
		for _, f := range p.Walk() {
			var values []string
			for _, name := range same[f.Name()] {
				values = append(values, r.Fields[name]...)
			}
			if same[f.Name()] == nil || values == nil && !mustShow[f.Name()] {
				continue
			}
			if compared[f.Name()]++; !slices.Contains(values, f.Text()) {
				complaints = append(complaints, f.Path()+" is "+strings.Join(values, " or "))
			}
		}
		if len(complaints) > 0 || p.Faults() != nil {
			if t.Errorf("Wireshark says %q of %s", complaints, proof.Show(p)); failures == 5 {
				t.FailNow()
			}
			failures++
		}
	}
	t.Logf("%d components, %d excused; values compared: %v", len(pdus), excused, compared)
	for name := range same {
		if compared[name] == 0 {
			t.Errorf("%s was never compared", name)
		}
	}
}

// Wireshark names an INAP operation only by its argument's type.
func TestINAPCodesAgreeWithWireshark(t *testing.T) {
	l := proof.Layer(t, "inap")
	var pdus []*codec.PDU
	var fields []string
	for _, m := range l.Messages() {
		component, err := m.Encode(codec.Present("argument.tag_30"))
		if err != nil || m.Protocol() != "INAP" || len(m.FieldNames()) > 6 || slices.Contains(inapWithoutSequence, m.Name()) {
			continue
		}
		pdus = append(pdus, inDialogue(t, "cs1-ssp-to-scp", len(pdus), component))
		fields = append(fields, "inap."+strings.ToUpper(m.Name()[:1])+m.Name()[1:]+"Arg_element")
	}
	for i, r := range proof.Tshark(t, proof.Frames(pdus), fields...) {
		if r.Fields[fields[i]] == nil {
			t.Errorf("Wireshark finds no %s in %s", fields[i], proof.Show(pdus[i]))
		}
	}
	if len(pdus) < 30 {
		t.Errorf("only %d operations were compared", len(pdus))
	}
}

// The operations that have no SEQUENCE of their own name as their argument.
var inapWithoutSequence = []string{
	"continue", "activityTest", "disconnectForwardConnection", "holdCallInNetwork", "cancel", "requestCurrentStatusReport",
	"requestNotificationChargingEvent", "specializedResourceReport", "oMidCall", "tMidCall", "applyChargingReport",
	"furnishChargingInformation",
}

var (
	mustShow   = map[string]bool{"opcode": true, "iMSI": true, "ussd-String": true}
	otherNames = map[string]string{"forwardCheckSS-Indication": "forwardCheckSS", "siwfs-SignallingModify": "sIWFSSignallingModify"}
)
