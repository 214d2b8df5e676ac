package ss7

import (
	"encoding/binary"

	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// The states of a transaction (Q.774, 3.3.3), which a dialogue follows.
const (
	idle               stack.State = "IDLE"
	initiationSent     stack.State = "INITIATION_SENT"
	initiationReceived stack.State = "INITIATION_RECEIVED"
	active             stack.State = "ACTIVE"
)

type states = []stack.State

// A dialogue and its transaction share a key: the local transaction ID, with
// its length above it. The IDs that answer a BEGIN have their top bit set.
const (
	answeringID = 1 << 31
	maxOpen     = 100_000
)

func keyOf(id []byte) stack.Key {
	if len(id) == 0 || len(id) > 4 {
		return 0
	}
	var padded [4]byte
	copy(padded[4-len(id):], id)
	return stack.Key(len(id))<<32 | stack.Key(binary.BigEndian.Uint32(padded[:]))
}

func idOf(key stack.Key) []byte {
	return binary.BigEndian.AppendUint32(nil, uint32(key))[4-min(key>>32, 4):]
}

// idSource hands out the transaction IDs of one half of the range.
type idSource struct{ last uint32 }

func (s *idSource) next(v *stack.Vtask, half uint32) stack.Key {
	for {
		s.last = (s.last + 1) % answeringID
		if key := 4<<32 | stack.Key(half|s.last); v.Connection(key) == nil {
			return key
		}
	}
}

// trRequest is the parameters of the requests of the TR service (Q.771, 3.2).
// The user data is the message's last component.
type trRequest struct {
	Dialogue    []byte `name:"dialogue" default:"" help:"the dialogue portion's value"`
	Prearranged bool   `name:"prearranged" default:"off" help:"end with no message"`
	PAbortCause string `name:"cause" default:"" help:"abort as the provider, with this cause"`
	part        applicationPart
	route       sigtran.Unitdata // of a BEGIN
}

// trIndication is the parameters of its indications. The user data is all components.
type trIndication struct {
	Context string `name:"context" default:""`
	// Reason says why a transaction was aborted, and is fit to count by.
	Reason string `name:"reason" default:""`
	// apdu is the alternative of the dialogue portion, or "".
	apdu               string
	malformed, version bool // of the dialogue portion; version says that it offers version 1
	refused            bool
	injected           bool // the user began the transaction below the component sublayer
	part               applicationPart
	route              sigtran.Unitdata
}

const (
	dialogueRequest  = "dialogueRequest"
	dialogueResponse = "dialogueResponse"
	dialogueAbort    = "dialogueAbort"
	contextName      = "application-context-name"
)

var (
	trComponentReq = stack.NewPrimitive[stack.None]("tr_component_req", stack.Up, "Keep a component for the next message.")
	trBeginReq     = stack.NewPrimitive[trRequest]("tr_begin_req", stack.Up, "Send BEGIN.")
	trContinueReq  = stack.NewPrimitive[trRequest]("tr_continue_req", stack.Up, "Send CONTINUE.")
	trEndReq       = stack.NewPrimitive[trRequest]("tr_end_req", stack.Up, "Send END.")
	trAbortReq     = stack.NewPrimitive[trRequest]("tr_abort_req", stack.Up, "Send ABORT.")

	trUniInd      = stack.NewPrimitive[trIndication]("tr_uni_ind", stack.Down, "")
	trBeginInd    = stack.NewPrimitive[trIndication]("tr_begin_ind", stack.Down, "")
	trContinueInd = stack.NewPrimitive[trIndication]("tr_continue_ind", stack.Down, "")
	trEndInd      = stack.NewPrimitive[trIndication]("tr_end_ind", stack.Down, "")
	trAbortInd    = stack.NewPrimitive[trIndication]("tr_abort_ind", stack.Down, "")
)
