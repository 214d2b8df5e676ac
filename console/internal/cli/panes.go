package cli

import (
	"io"

	"sigcon/console/internal/ladder"
	"sigcon/console/internal/plain"
	"sigcon/console/internal/tui"
	"sigcon/trace"
)

func openPanes(open plain.Opener) error { return tui.Console(open) }

func paneCommands() (list []string) {
	for _, command := range tui.Commands() {
		list = append(list, command.Name)
	}
	return list
}

func replayPanes(path string, s *session, view trace.View) error {
	return tui.Replay(path, s.Reader, s.defs, view)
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
