package shell

import (
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/msgedit"
	"sigcon/stack"
)

// editor applies the edit rules and holds to what the stack sends.
type editor struct {
	rules []*msgedit.Rule
	holds []*hold
	// lastEdit is the latest change by hand, as a rule.
	lastEdit *msgedit.Rule
}

type hold struct {
	layer, message string
	once           bool
}

// maxCopies bounds what several TWICE rules add up to.
const maxCopies = 100

// matcher tells which rules a PDU matches, by its own name or by that of a
// message that it carries.
type matcher struct {
	out     stack.Outgoing
	carried []string
}

func (m *matcher) matches(layer, message string) bool {
	if !inLayer(layer, m.out.Vtask) {
		return false
	}
	if strings.EqualFold(message, m.out.Message) {
		return true
	}
	if m.carried == nil {
		m.carried = m.out.Layer.Decode(m.out.Octets, m.out.Direction).Messages()
	}
	return names.Index(m.carried, message) >= 0
}

// Edit is the stack's view of the editor.
func (ed *editor) Edit(out stack.Outgoing) *stack.Change {
	if len(ed.rules)+len(ed.holds) == 0 {
		return nil
	}
	m, change := matcher{out: out}, &stack.Change{Octets: out.Octets}
	for _, rule := range ed.rules {
		if !rule.Spent() && m.matches(rule.Layer, rule.Message) && rule.Fire() {
			if err := applyRule(rule, out, change); err != nil {
				change.Problems = append(change.Problems,
					fmt.Errorf("the rule %s leaves the PDU unchanged: %w", rule, err))
			}
		}
	}
	if i := slices.IndexFunc(ed.holds, func(h *hold) bool { return m.matches(h.layer, h.message) }); i >= 0 {
		if change.Hold = true; ed.holds[i].once {
			ed.holds = slices.Delete(ed.holds, i, i+1)
		}
	}
	return change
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
	for _, rule := range sh.rules {
		if !rule.Spent() {
			list = append(list, rule.String())
		}
	}
	return list
}
