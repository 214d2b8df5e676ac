package wcdma

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"sigcon/stack"
)

var sectorLine = regexp.MustCompile(`(?m)^  ((?:standby )?)sector (\S+)`)

// sectors gives the active set, as in "1.1 2.1", and a standby sector as "(4.1)".
func (r *rig) sectors() string {
	var list []string
	for _, m := range sectorLine.FindAllStringSubmatch(r.activeSet(), -1) {
		if m[1] != "" {
			m[2] = "(" + m[2] + ")"
		}
		list = append(list, m[2])
	}
	return strings.Join(list, " ")
}

func (r *rig) codesInUse() int { return r.vtask("NWPHYS").Resources()[0].InUse }

func TestHandoversFromEitherSide(t *testing.T) {
	steps := []struct{ args, sectors, cause string }{
		{"type=del", "1.1", "the last sector cannot be deleted"},
		{"type=sho", "1.1 2.1", ""},
		{"type=soho", "1.1 2.1 1.2", ""},
		{"type=sho sector=2.2", "1.1 2.1 1.2", "the sector does not suit"},
		{"type=add sector=4.1", "1.1 2.1 1.2", "the sector does not suit"},
		{"type=add sector=9.1", "1.1 2.1 1.2", "unknown sector"},
		{"type=add", "1.1 2.1 1.2 3.1", ""},
		{"type=add", "1.1 2.1 1.2 3.1", "the active set is full"},
		{"type=del", "1.1 2.1 1.2", ""},
		{"type=del sector=1.1", "2.1 1.2", ""},
		{"type=replace", "1.2 1.1", ""},
		{"type=fhho", "4.1 (1.2) (1.1)", ""},
		{"type=fhho", "1.2 1.1 (4.1)", ""},
		{"type=hho sector=5.1", "5.1", ""},
	}
	for _, from := range fromEither {
		r := newRig(t)
		r.request("mtc")
		for _, step := range steps {
			r.request("handover from=" + from + " " + step.args)
			r.wantOutcome("handover", step.cause)
			wantText(t, from+" "+step.args, r.sectors(), step.sectors)
			r.wantSidesAgreed()
			if n := len(strings.Fields(step.sectors)); r.codesInUse() != n {
				t.Errorf("%s %s: %d codes are in use, want %d", from, step.args, r.codesInUse(), n)
			}
		}
		r.request("release")
		r.wantClean()
	}
}

func TestHandoverDuringCallSetup(t *testing.T) {
	for _, procedure := range []string{"mtc", "moc"} {
		r := newRig(t)
		r.request(procedure + " handover=sho")
		wantText(t, procedure, r.sectors(), "1.1 2.1")
		r.request(procedure + " bearer=data64 handover=del")
		wantText(t, procedure, r.sectors(), "1.1")
		answers := r.sent("ACCESS_RADIO_LINK_SETUP_RESPONSE")
		if len(answers) != 2 || !answers[0].Has(additionResponse) || !answers[1].Has(deletionResponse) {
			t.Errorf("%s: the handovers are not confirmed:\n%s", procedure, r.transcript())
		}
	}
}

func TestDuplicatesAreCombined(t *testing.T) {
	r := newRig(t)
	r.request("mtc handover=sho")
	r.request("handover type=soho")
	dho := stack.Data[diversity](r.vtask("NWDHO").Connections()[0])
	before := dho.Combined
	r.events = nil
	r.once("RIM_DEDICATED", drop)
	r.request("report")
	r.wantSent("RIM_DEDICATED", 3)
	if dho.Combined != before+1 || !strings.Contains(r.activeSet(), "reported -68 dBm") {
		t.Errorf("%d frames were combined, want 1 of the 2 that came\n%s", dho.Combined-before, r.activeSet())
	}
}

func TestShortCodesRunOut(t *testing.T) {
	r := newRig(t, stack.File{Name: sectorFile, Text: "sector 1.1 codes=2\nsector 2.1 codes=0"})
	r.request("mtc ms=1")
	r.request("mtc ms=2") // it gets the last code as its SDCCH, and none for its bearer
	r.wantOutcome("mtc", noChannel.String())
	r.request("handover ms=1")
	r.wantOutcome("handover", noShortCode.String())
	r.request("handover ms=1 from=mobile")
	r.wait(3 * time.Second)
	r.wantOutcome("handover", "the network has not granted it")
	r.request("packet_activate ms=1 channel=dedicated")
	r.request("lu ms=2")
	r.wantSent("SIGNALING_CHANNEL_SETUP_FAILURE", 1)
	r.wantOutcome("lu", noShortCode.String())
	r.request("packet_activate ms=2 channel=dedicated")
	r.wantOutcome("packet", noShortCode.String())
	r.request("release")
	r.wantClean()
}

func TestAnyOneLostFrameIsRecovered(t *testing.T) {
	for _, name := range []string{"LAC_DATA", "RIM_DEDICATED", "RIM_SYNC", "RIM_COMMON"} {
		for nth, lost := 1, true; lost; nth++ {
			r, seen := newRig(t), 0
			r.always(name, func(_ stack.Outgoing, c *stack.Change) {
				seen++
				c.Drop = seen == nth
			})
			r.request("mtc")
			lost = seen >= nth
			r.wait(3 * time.Second)
			r.wantOutcome("mtc", "")
			r.wantSent("MF_AC_INVOKE", 1) // LAC is quicker than MM
			if w := r.warnings(); len(w) > 0 {
				t.Errorf("%s number %d: %s", name, nth, w[0])
			}
		}
	}
}

