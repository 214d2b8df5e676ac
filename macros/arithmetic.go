package macros

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// number reads a decimal or 0x integer. Leading zeros don't make it octal:
// identities start with them.
func number(s string) (int64, bool) {
	digits, negative := strings.CutPrefix(s, "-")
	if digits == "" || !isDigit(digits[0]) {
		return 0, false
	}
	if len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		n, err := strconv.ParseUint(digits[2:], 16, 63)
		if negative {
			return -int64(n), err == nil
		}
		return int64(n), err == nil
	}
	n, err := strconv.ParseInt(s, 10, 64)
	return n, err == nil
}

func compare(a, b string) int {
	if x, ok := number(a); ok {
		if y, ok := number(b); ok {
			return cmp.Compare(x, y)
		}
	}
	return strings.Compare(a, b)
}

var comparisons = map[string]func(order int) bool{
	"==": func(order int) bool { return order == 0 },
	"!=": func(order int) bool { return order != 0 },
	"<":  func(order int) bool { return order < 0 },
	">":  func(order int) bool { return order > 0 },
	"<=": func(order int) bool { return order <= 0 },
	">=": func(order int) bool { return order >= 0 },
}

type operator struct {
	rank    int
	divides bool
	apply   func(z, x, y *big.Int) *big.Int
}

var operators = map[string]*operator{
	"+": {1, false, (*big.Int).Add},
	"-": {1, false, (*big.Int).Sub},
	"*": {2, false, (*big.Int).Mul},
	"/": {2, true, (*big.Int).Quo},
	"%": {2, true, (*big.Int).Rem},
}

// An expression is its terms in postfix order.
type expression []term

type term struct {
	operator *operator // nil for an operand
	operand  word
}

// expression orders words by the shunting-yard method.
func (p *parser) expression(words []word) (expression, error) {
	var (
		e       expression
		waiting []*operator // nil is an open parenthesis
	)
	flush := func(rank int) {
		for n := len(waiting) - 1; n >= 0 && waiting[n] != nil && waiting[n].rank >= rank; n-- {
			e, waiting = append(e, term{operator: waiting[n]}), waiting[:n]
		}
	}
	wantOperand := true
	for _, w := range splitParentheses(words) {
		switch op := operators[w.raw]; {
		case wantOperand && w.is("("):
			waiting = append(waiting, nil)
		case wantOperand && (op != nil || w.is(")")):
			return nil, p.errorf(w.at, "expected a number or a variable, found %s", brief(w.raw))
		case wantOperand:
			e, wantOperand = append(e, term{operand: w}), false
		case op != nil:
			flush(op.rank)
			waiting, wantOperand = append(waiting, op), true
		case w.is(")"):
			if flush(0); len(waiting) == 0 {
				return nil, p.errorf(w.at, "this ) closes no parenthesis")
			}
			waiting = waiting[:len(waiting)-1]
		default:
			return nil, p.errorf(w.at, "expected one of + - * / %% with white space around it, found %s; text with spaces needs quotes", brief(w.raw))
		}
	}
	if wantOperand {
		return nil, p.errorf(p.last, "expected a number or a variable after the last operator")
	}
	if flush(0); len(waiting) > 0 {
		return nil, p.errorf(p.last, "expected a )")
	}
	return e, nil
}

// splitParentheses makes words of the parentheses that cling to an operand.
func splitParentheses(words []word) []word {
	var split []word
	for _, w := range words {
		front := len(w.raw) - len(strings.TrimLeft(w.raw, "("))
		back := len(w.raw) - len(strings.TrimRight(w.raw, ")"))
		for i := range front {
			split = append(split, word{raw: "(", at: w.at + i})
		}
		if front+back < len(w.raw) {
			split = append(split, w.trim(front, back))
		}
		for i := range back {
			split = append(split, word{raw: ")", at: w.end() - back + i})
		}
	}
	return split
}

// evaluate pads its result to the widest operand with leading zeros, so that
// an IMSI plus one is an IMSI.
func (e expression) evaluate(r *Runner) (string, error) {
	var stack []*big.Int
	width := 0
	for _, t := range e {
		if t.operator == nil {
			text, err := r.value(t.operand)
			if err != nil {
				return "", err
			}
			n, ok := number(text)
			if !ok {
				return "", fmt.Errorf("expected a whole number of at most 64 bits, found %s", brief(text))
			}
			if len(text) > 1 && text[0] == '0' && isDigit(text[1]) {
				width = max(width, len(text))
			}
			stack = append(stack, big.NewInt(n))
			continue
		}
		x, y := stack[len(stack)-2], stack[len(stack)-1]
		if t.operator.divides && y.Sign() == 0 {
			return "", errors.New("division by zero")
		}
		if !t.operator.apply(x, x, y).IsInt64() {
			return "", fmt.Errorf("the result %v does not fit in 64 bits", x)
		}
		stack = stack[:len(stack)-1]
	}
	result := stack[0].String()
	if stack[0].Sign() >= 0 && len(result) < width {
		result = strings.Repeat("0", width-len(result)) + result
	}
	return result, nil
}
