package mdf

import (
	"maps"
	"slices"
	"strings"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

type operator struct {
	text       string
	op         table.Op
	precedence int
}

const comparison = 3

var operators = []operator{
	{"OR", table.OpOr, 1}, {"XOR", table.OpXor, 1}, {"AND", table.OpAnd, 2},
	{"=", table.OpEq, comparison}, {"==", table.OpEq, comparison}, {"#", table.OpNe, comparison},
	{"<", table.OpLt, comparison}, {">", table.OpGt, comparison}, {"<=", table.OpLe, comparison}, {">=", table.OpGe, comparison},
	{"|", table.OpBitOr, 4}, {"&", table.OpBitAnd, 5}, {"+", table.OpAdd, 6}, {"-", table.OpSub, 6},
	{"*", table.OpMul, 7}, {"/", table.OpDiv, 7}, {"%", table.OpMod, 7},
}

func (p *parser) binaryOp(t token) *operator {
	for i := range operators {
		if p.is(t, operators[i].text) {
			return &operators[i]
		}
	}
	return nil
}

func (p *parser) expr() *table.Expr {
	first := p.peek(0)
	x := p.binary(1)
	x.Text = p.since(first)
	return x
}

// condition reads a named condition, which may use those above it.
func (p *parser) condition() {
	const mostTerms = 1000
	name := p.name("a name")
	x := p.expr()
	if p.endLine(); terms(x) > mostTerms {
		p.fail(name, "%s has more than the limit of %d terms", p.source(name), mostTerms)
		return
	}
	p.conditions[table.KeyOf(p.source(name))] = x
}

func terms(x *table.Expr) int {
	if x == nil {
		return 0
	}
	return 1 + terms(x.Left) + terms(x.Right)
}

func (p *parser) bracketed() *table.Expr {
	p.expect("(")
	x := p.expr()
	p.expect(")")
	return x
}

func inBits(octets *table.Expr) *table.Expr {
	x := table.Binary(table.OpMul, octets, table.Const(8))
	x.Text = "(" + octets.Text + ") * 8"
	return x
}

func (p *parser) binary(least int) *table.Expr {
	depth := p.depth
	left := table.Const(0)
	if p.deeper() {
		left = p.operand()
	}
	for op := p.binaryOp(p.peek(0)); op != nil && op.precedence >= least && p.deeper(); op = p.binaryOp(p.peek(0)) {
		p.next()
		if v := p.valueNamed(p.typeOf(left)); v != nil && op.precedence == comparison {
			p.next()
			left = table.Binary(op.op, left, table.Const(int64(v.Low)))
			continue
		}
		left = table.Binary(op.op, left, p.binary(op.precedence+1))
	}
	p.depth = depth
	return left
}

func (p *parser) operand() *table.Expr {
	t := p.peek(0)
	call := p.is(p.peek(1), "(")
	switch {
	case t.kind == number, p.sees("-"):
		return table.Const(int64(p.constant()))
	case p.sees("("):
		return p.bracketed()
	case p.accept("NOT"):
		x := p.binary(comparison)
		return &table.Expr{Op: table.OpNot, Left: x, Ahead: x.Ahead}
	case p.accept("TAKE"):
		return &table.Expr{Op: table.OpTake, Value: p.register()}
	case p.accept("REST"):
		return &table.Expr{Op: table.OpRest, Ahead: true}
	case p.accept("UPLINK"):
		return &table.Expr{Op: table.OpUplink}
	case call:
		return p.call()
	case t.kind != word:
		p.expected("a number, a name or a bracket")
		return table.Const(0)
	}
	key := table.KeyOf(p.source(t))
	if named := p.conditions[key]; named != nil {
		p.next()
		return new(*named)
	}
	// A constant and a field may differ only in their letter case.
	if name := p.source(t); p.isConst(t) && (p.consts[key] == name || name == strings.ToUpper(name) && p.group.find(key) == nil) {
		return table.Const(int64(p.constant()))
	}
	return p.field()
}

func (p *parser) field() *table.Expr {
	t := p.name("a field's name")
	x := &table.Expr{Op: table.OpField, Key: table.KeyOf(p.source(t))}
	p.module.Refs = append(p.module.Refs, table.Ref{Name: p.source(t), Line: int(t.line)})
	if p.sees(".") {
		p.next()
		t = p.name("a field's name")
		x.Within, x.Key = x.Key, table.KeyOf(p.source(t))
		p.module.Refs = append(p.module.Refs, table.Ref{Name: p.source(t), Line: int(t.line)})
	} else if el := p.group.find(x.Key); el != nil {
		x.Local = true
	}
	return x
}

func (p *parser) call() *table.Expr {
	name := p.next()
	p.next()
	x := table.Const(0)
	switch {
	case p.is(name, "HAS"):
		x = p.field()
		x.Op = table.OpHas
	case p.is(name, "PEEK"):
		x = &table.Expr{Op: table.OpPeek, Left: p.expr(), Ahead: true}
		p.expect(",")
		x.Value = int64(p.bounded(32))
	case p.is(name, "TABLE"):
		x = &table.Expr{Op: table.OpTable, Left: p.expr()}
		for x.Ahead = x.Left.Ahead; p.accept(","); {
			p.skipLines()
			x.Table = append(x.Table, int64(p.constant()))
		}
	default:
		p.fail(name, "%w", names.Unknown("function", p.source(name), []string{"HAS", "PEEK", "TABLE"}))
	}
	p.expect(")")
	return x
}

func (p *parser) typeOf(x *table.Expr) *table.Type {
	if x.Op == table.OpField && x.Local {
		return p.group.find(x.Key).Type
	}
	return nil
}

// valueNamed returns the VAL of t that the next token names.
func (p *parser) valueNamed(t *table.Type) *table.Value {
	if t != nil && p.kind() == word {
		for i := range t.Values {
			if p.sees(t.Values[i].Name) {
				return &t.Values[i]
			}
		}
	}
	return nil
}

// namedValue reads a constant, with the VAL names of t before all others.
func (p *parser) namedValue(t *table.Type) uint64 {
	if v := p.valueNamed(t); v != nil {
		p.next()
		return v.Low
	}
	return p.constant()
}

func (p *parser) valueOf(selector *table.Expr) *table.Expr {
	return table.Const(int64(p.namedValue(p.typeOf(selector))))
}

func (p *parser) lookUpConst(t token) (uint64, bool) {
	key := table.KeyOf(p.source(t))
	v, ok := p.module.Consts[key]
	for i := 0; !ok && i < len(p.imports); i++ {
		v, ok = p.imports[i].Consts[key]
	}
	return v, ok
}

func (p *parser) isConst(t token) bool {
	_, ok := p.lookUpConst(t)
	return ok
}

// constant reads a number or its name. A negative one is two's complement.
func (p *parser) constant() uint64 {
	sign := uint64(1)
	if p.accept("-") {
		sign = -sign
	}
	switch t := p.peek(0); t.kind {
	case number:
		return sign * p.literal()
	case word:
		v, ok := p.lookUpConst(p.next())
		if !ok {
			p.fail(t, "%w", names.Unknown("constant", p.source(t), slices.Sorted(maps.Values(p.consts))))
		}
		return sign * v
	}
	p.expected("a number")
	return 0
}

func (p *parser) bounded(most int) int {
	t := p.peek(0)
	n := p.constant()
	if n > uint64(most) {
		p.fail(t, "%s is out of range: expected 0 to %d", p.since(t), most)
		return 0
	}
	return int(n)
}
