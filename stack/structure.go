package stack

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// structure is a parsed StructureFile.
type structure struct {
	def    *Definition
	nodes  []nodeLine
	roles  []roleLine
	vtasks []vtaskLine
	joins  []joinLine
}

type nodeLine struct {
	name   string
	tester bool
}

type roleLine struct {
	name  string
	nodes []int
}

type vtaskLine struct {
	name       string
	typ        *Type
	node, peer int
	priority   int
}

// joinLine is a connect line, or a wire line, which a link may replace.
type joinLine struct {
	wire bool
	ends [2]joinEnd
}

type joinEnd struct {
	vtask int
	iface Interface
}

var priorityNames = []string{"high", "normal", "low"}

const normalPriority = 1

var structureLines = []struct {
	keyword, usage string
	least, most    int
	parse          func(*structure, []string) error
}{
	{"stack", "NAME", 1, 1, (*structure).parseStack},
	{"node", "NAME tester|peer", 2, 2, (*structure).parseNode},
	{"role", "NAME NODE...", 2, 99, (*structure).parseRole},
	{"vtask", "NAME TYPE NODE [peer=NODE] [priority=high|normal|low]", 3, 5, (*structure).parseVtask},
	{"connect", "VTASK INTERFACE VTASK INTERFACE", 4, 4, func(s *structure, w []string) error { return s.parseJoin(w, false) }},
	{"wire", "VTASK INTERFACE VTASK INTERFACE", 4, 4, func(s *structure, w []string) error { return s.parseJoin(w, true) }},
}

func structureWords(line string) []string {
	words := strings.Fields(line)
	if i := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' || w[0] == '!' }); i >= 0 {
		return words[:i]
	}
	return words
}

// NamedIn returns the stack that a structure file's `stack` line names, or "".
func NamedIn(structureText string) string {
	for line := range strings.Lines(structureText) {
		if words := structureWords(line); len(words) == 2 && strings.EqualFold(words[0], "stack") {
			return words[1]
		}
	}
	return ""
}

func parseStructure(def *Definition, file File) (*structure, error) {
	s := &structure{def: def}
	n := 0
	for line := range strings.Lines(file.Text) {
		n++
		if words := structureWords(line); len(words) > 0 {
			if err := s.parseLine(words); err != nil {
				return nil, &textfile.Error{File: file.Path, Line: n, Err: err}
			}
		}
	}
	if len(s.vtasks) == 0 {
		return nil, &textfile.Error{File: file.Path, Err: errors.New("declares no vtask")}
	}
	return s, nil
}

func (s *structure) parseLine(words []string) error {
	var keywords []string
	for _, form := range structureLines {
		if strings.EqualFold(words[0], form.keyword) {
			if n := len(words) - 1; n < form.least || n > form.most {
				return fmt.Errorf("expected %s %s", form.keyword, form.usage)
			}
			return form.parse(s, words[1:])
		}
		keywords = append(keywords, form.keyword)
	}
	return names.Unknown("keyword", words[0], keywords)
}

// lookup finds the item that has a name, in any letter case.
func lookup[T any](kind, name string, items []T, nameOf func(T) string) (int, error) {
	known := make([]string, len(items))
	for i, item := range items {
		if known[i] = nameOf(item); strings.EqualFold(known[i], name) {
			return i, nil
		}
	}
	return -1, names.Unknown(kind, name, known)
}

func (s *structure) node(name string) (int, error) {
	return lookup("node", name, s.nodes, func(n nodeLine) string { return n.name })
}

func (s *structure) parseStack(words []string) error {
	if !strings.EqualFold(words[0], s.def.Name) {
		return fmt.Errorf("this file is for the %s stack, not for %s", words[0], s.def.Name)
	}
	return nil
}

func (s *structure) parseNode(words []string) error {
	if slices.ContainsFunc(s.nodes, func(n nodeLine) bool { return strings.EqualFold(n.name, words[0]) }) {
		return fmt.Errorf("node %s is declared twice", words[0])
	}
	side, err := names.Pick("side", words[1], []string{"tester", "peer"})
	s.nodes = append(s.nodes, nodeLine{name: words[0], tester: side == 0})
	return err
}

func (s *structure) parseRole(words []string) error {
	role := roleLine{name: words[0]}
	for _, name := range words[1:] {
		node, err := s.node(name)
		if err != nil {
			return err
		}
		role.nodes = append(role.nodes, node)
	}
	s.roles = append(s.roles, role)
	return nil
}

func (s *structure) parseVtask(words []string) error {
	v := vtaskLine{name: strings.ToUpper(words[0]), peer: -1, priority: normalPriority}
	if slices.ContainsFunc(s.vtasks, func(other vtaskLine) bool { return other.name == v.name }) {
		return fmt.Errorf("vtask %s is declared twice", v.name)
	}
	typ, err := lookup("vtask type", words[1], s.def.Types, func(t *Type) string { return t.Name })
	if err != nil {
		return err
	}
	v.typ = s.def.Types[typ]
	if v.node, err = s.node(words[2]); err != nil {
		return err
	}
	if len(s.nodes) == 2 {
		v.peer = 1 - v.node
	}
	for _, option := range words[3:] {
		switch key, value, _ := strings.Cut(option, "="); strings.ToLower(key) {
		case "peer":
			v.peer, err = s.node(value)
		case "priority":
			v.priority, err = names.Pick("priority", value, priorityNames)
		default:
			err = names.Unknown("option", key, []string{"peer", "priority"})
		}
		if err != nil {
			return err
		}
	}
	s.vtasks = append(s.vtasks, v)
	return nil
}

func (s *structure) parseJoin(words []string, wire bool) error {
	join := joinLine{wire: wire}
	for i := range join.ends {
		vtask, err := lookup("vtask", words[2*i], s.vtasks, func(v vtaskLine) string { return v.name })
		if err != nil {
			return err
		}
		end := joinEnd{vtask, Interface(strings.ToUpper(words[2*i+1]))}
		if !slices.Contains([]Interface{Up, Down, Res}, Interface(strings.TrimRight(string(end.iface), "0123456789"))) {
			return fmt.Errorf("interface %q: expected UP, DOWN or RES, with or without a number", words[2*i+1])
		}
		if slices.ContainsFunc(s.joins, func(j joinLine) bool { return j.ends[0] == end || j.ends[1] == end }) {
			return fmt.Errorf("%s %s is connected twice", s.vtasks[vtask].name, end.iface)
		}
		join.ends[i] = end
	}
	s.joins = append(s.joins, join)
	return nil
}

// localNodes says for each node whether it runs in this process.
func (s *structure) localNodes(role string) ([]bool, error) {
	if role == "" {
		return slices.Repeat([]bool{true}, len(s.nodes)), nil
	}
	i, err := lookup("role", role, s.roles, func(r roleLine) string { return r.name })
	if err != nil {
		return nil, err
	}
	local := make([]bool, len(s.nodes))
	for _, node := range s.roles[i].nodes {
		local[node] = true
	}
	return local, nil
}
