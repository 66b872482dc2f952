// Package mem is the project's access to raw memory: mapped files, large
// buffers outside the Go heap, arenas, and typed views of bytes.
//
// Views use the machine's byte order and stored data is little-endian, so the
// package builds on little-endian machines only.
package mem

import "unsafe"

// Integer is an element of a view.
type Integer interface {
	~uint8 | ~uint16 | ~int32 | ~uint32 | ~uint64
}

// As views b as integers, dropping a partial one at the end. The start of b
// must be aligned for T.
func As[T Integer](b []byte) []T {
	var element T
	n := len(b) / int(unsafe.Sizeof(element))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

// Words views b as 64-bit words.
func Words(b []byte) []uint64 { return As[uint64](b) }

// Bytes views integers as their bytes.
func Bytes[T Integer](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}

// Alignment is the size of two cache lines, which processors fetch as a pair.
const Alignment = 128

// Aligned returns n zero bytes of heap that start at a multiple of Alignment.
func Aligned(n int) []byte {
	b := make([]byte, n+Alignment)
	skip := -address(b) & (Alignment - 1)
	b = b[skip:][:n:n]
	adviseHugePages(b)
	return b
}

// IsAligned reports whether b starts at a multiple of Alignment.
func IsAligned(b []byte) bool { return address(b)%Alignment == 0 }

func address(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }
