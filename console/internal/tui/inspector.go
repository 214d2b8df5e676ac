package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/console/internal/ladder"
	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/trace"
)

// subject tells apart the things that the inspector can show.
type subject struct {
	seq, other uint64 // events; other is the second of two marked
	held       int
	octets     string // of a held PDU
}

// inspection is the subject taken apart.
type inspection struct {
	subject subject
	name    span
	heading row
	octets  []byte
	// before are the octets that those are compared with, or nil.
	before  []byte
	entries []entry
	// findings are the differences and faults, listed under the tree.
	findings []row

	headingAt, hexAt, bitsAt, findingsAt rect
	octetsPerRow, hexTop                 int
}

// entry is a row of the tree, with the bits that it stands for.
type entry struct {
	depth            int
	name, path, text string
	spans            row // what follows the name
	ink              ink
	bit, bits        int
	leaf             bool
}

func (e *entry) row() row {
	return append(row{plain.on(strings.Repeat("  ", e.depth)), {e.name, style{ink: e.ink, bold: !e.leaf}}}, e.spans...)
}

func (m *model) newInspectorPane() *pane {
	return &pane{
		name: "inspector", text: func(i int) string { return m.entries[i].row().String() },
		list: list{rows: func(i int) []row { return []row{m.entries[i].row()} }},
	}
}

// entry returns the selected one, or nil.
func (m *model) entry() *entry {
	if i := m.inspector.current(); i >= 0 {
		return &m.entries[m.inspector.items[i]]
	}
	return nil
}

// selectBit selects the innermost field that a bit is in.
func (m *model) selectBit(bit int) {
	for i, item := range slices.Backward(m.inspector.items) {
		if e := m.entries[item]; e.bit <= bit && bit < e.bit+e.bits {
			m.inspector.choose(i)
			return
		}
	}
}

// picked is the selected event or, if that has nothing inside, the nearest before it that has.
func (m *model) picked() *trace.Event {
	const reach = 100
	p := m.picker
	for i := p.current(); i >= max(p.current()-reach, 0); i-- {
		if e := m.history.At(p.items[i]); e.Kind == trace.PDU || e.Kind == trace.Held || e.Kind == trace.Primitive {
			return e
		}
	}
	return nil
}

// editable returns the held PDU, unless the user is looking at another.
func (m *model) editable() *heldPDU {
	if e := m.picked(); e != nil && e.Kind != trace.Held && !m.picker.following {
		return nil
	}
	return m.state.held
}

// inspect takes the subject apart, if it has changed.
func (m *model) inspect() {
	var now subject
	var build func()
	switch e, h := m.picked(), m.editable(); {
	case h != nil:
		now, build = subject{held: h.id, octets: string(m.editor.octets(h))}, func() { m.inspectHeld(h) }
	case e == nil:
		build = func() {}
	case len(m.marks) == 2 && m.markOf(e) >= 0:
		now, build = subject{seq: m.marks[0].Seq, other: m.marks[1].Seq}, m.inspectMarks
	default:
		now, build = subject{seq: e.Seq}, func() { m.inspectEvent(e) }
	}
	if now == m.subject {
		return
	}
	path, p := "", m.inspector
	if e := m.entry(); e != nil {
		path = cmp.Or(m.editor.path, e.path)
	}
	index := 0
	if now.held != 0 && now.held == m.subject.held {
		index = p.current()
	}
	m.inspection = inspection{subject: now}
	build()
	m.reindexInspector()
	if same := slices.IndexFunc(p.items, func(i int) bool { return m.entries[i].path == path }); same >= 0 {
		index = same
	}
	p.choose(index)
}

func (m *model) reindexInspector() {
	p := m.inspector
	p.items = nil
	for i := range m.entries {
		if p.passes(i) {
			p.items = append(p.items, i)
		}
	}
}

func (m *model) inspectHeld(h *heldPDU) {
	e := h.event
	if e.Octets = m.editor.octets(h); !slices.Equal(e.Octets, h.original) {
		e.Edit = &trace.Edit{Before: h.original}
	}
	m.inspectEvent(&e)
}

