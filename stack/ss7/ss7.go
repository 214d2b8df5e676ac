// Package ss7 is the stack for TCAP dialogues: two signalling points, each with
// the component and transaction sublayers of ITU-T Q.774 on SCCP and M3UA.
package ss7

import (
	_ "embed"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

//go:embed struct.str
var structure string

// Definition is the stack of `--stack ss7`.
var Definition = &stack.Definition{
	Name: "ss7", Help: "TCAP dialogues (MAP, CAP, INAP) on SCCP and M3UA",
	Hint: "try `prn`, `template list` or `begin prn imsi=262011234567890`",
	Types: append([]*stack.Type{
		componentType("tc", testerResponders), componentType("tc_peer", peerResponders), transactionType,
	}, sigtran.Types(codec.NoDirection)...),
	Files: []stack.File{
		{Name: stack.StructureFile, Text: structure},
		sigtran.File(sigtran.Node{PointCode: 1}, sigtran.Node{PointCode: 2}),
	},
	Settings: sigtran.Settings, Schemes: sigtran.Schemes,
	Commands:   slices.Concat(dialogueCommands, responderCommands, templateCommands),
	ListenRole: "peer", ConnectRole: "tester", Reliable: true,
}

// An applicationPart is a set of operations, named like the codec layer of its
// components. The empty one is unknown.
type applicationPart string

// parts are in the order in which an operation's name is looked for.
var parts = []applicationPart{"map", "cap", "inap", "map-v2", "cap-v2"}

func (p applicationPart) componentLayer() string {
	if p == "" {
		return "component"
	}
	return string(p)
}

func (p applicationPart) messageLayer() string {
	if p == "" {
		return "tcap"
	}
	return "tcap-" + string(p)
}

// Subsystem numbers (3GPP TS 23.003, 8). INAP's is a national matter.
const (
	ssnHLR  = 6
	ssnMSC  = 8
	ssnCAP  = 146
	ssnINAP = 241
)

// subsystems are the called and the calling one, where nothing else names them.
func (p applicationPart) subsystems() (called, calling uint8) {
	switch p {
	case "cap", "cap-v2":
		return ssnCAP, ssnCAP
	case "inap":
		return ssnINAP, ssnINAP
	}
	return ssnHLR, ssnMSC
}

// partOf guesses the part of a dialogue that has no application context.
func partOf(called, calling uint8) applicationPart {
	either := func(ssns ...uint8) bool { return slices.Contains(ssns, called) || slices.Contains(ssns, calling) }
	switch {
	case either(ssnCAP):
		return "cap"
	case either(5, 6, 7, 8, 9, 10, 145, 147, 148, 149, 150):
		return "map"
	case either(12, 106, ssnINAP):
		return "inap"
	}
	return ""
}
