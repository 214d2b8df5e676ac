package wcdma

import (
	"fmt"
	"slices"

	"sigcon/codec"
	"sigcon/stack/wcdma/internal/plan"
)

const (
	// sdcchRBC is the RBC-id that stands for the SDCCH.
	sdcchRBC     = 0
	maxActiveSet = 4
)

// radioLink is one short code of a bearer in one sector. Integrated bearers
// list the same code.
type radioLink struct {
	leg
	rbc uint8
}

// radioLinks are never changed in place.
type radioLinks []radioLink

func (ls radioLinks) without(unwanted func(radioLink) bool) radioLinks {
	return slices.DeleteFunc(slices.Clone(ls), unwanted)
}

func (ls radioLinks) withoutBearer(rbc uint8) radioLinks {
	return ls.without(func(l radioLink) bool { return l.rbc == rbc })
}

func (ls radioLinks) withoutCells(cells []plan.Cell) radioLinks {
	return ls.without(func(l radioLink) bool { return slices.Contains(cells, l.cell) })
}

func (ls radioLinks) hasBearer(rbc uint8) bool {
	return slices.ContainsFunc(ls, func(l radioLink) bool { return l.rbc == rbc })
}

func (ls radioLinks) hasLeg(wanted leg) bool {
	return slices.ContainsFunc(ls, func(l radioLink) bool { return l.leg == wanted })
}

func (ls radioLinks) cells() (cells []plan.Cell) {
	for _, l := range ls {
		if !slices.Contains(cells, l.cell) {
			cells = append(cells, l.cell)
		}
	}
	return cells
}

func (ls radioLinks) appendTo(values []codec.Value, element string) []codec.Value {
	for i, l := range ls {
		path := item(element+".radio_link", i)
		values = append(appendCell(values, path, l.cell),
			codec.Uint(path+"rbc_id", uint64(l.rbc)), codec.Uint(path+"short_code", uint64(l.code)))
	}
	return values
}

func radioLinksIn(pdu *codec.PDU, element string) (ls radioLinks) {
	if list, ok := pdu.Find(element); ok {
		for f := range list.Fields() {
			if code, ok := f.Find("short_code"); ok {
				ls = append(ls, radioLink{leg{cellIn(f), uint16(code.Uint())}, uint8(uintIn(f, "rbc_id"))})
			}
		}
	}
	return ls
}

func appendZones(values []codec.Value, element string, cells []plan.Cell) []codec.Value {
	for i, cell := range cells {
		values = appendCell(values, item(element+".zone", i), cell)
	}
	return values
}

// cellsIn reads the sectors of a list of zones or of measurements.
func cellsIn(pdu *codec.PDU, element string) (cells []plan.Cell) {
	if list, ok := pdu.Find(element); ok {
		for f := range list.Fields() {
			if _, ok := f.Find("sector"); ok && !slices.Contains(cells, cellIn(f)) {
				cells = append(cells, cellIn(f))
			}
		}
	}
	return cells
}

// radio is the configuration of one mobile's dedicated channels.
type radio struct {
	links radioLinks
	// acch is the bearer that signalling is on.
	acch uint8
	// standby is the active set that a fast hard handover has left.
	standby radioLinks
}

// legs are where signalling runs: in each sector, the ACCH bearer's first code.
func (r radio) legs() (legs []leg) {
	for _, l := range r.links {
		if l.rbc == r.acch && !slices.ContainsFunc(legs, func(known leg) bool { return known.cell == l.cell }) {
			legs = append(legs, l.leg)
		}
	}
	return legs
}

// change is a kind of reconfiguration.
type change string

const (
	anyAddition     change = "add"
	softHandover    change = "sho"
	softerHandover  change = "soho"
	deletion        change = "del"
	replacement     change = "replace"
	hardHandover    change = "hho"
	fastHandover    change = "fhho"
	codeAlternation change = "alternate"
	integration     change = "integrate"
	separation      change = "separate"
	// The network starts these by itself.
	bearerSetup   change = "setup"
	bearerRelease change = "release"
	sdcchRemoval  change = "sdcch"
)

