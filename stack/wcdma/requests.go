package wcdma

import (
	"errors"
	"strings"
	"time"

	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The primitives that start procedures. Their dstCEPid is the mobile, except at the network's RRC.

type batch struct {
	Count uint8 `name:"count" default:"1" help:"how many mobiles start it at the same moment"`
	Step  uint8 `name:"step" default:"1" help:"how far apart their numbers are"`
}

type callRequest struct {
	Bearer   offers  `name:"bearer" default:"voice" help:"voice, or data and a rate as in data128; up to four, with commas"`
	Number   dialled `name:"number" default:"5551234" help:"the far party's"`
	Handover change  `name:"handover" default:"" help:"sho, soho, del or replace, while the bearer is set up"`
	Keep     bool    `name:"keep" default:"0" help:"succeed at once if such a call is up"`
}

type callParams struct {
	callRequest
	batch
}

type dialled string

func (d *dialled) UnmarshalText(text []byte) error {
	if *d = dialled(text); len(text) > 20 || strings.Trim(string(text), "0123456789*#") != "" {
		return errors.New("expected up to 20 digits")
	}
	return nil
}

type updateParams struct {
	TMUI        tmui   `name:"tmui" default:"0" help:"a TMUI to use in place of the mobile's own identity"`
	PID         uint16 `name:"pid" default:"0" help:"the PID of the first access, if not a random one"`
	WrongResult bool   `name:"wrong_result" default:"0" help:"answer the next authentication challenge wrongly"`
	batch
	automatic bool
}

type releaseParams struct {
	Call  int           `name:"call" default:"0" help:"1 or 2 releases that call alone"`
	Cause ccCause       `name:"cause" default:"16" help:"a number, or normal, busy, rejected and so on"`
	After time.Duration `name:"after" default:"0s" help:"release only what is still there after this time"`
}

type sectorParams struct {
	Sector plan.SectorID `name:"sector" help:"as BTS.SECTOR"`
}

type broadcastParams struct {
	Station int    `name:"bts" default:"0" help:"the base station, if not the mobile's"`
	Area    uint16 `name:"area" default:"0" help:"a new location area for it"`
}

type handoverParams struct {
	Type   change        `name:"type" default:"add" help:"add, sho, soho, del, replace, hho or fhho"`
	Sector plan.SectorID `name:"sector" default:"" help:"as BTS.SECTOR; if not given, the strongest that suits"`
}

type bearerChange change

func (b *bearerChange) UnmarshalText(text []byte) error {
	return pick((*change)(b), "change of bearers", text, codeAlternation, integration, separation)
}

type bearerSetParams struct {
	Type  bearerChange `name:"type" default:"alternate" help:"alternate, integrate or separate"`
	RBC   uint8        `name:"rbc_id" default:"0" help:"the bearer to alternate, if not the newest"`
	Codes uint8        `name:"codes" default:"0" help:"its short codes in each sector, 1 to 3, if not as many as now"`
}

type reportType string

const reportQuality reportType = "quality"

func (r *reportType) UnmarshalText(text []byte) error {
	return pick(r, "report", text, "zones", reportQuality)
}

type reportParams struct {
	Type reportType `name:"type" default:"zones" help:"zones or quality"`
	SIR  int8       `name:"sir" default:"9" help:"the SIR that a quality report asks for, in dB"`
}

type packetType string

const dedicatedChannel packetType = "dedicated"

func (p *packetType) UnmarshalText(text []byte) error {
	return pick(p, "packet channel", text, "common", dedicatedChannel)
}

type activateParams struct {
	Channel packetType `name:"channel" default:"common" help:"common or dedicated"`
	Codes   uint8      `name:"codes" default:"1" help:"the short codes of a dedicated channel, 1 to 3"`
}

type alternateParams struct {
	Codes uint8 `name:"codes" default:"0" help:"1 to 3, if not as many as now"`
}

var (
	mtcReq           = stack.NewPrimitive[callParams]("userMgt_mtcReq", stack.Up, "Call the mobile that dstCEPid gives.")
	mocReq           = stack.NewPrimitive[callParams]("userMgt_mocReq", stack.Up, "Make a call from the mobile that dstCEPid gives.")
	luReq            = stack.NewPrimitive[updateParams]("userMgt_luReq", stack.Up, "Update the location.")
	userAnswerReq    = stack.NewPrimitive[stack.None]("userMgt_answerReq", stack.Up, "Answer the call that rings.")
	userReleaseReq   = stack.NewPrimitive[releaseParams]("userMgt_releaseReq", stack.Up, "Release all that the mobile has, or one call.")
	moveReq          = stack.NewPrimitive[sectorParams]("userMgt_moveReq", stack.Up, "Camp on another sector.")
	userBroadcastReq = stack.NewPrimitive[broadcastParams]("userMgt_broadcastReq", stack.Up, "Send a base station's broadcast information.")

	handoverReq  = stack.NewPrimitive[handoverParams]("outputRrc_handoverReq", stack.Res, "Change the active set; by default add a sector.")
	bearerSetReq = stack.NewPrimitive[bearerSetParams]("outputRrc_bearerReq", stack.Res, "Change the short codes of the bearers.")
	reportReq    = stack.NewPrimitive[reportParams]("outputRrc_powerReportReq", stack.Res, "Send a power control report.")

	packetActivateReq   = stack.NewPrimitive[activateParams]("userPacket_activateReq", stack.Up, "Activate a packet channel.")
	packetDeactivateReq = stack.NewPrimitive[stack.None]("userPacket_deactivateReq", stack.Up, "Deactivate the packet channel.")
	packetAlternateReq  = stack.NewPrimitive[alternateParams]("userPacket_alternateReq", stack.Up, "Give the dedicated packet channel new short codes.")
)
