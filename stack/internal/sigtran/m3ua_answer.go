package sigtran

import (
	"fmt"

	"sigcon/codec"
	"sigcon/stack"
)

// The answers to an ASP: RFC 4666, 4.3.4 to 4.5. There is one application
// server, so every routing key gets the same context.

// answering guards a request, which only an ASP may send.
func answering(answer func(*m3ua, *stack.Message)) func(*m3ua, *stack.Message) {
	return func(a *m3ua, m *stack.Message) {
		if a.isASP() {
			a.refuseRole(m)
			return
		}
		answer(a, m)
	}
}

func (a *m3ua) answerUp(m *stack.Message) {
	a.send(aspupAck)
	if a.State() == aspActive { // 4.3.4.1
		a.unexpected(m)
	}
	a.enter(aspInactive)
}

func (a *m3ua) answerDown(*stack.Message) {
	a.send(aspdnAck)
	a.enter(aspDown)
}

func (a *m3ua) register(m *stack.Message) {
	if !a.Context.known {
		a.Context.known, a.Context.number = true, max(uint32(m.PDU.Uint("routing_context")), 1)
	}
	var values []codec.Value
	for key := range m.PDU.Fields() {
		if id, ok := key.Find("local_rk_identifier"); ok {
			result := fmt.Sprintf("registration_result[%d].", len(values)/2)
			values = append(values,
				codec.Uint(result+"local_rk_identifier", id.Uint()), codec.Uint(result+"routing_context", uint64(a.Context.number)))
		}
	}
	a.send(regRsp, values...)
}

func (a *m3ua) deregister(m *stack.Message) {
	const success, invalidContext, stillActive = 0, 2, 5
	var values []codec.Value
	contexts, _ := m.PDU.Find("routing_contexts")
	for context := range contexts.Fields() {
		status := uint64(success)
		switch {
		case !a.Context.known || context.Uint() != uint64(a.Context.number):
			status = invalidContext
		case a.State() == aspActive:
			status = stillActive
		default:
			a.Context = a.config.context
		}
		result := fmt.Sprintf("deregistration_result[%d].", len(values)/2)
		values = append(values,
			codec.Uint(result+"routing_context", context.Uint()&0xffffffff), codec.Uint(result+"deregistration_status", status))
	}
	a.send(deregRsp, values...)
}

func (a *m3ua) answerActive(m *stack.Message) {
	if !a.checkContext(m) {
		return
	}
	if f, ok := m.PDU.Find("routing_context"); ok { // with none configured, any will do
		a.Context.known, a.Context.number = true, uint32(f.Uint())
	}
	values := a.withContext()
	if mode, ok := m.PDU.Find("traffic_mode"); ok {
		values = append(values, codec.Uint("traffic_mode", mode.Uint()))
	}
	a.send(aspacAck, values...)
	a.changeServer(aspActive, "AS_ACTIVE")
}

func (a *m3ua) answerInactive(m *stack.Message) {
	if a.checkContext(m) {
		a.send(aspiaAck, a.withContext()...)
		a.changeServer(aspInactive, "AS_INACTIVE")
	}
}

func (a *m3ua) changeServer(state stack.State, status string) {
	if state != a.State() {
		a.send(ntfy, a.withContext(codec.Text("as_state", status))...)
		a.enter(state)
	}
}

func (a *m3ua) answerAudit(m *stack.Message) {
	if affects(m.PDU, a.OPC) {
		a.send(dava, a.withContext(codec.Uint("affected.pc", uint64(a.OPC)))...)
		return
	}
	a.send(duna, a.withContext(codec.Uint("affected.pc", m.PDU.Uint("affected.pc")))...)
}
