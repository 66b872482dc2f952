//go:build unix

package mem

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapForWriting(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}
