package wcdma

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sigcon/codec"
	_ "sigcon/internal/testenv/seeded"
	"sigcon/stack"
	"sigcon/trace"
)

// Procedures run on this many mobiles; a batch reaches two more.
const mobiles = 2

var procedures = []string{
	"mtc", "mtc", "moc", "moc", "lu", "lu tmui=0xffffffff", "lu wrong_result=1", "lu count=2 pid=7", "mtc count=3",
	"mtc bearer=data64", "moc bearer=data384,data64", "mtc bearer=data512,data128", "mtc handover=replace", "moc handover=sho",
	"answer", "answer from=network", "release", "release from=mobile", "release call=1", "release call=2 from=mobile",
	"handover", "handover from=mobile", "handover type=soho", "handover type=del", "handover type=del from=mobile",
	"handover type=replace", "handover type=replace from=mobile", "handover type=hho", "handover type=hho from=mobile",
	"handover type=fhho", "handover type=fhho from=mobile",
	"bearer codes=2", "bearer from=mobile", "bearer type=integrate", "bearer type=integrate from=mobile", "bearer type=separate",
	"report", "report type=quality", "move sector=2.1", "move sector=1.2", "broadcast", "broadcast area=7",
	"packet_activate", "packet_activate channel=dedicated codes=2", "packet_alternate", "packet_deactivate",
}

var variables = [][3]string{
	{"MMNWS", "NO_CIPHERING", "1"}, {"CC", "AUTO_ANSWER", "0"}, {"CCMS", "AUTO_ANSWER", "0"}, {"NWRRC", "SIGNAL_SDCCH_RELEASE", "1"},
	{"NWPHYS", "SHORT_CODES", "1"}, {"NWPHYS", "SHORT_CODES", "3"}, {"MMMS", "ERROR_NEXT", "SC"}, {"MMNWS", "REJECT_NEXT", "TLR"},
}

func oneOf[T any](rng *rand.Rand, list []T) T { return list[rng.IntN(len(list))] }

func randomProcedure(rng *rand.Rand) string {
	return oneOf(rng, procedures) + " ms=" + strconv.Itoa(1+rng.IntN(mobiles))
}

// randomEdit is one of the things that a msgedit rule can do.
func randomEdit(rng *rand.Rand) func(stack.Outgoing, *stack.Change) {
	n, b := rng.IntN(1<<16), byte(1+rng.IntN(255))
	switch rng.IntN(9) {
	case 0, 1:
		return drop
	case 2:
		return twice
	case 3:
		return func(_ stack.Outgoing, c *stack.Change) { c.Delay = time.Duration(n) * 100 * time.Microsecond }
	case 4:
		return cut(n % 20)
	case 5:
		return func(out stack.Outgoing, c *stack.Change) {
			if c.Octets = slices.Clone(out.Octets); len(c.Octets) > 0 {
				c.Octets[n%len(c.Octets)] ^= b
			}
		}
	case 6:
		return func(out stack.Outgoing, c *stack.Change) {
			other := out.Layer.Messages()[n%len(out.Layer.Messages())]
			c.Octets, _ = other.Encode()
		}
	case 7:
		return set("imui", "00101000000000"+strconv.Itoa(1+n%3))
	}
	return func(out stack.Outgoing, c *stack.Change) {
		var paths []string
		for _, f := range out.Layer.Decode(out.Octets, out.Direction).Walk() {
			paths = append(paths, f.Path())
		}
		if len(paths) > 0 {
			set(paths[n%len(paths)], strconv.Itoa(int(b%5)))(out, c)
		}
	}
}

// addRandomRule picks among the PDUs that the procedures really send.
func (r *rig) addRandomRule(rng *rand.Rand, seen []trace.Event) {
	e := oneOf(rng, seen)
	r.rules = append(r.rules, rule{e.Vtask.Name, e.Name, rng.IntN(3), randomEdit(rng)})
}

// kindsSent runs the procedures undisturbed, and returns one event for each sender and name.
func kindsSent(t failer, steps []string) (seen []trace.Event) {
	r := newRig(t)
	for _, step := range slices.Concat(steps, []string{"release"}) {
		r.request(step)
	}
	r.wait(time.Second)
	for _, e := range r.events {
		if e.Kind == trace.PDU && e.Sent && !slices.ContainsFunc(seen, func(s trace.Event) bool { return s.Vtask == e.Vtask && s.Name == e.Name }) {
			seen = append(seen, e)
		}
	}
	return seen
}

