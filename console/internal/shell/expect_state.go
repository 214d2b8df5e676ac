package shell

import (
	"fmt"
	"slices"

	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/stack"
)

func stateCommands() []Command {
	return []Command{{
		Name: "expect state", Usage: "VTASK STATE [ms=N] [within 5s]", Help: "Wait until a connection, or any instance of a vtask, is in a state.",
		Example: "expect state mmnws ACTIVE", Run: expectState, Complete: completeState,
	}}
}

func stateNames(v *stack.Vtask) []string {
	list := []string{string(restingState(v))}
	for _, row := range v.Rows() {
		for _, state := range slices.Concat(row.States, row.To) {
			if state != stack.Any && !slices.Contains(list, string(state)) {
				list = append(list, string(state))
			}
		}
	}
	return list
}

// statesOf lists the states of a vtask's instances: all, the one so named, or those of a mobile.
func statesOf(v *stack.Vtask, instance string, mobile int) []string {
	var states []string
	for _, t := range append(v.Connections(), v.Entity()) {
		if t.State() != "" && (instance == "" || t.Name() == instance) && t.Serves(mobile) {
			states = append(states, string(t.State()))
		}
	}
	if len(states) == 0 || instance == "" && v.ConnectionCount() == 0 && v.InitialState() != "" {
		states = append(states, string(restingState(v)))
	}
	return states
}

func expectState(c *Call) error {
	args, limit, err := takeLimit(c.Args, expectTime)
	if err != nil {
		return err
	}
	mobile := 0
	args, err = takeCount(args, "ms", &mobile)
	if err != nil {
		return err
	}
	if len(args) != 2 {
		return ErrUsage
	}
	v, number, err := c.target(args[0])
	if err != nil {
		return err
	}
	s := scope{name: v.Info().Name, vtasks: []*stack.Vtask{v}}.narrowed(number)
	mobile, err = c.mobileFor(s, mobile)
	if err != nil {
		return err
	}
	if mobile != 0 && v.Type().Connection == nil {
		return fmt.Errorf("%s has no connections, and so no state for one mobile", v.Info().Name)
	}
	known := stateNames(v)
	i := names.Index(known, args[1])
	if i < 0 {
		return names.Unknown("state of "+v.Info().Name, args[1], known)
	}
	c.expected = true
	defer c.heed()
	if c.mobile != nil {
		c.mobile.listen([]int{mobile})
	}
	states := func() []string { return statesOf(v, s.instance, mobile) }
	ok, err := c.pass(c, limit, func() bool { return slices.Contains(states(), known[i]) })
	if ok || err != nil {
		return err
	}
	return failf("expected %s in state %s within %v%s; it is in %s",
		args[0], known[i], limit, c.whyNotWaiting(onwire.PlaceAfter(c.history.End())), names.List(slices.Compact(states())))
}

func completeState(sh *Shell, args []string, _ string) []string {
	if len(args) == 0 {
		return sh.taskNames()
	}
	if v, _, err := sh.target(args[0]); err == nil && len(args) == 1 {
		return stateNames(v)
	}
	return []string{"ms=", "within"}
}
