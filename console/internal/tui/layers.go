package tui

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"sigcon/console/internal/ladder"
	"sigcon/internal/escape"
	"sigcon/trace"
)

// Widths from which a layer's events show the instance, and the time as well.
const (
	widthForTask = 48
	widthForTime = 72
)

// makeLayerPanes follows the stack's structure. A layer that stays keeps its pane.
func (m *model) makeLayerPanes() {
	old := m.byLayer
	m.layers, m.byLayer = nil, map[string]*pane{}
	for _, name := range m.state.structure.Layers() {
		p := old[name]
		if p == nil {
			p = m.newLayerPane(name)
		}
		p.vtasks = nil
		m.layers, m.byLayer[name] = append(m.layers, p), p
	}
	for _, tester := range []bool{true, false} {
		for _, v := range m.state.structure.Vtasks {
			if p := m.byLayer[v.Layer]; v.Tester == tester {
				p.vtasks = append(p.vtasks, v)
			}
		}
	}
	if !slices.Contains(m.panes(), m.current) {
		m.current = m.ladder
	}
	if !slices.Contains(m.panes(), m.picker) {
		m.picker = m.ladder
	}
	m.reindex()
}

func (m *model) newLayerPane(name string) *pane {
	const mostRendered = 512
	p := &pane{name: name, list: list{following: true}, text: m.eventText}
	p.rows = func(position int) []row {
		key := [2]int{position, p.inside.w}
		if p.rendered[key] == nil {
			if len(p.rendered) == mostRendered {
				clear(p.rendered)
			}
			p.rendered[key] = m.eventRows(position, p.inside.w)
		}
		return p.rendered[key]
	}
	return p
}

// useView gives a layer's pane the levels and the side. Its filter of layers is its own layer.
func (p *pane) useView(view trace.View) {
	view.Layers = []string{p.name}
	if !slices.ContainsFunc(p.vtasks, view.OnSide) {
		view.Side = trace.BothSides
	}
	p.view, p.rendered = view, map[[2]int][]row{}
}

func (m *model) level(p *pane) trace.Level {
	return m.view.Level(p.vtasks[max(slices.IndexFunc(p.vtasks, m.view.OnSide), 0)])
}

// eventText is what the plain shell prints of an event.
func (m *model) eventText(position int) string {
	e := m.history.At(position)
	return string(m.printer.Append(nil, e, m.view.Level(e.Vtask)))
}

func (m *model) eventRows(position, width int) []row {
	e := m.history.At(position)
	headline, details, _ := strings.Cut(m.eventText(position), "\n")
	rows := []row{headlineRow(e, headline, width)}
	if e.Kind == trace.Warning || e.Kind == trace.Notice {
		rows = wrap(rows[0], width, 2)
	}
	for line := range strings.Lines(details) {
		line = strings.TrimSuffix(line, "\n")[2:]
		text := strings.TrimLeft(line, " ")
		rows = append(rows, wrap(detailRow(line, text), width, len(line)-len(text)+2)...)
	}
	return rows
}

func headlineRow(e *trace.Event, headline string, width int) row {
	var r row
	if width >= widthForTime {
		seconds := ladder.Seconds(e.Time)
		r = row{dim.on(strings.Repeat(" ", max(7-len(seconds), 0)) + seconds + " ")}
	}
	where, what, _ := strings.Cut(headline, " : ")
	task, way := "", where
	if at := strings.LastIndex(where, "  "); at >= 0 {
		task, way = where[:at+2], where[at+2:]
	}
	wayInk, whatStyle := received, style{ink: toneInks[ladder.ToneOf(e)], bold: true}
	if e.Sent {
		wayInk = sent
	}
	switch e.Kind {
	case trace.PDU:
	case trace.Held:
		wayInk = held
	case trace.Warning:
		wayInk, whatStyle = bad, style{ink: bad}
	case trace.Notice, trace.Timer:
		wayInk, whatStyle = changed, style{}
	default:
		wayInk, whatStyle = dim, style{}
	}
	if width < widthForTask {
		r = append(r, wayInk.on(strings.TrimPrefix(way, "PEER")+" "))
	} else {
		r = append(r, dim.on(task), wayInk.on(way), dim.on(" : "))
	}
	name := escape.Line(e.Name)
	rest, named := strings.CutPrefix(what, name)
	if e.Kind != trace.PDU || !named {
		return append(r, span{what, whatStyle})
	}
	return append(r, span{ladder.Innermost(name, width-r.width()), whatStyle}, cmp.Or(whatStyle.ink, dim).on(rest))
}

func detailRow(line, text string) row {
	name, rest, isField := strings.Cut(line, " = ")
	switch {
	case strings.HasPrefix(text, "fault: "):
		return row{bad.on(line)}
	case strings.HasPrefix(text, "after: "):
		return row{changed.on(line)}
	case !isField && (strings.HasPrefix(text, "before: ") || strings.Trim(text, "0123456789ABCDEF ") == ""):
		return row{dim.on(line)}
	case !isField:
		return row{plain.on(line)}
	}
	if at := strings.Index(rest, " ("); at >= 0 {
		return row{plain.on(name), dim.on(" = "), value.on(rest[:at]), dim.on(rest[at:])}
	}
	return row{plain.on(name), dim.on(" = "), value.on(rest)}
}

