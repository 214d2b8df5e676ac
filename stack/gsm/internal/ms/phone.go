package ms

import (
	"cmp"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
	"sigcon/stack/gsm/internal/cc"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/sms"
	"sigcon/stack/gsm/internal/ss"
)

// Types are the mobile's own vtasks, apart from those of CC, SS and SMS.
var Types = []*stack.Type{phoneType, mmType, rrType}

var phoneType = &stack.Type{
	Name: "phone", Layer: "PHONE", Help: "the mobiles' SIMs and their users, who start procedures and answer calls",
	Mobiles: stack.ByKey, NumberByKey: true, Separator: ".", Creates: requests,
	Entity:     &stack.Automaton[phone]{Init: (*phone).init, Rows: phoneRows},
	Connection: &stack.Automaton[procedure]{Initial: idle, Init: (*procedure).init, Rows: procedureRows},
}

type simParams struct {
	Mobile int    `name:"ms" default:"1" help:"the mobile"`
	SQN    int64  `name:"sqn" default:"-1" help:"the highest sequence number seen; -1 keeps it"`
	TMSI   []byte `name:"tmsi" default:"" help:"a TMSI of four octets; none keeps it"`
}

var (
	simReq   = stack.NewPrimitive[simParams]("sim_req", stack.Up, "Write to a SIM.")
	resetReq = stack.NewPrimitive[stack.None]("reset_req", stack.Up, "Make every mobile drop its connection and forget its location.")
)

// phone gets the indications of all mobiles. It does what a user does unasked,
// and passes them on to the procedures that wait for them.
type phone struct {
	*stack.Task
	mobiles
	AutoAnswer bool `name:"AUTO_ANSWER" default:"on" help:"answer a call as soon as it rings"`
}

var phoneRows = slices.Concat([]stack.Transition[phone]{
	{State: stack.Any, On: cc.SetupInd, Do: (*phone).offered},
	{State: stack.Any, On: cc.SyncInd, Do: (*phone).ring},
	{State: stack.Any, On: cc.RelInd, Do: (*phone).callEnded},
	{State: stack.Any, On: sms.DataInd, Do: (*phone).delivered},
	{State: stack.Any, On: simReq, Do: (*phone).writeSIM},
	{State: stack.Any, On: resetReq, Do: (*phone).reset},
	{State: stack.Any, On: cc.DiscInd},
},
	l3.Each(stack.Transition[phone]{State: stack.Any, Do: (*phone).callProgressed}, cc.ProceedInd, cc.AlertInd, cc.SetupCnf),
	l3.Each(stack.Transition[phone]{State: stack.Any, Do: (*phone).pass}, regCnf, deregCnf, idleInd, sms.ReportInd, ss.EndInd),
)

func (ph *phone) init(t *stack.Task) error {
	ph.Task = t
	return ph.load(t.Stack())
}

// HasMobile and MobileIn make it the stack's roster.
func (ph *phone) HasMobile(mobile int) bool {
	_, found := ph.subscribers.ByMobile(mobile)
	return found
}

func (ph *phone) MobileIn(pdu *codec.PDU) int {
	if m := ph.withIdentity(l3.IdentityWithin(pdu)); m != nil {
		return m.Mobile
	}
	return 0
}

func (ph *phone) ccOf(key stack.Key) stack.Address { return ph.Via("DOWN1").Key(key) }
func (ph *phone) tpOf(key stack.Key) stack.Address { return ph.Via("DOWN2").Key(key) }
func (ph *phone) ssOf(key stack.Key) stack.Address { return ph.Via("DOWN3").Key(key) }
func (ph *phone) mmOf(key stack.Key) stack.Address { return ph.Via(stack.Res).Key(key) }

// sender is the mobile that an indication is about, or nil if the user made it up.
func (ph *phone) sender(m *stack.Message) *mobile { return ph.byNumber[l3.MobileOf(m.SenderKey())] }

