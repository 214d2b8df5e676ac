package capture

import (
	"bytes"
	"encoding/hex"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawMessages(t *rapid.T) (messages [][]byte, want []string) {
	for _, body := range rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 0, 60), 1, 5).Draw(t, "bodies") {
		message := sigtranMessage(1, 1, body)
		messages, want = append(messages, message), append(want, hex.EncodeToString(message))
	}
	return messages, want
}

// split calls piece for each part of n octets, cut at multiples of unit.
func split(t *rapid.T, n, unit int, piece func(start, end int)) {
	for start := 0; start < n; {
		end := min(n, start+unit*rapid.IntRange(2, 40/unit).Draw(t, "size"))
		piece(start, end)
		start = end
	}
}

// disturb repeats some frames and shuffles them all.
func disturb(t *rapid.T, frames [][]byte) [][]byte {
	repeats := rapid.SliceOfN(rapid.SampledFrom(frames), 0, 4).Draw(t, "repeats")
	return rapid.Permutation(slices.Concat(frames, repeats)).Draw(t, "order")
}

func readOctets(t *rapid.T, frames [][]byte) []string {
	packets, _ := mustRead(t, pcapFile(101, frames...))
	return lines(packets, func(p Packet) string { return hex.EncodeToString(p.Octets) })
}

var nearWrap = rapid.SampledFrom([]uint32{0, 0x7ffffffd, 0xfffffffd, 0xffffffe0})

func TestTCPInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		messages, want := drawMessages(t)
		all, first := join(messages...), nearWrap.Draw(t, "first")
		var frames [][]byte
		split(t, len(all), 1, func(start, end int) {
			start -= rapid.IntRange(0, min(start, 3)).Draw(t, "overlap")
			frames = append(frames, tcp(50000, 2905, 0x18, first+uint32(start), 1, all[start:end]))
		})
		syn := tcp(50000, 2905, 0x02, first-1, 0, nil)
		sameLines(t, readOctets(t, append([][]byte{syn}, disturb(t, frames)...)), want)
	})
}

func TestSCTPAndIPFragmentsInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		messages, want := drawMessages(t)
		tsn := nearWrap.Draw(t, "first")
		var frames [][]byte
		for _, message := range messages {
			split(t, len(message), 1, func(start, end int) {
				var flags byte
				if start == 0 {
					flags |= 2
				}
				if end == len(message) {
					flags |= 1
				}
				tsn++
				packet := sctp(2905, 1, data(flags, tsn, 3, message[start:end]))
				split(t, len(packet), 8, func(start, end int) {
					place := start / 8
					if end < len(packet) {
						place |= 0x2000
					}
					frames = append(frames, ipv4Piece(1, 2, 132, int(tsn&0xffff), place, packet[start:end]))
				})
			})
		}
		got := readOctets(t, disturb(t, frames))
		slices.Sort(got)
		slices.Sort(want)
		sameLines(t, got, want)
	})
}

func TestLateRetransmissions(t *testing.T) {
	const sent = 3 * recentChunks
	var frames [][]byte
	for tsn := range uint32(sent) {
		frames = append(frames, ipv4(132, sctp(2905, 1, data(3, tsn, 3, aspUp), data(3, max(tsn, recentChunks)-recentChunks, 3, aspUp))))
	}
	if packets, _ := mustRead(t, pcapFile(101, frames...)); len(packets) != sent {
		t.Errorf("%d PDUs, want %d", len(packets), sent)
	}
}

func TestOverlongMessagesAreGivenUp(t *testing.T) {
	half := make([]byte, maxMessage/2+1)
	_, summary := mustRead(t, pcapFile(101,
		ipv4(132, sctp(2905, 1, data(2, 1, 3, half))), ipv4(132, sctp(2905, 1, data(1, 2, 3, half))),
		tcp(50000, 2905, 0x18, 1, 1, octets("01000101 00010001")), tcp(50000, 2905, 0x18, 9, 1, aspUp),
		tcp(50000, 3003, 0x18, 1, 1, ipa(0x77, aspUp))))
	sameSummary(t, summary, "5 frames, 1 PDU, 1 incomplete message; skipped 1 malformed IPA, 1 malformed M3UA")
}

// Each frame is cut at, and changed at, each of its octets, with the good
// frames around it.
func TestDamagedFrames(t *testing.T) {
	for _, s := range scenarios() {
		for i, good := range s.frames {
			for at := range good {
				damaged := [][]byte{good[:at:at]}
				for _, octet := range []byte{0, 1, 0xff, good[at] + 1, good[at] - 1} {
					damaged = append(damaged, slices.Clip(join(good[:at], []byte{octet}, good[at+1:])))
				}
				for _, bad := range damaged {
					d := newDissector()
					for n, b := range slices.Concat(s.frames[:i], [][]byte{bad}, s.frames[i+1:]) {
						d.frame(n+1, &frame{link: uint16(s.link), octets: b})
					}
					for d.finishFlow() {
					}
					checkSummary(t, d.out, Summary{Frames: len(s.frames), PDUs: len(d.out), Skipped: d.skipped})
				}
			}
		}
	}
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// Kept whole, each of these would hold 60 MB or more, or 20,000 flows.
func TestMemoryIsBounded(t *testing.T) {
	part := bytes.Repeat([]byte{0xff}, 3000)
	for name, build := range map[string]func(i int) []byte{
		"datagrams":      func(i int) []byte { return ipv4Piece(1, 2, 132, i, 0x2000, part) },
		"large pieces":   func(i int) []byte { return ipv4Piece(1, 2, 132, i/20, 0x2001, part) },
		"one datagram":   func(int) []byte { return ipv4Piece(1, 2, 132, 1, 0x2001, part) },
		"associations":   func(i int) []byte { return ipv4(132, sctp(2905, uint32(i/10), data(0, uint32(i), 3, part))) },
		"one message":    func(i int) []byte { return ipv4(132, sctp(2905, 1, data(0, uint32(i), 3, part))) },
		"connections":    func(i int) []byte { return tcp(10000+i, 3003, 0x18, 1, 1, part) },
		"holes":          func(i int) []byte { return tcp(10000+i/50, 3003, 0x18, uint32(4000*i), 1, part) },
		"holes in a row": func(i int) []byte { return tcp(10000, 3003, 0x18, uint32(4000*i), 1, part) },
		"data links":     func(i int) []byte { return gsmtap(1, 8, i, lapdm(23, 0, 0, 1, part[:20])) },
	} {
		before, d := liveHeap(), newDissector()
		for i := range 20000 {
			d.out, d.kept = d.out[:0], d.kept[:0]
			d.frame(i+1, &frame{link: 101, octets: build(i)})
		}
		grown := liveHeap() - before
		flows := len(d.datagrams.index) + len(d.associations.index) + len(d.streams.index) + len(d.dataLinks.index)
		if grown > maxHeld*5/4 || flows > maxFlows || d.incomplete == 0 {
			t.Errorf("%s: %d octets in %d flows, %d messages given up", name, grown, flows, d.incomplete)
		}
	}
}
