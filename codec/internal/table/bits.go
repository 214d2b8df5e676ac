package table

import "encoding/binary"

// Reader reads the bits from Pos to End of Data, highest bit first. Its
// methods expect that the caller has checked Left.
type Reader struct {
	Data     []byte
	Pos, End int
}

// Left is the number of bits that remain.
func (r *Reader) Left() int { return r.End - r.Pos }

// Read takes up to 64 bits.
func (r *Reader) Read(bits int) uint64 {
	v := r.At(r.Pos, bits)
	r.Pos += bits
	return v
}

// At returns up to 64 bits at any position. Bits past Data read as 0.
func (r *Reader) At(pos, bits int) uint64 {
	i, skip := pos>>3, pos&7
	if skip+bits <= 8 && i < len(r.Data) {
		return uint64(r.Data[i] << skip >> (8 - bits))
	}
	if skip+bits <= 64 && i+8 <= len(r.Data) {
		return binary.BigEndian.Uint64(r.Data[i:]) << skip >> (64 - bits)
	}
	var v uint64
	for ; bits > 0; i, skip = i+1, 0 {
		n := min(bits, 8-skip)
		v <<= n
		if i < len(r.Data) {
			v |= uint64(r.Data[i] << skip >> (8 - n))
		}
		bits -= n
	}
	return v
}

// LittleAt is At with bits counted from the lowest of each octet, and the
// first of them lowest in the result.
func (r *Reader) LittleAt(pos, bits int) uint64 {
	var v uint64
	for done := 0; done < bits && pos>>3 < len(r.Data); {
		n := min(bits-done, 8-pos&7)
		v |= uint64(r.Data[pos>>3]>>(pos&7)) & (1<<n - 1) << done
		done, pos = done+n, pos+n
	}
	return v
}

// Octets takes n octets. They share Data's memory if Pos is on a boundary.
func (r *Reader) Octets(n int) []byte {
	if r.Pos&7 == 0 {
		r.Pos += 8 * n
		return r.Data[r.Pos>>3-n : r.Pos>>3 : r.Pos>>3]
	}
	out := make([]byte, n)
	for i := range out {
		out[i] = byte(r.Read(8))
	}
	return out
}

// Writer writes bits at Pos, highest first, and grows Data to hold them.
type Writer struct {
	Data []byte
	Pos  int
}

func (w *Writer) reach(bit int) {
	for len(w.Data)<<3 < bit {
		w.Data = append(w.Data, 0)
	}
}

// Write puts the low bits of v, up to 64.
func (w *Writer) Write(v uint64, bits int) {
	w.WriteAt(w.Pos, v, bits)
	w.Pos += bits
}

// WriteAt overwrites bits at any position.
func (w *Writer) WriteAt(pos int, v uint64, bits int) {
	w.reach(pos + bits)
	for bits > 0 {
		n := min(bits, 8-pos&7)
		shift := 8 - pos&7 - n
		mask := byte(1<<n-1) << shift
		w.Data[pos>>3] = w.Data[pos>>3]&^mask | byte(v>>(bits-n))<<shift&mask
		bits, pos = bits-n, pos+n
	}
}

// LittleAt overwrites the bits that Reader.LittleAt reads.
func (w *Writer) LittleAt(pos int, v uint64, bits int) {
	w.reach(pos + bits)
	for bits > 0 {
		n := min(bits, 8-pos&7)
		mask := byte(1<<n-1) << (pos & 7)
		w.Data[pos>>3] = w.Data[pos>>3]&^mask | byte(v)<<(pos&7)&mask
		bits, pos, v = bits-n, pos+n, v>>n
	}
}

// Octets puts whole octets.
func (w *Writer) Octets(b []byte) { w.Copy(Reader{Data: b, End: 8 * len(b)}) }

// Copy puts all that remains of r.
func (w *Writer) Copy(r Reader) {
	if r.Pos&7 == 0 && w.Pos == len(w.Data)<<3 {
		w.Data = append(w.Data, r.Octets(r.Left()>>3)...)
		w.Pos = len(w.Data) << 3
	}
	for r.Left() > 0 {
		n := min(r.Left(), 32)
		w.Write(r.Read(n), n)
	}
}

// Insert opens a gap of zero octets at a bit, and moves Pos with what follows.
func (w *Writer) Insert(pos, octets int) {
	w.reach(w.Pos)
	i := pos >> 3
	w.Data = append(w.Data, make([]byte, octets)...)
	copy(w.Data[i+octets:], w.Data[i:])
	w.WriteAt(pos, 0, 8*octets)
	w.Pos += 8 * octets
}

// Cut drops everything from a bit on.
func (w *Writer) Cut(pos int) {
	w.WriteAt(pos, 0, -pos&7)
	w.Data, w.Pos = w.Data[:(pos+7)>>3], pos
}
