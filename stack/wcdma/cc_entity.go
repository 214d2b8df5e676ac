package wcdma

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
)

// maxCalls is how many calls a mobile may have at once.
const maxCalls = 2

// callControl is CC's entity, the same on both sides. It finds a PDU's call by
// its link and call reference.
type callControl struct {
	task
	AutoAnswer bool `name:"AUTO_ANSWER" default:"1" help:"answer an incoming call at once, and not by the answer macro"`
}

var ccEntity = &stack.Automaton[callControl]{Init: (*callControl).init, Rows: []stack.Transition[callControl]{
	{State: stack.Any, On: setupReq, Do: (*callControl).originate},
	{State: stack.Any, On: ccDataInd, Do: (*callControl).route},
	{State: stack.Any, On: ccSetup, Do: func(e *callControl, m *stack.Message) { e.refuse(m, userBusy) }},
	{State: stack.Any, On: ccReleaseComplete},
	{State: stack.Any, On: stack.AnyPDU, Do: func(e *callControl, m *stack.Message) { e.refuse(m, invalidCallReference) }},
	{State: stack.Any, On: bearerCnf, Do: (*callControl).bearerReady},
	{State: stack.Any, On: answerReq, Do: (*callControl).answer},
	{State: stack.Any, On: clearReq, Do: (*callControl).clear},
	{State: stack.Any, On: releaseInd, Do: (*callControl).linkReleased},
	{State: stack.Any, On: stack.Inject, Do: (*callControl).inject},
}}

// callKey numbers a link's calls from 1.
func callKey(link stack.Key, number int) stack.Key { return link<<2 | stack.Key(number) }

// callsOn returns the calls of a link by their number - 1, with nil for a free place.
func (t *task) callsOn(link stack.Key) (calls [maxCalls]*call) {
	for i := range calls {
		calls[i] = stack.Data[call](t.Vtask().Connection(callKey(link, i+1)))
	}
	return calls
}

// callOn returns the first call of a link that suits, or nil.
func (t *task) callOn(link stack.Key, suits func(*call) bool) *call {
	for _, c := range t.callsOn(link) {
		if c != nil && suits(c) {
			return c
		}
	}
	return nil
}

func (t *task) reportCalls(link stack.Key, mobile int) {
	n := 0
	for _, c := range t.callsOn(link) {
		if c != nil {
			n++
		}
	}
	callsInd.Send(t.res().Key(stack.Key(mobile)), callsParams{Link: link, Calls: n})
}

func (t *task) ccCarrier(link stack.Key) stack.Carrier {
	return ccDataReq.Carrier(t.down().Key(link), none)
}

// callProcedure names a call that this side originates.
func (t *task) callProcedure() string {
	if t.inNetwork() {
		return "mtc"
	}
	return "moc"
}

// open returns a new call, or nil if the link has its two.
func (e *callControl) open(link stack.Key, mobile int) *call {
	calls := e.callsOn(link)
	i := slices.Index(calls[:], nil)
	if i < 0 {
		return nil
	}
	c := stack.Data[call](e.Vtask().Open(callKey(link, i+1)))
	c.link, c.user, c.Number = link, mobile, i+1
	e.reportCalls(link, mobile)
	return c
}

func (e *callControl) originate(m *stack.Message) {
	p, mobile := setupReq.Of(m), int(m.SenderKey())
	hasVoice := e.callOn(p.Link, (*call).isVoice) != nil
	switch {
	case p.Keep && e.callOn(p.Link, func(c *call) bool { return slices.Contains(p.Bearer, c.Bearer) }) != nil:
		e.Finish(e.callProcedure(), mobile, "", "it is up already")
	case hasVoice && len(p.Bearer.without(bearer.isVoice)) == 0:
		e.Finish(e.callProcedure(), mobile, "only one call may be voice", "release it first, or give bearer=data")
	default:
		if c := e.open(p.Link, mobile); c != nil {
			c.Forward(m)
		} else {
			e.Finish(e.callProcedure(), mobile, "the mobile has two calls already", "")
		}
	}
}

func (e *callControl) route(m *stack.Message) {
	p, pdu := ccDataInd.Of(m), e.Decode("", m.Data)
	if pdu == nil {
		return
	}
	reference := uint8(pdu.Uint("call_reference"))
	c := e.callOn(p.Link, func(c *call) bool { return c.Reference == reference })
	if c == nil && pdu.Message() == "CC_SETUP" {
		if c = e.open(p.Link, p.Mobile); c != nil {
			c.Reference = reference
		}
	}
	if c != nil {
		c.Deliver(m, pdu)
	} else {
		e.Deliver(m, pdu)
	}
}

func (e *callControl) refuse(m *stack.Message, why ccCause) {
	e.Send(e.ccCarrier(ccDataInd.Of(m).Link), ccReleaseComplete, codec.Uint("call_reference", m.PDU.Uint("call_reference")), why.value())
}

func (e *callControl) bearerReady(m *stack.Message) {
	p := bearerCnf.Of(m)
	if c := e.callOn(p.Link, func(c *call) bool { return c.RBC == p.RBC }); c != nil {
		c.Forward(m)
	}
}

func (e *callControl) answer(m *stack.Message) {
	if c := e.callOn(answerReq.Of(m).Link, func(c *call) bool { return c.State() == ringing }); c != nil {
		c.Forward(m)
	} else {
		e.Finish("answer", int(m.SenderKey()), noRingingCall, "")
	}
}

const (
	noRingingCall = "no call rings"
	noSuchCall    = "no such call"
)

func (e *callControl) clear(m *stack.Message) {
	p, found := clearReq.Of(m), false
	for _, c := range e.callsOn(p.Link) {
		if c != nil && (p.Call == 0 || p.Call == c.Number) {
			found = true
			c.Forward(m)
		}
	}
	switch {
	case found:
	case p.Call == 0:
		e.reportCalls(p.Link, int(m.SenderKey()))
	default:
		e.Finish("release", int(m.SenderKey()), noSuchCall, "")
	}
}

func (e *callControl) linkReleased(m *stack.Message) {
	for _, c := range e.callsOn(releaseInd.Of(m).Link) {
		if c != nil {
			c.Forward(m)
		}
	}
}

func (e *callControl) inject(m *stack.Message) {
	in := stack.Inject.Of(m)
	link, ok := e.linkFor(in, e.down())
	if !ok {
		return
	}
	if c := e.callOn(link, func(*call) bool { return true }); c != nil {
		c.Forward(m)
	} else {
		e.Inject(e.ccCarrier(link), in)
	}
}
