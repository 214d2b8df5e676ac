package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/macros"
	"sigcon/sessions"
)

var exportFormats = []string{".pcapng", ".txt", ".mmd", ".svg", ".mac"}

func (a *app) exportCommand() *cobra.Command {
	var flags viewFlags
	var force bool
	cmd := &cobra.Command{
		Use: "export SESSION OUT", Short: "Write a session as a capture (.pcapng), a ladder (.txt .mmd .svg) or a script (.mac)", Args: arguments(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			format := strings.ToLower(filepath.Ext(args[1]))
			if names.Index(exportFormats, format) < 0 {
				return names.Unknown("format", format, exportFormats)
			}
			s, err := a.openSession(args[0])
			if err != nil {
				return err
			}
			defer s.close()
			if sameFile(args[0], args[1]) {
				return errors.New("SESSION and OUT are the same file")
			}
			if err := shell.CheckNew(args[1], force, forceFlag); err != nil {
				return err
			}
			return writeWhole(args[1], func(out io.Writer) error { return export(out, format, s, &flags) })
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace OUT if it exists")
	return cmd
}

// writeWhole gives a file its name only once all of it is written, so that a
// failure leaves nothing behind and replaces nothing.
func writeWhole(path string, write func(io.Writer) error) error {
	draft := fmt.Sprintf("%s.%d.part", path, os.Getpid())
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() { // a link, a pipe or a device
		draft = path
	}
	out, err := os.Create(draft)
	if err != nil {
		return err
	}
	switch err := errors.Join(write(out), out.Close()); {
	case draft == path:
		return err
	case err != nil:
		return errors.Join(err, os.Remove(draft))
	}
	return os.Rename(draft, path)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func export(out io.Writer, format string, s *session, flags *viewFlags) error {
	switch format {
	case ".mac":
		return sessions.WriteScript(out, s.Reader, macros.Quote)
	case ".pcapng":
		return sessions.WriteCapture(out, s.Reader)
	}
	view, err := flags.view(s)
	if err != nil {
		return err
	}
	return exportLadder(out, format, s, view)
}
