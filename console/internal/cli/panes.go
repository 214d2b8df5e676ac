package cli

import (
	"io"
	"os"

	"sigcon/console/internal/ladder"
	"sigcon/console/internal/plain"
	"sigcon/trace"
)

func openPanes(open plain.Opener) error { return plain.Terminal(open) }

func replayPanes(_ string, s *session, view trace.View) error {
	return printSession(os.Stdout, s, view)
}

func exportLadder(out io.Writer, format string, s *session, view trace.View) error {
	var chart ladder.Chart
	err := s.eachEvent(func(e *trace.Event) error {
		if !ladder.Takes(e, view.Layers) {
			return nil
		}
		return chart.Add(e)
	})
	if err != nil {
		return err
	}
	chart.Order(s.Header.Structure.Nodes)
	switch format {
	case ".mmd":
		return chart.WriteMermaid(out)
	case ".svg":
		return chart.WriteSVG(out)
	}
	return chart.WriteText(out)
}
