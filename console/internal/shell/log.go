package shell

import (
	"github.com/sirupsen/logrus"

	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/internal/outfile"
)

var logLevels = []string{"error", "warning", "info", "debug"}

func logCommands() []Command {
	return []Command{{
		Name: "log", Usage: "[FILE]", Help: "Append a transcript of commands, output and trace to a file. Alone, say what is logged.",
		Example: "log today.txt", Aside: true, Outside: true, FreeText: true, Run: startTranscript, Complete: completeFile,
	}, {
		Name: "log off", Help: "End the transcript.", Example: "log off", Aside: true, Run: endTranscript,
	}, {
		Name: "log stop", Help: "The same as `log off`.", Example: "log stop", Aside: true, Run: endTranscript,
	}, {
		Name: "log level", Usage: "error|warning|info|debug",
		Help:    "Set the level of sigcon's own diagnostics. They go to standard error, or in the panes to a file beside the history.",
		Example: "log level debug", Aside: true, Run: setLogLevel, Complete: offer(logLevels...),
	}}
}

func startTranscript(c *Call) error {
	switch len(c.Args) {
	case 0:
		name := "none"
		if c.transcript != nil {
			name = c.transcript.Name()
		}
		c.Printf("transcript: %s\ndiagnostics: %s\n", name, logrus.GetLevel())
		return nil
	case 1:
		f, err := outfile.Policy{Inputs: c.inputs()}.Append(c.Args[0])
		if err == nil {
			c.closeTranscript()
			c.transcript = f
		}
		return err
	}
	return ErrUsage
}

func endTranscript(c *Call) error {
	c.closeTranscript()
	return nil
}

func setLogLevel(c *Call) error {
	if len(c.Args) != 1 {
		return ErrUsage
	}
	i, err := names.Pick("level", c.Args[0], logLevels)
	if err == nil {
		logrus.SetLevel(logrus.ErrorLevel + logrus.Level(i))
	}
	return err
}

func (sh *Shell) transcribe(text []byte) {
	if sh.transcript == nil {
		return
	}
	if _, err := sh.transcript.WriteString(escape.Lines(string(text))); err != nil {
		sh.closeTranscript()
		sh.Printf("the transcript has stopped: %v\n", err)
	}
}

func (sh *Shell) closeTranscript() {
	if sh.transcript != nil {
		_ = sh.transcript.Close() // every write was checked
		sh.transcript = nil
	}
}
