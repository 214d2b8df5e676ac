//go:build !linux

package link

import (
	"io"
	"net"
)

func streamOf(conn net.Conn) io.ReadWriter { return conn }
