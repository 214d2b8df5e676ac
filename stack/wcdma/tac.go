package wcdma

import (
	"sigcon/codec"
	"sigcon/stack"
)

// Terminal association control carries the first message of a call, and its
// answer once MM is done. It has no timers: those of MM cover it.

const (
	lacConnected   stack.State = "LAC_CONNECTED"
	awaitTAConnect stack.State = "AWAIT_TA_CONNECT"
	awaitPageAuth  stack.State = "AWAIT_PAGE_AUTH"
	taConnected    stack.State = "TA_CONNECTED"
)

var (
	taSetup   = stack.NewPDU(layer3, "TAC_TA_SETUP")
	taConnect = stack.NewPDU(layer3, "TAC_TA_CONNECT")
	pageResp  = stack.NewPDU(layer3, "TAC_PAGE_RESP")
	pageAuth  = stack.NewPDU(layer3, "TAC_PAGE_AUTH")
)

type association struct{ task }

var (
	tacEntity = &stack.Automaton[task]{Init: (*task).init, Rows: append(
		ignored[task](tacDataInd, mmDoneInd, associateReq, releaseInd),
		stack.Transition[task]{State: stack.Any, On: stack.Inject, Do: (*task).injectAboveRRC},
	)}

	nwTACMachine = tacMachine([]stack.Transition[association]{
		{State: lacConnected, On: taSetup, Do: (*association).originating, To: states{awaitTAConnect}},
		{State: lacConnected, On: pageResp, Do: (*association).pagingResponse, To: states{awaitPageAuth}},
		{State: awaitTAConnect, On: mmDoneInd, Do: func(a *association, _ *stack.Message) { a.confirm(taConnect) }, To: states{taConnected}},
		{State: awaitPageAuth, On: mmDoneInd, Do: func(a *association, _ *stack.Message) { a.confirm(pageAuth) }, To: states{taConnected}},
		{State: stack.Any, On: mmDoneInd},
	})

	msTACMachine = tacMachine([]stack.Transition[association]{
		{State: lacConnected, On: associateReq, Do: (*association).request, To: states{awaitTAConnect, awaitPageAuth}},
		{State: awaitTAConnect, On: taConnect, Do: (*association).confirmed, To: states{taConnected}},
		{State: awaitPageAuth, On: pageAuth, Do: (*association).confirmed, To: states{taConnected}},
	})
)

// tacMachine adds the rows that both sides have.
func tacMachine(rows []stack.Transition[association]) stack.Machine {
	return &stack.Automaton[association]{Initial: idle, Init: (*association).init, Rows: append(rows, []stack.Transition[association]{
		{State: idle, On: tacConnectInd, To: states{lacConnected}},
		{State: stack.Any, On: tacDataInd, Do: (*association).Receive},
		{State: stack.Any, On: releaseInd, Do: (*association).end, To: states{idle}},
		{State: stack.Any, On: stack.Inject, Do: func(a *association, m *stack.Message) { a.Inject(a.below(), stack.Inject.Of(m)) }},
	}...)}
}

func (a *association) below() stack.Carrier { return tacDataReq.Carrier(a.down(), none) }

func (a *association) originating(m *stack.Message)    { a.identify(m.PDU, forCall, awaitTAConnect) }
func (a *association) pagingResponse(m *stack.Message) { a.identify(m.PDU, forPaging, awaitPageAuth) }

func (a *association) identify(pdu *codec.PDU, why purpose, next stack.State) {
	id, ok := userIn(pdu)
	if !ok { // MM then asks for the IMUI
		id = byTMUI(neverAssigned)
	}
	initialInd.Send(a.down(), initialParams{User: id, Purpose: why, PagingID: uint8(pdu.Uint("paging_id")), terminal: terminalIn(pdu)})
	a.To(next)
}

func (a *association) confirm(answer *stack.PDU) {
	a.Send(a.below(), answer)
	a.To(taConnected)
}

func (a *association) request(m *stack.Message) {
	p := associateReq.Of(m)
	values := append(make([]codec.Value, 0, 5), p.User.value(""))
	if p.terminal != nil {
		values = appendTerminal(values, *p.terminal)
	}
	if p.Purpose == forPaging {
		a.Send(a.below(), pageResp, append(values, codec.Uint("paging_id", uint64(p.PagingID)))...)
		a.To(awaitPageAuth)
	} else {
		a.Send(a.below(), taSetup, values...)
		a.To(awaitTAConnect)
	}
}

func (a *association) confirmed(*stack.Message) {
	associateCnf.Send(a.res(), none)
	a.To(taConnected)
}
