package shell

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/hextext"
	"sigcon/internal/names"
	"sigcon/internal/onwire"
	"sigcon/stack"
)

// pattern is the PDU that an `expect` looks for.
type pattern struct {
	scope   scope  // the zero value for any layer
	mobile  int    // 0 for any
	message string // "" for any
	// layers have the message as their own. If none has, it can only be carried.
	layers         []string
	sent, received bool
	tests          []fieldTest
	only           bool
	// unwanted makes a PDU whose mobile is not known anybody's.
	unwanted bool
}

// patterns are alternatives.
type patterns []*pattern

func (ps patterns) mobiles() []int {
	list := make([]int, len(ps))
	for i, p := range ps {
		list[i] = p.mobile
	}
	return list
}

// fieldTest is a path, and what is to hold of its field.
type fieldTest struct{ path, op, value string }

// The operators of a fieldTest.
const (
	present  = ""
	equals   = "="
	differs  = "!="
	contains = "~"
	saves    = "->"
	absent   = "without"
)

// unknownMessage is what the codec calls a message that it cannot name.
const unknownMessage = "UNKNOWN"

var fieldTestForm = regexp.MustCompile(`(?s)^(.+?)(=|!=|->|~)(.*)$`)

// parsePatterns reads alternatives, with "or" between them. One ms=N is for all
// of them. With unwanted, each of their values must be one that the field can have.
func (c *Call) parsePatterns(words []string, unwanted bool) (patterns, error) {
	var ps patterns
	for rest := append(slices.Clip(words), "or"); len(rest) > 0; {
		end := names.Index(rest, "or")
		p, err := c.parsePattern(rest[:end], unwanted)
		if err != nil {
			return nil, err
		}
		ps, rest = append(ps, p), rest[end+1:]
	}
	named := slices.DeleteFunc(ps.mobiles(), func(mobile int) bool { return mobile == 0 })
	for _, p := range ps {
		if len(named) == 1 && p.scope.instance == "" {
			p.mobile = named[0]
		}
		mobile, err := c.mobileFor(p.scope, p.mobile)
		if err != nil {
			return nil, err
		}
		p.mobile = mobile
	}
	return ps, nil
}

// mobileFor works out whose PDUs an expectation is for, and checks that there can be any.
func (sh *Shell) mobileFor(s scope, named int) (int, error) {
	mobile, err := sh.mobileIn(s, named)
	if err == nil && mobile == 0 && s.instance == "" {
		return sh.mobileIn(s, sh.ownMobile())
	}
	return mobile, err
}

func (c *Call) parsePattern(words []string, unwanted bool) (*pattern, error) {
	p := &pattern{unwanted: unwanted}
	words, p.sent = takeWord(words, "sent")
	words, p.received = takeWord(words, "received")
	words, p.only = takeWord(words, "only")
	words, err := takeCount(words, "ms", &p.mobile)
	if err != nil {
		return nil, err
	}
	if len(words) == 0 || p.sent && p.received {
		return nil, ErrUsage
	}
	vtasks := c.stack.Vtasks()
	// CC is a layer, and a message of SCCP: before a bare word it is the layer.
	if len(words) > 1 && !fieldTestForm.MatchString(words[1]) && !strings.EqualFold(words[1], absent) {
		if names.Index(c.layerNames(), words[0]) >= 0 || !c.isMessage(words[0]) {
			p.scope, err = c.scopeOf(words[0])
			if err != nil {
				return nil, err
			}
			vtasks, words = p.scope.vtasks, words[1:]
		}
	}
	messages, err := c.nameMessage(p, vtasks, words[0])
	if err != nil {
		return nil, err
	}
	if p.tests, err = parseTests(words[1:]); err != nil {
		return nil, err
	}
	for _, test := range p.tests {
		if err := c.checkTest(p, messages, test); err != nil {
			return nil, fmt.Errorf("%s: %w", p.message, err)
		}
	}
	c.checkCommentedTest(p, messages)
	return p, nil
}

func (sh *Shell) isMessage(name string) bool {
	_, _, err := sh.described(sh.stack.Vtasks(), name)
	return err == nil || strings.EqualFold(name, unknownMessage)
}

