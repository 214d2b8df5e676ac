package ms

import (
	"fmt"
	"slices"
	"time"

	"sigcon/stack"
	"sigcon/stack/gsm/internal/cc"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/sms"
	"sigcon/stack/gsm/internal/ss"
)

type serviceParams struct {
	Attach bool `name:"attach" default:"on" help:"update the location of the mobiles concerned first, if they have not yet"`
}

type callParams struct {
	To l3.Number `name:"to" help:"the number to call"`
	serviceParams
}

type releaseParams struct {
	Cause uint8 `name:"cause" default:"16" help:"call control cause"`
}

type smsParams struct {
	To   l3.Number `name:"to" help:"the number to send to"`
	Text string    `name:"text" default:"hello"`
	serviceParams
}

type ussdParams struct {
	Code string `name:"code" help:"the USSD string, such as *#100#"`
	serviceParams
}

// What the user asks of a mobile. Each ends in an outcome of the same name.
var (
	luReq      = stack.NewPrimitive[updateParams]("lu_req", stack.Up, "Update the location.")
	detachReq  = stack.NewPrimitive[stack.None]("detach_req", stack.Up, "Detach and switch off.")
	callReq    = stack.NewPrimitive[callParams]("call_req", stack.Up, "Call a number.")
	mocReq     = stack.NewPrimitive[serviceParams]("moc_req", stack.Up, "Call the fixed line.")
	answerReq  = stack.NewPrimitive[stack.None]("answer_req", stack.Up, "Answer the call that rings.")
	releaseReq = stack.NewPrimitive[releaseParams]("release_req", stack.Up, "Hang up.")
	smsReq     = stack.NewPrimitive[smsParams]("sms_req", stack.Up, "Send a short message.")
	ussdReq    = stack.NewPrimitive[ussdParams]("ussd_req", stack.Up, "Send a USSD request.")

	requests = []stack.Signal{luReq, detachReq, callReq, mocReq, answerReq, releaseReq, smsReq, ussdReq}

	deliveryTimer = stack.NewTimer("T_DELIVERY", 30*time.Second, "waits for a short message to reach the other mobile")
	settleTimer   = stack.NewTimer("T_SETTLE", 12*time.Second, "waits for the mobiles of a procedure to become idle")
)

const (
	idle             stack.State = "IDLE"
	updating         stack.State = "UPDATING"
	detaching        stack.State = "DETACHING"
	attachingPartner stack.State = "ATTACHING_OTHER_MOBILE"
	calling          stack.State = "CALLING"
	answering        stack.State = "ANSWERING"
	releasing        stack.State = "RELEASING"
	submitting       stack.State = "SUBMITTING"
	delivering       stack.State = "WAIT_FOR_DELIVERY"
	asking           stack.State = "WAIT_FOR_USSD"
	settling         stack.State = "WAIT_FOR_IDLE"

	noSuchMobile = "no such mobile"
)

// procedure is what the user has asked of one mobile. A new request takes its place.
type procedure struct {
	*stack.Task
	phone *phone
	work
}

type work struct {
	name            string
	mobile, partner *mobile
	watched         *mobile // the partner, while its indications are wanted
	resume          func()  // goes on once the partner has attached
	arrived         bool    // the partner has the short message
	cause, detail   string
}

type procedureRow = stack.Transition[procedure]

