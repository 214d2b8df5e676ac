package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"os"
	"strings"

	"sigcon/internal/escape"
	"sigcon/internal/hextext"
	"sigcon/internal/textfile"
)

// numbered is text and the line on which it starts.
type numbered struct {
	line int
	text string
}

func inputName(path string) string {
	if path == "-" {
		return "stdin"
	}
	return path
}

func reportLine(name string, line int, err error) error {
	fmt.Fprintf(os.Stderr, "sigcon: %s\n", escape.Lines((&textfile.Error{File: name, Line: line, Err: err}).Error()))
	return wrongInput
}

// lines streams text through the shared reader, a line at a time. Text in wide
// characters, which no pipe writes, is read whole.
func lines(name string, in *bufio.Reader) iter.Seq2[numbered, error] {
	return func(yield func(numbered, error) bool) {
		scanner := bufio.NewScanner(in)
		if head, _ := in.Peek(2); bytes.ContainsAny(head, "\x00") || bytes.HasPrefix(head, []byte{0xff, 0xfe}) || bytes.HasPrefix(head, []byte{0xfe, 0xff}) {
			text, err := textfile.ReadFrom(name, in)
			if err != nil {
				yield(numbered{}, err)
				return
			}
			scanner = bufio.NewScanner(strings.NewReader(text))
		}
		scanner.Buffer(nil, textfile.MaxSize)
		n := 0
		for scanner.Scan() {
			text, err := plainText(name, scanner.Bytes())
			if at, ok := errors.AsType[*textfile.Error](err); ok {
				at.Line = n + 1
				yield(numbered{}, err)
				return
			}
			for line := range strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n") {
				if n++; !yield(numbered{n, line}, nil) {
					return
				}
			}
		}
		if err := scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
			yield(numbered{}, textfile.Errorf(name, n+1, 0, "line longer than the limit of %d MiB", textfile.MaxSize>>20))
		} else if err != nil {
			yield(numbered{}, &textfile.Error{File: name, Err: err})
		}
	}
}

func plainText(name string, line []byte) (string, error) {
	if bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
		return textfile.Decode(name, line)
	}
	return string(line), nil
}

// hexPDUs yields the text of each PDU: a line, or the lines of a dump or an array.
func hexPDUs(name string, in *bufio.Reader) iter.Seq2[numbered, error] {
	return func(yield func(numbered, error) bool) {
		var text strings.Builder
		var start int
		var inDump, inArray bool
		done := func() bool {
			pdu := numbered{start, text.String()}
			text.Reset()
			inDump, inArray = false, false
			return strings.TrimSpace(pdu.text) == "" || yield(pdu, nil)
		}
		for line, err := range lines(name, in) {
			if err == nil && text.Len() > textfile.MaxLine {
				err = textfile.Errorf(name, start, 0, "this PDU's text is longer than the limit of %d KiB", textfile.MaxLine>>10)
			}
			if err != nil {
				yield(line, err)
				return
			}
			if inDump && !hextext.ContinuesDump(text.String(), line.text) && !done() {
				return
			}
			if text.Len() == 0 {
				start, inDump, inArray = line.line, hextext.IsDump(line.text), hextext.OpensArray(line.text)
			} else {
				text.WriteByte('\n')
			}
			text.WriteString(line.text)
			if !inDump && (!inArray || strings.Contains(line.text, "}")) && !done() {
				return
			}
		}
		done()
	}
}
