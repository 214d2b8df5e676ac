//go:build unix

package tui_test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	uv "github.com/charmbracelet/ultraviolet"

	"sigcon/console/internal/termtest"
)

const (
	enter, tab, escape, up, right, left = termtest.Enter, termtest.Tab, termtest.Escape, termtest.Up, termtest.Right, termtest.Left
	pageUp, ctrlC, ctrlD, ctrlR, ctrlU  = termtest.PageUp, termtest.CtrlC, termtest.CtrlD, termtest.CtrlR, termtest.CtrlU
)

var large = termtest.Options{Width: 200, Height: 60}

// attached starts the GSM stack and updates a mobile's location.
func attached(t *testing.T, o termtest.Options, args ...string) *termtest.Terminal {
	t.Parallel()
	s := termtest.Start(t, o, append([]string{"--stack", "gsm"}, args...)...)
	s.Wait("type a command, or help", "PDUs will appear here", "`lu`")
	s.Type("lu", enter)
	s.Wait(" lu ms=1: success ", "─ LOCATION_UPDATING_ACCEPT ─", "!^C stops")
	return s
}

func TestLevelKeyRedrawsThePast(t *testing.T) {
	s := attached(t, termtest.Options{})
	s.Type("zoom MM; focus MM", enter)
	s.Wait("MM_MS.1  PEER-> : LOCATION_UPDATING_REQUEST", "!Ladder", "!lac = ", "0-7 level")
	s.Type("4g")
	s.Wait("MM  i4", "05 08 70 00 F1 10", "lac = 65534")
	s.Type("1")
	s.Wait("MM  i1", "!lac = ")
	s.Type("fidentity", enter)
	s.Wait("filter: identity", "IDENTITY_RESPONSE", "!AUTHENTICATION")
	s.Type("f", enter, "z", "l")
	s.Wait("Ladder", "!filter: ", "├ RR i1")
	s.Type(":hide RR", enter)
	s.Wait("!├ RR i1")
	s.Type(escape, "H?")
	s.Wait("Keys", "focus next")
	s.Type(escape)
	s.Wait("├ RR i1", "!focus next")
}

func TestInspectorLightsBitsAndComparesMarks(t *testing.T) {
	s := attached(t, large)
	s.Type(escape, "/updating_req", enter, "m:inspect lac", enter)
	s.Wait("Inspector  LOCATION_UPDATING_REQUEST", "lai.lac = 65534", "16 bits from bit 48", "6 1 1 1 1 1 1 1 1", "7 1 1 1 1 1 1 1 0")
	s.Until("the field's octets to light up", func() bool { return s.StyleOf("FF FE").Bg != nil && s.StyleOf("10 FF FE").Bg == nil })
	s.Type(":lu", enter)
	s.Wait(": lu ", "!^C stops")
	s.Type("focus ladder; scroll end; search previous; mark; inspect", enter)
	s.Wait("A → B", "lac  65534 → 1", "cksn  7 → 0")
}

func TestHoldEditSendAndSave(t *testing.T) {
	s := attached(t, termtest.Options{}, "--record", "s.jsonl")
	s.Type("hold MM LOCATION_UPDATING_REQUEST", enter)
	s.Wait("1 hold", "REC")
	s.Type("lu", enter)
	s.Wait("HELD", "clock stopped", "Tab edit the held PDU")
	s.Type(tab, "/lac", enter, enter, "70000")
	s.Wait("does not fit")
	s.Type(ctrlU, "258") // decoded before Enter
	s.Wait("lai.lac  1 → 258", "F1 10 01 02")
	s.Type(enter, "x", right, right, right, "3")
	s.Wait("lai.lac  1 → 259")
	s.Type(escape)
	s.Wait("lai.lac  1 → 258")
	s.Type("x", left, left, "f", enter) // the selection has followed the cursor to the next field
	s.Wait("lai.lac  1 → 498")
	s.Type("s")
	s.Wait("[edited]", "real clock", "save the change as a rule")
	s.Type("w")
	s.Wait("rule 1: @MM_MS LOCATION_UPDATING_REQUEST SET:", "1 edit rule", "!1 hold")
	s.Type(ctrlD)
	if code := s.Exit(); code != 0 {
		t.Errorf("exit code %d", code)
	}

	verify := termtest.Start(t, termtest.Options{Dir: s.Dir}, "replay", "--verify", "s.jsonl")
	if code := verify.Exit(); code != 0 {
		t.Errorf("the session does not repeat what the keys did:\n%s", verify.Screen())
	}
	replay := termtest.Start(t, termtest.Options{Dir: s.Dir, Width: 200, Height: 60}, "replay", "s.jsonl")
	replay.Wait("replay of s.jsonl", ": edit SET:lai.lac=258", ": edit S:7 R:1;f2", "events read")
	replay.Type("/edited", enter)
	replay.Wait("lai.lac  1 → 498")
	replay.Type(":set trace MM 2", enter, "system date", enter)
	replay.Wait("MM i2", "after:  05 08", `unknown command "system"`)
	replay.Type(escape, "q")
	if code := replay.Exit(); code != 0 {
		t.Errorf("exit code %d", code)
	}
}

