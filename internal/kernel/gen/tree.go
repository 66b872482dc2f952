package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// A tree emits the reads of a blocked wavelet tree: its roots, entries and slots.
type tree struct{ blocks reg.GPVirtual } // the address of its kernel.Blocks

func loadTree() tree {
	t := tree{GP64()}
	Load(Param("b"), t.blocks)
	return t
}

func (t tree) field(offset int) Mem { return at(t.blocks, offset) }

// rootOf returns the address of the kernel.Root of a position's part. It jumps
// away if the part is unchecked.
func (t tree) rootOf(pos reg.GPVirtual, unchecked LabelRef) reg.GPVirtual {
	root := load64(pos)
	SHRQ(Imm(kernel.PartBits), root)
	SHLQ(Imm(3), root)
	ADDQ(t.field(blocksRoots), root)
	CMPQ(at(root, 0), Imm(0))
	JEQ(unchecked)
	return root
}

// unpackRoot returns the addresses of a part and of its root node, and the node's width.
func (t tree) unpackRoot(root reg.GPVirtual) (part, node, width reg.GPVirtual) {
	const nodeUnit, partUnit = 5, 6 // as shifts
	part, node = load64(at(root, 0)), load32(at(root, 0))
	SHRQ(Imm(kernel.RootPartShift), part)
	SHLQ(Imm(partUnit), part)
	ADDQ(t.field(blocksData), part)
	SHRL(Imm(kernel.RootNodeShift-nodeUnit), node.As32())
	ANDL(U32((1<<kernel.RootNodeBits-1)<<nodeUnit), node.As32())
	ADDQ(part, node)
	return part, node, load8(at(root, kernel.RootWidthByte))
}

// jumpIfApart jumps unless hi lies in the part of lo, whose root is given.
func jumpIfApart(root, lo, hi reg.GPVirtual, apart LabelRef) {
	differing := load64(lo)
	XORQ(hi, differing)
	SHRXQ(load8(at(root, kernel.RootLengthByte)), differing, differing)
	TESTQ(differing, differing)
	JNZ(apart)
}

// enterPart makes positions count from the start of their part.
func enterPart(root reg.GPVirtual, positions ...reg.GPVirtual) {
	lengthBits := load8(at(root, kernel.RootLengthByte))
	for _, pos := range positions {
		BZHIL(lengthBits.As32(), pos.As32(), pos.As32())
	}
}

// entryOffset turns a symbol into the offset of its entry in a part.
func (t tree) entryOffset(symbol reg.GPVirtual) reg.GPVirtual {
	IMULQ(t.field(blocksEntrySize), symbol)
	ADDQ(t.field(blocksEntries), symbol)
	return symbol
}

// readPath returns the path in an entry. If there is none it jumps away, with -1
// in the result if the symbol occurs in the part all the same.
func (t tree) readPath(entry Mem, none LabelRef) reg.GPVirtual {
	path := load32(entry)
	ANDL(t.field(blocksEntryMask), path.As32())
	SUBL(t.field(blocksPathMark), path.As32())
	JCS(none)
	return path
}

// rootSlots returns the address of the root's child slots.
func (t tree) rootSlots(part reg.GPVirtual) reg.GPVirtual {
	slots := load64(t.field(blocksSlots))
	ADDQ(part, slots)
	return slots
}

// takeDigit removes the next digit from a path.
func takeDigit(path, width reg.GPVirtual) reg.GPVirtual {
	digit := GP64()
	BZHIL(width.As32(), path.As32(), digit.As32())
	SHRXL(width.As32(), path.As32(), path.As32())
	return digit
}

// leafPlace returns the place of the first occurrence in a leaf's slot.
func (t tree) leafPlace(slot reg.GPVirtual) reg.GPVirtual {
	place := load8(at(slot, kernel.SlotExtra))
	SHLQ(Imm(32), place)
	ANDQ(t.field(blocksHighMask), place)
	ORQ(load32(at(slot, kernel.SlotValue)), place)
	return place
}

// leavePart turns ranks into places. Only a forged part can lead past the end.
func (t tree) leavePart(first reg.GPVirtual, ranks ...reg.GPVirtual) {
	for _, rank := range ranks {
		ADDQ(first, rank)
		CMPQ(rank, t.field(blocksLen))
		CMOVQHI(t.field(blocksLen), rank)
	}
}

// boundWalks stores the addresses of the first walk, and of the end of the last.
func boundWalks(first, end Mem) {
	walks, n := Load(Param("walks"), GP64()), Load(Param("n"), GP64())
	IMUL3Q(Imm(uint64(walkSize)), n, n)
	ADDQ(walks, n)
	MOVQ(walks, first)
	MOVQ(n, end)
}
