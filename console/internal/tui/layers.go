package tui

import (
	"slices"
	"strconv"
	"time"

	"sigcon/trace"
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

func (in *instance) ink() ink {
	if in.busy {
		return good
	}
	return dim
}

func (m *model) stateRow(in instance, now time.Time) row {
	r := row{in.ink().on(in.state)}
	for _, timer := range in.timers {
		left, _ := m.state.left(timer, now)
		r = append(r, changed.on(" "+timer.Name+":"+left))
	}
	return r
}

// flowInstances lays a layer's instances out in as few rows as hold them.
func (m *model) flowInstances(p *pane, width int, now time.Time) []row {
	var rows []row
	for _, in := range m.state.instances[p.name] {
		r := append(row{in.ink().on("● "), dim.on(in.name + " ")}, m.stateRow(in, now)...)
		if last := len(rows) - 1; last >= 0 && rows[last].width()+2+r.width() <= width {
			rows[last] = append(append(rows[last], plain.on("  ")), r...)
		} else {
			rows = append(rows, wrap(r, width, 2)...)
		}
	}
	return rows
}

// busy reports whether a layer has more to show than the states that it rests in.
func (m *model) busy(p *pane) bool {
	return slices.ContainsFunc(m.state.instances[p.name], func(in instance) bool { return in.busy })
}

// fold lets quiet neighbours share one title, and returns the panes that keep theirs.
func (m *model) fold(panes []*pane) (kept []*pane) {
	quiet := func(p *pane) bool { return len(p.items) == 0 && p.filter == "" && !m.busy(p) && !m.focused(p) }
	for _, p := range panes {
		if last := len(kept) - 1; last >= 0 && quiet(p) && quiet(kept[last]) {
			kept[last].folded = append(kept[last].folded, p)
		} else {
			kept = append(kept, p)
		}
	}
	return kept
}

// layOutLayers stacks the panes in r. Each has its title; the other rows go
// first to the focused pane, then to those with something to show.
func (m *model) layOutLayers(panes []*pane, r rect) {
	room, now := r.h-1, time.Now()
	if room < 1 || r.empty() {
		return
	}
	wants, wanted := map[*pane]int{}, len(panes)
	for _, p := range panes {
		p.inside.w, p.folded = r.inset(2, 0).w, nil
		p.instanceRows = m.flowInstances(p, p.inside.w, now)
		if wants[p] = p.height(0, room); m.busy(p) {
			wants[p] += len(p.instanceRows)
		}
		wanted += wants[p]
	}
	if wanted > room && room < 4*len(panes) {
		panes = m.fold(panes)
	}
	titles := room
	if !m.typing {
		titles -= min(wants[m.current], room*2/3)
	}
	if len(panes) > titles { // a window round the current pane
		first := clamp(slices.Index(panes, m.current)-titles/2, 0, len(panes)-titles)
		panes = panes[first : first+titles]
	}
	spare, shares := room-len(panes), make([]share, len(panes))
	for i, p := range panes {
		if shares[i] = (share{wants: wants[p], weight: 1}); p.vtasks[0].Layer3 {
			shares[i].weight = 3
		}
		if m.focused(p) {
			shares[i].gets = min(wants[p], max(spare*2/3, min(spare, 12)))
		}
		if p.folded != nil {
			shares[i].weight = 0
		}
	}
	deal(spare, shares)
	for i, p := range panes {
		p.frame, r = r.over(1 + shares[i].gets)
		_, body := p.frame.inset(2, 0).over(1)
		most := body.h - p.height(0, body.h)
		if m.busy(p) {
			most = max(most, body.h/3)
		}
		p.instanceRows = p.instanceRows[:min(len(p.instanceRows), most)]
		_, p.inside = body.over(len(p.instanceRows))
	}
}

// share is a pane's claim on rows.
type share struct{ gets, wants, weight int }

// deal hands out what is left of total, by weight: first up to what each wants, then beyond.
func deal(total int, shares []share) {
	for _, s := range shares {
		total -= s.gets
	}
	for ; total > 0 && len(shares) > 0; total-- {
		best := &shares[0]
		for i, s := range shares {
			needy, bestNeedy := s.gets < s.wants, best.gets < best.wants
			if needy && !bestNeedy || needy == bestNeedy && (s.gets+1)*best.weight < (best.gets+1)*s.weight {
				best = &shares[i]
			}
		}
		best.gets++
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
		if len(p.items) > 0 {
			i := max(after-1, 0)
			p.selected, p.top, p.following, p.tied = p.items[i], p.showing(i), false, true
		}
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
		note := m.layerNote(p)
		if p.folded != nil {
			title, note = row{dim.on(" " + p.name + " ")}, nil
			for _, other := range p.folded {
				title = append(title, dim.on(other.name+" "))
			}
		}
		m.canvas.divider(p.frame.line(0), left, right, border, title, note)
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
		first := max(slices.IndexFunc(instances, func(in instance) bool { return in.busy }), 0)
		return m.stateRow(instances[first], time.Now())
	case len(p.items) > 0:
		return row{dim.on(strconv.Itoa(len(p.items)))}
	}
	return nil
}
