//go:build unix

package outfile

import (
	"errors"
	"os"
	"syscall"
)

// lock reports false if another writer is in the way. A device, and a file
// system with no locks, have none.
func lock(f *os.File, exclusive bool) bool {
	how := syscall.LOCK_SH
	if exclusive {
		how = syscall.LOCK_EX
	}
	return !errors.Is(syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
