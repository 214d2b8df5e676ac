package msgedit

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sigcon/codec"
)

const (
	// LOCATION UPDATING ACCEPT (24.008, 9.2.13): LAI 001-01-1, and a TMSI.
	accept     = "05 02 00 f1 10 00 01"
	acceptTMSI = accept + " 17 05 f4 11 22 33 44"
	// RSL DATA REQUEST (48.058, 8.3.1) that carries it.
	dataRequest = "02 01 01 20 02 00 0b 00 0e " + acceptTMSI
)

func layerOf(tb testing.TB, name string) *codec.Layer {
	tb.Helper()
	layer, err := codec.New().Layer(name)
	if err != nil {
		tb.Fatal(err)
	}
	return layer
}

var fieldEdits = []struct{ layer, input, ops, want string }{
	{"l3", accept, "SET:lac=7 set:LAI.MNC=123", "05 02 00 31 21 00 07"},
	{"l3", accept, "SET:tmsi=11223344", acceptTMSI},
	{"l3", accept, "SET:follow_on_proceed=", accept + " a1"},
	{"l3", acceptTMSI, "SET:imsi=001010123456789", accept + " 17 08 09 10 10 10 32 54 76 98"},
	{"l3", acceptTMSI, "DEL:mobile_identity", accept},
	{"l3", acceptTMSI, "DUP:mobile_identity", acceptTMSI + " 17 05 f4 11 22 33 44"},
	{"l3", acceptTMSI, "LEN:mobile_identity=200", accept + " 17 c8 f4 11 22 33 44"},
	{"l3", acceptTMSI, "TAG:mobile_identity=7f", accept + " 7f 05 f4 11 22 33 44"},
	{"l3", acceptTMSI, "S:5 X:80 SET:lac=2 X:01", "05 02 00 f1 10 00 03 17 05 f4 11 22 33 44"},
	{"l3", accept, "S:7 I:7;1705f4aabbccdd SET:tmsi=11223344", acceptTMSI},
	{"l3", acceptTMSI, "S:9 DEL:mobile_identity DL", "operation 3, DL, does not fit: the cursor is at octet 9, but a field operation has cut the PDU to 7 octets"},
	{"l3", accept, "SET:lac=1 DEL:lac_", "did you mean lac?"},
	{"l3", accept, "DEL:mobile_identity", "operation 1, DEL:mobile_identity, does not fit: mobile_identity is not present"},
	{"l3", accept, "SET:lac=65536", "operation 1, SET:lac=65536, does not fit: "},
	{"rsl", dataRequest, "DEL:mobile_identity", "02 01 01 20 02 00 0b 00 07 " + accept},
}

func TestFieldOperations(t *testing.T) {
	for _, e := range fieldEdits {
		got := outcome(t, e.ops, layerOf(t, e.layer), codec.Downlink, e.input)
		if got != e.want && (!strings.HasPrefix(got, "operation") || !strings.Contains(got, e.want)) {
			t.Errorf("%s on %s\n got %s\nwant %s", e.ops, e.input, got, e.want)
		}
	}
}

// derive also checks that the rule, once saved and read, gives the octets.
func derive(tb testing.TB, layer *codec.Layer, dir codec.Direction, before, after []byte) string {
	tb.Helper()
	text := Derive("A", "B", layer, dir, before, after).String()
	if got, err := apply(tb, mustParse(tb, text), layer, dir, before); err != nil || !bytes.Equal(got.Octets, after) {
		tb.Fatalf("%s on %x: got %x, %v; want %x", text, before, got.Octets, err, after)
	}
	return strings.TrimPrefix(text, "@A B ")
}

