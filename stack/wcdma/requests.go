package wcdma

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The primitives that start procedures, and the command that sends them.
// Their dstCEPid is the mobile.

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
	Cause ccCause       `name:"cause" default:"normal" help:"a number, or normal, busy, rejected and so on"`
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

// The sides, named as their roles are.
const (
	networkSide = "network"
	mobileSide  = "mobile"
)

// startable is a procedure as the request command knows it.
type startable struct {
	name, primitive string
	// vtask is the end of its vtask type's name; sides are where it can start, the usual one first.
	vtask string
	sides []string
}

var (
	fromNetwork, fromMobile = []string{networkSide}, []string{mobileSide}
	fromEither              = []string{networkSide, mobileSide}

	startables = []startable{
		{"lu", "userMgt_luReq", "management", fromMobile},
		{"mtc", "userMgt_mtcReq", "management", fromNetwork},
		{"moc", "userMgt_mocReq", "management", fromMobile},
		{"answer", "userMgt_answerReq", "management", []string{mobileSide, networkSide}},
		{"release", "userMgt_releaseReq", "management", fromEither},
		{"move", "userMgt_moveReq", "management", fromMobile},
		{"broadcast", "userMgt_broadcastReq", "management", fromNetwork},
		{"handover", "outputRrc_handoverReq", "management", fromEither},
		{"bearer", "outputRrc_bearerReq", "management", fromEither},
		{"report", "outputRrc_powerReportReq", "management", fromMobile},
		{"packet_activate", "userPacket_activateReq", "packet", fromMobile},
		{"packet_deactivate", "userPacket_deactivateReq", "packet", fromMobile},
		{"packet_alternate", "userPacket_alternateReq", "packet", fromNetwork},
	}
)

func startableNames() []string {
	list := make([]string, len(startables))
	for i, p := range startables {
		list[i] = p.name
	}
	return list
}

// vtaskOf returns a side's vtask of a kind, or nil if it is not in this process.
func vtaskOf(s *stack.Stack, side, kind string) *stack.Vtask {
	prefix := "nw_"
	if side == mobileSide {
		prefix = "ms_"
	}
	for _, v := range s.Vtasks() {
		if rest, ok := strings.CutPrefix(v.Type().Name, prefix); ok && rest == kind {
			return v
		}
	}
	return nil
}

// planOf returns the configuration of a side that is in this process.
func planOf(s *stack.Stack) *plan.Plan {
	if v := vtaskOf(s, networkSide, "management"); v != nil {
		return stack.Data[nwManagement](v.Entity()).plan
	}
	return stack.Data[msManagement](vtaskOf(s, mobileSide, "management").Entity()).plan
}

func subscriberNamed(s *stack.Stack, text string) (plan.Subscriber, error) {
	n, _ := strconv.Atoi(text)
	subscriber, ok := planOf(s).Subscriber(n)
	if !ok {
		return subscriber, fmt.Errorf("ms=%s: %s has no such mobile; `sigcon init DIR` writes the file, and --config DIR reads it", text, subscriberFile)
	}
	return subscriber, nil
}

const requestUsage = "PROCEDURE [ms=1] [from=network|mobile] [NAME=VALUE ...]"

func request(c *stack.Call) error {
	if len(c.Args) == 0 {
		return errors.New("expected: request " + requestUsage)
	}
	i, err := names.Pick("procedure", c.Args[0], startableNames())
	if err != nil {
		return err
	}
	p, mobile, from := startables[i], "1", ""
	var args []stack.Argument
	for _, word := range c.Args[1:] {
		switch name, value, ok := strings.Cut(word, "="); {
		case !ok:
			return fmt.Errorf("%q: expected NAME=VALUE", word)
		case value == "": // a macro's parameter that was left out
		case strings.EqualFold(name, "ms"):
			mobile = value
		case strings.EqualFold(name, "from"):
			err = pick(&from, "side", []byte(value), fromEither...)
		default:
			args = append(args, stack.Argument{Name: name, Value: value})
		}
		if err != nil {
			return err
		}
	}
	subscriber, err := subscriberNamed(c.Stack, mobile)
	if err != nil {
		return err
	}
	return p.start(c.Stack, from, subscriber.Mobile, args)
}

func (p startable) start(s *stack.Stack, from string, mobile int, args []stack.Argument) error {
	sides := p.sides
	if from != "" {
		if !slices.Contains(sides, from) {
			return fmt.Errorf("%s starts at the %s only", p.name, sides[0])
		}
		sides = []string{from}
	}
	for _, side := range sides {
		if v := vtaskOf(s, side, p.vtask); v != nil {
			if err := v.Post(p.primitive, mobile, args, nil); err != nil || p.name != "release" {
				return err
			}
			return watchRelease(s, v, mobile, args)
		}
	}
	return fmt.Errorf("this %s starts at the %s: give the command in the process that has --role %s", p.name, sides[0], sides[0])
}

// watchRelease has the other side, if it is here, clear up by itself what the
// signalling fails to: an edit may have given the two different ideas of who is who.
func watchRelease(s *stack.Stack, releasing *stack.Vtask, mobile int, args []stack.Argument) error {
	if slices.ContainsFunc(args, func(a stack.Argument) bool { return strings.EqualFold(a.Name, "call") && a.Value != "0" }) {
		return nil
	}
	for _, side := range fromEither {
		if v := vtaskOf(s, side, "management"); v != nil && v != releasing {
			return v.Post("userMgt_releaseReq", mobile, []stack.Argument{{Name: "after", Value: "15s"}}, nil)
		}
	}
	return nil
}

func completeRequest(s *stack.Stack, args []string) []string {
	if len(args) == 0 {
		return startableNames()
	}
	words := []string{"ms=", "from="}
	i := names.Index(startableNames(), args[0])
	for _, v := range s.Vtasks() {
		for _, primitive := range v.Primitives() {
			if i >= 0 && primitive.Name == startables[i].primitive {
				for _, param := range primitive.Params {
					words = append(words, param.Name+"=")
				}
				return words
			}
		}
	}
	return words
}
