package cli

import (
	"errors"
	"io"
	"os"

	"sigcon/console/internal/plain"
	"sigcon/trace"
)

func openPanes(open plain.Opener) error { return plain.Terminal(open) }

func replayPanes(_ string, s *session, view trace.View) error {
	return printSession(os.Stdout, s, view)
}

func exportLadder(io.Writer, string, *session, trace.View) error { return errors.ErrUnsupported }
