package plan

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/hextext"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/stack"
)

// line is KEYWORD SUBJECT OPTION=VALUE...
type line struct {
	number  int
	subject string
	options []string
}

// option reads one OPTION=VALUE.
type option struct {
	name     string
	read     func(string) error
	required bool
}

func eachLine(file stack.File, keyword, usage string, most int, do func(line) error) error {
	n, found := 0, 0
	for text := range strings.Lines(file.Text) {
		n++
		words := strings.Fields(text)
		if i := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' || w[0] == '!' }); i >= 0 {
			words = words[:i]
		}
		var err error
		switch {
		case len(words) == 0:
			continue
		case !strings.EqualFold(words[0], keyword):
			err = names.Unknown("keyword", words[0], []string{keyword})
		case len(words) == 1:
			err = fmt.Errorf("expected %s %s and its options", keyword, usage)
		case found == most:
			err = fmt.Errorf("the limit is %d %s lines", most, keyword)
		default:
			err = do(line{n, words[1], words[2:]})
		}
		if found++; err != nil {
			return &textfile.Error{File: file.Path, Line: n, Err: err}
		}
	}
	if found == 0 {
		return &textfile.Error{File: file.Path, Err: fmt.Errorf("declares no %s", keyword)}
	}
	return nil
}

func (l line) read(options ...option) error {
	known := make([]string, len(options))
	for i, o := range options {
		known[i] = o.name
	}
	given := make([]bool, len(options))
	for _, word := range l.options {
		name, value, ok := strings.Cut(word, "=")
		i := names.Index(known, name)
		switch {
		case !ok:
			return fmt.Errorf("%q: expected OPTION=VALUE, with no space around the =", word)
		case i < 0:
			return names.Unknown("option", name, known)
		case given[i]:
			return fmt.Errorf("%s is given twice", known[i])
		}
		given[i] = true
		if err := options[i].read(value); err != nil {
			return fmt.Errorf("%s: %w", word, err)
		}
	}
	for i, o := range options {
		if o.required && !given[i] {
			return fmt.Errorf("%s= is missing", o.name)
		}
	}
	return nil
}

func number[T int | int8 | uint8 | uint16](into *T, least, most int) func(string) error {
	return func(text string) error {
		base := 10 // a leading zero is not octal
		if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
			text, base = digits, 16
		}
		n, err := strconv.ParseInt(text, base, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return fmt.Errorf("expected a number from %d to %d", least, most)
		}
		*into = T(n)
		return nil
	}
}

func octets(into *[]byte, most int) func(string) error {
	return func(text string) error {
		b, err := hextext.Parse(text)
		if err == nil && (len(b) == 0 || len(b) > most) {
			err = fmt.Errorf("expected at least one octet and at most %d", most)
		}
		*into = b
		return err
	}
}

func yesOrNo(into *bool) func(string) error {
	return func(text string) error {
		i := names.Index([]string{"no", "yes", "0", "1"}, text)
		if i < 0 {
			return errors.New("expected yes or no")
		}
		*into = i%2 == 1
		return nil
	}
}

func digits(text string, least, most int) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	switch {
	case err == nil && len(text) >= least && len(text) <= most:
		return n, nil
	case least == most:
		return 0, fmt.Errorf("expected %d digits", most)
	}
	return 0, fmt.Errorf("expected %d to %d digits", least, most)
}