// pass lets time go by. Edits may make two layers answer each other for ever,
// which the kernel ends.
func (r *rig) pass(d time.Duration) {
	for end := r.Now() + d; ; {
		_, err := r.Wait(context.Background(), end-r.Now(), nil)
		if !errors.Is(err, stack.ErrRunaway) {
			r.must(err)
			return
		}
	}
}

// releaseAll starts on either side, with the rules still in force.
func (r *rig) releaseAll(rng *rand.Rand) {
	r.pass(time.Duration(rng.IntN(3)) * time.Second)
	for ms := range mobiles + 2 {
		r.queue(fmt.Sprintf("release ms=%d from=%s", ms+1, oneOf(rng, fromEither)))
		r.pass(0)
	}
}

func (r *rig) wantDeclaredTransitionsOnly() {
	for _, w := range r.warnings() {
		if strings.Contains(w, "does not declare") || strings.Contains(w, "is not sent") || strings.Contains(w, "is lost") {
			r.t.Fatalf("%s\n%s", w, r.transcript())
		}
	}
}

// wantEveryProcedureEnded holds the outcomes of the calls against their requests.
func (r *rig) wantEveryProcedureEnded() {
	open := map[string]int{}
	for _, e := range r.events {
		switch {
		case e.Kind == trace.Primitive && !e.Sent && (e.Name == "userMgt_mtcReq" || e.Name == "userMgt_mocReq"):
			open[strings.TrimSuffix(strings.TrimPrefix(e.Name, "userMgt_"), "Req")]++
		case e.Kind == trace.Outcome:
			open[e.Name]--
		}
	}
	if open["mtc"] != 0 || open["moc"] != 0 {
		r.t.Fatalf("calls with no outcome, or with two: mtc %d, moc %d\n%s", open["mtc"], open["moc"], r.transcript())
	}
}

func disturbedRun(t failer, rng *rand.Rand) {
	steps := make([]string, 1+rng.IntN(8))
	for i := range steps {
		steps[i] = randomProcedure(rng)
	}
	seen, r := kindsSent(t, steps), newRig(t)
	for _, step := range steps {
		for len(seen) > 0 && rng.IntN(3) == 0 {
			r.addRandomRule(rng, seen)
		}
		if v := oneOf(rng, variables); rng.IntN(8) == 0 {
			r.setVariable(v[0], v[1], v[2])
		}
		if r.queue(step); rng.IntN(5) > 0 {
			r.pass(time.Duration(rng.IntN(2)*rng.IntN(5000)) * time.Millisecond)
		}
	}
	r.releaseAll(rng)
	r.pass(5 * time.Minute)
	r.wantClean()
	r.wantDeclaredTransitionsOnly()
	r.wantEveryProcedureEnded()

	// With the rules gone, the stack is as good as new.
	r.rules = nil
	for _, v := range [][3]string{{"CCMS", "AUTO_ANSWER", "1"}, {"NWPHYS", "SHORT_CODES", "-1"}, {"MMMS", "ERROR_NEXT", "none"}} {
		r.setVariable(v[0], v[1], v[2])
	}
	r.request("broadcast")
	r.request("lu")
	r.wantOutcome("lu", "")
	r.request("mtc")
	r.wait(10 * time.Second)
	r.wantOutcome("mtc", "")
}

// seeds gives each check of rapid several runs, which are quick.
func seeds(t *testing.T, runs int, run func(failer, *rand.Rand)) {
	rapid.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		for i := range runs {
			run(t, rand.New(rand.NewPCG(seed, uint64(i))))
		}
	})
}

func TestReleaseLeavesNothingWhateverTheEdits(t *testing.T) { seeds(t, 4, disturbedRun) }

// Undisturbed, procedures in any order take no time, cause no warning, and leave both sides agreed.
func TestUndisturbedProceduresInAnyOrder(t *testing.T) {
	seeds(t, 2, func(t failer, rng *rand.Rand) {
		r := newRig(t)
		for range 20 {
			if step := randomProcedure(rng); !strings.Contains(step, "wrong_result") {
				r.request(step)
			}
			r.wantSidesAgreed()
			r.wait(time.Duration(rng.IntN(4)/3) * 3 * time.Second)
		}
		r.releaseAll(rng)
		r.wantClean()
		r.wantEveryProcedureEnded()
		if w := r.warnings(); len(w) > 0 {
			t.Fatalf("%s\n%s", w[0], r.transcript())
		}
	})
}

