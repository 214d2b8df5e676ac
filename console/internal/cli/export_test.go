package cli

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/internal/onwire"
	"sigcon/internal/outfile"
	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/trace"
)

var everyChange = flag.Bool("every-change", false, "alter a field in each PDU that has it, not only in the first")

var exportedSessions = []struct{ stack, commands string }{
	{"gsm", `lu; ussd; sms to=10002 text="hi there"; detach`},
	{"gsm", "call to=10002; release; mtc; hangup"},
	{"gsm", "msgedit add @MM_MS AUTHENTICATION_RESPONSE SET:sres=00000000; lu; expect AUTHENTICATION_REJECT"},
	{"gsm", "load lu mobiles=2; repeat 2 { ussd }"},
	{"ss7", "prn; sai; ul; idp"},
	{"ss7", "on provideRoamingNumber reply absentSubscriber; prn; load sai mobiles=2"},
	{"wcdma", "lu; mtc; handover; release; moc; release"},
	{"wcdma", "imui_retrieval; wrong_auth; mm_reject; multicall; power_report; release; packet_dedicated"},
}

// mayDiffer are the fields whose values an export is not to check. The list is
// the test's own, so that a mark on any other field shows here.
var mayDiffer = strings.Fields(`
	rand autn cksn kc tmsi tmui authenticationQuintuplet
	ti nsd rp_mr tp_scts call_id port otid dtid invokeID invoke_id call_reference reference paging_id pid short_code
	callReferenceNumber timeAndTimezone`)

// change is one way in which the peer's answer may differ.
type change struct {
	rule string
	// field names what it alters, or is "".
	field string
	// excuse is why an export may pass all the same, or "".
	excuse string
}

func startShell(t *testing.T, stackName string, event func(*trace.Event)) *shell.Shell {
	t.Helper()
	def, err := shell.FindStack(stacks(), stackName)
	if err != nil {
		t.Fatal(err)
	}
	sh, err := shell.New(shell.Options{Stacks: stacks(), Stack: def, FrontEnd: shell.FrontEnd{Event: event}})
	if err == nil {
		err = sh.Start(t.Context(), false)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sh
}

// recordAndExport returns the script of a session, and each change to one of the peer's answers in it.
func recordAndExport(t *testing.T, stackName, commands string) (string, []change) {
	var sent []trace.Event
	sh := startShell(t, stackName, func(e *trace.Event) {
		if e.Kind == trace.PDU && e.Sent && !e.Vtask.Tester && e.Vtask.Layer3 {
			sent = append(sent, *e)
		}
	})
	path := filepath.Join(t.TempDir(), "s.jsonl")
	if err := sh.RunScript(t.Context(), "commands", commands); err != nil {
		t.Fatal(err)
	}
	if err := sh.Save(outfile.Policy{}, path); err != nil {
		t.Fatal(err)
	}
	var changes []change
	count := map[string]int{}
	for _, e := range sent {
		if onwire.IsTester(sh.Stack().Structure(), e.Vtask.PeerNode) {
			target := fmt.Sprintf("@%s %s", e.Vtask.Name, e.Name)
			count[target]++
			changes = append(changes, changesOf(fmt.Sprintf("%s NTH:%d", target, count[target]), e.Decode(sh.Defs()))...)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := sessions.Open(path, bytes.NewReader(text), codec.New())
	if err != nil {
		t.Fatal(err)
	}
	var script strings.Builder
	if err := sessions.WriteScript(&script, r, macros.Literal); err != nil || r.Remarks != nil {
		t.Fatal(err, r.Remarks)
	}
	return script.String(), changes
}

// changesOf drops a PDU, repeats it, and turns the last bit of each of its fields.
func changesOf(target string, pdu *codec.PDU) []change {
	changes := []change{{rule: target + " DROP"}, {rule: target + " TWICE"}}
	for _, f := range pdu.Walk() {
		isLeaf := len(slices.Collect(f.Fields())) == 0
		if !isLeaf || f.Bits() == 0 {
			continue
		}
		bit := f.Bit() + f.Bits() - 1
		if strings.HasPrefix(f.Text(), "0b") { // the last bits of a BIT STRING are no part of it
			bit -= bit % 8
		}
		c := change{rule: fmt.Sprintf("%s S:%d X:%02x ! %s", target, bit/8, 0x80>>(bit%8), f.Path()), field: pdu.Messages()[0] + " " + f.Path()}
		for level := range strings.SplitSeq(f.Path(), ".") {
			name, _, _ := strings.Cut(level, "[")
			if slices.Contains(mayDiffer, name) {
				c.excuse = "differs by nature"
			}
		}
		changes = append(changes, c)
	}
	return changes
}

// runExport runs a script against a peer with one more edit rule, and says whether that has fired.
func runExport(t *testing.T, stackName, script, rule string) (edited bool, err error) {
	sh := startShell(t, stackName, func(e *trace.Event) { edited = edited || e.Edit != nil && !e.Vtask.Tester })
	if rule != "" {
		head, rest, _ := strings.Cut(script, "\n\n")
		script = fmt.Sprintf("%s\nset strict off\nmsgedit add %s\nset strict on\n%s", head, rule, rest)
	}
	err = sh.Finish(sh.RunScript(t.Context(), "export", script))
	if closing := sh.Close(); closing != nil {
		t.Error(closing)
	}
	return edited, err
}

func TestAnExportFailsWhenOneAnswerDiffers(t *testing.T) {
	results, tried := map[string]int{}, map[string]bool{}
	for _, s := range exportedSessions {
		script, changes := recordAndExport(t, s.stack, s.commands)
		if _, err := runExport(t, s.stack, script, ""); err != nil || len(changes) == 0 {
			t.Fatalf("%s: against the same peer: %v, with %d changes\n%s", s.commands, err, len(changes), script)
		}
		for _, c := range changes {
			if !*everyChange && c.field != "" && tried[c.field] {
				continue
			}
			tried[c.field] = true
			edited, err := runExport(t, s.stack, script, c.rule)
			switch {
			case !edited, shell.ExitCode(err) > 1:
				t.Errorf("%s: %s has not been tried: %v", s.commands, c.rule, err)
			case err != nil:
				results[s.stack+": caught"]++
			case c.excuse == "":
				t.Errorf("%s: the export passes with %s", s.commands, c.rule)
			default:
				results[s.stack+": "+c.excuse]++
			}
		}
	}
	for _, result := range slices.Sorted(maps.Keys(results)) {
		t.Log(results[result], result)
	}
}
