package ss7

import (
	"slices"

	"sigcon/stack"
)

// node is the component sublayer's entity. It holds what the TC-user knows.
type node struct {
	*stack.Task
	ids        idSource
	responders []responder
	templates  *library    // in the first node only
	newest     []*dialogue // in the order of their opening; some are over
}

// tcRequest is the parameters of the TC service's requests (Q.771, 3.1), which
// the console's commands send.
type tcRequest struct{ *message }

var (
	tcBeginReq    = stack.NewPrimitive[tcRequest]("tc_begin_req", stack.Up, "Begin an empty dialogue; `begin` fills one.")
	tcContinueReq = stack.NewPrimitive[tcRequest]("tc_continue_req", stack.Up, "Continue a dialogue.")
	tcEndReq      = stack.NewPrimitive[tcRequest]("tc_end_req", stack.Up, "End a dialogue.")
	tcAbortReq    = stack.NewPrimitive[tcRequest]("tc_u_abort_req", stack.Up, "Abort a dialogue.")
)

func componentType(name string, responders []string) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "TC", Help: "TCAP's component sublayer (Q.774, 3.2), and its user", Layer3: true,
		Codecs:       []string{"map", "cap", "inap", "map-v2", "cap-v2", "component"},
		ComponentsOf: transactionType.Layer, Connection: dialogues, Creates: []stack.Signal{trBeginInd},
		Entity: &stack.Automaton[node]{Rows: nodeRows, Init: func(n *node, t *stack.Task) error {
			if n.Task = t; name != "tc" {
				n.ids.last = 1 << 28 // so that a trace tells the two nodes' IDs apart
			}
			return n.respondAs(responders)
		}},
	}
}

var nodeRows = []stack.Transition[node]{
	{State: stack.Any, On: tcBeginReq, Do: (*node).begin},
	{State: stack.Any, On: stack.Inject, Do: (*node).inject},
	{State: stack.Any, On: trUniInd, Do: (*node).unidirectional},
	{State: stack.Any, On: stack.AnyPDU},
	{State: stack.Any, On: trContinueInd, Do: (*node).adopt},
	{State: stack.Any, On: trEndInd, Do: (*node).adopt},
	{State: stack.Any, On: trAbortInd, Do: (*node).adopt},
}

func (n *node) open() *dialogue {
	return stack.Data[dialogue](n.Vtask().Open(n.ids.next(n.Vtask(), 0)))
}

func (n *node) begin(m *stack.Message) {
	if n.Vtask().ConnectionCount() >= maxOpen {
		n.Warnf("no dialogue is begun: %d are open", maxOpen)
		return
	}
	n.open().Forward(m)
}

// current is the dialogue that was opened last for a mobile, for 0 for any, or nil.
func (n *node) current(mobile int) *dialogue {
	for _, d := range slices.Backward(n.newest) {
		if !d.over && d.Serves(mobile) {
			return d
		}
	}
	return nil
}

func (n *node) note(d *dialogue) {
	if len(n.newest) > 2*n.Vtask().ConnectionCount() {
		n.newest = slices.DeleteFunc(n.newest, func(d *dialogue) bool { return d.over })
	}
	n.newest = append(n.newest, d)
}

// inject continues the newest dialogue of its mobile, or else begins one.
func (n *node) inject(m *stack.Message) {
	d := n.current(stack.Inject.Of(m).Mobile)
	if d == nil || d.State() == initiationSent {
		d = n.open()
	}
	d.Forward(m)
}

// adopt makes a dialogue for the answer to an injected BEGIN. Any other
// indication has crossed the end of its dialogue.
func (n *node) adopt(m *stack.Message) {
	if trEndInd.Of(m).injected && m.Key() != 0 {
		d := stack.Data[dialogue](n.Vtask().Open(m.Key()))
		d.injected = true
		d.Forward(m)
	}
}

// unidirectional only shows the components: there is no dialogue to answer in.
func (n *node) unidirectional(m *stack.Message) {
	layer := trUniInd.Of(m).part.componentLayer()
	for _, octets := range split(n.Decode(layer, m.Data)) {
		n.Deliver(m, n.Decode(layer, octets))
	}
}
