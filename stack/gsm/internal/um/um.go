// Package um is the air interface below layer 3. Its layers 1 and 2 are not
// encoded: they are a service (3GPP TS 44.005) that carries layer 3's octets
// between a mobile's RR and a channel of the BTS.
package um

import (
	"fmt"

	"sigcon/codec"
	"sigcon/stack"
)

// Channel is a carrier's ARFCN, followed by the eight bits of the channel number
// (48.058 9.3.1). It is the key of the channel's tasks.
type Channel uint32

// NewChannel takes the C-bits, which RR calls the channel type, and the timeslot.
func NewChannel(arfcn, cbits, tn uint64) Channel { return Channel(arfcn<<8 | cbits<<3 | tn) }

// ChannelIn reads an RR message's channel description.
func ChannelIn(pdu *codec.PDU) Channel {
	return NewChannel(pdu.Uint("arfcn"), pdu.Uint("channel_type"), pdu.Uint("tn"))
}

// ARFCN also numbers the transceiver.
func (c Channel) ARFCN() uint64 { return uint64(c >> 8) }

// CBits are the channel's type and subchannel.
func (c Channel) CBits() uint64 { return uint64(c >> 3 & 0x1f) }

// TN is the timeslot.
func (c Channel) TN() uint64 { return uint64(c & 7) }

// Traffic reports whether it is a TCH/F.
func (c Channel) Traffic() bool { return c.CBits() == 1 }

// Description adds RR's channel description to a message's fields.
func (c Channel) Description(others ...codec.Value) []codec.Value {
	return append(others, codec.Uint("channel_type", c.CBits()), codec.Uint("tn", c.TN()), codec.Uint("arfcn", c.ARFCN()))
}

// Frames is the period of the reduced frame number (44.018 10.5.2.38).
const Frames = 32 * 51 * 26

// Access is a CHANNEL REQUEST, and the frame that it was sent in.
type Access struct {
	RA uint8 `name:"ra" default:"0" help:"establishment cause and random reference"`
	T1 uint8 `name:"t1" default:"0"`
	T3 uint8 `name:"t3" default:"0"`
	T2 uint8 `name:"t2" default:"0"`
}

// NewAccess reduces the frame number.
func NewAccess(ra uint8, frame int) Access {
	return Access{ra, uint8(frame / (51 * 26) % 32), uint8(frame % 51), uint8(frame % 26)}
}

// AccessIn reads a message's first request reference.
func AccessIn(pdu *codec.PDU) Access {
	return Access{uint8(pdu.Uint("ra")), uint8(pdu.Uint("t1")), uint8(pdu.Uint("t3")), uint8(pdu.Uint("t2"))}
}

// Values adds the request reference to a message's fields.
func (a Access) Values(others ...codec.Value) []codec.Value {
	return append(others, codec.Uint("ra", uint64(a.RA)),
		codec.Uint("t1", uint64(a.T1&31)), codec.Uint("t3", uint64(a.T3&63)), codec.Uint("t2", uint64(a.T2&31)))
}

// Cipher is how a channel is ciphered. The octets stay plain, but a frame gets
// through only if both ends agree on algorithm and key.
type Cipher struct {
	// A5 is the number of the algorithm; 0 is no ciphering.
	A5 uint8
	Kc [8]byte
}

func (c Cipher) String() string {
	if c.A5 == 0 {
		return "A5/0"
	}
	return fmt.Sprintf("A5/%d with Kc %x", c.A5, c.Kc)
}

// Frame is the parameters of the data link's primitives.
type Frame struct {
	Channel Channel `name:"channel" default:"0" help:"ARFCN, then the octet of the channel number"`
	SAPI    uint8   `name:"sapi" default:"0"`
	Cipher  Cipher
}

// The service. The mobile's requests go to the channel's key, and the BTS answers to the mobile's.
var (
	RandomAccessReq = stack.NewPrimitive[Access]("dl_random_access_req", stack.Up, "Send a CHANNEL REQUEST.")
	UnitDataInd     = stack.NewPrimitive[stack.None]("dl_unit_data_ind", stack.Down, "")
	EstablishReq    = stack.NewPrimitive[Frame]("dl_establish_req", stack.Up, "Establish a data link, with or without a first message.")
	EstablishCnf    = stack.NewPrimitive[Frame]("dl_establish_cnf", stack.Down, "")
	DataReq         = stack.NewPrimitive[Frame]("dl_data_req", stack.Up, "Send a message to the BTS.")
	DataInd         = stack.NewPrimitive[Frame]("dl_data_ind", stack.Down, "")
	ReleaseReq      = stack.NewPrimitive[Frame]("dl_release_req", stack.Up, "Release the main signalling link.")
	LeaveReq        = stack.NewPrimitive[stack.None]("mdl_release_req", stack.Up, "Leave a channel without a word.")
	ErrorInd        = stack.NewPrimitive[Frame]("mdl_error_ind", stack.Down, "")
)
