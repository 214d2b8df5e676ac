package wcdma

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

// failer is a *testing.T, a *testing.B or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// rig is a whole stack on the virtual clock, with its events and an editor.
type rig struct {
	*stack.Stack
	t      failer
	events []trace.Event
	rules  []rule
}

// rule changes the PDUs of one name from one vtask, so many times or, with 0, always.
type rule struct {
	vtask, message string
	times          int
	edit           func(stack.Outgoing, *stack.Change)
}

var sharedDefs = codec.New()

func newRig(t failer, files ...stack.File) *rig {
	t.Helper()
	r := &rig{t: t}
	var err error
	r.Stack, err = stack.New(Definition, stack.Config{
		Defs: sharedDefs, Seed: 1, Files: files, Editor: r,
		Trace: r.keep,
	})
	r.must(err)
	r.run()
	return r
}

// keep leaves out the bulk that no test looks at.
func (r *rig) keep(e *trace.Event) {
	switch {
	case e.Kind == trace.Timer, e.Kind == trace.Primitive && !strings.HasPrefix(e.Name, "userMgt"):
	case e.Kind == trace.PDU && !e.Sent && len(e.Faults) == 0:
	default:
		r.events = append(r.events, *e)
	}
}

func (r *rig) Edit(out stack.Outgoing) *stack.Change {
	for i := range r.rules {
		if rule := &r.rules[i]; rule.times >= 0 && (rule.vtask == "" || rule.vtask == out.Vtask.Name) && rule.message == out.Message {
			if rule.times--; rule.times <= 0 {
				rule.times = -1 - rule.times // spent, or still 0 for always
			}
			change := &stack.Change{Rules: []string{"test"}, Octets: out.Octets}
			rule.edit(out, change)
			return change
		}
	}
	return nil
}

func (r *rig) always(message string, edit func(stack.Outgoing, *stack.Change)) {
	r.rules = append(r.rules, rule{message: message, edit: edit})
}

func (r *rig) once(message string, edit func(stack.Outgoing, *stack.Change)) {
	r.rules = append(r.rules, rule{message: message, times: 1, edit: edit})
}

func drop(_ stack.Outgoing, c *stack.Change)  { c.Drop = true }
func twice(_ stack.Outgoing, c *stack.Change) { c.Copies = 1 }

func cut(n int) func(stack.Outgoing, *stack.Change) {
	return func(out stack.Outgoing, c *stack.Change) { c.Octets = out.Octets[:min(n, len(out.Octets))] }
}

// set leaves a PDU that lacks the field alone.
func set(path, value string) func(stack.Outgoing, *stack.Change) {
	return func(out stack.Outgoing, c *stack.Change) {
		if octets, err := out.Layer.Decode(out.Octets, out.Direction).Set(codec.Text(path, value)); err == nil {
			c.Octets = octets
		}
	}
}

func (r *rig) must(err error) {
	if err != nil {
		r.t.Helper()
		r.t.Fatalf("%v", err)
	}
}

func (r *rig) run() { r.must(r.Run(context.Background())) }

func (r *rig) wait(d time.Duration) {
	_, err := r.Wait(context.Background(), d, nil)
	r.must(err)
}

// queue gives the words of a request command; request also runs the stack.
func (r *rig) queue(words string) {
	r.must(request(&stack.Call{Stack: r.Stack, Args: strings.Fields(words)}))
}

func (r *rig) request(words string) {
	r.queue(words)
	r.run()
}

func (r *rig) vtask(name string) *stack.Vtask {
	v, err := r.Vtask(name)
	r.must(err)
	return v
}

func (r *rig) setVariable(vtask, name, value string) {
	r.must(r.vtask(vtask).Entity().SetVariable(name, value))
}

func (r *rig) activeSet() string {
	var out bytes.Buffer
	r.must(showActiveSet(&stack.Call{Stack: r.Stack, Out: &out}))
	return out.String()
}

// sent lists the PDUs of a name that were sent.
func (r *rig) sent(name string) (pdus []*codec.PDU) {
	for i := range r.events {
		if e := &r.events[i]; e.Kind == trace.PDU && e.Sent && e.Name == name {
			pdus = append(pdus, e.Decode(sharedDefs))
		}
	}
	return pdus
}

func (r *rig) wantSent(name string, times int) {
	r.t.Helper()
	if n := len(r.sent(name)); n != times {
		r.t.Fatalf("%s was sent %d times, want %d\n%s", name, n, times, r.transcript())
	}
}

// wantOutcome checks the latest outcome of a procedure; "" is success.
func (r *rig) wantOutcome(procedure, cause string) {
	r.t.Helper()
	for _, e := range slices.Backward(r.events) {
		if e.Kind == trace.Outcome && e.Name == procedure {
			if e.Result.Cause != cause {
				r.t.Fatalf("%s, want the cause %q\n%s", e.Outcome(), cause, r.transcript())
			}
			return
		}
	}
	r.t.Fatalf("%s has not ended\n%s", procedure, r.transcript())
}

func (r *rig) warnings() (list []string) {
	for i := range r.events {
		if e := &r.events[i]; e.Kind == trace.Warning || len(e.Faults) > 0 {
			list = append(list, e.Headline())
		}
	}
	return list
}

func (r *rig) transcript() string {
	var lines []string
	for i := range r.events {
		e := &r.events[i]
		if e.Kind == trace.Warning || e.Kind == trace.Outcome || e.Kind == trace.PDU && (e.Sent && e.Vtask.Layer3 || e.Edit != nil) {
			lines = append(lines, e.Time.String()+" "+e.Headline())
		}
	}
	return strings.Join(lines[max(len(lines)-80, 0):], "\n")
}

// leftovers is what the memory command would count, and what it cannot see.
func (r *rig) leftovers() (list []string) {
	for _, v := range r.Vtasks() {
		for _, t := range v.Connections() {
			list = append(list, t.Name()+" in "+string(t.State()))
		}
		for _, timer := range v.Entity().RunningTimers() {
			list = append(list, timer.Name)
		}
		for _, resource := range v.Resources() {
			if resource.InUse != 0 {
				list = append(list, resource.Name)
			}
		}
	}
	if net := stack.Data[nwManagement](r.vtask("NWMGT").Entity()).net; len(net.links)+len(net.accessing) > 0 {
		list = append(list, "the register of links")
	}
	for _, h := range stack.Data[msManagement](r.vtask("MSMGT").Entity()).sim.switchedOn {
		if h.connected || h.updating || h.due {
			list = append(list, "a busy handset")
		}
	}
	return list
}

func (r *rig) wantClean() {
	r.t.Helper()
	if left := r.leftovers(); len(left) > 0 {
		r.t.Fatalf("left behind: %s\n%s", strings.Join(left, ", "), r.transcript())
	}
}
