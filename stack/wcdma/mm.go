package wcdma

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
)

// maxRetransmissions is how often a Reject or a time-out makes MM send again.
const maxRetransmissions = 10

// operation is one of the five of MOBILITY FACILITY, with its four primitives.
type operation struct {
	name                            operationName
	invoke, result, failure, reject *stack.PDU
}

func newOperation(name operationName) *operation {
	pdu := func(primitive string) *stack.PDU { return stack.NewPDU(layer3, "MF_"+string(name)+"_"+primitive) }
	return &operation{name, pdu("INVOKE"), pdu("RESULT"), pdu("ERROR"), pdu("REJECT")}
}

var (
	registration   = newOperation("TLR")
	tmuiAssignment = newOperation("TA")
	challenge      = newOperation("AC")
	startCiphering = newOperation("SC")
	imuiRetrieval  = newOperation("IR")
	// operations are in the order of their codes, from 1.
	operations = []*operation{registration, tmuiAssignment, challenge, startCiphering, imuiRetrieval}
)

// operationIn returns the operation that a PDU names, or else the guess.
func operationIn(pdu *codec.PDU, guess *operation) *operation {
	if code := pdu.Uint("operation"); code >= 1 && code <= uint64(len(operations)) {
		return operations[code-1]
	}
	return guess
}

type operationName string

const noOperation operationName = "none"

func (n *operationName) UnmarshalText(text []byte) error {
	return pick(n, "operation", text, noOperation, "TLR", "TA", "AC", "SC", "IR")
}

// due reports whether the variable names the operation, and then resets it.
func (n *operationName) due(op *operation) bool {
	if *n != op.name {
		return false
	}
	*n = noOperation
	return true
}

// mmFaults are the variables that make the receiver of an invoke fail once.
type mmFaults struct {
	RejectNext operationName `name:"REJECT_NEXT" default:"none" help:"answer the next invoke of this operation with a Reject: TLR, TA, AC, SC or IR"`
	ErrorNext  operationName `name:"ERROR_NEXT" default:"none" help:"answer the next invoke of this operation with a Return Error"`
}

// The components that must not be answered with a Reject.
const (
	errorComponent  = 0xa3
	rejectComponent = 0xa4
)

// problem is what a Reject complains of.
type problem uint8

const (
	badlyStructured problem = iota + 1
	unrecognizedOperation
	mistypedArgument
	unexpectedComponent
	authenticationFailure
	resourceLimitation
)

func problemWith(pdu *codec.PDU) problem {
	switch {
	case !pdu.Has("operation"):
		return badlyStructured
	case operationIn(pdu, nil) == nil:
		return unrecognizedOperation
	case pdu.Faults()[0].Kind == codec.UnknownMessage:
		return unexpectedComponent
	}
	return mistypedArgument
}

// authenticate stands in for the algorithm, which the trial left open: the
// pattern XOR the key, repeated as far as needed.
func authenticate(pattern, key []byte) []byte {
	result := slices.Clone(pattern)
	for i := range result {
		result[i] ^= key[i%len(key)]
	}
	return result
}

// mobility is what the MM of both sides does alike.
type mobility struct {
	Retries int `name:"RT_COUNTER" help:"retransmissions of the last message"`
	// last is kept for retransmission.
	last       *stack.PDU
	lastOf     *operation
	lastValues []codec.Value
}

func (t *task) mmCarrier() stack.Carrier { return mmDataReq.Carrier(t.down(), none) }

func (t *task) sendReject(op *operation, p problem) {
	t.Send(t.mmCarrier(), op.reject, codec.Uint("problem", uint64(p)))
}

// toCC addresses CC's entity, which knows the calls of a link.
func (t *task) toCC() stack.Address { return t.up().Key(0) }

func (b *mobility) transmit(t *task, op *operation, pdu *stack.PDU, values ...codec.Value) {
	b.Retries, b.last, b.lastOf, b.lastValues = 0, pdu, op, values
	t.Send(t.mmCarrier(), pdu, values...)
}

// retransmit reports false when the attempts are used up.
func (b *mobility) retransmit(t *task) bool {
	if b.Retries >= maxRetransmissions {
		return false
	}
	b.Retries++
	t.Send(t.mmCarrier(), b.last, b.lastValues...)
	return true
}

// mmRows gives the rows that the MM of both sides has: those for every Reject
// and Return Error, and those that pass between CC and RRC.
func mmRows[C any](base func(*C) *task, rejected, failed func(*C, *stack.Message)) []stack.Transition[C] {
	down := func(c *C) stack.Address { return base(c).down() }
	rows := []stack.Transition[C]{
		{State: stack.Any, On: stack.Inject, Do: func(c *C, m *stack.Message) { base(c).Inject(base(c).mmCarrier(), stack.Inject.Of(m)) }},
		{State: stack.Any, On: ccDataReq, Do: func(c *C, m *stack.Message) { mmDataReq.SendData(down(c), none, m.Data) }},
		relay(establishReq, down), relay(bearerReq, down), relay(bearerChangeReq, down),
		relay(bearerReleaseReq, down), relay(callConnectedInd, down),
		relay(bearerCnf, func(c *C) stack.Address { return base(c).toCC() }),
	}
	for _, op := range operations {
		rows = append(rows,
			stack.Transition[C]{State: stack.Any, On: op.reject, Do: rejected, To: states{idle}},
			stack.Transition[C]{State: stack.Any, On: op.failure, Do: failed, To: states{idle}})
	}
	return rows
}

// mmEntityRows gives the rows that the MM entity of both sides has.
func mmEntityRows[C any](base func(*C) *task, late ...stack.Signal) []stack.Transition[C] {
	late = append(late, mmDataInd, releaseInd, bearerCnf, bearerReq, bearerChangeReq, bearerReleaseReq, callConnectedInd)
	return append(ignored[C](late...), []stack.Transition[C]{
		{State: stack.Any, On: stack.Inject, Do: func(c *C, m *stack.Message) { base(c).injectAboveRRC(m) }},
		// A call was set up just as its link went.
		{State: stack.Any, On: ccDataReq, Do: func(c *C, m *stack.Message) { releaseInd.Send(base(c).toCC(), endParams{Link: m.Key()}) }},
	}...)
}
