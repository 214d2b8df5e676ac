package shell

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/macros"
	"sigcon/stack"
)

// Command is a row of the command table, from which help, completion and the
// command reference all derive.
type Command struct {
	// Name is one word, or two as in "set trace".
	Name, Usage string
	// Help is a sentence that lists show, then any detail.
	Help, Example string
	// Group is its heading in help.
	Group string
	// Sends waits for the link first. Aside marks a command that acts outside the
	// stack, on a file or on the screen: a replay leaves it out.
	Sends, Aside bool
	// Outside marks one that writes a file or runs a program, if it has arguments.
	Outside bool
	// FreeText says that its first argument is never the prefix of a subcommand.
	FreeText bool
	Run      func(*Call) error
	// Complete lists what may follow args. A word in angle brackets describes a
	// value and is never typed. It may be nil.
	Complete func(sh *Shell, args []string, partial string) []string
}

// ErrUsage from a command's Run shows its usage.
var ErrUsage = errors.New("wrong arguments")

// Synopsis is the name with the usage.
func (c *Command) Synopsis() string { return strings.TrimSpace(c.Name + " " + c.Usage) }

// Summary is the first sentence of Help.
func (c *Command) Summary() string {
	summary, _, _ := strings.Cut(c.Help, ". ")
	return strings.TrimSuffix(summary, ".")
}

// Call is one use of a Command.
type Call struct {
	context.Context
	*Shell
	Args []string
	Line macros.Command
}

// rest returns the arguments as they were written, quotes included.
func (c *Call) rest() string { return afterWords(c.Line.Source, len(c.Line.Words)-len(c.Args)) }

// wordOf finds an argument among the words of the line.
func (c *Call) wordOf(arg string) int {
	return len(c.Line.Words) - len(c.Args) + slices.Index(c.Args, arg)
}

func afterWords(source string, n int) string {
	for range n {
		i := strings.IndexAny(source, " \t")
		if i < 0 {
			return ""
		}
		source = strings.TrimLeft(source[i:], " \t")
	}
	return source
}

// Table lists the commands of a console on one stack, which may be nil.
func Table(def *stack.Definition, extra []Command) []Command {
	return slices.Concat(
		inGroup("Driving the stack", sendCommands(), loadCommands()),
		inGroup("Tracing and settings", setCommands(), debugCommands()),
		inGroup("Looking", showCommands(), ladderCommands(), codecCommands()),
		inGroup("Editing PDUs", msgeditCommands(), holdCommands()),
		inGroup("Testing", expectCommands(), sweepCheckCommands(), tryCommands(), sweepCommands()),
		inGroup("Macros and files", macroCommands(), fileCommands()),
		inGroup("Sessions", recordCommands(), logCommands()),
		inGroup("The console", menuCommands(), helpCommands()),
		StackCommands(def), extra)
}

func inGroup(group string, lists ...[]Command) []Command {
	commands := slices.Concat(lists...)
	for i := range commands {
		commands[i].Group = group
	}
	return commands
}

// StackCommands lists the commands that a stack brings with it.
func StackCommands(def *stack.Definition) []Command {
	if def == nil {
		return nil
	}
	var commands []Command
	for _, own := range def.Commands {
		commands = append(commands, Command{
			Name: own.Name, Usage: own.Usage, Help: own.Help, Example: own.Example, Sends: own.Sends,
			Group: "The " + def.Name + " stack",
			Run: func(c *Call) error {
				c.givingUp = own.GivesUp
				return own.Run(&stack.Call{Stack: c.stack, Args: c.Args, Mobile: c.ownMobile(), Out: c.Shell, ReadFile: c.readFile})
			},
			Complete: func(sh *Shell, args []string, partial string) []string {
				switch {
				case strings.HasPrefix(own.Usage, "FILE"):
					return completeFile(sh, args, partial)
				case own.Complete == nil:
					return nil
				}
				return own.Complete(sh.stack, args)
			},
		})
	}
	return commands
}

// family is the commands that share a first word.
type family struct {
	name     string
	bare     *Command
	subs     []*Command
	subNames []string
}

func groupFamilies(table []Command) []*family {
	var families []*family
	for i := range table {
		command := &table[i]
		first, second, _ := strings.Cut(command.Name, " ")
		at := slices.IndexFunc(families, func(f *family) bool { return f.name == first })
		if at < 0 {
			at, families = len(families), append(families, &family{name: first})
		}
		if f := families[at]; second == "" {
			f.bare = command
		} else {
			f.subs, f.subNames = append(f.subs, command), append(f.subNames, second)
		}
	}
	return families
}