// UnmarshalText takes the handovers.
func (c *change) UnmarshalText(text []byte) error {
	return pick(c, "type of handover", text, anyAddition, softHandover, softerHandover, deletion, replacement, hardHandover, fastHandover)
}

func (c change) isHard() bool { return c == hardHandover || c == fastHandover }

// bearerElements are the information elements that ask for and order a change of bearers.
var bearerElements = []struct {
	kind    change
	element string
}{{codeAlternation, "code_alternation_set"}, {integration, "bearer_integration_set"}, {separation, "bearer_integration_cancel_set"}}

// bearerElement is "" for a handover.
func (c change) bearerElement() string {
	for _, e := range bearerElements {
		if e.kind == c {
			return e.element
		}
	}
	return ""
}

// move is what a handover does to the active set.
type move struct{ add, drop []plan.Cell }

// refusal is why a handover cannot even be asked for.
type refusal struct{ cause, detail string }

// choose works out a handover, to the named sector or else to the strongest that suits.
func (r radio) choose(p *plan.Plan, kind change, named plan.SectorID) (move, *refusal) {
	set, target := r.links.cells(), p.Sector(named)
	if target == nil && named != (plan.SectorID{}) {
		return move{}, &refusal{unknownSector.String(), sectorFile + " has no sector " + named.String()}
	}
	if kind == deletion {
		return chooseDeletion(set, target)
	}
	if !kind.isHard() && kind != replacement && len(set) >= maxActiveSet {
		return move{}, &refusal{"the active set is full", fmt.Sprintf("it holds %d sectors", maxActiveSet)}
	}
	if target == nil && kind == fastHandover && len(r.standby) > 0 {
		return move{add: r.standby.cells()}, nil
	}
	if target == nil {
		target = strongest(p, kind, set)
	}
	switch {
	case target == nil:
		return move{}, &refusal{"no sector suits", ""}
	case unsuited(kind, set, target.Cell) != "":
		return move{}, &refusal{"the sector does not suit", named.String() + " " + unsuited(kind, set, target.Cell)}
	case kind == replacement:
		return move{[]plan.Cell{target.Cell}, set[:1]}, nil
	}
	return move{add: []plan.Cell{target.Cell}}, nil
}

func chooseDeletion(set []plan.Cell, target *plan.Sector) (move, *refusal) {
	switch {
	case target != nil && !slices.Contains(set, target.Cell):
		return move{}, &refusal{"the sector does not suit", target.ID.String() + " is not in the active set"}
	case len(set) == 1:
		return move{}, &refusal{"the last sector cannot be deleted", ""}
	case target == nil:
		return move{drop: set[len(set)-1:]}, nil
	}
	return move{drop: []plan.Cell{target.Cell}}, nil
}

// strongest prefers another frequency for a hard handover.
func strongest(p *plan.Plan, kind change, set []plan.Cell) (best *plan.Sector) {
	rank := func(s *plan.Sector) int {
		if kind.isHard() && s.Cell.Frequency != set[0].Frequency {
			return int(s.Level) + 256
		}
		return int(s.Level)
	}
	for _, s := range p.Sectors {
		if unsuited(kind, set, s.Cell) == "" && (best == nil || rank(s) > rank(best)) {
			best = s
		}
	}
	return best
}

// unsuited says why a handover cannot lead from an active set to a cell, or is "".
func unsuited(kind change, set []plan.Cell, to plan.Cell) string {
	sameStation := slices.ContainsFunc(set, func(c plan.Cell) bool { return c.LongCode == to.LongCode })
	switch {
	case slices.Contains(set, to):
		return "is in the active set"
	case kind.isHard():
	case to.Frequency != set[0].Frequency:
		return "has another frequency, which takes a hard handover"
	case kind == softHandover && sameStation:
		return "belongs to a base station of the active set, which makes it a softer handover"
	case kind == softerHandover && !sameStation:
		return "belongs to another base station, which makes it a soft handover"
	}
	return ""
}
