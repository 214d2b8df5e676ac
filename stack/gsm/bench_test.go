package gsm

import (
	"fmt"
	"runtime"
	"testing"
)

// BenchmarkAttach shows whether time and memory grow in line with the number of mobiles.
func BenchmarkAttach(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var r *rig
			for b.Loop() {
				r = newRig(b)
				for ms := 1; ms <= n; ms++ {
					r.must(ms, "lu")
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n), "µs/mobile")
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/(1<<20), "MiB")
			runtime.KeepAlive(r)
		})
	}
}

func BenchmarkCallAndRelease(b *testing.B) {
	r := newRig(b)
	b.ReportAllocs()
	for b.Loop() {
		r.must(1, "mtc")
		r.must(1, "release")
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		newRig(b)
	}
}
