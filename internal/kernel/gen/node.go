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

// Field offsets of kernel.recipe.
const (
	recipeReciprocal = 0
	recipeDigits     = 4
	recipeBytes      = 8
	recipeSecondLine = 12
	recipeFlips      = 16
	recipePlanes     = 32
	recipeCounter    = 44
	recipeComplement = 48
	recipeDigitMask  = 52
)

// Field offsets of kernel.Blocks.
const (
	blocksData    = 0
	blocksRoots   = 24
	blocksEntries = 48
	blocksSlots   = 56
	blocksSymbols = 64
)

// Field offsets of a slot in a record.
const (
	slotValue = 0 // a node's offset in the record, or a leaf's first row
	slotLink  = 4 // the offset of a node's child slots, or a leaf's symbol
	slotWidth = 6 // 0 for a leaf
	slotHint  = 7 // the square root of a leaf's count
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

// recipeOf returns the address of the recipe for digit 0 of a width.
func recipeOf(width reg.GPVirtual) reg.GPVirtual {
	recipe, offset := GP64(), load32(width.As32())
	LEAQ(NewDataAddr(Symbol{Name: "·recipes"}, 0), recipe)
	SHLL(Imm(10), offset.As32())
	ADDQ(offset, recipe)
	return recipe
}

// chooseDigit moves recipe from digit 0 to the given one.
func chooseDigit(recipe, digit reg.GPVirtual) {
	offset := load32(digit.As32())
	SHLL(Imm(6), offset.As32())
	ADDQ(offset, recipe)
}

// findCell returns the address of the cell that holds pos, and pos within it.
func findCell(recipe, node, pos reg.GPVirtual) (cell, within reg.GPVirtual) {
	cell, within = load32(at(recipe, recipeReciprocal)), load32(pos.As32())
	IMULQ(pos, cell)
	SHRQ(Imm(32), cell)
	before := load32(at(recipe, recipeDigits))
	IMULL(cell.As32(), before.As32())
	SUBL(before.As32(), within.As32())
	IMULL(at(recipe, recipeBytes), cell.As32())
	ADDQ(node, cell)
	return cell, within
}

// prefetchLines prefetches one line, or two for the widest cells and their slots.
func prefetchLines(recipe, address reg.GPVirtual) {
	PREFETCHT0(at(address, 0))
	PREFETCHT0(sum(address, load32(at(recipe, recipeSecondLine))))
}

// readDigit returns the digit at a position within a cell.
func readDigit(recipe, cell, within reg.GPVirtual) reg.GPVirtual {
	digit, address, bit := GP64(), load32(within.As32()), load32(within.As32())
	SHRL(Imm(3), address.As32())
	ADDQ(cell, address)
	ANDL(Imm(7), bit.As32())
	XORL(digit.As32(), digit.As32())
	for plane := 3; plane >= 0; plane-- {
		group := GP32()
		MOVBLZX(planeOf(recipe, address, plane), group)
		BTL(bit.As32(), group)
		ADCL(digit.As32(), digit.As32())
	}
	ANDL(at(recipe, recipeDigitMask), digit.As32())
	return digit
}

func planeOf(recipe, cell reg.GPVirtual, plane int) Mem {
	if plane == 0 {
		return at(cell, 0)
	}
	return sum(cell, load32(at(recipe, recipePlanes+4*(plane-1))))
}

// rank replaces pos by the rank there of the recipe's digit.
func (r ranker) rank(recipe, cell, within, pos reg.GPVirtual) {
	Comment("Keep the bits before the position.")
	matches := YMM()
	VMOVD(within.As32(), matches.AsX())
	VPBROADCASTD(matches.AsX(), matches)
	VPSUBUSW(matches, r.laneEnds, matches)
	VPSRLVD(matches, r.ones, matches)

	Comment("Keep those whose every plane agrees with the digit.")
	for plane := range 4 {
		flip := YMM()
		VPBROADCASTD(at(recipe, recipeFlips+4*plane), flip)
		if r.set == avx512 {
			const aAndBXorC = 0x60
			VPTERNLOGD(Imm(aAndBXorC), planeOf(recipe, cell, plane), flip, matches)
		} else {
			VPXOR(planeOf(recipe, cell, plane), flip, flip)
			VPAND(flip, matches, matches)
		}
	}

	count, counter := r.population(matches), load32(at(recipe, recipeCounter))
	MOVWLZX(sum(cell, counter), counter.As32())
	ADDL(counter.As32(), count)

	Comment("A one-bit node counts ones, so its zeros are the rest.")
	SUBL(count, pos.As32())
	CMPL(at(recipe, recipeComplement), Imm(0))
	CMOVLEQ(count, pos.As32())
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

// blocksField addresses a field of the kernel's Blocks argument. Reloading the
// pointer is cheaper than giving it a register.
func blocksField(offset int) Mem { return at(Load(Param("b"), GP64()), offset) }

// rootOf loads the kernel.Root of a row's block, and jumps away if it is zero.
func rootOf(row reg.GPVirtual, unchecked LabelRef) reg.GPVirtual {
	root, block := GP64(), load32(row.As32())
	SHRL(Imm(16), block.As32())
	MOVQ(blocksField(blocksRoots), root)
	MOVQ(Mem{Base: root, Index: block, Scale: 8}, root)
	TESTQ(root, root)
	JZ(unchecked)
	return root
}

// unpackRoot returns the addresses of the record and the root node, and the
// node's width. It overwrites root.
func unpackRoot(root reg.GPVirtual) (record, node, width reg.GPVirtual) {
	record, node = load32(root.As32()), GP64()
	SHLQ(Imm(6), record)
	ADDQ(blocksField(blocksData), record)
	SHRQ(Imm(32), root)
	MOVWLZX(root.As16(), node.As32())
	SHLL(Imm(5), node.As32())
	ADDQ(record, node)
	SHRL(Imm(24), root.As32())
	return record, node, root
}

// entryOf addresses a symbol's entry in a record.
func entryOf(record, symbol reg.GPVirtual) Mem {
	entries := GP64()
	MOVQ(blocksField(blocksEntries), entries)
	ADDQ(record, entries)
	return Mem{Base: entries, Index: symbol, Scale: 4}
}

// rootSlots returns the address of the root's child slots.
func rootSlots(record reg.GPVirtual) reg.GPVirtual {
	slots := GP64()
	MOVQ(blocksField(blocksSlots), slots)
	ADDQ(record, slots)
	return slots
}

// takeDigit removes the next digit from a path.
func takeDigit(path, width reg.GPVirtual) reg.GPVirtual {
	digit := GP64()
	BZHIL(width.As32(), path.As32(), digit.As32())
	SHRXL(width.As32(), path.As32(), path.As32())
	return digit
}
