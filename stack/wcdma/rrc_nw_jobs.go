package wcdma

import (
	"cmp"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// The network reconfigures a channel one job at a time. A job's new codes are
// taken before its command, and the old ones given back once the mobile confirms.

const maxJobs = 16

type job struct {
	kind change
	move
	rbc, codes uint8
	sector     plan.SectorID
	handover   change // during a bearer's set-up
	// procedure is what the user here waits for, if anything.
	procedure  string
	fromMobile bool
}

type reconfiguration struct {
	job   job
	queue []job
	next  radio
	// bySync says that layer 1 confirms the command.
	bySync bool
	// wanted are the bearers that CC has a use for, oldest first.
	wanted []bearerParams
	// zones is the mobile's latest report for a new bearer, which may come before CC asks.
	zones struct {
		rbc uint8
		move
	}
}

func (c *nwRRC) wantedBearer(rbc uint8) *bearerParams {
	if i := slices.IndexFunc(c.wanted, func(b bearerParams) bool { return b.RBC == rbc }); i >= 0 {
		return &c.wanted[i]
	}
	return nil
}

func (c *nwRRC) forgetBearer(rbc uint8) {
	c.wanted = slices.DeleteFunc(c.wanted, func(b bearerParams) bool { return b.RBC == rbc })
}

func (c *nwRRC) wantBearer(m *stack.Message) {
	p := bearerReq.Of(m)
	c.forgetBearer(p.RBC)
	c.wanted = append(c.wanted, p)
	c.enqueue(job{kind: bearerSetup, rbc: p.RBC, codes: p.Codes, handover: p.Handover})
}

func (c *nwRRC) resizeBearer(m *stack.Message) {
	p := bearerChangeReq.Of(m)
	c.enqueue(job{kind: codeAlternation, rbc: p.RBC, codes: p.Codes})
}

func (c *nwRRC) dropBearer(m *stack.Message) {
	rbc := bearerReleaseReq.Of(m).RBC
	if c.forgetBearer(rbc); c.State() == awaitCandidates && c.job.kind == bearerSetup && c.job.rbc == rbc {
		c.conclude(notPossible)
	} else {
		c.work()
	}
}

func (c *nwRRC) dropSDCCH(*stack.Message) {
	if len(c.sdcch) > 0 && entity[nwRRCEntity](c.Task).SignalSDCCH {
		c.enqueue(job{kind: sdcchRemoval})
		return
	}
	c.sdcch = nil
	c.giveBackUnused()
}

func (c *nwRRC) requestHandover(m *stack.Message) {
	p := handoverReq.Of(m)
	c.enqueue(job{kind: p.Type, sector: p.Sector, procedure: "handover"})
}

func (c *nwRRC) requestBearerChange(m *stack.Message) {
	p := bearerSetReq.Of(m)
	c.enqueue(job{kind: change(p.Type), rbc: p.RBC, codes: p.Codes, procedure: "bearer"})
}

func (c *nwRRC) measured(rbc uint8, suggested move) {
	c.zones.rbc, c.zones.move = rbc, suggested
	if c.State() == awaitCandidates && c.job.kind == bearerSetup && c.job.rbc == rbc {
		c.execute()
	}
}

// suggested is the mobile's answer to our request, or its own idea.
func (c *nwRRC) suggested(kind change, m move) {
	if c.State() == awaitCandidates && c.job.kind != bearerSetup && c.job.kind.isHard() == kind.isHard() {
		c.job.add = m.add
		c.execute()
	} else {
		c.enqueue(job{kind: kind, move: m, fromMobile: true})
	}
}

func (c *nwRRC) enqueue(j job) {
	switch {
	case c.State() == releasing || c.State() == idle:
		c.report(j, normal.failure(), "")
	case len(c.queue) == maxJobs:
		c.Warnf("%q is refused: the limit of %d waiting reconfigurations is reached", j.kind, maxJobs)
		c.report(j, notPossible.String(), "")
	default:
		c.queue = append(c.queue, j)
		c.work()
	}
}

func (c *nwRRC) report(j job, failure, detail string) {
	if j.procedure != "" {
		c.Finish(j.procedure, c.net.mobileOn(c.Key()), failure, detail)
	}
}

func (c *nwRRC) abandonJobs(why cause) {
	c.report(c.job, why.failure(), "")
	for _, j := range c.queue {
		c.report(j, why.failure(), "")
	}
	c.job, c.queue = job{}, nil
}

// work starts the next job, if none is under way.
func (c *nwRRC) work() {
	if c.State() != connected {
		return
	}
	if rbc, ok := c.spareBearer(); ok {
		c.job = job{kind: bearerRelease, rbc: rbc}
	} else if len(c.queue) > 0 {
		c.job = c.queue[0]
		c.queue = slices.Delete(c.queue, 0, 1)
	} else {
		return
	}
	switch j := &c.job; {
	case j.kind == bearerSetup && c.wantedBearer(j.rbc) == nil:
		c.conclude(notPossible)
	case j.kind == bearerSetup && c.zones.rbc != j.rbc:
		c.command, c.sendings = nil, 1
		c.Start(rrcTimer)
		c.To(awaitCandidates)
	case j.procedure == "handover":
		c.startHandover()
	default:
		c.execute()
	}
}

// spareBearer finds a bearer whose call is over, once another can carry the ACCH.
func (c *nwRRC) spareBearer() (rbc uint8, ok bool) {
	kept := false
	for _, l := range c.links {
		if c.wantedBearer(l.rbc) != nil {
			kept = true
		} else {
			rbc, ok = l.rbc, true
		}
	}
	return rbc, ok && kept
}

// startHandover has the mobile measure first: only it may suggest an addition.
func (c *nwRRC) startHandover() {
	var refused *refusal
	switch c.job.move, refused = c.choose(c.plan, c.job.kind, c.job.sector); {
	case refused != nil:
		c.report(c.job, refused.cause, refused.detail)
		c.job = job{}
		c.work()
	case c.job.kind == deletion:
		c.execute()
	default:
		kind := codec.Uint("handover_type", uint64(max(slices.Index(handoverTypes, c.job.kind), 0)))
		c.order(awaitCandidates, linkFacility, appendCell([]codec.Value{kind}, candidateRequest+".", c.job.add[0])...)
	}
}

// execute works out the job's new configuration, and orders it.
func (c *nwRRC) execute() {
	c.next, c.bySync = radio{links: c.links, acch: c.acch}, false
	var why cause
	switch j := c.job; {
	case j.kind == bearerSetup:
		why = c.setUpBearer()
	case j.kind == bearerRelease:
		c.releaseBearer()
	case j.kind == sdcchRemoval:
		c.next = c.radio
		c.order(awaitConfirm, sdcchRelease, normal.value())
	case j.kind.bearerElement() != "":
		why = c.changeBearers()
	case j.kind.isHard():
		why = c.handOver()
	case j.kind == deletion && j.fromMobile:
		why = c.shrink(j.drop)
		c.sendRRC(linkFacility, codec.Uint(deletionNoticeReply, uint64(why)))
		c.conclude(why)
		return
	default:
		var values []codec.Value
		if values, why = c.diversify(j.move); why == normal {
			c.order(awaitConfirm, linkFacility, values...)
		}
	}
	if why != normal {
		c.conclude(why)
	}
}

func (c *nwRRC) response(m *stack.Message) {
	pdu, why := m.PDU, normal
	answers := pdu.Message() == "ACCESS_RADIO_LINK_SETUP_RESPONSE" && c.command == linkSetup ||
		pdu.Message() == "ACCESS_RADIO_LINK_RELEASE_COMPLETE" && c.command == linkRelease ||
		pdu.Message() == "SDCCH_RELEASE_COMPLETE" && c.command == sdcchRelease
	for _, element := range []string{additionResponse, deletionResponse, bearerSetResponse} {
		if f, ok := pdu.Find(element); ok {
			answers, why = answers || c.command == linkFacility && !c.bySync, cmp.Or(why, cause(f.Uint()))
		}
	}
	if answers {
		c.conclude(why)
	} else {
		c.Warnf("%s is ignored: it does not answer %q", pdu.Message(), c.job.kind)
	}
}

func (c *nwRRC) synchronised(m *stack.Message) {
	if c.bySync && slices.Contains(c.next.legs(), syncInd.Of(m).Leg) {
		c.conclude(normal)
	}
}

// conclude adopts the job's configuration or, after a failure, keeps the old one.
func (c *nwRRC) conclude(why cause) {
	j := c.job
	if why == normal {
		c.adopt(c.next)
		lacLegsReq.Send(c.down(), legsParams{Legs: c.legs()})
	}
	switch b := c.wantedBearer(j.rbc); {
	case j.kind == sdcchRemoval:
		c.sdcch = nil
	case j.kind == bearerSetup && b != nil:
		bearerCnf.Send(c.up(), grantParams{Link: c.Key(), RBC: j.rbc, Cause: why})
	case j.kind == codeAlternation && b != nil && why == normal:
		b.Codes = j.codes
	}
	c.job, c.next = job{}, radio{}
	c.giveBackUnused()
	c.Stop(rrcTimer)
	c.To(connected)
	c.report(j, why.outcome(), "")
	if j.kind == bearerRelease && why != normal {
		c.release(why)
	} else {
		c.work()
	}
}
