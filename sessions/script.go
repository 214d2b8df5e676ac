package sessions

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"sigcon/internal/escape"
)

type scriptWriter struct {
	*story
	text    bytes.Buffer
	header  *Header
	quote   func(string) string
	several bool
	now     time.Duration
	asked   bool // the latest command waits for an answer
	excused bool // strict mode is off
	// distrusted says that a command of an older session may have set something up.
	distrusted bool
	// unread says that PDUs have come which nothing checks, and unclosed that
	// nothing has yet checked that no others came.
	unread, unclosed bool
	checks           int
	omitted          []string
}

// WriteScript turns a session into a strict script that stands alone: its
// commands, with a check of each layer 3 PDU that the peer sent, and that there
// were no others. quote makes one word of a text. Warnings go to r.Remarks.
func WriteScript(out io.Writer, r *Reader, quote func(string) string) error {
	if r.Header.Version == 0 {
		return errors.New("a capture has no commands to make a script of")
	}
	header := r.Header // the reader's follows the stack
	s, err := readStory(r)
	if err != nil {
		return err
	}
	delete(s.mobiles, 0)
	w := &scriptWriter{story: s, header: &header, quote: quote, several: len(s.mobiles) > 1}
	w.writeOpening()
	w.writeSteps()
	body := bytes.Clone(w.text.Bytes())
	w.text.Reset()
	warnings := w.warnings()
	w.writeHead(warnings)
	r.Remarks = append(r.Remarks, warnings...)
	_, err = out.Write(append(w.text.Bytes(), body...))
	return err
}

func (w *scriptWriter) linef(format string, args ...any) {
	fmt.Fprintf(&w.text, format+"\n", args...)
}

func (w *scriptWriter) comment(text string) {
	for line := range strings.Lines(text) {
		w.linef("# %s", escape.Line(strings.TrimSuffix(line, "\n")))
	}
}

// omit notes something that the script does not check.
func (w *scriptWriter) omit(what string) {
	if !slices.Contains(w.omitted, what) {
		w.omitted = append(w.omitted, what)
	}
}

func (w *scriptWriter) warnings() (list []string) {
	if w.checks == 0 {
		list = append(list, "warning: the script checks nothing: the session has no answer of the peer, and nothing that asked for one")
	}
	if w.cutOff != "" {
		list = append(list, fmt.Sprintf("warning: the session was cut off inside %q, which the script leaves out", w.cutOff))
	}
	var outside []string
	for _, step := range w.steps {
		outside = append(outside, step.done.Outside...)
	}
	slices.Sort(outside)
	for _, name := range slices.Compact(outside) {
		does := "writes a file"
		if name == "system" {
			does = "runs a program"
		}
		list = append(list, fmt.Sprintf("warning: a macro or block in the script has `%s`, which %s each time that it runs", name, does))
	}
	return list
}

func (w *scriptWriter) writeHead(warnings []string) {
	h := w.header
	run := "sigcon run FILE"
	for _, flag := range [][2]string{{"role", h.Role}, {"listen", h.Listen}, {"connect", h.Connect}} {
		if flag[1] != "" {
			run += " --" + flag[0] + " " + flag[1]
		}
	}
	if h.Linked() {
		run += " --stack " + h.Structure.Stack
	}
	w.comment(fmt.Sprintf("From a session of %s. Run it with: %s", h.Started.Format(time.DateTime), run))
	omitted := []string{"what the tester sends, and the layers below 3"}
	if h.Linked() {
		omitted = append(omitted, "how soon an answer comes")
	}
	if len(w.varying) > 0 {
		omitted = append(omitted, "the values that differ by nature: "+strings.Join(slices.Sorted(maps.Keys(w.varying)), ", "))
	}
	w.comment("It does not check:\n- " + strings.Join(append(omitted, w.omitted...), "\n- "))
	for _, warning := range warnings {
		w.comment(warning)
	}
}

func (w *scriptWriter) writeFile(f File) {
	w.linef("file %s", w.quote(f.Name))
	for line := range strings.Lines(f.Text) {
		w.linef("file %s %s", w.quote(f.Name), w.quote(strings.TrimSuffix(line, "\n")))
	}
}