func TestLACTakesOutDuplicatesAndFindsADeadLink(t *testing.T) {
	r := newRig(t)
	r.always("LAC_DATA", twice)
	r.request("mtc")
	r.wantOutcome("mtc", "")
	r.wantSent("MF_AC_RESULT", 1)
	r.wait(time.Hour)
	wantText(t, "after an hour", r.sectors(), "1.1")
	r.always("RIM_DEDICATED", drop)
	r.wait(25 * time.Second)
	r.wantClean()
}

func TestPagingGroupsAndThreeToAMessage(t *testing.T) {
	r := newRig(t, stack.File{Name: stationFile, Text: "bts 1 long_code=1 paging_groups=3"}, stack.File{Name: sectorFile, Text: "sector 1.1"})
	r.request("mtc count=10")
	var got []string
	for _, frame := range r.sent("RIM_COMMON") {
		if slices.Contains(frame.Messages(), "PAGING") {
			text := strconv.Itoa(int(frame.Uint("short_code"))-firstPCHCode) + ":"
			for i := 0; frame.Has(item("page", i) + "imui"); i++ {
				text += " " + strings.TrimLeft(frame.Text(item("page", i) + "imui")[5:], "0")
			}
			got = append(got, text)
		}
	}
	// 1010000000001 % 768 % 3 is 0.
	wantText(t, "pagings", strings.Join(got, "; "), "0: 1 4 7; 0: 10; 1: 2 5 8; 2: 3 6 9")
	r.wantSent("CC_CONNECT_ACKNOWLEDGE", 10)
}

func TestAMobileHearsItsOwnPagingGroupOnly(t *testing.T) {
	r := newRig(t)
	r.once("RIM_COMMON", set("short_code", strconv.Itoa(firstPCHCode)))
	r.request("mtc")
	r.wantSent("SIGNALING_CHANNEL_SETUP", 0)
	r.wait(3 * time.Second)
	r.wantOutcome("mtc", "")
}

func TestPagingIDs(t *testing.T) {
	r := newRig(t)
	r.queue("mtc")
	r.request("mtc bearer=data64")
	if p := r.sent("PAGING")[0]; p.Uint("page[0].paging_id") == p.Uint("page[1].paging_id") {
		t.Errorf("two pagings of one mobile have the id %d", p.Uint("paging_id"))
	}
	r.wantSent("CC_CONNECT_ACKNOWLEDGE", 2)
	r.request("release")

	r.always("TAC_PAGE_RESP", set("paging_id", "200"))
	r.request("mtc")
	wantText(t, "cause", causeIn(r.sent("SDCCH_RELEASE")[0]).String(), unknownPagingID.String())
	r.wait(time.Minute)
	r.wantOutcome("mtc", "no answer to paging")
	r.wantClean()
}

func TestPIDCollisionRestartsTheAccess(t *testing.T) {
	r := newRig(t)
	r.request("lu count=2 pid=7")
	r.wantSent("SIGNALING_CHANNEL_SETUP", 3)
	wantText(t, "cause", causeIn(r.sent("SIGNALING_CHANNEL_SETUP_FAILURE")[0]).String(), pidCollision.String())
	r.wantSent("MF_TLR_RESULT", 2)
	r.wantClean()

	r = newRig(t)
	r.once("SIGNALING_CHANNEL_SETUP_RESPONSE", set("pid", "0"))
	r.request("lu")
	r.wantSent("SIGNALING_CHANNEL_SETUP", 2)
	r.wantOutcome("lu", "")
	r.wait(11 * time.Second)
	r.wantClean()
}

func TestAChangeOfAreaUpdatesEveryMobileThere(t *testing.T) {
	r := newRig(t)
	r.request("lu count=100")
	r.request("move ms=100 sector=1.3")
	r.request("broadcast")
	r.wantSent("MF_TLR_RESULT", 100)
	r.request("move ms=100 sector=3.1")
	r.wantSent("MF_TLR_RESULT", 101)
	r.request("broadcast bts=1 area=7")
	r.wait(time.Second)
	r.wantSent("MF_TLR_RESULT", 200)
	r.wantClean()

	r.request("mtc ms=100") // in both base stations of its area
	r.wantSent("PAGING", 2)
	r.wantOutcome("mtc", "")
}

func TestPacketControlRepeatsAndGivesUp(t *testing.T) {
	steps := []string{"packet_activate", "packet_activate channel=dedicated", "packet_alternate codes=3", "packet_deactivate"}
	for _, e := range kindsSent(t, steps) {
		r := newRig(t)
		r.once(e.Name, drop)
		for _, step := range steps {
			r.request(step)
			r.wait(5 * time.Second)
			r.wantOutcome("packet", "")
		}
		r.wantClean()
	}
	r := newRig(t)
	r.request("packet_activate channel=dedicated codes=2")
	r.always("CODE_ALTERNATION_REQUEST", drop)
	r.request("packet_alternate codes=3")
	r.wait(5 * time.Second)
	r.wantOutcome("packet", noAnswer.String())
	if r.codesInUse() != 2 {
		t.Errorf("%d codes are in use, want the old 2", r.codesInUse())
	}
}

// Where the release itself is not disturbed, it needs no time.
func TestReleaseFindsChannelsThatNeverGotAnOwner(t *testing.T) {
	for _, name := range []string{"PAGING", "SIGNALING_CHANNEL_SETUP", "SIGNALING_CHANNEL_SETUP_RESPONSE", "TAC_PAGE_RESP", "MF_AC_RESULT", "CC_SETUP", "CC_CONNECT"} {
		for _, from := range fromEither {
			r := newRig(t)
			r.always(name, cut(1))
			r.request("mtc")
			r.request("release from=" + from)
			r.wantOutcome("release", "")
			r.wantClean()
		}
	}
}
