package shell

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/trace"
)

func showCommands() []Command {
	layers := first((*Shell).layerNames)
	return []Command{{
		Name: "show vtasks", Help: "List the vtasks with their layers, nodes and trace levels.",
		Example: "show vtasks", Run: showVtasks,
	}, {
		Name: "show states", Usage: "[LAYER]", Help: "List the instances with their states.",
		Example: "show states", Run: showStates, Complete: layers,
	}, {
		Name: "show variables", Usage: "[LAYER]", Help: "List the variables of vtasks, connections and macros.",
		Example: "show variables mmnws", Run: showVariables, Complete: layers,
	}, {
		Name: "show timers", Usage: "[LAYER]", Help: "List the timers, and the time left on those that run.",
		Example: "show timers", Run: showTimers, Complete: layers,
	}, {
		Name: "show messages", Usage: "[LAYER]", Help: "List the described messages of each layer.",
		Example: "show messages MM", Run: showMessages, Complete: layers,
	}, {
		Name: "show message", Usage: "[LAYER] MESSAGE", Help: "Print a message's table.",
		Example: "show message MF_AC_INVOKE", Run: showMessage,
		Complete: first(func(sh *Shell) []string { return messageNames(sh.stack.Vtasks()) }),
	}, {
		Name: "show automata", Usage: "[LAYER]", Help: "Print the state machines.",
		Example: "show automata nwtac", Run: showAutomata, Complete: layers,
	}, {
		Name: "show trace", Usage: "[LEVEL]", Help: "Print the past again, at the present levels and filter, or at another level.",
		Example: "show trace 4", Aside: true, Run: showTrace, Complete: offer("<level, 1 to 7>"),
	}, {
		Name: "show status", Help: "Say which stack, link, clock, filter, recording and edit rules are in force.",
		Example: "show status", Run: showStatus,
	}}
}

// mostListed keeps a list readable with thousands of mobiles.
const mostListed = 200

// eachTask calls visit for the entities and connections that an optional LAYER picks.
func (c *Call) eachTask(visit func(t *stack.Task, row func(...string))) error {
	s, err := c.selected(c.Args)
	c.table(func(row func(...string)) {
		for _, v := range s.vtasks {
			connections := v.Connections()
			if s.instance == "" {
				visit(v.Entity(), row)
			} else {
				connections = named(v, s.instance)
			}
			for _, t := range connections[:min(len(connections), mostListed)] {
				visit(t, row)
			}
			if more := len(connections) - mostListed; more > 0 {
				row(v.Info().Name, fmt.Sprintf("and %d more", more))
			}
		}
	})
	return err
}

func sideName(v *trace.Vtask) string {
	if v.Tester {
		return trace.TesterSide.String()
	}
	return trace.PeerSide.String()
}

func showVtasks(c *Call) error {
	c.table(func(row func(...string)) {
		row("vtask", "layer", "node", "side", "trace", "connections")
		for _, v := range c.stack.Vtasks() {
			info, level := v.Info(), strconv.Itoa(int(c.view.Level(v.Info())))
			if !c.view.Includes(info) {
				level += ", filtered"
			}
			row(info.Name, info.Layer, info.Node, sideName(info), level, strconv.Itoa(v.ConnectionCount()))
		}
	})
	return nil
}

func showStates(c *Call) error {
	if s, err := c.selected(c.Args); err == nil && s.instance != "" && named(s.vtasks[0], s.instance) == nil {
		c.Printf("%s  %s\n", s.instance, restingState(s.vtasks[0]))
	}
	return c.eachTask(func(t *stack.Task, row func(...string)) {
		switch {
		case t.State() != "":
			row(t.Name(), string(t.State()))
		case t.Key() == 0 && t.Vtask().ConnectionCount() == 0:
			row(t.Name(), string(restingState(t.Vtask())))
		}
	})
}

// restingState is what a vtask with no connection and no state of its own is in.
func restingState(v *stack.Vtask) stack.State { return cmp.Or(v.InitialState(), "IDLE") }

func showVariables(c *Call) error {
	err := c.eachTask(func(t *stack.Task, row func(...string)) {
		for _, v := range t.Variables() {
			row(t.Name(), v.Name+" = "+v.Value, v.Help)
		}
	})
	if len(c.Args) == 0 {
		for _, v := range c.runner.Variables() {
			c.Printf("$%s = %s\n", v.Name, v.Value)
		}
	}
	return err
}

