package template

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/escape"
	"sigcon/internal/names"
)

// Samples gathers messages and contexts, and writes them in other forms. Set its
// options before adding to it. What it writes is safe for a terminal.
type Samples struct {
	Defs *codec.Defs

	Layer string // at which hex begins: one of Layers, or "" for the one that fits
	Part  string // the application part, one of Parts, where the input does not tell
	Name  string // of the template or the operation
	Code  string // of the operation: a number or an object identifier
	Names bool   // trees and contexts get the names that the descriptions have
	AsIs  bool   // templates keep the slips that would be corrected

	// Warnings say what was wrong with the input, and what was done about it.
	Warnings []string

	messages []*sample
	contexts []*context
}

// Layers lists what Samples.Layer takes.
func Layers() []string { return []string{"m3ua", "mtp3", "sccp", "tcap", "component"} }

// Parts lists what Samples.Part takes.
func Parts() []string { return []string{"map", "map-v2", "cap", "cap-v2", "inap"} }

const maxWarnings = 100

func (s *Samples) warn(origin, format string, args ...any) {
	switch n := len(s.Warnings); {
	case n < maxWarnings:
		s.Warnings = append(s.Warnings, escape.Line(origin+": "+fmt.Sprintf(format, args...)))
	case n == maxWarnings:
		s.Warnings = append(s.Warnings, "further warnings are left out")
	}
}

func (s *Samples) checkOptions() error {
	s.Layer, s.Part = strings.ToLower(s.Layer), strings.ToLower(s.Part)
	if s.Layer != "" && !slices.Contains(Layers(), s.Layer) {
		return names.Unknown("layer", s.Layer, Layers())
	}
	return operation{part: s.Part, code: s.Code}.check()
}

// AddText reads messages in hex, long contexts or optimized contexts.
func (s *Samples) AddText(fileName, text string) error {
	if err := s.checkOptions(); err != nil {
		return err
	}
	if IsDefinition(text) {
		return s.readContexts(fileName, text)
	}
	return s.readHex(fileName, text)
}

// AddPDU takes a frame of a capture, if it holds TCAP.
func (s *Samples) AddPDU(fileName string, frame int, p *codec.PDU) (taken bool, err error) {
	if err := s.checkOptions(); err != nil {
		return false, err
	}
	if !p.Has("otid") && !p.Has("dtid") && !p.Has("unidirectional") {
		return false, nil
	}
	m := &sample{file: fileName, frame: frame, layer: p.Layer(), octets: slices.Clone(p.Octets())}
	m.masked, m.part = make([]bool, len(m.octets)), s.Part
	if !m.locate() {
		return false, nil
	}
	return true, s.add(m)
}

func (s *Samples) add(m *sample) error {
	if len(s.messages) == maxTemplates {
		return fmt.Errorf("%s: more than %d messages", m.origin(), maxTemplates)
	}
	for _, problem := range m.problems {
		s.warn(m.origin(), "%s", problem)
	}
	m.repair()
	if p, bare := m.decode(m.corrected), m.layer.Name() == "component" || m.layer.Name() == "tcap"; bare &&
		p.ApplicationPart() != "" && !p.Has("application-context-name") {
		s.warn(m.origin(), "nothing tells the application part: it is read as %s, unless you give --part", p.ApplicationPart())
	}
	s.messages, s.contexts = append(s.messages, m), append(s.contexts, m.contexts(s.Names)...)
	return nil
}

func (s *Samples) needMessages() error {
	if len(s.messages) == 0 {
		return errors.New("this needs a message in hex or a capture: a context has tags, and no values")
	}
	return nil
}

// sample is one message, or some components.
type sample struct {
	header
	file        string
	line, frame int
	layer       *codec.Layer
	octets      []byte // masked ones are 0
	masked      []bool

	// Set by locate.
	message, dialogue, portion *element
	components                 []*element
	problems                   []string
	faults                     int

	// Set by repair.
	corrected []byte
	changes   []string
}

func (m *sample) origin() string {
	if m.frame > 0 {
		return fmt.Sprintf("%s, frame %d", m.file, m.frame)
	}
	return fmt.Sprintf("%s:%d", m.file, m.line)
}

func (m *sample) decode(octets []byte) *codec.PDU { return m.layer.Decode(octets, codec.NoDirection) }

func (m *sample) hasRouting() bool { return slices.Contains(Layers()[:3], m.layer.Name()) }

