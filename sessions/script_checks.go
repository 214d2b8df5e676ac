package sessions

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sigcon/internal/onwire"
)

// pattern is the words with which `expect` finds a PDU of a shape, and no other.
func (w *scriptWriter) pattern(s *shape, mobile int) string {
	words := []string{w.quote(s.layer), w.quote(s.name)}
	for _, fact := range s.facts {
		word := w.quote(fact.Path)
		if fact.HasValue {
			word += "=" + w.quote(fact.Value)
		}
		words = append(words, word)
	}
	words = append(words, "only")
	if mobile != 0 && w.several {
		words = append(words, fmt.Sprintf("ms=%d", mobile))
	}
	return strings.Join(words, " ")
}

// within gives an expectation the time until a recorded moment, if the usual may be too short.
func (w *scriptWriter) within(at time.Duration) string {
	const usual = 5 * time.Second
	wait := at - w.now
	w.now = max(w.now, at)
	if wait <= usual/2 {
		return ""
	}
	return fmt.Sprintf(" within %v", wait.Round(time.Second)+usual)
}

func (w *scriptWriter) checkf(format string, args ...any) {
	w.checks++
	w.linef(format, args...)
}

func (w *scriptWriter) writeExpects(s *stretch) {
	answers := s.answers
	// A real peer mixes the PDUs of several mobiles differently each time.
	anyOrder := w.header.Linked() && slices.ContainsFunc(answers, func(a answer) bool { return a.mobile != answers[0].mobile })
	for _, a := range answers {
		text := w.pattern(a.shape, a.mobile)
		if w.alsoSent[a.name] {
			text += " received"
		}
		if s.mayBeEarlier(a, w.header) {
			text += " earlier"
		}
		if anyOrder {
			text += " anyorder"
			w.omit("the order of the PDUs marked anyorder")
		}
		w.checkf("expect %s%s", text, w.within(a.time))
	}
}

// writeCounts announces a stretch's answers and outcomes. Where that would
// take too many lines it leaves out the mobiles, and then the most varied values.
func (w *scriptWriter) writeCounts(s *stretch) {
	const mostMobiles, mostLines = 4, 200
	answers, mobiles := s.answers, map[int]bool{}
	for _, a := range answers {
		mobiles[a.mobile] = true
	}
	if len(mobiles) > mostMobiles {
		w.omit("which mobile a counted PDU is for, where it has no ms=")
		answers = slices.Clone(answers)
		for i := range answers {
			answers[i].mobile = 0
		}
	}
	kinds, counts := tallyAnswers(answers)
	if len(kinds) > mostLines {
		kinds, counts = tallyAnswers(w.generalise(answers))
	}
	for _, kind := range kinds {
		w.omit("the order of the PDUs under `expect count`")
		w.checkf("expect count %d %s", counts[kind], w.pattern(kind.shape, kind.mobile))
	}
	outcomes := map[outcome]int{}
	for _, step := range s.steps {
		for o, n := range step.outcomes {
			outcomes[o] += n
		}
	}
	for _, o := range slices.SortedFunc(maps.Keys(outcomes), compareOutcomes) {
		w.checkf("expect count %d outcome %s %s", outcomes[o], w.quote(o.procedure), w.quote(o.cause))
	}
}

func compareOutcomes(a, b outcome) int {
	return cmp.Or(cmp.Compare(a.procedure, b.procedure), cmp.Compare(a.cause, b.cause))
}

// tallyAnswers counts by shape and mobile. The kinds come in the order of the first of each.
func tallyAnswers(answers []answer) (kinds []answer, counts map[answer]int) {
	counts = map[answer]int{}
	for _, a := range answers {
		kind := answer{shape: a.shape, mobile: a.mobile}
		if counts[kind] == 0 {
			kinds = append(kinds, kind)
		}
		counts[kind]++
	}
	return kinds, counts
}

// generalise takes the values from the fields that have many, such as the IMSIs of a load.
func (w *scriptWriter) generalise(answers []answer) []answer {
	const mostValues = 10
	type field struct{ message, path string }
	values := map[field]map[string]bool{}
	for _, a := range answers {
		for _, fact := range a.facts {
			f := field{a.name, fact.Path}
			if values[f] == nil {
				values[f] = map[string]bool{}
			}
			values[f][fact.Value] = true
		}
	}
	shapes, general := map[string]*shape{}, slices.Clone(answers)
	for i, a := range general {
		s := &shape{layer: a.layer, name: a.name}
		for _, fact := range a.facts {
			if len(values[field{a.name, fact.Path}]) > mostValues {
				w.omit(fmt.Sprintf("the value of %s in a counted %s, which has too many", fact.Path, a.name))
				fact = onwire.Fact{Path: fact.Path}
			}
			if fact.Path != onwire.OctetsField || fact.HasValue {
				s.facts = append(s.facts, fact)
			}
		}
		key := s.key()
		shapes[key] = cmp.Or(shapes[key], s)
		general[i].shape = shapes[key]
	}
	return general
}

// writeElapsed catches an answer that was lost and sent again. A real peer's speed varies too much for it.
func (w *scriptWriter) writeElapsed(s *stretch) {
	const margin = 100 * time.Millisecond
	if !w.header.Linked() && s.style != unchecked && s.hasActed() && len(s.answers) > 0 {
		w.linef("expect elapsed %v", (w.now-s.steps[0].time).Round(margin)+margin)
	}
}

// writeResults checks how a command ended.
func (w *scriptWriter) writeResults(done *Done) {
	if done.Error != "" || done.Asks {
		return
	}
	if done.Load != nil {
		w.checkf(`if $succeeded != %d { fail "$succeeded mobiles succeeded and $failed failed, not %[1]d and %d" }`, done.Load.Succeeded, done.Load.Failed)
	}
	for _, group := range done.Sweep {
		words := []string{w.quote(group.Reaction)}
		for _, form := range group.Forms {
			words = append(words, w.quote(form))
		}
		w.checkf("expect sweep %s", strings.Join(words, " "))
	}
	switch {
	case done.Outcome == "" || done.Load != nil || done.Sweep != nil:
	case done.Outcome == "success":
		w.checkf("expect outcome success")
	default:
		w.checkf("expect outcome failure %s", w.quote(done.Outcome))
	}
}
