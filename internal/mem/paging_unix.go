//go:build linux || darwin

package mem

import (
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var adviceCodes = [...]uintptr{
	Random: unix.MADV_RANDOM, Sequential: unix.MADV_NORMAL, willNeed: unix.MADV_WILLNEED, dontNeed: unix.MADV_DONTNEED,
}

// advise covers all the pages that b touches. Failing only costs speed or memory.
func advise(b []byte, advice Advice) {
	start := pageStart(b)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, address(b)+uintptr(len(b))-start, adviceCodes[advice])
}

// isResident reports whether the page of b's first byte is in memory.
func isResident(b []byte) bool {
	var state byte
	_, _, errno := syscall.Syscall(syscall.SYS_MINCORE, pageStart(b), 1, uintptr(unsafe.Pointer(&state)))
	return errno != 0 || state&1 != 0
}

func pageStart(b []byte) uintptr { return address(b) &^ uintptr(os.Getpagesize()-1) }
