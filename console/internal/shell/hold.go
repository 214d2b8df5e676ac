package shell

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/msgedit"
	"sigcon/stack"
	"sigcon/trace"
)

func holdCommands() []Command {
	return []Command{{
		Name: "hold", Usage: "[LAYER MESSAGE [ms=N] [once]]",
		Help:    "Stop every matching PDU before it is sent, or only the next. Alone, list the holds. With no link open, time stands still while a PDU is held.",
		Example: "hold MM MF_AC_INVOKE", FreeText: true, Run: addHold, Complete: completeLayerMessage,
	}, {
		Name: "hold clear", Help: "Stop holding. PDUs that are held already stay so.", Example: "hold clear", Run: clearHolds,
	}, {
		Name: "hold off", Help: "The same as `hold clear`.", Example: "hold off", Run: clearHolds,
	}, {
		Name: "held", Help: "Show the held PDUs with their octets and fields. `edit`, `resume` and `discard` act on the first.",
		Example: "held", Run: showHeld,
	}, {
		Name: "edit", Usage: "OP ...", Help: "Change the held PDU with msgedit operations, and show the result.",
		Example: "edit SET:authentication-random-pattern=ff", FreeText: true, Run: editHeld, Complete: completeEdit,
	}, {
		Name: "edit undo", Help: "Give the held PDU back its first octets.", Example: "edit undo",
		Run: withHeld(func(c *Call, h *stack.Held) error {
			h.Change = stack.Change{Octets: h.Octets}
			c.printHeld(h)
			return nil
		}),
	}, {
		Name: "edit save", Usage: "[FILE [force]]",
		Help:    "Turn the latest change by hand into a msgedit rule, which replaces the hold; or write that rule to a file.",
		Example: "edit save", Outside: true, Run: saveEdit, Complete: completeFile,
	}, {
		Name: "resume", Usage: "[all]", Help: "Send the held PDU as it now is.", Example: "resume", Complete: offer("all"),
		Run: func(c *Call) error { return c.release(false) },
	}, {
		Name: "discard", Usage: "[all]", Help: "Drop the held PDU.", Example: "discard", Complete: offer("all"),
		Run: func(c *Call) error { return c.release(true) },
	}}
}

var errNothingHeld = errors.New("no PDU is held: see `hold`")

func withHeld(do func(*Call, *stack.Held) error) func(*Call) error {
	return func(c *Call) error {
		if len(c.stack.Held()) == 0 {
			return errNothingHeld
		}
		return do(c, c.stack.Held()[0])
	}
}

func (sh *Shell) holdNames() []string {
	var list []string
	for _, h := range sh.holds {
		list = append(list, h.String())
	}
	return list
}

func addHold(c *Call) error {
	args, once := takeWord(c.Args, "once")
	mobile := c.ownMobile()
	args, err := takeCount(args, "ms", &mobile)
	switch {
	case err != nil:
		return err
	case len(c.Args) == 0 && len(c.holds) == 0:
		c.Printf("no holds\n")
		return nil
	case len(c.Args) == 0:
		c.Printf("%s\n", strings.Join(c.holdNames(), "\n"))
		return nil
	case len(args) != 2:
		return ErrUsage
	}
	s, err := c.scopeOf(args[0])
	if err != nil {
		return err
	}
	messages, _, err := c.described(s.vtasks, args[1])
	if err != nil {
		return err
	}
	t, err := c.triggerOf(s, messages[0].Name(), mobile)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(c.holds, func(old *hold) bool { return old.trigger == t }); i >= 0 {
		c.holds[i].fired.Keep() // the new one takes its place
		c.holds = slices.Delete(c.holds, i, i+1)
	}
	c.holds = append(c.holds, &hold{t, once, c.lastingPromise("the hold on " + t.String() + " never fired")})
	return nil
}

func clearHolds(c *Call) error {
	for _, h := range c.holds {
		c.withdraw(h.fired)
	}
	c.holds = nil
	return nil
}

func (sh *Shell) printHeld(h *stack.Held) {
	const withFields = 4
	e := trace.Event{
		Kind: trace.Held, Task: h.Task, Name: h.Message, Codec: h.Layer.Name(), Direction: h.Direction,
		Octets: h.Change.Octets, Faults: h.Layer.Decode(h.Change.Octets, h.Direction).Faults(),
	}
	if !bytes.Equal(h.Octets, h.Change.Octets) {
		e.Edit = &trace.Edit{Before: h.Octets}
	}
	sh.Printf("%s", sh.printer.Append(nil, &e, withFields))
}

