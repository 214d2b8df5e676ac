package capture

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func write(t failer, packets ...Packet) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file)
	if err != nil {
		t.Fatalf("%v", err)
	}
	for _, p := range packets {
		if err := w.Write(p); err != nil {
			t.Fatalf("%v", err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatalf("%v", err)
	}
	return file.Bytes()
}

func TestWrittenPacketsReadBack(t *testing.T) {
	layers := rapid.SampledFrom([]string{"l3", "ccch", "rsl", "bssap", "sccp", "tcap", "mtp3", "m3ua", "wcdma", "defs:My-Type"})
	nodes := rapid.SampledFrom([]string{"", "MS", "MSC", "Prüfer 2", "127.0.0.1", "127.0.0.1:2905", "[::1]:5000", "::1"})
	rapid.Check(t, func(t *rapid.T) {
		want := make([]Packet, rapid.IntRange(1, 8).Draw(t, "count"))
		for i := range want {
			want[i] = Packet{
				Frame:     i + 1,
				Time:      time.Unix(0, rapid.Int64Min(0).Draw(t, "time")).UTC(),
				Layer:     layers.Draw(t, "layer"),
				Direction: Direction(rapid.IntRange(0, 2).Draw(t, "direction")),
				Flow:      Flow(rapid.IntRange(0, 2).Draw(t, "flow")),
				From:      nodes.Draw(t, "from"),
				To:        nodes.Draw(t, "to"),
				Comment:   strings.ReplaceAll(rapid.String().Draw(t, "comment"), "\x00", ""),
				Octets:    append([]byte{}, rapid.SliceOf(rapid.Byte()).Draw(t, "octets")...),
			}
		}
		if got, _ := mustRead(t, write(t, want...)); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v\nwant %+v", got, want)
		}
	})
}

func TestWriterLimits(t *testing.T) {
	long := strings.Repeat("é", 40000)
	file := write(t, Packet{Layer: strings.Repeat("x", maxName), From: long, To: "[::1]:1", Comment: long, Octets: make([]byte, maxPDU)})
	packets, _ := mustRead(t, file)
	if p := packets[0]; p.Comment != long[:65534] || p.From != long[:64] || len(p.Octets) != maxPDU || p.Time.Unix() != 0 {
		t.Errorf("comment of %d octets, from %q, PDU of %d, time %v", len(p.Comment), p.From, len(p.Octets), p.Time)
	}
	w, err := NewWriter(&bytes.Buffer{})
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Write(pdu(0, "l3", make([]byte, maxPDU+1))); err == nil || w.Write(pdu(0, "l3", nil)) != nil {
		t.Errorf("got %v, want only the long PDU refused", err)
	}
}

var errFull = errors.New("disk full")

// smallDisk checks that the file is whole after each write.
type smallDisk struct {
	t      *testing.T
	file   []byte
	writes int
}

func (d *smallDisk) Write(b []byte) (int, error) {
	if d.writes++; d.writes == 4 {
		return 0, errFull
	}
	d.file = append(d.file, b...)
	mustRead(d.t, d.file)
	return len(b), nil
}

func TestWholeBlocksUntilTheDiskIsFull(t *testing.T) {
	disk := &smallDisk{t: t}
	w, err := NewWriter(disk)
	for i := 0; err == nil && i < 10000; i++ {
		err = w.Write(pdu(0, "l3", locationUpdate))
	}
	if !errors.Is(err, errFull) || !errors.Is(w.Flush(), errFull) || !errors.Is(w.Write(Packet{}), errFull) || disk.writes != 4 {
		t.Errorf("got %v after %d writes, want the fourth's error to stay", err, disk.writes)
	}
}
