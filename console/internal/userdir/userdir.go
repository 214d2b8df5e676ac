// Package userdir finds the per-user folders, and keeps the command history
// that the plain shell and the panes share.
package userdir

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/sirupsen/logrus"

	"sigcon/internal/outfile"
	"sigcon/internal/textfile"
)

// HistorySize is how many lines of history are kept.
const HistorySize = 1000

// Macros is the folder whose .mac files the console loads, or "" for a user with no home.
func Macros() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "sigcon", "macros")
}

// State returns the path of a file that sigcon keeps between runs, and makes its folder.
func State(name string) (string, error) {
	dir, err := os.Getenv("XDG_STATE_HOME"), error(nil)
	switch {
	case filepath.IsAbs(dir):
	case runtime.GOOS == "darwin" || runtime.GOOS == "windows":
		dir, err = os.UserConfigDir()
	default:
		dir, err = os.UserHomeDir()
		dir = filepath.Join(dir, ".local", "state")
	}
	if err != nil {
		return "", err
	}
	dir = filepath.Join(dir, "sigcon")
	return filepath.Join(dir, name), os.MkdirAll(dir, 0o700)
}

// History returns the latest lines typed, the oldest first. A history that
// cannot be kept is not worth stopping for, so problems only reach the diagnostics.
func History() []string {
	path, err := State("history")
	var text string
	if err == nil {
		text, err = textfile.Read(path)
	}
	if err != nil {
		logrus.WithError(err).Debug("no history")
		return nil
	}
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
	kept := lines[max(0, len(lines)-HistorySize):]
	if len(lines) > 2*HistorySize {
		err := outfile.Policy{Force: true}.WriteText(path, strings.Join(kept, "\n")+"\n")
		if err != nil {
			logrus.WithError(err).Info("the history is not trimmed")
		}
	}
	return kept
}

// AddHistory appends a line to the history.
func AddHistory(line string) {
	if err := appendLine(line); err != nil {
		logrus.WithError(err).Info("the history is not saved")
	}
}

func appendLine(line string) error {
	path, err := State("history")
	if err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	_, err = f.WriteString(line + "\n")
	return err
}
