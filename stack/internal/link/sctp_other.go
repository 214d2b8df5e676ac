//go:build !linux

package link

import (
	"fmt"
	"net"
)

func checkSCTP(a Address) error {
	return fmt.Errorf("sigcon has SCTP on Linux only: use m3ua+tcp://%s", a.address)
}

func dialSCTP(a Address) (net.Conn, error) { return nil, checkSCTP(a) }

func listenSCTP(a Address) (net.Listener, error) { return nil, checkSCTP(a) }
