package main

import (
	"unsafe"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// This kernel serves AVX2, and batches too small to fill the lanes of AVX-512.
// It keeps a ring of walks under way. It visits one node of a walk, prefetches what that walk reads next,
// and goes on to the next in the ring. By the time that it comes round again, the
// lines are there. Walks do not wait for each other: one that reaches a leaf
// starts its next step at once, and one that ends gives its seat to a new one.

// A seat is the state of a walk between two visits. It lives on the kernel's stack.
type seat struct {
	walk   uintptr    // its kernel.Walk, which changes only when a step is complete
	part   uintptr    // address
	slots  uintptr    // address of the node's child slots
	pathAt uintptr    // address of the symbol's entry at a root, and of path below one
	cell   [2]uintptr // for each end of a range: address
	within [2]uint32  // position in the cell
	pos    [2]uint32  // position in the node
	path   uint32     // the digits still to take, marked as in an entry
	width  uint32
	// A range whose ends lie in different parts descends for one end after the other.
	turn     uint64
	placedLo uint64
	_        uint64 // a seat moves as whole vectors
}

// The values of seat.turn.
const (
	bothEnds = iota
	loAlone
	hiAlone
)

const (
	seatWalk     = int(unsafe.Offsetof(seat{}.walk))
	seatPart     = int(unsafe.Offsetof(seat{}.part))
	seatSlots    = int(unsafe.Offsetof(seat{}.slots))
	seatPathAt   = int(unsafe.Offsetof(seat{}.pathAt))
	seatCell     = int(unsafe.Offsetof(seat{}.cell))
	seatWithin   = int(unsafe.Offsetof(seat{}.within))
	seatPos      = int(unsafe.Offsetof(seat{}.pos))
	seatPath     = int(unsafe.Offsetof(seat{}.path))
	seatWidth    = int(unsafe.Offsetof(seat{}.width))
	seatTurn     = int(unsafe.Offsetof(seat{}.turn))
	seatPlacedLo = int(unsafe.Offsetof(seat{}.placedLo))
	seatSize     = int(unsafe.Sizeof(seat{}))

	// seats is enough for a visit of each to take as long as a miss.
	seats = 32
)

// A ring emits one kernel of kernel.Blocks.Advance.
type ring struct {
	tree
	ranker
	mode kernel.Mode

	first, end Mem // the first seat; and a local, the address after the last one taken
	next, last Mem // locals: the addresses of the next walk, and after the last
	current    reg.GPVirtual
	positions  []reg.GPVirtual // one, or the two ends of a range
	lo, hi     reg.GPVirtual
}

func ringWalks(name string, mode kernel.Mode) {
	function(name+string(avx2), "(b, walks uintptr, n int, symbols []uint16)")
	r := ring{
		tree: loadTree(), ranker: newRanker(avx2), mode: mode,
		first: AllocLocal(seats * seatSize), end: AllocLocal(8), next: AllocLocal(8), last: AllocLocal(8),
		current: GP64(), lo: GP64(), hi: GP64(),
	}
	r.positions = []reg.GPVirtual{r.lo}
	if mode == kernel.Narrow {
		r.positions = append(r.positions, r.hi)
	}
	boundWalks(r.next, r.last)
	LEAQ(r.first, r.current)
	r.rotate()
}

func (r ring) seat(offset int) Mem { return at(r.current, offset) }

func (r ring) walk() reg.GPVirtual { return load64(r.seat(seatWalk)) }

// symbol addresses the next symbol of a walk.
func (r ring) symbol(walk reg.GPVirtual) Mem {
	return Mem{Base: Load(Param("symbols").Base(), GP64()), Index: load32(at(walk, walkAt)), Scale: 2}
}

// rotate emits the whole loop. The paths that most visits take fall through.
func (r ring) rotate() {
	Label("grow")
	end := GP64()
	LEAQ(r.seat(seatSize), end)
	MOVQ(end, r.end)
	JMP(LabelRef("retire"))

	Label("visit")
	slot, path := r.visit()
	width := load8(at(slot, kernel.SlotWidth))
	TESTL(width.As32(), width.As32())
	JNZ(LabelRef("child"))
	r.leaf(slot)
	r.step()
	r.moveOn()

	Label("child")
	r.child(slot, path, width)
	r.moveOn()

	Label("wrap")
	Comment("Take one more seat while walks are waiting, or else go round.")
	LEAQ(r.first.Offset(seats*seatSize), end)
	CMPQ(r.current, end)
	JEQ(LabelRef("round"))
	CMPQ(load64(r.next), r.last)
	JB(LabelRef("grow"))
	Label("round")
	LEAQ(r.first, r.current)
	CMPQ(r.current, r.end)
	JB(LabelRef("visit"))
	VZEROUPPER()
	RET()

	if r.mode == kernel.Narrow {
		r.rangeCases(path)
	}
	r.retire()
}

func (r ring) moveOn() {
	ADDQ(Imm(uint64(seatSize)), r.current)
	CMPQ(r.current, r.end)
	JB(LabelRef("visit"))
	JMP(LabelRef("wrap"))
}

// visit ranks the seat's positions in its node. It returns the address of the
// slot that the digit leads to, and what is left of the path.
func (r ring) visit() (slot, path reg.GPVirtual) {
	width := load32(r.seat(seatWidth))
	recipe := recipeOf(width)
	var digit reg.GPVirtual
	switch r.mode {
	case kernel.Access:
		digit = readDigit(recipe, load64(r.seat(seatCell)), r.seat(seatWithin))
	case kernel.Place:
		path = r.readPath(at(load64(r.seat(seatPathAt)), 0), "retire")
		digit = takeDigit(path, width)
	case kernel.Narrow:
		path = r.readPath(at(load64(r.seat(seatPathAt)), 0), "no_path")
		digit = takeDigit(path, width)
	}
	chooseDigit(recipe, digit)
	slot = load64(r.seat(seatSlots))
	LEAQ(Mem{Base: slot, Index: digit, Scale: kernel.SlotSize}, slot)
	var ends []end
	for i, pos := range r.positions {
		MOVL(r.seat(seatPos+4*i), pos.As32())
		ends = append(ends, end{load64(r.seat(seatCell + 8*i)), r.seat(seatWithin + 4*i), pos})
	}
	r.rank(recipe, ends...)
	return slot, path
}

// child seats the walk at the node in a slot.
func (r ring) child(slot, path, width reg.GPVirtual) {
	node, slots := load32(at(slot, kernel.SlotValue)), load16(at(slot, kernel.SlotLink))
	ADDQ(r.seat(seatPart), node)
	ADDQ(r.seat(seatPart), slots)
	recipe := r.sit(node, slots, width)
	if r.mode == kernel.Access {
		PREFETCHT0(at(slots, 0))
		PREFETCHT0(Mem{Base: slots, Index: load32(at(recipe, recipeDigitMask)), Scale: kernel.SlotSize})
		return
	}
	digit, pathAt := GP64(), GP64()
	BZHIL(width.As32(), path.As32(), digit.As32())
	PREFETCHT0(Mem{Base: slots, Index: digit, Scale: kernel.SlotSize})
	ADDL(r.field(blocksPathMark), path.As32())
	MOVL(path.As32(), r.seat(seatPath))
	LEAQ(r.seat(seatPath), pathAt)
	MOVQ(pathAt, r.seat(seatPathAt))
}

// sit records the walk's next node, and prefetches its cells.
func (r ring) sit(node, slots, width reg.GPVirtual) (recipe reg.GPVirtual) {
	MOVQ(slots, r.seat(seatSlots))
	MOVL(width.As32(), r.seat(seatWidth))
	recipe = recipeOf(width)
	for i, pos := range r.positions {
		cell, within := findCell(recipe, node, pos)
		prefetchLines(recipe, cell)
		MOVQ(cell, r.seat(seatCell+8*i))
		MOVL(within.As32(), r.seat(seatWithin+4*i))
		MOVL(pos.As32(), r.seat(seatPos+4*i))
	}
	return recipe
}

// leaf completes a step, and records it in the walk.
func (r ring) leaf(slot reg.GPVirtual) {
	r.leavePart(r.leafPlace(slot), r.positions...)
	if r.mode == kernel.Narrow {
		CMPQ(r.seat(seatTurn), Imm(bothEnds))
		JNE(LabelRef("one_end"))
		Label("placed")
		CMPQ(r.lo, r.hi)
		JAE(LabelRef("empty"))
	}
	walk := r.walk()
	if r.mode == kernel.Access {
		symbol := load16(at(slot, kernel.SlotLink))
		ANDL(U32(kernel.SymbolMask), symbol.As32())
		MOVW(symbol.As16(), r.symbol(walk))
	}
	for i, pos := range r.positions {
		MOVQ(pos, at(walk, walkEnds[i]))
	}
	INCL(at(walk, walkAt))
}

// step seats the walk at the root of its next step, if it has one.
func (r ring) step() {
	Label("step")
	walk := r.walk()
	CMPL(load32(at(walk, walkAt)).As32(), at(walk, walkEnd))
	JGE(LabelRef("retire"))
	if r.mode == kernel.Narrow {
		MOVQ(U32(bothEnds), r.seat(seatTurn))
	}
	Label("enter")
	root := r.rootOf(r.lo, "retire")
	if r.mode == kernel.Narrow {
		jumpIfApart(root, r.lo, r.hi, "apart")
	}
	enterPart(root, r.positions...)
	part, node, width := r.unpackRoot(root)
	MOVQ(part, r.seat(seatPart))
	slots := r.rootSlots(part)
	prefetchLines(r.sit(node, slots, width), slots)
	if r.mode != kernel.Access {
		entry := r.entryOffset(load16(r.symbol(r.walk())))
		ADDQ(part, entry)
		PREFETCHT0(at(entry, 0))
		MOVQ(entry, r.seat(seatPathAt))
	}
}

// rangeCases emits what is rare for a range: ends in different parts, and no rows left.
func (r ring) rangeCases(path reg.GPVirtual) {
	Label("apart")
	MOVQ(U32(loAlone), r.seat(seatTurn))
	MOVQ(r.lo, r.hi)
	JMP(LabelRef("enter"))

	Label("one_end")
	CMPQ(r.seat(seatTurn), Imm(loAlone))
	JNE(LabelRef("join"))
	MOVQ(r.lo, r.seat(seatPlacedLo))
	MOVQ(U32(hiAlone), r.seat(seatTurn))
	MOVQ(at(r.walk(), walkHi), r.lo)
	MOVQ(r.lo, r.hi)
	JMP(LabelRef("enter"))
	Label("join")
	MOVQ(r.seat(seatPlacedLo), r.lo)
	JMP(LabelRef("placed"))

	Label("no_path")
	Comment("If one part holds the range and lacks the symbol, nothing is left.")
	CMPL(path.As32(), I8(-1))
	JEQ(LabelRef("retire"))
	CMPQ(r.seat(seatTurn), Imm(bothEnds))
	JNE(LabelRef("retire"))
	Label("empty")
	walk := r.walk()
	MOVQ(load64(at(walk, walkLo)), at(walk, walkHi))
	MOVL(load32(at(walk, walkEnd)).As32(), at(walk, walkAt))
}

// retire gives the seat to the next walk, or else to the walk in the last seat.
func (r ring) retire() {
	Label("retire")
	walk := load64(r.next)
	CMPQ(walk, r.last)
	JAE(LabelRef("shrink"))
	ADDQ(Imm(uint64(walkSize)), r.next)
	MOVQ(walk, r.seat(seatWalk))
	for i, pos := range r.positions {
		MOVQ(at(walk, walkEnds[i]), pos)
	}
	JMP(LabelRef("step"))

	Label("shrink")
	Comment("The moved seat's pathAt may point into its old place, which is never written again.")
	SUBQ(Imm(uint64(seatSize)), r.end)
	last := load64(r.end)
	CMPQ(r.current, last)
	JEQ(LabelRef("round"))
	for offset := 0; offset < seatSize; offset += 32 {
		moved := YMM()
		VMOVDQU(at(last, offset), moved)
		VMOVDQU(moved, r.seat(offset))
	}
	JMP(LabelRef("visit"))
}
