package link

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// maxFrame is the most octets in one frame.
const maxFrame = 65535

// framing finds the frames in a stream. An error from read is final: the
// frame boundaries are lost.
type framing interface {
	read(*bufio.Reader) ([]byte, error)
	append(dst, frame []byte) []byte
}

// prefixed puts "SC" and a 16-bit length before each frame.
type prefixed struct{}

const magic = "SC"

func (prefixed) append(dst, frame []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, magic...), uint16(len(frame))), frame...)
}

func (prefixed) read(r *bufio.Reader) ([]byte, error) {
	const size = len(magic) + 2
	header, err := peek(r, size)
	if err != nil {
		return nil, err
	}
	if string(header[:len(magic)]) != magic {
		return nil, fmt.Errorf("the peer sent garbage: a frame starts with % x, expected % x", header[:len(magic)], magic)
	}
	frame, err := take(r, size+int(binary.BigEndian.Uint16(header[len(magic):])))
	if err != nil {
		return nil, err
	}
	return frame[size:], nil
}

// m3ua relies on the length in the common header (RFC 4666, 3.1).
type m3ua struct{}

func (m3ua) append(dst, frame []byte) []byte { return append(dst, frame...) }

func (m3ua) read(r *bufio.Reader) ([]byte, error) {
	const size = 8
	header, err := peek(r, size)
	if err != nil {
		return nil, err
	}
	length := binary.BigEndian.Uint32(header[4:])
	if length < size || length > maxFrame {
		return nil, fmt.Errorf("the peer sent garbage: M3UA header % x has length %d, expected %d to %d", header, length, size, maxFrame)
	}
	return take(r, int(length))
}

var (
	errClosed = errors.New("the peer closed the connection")
	errCut    = errors.New("the peer closed the connection in the middle of a frame")
)

func peek(r *bufio.Reader, n int) ([]byte, error) {
	header, err := r.Peek(n)
	switch {
	case !errors.Is(err, io.EOF):
		return header, err
	case len(header) == 0:
		return nil, errClosed
	}
	return nil, errCut
}

func take(r io.Reader, n int) ([]byte, error) {
	frame := make([]byte, n)
	_, err := io.ReadFull(r, frame)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCut
	}
	return frame, err
}
