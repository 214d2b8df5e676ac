// Package tui is the full-screen front end: a pane for each layer, the ladder,
// the inspector with its editor, and the command line.
//
// The screen never touches the Shell. A source, which is a live Shell or a
// session being read, fills a feed on its own goroutine, and the model empties
// that feed between frames.
package tui

import (
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/sirupsen/logrus"
	"golang.org/x/term"

	"sigcon/console/internal/userdir"
)

// batchTime is the least time between two batches of events.
const batchTime = 25 * time.Millisecond

// source is where events come from and command lines go. No method blocks for long.
type source interface {
	// run queues a line. A key's line is never taken as the answer to a question.
	run(line string, byKey bool)
	// complete reports false if a running command is in the way.
	complete(line string) (candidates []string, partial string, ok bool)
	// interrupt stops the running command and forgets the queued ones.
	interrupt()
}

func newProgram(m *model) *tea.Program { return tea.NewProgram(m, tea.WithoutSignalHandler()) }

// show runs the screen until the user leaves, and restores the terminal.
func show(m *model, program *tea.Program) error {
	m.prompt.history, m.prompt.save = userdir.History(), userdir.AddHistory
	if w, h, err := term.GetSize(int(os.Stdout.Fd())); err == nil { // so that the first frame is no blank
		m.size = rect{0, 0, w, h}
	}
	signals, over := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer signal.Stop(signals)
	defer close(over)
	go func() {
		for {
			select {
			case <-over:
				return
			case <-m.feed.filled:
				program.Send(fedMsg{})
				time.Sleep(batchTime)
			case s := <-signals:
				if m.source.interrupt(); s != os.Interrupt {
					program.Send(tea.QuitMsg{})
				}
			}
		}
	}()
	_, err := program.Run()
	if errors.Is(err, syscall.EIO) { // the terminal has hung up
		return nil
	}
	return err
}

// logFile appends diagnostics to the log, which it makes only when there are any.
type logFile struct{}

func (logFile) Write(p []byte) (int, error) {
	_ = appendToLog(p) // logrus would complain onto the screen
	return len(p), nil
}

func appendToLog(p []byte) error {
	path, err := userdir.State("sigcon.log")
	if err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(p)
	return errors.Join(err, f.Close())
}

func divertDiagnostics() (restore func()) {
	before := logrus.StandardLogger().Out
	logrus.SetOutput(logFile{})
	return func() { logrus.SetOutput(before) }
}
