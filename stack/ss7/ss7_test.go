package ss7

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

const (
	prn     = ">BEGIN provideRoamingNumber"
	prnDone = prn + ", <END provideRoamingNumber-result"
	manual  = "on provideRoamingNumber ignore; begin prn; "
)

func TestDialogues(t *testing.T) {
	for _, c := range []struct{ script, sent, outcome, fields string }{
		{"begin prn", prnDone, "success", "dtid=00000001 dialogueResponse.result=accepted invokeID=1"},
		{"begin idp", ">BEGIN initialDP, <END connect", "success", "destinationRoutingAddress"},
		{"begin ul", ">BEGIN updateLocation, <CONTINUE insertSubscriberData, >CONTINUE insertSubscriberData-result, <END updateLocation-result", "success", "hlr-Number"},
		{"begin sai", ">BEGIN sendAuthenticationInfo, <END sendAuthenticationInfo-result", "success", "autn"},
		{"begin prn ac=roamingNumberEnquiryContext-v2", prnDone, "success", "application-context-name=0.4.0.0.1.0.3.2"},
		{"begin prn ac=none", prnDone, "success", ""},
		{"begin prn prn invokeID=-7", prn + " provideRoamingNumber, <END provideRoamingNumber-result provideRoamingNumber-result", "success", "returnResultLast[1].invokeID=-7"},
		{"on 4 reply provideRoamingNumber-result roamingNumber=@calling.digits vmsc-Address=@msc-Number; on provideRoamingNumber off; begin prn calling.digits=4455 msc-Number=123", prnDone, "success", "roamingNumber=4455 vmsc-Address=123"},
		{"on insertSubscriberData-result reply updateLocation-result hlr-Number=@vlr-Number; begin ul vlr-Number=77", "", "success", "hlr-Number=77"},
		{"on * reply systemFailure; begin purgeMS", ">BEGIN purgeMS, <END systemFailure", "error: systemFailure", "invokeID=1"},
		{"on initialDP reply requestReportBCSMEvent continue in=continue; begin idp; continue eventReportBCSM; end releaseCall node=peer", ">BEGIN initialDP, <CONTINUE requestReportBCSMEvent continue, >CONTINUE eventReportBCSM, <END releaseCall", "success", "invokeID=3"},
		{"on sendAuthenticationInfo reply sai_result node=tester; begin sai node=peer", "<BEGIN sendAuthenticationInfo, >END sendAuthenticationInfo-result", "success", ""},
		{manual + "end absentSubscriber node=peer", prn + ", <END absentSubscriber", "error: absentSubscriber", ""},
		{manual + "continue node=peer; abort", prn + ", <CONTINUE, >ABORT", "aborted here", "abort-source=0 dtid=80000001"},
		{manual + "abort node=peer", prn + ", <ABORT", "aborted by the user", "dialogueAbort"},
		{manual + "abort node=peer cause=resourceLimitation", prn + ", <ABORT", "aborted: resourceLimitation", "p-abortCause=4"},
		{manual + "abort node=peer ac=0.4.0.0.1.0.3.2", prn + ", <ABORT", "refused: application-context-name-not-supported", "result=1"},
		{manual + "end prearranged node=peer; end", prn, "no result", ""},
		{"on provideRoamingNumber reply; begin prn", prn + ", <END", "no result", ""},
		{"on initialDP reply; begin idp", ">BEGIN initialDP, <END", "success", ""},
		{"on initiateCallAttempt reply; begin initiateCallAttempt ac=CAP-v2-gsmSSF-to-gsmSCF-AC", "", "no result", ""},
		{"on eventReportGPRS reply; begin eventReportGPRS", "", "no result", ""},
		{"on cancelLocation reply returnResultLast; begin cancelLocation", "", "success", ""},
		{"on reset reply; TC a106020101020125", ">BEGIN reset, <END", "success", ""},
		{"on reset reply; TCAP 620d480107 6c08a106020101020125", ">BEGIN reset, <END", "success", "dtid=07"},
	} {
		t.Run(c.script, func(t *testing.T) {
			r := newRig(t)
			if r.do(c.script); c.sent == "" {
				r.sent = nil
			}
			r.want(c.sent, c.outcome)
			r.wantFields(c.fields)
			if r.wantClean(); r.warnings != nil {
				t.Errorf("warnings: %q", r.warnings)
			}
		})
	}
}

type change = func(*codec.PDU) ([]byte, error)

func setting(path, text string) change {
	return func(p *codec.PDU) ([]byte, error) { return p.Set(codec.Text(path, text)) }
}

func deleting(path string) change {
	return func(p *codec.PDU) ([]byte, error) { return p.Delete(path) }
}

