package sessions

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/internal/escape"
	"sigcon/trace"
)

// scriptStep is a command, and what came until the next.
type scriptStep struct {
	text    string
	time    time.Duration
	files   []File
	done    *Done
	answers []answer
	unnamed bool // an answer came that gets no `expect`
	lastSeq uint64
	// idle says that no timer ran when the command was given, so the pause before it means nothing.
	idle bool
}

type answer struct {
	seq         uint64
	time        time.Duration
	layer, name string
	cause       string // FIELD=VALUE, if the PDU gives one
}

type scriptWriter struct {
	*bufio.Writer
	header Header
	quote  func(string) string
	steps  []*scriptStep
	// ambiguous are the names that the tester also sends.
	ambiguous map[string]bool
	timers    map[string]bool
	// anyOrder is set if a real peer served several connections: their PDUs mix differently each time.
	anyOrder bool
	tasks    map[*trace.Vtask]string // the first connection of each that got an answer
	now      time.Duration
	asked    bool // the latest command waits for an answer
}

// WriteScript turns a session into a script that stands alone: its commands,
// with an `expect` for each layer 3 PDU that the tester received. quote makes
// one word of a text.
func WriteScript(out io.Writer, r *Reader, quote func(string) string) error {
	if r.Header.Version == 0 {
		return errors.New("a capture has no commands to make a script of")
	}
	w := &scriptWriter{
		Writer: bufio.NewWriter(out), header: r.Header, quote: quote,
		ambiguous: map[string]bool{}, timers: map[string]bool{}, tasks: map[*trace.Vtask]string{},
	}
	if err := r.Each(func(entry Entry) error {
		w.gather(entry, r)
		return nil
	}); err != nil {
		return err
	}
	w.writeOpening()
	w.writeSteps()
	return w.Flush()
}

func (w *scriptWriter) gather(entry Entry, r *Reader) {
	e := entry.Event
	if e != nil && e.Kind == trace.Command {
		w.steps = append(w.steps, &scriptStep{text: e.Text, time: e.Time, idle: len(w.timers) == 0})
		if entry.Setup { // its timers are not on record
			w.timers["unknown"] = true
		}
		return
	}
	if len(w.steps) == 0 {
		return
	}
	step := w.steps[len(w.steps)-1]
	if e != nil {
		step.lastSeq = e.Seq
	}
	switch {
	case entry.File != nil:
		step.files = append(step.files, *entry.File)
	case entry.Done != nil:
		step.done = entry.Done
	case e == nil:
	case e.Kind == trace.Timer && strings.HasPrefix(e.Text, "started"):
		w.timers[e.Task+e.Name] = true
	case e.Kind == trace.Timer:
		delete(w.timers, e.Task+e.Name)
	case e.Kind != trace.PDU || !e.Vtask.Tester || !e.Vtask.Layer3:
	case e.Sent:
		w.ambiguous[e.Name] = true
	case isTesterNode(r.Header.Structure, e.Vtask.PeerNode):
	case e.Name == "UNKNOWN", w.header.Linked() && slices.Contains(r.Header.Structure.Incidental, e.Name):
		step.unnamed = true
	default:
		step.answers = append(step.answers, answer{e.Seq, e.Time, e.Vtask.Layer, e.Name, causeTest(e.Decode(r.defs))})
		if first, ok := w.tasks[e.Vtask]; !ok || first == e.Vtask.Name {
			w.tasks[e.Vtask] = e.Task
		} else if e.Task != first && e.Task != e.Vtask.Name {
			w.anyOrder = w.header.Linked()
		}
	}
}

func isTesterNode(s trace.Structure, node string) bool {
	return slices.ContainsFunc(s.Vtasks, func(v *trace.Vtask) bool { return v.Tester && v.Node == node })
}

// Cause finds the field in which a PDU says why it was sent.
func Cause(pdu *codec.PDU) (codec.Field, bool) {
	if pdu != nil {
		for _, f := range pdu.Walk() {
			name := strings.ToLower(f.Name())
			if f.Meaning() != "" && (strings.Contains(name, "cause") || strings.Contains(name, "problem") || strings.Contains(name, "error")) {
				return f, true
			}
		}
	}
	return codec.Field{}, false
}

func causeTest(pdu *codec.PDU) string {
	if f, ok := Cause(pdu); ok {
		return f.Path() + "=" + f.Text()
	}
	return ""
}

func (w *scriptWriter) comment(text string) {
	for line := range strings.Lines(text) {
		fmt.Fprintf(w, "# %s\n", escape.Line(strings.TrimSuffix(line, "\n")))
	}
}

func (w *scriptWriter) writeFile(f File) {
	fmt.Fprintf(w, "file %s\n", w.quote(f.Name))
	for line := range strings.Lines(f.Text) {
		fmt.Fprintf(w, "file %s %s\n", w.quote(f.Name), w.quote(strings.TrimSuffix(line, "\n")))
	}
}

