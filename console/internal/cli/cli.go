// Package cli is sigcon's command line: its subcommands and their flags.
package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"sigcon/codec"
	"sigcon/console/internal/plain"
	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/outfile"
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
	a := &app{out: &checkedWriter{Writer: os.Stdout}}
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.out)
	err := root.Execute()
	if _, verdictOnly := errors.AsType[exitCode](err); a.out.err != nil && (err == nil || verdictOnly) {
		err = a.out.err
	}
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
	out       *checkedWriter
}

// checkedWriter keeps its first error, so that no command succeeds whose output was lost.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.err = cmp.Or(w.err, err)
	return n, err
}

const forceFlag = "give --force"

// outputs is the policy for the files of a command that has read these inputs.
func (a *app) outputs(force bool, inputs ...string) outfile.Policy {
	return outfile.Policy{Force: force, How: forceFlag, Inputs: slices.Concat(a.defsFiles, inputs)}
}

// standardInput names the file that standard input is redirected from, where the system can.
const standardInput = "/dev/stdin"

// isScript tells a .mac file from the hidden ones that editors and macOS put beside it.
func isScript(entry fs.DirEntry) bool {
	return !entry.IsDir() && !isHidden(entry) && strings.EqualFold(filepath.Ext(entry.Name()), ".mac")
}

func isHidden(entry fs.DirEntry) bool { return strings.HasPrefix(entry.Name(), ".") }

func (a *app) root() *cobra.Command {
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
