// Package l3 holds what the layer 3 protocols of the mobile and of the network
// share: the handling of bad input (3GPP TS 24.008 clause 8), identities, and
// the MM connections that CC, SS and SMS transactions run on (24.007).
package l3

import (
	"errors"
	"fmt"
	"strings"

	"sigcon/codec"
	"sigcon/stack"
)

// Codec is the codec layer of these protocols.
const Codec = "l3"

// The protocol discriminators.
const (
	CC  = 3
	MM  = 5
	RR  = 6
	SMS = 9
	SS  = 11
)

// PD reads the protocol discriminator, by which a message finds its layer.
func PD(octets []byte) uint8 {
	if len(octets) == 0 {
		return 0
	}
	return octets[0] & 0x0f
}

// SAPI is the data link that a message takes.
func SAPI(octets []byte) uint8 {
	if PD(octets) == SMS {
		return 3
	}
	return 0
}

// SendSequence reads N(SD), if the uplink message has one (24.007 11.2.3.2.3).
func SendSequence(octets []byte) (uint8, bool) {
	at := 1
	switch pd := PD(octets); {
	case pd != MM && pd != CC && pd != SS:
		return 0, false
	case pd != MM && octets[0]>>4&7 == extendedTI:
		at++
	}
	if len(octets) <= at {
		return 0, false
	}
	return octets[at] >> 6, true
}

// The causes of protocol errors, which RR, MM, CC, CP and RP number alike.
const (
	InvalidTI        = 81
	InvalidMandatory = 96
	UnknownMessage   = 97
	WrongState       = 98
	ProtocolError    = 111
)

// Judge says what clause 8 makes of a PDU's faults: it is ignored, or answered
// with a cause, or, with neither, taken as it is.
func Judge(pdu *codec.PDU) (cause uint8, ignore bool) {
	for _, fault := range pdu.Faults() {
		switch fault.Kind {
		case codec.ShortHeader, codec.UnknownProtocol:
			return 0, true
		case codec.UnknownMessage:
			return UnknownMessage, false
		case codec.InvalidOptional, codec.ExtraOctets:
		default:
			return InvalidMandatory, false
		}
	}
	return 0, false
}

// Screen is the usual row for a faulty PDU: refuse gets the cause, if there is one.
func Screen(t *stack.Task, m *stack.Message, refuse func(cause uint8)) {
	switch cause, ignore := Judge(m.PDU); {
	case ignore:
	case cause == 0:
		t.Accept(m)
	default:
		refuse(cause)
	}
}

// ReceiveOwn is Task.Receive for RR and MM. What has another protocol
// discriminator, or a skip indicator, is only traced, by the entity.
func ReceiveOwn(t *stack.Task, m *stack.Message, pd uint8) {
	if len(m.Data) > 0 && m.Data[0] != pd {
		t = t.Vtask().Entity()
	}
	t.Receive(m)
}

// Cause is a message's cause field.
func Cause(cause uint8) codec.Value { return codec.Uint("cause", uint64(cause)) }

// Reason words a PDU with the cause that it gives, as a failure to count by.
func Reason(pdu *codec.PDU) string {
	f, ok := pdu.Find("cause")
	if !ok {
		return pdu.Message()
	}
	return fmt.Sprintf("%s, cause %d (%s)", pdu.Message(), f.Uint(), f.Meaning())
}

// Identity is a mobile identity: the TMSI if there is one, else the IMSI.
type Identity struct {
	IMSI string `name:"imsi" default:""`
	TMSI []byte `name:"tmsi" default:""`
}

// IdentityIn reads the first identity of a PDU. It is empty unless that is a whole IMSI or TMSI.
func IdentityIn(pdu *codec.PDU) Identity {
	if tmsi := pdu.Bytes("tmsi"); len(tmsi) == 4 {
		return Identity{TMSI: tmsi}
	}
	return Identity{IMSI: pdu.Text("imsi")}
}

// IdentityWithin is IdentityIn for a PDU with all that it carries. It prefers the IMSI, which is never stale.
func IdentityWithin(carrier *codec.PDU) Identity {
	pdu := carrier.Layer().Decode(carrier.Octets(), carrier.Direction())
	if imsi := pdu.Text("imsi"); imsi != "" {
		return Identity{IMSI: imsi}
	}
	return IdentityIn(pdu)
}

// Value is the identity as a message's field.
func (id Identity) Value() codec.Value {
	if len(id.TMSI) > 0 {
		return codec.Octets("tmsi", id.TMSI)
	}
	return codec.Text("imsi", id.IMSI)
}

// Number is a telephone number. A leading plus makes it international.
type Number string

func (n Number) String() string { return string(n) }

// UnmarshalText checks a number that the user typed.
func (n *Number) UnmarshalText(text []byte) error {
	digits := strings.TrimPrefix(string(text), "+")
	if digits == "" || len(digits) > 20 || strings.Trim(digits, "0123456789*#abc") != "" {
		return errors.New("expected a telephone number of 1 to 20 digits, such as 10002 or +15550100")
	}
	*n = Number(text)
	return nil
}

// Values adds the number, as the IE so named, to a message's fields.
func (n Number) Values(ie string, others ...codec.Value) []codec.Value {
	digits, international := strings.CutPrefix(string(n), "+")
	if international {
		others = append(others, codec.Uint(ie+".ton", 1))
	}
	return append(others, codec.Text(ie, digits))
}

// NumberIn reads the number in an IE.
func NumberIn(pdu *codec.PDU, ie string) Number {
	if pdu.Uint(ie+".ton") == 1 {
		return Number("+" + pdu.Text(ie))
	}
	return Number(pdu.Text(ie))
}