func (m *model) stateRow(in instance, now time.Time) row {
	r := row{good.on(in.state)}
	for _, timer := range in.timers {
		left, _ := m.state.left(timer, now)
		r = append(r, changed.on(" "+timer.Name+" "+left))
	}
	return r
}

// flowInstances lays a layer's instances out in as few rows as hold them.
func (m *model) flowInstances(p *pane, width int, now time.Time) []row {
	var rows []row
	for _, in := range m.state.instances[p.name] {
		r := append(row{rule.on("● "), dim.on(in.name + " ")}, m.stateRow(in, now)...)
		if last := len(rows) - 1; last >= 0 && rows[last].width()+2+r.width() <= width {
			rows[last] = append(append(rows[last], plain.on("  ")), r...)
		} else {
			rows = append(rows, r)
		}
	}
	return rows
}

// layOutLayers stacks the panes in r. Each has its title; the other rows go
// first to the focused pane, then to those with something to show.
func (m *model) layOutLayers(panes []*pane, r rect) {
	if room := r.h - 1; len(panes) > room { // a window round the current pane
		first := clamp(slices.Index(panes, m.current)-room/2, 0, len(panes)-room)
		if room < 1 {
			return
		}
		panes = panes[first : first+room]
	}
	spare, now := r.h-1-len(panes), time.Now()
	wants, gets := make([]int, len(panes)), make([]int, len(panes))
	for i, p := range panes {
		p.inside.w = r.inset(2, 0).w
		p.instanceRows = m.flowInstances(p, p.inside.w, now)
		wants[i] = p.height(0, spare) + len(p.instanceRows)
		if m.focused(p) {
			gets[i] = min(wants[i], max(spare*2/3, min(spare, 12)))
		}
	}
	share(spare, gets, wants, func(i int) int {
		switch p := panes[i]; {
		case len(p.items) == 0:
			return 1
		case p.vtasks[0].Layer3:
			return 4
		}
		return 2
	})
	for i, p := range panes {
		p.frame, r = r.over(1 + gets[i])
		_, body := p.frame.inset(2, 0).over(1)
		most := max(body.h/3, body.h-(wants[i]-len(p.instanceRows)))
		p.instanceRows = p.instanceRows[:min(len(p.instanceRows), most)]
		_, p.inside = body.over(len(p.instanceRows))
	}
}

// share deals out what is left of total, by weight: first up to wants, then beyond.
func share(total int, gets, wants []int, weight func(int) int) {
	for _, n := range gets {
		total -= n
	}
	for ; total > 0 && len(gets) > 0; total-- {
		best := 0
		for i := range gets {
			needy, bestNeedy := gets[i] < wants[i], gets[best] < wants[best]
			if needy && !bestNeedy || needy == bestNeedy && (gets[i]+1)*weight(best) < (gets[best]+1)*weight(i) {
				best = i
			}
		}
		gets[best]++
	}
}

// tieToLadder takes a pane that the user has not scrolled to the moment selected in the ladder.
func (m *model) tieToLadder(p *pane) {
	switch ladder := m.ladder; {
	case p == m.picker, !p.following && !p.tied:
		p.tied = false
	case m.picker != ladder:
	case ladder.following || len(ladder.items) == 0:
		p.following, p.tied = true, false
	default:
		after, _ := slices.BinarySearch(p.items, ladder.items[ladder.current()]+1)
		p.choose(after - 1)
		p.tied = true
	}
}

func (m *model) drawLayers() {
	var above *pane
	for _, p := range m.layers {
		if p.frame.empty() {
			continue
		}
		m.tieToLadder(p)
		left, right, border := '├', '┤', m.border(p)
		if above == nil {
			left, right = '╭', '╮'
		} else if m.focused(above) {
			border = accent
		}
		m.canvas.sides(p.frame, m.border(p))
		title := m.title(p, p.name, dim.on("i"+strconv.Itoa(int(m.level(p)))))
		m.canvas.divider(p.frame.line(0), left, right, border, title, m.layerNote(p))
		for y, r := range p.instanceRows {
			m.canvas.put(p.frame.inset(2, 0).line(1+y), 0, r...)
		}
		m.drawList(p)
		above = p
	}
	if above != nil {
		f := above.frame
		m.canvas.divider(rect{f.x, f.y + f.h, f.w, 1}, '╰', '╯', m.border(above), nil, nil)
	}
}

// layerNote stands in for the instances where they have no row.
func (m *model) layerNote(p *pane) row {
	switch instances := m.state.instances[p.name]; {
	case p.position() != nil && !p.tied:
		return p.position()
	case len(instances) > 0 && len(p.instanceRows) == 0:
		return m.stateRow(instances[0], time.Now())
	case len(p.items) > 0:
		return row{dim.on(strconv.Itoa(len(p.items)))}
	}
	return nil
}
