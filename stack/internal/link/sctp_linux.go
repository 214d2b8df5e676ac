package link

import (
	"fmt"
	"net"
	"syscall"

	"github.com/ishidawataru/sctp"
)

func checkSCTP(a Address) error {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, syscall.IPPROTO_SCTP)
	if err != nil {
		return fmt.Errorf("this kernel has no SCTP (%w): use m3ua+tcp://%s", err, a.address)
	}
	return syscall.Close(fd)
}

func dialSCTP(a Address) (net.Conn, error) {
	remote, err := sctp.ResolveSCTPAddr("sctp", a.address)
	if err != nil {
		return nil, err
	}
	conn, err := sctp.DialSCTP("sctp", nil, remote)
	if err != nil {
		return nil, err
	}
	return association{conn}, nil
}

func listenSCTP(a Address) (net.Listener, error) {
	if err := checkSCTP(a); err != nil {
		return nil, err
	}
	local, err := sctp.ResolveSCTPAddr("sctp", a.address)
	if err != nil {
		return nil, err
	}
	listener, err := sctp.ListenSCTP("sctp", local)
	if err != nil {
		return nil, err
	}
	return sctpListener{listener}, nil
}

type sctpListener struct{ *sctp.SCTPListener }

func (l sctpListener) Accept() (net.Conn, error) {
	conn, err := l.AcceptSCTP()
	if err != nil {
		return nil, err
	}
	return association{conn}, nil
}

type association struct{ *sctp.SCTPConn }

// Write sends one M3UA message. Transfer messages may not use stream 0
// (RFC 4666, 1.4.7).
func (a association) Write(message []byte) (int, error) {
	const ppidM3UA, transferClass = 3, 1
	info := &sctp.SndRcvInfo{PPID: ppidM3UA}
	if len(message) > 2 && message[2] == transferClass {
		info.Stream = 1
	}
	return a.SCTPWrite(message, info)
}