func (f *family) pick(args []string) (*Command, []string, error) {
	if len(args) == 0 || len(f.subs) == 0 {
		if f.bare == nil {
			return nil, nil, fmt.Errorf("%s what? Expected %s", f.name, names.List(f.subNames))
		}
		return f.bare, args, nil
	}
	i, err := names.Pick("word after "+f.name, args[0], f.subNames)
	switch {
	case err == nil && (f.bare == nil || !f.bare.FreeText || strings.EqualFold(args[0], f.subNames[i])):
		return f.subs[i], args[1:], nil
	case f.bare != nil && f.bare.Usage != "":
		return f.bare, args, nil
	}
	return nil, nil, err
}

type resolved struct {
	family  *family
	command *Command
	macro   *macros.Macro
	args    []string
}

func (sh *Shell) family(name string) *family {
	for _, f := range sh.families {
		if len(f.name) == len(name) && strings.EqualFold(f.name, name) {
			return f
		}
	}
	return nil
}

func (sh *Shell) familyNames() []string {
	list := make([]string, len(sh.families))
	for i, f := range sh.families {
		list[i] = f.name
	}
	return list
}

// firstWords lists all that a command may begin with.
func (sh *Shell) firstWords() []string {
	return slices.Concat(sh.familyNames(), sh.macroNames(), sh.vtaskNames())
}

// resolve finds what a command's words name: a command, a macro, or a vtask as
// the short form of `send`, in that order, by whole name or unique prefix.
func (sh *Shell) resolve(words []string) (resolved, error) {
	if found, ok, err := sh.resolveWhole(words[0], words); ok {
		return found, err
	}
	known := sh.firstWords()
	i, err := names.Pick("command", words[0], sh.familyNames()) // so that a new macro takes no prefix away
	if err != nil {
		i, err = names.Pick("command", words[0], known)
	}
	if err != nil {
		return resolved{}, err
	}
	found, _, err := sh.resolveWhole(known[i], words)
	return found, err
}

func (sh *Shell) resolveWhole(name string, words []string) (found resolved, ok bool, err error) {
	if f := sh.family(name); f != nil {
		found.family = f
		found.command, found.args, err = f.pick(words[1:])
		return found, true, err
	}
	if m, ok := sh.runner.Lookup(name); ok {
		return resolved{macro: m, args: words[1:]}, true, nil
	}
	if vtask, _ := sh.splitTask(name); names.Index(sh.vtaskNames(), vtask) >= 0 {
		return resolved{command: sh.family("send").bare, args: words}, true, nil
	}
	return found, false, nil
}

func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%q is no time: expected a number with its unit, such as 200ms, 5s or 2m", text)
	}
	return d, nil
}

func parseCount(what, text string) (int, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%s: expected a number from 1, got %q", what, text)
	}
	return int(n), nil
}

func parseSwitch(args []string) (bool, error) {
	if len(args) != 1 {
		return false, ErrUsage
	}
	i, err := names.Pick("setting", args[0], []string{"off", "on"})
	return i == 1, err
}

// takeOption removes name=value from args, and returns the value.
func takeOption(args []string, name string) (rest []string, value string, found bool) {
	for i, arg := range args {
		if key, value, ok := strings.Cut(arg, "="); ok && strings.EqualFold(key, name) {
			return slices.Concat(args[:i], args[i+1:]), value, true
		}
	}
	return args, "", false
}

// takeCount is takeOption for a number from 1, which it stores if it is there.
func takeCount(args []string, name string, into *int) ([]string, error) {
	rest, value, found := takeOption(args, name)
	if !found {
		return rest, nil
	}
	n, err := parseCount(name, value)
	*into = n
	return rest, err
}

// takeWord removes a keyword from args.
func takeWord(args []string, word string) ([]string, bool) {
	i := names.Index(args, word)
	if i < 0 {
		return args, false
	}
	return slices.Concat(args[:i], args[i+1:]), true
}

// takeTime removes "within 5s" or "within=5s" from args, for any of the keywords.
func takeTime(args []string, fallback time.Duration, keywords ...string) ([]string, time.Duration, error) {
	for _, keyword := range keywords {
		rest, value, found := takeOption(args, keyword)
		if i := names.Index(args, keyword); !found && i >= 0 {
			if i == len(args)-1 {
				return nil, 0, fmt.Errorf("expected a time after %q, such as 5s", keyword)
			}
			rest, value, found = slices.Concat(args[:i], args[i+2:]), args[i+1], true
		}
		if found {
			d, err := parseDuration(value)
			return rest, d, err
		}
	}
	return args, fallback, nil
}
