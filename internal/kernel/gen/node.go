package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

type instructionSet string

const (
	avx2   instructionSet = "AVX2"
	avx512 instructionSet = "AVX512"
)

var constants = func() Mem {
	table := GLOBL("constants", RODATA|NOPTR)
	for lane := range 8 { // where each 32-bit lane ends
		DATA(4*lane, U32(32*(lane+1)))
	}
	DATA(32, U64(0x0302020102010100)) // ones in each nibble
	DATA(40, U64(0x0403030203020201))
	DATA(48, U64(0x0f0f0f0f0f0f0f0f))
	return table
}()

// A ranker emits the visit of one node. It owns the vector constants.
type ranker struct {
	set                                    instructionSet
	laneEnds, ones, zero, nibbles, lowHalf reg.VecVirtual
}

func newRanker(set instructionSet) ranker {
	r := ranker{set, YMM(), YMM(), YMM(), YMM(), YMM()}
	VMOVDQU(constants, r.laneEnds)
	VPCMPEQD(r.laneEnds, r.laneEnds, r.ones)
	VPXOR(r.laneEnds, r.laneEnds, r.zero)
	if set == avx2 {
		VBROADCASTI128(constants.Offset(32), r.nibbles)
		VPBROADCASTQ(constants.Offset(48), r.lowHalf)
	}
	return r
}

var recipesTable = NewDataAddr(Symbol{Name: "·Recipes"}, 0)

// recipeOf returns the address of the recipe for digit 0 of a width.
func recipeOf(width reg.GPVirtual) reg.GPVirtual {
	recipe, offset := GP64(), load32(width.As32())
	LEAQ(recipesTable, recipe)
	SHLL(log2(recipeRowSize), offset.As32())
	ADDQ(offset, recipe)
	return recipe
}

// chooseDigit moves recipe from digit 0 to the given one.
func chooseDigit(recipe, digit reg.GPVirtual) {
	offset := load32(digit.As32())
	SHLL(log2(recipeSize), offset.As32())
	ADDQ(offset, recipe)
}

// findCell returns the address of the cell that holds pos, and pos within it.
func findCell(recipe, node, pos reg.GPVirtual) (cell, within reg.GPVirtual) {
	number, within := cellNumber(recipe, pos), load32(pos.As32())
	before := load32(at(recipe, recipeDigits))
	IMULL(number.As32(), before.As32())
	SUBL(before.As32(), within.As32())
	return cellOf(recipe, node, number), within
}

// cellNumber divides pos by the digits in a cell, with a multiplication.
func cellNumber(recipe, pos reg.GPVirtual) reg.GPVirtual {
	number := load32(at(recipe, recipeReciprocal))
	IMULQ(pos, number)
	SHRQ(Imm(32), number)
	return number
}

// cellOf turns a cell's number into its address.
func cellOf(recipe, node, number reg.GPVirtual) reg.GPVirtual {
	IMULL(at(recipe, recipeBytes), number.As32())
	ADDQ(node, number)
	return number
}

// prefetchLines prefetches one line, or two for the widest cells and their slots.
func prefetchLines(recipe, address reg.GPVirtual) {
	PREFETCHT0(at(address, 0))
	PREFETCHT0(sum(address, load32(at(recipe, recipeSecondLine))))
}

// readDigit returns the digit at a position within a cell.
func readDigit(recipe, cell reg.GPVirtual, within Mem) reg.GPVirtual {
	digit, address, bit := GP64(), load32(within), load32(within)
	SHRL(Imm(3), address.As32())
	ADDQ(cell, address)
	ANDL(Imm(7), bit.As32())
	XORL(digit.As32(), digit.As32())
	for plane := 3; plane >= 0; plane-- {
		group := GP32()
		MOVBLZX(planeOf(recipe, plane)(address), group)
		BTL(bit.As32(), group)
		ADCL(digit.As32(), digit.As32())
	}
	ANDL(at(recipe, recipeDigitMask), digit.As32())
	return digit
}

// planeOf returns a function that addresses one plane of any cell.
func planeOf(recipe reg.GPVirtual, plane int) func(cell reg.GPVirtual) Mem {
	if plane == 0 {
		return func(cell reg.GPVirtual) Mem { return at(cell, 0) }
	}
	offset := load32(at(recipe, recipePlanes+4*(plane-1)))
	return func(cell reg.GPVirtual) Mem { return sum(cell, offset) }
}

// An end is a position in a node, with its cell's address and its offset in that.
type end struct {
	cell   reg.GPVirtual
	within Op // 32 bits, in a register or in memory
	pos    reg.GPVirtual
}

// rank replaces each end's position by the rank there of the recipe's digit.
func (r ranker) rank(recipe reg.GPVirtual, ends ...end) {
	Comment("Keep the bits before the position.")
	matches := make([]reg.VecVirtual, len(ends))
	for i, e := range ends {
		matches[i] = YMM()
		if within, ok := e.within.(reg.GPVirtual); ok {
			VMOVD(within.As32(), matches[i].AsX())
			VPBROADCASTD(matches[i].AsX(), matches[i])
		} else {
			VPBROADCASTD(e.within, matches[i])
		}
		VPSUBUSW(matches[i], r.laneEnds, matches[i])
		VPSRLVD(matches[i], r.ones, matches[i])
	}

	Comment("Keep those whose every plane agrees with the digit.")
	for plane := range 4 {
		flip, planeIn := YMM(), planeOf(recipe, plane)
		VPBROADCASTD(at(recipe, recipeFlips+4*plane), flip)
		for i, e := range ends {
			r.keepEqual(matches[i], planeIn(e.cell), flip)
		}
	}

	Comment("Add the cell's counter. A one-bit node counts ones, so its zeros are the rest.")
	counter := load32(at(recipe, recipeCounter))
	for i, e := range ends {
		count := r.population(matches[i])
		ADDL(load16(sum(e.cell, counter)).As32(), count)
		SUBL(count, e.pos.As32())
		CMPL(at(recipe, recipeComplement), Imm(0))
		CMOVLEQ(count, e.pos.As32())
		MOVWLZX(e.pos.As16(), e.pos.As32())
	}
}

// aAndBXorC is the truth table of a & (b ^ c).
const aAndBXorC = 0x60

// keepEqual sets matches to matches & (plane ^ flip).
func (r ranker) keepEqual(matches reg.VecVirtual, plane Mem, flip reg.VecVirtual) {
	if r.set == avx512 {
		VPTERNLOGD(Imm(aAndBXorC), plane, flip, matches)
		return
	}
	equal := YMM()
	VPXOR(plane, flip, equal)
	VPAND(equal, matches, matches)
}

// population counts the ones of v, which it overwrites.
func (r ranker) population(v reg.VecVirtual) reg.GPVirtual {
	if r.set == avx512 {
		VPOPCNTQ(v, v)
		VPMOVQB(v, v.AsX())
		VPSADBW(r.zero.AsX(), v.AsX(), v.AsX())
	} else {
		high := YMM()
		VPSRLW(Imm(4), v, high)
		for _, half := range []reg.VecVirtual{v, high} {
			VPAND(r.lowHalf, half, half)
			VPSHUFB(half, r.nibbles, half)
		}
		VPADDB(high, v, v)
		VPSADBW(r.zero, v, v)
		VEXTRACTI128(Imm(1), v, high.AsX())
		VPADDD(high.AsX(), v.AsX(), v.AsX())
		VPSRLDQ(Imm(8), v.AsX(), high.AsX())
		VPADDD(high.AsX(), v.AsX(), v.AsX())
	}
	count := GP32()
	VMOVD(v.AsX(), count)
	return count
}
