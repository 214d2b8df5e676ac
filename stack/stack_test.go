package stack_test

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

// rig is a stack with the headlines of its events.
type rig struct {
	*stack.Stack
	t      *testing.T
	events []trace.Event
}

func newRig(t *testing.T, def *stack.Definition, config stack.Config) *rig {
	t.Helper()
	r := &rig{t: t}
	config.Defs, config.Trace = codec.New(), func(e *trace.Event) { r.events = append(r.events, *e) }
	r.check(config.Defs.Load("echo.mdf", echoMessages))
	var err error
	r.Stack, err = stack.New(def, config)
	r.check(err)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) post(vtask int, primitive string, number int) {
	r.t.Helper()
	r.check(r.Vtasks()[vtask].Post(primitive, number, nil, nil))
}

func (r *rig) wait(d time.Duration) {
	r.t.Helper()
	_, err := r.Wait(r.t.Context(), d, nil)
	r.check(err)
}

// want checks the events of one kind since the last call.
func (r *rig) want(kind trace.Kind, lines ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.events {
		if e.Kind == kind {
			got = append(got, e.Time.String()+" "+e.Headline())
		}
	}
	if r.events = nil; !slices.Equal(got, lines) {
		r.t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(lines, "\n"))
	}
}

// pingEditor changes every PING.
type pingEditor stack.Change

func (p pingEditor) Edit(out stack.Outgoing) *stack.Change {
	if out.Message != "PING" {
		return nil
	}
	change := stack.Change(p)
	if change.Rules = []string{"rule"}; change.Octets == nil {
		change.Octets = out.Octets
	}
	return &change
}

func TestTimerExpiresOnTheVirtualClock(t *testing.T) {
	r := newRig(t, echo, stack.Config{Editor: pingEditor{Drop: true}})
	r.check(r.Vtasks()[0].SetTimer("t1", time.Hour))
	r.post(0, "ping_req", 0)
	r.wait(2 * time.Hour)
	r.want(trace.Timer, "0s CLIENT  TIMEOUT-> : T1 started, 1h0m0s", "1h0m0s CLIENT  TIMEOUT<- : T1")
	if state := r.Vtasks()[0].Entity().State(); state != idle || r.Now() != 2*time.Hour {
		t.Errorf("state %s at %v", state, r.Now())
	}
}

func TestEventThatAStateForbidsIsSurvived(t *testing.T) {
	r := newRig(t, echo, stack.Config{Editor: pingEditor{Copies: 1, Delay: time.Millisecond}})
	r.post(0, "ping_req", 0)
	r.post(0, "ping_req", 0)
	r.wait(time.Second)
	r.want(trace.Warning,
		"0s CLIENT  WARNING : ping_req is not allowed in state WAITING",
		"1ms CLIENT  WARNING : PONG is not allowed in state IDLE")
	if got := r.Vtasks()[0].Entity().Variables()[0]; got.Name != "PONGS" || got.Value != "1" {
		t.Errorf("got %v", got)
	}
}

func TestFaultyPDUIsTracedAndNotActedOn(t *testing.T) {
	r := newRig(t, echo, stack.Config{Editor: pingEditor{Octets: []byte{1}}})
	r.post(0, "ping_req", 0)
	r.wait(0)
	r.want(trace.PDU, "0s CLIENT  PEER-> : PING  [edited, faulty]", "0s SERVER  PEER<- : PING  [faulty]")
}

func TestTimeStandsStillWhileHeld(t *testing.T) {
	r := newRig(t, echo, stack.Config{Editor: pingEditor{Hold: true}})
	r.post(0, "ping_req", 0)
	r.wait(time.Minute)
	r.want(trace.Held, "0s CLIENT  HELD : PING")
	r.Held()[0].Change = stack.Change{}
	r.Resume(r.Held()[0])
	r.wait(time.Minute)
	r.want(trace.Timer, "0s CLIENT  TIMEOUT-> : T1 stopped")
}

var (
	open  = stack.NewPrimitive[stack.None]("open", stack.Up, "")
	shut  = stack.NewPrimitive[stack.None]("shut", stack.Up, "")
	again = stack.NewPrimitive[stack.None]("again", stack.Up, "")
	fork  = stack.NewPrimitive[stack.None]("fork", stack.Up, "")
)

var connections = &stack.Definition{
	Name:  "connections",
	Files: []stack.File{{Name: stack.StructureFile, Text: "node N tester\nvtask A t N priority=low\nvtask B t N priority=high"}},
	Types: []*stack.Type{{
		Name: "t", Creates: []stack.Signal{open},
		Connection: &stack.Automaton[endpoint]{Initial: idle, Init: (*endpoint).init, Rows: []stack.Transition[endpoint]{
			{State: idle, On: open, Do: func(e *endpoint, _ *stack.Message) { e.Start(patience) }},
			{State: stack.Any, On: shut, Do: func(e *endpoint, _ *stack.Message) { e.Close() }},
			{State: idle, On: patience, Do: func(e *endpoint, _ *stack.Message) { e.To(waiting) }},
			{State: idle, On: again, Do: func(e *endpoint, _ *stack.Message) { again.Send(e.Self(), stack.None{}) }},
			{State: idle, On: fork, Do: func(e *endpoint, _ *stack.Message) {
				fork.Send(e.Self(), stack.None{})
				fork.Send(e.Self(), stack.None{})
			}},
		}},
	}},
}

