package shell

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/stack"
	"sigcon/trace"
)

func (sh *Shell) vtaskNames() []string {
	var list []string
	for _, v := range sh.stack.Vtasks() {
		list = append(list, v.Info().Name)
	}
	return list
}

// taskNames lists the vtasks and, as far as is useful, their connections.
func (sh *Shell) taskNames() []string {
	const most = 20
	list := sh.vtaskNames()
	for _, v := range sh.stack.Vtasks() {
		if v.ConnectionCount() <= most {
			for _, t := range v.Connections() {
				list = append(list, t.Name())
			}
		}
	}
	return list
}

// layerNames lists the layers, then the vtasks.
func (sh *Shell) layerNames() []string {
	list := sh.stack.Structure().Layers()
	for _, name := range sh.vtaskNames() {
		if !slices.Contains(list, name) {
			list = append(list, name)
		}
	}
	return list
}

var connectionSuffix = regexp.MustCompile(`(?i)^(.+?)(?:\.con_?\.?|\.|_)([1-9]\d{0,8})$`)

// splitTask takes the number off a connection's name: MMNWS.CON_.1, MMNWS.CON1,
// MMNWS.1 or NWLAYER3M_1.
func (sh *Shell) splitTask(name string) (vtask string, number int) {
	if last := name[max(len(name)-1, 0):]; last < "0" || last > "9" {
		return name, 0
	}
	parts := connectionSuffix.FindStringSubmatch(name)
	if parts == nil || names.Index(sh.vtaskNames(), name) >= 0 {
		return name, 0
	}
	number, _ = strconv.Atoi(parts[2]) // the pattern admits digits only
	return parts[1], number
}

// target finds a vtask, and the number of the connection if one is named. A
// layer stands for its one vtask on the tester's side.
func (sh *Shell) target(name string) (*stack.Vtask, int, error) {
	name, number := sh.splitTask(name)
	v, err := sh.stack.Vtask(name)
	if err == nil {
		return v, number, nil
	}
	own := slices.DeleteFunc(slices.Clone(sh.stack.Vtasks()), func(v *stack.Vtask) bool { return !v.Info().Tester || !inLayer(name, v.Info()) })
	if len(own) == 1 {
		return own[0], number, nil
	}
	return nil, 0, err
}

// tasks returns the named connection, or a vtask's entity and connections.
func (sh *Shell) tasks(name string) ([]*stack.Task, error) {
	v, number, err := sh.target(name)
	if err != nil {
		return nil, err
	}
	if number == 0 {
		return append([]*stack.Task{v.Entity()}, v.Connections()...), nil
	}
	if tasks := named(v, v.ConnectionName(number)); tasks != nil {
		return tasks, nil
	}
	return nil, fmt.Errorf("%s has no connection %d", v.Info().Name, number)
}

// named lists the connections that have a name. A mobile's transactions share theirs.
func named(v *stack.Vtask, instance string) (list []*stack.Task) {
	for _, t := range v.Connections() {
		if t.Name() == instance {
			list = append(list, t)
		}
	}
	return list
}

// scope is the vtasks that a LAYER word names.
type scope struct {
	name   string
	vtasks []*stack.Vtask // the tester's first
	// instance and number are set if the word names one connection.
	instance string
	number   int
}

// narrowed is the scope of a vtask for its connection with a number, or for 0 as it is.
func (s scope) narrowed(number int) scope {
	if number != 0 {
		s.instance, s.number = s.vtasks[0].ConnectionName(number), number
	}
	return s
}

// isVtask reports whether it names one vtask, on whichever side.
func (s scope) isVtask() bool { return len(s.vtasks) == 1 && s.vtasks[0].Info().Name == s.name }

// isMobile reports whether it names a connection whose number is its mobile's.
func (s scope) isMobile() bool { return s.number != 0 && s.vtasks[0].Type().Mobiles == stack.ByKey }

func (s scope) has(pdu *onwire.PDU) bool {
	switch {
	case s.isMobile():
		return pdu.Mobile == s.number && (pdu.Vtask.Name == s.name || pdu.Home.Name == s.name)
	case s.instance != "":
		return pdu.Task == s.instance
	}
	return inLayer(s.name, pdu.Vtask) || inLayer(s.name, pdu.Home)
}

// mobileIn returns the mobile that a scope and an ms=N name between them, or 0.
func (sh *Shell) mobileIn(s scope, mobile int) (int, error) {
	if s.isMobile() && mobile == 0 {
		mobile = s.number
	}
	switch {
	case mobile == 0:
	case s.isMobile() && mobile != s.number:
		return 0, fmt.Errorf("%s is not a connection of mobile %d", s.instance, mobile)
	case s.vtasks != nil && s.vtasks[0].Type().Mobiles == stack.ToNoMobile:
		return 0, noMobileIn(s.name)
	case !sh.stack.HasMobile(mobile):
		return 0, fmt.Errorf("there is no mobile %d", mobile)
	}
	return mobile, nil
}

func noMobileIn(layer string) error { return fmt.Errorf("no PDU of %s belongs to a mobile", layer) }

// triggerOf is the PDUs of a message in a scope, for a mobile or for 0 for all.
func (sh *Shell) triggerOf(s scope, message string, mobile int) (trigger, error) {
	mobile, err := sh.mobileIn(s, mobile)
	t := trigger{layer: s.name, message: message, mobile: mobile}
	if !s.isMobile() {
		t.instance = s.instance
	}
	return t, err
}

