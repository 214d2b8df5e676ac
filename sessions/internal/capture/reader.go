package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"time"

	"sigcon/internal/names"
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

var gzipMagic = []byte{0x1f, 0x8b}

// frame is one record of a file.
type frame struct {
	link    uint16
	time    time.Time
	flow    Flow
	comment string
	octets  []byte
	snapped bool   // shorter than it was on the wire
	other   string // names a record that takes a frame number but is not read
}

// format reads the records of one kind of file. A frame's octets are valid
// until the next call.
type format interface {
	next(*frame) error
}

// Reader gives the PDUs of a capture in order. It never seeks, and asks for no
// more input than the next PDU needs, so it can follow a pipe.
type Reader struct {
	in        *source
	format    format
	frame     frame
	dissector *dissector
	taken     int // of dissector.out
	pdus      int
	err       error
}

// Sniff reports whether a file that starts with head looks like a capture. It
// needs 4 octets, and up to 512 to look into a gzipped file; a gzipped head too
// short for that passes.
func Sniff(head []byte) bool {
	if !bytes.HasPrefix(head, gzipMagic) {
		return isPcap(head) || isPcapng(head)
	}
	var inner [12]byte
	n := 0
	unpacked, err := gzip.NewReader(bytes.NewReader(head))
	for err == nil && n < len(inner) {
		var more int
		more, err = unpacked.Read(inner[n:])
		n += more
	}
	return isPcap(inner[:n]) || isPcapng(inner[:n]) || n < 4 && errors.Is(err, io.ErrUnexpectedEOF)
}

// NewReader starts on a pcap or pcapng file, which may be gzipped.
func NewReader(r io.Reader) (*Reader, error) {
	in := &source{buffer: bufio.NewReaderSize(r, maxBlock)}
	head, err := in.peek(4)
	if bytes.HasPrefix(head, gzipMagic) {
		unpacked, gzipErr := unpack(in.buffer)
		if gzipErr != nil {
			return nil, in.failed(gzipErr, 0)
		}
		in.buffer = bufio.NewReaderSize(unpacked, maxBlock)
		head, err = in.peek(4)
	}
	reader := &Reader{in: in, dissector: newDissector()}
	var cut *CutError
	switch {
	case errors.Is(err, io.EOF):
		err = fmt.Errorf("%w: it is empty", ErrNotCapture)
	case errors.As(err, &cut):
		err = fmt.Errorf("%w: it ends after %s", ErrNotCapture, names.Plural(int(cut.Offset), "octet"))
	case err != nil:
	case isPcap(head):
		reader.format, err = newPcap(in)
	case isPcapng(head):
		reader.format = &pcapng{in: in, nodes: reader.dissector.nodes}
	default:
		err = fmt.Errorf("%w: it starts with % x", ErrNotCapture, head)
	}
	if err != nil {
		return nil, err
	}
	return reader, nil
}

// Next returns the next PDU. After the last comes io.EOF, or a *CutError or a
// *CorruptError if the file ends badly.
func (r *Reader) Next() (Packet, error) {
	d := r.dissector
	for r.taken == len(d.out) {
		r.taken, d.out, d.kept = 0, d.out[:0], d.kept[:0]
		if r.err == nil {
			r.err = r.format.next(&r.frame)
		}
		if r.err == nil {
			r.in.frames++
			d.frame(r.in.frames, &r.frame)
		} else if !d.finishFlow() {
			return Packet{}, r.err
		}
	}
	r.taken++
	r.pdus++
	return d.out[r.taken-1], nil
}

// Summary counts what has been read so far.
func (r *Reader) Summary() Summary {
	d := r.dissector
	return Summary{Frames: r.in.frames, PDUs: r.pdus, Skipped: maps.Clone(d.skipped), Incomplete: d.incomplete}
}

// source lends out the file's octets from one fixed buffer, so that no length
// in the file decides an allocation.
type source struct {
	buffer *bufio.Reader
	offset int64
	frames int
}

// peek returns the first n octets of a record, or io.EOF if there is none.
func (s *source) peek(n int) ([]byte, error) {
	b, err := s.buffer.Peek(n)
	switch {
	case err == nil:
		return b, nil
	case len(b) == 0 && errors.Is(err, io.EOF):
		return nil, io.EOF
	}
	return nil, s.failed(err, len(b))
}

// discard passes n octets. If they were peeked at, they stay valid until the
// next peek.
func (s *source) discard(n int) error {
	done, err := s.buffer.Discard(n)
	s.offset += int64(done)
	if err != nil {
		return s.failed(err, 0)
	}
	return nil
}

func (s *source) failed(err error, unread int) error {
	offset := s.offset + int64(unread)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return &CutError{Frames: s.frames, Offset: offset}
	}
	return fmt.Errorf("reading the capture at octet %d, after %s: %w", offset, names.Plural(s.frames, "whole frame"), err)
}

func (s *source) corrupt(cause string) error {
	return &CorruptError{Frames: s.frames, Offset: s.offset, Cause: cause}
}

// padded rounds a length up to a multiple of four.
func padded(n int) int { return (n + 3) &^ 3 }

// after returns what follows the first n octets and their padding, which the
// last item of a list may lack.
func after(b []byte, n int) []byte { return b[min(padded(n), len(b)):] }
