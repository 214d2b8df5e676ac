// Package wcdma is the signalling of the WCDMA trial system: the network as
// MS-Tester and its mobiles as MS-Sim, from an emulated radio up to call
// control. docs/wcdma.md describes it.
package wcdma

import (
	_ "embed" // the default configuration

	"sigcon/codec"
	"sigcon/stack"
)

const (
	subscriberFile = "vlr.dat"
	stationFile    = "bts.dat"
	sectorFile     = "sector.dat"
)

var (
	//go:embed config/struct.str
	defaultStructure string
	//go:embed config/vlr.dat
	defaultSubscribers string
	//go:embed config/bts.dat
	defaultStations string
	//go:embed config/sector.dat
	defaultSectors string
)

// Definition is the stack named wcdma.
var Definition = &stack.Definition{
	Name: "wcdma", Help: "The WCDMA trial: a network (MS-Tester) and its mobiles (MS-Sim).",
	Hint:  "mtc sets up a call, and release ends it",
	Types: append(networkTypes(), mobileTypes()...),
	Files: []stack.File{
		{Name: stack.StructureFile, Text: defaultStructure}, {Name: subscriberFile, Text: defaultSubscribers},
		{Name: stationFile, Text: defaultStations}, {Name: sectorFile, Text: defaultSectors},
	},
	Commands: []stack.Command{{
		Name: "request", Usage: requestUsage, Sends: true, Run: request, Complete: completeRequest,
		Help: "Send the primitive that starts a procedure for a mobile, on the side where it starts. " +
			"The built-in macros are this command and an `await`. A parameter with an empty value keeps its default.",
		Example: "request mtc ms=2 bearer=data128",
	}, {
		Name: "show activeset", Usage: "[ms=N]", Run: showActiveSet, Example: "show activeset",
		Help: "List the sectors, bearers and short codes of each dedicated channel.",
	}, {
		Name: "show subscriber", Usage: "[ms=N]", Run: showSubscriber, Example: "show subscriber ms=1",
		Help: "Show a subscriber's identities and location, as the VLR and the mobile know them.",
	}},
	Schemes:    []string{"unix", "tcp"},
	ListenRole: networkSide, ConnectRole: mobileSide,
}

type signals = []stack.Signal

func networkTypes() []*stack.Type {
	return side("nw_", codec.Downlink, []*stack.Type{
		{Name: "management", Layer: "MGT", Help: "the VLR and the external networks", Entity: nwManagementEntity, Connection: nwManagementMachine,
			Mobiles: stack.ByKey, NumberByKey: true, Creates: signals{mtcReq, linkInd, userAnswerReq, userReleaseReq, userBroadcastReq, handoverReq, bearerSetReq}},
		ccType(),
		carrying(layer3, "MM", &stack.Type{Name: "mm", Layer: "MM", Help: "mobility management", Entity: nwMMEntityMachine, Connection: nwMMMachine,
			Creates: signals{connectInd, msidFound, establishReq}}),
		carrying(layer3, "RRC", &stack.Type{Name: "rrc", Layer: "RRC", Help: "radio resource control", Entity: nwRRCEntityMachine, Connection: nwRRCMachine,
			Creates: signals{channelInd, establishReq}}),
		tacType(nwTACMachine),
		carrying(commonLayer, "OTHERS", &stack.Type{Name: "others", Layer: "OTHERS", Help: "the common channels of each base station", Entity: nwOthersEntity,
			Connection: nwOthersMachine, Mobiles: stack.ByMessage, NumberByKey: true, Separator: "_", Creates: signals{frameInd, pageReq, broadcastReq}}),
		packetControlType(nwPacketMachine, packetAlternateReq),
		lacType(),
		{Name: "phys", Layer: "PHYS", Help: "the sectors, and the RIM header", Codecs: []string{rimLayer}, Entity: nwPHYSMachine},
		dhoType(),
		{Name: "aux", Layer: "PHYS", Help: "parts signalling from traffic", Entity: auxMachine},
		{Name: "mux", Layer: "PHYS", Help: "finds the sector of a frame", Codecs: []string{rimLayer}, Entity: muxMachine},
	})
}

func mobileTypes() []*stack.Type {
	return side("ms_", codec.Uplink, []*stack.Type{
		{Name: "management", Layer: "MGT", Help: "the users of the mobiles", Entity: msManagementEntity, Connection: msManagementMachine,
			Creates: signals{luReq, mocReq, moveReq, pageInd, connectInd, userAnswerReq, userReleaseReq, handoverReq, bearerSetReq, reportReq}},
		ccType(),
		carrying(layer3, "MM", &stack.Type{Name: "mm", Layer: "MM", Help: "mobility management", Entity: msMMEntityMachine, Connection: msMMMachine,
			Creates: signals{connectInd, establishReq}}),
		carrying(layer3, "RRC", &stack.Type{Name: "rrc", Layer: "RRC", Help: "radio resource control", Entity: msRRCEntityMachine, Connection: msRRCMachine,
			Creates: signals{channelInd, establishReq}}),
		tacType(msTACMachine),
		carrying(commonLayer, "OTHERS", &stack.Type{Name: "others", Layer: "OTHERS", Help: "the common channels", Entity: msOthersEntity,
			Connection: msOthersMachine, Creates: signals{accessReq}}),
		packetControlType(msPacketMachine, packetActivateReq, packetDeactivateReq),
		lacType(),
		{Name: "phys", Layer: "PHYS", Help: "the mobiles' radio, and the RIM header", Codecs: []string{rimLayer}, Entity: msPHYSMachine},
		dhoType(),
	})
}

// side completes the types of one side. A mobile's connections have its number,
// except its calls, of which it may have two.
func side(prefix string, direction codec.Direction, types []*stack.Type) []*stack.Type {
	for _, t := range types {
		t.Name, t.Direction = prefix+t.Name, direction
		t.Captured = t.Layer3 && direction == codec.Downlink
		if direction == codec.Uplink && t.Layer != "CC" {
			t.Mobiles, t.NumberByKey = stack.ByKey, true
		}
	}
	return types
}

// carrying makes a type one of layer 3.
func carrying(codecLayer, protocol string, t *stack.Type) *stack.Type {
	t.Layer3, t.Codecs, t.Protocols = true, []string{codecLayer}, []string{protocol}
	return t
}

func ccType() *stack.Type {
	return carrying(layer3, "CC", &stack.Type{Name: "cc", Layer: "CC", Help: "call control", Entity: ccEntity, Connection: ccMachine})
}

func tacType(machine stack.Machine) *stack.Type {
	return carrying(layer3, "TAC", &stack.Type{Name: "tac", Layer: "TAC", Help: "terminal association control",
		Entity: tacEntity, Connection: machine, Creates: signals{tacConnectInd}})
}

func packetControlType(machine stack.Machine, creates ...stack.Signal) *stack.Type {
	return carrying(commonLayer, "PACKET", &stack.Type{Name: "packet", Layer: "PACKET", Help: "packet control",
		Entity: packetEntity, Connection: machine, Mobiles: stack.ByKey, NumberByKey: true, Creates: creates})
}

func lacType() *stack.Type {
	return &stack.Type{Name: "lac", Layer: "LAC", Help: "link access control", Codecs: []string{lacLayer},
		Entity: lacEntity, Connection: lacMachine, Creates: signals{lacOpenReq}}
}

func dhoType() *stack.Type {
	return &stack.Type{Name: "dho", Layer: "PHYS", Help: "sends through the active set, and combines what comes back",
		Entity: dhoEntity, Connection: dhoMachine, Creates: signals{dhoLegsReq}}
}
