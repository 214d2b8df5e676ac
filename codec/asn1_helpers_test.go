package codec_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
	"sigcon/internal/testenv"
)

func loadASN1(t testing.TB, text string) *codec.Defs {
	t.Helper()
	defs := codec.New()
	if err := defs.Load("test.asn", text); err != nil {
		t.Fatal(err)
	}
	return defs
}

func exampleASN1(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "asn1", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// encodeAs makes a message of a layer; "" is its first.
func encodeAs(t testing.TB, l *codec.Layer, message, fields string) ([]byte, error) {
	t.Helper()
	m := l.Messages()[0]
	if message != "" {
		var err error
		if m, err = l.Message(message, codec.NoDirection); err != nil {
			t.Fatal(err)
		}
	}
	return m.Encode(values(fields)...)
}

// decodeAs reads a PDU that must encode back. faults are parts of its faults, in order.
func decodeAs(t *testing.T, defs *codec.Defs, name, text string, faults ...string) *codec.PDU {
	t.Helper()
	p := layer(t, defs, name).Decode(octets(t, text), codec.NoDirection)
	if err := proof.RoundTrip(defs, p); err != nil {
		t.Error(err)
	}
	if !slices.EqualFunc(p.Faults(), faults, func(f codec.Fault, want string) bool { return strings.Contains(f.String(), want) }) {
		t.Errorf("want the faults %q in %s", faults, proof.Show(p))
	}
	return p
}

// bothWays checks that fields give the octets, and the octets the fields.
func bothWays(t *testing.T, defs *codec.Defs, name, message, fields, want string) *codec.PDU {
	t.Helper()
	got, err := encodeAs(t, layer(t, defs, name), message, fields)
	wantOctets(t, name+" "+fields, got, err, strings.ToLower(want))
	p := decodeAs(t, defs, name, want)
	for word := range strings.FieldsSeq(fields) {
		path, value, hasValue := strings.Cut(word, "=")
		if f, ok := p.Find(path); !ok || hasValue && !f.Matches(value) {
			t.Errorf("no %s in %s", word, proof.Show(p))
		}
	}
	return p
}

// survives checks that random messages, whole, cut and damaged, encode back.
func survives(t *testing.T, defs *codec.Defs, name string, count int) {
	t.Helper()
	l, r, check := layer(t, defs, name), rand.New(rand.NewPCG(8, 8)), few(t)
	for i := range count {
		data, err := l.Random(l.Messages()[i%len(l.Messages())], r)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		p := l.Decode(data, codec.NoDirection)
		if check(proof.RoundTrip(defs, p)); i%8 == 0 {
			check(proof.Truncations(defs, p))
		}
		for range 4 {
			damaged := append(slices.Clone(data), make([]byte, r.IntN(2)*r.IntN(3))...)
			for range min(len(damaged), 1+r.IntN(2)) {
				damaged[r.IntN(len(damaged))] ^= 1 << r.IntN(8)
			}
			check(proof.RoundTrip(defs, l.Decode(damaged, codec.NoDirection)))
		}
	}
}

func wantError(t *testing.T, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want an error with %q", what, err, want)
	}
}
