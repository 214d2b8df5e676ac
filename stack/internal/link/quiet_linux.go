package link

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"
)

// quiet reads and writes a non-blocking socket without telling the Go scheduler.
// An ordinary system call wakes the runtime's monitor thread, which then polls
// every 20 µs: at one frame a wake-up, that cost more than the protocols did.
type quiet struct{ raw syscall.RawConn }

func streamOf(conn net.Conn) io.ReadWriter {
	switch conn.(type) {
	case *net.TCPConn, *net.UnixConn:
		if raw, err := conn.(syscall.Conn).SyscallConn(); err == nil {
			return quiet{raw}
		}
	}
	return conn
}

// call waits for the socket, and makes one system call that moves something.
func call(wait func(func(uintptr) bool) error, trap uintptr, name string, p []byte) (int, error) {
	var n uintptr
	var errno syscall.Errno
	err := wait(func(fd uintptr) bool {
		for errno = syscall.EINTR; errno == syscall.EINTR; {
			n, _, errno = syscall.RawSyscall(trap, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)))
		}
		return errno != syscall.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case errno != 0:
		return 0, os.NewSyscallError(name, errno)
	}
	return int(n), nil
}

func (q quiet) Read(p []byte) (int, error) {
	n, err := call(q.raw.Read, syscall.SYS_READ, "read", p)
	if n == 0 && err == nil && len(p) > 0 {
		return 0, io.EOF
	}
	return n, err
}

func (q quiet) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = call(q.raw.Write, syscall.SYS_WRITE, "write", p[written:])
		written += n
	}
	return written, err
}
