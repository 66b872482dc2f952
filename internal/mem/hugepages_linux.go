package mem

import "golang.org/x/sys/unix"

// adviseHugePages spares random accesses most of their page-table walks.
func adviseHugePages(b []byte) {
	if b = wholeHugePages(b); len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_HUGEPAGE) // advice: failing only costs speed
	}
}