// locate finds the portions, and reports whether this is TCAP in the sample's layer.
func (m *sample) locate() bool {
	p := m.decode(m.octets)
	start, end := tcapSpan(p)
	if start == end || m.hasRouting() && start == 0 {
		return false
	}
	r := berReader{octets: m.octets, masked: m.masked}
	switch first := tag(m.octets[start]); {
	case first.isMessage() && (m.hasRouting() || strings.HasPrefix(m.layer.Name(), "tcap")):
		var next int
		if m.message, next = r.element(start, end, 0); m.message == nil {
			return false
		}
		if next < end {
			r.problem(next, "%s the end of the message", octetsFollow(end-next))
		}
		m.findPortions(&r)
	case first.isComponent() && !m.hasRouting() && !strings.HasPrefix(m.layer.Name(), "tcap"):
		if m.components, _ = r.elements(start, end, 0, false); m.components == nil {
			return false
		}
	default:
		return false
	}
	for _, f := range p.Faults() {
		switch m.faults++; {
		case f.Bit >= 8*start && f.Bit < 8*end: // the elements have spoken for themselves
		case f.Kind == codec.ExtraOctets && f.Bit >= 8*end:
			r.problem(f.Bit/8, "%s the end of the message", octetsFollow(len(m.octets)-f.Bit/8))
		case m.hasRouting() && !m.maskedNear(p, f):
			r.problems = append(r.problems, f.String())
		}
	}
	m.problems = r.problems
	return true
}

// maskedNear reports whether a fault may be that of a mask's zeros.
func (m *sample) maskedNear(p *codec.PDU, fault codec.Fault) bool {
	for path := fault.Path; strings.Contains(path, "."); path = path[:strings.LastIndexByte(path, '.')] {
		if f, ok := p.Find(path); ok {
			return slices.Contains(m.masked[f.Bit()/8:min(len(m.masked), (f.Bit()+f.Bits()+7)/8)], true)
		}
	}
	return false
}

func octetsFollow(n int) string {
	if n == 1 {
		return "1 octet follows"
	}
	return fmt.Sprintf("%d octets follow", n)
}

func (m *sample) findPortions(r *berReader) {
	for _, e := range m.message.children {
		switch {
		case e.tag == dialogueTag && m.dialogue == nil:
			m.dialogue = e
		case m.portion != nil:
		case e.tag == componentsTag:
			m.portion, m.components = e, e.children
		case e.tag <= 0xff && len(e.children) > 0 && e.children[0].tag.isComponent():
			r.problem(e.offset, "%02x holds components, but the component portion's tag is 6c", uint32(e.tag))
			m.portion, m.components = e, e.children
		}
	}
}

// repair corrects the slips of a message that was typed or scanned, if that
// leaves it with no more faults: the component portion's tag, lengths round
// an element that has been lost, and octets behind the end.
func (m *sample) repair() {
	m.corrected = m.octets
	octets := slices.Clone(m.octets)
	var changes []string
	change := func(offset int, to byte) {
		changes = append(changes, fmt.Sprintf("octet %d is %02x in place of %02x", offset, to, octets[offset]))
		octets[offset] = to
	}
	if m.portion != nil && m.portion.tag != componentsTag {
		change(m.portion.offset, componentsTag)
	}
	for _, c := range m.components {
		c.walk(func(e *element) {
			if m.message == nil && e.faulty && e.tag.constructed() && e.lengthOctets == 1 && !e.indefinite {
				change(e.start-1, byte(e.end-e.start))
			}
		})
	}
	faults := m.decode(octets).Faults()
	if n := len(faults) - 1; n >= 0 && faults[n].Kind == codec.ExtraOctets && faults[n].Bit%8 == 0 && faults[n].Bit > 0 {
		octets = octets[:faults[n].Bit/8]
		changes = append(changes, fmt.Sprintf("it ends after %d of the %d octets", len(octets), len(m.octets)))
	}
	p := m.decode(octets)
	unexplained := func(f codec.Fault) bool { return !m.maskedNear(p, f) }
	if m.frame == 0 && changes != nil && !slices.ContainsFunc(p.Faults(), unexplained) {
		m.corrected, m.changes = octets, changes
	}
}

// contexts are those of the dialogue portion and of each component.
func (m *sample) contexts(named bool) (list []*context) {
	p := m.decode(m.corrected)
	fields := m.fieldsByOffset(p)
	add := func(e *element, c *context) {
		c.file, c.line, c.root = m.file, m.line, e.shape()
		for _, r := range c.root.rows() {
			if named {
				r.name = fields[r.element.offset].Name()
			}
		}
		list = append(list, c)
	}
	if m.dialogue != nil {
		add(m.dialogue, &context{})
	}
	for i, e := range m.components {
		c := &context{component: i}
		if i == 0 {
			c.header = m.header
		}
		e.walk(func(inner *element) {
			f := fields[inner.offset]
			if name := f.Name(); c.code == "" && (strings.HasPrefix(name, "opcode") || name == "errorCode") && !m.masked[inner.end-1] {
				c.operation = operation{name: f.Meaning(), part: cmp.Or(p.ApplicationPart(), m.part), code: f.Text()}
			}
		})
		add(e, c)
	}
	return list
}

// fieldsByOffset has the innermost described field of each element.
func (m *sample) fieldsByOffset(p *codec.PDU) map[int]codec.Field {
	fields := map[int]codec.Field{}
	for _, f := range p.Walk() {
		if !strings.HasPrefix(f.Name(), "tag_") && f.Bit()%8 == 0 && f.Bits() >= 16 && f.Name() != "undecoded" {
			fields[f.Bit()/8] = f
		}
	}
	return fields
}
