package shell

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/trace"
)

// pattern is the PDU that an `expect` looks for.
type pattern struct {
	layer   string // "" for any
	vtask   bool   // layer names one vtask, on whichever side
	message string // "" for any
	// carried says that no vtask has the message as its own.
	carried        bool
	sent, received bool
	tests          []fieldTest
}

// fieldTest is FIELD, FIELD=VALUE, FIELD!=VALUE or FIELD->VARIABLE.
type fieldTest struct{ path, op, value string }

var fieldTestForm = regexp.MustCompile(`(?s)^(.+?)(=|!=|->)(.*)$`)

// parsePatterns reads alternatives, with "or" between them. With negated, each
// of their values must be one that the field can have.
func (sh *Shell) parsePatterns(words []string, negated bool) ([]*pattern, error) {
	var patterns []*pattern
	for rest := append(slices.Clip(words), "or"); len(rest) > 0; {
		end := names.Index(rest, "or")
		p, err := sh.parsePattern(rest[:end], negated)
		if err != nil {
			return nil, err
		}
		patterns, rest = append(patterns, p), rest[end+1:]
	}
	return patterns, nil
}

func (sh *Shell) parsePattern(words []string, negated bool) (*pattern, error) {
	p := &pattern{}
	words, p.sent = takeWord(words, "sent")
	words, p.received = takeWord(words, "received")
	if len(words) == 0 || p.sent && p.received {
		return nil, ErrUsage
	}
	vtasks := sh.stack.Vtasks()
	// CC is a layer, and a message of SCCP: before a bare word it is the layer.
	if len(words) > 1 && !fieldTestForm.MatchString(words[1]) {
		if names.Index(sh.layerNames(), words[0]) >= 0 || len(DescribedAnywhere(sh.defs, words[0])) == 0 {
			s, err := sh.scopeOf(words[0])
			if err != nil {
				return nil, err
			}
			p.setScope(s)
			vtasks, words = s.vtasks, words[1:]
		}
	}
	messages, carried, err := sh.described(vtasks, words[0])
	if err != nil {
		return nil, err
	}
	p.message, p.carried = messages[0].Name(), carried
	for _, word := range words[1:] {
		test := fieldTest{path: word}
		if parts := fieldTestForm.FindStringSubmatch(word); parts != nil {
			test = fieldTest{parts[1], parts[2], parts[3]}
		}
		if err := sh.checkTest(messages, test, negated); err != nil {
			return nil, fmt.Errorf("%s: %w", p.message, err)
		}
		p.tests = append(p.tests, test)
	}
	return p, nil
}

// checkTest refuses a misspelt field or value, with which an expectation could
// only time out, or pass for ever.
func (sh *Shell) checkTest(messages []stack.Described, test fieldTest, negated bool) error {
	if own, err := sh.checkField(messages, test.path); !own {
		return err
	}
	if test.op != "!=" && (!negated || test.op != "=") {
		return nil
	}
	var err error
	for _, m := range messages {
		if _, err = m.Encode(codec.Text(test.path, test.value)); err == nil {
			break
		}
	}
	return err
}

func (p *pattern) setScope(s scope) {
	p.layer = s.name
	p.vtask = !slices.ContainsFunc(s.vtasks, func(v *stack.Vtask) bool { return v.Info().Name != s.name })
}

// inScope reports whether e is a PDU of the pattern's layer, side and direction.
// What the user injected or dropped is no behaviour of anyone's, and never is.
func (p *pattern) inScope(e *trace.Event, testerNodes []string) bool {
	switch {
	case e.Kind != trace.PDU, e.Edit != nil && (e.Edit.Injected || e.Edit.Dropped),
		p.sent && !e.Sent, p.received && e.Sent,
		p.layer != "" && !inLayer(p.layer, e.Vtask):
		return false
	case p.vtask:
		return true
	}
	// A PDU between two of the tester's nodes counts once.
	twice := !e.Sent && !p.received && slices.Contains(testerNodes, e.Vtask.PeerNode)
	return e.Vtask.Tester && !twice
}

// named returns e's fields if it is the pattern's message or carries it.
func (p *pattern) named(e *trace.Event, defs *codec.Defs) *codec.PDU {
	if strings.EqualFold(e.Name, p.message) {
		return e.Decode(defs)
	}
	if p.carried && (p.layer != "" || e.Vtask.Layer3) {
		if pdu := e.Decode(defs); pdu != nil && names.Index(pdu.Messages(), p.message) >= 0 {
			return pdu
		}
	}
	return nil
}

// mismatch says which field is not as awaited, or "".
func (p *pattern) mismatch(pdu *codec.PDU) string {
	for _, test := range p.tests {
		field, err := pdu.Lookup(test.path)
		switch {
		case err != nil:
			return err.Error()
		case test.op == "=" && !field.Matches(test.value):
			return fmt.Sprintf("%s is %s, not %s", test.path, fieldText(field), test.value)
		case test.op == "!=" && field.Matches(test.value):
			return fmt.Sprintf("%s is %s", test.path, fieldText(field))
		}
	}
	return ""
}

func fieldText(f codec.Field) string {
	if meaning := f.Meaning(); meaning != "" {
		return f.Text() + " (" + meaning + ")"
	}
	return f.Text()
}

func (sh *Shell) testerNodes() []string {
	var nodes []string
	for _, v := range sh.stack.Structure().Vtasks {
		if v.Tester && !slices.Contains(nodes, v.Node) {
			nodes = append(nodes, v.Node)
		}
	}
	return nodes
}