func TestDeriveIsReadable(t *testing.T) {
	for _, d := range []struct{ layer, before, after, want string }{
		{"l3", accept, "05 02 00 f1 10 00 07", "SET:lai.lac=7"},
		{"l3", accept, "05 02 42 f4 10 00 07", "SET:lai.mcc=244 SET:lai.lac=7"},
		{"l3", acceptTMSI, accept, "DEL:mobile_identity"},
		{"l3", accept, acceptTMSI, "SET:mobile_identity.tmsi=11223344"},
		{"l3", accept, accept + " a1", `SET:follow_on_proceed=""`},
		{"l3", acceptTMSI, accept + " 17 08 09 10 10 10 32 54 76 98", "SET:mobile_identity.imsi=001010123456789"},
		{"l3", acceptTMSI, accept + " 17 c8 f4 11 22 33 44", "S:8 R:1;c8"},
		{"l3", accept, "05 3f 00 f1 10 00 01", "S:1 R:1;3f"},
		{"rsl", dataRequest, "02 01 01 20 02 00 0b 00 07 " + accept, "DEL:mobile_identity"},
		{"rsl", dataRequest, strings.Replace(dataRequest, "00 01 17", "00 09 17", 1), "SET:lai.lac=9"},
		{"l3", accept, accept, "S:0"},
		{"", "01 02 03 04", "01 aa 03 bb", "S:1 R:1;aa S:1 R:1;bb"},
		{"", "01 02 03 04", "01 02", "S:2 DL"},
		{"", "01 02 03 04", "01 04", "S:1 D:2"},
		{"", "01 02", "aa 01 02", "I:1;aa"},
		{"", "01 02 03", "01 aa bb 03", "S:1 D:1 I:2;aa;bb"},
		{"", "01", "", "DL"},
	} {
		var layer *codec.Layer
		if d.layer != "" {
			layer = layerOf(t, d.layer)
		}
		if got := derive(t, layer, codec.Downlink, octetsOf(t, d.before), octetsOf(t, d.after)); got != d.want {
			t.Errorf("%s to %s\n got %s\nwant %s", d.before, d.after, got, d.want)
		}
	}
}

func TestDeriveReproducesAnyOctets(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		octets := rapid.SliceOfN(rapid.ByteRange(0, 2), 0, 60)
		before, after := octets.Draw(rt, "before"), octets.Draw(rt, "after")
		derive(t, nil, codec.NoDirection, before, after)
		size := min(len(before), len(after))
		derive(t, nil, codec.NoDirection, before[:size], after[:size])
	})
}

// Each message is edited into another instance of itself, by a flipped bit, and
// by some of the mutations of "sweep", which must all be rules that fit.
func TestDeriveReproducesEditsOfEveryMessage(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"l3", "rsl", "bssap"} {
		layer := layerOf(t, name)
		for _, m := range layer.Messages() {
			before, err := layer.Random(m, random)
			other, otherErr := layer.Random(m, random)
			if err != nil || otherErr != nil {
				t.Fatal(err, otherErr)
			}
			flipped := slices.Clone(before)
			flipped[random.IntN(len(flipped))] ^= 1 << random.IntN(8)
			derive(t, layer, m.Direction(), before, other)
			derive(t, layer, m.Direction(), before, flipped)
			for i, mutation := range layer.Decode(before, m.Direction()).Mutations() {
				got, err := apply(t, mustParse(t, "@A B "+mutation.Ops), layer, m.Direction(), before)
				if err != nil {
					t.Fatalf("%s %x: %v", m.Name(), before, err)
				}
				if i%30 == 3 {
					derive(t, layer, m.Direction(), before, got.Octets)
				}
			}
		}
	}
}

func FuzzApplyAndDerive(f *testing.F) {
	for _, e := range fieldEdits {
		f.Add(e.layer == "rsl", e.ops, octetsOf(f, e.input))
	}
	f.Fuzz(func(t *testing.T, rsl bool, ops string, before []byte) {
		r, err := ParseOps("A", "B", ops)
		if err != nil || len(before) > maxOctets {
			return
		}
		layer := layerOf(t, map[bool]string{false: "l3", true: "rsl"}[rsl])
		if got, err := apply(t, r, layer, codec.Downlink, before); err == nil {
			derive(t, layer, codec.Downlink, before, got.Octets)
		}
	})
}

func BenchmarkApply(b *testing.B) {
	layer, input := layerOf(b, "l3"), octetsOf(b, acceptTMSI)
	for name, ops := range map[string]string{"octets": "S:5 R:2;00;07", "field": "SET:lac=7"} {
		r := mustParse(b, "@A B "+ops)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := r.Apply(layer, codec.Downlink, input); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
