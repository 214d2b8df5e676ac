package l3

import (
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// The states of a transaction that exists only to carry what the user injects.
const (
	injecting stack.State = "INJECTION_PENDING"
	// Injected treats what it receives as the null state does.
	Injected stack.State = "INJECTED"
)

// Linger keeps a connection that was opened for an injection.
var Linger = stack.NewTimer("T_INJECT", 5*time.Second, "keeps a connection open for the answer to an injected PDU")

// Transaction is the part of a CC, SS or CP connection that deals with MM.
type Transaction struct {
	*stack.Task
	Link
	pd         uint8
	injections []stack.Injection
}

// Init prepares a transaction of a protocol.
func (t *Transaction) Init(task *stack.Task, pd uint8) error {
	t.Task, t.pd = task, pd
	return nil
}

// MM addresses the layer below.
func (t *Transaction) MM() stack.Address { return t.Via(stack.Down).Key(stack.Key(MobileOf(t.Key()))) }

// Establish asks for an MM connection, in place of one that lingers after an injection.
func (t *Transaction) Establish(attach bool) {
	if t.State() == Injected {
		t.Stop(Linger)
		RelReq.Send(t.MM(), Request{PD: t.pd})
	}
	EstReq.Send(t.MM(), Request{t.pd, attach})
}

// Established takes MM-EST-CNF.
func (t *Transaction) Established(m *stack.Message) { t.Link = EstCnf.Of(m) }

// Opened takes MM-EST-IND, and ends the transaction if its message has not begun one.
func (t *Transaction) Opened(m *stack.Message) {
	t.Link = EstInd.Of(m)
	null := t.State()
	if t.Receive(m); t.State() == null {
		t.End()
	}
}

// Theirs reports whether the peer began the transaction.
func (t *Transaction) Theirs() bool { return t.Flag == 1 }

// Extended reports whether the transaction identifier has an extension octet.
func (t *Transaction) Extended() bool { return t.TI == extendedTI }

func (t *Transaction) header(values []codec.Value) []codec.Value {
	values = append(values, codec.Uint("ti_flag", uint64(t.Flag)), codec.Uint("ti", uint64(t.TI)))
	if t.Extended() {
		values = append(values, codec.Uint("tie", uint64(t.Extension)))
	}
	if t.vsd != nil && t.pd != SMS {
		values = append(values, codec.Uint("nsd", uint64(*t.vsd)))
	}
	return values
}

// Transmit sends a message of the transaction.
func (t *Transaction) Transmit(pdu *stack.PDU, values ...codec.Value) {
	var room [8]codec.Value
	t.Send(DataReq.Carrier(t.MM(), stack.None{}), pdu, t.header(append(room[:0], values...))...)
}

// End releases the MM connection, and closes the transaction.
func (t *Transaction) End() {
	if t.Vtask().Connection(t.Key()) == t.Task {
		RelReq.Send(t.MM(), Request{PD: t.pd})
		t.Close()
	}
}

// Base lets Rows reach the Transaction that a protocol embeds.
func (t *Transaction) Base() *Transaction { return t }

func (t *Transaction) inject(in stack.Injection) {
	t.Inject(DataReq.Carrier(t.MM(), stack.None{}), in, t.header(nil)...)
}

// Protocol is a struct that embeds a Transaction.
type Protocol[C any] interface {
	*C
	Base() *Transaction
	// Adopt may leave the null state, if the injected message is one that begins a transaction.
	Adopt(message string)
}

// Rows are what every transaction does. pending is the protocol's state while it
// waits for MM, and adopted the states that Adopt enters.
func Rows[C any, P Protocol[C]](null, pending stack.State, adopted ...stack.State) []stack.Transition[C] {
	with := func(do func(*Transaction, *stack.Message)) func(*C, *stack.Message) {
		return func(c *C, m *stack.Message) { do(P(c).Base(), m) }
	}
	return []stack.Transition[C]{
		{State: null, On: EstInd, Do: with((*Transaction).Opened)},
		{State: stack.Any, On: DataInd, Do: with((*Transaction).Receive)},
		{State: stack.Any, On: stack.Inject, Do: with(func(t *Transaction, m *stack.Message) { t.inject(stack.Inject.Of(m)) })},
		{State: null, Or: To(injecting, pending), On: stack.Inject, To: To(injecting), Do: with(func(t *Transaction, m *stack.Message) {
			t.injections = append(t.injections, stack.Inject.Of(m))
			if t.State() == null {
				t.Establish(true)
				t.To(injecting)
			}
		})},
		{State: injecting, On: EstCnf, To: append(adopted, Injected), Do: func(c *C, m *stack.Message) {
			t := P(c).Base()
			t.Established(m)
			first := InjectedName(t.Task, t.injections[0])
			t.SendInjections()
			if P(c).Adopt(first); t.State() == injecting {
				t.Start(Linger)
				t.To(Injected)
			}
		}},
		{State: injecting, On: RelInd, Do: with(func(t *Transaction, m *stack.Message) {
			for _, in := range t.injections {
				t.Refuse(in, RelInd.Of(m).Reason)
			}
			t.Close()
		})},
		{State: Injected, On: RelInd, Do: with(func(t *Transaction, _ *stack.Message) { t.Close() })},
		{State: Injected, On: Linger, Do: with(func(t *Transaction, _ *stack.Message) { t.End() })},
	}
}

// SendInjections sends what the user injected while there was no MM connection.
func (t *Transaction) SendInjections() {
	for _, in := range t.injections {
		t.inject(in)
	}
	t.injections = nil
}