var procedureRows = slices.Concat([]procedureRow{
	{State: stack.Any, On: luReq, Do: request("lu", (*procedure).update), To: l3.To(updating)},
	{State: updating, On: regCnf, Do: func(p *procedure, m *stack.Message) { p.finish(regCnf.Of(m).Reason, "") }},
	{State: stack.Any, On: detachReq, Do: request("detach", (*procedure).detach), To: l3.To(detaching)},
	{State: detaching, On: deregCnf, Do: func(p *procedure, m *stack.Message) { p.finish(deregCnf.Of(m).Reason, "") }},
	{State: attachingPartner, On: regCnf, Do: (*procedure).partnerAttached, To: l3.To(calling, submitting)},

	{State: stack.Any, On: callReq, Do: request("call", (*procedure).call), To: l3.To(attachingPartner, calling)},
	{State: stack.Any, On: mocReq, Do: request("moc", (*procedure).callFixedLine), To: l3.To(attachingPartner, calling)},
	{State: calling, On: cc.AlertInd, Do: (*procedure).ringing},
	{State: calling, Or: l3.To(answering), On: cc.SetupCnf, Do: func(p *procedure, _ *stack.Message) { p.finish("", "") }},
	{State: stack.Any, On: answerReq, Do: request("answer", (*procedure).answer), To: l3.To(answering)},
	{State: stack.Any, On: releaseReq, Do: request("release", (*procedure).release), To: l3.To(releasing)},
	{State: calling, Or: l3.To(answering, releasing), On: cc.RelInd, Do: (*procedure).callEnded, To: l3.To(settling)},

	{State: stack.Any, On: smsReq, Do: request("sms", (*procedure).submit), To: l3.To(attachingPartner, submitting)},
	{State: submitting, On: sms.ReportInd, Do: (*procedure).submitted, To: l3.To(delivering, settling)},
	{State: submitting, Or: l3.To(delivering), On: sms.DataInd, Do: (*procedure).delivered, To: l3.To(settling)},
	{State: delivering, On: deliveryTimer, Do: func(p *procedure, _ *stack.Message) { p.finish("accepted, but not delivered", "") }},

	{State: stack.Any, On: ussdReq, Do: request("ussd", (*procedure).ask), To: l3.To(asking)},
	{State: asking, On: ss.EndInd, Do: func(p *procedure, m *stack.Message) { p.settle(ss.EndInd.Of(m).Reason, ss.EndInd.Of(m).Text) }, To: l3.To(settling)},

	{State: settling, On: settleTimer, Do: func(p *procedure, _ *stack.Message) { p.finish(p.cause, p.detail) }},
},
	l3.Each(procedureRow{State: settling, Do: func(p *procedure, _ *stack.Message) { p.checkSettled() }}, idleInd, regCnf, cc.RelInd),
	l3.Each(procedureRow{State: attachingPartner, Do: func(p *procedure, _ *stack.Message) { p.watch() }}, idleInd, cc.RelInd),
	l3.Ignore[procedure](regCnf, deregCnf, idleInd, cc.ProceedInd, cc.AlertInd, cc.SetupCnf, cc.RelInd, sms.ReportInd, sms.DataInd, ss.EndInd),
)

func (p *procedure) init(t *stack.Task) error {
	p.Task, p.phone = t, stack.Data[phone](t.Vtask().Entity())
	return nil
}

func request(name string, start func(*procedure, *stack.Message)) func(*procedure, *stack.Message) {
	return func(p *procedure, m *stack.Message) {
		p.StopAll()
		if p.work = (work{name: name, mobile: p.phone.numbered(p.Key())}); p.mobile == nil {
			p.finish(noSuchMobile, "")
			return
		}
		start(p, m)
	}
}

func (p *procedure) close() {
	p.watched = nil
	p.Close()
}

func (p *procedure) finish(cause, detail string) {
	p.Finish(p.name, int(p.Key()), cause, detail)
	p.close()
}

func (p *procedure) watch() {
	if p.watched == nil && p.partner != p.mobile {
		p.watched, p.partner.watchers = p.partner, append(p.partner.watchers, p)
	}
}

// settle finishes once the mobiles have left the air, so that the next procedure starts clean.
func (p *procedure) settle(cause, detail string) {
	p.cause, p.detail = cause, detail
	p.StopAll()
	p.Start(settleTimer)
	p.To(settling)
	p.checkSettled()
}

func (p *procedure) checkSettled() {
	// A call that goes on keeps its connection, but one with this mobile is about to end.
	busy := func(m *mobile) bool { return m.connected && (m.call == 0 || p.mobile.call == 0 && m.party == p.mobile) }
	switch {
	case p.partner != nil && busy(p.partner):
		p.watch()
	case !busy(p.mobile):
		p.finish(p.cause, p.detail)
	}
}

func (p *procedure) update(m *stack.Message) {
	regReq.Send(p.phone.mmOf(p.Key()), luReq.Of(m))
	p.To(updating)
}

