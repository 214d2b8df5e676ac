// Package textfile is the one reader of users' text files. It undoes what
// editors and operating systems do to plain text, so parsers see clean UTF-8.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Limits on one text file, in bytes.
const (
	MaxSize = 16 << 20
	MaxLine = 1 << 20
)

// Error is a problem at a place in a text file. Line and Column count from 1;
// zero means unknown.
type Error struct {
	File         string
	Line, Column int
	Err          error
}

func (e *Error) Error() string {
	switch {
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	case e.Column == 0:
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf makes an Error.
func Errorf(file string, line, column int, format string, args ...any) error {
	return &Error{File: file, Line: line, Column: column, Err: fmt.Errorf(format, args...)}
}

// Read returns a file's text as Decode leaves it.
func Read(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	return ReadFrom(path, f)
}

// ReadFrom is Read for an open stream; name is used in errors.
func ReadFrom(name string, r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return "", err
	}
	return Decode(name, data)
}

var (
	lineEnds    = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2007", " ", "\u2009", " ", "\u3000", " ", "\ufeff", "", "\u200b", "")
	// quotation is one that is closed on its line. After a letter or digit, ' is an apostrophe.
	quotation = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|[\pL\pN_]'+|'[^'\n]*'`)
)

// withPlainSpaces takes out the odd spaces that come with pasting. Quoted text stays as written.
func withPlainSpaces(text string) string {
	if plainSpaces.Replace(text) == text {
		return text
	}
	var out strings.Builder
	done := 0
	for _, span := range quotation.FindAllStringIndex(text, -1) {
		out.WriteString(plainSpaces.Replace(text[done:span[0]]))
		out.WriteString(text[span[0]:span[1]])
		done = span[1]
	}
	out.WriteString(plainSpaces.Replace(text[done:]))
	return out.String()
}

// Decode returns UTF-8 with "\n" after every line, no byte order mark and,
// outside quotes, ordinary spaces. A line that is not UTF-8 is read as Windows-1252.
func Decode(name string, data []byte) (string, error) {
	if len(data) > MaxSize {
		return "", Errorf(name, 0, 0, "larger than the limit of %d MiB for a text file", MaxSize>>20)
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", &Error{File: name, Err: err}
		}
	}
	text := withPlainSpaces(lineEnds.Replace(toUTF8(bytes.TrimSuffix(data, []byte{0x1a})))) // 0x1a ends a DOS file
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	n := 0
	for line := range strings.Lines(text) {
		n++
		if len(line) > MaxLine {
			return "", Errorf(name, n, 0, "line longer than the limit of %d KiB", MaxLine>>10)
		}
		if strings.IndexByte(line, 0) >= 0 {
			return "", &Error{File: name, Line: n, Err: errBinary}
		}
	}
	return text, nil
}

var errBinary = errors.New("holds a NUL byte: expected a text file in UTF-8, UTF-16 or Latin-1")

func toUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte("\ufeff"))) {
		if utf8.Valid(line) {
			text.Write(line)
			continue
		}
		for _, b := range line {
			text.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
	}
	return text.String()
}

// wideEncoding knows UTF-16 and UTF-32 by the byte order mark, and UTF-16
// without one by the zero halves of two leading ASCII characters.
func wideEncoding(d []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(d, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(d, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(d, []byte{0xff, 0xfe}), len(d) >= 4 && d[0] != 0 && d[1] == 0 && d[2] != 0 && d[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(d, []byte{0xfe, 0xff}), len(d) >= 4 && d[0] == 0 && d[1] != 0 && d[2] == 0 && d[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Stream turns UTF-16 with a byte order mark into UTF-8, for input that must be
// taken line by line as it comes. Each line still wants Decode.
func Stream(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	if head, _ := in.Peek(1); len(head) == 0 || head[0] < 0xfe {
		return in
	}
	return transform.NewReader(in, unicode.BOMOverride(transform.Nop))
}
