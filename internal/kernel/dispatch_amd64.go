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
	case !x.HasAVX512F || !x.HasAVX512VL || !x.HasAVX512BW || !x.HasAVX512DQ || !x.HasAVX512VBMI || !x.HasAVX512VPOPCNTDQ:
		return AVX2
	default:
		return AVX512
	}
}

// fastDeposit tells whether PDEP takes a few cycles. Before Zen 3, AMD's is
// microcode that takes hundreds, and the portable select is far faster.
var fastDeposit = cpu.X86.HasAVX512F || hasFastDeposit(cpuid)

// FastDeposit reports whether kernels may use PDEP.
func FastDeposit() bool { return level >= BMI2 && fastDeposit }

func hasFastDeposit(cpuid func(leaf uint32) (eax, ebx uint32)) bool {
	const (
		amd, hygon = 0x68747541, 0x6f677948 // "Auth" and "Hygo", which start their names
		zen3       = 0x19
	)
	_, vendor := cpuid(0)
	version, _ := cpuid(1)
	family := version>>8&0xf + version>>20&0xff // base and extension
	return vendor != amd && vendor != hygon || family >= zen3
}

func selectInWord(w uint64, k int) int {
	if FastDeposit() {
		return selectBMI2(w, k)
	}
	return selectPortable(w, k)
}

func note(kernel string) {
	if ran != nil {
		ran[kernel] = true
	}
}

func rankCells(data []byte, visits []Visit) {
	switch level {
	case AVX512:
		note("rankCells")
		rankCellsAVX512(data, &visits[0], len(visits))
	case AVX2:
		note("rankCells")
		rankCellsAVX2(data, &visits[0], len(visits))
	default:
		rankCellsPortable(data, visits)
	}
}

func search(b *Blocks, path []byte, symbolOf *[256]uint16, lo, hi int) (rest, newLo, newHi int) {
	note("search")
	if level == AVX512 {
		return searchAVX512(b, path, symbolOf, lo, hi)
	}
	return searchAVX2(b, path, symbolOf, lo, hi)
}

// fewWalks is too few to pay for a round of lanes, whose latency is the same for one.
const fewWalks = 16

// advance calls each kernel by name: through a table, its arguments would escape.
func advance(b *Blocks, mode Mode, walks []Walk, symbols []uint16) {
	first, n := &walks[0], len(walks)
	switch {
	case b.Codebooks != nil:
		note("compressed lanes")
		switch mode {
		case Place:
			placeCompressedAVX512(b, first, n, symbols)
		case Narrow:
			narrowCompressedAVX512(b, first, n, symbols)
		case Access:
			accessCompressedAVX512(b, first, n, symbols)
		}
	case level == AVX512 && n > fewWalks:
		note("lanes")
		switch mode {
		case Place:
			placeAVX512(b, first, n, symbols)
		case Narrow:
			narrowAVX512(b, first, n, symbols)
		case Access:
			accessAVX512(b, first, n, symbols)
		}
	default:
		note("ring")
		switch mode {
		case Place:
			placeAVX2(b, first, n, symbols)
		case Narrow:
			narrowAVX2(b, first, n, symbols)
		case Access:
			accessAVX2(b, first, n, symbols)
		}
	}
}

func cpuid(leaf uint32) (eax, ebx uint32)

//go:noescape
func prefetch(p unsafe.Pointer)

//go:noescape
func gather(base unsafe.Pointer, size uintptr, indexes []int32, first, last int)

func selectBMI2(w uint64, k int) int

//go:noescape
func rankCellsAVX2(data []byte, visits *Visit, n int)

//go:noescape
func searchAVX2(b *Blocks, path []byte, symbolOf *[256]uint16, lo, hi int) (rest, newLo, newHi int)

//go:noescape
func placeAVX2(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func narrowAVX2(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func accessAVX2(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func rankCellsAVX512(data []byte, visits *Visit, n int)

//go:noescape
func searchAVX512(b *Blocks, path []byte, symbolOf *[256]uint16, lo, hi int) (rest, newLo, newHi int)

//go:noescape
func placeAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func narrowAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func accessAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func placeCompressedAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func narrowCompressedAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)

//go:noescape
func accessCompressedAVX512(b *Blocks, walks *Walk, n int, symbols []uint16)
