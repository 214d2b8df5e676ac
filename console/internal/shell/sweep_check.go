package shell

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/sessions"
)

// unedited stands among a sweep's forms for the run with no edit.
const unedited = "none"

func sweepCheckCommands() []Command {
	return []Command{{
		Name: "expect sweep", Usage: `"REACTION" FORM ...`,
		Help:    "Check that exactly these forms of the last sweep drew a reaction. A form is its row or its operations, and `none` is the run with no edit.",
		Example: `expect sweep skipped 1`, Run: expectSweep, Complete: offer("<reaction>"),
	}}
}

// sweepGroups sorts the last sweep's forms by their reactions, in the order of the first of each.
func (sh *Shell) sweepGroups() []sessions.SweepGroup {
	groups := []sessions.SweepGroup{{Reaction: sh.sweepUsual, Forms: []string{unedited}}}
	for _, row := range sh.sweepRows {
		i := slices.IndexFunc(groups, func(g sessions.SweepGroup) bool { return g.Reaction == row.reaction })
		if i < 0 {
			i, groups = len(groups), append(groups, sessions.SweepGroup{Reaction: row.reaction})
		}
		if !slices.Contains(groups[i].Forms, row.Ops) {
			groups[i].Forms = append(groups[i].Forms, row.Ops)
		}
	}
	return groups
}

func expectSweep(c *Call) error {
	c.markAside(c.Line) // an export writes its own
	switch {
	case len(c.Args) < 2:
		return ErrUsage
	case c.sweepUsual == "" && c.replaying: // a replay leaves an embedded sweep out
		return nil
	case c.sweepUsual == "":
		return failf("expected the reactions of a sweep, but none has run")
	}
	c.heed()
	want := sessions.SweepGroup{Reaction: c.Args[0]}
	for _, form := range c.Args[1:] {
		if n, err := strconv.Atoi(form); err == nil && n >= 1 && n <= len(c.sweepRows) {
			form = c.sweepRows[n-1].Ops
		}
		want.Forms = append(want.Forms, form)
	}
	return sweepDifference(want, c.sweepGroups())
}

// sweepDifference holds one group against the groups of a sweep.
func sweepDifference(want sessions.SweepGroup, got []sessions.SweepGroup) error {
	var problems []string
	missing := slices.Clone(want.Forms)
	for _, group := range got {
		for _, form := range group.Forms {
			wanted, same := slices.Contains(want.Forms, form), group.Reaction == want.Reaction
			if wanted != same {
				problems = append(problems, escape.Line(fmt.Sprintf("%s drew: %s", form, group.Reaction)))
			}
			missing = slices.DeleteFunc(missing, func(other string) bool { return other == form })
		}
	}
	for _, form := range missing {
		problems = append(problems, escape.Line(form+" was not tried"))
	}
	if problems == nil {
		return nil
	}
	return failf("expected %s of the sweep to draw: %s\n  %s", names.Plural(len(want.Forms), "form"), want.Reaction, strings.Join(problems, "\n  "))
}