func (ph *phone) procedureOf(mobile *mobile) *procedure {
	if mobile == nil {
		return nil
	}
	return stack.Data[procedure](ph.Vtask().Connection(mobile.key()))
}

func (ph *phone) pass(m *stack.Message) {
	mobile := ph.sender(m)
	if p := ph.procedureOf(mobile); p != nil {
		p.Forward(m)
	}
	if mobile == nil || !m.Is(regCnf) && !m.Is(idleInd) && !m.Is(cc.RelInd) {
		return
	}
	watchers := mobile.watchers
	mobile.watchers = nil
	for _, p := range watchers {
		if p.watched == mobile {
			p.watched = nil
			p.Forward(m)
		}
	}
}

func (ph *phone) offered(m *stack.Message) {
	mobile, party := ph.sender(m), cc.SetupInd.Of(m)
	if mobile == nil || mobile.call != 0 {
		cc.DiscReq.Send(ph.ccOf(m.SenderKey()), cc.Clearing{Cause: cc.UserBusy})
		return
	}
	mobile.call, mobile.party = m.SenderKey(), ph.withNumber(party.Number)
	cc.ProceedReq.Send(ph.ccOf(mobile.call), stack.None{})
	if party.Signal || mobile.traffic { // 24.008 5.2.2.3.2
		ph.ring(m)
	}
}

func (ph *phone) ring(m *stack.Message) {
	if mobile := ph.sender(m); mobile != nil {
		mobile.ringing = true
	}
	cc.AlertReq.Send(ph.ccOf(m.SenderKey()), stack.None{})
	if ph.AutoAnswer {
		cc.AutoAnswerReq.Send(ph.ccOf(m.SenderKey()), stack.None{})
	}
}

func (ph *phone) callProgressed(m *stack.Message) {
	if mobile := ph.sender(m); mobile != nil {
		// It has no call yet if the user has injected the SETUP.
		mobile.call, mobile.ringing = cmp.Or(mobile.call, m.SenderKey()), false
	}
	ph.pass(m)
}

func (ph *phone) callEnded(m *stack.Message) {
	if mobile := ph.sender(m); mobile != nil && mobile.call == m.SenderKey() {
		mobile.call, mobile.party, mobile.ringing = 0, nil, false
		ph.pass(m)
	}
}

func (ph *phone) delivered(m *stack.Message) {
	message := sms.DataInd.Of(m)
	sms.ReportReq.Send(ph.tpOf(m.SenderKey()), sms.Report{})
	ph.Noticef("ms=%d has a short message from %s: %s", l3.MobileOf(m.SenderKey()), message.Number, message.Text)
	if p := ph.procedureOf(ph.withNumber(message.Number)); p != nil && p.partner == ph.sender(m) {
		p.Forward(m)
	}
}

func (ph *phone) writeSIM(m *stack.Message) {
	params := simReq.Of(m)
	switch mobile := ph.numbered(stack.Key(params.Mobile)); {
	case mobile == nil:
		ph.Finish("sim", params.Mobile, noSuchMobile, "")
	case len(params.TMSI) != 0 && len(params.TMSI) != 4:
		ph.Finish("sim", params.Mobile, "a TMSI has four octets", "")
	case params.SQN >= 1<<48:
		ph.Finish("sim", params.Mobile, "a sequence number has 48 bits", "")
	default:
		if params.SQN >= 0 {
			mobile.sqn = aka.SQN(params.SQN)
		}
		if len(params.TMSI) != 0 {
			ph.setTMSI(mobile, params.TMSI)
		}
		ph.Finish("sim", params.Mobile, "", "")
	}
}

func (ph *phone) reset(*stack.Message) {
	for _, t := range ph.Vtask().Connections() {
		stack.Data[procedure](t).close()
	}
	for _, mobile := range ph.byNumber { // in any order: none of this is traced
		ph.forget(mobile, notUpdated)
		mobile.off, mobile.attempts = false, 0
	}
	mmResetReq.Send(ph.mmOf(0), stack.None{})
}
