package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

// blocksFile has every kind of block, in two sections.
func blocksFile() []byte {
	o := ng{be}
	length := o.u32(uint32(len(msu)))
	return join(o.section(), o.describe(141), o.describe(142, o.option(9, []byte{9}), o.option(14, o.AppendUint64(nil, 100))),
		o.packet(0, 1_500_000, msu, o.option(1, []byte("one")), o.option(2, o.u32(2)), o.option(1, []byte("two"))),
		o.packet(1, 1_700_000_000_000_000_001, sccpData, o.option(2, o.u32(5))),
		o.block(5, o.u32(0), o.u32(0), o.u32(0)),
		o.block(0xbad, o.u32(32473), []byte("text")),
		o.block(3, length, msu),
		o.block(2, o.u16(0), o.u16(9), o.u32(0), o.u32(2_000_000), length, length, msu),
		o.section(), o.describe(142, o.option(9, []byte{0x8a})),
		o.packet(0, 3*1024+256, sccpData))
}

func TestBlocks(t *testing.T) {
	o := ng{le}
	packets, summary := mustRead(t, join(blocksFile(), o.section(), o.block(10, make([]byte, maxBlock)), o.describe(141), o.packet(0, 1, msu)))
	sameLines(t, lines(packets, func(p Packet) string {
		return fmt.Sprintf("%d %s %s %d %q", p.Frame, p.Layer, p.Time.Format(time.RFC3339Nano), p.Flow, p.Comment)
	}), []string{
		`1 mtp3 1970-01-01T00:00:01.5Z 2 "one\ntwo"`,
		`2 sccp 2023-11-14T22:15:00.000000001Z 1 ""`,
		`4 mtp3 0001-01-01T00:00:00Z 0 ""`,
		`5 mtp3 1970-01-01T00:00:02Z 0 ""`,
		`6 sccp 1970-01-01T00:00:03.25Z 0 ""`,
		`7 mtp3 1970-01-01T00:00:00.000001Z 0 ""`,
	})
	sameSummary(t, summary, "7 frames, 6 PDUs; skipped 1 non-packet record")
}

func TestPcapVariants(t *testing.T) {
	for file, nanoseconds := range map[string]int64{
		"d4c3b2a1 02000400 0000000000000000 ffff0000 8e000000 01000000 02000000 01000000 01000000 aa":                  2000,
		"4d3cb2a1 02000400 0000000000000000 ffff0000 8e000000 01000000 02000000 01000000 01000000 aa":                  2,
		"a1b23c4d 00020004 0000000000000000 0000ffff 0400008e 00000001 00000002 00000001 00000001 aa":                  2,
		"34cdb2a1 02000400 0000000000000000 ffff0000 8e000000 01000000 02000000 01000000 01000000 0000000000000000 aa": 2000,
	} {
		want := []Packet{{Frame: 1, Time: time.Unix(1, nanoseconds).UTC(), Layer: "sccp", Octets: []byte{0xaa}}}
		for _, b := range [][]byte{octets(file), gzipped(octets(file))} {
			if got, _ := mustRead(t, b); !reflect.DeepEqual(got, want) || !Sniff(b) || !Sniff(b[:4]) {
				t.Errorf("%x: got %v, want %v and a sniff that passes", b, got, want)
			}
		}
	}
}

func TestOtherFiles(t *testing.T) {
	for _, file := range [][]byte{nil, []byte(`{"version":1}`), gzipped([]byte("051801\n")), gzipped(nil), []byte("05\n")} {
		if _, _, err := read(file); !errors.Is(err, ErrNotCapture) || Sniff(file) {
			t.Errorf("%q: error %v, sniff %v", file, err, Sniff(file))
		}
	}
}

func TestCutAnywhere(t *testing.T) {
	o := ng{le}
	record := pcapFile(141, msu)[24:]
	for _, parts := range [][][]byte{
		{pcapFile(141), record, record},
		{o.section(), o.describe(141), o.packet(0, 0, msu), o.packet(0, 0, msu)},
	} {
		for i, part := range parts {
			frames := max(0, i-(len(parts)-2))
			for n := 1; n < len(part); n++ {
				file := join(join(parts[:i]...), part[:n])
				if len(file) < 4 {
					continue
				}
				packets, _, err := read(file)
				var cut *CutError
				if !errors.As(err, &cut) || *cut != (CutError{frames, int64(len(file))}) || len(packets) != frames {
					t.Fatalf("cut at %d: %d PDUs and %v, want %d", len(file), len(packets), err, frames)
				}
			}
		}
	}
}

func TestCutGzip(t *testing.T) {
	file := gzipped(pcapFile(141, msu, longMSU))
	packets, _, err := read(file[:len(file)-8])
	if want := "capture is cut off at octet 166, after 2 whole frames"; len(packets) != 2 || err == nil || err.Error() != want {
		t.Errorf("%d PDUs and %v, want 2 and %s", len(packets), err, want)
	}
}

