package l3

import (
	"fmt"
	"strings"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/config"
)

// Ignore makes rows that drop signals in every state with no row of its own,
// such as those that cross a release.
func Ignore[C any](signals ...stack.Signal) []stack.Transition[C] {
	rows := make([]stack.Transition[C], len(signals))
	for i, signal := range signals {
		rows[i] = stack.Transition[C]{State: stack.Any, On: signal}
	}
	return rows
}

// Each makes a copy of a row for each signal.
func Each[C any](row stack.Transition[C], signals ...stack.Signal) []stack.Transition[C] {
	rows := make([]stack.Transition[C], len(signals))
	for i, signal := range signals {
		rows[i] = row
		rows[i].On = signal
	}
	return rows
}

// To lists the states that a row may enter.
func To(states ...stack.State) []stack.State { return states }

// Above finds the entity of a vtask that holds a node's data, which the
// structure file must declare earlier.
func Above[C any](t *stack.Task, typeName string) (*C, error) {
	for _, v := range t.Stack().Vtasks() {
		if c := stack.Data[C](v.Entity()); c != nil {
			return c, nil
		}
	}
	return nil, fmt.Errorf("%s: %s needs a vtask of type %s declared above it", t.Stack().File(stack.StructureFile).Path, t.Name(), typeName)
}

// InjectedName is the name of the message that the user injects.
func InjectedName(t *stack.Task, in stack.Injection) string {
	if in.Message != "" {
		return in.Message[strings.IndexByte(in.Message, '.')+1:]
	}
	return NameOf(t, in.Octets)
}

// NameOf names the message in octets that the task's vtask sends.
func NameOf(t *stack.Task, octets []byte) string {
	typ := t.Vtask().Type()
	layer, err := t.Stack().Defs().Layer(typ.Codecs[0])
	if err != nil {
		return ""
	}
	return layer.Decode(octets, typ.Direction).Message()
}

// InjectedMobile is the mobile that an injection is for.
func InjectedMobile(m *stack.Message) int { return max(stack.Inject.Of(m).Mobile, 1) }

// InjectedIMSI is the identity for a message about the mobile that the user has named, such as a paging.
func InjectedIMSI(t *stack.Task, in stack.Injection) []codec.Value {
	if in.Mobile == 0 {
		return nil
	}
	trial := append([]codec.Value{codec.Text("imsi", "001010000000000")}, in.Values...)
	if _, err := Encode(t, in.Codec, in.Message, trial...); err != nil {
		return nil // the message has none, or the user has given another identity
	}
	subscribers, _ := config.ReadSubscribers(t.Stack()) // the stack's start has checked them
	s, _ := subscribers.ByMobile(in.Mobile)
	return []codec.Value{codec.Text("imsi", s.IMSI)}
}

// NoChannel is why an injection is refused for a mobile that is not on the air.
func NoChannel(mobile int) string {
	if mobile == 0 {
		return "no mobile is on a channel, so set up a call first"
	}
	return fmt.Sprintf("mobile %d is on no channel, so set up a call first", mobile)
}

// Encode encodes a message without sending it.
func Encode(t *stack.Task, codecLayer, name string, values ...codec.Value) ([]byte, error) {
	layer, err := t.Stack().Defs().Layer(codecLayer)
	if err != nil {
		return nil, err
	}
	message, err := layer.Message(name, t.Vtask().Type().Direction)
	if err != nil {
		return nil, err
	}
	return message.Encode(values...)
}

// router is the entity of a vtask whose connections are a mobile's transactions.
type router struct{ *stack.Task }

// Router makes such an entity. It finds or opens the transaction for an
// injection, and drops the signals that are too late for theirs.
func Router(late ...stack.Signal) stack.Machine {
	return &stack.Automaton[router]{
		Init: func(r *router, t *stack.Task) error { r.Task = t; return nil },
		Rows: append(Ignore[router](late...), stack.Transition[router]{State: stack.Any, On: stack.Inject, Do: (*router).inject}),
	}
}

func (r *router) inject(m *stack.Message) {
	mobile := InjectedMobile(m)
	for slot := range maxTransactions {
		if t := r.Vtask().Connection(key(mobile, slot)); t != nil {
			t.Forward(m)
			return
		}
	}
	r.Vtask().Open(stack.Key(mobile)).Forward(m)
}
