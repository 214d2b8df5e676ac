package sessions

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/trace"
)

// scriptStep is a command, and what came until the next. One with no text
// stands for a time in which no command was given.
type scriptStep struct {
	text  string
	time  time.Duration
	files []File
	done  *Done
	// firstSeq and lastSeq number its events.
	firstSeq, lastSeq uint64
	answers           []answer
	outcomes          map[outcome]int
	// idle says that no timer ran when the command was given, so the pause before it means nothing.
	idle bool
	// setup says that its events are not on record, and fresh that it replaced the stack.
	setup, fresh bool
}

// answer is a layer 3 PDU from the peer.
type answer struct {
	*shape
	seq    uint64
	time   time.Duration
	mobile int
}

// shape is what a PDU says. Those that say the same share one.
type shape struct {
	layer, name string
	facts       []onwire.Fact
}

type outcome struct{ procedure, cause string }

// story is a session as an export needs it.
type story struct {
	steps []*scriptStep
	// alsoSent are the names that the tester sends too.
	alsoSent map[string]bool
	mobiles  map[int]bool
	// varying are the names of the fields that differ by nature.
	varying map[string]bool
	// unproven counts, by a command's event, what it asked for and did not get.
	unproven map[uint64]int
	// cutOff is the command inside which the session ends, or "".
	cutOff string
}

type storyReader struct {
	story
	*Reader
	log    onwire.Log
	shapes map[string]*shape
	timers map[string]bool
}

func readStory(r *Reader) (*story, error) {
	s := &storyReader{Reader: r, shapes: map[string]*shape{}, timers: map[string]bool{}}
	s.story = story{alsoSent: map[string]bool{}, mobiles: map[int]bool{}, varying: map[string]bool{}, unproven: map[uint64]int{}}
	s.log = onwire.Log{Defs: r.defs, Structure: r.Header.Structure}
	s.pause(0)
	err := r.Each(func(entry Entry) error {
		s.add(entry)
		return nil
	})
	s.settle(0)
	s.closeLastStep()
	if !r.Header.Detailed {
		upgradeSteps(s.steps)
	}
	return &s.story, err
}

// endsRecording reports whether a command is one that a session never has the end of.
func endsRecording(command string) bool {
	first, _, _ := strings.Cut(command, " ")
	return names.HasPrefix("record", first)
}

// closeLastStep leaves out a command whose end is not on record.
func (s *storyReader) closeLastStep() {
	last := s.last()
	switch {
	case last.done != nil:
	case endsRecording(last.text):
		last.done = &Done{Aside: true, Time: last.time}
	default:
		s.cutOff, s.steps = last.text, s.steps[:len(s.steps)-1]
	}
}

func (s *storyReader) last() *scriptStep { return s.steps[len(s.steps)-1] }

func (s *storyReader) pause(at time.Duration) {
	s.steps = append(s.steps, &scriptStep{time: at, done: &Done{Aside: true, Time: at}})
}

func (s *storyReader) add(entry Entry) {
	step := s.last()
	switch {
	case entry.Event != nil && entry.Event.Kind == trace.Command:
		s.begin(entry.Event, entry.Setup)
	case entry.Event != nil:
		s.addEvent(entry.Event)
	case entry.File != nil:
		step.files = append(step.files, *entry.File)
	case entry.Structure != nil:
		s.settle(0)
		s.log.Structure, step.fresh = *entry.Structure, true
	case entry.Done != nil:
		step.done = entry.Done
		for _, seq := range entry.Done.Unproven {
			s.unproven[seq]++
		}
		for _, seq := range entry.Done.Proven {
			s.unproven[seq]--
		}
	}
}

func (s *storyReader) begin(e *trace.Event, setup bool) {
	before := s.last()
	if before.done == nil { // only a damaged file has this
		before.done = &Done{Aside: true, Time: e.Time}
	}
	if !before.done.Queued {
		s.settle(0)
	}
	s.steps = append(s.steps, &scriptStep{text: e.Text, time: e.Time, firstSeq: e.Seq, lastSeq: e.Seq, idle: len(s.timers) == 0, setup: setup})
	if setup { // its timers are not on record
		s.timers["unknown"] = true
	}
}

func (s *storyReader) addEvent(e *trace.Event) {
	const kept = 8192 // more than one delivery can bring
	if done := s.last().done; s.last().setup && done != nil {
		s.pause(done.Time)
	}
	if s.log.Pending() > 2*kept {
		s.settle(kept)
	}
	s.log.Add(e)
	step := s.last()
	step.firstSeq, step.lastSeq = cmp.Or(step.firstSeq, e.Seq), e.Seq
	switch {
	case e.Kind == trace.Timer && strings.HasPrefix(e.Text, "started"):
		s.timers[e.Task+e.Name] = true
	case e.Kind == trace.Timer:
		delete(s.timers, e.Task+e.Name)
	case e.Kind == trace.Outcome && e.Result != nil:
		if step.outcomes == nil {
			step.outcomes = map[outcome]int{}
		}
		step.outcomes[outcome{e.Name, cmp.Or(e.Result.Cause, "success")}]++
	}
}

func (s *storyReader) settle(keep int) {
	step := s.last()
	for _, p := range s.log.Settle(keep) {
		switch {
		case p.Gone || !p.Vtask.Tester:
		case !p.IsAnswer():
			s.alsoSent[p.Name] = true
		case !s.Header.Linked() || !s.log.IsIncidental(p):
			step.answers = append(step.answers, answer{s.shapeOf(p), p.Seq, p.Time, p.Mobile})
			s.mobiles[p.Mobile] = true
		}
	}
}

func (s *storyReader) shapeOf(p *onwire.PDU) *shape {
	found := &shape{p.Home.Layer, p.Name, p.Facts(s.defs)}
	key := found.key()
	known, ok := s.shapes[key]
	if ok {
		return known
	}
	s.shapes[key] = found
	for _, fact := range found.facts {
		if fact.Varies {
			s.varying[names.Last(fact.Path)] = true
		}
	}
	return found
}

func (s *shape) key() string { return fmt.Sprintf("%#v", *s) }
