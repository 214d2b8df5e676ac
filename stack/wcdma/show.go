package wcdma

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// mobileArgument reads an optional ms=N. It returns 0 without one.
func mobileArgument(c *stack.Call) (int, error) {
	switch len(c.Args) {
	case 0:
		return 0, nil
	case 1:
		s, err := subscriberNamed(c.Stack, strings.TrimPrefix(strings.ToLower(c.Args[0]), "ms="))
		return s.Mobile, err
	}
	return 0, fmt.Errorf("%q: expected ms=N at most", strings.Join(c.Args, " "))
}

// showActiveSet gives the network's view, or the mobiles' in their own process.
func showActiveSet(c *stack.Call) error {
	only, err := mobileArgument(c)
	if err != nil {
		return err
	}
	rrc, shown := vtaskOf(c.Stack, networkSide, "rrc"), false
	if rrc == nil {
		rrc = vtaskOf(c.Stack, mobileSide, "rrc")
	}
	if rrc == nil {
		return fmt.Errorf("%s has no RRC", stack.StructureFile)
	}
	for _, t := range rrc.Connections() {
		var view activeSetView
		if r := stack.Data[nwRRC](t); r != nil {
			view = activeSetView{r.plan, r.rrcCommon, r.net.mobileOn(t.Key()), r.levels}
		} else if r := stack.Data[msRRC](t); r != nil {
			view = activeSetView{plan: r.plan, rrcCommon: r.rrcCommon, mobile: r.mobile()}
		}
		if only == 0 || only == view.mobile {
			view.write(c.Out, t.Name())
			shown = true
		}
	}
	if !shown {
		fmt.Fprintln(c.Out, "no dedicated channel, so no active set")
	}
	return nil
}

type activeSetView struct {
	plan *plan.Plan
	rrcCommon
	mobile int
	levels map[plan.Cell]int8
}

func (v activeSetView) write(w io.Writer, name string) {
	mobile, size := "not identified", "1 sector"
	if v.mobile != 0 {
		mobile = fmt.Sprint("ms=", v.mobile)
	}
	if n := len(v.links.cells()); n != 1 {
		size = fmt.Sprint(n, " sectors")
	}
	fmt.Fprintf(w, "%s  %s  active set: %s\n", name, mobile, size)
	v.writeLinks(w, v.links, "")
	v.writeLinks(w, v.standby, "standby ")
	v.writeLinks(w, v.sdcch, "unreleased ")
}

func (v activeSetView) writeLinks(w io.Writer, links radioLinks, label string) {
	signalling := radio{links: links, acch: v.acch}.legs()
	for _, cell := range links.cells() {
		if s := v.plan.SectorAt(cell); s != nil {
			fmt.Fprintf(w, "  %ssector %v  frequency %d", label, s.ID, cell.Frequency)
		} else {
			fmt.Fprintf(w, "  %s%v", label, cell)
		}
		if level, ok := v.levels[cell]; ok {
			fmt.Fprintf(w, "  reported %d dBm", level)
		}
		for _, l := range links {
			switch {
			case l.cell != cell:
			case l.rbc == sdcchRBC:
				fmt.Fprintf(w, "  code %d (SDCCH)", l.code)
			case l.rbc == v.acch && slices.Contains(signalling, l.leg):
				fmt.Fprintf(w, "  code %d (RBC-id %d, ACCH)", l.code, l.rbc)
			default:
				fmt.Fprintf(w, "  code %d (RBC-id %d)", l.code, l.rbc)
			}
		}
		fmt.Fprintln(w)
	}
}

func showSubscriber(c *stack.Call) error {
	mobile, err := mobileArgument(c)
	if err != nil {
		return err
	}
	if mobile == 0 {
		mobile = planOf(c.Stack).First()
	}
	s, _ := planOf(c.Stack).Subscriber(mobile)
	fmt.Fprintf(c.Out, "ms=%d  IMUI %v  number %s\n", mobile, s.IMUI(), s.Number())
	line := func(side string, t tmui, sector *plan.Sector, area plan.Area) {
		identity := "no TMUI"
		if t != 0 {
			identity = byTMUI(t).String()
		}
		fmt.Fprintf(c.Out, "  %-7s %s  sector %v  area %v  paging group %d\n", side+":", identity, sector.ID, area, sector.Station.PagingGroup(s.IMUI()))
	}
	if v := vtaskOf(c.Stack, networkSide, "management"); v != nil {
		record := stack.Data[nwManagement](v.Entity()).net.visitor(s)
		line("VLR", record.tmui, record.sector, record.sector.Station.Area)
		terminal := record.terminal
		fmt.Fprintf(c.Out, "  TC-info: power class %d, ciphering %t, up to %d kbit/s\n", terminal.PowerClass, terminal.Ciphering, terminal.MaxRate)
	}
	if v := vtaskOf(c.Stack, mobileSide, "management"); v != nil {
		if h := stack.Data[msManagement](v.Entity()).sim.handsets[mobile]; h != nil {
			line("mobile", h.tmui, h.sector, h.area)
		} else {
			fmt.Fprintln(c.Out, "  mobile: not switched on yet")
		}
	}
	return nil
}
