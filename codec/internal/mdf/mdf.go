// Package mdf compiles message description files into tables. The language is
// described in docs/mdf.md.
package mdf

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// Limits on a description.
const (
	maxDepth     = 200  // of blocks, brackets and definitions that use one another
	maxElems     = 4096 // in one group
	maxValues    = 4096 // of one field
	maxProtocols = 256
	maxTokens    = 1_000_000
	maxInFile    = 250_000 // elements, with those that USE copies
)

// definition is a VAR or COMP, which is parsed when first used.
type definition struct {
	at         int
	elem       *table.Elem
	open, done bool
}

type parser struct {
	cursor
	module   *table.Module
	imports  []*table.Module // also the indirect ones
	defs     map[table.Key]*definition
	consts   map[table.Key]string // the spelling of this file's constants
	protocol table.Protocol       // the one that messages go to
	depth    int
	elems    int

	conditions map[table.Key]*table.Expr
	scope
}

// scope is what the parser knows about the definition in hand.
type scope struct {
	group     *group
	last      *table.Elem // takes the VAL lines
	ownType   bool        // last.Type is not shared
	presets   []table.Preset
	inMessage bool
}

// Stem is a file's name without folder and extension.
func Stem(file string) string { return strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)) }

// Compile reads one file. Its errors are textfile.Errors, joined.
func Compile(file, text string, importer table.Importer) (*table.Module, error) {
	return compile(file, text, importer, false)
}

// CompileLazily is Compile for a file that is known to be right. It leaves each
// definition and message until Module.Define or Message.Load asks for it. The
// caller makes such calls one at a time, over all files that import each other.
func CompileLazily(file, text string, importer table.Importer) (*table.Module, error) {
	return compile(file, text, importer, true)
}

func compile(file, text string, importer table.Importer, lazy bool) (*table.Module, error) {
	p := &parser{
		cursor: cursor{file: file, text: text, tokens: lex(text)},
		module: &table.Module{
			Name: Stem(file), Consts: map[table.Key]uint64{}, Defs: map[table.Key]*table.Elem{}, Fields: map[table.Key]string{},
		},
		defs: map[table.Key]*definition{}, consts: map[table.Key]string{}, conditions: map[table.Key]*table.Expr{},
	}
	if len(p.tokens) > maxTokens {
		p.fail(p.tokens[maxTokens-1], "more than the limit of %d words and marks in one file", maxTokens)
		return nil, p.errs[0]
	}
	if lazy {
		p.module.Define = func(key table.Key) { p.define(p.defs[key]) }
	}
	starts := p.statements()
	for _, at := range starts {
		p.at, p.failed = at, false
		p.declare(importer)
	}
	for _, at := range starts {
		if p.at, p.failed = at, false; p.accept("CONDITION") {
			p.condition()
		}
	}
	if len(p.errs) == 0 {
		for _, at := range starts {
			p.at, p.failed, p.scope = at, false, scope{}
			if p.statement(); p.elems > maxInFile {
				break
			}
		}
	}
	if len(p.errs) > 0 {
		slices.SortStableFunc(p.errs, func(a, b error) int { return lineOf(a) - lineOf(b) })
		return nil, errors.Join(p.errs...)
	}
	return p.module, nil
}

func lineOf(err error) int {
	var at *textfile.Error
	if errors.As(err, &at) {
		return at.Line
	}
	return 0
}

var keywords = []string{"CONST", "TYPE", "VAR", "VAL", "COMP", "MSG", "PRIM", "PROTOCOL", "IMPORT", "CONDITION"}

