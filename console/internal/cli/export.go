package cli

import (
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/internal/names"
	"sigcon/internal/outfile"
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
			if strings.EqualFold(filepath.Ext(outfile.Unpacked(args[1])), ".pcapng") {
				format = ".pcapng"
			}
			if names.Index(exportFormats, format) < 0 {
				return names.Unknown("format", format, exportFormats)
			}
			s, err := a.openSession(args[0])
			if err != nil {
				return err
			}
			defer s.close()
			if outfile.Same(args[0], args[1]) {
				return errors.New("SESSION and OUT are the same file")
			}
			return a.outputs(force, standardInput).Write(args[1], func(out *outfile.File) error {
				out.PackByName()
				return export(out, format, s, &flags)
			})
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace OUT if it exists")
	return cmd
}

func export(out io.Writer, format string, s *session, flags *viewFlags) error {
	switch format {
	case ".mac":
		return sessions.WriteScript(out, s.Reader, macros.Literal)
	case ".pcapng":
		return sessions.WriteCapture(out, s.Reader)
	}
	view, err := flags.view(s)
	if err != nil {
		return err
	}
	return exportLadder(out, format, s, view)
}