func replacing(text string) change {
	return func(*codec.PDU) ([]byte, error) { return hex.DecodeString(strings.ReplaceAll(text, " ", "")) }
}

func dropping(*codec.PDU) ([]byte, error) { return nil, nil }

// The reactions are those of Q.774, tables 5 and 7.
func TestBadInput(t *testing.T) {
	for _, c := range []struct {
		name, vtask           string
		change                change
		last, outcome, fields string
	}{
		{"missing parameter", "TC", deleting("imsi"), "<END", "rejected: mistypedParameter", "invokeProblem=2 invokeID=1"},
		{"parameter of another type", "TC", replacing("a109 020101 020104 020100"), "<END", "rejected: mistypedParameter", "invokeProblem=2"},
		{"parameter of version 2", "TC", deleting("msc-Number"), "<END", "rejected: mistypedParameter", ""},
		{"result of version 2", "TC_PEER", replacing("a20c 020101 3007 020104 04029121"), "<END provideRoamingNumber-result", "bad component: mistypedParameter", ""},
		{"unknown operation", "TC", replacing("a106 020101 02017f"), "<END", "rejected: unrecognizedOperation", "invokeProblem=1"},
		{"unknown linked ID", "TC", setting("linkedID", "9"), "<END", "rejected: unrecognizedLinkedID", ""},
		{"no operation code", "TC", replacing("a103 020101"), "<END", "rejected: mistypedComponent", "generalProblem=1 invokeID=1"},
		{"no invoke ID", "TC", replacing("a100"), "<END", "rejected: mistypedComponent", "not-derivable"},
		{"component too short", "TC", replacing("a120 020101 020104"), "<END", "rejected: badlyStructuredComponent", "generalProblem=2"},
		{"unknown component", "TC", replacing("a503 020101"), "<END", "rejected: unrecognizedComponent", "generalProblem=0 not-derivable"},
		{"result of nothing", "TC", replacing("a203 020101"), "<END", "rejected: unrecognizedInvokeID", "returnResultProblem=0"},
		{"error of nothing", "TC", replacing("a306 020101 020101"), "<END", "rejected: unrecognizedInvokeID", "returnErrorProblem=0"},
		{"invoke ID twice", "TC", func(p *codec.PDU) ([]byte, error) { return p.Duplicate("invoke") }, "<END provideRoamingNumber-result", "rejected: duplicateInvokeID", ""},
		{"bad result", "TC_PEER", deleting("roamingNumber"), "<END provideRoamingNumber-result", "bad component: mistypedParameter", ""},
		{"result for another invoke", "TC_PEER", setting("invokeID", "2"), "<END provideRoamingNumber-result", "bad component: unrecognizedInvokeID", ""},
		{"lost invoke", "TC", dropping, "", "no answer", ""},
		{"lost answer", "TC_PEER", dropping, prn, "no answer", ""},

		{"unknown message", "TCAP", replacing("6306 480400000001"), "<ABORT", "aborted: unrecognizedMessageType", ""},
		{"length too long", "TCAP", replacing("6220 480400000001"), "<ABORT", "aborted: badlyFormattedTransactionPortion", ""},
		{"empty component portion", "TCAP", replacing("6208 480400000001 6c00"), "<ABORT", "aborted: incorrectTransactionPortion", ""},
		{"no ID to answer to", "TCAP", deleting("otid"), prn, "no answer", ""},
		{"CONTINUE of nothing", "TCAP", replacing("650c 480400000001 490400000009"), "<ABORT", "aborted: unrecognizedTransactionID", ""},
		{"bad END", "TCAP_PEER", replacing("6420 490400000001"), "<END", "bad message: badlyFormattedTransactionPortion", ""},
		{"bad CONTINUE", "TCAP_PEER", replacing("650e 480400000007 490400000001 0500"), ">ABORT", "bad message: incorrectTransactionPortion", "dtid=00000007"},
		{"no context", "TCAP", deleting("application-context-name"), "<ABORT", "aborted by the dialogue service provider", "abort-source=1"},
		{"another version", "TCAP", setting("protocol-version", "0b01"), "<ABORT", "refused: no-common-dialogue-portion", ""},
		{"no dialogue response", "TCAP_PEER", deleting("dialoguePortion"), "<END provideRoamingNumber-result", "a missing dialogue response", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t)
			r.spoil(c.vtask, c.change)
			r.do("begin prn")
			r.wait(time.Minute)
			r.sent = r.sent[max(len(r.sent)-1, 0):]
			if r.want(c.last, c.outcome); c.fields != "" {
				r.wantFields(c.fields)
			}
			r.wait(10 * time.Minute)
			r.wantClean()
		})
	}
}

