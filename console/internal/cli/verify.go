package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/sessions"
	"sigcon/trace"
)

// verifier runs a session's commands again. It reads the file twice at once,
// for the commands and for the PDUs.
type verifier struct {
	ignore          []string
	connect, listen string

	pairing    pairing
	comparison sessions.Comparison
	// comparing is false during set-up commands, whose PDUs are not on record.
	comparing        bool
	compared, sweeps int
	acted            bool
	difference       *sessions.Difference
	command          string
	// openEnded says that the recording stopped before the stack did, so a PDU beyond it is no difference.
	openEnded bool
	// cutOff stops the command inside which the session ends, if there is one.
	cutOff func()
	err    error
}

// slack is how much slower a real peer may be this time.
const slack = 300 * time.Millisecond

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

	options := shell.Options{Stacks: stacks(), Elsewhere: paneCommands(), LinkTimeout: 10 * time.Second, FrontEnd: shell.FrontEnd{Event: v.observe}}
	options.Config.Connect, options.Config.Listen = v.connect, v.listen
	if options.Defs, err = readDefs(a.defsFiles); err != nil {
		return err
	}
	sh, err := shell.Replay(&header, options)
	if err != nil {
		return err
	}
	v.comparison = sessions.Comparison{
		Labels: [2]string{"recorded", "now"}, Defs: [2]*codec.Defs{events.defs, sh.Defs()}, Ignore: v.ignore, IgnoreVarying: header.Linked(),
	}
	v.pairing = &inSequence{recorded: pduStream{events, func(*trace.Vtask) bool { return true }}, pair: v.compare, err: &v.err}
	if header.Linked() {
		v.pairing, err = pairByMobile(events, sh.Defs(), v.compare)
	}
	ctx, stop := shell.Interruptible()
	defer stop()
	if err == nil {
		err = v.repeat(ctx, sh, commands)
	}
	v.comparing = false
	if err := errors.Join(err, v.err, sh.Close()); err != nil && v.difference == nil {
		return err
	}
	return v.report(a)
}

func (v *verifier) report(a *app) error {
	switch {
	case v.difference != nil:
		fmt.Fprintf(a.out, "%s\n  after the command: %s\n", escape.Lines(v.difference.String()), escape.Line(v.command))
		return failed
	case v.compared > 0:
		fmt.Fprintf(a.out, "verified: %d PDUs are the same\n", v.compared)
	case v.acted:
		fmt.Fprintln(a.out, "verified: no answer has come, as none did then")
	case v.sweeps == 0:
		fmt.Fprintln(a.out, "not verified: the session has no PDU to compare")
		return failed
	}
	if v.sweeps > 0 {
		fmt.Fprintln(a.out, "verified: each sweep has the same groups")
	}
	if v.cutOff != nil {
		fmt.Fprintf(a.out, "warning: the session was cut off inside %q, which is compared as far as it is on record\n", v.command)
	}
	return nil
}

func (v *verifier) observe(e *trace.Event) {
	if v.comparing && v.difference == nil {
		v.pairing.add(e)
	}
}

func (v *verifier) compare(recorded, now *trace.Event) {
	switch {
	case v.difference != nil || v.err != nil:
	case recorded == nil && v.cutOff != nil:
		v.cutOff()
	case recorded == nil && v.openEnded:
	default:
		v.compared++
		v.difference = v.comparison.Compare(v.compared, recorded, now)
	}
}

func (v *verifier) repeat(ctx context.Context, sh *shell.Shell, commands *session) error {
	var steps shell.Steps
	var end time.Duration
	started, setup, inCommand := false, false, false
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
			inCommand = e.Kind != trace.Command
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
	linked := sh.Stack().Link().URL != ""
	switch {
	case err != nil || v.difference != nil:
	case len(steps) > 0 && inCommand:
		err = v.repeatCutOff(ctx, sh, steps[0], end+max(sh.Now()-steps[0].Command.Time, 0)+slack)
	case len(steps) > 0: // `record stop`, or a command of which nothing is on record
		err = sh.WaitUntil(ctx, steps[0].Command.Time)
		v.openEnded = true
	case linked:
		err = sh.WaitUntil(ctx, max(end, sh.Now())+slack)
	default:
		err = sh.WaitUntil(ctx, end)
	}
	v.pairing.rest(false)
	if left := v.pairing.left(); err == nil && left != nil {
		v.compare(left, nil)
	}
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
	v.acted = v.acted || v.comparing && step.Done.Acted && step.Done.Sweep == nil
	if step.Done.Sweep != nil {
		v.sweeps++
	}
	err := sh.Repeat(ctx, step)
	if !step.Done.Queued {
		v.pairing.rest(step.Done.Sweep != nil)
	}
	if err != nil {
		return fmt.Errorf("%s: it fails now, and did not when recorded: %w", step.Command.Text, err)
	}
	return nil
}

// repeatCutOff runs a command whose end is not on record, up to a time or its last recorded PDU.
func (v *verifier) repeatCutOff(ctx context.Context, sh *shell.Shell, step shell.Step, until time.Duration) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	v.command, v.cutOff = step.Command.Text, stop
	if v.pairing.left() == nil {
		return nil
	}
	step.Done = &sessions.Done{Interrupted: true, Time: until, Commands: math.MaxInt32}
	_ = sh.Repeat(running, step) // nobody knows how it would have ended
	return context.Cause(ctx)
}
