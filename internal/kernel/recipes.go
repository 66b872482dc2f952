package kernel

import "github.com/ossa/ossa/internal/succinct/cell"

// A Recipe tells the kernels how to rank one digit in a cell of one width, so
// that they need not branch on either. It is exported for the generator.
type Recipe struct {
	Reciprocal uint32    // position * Reciprocal >> 32 is the cell's number
	Digits     uint32    // in a cell
	Bytes      uint32    // of a cell
	SecondLine uint32    // offset of the cell's second cache line, or 0
	Flips      [4]uint32 // all ones for each plane where the digit has a zero
	Planes     [3]uint32 // offsets of planes 1 to 3; a missing one repeats a lower one
	Counter    uint32    // offset of the digit's counter
	Complement uint32    // all ones if the answer is the position minus the count
	DigitMask  uint32
	_          [2]uint32 // makes it one cache line
}

// Recipes is indexed by width and digit. Width 0, a leaf, has an empty one.
var Recipes = func() (table [cell.MaxWidth + 1][1 << cell.MaxWidth]Recipe) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		for digit := range 1 << w {
			table[w][digit] = newRecipe(w, digit)
		}
	}
	return table
}()

func newRecipe(w cell.Width, digit int) Recipe {
	r := Recipe{
		Reciprocal: uint32(w.Reciprocal()), Digits: uint32(w.Digits()), Bytes: uint32(w.Bytes()),
		SecondLine: uint32((w.Bytes() - 1) &^ 63), Counter: uint32(w.Counter(digit)), DigitMask: 1<<w - 1,
	}
	if w == 1 && digit == 0 {
		digit, r.Complement = 1, ^uint32(0)
	}
	for p := range r.Flips {
		bit := p % int(w)
		r.Flips[p] = uint32(digit>>bit&1) - 1
		if p > 0 {
			r.Planes[p-1] = uint32(w.Plane(bit))
		}
	}
	return r
}