func TestInvokeTimers(t *testing.T) {
	r := newRig(t)
	r.do(manual + "continue node=peer")
	r.wait(20 * time.Second)
	r.do("continue prn; continue provideRoamingNumber-result node=peer")
	r.wait(29 * time.Second)
	r.want(prn+", <CONTINUE, >CONTINUE provideRoamingNumber, <CONTINUE provideRoamingNumber-result", "")
	r.wait(time.Second)
	r.want(">ABORT", "no answer")

	r.do("on initialDP reply continue in=continue; begin idp")
	r.wait(5 * time.Minute)
	r.want(">BEGIN initialDP, <CONTINUE continue", "")
	r.wait(5 * time.Minute)
	r.want("<ABORT", "aborted: resourceLimitation")
	r.wantClean()
}

func TestUndeliveredBeginFails(t *testing.T) {
	r := newRig(t, stack.Setting{Name: "peer-ssn", Value: "9"})
	r.do("begin prn called.ssn=7 message_handling=return")
	r.want(prn, "not delivered: unequipped user")
	r.wantClean()
}

func TestLostLinkEndsDialogues(t *testing.T) {
	r := newRig(t)
	r.do(manual)
	v, err := r.Vtask("M3UA")
	r.check(err)
	r.check(v.Post("asp_down_req", 0, nil, nil))
	r.do("; begin prn")
	r.want(prn+", "+prn, "link lost, not delivered: link lost")
	r.wantClean()
}

func TestWrongCommands(t *testing.T) {
	for line, want := range map[string]string{
		"begin pnr":                                 "prn",
		"begin prn imis=1":                          "imsi",
		"begin prn imsi=x":                          "prn: ",
		"begin prn ac=nonsense":                     "ac=nonsense",
		"begin prn called.snn=1":                    "ssn",
		"begin prn node=hlr":                        "tester",
		"begin imsi=1 sendIMSI":                     "after its template",
		"continue":                                  "no open dialogue",
		"end dialogue=4":                            "no dialogue 4",
		"end called.ssn=6":                          "only begin",
		"on provideRomingNumber ignore":             "provideRoamingNumber",
		"on purgeMS reply prn_reslt":                "prn_reslt",
		"on purgeMS reply purgeMS imsi=@x in=begin": "continue",
		"on purgeMS reply purgeMS in=abort":         "no components",
		"on purgeMS off":                            "no responder",
	} {
		if err := newRig(t).try(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

// FuzzEditedPDU changes the nth PDU, at whatever layer, of a location update.
func FuzzEditedPDU(f *testing.F) {
	for n := range uint8(16) {
		f.Add(n, n*3, []byte{n * 37}, n%3 == 0)
	}
	f.Fuzz(func(t *testing.T, n, at uint8, patch []byte, cut bool) {
		r := newRig(t)
		r.edit = func(out stack.Outgoing) *stack.Change {
			if n--; n != 255 {
				return nil
			}
			from := min(int(at), len(out.Octets))
			octets := slices.Concat(out.Octets[:from], patch)
			if !cut {
				octets = append(octets, out.Octets[min(len(octets), len(out.Octets)):]...)
			}
			return &stack.Change{Rules: []string{"fuzz"}, Octets: octets}
		}
		r.do("begin ul")
		r.wait(time.Hour)
		if len(r.outcomes) == 0 {
			t.Errorf("the dialogue has no outcome: %q", r.sent)
		}
		for _, v := range r.Vtasks() {
			if v.ConnectionCount() > 0 && v.Info().Layer != "SCCP" {
				t.Errorf("%s keeps a connection", v.Info().Name)
			}
		}
	})
}

func FuzzCommands(f *testing.F) {
	f.Add("on * reply purgeMS imsi=@imsi in=continue; begin prn sai ac=0.4 dpc=2; continue invoke opcode=1; end prearranged")
	f.Add("TCAP 6206480101 6c01a1; TC a203020101; abort cause=1 node=peer; on 4 ignore; on")
	f.Fuzz(func(t *testing.T, script string) {
		r := newRig(t)
		for line := range strings.SplitSeq(script, ";") {
			if r.try(line) == nil && r.Run(t.Context()) != nil {
				return // responders may answer each other for ever, which the kernel ends
			}
		}
	})
}

func BenchmarkRoamingNumber(b *testing.B) {
	done := 0
	s, err := stack.New(Definition, stack.Config{Trace: func(e *trace.Event) {
		if e.Kind == trace.Outcome && e.Result.Cause == "" {
			done++
		}
	}})
	r := &rig{Stack: s, t: b}
	r.check(err)
	for r.wait(0); b.Loop(); {
		r.do("begin prn")
	}
	if done != b.N {
		b.Errorf("%d of %d succeeded", done, b.N)
	}
}
