package stack

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/trace"
)

// Config says how to run a Definition. The zero value runs it whole, with its
// defaults, on the virtual clock.
type Config struct {
	Defs *codec.Defs
	// Files and Settings replace the definition's, by name.
	Files    []File
	Settings []Setting
	Seed     uint64
	// RealClock makes waiting take real time. A link implies it.
	RealClock bool
	// Role picks the nodes that run here. The others are reached by a link,
	// whose URL is in Listen or in Connect.
	Role, Listen, Connect string

	Editor Editor
	// Trace gets every event, and must copy what it keeps. It may not drive the stack.
	Trace func(*trace.Event)
	// BeforeSleep is called before the stack blocks for time or for the link.
	BeforeSleep func()
	// Promised gets each Promise when it is made, and again when it is settled.
	Promised func(*Promise)
	// Involved gets the mobiles of Task.Involve.
	Involved func(mobile int)
}

// Stack is a running Definition. One goroutine owns it.
type Stack struct {
	def       *Definition
	config    Config
	structure trace.Structure
	vtasks    []*Vtask
	remote    []*trace.Vtask // those that the role leaves out
	rand      *rand.Rand
	roster    Roster

	scheduler
	clock
	linkState
	held     []*Held
	heldEver int
	parcels  []*parcel
	decoded  []*codec.PDU // reused; the first `decoding` belong to the current step
	decoding int
	event    trace.Event
	seq      uint64
}

// New builds a stack and queues its Start signals; Run delivers them.
func New(def *Definition, config Config) (*Stack, error) {
	if config.Defs == nil {
		config.Defs = codec.New()
	}
	s := &Stack{def: def, config: config, rand: rand.New(rand.NewPCG(config.Seed, 0))}
	role, err := s.role()
	if err != nil {
		return nil, err
	}
	parsed, err := parseStructure(def, s.File(StructureFile))
	if err != nil {
		return nil, err
	}
	local, err := parsed.localNodes(role)
	if err != nil {
		return nil, err
	}
	s.config.Role = role
	s.build(parsed, local)
	s.real, s.origin = config.RealClock || role != "", time.Now()
	for _, v := range s.vtasks {
		if err := v.createEntity(); err != nil {
			return nil, err
		}
		if roster, ok := v.entity.data.(Roster); ok && s.roster == nil {
			s.roster = roster
		}
	}
	for _, v := range s.vtasks {
		v.announce(Start.signal)
	}
	if err := s.openWires(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Stack) role() (string, error) {
	c := s.config
	switch {
	case c.Listen != "" && c.Connect != "":
		return "", errors.New("give --listen or --connect, not both")
	case c.Listen != "":
		return cmp.Or(c.Role, s.def.ListenRole), nil
	case c.Connect != "":
		return cmp.Or(c.Role, s.def.ConnectRole), nil
	case c.Role != "":
		return "", errors.New("--role needs --listen or --connect")
	}
	return "", nil
}

func (s *Stack) build(parsed *structure, local []bool) {
	s.structure.Stack, s.structure.Incidental, s.structure.Reliable = s.def.Name, s.def.Incidental, s.def.Reliable
	testerIsLocal := false
	for i, node := range parsed.nodes {
		s.structure.Nodes = append(s.structure.Nodes, node.name)
		testerIsLocal = testerIsLocal || local[i] && node.tester
	}
	built := make([]*Vtask, len(parsed.vtasks))
	for i, line := range parsed.vtasks {
		node := parsed.nodes[line.node]
		if !local[line.node] {
			s.remote = append(s.remote, &trace.Vtask{Name: line.name, Node: node.name})
			continue
		}
		info := &trace.Vtask{
			Name: line.name, Layer: line.typ.Layer, Node: node.name,
			// Whoever runs the peer alone is testing from there.
			Tester: node.tester || !testerIsLocal,
			Layer3: line.typ.Layer3, Captured: line.typ.Captured, ComponentsOf: line.typ.ComponentsOf,
		}
		if line.peer >= 0 {
			info.PeerNode, info.Remote = parsed.nodes[line.peer].name, !local[line.peer]
		}
		built[i] = &Vtask{stack: s, typ: line.typ, info: info, priority: line.priority}
		s.vtasks = append(s.vtasks, built[i])
		s.structure.Vtasks = append(s.structure.Vtasks, info)
	}
	for _, join := range parsed.joins {
		for i, end := range join.ends {
			if v, far := built[end.vtask], join.ends[1-i]; v != nil {
				v.ports = append(v.ports, &port{name: end.iface, far: built[far.vtask], farName: far.iface, wire: join.wire})
			}
		}
	}
}

// Definition returns what the stack was made from.
func (s *Stack) Definition() *Definition { return s.def }

// Structure describes the stack to a view.
func (s *Stack) Structure() trace.Structure { return s.structure }

// Defs returns the message descriptions in use.
func (s *Stack) Defs() *codec.Defs { return s.config.Defs }

// Rand is the stack's seeded source of chance.
func (s *Stack) Rand() *rand.Rand { return s.rand }

// File returns a configuration file: the user's, or else the default.
func (s *Stack) File(name string) File {
	f, ok := findFile(s.config.Files, name)
	if !ok {
		f, _ = findFile(s.def.Files, name)
	}
	return f
}

// Setting returns the value of a flag, and whether the user gave it.
func (s *Stack) Setting(name string) (string, bool) {
	i := slices.IndexFunc(s.config.Settings, func(given Setting) bool { return given.Name == name })
	if i < 0 {
		return "", false
	}
	return s.config.Settings[i].Value, true
}

// Vtasks lists the vtasks of this process in the order of the structure file.
func (s *Stack) Vtasks() []*Vtask { return s.vtasks }

// Vtask finds a vtask by its name or a unique prefix of it.
func (s *Stack) Vtask(name string) (*Vtask, error) {
	known := make([]string, len(s.vtasks))
	for i, v := range s.vtasks {
		if known[i] = v.info.Name; strings.EqualFold(known[i], name) {
			return v, nil
		}
	}
	if i := slices.IndexFunc(s.remote, func(v *trace.Vtask) bool { return strings.EqualFold(v.Name, name) }); i >= 0 {
		return nil, fmt.Errorf("%s is part of the embedded %s, in whose place the link's peer stands", s.remote[i].Name, s.remote[i].Node)
	}
	i, err := names.Pick("vtask", name, known)
	if err != nil {
		return nil, err
	}
	return s.vtasks[i], nil
}

// Emit adds an event of the caller's own to the stream.
func (s *Stack) Emit(e trace.Event) {
	s.event = e
	s.emit()
}

// emit sends s.event, which is kept in the stack so that it costs no allocation.
func (s *Stack) emit() {
	if s.config.Trace != nil {
		s.seq++
		s.event.Seq, s.event.Time = s.seq, s.now
		s.config.Trace(&s.event)
	}
}
