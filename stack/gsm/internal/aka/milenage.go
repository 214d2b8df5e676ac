package aka

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
)

// Block is 128 bits: a key, OPc or RAND.
type Block = [16]byte

// Milenage is the algorithm set of 3GPP TS 35.206, for one K and OPc.
type Milenage struct {
	kernel cipher.Block
	opc    Block
}

// NewMilenage takes the operator's key as OPc.
func NewMilenage(k, opc Block) *Milenage {
	kernel, _ := aes.NewCipher(k[:]) // 16 octets always are a key
	return &Milenage{kernel, opc}
}

// OPc derives the subscriber's form of the operator's key.
func OPc(k, op Block) Block { return xor(NewMilenage(k, Block{}).encrypt(op), op) }

func xor(a, b Block) Block {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}

// rotate turns a block left by whole octets.
func rotate(in Block, octets int) (out Block) {
	copy(out[copy(out[:], in[octets:]):], in[:octets])
	return out
}

func (m *Milenage) encrypt(b Block) Block {
	m.kernel.Encrypt(b[:], b[:])
	return b
}

// challenge is Milenage for one RAND.
type challenge struct {
	*Milenage
	temp Block
}

func (m *Milenage) with(rand Block) challenge { return challenge{m, m.encrypt(xor(rand, m.opc))} }

// f1 gives MAC-A and, as f1*, MAC-S.
func (c challenge) f1(sqn SQN, amf [2]byte) (macA, macS [8]byte) {
	var in Block
	octets := sqn.octets()
	copy(in[:], octets[:])
	copy(in[6:], amf[:])
	copy(in[8:], in[:8])
	out := xor(c.encrypt(xor(c.temp, rotate(xor(in, c.opc), 8))), c.opc)
	return [8]byte(out[:8]), [8]byte(out[8:])
}

// out is OUT2 to OUT5, by their rotations and constants.
func (c challenge) out(rotation int, constant byte) Block {
	in := rotate(xor(c.temp, c.opc), rotation)
	in[15] ^= constant
	return xor(c.encrypt(in), c.opc)
}

func (c challenge) f2f5() (res [8]byte, ak SQN) {
	out := c.out(0, 1)
	return [8]byte(out[8:]), sqnOf(out[:])
}

func (c challenge) f3() Block { return c.out(4, 2) }
func (c challenge) f4() Block { return c.out(8, 4) }

func (c challenge) f5Star() SQN {
	out := c.out(12, 8)
	return sqnOf(out[:])
}
