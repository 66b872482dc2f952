//go:build linux || darwin

package mem

import (
	"io/fs"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var adviceCodes = [...]uintptr{
	Random: unix.MADV_RANDOM, Sequential: unix.MADV_NORMAL, willNeed: unix.MADV_WILLNEED, dontNeed: unix.MADV_DONTNEED,
	mapNow: 22, // MADV_POPULATE_READ, which only Linux has
}

// advise covers all the pages that b touches. Failing only costs speed or memory.
func advise(b []byte, advice Advice) {
	start := pageStart(b)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, address(b)+uintptr(len(b))-start, adviceCodes[advice])
}

// isResident reports whether b is in memory. It is one byte, or up to a hugePage of whole pages.
func isResident(b []byte) bool {
	const smallestPage = 4 << 10
	var states [hugePage / smallestPage]byte
	_, _, errno := syscall.Syscall(syscall.SYS_MINCORE, pageStart(b), uintptr(len(b)), uintptr(unsafe.Pointer(&states)))
	pages := (len(b) + os.Getpagesize() - 1) / os.Getpagesize()
	return errno != 0 || !slices.ContainsFunc(states[:pages], func(state byte) bool { return state&1 == 0 })
}

func isForeign(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && os.Geteuid() != 0 && os.Geteuid() != int(stat.Uid)
}

func pageStart(b []byte) uintptr { return address(b) &^ uintptr(os.Getpagesize()-1) }
