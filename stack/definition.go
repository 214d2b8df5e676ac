// Package stack is the vtask kernel: it runs the state machines of a protocol
// stack on one goroutine, and knows no protocol itself.
//
// A Definition names the Types of vtask and wires them in a structure file.
// Each vtask has one entity Task and may have connection Tasks, told apart by
// a Key. Tasks talk to their neighbours in Primitives, and to their peers in
// PDUs, which travel as octets inside a primitive to the layer below.
package stack

import (
	"io"
	"strings"

	"sigcon/codec"
)

// StructureFile is the name of the configuration file that wires the vtasks.
const StructureFile = "struct.str"

// Definition declares a protocol stack.
type Definition struct {
	Name, Help string
	// Hint tells a newcomer what to type first.
	Hint  string
	Types []*Type
	// Files are the default configuration, StructureFile among them.
	Files    []File
	Settings []Setting
	Commands []Command
	// Incidental are messages that a real peer sends or not, by what it remembers
	// of earlier runs. An exported script does not expect them. A name may be
	// followed by a space and one FIELD=VALUE.
	Incidental []string
	// Reliable says that a frame crosses the wire once: no layer sends it again, or on several paths.
	Reliable bool
	// Schemes are the kinds of link URL that it takes: unix, tcp, m3ua+tcp, m3ua+sctp.
	Schemes []string
	// ListenRole and ConnectRole stand in for a role that the user left out.
	ListenRole, ConnectRole string
}

// File is a configuration file. Name is its base name, Path where it was read.
type File struct {
	Name string `json:"name"`
	Path string `json:"path,omitempty"`
	Text string `json:"text"`
}

// Setting is a value that the user can give as a flag of that name.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	Help  string `json:"-"`
}

// Command is a console command that a stack brings with it.
type Command struct {
	// Name is one word, or two as in "show activeset".
	Name, Usage, Help, Example string
	// Sends makes the console wait for the link before the command.
	Sends bool
	// GivesUp says that a procedure which fails by it has done what the user wanted.
	GivesUp bool
	Run     func(*Call) error
	// Complete lists what may follow the words typed so far. It may be nil.
	Complete func(s *Stack, args []string) []string
}

// Call is one use of a Command.
type Call struct {
	Stack *Stack
	Args  []string
	// Mobile is the one that a `load` runs the command for, or 0.
	Mobile int
	// Out escapes what is written to it for the terminal.
	Out io.Writer
	// ReadFile finds a user's text file on the search path, and keeps it in the session.
	ReadFile func(name string) (string, error)
}

// Type declares a kind of vtask.
type Type struct {
	// Name stands for the type in the structure file.
	Name, Layer, Help string
	// Layer3 puts it in the default trace filter. Captured puts the PDUs of a
	// tester's vtask in capture files.
	Layer3, Captured bool
	// Codecs are the codec layers of its PDUs, the usual one first. Protocols
	// narrow their messages down to its own; nil means all.
	Codecs, Protocols []string
	// Direction is that of the PDUs it sends.
	Direction codec.Direction
	// ComponentsOf is the layer whose components are its PDUs.
	ComponentsOf string
	Mobiles      Belonging

	// Entity gets every message whose key has no connection. Either may be nil.
	Entity, Connection Machine
	// Creates are the primitives that make a connection for a new key.
	Creates []Signal
	// NumberByKey numbers connections by the low 32 bits of their keys, not by
	// the lowest free number.
	NumberByKey bool
	// Separator stands between the vtask's name and a connection's number, in
	// place of ".CON_.".
	Separator string
}

// Resource counts something that an entity hands out, such as short codes.
type Resource struct {
	Name  string
	InUse int
}

// ResourceHolder is an entity whose resources the `memory` command lists.
type ResourceHolder interface{ Resources() []Resource }

func findFile(files []File, name string) (File, bool) {
	for _, f := range files {
		if strings.EqualFold(f.Name, name) {
			if f.Path == "" {
				f.Path = f.Name
			}
			return f, true
		}
	}
	return File{}, false
}
