package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// search emits the backward search of one pattern. It is bound by latency, so
// each step first asks for every line whose address it can know.
func search(set instructionSet) {
	function("search"+string(set), "(b uintptr, pattern []byte, lo, hi int) (rest, newLo, newHi int)")
	r := newRanker(set)
	lo, hi := GP64(), GP64()
	Load(Param("lo"), lo)
	Load(Param("hi"), hi)
	rest := AllocLocal(8)
	MOVQ(Load(Param("pattern").Len(), GP64()), rest)

	Label("step")
	CMPQ(lo, hi)
	JAE(LabelRef("done"))
	symbol := nextSymbol(rest, "done")
	TESTL(symbol.As32(), symbol.As32())
	JZ(LabelRef("nowhere"))

	loRoot, hiRoot := rootOf(lo, "done"), rootOf(hi, "done")
	DECQ(rest)
	MOVWLZX(lo.As16(), lo.As32())
	MOVWLZX(hi.As16(), hi.As32())
	CMPQ(loRoot, hiRoot)
	JNE(LabelRef("apart"))
	Comment("Both ends are in one block, and share a descent.")
	place := AllocLocal(8)
	MOVQ(lo, place)
	r.descend("both", loRoot, symbol, func(leaf reg.GPVirtual) { lookAhead(leaf, place, rest) }, lo, hi)
	JMP(LabelRef("step"))

	Label("apart")
	laterRoot, laterSymbol := AllocLocal(8), AllocLocal(8)
	MOVQ(hiRoot, laterRoot)
	MOVQ(symbol, laterSymbol)
	record, node, width := unpackRoot(hiRoot)
	PREFETCHT0(entryOf(record, symbol))
	prefetchRoot(record, node, width, hi)
	r.descend("lo", loRoot, symbol, nil, lo)
	MOVQ(laterRoot, hiRoot)
	MOVQ(laterSymbol, symbol)
	r.descend("hi", hiRoot, symbol, nil, hi)
	JMP(LabelRef("step"))

	Label("nowhere")
	MOVQ(lo, hi)

	Label("done")
	left := GP64()
	MOVQ(rest, left)
	Store(left, ReturnIndex(0))
	Store(lo, ReturnIndex(1))
	Store(hi, ReturnIndex(2))
	VZEROUPPER()
	RET()
}

func prefetchRoot(record, node, width, pos reg.GPVirtual) {
	recipe := recipeOf(width)
	cell, _ := findCell(recipe, node, pos)
	prefetchLines(recipe, cell)
	prefetchLines(recipe, rootSlots(record))
}

// descend takes positions in one block down a symbol's path, and leaves rows in
// their registers.
func (r ranker) descend(name string, root, symbol reg.GPVirtual, atLeaf func(slot reg.GPVirtual), positions ...reg.GPVirtual) {
	record, node, width := unpackRoot(root)
	path := load32(entryOf(record, symbol))
	prefetchRoot(record, node, width, positions[0])
	BTRL(Imm(31), path.As32())
	JCC(LabelRef(name + "_absent"))
	slots := rootSlots(record)

	Label(name + "_visit")
	recipe, digit := recipeOf(width), takeDigit(path, width)
	chooseDigit(recipe, digit)
	LEAQ(Mem{Base: slots, Index: digit, Scale: 8}, slots)
	for _, pos := range positions {
		cell, within := findCell(recipe, node, pos)
		r.rank(recipe, cell, within, pos)
	}
	MOVL(at(slots, slotValue), node.As32())
	MOVBLZX(at(slots, slotWidth), width.As32())
	TESTL(width.As32(), width.As32())
	JZ(LabelRef(name + "_leaf"))
	ADDQ(record, node)
	MOVWLZX(at(slots, slotLink), slots.As32())
	ADDQ(record, slots)
	JMP(LabelRef(name + "_visit"))

	Label(name + "_absent")
	Comment("The entry of a symbol that the block lacks is the row itself.")
	MOVL(path.As32(), node.As32())
	for _, pos := range positions {
		XORL(pos.As32(), pos.As32())
	}
	JMP(LabelRef(name + "_add"))

	Label(name + "_leaf")
	if atLeaf != nil {
		atLeaf(slots)
	}
	Label(name + "_add")
	for _, pos := range positions {
		ADDL(node.As32(), pos.As32())
	}
}

// lookAhead guesses the next row from a leaf's slot, as if the symbol were spread
// evenly over its block, and prefetches the next step there. The slot is known
// while the cells are still on their way, so the two steps' misses overlap.
func lookAhead(leaf reg.GPVirtual, place, rest Mem) {
	row := GP64()
	MOVBLZX(at(leaf, slotHint), row.As32())
	IMULQ(row, row)
	IMULQ(place, row)
	SHRL(Imm(16), row.As32())
	ADDL(at(leaf, slotValue), row.As32())
	record, node, width := unpackRoot(rootOf(row, "both_add"))
	MOVWLZX(row.As16(), row.As32())
	prefetchRoot(record, node, width, row)
	PREFETCHT0(entryOf(record, nextSymbol(rest, "both_add")))
}

// nextSymbol returns the symbol of the last of the pattern's first rest bytes,
// or jumps away if there are none.
func nextSymbol(rest Mem, none LabelRef) reg.GPVirtual {
	symbol, symbols := GP64(), GP64()
	MOVQ(rest, symbol)
	DECQ(symbol)
	JS(none)
	MOVBLZX(sum(Load(Param("pattern").Base(), GP64()), symbol), symbol.As32())
	MOVQ(blocksField(blocksSymbols), symbols)
	MOVWLZX(Mem{Base: symbols, Index: symbol, Scale: 2}, symbol.As32())
	return symbol
}
