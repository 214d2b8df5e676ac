package macros

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"sigcon/internal/names"
)

var (
	keywords = []string{"macro", "let", "repeat", "if", "else", "return", "fail"}
	// After "macro", these make a command for the host and not a definition.
	hostVerbs = []string{"list", "show", "load", "save", "delete"}

	errOpenBlock = errors.New("this { is never closed: expected a } with white space around it")
)

func isKeyword(s string) bool { return names.Index(keywords, s) >= 0 }

// Statement is the source of one top-level command, block or definition.
type Statement struct {
	Line int
	Text string
}

// Item is a Statement with what a host needs to know before it runs it.
type Item struct {
	Statement
	// Comment follows it on its line.
	Comment string
	Finally bool
}

// Commented is the statement with its comment, which its Command then has too.
func (i Item) Commented() Statement {
	if i.Comment != "" {
		i.Text += " " + i.Comment
	}
	return i.Statement
}

// Split checks the syntax of text and returns its top-level statements.
func Split(file, text string) ([]Statement, error) {
	items, err := Outline(file, text)
	if err != nil {
		return nil, err
	}
	statements := make([]Statement, len(items))
	for i, item := range items {
		statements[i] = item.Statement
	}
	return statements, nil
}

// Outline is Split with more about each statement.
func Outline(file, text string) ([]Item, error) {
	nodes, err := parse(file, 1, text)
	items := make([]Item, len(nodes))
	for i, n := range nodes {
		items[i].Statement = Statement{n.line, n.text}
		if c, ok := n.statement.(*command); ok {
			items[i].Comment, items[i].Finally = c.comment, c.block != nil && c.words[0].is("finally")
		}
	}
	return items, err
}

// Incomplete tells whether text ends inside a block, so that more lines can
// finish it.
func Incomplete(text string) bool {
	_, err := parse("", 1, text)
	return errors.Is(err, errOpenBlock)
}

// A node is a statement with its place in the source.
type node struct {
	statement
	line int
	text string
}

type parser struct {
	lexer
	file      string
	firstLine int
	// line is that of the offset counted; statements are met in order.
	line, counted int
	last          int // where the last word taken ends
	depth         int
	macro         *Macro // being defined
}

func parse(file string, firstLine int, text string) ([]node, error) {
	p := parser{lexer: lexer{text: text}, file: file, firstLine: firstLine, line: firstLine}
	nodes, err := p.statements()
	if err == nil && !p.atEnd() {
		return nil, p.errorf(p.pos, "this } closes no block")
	}
	return nodes, err
}

func (p *parser) errorf(at int, format string, args ...any) error {
	before := p.text[:at]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return located(p.file, p.firstLine+strings.Count(before, "\n"), column, fmt.Errorf(format, args...))
}

func (p *parser) currentLine() int {
	p.line += strings.Count(p.text[p.counted:p.pos], "\n")
	p.counted = p.pos
	return p.line
}

// sees tells whether the command's next word is this keyword or sign.
func (p *parser) sees(keyword string) bool {
	if !p.more() || !names.HasPrefix(p.text[p.pos:], keyword) {
		return false
	}
	after := lexer{text: p.text, pos: p.pos + len(keyword)}
	return after.atEnd() || after.atSeparator() || isSpace(p.text[after.pos])
}

func (p *parser) accept(keyword string) bool {
	if !p.sees(keyword) {
		return false
	}
	p.pos += len(keyword)
	p.last = p.pos
	return true
}

// acceptBelow is accept for a word that may also start a following line.
func (p *parser) acceptBelow(keyword string) bool {
	start := p.pos
	if p.nextCommand() && p.accept(keyword) {
		return true
	}
	p.pos = start
	return false
}

func (p *parser) take() (word, error) {
	w, err := p.word()
	if err != nil {
		return w, p.errorf(w.at, "%w", err)
	}
	usesRest := slices.ContainsFunc(w.parts, func(p part) bool { return p.key == rest })
	if usesRest && (p.macro == nil || !p.macro.Variadic) {
		return w, p.errorf(w.at, "$... needs a macro whose last parameter is three dots")
	}
	p.last = p.pos
	return w, nil
}

// header reads the words up to a brace or the end of the command.
func (p *parser) header() ([]word, error) {
	var words []word
	for p.more() && !p.sees("{") && !p.sees("}") {
		w, err := p.take()
		if err != nil {
			return nil, err
		}
		words = append(words, w)
	}
	return words, nil
}

// statements reads up to a closing brace or the end of the text.
func (p *parser) statements() ([]node, error) {
	var nodes []node
	for p.nextCommand() && !p.sees("}") {
		start, line := p.pos, p.currentLine()
		s, err := p.statement()
		if err != nil {
			return nil, err
		}
		if p.more() && !p.sees("}") {
			at := p.pos
			w, _ := p.word()
			return nil, p.errorf(at, "expected the end of the command, found %s", brief(w.raw))
		}
		end := p.last
		if p.text[end-1] == ';' {
			end++ // with its separator, or the word's own ; would become one
		}
		nodes = append(nodes, node{s, line, p.text[start:end]})
	}
	return nodes, nil
}

