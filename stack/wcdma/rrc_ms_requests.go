package wcdma

import (
	"sigcon/codec"
	"sigcon/stack"
)

// What the mobile's RRC asks of the network on its user's behalf.

// free reports whether a procedure can start, and else ends it.
func (c *msRRC) free(procedure string) bool {
	switch {
	case c.State() != connected:
		c.Finish(procedure, c.mobile(), noConnection, "")
	case c.procedure != "":
		c.Finish(procedure, c.mobile(), "an earlier request is unanswered", "")
	default:
		return true
	}
	return false
}

func (c *msRRC) ask(procedure string, values []codec.Value) {
	c.procedure = procedure
	c.sendRRC(linkFacility, values...)
	c.Start(rrcTimer)
}

func (c *msRRC) requestHandover(m *stack.Message) {
	if !c.free("handover") {
		return
	}
	p := handoverReq.Of(m)
	suggested, refused := c.choose(c.plan, p.Type, p.Sector)
	if refused != nil {
		c.Finish("handover", c.mobile(), refused.cause, refused.detail)
		return
	}
	c.dropping = suggested.drop
	c.ask("handover", c.appendSuggestion(nil, p.Type, suggested))
}

func (c *msRRC) deletionAnswered(why cause) {
	if why == normal {
		why = c.apply(radio{links: c.links.withoutCells(c.dropping), acch: c.acch}, false)
	}
	c.dropping = nil
	c.granted("handover", why)
}

func (c *msRRC) requestBearerChange(m *stack.Message) {
	if !c.free("bearer") {
		return
	}
	p := bearerSetReq.Of(m)
	values := []codec.Value{codec.Present(change(p.Type).bearerElement())}
	if p.RBC != 0 {
		values = append(values, codec.Uint("rbc_id", uint64(p.RBC)))
	}
	if p.Codes != 0 {
		values = append(values, codec.Uint("short_code_count", uint64(p.Codes)))
	}
	c.ask("bearer", values)
}

// reportPower feeds the outer loop of power control. Neither report is answered.
func (c *msRRC) reportPower(m *stack.Message) {
	if !c.free("report") {
		return
	}
	if p := reportReq.Of(m); p.Type == reportQuality {
		c.sendRRC(linkFacility, codec.Int("target_sir", int64(p.SIR)))
	} else {
		c.sendRRC(linkFacility, c.appendMeasurements(nil, activeZoneReport)...)
	}
	c.Finish("report", c.mobile(), "", "")
}

func (c *msRRC) granted(procedure string, why cause) {
	if c.procedure == procedure {
		c.conclude(why.outcome())
	}
}

func (c *msRRC) conclude(failure string) {
	if c.procedure != "" {
		c.Stop(rrcTimer)
		c.Finish(c.procedure, c.mobile(), failure, "")
		c.procedure = ""
	}
}
