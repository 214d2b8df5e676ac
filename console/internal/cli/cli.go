// Package cli is sigcon's command line: its subcommands and their flags.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"sigcon/codec"
	"sigcon/console/internal/plain"
	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/textfile"
	"sigcon/sessions"
)

// exitCode ends the program with a code, after the reason has been printed.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// failed is a verdict: an expectation that was not met, or a PDU with faults.
const failed exitCode = 1

// Main runs the command line and returns the exit code.
func Main(args []string) int {
	logrus.SetLevel(logrus.WarnLevel)
	root := newRoot()
	root.SetArgs(args)
	err := root.Execute()
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	if _, reported := errors.AsType[plain.Reported](err); err != nil && !reported && !errors.Is(err, shell.ErrExit) {
		fmt.Fprintf(os.Stderr, "sigcon: %s\n", escape.Lines(err.Error()))
	}
	return shell.ExitCode(err)
}

// app holds the flags that every command has.
type app struct {
	defsFiles []string
}

func newRoot() *cobra.Command {
	a := &app{}
	root := a.consoleCommand()
	root.Version = version()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetVersionTemplate("sigcon {{.Version}}\n")
	root.SetFlagErrorFunc(suggestFlag)
	root.PersistentFlags().StringArrayVar(&a.defsFiles, "defs", nil, "add or override messages from an MDF, ASN.1 or operation definition `FILE`; may be repeated")
	root.AddCommand(a.runCommand(), a.decodeCommand(), a.encodeCommand(), a.editCommand(),
		a.replayCommand(), a.diffCommand(), a.exportCommand(), a.initCommand())
	root.AddCommand(a.templateCommands()...)
	return root
}

func readFiles(paths []string) ([]sessions.File, error) {
	var files []sessions.File
	for _, path := range paths {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		files = append(files, sessions.File{Name: path, Text: text})
	}
	return files, nil
}

// defs returns the built-in descriptions with those of --defs.
func (a *app) defs() (*codec.Defs, error) {
	files, err := readDefs(a.defsFiles)
	if err != nil {
		return nil, err
	}
	defs := codec.New()
	for _, f := range files {
		if err := defs.Load(f.Name, f.Text); err != nil {
			return nil, err
		}
	}
	return defs, nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// interruptible is a context that Ctrl-C or a signal to end cancels.
func interruptible() (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		if _, ok := <-signals; ok {
			cancel(shell.ErrInterrupted)
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

// openInput opens a file, or for "-" standard input.
func openInput(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	return os.Open(path)
}

func remark(remarks []string) {
	for _, text := range remarks {
		fmt.Fprintln(os.Stderr, escape.Lines(text))
	}
}
