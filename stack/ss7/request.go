package ss7

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
)

// verb is the kind of message to send. Of two answers, the later verb wins.
type verb int

const (
	noMessage verb = iota
	beginDialogue
	continueDialogue
	endDialogue
	abortDialogue
)

var verbNames = []string{"", "begin", "continue", "end", "abort"}

// field is one NAME=VALUE.
type field struct {
	path, text string
	octets     []byte // in place of text, for a copied field that has none
}

// use is a template, or an operation, with the fields to change in it.
type use struct {
	name   string
	fields []field
}

// request is what follows begin, continue, end, abort or reply.
type request struct {
	verb verb
	uses []use
	// portion are the fields before the first template, which can only be the dialogue portion's.
	portion, route      []field
	node, procedure     string
	context, abortCause string
	dialogue, mobile    int
	owner               int // the mobile given, or else the one that a load is running
	prearranged         bool
}

// maxUses is far above what fits one message.
const maxUses = 255

var routeFields = []string{"dpc", "protocol_class", "message_handling"}

// parseRequest reads TEMPLATE, NAME=VALUE and option words. With noMessage, the words pick the verb.
func parseRequest(v verb, words []string) (request, error) {
	r := request{verb: v}
	if v == noMessage {
		r.verb = endDialogue
		if i := slices.IndexFunc(words, func(w string) bool { return strings.HasPrefix(strings.ToLower(w), "in=") }); i >= 0 {
			n, err := names.Pick("message", words[i][len("in="):], verbNames[continueDialogue:])
			if err != nil {
				return r, err
			}
			r.verb, words = continueDialogue+verb(n), slices.Delete(slices.Clone(words), i, i+1)
		}
	}
	for _, word := range words {
		name, value, assigns := strings.Cut(word, "=")
		switch {
		case assigns:
			if err := r.set(name, value); err != nil {
				return r, fmt.Errorf("%s: %w", word, err)
			}
		case r.verb == endDialogue && strings.EqualFold(word, "prearranged"):
			r.prearranged = true
		case len(r.uses) == maxUses:
			return r, fmt.Errorf("more than %d templates in one message", maxUses)
		default:
			r.uses = append(r.uses, use{name: word})
		}
	}
	return r, nil
}

func (r *request) set(name, value string) (err error) {
	f := field{path: name, text: value}
	switch lower := strings.ToLower(name); {
	case lower == "ac" || names.Index([]string{contextName}, name) == 0:
		r.context = value
	case lower == "node":
		r.node = value
	case lower == "dialogue":
		r.dialogue, err = positive(value)
	case lower == "cause" && r.verb == abortDialogue:
		r.abortCause = value
	case lower == "ms":
		r.mobile, err = positive(value)
	case lower == "procedure":
		r.procedure, err = value, r.onlyInBegin()
	case strings.HasPrefix(lower, "called.") || strings.HasPrefix(lower, "calling.") || slices.Contains(routeFields, lower):
		r.route, err = append(r.route, field{path: lower, text: value}), r.onlyInBegin()
	case len(r.uses) == 0:
		r.portion = append(r.portion, f)
	default:
		last := &r.uses[len(r.uses)-1]
		last.fields = append(last.fields, f)
	}
	return err
}

func (r *request) onlyInBegin() error {
	if r.verb != beginDialogue {
		return fmt.Errorf("only begin takes this; %s keeps what the dialogue has", verbNames[r.verb])
	}
	return nil
}

func positive(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("expected a number from 1, not %q", text)
	}
	return n, nil
}
