// Package msgedit parses the rules of the message editor and applies them to
// encoded PDUs. Which PDUs a rule's layer and message match is up to the caller.
package msgedit

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxOctets     = 65535 // of a PDU that a rule makes
	maxOperations = 1000  // in a rule
	maxRules      = 10000 // in a file
	maxErrors     = 100   // reported for a file
)

// Rule says what to do to one message of one layer.
type Rule struct {
	Layer, Message string // as written
	File           string // "" if typed
	Line           int
	Hits           int // times that Fire said yes

	replacement []byte // nil in an @ rule
	operations  []operation
	matches     int
}

// String returns the rule as one line of a msgedit file.
func (r *Rule) String() string {
	var line strings.Builder
	if r.replacement == nil {
		line.WriteByte('@')
	}
	line.WriteString(quote(r.Layer) + " " + quote(r.Message))
	if r.replacement != nil {
		fmt.Fprintf(&line, " % x", r.replacement)
	}
	for _, op := range r.operations {
		line.WriteString(" " + op.String())
	}
	return line.String()
}

// Fire counts a match, and tells whether the rule applies this time.
func (r *Rule) Fire() bool {
	r.matches++
	if turn := r.turn(); turn != 0 && turn != r.matches {
		return false
	}
	r.Hits++
	return true
}

// Spent tells whether a ONCE or NTH rule has had its turn.
func (r *Rule) Spent() bool {
	turn := r.turn()
	return turn != 0 && r.matches >= turn
}

// turn returns the one match that the rule fires on, or 0 for all.
func (r *Rule) turn() int {
	turn := 0
	for _, op := range r.operations {
		switch op.verb {
		case nth:
			return op.count
		case once:
			turn = 1
		}
	}
	return turn
}

// Mobile returns the one mobile whose PDUs the rule is for, or 0 for all.
func (r *Rule) Mobile() int {
	for _, op := range r.operations {
		if op.verb == mobile {
			return op.count
		}
	}
	return 0
}

// Assigns tells whether the rule gives values, which a PDU may have already.
// Any other rule that changes nothing has missed its aim.
func (r *Rule) Assigns() bool {
	return r.replacement != nil || slices.ContainsFunc(r.operations, func(op operation) bool {
		return op.verb == overwrite || op.verb == setField || op.verb == setLength || op.verb == setTag
	})
}

// Fields returns the field paths that the rule names, in order.
func (r *Rule) Fields() []string {
	var paths []string
	for _, op := range r.operations {
		if op.path != "" {
			paths = append(paths, op.path)
		}
	}
	return paths
}
