package gsm

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

var defs = codec.New()

// rig is an embedded stack on the virtual clock.
type rig struct {
	*stack.Stack
	t        testing.TB
	edit     func(stack.Outgoing) *stack.Change
	outcomes []string
	warnings []string
}

func newRig(t testing.TB) *rig {
	r := &rig{t: t}
	var err error
	if r.Stack, err = stack.New(Definition, stack.Config{Defs: defs, Editor: r, Trace: r.note}); err != nil {
		t.Fatal(err)
	}
	r.wait(0)
	return r
}

func (r *rig) Edit(out stack.Outgoing) *stack.Change {
	if r.edit == nil {
		return nil
	}
	return r.edit(out)
}

func (r *rig) note(e *trace.Event) {
	switch e.Kind {
	case trace.Outcome:
		r.outcomes = append(r.outcomes, e.Outcome())
	case trace.Warning:
		r.warnings = append(r.warnings, e.Task+": "+e.Text)
	}
}

func (r *rig) vtask(name string) *stack.Vtask {
	v, err := r.Vtask(name)
	if err != nil {
		r.t.Fatal(err)
	}
	return v
}

func (r *rig) wait(d time.Duration) {
	r.t.Helper()
	if _, err := r.Wait(r.t.Context(), d, nil); err != nil {
		r.t.Fatal(err)
	}
}

// start queues a procedure, given as NAME PARAMETER=VALUE...
func (r *rig) start(mobile int, procedure string) {
	r.t.Helper()
	words := strings.Fields(procedure)
	var args []stack.Argument
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		args = append(args, stack.Argument{Name: name, Value: value})
	}
	vtask := "PHONE"
	if words[0] == "mtc" || words[0] == "hangup" {
		vtask, args, mobile = "EXCHANGE", append(args, stack.Argument{Name: "ms", Value: fmt.Sprint(mobile)}), 0
	}
	if err := r.vtask(vtask).Post(words[0]+"_req", mobile, args, nil); err != nil {
		r.t.Fatal(err)
	}
}

// must runs a procedure, which has to succeed with no time passing.
func (r *rig) must(mobile int, procedure string) {
	r.t.Helper()
	r.outcomes = r.outcomes[:0]
	r.start(mobile, procedure)
	if r.wait(0); len(r.outcomes) != 1 || !strings.Contains(r.outcomes[0], ": success") {
		r.t.Fatalf("%s ends in %q", procedure, r.outcomes)
	}
}

// leftovers lists the connections, timers and resources in use.
func (r *rig) leftovers() (list []string) {
	for _, v := range r.Vtasks() {
		for _, t := range v.Connections() {
			list = append(list, fmt.Sprint(t.Name(), " ", t.State()))
		}
		for _, timer := range v.Entity().RunningTimers() {
			list = append(list, v.Info().Name+" "+timer.Name)
		}
		for _, resource := range v.Resources() {
			if resource.InUse != 0 && resource.Name != "stored short messages" {
				list = append(list, fmt.Sprint(resource))
			}
		}
	}
	return list
}
