package asn1

import (
	"path/filepath"
	"strings"
)

// Parse reads the modules of one file. Definitions with no module round them
// form a module named like the file.
func Parse(file, text string) (*File, error) {
	src, err := lex(file, text)
	if err != nil {
		return nil, err
	}
	c := &cursor{src: src, limit: len(src.tokens)}
	if c.done() {
		return nil, Place{File: file}.Errorf("there is no ASN.1 definition in this file")
	}
	f := &File{}
	for !c.done() {
		f.modules = append(f.modules, c.module())
		c.limitList(len(f.modules), "modules")
	}
	if c.err != nil {
		return nil, c.err
	}
	return f, nil
}

func (c *cursor) atModuleHeader() bool {
	ahead := *c
	ahead.at++
	if ahead.peek().is("{") {
		ahead.bracketed("{", "}")
	}
	return ahead.peek().is("DEFINITIONS")
}

func (c *cursor) module() *module {
	m := &module{Place: c.place(), tagging: explicit, all: c.src.directives, byName: map[string]*assignment{}}
	headed := c.atModuleHeader()
	if headed {
		c.moduleHeader(m)
	} else {
		m.name = strings.TrimSuffix(filepath.Base(m.File), filepath.Ext(m.File))
	}
	if c.accept("EXPORTS") {
		for !c.done() && !c.peek().is(";") {
			c.next()
		}
		c.expect(";")
	}
	if c.accept("IMPORTS") {
		c.imports(m)
	}
	for !c.done() && !c.peek().is("END") {
		a := c.assignment()
		if first := m.byName[a.name]; first != nil {
			c.failWith(a.Errorf("%s is already defined in line %d", a.name, first.Line))
		}
		a.module, m.byName[a.name] = m, a
		m.assignments = append(m.assignments, a)
	}
	switch {
	case headed:
		c.expect("END")
	case !c.done():
		c.fail("this END has no module header, such as NAME DEFINITIONS ::= BEGIN")
	}
	return m
}

func (c *cursor) moduleHeader(m *module) {
	var name token
	name, m.directives = c.nextWithDirectives()
	m.name = name.text
	if c.peek().is("{") {
		c.bracketed("{", "}")
	}
	c.expect("DEFINITIONS")
	if c.peekAt(1).is("INSTRUCTIONS") {
		c.refuse("INSTRUCTIONS")
	}
	for word, mode := range map[string]tagMode{"EXPLICIT": explicit, "IMPLICIT": implicit, "AUTOMATIC": automatic} {
		if c.accept(word) {
			c.expect("TAGS")
			m.tagging = mode
			break
		}
	}
	if m.extensible = c.accept("EXTENSIBILITY"); m.extensible {
		c.expect("IMPLIED")
	}
	c.expect("::=")
	c.expect("BEGIN")
}

func (c *cursor) imports(m *module) {
	for !c.done() && !c.peek().is(";") {
		first := len(m.imports)
		for more := true; more; more = c.accept(",") {
			if k := c.peek().kind; k != upperWord && k != lowerWord {
				c.expected("a name to import")
			}
			m.imports = append(m.imports, imported{Place: c.place(), name: c.next().text})
			c.limitList(len(m.imports), "imports")
			if c.peek().is("{") {
				c.refuse("parameterization")
			}
		}
		c.expect("FROM")
		from := c.word(upperWord, "a module's name")
		for i := first; i < len(m.imports); i++ {
			m.imports[i].from = from
		}
		switch {
		case c.peek().is("{"):
			c.bracketed("{", "}")
		case c.peek().kind == lowerWord && !c.peekAt(1).is(",") && !c.peekAt(1).is("FROM"):
			c.next() // the module's identifier, as a value
		}
	}
	c.expect(";")
}

func (c *cursor) assignment() *assignment {
	a := &assignment{Place: c.place()}
	if k := c.peek().kind; k != upperWord && k != lowerWord {
		c.expected("the name of a definition")
	}
	var name token
	name, a.directives = c.nextWithDirectives()
	a.name = name.text
	switch {
	case name.is("ENCODING-CONTROL"):
		c.failWith(a.Errorf("ENCODING-CONTROL is not supported"))
	case c.peek().is("{"):
		c.refuse("parameterization (of " + a.name + ")")
	case c.peek().is("MACRO"):
		c.refuse("MACRO")
	case !c.accept("::="):
		a.typ = c.typ()
		c.expect("::=")
		a.body = c.value()
	case name.kind == lowerWord:
		c.failWith(a.Errorf("%s: a type's name begins with a capital, and a value needs its type before ::=", a.name))
	case c.accept("CLASS"):
		a.class = c.class()
	default:
		a.typ = c.typ()
	}
	return a
}

func (c *cursor) class() *classNode {
	class := &classNode{}
	c.expect("{")
	for more := true; more; more = c.accept(",") {
		f := classField{name: c.word(fieldWord, "a field such as &id")}
		if t := c.peek(); t.kind == fieldWord {
			c.refuse("a field whose type is another field")
		} else if !t.is(",") && !t.is("}") && !t.is("OPTIONAL") && !t.is("DEFAULT") {
			f.typ = c.typ()
		}
		c.accept("UNIQUE")
		f.optional = c.accept("OPTIONAL")
		if c.accept("DEFAULT") {
			if f.typ == nil {
				c.refuse("DEFAULT for a type field")
			}
			f.preset = c.value()
		}
		class.fields = append(class.fields, f)
	}
	c.expect("}")
	if c.accept("WITH") {
		c.expect("SYNTAX")
		syntax := c.bracketed("{", "}")
		class.syntax = &syntax
	}
	return class
}

// Imports lists the modules that the file imports from.
func (f *File) Imports() (list []string) {
	for _, m := range f.modules {
		for _, i := range m.imports {
			list = append(list, i.from)
		}
	}
	return list
}

// Modules lists the names of the file's modules.
func (f *File) Modules() (list []string) {
	for _, m := range f.modules {
		list = append(list, m.name)
	}
	return list
}
