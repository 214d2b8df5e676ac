package shell

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/sessions"
	"sigcon/stack"
)

func menuCommands() []Command {
	return []Command{{
		Name: "aboutCvops", Usage: "[version]", Help: "Say what this is, and its version.",
		Example: "aboutCvops", Aside: true, Run: about, Complete: offer("version"),
	}, {
		Name: "Clear", Help: "Clear the screen.", Example: "Clear", Aside: true,
		Run: func(c *Call) error {
			if c.flush(); c.options.Clear != nil {
				c.options.Clear()
			}
			return nil
		},
	}, {
		Name: "echo", Usage: "TEXT", Help: "Print text.", Example: "echo the call is up",
		Run: func(c *Call) error {
			c.Printf("%s\n", strings.Join(c.Args, " "))
			return nil
		},
	}, {
		Name: "Exit", Help: "Leave the console, or end a script.", Example: "Exit", Aside: true, Run: exit,
	}, {
		Name: "quit", Help: "The same as `Exit`.", Example: "quit", Aside: true, Run: exit,
	}, {
		Name: "memory", Help: "Count the instances, timers, queued messages and resources in use, and the heap.",
		Example: "memory", Run: memory,
	}, {
		Name:    "Reinitialize",
		Help:    "Start a fresh stack. Macros, variables, trace levels, descriptions and edit rules stay.",
		Example: "Reinitialize", Run: func(c *Call) error { return c.restart(c.stack.Definition(), c.config) },
	}, {
		Name: "stack", Usage: "NAME [seed=N] [FLAG=VALUE ...]",
		Help: "Start a fresh stack of that kind, as `--stack` does. It lets a script say what it needs. " +
			"An in-memory `file` with the name of a configuration file replaces that file.",
		Example: "stack wcdma seed=7", Run: switchStack,
		Complete: first(func(sh *Shell) []string { return stackNames(sh.options.Stacks) }),
	}, {
		Name: "system", Usage: "COMMAND", Help: "Run a shell command. Scripts and macros may do so only with `--allow-system`.",
		Example: "system date", Aside: true, Outside: true, Run: system, Complete: offer("<shell command>"),
	}, {
		Name: ".", Help: "Abandon a half-entered command.", Example: ".", Aside: true, Run: func(*Call) error { return nil },
	}}
}

func exit(*Call) error { return ErrExit }

func about(c *Call) error {
	c.Printf("sigcon %s\n", c.options.Version)
	if len(c.Args) == 0 {
		def := c.stack.Definition()
		c.Printf("A signalling tester for the keyboard, with a command shell in the style of CVOPS.\nStack %s: %s\n", def.Name, def.Help)
	}
	return nil
}

func memory(c *Call) error {
	instances, timers := 0, 0
	var resources []stack.Resource
	for _, v := range c.stack.Vtasks() {
		instances += v.ConnectionCount()
		timers += len(v.Entity().RunningTimers())
		for _, t := range v.Connections() {
			timers += len(t.RunningTimers())
		}
		resources = append(resources, v.Resources()...)
	}
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	c.table(func(row func(...string)) {
		row("instances", strconv.Itoa(instances))
		for _, v := range c.stack.Vtasks() {
			if n := v.ConnectionCount(); n > 0 {
				row("  "+v.Info().Name, strconv.Itoa(n))
			}
		}
		row("timers", strconv.Itoa(timers))
		row("queued messages", strconv.Itoa(c.stack.Queued()))
		row("held PDUs", strconv.Itoa(len(c.stack.Held())))
		for _, r := range resources {
			row(r.Name, strconv.Itoa(r.InUse))
		}
		row("events kept", fmt.Sprintf("%d of %d", c.history.End()-c.history.Dropped(), c.history.End()))
		row("heap", fmt.Sprintf("%.1f MiB", float64(heap.HeapAlloc)/(1<<20)))
	})
	return nil
}

func (sh *Shell) restart(def *stack.Definition, config stack.Config) error {
	if sh.load != nil {
		return errors.New("a load cannot start a fresh stack")
	}
	sh.catchUp()
	old, oldConfig := sh.stack.Definition(), sh.config
	if err := sh.useStack(def, config); err != nil {
		if sh.stack.Link().URL != "" { // the link is closed by now
			return errors.Join(err, sh.useStack(old, oldConfig))
		}
		return err
	}
	structure := sh.stack.Structure()
	sh.keep(sessions.Entry{Structure: &structure})
	sh.cursor = onwire.PlaceAfter(sh.history.End())
	for _, w := range sh.wishesWhere(func(w *wish) bool { return !w.lasting }) {
		sh.withdraw(w.Promise)
	}
	clear(sh.latest)
	sh.forgetOutcomes()
	if n := len(sh.ActiveRules()); n > 0 {
		sh.Printf("%s still in force: `msgedit clear` removes them\n", names.Plural(n, "edit rule"))
	}
	return nil
}

func stackNames(stacks []*stack.Definition) []string {
	var list []string
	for _, def := range stacks {
		list = append(list, def.Name)
	}
	return list
}

// FindStack finds a stack by its name.
func FindStack(stacks []*stack.Definition, name string) (*stack.Definition, error) {
	i := names.Index(stackNames(stacks), name)
	if i < 0 {
		return nil, names.Unknown("stack", name, stackNames(stacks))
	}
	return stacks[i], nil
}

func switchStack(c *Call) error {
	if len(c.Args) == 0 {
		return ErrUsage
	}
	def, err := FindStack(c.options.Stacks, c.Args[0])
	if err != nil {
		return err
	}
	config := c.config
	if def != c.stack.Definition() {
		config.Files, config.Settings = nil, nil
	}
	config.Files, config.Settings = slices.Clone(config.Files), slices.Clone(config.Settings)
	for _, f := range def.Files {
		if text, ok := c.inMemory[f.Name]; ok {
			config.Files = slices.Insert(config.Files, 0, stack.File{Name: f.Name, Text: text})
		}
	}
	known := []string{"seed"}
	for _, s := range def.Settings {
		known = append(known, s.Name)
	}
	for _, arg := range c.Args[1:] {
		name, value, _ := strings.Cut(arg, "=")
		i, err := names.Pick("flag", name, known)
		if err != nil {
			return err
		}
		if i > 0 {
			config.Settings = slices.Insert(config.Settings, 0, stack.Setting{Name: known[i], Value: value})
		} else if config.Seed, err = strconv.ParseUint(value, 10, 64); err != nil {
			return fmt.Errorf("seed: expected a number, got %q", value)
		}
	}
	return c.restart(def, config)
}