// scopeOf finds a layer, a vtask or a connection. Where a layer and a vtask have the name, it is the layer.
func (sh *Shell) scopeOf(name string) (scope, error) {
	if _, number := sh.splitTask(name); number != 0 {
		v, _, err := sh.target(name)
		if err != nil {
			return scope{}, err
		}
		if v.Type().Connection == nil {
			return scope{}, fmt.Errorf("%s has no connections", v.Info().Name)
		}
		return scope{name: v.Info().Name, vtasks: []*stack.Vtask{v}}.narrowed(number), nil
	}
	known := sh.layerNames()
	i, err := names.Pick("layer or vtask", name, known)
	if err != nil {
		return scope{}, err
	}
	s := scope{name: known[i]}
	for _, tester := range []bool{true, false} {
		for _, v := range sh.stack.Vtasks() {
			if inLayer(s.name, v.Info()) && v.Info().Tester == tester {
				s.vtasks = append(s.vtasks, v)
			}
		}
	}
	return s, nil
}

func inLayer(name string, v *trace.Vtask) bool {
	return strings.EqualFold(name, v.Layer) || strings.EqualFold(name, v.Name)
}

// selected is what an optional LAYER argument picks.
func (sh *Shell) selected(args []string) (scope, error) {
	switch len(args) {
	case 0:
		return scope{vtasks: sh.stack.Vtasks()}, nil
	case 1:
		return sh.scopeOf(args[0])
	}
	return scope{}, ErrUsage
}

func (sh *Shell) selection(args []string) ([]*stack.Vtask, error) {
	s, err := sh.selected(args)
	return s.vtasks, err
}

func messageNames(vtasks []*stack.Vtask) []string {
	var list []string
	for _, v := range vtasks {
		for _, m := range v.Messages() {
			list = append(list, m.Name())
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// described lists the descriptions of a message in these vtasks, or else in any
// protocol that they might carry.
func (sh *Shell) described(vtasks []*stack.Vtask, name string) (found []stack.Described, carried bool, err error) {
	for _, v := range vtasks {
		for _, m := range v.Messages() {
			if strings.EqualFold(m.Name(), name) && !slices.Contains(found, m) {
				found = append(found, m)
			}
		}
	}
	if len(found) > 0 {
		return found, false, nil
	}
	if found = DescribedAnywhere(sh.defs, name); len(found) > 0 {
		return found, true, nil
	}
	return nil, false, names.Unknown("message", name, messageNames(vtasks))
}

func fieldNames(messages []stack.Described) []string {
	var list []string
	for _, m := range messages {
		list = append(list, m.FieldNames()...)
	}
	return list
}

// undescribed are the fields that the codec makes for what no description names.
var undescribed = regexp.MustCompile(`(?i)^(tag_\w+|unknown_ie|undecoded|unused|extra|trailing|gap|ext|spare|value|iei)$`)

// hasField reports whether the last name of a path is one of the message's own.
func hasField(m *codec.Message, path string) bool {
	return slices.ContainsFunc(m.FieldNames(), func(name string) bool { return sameField(name, names.Last(path)) })
}

// neverHeld says why a path can name nothing in these messages, nor in what they may carry, or returns nil.
func neverHeld(messages []stack.Described, path string) error {
	levels := strings.Split(path, ".")
	if i := slices.IndexFunc(levels, func(level string) bool { return undescribed.MatchString(names.Last(level)) }); i >= 0 {
		levels = levels[:i]
	}
	holds := func(path string) bool {
		return slices.ContainsFunc(messages, func(m stack.Described) bool { return m.MayHold(path) })
	}
	if len(levels) == 0 || holds(strings.Join(levels, ".")) {
		return nil
	}
	if i := slices.IndexFunc(levels, func(level string) bool { return !holds(level) }); i >= 0 {
		return names.Unknown("field", levels[i], fieldNames(messages))
	}
	return fmt.Errorf("no field has the path %s", path)
}

// checkField reports whether the last name of a path is one of the messages'
// own. Any other could be that of a carried message, so it is an error only if
// no description has it.
func (sh *Shell) checkField(messages []stack.Described, path string) (own bool, err error) {
	last := names.Last(path)
	has := func(m *codec.Message) bool { return hasField(m, path) }
	if slices.ContainsFunc(messages, func(m stack.Described) bool { return has(m.Message) }) {
		return true, nil
	}
	if neverHeld(messages, path) == nil {
		return false, nil
	}
	for _, layer := range allLayers(sh.defs) {
		if slices.ContainsFunc(layer.Messages(), has) {
			return false, nil
		}
	}
	return false, names.Unknown("field", last, fieldNames(messages))
}

// allLayers compiles every layer that can be.
func allLayers(defs *codec.Defs) []*codec.Layer {
	var layers []*codec.Layer
	for _, name := range defs.Layers() {
		if layer, err := defs.Layer(name); err == nil {
			layers = append(layers, layer)
		}
	}
	return layers
}

// DescribedAnywhere finds a message in all layers of the codec.
func DescribedAnywhere(defs *codec.Defs, name string) []stack.Described {
	var found []stack.Described
	for _, layer := range allLayers(defs) {
		for _, m := range layer.Messages() {
			if strings.EqualFold(m.Name(), name) {
				found = append(found, stack.Described{Message: m, Layer: layer})
			}
		}
	}
	return found
}

func sameField(a, b string) bool {
	return strings.EqualFold(strings.ReplaceAll(a, "-", "_"), strings.ReplaceAll(b, "-", "_"))
}
