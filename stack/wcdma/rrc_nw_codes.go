package wcdma

import (
	"cmp"
	"slices"

	"sigcon/codec"
	"sigcon/stack/wcdma/internal/plan"
)

// How each job of the network's RRC gets from the present configuration to the next.

// allocate gives a bearer new codes in every sector of the active set.
func (c *nwRRC) allocate(rbc, codes uint8) (links radioLinks, why cause) {
	if rbc == sdcchRBC || codes == 0 || codes > maxCodes {
		return nil, notPossible
	}
	for _, cell := range c.links.cells() {
		for range codes {
			l, why := c.take(cell)
			if why != normal {
				return nil, why
			}
			links = append(links, radioLink{l, rbc})
		}
	}
	return links, normal
}

// copyTo gives other sectors the bearers that a sector of the configuration
// has, with codes shared as they are there.
func (c *nwRRC) copyTo(cells []plan.Cell) (links radioLinks, why cause) {
	for _, cell := range cells {
		twins := map[uint16]leg{}
		for _, l := range c.next.links {
			if l.cell != c.next.links[0].cell {
				continue
			}
			twin, ok := twins[l.code]
			if !ok {
				if twin, why = c.take(cell); why != normal {
					return nil, why
				}
				twins[l.code] = twin
			}
			links = append(links, radioLink{twin, l.rbc})
		}
	}
	return links, normal
}

// newcomers are the cells that the active set lacks: a list of candidates has its members too.
func (c *nwRRC) newcomers(candidates []plan.Cell) []plan.Cell {
	set := c.links.cells()
	return slices.DeleteFunc(slices.Clone(candidates), func(cell plan.Cell) bool { return slices.Contains(set, cell) })
}

func (c *nwRRC) shrink(drop []plan.Cell) cause {
	left := c.next.links.withoutCells(drop)
	switch {
	case len(c.newcomers(drop)) > 0:
		return unknownSector
	case len(left) == 0:
		return notPossible
	}
	c.next.links = left
	return normal
}

// diversify adds and deletes sectors, and returns the elements that say so.
func (c *nwRRC) diversify(m move) (values []codec.Value, why cause) {
	set, add := c.links.cells(), c.newcomers(m.add)
	if len(add)+len(m.drop) == 0 || len(set)+len(add)-len(m.drop) > maxActiveSet ||
		slices.ContainsFunc(add, func(cell plan.Cell) bool { return unsuited(anyAddition, set, cell) != "" }) {
		return nil, notPossible
	}
	added, why := c.copyTo(add)
	if why != normal {
		return nil, why
	}
	c.next.links = slices.Concat(c.next.links, added)
	return appendZones(added.appendTo(nil, additionSetting), deletionSetting, m.drop), c.shrink(m.drop)
}

func (c *nwRRC) setUpBearer() cause {
	j := c.job
	links, why := c.allocate(j.rbc, j.codes)
	if why != normal {
		return why
	}
	c.next = radio{links: slices.Concat(c.links.withoutBearer(sdcchRBC).withoutBearer(j.rbc), links), acch: cmp.Or(c.acch, j.rbc)}
	values := links.appendTo(append(make([]codec.Value, 0, 7),
		codec.Uint("rbc_id", uint64(j.rbc)), codec.Uint("acch_rbc_id", uint64(c.next.acch))), "bearer_setting")

	m := c.zones.move
	if c.zones.rbc = sdcchRBC; j.handover != "" && !j.handover.isHard() {
		m, _ = c.choose(c.plan, j.handover, plan.SectorID{})
	}
	c.bySync = c.acch == sdcchRBC
	if len(m.add)+len(m.drop) > 0 {
		plain := c.next
		if more, why := c.diversify(m); why == normal {
			values, c.bySync = append(values, more...), false
		} else { // the call goes on without the handover
			c.next = plain
		}
	}
	c.order(awaitConfirm, linkSetup, values...)
	return normal
}

// releaseBearer first moves the ACCH, if this bearer carries it.
func (c *nwRRC) releaseBearer() {
	rbc := c.job.rbc
	c.next.links = c.links.withoutBearer(rbc)
	values := []codec.Value{normal.value(), codec.Uint("rbc_id", uint64(rbc))}
	if c.acch == rbc {
		c.next.acch = c.next.links[0].rbc
		values = append(values, codec.Uint("acch_switching", uint64(c.next.acch)))
	}
	c.order(awaitConfirm, linkRelease, values...)
}

func (c *nwRRC) handOver() (why cause) {
	cells, kept := c.newcomers(c.job.add), c.standby.cells()
	fast := c.job.kind == fastHandover
	switch {
	case len(cells) == 0:
		return notPossible
	case fast && slices.Contains(kept, cells[0]):
		c.next.links = c.standby
	default:
		if c.next.links, why = c.copyTo(cells[:1]); why != normal {
			return why
		}
	}
	values := c.next.links.appendTo(nil, hhoSet)
	if fast {
		c.next.standby, values = c.links, append(values, codec.Present(fastHHO))
	}
	c.bySync = true
	c.order(awaitConfirm, linkFacility, values...)
	return normal
}

// changeBearers orders the whole new list of radio links.
func (c *nwRRC) changeBearers() (why cause) {
	bearers := slices.DeleteFunc(slices.Clone(c.wanted), func(b bearerParams) bool { return !c.links.hasBearer(b.RBC) })
	integrated := len(bearers) > 1 && slices.ContainsFunc(c.links, func(l radioLink) bool {
		return c.links.withoutBearer(l.rbc).hasLeg(l.leg)
	})
	switch kind := c.job.kind; {
	case kind == codeAlternation && len(bearers) > 0:
		why = c.alternate(bearers[len(bearers)-1].RBC)
	case kind == integration && len(bearers) > 1 && !integrated:
		why = c.integrate(bearers)
	case kind == separation && integrated:
		why = c.separate(bearers)
	default:
		why = notPossible
	}
	switch {
	case why == normal:
		c.order(awaitConfirm, linkFacility, c.next.links.appendTo(nil, c.job.kind.bearerElement())...)
	case c.job.fromMobile:
		c.sendRRC(linkFacility, codec.Uint(bearerSetResponse, uint64(why)))
	}
	return why
}

func (c *nwRRC) alternate(newest uint8) cause {
	j := &c.job
	j.rbc = cmp.Or(j.rbc, newest)
	b := c.wantedBearer(j.rbc)
	if b == nil || !c.links.hasBearer(j.rbc) {
		return notPossible
	}
	j.codes = cmp.Or(j.codes, b.Codes)
	links, why := c.allocate(j.rbc, j.codes)
	c.next.links = slices.Concat(c.links.withoutBearer(j.rbc), links)
	return why
}

// integrate puts all bearers on one short code.
func (c *nwRRC) integrate(bearers []bearerParams) cause {
	shared, why := c.allocate(c.acch, 1)
	c.next.links = nil
	for _, l := range shared {
		for _, b := range bearers {
			c.next.links = append(c.next.links, radioLink{l.leg, b.RBC})
		}
	}
	return why
}

func (c *nwRRC) separate(bearers []bearerParams) cause {
	c.next.links = nil
	for _, b := range bearers {
		links, why := c.allocate(b.RBC, b.Codes)
		if why != normal {
			return why
		}
		c.next.links = append(c.next.links, links...)
	}
	return normal
}
