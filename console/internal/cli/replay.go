package cli

import (
	"bufio"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/sessions"
	"sigcon/trace"
)

// session is an open session or capture.
type session struct {
	*sessions.Reader
	defs *codec.Defs
	file io.Closer
}

func (a *app) openSession(path string) (*session, error) {
	defs, err := a.defs()
	if err != nil {
		return nil, err
	}
	file, err := openInput(path)
	if err != nil {
		return nil, err
	}
	reader, err := sessions.Open(path, file, defs)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &session{reader, defs, file}, nil
}

// close tells the user what could not be read.
func (s *session) close() {
	remark(s.Remarks)
	_ = s.file.Close() // it was only read
}

// eachEvent visits the recorded events, which leaves out set-up commands.
func (s *session) eachEvent(visit func(*trace.Event) error) error {
	return s.Each(func(entry sessions.Entry) error {
		if entry.Event == nil || entry.Setup {
			return nil
		}
		return visit(entry.Event)
	})
}

// viewFlags pick what is shown of a session.
type viewFlags struct {
	level, side string
	layers      []string
}

func (f *viewFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.side, "side", "tester", "whose vtasks: `tester|peer|both`")
	cmd.Flags().StringSliceVar(&f.layers, "layers", nil, "which `LAYERS`: l3, all, or names with commas (default l3)")
	f.level = "1"
}

func (f *viewFlags) view(s *session) (view trace.View, err error) {
	level, err := trace.ParseLevel(f.level)
	if err != nil {
		return view, err
	}
	view.SetAll(level)
	if view.Side, err = trace.ParseSide(f.side); err != nil {
		return view, err
	}
	structure := s.Header.Structure
	if s.Header.Version == 0 { // a capture's layers are not known yet
		structure = sessions.CaptureLayers(s.defs)
	}
	view.Layers, err = shell.ParseLayers(structure, f.layers)
	return view, err
}

func (a *app) replayCommand() *cobra.Command {
	var flags viewFlags
	var v verifier
	var verify, wantPlain bool
	cmd := &cobra.Command{
		Use: "replay SESSION", Short: "Show a session or a capture, or run a session again and compare", Args: arguments(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			if verify {
				return v.verify(a, args[0])
			}
			s, err := a.openSession(args[0])
			if err != nil {
				return err
			}
			defer s.close()
			view, err := flags.view(s)
			if err != nil {
				return err
			}
			if !wantPlain && isTerminal(os.Stdin) && isTerminal(os.Stdout) && os.Getenv("TERM") != "dumb" {
				return replayPanes(args[0], s, view)
			}
			return printSession(os.Stdout, s, view)
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&flags.level, "trace", "1", "the trace `LEVEL`, 0 to 7")
	cmd.Flags().BoolVar(&wantPlain, "plain", false, "print text on a terminal too")
	cmd.Flags().BoolVar(&verify, "verify", false, "run its commands again, and report the first PDU that differs")
	cmd.Flags().StringSliceVar(&v.ignore, "ignore", nil, "with --verify: `FIELDS` that may differ, with commas")
	cmd.Flags().StringVar(&v.connect, "connect", "", "with --verify: the peer's `URL`, for a session that had a link")
	cmd.Flags().StringVar(&v.listen, "listen", "", "with --verify: the `URL` to wait at, likewise")
	return cmd
}

func printSession(w io.Writer, s *session, view trace.View) error {
	out, printer := bufio.NewWriterSize(w, 64<<10), trace.Printer{Defs: s.defs}
	var text []byte
	err := s.eachEvent(func(e *trace.Event) error {
		level := view.Shows(e)
		if e.Kind == trace.Command {
			level = view.Level(nil)
		}
		if level == 0 {
			return nil
		}
		text = printer.Append(text[:0], e, level)
		_, err := out.Write(text)
		return err
	})
	return errors.Join(err, out.Flush())
}
