package wcdma

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The request command, which the macros use so that they work in either role.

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
			quiet := s.Queued()+len(s.Held()) == 0
			if err := v.Post(p.primitive, mobile, args, nil); err != nil || p.name != "release" {
				return err
			}
			return releaseBehind(s, side, mobile, args, quiet)
		}
	}
	return fmt.Errorf("%s has to start at the %s: give the command in the process that has --role %s", p.name, sides[0], sides[0])
}

// releaseBehind follows a release in a whole stack, where an edit may have given
// the two sides different ideas of what there is. If the side that releases
// knows of no channel, the other releases too; else it only stands by.
func releaseBehind(s *stack.Stack, first string, mobile int, args []stack.Argument, quiet bool) error {
	nw, ms := vtaskOf(s, networkSide, "management"), vtaskOf(s, mobileSide, "management")
	oneCall := slices.ContainsFunc(args, func(a stack.Argument) bool { return strings.EqualFold(a.Name, "call") && a.Value != "0" })
	if nw == nil || ms == nil || oneCall {
		return nil
	}
	net := stack.Data[nwManagement](nw.Entity()).net
	_, firstHas := net.linkOf(mobile)
	h := stack.Data[msManagement](ms.Entity()).sim.handsets[mobile]
	other, otherHas := ms, h != nil && h.connected
	if first == mobileSide {
		other, firstHas, otherHas = nw, otherHas, firstHas
	}
	if firstHas || !otherHas {
		args = standBy
	}
	err := other.Post("userMgt_releaseReq", mobile, args, nil)
	if rrc := vtaskOf(s, networkSide, "rrc"); quiet && rrc != nil && len(net.accessing) > 0 {
		// Nothing is on its way, so no mobile is going to turn up on these channels.
		for _, key := range slices.Sorted(maps.Values(net.accessing)) {
			releaseReq.Send(rrc.Entity().Self().Key(key), causeParams{normal})
		}
	}
	return err
}

var standBy = []stack.Argument{{Name: "after", Value: "15s"}}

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
