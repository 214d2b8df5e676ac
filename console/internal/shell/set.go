package shell

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/trace"
)

const (
	allVtasks = "allV"
	// layer3 stands for the default filter's layers.
	layer3 = "l3"
)

func setCommands() []Command {
	return []Command{{
		Name: "set trace", Usage: "[allV | VTASK | LAYER] [sp] LEVEL | side tester|peer|both | layers l3|all|LAYER...",
		Help: "Set a trace level from 0 to 7, or the filter. A level may be written `i3`. " +
			"The filter starts as the tester's side and layer 3; edited PDUs and warnings pass any filter.",
		Example: "set trace allV sp i3", Run: setTrace, Complete: completeSetTrace,
	}, {
		Name: "set autorun", Usage: "on|off", Help: "Run after every command, as by default, or only on `run` and `wait`.",
		Example: "set autorun off", Complete: offer("on", "off"),
		Run: func(c *Call) error {
			on, err := parseSwitch(c.Args)
			if err == nil {
				c.setAutorun(on)
			}
			return err
		},
	}, {
		Name: "set strict", Usage: "on|off",
		Help:    "Make it a failure, and not a warning, to ask for something and not get it. `expect` then starts at the latest procedure.",
		Example: "set strict on", Run: setStrict, Complete: offer("on", "off"),
	}, {
		Name: "set timer", Usage: "[VTASK] TIMER TIME", Help: "Change how long a timer runs, in one vtask or in all that have it.",
		Example: "set timer mmnws TIMER_5 500ms", Run: setTimer, Complete: completeNamed(timerNames),
	}, {
		Name: "set variable", Usage: "[VTASK] VARIABLE VALUE", Help: "Set a variable of a vtask or connection, or of all vtasks that have it.",
		Example: "set variable mmnws NO_CIPHERING 1", Run: setVariable, Complete: completeNamed(variableNames),
	}, {
		Name: "set", Usage: "[VTASK] VARIABLE VALUE", Help: "Short for `set variable`.",
		Example: "set mmnws NO_CIPHERING 1", Run: setVariable, Complete: completeNamed(variableNames),
	}, {
		Name: "production", Help: "Turn all tracing off.", Example: "production",
		Run: func(c *Call) error {
			c.view.SetAll(0)
			c.view.States = false
			return nil
		},
	}}
}

func (sh *Shell) setAutorun(on bool) {
	sh.autorun, sh.stepping = on, sh.stepping && !on
	sh.stack.Pause(!on)
}

func setTrace(c *Call) error {
	args, _ := takeWord(c.Args, "sp")
	if len(args) == 0 {
		return ErrUsage
	}
	keywords := []string{allVtasks, "side", "layers"}
	switch keyword, _ := names.Pick("", args[0], keywords); {
	case len(args) == 1 && keyword < 0:
		args = []string{allVtasks, args[0]}
	case len(args) == 1:
		return ErrUsage
	case names.Index(c.layerNames(), args[0]) >= 0 || keyword < 0:
	case keyword == 0:
		args = append([]string{allVtasks}, args[1:]...)
	case keyword == 1:
		side, err := trace.ParseSide(args[1])
		if err == nil {
			c.view.Side = side
		}
		return err
	default:
		layers, err := ParseLayers(c.stack.Structure(), args[1:])
		if err == nil {
			c.view.Layers = layers
		}
		return err
	}
	if len(args) != 2 {
		return ErrUsage
	}
	level, err := trace.ParseLevel(args[1])
	if err != nil {
		return err
	}
	if args[0] == allVtasks {
		c.view.SetAll(level)
		return nil
	}
	s, err := c.scopeOf(args[0])
	if err != nil {
		return err
	}
	for _, v := range s.vtasks {
		c.view.Set(cmp.Or(s.instance, v.Info().Name), level)
	}
	if level > 0 && !c.options.OwnTrace && !slices.ContainsFunc(s.vtasks, func(v *stack.Vtask) bool { return c.view.Includes(v.Info()) }) {
		c.Printf("the filter hides %s: see `set trace side` and `set trace layers`\n", s.name)
	}
	return nil
}

// ParseLayers reads the layers of a filter: l3, all, or names.
func ParseLayers(structure trace.Structure, words []string) ([]string, error) {
	known := append([]string{layer3, "all"}, structure.Layers()...)
	var layers []string
	for word := range strings.FieldsFuncSeq(strings.Join(words, ","), func(r rune) bool { return r == ',' }) {
		i, err := names.Pick("layer", word, known)
		switch {
		case err != nil:
			return nil, err
		case i == 0 && len(words) == 1 && !strings.Contains(words[0], ","):
			return nil, nil
		}
		for _, v := range structure.Vtasks {
			if (i == 1 || i == 0 && v.Layer3 || v.Layer == known[i]) && !slices.Contains(layers, v.Layer) {
				layers = append(layers, v.Layer)
			}
		}
	}
	return layers, nil
}