func TestConnectionsTakeTheLowestFreeNumber(t *testing.T) {
	r := newRig(t, connections, stack.Config{})
	for _, step := range []struct {
		primitive string
		number    int
	}{{"open", 70}, {"open", 80}, {"shut", 1}, {"shut", 70}, {"open", 90}} {
		r.post(0, step.primitive, step.number)
		r.wait(0)
	}
	r.wait(time.Minute)
	r.want(trace.Warning,
		"0s A  WARNING : shut is for a connection that does not exist",
		"1s A.CON_.2  WARNING : T1 leads from IDLE to WAITING, which the automaton does not declare",
		"1s A.CON_.1  WARNING : T1 leads from IDLE to WAITING, which the automaton does not declare")
}

func TestHigherPriorityGoesFirst(t *testing.T) {
	r := newRig(t, connections, stack.Config{})
	r.post(0, "open", 1)
	r.post(1, "open", 1)
	r.wait(0)
	r.want(trace.Primitive, "0s B.CON_.1  UP<- : open", "0s A.CON_.1  UP<- : open")
}

func TestEndlessRunsEnd(t *testing.T) {
	for primitive, want := range map[string]string{"again": "5000 messages in a row", "fork": "messages are queued"} {
		s, err := stack.New(connections, stack.Config{})
		if err != nil {
			t.Fatal(err)
		}
		err = errors.Join(s.Vtasks()[0].Post("open", 1, nil, nil), s.Vtasks()[0].Post(primitive, 1, nil, nil), s.Run(t.Context()))
		if !errors.Is(err, stack.ErrRunaway) || !strings.Contains(err.Error(), want) || s.Queued() != 0 {
			t.Errorf("%s: got %v with %d queued", primitive, err, s.Queued())
		}
	}
}

func TestStructureErrors(t *testing.T) {
	for line, want := range map[string]string{
		"vtsk A client Client":             `struct.str:10: unknown keyword "vtsk"; did you mean vtask?`,
		"vtask A clint Client":             `struct.str:10: unknown vtask type "clint"; did you mean client?`,
		"vtask client client Client":       "struct.str:10: vtask CLIENT is declared twice",
		"connect CLIENT UP SERVER DOWN":    "struct.str:10: SERVER DOWN is connected twice",
		"connect CLIENT UP SERVER LEFT":    `struct.str:10: interface "LEFT": expected UP, DOWN or RES, with or without a number`,
		"node Third":                       "struct.str:10: expected node NAME tester|peer",
		"vtask A client Client priority=x": `struct.str:10: unknown priority "x"; expected high, normal or low`,
	} {
		_, err := stack.New(echo, stack.Config{Files: []stack.File{{Name: stack.StructureFile, Text: echoStructure + line}}})
		if err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

func FuzzStructure(f *testing.F) {
	f.Add(echoStructure)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := stack.New(echo, stack.Config{Files: []stack.File{{Name: stack.StructureFile, Text: text}}})
		if err != nil {
			if !strings.Contains(err.Error(), stack.StructureFile) {
				t.Errorf("the error names no file: %v", err)
			}
			return
		}
		_ = s.Vtasks()[0].Post("ping_req", 0, nil, nil) // it may be a server
		if err := s.Run(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestRolesTalkOverALink(t *testing.T) {
	url := "unix:" + filepath.Join(t.TempDir(), "s")
	server := newRig(t, echo, stack.Config{Role: "server", Listen: url})
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() {
		_, err := server.Wait(ctx, time.Minute, nil)
		stopped <- err
	}()

	client := newRig(t, echo, stack.Config{Role: "client", Connect: url})
	until := func(done func() bool) {
		t.Helper()
		if ok, err := client.Wait(ctx, time.Minute, done); !ok {
			t.Fatal("timed out", err)
		}
	}
	client.check(client.Vtasks()[0].SetTimer("T1", time.Minute))
	until(func() bool { return client.Link().Up })
	client.post(0, "ping_req", 0)
	until(func() bool { return client.Vtasks()[0].Entity().Variables()[0].Value == "1" })

	stop()
	if err := <-stopped; !errors.Is(err, context.Canceled) {
		t.Errorf("the server ended with %v", err)
	}
	ctx = t.Context()
	server.Close()
	until(func() bool { return !client.Link().Up })
	if problem := client.Link().Problem; problem != "the peer closed the connection" {
		t.Errorf("got %q", problem)
	}
}
