package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// One search is a chain of cache misses, each of which gives the address of the
// next. But a part's slots are small and come early, and their hints tell roughly
// what share of its positions pass through each. Supposing those to be spread
// evenly, the kernel guesses the cells of the deeper nodes and of the next step,
// and prefetches around them while the first cell is still on its way.

// A searcher emits kernel.Blocks.Search.
type searcher struct {
	tree
	ranker
	rest  Mem // local: the bytes of the path still to use
	entry Mem // local: the offset in a part of this step's entry
	start Mem // local: where in its part the descent started
}

func search(set instructionSet) {
	function("search"+string(set), "(b uintptr, path []byte, symbolOf uintptr, lo, hi int) (rest, newLo, newHi int)")
	s := searcher{loadTree(), newRanker(set), AllocLocal(8), AllocLocal(8), AllocLocal(8)}
	lo, hi := GP64(), GP64()
	oldLo, oldHi, hiRootAt := AllocLocal(8), AllocLocal(8), AllocLocal(8)
	Load(Param("lo"), lo)
	Load(Param("hi"), hi)
	MOVQ(Load(Param("path").Len(), GP64()), s.rest)

	Label("step")
	CMPQ(lo, hi)
	JAE(LabelRef("done"))
	symbol := s.nextSymbol("done")
	TESTL(symbol.As32(), symbol.As32())
	JZ(LabelRef("empty"))
	CMPQ(symbol, s.field(blocksSymbols))
	JAE(LabelRef("done"))
	MOVQ(s.entryOffset(symbol), s.entry)
	root := s.rootOf(lo, "done")
	DECQ(s.rest)
	MOVQ(lo, oldLo)
	MOVQ(hi, oldHi)
	jumpIfApart(root, lo, hi, "apart")
	Comment("Both ends are in one part, and share a descent.")
	path := s.descend("both", root, "no_path", lo, hi)
	JMP(LabelRef("step"))

	Label("apart")
	hiRoot := s.rootOf(hi, "undo")
	MOVQ(hiRoot, hiRootAt)
	s.prefetchRoot(hiRoot, load64(hi), load64(s.entry), 0)
	s.descend("lo", root, "undo", lo)
	s.descend("hi", load64(hiRootAt), "undo", hi)
	JMP(LabelRef("step"))

	Label("no_path")
	CMPL(path.As32(), I8(-1))
	JEQ(LabelRef("undo"))
	Label("empty")
	MOVQ(lo, hi)
	JMP(LabelRef("done"))

	Label("undo")
	INCQ(s.rest)
	MOVQ(oldLo, lo)
	MOVQ(oldHi, hi)

	Label("done")
	Store(load64(s.rest), ReturnIndex(0))
	Store(lo, ReturnIndex(1))
	Store(hi, ReturnIndex(2))
	VZEROUPPER()
	RET()
}

// nextSymbol returns the symbol of the path's last unused byte, or jumps away.
func (s searcher) nextSymbol(none LabelRef) reg.GPVirtual {
	index := load64(s.rest)
	DECQ(index)
	JS(none)
	b := load8(sum(Load(Param("path").Base(), GP64()), index))
	return load16(Mem{Base: Load(Param("symbolOf"), GP64()), Index: b, Scale: 2})
}

// descend takes positions in one part down the symbol's path, and leaves their
// places in their registers. It returns the register of the path, for noPath.
func (s searcher) descend(name string, root reg.GPVirtual, noPath LabelRef, positions ...reg.GPVirtual) reg.GPVirtual {
	enterPart(root, positions...)
	MOVQ(positions[0], s.start)
	part, node, width := s.unpackRoot(root)
	slots := s.rootSlots(part)
	prefetchAround(node, width, positions[0], 0)
	prefetchSlots(slots)
	path := s.readPath(sum(part, load64(s.entry)), noPath)

	Label(name + "_visit")
	recipe, digit := recipeOf(width), takeDigit(path, width)
	chooseDigit(recipe, digit)
	LEAQ(Mem{Base: slots, Index: digit, Scale: kernel.SlotSize}, slots)
	for _, pos := range positions {
		cell, within := findCell(recipe, node, pos)
		s.rank(recipe, end{cell, within, pos})
	}
	MOVBLZX(at(slots, kernel.SlotWidth), width.As32())
	TESTL(width.As32(), width.As32())
	JZ(LabelRef(name + "_leaf"))
	MOVL(at(slots, kernel.SlotValue), node.As32())
	ADDQ(part, node)
	prefetchAround(node, width, s.guess(load8(at(slots, kernel.SlotExtra))), childLines)
	MOVWLZX(at(slots, kernel.SlotLink), slots.As32())
	ADDQ(part, slots)
	JMP(LabelRef(name + "_visit"))

	Label(name + "_leaf")
	first := s.leafPlace(slots)
	s.lookAhead(slots, first, LabelRef(name+"_placed"))
	Label(name + "_placed")
	s.leavePart(first, positions...)
	return path
}

// guess turns a slot's hint into the likely rank of the descent's position there.
func (s searcher) guess(hint reg.GPVirtual) reg.GPVirtual {
	IMULQ(hint, hint)
	IMULQ(s.start, hint)
	SHRQ(Imm(2*kernel.HintBits), hint)
	return hint
}

// lookAhead prefetches the next step where a leaf's slot suggests that it starts.
func (s searcher) lookAhead(leaf, first reg.GPVirtual, done LabelRef) {
	hint := load64(s.field(blocksHintShift))
	SHRXQ(hint, at(leaf, 0), hint)
	ANDL(Imm(1<<kernel.HintBits-1), hint.As32())
	place := s.guess(hint)
	s.leavePart(first, place)
	entry := s.entryOffset(s.nextSymbol(done))
	s.prefetchRoot(s.rootOf(place, done), place, entry, rootLines)
}

// How many lines to prefetch on each side of a guess. One search leaves the memory
// nearly idle, so a line that is not needed costs little.
const childLines, rootLines = 2, 2

// prefetchRoot prefetches what a descent from pos, which it overwrites, reads first.
func (s searcher) prefetchRoot(root, pos, entry reg.GPVirtual, lines int) {
	enterPart(root, pos)
	part, node, width := s.unpackRoot(root)
	PREFETCHT0(sum(part, entry))
	prefetchSlots(s.rootSlots(part))
	prefetchAround(node, width, pos, lines)
}

// prefetchSlots prefetches the root's child slots, and those of its first children.
func prefetchSlots(slots reg.GPVirtual) {
	for line := range 3 {
		PREFETCHT0(at(slots, 64*line))
	}
}

// prefetchAround prefetches the cell of a position, and some lines on each side.
func prefetchAround(node, width, pos reg.GPVirtual, lines int) {
	recipe := recipeOf(width)
	cell := cellOf(recipe, node, cellNumber(recipe, pos))
	if lines == 0 {
		prefetchLines(recipe, cell)
		return
	}
	PREFETCHT0(at(cell, 0))
	for line := 1; line <= lines; line++ {
		PREFETCHT0(at(cell, 64*line))
		PREFETCHT0(at(cell, -64*line))
	}
}
