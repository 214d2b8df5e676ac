package macros

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/escape"
	"sigcon/internal/textfile"
)

// Failure is the error of "fail": a verdict, and not a mistake in the script.
type Failure struct{ Text string }

func (f *Failure) Error() string { return escape.Line(cmp.Or(f.Text, "failed")) }

// located gives an error its place, unless the text was typed.
func located(file string, line, column int, err error) error {
	if file == "" {
		return err
	}
	return &textfile.Error{File: file, Line: line, Column: column, Err: err}
}

// brief quotes the start of a user's text for a message.
func brief(text string) string {
	const most = 40
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "..."
	}
	return strconv.Quote(text)
}

// A lineError carries the line of a failed statement out of its blocks. It
// never leaves the package, so the outermost one is always the current text's.
type lineError struct {
	line int
	err  error
}

func (e *lineError) Error() string { return e.err.Error() }
func (e *lineError) Unwrap() error { return e.err }

func atLine(line int, err error) error {
	var inner *lineError
	if errors.Is(err, errReturn) || errors.As(err, &inner) {
		return err
	}
	return &lineError{line, err}
}

func splitLine(err error) (int, error) {
	var e *lineError
	if errors.As(err, &e) {
		return e.line, e.err
	}
	return 0, err
}

// A callError names the macros that an error came through, outermost first.
type callError struct {
	chain []call
	err   error
}

type call struct {
	macro *Macro
	line  int
	told  bool // its place stands in front of the message
}

func (c call) inUserFile() bool { return !c.macro.Builtin && c.macro.File != "" }

func (e *callError) Unwrap() error { return e.err }

func (e *callError) Error() string {
	links := make([]string, len(e.chain))
	for i, c := range e.chain {
		links[i] = c.macro.Name
		if c.inUserFile() && !c.told {
			links[i] += fmt.Sprintf(" (%s:%d)", c.macro.File, c.line)
		}
	}
	const ends = 3
	if n := len(links); n > 2*ends+1 {
		links = slices.Replace(links, ends, n-ends, fmt.Sprintf("%d more", n-2*ends))
	}
	return fmt.Sprintf("in macro %s: %v", strings.Join(links, " > "), e.err)
}

// bareCall returns err as a callError if the host added nothing to it.
func bareCall(err error) (*callError, bool) {
	var e *callError
	return e, errors.As(err, &e) && errors.Is(e, err)
}

func inMacro(m *Macro, err error) error {
	line, err := splitLine(err)
	chain := []call{{macro: m, line: line}}
	if inner, ok := bareCall(err); ok {
		return &callError{append(chain, inner.chain...), inner.err}
	}
	return &callError{chain, err}
}

// inText places an error at the outermost line of a user's file.
func inText(file string, err error) error {
	line, err := splitLine(err)
	if e, ok := bareCall(err); ok && file == "" {
		if i := slices.IndexFunc(e.chain, call.inUserFile); i >= 0 {
			file, line, e.chain[i].told = e.chain[i].macro.File, e.chain[i].line, true
		}
	}
	return located(file, line, 0, err)
}
