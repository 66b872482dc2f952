package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// How many visits ahead to prefetch. The second-level cache keeps more misses in
// flight than the first, but a processor at times ignores requests for it.
const farAhead, nearAhead = 32, 8

// rankCells emits a rank for each visit, prefetching for a later one meanwhile.
func rankCells(set instructionSet) {
	function("rankCells"+string(set), "(data []byte, visits uintptr, n int)")
	r := newRanker(set)
	data, first := Load(Param("data").Base(), GP64()), Load(Param("visits"), GP64())
	stop, far, near := Load(Param("n"), GP64()), GP64(), GP64()
	IMUL3Q(Imm(uint64(visitSize)), stop, stop)
	ADDQ(first, stop)
	MOVQ(first, far)
	MOVQ(first, near)
	locate := func(visit reg.Register) (recipe, cell, within, pos reg.GPVirtual) {
		width, run := GP64(), GP64()
		MOVBLZX(at(visit, visitWidth), width.As32())
		MOVQ(at(visit, visitRun), run)
		ADDQ(data, run)
		recipe, pos = recipeOf(width), load32(at(visit, visitPos))
		cell, within = findCell(recipe, run, pos)
		return recipe, cell, within, pos
	}

	// runAhead moves a cursor to the given distance from the next visit, prefetching.
	runAhead := func(name string, cursor reg.GPVirtual, distance int, prefetch func(Op)) {
		Label(name)
		CMPQ(cursor, stop)
		JAE(LabelRef(name + "_done"))
		recipe, cell, _, _ := locate(cursor)
		prefetch(at(cell, 0))
		prefetch(sum(cell, load32(at(recipe, recipeSecondLine))))
		ADDQ(Imm(uint64(visitSize)), cursor)
		limit := GP64()
		LEAQ(at(first, distance*visitSize), limit)
		CMPQ(cursor, limit)
		JB(LabelRef(name))
		Label(name + "_done")
	}

	Label("next")
	runAhead("far", far, farAhead, PREFETCHT1)
	runAhead("near", near, nearAhead, PREFETCHT0)
	recipe, cell, within, pos := locate(first)
	digit := GP64()
	MOVBLZX(at(first, visitDigit), digit.As32())
	chooseDigit(recipe, digit)
	r.rank(recipe, end{cell, within, pos})
	MOVL(pos.As32(), at(first, visitPos))
	ADDQ(Imm(uint64(visitSize)), first)
	CMPQ(first, stop)
	JB(LabelRef("next"))
	VZEROUPPER()
	RET()
}
