package macros

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A frame is one running macro or text.
type frame struct {
	base  int // of its locals
	depth int // macro calls under way
	rest  []string
}

type local struct{ key, value string }

func (r *Runner) frame() frame {
	if len(r.frames) == 0 {
		return frame{}
	}
	return r.frames[len(r.frames)-1]
}

func (r *Runner) local(key string) *local {
	for i, base := len(r.locals)-1, r.frame().base; i >= base; i-- {
		if r.locals[i].key == key {
			return &r.locals[i]
		}
	}
	return nil
}

func (r *Runner) pushFrame(depth int) error {
	if depth > maxDepth || len(r.frames)-depth >= maxDepth {
		return fmt.Errorf("macros or scripts nest deeper than the limit of %d: does one call itself without end?", maxDepth)
	}
	r.frames = append(r.frames, frame{base: len(r.locals), depth: depth})
	return nil
}

func (r *Runner) popFrame() {
	r.locals = r.locals[:r.frame().base]
	r.frames = r.frames[:len(r.frames)-1]
}

// Run parses text, then runs it up to the first error. That error is a
// *textfile.Error at the outermost line of a user's file, if there is one, and
// wraps its cause. file is "" for typed text.
func (r *Runner) Run(ctx context.Context, host Host, file, text string) error {
	return r.RunStatement(ctx, host, file, Statement{Line: 1, Text: text})
}

// RunStatement is Run for a statement that Split returned.
func (r *Runner) RunStatement(ctx context.Context, host Host, file string, s Statement) error {
	nodes, err := parse(file, s.Line, s.Text)
	if err != nil {
		return err
	}
	if err := r.pushFrame(r.frame().depth); err != nil {
		return err
	}
	defer r.popFrame()
	if err := r.runBlock(ctx, host, nodes); err != nil {
		return inText(file, err)
	}
	return nil
}

// Call runs a macro. Arguments are name=value or positional.
func (r *Runner) Call(ctx context.Context, host Host, name string, args []string) error {
	m, ok := r.Lookup(name)
	if !ok {
		return r.unknownMacro(name)
	}
	if err := r.pushFrame(r.frame().depth + 1); err != nil {
		return err
	}
	defer r.popFrame()
	if err := r.bind(m, args); err != nil {
		return fmt.Errorf("macro %s: %w", m.Name, err)
	}
	if err := r.runBlock(ctx, host, m.body); err != nil && !errors.Is(err, errReturn) {
		return inMacro(m, err)
	}
	return nil
}

// Expand returns the simple commands that a call would give the host, with
// the macros that it calls by their whole names expanded. It runs none of them
// and changes no variable.
func (r *Runner) Expand(name string, args []string) ([]Command, error) {
	e := expander{runner: r.Fork()}
	e.runner.expanding = true
	if err := e.runner.Call(context.Background(), &e, name, args); err != nil {
		return nil, err
	}
	return e.commands, nil
}

type expander struct {
	runner   *Runner
	commands []Command
	size     int
}

func (e *expander) Do(ctx context.Context, c Command) error {
	if e.size += len(c.Source); e.size > maxExpandSize {
		return fmt.Errorf("expands to more than the limit of %d MiB", maxExpandSize>>20)
	}
	if _, ok := e.runner.Lookup(c.Words[0]); ok && c.Block == nil {
		return e.runner.Call(ctx, e, c.Words[0], c.Words[1:])
	}
	e.commands = append(e.commands, c)
	return nil
}

// step comes before each statement and each turn of a loop. An expansion has
// no context to stop it, so it is counted.
func (r *Runner) step(ctx context.Context) error {
	if r.expanding {
		if r.steps++; r.steps > maxExpandSteps {
			return fmt.Errorf("expands to more than the limit of %d steps", maxExpandSteps)
		}
	}
	return context.Cause(ctx)
}

func (r *Runner) runBlock(ctx context.Context, host Host, nodes []node) error {
	for i := range nodes {
		err := r.step(ctx)
		if err == nil {
			err = nodes[i].run(ctx, r, host)
		}
		if err != nil {
			return atLine(nodes[i].line, err)
		}
	}
	return nil
}

type statement interface {
	run(context.Context, *Runner, Host) error
}

type definition struct{ macro *Macro }

func (d definition) run(_ context.Context, r *Runner, _ Host) error {
	r.define(d.macro)
	return nil
}

type assignment struct {
	name       string
	value      word
	arithmetic expression // instead of value
}

func (a assignment) run(_ context.Context, r *Runner, _ Host) (err error) {
	var value string
	if a.arithmetic != nil {
		value, err = a.arithmetic.evaluate(r)
	} else {
		value, err = r.value(a.value)
	}
	if err == nil {
		r.Set(a.name, value)
	}
	return err
}

type loop struct {
	count   word
	counter string // "" if it has none
	body    []node
}

func repeatCount(text string) (int64, error) {
	n, ok := number(text)
	if !ok || n < 0 || n > maxRepeat {
		return 0, fmt.Errorf("repeat expects a count from 0 to %d, found %s", maxRepeat, brief(text))
	}
	return n, nil
}

func (l loop) run(ctx context.Context, r *Runner, host Host) error {
	text, err := r.value(l.count)
	if err != nil {
		return err
	}
	count, err := repeatCount(text)
	if err != nil {
		return err
	}
	outer := len(r.locals)
	defer func() { r.locals = r.locals[:outer] }()
	for i := range count {
		if err := r.step(ctx); err != nil {
			return err
		}
		if l.counter != "" {
			r.locals = append(r.locals[:outer], local{l.counter, strconv.FormatInt(i+1, 10)})
		}
		if err := r.runBlock(ctx, host, l.body); err != nil {
			return err
		}
	}
	return nil
}

type choice struct {
	branches  []branch
	otherwise []node
}

type branch struct {
	line        int
	left, right word
	holds       func(order int) bool
	body        []node
}

func (c choice) run(ctx context.Context, r *Runner, host Host) error {
	for i := range c.branches {
		b := &c.branches[i]
		left, err := r.value(b.left)
		if err != nil {
			return atLine(b.line, err)
		}
		right, err := r.value(b.right)
		if err != nil {
			return atLine(b.line, err)
		}
		if b.holds(compare(left, right)) {
			return r.runBlock(ctx, host, b.body)
		}
	}
	return r.runBlock(ctx, host, c.otherwise)
}

// leave is "return". Its error unwinds the blocks up to Call.
type leave struct{}

var errReturn = errors.New("return")

func (leave) run(context.Context, *Runner, Host) error { return errReturn }

type failure struct{ command *command }

func (f failure) run(_ context.Context, r *Runner, _ Host) error {
	c, err := f.command.substitute(r)
	if err != nil {
		return err
	}
	return &Failure{Text: strings.Join(c.Words[1:], " ")}
}
