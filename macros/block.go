package macros

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Block is commands that a command holds, and that its host runs when it sees fit.
type Block struct {
	file   string
	line   int
	source string // between the braces
	body   []node
	isText bool // read from a word, and so out of sight of the locals
}

// holder reads "try { ... } WORDS" and "finally { ... }". Without a block, either is an ordinary command.
func (p *parser) holder(start int) (statement, error) {
	c := &command{file: p.file, line: p.line, at: start}
	first, err := p.take()
	if err != nil {
		return nil, err
	}
	ahead := *p
	if !ahead.acceptBelow("{") {
		p.pos = start
		return p.command()
	}
	inMacro := p.macro
	if first.is("finally") {
		p.macro = nil // it runs when the macro is long over
	}
	c.block = &Block{file: p.file, line: ahead.currentLine()}
	c.block.body, err = p.block("")
	p.macro = inMacro
	if err != nil {
		return nil, err
	}
	c.block.source, c.words = p.text[ahead.pos:p.last-1], []word{first}
	if first.is("try") {
		options, err := p.header()
		if err != nil {
			return nil, err
		}
		c.words = append(c.words, options...)
	}
	c.source = p.text[start:p.last]
	return c, nil
}

// RunBlock runs a block as part of the running macro or text. A "return" in it
// takes effect when the command that holds it has ended.
func (r *Runner) RunBlock(ctx context.Context, host Host, b *Block) error {
	if b.isText {
		if err := r.pushFrame(r.frame().depth); err != nil {
			return err
		}
		defer r.popFrame()
	}
	err := r.runBlock(ctx, host, b.body)
	if errors.Is(err, errReturn) {
		r.returning = true
		return nil
	}
	if err != nil {
		return inText("", err)
	}
	return nil
}

// Detach makes a "finally" statement of a block that can run at any later time:
// it begins by setting the local variables that are in sight now.
func (r *Runner) Detach(b *Block) Statement {
	var text strings.Builder
	text.WriteString("finally {")
	for _, l := range r.locals[r.frame().base:] {
		fmt.Fprintf(&text, " let %s = %s;", l.key, Literal(l.value))
	}
	text.WriteString(b.source + "}")
	return Statement{Line: b.line, Text: text.String()}
}

// Commands reads a word as commands. A value inside a longer text stays one word there.
func (c Command) Commands(word int) (*Block, error) {
	text := c.Text(word, codePoint)
	body, err := parse("", 1, text)
	return &Block{line: 1, source: text, body: body, isText: true}, err
}

// Text returns a word that is to be read again, by a language that quotes as
// this one does. The values in it are quoted, with escape for each ASCII
// character that is no letter or digit. A word that is one value stays as it is.
func (c Command) Text(word int, escape func(byte) string) string {
	w, values := c.written(word)
	if w.isValue() {
		return c.Words[word]
	}
	var text quoting
	for _, p := range w.parts {
		if p.key == "" {
			text.write(p.text)
			continue
		}
		for i, value := range values[0] {
			if i > 0 {
				text.write(" ")
			}
			text.writeValue(value, escape)
		}
		values = values[1:]
	}
	return text.String()
}

// EndsInValue reports whether a variable has given the command its last character.
func (c Command) EndsInValue() bool {
	w, _ := c.written(len(c.Words) - 1)
	return len(w.parts) > 1 && w.parts[len(w.parts)-1].text == ""
}

// written finds the word that became Words[i], and the values from its first on.
func (c Command) written(i int) (word, [][]string) {
	if c.values == nil {
		return word{parts: []part{{text: c.Words[i]}}}, nil
	}
	values := c.values
	for _, w := range c.parsed.words {
		count := 1
		if w.isRest() {
			count = len(values[0])
		}
		if i < count {
			return w, values
		}
		i, values = i-count, values[len(w.parts)/2:]
	}
	return word{}, nil
}

// quoting is a text that knows whether it ends inside quotes.
type quoting struct {
	strings.Builder
	quote, last byte
	escaped     bool
}

func (q *quoting) write(text string) {
	q.WriteString(text)
	for _, c := range []byte(text) {
		escaped := q.escaped
		q.escaped = !escaped && c == '\\' && q.quote == '"'
		switch {
		case c == '\n', c == q.quote && !escaped:
			q.quote = 0
		case q.quote == 0 && (c == '"' || c == '\'' && !isWordByte(q.last)):
			q.quote = c
		}
		q.last = c
	}
}

func (q *quoting) writeValue(value string, escape func(byte) string) {
	var safe strings.Builder
	for _, c := range []byte(value) {
		if isWordByte(c) {
			safe.WriteByte(c)
		} else {
			safe.WriteString(escape(c))
		}
	}
	switch {
	case isName("_"+value) && value != "", q.quote == '"':
		q.write(safe.String())
	case q.quote == 0:
		q.write(`"` + safe.String() + `"`)
	default:
		q.write(`'"` + safe.String() + `"'`)
	}
}
