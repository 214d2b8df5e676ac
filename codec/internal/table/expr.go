package table

// Op is an operation in an expression or a prologue.
type Op uint8

// The operations. Those from OpAdd on take two operands.
const (
	OpConst  Op = iota
	OpField     // the nearest earlier field with the key
	OpHas       // is there such a field?
	OpTake      // register Value
	OpRest      // bits that remain
	OpPeek      // Value bits at offset Left
	OpUplink    // 1 in that direction
	OpTable     // entry Left of Table
	OpNot
	OpGetPos
	OpSetPos
	OpDup
	OpSwap
	OpKeep
	OpMax
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMod
	OpBitAnd
	OpBitOr
	OpEq
	OpNe
	OpLt
	OpGt
	OpLe
	OpGe
	OpAnd
	OpOr
	OpXor
)

// Registers is the number of registers for OpKeep, OpMax and OpTake.
const Registers = 16

// Expr is a condition, count or size.
type Expr struct {
	Op          Op
	Value       int64
	Left, Right *Expr
	Table       []int64
	Key         Key
	Within      Key    // if not 0, the field lies inside the nearest field with this key
	Local       bool   // the field is an element of the same group
	Ahead       bool   // depends on bits not yet read, so encoding cannot evaluate it
	Text        string // the source, for tables and errors
}

// Const makes a constant expression.
func Const(n int64) *Expr { return &Expr{Value: n} }

// Binary joins two expressions, and folds constants.
func Binary(op Op, left, right *Expr) *Expr {
	if left.Op == OpConst && right.Op == OpConst {
		return Const(op.Apply(left.Value, right.Value))
	}
	return &Expr{Op: op, Left: left, Right: right, Ahead: left.Ahead || right.Ahead}
}

// Step is one command of a prologue. Operand is pushed by OpConst; for OpKeep
// and OpMax it is the constant number of a register.
type Step struct {
	Op      Op
	Operand *Expr
}

// Apply computes an operation of two operands. Division by zero gives 0.
func (op Op) Apply(a, b int64) int64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpDiv, OpMod:
		if b == 0 {
			return 0
		}
		if op == OpMod {
			return a % b
		}
		return a / b
	case OpBitAnd:
		return a & b
	case OpBitOr:
		return a | b
	case OpEq:
		return Truth(a == b)
	case OpNe:
		return Truth(a != b)
	case OpLt:
		return Truth(a < b)
	case OpGt:
		return Truth(a > b)
	case OpLe:
		return Truth(a <= b)
	case OpGe:
		return Truth(a >= b)
	case OpAnd:
		return Truth(a != 0 && b != 0)
	case OpOr:
		return Truth(a != 0 || b != 0)
	}
	return Truth((a != 0) != (b != 0))
}

// Truth is 1 for true.
func Truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
