package mem

import (
	"sync/atomic"
	"unsafe"
)

// Table returns n zero words, to be read and written at random. A small page of them
// faults twice, at its first read and at its first write, so a table of about one huge
// page takes a whole one. In a much larger table, that would make a few touches dear.
func Table(n int) []atomic.Uint64 {
	size := 8 * n
	if size < hugePage/4 || size > 2*hugePage {
		return make([]atomic.Uint64, n)
	}
	rounded := (size + hugePage - 1) &^ (hugePage - 1)
	b := wholeHugePages(make([]byte, rounded+hugePage))[:rounded]
	adviseHugePages(b)
	return unsafe.Slice((*atomic.Uint64)(unsafe.Pointer(unsafe.SliceData(b))), n)
}
