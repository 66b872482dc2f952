//go:build unix

package mem

import (
	"os"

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

func discard(b []byte) {
	if len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_DONTNEED) // advice: failing only costs memory
	}
}
