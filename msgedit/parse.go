package msgedit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/hextext"
	"sigcon/internal/textfile"
)

const ruleForms = "LAYER MESSAGE OCTETS or @LAYER MESSAGE OPERATIONS"

// Parse reads a msgedit file; file is "" for typed text. If there are errors it
// returns them all, each with its line and column, and no rule.
func Parse(file, text string) ([]*Rule, error) {
	p := parser{file: file, oneLine: !strings.Contains(strings.TrimRight(text, blanks), "\n")}
	var (
		rules  []*Rule
		words  []word
		number int
	)
	for line := range strings.Lines(text) {
		number++
		more := splitLine(number, line)
		if len(more) > 0 && len(words) > 0 && !isBlank(line[0]) {
			rules, words = append(rules, p.rule(words)), nil
		}
		words = append(words, more...)
		switch {
		case len(rules) == maxRules:
			p.errorf(words[0], "more rules than the limit of %d", maxRules)
			return nil, p.err()
		case len(words) > 2+maxOctets+maxOperations:
			p.errorf(words[0], "the rule is longer than the limits of %d octets and %d operations", maxOctets, maxOperations)
			return nil, p.err()
		}
	}
	if len(words) > 0 {
		rules = append(rules, p.rule(words))
	}
	if err := p.err(); err != nil {
		return nil, err
	}
	return rules, nil
}

// ParseOps makes an @ rule of typed operations.
func ParseOps(layer, message, ops string) (*Rule, error) {
	p := parser{oneLine: true}
	words := splitLine(1, ops)
	if len(words) == 0 {
		return nil, errors.New("expected operations, such as SET:field=value or S:2 DL")
	}
	r := &Rule{Layer: layer, Message: message}
	p.operations(r, words)
	if err := p.err(); err != nil {
		return nil, err
	}
	return r, nil
}

type parser struct {
	file    string
	oneLine bool
	errs    []error
	untold  int
}

func (p *parser) errorf(at word, format string, args ...any) {
	if len(p.errs) == maxErrors {
		p.untold++
		return
	}
	err := fmt.Errorf(format, args...)
	switch {
	case p.file != "":
		err = &textfile.Error{File: p.file, Line: at.line, Column: at.column, Err: err}
	case p.oneLine:
		err = fmt.Errorf("column %d: %w", at.column, err)
	default:
		err = fmt.Errorf("line %d, column %d: %w", at.line, at.column, err)
	}
	p.errs = append(p.errs, err)
}

func (p *parser) err() error {
	if p.untold > 0 {
		return errors.Join(append(p.errs, fmt.Errorf("and %d more errors", p.untold))...)
	}
	return errors.Join(p.errs...)
}

// rule reads one rule. What it returns counts only if there is no error.
func (p *parser) rule(words []word) *Rule {
	r := &Rule{File: p.file, Line: words[0].line}
	layer, edits := strings.CutPrefix(words[0].text, "@")
	if !p.header(layer, words) {
		return r
	}
	r.Layer, r.Message, words = layer, words[1].text, words[2:]
	if _, isHex := parseHex(words[0].text); edits && isHex {
		p.errorf(words[0], "expected an operation; to send octets instead of the PDU, leave out the @")
		return r
	}
	if !edits {
		words = p.replacement(r, words)
	}
	p.operations(r, words)
	return r
}

// header checks that a rule has a layer, a message and something more.
func (p *parser) header(layer string, words []word) bool {
	first, last := words[0], words[len(words)-1]
	_, isVerb := verbOf(layer)
	switch {
	case strings.HasPrefix(layer, "#"), strings.HasPrefix(layer, "//"), strings.HasPrefix(layer, ";"):
		p.errorf(first, "expected a rule; a comment starts with !")
	case isVerb && strings.Contains(layer, ":"), isNumeral(layer):
		p.errorf(first, "expected a layer, found %q; a line that continues a rule starts with white space", clip(layer))
	case first.err != nil || !madeOf(layer, "_-.:*"):
		p.errorf(first, "expected %s, found %q", ruleForms, clip(first.text))
	case len(words) > 1 && (words[1].err != nil || !madeOf(words[1].text, "_-.*") || isNumeral(words[1].text)):
		p.errorf(words[1], "expected a message's name after the layer, found %q", clip(words[1].text))
	case len(words) < 3:
		p.errorf(last, "the rule ends after %q; expected %s", clip(last.text), ruleForms)
	default:
		return true
	}
	return false
}

// isNumeral tells octets from names. Letters alone, as in CC, are a name.
func isNumeral(text string) bool {
	_, isHex := parseHex(text)
	return isHex && text[0] <= '9'
}

// replacement reads a rule's octets, and returns the words that follow them.
func (p *parser) replacement(r *Rule, words []word) []word {
	r.replacement = []byte{}
	for i, w := range words {
		if v, ok := verbOf(w.text); ok {
			if i == 0 || v.edits() {
				p.errorf(w, "expected octets in hex; a rule with the operation %s starts with @", verbs[v].name)
				return nil
			}
			return words[i:]
		}
		if p.startsRule(w) {
			return nil
		}
		octets, err := hextext.Parse(w.text)
		switch {
		case w.err != nil:
			p.errorf(w, "%w", w.err)
		case err != nil || len(octets) == 0 || !madeOf(w.text, ":,;-"):
			p.errorf(w, "%w", notHex(w.text))
		case len(r.replacement)+len(octets) > maxOctets:
			p.errorf(w, "more octets than the limit of %d", maxOctets)
			return nil
		}
		r.replacement = append(r.replacement, octets...)
	}
	return nil
}

// startsRule reports a rule that was indented, and so joined the one above.
func (p *parser) startsRule(w word) bool {
	if !strings.HasPrefix(w.text, "@") {
		return false
	}
	p.errorf(w, "a new rule starts at the very beginning of a line; white space in front continues the rule above")
	return true
}

func (p *parser) operations(r *Rule, words []word) {
	for i, w := range words {
		if i == maxOperations {
			p.errorf(w, "more operations than the limit of %d", maxOperations)
			return
		}
		if p.startsRule(w) {
			return
		}
		op, err := parseOperation(w.text)
		if w.err != nil {
			err = w.err
		} else if err == nil {
			err = r.admits(op)
		}
		if err != nil {
			p.errorf(w, "%w", err)
			continue
		}
		r.operations = append(r.operations, op)
	}
}

// conflicts lists, for a verb, those that cannot stand before it in a rule.
var conflicts = map[verb][]verb{
	drop:   {twice, delay},
	twice:  {drop, twice},
	delay:  {drop, delay},
	nth:    {nth},
	mobile: {mobile},
}

func (r *Rule) admits(op operation) error {
	if r.replacement != nil && op.verb.edits() {
		return fmt.Errorf("a rule with the operation %s starts with @, and has no octets of its own", verbs[op.verb].name)
	}
	for _, earlier := range r.operations {
		if slices.Contains(conflicts[op.verb], earlier.verb) {
			return fmt.Errorf("%v cannot stand in one rule with %v", op, earlier)
		}
	}
	return nil
}
