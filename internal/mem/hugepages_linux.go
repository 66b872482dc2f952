package mem

import "golang.org/x/sys/unix"

// adviseHugePages spares random accesses most of their page-table walks.
// The bytes must all be zero.
func adviseHugePages(b []byte) {
	b = wholeHugePages(b)
	if len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_HUGEPAGE) // advice: failing only costs speed
		// Heap that was used before has small pages already. Dropping them lets
		// the next write bring huge ones, and they read as zero again.
		_ = unix.Madvise(b, unix.MADV_DONTNEED)
	}
}
