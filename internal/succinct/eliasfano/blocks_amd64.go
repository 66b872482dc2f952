//go:build !purego

package eliasfano

import "github.com/ossa/ossa/internal/kernel"

func hasKernels() bool { return kernel.FastDeposit() }

func screen(b *Blocks, positions, candidates []int) int {
	return screenBMI2(b, positions, candidates, &fieldShapes)
}

//go:noescape
func screenBMI2(b *Blocks, positions, candidates []int, shapes *[32]fieldShape) int

//go:noescape
func prefetch(b *Blocks, positions []int, guess bool)

// A fieldShape lets the kernel compare all the low bits of a bucket at once.
type fieldShape struct {
	units, tops uint64 // a one at the bottom, and at the top, of each field of a word
	most        uint64 // the fields that an unaligned load is sure to hold
	_           uint64 // makes the size a power of two
}

// fieldShapes has one for each number of low bits.
var fieldShapes = func() (shapes [32]fieldShape) {
	for width := 1; width < len(shapes); width++ {
		units := fieldUnits[width]
		shapes[width] = fieldShape{units: units, tops: units << (width - 1), most: uint64((shortWindowBits - 1) / width)}
	}
	return shapes
}()
