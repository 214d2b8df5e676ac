package shell

import (
	"context"
	"errors"
	"io"
	"time"

	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

// Replay starts a Shell as a session's header says, but on the virtual clock,
// and with a link only if options has one. Its commands never run `system`,
// never write a file, and read only the session's files.
func Replay(header *sessions.Header, options Options) (*Shell, error) {
	var err error
	if options.Stack, err = FindStack(options.Stacks, header.Structure.Stack); err != nil {
		return nil, err
	}
	config := stack.Config{Seed: header.Seed, Listen: options.Config.Listen, Connect: options.Config.Connect}
	if config.Listen+config.Connect != "" {
		config.Role = header.Role
	}
	for _, f := range header.Config {
		config.Files = append(config.Files, stack.File{Name: f.Name, Text: f.Text})
	}
	for _, s := range header.Settings {
		config.Settings = append(config.Settings, stack.Setting{Name: s.Name, Value: s.Value})
	}
	options.Config, options.Defs, options.Macros = config, append(header.Defs, options.Defs...), header.Macros
	options.Strict = header.Strict
	sh, err := New(options)
	if err == nil {
		sh.replaying, sh.sweepsAgain = true, true
	}
	return sh, err
}

// Step is a recorded command with the files that it read and the way it ended.
type Step struct {
	Command trace.Event
	Files   []sessions.File
	// Done is nil if the session ends inside the command.
	Done *sessions.Done
}

// Steps gathers the commands of a session.
type Steps []Step

// Add takes in the session's next entry.
func (s *Steps) Add(entry sessions.Entry) {
	switch last := len(*s) - 1; {
	case entry.Event != nil && entry.Event.Kind == trace.Command:
		*s = append(*s, Step{Command: *entry.Event})
	case last < 0:
	case entry.File != nil:
		(*s)[last].Files = append((*s)[last].Files, *entry.File)
	case entry.Done != nil:
		(*s)[last].Done = entry.Done
	}
}

// Repeat runs a recorded command at its recorded time. The command's own error
// is returned only if the recorded one had none.
func (sh *Shell) Repeat(ctx context.Context, step Step) error {
	if err := sh.WaitUntil(ctx, step.Command.Time); err != nil {
		return err
	}
	if step.Done == nil || step.Done.Aside && (step.Done.Sweep == nil || !sh.sweepsAgain) {
		return nil
	}
	for _, f := range step.Files {
		sh.inMemory[f.Name] = f.Text
	}
	if step.Done.Interrupted {
		if step.Done.Commands == 0 {
			return nil
		}
		sh.interruption = interruption{max(step.Done.Time, 1), sh.commands + step.Done.Commands}
		defer func() { sh.interruption = interruption{} }()
	}
	err := sh.runStatement(ctx, "", macros.Item{Statement: macros.Statement{Line: 1, Text: step.Command.Text}}, sessions.Done{Finally: step.Done.Finally})
	if !step.Done.Asks { // a wrong answer ends the question in a script, but not at the prompt
		sh.question = nil
	}
	for _, group := range step.Done.Sweep {
		if err == nil && sh.sweepsAgain {
			err = sweepDifference(group, sh.done.Sweep)
		}
	}
	if errors.Is(err, ErrExit) || errors.As(err, new(doubted)) || step.Done.Error != "" && context.Cause(ctx) == nil {
		return nil
	}
	return err
}

// WaitUntil lets time pass as it did between two commands.
func (sh *Shell) WaitUntil(ctx context.Context, t time.Duration) error {
	if t <= sh.Now() || !sh.autorun {
		return nil
	}
	_, err := sh.stack.Wait(ctx, t-sh.Now(), nil)
	if errors.Is(err, stack.ErrRunaway) { // the prompt survived it too
		return sh.WaitUntil(ctx, t)
	}
	return err
}

// copy makes a silent Shell in this one's state, by repeating its commands.
func (sh *Shell) copy(ctx context.Context) (*Shell, error) {
	twin, err := Replay(&sh.header, Options{Stacks: sh.options.Stacks, Elsewhere: sh.options.Elsewhere, FrontEnd: FrontEnd{Out: io.Discard, Commands: sh.options.Commands}})
	if err != nil {
		return nil, err
	}
	twin.sweepsAgain = false // they leave the stack as it is
	if err := twin.Start(ctx, false); err != nil {
		return nil, err
	}
	var steps Steps
	for _, entry := range sh.journal {
		steps.Add(entry.Entry)
	}
	for _, step := range steps {
		if err := twin.Repeat(ctx, step); err != nil {
			return nil, err
		}
	}
	return twin, nil
}
