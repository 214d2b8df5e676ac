package shell

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"sigcon/trace"
)

// observation is what one run of the macro showed.
type observation struct {
	sent                *trace.Event
	answers             []string
	outcome             string
	took                time.Duration
	failed, resetFailed bool
}

const notTried = "not tried: the edit did not apply"

// String words a run whatever the order of its answers.
func (o observation) String() string {
	text := cmp.Or(strings.Join(slices.Sorted(slices.Values(o.answers)), ", "), "no answer")
	if o.outcome != "" {
		text += "; " + o.outcome
	}
	return text
}

// without is a with one item less for each of b's.
func without(a, b []string) []string {
	a = slices.Clone(a)
	for _, item := range b {
		if i := slices.Index(a, item); i >= 0 {
			a = slices.Delete(a, i, i+1)
		}
	}
	return a
}

// reaction words how a run departed from the usual one. The order of answers
// does not count: with a real peer it varies from run to run.
func (o observation) reaction(usual observation) string {
	const shown = 2
	extra, missing := without(o.answers, usual.answers), without(usual.answers, o.answers)
	var text string
	switch {
	case o.sent == nil || o.sent.Edit == nil:
		return notTried
	case len(extra)+len(missing) == 0 && o.outcome == usual.outcome:
		return "accepted: as with no edit"
	case len(o.answers) == 0:
		text = "no answer"
	case len(extra) > 0:
		text = strings.Join(extra[:min(shown, len(extra))], ", ")
	case len(missing) == 0:
		text = "the usual answers"
	default:
		text = "only " + strings.Join(slices.Sorted(slices.Values(o.answers)), ", ")
	}
	if o.outcome != "" {
		text += "; " + o.outcome
	}
	return text
}
