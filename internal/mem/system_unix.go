//go:build unix

package mem

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
}

func unmapFile(data []byte) error { return unix.Munmap(data) }

func allocate(n int) ([]byte, error) {
	// Linux aligns a mapping to huge pages only when its size is a multiple of them.
	size := (n + hugePage - 1) &^ (hugePage - 1)
	data, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	return data[:n], nil
}

func free(data []byte) error { return unix.Munmap(data[:cap(data)]) }

// discard is advice: failing only costs memory.
func discard(b []byte) {
	switch {
	case len(b) == 0:
	case runtime.GOOS == "linux":
		_ = unix.Madvise(b, unix.MADV_DONTNEED)
	default: // macOS keeps the contents of such pages, and so their memory
		_ = mapAfresh(b)
	}
}

// mapAfresh puts untouched pages in the place of b, which must be whole pages.
func mapAfresh(b []byte) error {
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(unsafe.SliceData(b)), uintptr(len(b)),
		unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_FIXED)
	return err
}