func (m *model) inspectEvent(e *trace.Event) {
	m.name, m.octets = toneInks[ladder.ToneOf(e)].strong(escape.Line(e.Name)), e.Octets
	m.heading = row{dim.on(escape.Line(e.Task) + "  ")}
	if e.Kind == trace.Primitive {
		m.heading = append(m.heading, plain.on("primitive on "+escape.Line(e.Interface)))
		m.listParams(e)
		return
	}
	if e.Vtask != nil {
		step := ladder.StepOf(e)
		m.heading = append(m.heading, accent.on(step.From+" → "+step.To+"  "))
	}
	m.heading = append(m.heading, dim.on(names.Plural(len(e.Octets), "octet")+"  "+escape.Line(e.Text)), toneInks[ladder.ToneOf(e)].on(e.Marks()))
	if e.Edit != nil && e.Edit.Rule != "" {
		m.findings = append(m.findings, row{dim.on("rule "), changed.on(escape.Line(e.Edit.Rule))})
	}
	pdu := e.Decode(m.printer.Defs)
	if pdu == nil {
		return
	}
	for _, fault := range pdu.Faults() {
		m.findings = append(m.findings, row{bad.strong("fault "), bad.on(escape.Line(fault.String()))})
	}
	var differences []codec.Difference
	if e.Edit != nil && e.Edit.Before != nil {
		m.before = e.Edit.Before
		differences = codec.Diff(pdu.Layer().Decode(m.before, e.Direction), pdu)
	}
	for _, d := range differences {
		m.findings = append(m.findings, append(row{plain.on(escape.Line(d.Path))}, differenceRow(d)...))
	}
	m.listFields(pdu, differences)
}

func differenceRow(d codec.Difference) row {
	side := func(text string) string { return escape.Line(cmp.Or(text, "absent")) }
	return row{dim.on("  " + side(d.Before) + " → "), changed.strong(side(d.After))}
}

func (m *model) listParams(e *trace.Event) {
	if e.Params == nil {
		return
	}
	for _, p := range e.Params.AppendTo(nil) {
		m.entries = append(m.entries, entry{name: escape.Line(p.Name), path: p.Name, leaf: true, spans: row{dim.on(" = "), value.on(escape.Line(p.Value))}})
	}
}

func (m *model) listFields(pdu *codec.PDU, differences []codec.Difference) {
	inks := map[string]ink{}
	for _, d := range differences {
		inks[d.Path] = changed
	}
	for _, fault := range pdu.Faults() {
		inks[fault.Path] = bad
	}
	for depth, f := range pdu.Walk() {
		e := entry{depth: depth, name: escape.Line(f.Name()), path: f.Path(), text: f.Text(), bit: f.Bit(), bits: f.Bits(), leaf: true}
		own := true // a group shows no value that one of its fields shows
		for inner := range f.Fields() {
			e.leaf, own = false, own && inner.Text() != e.text
		}
		if e.leaf && e.bits == 0 && e.text == "" {
			continue
		}
		if e.ink = inks[e.path]; own && e.text != "" {
			e.spans = row{dim.on(" = "), cmp.Or(e.ink, value).on(escape.Line(e.text))}
		}
		if meaning := f.Meaning(); own && meaning != "" {
			e.spans = append(e.spans, dim.on("  "+escape.Line(meaning)))
		}
		m.entries = append(m.entries, e)
	}
}

// inspectMarks lists the differences in place of the tree.
func (m *model) inspectMarks() {
	a, b := &m.marks[0], &m.marks[1]
	m.name, m.octets, m.before = held.strong("A → B"), b.Octets, append([]byte{}, a.Octets...)
	for i, e := range m.marks {
		m.heading = append(m.heading, held.strong(markNames[i]+" "), plain.on(escape.Line(e.Name)), dim.on(" at "+ladder.Seconds(e.Time)+"  "))
	}
	before, after := a.Decode(m.printer.Defs), b.Decode(m.printer.Defs)
	differences := []codec.Difference{{Path: "octets", Before: fmt.Sprintf("%x", a.Octets), After: fmt.Sprintf("%x", b.Octets)}}
	switch {
	case slices.Equal(a.Octets, b.Octets):
		differences = nil
	case before != nil && after != nil:
		differences = codec.Diff(before, after)
	}
	for _, d := range differences {
		e := entry{name: escape.Line(d.Path[strings.LastIndexByte(d.Path, '.')+1:]), path: d.Path, spans: differenceRow(d), leaf: true}
		if after != nil && d.After != "" {
			f, _ := after.Find(d.Path)
			e.bit, e.bits = f.Bit(), f.Bits()
		}
		m.entries = append(m.entries, e)
	}
	m.findings = []row{{dim.on(names.Plural(len(differences), "difference") + "; the octets are those of B; M clears the marks")}}
}