func TestDropAHeldPDU(t *testing.T) {
	s := attached(t, large)
	s.Type("hold MM LOCATION_UPDATING_REQUEST once; lu", enter)
	s.Wait("LOCATION_UPDATING_REQUEST [held]")
	s.Type(tab, "d")
	s.Wait("LOCATION_UPDATING_REQUEST [dropped]", "T3210:20s")
	s.Until("the timer to run", func() bool { return strings.Contains(s.Screen(), "T3210:1") })
}

func TestKeysWorkWhileACommandWaits(t *testing.T) {
	s := attached(t, large)
	s.Type("wait 600s", enter)
	s.Wait("^C stops")
	s.Type("echo never", enter, "echo typed ahead", escape, "2")
	s.Wait(": echo typed ahead", "MM i2", "(2 queued)")
	s.Type(ctrlC)
	s.Wait("interrupted", "!^C stops")
	s.Type(":", enter)
	s.Wait("│ typed ahead", "MM i1", "!never")
}

func TestCompletionHistoryAndLongOutput(t *testing.T) {
	s := attached(t, termtest.Options{})
	s.Type("sho", tab, "st", tab)
	s.Wait(" states ", " status ", " : show stat")
	s.Type(tab, tab, enter)
	s.Wait("edit rules  none", "stack       gsm")
	s.Type("help", enter)
	s.Wait("The panes", "more above: PgUp")
	s.Type(strings.Repeat(pageUp, 30))
	s.Wait("\n : lu", "more below")
	s.Type(ctrlR, "STATU")
	s.Wait(`history "STATU": show status`)
	s.Type(ctrlC, "Exit", enter)
	s.Exit()

	again := termtest.Start(t, termtest.Options{Dir: s.Dir}, "--stack", "gsm")
	again.Wait("Ladder")
	again.Type(up, up)
	again.Wait(" : help")
}

func TestAParameterIsAskedFor(t *testing.T) {
	t.Parallel()
	s := termtest.Start(t, termtest.Options{})
	s.Wait("mtc sets up a call")
	s.Type("send to mmnws mgtMm_MSidFound", enter)
	s.Wait("^C abandon", "dstCEPid")
	s.Type(escape, "3") // a key's command is no answer
	s.Wait("waits for an answer", "MM i1")
	s.Wait("!^C stops")
	s.Type(":", ctrlC)
	s.Wait("Tab panes")
	s.Type("stack ss7; ul", enter)
	s.Wait("─ updateLocation-result ─", "TCAP i1")
}

func TestDiagnosticsGoToTheLog(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	state := filepath.Join(home, ".local", "state", "sigcon")
	if err := os.MkdirAll(filepath.Join(state, "history"), 0o777); err != nil { // so that no line can be saved
		t.Fatal(err)
	}
	s := termtest.Start(t, termtest.Options{Dir: home})
	s.Wait("Ladder")
	s.Type("log level info; echo ready", enter)
	s.Wait("\n ready")
	s.Type("Exit", enter)
	s.Exit()
	const problem = "the history is not saved"
	if log, _ := os.ReadFile(filepath.Join(state, "sigcon.log")); !strings.Contains(string(log), problem) || strings.Contains(s.Output(), problem) {
		t.Errorf("the log has %q", log)
	}
}

func TestAPeerOverALink(t *testing.T) {
	t.Parallel()
	network := termtest.Start(t, termtest.Options{}, "--role", "network", "--listen", "unix:air")
	network.Wait("air listening")
	mobile := termtest.Start(t, termtest.Options{Dir: network.Dir}, "--role", "mobile", "--connect", "unix:air")
	network.Wait("air up")
	network.Type("mtc", enter)
	network.Wait("CC_CONNECT_ACKNOWLEDGE", "mtc ms=1: success")
	for _, s := range []*termtest.Terminal{network, mobile} { // each draws both directions, once
		s.Until("both directions", func() bool {
			return strings.Count(s.Screen(), "─ CC_SETUP ─") == 1 && strings.Count(s.Screen(), "─ CC_ALERTING ─") == 1
		})
	}
	mobile.Type(ctrlD)
	network.Wait("air listening")
}

