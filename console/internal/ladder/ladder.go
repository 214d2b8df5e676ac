// Package ladder draws events as a message sequence chart: as rows of
// characters for a terminal or a text file, as Mermaid and as SVG.
package ladder

import (
	"fmt"
	"slices"
	"time"

	"sigcon/internal/escape"
	"sigcon/trace"
)

// Tone is what is most remarkable about a Step.
type Tone uint8

// The tones.
const (
	Plain Tone = iota
	Edited
	Held
	Faulty
	Dropped
	Success
	Failure
)

// Step is one row: an arrow, or without From a remark across the nodes. Its
// texts are safe for a terminal.
type Step struct {
	Time     time.Duration
	From, To string
	Label    string
	Tone     Tone
}

// Lost reports whether the arrow ends before it reaches its node.
func (s *Step) Lost() bool { return s.Tone == Dropped || s.Tone == Held }

// Takes reports whether e is a step in a ladder of some layers; nil means
// layer 3. A PDU is drawn once: where it is sent or, if that is in another
// process, where it arrives. Edited and held PDUs pass any filter.
func Takes(e *trace.Event, layers []string) bool {
	switch v := e.Vtask; {
	case e.Kind == trace.Note, e.Kind == trace.Outcome && e.Result != nil:
		return true
	case e.Kind != trace.PDU && e.Kind != trace.Held, v == nil, !e.Sent && !v.Remote:
		return false
	case e.Edit != nil, e.Kind == trace.Held, len(e.Faults) > 0:
		return true
	case layers == nil:
		return v.Layer3
	default:
		return slices.Contains(layers, v.Layer)
	}
}

// StepOf words an event that Takes has taken.
func StepOf(e *trace.Event) Step {
	s := Step{Time: e.Time, Tone: ToneOf(e)}
	switch e.Kind {
	case trace.Note:
		s.Label = escape.Line(e.Text)
		return s
	case trace.Outcome:
		s.Label = e.Outcome()
		return s
	}
	s.From, s.To, s.Label = escape.Line(e.Vtask.Node), escape.Line(e.Vtask.PeerNode), escape.Line(e.Name)
	if s.From == "" {
		s.From = "?"
	}
	if s.To == "" {
		s.To = s.From
	}
	if !e.Sent {
		s.From, s.To = s.To, s.From
	}
	if e.Kind == trace.Held {
		s.Label += " [held]"
	} else if s.Tone != Plain {
		s.Label += " [" + e.Marks() + "]"
	}
	return s
}

// ToneOf says what is most remarkable about any event.
func ToneOf(e *trace.Event) Tone {
	switch {
	case e.Result != nil && e.Result.Cause == "":
		return Success
	case e.Result != nil:
		return Failure
	case e.Kind == trace.Held:
		return Held
	case e.Dropped():
		return Dropped
	case len(e.Faults) > 0:
		return Faulty
	case e.Edit != nil:
		return Edited
	}
	return Plain
}

// Seconds words a time, as in 12.050.
func Seconds(t time.Duration) string {
	ms := max(t, 0).Round(time.Millisecond).Milliseconds()
	return fmt.Sprintf("%d.%03d", ms/1000, ms%1000)
}

// Delta words the time since the step before, or gives "" if none has passed.
func Delta(d time.Duration) string {
	switch {
	case d <= 0:
		return ""
	case d < time.Millisecond:
		return fmt.Sprintf("+%dus", max(d.Microseconds(), 1))
	case d < time.Second:
		return fmt.Sprintf("+%dms", d.Milliseconds())
	case d < 100*time.Second:
		return fmt.Sprintf("+%.1fs", d.Truncate(100*time.Millisecond).Seconds())
	case d < 100*time.Minute:
		return fmt.Sprintf("+%ds", d/time.Second)
	}
	return fmt.Sprintf("+%dh", d.Round(time.Hour)/time.Hour)
}

// MaxSteps is the most that a Chart holds.
const MaxSteps = 200_000

// Chart is a whole ladder, to be written out.
type Chart struct {
	Layout
	steps []Step
}

// Add appends the step of an event that Takes has taken.
func (c *Chart) Add(e *trace.Event) error {
	if len(c.steps) == MaxSteps {
		return fmt.Errorf("the ladder has more than the limit of %d rows: pick fewer layers, or export as .pcapng", MaxSteps)
	}
	step := StepOf(e)
	c.Measure(step)
	c.steps = append(c.steps, step)
	return nil
}

// delta is the time between step i and the one before.
func (c *Chart) delta(i int) string { return Delta(c.steps[i].Time - c.steps[max(i-1, 0)].Time) }
