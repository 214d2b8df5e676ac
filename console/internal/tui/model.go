package tui

import (
	"reflect"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"sigcon/codec"
	"sigcon/console/internal/ladder"
	"sigcon/internal/escape"
	"sigcon/trace"
)

// model is all that the screen knows. It belongs to Bubble Tea's goroutine.
type model struct {
	source    source
	feed      *feed
	printer   trace.Printer
	replaying bool

	state *snapshot
	activity
	// view runs ahead of state.view while a key's `set trace` waits its turn.
	view      trace.View
	viewAhead bool
	pending   int // lines given to the source that have not ended

	history *trace.History
	missed  int // events that never reached the history
	marks   []trace.Event
	chart   ladder.Layout
	grid    ladder.Grid
	outputLines

	layers                    []*pane
	byLayer                   map[string]*pane
	ladder, inspector, output *pane
	// current is the pane that commands act on; it has the keys unless typing does.
	// picker is the pane whose selection the inspector shows.
	current, picker *pane
	paused          *pane // it follows again when the inspector is left
	typing, zoomed  bool
	search          string
	inspection
	editor editor
	prompt prompt

	// notice replaces the hints until the next key.
	notice  row
	helping bool
	helpTop int

	canvas     canvas
	size       rect
	caret      *tea.Cursor
	colours    colorprofile.Profile
	background *theme // nil until the terminal has told
	tickDue    time.Time
}

type tickMsg struct{}

func newModel(s source, f *feed, defs *codec.Defs, state *snapshot) *model {
	m := &model{
		source: s, feed: f, printer: trace.Printer{Defs: defs}, state: state, view: state.view,
		history: trace.NewHistory(trace.HistorySize), typing: true,
	}
	m.ladder, m.output = m.newLadderPane(), m.newOutputPane()
	m.inspector = m.newInspectorPane()
	m.current, m.picker = m.ladder, m.ladder
	m.makeLayerPanes()
	return m
}

// Init asks for the background colour, but nothing waits for the answer.
func (m *model) Init() tea.Cmd { return tea.RequestBackgroundColor }

// Update takes a key, a click, a new size or a batch from the feed.
func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case fedMsg:
		if exit := m.absorb(m.feed.take()); exit {
			cmd = tea.Quit
		}
	case tickMsg:
		m.tickDue = time.Time{}
	case tea.KeyPressMsg:
		cmd = m.press(msg)
	case tea.PasteMsg:
		m.paste(msg.Content)
	case tea.MouseClickMsg:
		m.click(msg.Mouse())
	case tea.MouseWheelMsg:
		m.wheel(msg.Mouse())
	case tea.WindowSizeMsg:
		m.size = rect{0, 0, max(msg.Width, 0), max(msg.Height, 0)}
	case tea.ColorProfileMsg:
		m.colours = msg.Profile
	case tea.BackgroundColorMsg:
		if m.background = &lightTheme; msg.IsDark() {
			m.background = &darkTheme
		}
	}
	return m, tea.Batch(cmd, m.nextTick())
}

// nextTick wakes the screen when a running timer reads differently, and never else.
func (m *model) nextTick() tea.Cmd {
	now := time.Now()
	wait := m.state.nextChange(now)
	const slack = 200 * time.Millisecond // timers that are nearly in step share a frame
	if wait == 0 || !m.tickDue.IsZero() && m.tickDue.Before(now.Add(wait+2*slack)) {
		return nil
	}
	wait = max(wait, slack)
	m.tickDue = now.Add(wait)
	return tea.Tick(wait, func(time.Time) tea.Msg { return tickMsg{} })
}

func (m *model) theme() *theme {
	if m.background == nil || m.colours < colorprofile.ANSI256 {
		return &basicTheme
	}
	return m.background
}

func (m *model) absorb(b batch) (exit bool) {
	m.activity, m.pending = b.activity, m.pending-b.finished
	if b.cleared {
		m.history, m.missed, m.outputLines, m.marks = trace.NewHistory(trace.HistorySize), 0, outputLines{}, nil
		m.inspection = inspection{}
		for _, p := range m.panes() {
			p.items, p.following = nil, p != m.inspector
		}
		m.reindex()
	}
	if b.snapshot != nil {
		m.adopt(b.snapshot)
	}
	if m.pending == 0 {
		m.viewAhead = false
		m.editor.settle()
	}
	if !m.viewAhead && !m.replaying {
		m.setView(m.state.view)
	}
	m.missed += b.events.dropped
	b.events.each(func(e *trace.Event) {
		m.history.Add(e)
		m.admit(m.history.End() - 1)
	})
	for _, p := range m.eventPanes() {
		p.dropBefore(m.history.Dropped())
	}
	m.addOutput(&b.lines)
	if b.problem != "" {
		m.notice = row{bad.on(escape.Line(b.problem))}
	}
	for _, r := range b.requests {
		r.reply <- m.perform(r.name, r.args)
	}
	return b.exit
}

func (m *model) adopt(s *snapshot) {
	old := m.state
	m.state = s
	if !slices.Equal(old.structure.Vtasks, s.structure.Vtasks) {
		m.makeLayerPanes()
	}
	m.editor.follow(s.held)
}

func (m *model) setView(view trace.View) {
	if !reflect.DeepEqual(view, m.view) {
		m.view = view
		m.reindex()
	}
}

// admit offers the event at a position of the history to the panes.
func (m *model) admit(position int) {
	e := m.history.At(position)
	if ladder.Takes(e, m.view.Layers) && m.ladder.passes(position) {
		m.chart.Measure(ladder.StepOf(e))
		m.ladder.items = append(m.ladder.items, position)
	}
	if e.Vtask == nil {
		return
	}
	if p := m.byLayer[e.Vtask.Layer]; p != nil && p.view.Shows(e) > 0 && p.passes(position) {
		p.items = append(p.items, position)
	}
}

// reindex offers the past again, after a change of level, filter or stack.
func (m *model) reindex() {
	m.chart = ladder.Layout{}
	m.chart.Order(m.state.structure.Nodes)
	m.ladder.items = m.ladder.items[:0]
	for _, p := range m.layers {
		p.items = p.items[:0]
		p.useView(m.view)
		p.fitted = rect{} // its items change their height
	}
	for position := m.history.Dropped(); position < m.history.End(); position++ {
		m.admit(position)
	}
}

// send gives a line to the source.
func (m *model) send(line string, byKey bool) {
	m.pending++
	m.source.run(line, byKey)
}

func (m *model) complain(err error) {
	if err != nil {
		m.notice = row{bad.on(escape.Line(err.Error()))}
	}
}
