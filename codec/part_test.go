package codec_test

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
)

func decodeDownlink(t *testing.T, layer, text string) *codec.PDU {
	t.Helper()
	l, err := codec.New().Layer(layer)
	if err != nil {
		t.Fatal(err)
	}
	octets, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return l.Decode(octets, codec.Downlink)
}

func TestPartsAreTheMessagesInside(t *testing.T) {
	var got []string
	for _, part := range decodeDownlink(t, "sccp", "06000001000106010003051802").Parts() {
		got = append(got, part.Message+" "+hex.EncodeToString(part.Octets()))
	}
	if len(got) < 2 || got[0] != "DT1 06000001000106010003051802" || got[len(got)-1] != "IDENTITY_REQUEST 051802" {
		t.Errorf("got %q", got)
	}
}

func TestFactsLeaveOutFramingAndMarkWhatVaries(t *testing.T) {
	for text, want := range map[string]string{
		"050200f11000011705f411223344": "mcc mnc lac identity_type odd_even tmsi?",
		"051802":                       "identity_type",
		"05180a":                       "spare identity_type",
		"832502e090":                   "ti_flag coding_standard location cause",
	} {
		var got []string
		for f := range decodeDownlink(t, "l3", text).Parts()[0].Facts() {
			got = append(got, f.Name()+map[bool]string{true: "?"}[f.Varies()])
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: got %q, want %s", text, got, want)
		}
	}
}
