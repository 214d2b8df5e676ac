//go:build unix

package plain_test

import (
	"testing"

	"sigcon/console/internal/cli"
	"sigcon/console/internal/termtest"
)

func TestMain(m *testing.M) { termtest.Main(m, cli.Main) }

func TestTypingAtThePlainShell(t *testing.T) {
	const enter = termtest.Enter
	s := termtest.Start(t, termtest.Options{Width: 100, Height: 100}, "--plain")
	// Keys typed before readline has the terminal would be echoed and edited by the kernel.
	prompt := func(text string) {
		t.Helper()
		s.Until("the prompt "+text, func() bool { return s.CursorLine() == text })
	}
	prompt(":")
	s.Wait("Type help")

	s.Type("show statu", termtest.Tab)
	prompt(": show status")
	s.Type(enter)
	s.Wait("edit rules  none")
	prompt(":")

	s.Type("send to mmnws mgtMm_MSidFound", enter)
	prompt("dstCEPid :")
	s.Type("one", enter)
	s.Wait("answer again")
	prompt("dstCEPid :")
	s.Type(termtest.CtrlC)
	prompt(":")

	s.Type("echo waiting; wait 60s; echo too late", enter)
	s.Wait("\nwaiting")
	s.Type(termtest.CtrlC)
	s.Wait("interrupted", "!\ntoo late")
	prompt(":")

	s.Type(termtest.Up)
	prompt(": echo waiting; wait 60s; echo too late")
	s.Type(termtest.CtrlU, termtest.CtrlR, "STATU")
	s.Wait("bck-i-search: STATU")
	prompt(": show status")
	s.Type(enter)
	prompt(":")
	s.Type(termtest.CtrlD)
	if code := s.Exit(); code != 0 {
		t.Errorf("exit code %d", code)
	}

	panes := termtest.Start(t, termtest.Options{Dir: s.Dir})
	panes.Wait("Ladder")
	panes.Type(termtest.Up, termtest.Up)
	panes.Wait(" : echo waiting; wait 60s") // the history is shared
}
