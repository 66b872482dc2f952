package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// A walk is one row on its way down a block's tree. These are its field offsets.
const (
	walkRecord = 0  // address
	walkCell   = 8  // address
	walkPath   = 16 // 32 bits: the digits still to take
	walkPos    = 20 // 16 bits: position in the node
	walkWithin = 22 // 16 bits: position in the cell
	walkSlots  = 24 // 16 bits: offset of the node's child slots in the record
	walkWidth  = 26 // 16 bits
	walkIndex  = 28 // 32 bits: which of the caller's rows it is
	walkSize   = 32

	maxBatch = 256
)

// digitSource tells whether a batch ranks given symbols or reads its rows' own.
type digitSource bool

const (
	givenSymbols digitSource = true
	readSymbols  digitSource = false
)

// batch emits a step of many rows, level by level: a pass visits one node for
// each walk, prefetches its next one, and drops the walks that reached a leaf.
func batch(set instructionSet, name string, source digitSource) {
	function(name+string(set), "(b uintptr, rows []uint32, symbols []uint16) int")
	r := newRanker(set)
	walks, end := AllocLocal(maxBatch*walkSize), AllocLocal(8)
	in, out := GP64(), GP64()
	LEAQ(walks, out)
	startWalks(out, source)
	if source == givenSymbols {
		MOVQ(out, end)
		LEAQ(walks, in)
		MOVQ(in, out)
		readPaths(in, out, end)
	}

	Label("pass")
	LEAQ(walks, in)
	CMPQ(in, out)
	JEQ(LabelRef("finished"))
	MOVQ(out, end)
	MOVQ(in, out)
	Label("visit")
	r.visit(in, out, source)
	ADDQ(Imm(walkSize), in)
	CMPQ(in, end)
	JB(LabelRef("visit"))
	JMP(LabelRef("pass"))

	for result, label := range []string{"unchecked", "finished"} {
		Label(label)
		Store(load32(U32(result)), ReturnIndex(0))
		VZEROUPPER()
		RET()
	}
}

func element(slice string, index reg.GPVirtual, size uint8) Mem {
	return Mem{Base: Load(Param(slice).Base(), GP64()), Index: index, Scale: size}
}

// startWalks puts a walk at the root for each row. It changes no argument, so
// the caller can check a block and try again.
func startWalks(out reg.GPVirtual, source digitSource) {
	index := load32(U32(0))
	Label("start")
	pos := load32(element("rows", index, 4))
	record, node, width := unpackRoot(rootOf(pos, "unchecked"))
	MOVWLZX(pos.As16(), pos.As32())
	if source == givenSymbols {
		symbol := GP64()
		MOVWLZX(element("symbols", index, 2), symbol.As32())
		PREFETCHT0(entryOf(record, symbol))
		MOVL(symbol.As32(), at(out, walkPath))
	}
	recipe := recipeOf(width)
	cell, within := findCell(recipe, node, pos)
	prefetchLines(recipe, cell)
	prefetchLines(recipe, rootSlots(record))
	storeWalk(out, record, cell, pos, within, load32(blocksField(blocksSlots)), width, index)
	ADDQ(Imm(walkSize), out)
	INCQ(index)
	CMPQ(index, Load(Param("rows").Len(), GP64()))
	JB(LabelRef("start"))
}

func storeWalk(out, record, cell, pos, within, slots, width, index reg.GPVirtual) {
	MOVQ(record, at(out, walkRecord))
	MOVQ(cell, at(out, walkCell))
	MOVW(pos.As16(), at(out, walkPos))
	MOVW(within.As16(), at(out, walkWithin))
	MOVW(slots.As16(), at(out, walkSlots))
	MOVW(width.As16(), at(out, walkWidth))
	MOVL(index.As32(), at(out, walkIndex))
}

// readPaths turns each walk's symbol into its path. Where the block lacks the
// symbol, the entry is the answer and the walk ends.
func readPaths(in, out reg.GPVirtual, end Mem) {
	Label("path")
	record, walk := GP64(), YMM()
	MOVQ(at(in, walkRecord), record)
	entry := load32(entryOf(record, load32(at(in, walkPath))))
	MOVL(entry.As32(), element("rows", load32(at(in, walkIndex)), 4))
	VMOVDQU(at(in, 0), walk)
	VMOVDQU(walk, at(out, 0))
	MOVL(entry.As32(), at(out, walkPath))
	SARL(Imm(31), entry.As32())
	ANDL(Imm(walkSize), entry.As32())
	ADDQ(entry, out)
	ADDQ(Imm(walkSize), in)
	CMPQ(in, end)
	JB(LabelRef("path"))
}

func load16(from Mem) reg.GPVirtual {
	r := GP64()
	MOVWLZX(from, r.As32())
	return r
}

// visit moves the walk at in through one node and writes it to out. It has no
// branch: the results of a walk that goes on are overwritten later, and out
// does not advance past a walk that ends.
func (r ranker) visit(in, out reg.GPVirtual, source digitSource) {
	cell, width, within := GP64(), load16(at(in, walkWidth)), load16(at(in, walkWithin))
	MOVQ(at(in, walkCell), cell)
	recipe := recipeOf(width)
	var digit reg.GPVirtual
	if source == givenSymbols {
		path := load32(at(in, walkPath))
		digit = takeDigit(path, width)
		MOVL(path.As32(), at(out, walkPath))
	} else {
		digit = readDigit(recipe, cell, within)
	}
	chooseDigit(recipe, digit)
	pos := load16(at(in, walkPos))
	r.rank(recipe, cell, within, pos)

	record, slot := GP64(), load16(at(in, walkSlots))
	MOVQ(at(in, walkRecord), record)
	ADDQ(record, slot)
	LEAQ(Mem{Base: slot, Index: digit, Scale: 8}, slot)
	node, link, index := load32(at(slot, slotValue)), load16(at(slot, slotLink)), load32(at(in, walkIndex))
	MOVBLZX(at(slot, slotWidth), width.As32())
	row := GP32()
	LEAL(sum(node, pos), row)
	MOVL(row, element("rows", index, 4))
	if source == readSymbols {
		MOVW(link.As16(), element("symbols", index, 2))
	}

	Comment("After a leaf, prefetch only the slot just read.")
	ADDQ(record, node)
	slots := GP64()
	LEAQ(sum(record, link), slots)
	TESTL(width.As32(), width.As32())
	CMOVQEQ(slot, node)
	CMOVQEQ(slot, slots)
	recipe = recipeOf(width)
	PREFETCHT0(at(slots, 0))
	PREFETCHT0(Mem{Base: slots, Index: load32(at(recipe, recipeDigitMask)), Scale: 8})
	cell, within = findCell(recipe, node, pos)
	prefetchLines(recipe, cell)
	storeWalk(out, record, cell, pos, within, link, width, index)
	NEGL(width.As32())
	ANDL(Imm(walkSize), width.As32())
	ADDQ(width, out)
}
