package codec_test

import (
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

// mix is a location update, a call, a short message and a GPRS attach.
var mix = []struct {
	dir  codec.Direction
	wire string
}{
	{codec.Uplink, "05087000f110000157080910100000000010 33035758a6"},
	{codec.Downlink, "051200 000102030405060708090a0b0c0d0e0f 2010 000102030405060708090a0b0c0d0e0f"},
	{codec.Uplink, "055401020304"},
	{codec.Downlink, "063501"},
	{codec.Uplink, "0632"},
	{codec.Downlink, "050200f11000011705f412345678"},
	{codec.Uplink, "059b"},
	{codec.Uplink, "052401035758a605f412345678"},
	{codec.Uplink, "0345 0406600402000581 5e06815154000021 15020100"},
	{codec.Downlink, "8302"},
	{codec.Downlink, "83011e02ea88"},
	{codec.Downlink, "8307"},
	{codec.Uplink, "036502e090"},
	{codec.Downlink, "832d0802e090"},
	{codec.Uplink, "090117 0001000491214365 0e0100048121430000 05e8329bfd06"},
	{codec.Downlink, "080201491100f110000101 1805f412345678"},
	{codec.Downlink, "060d00"},
}

func mixed(t testing.TB) (l *codec.Layer, pdus []*codec.PDU) {
	l = proof.Layer(t, "l3")
	for _, m := range mix {
		p := l.Decode(octets(t, m.wire), m.dir)
		if p.Faults() != nil {
			t.Fatal(proof.Show(p))
		}
		pdus = append(pdus, p)
	}
	return l, pdus
}

func TestDecodingAllocatesNothing(t *testing.T) {
	l, pdus := mixed(t)
	var p codec.PDU
	var text []byte
	if n := testing.AllocsPerRun(10, func() {
		for _, sample := range pdus {
			l.DecodeInto(&p, sample.Octets(), sample.Direction())
			text = p.AppendText(text[:0], 2)
			p.Uint("lai.lac")
		}
	}); n > 0 {
		t.Errorf("%v allocations for %d PDUs", n, len(pdus))
	}
}

func BenchmarkDecode(b *testing.B) {
	l, pdus := mixed(b)
	var p codec.PDU
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		sample := pdus[i%len(pdus)]
		l.DecodeInto(&p, sample.Octets(), sample.Direction())
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "PDUs/s")
}

func BenchmarkAppendText(b *testing.B) {
	_, pdus := mixed(b)
	var text []byte
	for i := 0; b.Loop(); i++ {
		text = pdus[i%len(pdus)].AppendText(text[:0], 2)
	}
}

func BenchmarkMarshalJSON(b *testing.B) {
	_, pdus := mixed(b)
	for i := 0; b.Loop(); i++ {
		if _, err := pdus[i%len(pdus)].MarshalJSON(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	tmsi := []byte{1, 2, 3, 4}
	for name, fields := range map[string][]codec.Value{
		"CONNECT":                  {codec.Uint("ti", 1), codec.Uint("ti_flag", 1)},
		"DISCONNECT":               {codec.Uint("ti", 1), codec.Uint("cause", 16)},
		"LOCATION_UPDATING_ACCEPT": {codec.Text("mcc", "262"), codec.Text("mnc", "01"), codec.Uint("lac", 7), codec.Octets("tmsi", tmsi)},
		"CM_SERVICE_REQUEST":       {codec.Text("imsi", "001010000000001")},
	} {
		m, err := proof.Layer(b, "l3").Message(name, codec.NoDirection)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := m.Encode(fields...); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
