package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/sessions"
	"sigcon/trace"
)

// verifier runs a session's commands again. It reads the file twice at once,
// for the commands and for the PDUs, so that memory stays flat.
type verifier struct {
	ignore          []string
	connect, listen string

	recorded   *pduStream
	comparison sessions.Comparison
	// comparing is false during set-up commands, whose PDUs are not on record.
	comparing  bool
	compared   int
	difference *sessions.Difference
	command    string
	err        error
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

func (v *verifier) verify(a *app, path string) error {
	if path == "-" {
		return errors.New("--verify needs a file, not standard input")
	}
	commands, err := a.openSession(path)
	if err != nil {
		return err
	}
	defer commands.close()
	header := commands.Header
	switch linked := v.connect+v.listen != ""; {
	case header.Version == 0:
		return errors.New("a capture has no commands to run again")
	case header.Incomplete != "":
		return errors.New("the session cannot be run again: " + header.Incomplete)
	case header.Linked() && !linked:
		return fmt.Errorf("the session had a link to %s, which replay never opens by itself: give --connect or --listen", header.Connect+header.Listen)
	}
	events, err := a.openSession(path)
	if err != nil {
		return err
	}
	defer func() { _ = events.file.Close() }()
	// Below layer 3, a real peer's timing decides the order.
	v.recorded = &pduStream{session: events, includes: func(t *trace.Vtask) bool { return !header.Linked() || t.Layer3 }}

	options := shell.Options{Stacks: stacks(), LinkTimeout: 10 * time.Second, FrontEnd: shell.FrontEnd{Event: v.observe}}
	options.Config.Connect, options.Config.Listen = v.connect, v.listen
	if options.Defs, err = readDefs(a.defsFiles); err != nil {
		return err
	}
	sh, err := shell.Replay(&header, options)
	if err != nil {
		return err
	}
	v.comparison = sessions.Comparison{Labels: [2]string{"recorded", "now"}, Defs: [2]*codec.Defs{events.defs, sh.Defs()}, Ignore: v.ignore}
	ctx, stop := interruptible()
	defer stop()
	err = v.repeat(ctx, sh, commands)
	v.comparing = false
	if err := errors.Join(err, v.err, sh.Close()); err != nil && v.difference == nil {
		return err
	}
	if v.difference != nil {
		fmt.Fprintf(a.out, "%s\n  after the command: %s\n", escape.Lines(v.difference.String()), escape.Line(v.command))
		return failed
	}
	fmt.Fprintf(a.out, "verified: %d PDUs are the same\n", v.compared)
	return nil
}

func (v *verifier) observe(e *trace.Event) {
	if !v.comparing || v.difference != nil || v.err != nil || e.Kind != trace.PDU || !v.recorded.includes(e.Vtask) {
		return
	}
	var recorded *trace.Event
	if recorded, v.err = v.recorded.next(); v.err == nil {
		v.compared++
		v.difference = v.comparison.Compare(v.compared, recorded, new(*e))
	}
}

func (v *verifier) repeat(ctx context.Context, sh *shell.Shell, commands *session) error {
	var steps shell.Steps
	var end time.Duration
	started, setup := false, false
	err := commands.Each(func(entry sessions.Entry) error {
		if v.difference != nil {
			return nil
		}
		if e := entry.Event; e != nil {
			// Whatever follows the set-up was recorded, from the time of its first event.
			if setup && !entry.Setup && !v.comparing {
				if err := sh.WaitUntil(ctx, e.Time-1); err != nil {
					return err
				}
			}
			setup, v.comparing, end = setup || entry.Setup, !entry.Setup, e.Time
		}
		if !started {
			started = true
			if err := sh.Start(ctx, true); err != nil {
				return err
			}
		}
		if steps.Add(entry); entry.Done != nil {
			return v.repeatLast(ctx, sh, &steps)
		}
		return nil
	})
	switch {
	case err != nil || v.difference != nil:
		return err
	case len(steps) > 0: // the session ends inside a command, so its last PDUs have no cause on record
		return sh.WaitUntil(ctx, steps[0].Command.Time)
	}
	if sh.Stack().Link().URL != "" { // the peer may be slower this time
		end = max(end, sh.Now()) + 300*time.Millisecond
	}
	if err := sh.WaitUntil(ctx, end); err != nil || v.difference != nil {
		return err
	}
	left, err := v.recorded.next()
	v.difference = v.comparison.Compare(v.compared+1, left, nil)
	return err
}

// repeatLast runs the command that has just ended, if there is one.
func (v *verifier) repeatLast(ctx context.Context, sh *shell.Shell, steps *shell.Steps) error {
	if len(*steps) == 0 || (*steps)[len(*steps)-1].Done == nil {
		return nil
	}
	step := (*steps)[len(*steps)-1]
	*steps = nil
	if !step.Done.Aside {
		v.command = step.Command.Text
	}
	if err := sh.Repeat(ctx, step); err != nil {
		return fmt.Errorf("%s: it fails now, and did not when recorded: %w", step.Command.Text, err)
	}
	return nil
}