func (p *parser) statement() (statement, error) {
	start := p.pos
	switch {
	case p.accept("macro"):
		return p.definition(start)
	case p.accept("let"):
		return p.assignment(start)
	case p.accept("repeat"):
		return p.loop(start)
	case p.accept("if"):
		return p.choice(start)
	case p.accept("else"):
		return nil, p.errorf(start, "else must follow the } of an if")
	case p.accept("return"):
		if p.macro == nil {
			return nil, p.errorf(start, "return stands outside a macro")
		}
		return leave{}, nil
	case p.sees("try"), p.sees("finally"):
		return p.holder(start)
	case p.sees("fail"):
		c, err := p.command()
		return failure{c}, err
	}
	return p.command()
}

// command reads a simple command. Braces that pair up within it are words, so
// that a value can be written as { 0 4 0 }.
func (p *parser) command() (*command, error) {
	c := &command{file: p.file, line: p.line, at: p.pos}
	var open []int
	for p.more() && (len(open) > 0 || !p.sees("}")) {
		w, err := p.take()
		if err != nil {
			return nil, err
		}
		if w.is("{") {
			open = append(open, w.at)
		} else if w.is("}") {
			open = open[:len(open)-1]
		}
		c.words = append(c.words, w)
	}
	if len(open) > 0 {
		return nil, p.errorf(open[0], "%s opens no block: only macro, repeat, if, else, try and finally do", brief(c.words[0].raw))
	}
	c.source, c.comment = p.text[c.at:p.last], strings.TrimSpace(p.text[p.last:p.pos])
	return c, nil
}

func (p *parser) block(usage string) ([]node, error) {
	if !p.acceptBelow("{") {
		return nil, p.errorf(p.last, "expected a { with white space around it, as in: %s", usage)
	}
	open := p.pos - 1
	if p.depth++; p.depth > maxDepth {
		return nil, p.errorf(open, "blocks nest deeper than the limit of %d", maxDepth)
	}
	body, err := p.statements()
	if err != nil {
		return nil, err
	}
	if !p.accept("}") {
		return nil, p.errorf(open, "%w", errOpenBlock)
	}
	p.depth--
	return body, nil
}

func (p *parser) loop(start int) (statement, error) {
	const usage = "repeat COUNT [as NAME] { COMMANDS }"
	words, err := p.header()
	if err != nil {
		return nil, err
	}
	var l loop
	switch {
	case len(words) == 3 && words[1].is("as") && isName(words[2].raw):
		l.counter = strings.ToLower(words[2].raw)
	case len(words) != 1:
		return nil, p.errorf(start, "expected: %s", usage)
	}
	l.count = words[0]
	if l.body, err = p.block(usage); err != nil {
		return nil, err
	}
	if len(l.count.parts) == 1 {
		if _, err := repeatCount(l.count.text()); err != nil {
			return nil, p.errorf(l.count.at, "%w", err)
		}
	}
	return l, nil
}

func (p *parser) choice(start int) (statement, error) {
	const usage = "if A == B { COMMANDS }"
	var c choice
	for {
		b := branch{line: p.currentLine()}
		p.condition = true
		words, err := p.header()
		p.condition = false
		if err != nil {
			return nil, err
		}
		if len(words) != 3 || comparisons[words[1].raw] == nil {
			return nil, p.errorf(start, "expected: %s, with white space around one of == != < > <= >=", usage)
		}
		b.left, b.holds, b.right = words[0], comparisons[words[1].raw], words[2]
		if b.body, err = p.block(usage); err != nil {
			return nil, err
		}
		c.branches = append(c.branches, b)
		if !p.acceptBelow("else") {
			return c, nil
		}
		if !p.accept("if") {
			c.otherwise, err = p.block("else { COMMANDS }")
			return c, err
		}
		start = p.pos - len("if")
	}
}

func (p *parser) assignment(start int) (statement, error) {
	words, err := p.header()
	if err != nil {
		return nil, err
	}
	if len(words) > 0 {
		if name, value, ok := assigned(words[0]); ok { // name=VALUE
			words = words[1:]
			if value.raw != "" {
				words = slices.Insert(words, 0, value)
			}
			return p.assignmentOf(name, words)
		}
	}
	if len(words) < 2 || !isName(words[0].raw) || !words[1].is("=") {
		return nil, p.errorf(start, "expected: let NAME = VALUE, with a NAME of letters, digits and _")
	}
	return p.assignmentOf(words[0].raw, words[2:])
}

func (p *parser) assignmentOf(name string, words []word) (statement, error) {
	switch len(words) {
	case 0:
		return nil, p.errorf(p.last, `expected a value for %s; "" is the empty one`, name)
	case 1:
		return assignment{name: name, value: words[0]}, nil
	}
	e, err := p.expression(words)
	return assignment{name: name, arithmetic: e}, err
}

// assigned splits a word of the form name=value.
func assigned(w word) (name string, value word, ok bool) {
	name, _, ok = strings.Cut(w.raw, "=")
	if !ok || !isName(name) {
		return "", word{}, false
	}
	return name, w.trim(len(name)+1, 0), true
}
