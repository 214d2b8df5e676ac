package sessions

import (
	"slices"
	"strings"
	"time"
)

// isWritten reports whether the script has the command. A sweep leaves the stack alone, but is a finding.
func (s *scriptStep) isWritten() bool {
	return !s.done.Aside || s.done.Sweep != nil && s.done.Error == ""
}

// arrive lets the time pass that did before a command.
func (w *scriptWriter) arrive(step *scriptStep) {
	if step.idle || w.header.Linked() {
		w.now = max(w.now, step.time)
	}
	w.wait(step.time)
}

func (w *scriptWriter) wait(until time.Duration) {
	if until > w.now {
		w.linef("wait %v", until-w.now)
	}
	w.now = max(w.now, until)
}

func (w *scriptWriter) writeCommand(step *scriptStep, unfinished bool) {
	done := step.done
	if !step.isWritten() {
		return
	}
	if !w.asked {
		w.arrive(step)
	}
	answers := w.asked
	w.asked = done.Asks
	if done.Error != "" {
		w.comment(step.text + "\nfailed: " + done.Error)
	}
	failedStrictly := done.Commands > 0 && !done.Interrupted
	if done.Error != "" && !done.Acted && !failedStrictly {
		if answers && !done.Asks {
			w.linef(".")
		}
		if !w.asked {
			w.wait(done.Time)
		}
		return
	}
	for _, f := range step.files {
		w.writeFile(f)
	}
	if !answers {
		w.excuse(unfinished || w.needsExcuse(step))
	}
	switch {
	case done.Interrupted:
		w.linef("try { %s } for=%v commands=%d", step.text, done.Time-step.time, done.Commands)
	case failedStrictly:
		w.linef("try { %s } commands=%d", step.text, done.Commands)
	case done.Error != "":
		w.linef("try { %s }", step.text)
		w.linef(`if $error == "" { fail "this failed in the session, and now it does not" }`)
	default:
		w.linef("%s", step.text)
	}
	if !w.asked && !unfinished {
		w.excuse(false)
	}
	if done.FirstMatch != 0 || done.Taken != nil {
		w.checks++
	}
	if !done.Aside {
		w.now = max(w.now, done.Time)
	}
}

// needsExcuse reports whether a command would fail in strict mode, or the
// answers to its questions would. An older session does not say, so there only
// the stack's own macros are trusted, up to the first other command.
func (w *scriptWriter) needsExcuse(step *scriptStep) bool {
	if !w.header.Detailed {
		first, _, _ := strings.Cut(step.text, " ")
		w.distrusted = w.distrusted || !slices.ContainsFunc(w.header.Macros, func(f File) bool { return f.Builtin && strings.EqualFold(f.Name, first) })
		return w.distrusted
	}
	if !step.done.Asks {
		return w.unproven[step.firstSeq] > 0
	}
	for _, s := range w.steps[slices.Index(w.steps, step):] {
		if w.unproven[s.firstSeq] > 0 || !s.done.Asks {
			return w.unproven[s.firstSeq] > 0
		}
	}
	return false
}

func (w *scriptWriter) excuse(on bool) {
	switch {
	case on == w.excused:
	case on:
		w.omit("that a command after `set strict off` gets what it asks for")
		w.linef("set strict off")
	default:
		w.linef("set strict on")
	}
	w.excused = on
}
