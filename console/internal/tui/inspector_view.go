package tui

import (
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sigcon/internal/escape"
	"sigcon/internal/names"
)

const (
	offsetWidth = 4
	// widthForSides is the width from which the octets stand beside the tree.
	widthForSides = 62
	widthFor16    = 130
	// leastSide is the height that the octets and some bits need beside the tree.
	leastSide = 9
)

// inspectorHeight is what shows the whole subject.
func (m *model) inspectorHeight(width int) int {
	const trim = 6 // border, heading, a gap, the divider and the command line
	return max(len(m.entries), leastSide) + len(m.footer(width-4)) + trim
}

func (m *model) layOutInspector(r rect) {
	p := m.inspector
	p.frame = r
	var body rect
	m.headingAt, body = r.inset(2, 1).over(1)
	if body.h > 20 {
		_, body = body.over(1)
	}
	body, m.findingsAt = body.over(body.h - min(len(m.footer(body.w))+1, body.h/2))
	if m.octetsPerRow = 8; body.w >= widthFor16 {
		m.octetsPerRow = 16
	}
	hexRows := len(m.octets)/m.octetsPerRow + 1 // with room to append
	if body.w >= widthForSides {
		var side rect
		p.inside, side = body.beside(body.w - offsetWidth - 3*m.octetsPerRow - 1)
		_, side = side.beside(2)
		m.hexAt, m.bitsAt = side.over(min(hexRows, max(side.h-4, side.h/2)))
	} else {
		p.inside, m.hexAt = body.over(body.h - min(hexRows, body.h/3))
		m.bitsAt = rect{}
	}
}

// footer has the selected field in full, then the findings.
func (m *model) footer(width int) []row {
	var rows []row
	if m.editor.problem != "" {
		rows = wrap(row{bad.on(escape.Line(m.editor.problem))}, width, 0)
	} else if e := m.entry(); e != nil {
		rows = wrap(append(row{accent.on(escape.Line(e.path))}, e.spans...), width, 2)
	}
	const fieldRows = 2 // always, so that the tree keeps its height
	rows = append(rows, make([]row, fieldRows)...)[:clamp(len(rows), fieldRows, 2*fieldRows)]
	for _, r := range m.findings {
		rows = append(rows, wrap(r, width, 2)...)
	}
	return rows
}

func (m *model) drawInspector() {
	p, c := m.inspector, &m.canvas
	if m.subject == (subject{}) {
		c.box(p.frame, m.border(p), m.title(p, "Inspector"), nil)
		const text = "the selected PDU's fields and octets"
		c.put(p.frame.inset(1, 1).line(p.frame.h/3), (p.frame.w-len(text))/2, dim.on(text))
		return
	}
	border, note := m.border(p), row(nil)
	if m.subject.held != 0 {
		border, note = held, row{held.chip("HELD")}
	}
	c.box(p.frame, border, m.title(p, "Inspector", m.name), note)
	c.put(m.headingAt, 0, m.heading...)
	m.drawList(p)
	if shown := p.visible(); len(shown) > 0 && shown[len(shown)-1].item != p.items[len(p.items)-1] {
		c.put(rect{p.frame.x, p.inside.y + p.inside.h - 1, 1, 1}, 0, accent.strong("↓"))
	}
	m.drawHex()
	m.drawBits()
	m.drawFieldEditor()

	divider, below := m.findingsAt.over(1)
	c.repeat(divider, '─', style{ink: rule})
	rows := m.footer(below.w)
	if len(rows) > below.h && len(rows[1]) == 0 {
		rows = append(rows[:1], rows[2:]...)
	}
	for y, r := range rows {
		c.put(below.line(y), 0, r...)
	}
	if more := len(rows) - below.h; more > 0 {
		c.putRight(divider, changed.on(" "+names.Plural(more, "more row")+": z zooms "))
	}
}

// litBits are those of the selected field, or of the octet being typed over.
func (m *model) litBits() (from, to int) {
	if m.editor.mode == editingOctets {
		from = m.editor.nibble / 2 * 8
		return from, from + 8
	}
	if e := m.entry(); e != nil {
		return e.bit, e.bit + e.bits
	}
	return 0, 0
}

// unchanged counts the octets at the start, and of the others those at the end, that two PDUs share.
func unchanged(a, b []byte) (head, tail int) {
	for head < min(len(a), len(b)) && a[head] == b[head] {
		head++
	}
	for head+tail < min(len(a), len(b)) && a[len(a)-1-tail] == b[len(b)-1-tail] {
		tail++
	}
	return head, tail
}

