package cli

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"sigcon/console/internal/plain"
	"sigcon/console/internal/shell"
	"sigcon/console/internal/userdir"
	"sigcon/internal/names"
)

func (a *app) consoleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sigcon",
		Short: "A signalling tester for the keyboard",
		Long: "sigcon is a signalling tester for the keyboard. With no command it opens the console:\n" +
			"panes on a terminal, and otherwise the plain shell. Type help there.",
		Example: "  sigcon\n  sigcon --trace 4 -c 'mtc; release'\n  sigcon --stack gsm --connect m3ua+tcp://127.0.0.1:2905",
		Args:    noSuchCommand,
	}
	var commands string
	var wantPlain bool
	cmd.Flags().StringVarP(&commands, "command", "c", "", "run `COMMANDS`, separated by \"; \", then exit")
	cmd.Flags().BoolVar(&wantPlain, "plain", false, "use the plain shell on a terminal")
	flags := a.addConsoleFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		batch := cmd.Flags().Changed("command")
		person := !batch && isTerminal(os.Stdin)
		options, err := flags.options(person)
		if err != nil {
			return err
		}
		if err := addUserMacros(&options); err != nil {
			return err
		}
		open := func(front shell.FrontEnd) (*shell.Shell, error) {
			options.FrontEnd = front
			return flags.open(options, "")
		}
		switch {
		case batch:
			return a.runCommands(open, commands)
		case !person:
			return plain.Pipe(open, os.Stdin, os.Stdout, os.Stderr)
		case wantPlain || !isTerminal(os.Stdout) || os.Getenv("TERM") == "dumb":
			return plain.Terminal(open)
		}
		return openPanes(open)
	}
	return cmd
}

func noSuchCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var known []string
	for _, sub := range cmd.Commands() {
		known = append(known, sub.Name())
	}
	return names.Unknown("command", args[0], known)
}

func addUserMacros(options *shell.Options) error {
	dir := userdir.Macros()
	entries, _ := os.ReadDir(dir) // most users have none
	var paths []string
	for _, entry := range entries {
		if isScript(entry) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	if len(entries) > 0 {
		options.Path = append(options.Path, dir)
	}
	var err error
	options.Macros, err = readFiles(paths)
	return err
}

// batchFrontEnd is for commands that nobody types.
func (a *app) batchFrontEnd() shell.FrontEnd {
	front := shell.FrontEnd{Out: a.out}
	if isTerminal(os.Stderr) {
		front.Progress = plain.Progress(os.Stderr)
	}
	return front
}

func (a *app) runCommands(open plain.Opener, commands string) error {
	sh, err := open(a.batchFrontEnd())
	if err != nil {
		return err
	}
	ctx, stop := shell.Interruptible()
	defer stop()
	if err = sh.Start(ctx, true); err == nil {
		err = sh.RunScript(ctx, "-c", commands)
	}
	return errors.Join(sh.Finish(err), sh.Close())
}
