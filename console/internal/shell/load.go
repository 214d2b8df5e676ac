package shell

import (
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"sigcon/internal/names"
	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

func loadCommands() []Command {
	return []Command{{
		Name: "load", Usage: "MACRO mobiles=N [rate=100] [first=1] [NAME=VALUE ...]",
		Help: "Run a macro on many mobiles side by side, starting `rate` of them a second, with the trace off. " +
			"An `expect` in the macro reads its own mobile's PDUs. It counts successes and failures by cause, gives latency percentiles, and sets `$succeeded` and `$failed`.",
		Example: "load lu mobiles=3 rate=10", Sends: true, Run: load,
		Complete: func(sh *Shell, args []string, _ string) []string {
			if len(args) == 0 {
				return sh.macroNames()
			}
			return []string{"mobiles=", "rate=", "first="}
		},
	}}
}

const maxMobiles = 1_000_000

// The variables that a load sets.
const succeededVariable, failedVariable = "succeeded", "failed"

// loadRun takes each mobile through the macro's commands. Where one would
// block, in `await` or `wait`, the mobile is parked and the others go on.
type loadRun struct {
	*Call
	macro                string
	args                 []string
	mobiles, rate, first int

	began     time.Duration
	started   int
	awaiting  map[procedure]*loadMobile
	listeners map[int][]*scriptedMobile // by the mobile that they hear
	deadlines deadlineHeap
	ready     []*loadMobile
	latencies []time.Duration
	failures  map[string]int
	failed    int
	// unmet counts those that failed by an expectation of their macro.
	unmet int
}

type loadMobile struct {
	// It has either the commands that are left, or a script.
	commands []macros.Command
	script   *scriptedMobile
	parked   bool
	began    time.Duration
	awaits   procedure // the zero value while it only waits for time
	deadline time.Duration
	index    int
	cause    string
}

type deadlineHeap []*loadMobile

func (h deadlineHeap) Len() int           { return len(h) }
func (h deadlineHeap) Less(i, j int) bool { return h[i].deadline < h[j].deadline }
func (h deadlineHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *deadlineHeap) Push(x any) {
	x.(*loadMobile).index = len(*h)
	*h = append(*h, x.(*loadMobile))
}

func (h *deadlineHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func load(c *Call) (err error) {
	l := &loadRun{Call: c, rate: 100, first: 1, began: c.Now(), awaiting: map[procedure]*loadMobile{}, failures: map[string]int{}}
	l.listeners = map[int][]*scriptedMobile{}
	args := c.Args
	for name, into := range map[string]*int{"mobiles": &l.mobiles, "rate": &l.rate, "first": &l.first} {
		if args, err = takeCount(args, name, into); err != nil {
			return err
		}
	}
	switch {
	case len(args) == 0 || l.mobiles == 0:
		return ErrUsage
	case l.mobiles > maxMobiles:
		return fmt.Errorf("mobiles=%d: the limit is %d", l.mobiles, maxMobiles)
	case c.watch != nil:
		return errNested
	}
	m, err := c.macro(args[0])
	if err != nil {
		return err
	}
	l.macro, l.args = m.Name, args[1:]

	c.doubtLoad()
	restore := c.silence(l.observe)
	wall, from := time.Now(), c.origin()
	c.load, c.marking = l, nil
	err = l.run()
	l.stopScripts()
	c.load = nil
	restore()
	failure := func(n int) string {
		return fmt.Sprintf("load %s: %d of %s failed", l.macro, n, names.Plural(l.mobiles, "mobile"))
	}
	switch {
	case l.unmet > 0 && err == nil:
		c.missedInLoad = &doubt{from, failure(l.unmet)}
	case l.failed > 0:
		c.noteFailure(from, failure(l.failed))
	}
	if l.done() > 0 {
		l.report(time.Since(wall))
	}
	return err
}

var errNested = errors.New("load and sweep cannot run inside one another")

// silence turns the trace off for a long command, which watches the events
// itself. A later `expect` does not read them.
func (sh *Shell) silence(watch func(*trace.Event)) (restore func()) {
	view, before := sh.view, sh.seq
	sh.view.SetAll(0)
	sh.watch = watch
	return func() {
		sh.view, sh.watch = view, nil
		sh.progress("")
		sh.skipTo(before)
	}
}

func (l *loadRun) done() int { return len(l.latencies) + l.failed }

func (l *loadRun) observe(e *trace.Event) {
	if len(l.listeners) > 0 {
		l.tellScripts(e)
	}
	if e.Kind != trace.Outcome {
		return
	}
	if m := l.awaiting[procedureOf(e)]; m != nil {
		m.cause = e.Result.Cause
		l.wake(m)
	}
}

func (l *loadRun) wake(m *loadMobile) {
	delete(l.awaiting, m.awaits)
	heap.Remove(&l.deadlines, m.index)
	m.parked, l.ready = false, append(l.ready, m)
}

func (l *loadRun) nextStart() time.Duration {
	return l.began + time.Duration(l.started)*time.Second/time.Duration(l.rate)
}

func (l *loadRun) run() error {
	const tick = 200 * time.Millisecond
	for shown := time.Now(); ; {
		if err := l.advance(); err != nil || l.done() == l.mobiles {
			return err
		}
		if time.Since(shown) >= tick {
			shown = time.Now()
			l.progress("load %s: %d of %d started, %d succeeded, %d failed", l.macro, l.started, l.mobiles, len(l.latencies), l.failed)
		}
		until := l.Now() + tick
		if l.started < l.mobiles {
			until = min(until, l.nextStart())
		}
		if len(l.deadlines) > 0 {
			until = min(until, l.deadlines[0].deadline)
		}
		if _, err := l.pass(l, max(until-l.Now(), 0), l.hasReady); err != nil {
			return err
		}
		switch link := l.stack.Link(); {
		case l.stack.Frozen():
			return errors.New("load has stopped: a PDU is held")
		case !link.Ready:
			return fmt.Errorf("%w during the load: %s", stack.ErrLink, link.Problem)
		}
	}
}

func (l *loadRun) hasReady() bool {
	if len(l.listeners) > 0 {
		l.catchUp()
	}
	return len(l.ready) > 0
}

// start works a mobile's commands out beforehand if it can, which costs far less than a script.
func (l *loadRun) start() {
	m, number := &loadMobile{began: l.Now()}, l.first+l.started
	args := append([]string{"ms=" + strconv.Itoa(number)}, l.args...)
	readsOutcome := false
	l.runner.OnRead = func(name string) { readsOutcome = readsOutcome || name == outcomeVariable }
	commands, err := l.runner.Expand(l.macro, args)
	l.runner.OnRead = l.variableRead
	if err != nil || readsOutcome || slices.ContainsFunc(commands, l.looksBack) {
		l.script(m, number, args)
	} else {
		m.commands = commands
	}
	l.started++
	l.ready = append(l.ready, m)
}

// advance starts the next mobile if it is due, and resumes those that can go on.
func (l *loadRun) advance() error {
	for len(l.deadlines) > 0 && l.deadlines[0].deadline <= l.Now() {
		m := l.deadlines[0]
		if m.awaits != (procedure{}) {
			m.cause = timedOut
		}
		l.wake(m)
	}
	if l.started < l.mobiles && l.nextStart() <= l.Now() {
		l.start()
	}
	for len(l.ready) > 0 {
		m := l.ready[0]
		l.ready = l.ready[1:]
		if err := l.resume(m); err != nil {
			return err
		}
	}
	return nil
}

func (l *loadRun) resume(m *loadMobile) error {
	if m.script != nil {
		if m.script.turn(false) {
			return nil
		}
		if err := m.script.end(); err != nil {
			return err
		}
	}
	for m.cause == "" && len(m.commands) > 0 {
		next := m.commands[0]
		m.commands = m.commands[1:]
		if parked, err := l.step(m, next); parked || err != nil {
			return err
		}
	}
	if m.cause != "" {
		l.failures[m.cause]++
		l.failed++
	} else {
		l.latencies = append(l.latencies, l.Now()-m.began)
	}
	return nil
}

func (l *loadRun) step(m *loadMobile, next macros.Command) (parked bool, err error) {
	found, err := l.resolve(next.Words)
	if err != nil {
		return false, err
	}
	var a awaited
	switch {
	case found.family == nil:
		return false, l.invoke(l, next)
	case found.family.name == "await":
		if a, err = parseAwait(found.args); err == nil {
			l.awaiting[a.procedure] = m
		}
	case found.family.name == "wait" && len(found.args) == 1:
		a.limit, err = parseDuration(found.args[0])
	default:
		return false, l.invoke(l, next)
	}
	m.awaits, m.deadline = a.procedure, l.Now()+a.limit
	heap.Push(&l.deadlines, m)
	return true, err
}

func (l *loadRun) report(wall time.Duration) {
	l.runner.Set(succeededVariable, strconv.Itoa(len(l.latencies)))
	l.runner.Set(failedVariable, strconv.Itoa(l.failed))
	l.Shell.done.Load = &sessions.LoadResult{Succeeded: len(l.latencies), Failed: l.failed}
	l.Printf("load %s: %d succeeded, %d failed, of %d mobiles in %v\n", l.macro, len(l.latencies), l.failed, l.mobiles, wall.Round(time.Millisecond))
	causes := slices.Sorted(maps.Keys(l.failures))
	slices.SortStableFunc(causes, func(a, b string) int { return cmp.Compare(l.failures[b], l.failures[a]) })
	const shown = 20
	for _, cause := range causes[:min(shown, len(causes))] {
		l.Printf("  %d failed: %s\n", l.failures[cause], cause)
	}
	if len(causes) > shown {
		l.Printf("  and %s more\n", names.Plural(len(causes)-shown, "cause"))
	}
	if len(l.latencies) == 0 {
		return
	}
	slices.Sort(l.latencies)
	percentile := func(p int) time.Duration { // nearest rank
		return l.latencies[(p*len(l.latencies)+99)/100-1].Round(10 * time.Microsecond)
	}
	l.Printf("  latency on the %s clock: p50 %v, p90 %v, p99 %v, max %v\n", l.clockName(), percentile(50), percentile(90), percentile(99), percentile(100))
}
