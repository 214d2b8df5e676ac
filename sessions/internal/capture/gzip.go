package capture

import (
	"compress/gzip"
	"fmt"
	"io"
)

// Times and sequence numbers keep a real capture far below this ratio.
const (
	maxRatio         = 250
	ratioAppliesFrom = 64 << 20
)

type counted struct {
	io.Reader
	octets int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.octets += int64(n)
	return n, err
}

// unpacker reads gzip, and gives up on a bomb.
type unpacker struct{ in, out counted }

func unpack(packed io.Reader) (_ io.Reader, err error) {
	u := &unpacker{in: counted{Reader: packed}}
	u.out.Reader, err = gzip.NewReader(&u.in)
	return u, err
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.out.octets > max(ratioAppliesFrom, maxRatio*u.in.octets) {
		return 0, fmt.Errorf("it unpacks to more than the limit of %d times its size; if that is right, pipe it through gunzip", maxRatio)
	}
	return u.out.Read(p)
}
