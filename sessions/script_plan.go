package sessions

import (
	"math"
	"slices"
	"time"

	"sigcon/trace"
)

// stretch is the steps whose answers are checked together: mostly one.
type stretch struct {
	steps   []*scriptStep
	answers []answer
	style   checkStyle
	// why is the reason for the style unchecked.
	why string
}

type checkStyle uint8

const (
	// inOrder has an `expect` for each answer, after the commands.
	inOrder checkStyle = iota
	// counted has `expect count` before the commands. It moves no cursor, and needs no history.
	counted
	unchecked
)

// answerTime is how long a real peer may take over what a command has sent.
const answerTime = 200 * time.Millisecond

// planner cuts a story into stretches.
type planner struct {
	header *Header
	// lookBack is, for each step, the earliest event that the user's own
	// expectations match from that step on. An export's may not overtake those.
	lookBack []uint64
	// unread are the answers that were counted, and that no cursor has passed.
	unread map[sighting]bool
	// several says that the answers are for more mobiles than one.
	several bool
}

type sighting struct {
	name   string
	mobile int
}

func plan(header *Header, steps []*scriptStep, several bool) (stretches []*stretch) {
	p := &planner{header: header, lookBack: make([]uint64, len(steps)+1), unread: map[sighting]bool{}, several: several}
	p.lookBack[len(steps)] = math.MaxUint64
	for i, step := range slices.Backward(steps) {
		p.lookBack[i] = slices.Min(append([]uint64{p.lookBack[i+1]}, step.done.Taken...))
		if step.done.FirstMatch != 0 {
			p.lookBack[i] = min(p.lookBack[i], step.done.FirstMatch)
		}
	}
	s, first := &stretch{}, 0
	for i, step := range steps {
		s.steps, s.answers = append(s.steps, step), append(s.answers, step.answers...)
		if s.why == "" {
			s.why = p.whyUnchecked(step)
		}
		if i+1 < len(steps) && (p.runsOn(step, steps[i+1]) || s.why != "" && p.lookBack[i+1] < steps[i+1].firstSeq) {
			continue
		}
		p.chooseStyle(s, first)
		stretches, s, first = append(stretches, s), &stretch{}, i+1
	}
	return stretches
}

func (p *planner) whyUnchecked(step *scriptStep) string {
	switch done := step.done; {
	case step.setup:
		return "the commands before the recording began"
	case step.text == "" && step.time == 0 && len(step.answers) > 0 && !p.header.Linked():
		return "the start of the stack"
	case step.fresh && len(step.answers) > 0:
		return "a command that replaced the stack"
	case done.Tally && !done.Aside:
		return "a macro or block that has `expect count` or the like of its own"
	case done.Sweep != nil && p.header.Linked():
		return "a sweep, other than by its groups"
	case done.Interrupted && p.header.Linked() && done.Acted:
		return "a command that was interrupted"
	}
	return ""
}

// runsOn reports whether no expectation may stand between two steps: it would
// be taken for an answer, deliver what is queued, or race with a real peer.
func (p *planner) runsOn(step, next *scriptStep) bool {
	return step.done.Asks || step.done.Queued || p.header.Linked() && step.isUnanswered(next.time)
}

// isUnanswered reports whether a real peer may still have been at work on the step at that time.
func (s *scriptStep) isUnanswered(at time.Duration) bool {
	return s.done.Acted && s.done.Outcome == "" && s.done.Load == nil && s.done.Sweep == nil && at-s.done.Time < answerTime
}

func (p *planner) chooseStyle(s *stretch, first int) {
	if s.why == "" && s.isUnfinished() {
		s.why = "the last commands, which the session left unfinished"
	}
	switch {
	case s.why != "":
		s.style = unchecked
		clear(p.unread)
	case !p.canOrder(s, first):
		s.style = counted
		for _, a := range s.answers {
			p.unread[sighting{a.name, a.mobile}] = true
		}
	}
}

// canOrder reports whether a plain `expect` would find each answer, and no other PDU in its place.
func (p *planner) canOrder(s *stretch, first int) bool {
	const most = 500
	switch n := len(s.answers); {
	case n == 0:
		return s.outcomeCount() <= 1
	case n > most, s.last().lastSeq-s.answers[0].seq > trace.HistorySize/2, p.lookBack[first] <= s.answers[n-1].seq:
		return false
	}
	began, _ := s.began()
	startsAfresh := began > 0 && !p.several && !s.mayBeEarlier(s.answers[0], p.header)
	return startsAfresh || !slices.ContainsFunc(s.answers, func(a answer) bool { return p.unread[sighting{a.name, a.mobile}] })
}

func (s *stretch) last() *scriptStep { return s.steps[len(s.steps)-1] }

// began counts the procedures and injections, and says after how many events the last began.
func (s *stretch) began() (count int, at uint64) {
	for _, step := range s.steps {
		count, at = count+step.done.Began, max(at, step.done.BeganAt)
	}
	return count, at
}

// mayBeEarlier reports whether an answer may come before the last procedure begins.
func (s *stretch) mayBeEarlier(a answer, header *Header) bool {
	began, at := s.began()
	return !header.Detailed || a.seq <= at || began > 1 && header.Linked()
}

func (s *stretch) outcomeCount() (total int) {
	for _, step := range s.steps {
		for _, n := range step.outcomes {
			total += n
		}
	}
	return total
}

func (s *stretch) hasActed() bool {
	return slices.ContainsFunc(s.steps, func(step *scriptStep) bool { return step.done.Acted })
}

// end is when the last answer came.
func (s *stretch) end() time.Duration {
	if len(s.answers) == 0 {
		return 0
	}
	return s.answers[len(s.answers)-1].time
}

func (s *stretch) hasWaited() bool {
	return s.last().isWritten() && s.last().done.Time > s.steps[0].time
}

// isUnfinished holds only of a session's last stretch.
func (s *stretch) isUnfinished() bool { return s.last().done.Queued || s.last().done.Asks }
