package main

import (
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/mmcloughlin/avo/operand"

	"github.com/ossa/ossa/internal/kernel"
)

// The assembly reads these Go types, so their offsets come from the compiler.
const (
	blocksData      = int(unsafe.Offsetof(kernel.Blocks{}.Data))
	blocksDataLen   = blocksData + 8
	blocksHeads     = int(unsafe.Offsetof(kernel.Blocks{}.Heads))
	blocksCodebooks = int(unsafe.Offsetof(kernel.Blocks{}.Codebooks))
	blocksRoots     = int(unsafe.Offsetof(kernel.Blocks{}.Roots))
	blocksLen       = int(unsafe.Offsetof(kernel.Blocks{}.Len))
	blocksSymbols   = int(unsafe.Offsetof(kernel.Blocks{}.Symbols))
	blocksEntries   = int(unsafe.Offsetof(kernel.Blocks{}.Entries))
	blocksEntrySize = int(unsafe.Offsetof(kernel.Blocks{}.EntrySize))
	blocksSlots     = int(unsafe.Offsetof(kernel.Blocks{}.Slots))
	blocksEntryMask = int(unsafe.Offsetof(kernel.Blocks{}.EntryMask))
	blocksPathMark  = int(unsafe.Offsetof(kernel.Blocks{}.PathMark))
	blocksHighMask  = int(unsafe.Offsetof(kernel.Blocks{}.HighMask))
	blocksHintShift = int(unsafe.Offsetof(kernel.Blocks{}.HintShift))

	recipeReciprocal = int(unsafe.Offsetof(kernel.Recipe{}.Reciprocal))
	recipeDigits     = int(unsafe.Offsetof(kernel.Recipe{}.Digits))
	recipeBytes      = int(unsafe.Offsetof(kernel.Recipe{}.Bytes))
	recipeSecondLine = int(unsafe.Offsetof(kernel.Recipe{}.SecondLine))
	recipeFlips      = int(unsafe.Offsetof(kernel.Recipe{}.Flips))
	recipePlanes     = int(unsafe.Offsetof(kernel.Recipe{}.Planes))
	recipeCounter    = int(unsafe.Offsetof(kernel.Recipe{}.Counter))
	recipeComplement = int(unsafe.Offsetof(kernel.Recipe{}.Complement))
	recipeDigitMask  = int(unsafe.Offsetof(kernel.Recipe{}.DigitMask))
	recipeSize       = int(unsafe.Sizeof(kernel.Recipe{}))
	recipeRowSize    = int(unsafe.Sizeof(kernel.Recipes[0]))

	codebookLengths   = int(unsafe.Offsetof(kernel.Codebook{}.Lengths))
	codebookOnes      = int(unsafe.Offsetof(kernel.Codebook{}.Ones))
	codebookLastShort = int(unsafe.Offsetof(kernel.Codebook{}.LastShort))
	codebookPhrases   = int(unsafe.Offsetof(kernel.Codebook{}.Phrases))
	codebookSize      = int(unsafe.Sizeof(kernel.Codebook{}))

	visitRun   = int(unsafe.Offsetof(kernel.Visit{}.Run))
	visitPos   = int(unsafe.Offsetof(kernel.Visit{}.Pos))
	visitWidth = int(unsafe.Offsetof(kernel.Visit{}.Width))
	visitDigit = int(unsafe.Offsetof(kernel.Visit{}.Digit))
	visitSize  = int(unsafe.Sizeof(kernel.Visit{}))

	walkLo   = int(unsafe.Offsetof(kernel.Walk{}.Lo))
	walkHi   = int(unsafe.Offsetof(kernel.Walk{}.Hi))
	walkAt   = int(unsafe.Offsetof(kernel.Walk{}.At))
	walkEnd  = int(unsafe.Offsetof(kernel.Walk{}.End))
	walkSize = int(unsafe.Sizeof(kernel.Walk{}))
)

// log2 returns the shift that multiplies by a size.
func log2(size int) operand.Constant {
	if bits.OnesCount(uint(size)) != 1 {
		panic(fmt.Sprintf("a size of %d is no power of two, so no shift multiplies by it", size))
	}
	return operand.Imm(uint64(bits.TrailingZeros(uint(size))))
}