// statements finds the lines that stand outside all braces, and notes the
// names of values on the way.
func (p *parser) statements() (starts []int) {
	var open []token
	for i, t := range p.tokens {
		switch {
		case t.kind == mark && p.text[t.start] == '{':
			open = append(open, t)
		case t.kind == mark && p.text[t.start] == '}' && len(open) > 0:
			open = open[:len(open)-1]
		case t.kind == word && p.is(t, "VAL"):
			p.noteValueNames(i)
			fallthrough
		case t.kind > newline:
			first := i == 0 || p.tokens[i-1].kind == newline
			if s := p.source(t); first && len(open) > 0 && (s == "COMP" || s == "MSG" || s == "VAR") {
				p.unclosed(open)
				open = open[:0]
			}
			if first && len(open) == 0 {
				starts = append(starts, i)
			}
		}
	}
	if len(open) > 0 {
		p.unclosed(open)
	}
	return starts
}

func (p *parser) unclosed(open []token) {
	p.failed = false
	p.fail(open[0], `this "{" is never closed`)
}

func (p *parser) noteValueNames(at int) {
	for i := at + 2; i < len(p.tokens) && p.tokens[i-1].kind > newline && !p.is(p.tokens[i-1], ","); i++ {
		if p.tokens[i].kind != word || p.tokens[i-1].kind != number {
			continue
		}
		if name := p.source(p.tokens[i]); p.consts[table.KeyOf(name)] == "" {
			p.at = i - 1
			p.module.Consts[table.KeyOf(name)], p.consts[table.KeyOf(name)] = p.literal(), name
		}
	}
}

// declare is the first pass: it learns the names, so that order is free.
func (p *parser) declare(importer table.Importer) {
	at := p.at
	switch t := p.next(); {
	case p.is(t, "IMPORT"):
		p.importFile(importer)
	case p.is(t, "CONST"):
		name := p.source(p.name("a name"))
		p.module.Consts[table.KeyOf(name)], p.consts[table.KeyOf(name)] = p.constant(), name
		p.endLine()
	case p.is(t, "VAR"), p.is(t, "COMP"):
		name := p.name("a name")
		el := table.NewElem(p.source(name), &table.Type{})
		if earlier := p.defs[el.Key]; earlier != nil {
			p.fail(name, "%s is already defined on line %d", el.Name, p.tokens[earlier.at].line)
		}
		p.defs[el.Key], p.module.Defs[el.Key] = &definition{at: at, elem: el}, el
	case names.Index(keywords, p.source(t)) < 0:
		p.fail(t, "%w", names.Unknown("keyword", p.source(t), keywords))
	}
}

func (p *parser) importFile(importer table.Importer) {
	t := p.peek(0)
	if t.kind != quoted {
		p.expected("a name in quotes")
		return
	}
	m, err := importer(p.title())
	if err != nil {
		p.fail(t, "%w", err)
		return
	}
	p.module.Imports = append(p.module.Imports, m)
	p.see(m)
	p.endLine()
}

func (p *parser) see(m *table.Module) {
	if !slices.Contains(p.imports, m) {
		p.imports = append(p.imports, m)
		for _, inner := range m.Imports {
			p.see(inner)
		}
	}
}

func (p *parser) statement() {
	at := p.at
	switch t := p.next(); {
	case p.is(t, "VAR"), p.is(t, "COMP"):
		if p.module.Define == nil {
			p.define(p.defs[table.KeyOf(p.source(p.peek(0)))])
		}
	case p.is(t, "MSG"):
		p.message()
	case p.is(t, "PRIM"):
		p.primitive()
	case p.is(t, "PROTOCOL"):
		p.protocolHeader()
	case p.is(t, "TYPE"):
		if name := p.name("a coding type"); findCoding(p.source(name)) == nil {
			p.fail(name, "%w", names.Unknown("coding type", p.source(name), codingNames()))
		}
	case p.is(t, "VAL") && !p.followsVar(at):
		p.fail(t, "VAL must follow a VAR or a field")
	}
}

func (p *parser) followsVar(at int) bool {
	for at > 0 && p.tokens[at-1].kind == newline {
		at--
	}
	at--
	for at > 0 && p.tokens[at-1].kind != newline {
		at--
	}
	return at >= 0 && (p.is(p.tokens[at], "VAR") || p.is(p.tokens[at], "VAL"))
}

