//go:build !purego

package kernel

import "unsafe"

//go:noescape
func prefetch(p unsafe.Pointer)

//go:noescape
func gather(base unsafe.Pointer, size uintptr, indexes []int32, first, last int)