func (w *scriptWriter) writeOpening() {
	h := w.header
	w.linef("set strict on")
	for _, f := range h.Defs {
		w.writeFile(f)
		w.linef("defs load %s", w.quote(f.Name))
	}
	for _, f := range h.Config {
		if !f.Builtin {
			w.writeFile(f)
		}
	}
	settings := ""
	for _, s := range h.Settings {
		settings += " " + w.quote(s.Name+"="+s.Value)
	}
	w.linef("stack %s seed=%d%s", w.quote(h.Structure.Stack), h.Seed, settings)
	for _, f := range h.Macros {
		if !f.Builtin {
			w.linef("%s", strings.TrimSpace(f.Text))
		}
	}
	if incidental := h.Structure.Incidental; h.Linked() && len(incidental) > 0 {
		words := strings.Fields(strings.Join(incidental, " or "))
		for i, word := range words {
			words[i] = w.quote(word)
		}
		w.linef("expect allow %s", strings.Join(words, " "))
		w.omit("what a real peer sends or not by what it remembers: " + strings.Join(incidental, ", "))
	}
}

func (w *scriptWriter) writeSteps() {
	end := slices.IndexFunc(w.steps, func(s *scriptStep) bool { return s.done.Finally })
	if end < 0 {
		end = len(w.steps)
	}
	for _, s := range plan(w.header, w.steps[:end], w.several) {
		w.writeStretch(s)
	}
	w.writeEnding(w.steps[:end])
	for _, step := range slices.Backward(w.steps[end:]) { // the last to be noted runs first
		w.writeFinally(step)
	}
}

func (w *scriptWriter) writeFinally(step *scriptStep) {
	w.omit("what comes in a finally block")
	if w.needsExcuse(step) {
		w.excuse(true)
	}
	switch {
	case !step.done.Finally || step.done.Deferred: // its macro puts it off again
	case step.done.Error != "":
		w.linef("\nfinally { try %s }", strings.TrimLeftFunc(step.text, unicode.IsLetter))
	default:
		w.linef("\n%s", step.text)
	}
}

// writeEnding gives a real peer the time to say too much.
func (w *scriptWriter) writeEnding(steps []*scriptStep) {
	last := steps[len(steps)-1]
	if !w.unclosed {
		return
	}
	cutShort := endsRecording(last.text) && len(steps) > 1 && steps[len(steps)-2].isUnanswered(last.time)
	switch {
	case cutShort:
		w.omit("that nothing else comes: the recording ended before the peer could answer")
	case last.done.Held || !w.header.Linked():
		w.checkf("\nexpect nothing else")
	default:
		w.checkf("\nexpect nothing else for 50ms")
	}
}

func (w *scriptWriter) writeStretch(s *stretch) {
	if len(s.answers) == 0 && !slices.ContainsFunc(s.steps, (*scriptStep).isWritten) {
		return
	}
	w.linef("")
	if s.style == unchecked {
		w.omit("what the peer sends during " + s.why)
		w.close()
	} else if w.unread {
		w.arrive(s.steps[0])
		w.linef("expect forget")
	}
	w.unread = s.style == unchecked
	before := w.checks
	if s.style == counted {
		w.writeCounts(s)
	}
	announced := w.checks > before
	for _, step := range s.steps {
		w.writeCommand(step, s.isUnfinished())
		if step == s.last() && s.style == inOrder {
			w.writeExpects(s)
		}
		if step.isWritten() {
			w.writeResults(step.done)
		}
	}
	if announced {
		w.linef("expect counted%s", w.within(s.end()))
	}
	w.writeElapsed(s)
	isExchange := len(s.answers) > 0 || s.hasActed()
	w.unclosed = w.unclosed || !w.unread && (isExchange || w.checks > 0 && s.hasWaited())
	if isExchange && !w.header.Linked() {
		w.close()
	}
}

// close checks that nothing has come but what was expected.
func (w *scriptWriter) close() {
	if w.unclosed {
		w.checkf("expect nothing else")
	}
	w.unclosed = false
}