func completeSetTrace(sh *Shell, args []string, _ string) []string {
	levels := []string{"i0", "i1", "i2", "i3", "i4", "i5", "i6", "i7"}
	switch {
	case len(args) == 0:
		return append([]string{allVtasks, "side", "layers"}, sh.layerNames()...)
	case strings.EqualFold(args[0], "layers"):
		return append([]string{layer3, "all"}, sh.stack.Structure().Layers()...)
	case len(args) == 1 && strings.EqualFold(args[0], "side"):
		return []string{"tester", "peer", "both"}
	case len(args) == 1:
		return append([]string{"sp"}, levels...)
	case len(args) == 2 && strings.EqualFold(args[1], "sp"):
		return levels
	}
	return nil
}

func timerNames(t *stack.Task) []string {
	var list []string
	for _, timer := range t.Vtask().Timers() {
		list = append(list, timer.Name)
	}
	return list
}

func (sh *Shell) timerNames() (list []string) {
	for _, v := range sh.stack.Vtasks() {
		list = append(list, timerNames(v.Entity())...)
	}
	return list
}

func variableNames(t *stack.Task) []string {
	var list []string
	for _, v := range t.Variables() {
		list = append(list, v.Name)
	}
	return list
}

// assign reads [VTASK] NAME VALUE, also with "=" before the value, and sets it
// in the named task or in every entity that has the name.
func (sh *Shell) assign(args []string, kind string, known func(*stack.Task) []string, set func(t *stack.Task, name, value string) error) error {
	args, _ = takeWord(args, "=")
	if i := slices.IndexFunc(args, func(a string) bool { return strings.Contains(a, "=") }); i >= 0 && i == len(args)-1 && i < 2 {
		name, value, _ := strings.Cut(args[i], "=")
		args = append(slices.Clip(args[:i]), name, value)
	}
	if len(args) < 2 || len(args) > 3 {
		return ErrUsage
	}
	tasks, err := sh.settable(args[:len(args)-2])
	if err != nil {
		return err
	}
	var all []string
	for _, t := range tasks {
		for _, name := range known(t) {
			if !slices.Contains(all, name) {
				all = append(all, name)
			}
		}
	}
	i, err := names.Pick(kind, args[len(args)-2], all)
	if err != nil {
		return err
	}
	for _, t := range tasks {
		if slices.Contains(known(t), all[i]) {
			if err := set(t, all[i], args[len(args)-1]); err != nil {
				return err
			}
		}
	}
	return nil
}

// settable returns the named connection, or the entities of a layer or of the stack.
func (sh *Shell) settable(args []string) ([]*stack.Task, error) {
	if len(args) == 1 {
		if _, number := sh.splitTask(args[0]); number != 0 {
			return sh.tasks(args[0])
		}
		if v, err := sh.stack.Vtask(args[0]); err == nil && strings.EqualFold(v.Info().Name, args[0]) {
			return []*stack.Task{v.Entity()}, nil
		}
	}
	vtasks, err := sh.selection(args)
	var entities []*stack.Task
	for _, v := range vtasks {
		entities = append(entities, v.Entity())
	}
	return entities, err
}

func setVariable(c *Call) error {
	err := c.assign(c.Args, "variable", variableNames, (*stack.Task).SetVariable)
	for _, v := range c.stack.Vtasks() {
		if n := len(c.Args); err != nil && n >= 2 && names.Index(timerNames(v.Entity()), c.Args[n-2]) >= 0 {
			return fmt.Errorf("%s is a timer: see `set timer`", c.Args[n-2])
		}
	}
	return err
}

func setTimer(c *Call) error {
	args, number := slices.Clone(c.Args), 0
	if len(args) > 1 && names.Index(c.timerNames(), args[0]) < 0 { // the connection need not be there yet
		args[0], number = c.splitTask(args[0])
	}
	return c.assign(args, "timer", timerNames, func(t *stack.Task, name, value string) error {
		d, err := parseDuration(value)
		if err != nil {
			return fmt.Errorf("timer %s: %w", name, err)
		}
		return t.Vtask().SetConnectionTimer(number, name, d)
	})
}

func completeNamed(known func(*stack.Task) []string) func(*Shell, []string, string) []string {
	return func(sh *Shell, args []string, _ string) []string {
		tasks, err := sh.settable(args)
		if err != nil {
			return []string{"<value>"}
		}
		var list []string
		for _, t := range tasks {
			if own := known(t); len(own) > 0 && len(args) == 0 {
				list = append(append(list, t.Name()), own...)
			} else {
				list = append(list, own...)
			}
		}
		return list
	}
}
