// Package bss is the radio network: a BTS and a BSC joined by RSL (3GPP TS
// 48.058), and the network's side of RR (44.018).
package bss

import (
	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/l3"
	"sigcon/stack/gsm/internal/um"
)

// Types are its vtasks.
var Types = []*stack.Type{ccchType, btsType, rrType, btsmType}

// trx addresses one transceiver's signalling link, as LAPD's TEI does.
type trx struct {
	ARFCN uint64 `name:"trx" default:"1" help:"the transceiver, by its ARFCN"`
}

// abisData carries an RSL message between the entities at the two ends.
var abisData = stack.NewPrimitive[trx]("abis_data", stack.Down, "Deliver an RSL message.")

const (
	rslCodec = "rsl"
	// bcchCarrier has the common channels.
	bcchCarrier = 1

	// RSL causes (9.3.26).
	radioLinkFailure = 1
	notAvailable     = 33
	alreadyActivated = 80
	messageTypeError = 97
	messageSequence  = 98
	mandatoryIEError = 100
	invalidMessage   = 95
)

var (
	chanRqd         = stack.NewPDU(rslCodec, "CHAN_RQD")
	chanActiv       = stack.NewPDU(rslCodec, "CHAN_ACTIV")
	chanActivAck    = stack.NewPDU(rslCodec, "CHAN_ACTIV_ACK")
	chanActivNack   = stack.NewPDU(rslCodec, "CHAN_ACTIV_NACK")
	immAssCmd       = stack.NewPDU(rslCodec, "IMM_ASS_CMD")
	pagingCmd       = stack.NewPDU(rslCodec, "PAGING_CMD")
	estReq          = stack.NewPDU(rslCodec, "EST_REQ")
	estConf         = stack.NewPDU(rslCodec, "EST_CONF")
	estInd          = stack.NewPDU(rslCodec, "EST_IND")
	dataReq         = stack.NewPDU(rslCodec, "DATA_REQ")
	dataInd         = stack.NewPDU(rslCodec, "DATA_IND")
	encrCmd         = stack.NewPDU(rslCodec, "ENCR_CMD")
	deactivateSACCH = stack.NewPDU(rslCodec, "DEACTIVATE_SACCH")
	relInd          = stack.NewPDU(rslCodec, "REL_IND")
	connFail        = stack.NewPDU(rslCodec, "CONN_FAIL")
	rfChanRel       = stack.NewPDU(rslCodec, "RF_CHAN_REL")
	rfChanRelAck    = stack.NewPDU(rslCodec, "RF_CHAN_REL_ACK")
	errorReport     = stack.NewPDU(rslCodec, "ERROR_REPORT")
)

func toPeer(t *stack.Task, arfcn uint64) stack.Carrier {
	return abisData.Carrier(t.Via(stack.Down).Key(0), trx{arfcn})
}

func channelNumber(c um.Channel, others ...codec.Value) []codec.Value {
	return append(others, codec.Uint("cbits", c.CBits()), codec.Uint("tn", c.TN()))
}

// sendOn sends a message about a dedicated channel.
func sendOn(t *stack.Task, c um.Channel, pdu *stack.PDU, values ...codec.Value) {
	var room [10]codec.Value
	t.Send(toPeer(t, c.ARFCN()), pdu, channelNumber(c, append(room[:0], values...)...)...)
}

// link is the link identifier. On a TCH, short messages take the SACCH.
func link(c um.Channel, sapi uint8, others ...codec.Value) []codec.Value {
	if sapi != 0 && c.Traffic() {
		others = append(others, codec.Uint("link_channel", 1))
	}
	return append(others, codec.Uint("sapi", uint64(sapi&7)))
}

// channelOf is the channel that a received message is about.
func channelOf(m *stack.Message, pdu *codec.PDU) um.Channel {
	return um.NewChannel(abisData.Of(m).ARFCN&0x3ff, pdu.Uint("cbits"), pdu.Uint("tn"))
}

// distribute gives a received message to its channel, or else to the entity.
func distribute(t *stack.Task, m *stack.Message) {
	if pdu := t.Decode("", m.Data); pdu != nil {
		if channel := t.Vtask().Connection(stack.Key(channelOf(m, pdu))); channel != nil {
			t = channel
		}
		t.Deliver(m, pdu)
	}
}

// reportError answers a message that cannot be carried out (clause 7).
func reportError(t *stack.Task, m *stack.Message, cause uint64) {
	const most = 200
	if m.PDU.Message() != "ERROR_REPORT" {
		t.Send(toPeer(t, abisData.Of(m).ARFCN), errorReport, codec.Uint("cause", cause), codec.Octets("erroneous_message", m.Data[:min(most, len(m.Data))]))
	}
}

func screen(t *stack.Task, m *stack.Message) {
	for _, fault := range m.PDU.Faults() {
		switch fault.Kind {
		case codec.InvalidOptional, codec.ExtraOctets:
			continue
		case codec.UnknownMessage:
			reportError(t, m, messageTypeError)
		case codec.MissingMandatory, codec.InvalidMandatory:
			reportError(t, m, mandatoryIEError)
		default:
			reportError(t, m, invalidMessage)
		}
		return
	}
	t.Accept(m)
}

// inject sends the user's message about the task's channel. The entity's is the
// newest of the mobile that the user has named, or else the newest of all.
func inject(t *stack.Task, m *stack.Message) {
	in := stack.Inject.Of(m)
	if t.Key() == 0 && !isCommon(t, in) {
		switch newest := t.Vtask().LastOf(in.Mobile); {
		case newest != nil:
			t = newest
		case in.Mobile != 0:
			t.Refuse(in, l3.NoChannel(in.Mobile))
			return
		}
	}
	if channel := um.Channel(t.Key()); channel != 0 {
		t.Inject(toPeer(t, channel.ARFCN()), in, channelNumber(channel)...)
	} else {
		t.Inject(toPeer(t, bcchCarrier), in, l3.InjectedIMSI(t, in)...)
	}
}

func isCommon(t *stack.Task, in stack.Injection) bool {
	switch l3.InjectedName(t, in) {
	case "CHAN_RQD", "PAGING_CMD", "IMM_ASS_CMD", "BCCH_INFO", "CCCH_LOAD_IND", "DELETE_IND":
		return true
	}
	return false
}
