package codec_test

import (
	_ "embed"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

//go:embed testdata/mix.txt
var mix string

func mixed(t testing.TB) (l *codec.Layer, pdus []*codec.PDU) {
	l = proof.Layer(t, "l3")
	for line := range strings.Lines(mix) {
		words := strings.Fields(line)
		if len(words) != 2 {
			continue
		}
		dir, err := codec.ParseDirection(words[0])
		if err != nil {
			t.Fatal(err)
		}
		p := l.Decode(octets(t, words[1]), dir)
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
