package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sigcon/internal/escape"
	"sigcon/sessions"
	"sigcon/trace"
)

func (a *app) diffCommand() *cobra.Command {
	var flags viewFlags
	var ignore []string
	cmd := &cobra.Command{
		Use: "diff A B", Short: "Compare the PDUs of two sessions or captures, field by field", Args: arguments(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			comparison := sessions.Comparison{Labels: [2]string(args), Ignore: ignore}
			var streams [2]*pduStream
			for i, path := range args {
				s, err := a.openSession(path)
				if err != nil {
					return err
				}
				defer s.close()
				view, err := flags.view(s)
				if err != nil {
					return err
				}
				streams[i], comparison.Defs[i] = &pduStream{s, view.Includes}, s.defs
			}
			return diff(a.out, &comparison, streams)
		},
	}
	flags.add(cmd)
	cmd.Flags().StringSliceVar(&ignore, "ignore", nil, "`FIELDS` that may differ, with commas, as in tmsi,rand")
	return cmd
}

func diff(out io.Writer, comparison *sessions.Comparison, streams [2]*pduStream) error {
	for n := 1; ; n++ {
		var pdus [2]*trace.Event
		for i, stream := range streams {
			var err error
			if pdus[i], err = stream.next(); err != nil {
				return err
			}
		}
		if d := comparison.Compare(n, pdus[0], pdus[1]); d != nil {
			fmt.Fprintln(out, escape.Lines(d.String()))
			return failed
		}
		if pdus[0] == nil {
			fmt.Fprintf(out, "no difference in %d PDUs\n", n-1)
			return nil
		}
	}
}

// pduStream gives a session's PDUs that pass a filter.
type pduStream struct {
	*session
	includes func(*trace.Vtask) bool
}

// next returns nil after the last PDU.
func (p *pduStream) next() (*trace.Event, error) {
	for {
		entry, err := p.Next()
		if errors.Is(err, io.EOF) {
			return nil, nil
		}
		if e := entry.Event; err != nil || e != nil && e.Kind == trace.PDU && p.includes(e.Vtask) {
			return e, err
		}
	}
}
