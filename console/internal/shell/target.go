package shell

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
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

// target finds a vtask, and the number of the connection if one is named.
func (sh *Shell) target(name string) (*stack.Vtask, int, error) {
	name, number := sh.splitTask(name)
	v, err := sh.stack.Vtask(name)
	return v, number, err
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
	if t := v.Numbered(number); t != nil {
		return []*stack.Task{t}, nil
	}
	return nil, fmt.Errorf("%s has no connection %d", v.Info().Name, number)
}

// scope is the vtasks that a LAYER word names.
type scope struct {
	name   string
	vtasks []*stack.Vtask // the tester's first
}

// scopeOf finds a layer or a vtask. Where both have the name, it is the layer.
func (sh *Shell) scopeOf(name string) (scope, error) {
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

// selection is the vtasks that an optional LAYER argument picks.
func (sh *Shell) selection(args []string) ([]*stack.Vtask, error) {
	switch len(args) {
	case 0:
		return sh.stack.Vtasks(), nil
	case 1:
		s, err := sh.scopeOf(args[0])
		return s.vtasks, err
	}
	return nil, ErrUsage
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

// checkField reports whether the last name of a path is one of the messages'
// own. Any other could be that of a carried message, so it is an error only if
// no description has it.
func (sh *Shell) checkField(messages []stack.Described, path string) (own bool, err error) {
	last, _, _ := strings.Cut(path[strings.LastIndexByte(path, '.')+1:], "[")
	has := func(m *codec.Message) bool {
		return slices.ContainsFunc(m.FieldNames(), func(name string) bool { return sameField(name, last) })
	}
	if slices.ContainsFunc(messages, func(m stack.Described) bool { return has(m.Message) }) {
		return true, nil
	}
	if undescribed.MatchString(last) {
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
