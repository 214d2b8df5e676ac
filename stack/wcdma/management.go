package wcdma

import (
	"time"

	"sigcon/stack"
)

const (
	associating  stack.State = "ASSOCIATING"
	noConnection string      = "the mobile has no connection"
)

var watchTimer = stack.NewTimer("T_RELEASE", 10*time.Second, "waits for a release that the other side should bring about")

// control is what Management does alike on both sides for one busy mobile,
// which is its key.
type control struct {
	link  stack.Key // 0 if there is none
	calls int
	// waiting are the calls that CC has not been told of yet.
	waiting []waitingCall
	// releaseAsked is the user's procedure; packetOpen says that packet control has not answered it.
	releaseAsked, packetOpen bool
}

type waitingCall struct {
	callRequest
	pagingID uint8
}

// managed is a connection of Management.
type managed interface {
	base() *task
	controlled() *control
	// settle goes on with what waits, or ends the connection.
	settle()
}

func (c *control) controlled() *control { return c }

func (c *control) offerCalls(t *task) {
	for _, w := range c.waiting {
		setupReq.Send(t.Via(toCC).Key(0), setupParams{c.link, w.callRequest})
	}
	c.waiting = nil
}

func (c *control) failCalls(t *task, failure string) {
	for range c.waiting {
		t.Finish(t.callProcedure(), t.mobile(), failure, "")
	}
	c.waiting = nil
}

// addCall reports false if the call cannot even wait.
func (c *control) addCall(t *task, w waitingCall) bool {
	if len(c.waiting) == maxCalls {
		t.Finish(t.callProcedure(), t.mobile(), "the mobile has two calls already", "")
		return false
	}
	c.waiting = append(c.waiting, w)
	return true
}

// beginRelease does all but release the link, and reports whether that is to be done now.
func (c *control) beginRelease(t *task, p releaseParams) bool {
	switch {
	case p.Call != 0 && c.link == 0:
		t.Finish("release", t.mobile(), noSuchCall, "")
	case p.Call != 0:
		c.clearCalls(t, p)
	default:
		c.failCalls(t, released)
		packetReleaseReq.Send(t.Via(toPacket), afterParams{p.After})
		if p.After == 0 {
			c.releaseAsked, c.packetOpen = true, true
			return c.link != 0
		}
		if c.link != 0 {
			t.StartFor(watchTimer, p.After)
		}
	}
	return false
}

func (c *control) clearCalls(t *task, p releaseParams) {
	clearReq.Send(t.Via(toCC).Key(0), clearParams{c.link, p.Call, p.Cause})
}

func (c *control) dropLink(t *task, why cause) {
	releaseReq.Send(t.Via(toRRC).Key(c.link), causeParams{why})
}

// endRelease ends the user's release once nothing is left of it.
func (c *control) endRelease(t *task) {
	if c.releaseAsked && c.link == 0 && !c.packetOpen {
		c.releaseAsked = false
		t.Finish("release", t.mobile(), "", "")
	}
}

// forOthers starts the same procedure for the further mobiles of a batch.
func forOthers[P any](t *task, p stack.Primitive[P], params P, b batch) {
	for i := 1; i < int(b.Count); i++ {
		p.Send(t.Self().Key(t.Key()+stack.Key(i*int(b.Step))), params)
	}
}

// managementRows gives the rows that Management's connections have on both sides.
func managementRows[C any, M interface {
	*C
	managed
}](to states) []stack.Transition[C] {
	row := func(on stack.Signal, do func(*task, *control, *stack.Message)) stack.Transition[C] {
		return stack.Transition[C]{State: stack.Any, On: on, To: to, Do: func(c *C, m *stack.Message) {
			do(M(c).base(), M(c).controlled(), m)
			M(c).settle()
		}}
	}
	return []stack.Transition[C]{
		row(userAnswerReq, func(t *task, c *control, _ *stack.Message) {
			answerReq.Send(t.Via(toCC).Key(0), linkParams{Link: c.link})
		}),
		row(handoverReq, toRadio(handoverReq, "handover")),
		row(bearerSetReq, toRadio(bearerSetReq, "bearer")),
		row(packetReleaseCnf, func(_ *task, c *control, _ *stack.Message) { c.packetOpen = false }),
	}
}

// toRadio passes a user's request on to the RRC connection of the mobile.
func toRadio[P any](p stack.Primitive[P], procedure string) func(*task, *control, *stack.Message) {
	return func(t *task, c *control, m *stack.Message) {
		if c.link == 0 {
			t.Finish(procedure, t.mobile(), noConnection, "set up a call first")
		} else {
			p.Send(t.Via(toRRC).Key(c.link), p.Of(m))
		}
	}
}
