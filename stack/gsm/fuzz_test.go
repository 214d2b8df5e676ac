package gsm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/stack"
)

var procedures = []string{
	"lu", "detach", "call to=10001", "call to=10002", "call to=10003 attach=off", "moc", "mtc", "answer", "release", "hangup",
	"sms to=10001", "sms to=10002", "sms to=9", "ussd code=*#100#", "ussd code=*1#",
}

const mobiles = 3

// tamperer is a user who edits and injects at random.
type tamperer struct {
	*rig
	*rand.Rand
	// transport lets it touch SCCP and M3UA, and primitives: the stack then only has to survive.
	transport bool
}

func (u *tamperer) touches(layer string) bool {
	return u.transport || layer != "SCCP" && layer != "M3UA"
}

func (u *tamperer) tamper(out stack.Outgoing) *stack.Change {
	if !u.touches(out.Vtask.Layer) || len(out.Octets) == 0 {
		return nil
	}
	change := &stack.Change{Rules: []string{"tamper"}, Octets: slices.Clone(out.Octets)}
	switch u.IntN(6) {
	case 0:
		change.Drop = true
	case 1:
		change.Copies = 1
	case 2:
		change.Delay = time.Duration(u.IntN(20000)) * time.Millisecond
	case 3:
		change.Octets = change.Octets[:u.IntN(len(change.Octets))]
	case 4:
		change.Octets[u.IntN(min(len(change.Octets), 4))] = byte(u.Uint32())
	default:
		change.Octets[u.IntN(len(change.Octets))] ^= 1 << u.IntN(8)
	}
	return change
}

func (u *tamperer) inject() {
	v := u.Vtasks()[u.IntN(len(u.Vtasks()))]
	messages := v.Messages()
	if len(messages) == 0 || !u.touches(v.Info().Layer) {
		return
	}
	m := messages[u.IntN(len(messages))]
	in := stack.Injection{Mobile: u.IntN(mobiles + 1), Codec: m.Layer.Name(), Message: m.Protocol() + "." + m.Name(), Direction: m.Direction()}
	if err := v.Inject(0, in); err != nil && !u.transport {
		u.t.Errorf("%s takes no injection: %v", v.Info().Name, err)
	}
}

func (u *tamperer) post() {
	v := u.Vtasks()[u.IntN(len(u.Vtasks()))]
	p := v.Primitives()[u.IntN(len(v.Primitives()))]
	var args []stack.Argument
	for _, param := range p.Params {
		if u.IntN(2) == 0 {
			args = append(args, stack.Argument{Name: param.Name, Value: []string{"0", "1", "2", "255", "10002", "-1", "05"}[u.IntN(7)]})
		}
	}
	data := [][]byte{nil, {5}, {3, 5}, {9, 1, 0}, {6, 0x27}}[u.IntN(5)]
	_ = v.Post(p.Name, []int{0, 1, 2, 3, 1 << 30}[u.IntN(5)], args, data) // a value that does not fit is refused
}

func (u *tamperer) act() {
	switch n := u.IntN(10); {
	case n < 6:
		u.start(1+u.IntN(mobiles), procedures[u.IntN(len(procedures))])
	case n < 8:
		u.inject()
	case u.transport:
		for range 4 {
			u.post()
		}
	}
	switch n := u.IntN(6); {
	case n < 3:
		u.wait(0)
	case n < 4:
		u.wait(time.Duration(u.IntN(40)) * time.Second)
	default: // so that the next action crosses this one
		for range u.IntN(300) {
			if err := u.Step(); err != nil {
				u.t.Fatal(err)
			}
		}
	}
}

// disturb checks that, whatever was done, everything is given back and works again.
func disturb(t *testing.T, seed uint64, rarity uint8, transport bool) {
	u := &tamperer{newRig(t), rand.New(rand.NewPCG(seed, 1)), transport}
	u.edit = func(out stack.Outgoing) *stack.Change {
		if u.IntN(10+int(rarity)) == 0 {
			return u.tamper(out)
		}
		return nil
	}
	for range 20 {
		u.act()
	}
	u.edit = nil
	u.wait(10 * time.Minute)
	if transport {
		return
	}
	for ms := 1; ms <= mobiles; ms++ {
		u.start(ms, "release")
		u.start(ms, "hangup")
		u.wait(5 * time.Minute)
	}
	if left := u.leftovers(); len(left) > 0 {
		t.Fatalf("left behind: %q", left)
	}
	for _, warning := range u.warnings {
		if strings.Contains(warning, "does not declare") {
			t.Error(warning)
		}
	}
	u.start(0, "reset") // an edited IMSI may have earned a mobile another subscriber's TMSI
	for ms := 1; ms <= mobiles; ms++ {
		u.must(ms, "lu")
	}
	u.must(1, "call to=10002")
	u.must(2, "sms to=10003")
	u.must(2, "release")
}

func TestStackRecoversFromEditsAndInjections(t *testing.T) {
	for seed := range uint64(300) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { disturb(t, seed, uint8(seed*37), seed%3 == 0) })
	}
}

func FuzzLiveStack(f *testing.F) {
	f.Add(uint64(1000), uint8(0), false)
	f.Add(uint64(1001), uint8(200), true)
	f.Fuzz(disturb)
}

// With no edits, procedures that cross each other all end, and nothing is amiss.
func TestCrossingProceduresEnd(t *testing.T) {
	for seed := range uint64(200) {
		r, chance := newRig(t), rand.New(rand.NewPCG(seed, 2))
		for range 8 {
			r.outcomes = nil
			for ms := 1; ms <= mobiles; ms++ {
				r.start(ms, procedures[chance.IntN(len(procedures))])
				for range chance.IntN(200) {
					if err := r.Step(); err != nil {
						t.Fatal(err)
					}
				}
			}
			if r.wait(3 * time.Minute); len(r.outcomes) != mobiles {
				t.Errorf("seed %d: the outcomes are %q, and there remain %q", seed, r.outcomes, r.leftovers())
			}
		}
		for _, warning := range r.warnings {
			if !strings.Contains(warning, "is not allowed in state DISCONNECT_") { // it has crossed a DISCONNECT, and gets STATUS
				t.Errorf("seed %d: %s", seed, warning)
			}
		}
	}
}
