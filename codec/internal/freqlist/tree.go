package freqlist

import "math/bits"

// The range formats write a set as a binary tree of numbers W(1), W(2)...,
// each level one bit narrower than the one above (44.018 annex J). The
// functions here take the width of W(1) and work on values from 1 to
// 2^width-1.

// treeBits returns the size of a tree of n values.
func treeBits(width, n int) int {
	total := 0
	for k := 1; k <= n; k++ {
		total += nodeBits(width, k)
	}
	return total
}

func nodeBits(width, k int) int { return width + 1 - bits.Len(uint(k)) }

// readTree reads values from bit `at` up to the first W of 0 or to bit `end`.
func readTree(b []byte, at, end, width int) []int {
	w := []int{0}
	var values []int
	for k := 1; ; k++ {
		n := nodeBits(width, k)
		if n == 0 || at+n > end {
			return values
		}
		node := readBits(b, at, n)
		if node == 0 {
			return values
		}
		at += n
		w = append(w, node)
		values = append(values, nodeValue(w, k, width))
	}
}

// nodeValue turns W(k), which is relative to its parent, into a value by
// climbing to the root.
func nodeValue(w []int, k, width int) int {
	value := w[k]
	for k > 1 {
		level := 1 << (bits.Len(uint(k)) - 1)
		span := 2<<width/level - 1 // how many values the parent can take
		if left := 2*k < 3*level; left {
			k -= level / 2
			value += (span - 1) / 2
		} else {
			k -= level
		}
		value = (value+w[k]-1)%span + 1
	}
	return value
}

// writeTree writes distinct values from bit `at`; b must have room for them.
func writeTree(b []byte, at, width int, values []int) {
	w := make([]int, len(values)+1)
	split(w, 1, 1<<width-1, values)
	for k := 1; k < len(w); k++ {
		n := nodeBits(width, k)
		writeBits(b, at, n, w[k])
		at += n
	}
}

// split fills the subtree at W(k) with values from 1 to span. Its root is the
// first value that, on a circle, has half of the others on each side, and the
// odd one on its left. Annex J shows that there always is one.
func split(w []int, k, span int, values []int) {
	half := (span - 1) / 2
	for _, root := range values {
		var left, right []int
		for _, v := range values {
			switch ahead := (v - root + span) % span; {
			case ahead > half:
				left = append(left, ahead-half)
			case ahead > 0:
				right = append(right, ahead)
			}
		}
		if len(right) == (len(values)-1)/2 {
			level := 1 << (bits.Len(uint(k)) - 1)
			w[k] = root
			split(w, k+level, half, left)
			split(w, k+2*level, half, right)
			return
		}
	}
}

func readBits(b []byte, at, n int) int {
	v := 0
	for i := at; i < at+n; i++ {
		v = v<<1 | int(b[i/8]>>(7-i%8)&1)
	}
	return v
}

// writeBits sets bits that are still 0.
func writeBits(b []byte, at, n, v int) {
	for i := range n {
		b[(at+i)/8] |= byte(v>>(n-1-i)&1) << (7 - (at+i)%8)
	}
}