func TestMouse(t *testing.T) {
	s := attached(t, large)
	s.Mouse(0, "─ AUTHENTICATION_REQUEST ─")
	s.Wait("Inspector AUTHENTICATION_REQUEST")
	s.Mouse(0, "pd = 5")
	s.Wait("4 bits from bit 4")
	s.Mouse(0, "12 00")
	s.Wait("2 bits from bit 8")
	s.Mouse(0, "Output")
	s.Type("help", enter)
	s.Wait("more above")
	s.Mouse(64, "The panes")
	s.Wait("more below")
}

func TestAFreshStackGetsItsOwnPanes(t *testing.T) {
	s := attached(t, large)
	s.Type("Reinitialize; Clear; lu", enter)
	s.Wait("─ LOCATION_UPDATING_ACCEPT ─", "MM_MS.1 -> TMSI_REALLOCATION_COMPLETE", "!Type help")
	s.Type("stack wcdma; Clear; mtc", enter)
	s.Wait("MF_AC_INVOKE", "!BSSMAP", "!BTS")
}

func TestResizeToNothingAndBack(t *testing.T) {
	s := attached(t, termtest.Options{})
	for _, size := range [][2]int{{0, 0}, {1, 1}, {20, 3}} {
		s.Resize(size[0], size[1])
	}
	s.Type("echo tiny")
	s.Wait(": echo tiny")
	s.Resize(200, 60)
	s.Wait("Inspector CLEAR_COMPLETE", ": echo tiny")
}

func TestColours(t *testing.T) {
	brightness := func(s *termtest.Terminal) uint32 {
		if ink := s.StyleOf("gsm").Fg; ink != nil && s.StyleOf("gsm").Bg != nil {
			r, g, b, _ := ink.RGBA()
			return (r + g + b) / 3 >> 8
		}
		return 0
	}
	t.Run("dark", func(t *testing.T) {
		s := attached(t, termtest.Options{})
		s.Until("light ink", func() bool { return brightness(s) > 160 })
	})
	t.Run("light", func(t *testing.T) {
		s := attached(t, termtest.Options{Light: true})
		s.Until("dark ink", func() bool { return brightness(s) > 0 && brightness(s) < 120 })
	})
	t.Run("none", func(t *testing.T) {
		s := attached(t, termtest.Options{Env: []string{"NO_COLOR=1"}})
		s.Type(escape, up, up)
		s.Until("a selection that shows", func() bool { return s.StyleOf("─ CLEAR_COMMAND").Attrs&uv.AttrReverse != 0 })
		for _, text := range []string{"sigcon", "gsm", "─ CLEAR_COMMAND", "lu ms=1"} {
			if style := s.StyleOf(text); style.Fg != nil || style.Bg != nil {
				t.Errorf("%s has a colour", text)
			}
		}
	})
}

// The environment has no CI, which makes some libraries skip their queries.
func TestATerminalThatAnswersNothing(t *testing.T) {
	s := attached(t, termtest.Options{Mute: true})
	s.Type(ctrlD)
	s.Exit()
}

func TestSignalsRestoreTheTerminalAndKeepTheSession(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			s := attached(t, termtest.Options{}, "--record", "s.jsonl")
			s.Type("wait 600s", enter)
			s.Wait("^C stops")
			s.Signal(signal)
			s.Exit()
			if text, _ := os.ReadFile(filepath.Join(s.Dir, "s.jsonl")); !strings.Contains(string(text), `"interrupted":true`) {
				t.Errorf("the session does not end with the interrupted command:\n%s", text[max(len(text)-300, 0):])
			}
		})
	}
}

func TestEscapeSequencesStayText(t *testing.T) {
	s := attached(t, large)
	s.Type(`note "\x1b]0;owned\x07"`, enter, `echo "\x1b[2J"`, enter)
	s.Wait(`│ \x1b[2J`, ` \x1b]0;owned\x07 `, "Ladder")
	if strings.Contains(s.Output(), "\x1b]0;owned") {
		t.Error("the note reached the terminal")
	}
}
