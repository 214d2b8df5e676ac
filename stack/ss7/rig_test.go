package ss7

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/internal/hextext"
	"sigcon/stack"
	"sigcon/trace"
)

type rig struct {
	*stack.Stack
	t testing.TB
	// sent has the TCAP messages since the last check, as in ">BEGIN initialDP" and "<END".
	sent               []string
	last               *codec.PDU
	outcomes, warnings []string
	edit               func(stack.Outgoing) *stack.Change
}

func (r *rig) Edit(out stack.Outgoing) *stack.Change {
	if r.edit == nil {
		return nil
	}
	return r.edit(out)
}

func (r *rig) note(e *trace.Event) {
	switch {
	case e.Kind == trace.Warning:
		r.warnings = append(r.warnings, e.Text)
	case e.Kind == trace.Outcome:
		r.outcomes = append(r.outcomes, cmp.Or(e.Result.Cause, "success"))
	case e.Kind == trace.PDU && e.Sent && e.Vtask.Layer == "TCAP":
		r.last = e.Decode(r.Defs())
		r.sent = append(r.sent, map[bool]string{true: ">", false: "<"}[e.Vtask.Tester]+strings.Join(r.last.Messages(), " "))
	}
}

func newRig(t testing.TB, settings ...stack.Setting) *rig {
	t.Helper()
	r := &rig{t: t}
	var err error
	r.Stack, err = stack.New(Definition, stack.Config{Editor: r, Trace: r.note, Settings: settings})
	r.check(err)
	r.wait(0)
	return r
}

func (r *rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) wait(d time.Duration) {
	r.t.Helper()
	_, err := r.Wait(r.t.Context(), d, nil)
	r.check(err)
}

// try runs one of the stack's commands, or `VTASK HEX` to inject.
func (r *rig) try(line string) error {
	words := strings.Fields(line)
	if len(words) == 0 {
		return nil
	}
	if i := slices.IndexFunc(Definition.Commands, func(c stack.Command) bool { return c.Name == words[0] }); i >= 0 {
		return Definition.Commands[i].Run(&stack.Call{Stack: r.Stack, Args: words[1:], Out: io.Discard})
	}
	v, err := r.Vtask(words[0])
	if err != nil {
		return err
	}
	octets, err := hextext.Parse(strings.Join(words[1:], ""))
	if err != nil {
		return err
	}
	return v.Inject(0, stack.Injection{Octets: octets})
}

func (r *rig) do(script string) {
	r.t.Helper()
	for line := range strings.SplitSeq(script, ";") {
		r.check(r.try(line))
		r.wait(0)
	}
}

func (r *rig) want(sent, outcomes string) {
	r.t.Helper()
	if got, want := [2]string{strings.Join(r.sent, ", "), strings.Join(r.outcomes, ", ")}, [2]string{sent, outcomes}; got != want {
		r.t.Errorf("got  %q\nwant %q\nwarnings: %q", got, want, r.warnings)
	}
	r.sent, r.outcomes = nil, nil
}

// wantFields checks FIELD=VALUE words against the last TCAP message.
func (r *rig) wantFields(words string) {
	r.t.Helper()
	for word := range strings.FieldsSeq(words) {
		path, want, _ := strings.Cut(word, "=")
		if f, ok := r.last.Find(path); !ok || want != "" && !f.Matches(want) {
			r.t.Errorf("%s is %q, not %q, in\n%s", path, f.Text(), want, r.last.AppendText(nil, 2))
		}
	}
}

func (r *rig) wantClean() {
	r.t.Helper()
	for _, v := range r.Vtasks() {
		if v.ConnectionCount() > 0 || len(v.Entity().RunningTimers()) > 0 {
			r.t.Errorf("%s has %d connections and the timers %v", v.Info().Name, v.ConnectionCount(), v.Entity().RunningTimers())
		}
	}
}

// spoil changes the next PDU of a vtask.
func (r *rig) spoil(vtask string, change func(*codec.PDU) ([]byte, error)) {
	r.edit = func(out stack.Outgoing) *stack.Change {
		if out.Vtask.Name != vtask {
			return nil
		}
		r.edit = nil
		octets, err := change(out.Layer.Decode(out.Octets, out.Direction))
		r.check(err)
		return &stack.Change{Rules: []string{"spoilt"}, Octets: octets, Drop: octets == nil}
	}
}
