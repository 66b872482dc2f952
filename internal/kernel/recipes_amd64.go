//go:build !purego

package kernel

import "github.com/ossa/ossa/internal/succinct/cell"

// A recipe tells the kernels how to rank one digit in a cell of one width, so
// that they need not branch on either. The generator repeats the field offsets.
type recipe struct { //nolint:unused // the assembly reads it
	reciprocal uint32    // position * reciprocal >> 32 is the cell's number
	digits     uint32    // in a cell
	bytes      uint32    // of a cell
	secondLine uint32    // offset of the cell's second cache line, or 0
	flips      [4]uint32 // all ones for each plane where the digit has a zero
	planes     [3]uint32 // offsets of planes 1 to 3; a missing one repeats a lower one
	counter    uint32    // offset of the digit's counter
	complement uint32    // all ones if the answer is the position minus the count
	digitMask  uint32
	_          [2]uint32
}

// recipes is indexed by width and digit. Width 0, a leaf, has an empty one.
//
//nolint:unused // the assembly reads it
var recipes = func() (table [cell.MaxWidth + 1][1 << cell.MaxWidth]recipe) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		for digit := range 1 << w {
			r := &table[w][digit]
			*r = recipe{
				reciprocal: uint32(w.Reciprocal()), digits: uint32(w.Digits()), bytes: uint32(w.Bytes()),
				secondLine: uint32((w.Bytes() - 1) &^ 63), counter: uint32(w.Counter(digit)), digitMask: 1<<w - 1,
			}
			counted := digit
			if w == 1 && digit == 0 {
				counted, r.complement = 1, ^uint32(0)
			}
			for p := range r.flips {
				r.flips[p] = uint32(counted>>(p%int(w))&1) - 1
				if p > 0 {
					r.planes[p-1] = uint32(w.Plane(p % int(w)))
				}
			}
		}
	}
	return table
}()
