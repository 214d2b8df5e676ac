// Package aka is authentication and key agreement, for both the SIM and the
// authentication centre: UMTS AKA with Milenage (3GPP TS 33.102 clause 6.3),
// the GSM triplets derived from it, and COMP128v1.
package aka

import (
	"encoding/binary"
	"errors"
	"slices"
)

// SQN is a sequence number of 48 bits: SEQ, then IND (33.102 annex C).
type SQN uint64

const indBits = 5

func sqnOf(octets []byte) SQN {
	return SQN(binary.BigEndian.Uint16(octets))<<32 | SQN(binary.BigEndian.Uint32(octets[2:]))
}

func (s SQN) octets() (out [6]byte) {
	binary.BigEndian.PutUint16(out[:], uint16(s>>32))
	binary.BigEndian.PutUint32(out[2:], uint32(s))
	return out
}

// Next is the following SEQ, with IND 0.
func (s SQN) Next() SQN { return (s>>indBits + 1) << indBits & (1<<48 - 1) }

// Why a USIM refuses a challenge.
var (
	ErrMAC   = errors.New("MAC failure")
	ErrSynch = errors.New("synch failure")
)

// Result is the answer to a challenge, and the key that comes with it.
type Result struct {
	RES []byte
	Kc  [8]byte
}

// Algorithm is a SIM's A3 and A8.
type Algorithm interface {
	// Triplet answers a GSM challenge with SRES.
	Triplet(rand Block) Result
}

// result holds RES, and Kc by the conversion c3 (33.102 6.8.1.2).
func (c challenge) result(res [8]byte) Result {
	r := Result{RES: res[:]}
	keys := xor(c.f3(), c.f4())
	for i := range r.Kc {
		r.Kc[i] = keys[i] ^ keys[8+i]
	}
	return r
}

// Triplet folds RES into SRES by the conversion c2.
func (m *Milenage) Triplet(rand Block) Result {
	c := m.with(rand)
	res, _ := c.f2f5()
	r := c.result(res)
	r.RES = []byte{res[0] ^ res[4], res[1] ^ res[5], res[2] ^ res[6], res[3] ^ res[7]}
	return r
}

// Challenge makes the network's AUTN, and the answer to expect.
func (m *Milenage) Challenge(rand Block, sqn SQN, amf [2]byte) (autn Block, expected Result) {
	c := m.with(rand)
	res, ak := c.f2f5()
	mac, _ := c.f1(sqn, amf)
	concealed := (sqn ^ ak).octets()
	return Block(slices.Concat(concealed[:], amf[:], mac[:])), c.result(res)
}

// Answer is the USIM's side. It takes a challenge whose sequence number is
// above the highest so far, and returns that number.
func (m *Milenage) Answer(rand, autn Block, highest SQN) (Result, SQN, error) {
	c := m.with(rand)
	res, ak := c.f2f5()
	sqn := sqnOf(autn[:]) ^ ak
	if mac, _ := c.f1(sqn, [2]byte(autn[6:8])); mac != [8]byte(autn[8:]) {
		return Result{}, highest, ErrMAC
	}
	if sqn <= highest {
		return Result{}, highest, ErrSynch
	}
	return c.result(res), sqn, nil
}

// AUTS tells the network the USIM's sequence number, after ErrSynch.
func (m *Milenage) AUTS(rand Block, highest SQN) []byte {
	c := m.with(rand)
	_, mac := c.f1(highest, [2]byte{}) // 6.3.3: AMF is all zeros here
	concealed := (highest ^ c.f5Star()).octets()
	return slices.Concat(concealed[:], mac[:])
}

// Resynchronise reads the USIM's sequence number from a genuine AUTS.
func (m *Milenage) Resynchronise(rand Block, auts []byte) (SQN, bool) {
	if len(auts) != 14 {
		return 0, false
	}
	sqn := sqnOf(auts) ^ m.with(rand).f5Star()
	return sqn, slices.Equal(auts, m.AUTS(rand, sqn))
}
