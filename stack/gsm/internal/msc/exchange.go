package msc

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/cc"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/sms"
	"sigcon/stack/gsm/internal/ss"
)

type lineParams struct {
	Mobile int `name:"ms" default:"1" help:"the mobile"`
}

type hangupParams struct {
	lineParams
	Cause uint8 `name:"cause" default:"16" help:"call control cause"`
}

var (
	mtcReq    = stack.NewPrimitive[lineParams]("mtc_req", stack.Up, "Call a mobile from the fixed line.")
	hangupReq = stack.NewPrimitive[hangupParams]("hangup_req", stack.Up, "Clear a mobile's call from the network's side.")
	// reachableInd says that a subscriber with stored messages has attached.
	reachableInd = stack.NewPrimitive[lineParams]("mm_reachable_ind", stack.Res, "")
)

// maxStored is how many short messages wait for one subscriber.
const maxStored = 1000

// leg is one subscriber's part in a call.
type leg struct {
	key   stack.Key
	other *leg // nil for the fixed line
	// number is where a mobile's call is to go, until it has a traffic channel.
	number l3.Number
	// awaited is the user's procedure that ends with this leg's next result.
	awaited string
}

type exchange struct {
	*stack.Task
	vlr
	legs, stored int
	reference    uint8
}

var exchangeType = &stack.Type{
	Name: "exchange", Layer: "EXCHANGE", Help: "the VLR, call routing, the short message centre and a fixed line",
	Entity: &stack.Automaton[exchange]{Init: (*exchange).init, Rows: slices.Concat([]stack.Transition[exchange]{
		{State: stack.Any, On: mtcReq, Do: (*exchange).callMobile},
		{State: stack.Any, On: hangupReq, Do: (*exchange).hangUp},
		{State: stack.Any, On: cc.SetupInd, Do: about((*exchange).offered)},
		{State: stack.Any, On: cc.SyncInd, Do: onLeg((*exchange).route)},
		{State: stack.Any, On: cc.AlertInd, Do: onLeg((*exchange).alerted)},
		{State: stack.Any, On: cc.SetupCnf, Do: onLeg((*exchange).answered)},
		{State: stack.Any, On: cc.DiscInd, Do: onLeg(func(e *exchange, s *subscriber, m *stack.Message) { e.part(s.call, cc.DiscInd.Of(m).Cause) })},
		{State: stack.Any, On: cc.RelInd, Do: onLeg((*exchange).ended)},
		{State: stack.Any, On: sms.DataInd, Do: about((*exchange).submitted)},
		{State: stack.Any, On: sms.ReportInd, Do: about((*exchange).reported)},
		{State: stack.Any, On: reachableInd, Do: func(e *exchange, m *stack.Message) { e.forward(e.numbered(reachableInd.Of(m).Mobile)) }},
		{State: stack.Any, On: ss.BeginInd, Do: about((*exchange).answerUSSD)},
	}, l3.Ignore[exchange](cc.ProceedInd, ss.EndInd))},
}

func (e *exchange) init(t *stack.Task) error {
	e.Task = t
	return e.load(t.Stack())
}

// HasMobile and MobileIn make it the roster of a stack that has no mobiles of its own.
func (e *exchange) HasMobile(mobile int) bool {
	_, found := e.subscribers.ByMobile(mobile)
	return found
}

func (e *exchange) MobileIn(pdu *codec.PDU) int {
	if s := e.withIdentity(l3.IdentityWithin(pdu)); s != nil {
		return s.Mobile
	}
	return 0
}

// Resources counts what the exchange holds.
func (e *exchange) Resources() []stack.Resource {
	return []stack.Resource{{Name: "call legs", InUse: e.legs}, {Name: "stored short messages", InUse: e.stored}}
}

func (e *exchange) ccOf(key stack.Key) stack.Address { return e.Via("DOWN1").Key(key) }
func (e *exchange) tpOf(key stack.Key) stack.Address { return e.Via("DOWN2").Key(key) }

type handler = func(*exchange, *subscriber, *stack.Message)

// about finds the subscriber that an indication is about.
func about(do handler) func(*exchange, *stack.Message) {
	return func(e *exchange, m *stack.Message) {
		if s := e.numbered(l3.MobileOf(m.SenderKey())); s != nil {
			do(e, s, m)
		}
	}
}

// onLeg is about for the subscriber's one call.
func onLeg(do handler) func(*exchange, *stack.Message) {
	return about(func(e *exchange, s *subscriber, m *stack.Message) {
		if s.call != nil && s.call.key == m.SenderKey() {
			do(e, s, m)
		}
	})
}

func (e *exchange) ring(s *subscriber, from l3.Number, l *leg) {
	s.call, l.key = l, s.key()
	e.legs++
	cc.SetupReq.Send(e.ccOf(l.key), cc.Party{Number: from})
}

// callMobile also pages a mobile that has never attached, so that it works on a fresh stack.
func (e *exchange) callMobile(m *stack.Message) {
	mobile := mtcReq.Of(m).Mobile
	switch s := e.numbered(mobile); {
	case s == nil:
		e.Finish("mtc", mobile, "no such mobile", "")
	case s.detached:
		e.Finish("mtc", mobile, "the mobile is detached", "")
	case s.call != nil:
		e.Finish("mtc", mobile, "a call is in progress", "")
	default:
		e.ring(s, l3.Number(e.network.FixedLine), &leg{awaited: "mtc"})
	}
}