func showTimers(c *Call) error {
	return c.eachTask(func(t *stack.Task, row func(...string)) {
		if t.Key() == 0 {
			for _, timer := range t.Vtask().Timers() {
				row(t.Name(), timer.Name, timer.Time.String(), timer.Help)
			}
		}
		for _, timer := range t.RunningTimers() {
			row(t.Name(), timer.Name, "running", timer.Time.Round(time.Millisecond).String()+" left")
		}
	})
}

func showMessages(c *Call) error {
	vtasks, err := c.selection(c.Args)
	for _, layer := range c.stack.Structure().Layers() {
		own := slices.DeleteFunc(slices.Clone(vtasks), func(v *stack.Vtask) bool { return v.Info().Layer != layer })
		if list := messageNames(own); len(list) > 0 {
			c.Printf("%s\n%s", layer, wrap(list))
		}
	}
	return err
}

func showMessage(c *Call) error {
	if len(c.Args) == 0 {
		return ErrUsage
	}
	vtasks, err := c.selection(c.Args[:len(c.Args)-1])
	if err != nil {
		return err
	}
	messages, _, err := c.described(vtasks, c.Args[len(c.Args)-1])
	for _, m := range messages {
		c.Printf("%s\n", strings.TrimRight(m.Describe(), "\n"))
	}
	return err
}

func joinStates(states []stack.State) string {
	words := make([]string, len(states))
	for i, state := range states {
		words[i] = string(state)
	}
	return strings.Join(words, " | ")
}

func showAutomata(c *Call) error {
	vtasks, err := c.selection(c.Args)
	for _, v := range vtasks {
		c.table(func(row func(...string)) {
			heading := ""
			for _, r := range v.Rows() {
				part := v.Info().Name + " entity"
				if r.Connection {
					part = v.Info().Name + " connection"
				}
				if part != heading {
					heading = part
					row(heading)
				}
				for _, state := range r.States {
					if len(r.To) == 0 {
						row("  "+string(state), r.On, "")
					} else {
						row("  "+string(state), r.On, "-> "+joinStates(r.To))
					}
				}
			}
		})
	}
	return err
}

func showTrace(c *Call) error {
	view := c.view
	if len(c.Args) > 0 {
		level, err := trace.ParseLevel(c.Args[0])
		if err != nil {
			return err
		}
		view.SetAll(level)
	}
	if dropped := c.history.Dropped(); dropped > 0 {
		c.Printf("(%s dropped from the history)\n", names.Plural(dropped, "earlier event"))
	}
	for e := range c.history.From(0) {
		if level := view.Shows(e); level > 0 {
			c.Printf("%s", c.printer.Append(nil, e, level))
		}
	}
	return nil
}

// Status is what a user should never lose sight of.
type Status struct {
	Stack, Link, Clock string
	// Recording names the files being written.
	Recording []string
	// Rules are the edit rules that can still fire, Holds the `hold` commands in force.
	Rules, Holds []string
	Held         int
}

// Status sums up the console's state.
func (sh *Shell) Status() Status {
	s := Status{
		Stack: sh.stack.Definition().Name, Link: "embedded", Clock: sh.clockName(),
		Recording: sh.recordingNames(), Rules: sh.ActiveRules(), Holds: sh.holdNames(), Held: len(sh.stack.Held()),
	}
	switch link := sh.stack.Link(); {
	case link.URL == "":
	case link.Ready:
		s.Link = link.URL + " up"
	case link.Up:
		s.Link = link.URL + " starting"
	case link.Listening:
		s.Link = link.URL + " listening"
	default:
		s.Link = link.URL + " down"
	}
	if sh.stack.Frozen() || !sh.autorun && sh.stack.Link().URL == "" {
		s.Clock += ", stopped"
	}
	return s
}

func (sh *Shell) clockName() string {
	if sh.stack.RealClock() {
		return "real"
	}
	return "virtual"
}

func onOrOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func showStatus(c *Call) error {
	s, layers := c.Status(), layer3
	if c.view.Layers != nil {
		layers = strings.Join(c.view.Layers, " ")
	}
	c.table(func(row func(...string)) {
		list := func(label string, items []string) { row(label, cmp.Or(strings.Join(items, "; "), "none")) }
		row("stack", s.Stack)
		row("link", s.Link)
		row("clock", s.Clock+", at "+c.Now().Round(time.Millisecond).String())
		row("autorun", onOrOff(c.autorun))
		row("strict", onOrOff(c.mode == strict))
		row("trace", fmt.Sprintf("level %d, side %s, layers %s", c.view.Level(nil), c.view.Side, layers))
		list("recording", s.Recording)
		list("edit rules", s.Rules)
		list("holds", s.Holds)
	})
	return nil
}
