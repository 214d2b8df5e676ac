package wcdma

import (
	"strings"
	"testing"
	"time"
)

func TestBearerNegotiation(t *testing.T) {
	for _, procedure := range []string{"mtc", "moc"} {
		for _, c := range []struct {
			offer, proceeding, connect string
			codes                      int
		}{
			{"voice", "8", "", 1},
			{"data512,data128", "128", "", 1},
			{"data384,data64", "", "384", 3},
			{"data512,data64,data128", "", "64", 1}, // the network first allocates for 512
		} {
			r := newRig(t)
			r.request(procedure + " bearer=" + c.offer)
			r.wantOutcome(procedure, "")
			wantText(t, c.offer+" in CALL PROCEEDING", r.sent("CC_CALL_PROCEEDING")[0].Text("rate"), c.proceeding)
			wantText(t, c.offer+" in CONNECT", r.sent("CC_CONNECT")[0].Text("rate"), c.connect)
			if r.codesInUse() != c.codes {
				t.Errorf("%s %s has %d codes, want %d", procedure, c.offer, r.codesInUse(), c.codes)
			}
		}
		r := newRig(t)
		r.request(procedure + " bearer=data512")
		r.wantOutcome(procedure, bearerNotImplemented.String())
		r.wantClean()
	}
}

func TestManualAnswer(t *testing.T) {
	for procedure, called := range map[string][2]string{"mtc": {"CCMS", mobileSide}, "moc": {"CC", networkSide}} {
		r := newRig(t)
		r.setVariable(called[0], "AUTO_ANSWER", "0")
		r.request(procedure)
		r.wantSent("CC_ALERTING", 1)
		r.wantSent("CC_CONNECT", 0)
		r.request("answer from=" + called[1])
		r.wantOutcome("answer", "")
		r.wantOutcome(procedure, "")
		r.request("answer from=" + called[1])
		r.wantOutcome("answer", noRingingCall)
		r.request("release")

		r.request(procedure)
		r.request("release cause=busy from=" + called[1])
		r.wantOutcome(procedure, userBusy.String())
		r.wantClean()

		r.request(procedure)
		r.wait(4 * time.Minute)
		r.wantOutcome(procedure, noAnswerFromUser.String())
		r.wantClean()
	}
}

func TestMulticall(t *testing.T) {
	r := newRig(t)
	r.request("mtc")
	r.request("moc")
	r.wantOutcome("moc", "only one call may be voice")
	r.once("CC_SETUP", set("service", "VOICE"))
	r.request("moc bearer=data64")
	r.wantOutcome("moc", userBusy.String())
	r.request("moc bearer=voice,data256")
	r.wantOutcome("moc", "")
	r.request("mtc bearer=data64")
	r.wantOutcome("mtc", "the mobile has two calls already")
	r.wantSent("PAGING", 1)
	r.wantSent("SIGNALING_CHANNEL_SETUP", 1)

	setups := r.sent("CC_SETUP")
	last := setups[len(setups)-1]
	if rbc := r.sent("ACCESS_RADIO_LINK_SETUP")[1].Uint("rbc_id"); rbc != last.Uint("call_reference")+last.Uint("connection_id") {
		t.Errorf("the RBC-id is %d, not CR + CONN_ID", rbc)
	}

	for _, step := range []struct {
		args, cause string
		codes       int
	}{
		{"type=separate", notPossible.String(), 3},
		{"type=integrate from=mobile", "", 1},
		{"type=integrate from=mobile", notPossible.String(), 1},
		{"type=separate", "", 3},
		{"codes=3 from=mobile", "", 4},
		{"codes=4", notPossible.String(), 4},
		{"rbc_id=2", "", 4},
	} {
		r.request("bearer " + step.args)
		r.wantOutcome("bearer", step.cause)
		r.wantSidesAgreed()
		if r.codesInUse() != step.codes {
			t.Errorf("%s: %d codes are in use, want %d", step.args, r.codesInUse(), step.codes)
		}
	}

	r.request("release call=1 from=mobile")
	wantText(t, "ACCH switching", r.sent("ACCESS_RADIO_LINK_RELEASE")[0].Text("acch_switching"), "68")
	if !strings.Contains(r.activeSet(), "RBC-id 68, ACCH") || strings.Contains(r.activeSet(), "RBC-id 2") {
		t.Errorf("the ACCH has not moved:\n%s", r.activeSet())
	}
	r.request("mtc")
	r.request("release call=1")
	if r.sent("ACCESS_RADIO_LINK_RELEASE")[1].Has("acch_switching") {
		t.Error("the ACCH moves, although its bearer stays")
	}
	r.request("release call=1")
	r.wantOutcome("release", noSuchCall)
	r.request("release call=2")
	r.wantClean()
	if w := r.warnings(); len(w) > 0 {
		t.Error(w[0])
	}
}

func TestFaultySetupIsRefusedWithItsCause(t *testing.T) {
	for length, want := range map[int]ccCause{3: mandatoryIEMissing, 9: invalidIEContents} {
		r := newRig(t)
		r.always("CC_SETUP", cut(length))
		r.request("mtc")
		r.wantOutcome("mtc", want.String())
		r.wantClean()
	}
}
