package wcdma

import (
	"time"

	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The primitives between the vtasks, from the bottom up. Both sides use the
// same ones. What a user starts procedures with is in requests.go.

type frameParams struct {
	Leg  leg       `name:"channel" default:""`
	Kind frameKind `name:"kind" default:"" help:"0 common, 1 dedicated, 2 packet, 3 sync, 4 listen"`
}

type channelParams struct {
	Leg    leg    `name:"channel" default:""`
	PID    uint16 `name:"pid" default:"0"`
	Mobile int    `name:"ms" default:"0"`
}

type legsParams struct {
	Legs legList `name:"legs" default:""`
	PID  uint16  `name:"pid" default:"0"`
	Sync bool    `name:"sync" default:"0" help:"send ACCH SYNC on them"`
}

type causeParams struct {
	Cause cause `name:"cause" default:"0"`
}

var (
	muxDataReq  = stack.NewPrimitive[stack.None]("physMux_dtr", stack.Up, "Send a RIM frame.")
	muxDataInd  = stack.NewPrimitive[stack.None]("muxPhys_dti", stack.Down, "A RIM frame for a known sector.")
	frameReq    = stack.NewPrimitive[frameParams]("phys_dtr", stack.Up, "Send on a channel.")
	frameInd    = stack.NewPrimitive[frameParams]("phys_dti", stack.Down, "Data has come on a channel.")
	wireLostInd = stack.NewPrimitive[stack.None]("phys_lostInd", stack.Down, "The other process is gone: release everything.")
	directReq   = stack.NewPrimitive[channelParams]("rrcPhys_directReq", stack.Res, "Give a mobile an SDCCH with no paging.")

	dhoLegsReq    = stack.NewPrimitive[legsParams]("lacDho_legsReq", stack.Up, "Use these short codes from now on.")
	dhoDataReq    = stack.NewPrimitive[stack.None]("lacDho_dtr", stack.Up, "Send a frame through the whole active set.")
	dhoReleaseReq = stack.NewPrimitive[stack.None]("lacDho_releaseReq", stack.Up, "Forget the active set.")
	dhoDataInd    = stack.NewPrimitive[stack.None]("dhoLac_dti", stack.Down, "A frame, with its duplicates taken out.")
	syncInd       = stack.NewPrimitive[frameParams]("dhoRrc_syncInd", stack.Down, "The peer sends on a new short code.")

	lacOpenReq    = stack.NewPrimitive[legsParams]("rrcLac_openReq", stack.Up, "Open a data link.")
	lacLegsReq    = stack.NewPrimitive[legsParams]("rrcLac_legsReq", stack.Up, "Move the data link to these short codes.")
	lacDataReq    = stack.NewPrimitive[stack.None]("rrcLac_dtr", stack.Up, "Send a layer 3 PDU.")
	lacReleaseReq = stack.NewPrimitive[causeParams]("rrcLac_releaseReq", stack.Up, "Release the data link.")
	lacDataInd    = stack.NewPrimitive[stack.None]("lacRrc_dti", stack.Down, "A layer 3 PDU has come.")
	lacReleaseInd = stack.NewPrimitive[causeParams]("lacRrc_releaseInd", stack.Down, "The data link is gone.")
)

type establishParams struct {
	Mobile  int     `name:"ms" default:"0" help:"the mobile, if not the one that dstCEPid gives"`
	Purpose purpose `name:"purpose" default:"0" help:"0 other, 1 location update, 2 originating call, 3 paging response"`
}

type pageParams struct {
	User     userID    `name:"user" default:""`
	IMUI     plan.IMUI `name:"imui" default:"0" help:"gives the paging group"`
	PagingID uint8     `name:"paging_id" default:"0"`
}

type areaParams struct {
	Station int       `name:"bts" default:"1"`
	Area    plan.Area `name:"area" default:""`
}

var (
	accessReq     = stack.NewPrimitive[establishParams]("rrcOthers_accessReq", rrcOthers, "Ask the network for an SDCCH.")
	accessStopReq = stack.NewPrimitive[stack.None]("rrcOthers_stopReq", rrcOthers, "Stop asking for an SDCCH.")
	collisionInd  = stack.NewPrimitive[stack.None]("others_collisionInd", stack.Res, "The answer had another PID: start again.")
	channelInd    = stack.NewPrimitive[channelParams]("othersRrc_channelInd", rrcOthers, "An SDCCH is assigned.")
	noChannelInd  = stack.NewPrimitive[causeParams]("othersRrc_failureInd", rrcOthers, "No SDCCH was to be had.")
	pageReq       = stack.NewPrimitive[pageParams]("mgtOthers_pageReq", stack.Res, "Page a user.")
	pageFlush     = stack.NewPrimitive[stack.None]("others_pageSlot", stack.Res, "Send the pages that have gathered.")
	pageInd       = stack.NewPrimitive[pageParams]("othersMgt_pageInd", toOthers, "The mobile is paged.")
	broadcastReq  = stack.NewPrimitive[stack.None]("mgtOthers_broadcastReq", stack.Res, "Send the broadcast information.")
	listenReq     = stack.NewPrimitive[frameParams]("mgtOthers_listenReq", stack.Res, "Tune to a BCCH.")
	areaInd       = stack.NewPrimitive[areaParams]("othersMgt_areaInd", toOthers, "A base station has told its location area.")
)

// initialParams is what the first message on a channel says.
type initialParams struct {
	User     userID  `name:"user" default:""`
	Purpose  purpose `name:"purpose" default:"0"`
	PagingID uint8   `name:"paging_id" default:"0"`
	terminal *plan.Terminal
	source   *plan.Area // of a TMUI
}

// CC and Management are not keyed by the link, so their primitives name it.
type (
	linkParams struct {
		Link stack.Key `name:"link" default:"0"`
	}
	purposeParams struct {
		Link    stack.Key `name:"link" default:"0"`
		Purpose purpose   `name:"purpose" default:"0"`
	}
	endParams struct {
		Link  stack.Key `name:"link" default:"0"`
		Cause cause     `name:"cause" default:"0"`
	}
	ownerParams struct {
		Link   stack.Key `name:"link" default:"0"`
		Mobile int       `name:"ms" default:"0"`
	}
	grantParams struct {
		Link  stack.Key `name:"link" default:"0"`
		RBC   uint8     `name:"rbc_id" default:"0"`
		Cause cause     `name:"cause" default:"0"`
	}
	callsParams struct {
		Link  stack.Key `name:"link" default:"0"`
		Calls int       `name:"calls" default:"0"`
	}
)

type bearerParams struct {
	RBC      uint8  `name:"rbc_id" default:"0"`
	Codes    uint8  `name:"codes" default:"1" help:"short codes in each sector"`
	Handover change `name:"handover" default:""`
}

var (
	establishReq = stack.NewPrimitive[establishParams]("rrc_establishReq", stack.Up, "Open a dedicated channel.")
	releaseReq   = stack.NewPrimitive[causeParams]("rrc_releaseReq", stack.Up, "Release the dedicated channel.")
	releaseInd   = stack.NewPrimitive[endParams]("rrc_releaseInd", stack.Down, "The dedicated channel is gone.")
	connectInd   = stack.NewPrimitive[establishParams]("rrc_connectInd", stack.Down, "A dedicated channel is there.")

	tacConnectInd = stack.NewPrimitive[stack.None]("rrcTac_lacConnected", stack.Down, "The data link is up.")
	tacDataReq    = stack.NewPrimitive[stack.None]("tacRrc_dtr", upToTAC, "Send a TAC PDU.")
	tacDataInd    = stack.NewPrimitive[stack.None]("rrcTac_dti", stack.Down, "A TAC PDU has come.")
	associateReq  = stack.NewPrimitive[initialParams]("mgtTac_associateReq", stack.Res, "Send an initial message.")
	associateCnf  = stack.NewPrimitive[stack.None]("tacMgt_associateCnf", toTAC, "The terminal is associated.")
	initialInd    = stack.NewPrimitive[initialParams]("tacMm_initialInd", stack.Down, "TAC has had an initial message.")
	mmDoneInd     = stack.NewPrimitive[stack.None]("mmTac_doneInd", stack.Down, "The MM procedures are over.")

	mmDataReq = stack.NewPrimitive[stack.None]("mmRrc_dtr", stack.Up, "Send an MM or CC PDU.")
	mmDataInd = stack.NewPrimitive[stack.None]("rbcMm_dti", stack.Down, "An MM or CC PDU has come.")

	bearerReq        = stack.NewPrimitive[bearerParams]("ccRrc_bearerReq", stack.Up, "Set up a radio bearer.")
	bearerChangeReq  = stack.NewPrimitive[bearerParams]("ccRrc_bearerChangeReq", stack.Up, "The call has settled on another rate.")
	bearerReleaseReq = stack.NewPrimitive[bearerParams]("ccRrc_bearerReleaseReq", stack.Up, "Release one radio bearer of several.")
	callConnectedInd = stack.NewPrimitive[stack.None]("ccRrc_connectedInd", stack.Up, "A call is connected: the SDCCH may go.")
	bearerCnf        = stack.NewPrimitive[grantParams]("rrcCc_bearerCnf", stack.Down, "A radio bearer is there, or not to be had.")
	ccDataReq        = stack.NewPrimitive[stack.None]("ccMm_dtr", stack.Up, "Send a CC PDU.")
	ccDataInd        = stack.NewPrimitive[ownerParams]("mmCc_dti", stack.Down, "A CC PDU has come.")
)

type foundParams struct {
	Mobile   int  `name:"ms" default:"0" help:"the mobile, if not the one that dstCEPid gives"`
	NewTMUI  bool `name:"new_tmui" default:"0" help:"also assign a TMUI"`
	answered bool // by Management, not typed
}

type tmuiParams struct {
	Mobile int       `name:"ms" default:"0"`
	TMUI   tmui      `name:"tmui" default:"0"`
	Source plan.Area `name:"source" default:""`
}

type setupParams struct {
	Link stack.Key `name:"link" default:"0"`
	callRequest
}

type clearParams struct {
	Link  stack.Key `name:"link" default:"0"`
	Call  int       `name:"call" default:"0"`
	Cause ccCause   `name:"cause" default:"16"`
}

type afterParams struct {
	After time.Duration `name:"after" default:"0s" help:"only if it is still there after this time"`
}

var (
	identifyReq = stack.NewPrimitive[initialParams]("mmMgt_MSidReq", mgtMM, "Look a user up in the VLR.")
	msidFound   = stack.NewPrimitive[foundParams]("mgtMm_MSidFound", mgtMM, "The user is known: authenticate, and start ciphering. Opens a channel if there is none.")
	msidError   = stack.NewPrimitive[causeParams]("mgtMm_MSidError", mgtMM, "The user is not served.")
	imuiReq     = stack.NewPrimitive[stack.None]("mgtMm_IMUIreq", mgtMM, "The TMUI is unknown: retrieve the IMUI.")
	tmuiReq     = stack.NewPrimitive[tmuiParams]("mmMgt_TMUIreq", mgtMM, "Allocate a TMUI.")
	tmuiResp    = stack.NewPrimitive[tmuiParams]("mgtMm_TMUIresp", mgtMM, "The new TMUI.")
	tmuiCnf     = stack.NewPrimitive[tmuiParams]("mmMgt_TMUIcnf", mgtMM, "The mobile has taken the new TMUI.")
	linkInd     = stack.NewPrimitive[linkParams]("mmMgt_linkInd", mgtMM, "The mobile is on this dedicated channel.")
	activeInd   = stack.NewPrimitive[purposeParams]("mmMgt_activeInd", mgtMM, "The MM procedures are over.")
	updateReq   = stack.NewPrimitive[stack.None]("mgtMm_updateReq", mgtMM, "Register the location.")
	updateCnf   = stack.NewPrimitive[stack.None]("mmMgt_updateCnf", mgtMM, "The location is registered.")

	setupReq  = stack.NewPrimitive[setupParams]("mgtCc_setupReq", stack.Res, "Set up a call on a dedicated channel.")
	answerReq = stack.NewPrimitive[linkParams]("mgtCc_answerReq", stack.Res, "Answer the call that rings.")
	clearReq  = stack.NewPrimitive[clearParams]("mgtCc_releaseReq", stack.Res, "Release one call, or all.")
	callsInd  = stack.NewPrimitive[callsParams]("ccMgt_callsInd", toCC, "The number of calls has changed.")

	packetReleaseReq = stack.NewPrimitive[afterParams]("mgtPacket_releaseReq", stack.Res, "Deactivate any packet channel.")
	packetReleaseCnf = stack.NewPrimitive[stack.None]("packetMgt_releaseCnf", toPacket, "No packet channel is left.")
)
