package shell

import (
	"cmp"
	"context"
	"sort"
	"time"

	"sigcon/internal/onwire"
	"sigcon/trace"
)

// reading is how far one script has got with what the stack did. Each mobile of
// a load has its own.
type reading struct {
	// cursor is the place after the last match, and cursors are those of matches for one mobile.
	cursor  onwire.Place
	cursors map[int]onwire.Place
	// began is where the latest procedure or injection began, and sent where
	// anything was last sent: by mobile, and for 0 whatever the mobile.
	began, sent map[int]int
	// levels has the running command at each depth of macros.
	levels []commandLevel
	// lastNext is the match of the latest `expect next`, by mobile.
	lastNext map[int]*onwire.PDU

	awaiting *procedure
	outcomes map[procedure]trace.Event // not yet awaited
	latest   map[int]trace.Event       // by mobile
	failures

	trying int // the depth of `try`
	interruption
	// builtinDepth counts the built-in macros that are running, the first since builtinStart.
	builtinDepth, builtinStart int
	// expected says that it has looked at a PDU, a state or an outcome.
	expected bool

	// mobile is set in a load, where the script runs for that mobile.
	mobile *scriptedMobile
}

type commandLevel struct {
	start moment // of the running command
	// stimulus is the start of the latest command at this depth that sent something.
	stimulus moment
}

// moment is a count of events, and the time.
type moment struct {
	events int
	time   time.Duration
}

func (sh *Shell) present() moment { return moment{sh.history.End(), sh.Now()} }

func newReading() *reading {
	return &reading{
		cursors: map[int]onwire.Place{}, began: map[int]int{}, sent: map[int]int{}, levels: []commandLevel{{}},
		lastNext: map[int]*onwire.PDU{}, latest: map[int]trace.Event{}, failures: failures{unended: map[procedure]origin{}},
	}
}

// traffic is the history's PDUs as expectations see them. It is brought up to
// date only when one asks, so a script with none pays nothing.
type traffic struct {
	log  onwire.Log
	pdus []*onwire.PDU
	fed  int // the events that log has had
	// marking is set while the stack works off a command that sent something.
	marking    *mark
	stimulated origin
	givingUp   bool
}

// mark gives the mobiles that a command turns out to be for their new start.
type mark struct {
	at     int
	begins bool
	// last is the mobile that was marked last: most events are for the same again.
	last int
}

// enter notes the start of a command. Inside a macro, what was sent before it still counts.
func (sh *Shell) enter(depth int) {
	for len(sh.levels) <= depth {
		sh.levels = append(sh.levels, sh.levels[len(sh.levels)-1])
	}
	sh.levels = sh.levels[:depth+1]
	sh.levels[depth].start = sh.present()
}

// beginAnew keeps a link's start-up from counting as the answer to the command that waited for it.
func (sh *Shell) beginAnew() {
	sh.builtinStart = sh.history.End()
	for i := range sh.levels {
		sh.levels[i].start = sh.present()
	}
}

// stimulate notes that the running command, and the macros around it, send
// something. A built-in macro is one procedure, whatever it is made of.
func (sh *Shell) stimulate(begins bool) {
	sh.done.Acted, sh.stimulated = true, sh.origin()
	for i := range sh.levels {
		sh.levels[i].stimulus = sh.levels[i].start
	}
	m := mark{at: sh.history.End(), begins: begins, last: -1}
	if sh.builtinDepth > 0 {
		m.at = sh.builtinStart
	}
	if begins && (sh.done.Began == 0 || sh.began[0] != m.at) {
		sh.done.Began, sh.done.BeganAt = sh.done.Began+1, uint64(m.at)
	}
	sh.marking = &m
	sh.involve(0)
	if sh.watch != nil {
		sh.marking = nil
	}
}

func (sh *Shell) involve(mobile int) {
	if m := sh.marking; m != nil && m.last != mobile {
		m.last, sh.sent[mobile] = mobile, m.at
		if m.begins {
			sh.began[mobile] = m.at
		}
	}
}

// beganFor is where the latest procedure began for a mobile, or for 0 for any.
func (r *reading) beganFor(mobile int) int {
	if r.mobile != nil { // all its procedures are its own
		return r.began[0]
	}
	return r.began[mobile]
}

// ownMobile is the one that a load is running the script for, or 0.
func (r *reading) ownMobile() int {
	if r.mobile == nil {
		return 0
	}
	return r.mobile.number
}