func (w *scriptWriter) writeOpening() {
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
	for _, f := range h.Defs {
		w.writeFile(f)
		fmt.Fprintf(w, "defs load %s\n", w.quote(f.Name))
	}
	for _, f := range h.Config {
		if !f.Builtin {
			w.writeFile(f)
		}
	}
	fmt.Fprintf(w, "stack %s seed=%d", w.quote(h.Structure.Stack), h.Seed)
	for _, s := range h.Settings {
		fmt.Fprintf(w, " %s", w.quote(s.Name+"="+s.Value))
	}
	fmt.Fprintln(w)
	for _, f := range h.Macros {
		if !f.Builtin {
			fmt.Fprintln(w, strings.TrimSpace(f.Text))
		}
	}
}

func (w *scriptWriter) writeSteps() {
	// The user's own `expect`s move the cursor too: ours may not overtake them.
	firstMatch := make([]uint64, len(w.steps)+1)
	firstMatch[len(w.steps)] = math.MaxUint64
	taken := map[uint64]bool{}
	for i, step := range slices.Backward(w.steps) {
		if step.done != nil {
			for _, seq := range step.done.Taken {
				taken[seq], w.anyOrder = true, true
			}
		}
		if firstMatch[i] = firstMatch[i+1]; step.done != nil && step.done.FirstMatch != 0 {
			firstMatch[i] = step.done.FirstMatch
		}
	}
	var pending []answer
	// open says that something was sent and did not succeed, so that silence is part of the finding.
	open, held := false, false
	writeSilence := func() {
		if open && !held && len(pending) == 0 && !w.anyOrder {
			fmt.Fprintln(w, "expect silence for 0s")
		}
	}
	for i, step := range w.steps {
		done := cmp.Or(step.done, &Done{Aside: true})
		if done.Acted {
			writeSilence()
			open = !w.header.Linked() && done.LastMatch == 0
		}
		w.writeCommand(step)
		open, held = open && !step.unnamed && done.Outcome != "success" && done.Error == "", done.Held
		pending = append(pending, step.answers...)
		for ; len(pending) > 0 && pending[0].seq < firstMatch[i+1] && !w.asked; pending = pending[1:] {
			inHistory := pending[0].seq+trace.HistorySize/2 > step.lastSeq
			if inHistory && !taken[pending[0].seq] && pending[0].seq > done.LastMatch {
				w.writeExpect(pending[0])
			}
		}
		w.writeOutcome(done)
	}
	writeSilence()
}

func (w *scriptWriter) writeOutcome(done *Done) {
	switch {
	case done.Outcome == "" || done.Error != "" || w.asked:
	case done.Outcome == "success":
		fmt.Fprintln(w, "expect outcome success")
	default:
		fmt.Fprintf(w, "expect outcome failure %s\n", w.quote(done.Outcome))
	}
}

func (w *scriptWriter) wait(until time.Duration) {
	if until > w.now && !w.header.Linked() {
		fmt.Fprintf(w, "wait %v\n", until-w.now)
	}
	w.now = max(w.now, until)
}

func (w *scriptWriter) writeCommand(step *scriptStep) {
	done := step.done
	if done == nil || done.Aside {
		return
	}
	if !w.asked {
		if fmt.Fprintln(w); step.idle {
			w.now = max(w.now, step.time)
		}
		w.wait(step.time)
	}
	abandoned := w.asked && !done.Asks
	w.asked = done.Asks
	if done.Error != "" {
		w.comment(step.text + "\nfailed: " + done.Error)
	}
	if done.Error != "" && !done.Acted {
		if abandoned {
			fmt.Fprintln(w, ".")
		}
		if !w.asked {
			w.wait(done.Time)
		}
		return
	}
	for _, f := range step.files {
		w.writeFile(f)
	}
	switch {
	case done.Interrupted:
		fmt.Fprintf(w, "try %s for=%v commands=%d\n", w.quote(step.text), done.Time-step.time, done.Commands)
	case done.Error != "":
		fmt.Fprintf(w, "try %s\n", w.quote(step.text))
	default:
		fmt.Fprintln(w, step.text)
	}
	w.now = max(w.now, done.Time)
}

func (w *scriptWriter) writeExpect(a answer) {
	const usual = 5 * time.Second
	fmt.Fprintf(w, "expect %s %s", w.quote(a.layer), w.quote(a.name))
	if a.cause != "" {
		fmt.Fprintf(w, " %s", w.quote(a.cause))
	}
	if w.ambiguous[a.name] {
		fmt.Fprint(w, " received")
	}
	if w.anyOrder {
		fmt.Fprint(w, " anyorder")
	}
	if wait := a.time - w.now; wait > usual/2 {
		fmt.Fprintf(w, " within %v", wait.Round(time.Second)+usual)
	}
	fmt.Fprintln(w)
	w.now = max(w.now, a.time)
}