// nameMessage gives the pattern its message, and returns that one's descriptions.
func (sh *Shell) nameMessage(p *pattern, vtasks []*stack.Vtask, name string) ([]stack.Described, error) {
	if strings.EqualFold(name, unknownMessage) {
		p.message = unknownMessage
		return nil, nil
	}
	messages, carried, err := sh.described(vtasks, name)
	if err != nil {
		return nil, err
	}
	p.message = messages[0].Name()
	for _, v := range vtasks {
		if !carried && slices.ContainsFunc(v.Messages(), func(m stack.Described) bool { return m.Name() == p.message }) {
			p.layers = append(p.layers, v.Info().Layer)
		}
		if v.Info().Tester && !v.Info().Layer3 && p.scope.name == "" && p.mobile != 0 && v.Type().Mobiles == stack.ToNoMobile && slices.Equal(p.layers, []string{v.Info().Layer}) {
			return nil, noMobileIn(v.Info().Layer)
		}
	}
	if carried && p.unwanted && !mayCarry(vtasks, p, messages) {
		sh.doubtf("%s never comes in %s", p.message, cmp.Or(p.scope.name, "the "+sh.stack.Definition().Name+" stack"))
	}
	return messages, nil
}

// mayCarry reports whether one of the vtasks that a pattern looks at can have its message, which is not their own.
func mayCarry(vtasks []*stack.Vtask, p *pattern, messages []stack.Described) bool {
	isOperation := slices.ContainsFunc(messages, func(m stack.Described) bool { return m.MayHold("invokeID") })
	for _, v := range vtasks {
		if p.scope.name == "" && !v.Info().Layer3 {
			continue
		}
		for _, own := range v.Messages() {
			sameCodec := slices.ContainsFunc(messages, func(m stack.Described) bool { return m.Layer == own.Layer })
			if sameCodec || own.MayHold(p.message) || isOperation && own.MayHold("invokeID") {
				return true
			}
		}
	}
	return false
}

func parseTests(words []string) (tests []fieldTest, err error) {
	for i := 0; i < len(words); i++ {
		test := fieldTest{path: words[i]}
		parts := fieldTestForm.FindStringSubmatch(words[i])
		switch {
		case strings.EqualFold(words[i], absent):
			i++
			if i == len(words) || fieldTestForm.MatchString(words[i]) {
				return nil, errors.New("expected a field's name after without")
			}
			test = fieldTest{path: words[i], op: absent}
		case parts != nil && parts[2] == contains && parts[3] == "":
			return nil, fmt.Errorf("%s: expected a text after ~, since any holds the empty one", words[i])
		case parts != nil:
			test = fieldTest{parts[1], parts[2], parts[3]}
		}
		tests = append(tests, test)
	}
	return tests, nil
}

// checkTest refuses a misspelt field or value, with which an expectation could
// only time out, or pass for ever.
func (sh *Shell) checkTest(p *pattern, messages []stack.Described, test fieldTest) error {
	if messages == nil || test.isOctets() {
		return nil
	}
	own, err := sh.checkField(messages, test.path)
	if err != nil {
		return err
	}
	if never := neverHeld(messages, test.path); never != nil && test.op == absent {
		return never
	} else if never != nil && p.unwanted && p.layers != nil {
		sh.doubtf("%s: %v, so this can never fail", p.message, never)
	}
	if !own || test.op != differs && (!p.unwanted || test.op != equals) {
		return nil
	}
	for _, m := range messages {
		_, err = m.Encode(codec.Text(test.path, test.value))
		if err == nil {
			break
		}
	}
	return err
}

func (t fieldTest) isOctets() bool {
	return t.op == equals && strings.EqualFold(t.path, onwire.OctetsField)
}

// commentedTest is the start of a comment that reads as a test: "!tmsi", "! tmsi" alone, or "!= 5".
var commentedTest = regexp.MustCompile(`^!(?:(=)|([\w.\[\]-]+)|\s+([\w.\[\]-]+)$)`)

