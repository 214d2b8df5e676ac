package warmheap

import (
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
	"unsafe"
)

const (
	chunk = 4 << 20   // the runtime maps its heap in aligned pieces of this size
	large = 128 << 10 // an object of this size comes from the top of the heap

	firstGCPercent = 300 // the first collection comes at 12 MiB
)

var sink []byte // keeps allocations off the stack

// All of this is advice: where the runtime or the kernel differ, the start is only slower.
func init() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(firstGCPercent)
	// Pages that are in use cannot become huge, so a filler, which is never
	// touched, takes the rest of this chunk and has the next one mapped.
	sink = make([]byte, large)
	top := uintptr(unsafe.Pointer(&sink[0])) + large
	next := (top + chunk - 1) &^ (chunk - 1)
	sink = make([]byte, next-top+large)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, next, chunk, syscall.MADV_HUGEPAGE)
	runtime.AddCleanup(&sink[0], func(percent int) { debug.SetGCPercent(percent) }, usual)
	sink = nil
}
