//go:build unix

// Package termtest runs sigcon on a pseudo-terminal with an emulator behind it,
// for tests that type and look at the screen.
package termtest

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"golang.org/x/term"
)

// Keys as a terminal sends them. Escape is in the form that cannot be taken
// for the start of another key.
const (
	Enter  = "\r"
	Tab    = "\t"
	Escape = "\x1b[27u"
	Up     = "\x1b[A"
	Right  = "\x1b[C"
	Left   = "\x1b[D"
	PageUp = "\x1b[5~"
	CtrlC  = "\x03"
	CtrlD  = "\x04"
	CtrlR  = "\x12"
	CtrlU  = "\x15"
)

const (
	asProgram = "SIGCON_TERMTEST"
	// patience is long, as it only runs out in a test that fails.
	patience = 30 * time.Second
)

// Main is a TestMain that lets the test binary stand in for sigcon.
func Main(m *testing.M, sigcon func(args []string) int) {
	if os.Getenv(asProgram) != "" {
		os.Exit(sigcon(os.Args[1:]))
	}
	os.Exit(m.Run())
}

// Options describe the terminal. The zero value is a dark one of 80x24.
type Options struct {
	Width, Height int
	Light         bool
	// Mute answers no query.
	Mute bool
	Env  []string
	// Dir is the working directory and the user's home; a fresh one if empty.
	Dir string
}

// Terminal is a running sigcon and its screen.
type Terminal struct {
	Dir string

	t         testing.TB
	cmd       *exec.Cmd
	pty, tty  *os.File
	modes     term.State
	exited    chan struct{}
	mu        sync.Mutex
	emulator  *vt.Emulator
	output    bytes.Buffer
	ink, back color.Color
}

// Start runs sigcon with arguments, and ends it with the test.
func Start(t testing.TB, o Options, args ...string) *Terminal {
	t.Helper()
	if o.Width == 0 {
		o.Width, o.Height = 80, 24
	}
	if o.Dir == "" {
		o.Dir = t.TempDir()
	}
	s := &Terminal{Dir: o.Dir, t: t, exited: make(chan struct{}), emulator: vt.NewEmulator(o.Width, o.Height)}
	s.ink, s.back = color.RGBA{0xdc, 0xe1, 0xeb, 0xff}, color.RGBA{0x16, 0x19, 0x22, 0xff}
	if o.Light {
		s.ink, s.back = color.RGBA{0x1f, 0x24, 0x30, 0xff}, color.White
	}
	s.emulator.SetDefaultBackgroundColor(s.back)
	s.emulator.SetBackgroundColor(s.back)
	var err error
	if s.pty, s.tty, err = pty.Open(); err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	s.Resize(o.Width, o.Height)
	s.modes = s.currentModes()

	self, err := os.Executable()
	s.check(err)
	s.cmd = exec.Command(self, args...)
	s.cmd.Dir = o.Dir
	s.cmd.Env = append([]string{
		asProgram + "=1", "TERM=xterm-256color", "COLORTERM=truecolor", "LANG=C.UTF-8", "HOME=" + o.Dir, "PATH=" + os.Getenv("PATH"),
	}, o.Env...)
	s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr, s.cmd.SysProcAttr = s.tty, s.tty, s.tty, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	s.check(s.cmd.Start())
	go func() {
		_ = s.cmd.Wait() // Exit reads the code
		close(s.exited)
	}()
	answers := io.Writer(s.pty)
	if o.Mute {
		answers = io.Discard
	}
	go func() { _, _ = io.Copy(answers, s.emulator) }()
	go func() { _, _ = io.Copy(screen{s}, s.pty) }()
	t.Cleanup(func() {
		_ = s.cmd.Process.Kill()
		<-s.exited
		_, _ = s.tty.Close(), s.pty.Close()
	})
	return s
}

type screen struct{ *Terminal }

func (s screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.output.Write(p)
	return s.emulator.Write(p)
}

func (s *Terminal) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *Terminal) currentModes() term.State {
	state, err := term.GetState(int(s.pty.Fd()))
	s.check(err)
	return *state
}

// Type sends keys.
func (s *Terminal) Type(keys ...string) {
	s.t.Helper()
	_, err := s.pty.WriteString(strings.Join(keys, ""))
	s.check(err)
}

// Mouse sends a button's press and release where a text is: 0 is the left one, 64 the wheel turned up.
func (s *Terminal) Mouse(button int, text string) {
	s.t.Helper()
	s.Wait(text)
	x, y, _ := s.find(text)
	s.Type(fmt.Sprintf("\x1b[<%d;%d;%dM\x1b[<%[1]d;%d;%dm", button, x+1, y+1))
}

// Resize changes the window's size.
func (s *Terminal) Resize(width, height int) {
	s.t.Helper()
	s.mu.Lock()
	s.emulator.Resize(max(width, 1), max(height, 1))
	s.mu.Unlock()
	s.check(pty.Setsize(s.pty, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)}))
}

// Signal sends sigcon a signal.
func (s *Terminal) Signal(signal os.Signal) { s.check(s.cmd.Process.Signal(signal)) }

// Screen is the text on the screen.
func (s *Terminal) Screen() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.emulator.String()
}

// CursorLine is the text of the row that the cursor is in.
func (s *Terminal) CursorLine() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines := strings.Split(s.emulator.String()+strings.Repeat("\n", s.emulator.Height()), "\n")
	return strings.TrimRight(lines[s.emulator.CursorPosition().Y], " ")
}

// Output is all that sigcon has written.
func (s *Terminal) Output() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.output.String()
}

func (s *Terminal) find(text string) (x, y int, ok bool) {
	for y, line := range strings.Split(s.Screen(), "\n") {
		if before, _, ok := strings.Cut(line, text); ok {
			return len([]rune(before)), y, true
		}
	}
	return 0, 0, false
}

// StyleOf is the style in which a text starts, or the zero Style if it is not on the screen.
func (s *Terminal) StyleOf(text string) uv.Style {
	x, y, ok := s.find(text)
	s.mu.Lock()
	defer s.mu.Unlock()
	if cell := s.emulator.CellAt(x, y); ok && cell != nil {
		return cell.Style
	}
	return uv.Style{}
}

// Until waits for a condition.
func (s *Terminal) Until(what string, holds func() bool) {
	s.t.Helper()
	for start := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > patience {
			s.t.Fatalf("waited in vain for %s. The screen:\n%s", what, s.Screen())
		}
	}
}

// Wait waits until the screen shows all of the texts, and none of those that start with "!".
func (s *Terminal) Wait(texts ...string) {
	s.t.Helper()
	s.Until(fmt.Sprintf("%q", texts), func() bool {
		screen := s.Screen()
		for _, text := range texts {
			if text, absent := strings.CutPrefix(text, "!"); strings.Contains(screen, text) == absent {
				return false
			}
		}
		return true
	})
}

// Exit waits for sigcon to end, checks that it has restored the terminal, and returns its exit code.
func (s *Terminal) Exit() int {
	s.t.Helper()
	s.Until("the end, on the normal screen and with a cursor", func() bool {
		select {
		case <-s.exited:
		default:
			return false
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		text := s.output.String()
		mouseOff := strings.LastIndex(text, "\x1b[?1002l") >= strings.LastIndex(text, "\x1b[?1002h")
		return !s.emulator.IsAltScreen() && !s.emulator.CursorHidden() && mouseOff
	})
	if s.currentModes() != s.modes {
		s.t.Error("the terminal's modes are not restored")
	}
	return s.cmd.ProcessState.ExitCode()
}
