// Package bssap is the A interface above SCCP: DTAP (3GPP TS 48.006), and BSSMAP
// (48.008) for the BSC and for the MSC. A connection keeps one key from the
// BSC's RR, or the MSC's MM, down to SCCP.
package bssap

import (
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
	"sigcon/stack/internal/sigtran"
)

// Types are the vtasks of both ends.
var Types = []*stack.Type{bscType, dtapType("dtap_bsc", codec.Uplink), mscType, dtapType("dtap_msc", codec.Downlink)}

// Location is the parameters of the first message of a connection.
type Location struct {
	LAC uint16 `name:"lac" default:"0" help:"the cell's location area, or 0 if unknown"`
}

// Link is the parameters of a message between mobile and MSC.
type Link struct {
	SAPI uint8 `name:"sapi" default:"0"`
}

// Ciphering is the parameters of the cipher mode procedure.
type Ciphering struct {
	Cipher um.Cipher
	IMEISV bool `name:"imeisv" default:"off" help:"ask for the IMEISV"`
}

// Assignment is the parameters of a request for a traffic channel.
type Assignment struct {
	SpeechVersion uint8 `name:"speech_version" default:"1" help:"1 is full rate, 2 enhanced full rate, 0 signalling"`
}

// Ending is how a procedure or a connection has ended. Reason is empty if it went well.
type Ending struct {
	Cause  uint8  `name:"cause" default:"9" help:"BSSMAP cause"`
	Reason string `name:"reason" default:""`
}

// The service between BSSMAP and its user. The MSC's MM makes the requests, and the BSC's RR carries them out.
var (
	EstablishInd = stack.NewPrimitive[Location]("a_establish_ind", stack.Down, "")
	DataReq      = stack.NewPrimitive[Link]("a_data_req", stack.Up, "Send a message to the mobile.")
	DataInd      = stack.NewPrimitive[Link]("a_data_ind", stack.Down, "")
	CipherReq    = stack.NewPrimitive[Ciphering]("a_cipher_req", stack.Up, "Set the cipher mode.")
	CipherCnf    = stack.NewPrimitive[Ending]("a_cipher_cnf", stack.Down, "")
	ClassmarkReq = stack.NewPrimitive[stack.None]("a_classmark_req", stack.Up, "Ask for the classmark.")
	ClassmarkInd = stack.NewPrimitive[stack.None]("a_classmark_ind", stack.Down, "")
	AssignReq    = stack.NewPrimitive[Assignment]("a_assign_req", stack.Up, "Assign a traffic channel.")
	AssignCnf    = stack.NewPrimitive[Ending]("a_assign_cnf", stack.Down, "")
	CommonIDReq  = stack.NewPrimitive[l3.Identity]("a_common_id_req", stack.Up, "Tell the BSC the IMSI.")
	ClearReq     = stack.NewPrimitive[Ending]("a_clear_req", stack.Up, "Release the connection.")
	ClearInd     = stack.NewPrimitive[Ending]("a_clear_ind", stack.Down, "")
	PagingReq    = stack.NewPrimitive[l3.Identity]("a_paging_req", stack.Up, "Page a mobile.")
)

// Between BSSMAP and DTAP.
var (
	dtapReq = stack.NewPrimitive[Link]("dtap_req", stack.Up, "Send a DTAP message.")
	dtapInd = stack.NewPrimitive[Link]("dtap_ind", stack.Down, "")
	// injectedReq asks BSSMAP to find the user's PDU a connection, if it needs one.
	injectedReq = stack.NewPrimitive[stack.None]("injected_req", stack.Res, "Send a BSSAP message.")
)

// Causes (48.008 3.2.2.5).
const (
	RadioMessageFailure = 0x00
	RadioFailure        = 0x01
	CallControl         = 0x09
	Reversion           = 0x0a
	EquipmentFailure    = 0x20
	NoRadioResource     = 0x21

	transcodingUnavailable = 0x30
	speechUnavailable      = 0x33
	algorithmNotSupported  = 0x40
	invalidContents        = 0x51
	elementMissing         = 0x52
	unknownMessageType     = 0x54
	protocolError          = 0x60
)

const bssapCodec = "bssap"

var dtapMessage = stack.NewPDU(bssapCodec, "DTAP")

// dtap is the distribution function. BSSMAP's primitives pass through it too,
// so that the two keep their order.
type dtap struct{ *stack.Task }

func relay[P any](p stack.Primitive[P], to stack.Interface) stack.Transition[dtap] {
	return stack.Transition[dtap]{State: stack.Any, On: p, Do: func(d *dtap, m *stack.Message) {
		p.SendData(d.Via(to).Key(m.Key()), p.Of(m), m.Data)
	}}
}

var dtapRows = []stack.Transition[dtap]{
	{State: stack.Any, On: dtapReq, Do: (*dtap).send},
	{State: stack.Any, On: sigtran.NDataInd, Do: (*dtap).distribute},
	{State: stack.Any, On: dtapMessage, Do: (*dtap).received},
	{State: stack.Any, On: stack.Faulty, Do: (*dtap).faulty},
	{State: stack.Any, On: stack.Inject, Do: func(d *dtap, m *stack.Message) {
		d.Inject(injectedReq.Carrier(d.Via(stack.Up), stack.None{}), stack.Inject.Of(m))
	}},
	relay(sigtran.NUnitdataReq, stack.Down), relay(sigtran.NConnectReq, stack.Down), relay(sigtran.NConnectRsp, stack.Down),
	relay(sigtran.NDataReq, stack.Down), relay(sigtran.NDisconnectReq, stack.Down),
	relay(sigtran.NUnitdataInd, stack.Up), relay(sigtran.NNoticeInd, stack.Up), relay(sigtran.NConnectInd, stack.Up),
	relay(sigtran.NDisconnectInd, stack.Up), relay(sigtran.NStateInd, stack.Up),
	{State: stack.Any, On: sigtran.NConnectCnf, Do: func(d *dtap, m *stack.Message) {
		if len(m.Data) > 0 {
			d.distribute(m)
		}
	}},
}

func dtapType(name string, direction codec.Direction) *stack.Type {
	return &stack.Type{
		Name: name, Layer: "DTAP", Help: "carries the mobile's messages over the A interface",
		Codecs: []string{bssapCodec}, Protocols: []string{"DTAP"}, Direction: direction,
		Entity: &stack.Automaton[dtap]{Init: func(d *dtap, t *stack.Task) error { d.Task = t; return nil }, Rows: dtapRows},
	}
}

func (d *dtap) send(m *stack.Message) {
	d.Send(sigtran.NDataReq.Carrier(d.Via(stack.Down).Key(m.Key()), stack.None{}), dtapMessage,
		codec.Uint("sapi", uint64(dtapReq.Of(m).SAPI&7)), codec.Octets("l3_info", m.Data))
}

func (d *dtap) distribute(m *stack.Message) {
	if len(m.Data) > 0 && m.Data[0] == 1 {
		d.Receive(m)
	} else {
		sigtran.NDataInd.SendData(d.Via(stack.Up).Key(m.Key()), stack.None{}, m.Data)
	}
}

func (d *dtap) received(m *stack.Message) {
	dtapInd.SendData(d.Via(stack.Up).Key(m.Key()), Link{uint8(m.PDU.Uint("sapi"))}, m.PDU.Bytes("l3_info"))
}

func (d *dtap) faulty(m *stack.Message) {
	if !slices.ContainsFunc(m.PDU.Faults(), func(f codec.Fault) bool { return f.Kind != codec.ExtraOctets }) {
		d.Accept(m)
	}
}