func (e *exchange) hangUp(m *stack.Message) {
	params := hangupReq.Of(m)
	s := e.numbered(params.Mobile)
	if s == nil || s.call == nil {
		e.Finish("hangup", params.Mobile, "there is no call", "")
		return
	}
	s.call.awaited = "hangup"
	cc.DiscReq.Send(e.ccOf(s.call.key), cc.Clearing{Cause: params.Cause})
	e.part(s.call, params.Cause)
}

func (e *exchange) isFixedLine(number l3.Number) bool {
	return string(number) == e.network.FixedLine || number == cc.Emergency
}

func (e *exchange) offered(s *subscriber, m *stack.Message) {
	switch number, call := cc.SetupInd.Of(m).Number, e.ccOf(m.SenderKey()); {
	case s.call != nil:
		cc.DiscReq.Send(call, cc.Clearing{Cause: cc.UserBusy})
	case !e.isFixedLine(number) && e.withNumber(number) == nil:
		cc.DiscReq.Send(call, cc.Clearing{Cause: cc.UnassignedNumber})
	default:
		s.call = &leg{key: m.SenderKey(), number: number}
		e.legs++
		cc.ProceedReq.Send(call, stack.None{})
	}
}

// route puts a mobile's call through, now that it has a traffic channel.
func (e *exchange) route(s *subscriber, _ *stack.Message) {
	number, call := s.call.number, e.ccOf(s.call.key)
	s.call.number = ""
	switch called := e.withNumber(number); {
	case number == "":
	case e.isFixedLine(number):
		cc.AlertReq.Send(call, stack.None{})
		cc.SetupRsp.Send(call, stack.None{})
	case !called.attached:
		cc.DiscReq.Send(call, cc.Clearing{Cause: cc.OutOfOrder})
	case called.call != nil:
		cc.DiscReq.Send(call, cc.Clearing{Cause: cc.UserBusy})
	default:
		s.call.other = &leg{other: s.call}
		e.ring(called, l3.Number(s.MSISDN), s.call.other)
	}
}

func (e *exchange) alerted(s *subscriber, _ *stack.Message) {
	if other := s.call.other; other != nil {
		cc.AlertReq.Send(e.ccOf(other.key), stack.None{})
	}
}

func (e *exchange) answered(s *subscriber, _ *stack.Message) {
	if other := s.call.other; other != nil {
		cc.SetupRsp.Send(e.ccOf(other.key), stack.None{})
	}
	if s.call.awaited == "mtc" {
		s.call.awaited = ""
		e.Finish("mtc", s.Mobile, "", "")
	}
}

// part clears the other leg of a call.
func (e *exchange) part(l *leg, cause uint8) {
	if l.other != nil {
		cc.DiscReq.Send(e.ccOf(l.other.key), cc.Clearing{Cause: cause})
		l.other.other, l.other = nil, nil
	}
}

func (e *exchange) ended(s *subscriber, m *stack.Message) {
	result := cc.RelInd.Of(m)
	if e.part(s.call, result.Cause); s.call.awaited != "" {
		e.Finish(s.call.awaited, s.Mobile, result.Reason, "")
	}
	s.call = nil
	e.legs--
}

func (e *exchange) submitted(s *subscriber, m *stack.Message) {
	message := sms.DataInd.Of(m)
	var report sms.Report
	switch to := e.withNumber(message.Number); {
	case e.isFixedLine(message.Number):
		e.Noticef("the fixed line has a short message from %s: %s", s.MSISDN, message.Text)
	case to == nil:
		report.Cause = sms.UnassignedNumber
	case len(to.messages) == maxStored:
		report.Cause = sms.Congestion
	default:
		to.messages = append(to.messages, sms.Message{Number: l3.Number(s.MSISDN), Text: message.Text})
		e.stored++
		defer e.forward(to)
	}
	sms.ReportReq.Send(e.tpOf(m.SenderKey()), report)
}

func (e *exchange) forward(s *subscriber) {
	if s == nil || s.sending || !s.attached || len(s.messages) == 0 {
		return
	}
	e.reference++
	message := s.messages[0]
	s.sending, message.Centre, message.Reference = true, e.network.SMSC, e.reference
	sms.DataReq.Send(e.tpOf(s.key()), message)
}

// reported keeps a message for a mobile that could not be reached, and drops one that it refused.
func (e *exchange) reported(s *subscriber, m *stack.Message) {
	if !s.sending {
		return
	}
	if s.sending = false; sms.ReportInd.Of(m).Reason != noPagingResponse {
		s.messages = s.messages[1:]
		e.stored--
		e.forward(s)
	}
}

func (e *exchange) answerUSSD(s *subscriber, m *stack.Message) {
	answer := ss.USSD{Reason: "unknown code"}
	switch ss.BeginInd.Of(m).Text {
	case "*#100#":
		answer = ss.USSD{Text: "Your extension is " + s.MSISDN}
	case "*#101#":
		answer = ss.USSD{Text: "Your IMSI is " + s.IMSI}
	}
	ss.EndReq.Send(e.Via("DOWN3").Key(m.SenderKey()), answer)
}
