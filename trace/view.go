package trace

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
)

// Level is how much of the stream a trace shows, from 0 (nothing) to MaxLevel.
type Level int

// MaxLevel shows everything.
const MaxLevel Level = 7

// ParseLevel reads 0 to 7, also as CVOPS writes it: i3.
func ParseLevel(text string) (Level, error) {
	n, err := strconv.Atoi(strings.TrimPrefix(strings.ToLower(text), "i"))
	if err != nil || n < 0 || Level(n) > MaxLevel {
		return 0, fmt.Errorf("trace level %q: expected 0 to %d", text, MaxLevel)
	}
	return Level(n), nil
}

func (l Level) hex() bool        { return l >= 2 }
func (l Level) primitives() bool { return l == 3 || l >= 5 }
func (l Level) fields() bool     { return l >= 4 }
func (l Level) timers() bool     { return l >= 6 }
func (l Level) params() bool     { return l >= 7 }

// Shows reports whether e appears at this level. State changes, outcomes and
// commands belong to no level.
func (l Level) Shows(e *Event) bool {
	switch e.Kind {
	case PDU, Held, Notice, Warning, Note:
		return l > 0
	case Primitive:
		return l.primitives()
	case Timer:
		return l.timers()
	}
	return false
}

// Side picks whose vtasks a View shows.
type Side uint8

// The sides.
const (
	TesterSide Side = iota
	PeerSide
	BothSides
)

var sideNames = []string{"tester", "peer", "both"}

func (s Side) String() string { return sideNames[s] }

// ParseSide reads tester, peer or both.
func ParseSide(text string) (Side, error) {
	i, err := names.Pick("side", text, sideNames)
	return Side(max(i, 0)), err
}

// View is a level for each vtask and a filter. The zero View is silent, and
// filters for the tester's layer 3.
type View struct {
	Side   Side
	Layers []string // nil means layer 3
	States bool     // also show state changes

	level  Level
	levels map[string]Level
}

// SetAll gives every vtask the same level.
func (v *View) SetAll(level Level) { v.level, v.levels = level, nil }

// Set gives one vtask, or one instance, its own level.
func (v *View) Set(vtask string, level Level) {
	v.levels = maps.Clone(v.levels) // copies of v stay as they are
	if v.levels == nil {
		v.levels = map[string]Level{}
	}
	maps.DeleteFunc(v.levels, func(name string, _ Level) bool { return strings.HasPrefix(name, vtask+".") })
	v.levels[vtask] = level
}

// Level returns a vtask's level, or for nil the level last given to all.
func (v *View) Level(vtask *Vtask) Level {
	if vtask != nil && v.levels != nil {
		if level, ok := v.levels[vtask.Name]; ok {
			return level
		}
	}
	return v.level
}

// OnSide reports whether the filter takes in the vtask's side.
func (v *View) OnSide(vtask *Vtask) bool {
	return v.Side == BothSides || vtask.Tester == (v.Side == TesterSide)
}

// Includes reports whether the filter takes in the vtask's side and layer.
func (v *View) Includes(vtask *Vtask) bool {
	if v.Layers == nil {
		return vtask.Layer3 && v.OnSide(vtask)
	}
	return slices.Contains(v.Layers, vtask.Layer) && v.OnSide(vtask)
}

// Shows returns the level at which e is shown, or 0. What the user must not
// miss passes any filter: edits, notices, warnings, and faults on the chosen side.
func (v *View) Shows(e *Event) Level {
	level, own := v.levels[e.Task]
	if !own {
		level = v.Level(e.Vtask)
	}
	switch {
	case level == 0, !level.Shows(e) && (e.Kind != State || !v.States):
		return 0
	case e.Vtask == nil, e.Edit != nil, e.Kind == Held, e.Kind == Notice, e.Kind == Warning,
		len(e.Faults) > 0 && v.OnSide(e.Vtask), v.Includes(e.Vtask):
		return level
	}
	return 0
}