func showHeld(c *Call) error {
	if len(c.stack.Held()) == 0 {
		c.Printf("no PDU is held\n")
	}
	for _, h := range c.stack.Held() {
		c.printHeld(h)
	}
	return nil
}

func editHeld(c *Call) error {
	return withHeld(func(c *Call, h *stack.Held) error {
		if len(c.Args) == 0 {
			return ErrUsage
		}
		rule, err := msgedit.ParseOps(h.Vtask.Layer, h.Message, c.rest())
		if err == nil {
			err = applyRule(rule, h.Outgoing, &h.Change)
		}
		if err == nil && !c.options.OwnTrace {
			c.printHeld(h)
		}
		return err
	})(c)
}

func completeEdit(sh *Shell, _ []string, partial string) []string {
	if len(sh.stack.Held()) == 0 {
		return nil
	}
	h := sh.stack.Held()[0]
	var fields []string
	for _, f := range h.Layer.Decode(h.Change.Octets, h.Direction).Walk() {
		fields = append(fields, f.Name())
	}
	return completeOperation(fields, partial)
}

// asRule words a held PDU's change as one rule, or nil if there is none.
func asRule(h *stack.Held) *msgedit.Rule {
	var ops []string
	if !bytes.Equal(h.Octets, h.Change.Octets) && !h.Change.Drop {
		rule := msgedit.Derive(h.Vtask.Name, h.Message, h.Layer, h.Direction, h.Octets, h.Change.Octets)
		if !strings.HasPrefix(rule.String(), "@") || h.Change.Copies == 0 && h.Change.Delay == 0 {
			return rule
		}
		ops = append(ops, afterWords(rule.String(), 2))
	}
	switch {
	case h.Change.Drop:
		ops = append(ops, "DROP")
	case h.Change.Copies > 0:
		ops = append(ops, "TWICE")
	}
	if h.Change.Delay > 0 && !h.Change.Drop {
		ops = append(ops, "DELAY:"+h.Change.Delay.String())
	}
	rule, err := msgedit.ParseOps(h.Vtask.Name, h.Message, strings.Join(ops, " "))
	if err != nil { // no operations
		return nil
	}
	return rule
}

func (c *Call) release(drop bool) error {
	held := slices.Clone(c.stack.Held())
	switch {
	case len(held) == 0:
		return errNothingHeld
	case len(c.Args) == 0:
		held = held[:1]
	case len(c.Args) > 1 || !strings.EqualFold(c.Args[0], "all"):
		return ErrUsage
	}
	c.stimulate(false)
	for _, h := range held {
		h.Change.Drop = h.Change.Drop || drop
		h.Change.Rules = nil
		if rule := asRule(h); rule != nil {
			c.lastEdit, h.Change.Rules = rule, []string{rule.String()}
		}
		c.stack.Resume(h)
	}
	return nil
}

func saveEdit(c *Call) error {
	rule := c.lastEdit
	if held := c.stack.Held(); len(held) > 0 && asRule(held[0]) != nil {
		rule = asRule(held[0])
	}
	switch {
	case rule == nil:
		return errors.New("no held PDU has been changed")
	case len(c.Args) > 0:
		c.markAside(c.Line)
		if c.replaying {
			return nil
		}
		return c.save(c.Args, "the rule", rule.String()+"\n")
	case slices.Contains(c.ActiveRules(), rule.String()):
		return fmt.Errorf("%s is a rule already", rule)
	}
	v, err := c.stack.Vtask(rule.Layer)
	if err != nil {
		return err
	}
	replaced := func(h *hold) bool { return inLayer(h.layer, v.Info()) && h.message == rule.Message }
	text := rule.String()
	if i := slices.IndexFunc(c.holds, replaced); i >= 0 && c.holds[i].mobile != 0 {
		text += fmt.Sprintf(" MS:%d", c.holds[i].mobile)
	}
	if err := c.addRules("", text); err != nil {
		return err
	}
	c.holds = slices.DeleteFunc(c.holds, replaced)
	c.Printf("rule %d: %s\n", len(c.rules), text)
	return nil
}