func (m *model) drawHex() {
	from, to := m.litBits()
	perRow := m.octetsPerRow
	m.hexTop = max(0, from/8/perRow-m.hexAt.h/2)
	m.hexTop = min(m.hexTop, max(0, len(m.octets)/perRow+1-m.hexAt.h))
	head, tail := unchanged(m.before, m.octets)
	for i := m.hexTop * perRow; i <= len(m.octets) && i/perRow < m.hexTop+m.hexAt.h; i++ {
		line, x := m.hexAt.line(i/perRow-m.hexTop), offsetWidth+3*(i%perRow)
		editing := m.editor.mode == editingOctets && i == m.editor.nibble/2
		if editing && x < line.w {
			m.caret = tea.NewCursor(line.x+x+m.editor.nibble%2, line.y)
		}
		if i%perRow == 0 && (i < len(m.octets) || editing) {
			m.canvas.put(line, 0, dim.on(fmt.Sprintf("%3d", i)))
		}
		if i == len(m.octets) {
			break
		}
		s := style{}
		if m.before != nil && i >= head && i < len(m.octets)-tail && (len(m.before) != len(m.octets) || m.before[i] != m.octets[i]) {
			s = style{ink: changed, bold: true}
		}
		part := func(text string, start, end int) span {
			if start < to && end > from && from < to {
				return span{text, style{s.ink, lit, s.bold}}
			}
			return span{text, s}
		}
		digits := fmt.Sprintf("%02X", m.octets[i])
		x = m.canvas.put(line, x, part(digits[:1], 8*i, 8*i+4), part(digits[1:], 8*i+4, 8*i+8))
		if from < 8*i+8 && to > 8*i+8 && i%perRow < perRow-1 {
			m.canvas.put(line, x, span{" ", style{fill: lit}})
		}
	}
}

// drawBits shows the lit octets bit by bit, numbered as the specifications do.
func (m *model) drawBits() {
	const mostOctets = 8
	from, to := m.litBits()
	if to = min(to, 8*len(m.octets)); from >= to || m.bitsAt.h < 3 {
		return
	}
	_, r := m.bitsAt.over(1)
	m.canvas.put(r.line(0), 0, dim.on("bit 8 7 6 5 4 3 2 1"))
	y := 1
	for i := from / 8; 8*i < to && y < clamp(r.h-1, 2, mostOctets+1); i, y = i+1, y+1 {
		spans := row{dim.on(fmt.Sprintf("%3d ", i))}
		for bit := 8 * i; bit < 8*i+8; bit++ {
			digit, gap := dim.on(string('0'+rune(m.octets[i]>>(7-bit%8)&1))), plain.on(" ")
			if bit >= from && bit < to {
				digit.style = style{fill: lit}
				if bit+1 < min(to, 8*i+8) {
					gap.fill = lit
				}
			}
			spans = append(spans, digit, gap)
		}
		m.canvas.put(r.line(y), 0, spans...)
	}
	m.canvas.put(r.line(y), offsetWidth, dim.on(fmt.Sprintf("%s from bit %d", names.Plural(to-from, "bit"), from)))
}

// drawFieldEditor puts the value being typed in the place of its field.
func (m *model) drawFieldEditor() {
	const leastRoom = 18
	p, e := m.inspector, m.entry()
	if m.editor.mode != editingField || e == nil {
		return
	}
	for y, r := range p.visible() {
		if r.item != p.items[p.current()] {
			continue
		}
		line := p.inside.line(y)
		m.canvas.erase(line)
		label := strings.Repeat("  ", e.depth) + m.editor.name
		name, rest := line.beside(min(width(label), line.w-leastRoom))
		m.canvas.put(name, 0, held.strong(label))
		_, rest = rest.beside(m.canvas.put(rest, 0, dim.on(" = ")))
		text := style{ink: changed, bold: true}
		if m.editor.untouched {
			text.fill = lit
		}
		m.caret = m.editor.line.draw(&m.canvas, rest, text)
	}
}

// octetAt finds the octet drawn at a place on the screen.
func (m *model) octetAt(x, y int) (int, bool) {
	column := (x - m.hexAt.x - offsetWidth) / 3
	i := (m.hexTop+y-m.hexAt.y)*m.octetsPerRow + column
	return i, m.hexAt.has(x, y) && x >= m.hexAt.x+offsetWidth && column < m.octetsPerRow && i < len(m.octets)
}