// deeper guards the parser's own recursion; undo it with p.depth--.
func (p *parser) deeper() bool {
	if p.depth++; p.depth > maxDepth {
		p.fail(p.peek(0), "nested deeper than the limit of %d", maxDepth)
	}
	return !p.failed
}

// define parses a VAR or COMP wherever it stands, once.
func (p *parser) define(def *definition) {
	if def == nil || def.open || def.done || p.failed {
		return
	}
	at, outer := p.at, p.scope
	def.open, p.scope = true, scope{}
	p.at = def.at
	isVar := p.is(p.next(), "VAR")
	name := p.next()
	def.elem.Title = p.title()
	d := &draft{Elem: def.elem, name: name, owned: true, isDef: true, isComp: !isVar}
	if p.deeper() {
		p.attributes(d)
		p.complete(d)
		p.endLine()
	}
	p.depth--
	p.last, p.ownType = def.elem, true
	for p.skipLines(); isVar && p.accept("VAL"); p.skipLines() {
		p.values()
		p.endLine()
	}
	def.open, def.done = false, true
	p.at, p.scope, p.failed = at, outer, false
}

// find returns a definition of this file or an imported one. open is true for
// one that is still being read, because it contains itself.
func (p *parser) find(t token) (el *table.Elem, open bool) {
	key := table.KeyOf(p.source(t))
	if def := p.defs[key]; def != nil {
		p.define(def)
		return def.elem, def.open
	}
	for _, m := range p.imports {
		if el := m.Defs[key]; el != nil {
			if m.Define != nil {
				m.Define(key)
			}
			return el, false
		}
	}
	return nil, false
}

func (p *parser) isDefined(t token) bool {
	key := table.KeyOf(p.source(t))
	return p.defs[key] != nil || slices.ContainsFunc(p.imports, func(m *table.Module) bool { return m.Defs[key] != nil })
}

func (p *parser) undefined(t token) {
	var known []string
	for _, m := range append(p.imports, p.module) {
		for el := range maps.Values(m.Defs) {
			known = append(known, el.Name)
		}
	}
	slices.Sort(known)
	if near := names.Nearest(p.source(t), append(known, codingNames()...)); near != "" {
		p.fail(t, "%s is not defined; did you mean %s?", p.source(t), near)
	}
	p.fail(t, "%s is not defined: expected a VAR or COMP of that name, or a bit count after it", p.source(t))
}

// values reads the rest of a VAL line.
func (p *parser) values() {
	if p.last == nil || p.last.Type.Kind != table.Number {
		p.fail(p.peek(0), "VAL must follow a VAR or field that is a number")
		return
	}
	if !p.ownType {
		own := *p.last.Type
		own.Values = slices.Clone(own.Values)
		p.last.Type, p.ownType = &own, true
	}
	t := p.last.Type
	for more := true; more; more = p.kind() == number || p.sees("DEF") || p.sees("-") {
		first, v := p.peek(0), table.Value{Others: p.accept("DEF")}
		if !v.Others {
			v.Low = p.constant()
			// With a space before it, "-" is the sign of the next value.
			if v.High = v.Low; p.sees("-") && (!t.Signed || p.peek(0).start == p.peek(-1).end) || p.sees("..") {
				p.next()
				v.High = p.constant()
			}
			if !t.Signed && (v.High < v.Low || t.Bits > 0 && v.High>>t.Bits != 0) {
				p.fail(first, "%s does not fit the %d bits of %s", p.since(first), t.Bits, p.last.Name)
			}
		}
		if p.kind() == word && !p.sees("DEF") {
			v.Name = p.source(p.next())
		}
		v.Meaning = p.title()
		v.Reserved = names.HasPrefix(v.Meaning, "reserved")
		if t.Values = append(t.Values, v); len(t.Values) > maxValues {
			p.fail(first, "more than the limit of %d values for %s", maxValues, p.last.Name)
		}
	}
	if !p.seesValues() && !p.failed {
		t.Finish()
	}
}
