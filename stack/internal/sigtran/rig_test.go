package sigtran

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/internal/hextext"
	"sigcon/stack"
	"sigcon/trace"
)

// user notes what SCCP tells it.
type user struct {
	*stack.Task
	got       []string
	data      []byte
	key       stack.Key
	unitdata  Unitdata
	available bool
}

func noting[P any](p stack.Primitive[P], word func(*user, P) string) stack.Transition[user] {
	return stack.Transition[user]{State: stack.Any, On: p, Do: func(u *user, m *stack.Message) {
		if u.data, u.key = m.Data, m.Key(); word != nil {
			u.got = append(u.got, word(u, p.Of(m)))
		}
	}}
}

func saying(word string) func(*user, stack.None) string {
	return func(u *user, _ stack.None) string { return fmt.Sprint(word, " ", len(u.data)) }
}

var testStack = &stack.Definition{
	Name: "test", Schemes: Schemes, Settings: Settings, ConnectRole: "a", ListenRole: "b",
	Types: append(Types(codec.NoDirection), &stack.Type{Name: "user", Layer: "USER", Entity: &stack.Automaton[user]{
		Init: func(u *user, t *stack.Task) error { u.Task = t; return nil },
		Rows: []stack.Transition[user]{
			noting(NConnectInd, saying("connect")), noting(NConnectCnf, saying("confirm")), noting(NDataInd, saying("data")),
			noting(NDisconnectInd, func(_ *user, d Disconnect) string { return d.Reason }),
			noting(NNoticeInd, func(_ *user, n Notice) string { return n.Reason }),
			noting(NUnitdataInd, func(u *user, p Unitdata) string { u.unitdata = p; return fmt.Sprint("unitdata ", len(u.data)) }),
			noting(NStateInd, func(u *user, a Availability) string {
				u.available = a.Available
				return fmt.Sprint("available ", a.Available)
			}),
		},
	}}),
	Files: []stack.File{File(Node{PointCode: 187, SSN: 254}, Node{PointCode: 185, SSN: 254}), {Name: stack.StructureFile, Text: `
node A tester
node B peer
role a A
role b B
vtask UA user A
vtask SA sccp A
vtask MA m3ua A
vtask UB user B
vtask SB sccp_peer B
vtask MB m3ua_peer B
connect UA DOWN SA UP
connect SA DOWN MA UP
connect UB DOWN SB UP
connect SB DOWN MB UP
wire MA DOWN MB DOWN
`}},
}

type rig struct {
	*stack.Stack
	t    testing.TB
	a, b *user
	// sent has "VTASK NAME" for each PDU, last the latest PDU of each.
	sent, warnings []string
	last           map[string]*codec.PDU
	drop           []string
}

func (r *rig) Edit(out stack.Outgoing) *stack.Change {
	if slices.Contains(r.drop, out.Vtask.Name+" "+out.Message) {
		return &stack.Change{Rules: []string{"DROP"}, Octets: out.Octets, Drop: true}
	}
	return nil
}

func (r *rig) note(e *trace.Event) {
	switch {
	case e.Kind == trace.Warning:
		r.warnings = append(r.warnings, e.Text)
	case e.Kind == trace.PDU && e.Sent && e.Name != "DATA":
		r.sent = append(r.sent, e.Vtask.Name+" "+e.Name)
		r.last[e.Vtask.Name+" "+e.Name] = e.Decode(r.Defs())
	}
}

func build(t testing.TB, config stack.Config) *rig {
	t.Helper()
	r := &rig{t: t, last: map[string]*codec.PDU{}}
	config.Editor, config.Trace = r, r.note
	var err error
	r.Stack, err = stack.New(testStack, config)
	r.check(err)
	t.Cleanup(r.Close)
	for name, u := range map[string]**user{"UA": &r.a, "UB": &r.b} {
		if v, err := r.Vtask(name); err == nil {
			*u = stack.Data[user](v.Entity())
		}
	}
	return r
}

// started is an embedded stack whose start-up is over and forgotten.
func started(t testing.TB) *rig {
	t.Helper()
	r := build(t, stack.Config{})
	r.wait(0)
	r.sent, r.a.got, r.b.got = nil, nil, nil
	return r
}

// connected has a connection from a's key 1, and returns b's key.
func connected(t testing.TB) (*rig, stack.Key) {
	t.Helper()
	r := started(t)
	NConnectReq.Send(r.a.down(1), stack.None{})
	r.wait(0)
	key := r.b.key
	NConnectRsp.Send(r.b.down(key), stack.None{})
	r.want("SA CR, SB CC", "confirm 0", "connect 0")
	return r, key
}

func (u *user) down(key stack.Key) stack.Address { return u.Via(stack.Down).Key(key) }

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

func (r *rig) vtask(name string) *stack.Vtask {
	r.t.Helper()
	v, err := r.Vtask(name)
	r.check(err)
	return v
}

func (r *rig) inject(vtask, hex string) {
	r.t.Helper()
	octets, err := hextext.Parse(hex)
	r.check(err)
	r.check(r.vtask(vtask).Inject(0, stack.Injection{Octets: octets}))
}

// want checks the PDUs, and what each user was told, since the last call.
func (r *rig) want(sent, a, b string) {
	r.t.Helper()
	r.wait(0)
	got := [3]string{strings.Join(r.sent, ", "), strings.Join(r.a.got, ", "), strings.Join(r.b.got, ", ")}
	if want := [3]string{sent, a, b}; got != want {
		r.t.Fatalf("got  %q\nwant %q\nwarnings: %q", got, want, r.warnings)
	}
	r.sent, r.a.got, r.b.got = nil, nil, nil
}

func (r *rig) wantField(pdu, path, want string) {
	r.t.Helper()
	if f, ok := r.last[pdu].Find(path); !ok || !f.Matches(want) {
		r.t.Errorf("%s has %s = %q: want %s", pdu, path, f.Text(), want)
	}
}

// wantClean checks that nothing is left: connections, timers or resources.
func (r *rig) wantClean() {
	r.t.Helper()
	for _, v := range r.Vtasks() {
		held := slices.ContainsFunc(v.Resources(), func(res stack.Resource) bool { return res.InUse != 0 })
		if v.ConnectionCount() > 0 || len(v.Entity().RunningTimers()) > 0 || held {
			r.t.Errorf("%s has %d connections, %v, %v", v.Info().Name, v.ConnectionCount(), v.Entity().RunningTimers(), v.Resources())
		}
	}
}

func (r *rig) wantQuiet() {
	r.t.Helper()
	if r.wantClean(); r.warnings != nil {
		r.t.Errorf("warnings: %q", r.warnings)
	}
}
