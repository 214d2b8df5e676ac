package shell

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/msgedit"
	"sigcon/stack"
)

// editor applies the edit rules and holds to what the stack sends.
type editor struct {
	rules []*rule
	holds []*hold
	// lastEdit is the latest change by hand, as a rule.
	lastEdit *msgedit.Rule
}

// trigger is the PDUs that a rule or a hold is for.
type trigger struct {
	// layer is a layer's or a vtask's name, and instance that of one connection, or "".
	layer, instance, message string
	mobile                   int // 0 for any
}

type rule struct {
	*msgedit.Rule
	trigger trigger
	origin  origin
	fired   *stack.Promise
	misfits int
	// doubted says that the user has been warned of it, once and for all.
	doubted bool
}

type hold struct {
	trigger
	once  bool
	fired *stack.Promise
}

func (t trigger) String() string {
	text := cmp.Or(t.instance, t.layer) + " " + t.message
	if t.mobile != 0 {
		text += fmt.Sprintf(" ms=%d", t.mobile)
	}
	return text
}

// maxCopies bounds what several TWICE rules add up to.
const maxCopies = 100

// matcher tells which triggers a PDU matches, by its own name or by that of a
// message that it carries.
type matcher struct {
	out     stack.Outgoing
	carried []string
}

func (m *matcher) matches(t trigger) bool {
	switch {
	case !inLayer(t.layer, m.out.Vtask), t.mobile != 0 && t.mobile != m.out.Mobile, t.instance != "" && t.instance != m.out.Instance:
		return false
	case strings.EqualFold(t.message, m.out.Message):
		return true
	}
	if m.carried == nil {
		m.carried = m.out.Layer.Decode(m.out.Octets, m.out.Direction).Messages()
	}
	return names.Index(m.carried, t.message) >= 0
}

// Edit is the stack's view of the editor.
func (sh *Shell) Edit(out stack.Outgoing) *stack.Change {
	if len(sh.rules)+len(sh.holds) == 0 {
		return nil
	}
	m, change := matcher{out: out}, &stack.Change{Octets: out.Octets}
	for _, r := range sh.rules {
		if !r.Spent() && m.matches(r.trigger) && r.Fire() {
			sh.fire(r, out, change)
		}
	}
	if i := slices.IndexFunc(sh.holds, func(h *hold) bool { return m.matches(h.trigger) }); i >= 0 {
		change.Hold = true
		sh.holds[i].fired.Keep()
		if sh.holds[i].once {
			sh.holds = slices.Delete(sh.holds, i, i+1)
		}
	}
	return change
}

func (sh *Shell) fire(r *rule, out stack.Outgoing, change *stack.Change) {
	before := *change
	err := applyRule(r.Rule, out, change)
	r.fired.Keep()
	switch {
	case err != nil:
		r.Hits, r.misfits = r.Hits-1, r.misfits+1
		change.Problems = append(change.Problems, fmt.Errorf("the rule %s leaves the PDU unchanged: %w", r.Rule, err))
		sh.doubtRule(r, "did not fit: "+err.Error())
	case !r.Assigns() && !change.Drop && bytes.Equal(before.Octets, change.Octets) && before.Copies == change.Copies && before.Delay == change.Delay:
		sh.doubtRule(r, "changed nothing")
	}
}

func (r *rule) name() string {
	if r.File != "" {
		return fmt.Sprintf("the rule %s (%s:%d)", r.Rule, r.File, r.Line)
	}
	return "the rule " + r.String()
}

func (sh *Shell) doubtRule(r *rule, what string) {
	if !r.doubted && !sh.trial {
		r.doubted = true
		sh.raise(r.origin, r.name()+" "+what)
	}
}

func applyRule(rule *msgedit.Rule, out stack.Outgoing, change *stack.Change) error {
	result, err := rule.Apply(out.Layer, out.Direction, change.Octets)
	if err != nil {
		return err
	}
	change.Rules, change.Octets = append(change.Rules, rule.String()), result.Octets
	change.Drop, change.Delay = change.Drop || result.Drop, change.Delay+result.Delay
	change.Copies = min(change.Copies+result.Copies, maxCopies)
	return nil
}

// ActiveRules lists the edit rules that can still fire.
func (sh *Shell) ActiveRules() []string {
	var list []string
	for _, r := range sh.rules {
		if !r.Spent() {
			list = append(list, r.String())
		}
	}
	return list
}