func (r *rig) wantSidesAgreed() {
	for _, t := range r.vtask("NWRRC").Connections() {
		nw := stack.Data[nwRRC](t)
		ms := stack.Data[msRRC](r.vtask("MSRRC").Connection(stack.Key(nw.net.mobileOn(t.Key()))))
		if ms == nil || !slices.Equal(nw.links, ms.links) || !slices.Equal(nw.standby, ms.standby) || nw.acch != ms.acch {
			r.t.Fatalf("the mobile does not have the network's\n%s%s", r.activeSet(), r.transcript())
		}
	}
}

// poke sends any primitive or PDU to any vtask, as a user may.
func (r *rig) poke(rng *rand.Rand) {
	v := oneOf(rng, r.Vtasks())
	if messages := v.Messages(); len(messages) > 0 && rng.IntN(2) == 0 {
		m := oneOf(rng, messages)
		in := stack.Injection{Mobile: rng.IntN(3), Codec: m.Layer.Name(), Message: m.Protocol() + "." + m.Name(), Direction: m.Direction()}
		if rng.IntN(2) == 0 {
			in.Message = ""
			in.Octets, _ = m.Layer.Random(m.Message, rng)
			in.Octets = in.Octets[:len(in.Octets)-rng.IntN(len(in.Octets)+1)*rng.IntN(2)]
		}
		_ = v.Inject(rng.IntN(2)*rng.IntN(2), in) // there may be no such connection
		return
	}
	p := oneOf(rng, v.Primitives())
	var args []stack.Argument
	for _, param := range p.Params {
		if rng.IntN(3) == 0 {
			args = append(args, stack.Argument{Name: param.Name, Value: oneOf(rng, []string{"0", "1", "2", "7", "255", "200000", "1.2"})})
		}
	}
	data, _ := oneOf(rng, layer(r.t, layer3).Messages()).Encode()
	_ = v.Post(p.Name, oneOf(rng, []int{0, 1, 1, 1, 2, 200_000}), args, data[:len(data)*rng.IntN(2)]) // a value may not suit
}

func layer(t failer, name string) *codec.Layer {
	l, err := sharedDefs.Layer(name)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return l
}

func pokedRun(t failer, rng *rand.Rand) {
	r := newRig(t)
	for range 30 {
		if rng.IntN(4) == 0 {
			r.queue(randomProcedure(rng))
		} else {
			r.poke(rng)
		}
		for range rng.IntN(3) * rng.IntN(200) {
			_ = r.Step() // a runaway is ended, and that is all we ask
		}
		if rng.IntN(8) == 0 {
			r.pass(3 * time.Second)
		}
	}
	r.releaseAll(rng)
	r.pass(time.Minute)
}

func TestAnyPrimitiveOrPDUIsSurvived(t *testing.T) { seeds(t, 3, pokedRun) }

// FuzzEditedPDUs puts the fuzzer's octets in place of one PDU of a long scenario.
func FuzzEditedPDUs(f *testing.F) {
	steps := []string{
		"move sector=2.1", "lu tmui=0xffffffff", "mtc handover=sho", "moc bearer=data64", "handover type=del", "handover type=fhho",
		"bearer type=integrate from=mobile", "report", "release call=1", "packet_activate", "packet_activate channel=dedicated", "packet_alternate",
	}
	seen := kindsSent(f, steps)
	for i, e := range seen {
		f.Add(uint8(i), uint8(i), e.Octets)
	}
	f.Fuzz(func(t *testing.T, which, times uint8, octets []byte) {
		r, e := newRig(t), seen[int(which)%len(seen)]
		r.rules = []rule{{e.Vtask.Name, e.Name, int(times % 3), func(_ stack.Outgoing, c *stack.Change) { c.Octets = octets }}}
		for _, step := range steps {
			r.queue(step)
			r.pass(0)
		}
		r.releaseAll(rand.New(rand.NewPCG(1, uint64(times))))
		r.pass(5 * time.Minute)
		r.wantClean()
	})
}

// FuzzConsole explores orders of procedures, edits and primitives.
func FuzzConsole(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) {
		disturbedRun(t, rand.New(rand.NewPCG(seed, 0)))
		pokedRun(t, rand.New(rand.NewPCG(seed, 1)))
	})
}
