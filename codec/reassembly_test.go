package codec_test

import (
	"fmt"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
	"sigcon/internal/hextext"
)

func TestReassembler(t *testing.T) {
	var r codec.Reassembler
	for _, step := range []struct {
		opc, control int
		data, want   string
	}{
		{1, 0x82, "0004", ""},
		{2, 0x81, "0001", ""},
		{1, 0x01, "3004", ""},
		{3, 0x00, "0000", "its first segment is missing"},
		{1, 0x00, "0120", "bssap RESET 000430040120"},
		{2, 0x03, "0000", "a segment says that 3 remain: expected 0"},
	} {
		octets, err := hextext.Parse(fmt.Sprintf("01000101 00000030 02100027 %08x 00000009 03000000 "+
			"11 01 0f 0406080a 0242fe 0242fe 02%s 1004 %02x 070000 00 00", step.opc, step.data, step.control))
		if err != nil {
			t.Fatal(err)
		}
		var got string
		if whole, err := r.Add(proof.Layer(t, "m3ua").Decode(octets, codec.NoDirection)); err != nil {
			got = err.Error()
		} else if whole != nil {
			got = fmt.Sprintf("%s %s %x", whole.Layer().Name(), whole.Message(), whole.Octets())
		}
		if got != step.want {
			t.Errorf("%+v gives %q", step, got)
		}
	}
	if r.Incomplete() != 0 {
		t.Errorf("%d are incomplete", r.Incomplete())
	}
}
