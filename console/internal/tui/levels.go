package tui

import (
	"errors"
	"slices"
	"strings"

	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/trace"
)

const setTraceUsage = "set trace [allV | LAYER] LEVEL | side tester|peer|both | layers l3|all|LAYER[,LAYER]"

// setTrace carries out `set` for the screen alone: in a replay, which has no
// Shell, and for a key, which should not wait for a running command.
func (m *model) setTrace(args []string) (err error) {
	args = slices.DeleteFunc(slices.Clone(args), func(word string) bool { return strings.EqualFold(word, "sp") })
	if len(args) == 2 {
		args = slices.Insert(args, 1, "allV")
	}
	if len(args) < 3 || !names.HasPrefix("trace", args[0]) {
		return errors.New("expected: " + setTraceUsage)
	}
	structure, view := m.state.structure, m.view
	known := append([]string{"allV", "side", "layers"}, structure.Layers()...)
	i, err := names.Pick("layer", args[1], known)
	var level trace.Level
	switch {
	case err != nil:
	case known[i] == "side":
		view.Side, err = trace.ParseSide(args[2])
	case known[i] == "layers":
		view.Layers, err = shell.ParseLayers(structure, args[2:])
	case known[i] == "allV":
		level, err = trace.ParseLevel(args[2])
		view.SetAll(level)
	default:
		level, err = trace.ParseLevel(args[2])
		for _, v := range m.byLayer[known[i]].vtasks {
			view.Set(v.Name, level)
		}
	}
	if err == nil {
		m.viewAhead = true
		m.setView(view)
	}
	return err
}
