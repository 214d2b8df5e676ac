package wcdma

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

func (r *rig) statesOf(vtask string) string {
	var list []string
	for _, e := range r.events {
		if e.Kind == trace.State && e.Vtask.Name == vtask {
			list = append(list, e.Name)
		}
	}
	return strings.Join(list, " ")
}

func wantText(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func subscribers(text string) stack.File { return stack.File{Name: subscriberFile, Text: text} }

func TestStatesOfMMAndTAC(t *testing.T) {
	r := newRig(t)
	r.request("lu tmui=0xffffffff")
	wantText(t, "MM", r.statesOf("MMNWS"),
		"INITIATING RESOLVE_IMUI INITIATING AUTHENTICATE START_CIPHERING WAIT_TMUI TMUI_ASSIGNMENT ACTIVE IDLE")
	r.events = nil
	for _, step := range []string{"mtc", "release", "moc", "release"} {
		r.request(step)
	}
	wantText(t, "TAC", r.statesOf("NWTAC"),
		"LAC_CONNECTED AWAIT_PAGE_AUTH TA_CONNECTED IDLE LAC_CONNECTED AWAIT_TA_CONNECT TA_CONNECTED IDLE")
	r.wantSent("MF_TA_INVOKE", 0) // the TMUI of the location update serves both calls
}

// Each invoke and result is spoilt in turn: once, it is repeated; always, it
// is sent eleven times and everything is released.
func TestRejectAndTimeOutCauseTenRetransmissions(t *testing.T) {
	for _, op := range operations {
		for _, primitive := range []string{"INVOKE", "RESULT"} {
			name := "MF_" + string(op.name) + "_" + primitive
			reject := "MF_" + string(op.name) + "_REJECT"
			t.Run(name, func(t *testing.T) {
				spoil := set("component_length", "99")
				r := newRig(t)
				r.once(name, spoil)
				r.request("lu tmui=0xffffffff")
				r.wantSent(name, 2)
				r.wantSent(reject, 1)
				r.wantOutcome("lu", "")
				r.wantClean()

				r = newRig(t)
				r.always(name, spoil)
				r.request("lu tmui=0xffffffff")
				r.wantSent(name, 11)
				r.wantSent(reject, 11)
				r.wantOutcome("lu", rejectedTooOften.String())
				r.wantClean()

				r = newRig(t)
				r.once(name, drop)
				r.request("lu tmui=0xffffffff")
				r.wait(5 * time.Second)
				r.wantSent(name, 2)
				r.wantOutcome("lu", "")
				r.wantClean()
			})
		}
	}
}

func TestTimer5GivesUpAfterElevenSendings(t *testing.T) {
	r := newRig(t)
	r.always("MF_AC_INVOKE", drop)
	r.request("mtc")
	r.wait(21 * time.Second)
	r.wantSent("MF_AC_INVOKE", 11)
	r.wantSent("SDCCH_RELEASE", 0)
	r.wait(time.Minute)
	r.wantSent("MF_AC_INVOKE", 11)
	r.wantOutcome("mtc", noAnswer.String())
	r.wantClean()
}

func TestRejectNamesTheExpectedOperationWhenThePDUDoesNot(t *testing.T) {
	for _, name := range []string{"MF_AC_INVOKE", "MF_AC_RESULT", "MF_SC_INVOKE", "MF_SC_RESULT", "MF_TA_INVOKE", "MF_TA_RESULT"} {
		for _, length := range []int{0, 1, 3, 9} {
			r := newRig(t)
			r.once(name, cut(length))
			r.request("mtc")
			r.wantSent(name[:len("MF_AC_")]+"REJECT", 1)
			r.wantOutcome("mtc", "")
		}
	}
}

func TestReturnErrorReleasesAtOnce(t *testing.T) {
	for _, op := range operations {
		r := newRig(t)
		r.setVariable("MMMS", "ERROR_NEXT", string(op.name))
		r.setVariable("MMNWS", "ERROR_NEXT", string(op.name))
		r.request("lu tmui=0xffffffff")
		r.wantSent("MF_"+string(op.name)+"_INVOKE", 1)
		r.wantSent("MF_"+string(op.name)+"_ERROR", 1)
		r.wantOutcome("lu", applicationError.String())
		r.wantClean()
	}
	for _, sender := range []string{"MMNWS", "MMMS"} { // in any phase
		r := newRig(t)
		r.request("mtc")
		r.must(r.vtask(sender).Inject(0, stack.Injection{Message: "MF_AC_ERROR"}))
		r.run()
		r.wantClean()
	}
}

func TestSubscriberData(t *testing.T) {
	r := newRig(t, subscribers(`
mobile 1 imui=244051234567890 key=0f rand=0102
mobile 2 imui=244051234567891 key=0f sim_key=0e
mobile 3 imui=244051234567892 barred=yes
mobile 4 imui=244051234567893 ciphering=no power=2 rate=64`))
	r.request("lu ms=1")
	r.wantOutcome("lu", "")
	// The first digit is in the high half of the octet that has the type and the odd flag.
	if bcd := []byte{0x80, 8, 0x29, 0x44, 0x50, 0x21, 0x43, 0x65, 0x87, 0x09}; !bytes.Contains(r.sent("MF_TLR_INVOKE")[0].Octets(), bcd) {
		t.Errorf("% x lacks the IMUI % x", r.sent("MF_TLR_INVOKE")[0].Octets(), bcd)
	}
	wantText(t, "result", r.sent("MF_AC_RESULT")[0].Text("AC-result"), "0e0d")

	r.request("lu ms=2")
	r.wantOutcome("lu", authenticationFailed.String())
	r.request("packet_activate ms=3")
	r.wantOutcome("packet", userBarred.String())
	r.request("lu ms=3")
	r.wantSent("MF_TLR_ERROR", 1)
	r.wantOutcome("lu", userBarred.String())

	r.events = nil
	r.request("mtc ms=4 bearer=data128")
	r.wantSent("MF_SC_INVOKE", 0)
	wantText(t, "TC-info", r.sent("TAC_PAGE_RESP")[0].Text("power_class"), "2")
	r.wantOutcome("mtc", bearerNotImplemented.String())

	r.always("MF_TLR_INVOKE", set("imui", "999999999999999"))
	r.request("lu ms=1")
	r.wantOutcome("lu", unknownUser.String())
	r.wantClean()
}

func TestUnknownTMUIInACallIsResolvedAndReplaced(t *testing.T) {
	r := newRig(t)
	r.request("lu")
	r.once("TAC_TA_SETUP", set("tmui", "0x12345678"))
	r.request("moc")
	r.wantOutcome("moc", "")
	r.wantSent("MF_IR_RESULT", 1)
	r.wantSent("MF_TA_RESULT", 2)
}

// The tables in Go word the outcomes, those in the catalogue the traces.
func TestCausesAreThoseOfTheCatalogue(t *testing.T) {
	meaning := func(message string, value codec.Value) string {
		m, err := layer(t, layer3).Message(message, codec.NoDirection)
		if err != nil {
			t.Fatal(err)
		}
		octets, err := m.Encode(value)
		if err != nil {
			t.Fatal(err)
		}
		f, _ := layer(t, layer3).Decode(octets, codec.Downlink).Find("cause")
		return f.Meaning()
	}
	for c := range cause(len(causeTexts)) {
		wantText(t, strconv.Itoa(int(c)), meaning("SDCCH_RELEASE", c.value()), c.String())
	}
	for c := range slices.Values(ccCauses) {
		wantText(t, c.name, meaning("CC_RELEASE", codec.Text("cause", c.name)), c.code.String())
	}
}