// catchUp reads the events that have come since it last did.
func (sh *Shell) catchUp() {
	dropped, end := sh.history.Dropped(), sh.history.End()
	if sh.fed < dropped {
		sh.missed, sh.fed = sh.missed+dropped-sh.fed, dropped
	}
	for ; sh.fed < end; sh.fed++ {
		sh.log.Add(sh.history.At(sh.fed))
		sh.countOutcome(sh.history.At(sh.fed))
	}
	if sh.stack.Queued() > 0 { // a carrier may yet be opened
		return
	}
	for _, p := range sh.log.Settle(0) {
		sh.pdus = append(sh.pdus, p)
		sh.account(p)
		if sh.load != nil {
			sh.load.deliver(p)
		}
	}
	old := firstAt(sh.pdus, onwire.PlaceAfter(dropped))
	clear(sh.pdus[:old])
	sh.pdus = sh.pdus[old:]
}

// firstAt is the index of the first PDU at or after a place.
func firstAt(pdus []*onwire.PDU, at onwire.Place) int {
	return sort.Search(len(pdus), func(i int) bool { return pdus[i].Place() >= at })
}

// pass lets time pass, as Stack.Wait does. In a replay it stops where the user did.
func (sh *Shell) pass(ctx context.Context, d time.Duration, done func() bool) (bool, error) {
	cut := sh.horizon > 0 && sh.horizon-sh.Now() < d
	if cut {
		d = max(sh.horizon-sh.Now(), 0)
	}
	wait := sh.stack.Wait
	if sh.mobile != nil {
		wait = sh.mobile.park
	}
	ok, err := wait(ctx, d, func() bool {
		sh.atRest()
		return done != nil && done()
	})
	if cut && !ok && err == nil {
		err = ErrInterrupted
	}
	return ok, err
}

// atRest is called whenever the stack has delivered all that was queued.
func (sh *Shell) atRest() {
	sh.marking, sh.givingUp = nil, false
	if len(sh.counts) > 0 {
		sh.catchUp()
	}
}

// scan shows stop the PDUs from a place on that no expectation has passed,
// those to come too, until it says yes or the time is up. It returns that PDU, or nil.
func (sh *Shell) scan(ctx context.Context, from onwire.Place, limit time.Duration, ps patterns, stop func(*onwire.PDU) bool) (found *onwire.PDU, err error) {
	sh.expected = true
	defer sh.heed()
	source := &sh.pdus
	if sh.mobile != nil {
		source = sh.mobile.listen(ps.mobiles())
	}
	from = max(from, sh.cursor)
	_, err = sh.pass(ctx, limit, func() bool {
		sh.catchUp()
		for _, p := range (*source)[firstAt(*source, from):] {
			from = p.Place() + 1
			if !p.Taken && p.Place() >= sh.cursors[p.Mobile] && stop(p) {
				found = p
				return true
			}
		}
		return false
	})
	return found, err
}

// readOn moves a cursor past a match: that of a mobile, or for 0 everyone's.
func (sh *Shell) readOn(p *onwire.PDU, mobile int) {
	if mobile == 0 {
		sh.cursor = p.Place() + 1
		clear(sh.lastNext)
	} else {
		sh.cursors[mobile] = p.Place() + 1
	}
	sh.lastNext[mobile] = p
	sh.noteMatched(p.Seq, p.Seq)
}

// skipTo moves the cursor to the present, past the events after so many.
func (sh *Shell) skipTo(before uint64) {
	sh.cursor = onwire.PlaceAfter(sh.history.End())
	if sh.seq > before {
		sh.noteMatched(before+1, sh.seq)
	}
}

func (sh *Shell) noteMatched(first, last uint64) {
	sh.done.FirstMatch = min(cmp.Or(sh.done.FirstMatch, first), first)
	sh.done.LastMatch = max(sh.done.LastMatch, last)
}

// whyNotWaiting explains an expectation that could not see all that came from a place on.
func (sh *Shell) whyNotWaiting(from onwire.Place) string {
	switch dropped := sh.history.Dropped(); {
	case sh.stack.Frozen():
		return ", but time stands still while a PDU is held"
	case !sh.stack.Link().Ready:
		return ", but the link is down"
	case dropped > 0 && max(from, sh.cursor) < onwire.PlaceAfter(dropped) && (sh.mobile == nil || !sh.mobile.ownOnly):
		return ", but events of that time had left the history"
	}
	return ""
}
