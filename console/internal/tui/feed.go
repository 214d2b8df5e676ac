package tui

import (
	"bytes"
	"slices"
	"strings"
	"sync"

	"sigcon/internal/escape"
	"sigcon/trace"
)

// keptLines is how much command output is kept.
const keptLines = 20_000

// latest is a queue that forgets its oldest items when it is full.
type latest[T any] struct {
	items   []T
	dropped int
}

func (q *latest[T]) add(item *T, most int) {
	if len(q.items) < most {
		q.items = append(q.items, *item)
		return
	}
	q.items[q.dropped%most] = *item
	q.dropped++
}

// each visits the items, the oldest first.
func (q *latest[T]) each(visit func(*T)) {
	for i := range q.items {
		visit(&q.items[(q.dropped+i)%len(q.items)])
	}
}

// outputLine is a line of the output pane.
type outputLine struct {
	text string
	ink  ink
	echo bool // it is a command, and what follows is its output
}

// request is a typed command for the screen. Its error goes to reply.
type request struct {
	name  string
	args  []string
	reply chan<- error
}

// batch is what has happened since the screen last looked.
type batch struct {
	events   latest[trace.Event]
	lines    latest[outputLine]
	snapshot *snapshot
	requests []request
	// finished counts the lines that have ended, and problem is the last error of a key's.
	finished      int
	problem       string
	cleared, exit bool
	activity
}

// activity is what the source is busy with.
type activity struct{ running, progress string }

// feed carries batches to the screen. It is bounded, and never makes a source wait for a frame.
type feed struct {
	filled chan struct{}

	mu      sync.Mutex
	next    batch
	partial []byte // output whose line has not ended
	nudged  bool
	spare   []trace.Event // the last batch's, which the screen is done with by the next
}

type fedMsg struct{}

func newFeed() *feed { return &feed{filled: make(chan struct{}, 1)} }

func (f *feed) put(change func(*batch)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change(&f.next)
	if !f.nudged {
		f.nudged = true
		select {
		case f.filled <- struct{}{}:
		default:
		}
	}
}

// take hands over a batch, which is valid until the next.
func (f *feed) take() batch {
	f.mu.Lock()
	defer f.mu.Unlock()
	b := f.next
	f.next, f.nudged = batch{activity: b.activity}, false
	f.next.events.items, f.spare = f.spare[:0], b.events.items
	return b
}

// event also copies to the output what the user must not miss, or no layer would show.
func (f *feed) event(e *trace.Event) {
	f.put(func(b *batch) {
		b.events.add(e, trace.HistorySize)
		switch e.Kind {
		case trace.Warning:
			b.print(outputLine{text: e.Headline(), ink: bad})
		case trace.Held:
			b.print(outputLine{text: e.Headline(), ink: held})
		case trace.Notice:
			b.print(outputLine{text: e.Headline(), ink: changed})
		}
	})
}

func (b *batch) print(line outputLine) { b.lines.add(&line, keptLines) }

func (f *feed) print(text string, colour ink) {
	f.put(func(b *batch) {
		for line := range strings.SplitSeq(escape.Lines(text), "\n") {
			b.print(outputLine{text: line, ink: colour})
		}
	})
}

// Write takes command output, which is escaped already.
func (f *feed) Write(p []byte) (int, error) {
	f.put(func(b *batch) {
		rest := slices.Concat(f.partial, p)
		for {
			line, after, ended := bytes.Cut(rest, []byte("\n"))
			if !ended {
				break
			}
			b.print(outputLine{text: string(line)})
			rest = after
		}
		f.partial = rest
	})
	return len(p), nil
}

// begin echoes a command line.
func (f *feed) begin(prompt, line string) {
	line = escape.Line(line)
	f.put(func(b *batch) {
		b.print(outputLine{text: escape.Line(prompt) + line, ink: accent, echo: true})
		b.running = line
	})
}

// finish ends a command line, and any output that it left without a line break.
func (f *feed) finish() {
	f.put(func(b *batch) {
		if len(f.partial) > 0 {
			b.print(outputLine{text: string(f.partial)})
		}
		f.partial, b.activity = nil, activity{}
		b.finished++
	})
}

func (f *feed) clear() {
	f.put(func(b *batch) { b.events, b.lines, b.cleared = latest[trace.Event]{}, latest[outputLine]{}, true })
}
