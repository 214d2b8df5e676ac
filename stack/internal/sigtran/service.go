// Package sigtran holds the M3UA (RFC 4666) and SCCP (ITU-T Q.714) vtasks that
// the gsm and ss7 stacks share.
//
// An SCCP user is connected to SCCP's UP interface. For a connection of its
// own it picks a key below Incoming, which it may use again once it has sent or
// received N-DISCONNECT. A connection from the peer comes with a key that has
// Incoming set. Whatever belongs to no connection goes to the user's entity.
package sigtran

import "sigcon/stack"

// Incoming marks the keys that SCCP picks.
const Incoming stack.Key = 1 << 63

// Unitdata is the parameters of N-UNITDATA. Its zero value goes to the
// configured peer in protocol class 0.
type Unitdata struct {
	Called        Address `name:"called" default:"" help:"called party address; without one, the peer's"`
	Calling       Address `name:"calling" default:"" help:"calling party address; without one, this node's"`
	InSequence    bool    `name:"in_sequence" default:"off" help:"protocol class 1"`
	Sequence      uint8   `name:"sequence" default:"0" help:"picks the signalling link in class 1"`
	ReturnOnError bool    `name:"return" default:"off" help:"ask for the message back if it cannot be delivered"`
	// Route is the point code that the message came from, or is to go to; 0 leaves it to SCCP.
	Route PointCode `name:"route" default:"0" help:"point code of the next node"`
}

// Notice is the parameters of N-NOTICE.
type Notice struct {
	Cause  uint8  `name:"cause" default:"0"`
	Reason string `name:"reason" default:""`
}

// Disconnect is the parameters of N-DISCONNECT.
type Disconnect struct {
	// Cause is a release cause or a refusal cause (Q.713, 3.11 and 3.15).
	Cause uint8 `name:"cause" default:"0" help:"release or refusal cause"`
	// Reason is set in an indication, and is fit to count failures by.
	Reason string `name:"reason" default:""`
}

// Availability is the parameters of N-STATE.
type Availability struct {
	Available bool `name:"available" default:"on"`
}

// The SCCP service (Q.711). User data travels as a message's Data.
var (
	NUnitdataReq   = stack.NewPrimitive[Unitdata]("n_unitdata_req", stack.Up, "Send data with no connection.")
	NUnitdataInd   = stack.NewPrimitive[Unitdata]("n_unitdata_ind", stack.Down, "")
	NNoticeInd     = stack.NewPrimitive[Notice]("n_notice_ind", stack.Down, "")
	NConnectReq    = stack.NewPrimitive[stack.None]("n_connect_req", stack.Up, "Open a connection to the peer.")
	NConnectInd    = stack.NewPrimitive[stack.None]("n_connect_ind", stack.Down, "")
	NConnectRsp    = stack.NewPrimitive[stack.None]("n_connect_rsp", stack.Up, "Accept the peer's connection.")
	NConnectCnf    = stack.NewPrimitive[stack.None]("n_connect_cnf", stack.Down, "")
	NDataReq       = stack.NewPrimitive[stack.None]("n_data_req", stack.Up, "Send data on a connection.")
	NDataInd       = stack.NewPrimitive[stack.None]("n_data_ind", stack.Down, "")
	NDisconnectReq = stack.NewPrimitive[Disconnect]("n_disconnect_req", stack.Up, "Release or refuse a connection.")
	NDisconnectInd = stack.NewPrimitive[Disconnect]("n_disconnect_ind", stack.Down, "")
	NStateInd      = stack.NewPrimitive[Availability]("n_state_ind", stack.Down, "")
)

// transfer is the parameters of MTP-TRANSFER: the routing label.
type transfer struct {
	OPC PointCode `name:"opc" default:"0" help:"0 is this node's"`
	DPC PointCode `name:"dpc" default:"0" help:"0 is the peer's"`
	SLS uint8     `name:"sls" default:"0"`
}

// The MTP service, as M3UA gives it (RFC 4666, 1.6.1).
var (
	mtpTransferReq = stack.NewPrimitive[transfer]("mtp_transfer_req", stack.Up, "Send an SCCP message.")
	mtpTransferInd = stack.NewPrimitive[transfer]("mtp_transfer_ind", stack.Down, "")
	mtpResumeInd   = stack.NewPrimitive[stack.None]("mtp_resume_ind", stack.Down, "")
	mtpPauseInd    = stack.NewPrimitive[stack.None]("mtp_pause_ind", stack.Down, "")
)
