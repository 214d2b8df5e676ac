package capture

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

var typical = Packet{Layer: "l3", Direction: Uplink, Flow: Outbound, From: "MS", To: "MSC", Comment: "edited", Octets: locationUpdate}

func longFiles(t failer, n int) map[string][]byte {
	var bare, overSCTP, overTCP [][]byte
	var packets []Packet
	for i := range n {
		packets = append(packets, typical)
		bare = append(bare, upper("gsm_a_dtap", locationUpdate))
		overSCTP = append(overSCTP, ethernet(0x0800, ipv4(132, sctp(2905, 1, sack, data(3, uint32(i), 3, m3uaData)))))
		overTCP = append(overTCP, tcp(50000, 2905, 0x18, uint32(i*len(m3uaData)), 1, m3uaData))
	}
	return map[string][]byte{
		"UpperPDU": pcapFile(252, bare...), "pcapng": write(t, packets...),
		"SCTP": pcapFile(1, overSCTP...), "TCP": pcapFile(101, overTCP...),
	}
}

func TestNoAllocationPerFrame(t *testing.T) {
	const batch = 2*recentChunks + 1 // the first batch fills the tables
	for name, file := range longFiles(t, 2*batch) {
		r, err := NewReader(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		allocations := testing.AllocsPerRun(1, func() {
			for range batch {
				if _, err := r.Next(); err != nil {
					t.Fatal(err)
				}
			}
		})
		if allocations > batch/100 {
			t.Errorf("%s: %v allocations for %d frames", name, allocations, batch)
		}
	}
}

// One operation is a file of 130,000 frames.
func BenchmarkReader(b *testing.B) {
	for name, file := range longFiles(b, 130000) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(file)))
			for b.Loop() {
				r, err := NewReader(bytes.NewReader(file))
				for err == nil {
					_, err = r.Next()
				}
				if !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkWriter(b *testing.B) {
	b.ReportAllocs()
	w, err := NewWriter(io.Discard)
	for err == nil && b.Loop() {
		err = w.Write(typical)
	}
	if err != nil {
		b.Fatal(err)
	}
}
