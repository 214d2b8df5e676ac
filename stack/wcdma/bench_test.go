package wcdma

import (
	"strconv"
	"testing"

	"sigcon/stack"
)

func quiet(b *testing.B) *rig {
	s, err := stack.New(Definition, stack.Config{Seed: 1})
	if err != nil {
		b.Fatal(err)
	}
	return &rig{t: b, Stack: s}
}

func BenchmarkCallAndRelease(b *testing.B) {
	r := quiet(b)
	b.ReportAllocs()
	for b.Loop() {
		r.request("mtc")
		r.request("release")
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "calls/s")
	r.wantClean()
}

func BenchmarkAttach(b *testing.B) {
	for _, mobiles := range []int{10_000, 100_000} {
		b.Run(strconv.Itoa(mobiles), func(b *testing.B) {
			for b.Loop() {
				r := quiet(b)
				for ms := range mobiles {
					r.request("lu ms=" + strconv.Itoa(ms+1))
				}
			}
		})
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		quiet(b)
	}
}
