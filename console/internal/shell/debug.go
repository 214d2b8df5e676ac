package shell

import (
	"sigcon/internal/names"
	"sigcon/trace"
)

func debugCommands() []Command {
	return []Command{{
		Name: "debug", Usage: "[on|off]", Help: "Also trace state changes. `debug off` ends that, and stepping too.",
		Example: "debug on", Run: debug, Complete: offer("on", "off"),
	}, {
		Name: "debug step", Usage: "[N]", Help: "The same as `step`.", Example: "debug step", Run: step,
	}, {
		Name: "step", Usage: "[N]",
		Help: "Deliver one queued message, or N, and show all that it causes on any layer. From then on commands only queue, " +
			"and an empty line steps, until `debug off`.",
		Example: "step 3", Run: step,
	}}
}

func debug(c *Call) error {
	on := true
	if len(c.Args) > 0 {
		var err error
		if on, err = parseSwitch(c.Args); err != nil {
			return err
		}
	}
	if c.view.States = on; on {
		c.Printf("state changes are traced; `step` delivers one message at a time\n")
	} else if c.stepping {
		c.setAutorun(true)
	}
	return nil
}

func step(c *Call) (err error) {
	n := 1
	if len(c.Args) > 0 {
		if n, err = parseCount("step", c.Args[0]); err != nil {
			return err
		}
	}
	c.setAutorun(false)
	c.stepping = true

	usual := c.view
	defer func() { c.view = usual }()
	c.view = trace.View{Side: trace.BothSides, Layers: c.stack.Structure().Layers(), States: true}
	const withPrimitives, withPrimitivesAndFields = 3, 5
	level := max(usual.Level(nil), withPrimitives)
	if level > withPrimitives {
		level = max(level, withPrimitivesAndFields)
	}
	c.view.SetAll(level)

	for ; n > 0 && c.stack.Queued() > 0 && err == nil; n-- {
		err = c.stack.Step()
	}
	c.Printf("%s queued\n", names.Plural(c.stack.Queued(), "message"))
	return err
}
