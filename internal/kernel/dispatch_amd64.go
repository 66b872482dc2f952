//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func detect() Level {
	switch x := &cpu.X86; {
	case !x.HasBMI1 || !x.HasBMI2:
		return Portable
	case !x.HasAVX2:
		return BMI2
	case !x.HasAVX512F || !x.HasAVX512VL || !x.HasAVX512VPOPCNTDQ:
		return AVX2
	default:
		return AVX512
	}
}

func selectInWord(w uint64, k int) int {
	if level >= BMI2 {
		return selectBMI2(w, k)
	}
	return selectPortable(w, k)
}

func rankCells(data []byte, visits []Visit) {
	switch level {
	case AVX512:
		rankCellsAVX512(data, &visits[0], len(visits))
	case AVX2:
		rankCellsAVX2(data, &visits[0], len(visits))
	default:
		rankCellsPortable(data, visits)
	}
}

func search(b *Blocks, pattern []byte, lo, hi int) (rest, newLo, newHi int) {
	if level == AVX512 {
		return searchAVX512(b, pattern, lo, hi)
	}
	return searchAVX2(b, pattern, lo, hi)
}

func rankAll(b *Blocks, rows []uint32, symbols []uint16) int {
	if level == AVX512 {
		return rankAllAVX512(b, rows, symbols)
	}
	return rankAllAVX2(b, rows, symbols)
}

func stepAll(b *Blocks, rows []uint32, symbols []uint16) int {
	if level == AVX512 {
		return stepAllAVX512(b, rows, symbols)
	}
	return stepAllAVX2(b, rows, symbols)
}

//go:noescape
func prefetch(p unsafe.Pointer)

//go:noescape
func gather(base unsafe.Pointer, size uintptr, indexes []int32, first, last int)

func selectBMI2(w uint64, k int) int

//go:noescape
func rankCellsAVX2(data []byte, visits *Visit, n int)

//go:noescape
func searchAVX2(b *Blocks, pattern []byte, lo, hi int) (rest, newLo, newHi int)

//go:noescape
func rankAllAVX2(b *Blocks, rows []uint32, symbols []uint16) int

//go:noescape
func stepAllAVX2(b *Blocks, rows []uint32, symbols []uint16) int

//go:noescape
func rankCellsAVX512(data []byte, visits *Visit, n int)

//go:noescape
func searchAVX512(b *Blocks, pattern []byte, lo, hi int) (rest, newLo, newHi int)

//go:noescape
func rankAllAVX512(b *Blocks, rows []uint32, symbols []uint16) int

//go:noescape
func stepAllAVX512(b *Blocks, rows []uint32, symbols []uint16) int