// checkCommentedTest finds a test that has become a comment, because it begins with "!".
func (c *Call) checkCommentedTest(p *pattern, messages []stack.Described) {
	parts := commentedTest.FindStringSubmatch(c.Line.Comment)
	switch {
	case parts == nil:
	case parts[1] != "":
		c.doubtf("%q is a comment: write FIELD!=VALUE as one word", c.Line.Comment)
	case slices.ContainsFunc(messages, func(m stack.Described) bool { return hasField(m.Message, parts[2]+parts[3]) }):
		c.doubtf("%q is a comment, though it names a field of %s: write `without %s`", parts[0], p.message, parts[2]+parts[3])
	}
}

// inScope reports whether a PDU is of the pattern's layer, side, direction and mobile.
// What the user injected or dropped is no behaviour of anyone's, and never is.
func (sh *Shell) inScope(p *pattern, pdu *onwire.PDU) bool {
	switch {
	case pdu.Gone, p.sent && !pdu.Sent, p.received && pdu.Sent,
		p.scope.name != "" && !p.scope.has(pdu),
		p.mobile != 0 && pdu.Mobile != p.mobile && (pdu.Mobile != 0 || !p.unwanted):
		return false
	case p.scope.isVtask():
		return true
	}
	// A PDU between two of the tester's nodes counts once.
	twice := !pdu.Sent && !p.received && !pdu.FromPeer
	return pdu.Vtask.Tester && !twice
}

// named returns a PDU's fields if it is the pattern's message or carries it.
func (p *pattern) named(pdu *onwire.PDU, defs *codec.Defs) (onwire.Reading, bool) {
	isIt := strings.EqualFold(pdu.Name, p.message)
	if !isIt && (p.layers != nil || p.message == unknownMessage || p.scope.name == "" && !pdu.Home.Layer3) {
		return onwire.Reading{}, false
	}
	r, ok := pdu.Read(defs)
	return r, ok && (isIt || names.Index(r.Whole.Messages(), p.message) >= 0)
}

// mismatch says which field is not as awaited, or "".
func (p *pattern) mismatch(r onwire.Reading) string {
	var named []codec.Field
	var facts []codec.Field
	if p.only {
		facts = slices.Collect(r.Facts())
	}
	for _, test := range p.tests {
		field, found := r.Find(test.path)
		if !found && test.isOctets() {
			if octets, err := hextext.Parse(test.value); err != nil || !bytes.Equal(octets, r.Octets()) {
				return fmt.Sprintf("its octets are %x", r.Octets())
			}
			named = append(named, r.Field)
			continue
		}
		if why := test.mismatch(r, field, found); why != "" {
			return why
		}
		if p.only && test.op == equals && !slices.Contains(facts, field) {
			field = valueOf(field)
		}
		named = append(named, field)
	}
	if !p.only || slices.Contains(named, r.Field) {
		return ""
	}
	for _, fact := range facts {
		if !slices.ContainsFunc(named, func(f codec.Field) bool { return f.Holds(fact) }) {
			return strings.TrimSuffix(fmt.Sprintf("it also has %s = %s", fact.Path(), fieldText(fact)), " = ")
		}
	}
	if r.Faulty() {
		return "it is faulty: " + r.Whole.Faults()[0].String()
	}
	return ""
}

// valueOf is the field inside a group that gives it its value, or else the group.
func valueOf(group codec.Field) codec.Field {
	for f := range group.Facts() {
		if f.Text() == group.Text() {
			return f
		}
	}
	return group
}

func (t fieldTest) mismatch(r onwire.Reading, field codec.Field, found bool) string {
	switch {
	case t.op == absent && found:
		return "it has " + t.path
	case t.op == absent:
	case !found:
		_, err := r.Whole.Lookup(t.path)
		return cmp.Or(err, fmt.Errorf("%s is not present", t.path)).Error()
	case t.op == equals && !field.Matches(t.value):
		return fmt.Sprintf("%s is %s, not %s", t.path, fieldText(field), t.value)
	case t.op == differs && field.Matches(t.value):
		return fmt.Sprintf("%s is %s", t.path, fieldText(field))
	case t.op == contains && !strings.Contains(field.Text(), t.value) && !strings.Contains(field.Meaning(), t.value):
		return fmt.Sprintf("%s is %s, which does not contain %s", t.path, fieldText(field), t.value)
	}
	return ""
}

func fieldText(f codec.Field) string {
	if meaning := f.Meaning(); meaning != "" {
		return f.Text() + " (" + meaning + ")"
	}
	return f.Text()
}
