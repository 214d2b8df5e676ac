package template

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"sigcon/codec"
	"sigcon/internal/hextext"
	"sigcon/internal/textfile"
)

// pattern compiles on first use, which keeps the program's start quick.
func pattern(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}

var (
	maskPattern = pattern(`(?i)\b0x(xx|nn)\b|xx|nn|\?\?`)
	hexLike     = pattern(`(?i)0x|[0-9a-fxn?]`)
)

// parseMasked reads hex in which XX, nn or ?? stands for an octet.
func parseMasked(text string) (octets []byte, masked []bool, err error) {
	if octets, err = hextext.Parse(maskPattern().ReplaceAllString(text, "00")); err != nil {
		return nil, nil, err
	}
	other, err := hextext.Parse(maskPattern().ReplaceAllString(text, "ff"))
	if err != nil || len(other) != len(octets) {
		return nil, nil, cmp.Or(err, errors.New("a mask stands where no octet can"))
	}
	for i := range octets {
		masked = append(masked, octets[i] != other[i])
	}
	return octets, masked, nil
}

// isTitle tells a first line of prose from hex, also from hex with a slip in it.
func isTitle(text string) bool {
	if _, _, err := parseMasked(text); err == nil || hextext.OpensArray(text) {
		return false
	}
	letters := strings.NewReplacer(" ", "", "\t", "", ",", "", ":", "").Replace(text)
	return 5*utf8.RuneCountInString(hexLike().ReplaceAllString(letters, "")) > utf8.RuneCountInString(letters)
}

// hexReader gathers lines of hex until they are a whole message.
type hexReader struct {
	*Samples
	file    string
	pending header
	open    *sample // its octets so far
	block   string  // a dump or an array, which is read as one
	number  int
	part    string // the last that a header spoke of
}

func (s *Samples) readHex(file, text string) error {
	r := hexReader{Samples: s, file: file}
	before, first := len(s.messages), true
	for raw := range strings.Lines(text) {
		r.number++
		content := strings.TrimSpace(raw)
		if content == "" {
			continue
		}
		isHeader, err := r.pending.read(content, first && isTitle(content))
		if first = false; err == nil && !isHeader {
			err = r.hexLine(content)
		}
		if _, placed := errors.AsType[*textfile.Error](err); err != nil && !placed {
			err = textfile.Errorf(file, r.number, 0, "%w", err)
		}
		if err != nil {
			return err
		}
	}
	if err := r.finish(); err != nil {
		return err
	}
	if len(s.messages) == before {
		return textfile.Errorf(file, 0, 0, "there is no message in hex, and no context")
	}
	return nil
}

func (r *hexReader) hexLine(content string) error {
	inArray := hextext.OpensArray(r.block) && !strings.Contains(r.block, "}")
	if inArray || hextext.IsDump(r.block) && hextext.ContinuesDump(r.block, content) {
		if r.block += "\n" + content; len(r.block) > textfile.MaxLine {
			return errors.New("a dump or an array of more than 1 MiB")
		}
		return nil
	}
	isBlock := hextext.IsDump(content) && strings.ContainsAny(content, " \t") || hextext.OpensArray(content)
	var octets []byte
	var masked []bool
	if !isBlock {
		var err error
		if octets, masked, err = parseMasked(content); err != nil || len(octets) == 0 {
			return err
		}
	}
	if r.block != "" || r.open != nil && (isBlock || r.endsBefore(octets)) {
		if err := r.finish(); err != nil {
			return err
		}
	}
	if r.open == nil {
		r.part = cmp.Or(r.pending.part, r.pending.hintedPart(), r.part)
		r.open, r.pending = &sample{header: r.pending, file: r.file, line: r.number}, header{}
		r.open.part = cmp.Or(r.Part, r.part)
	}
	if isBlock {
		r.block = content
	}
	r.open.octets, r.open.masked = append(r.open.octets, octets...), append(r.open.masked, masked...)
	return r.checkSize()
}

func (r *hexReader) checkSize() error {
	if len(r.open.octets) > codec.MaxOctets {
		return textfile.Errorf(r.file, r.open.line, 0, "a message of more than %d octets", codec.MaxOctets)
	}
	return nil
}

// endsBefore reports whether a line of octets begins another message: the one
// so far is whole, or a header stands between them and this one is.
func (r *hexReader) endsBefore(octets []byte) bool {
	const shortest, longestSplit = 5, 4096
	if len(octets) < shortest || len(r.open.octets) > longestSplit && r.pending.isEmpty() {
		return false
	}
	if m, _ := r.identify(*r.open); m != nil && !m.isCutShort() {
		return true
	}
	next, _ := r.identify(sample{octets: octets, masked: make([]bool, len(octets))})
	return next != nil && (r.pending.index != "" || !r.pending.isEmpty() && next.hasRouting())
}

// isCutShort reports whether more octets would belong to the message.
func (m *sample) isCutShort() bool {
	elements := m.components
	if m.message != nil {
		elements = []*element{m.message}
	}
	if elements[len(elements)-1].faulty {
		return true
	}
	p := m.decode(m.octets)
	_, end := tcapSpan(p)
	for _, f := range p.Faults() {
		if m.hasRouting() && f.Kind != codec.ExtraOctets && !m.maskedNear(p, f) && (f.Bit >= 8*end || !strings.Contains(f.Path, ".data.")) {
			return true
		}
	}
	return false
}

func (r *hexReader) finish() (err error) {
	if r.open == nil {
		return nil
	}
	if r.block != "" {
		if r.open.octets, r.open.masked, err = parseMasked(r.block); err == nil {
			err = r.checkSize()
		}
	}
	var m *sample
	if err == nil {
		m, err = r.identify(*r.open)
	}
	if err != nil {
		return textfile.Errorf(r.file, r.open.line, 0, "%w", err)
	}
	r.open, r.block = nil, ""
	return r.add(m)
}

// identify returns the reading of some octets as TCAP that has the fewest faults.
func (s *Samples) identify(given sample) (best *sample, err error) {
	layers := Layers()
	if s.Layer != "" {
		layers = []string{s.Layer}
	}
	part := given.part
	for _, name := range layers {
		if name == "tcap" && part != "" {
			name += "-" + part
		} else if name == "component" {
			name = cmp.Or(part, name)
		}
		m := given
		if m.layer, err = s.Defs.Layer(name); err != nil {
			return nil, err
		}
		if m.locate() && (best == nil || m.faults+len(m.problems) < best.faults+len(best.problems)) {
			best = &m
		}
	}
	if best == nil {
		return nil, errors.New("found no TCAP here, starting at " + strings.Join(layers, ", ") + "; `sigcon decode` shows what the octets are")
	}
	return best, nil
}