func TestCorruptFiles(t *testing.T) {
	o := ng{be}
	good := join(o.section(), o.describe(141), o.packet(0, 0, msu))
	for want, file := range map[string][]byte{
		"a frame of 4294967295 octets, and":  join(pcapFile(141, msu), make([]byte, 8), octets("ffffffff ffffffff")),
		"a block of 2147483644 octets":       join(good, octets("00000006 7ffffffc 00000000")),
		"a block length of 0":                join(good, make([]byte, 12)),
		"two lengths differ, 12 and 16":      join(good, octets("00000005 0000000c 00000010")),
		"interface 1, which":                 join(good, o.packet(1, 0, msu)),
		"in a block with room for 0":         join(good, o.block(6, make([]byte, 12), octets("ffffffff ffffffff"))),
		"a time resolution of 0xc0":          join(good, o.describe(1, o.option(9, []byte{0xc0}))),
		"more than 4096 interfaces":          join(good, bytes.Repeat(o.describe(1), 4096)),
		"without the byte-order magic":       join(good, o.block(0x0a0d0d0a, make([]byte, 16))),
		"a simple packet block without a le": join(good, o.block(3)),
	} {
		packets, _, err := read(file)
		var corrupt *CorruptError
		if !errors.As(err, &corrupt) || !strings.Contains(err.Error(), want) || len(packets) != 1 || corrupt.Frames != 1 {
			t.Errorf("%d PDUs and %v, want 1 and %q", len(packets), err, want)
		}
	}
}

func TestSnapLength(t *testing.T) {
	o := ng{le}
	snap := func(id int, b []byte) []byte {
		return o.block(6, o.u32(uint32(id)), make([]byte, 8), o.u32(uint32(len(b)-4)), o.u32(uint32(len(b))), b[:len(b)-4])
	}
	packets, summary := mustRead(t, join(o.section(), o.describe(141), o.describe(252), o.describe(101),
		snap(0, msu), snap(1, upper("m3ua", m3uaData)), snap(2, gsmtap(1, 1, 1, pagingRequest)),
		snap(2, tcp(50000, 2905, 0x18, 1, 1, m3uaData)), snap(2, ipv4(132, sctp(2905, 1, data(3, 1, 3, aspUp), data(3, 2, 3, m3uaData))))))
	sameLines(t, lines(packets, frameAndOctets), []string{frameAndOctets(pdu(5, "m3ua", aspUp))})
	sameSummary(t, summary, "5 frames, 1 PDU, 1 incomplete message; skipped 4 cut by the snap length")
}

// A pipe may stall after any frame, so its PDUs must come without another read.
func TestReadsNoFurtherThanNeeded(t *testing.T) {
	stalled := errors.New("stalled")
	for _, file := range [][]byte{pcapFile(141, msu), write(t, pdu(1, "mtp3", msu))} {
		more := strings.NewReader("x")
		r, err := NewReader(iotest.OneByteReader(io.MultiReader(bytes.NewReader(file), more, iotest.ErrReader(stalled))))
		if err != nil {
			t.Fatal(err)
		}
		if p, err := r.Next(); err != nil || !bytes.Equal(p.Octets, msu) || more.Len() == 0 {
			t.Fatalf("got %x and %v, with %d of the next octet unread", p.Octets, err, more.Len())
		}
		for range 2 {
			if _, err := r.Next(); !errors.Is(err, stalled) {
				t.Fatalf("got %v, want the input's error", err)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, s := range scenarios() {
		f.Add(pcapFile(uint32(s.link), s.frames...))
	}
	f.Add(blocksFile())
	f.Add(gzipped(blocksFile()))
	f.Add(write(f, Packet{Layer: "wcdma", From: "MS", To: "[::1]:1", Comment: "c", Flow: Inbound, Octets: aspUp}))
	f.Fuzz(func(t *testing.T, file []byte) {
		Sniff(file)
		packets, summary, _ := read(file)
		checkSummary(t, packets, summary)
	})
}

func checkSummary(t failer, packets []Packet, summary Summary) {
	t.Helper()
	skipped := 0
	for name, n := range summary.Skipped {
		if skipped += n; !isLabel(name) {
			t.Fatalf("skipped under the name %q", name)
		}
	}
	if summary.PDUs != len(packets) || skipped > summary.Frames {
		t.Fatalf("%d PDUs, but %v", len(packets), summary)
	}
	for _, p := range packets {
		if p.Frame < 1 || p.Frame > summary.Frames || !isLabel(p.Layer) || len(p.Octets) > maxBlock {
			t.Fatalf("%+v in %v", p, summary)
		}
	}
}
