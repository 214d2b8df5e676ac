package freqlist

import (
	"fmt"
	"slices"
)

// Mode tells the two kinds of UTRAN cell information field apart (44.018
// 9.1.54). Its value is the width of one cell's parameters.
type Mode int

// An FDD cell is a diversity bit and a scrambling code; a TDD cell is a
// diversity bit, a sync case bit and a cell parameter.
const (
	FDD Mode = 10
	TDD Mode = 9
)

// MaxCells returns how many cells one field holds.
func (m Mode) MaxCells() int {
	if m == FDD {
		return 16
	}
	return 20
}

// Bits returns the size of the field for n cells: p(n) or q(n).
func (m Mode) Bits(n int) int {
	if n > m.MaxCells() {
		return 0
	}
	return treeBits(int(m), n)
}

// Cells returns, in rising order, the cells in the first n bits of b. The cell
// whose parameters are all 0 has a flag of its own and is never among them.
func (m Mode) Cells(b []byte, n int) []int {
	cells := readTree(b, 0, min(n, 8*len(b)), int(m))
	slices.Sort(cells)
	return cells
}

// Encode is the reverse of Cells. It returns the field and its size in bits.
func (m Mode) Encode(cells []int) ([]byte, int, error) {
	set := slices.Compact(slices.Sorted(slices.Values(cells)))
	if len(set) > m.MaxCells() {
		return nil, 0, fmt.Errorf("one field holds %d cells, not %d", m.MaxCells(), len(set))
	}
	for _, cell := range set {
		if cell < 1 || cell >= 1<<m {
			return nil, 0, fmt.Errorf("a cell's parameters are from 1 to %d, not %d; the Indic0 flag stands for 0", 1<<m-1, cell)
		}
	}
	n := m.Bits(len(set))
	b := make([]byte, (n+7)/8)
	writeTree(b, 0, int(m), set)
	return b, n, nil
}