func (p *procedure) detach(*stack.Message) {
	deregReq.Send(p.phone.mmOf(p.Key()), stack.None{})
	p.To(detaching)
}

// pair notes the other mobile that takes part, if there is one.
func (p *procedure) pair(partner *mobile) {
	p.partner = partner
	if partner != nil {
		p.Involve(partner.Mobile)
	}
}

// withPartner first attaches the mobile that has the number, if it is one of ours.
func (p *procedure) withPartner(number l3.Number, attach bool, then func()) {
	other := p.phone.withNumber(number)
	p.pair(other)
	if !attach || other == nil || other == p.mobile || other.attached || other.off {
		then()
		return
	}
	p.resume = then
	regReq.Send(p.phone.mmOf(other.key()), updateParams{})
	p.watch()
	p.To(attachingPartner)
}

func (p *procedure) partnerAttached(m *stack.Message) {
	if p.phone.sender(m) == p.partner {
		p.resume()
	}
}

func (p *procedure) call(m *stack.Message) { p.dial(callReq.Of(m).To, callReq.Of(m).Attach) }

func (p *procedure) callFixedLine(m *stack.Message) {
	p.dial(l3.Number(p.phone.network.FixedLine), mocReq.Of(m).Attach)
}

func (p *procedure) dial(number l3.Number, attach bool) {
	p.withPartner(number, attach, func() {
		if p.mobile.call != 0 {
			p.finish("a call is in progress", "")
			return
		}
		p.mobile.call, p.mobile.party = p.Key(), p.partner
		cc.SetupReq.Send(p.phone.ccOf(p.Key()), cc.Party{Number: number, Attach: attach})
		p.To(calling)
	})
}

func (p *procedure) ringing(*stack.Message) {
	if p.partner != nil && !p.phone.AutoAnswer {
		p.finish("", "it rings")
	}
}

func (p *procedure) answer(*stack.Message) {
	if !p.mobile.ringing {
		p.finish("no call rings", "")
		return
	}
	cc.SetupRsp.Send(p.phone.ccOf(p.mobile.call), stack.None{})
	p.To(answering)
}

func (p *procedure) release(m *stack.Message) {
	if p.mobile.call == 0 {
		p.finish("there is no call", "")
		return
	}
	p.pair(p.mobile.party)
	cc.DiscReq.Send(p.phone.ccOf(p.mobile.call), cc.Clearing{Cause: releaseReq.Of(m).Cause})
	p.To(releasing)
}

func (p *procedure) callEnded(m *stack.Message) {
	reason := cc.RelInd.Of(m).Reason
	if reason == "" && p.State() != releasing {
		reason = "the call was given up"
	}
	p.settle(reason, "")
}

func (p *procedure) submit(m *stack.Message) {
	params := smsReq.Of(m)
	p.withPartner(params.To, params.Attach, func() {
		p.mobile.smsReference++
		envelope := sms.Envelope{Origin: sms.Origin{Attach: params.Attach}, Centre: p.phone.network.SMSC, Reference: p.mobile.smsReference}
		sms.DataReq.Send(p.phone.tpOf(p.Key()), sms.Message{Envelope: envelope, Number: params.To, Text: params.Text})
		p.To(submitting)
	})
}

func (p *procedure) submitted(m *stack.Message) {
	switch report := sms.ReportInd.Of(m); {
	case report.Reason != "":
		p.settle(report.Reason, report.Detail)
	case p.arrived:
		p.settle("", p.detail)
	case p.partner == nil || !p.partner.attached:
		p.settle("", "the service centre has it")
	default:
		p.Start(deliveryTimer)
		p.To(delivering)
	}
}

func (p *procedure) delivered(m *stack.Message) {
	p.arrived, p.detail = true, fmt.Sprintf("ms=%d received \"%s\"", l3.MobileOf(m.SenderKey()), sms.DataInd.Of(m).Text)
	if p.State() == delivering {
		p.settle("", p.detail)
	}
}

func (p *procedure) ask(m *stack.Message) {
	params := ussdReq.Of(m)
	ss.BeginReq.Send(p.phone.ssOf(p.Key()), ss.USSD{Text: params.Code, Attach: params.Attach})
	p.To(asking)
}
