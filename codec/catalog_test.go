package codec_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func eachLayer(t *testing.T, test func(t *testing.T, layer string)) {
	for _, layer := range proof.Defs.Layers() {
		t.Run(layer, func(t *testing.T) { test(t, layer) })
	}
}

// few stops a test that one bug would make fail a thousand times.
func few(t *testing.T) func(error) {
	failures := 0
	return func(err error) {
		t.Helper()
		if err == nil {
			return
		}
		if t.Error(err); failures == 2 {
			t.FailNow()
		}
		failures++
	}
}

func TestEveryMessageHasADefault(t *testing.T) {
	eachLayer(t, func(t *testing.T, layer string) {
		l := proof.Layer(t, layer)
		for _, m := range l.Messages() {
			octets, err := m.Encode()
			if err != nil {
				t.Errorf("%s: %v", m.Name(), err)
			} else if p := l.Decode(octets, m.Direction()); p.Faults() != nil || p.Message() != m.Name() {
				t.Errorf("the default %s is %s", m.Name(), proof.Show(p))
			}
		}
	})
}

func TestRandomMessagesAndTheirTruncationsEncodeBack(t *testing.T) {
	eachLayer(t, func(t *testing.T, layer string) {
		check := few(t)
		for _, p := range proof.Samples(t, layer, 2) {
			check(proof.RoundTrip(proof.Defs, p))
			check(proof.Truncations(proof.Defs, p))
		}
	})
}

func TestDamagedMessagesEncodeBack(t *testing.T) {
	eachLayer(t, func(t *testing.T, layer string) {
		check, r := few(t), rand.New(rand.NewPCG(2, 2))
		samples := proof.Samples(t, layer, 1)
		for i := range max(3*len(samples), 300*min(len(samples), 1)) {
			p := samples[i%len(samples)]
			octets := append(slices.Clone(p.Octets()), make([]byte, r.IntN(2)*r.IntN(4))...)
			for range min(len(octets), 1+r.IntN(3)) {
				octets[r.IntN(len(octets))] ^= byte(r.Uint32()) >> r.IntN(8)
			}
			check(proof.RoundTrip(proof.Defs, p.Layer().Decode(octets, p.Direction())))
		}
	})
}

// Messages are compiled on first use, by whoever comes first.
func TestConcurrentUse(t *testing.T) {
	defs := codec.New()
	var group sync.WaitGroup
	for _, name := range []string{"l3", "l3", "ccch", "bssap", "bssap"} {
		group.Go(func() {
			l, err := defs.Layer(name)
			if err == nil {
				err = defs.Load(name+"-mine.mdf", "IMPORT \"common.nas\"\nCOMP mine { lai }")
			}
			if err != nil {
				t.Error(err)
				return
			}
			for _, m := range l.Messages() {
				if octets, err := m.Encode(); err != nil || l.Decode(octets, m.Direction()).Message() != m.Name() {
					t.Errorf("%s gives %x, %v", m.Name(), octets, err)
				}
			}
		})
	}
	group.Wait()
}
