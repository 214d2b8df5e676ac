// Package sessions records what a console did, reads it back, compares two
// runs, and turns a run into a capture file or a script. It reads capture
// files as sessions too.
package sessions

import (
	"time"

	"sigcon/trace"
)

// Version is the format that Writer writes, and the newest that Open reads.
const Version = 1

// Header is a session's first line: all that is needed to start the same stack.
type Header struct {
	Version int       `json:"sigcon_session"`
	Program string    `json:"program"`
	Started time.Time `json:"started"`
	Seed    uint64    `json:"seed"`
	Clock   string    `json:"clock"`
	Role    string    `json:"role,omitempty"`
	Listen  string    `json:"listen,omitempty"`
	Connect string    `json:"connect,omitempty"`
	Strict  bool      `json:"strict,omitempty"`
	// Detailed says that its PDUs name their mobiles, and its commands what they began and left unproven.
	Detailed bool `json:"detailed,omitempty"`
	// Incomplete says what had been forgotten by the time the session was written.
	Incomplete string          `json:"incomplete,omitempty"`
	Structure  trace.Structure `json:"structure"`
	Settings   []trace.Param   `json:"settings,omitempty"`
	Config     []File          `json:"config,omitempty"`
	Defs       []File          `json:"defs,omitempty"`
	Macros     []File          `json:"macros,omitempty"`
}

// File is a text that the session depends on.
type File struct {
	Name string `json:"name"`
	Text string `json:"text"`
	// Builtin marks one of sigcon's own defaults.
	Builtin bool `json:"builtin,omitempty"`
}

// Entry is a line after the header. Exactly one of its pointers is set.
type Entry struct {
	Event *trace.Event
	// Setup marks a command from before the recording began, whose events are absent.
	Setup bool
	// File is one that the running command read.
	File *File
	// Defs is a description that the command added to the codec.
	Defs *File
	// Structure replaces the header's from here on.
	Structure *trace.Structure
	Done      *Done
}

// Done ends the latest command.
type Done struct {
	Time        time.Duration `json:"t"`
	Error       string        `json:"error,omitempty"`
	Interrupted bool          `json:"interrupted,omitempty"`
	// Commands counts the simple commands begun before the interruption, or before strict mode failed it.
	Commands int `json:"commands,omitempty"`
	// Aside marks a command that did not concern the stack, such as `record`.
	Aside bool `json:"aside,omitempty"`
	// Asks says that the next command is the answer to its question.
	Asks bool `json:"asks,omitempty"`
	// Acted says that it had sent something, whether or not it then failed.
	Acted bool `json:"acted,omitempty"`
	// Held says that a PDU was left held.
	Held bool `json:"held,omitempty"`
	// Outcome is "success" or the cause, if an awaited procedure ended.
	Outcome string `json:"outcome,omitempty"`
	// FirstMatch and LastMatch number the events that its `expect`s matched.
	FirstMatch uint64 `json:"first_match,omitempty"`
	LastMatch  uint64 `json:"last_match,omitempty"`
	// Taken numbers those matched in any order.
	Taken []uint64 `json:"taken,omitempty"`

	// Began counts the procedures and injections that it began, the last after BeganAt events.
	Began   int    `json:"began,omitempty"`
	BeganAt uint64 `json:"began_at,omitempty"`
	// Queued says that it left messages undelivered.
	Queued bool `json:"queued,omitempty"`
	// Unproven numbers a command's event once for each thing that the command has asked
	// for or been warned of, and Proven once for each that has since taken place.
	Unproven []uint64 `json:"unproven,omitempty"`
	Proven   []uint64 `json:"proven,omitempty"`
	// Outside names the commands inside it that wrote a file or ran a program.
	Outside []string `json:"outside,omitempty"`
	// Tally says that it is, or holds, a check of the kind that an export writes for itself.
	Tally bool `json:"tally,omitempty"`
	// Finally marks a finally block, and Deferred one that an earlier command had put off.
	Finally  bool `json:"finally,omitempty"`
	Deferred bool `json:"deferred,omitempty"`
	// Load and Sweep are the results of its last load and sweep.
	Load  *LoadResult  `json:"load,omitempty"`
	Sweep []SweepGroup `json:"sweep,omitempty"`
}

// LoadResult counts the mobiles of a load.
type LoadResult struct {
	Succeeded int `json:"succeeded"`
	Failed    int `json:"failed"`
}

// SweepGroup is the forms of a sweep, by their edit operations, that drew one reaction.
type SweepGroup struct {
	Reaction string   `json:"reaction"`
	Forms    []string `json:"forms"`
}

// Linked reports whether the session had a peer in another process.
func (h *Header) Linked() bool { return h.Listen != "" || h.Connect != "" }
