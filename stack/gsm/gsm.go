// Package gsm is the GSM stack: mobiles, a BTS and a BSC on the tester's side,
// and across the A interface an embedded MSC, or a real one.
package gsm

import (
	_ "embed"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/bss"
	"sigcon/stack/gsm/internal/bssap"
	"sigcon/stack/gsm/internal/cc"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/ms"
	"sigcon/stack/gsm/internal/msc"
	"sigcon/stack/gsm/internal/sms"
	"sigcon/stack/gsm/internal/ss"
	"sigcon/stack/internal/sigtran"
)

//go:embed struct.str
var structure string

// The point codes are 0.23.3 and 0.23.1, as in examples/osmocom.
const bscPointCode, mscPointCode, bssapSSN = 187, 185, 254

// Definition declares the stack.
var Definition = &stack.Definition{
	Name: "gsm", Help: "GSM mobiles and radio network, against an embedded or a real MSC",
	// An MSC asks for the classmark and the IMEISV only if it does not know them.
	Incidental: []string{"CLASSMARK_REQUEST", "IDENTITY_REQUEST identity_type=3", "RESET", "RESET_ACKNOWLEDGE"}, Reliable: true,
	Hint: "try `lu`, `call to=10002`, `release` or `sms to=10002 text=hello`",
	Types: slices.Concat(
		ms.Types, []*stack.Type{cc.Mobile, ss.Mobile}, sms.Types("_ms", codec.Uplink),
		bss.Types, bssap.Types, sigtran.Types(codec.Uplink),
		msc.Types, []*stack.Type{cc.Network, ss.Network}, sms.Types("_msc", codec.Downlink),
	),
	Files: slices.Concat([]stack.File{{Name: stack.StructureFile, Text: structure}}, config.Files, []stack.File{
		sigtran.File(sigtran.Node{PointCode: bscPointCode, SSN: bssapSSN}, sigtran.Node{PointCode: mscPointCode, SSN: bssapSSN}),
	}),
	Settings: slices.Concat(config.Settings, sigtran.Settings),
	Commands: []stack.Command{ms.ShowMobile},
	Schemes:  sigtran.Schemes, ConnectRole: "bss", ListenRole: "msc",
}
