package hybrid

import (
	"errors"
	"fmt"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// HasDirectory reports whether the words are enough for the directory. That alone
// keeps ranks and prefetches from panicking or hanging, whatever they answer.
func (v Vector) HasDirectory() bool {
	return 0 <= v.length && v.length <= MaxLen && len(v.words) >= directoryWords(v.length)
}

// Validate checks, in one pass, that the codes lie within the words and agree with the
// directory. If they do, queries with valid arguments neither panic nor hang, and they
// all describe one sequence of bits.
func (v Vector) Validate() error {
	if v.length < 0 || v.length > MaxLen {
		return fmt.Errorf("no compressed vector has %d bits", v.length)
	}
	if need := directoryWords(v.length); len(v.words) < need {
		return fmt.Errorf("compressed vector has %d words, its directory needs %d", len(v.words), need)
	}
	total := 0
	for a := range v.anchors() {
		base, offset, modes := v.anchor(a)
		left, leftFits := v.blockOnes(offset, modes, -1)
		right, rightFits := v.blockOnes(offset, modes, 0)
		if !leftFits || !rightFits {
			return fmt.Errorf("compressed vector's codes near bit %d lie outside it", a<<anchorShift)
		}
		if base != total+left {
			return fmt.Errorf("compressed vector's count near bit %d disagrees with its codes", a<<anchorShift)
		}
		total = base + right
	}
	if v.Rank(v.length) != total {
		return errors.New("compressed vector has ones past its length")
	}
	return nil
}

// blockOnes counts the ones of a block, or reports that its codes leave the words or are too many.
func (v Vector) blockOnes(offset, modes, direction int) (ones int, fits bool) {
	codes, mode := mem.Bytes(v.words), modeOf(modes, direction)
	if mode>>1 == uniform {
		return blockBits & -mode, offset <= len(codes)
	}
	book, step := codebooks[mode>>1], direction|1
	for at, covered := offset+direction, 0; covered < blockBits; at += step {
		if uint(at) >= uint(len(codes)) || (at-offset-direction)*step == kernel.MaxCodes {
			return 0, false
		}
		covered += int(book.phrases[codes[at]].length)
	}
	s, at := book.seek(newScan(blockBits-1, mode), codes, offset+direction, step)
	ones, bit := s.count(book.bits[codes[at]], blockBits-1)
	return ones + bit, true
}
