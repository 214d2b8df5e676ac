package sessions

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"sigcon/codec"
	"sigcon/internal/textfile"
	"sigcon/sessions/internal/capture"
	"sigcon/trace"
)

// maxLine leaves room for a header with several large files in it.
const maxLine = 128 << 20

const gzipMagic = "\x1f\x8b"

// Reader gives the entries of a session, or of a capture as if it were one.
type Reader struct {
	// Header has Version 0 for a capture. Its Structure is the present one: it
	// follows the entries, and for a capture it grows with them.
	Header Header
	// Remarks say what could not be read. They are complete after io.EOF.
	Remarks []string

	name    string
	defs    *codec.Defs
	in      *bufio.Reader
	line    []byte
	lineNo  int
	capture *captureSource
}

// Open starts on a session or a capture; name is used in errors. The
// descriptions that a session holds are loaded into defs as they come.
func Open(name string, in io.Reader, defs *codec.Defs) (*Reader, error) {
	r := &Reader{name: name, defs: defs, in: bufio.NewReaderSize(in, 64<<10)}
	if IsCapture(r.in) {
		packets, err := NewCaptureReader(name, r.in)
		r.capture = &captureSource{packets: packets}
		r.Header.Structure.Stack = "capture"
		return r, err
	}
	var plain io.Reader = r.in
	if head, _ := r.in.Peek(len(gzipMagic)); string(head) == gzipMagic {
		unpacked, err := gzip.NewReader(r.in)
		if err != nil {
			return nil, &textfile.Error{File: name, Err: err}
		}
		plain = unfinished{unpacked}
	}
	r.in = bufio.NewReaderSize(textfile.Stream(plain), 64<<10)
	text, _, err := r.readLine()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &r.Header) != nil || r.Header.Version < 1 {
		return nil, textfile.Errorf(name, 1, 0, "expected the header of a sigcon session, or a pcap or pcapng file")
	}
	if r.Header.Version > Version {
		return nil, textfile.Errorf(name, 1, 0, "the session has version %d, and this sigcon reads up to %d: get a newer one", r.Header.Version, Version)
	}
	if err := r.accept(&r.Header.Structure); err != nil {
		return nil, err
	}
	if r.Header.Incomplete != "" {
		r.Remarks = append(r.Remarks, name+": "+r.Header.Incomplete)
	}
	for _, f := range r.Header.Defs {
		r.describe(f)
	}
	return r, nil
}

// unfinished reads a gzip stream that a killed writer never closed, as far as it goes.
type unfinished struct{ io.Reader }

func (u unfinished) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// IsCapture looks at the start of a file without consuming it.
func IsCapture(in *bufio.Reader) bool {
	head, _ := in.Peek(4) // what is there will do
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		head, _ = in.Peek(512)
	}
	return capture.Sniff(head)
}

// accept checks a structure, and fills in what an older session's lacks.
func (r *Reader) accept(s *trace.Structure) error {
	for _, v := range s.Vtasks {
		if v == nil {
			return textfile.Errorf(r.name, r.lineNo, 0, "a vtask of the structure is null")
		}
	}
	if !r.Header.Detailed {
		upgradeStructure(s)
	}
	return nil
}

func (r *Reader) describe(f File) {
	if err := r.defs.Load(f.Name, f.Text); err != nil {
		r.Remarks = append(r.Remarks, fmt.Sprintf("%s: its description %s does not load: %v", r.name, f.Name, err))
	}
}

// readLine returns the next line, and whether it had its line break.
func (r *Reader) readLine() (text []byte, whole bool, err error) {
	r.line = r.line[:0]
	r.lineNo++
	for {
		part, err := r.in.ReadSlice('\n')
		r.line = append(r.line, part...)
		switch {
		case len(r.line) > maxLine:
			return nil, false, textfile.Errorf(r.name, r.lineNo, 0, "line longer than the limit of %d MiB", maxLine>>20)
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case errors.Is(err, io.EOF) && len(r.line) > 0:
			return r.line, false, nil
		}
		return r.line, true, err
	}
}

// Next returns the next entry, and io.EOF after the last. A torn last line or a
// cut-off capture ends the entries early, with a remark.
func (r *Reader) Next() (Entry, error) {
	if r.capture != nil {
		return r.capture.next(r)
	}
	for {
		text, whole, err := r.readLine()
		if err != nil {
			return Entry{}, err
		}
		if len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		var l line
		if err := json.Unmarshal(text, &l); err != nil {
			if _, more := r.in.Peek(1); whole && more == nil {
				return Entry{}, &textfile.Error{File: r.name, Line: r.lineNo, Err: err}
			}
			r.Remarks = append(r.Remarks, fmt.Sprintf("%s:%d: the last line is torn; everything before it was read", r.name, r.lineNo))
			return Entry{}, io.EOF
		}
		return r.entry(&l)
	}
}

func (r *Reader) entry(l *line) (Entry, error) {
	switch {
	case l.Structure != nil:
		err := r.accept(l.Structure)
		r.Header.Structure = *l.Structure
		return Entry{Structure: l.Structure}, err
	case l.Defs != nil:
		r.describe(*l.Defs)
		return Entry{Defs: l.Defs}, nil
	case l.File != nil:
		return Entry{File: l.File}, nil
	case l.Done != nil:
		return Entry{Done: l.Done}, nil
	case l.Kind == nil:
		return Entry{}, textfile.Errorf(r.name, r.lineNo, 0, "expected one of the keys kind, done, file, defs or structure")
	}
	e := &trace.Event{
		Seq: l.Seq, Time: l.Time, Kind: *l.Kind, Task: l.Task, Mobile: l.Mobile, Interface: l.Interface, Sent: l.Sent, Name: l.Name,
		Text: l.Text, Codec: l.Codec, Direction: l.Direction, Octets: l.Octets, Faults: l.Faults, Result: l.Result,
	}
	if l.Params != nil {
		e.Params = l.Params
	}
	if edit := l.Edit; edit != nil {
		e.Edit = &trace.Edit{Rule: edit.Rule, Injected: edit.Injected, Dropped: edit.Dropped, Copies: edit.Copies, Delay: edit.Delay}
		if edit.Before != nil {
			e.Edit.Before = *edit.Before
		}
	}
	for _, v := range r.Header.Structure.Vtasks {
		if v.Name == l.Vtask {
			e.Vtask = v
		}
	}
	switch {
	case e.Vtask == nil && (l.Vtask != "" || e.Kind <= trace.Held):
		return Entry{}, textfile.Errorf(r.name, r.lineNo, 0, "vtask %q is not in the session's structure", l.Vtask)
	case e.Kind == trace.Outcome && e.Result == nil:
		return Entry{}, textfile.Errorf(r.name, r.lineNo, 0, "an outcome has no result")
	}
	return Entry{Event: e, Setup: l.Setup}, nil
}

// Each calls visit for every entry that is left.
func (r *Reader) Each(visit func(Entry) error) error {
	for {
		entry, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(entry)
		}
		if err != nil {
			return err
		}
	}
}
