package sessions

import (
	"regexp"

	"sigcon/trace"
)

// A session that is not Detailed is from the first release, which had three
// stacks. What it does not say of them is filled in here.

func upgradeStructure(s *trace.Structure) {
	s.Reliable = s.Stack != "wcdma"
	if s.Stack == "gsm" {
		s.Incidental = append(s.Incidental, "RESET", "RESET_ACKNOWLEDGE")
	}
	for _, v := range s.Vtasks {
		if v.Layer == "TC" {
			v.ComponentsOf = "TCAP"
		}
	}
}

var (
	autorunOff = regexp.MustCompile(`(?i)^step\b|\bautorun\s+off\b`)
	autorunOn  = regexp.MustCompile(`(?i)\bautorun\s+on\b`)
)

// upgradeSteps takes every command that ran with autorun off to have left messages queued.
func upgradeSteps(steps []*scriptStep) {
	off := false
	for _, step := range steps {
		off = autorunOff.MatchString(step.text) || off && !autorunOn.MatchString(step.text)
		step.done.Queued = off
	}
}
