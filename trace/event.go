// Package trace holds the one stream of events that a stack emits, and the
// views of it: levels, filters, text and the ladder.
package trace

import (
	"fmt"
	"time"

	"sigcon/codec"
)

// Kind says what an Event reports.
type Kind uint8

// The kinds of event.
const (
	PDU       Kind = iota // Name was sent or received on the PEER interface
	Primitive             // Name passed between two vtasks
	Timer                 // timer Name expired, or, as Text says, started or stopped
	State                 // the task entered state Name from state Text
	Held                  // PDU Name waits for the user
	Notice                // Text is worth the user's attention
	Warning               // Text says what went wrong
	Outcome               // procedure Name ended as Result says
	Command               // the user gave the command Text
	Note                  // the user noted Text
)

var kindNames = [...]string{"pdu", "primitive", "timer", "state", "held", "notice", "warning", "outcome", "command", "note"}

func (k Kind) String() string { return kindNames[k] }

// UnmarshalText reads what String gives.
func (k *Kind) UnmarshalText(text []byte) error {
	for i, name := range kindNames {
		if name == string(text) {
			*k = Kind(i)
			return nil
		}
	}
	return fmt.Errorf("unknown kind of event %q", text)
}

// Vtask describes the source of events. All its instances share one.
type Vtask struct {
	Name  string `json:"name"`
	Layer string `json:"layer"`
	Node  string `json:"node"`
	// PeerNode is where its PDUs go and come from; Remote, that it is in another process.
	PeerNode string `json:"peer_node,omitempty"`
	Remote   bool   `json:"remote,omitempty"`
	Tester   bool   `json:"tester,omitempty"`
	// Layer3 puts it in the default filter, Captured in capture files.
	Layer3   bool `json:"layer3,omitempty"`
	Captured bool `json:"captured,omitempty"`
	// ComponentsOf is the layer whose components are this one's PDUs.
	ComponentsOf string `json:"components_of,omitempty"`
}

// Structure is what a view needs to know of a stack.
type Structure struct {
	Stack  string   `json:"stack"`
	Nodes  []string `json:"nodes"`  // left to right, remote ones too
	Vtasks []*Vtask `json:"vtasks"` // each node's from the top down
	// Incidental are messages that a real peer sends or not, by what it remembers.
	// A name may be followed by a space and one FIELD=VALUE.
	Incidental []string `json:"incidental,omitempty"`
	// Reliable says that a frame crosses the wire once: no layer sends it again, or on several paths.
	Reliable bool `json:"reliable,omitempty"`
}

// Layers lists the layers from the top down.
func (s Structure) Layers() []string {
	var layers []string
	seen := map[string]bool{}
	for _, v := range s.Vtasks {
		if !seen[v.Layer] {
			seen[v.Layer] = true
			layers = append(layers, v.Layer)
		}
	}
	return layers
}

// Event is one thing that happened. Nothing it points to changes afterwards,
// so a copy may go to another goroutine.
type Event struct {
	Seq       uint64        // from 1
	Time      time.Duration // on the stack's clock
	Vtask     *Vtask        // nil for the console's and the link's own events
	Task      string        // the instance, as in MMNWS.CON_.1
	Mobile    int           // whose it is; 0 if nobody's, or not known
	Interface string
	Name      string
	Text      string
	Codec     string // the codec layer that reads Octets
	Octets    []byte // a PDU as sent or received, or a primitive's user data
	Faults    []codec.Fault
	Edit      *Edit
	Params    Params
	Result    *Result // of an Outcome
	Kind      Kind
	Sent      bool
	Direction codec.Direction
}

// Edit is what the user did to a PDU on its way out.
type Edit struct {
	Rule     string // the rules or operations that applied
	Before   []byte // nil if the octets are unchanged
	Injected bool
	Dropped  bool
	Copies   int // sent in addition
	Delay    time.Duration
}

// Result is how a procedure ended.
type Result struct {
	Mobile int    `json:"ms"`
	Cause  string `json:"cause,omitempty"` // empty on success
}

// Params gives a primitive's parameters. They become text only when looked at.
type Params interface{ AppendTo([]Param) []Param }

// Param is one parameter of a primitive.
type Param struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// ParamList is Params that are text already.
type ParamList []Param

// AppendTo appends l to list.
func (l ParamList) AppendTo(list []Param) []Param { return append(list, l...) }

// Dropped reports whether e is a PDU that the user kept from being sent.
func (e *Event) Dropped() bool { return e.Edit != nil && e.Edit.Dropped }

// Decode reads a PDU event's fields. It returns nil if defs lacks its layer.
func (e *Event) Decode(defs *codec.Defs) *codec.PDU {
	if e.Codec == "" {
		return nil
	}
	layer, err := defs.Layer(e.Codec)
	if err != nil {
		return nil
	}
	return layer.Decode(e.Octets, e.Direction)
}
