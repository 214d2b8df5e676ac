package shell

import (
	"sigcon/console/internal/ladder"
	"sigcon/internal/names"
)

func ladderCommands() []Command {
	return []Command{{
		Name: "show ladder", Usage: "[l3 | all | LAYER ...] [last=N]",
		Help: "Print the PDUs so far as a message sequence chart, or only the last N rows. " +
			"Without layers it takes those of the trace filter. Edited, dropped and faulty PDUs are marked, and pass any filter.",
		Example: "show ladder all last=20", Aside: true, Run: showLadder,
		Complete: func(sh *Shell, _ []string, _ string) []string {
			return append([]string{layer3, "all", "last="}, sh.stack.Structure().Layers()...)
		},
	}}
}

func showLadder(c *Call) error {
	rows, layers := ladder.MaxSteps, c.view.Layers
	args, err := takeCount(c.Args, "last", &rows)
	if err == nil && len(args) > 0 {
		layers, err = ParseLayers(c.stack.Structure(), args)
	}
	if err != nil {
		return err
	}
	start, found := c.history.End(), 0
	for ; start > c.history.Dropped() && found < rows; start-- {
		if ladder.Takes(c.history.At(start-1), layers) {
			found++
		}
	}
	if found < rows && start > 0 {
		c.Printf("(%s dropped from the history)\n", names.Plural(start, "earlier event"))
	}
	if found == 0 {
		c.Printf("no PDU of these layers yet\n")
		return nil
	}
	var chart ladder.Chart
	for e := range c.history.From(start) {
		if !ladder.Takes(e, layers) {
			continue
		}
		if err := chart.Add(e); err != nil {
			return err
		}
	}
	chart.Order(c.stack.Structure().Nodes)
	return chart.WriteText(c.Shell)
}
