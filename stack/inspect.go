package stack

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"sigcon/internal/names"
)

// PrimitiveInfo describes a primitive that a vtask takes.
type PrimitiveInfo struct {
	Name, Help string
	Params     []Variable
	// ForConnection says that connections take it, so the sender must pick one.
	ForConnection bool
}

// TimerInfo describes a timer. Time is its duration, or what is left of it if it runs.
type TimerInfo struct {
	Name, Help string
	Time       time.Duration
}

// RowInfo describes a Transition.
type RowInfo struct {
	States, To []State
	On         string
	Connection bool
}

// Argument gives a primitive's parameter as text.
type Argument struct{ Name, Value string }

// tables returns the entity's table and the connections'. Either may be empty.
func (v *Vtask) tables() [2]*table {
	tables := [2]*table{{}, {}}
	for i, m := range []Machine{v.typ.Entity, v.typ.Connection} {
		if m != nil {
			tables[i] = m.compiled()
		}
	}
	return tables
}

// Rows lists the transitions of the entity, then those of the connections.
func (v *Vtask) Rows() []RowInfo {
	var list []RowInfo
	for i, tab := range v.tables() {
		for _, r := range tab.rows {
			list = append(list, RowInfo{States: append([]State{r.state}, r.or...), To: r.to, On: r.on.name, Connection: i == 1})
		}
	}
	return list
}

func (v *Vtask) listSignals() {
	if v.primitives != nil {
		return
	}
	v.primitives = []PrimitiveInfo{}
	tables := v.tables()
	for _, r := range slices.Concat(tables[0].rows, tables[1].rows) {
		switch sig := r.on; {
		case sig.timer != nil && !slices.Contains(v.timers, sig.timer):
			v.timers = append(v.timers, sig.timer)
		case sig.newParams != nil && sig != Start.signal && sig != Inject.signal && !slices.Contains(v.signals, sig):
			info := PrimitiveInfo{Name: sig.name, Help: sig.help, ForConnection: tables[1].takes(sig)}
			_, value := sig.newParams()
			for _, f := range taggedFields(value.Type()) {
				info.Params = append(info.Params, f.Variable)
			}
			v.signals, v.primitives = append(v.signals, sig), append(v.primitives, info)
		}
	}
}

// Primitives lists the primitives that the console can send to the vtask.
func (v *Vtask) Primitives() []PrimitiveInfo {
	v.listSignals()
	return v.primitives
}

// Post queues a primitive from the console, for the connection with a number
// or, with 0, for the entity. A number that no connection has is taken as a key.
func (v *Vtask) Post(primitive string, number int, args []Argument, data []byte) error {
	i, err := lookup("primitive", primitive, v.Primitives(), func(p PrimitiveInfo) string { return p.Name })
	if err != nil {
		return err
	}
	sig := v.signals[i]
	params, value := sig.newParams()
	if err := setDefaults(value); err != nil {
		return err
	}
	fields := taggedFields(value.Type())
	for _, arg := range args {
		i, err := pickField("parameter", arg.Name, fields)
		if err != nil {
			return err
		}
		if err := fields[i].set(value, arg.Value); err != nil {
			return err
		}
	}
	key := Key(number)
	if number != 0 {
		if t := v.Numbered(number); t != nil {
			key = t.key
		}
	}
	v.stack.enqueue(&Message{signal: sig, params: params, Data: data, to: v, key: key, fromKey: key, iface: sig.iface, posted: true})
	return nil
}

// Timers lists the vtask's timers with their durations.
func (v *Vtask) Timers() []TimerInfo {
	v.listSignals()
	list := make([]TimerInfo, len(v.timers))
	for i, timer := range v.timers {
		list[i] = TimerInfo{Name: timer.name, Help: timer.help, Time: v.Duration(timer)}
	}
	return list
}

// SetTimer changes a timer's duration from its next start on.
func (v *Vtask) SetTimer(name string, d time.Duration) error { return v.SetConnectionTimer(0, name, d) }

// SetConnectionTimer is SetTimer for whichever connection has that number.
func (v *Vtask) SetConnectionTimer(number int, name string, d time.Duration) error {
	if d < minTimer {
		return fmt.Errorf("timer %s: expected at least %v", name, minTimer)
	}
	var known []string
	for _, timer := range v.Timers() {
		known = append(known, timer.Name)
	}
	i, err := names.Pick("timer", name, known)
	if err != nil {
		return err
	}
	if v.durations == nil {
		v.durations = map[timerOf]time.Duration{}
	}
	maps.DeleteFunc(v.durations, func(of timerOf, _ time.Duration) bool { return number == 0 && of.timer == v.timers[i] })
	v.durations[timerOf{v.timers[i], number}] = d
	return nil
}

// RunningTimers lists the task's running timers with the time they have left.
func (t *Task) RunningTimers() []TimerInfo {
	var list []TimerInfo
	for a := t.timers; a != nil; a = a.next {
		list = append(list, TimerInfo{Name: a.timer.name, Help: a.timer.help, Time: a.due - t.Stack().now})
	}
	return list
}

// Resources lists what the entity has handed out.
func (v *Vtask) Resources() []Resource {
	if holder, ok := v.entity.data.(ResourceHolder); ok {
		return holder.Resources()
	}
	return nil
}

// InitialState is the state that its connections begin in.
func (v *Vtask) InitialState() State { return v.tables()[1].initial }
