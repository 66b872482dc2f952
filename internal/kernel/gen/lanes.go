package main

import (
	"unsafe"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// With AVX-512 a batch is bound by its instructions, most of which only work out
// addresses. So this kernel gives each walk a lane, and does that for eight at once.
// A round visits one node of every walk in a team:
//
//	visit    a lane at a time: read the node, and prefetch for the other team
//	settle   eight at a time: finish the ranks, end the steps that reached a leaf,
//	         and pack together the lanes that go on
//	release  a lane at a time: write the others back to their walks
//	recruit  a lane at a time: give the free lanes to new walks
//	lookUp   a lane at a time: read each one's root and symbol
//	aim      eight at a time: find the addresses of the next visit
//
// No branch depends on a walk. Two teams take turns, so that one's cache misses
// pass during the other's round. Gather instructions would be no faster than the
// loops over lanes, and on some processors far slower.

// teamSize is enough for a round to take as long as a miss.
const teamSize = 64

// A column has a value for each lane, and room for a whole vector after the last.
type column [teamSize + 8]uint64

// A team is the lanes of some walks. Where a column comes twice, the second is for
// the high end of a range.
type team struct {
	// These last from round to round.
	walk     column    // the address of its kernel.Walk
	at, end  column    // as there
	position [2]column // at the start of the step
	slot     column    // of the node to visit, or zero for the root
	pos      [2]column // in that node
	depth    column    // the bits of the path above it
	placedLo column    // a range across parts descends for its low end first: that one's place, or -1

	// Aim leaves these for the next visit and its settling.
	width column                                                        // of the node, or zero if the part is unchecked
	apart column                                                        // not zero if the range lies across parts
	slots column                                                        // address
	entry column                                                        // address
	node  [max(unsafe.Sizeof(cellAim{}), unsafe.Sizeof(codeAim{}))]byte // as the nodeKind likes

	used uint64    // the bytes of a column that are in use
	_    [7]uint64 // keeps what follows aligned
}

// A desk holds what lasts only from one phase of a round to the next.
type desk struct {
	root, symbol     column
	foundAt          column // where Access is to store that symbol
	leftWalk, leftAt column // of the lanes to release
	leftPosition     [2]column
	node             [max(unsafe.Sizeof(cellVisit{}), unsafe.Sizeof(codeVisit{}))]byte // as the nodeKind likes
}

type frame struct {
	teams [2]team
	desk  desk
}

// The offsets of the columns.
const (
	columnSize = int(unsafe.Sizeof(column{}))

	teamWalk     = int(unsafe.Offsetof(team{}.walk))
	teamAt       = int(unsafe.Offsetof(team{}.at))
	teamEnd      = int(unsafe.Offsetof(team{}.end))
	teamPosition = int(unsafe.Offsetof(team{}.position))
	teamSlot     = int(unsafe.Offsetof(team{}.slot))
	teamPos      = int(unsafe.Offsetof(team{}.pos))
	teamDepth    = int(unsafe.Offsetof(team{}.depth))
	teamPlacedLo = int(unsafe.Offsetof(team{}.placedLo))
	teamWidth    = int(unsafe.Offsetof(team{}.width))
	teamApart    = int(unsafe.Offsetof(team{}.apart))
	teamSlots    = int(unsafe.Offsetof(team{}.slots))
	teamEntry    = int(unsafe.Offsetof(team{}.entry))
	teamNode     = int(unsafe.Offsetof(team{}.node))
	teamUsed     = int(unsafe.Offsetof(team{}.used))

	deskRoot         = int(unsafe.Offsetof(desk{}.root))
	deskFoundAt      = int(unsafe.Offsetof(desk{}.foundAt))
	deskSymbol       = int(unsafe.Offsetof(desk{}.symbol))
	deskLeftWalk     = int(unsafe.Offsetof(desk{}.leftWalk))
	deskLeftAt       = int(unsafe.Offsetof(desk{}.leftAt))
	deskLeftPosition = int(unsafe.Offsetof(desk{}.leftPosition))
	deskNode         = int(unsafe.Offsetof(desk{}.node))
)

// A nodeKind emits the phases that depend on how a node is stored.
type nodeKind interface {
	// lookUp reads for one lane what else the kind keeps beside a Root.
	lookUp(l *lanes, number reg.GPVirtual)
	// aim stores, for eight lanes, what visit and prefetch need.
	aim(l *lanes, part, slot vec, pos []vec, unchecked mask)
	// aimAgain follows aim, if the kind's addresses take a second miss.
	aimAgain(l *lanes)
	prefetch(l *lanes)
	visit(l *lanes)
	// settle returns, for eight lanes, the ranks, the slot that they lead to, and
	// what readPath would give.
	settle(l *lanes, pos []vec) (ranks []vec, child, path vec)
}

// lanes emits one kernel of kernel.Blocks.Advance.
type lanes struct {
	tree
	mode kernel.Mode
	ends int
	kind nodeKind

	own, other, desk reg.GPVirtual // the addresses of the teams and the desk
	lane             reg.GPVirtual // the offset in a column
	next, last       Mem           // locals: the addresses of the next walk, and after the last
	deskAt           Mem           // local: a copy of desk
}

func laneWalks(name string, mode kernel.Mode, kind nodeKind) {
	function(name+string(avx512), "(b, walks uintptr, n int, symbols []uint16)")
	l := &lanes{
		tree: loadTree(), mode: mode, ends: 1, kind: kind,
		own: GP64(), other: GP64(), desk: GP64(), lane: GP64(),
		next: AllocLocal(8), last: AllocLocal(8), deskAt: AllocLocal(8),
	}
	if mode == kernel.Narrow {
		l.ends = 2
	}
	boundWalks(l.next, l.last)
	const alignment = 64
	LEAQ(AllocLocal(int(unsafe.Sizeof(frame{}))+alignment).Offset(alignment-1), l.own)
	ANDQ(I8(-alignment), l.own)
	LEAQ(at(l.own, int(unsafe.Sizeof(frame{}.teams[0]))), l.other)
	LEAQ(at(l.own, int(unsafe.Offsetof(frame{}.desk))), l.desk)
	MOVQ(l.desk, l.deskAt)
	MOVQ(U32(0), at(l.own, teamUsed))
	MOVQ(U32(0), at(l.other, teamUsed))

	Label("round")
	l.visit()
	visited := load64(at(l.own, teamUsed))
	l.release(l.settle())
	if mode == kernel.Access {
		l.storeSymbols(visited)
	}
	l.recruit()
	l.lookUp()
	l.eachVector("aim", l.aim)
	kind.aimAgain(l)
	XCHGQ(l.own, l.other)
	used := load64(at(l.own, teamUsed))
	ORQ(at(l.other, teamUsed), used)
	JNZ(LabelRef("round"))
	VZEROUPPER()
	RET()
}

// These address the current lane of a column, or of the one for an end of a range.

func (l *lanes) mine(offset int) Mem   { return sum(l.own, l.lane).Offset(offset) }
func (l *lanes) theirs(offset int) Mem { return sum(l.other, l.lane).Offset(offset) }
func (l *lanes) onDesk(offset int) Mem { return sum(l.desk, l.lane).Offset(offset) }
func ofEnd(offset, end int) int        { return offset + end*columnSize }

func (l *lanes) every(offset int) everyLane { return everyLane{l.field(offset)} }

// loop emits body for each step bytes of a column, from the current lane up to a bound.
func (l *lanes) loop(name string, step int, bound Op, body func()) {
	JMP(LabelRef(name + "_test"))
	Label(name)
	body()
	ADDQ(Imm(uint64(step)), l.lane)
	Label(name + "_test")
	CMPQ(l.lane, bound)
	JB(LabelRef(name))
}

func (l *lanes) eachLane(name string, body func()) {
	XORL(l.lane.As32(), l.lane.As32())
	l.loop(name, 8, at(l.own, teamUsed), body)
}

// eachVector may pass the last lane in use. What it computes there is never read.
func (l *lanes) eachVector(name string, body func()) {
	XORL(l.lane.As32(), l.lane.As32())
	l.loop(name, 64, at(l.own, teamUsed), body)
}

func (l *lanes) visit() {
	prefetch := func() {
		l.kind.prefetch(l)
		if l.mode != kernel.Access {
			PREFETCHT0(at(load64(l.theirs(teamEntry)), 0))
		}
	}
	l.eachLane("visit", func() {
		CMPQ(l.lane, at(l.other, teamUsed))
		JAE(LabelRef("prefetched"))
		prefetch()
		Label("prefetched")
		l.kind.visit(l)
	})
	l.loop("prefetch", 8, at(l.other, teamUsed), prefetch)
}

// readPath returns what is left of one lane's path. It is -1 or less if the entry
// holds none, as for tree.readPath.
func (l *lanes) readPath() reg.GPVirtual {
	path := load32(at(load64(l.mine(teamEntry)), 0))
	ANDL(l.field(blocksEntryMask), path.As32())
	SUBQ(load32(l.field(blocksPathMark)), path)
	SARXQ(load64(l.mine(teamDepth)), path, path)
	return path
}

// settle returns the offset in a column after the last lane to release.
func (l *lanes) settle() (left reg.GPVirtual) {
	kept := load32(U32(0))
	left = load32(U32(0))
	l.eachVector("settle", func() {
		values, stays := l.advance()
		inUse := l.inUse()
		keep := both(inUse, stays)
		leave := butNot(inUse, stays)
		for _, v := range values {
			pack(v.vec, keep, sum(l.own, kept).Offset(v.column))
			if v.leftColumn != 0 {
				pack(v.vec, leave, sum(l.desk, left).Offset(v.leftColumn))
			}
		}
		skipLanes(kept, keep)
		skipLanes(left, leave)
	})
	MOVQ(kept, at(l.own, teamUsed))
	return left
}

// inUse returns those of the current eight lanes that hold a walk.
func (l *lanes) inUse() mask {
	count, bits, k := load64(at(l.own, teamUsed)), load32(U32(0xff)), K()
	SUBQ(l.lane, count)
	SHRL(Imm(3), count.As32())
	BZHIL(count.As32(), bits.As32(), bits.As32())
	KMOVB(bits.As32(), k)
	return k
}

// pack stores the chosen lanes side by side, and zeros after them. AMD's compress
// to memory is microcode, so it goes through a register.
func pack(v vec, chosen mask, to Mem) {
	packed := ZMM()
	VPCOMPRESSQ_Z(v, chosen, packed)
	store(packed, to)
}

func skipLanes(offset reg.GPVirtual, lanes mask) {
	count := GP64()
	KMOVB(lanes, count.As32())
	POPCNTL(count.As32(), count.As32())
	LEAQ(Mem{Base: offset, Index: count, Scale: 8}, offset)
}

// A lasting value goes to a column of the team or, for a lane that leaves, of the desk.
type lasting struct {
	vec
	column, leftColumn int
}

// advance returns eight lanes' state after their visit, and which of them go on.
func (l *lanes) advance() (values []lasting, stays mask) {
	var pos, positions, places []vec
	for end := range l.ends {
		pos = append(pos, load(l.mine(ofEnd(teamPos, end))))
	}
	ranks, child, path := l.kind.settle(l, pos)
	width := load(l.mine(teamWidth))
	stopped := isZero(width)
	if l.mode == kernel.Access {
		store(and(shr(child, 8*kernel.SlotLink), constant(kernel.SymbolMask)), l.onDesk(deskSymbol))
		store(load(l.mine(teamAt)), l.onDesk(deskFoundAt))
	} else {
		stopped = either(stopped, isNegative(path))
	}
	leaf := butNot(noneOfBits(child, constant(0xff<<(8*kernel.SlotWidth))), stopped)

	Comment("At a leaf the ranks become places, as in leafPlace and leavePart.")
	first := or(bitField(child, 0, 32), and(shr(child, 8*kernel.SlotExtra-32), l.every(blocksHighMask)))
	for end, rank := range ranks {
		ranks[end] = bitField(rank, 0, 16)
		places = append(places, minimum(add(first, ranks[end]), l.every(blocksLen)))
		positions = append(positions, load(l.mine(ofEnd(teamPosition, end))))
		values = append(values,
			lasting{ranks[end], ofEnd(teamPos, end), 0},
			lasting{positions[end], ofEnd(teamPosition, end), ofEnd(deskLeftPosition, end)})
	}
	depth := add(width, l.mine(teamDepth))
	xorWhere(leaf, depth, depth, depth)
	xorWhere(leaf, child, child, child)

	index, end := load(l.mine(teamAt)), load(l.mine(teamEnd))
	if l.mode == kernel.Narrow {
		placedLo := l.endRangeSteps(leaf, path, index, end, positions, places)
		values = append(values, lasting{placedLo, teamPlacedLo, 0})
	} else {
		setWhere(leaf, positions[0], places[0])
		addWhere(leaf, index, index, constant(1))
	}
	values = append(values,
		lasting{load(l.mine(teamWalk)), teamWalk, deskLeftWalk}, lasting{index, teamAt, deskLeftAt},
		lasting{end, teamEnd, 0}, lasting{child, teamSlot, 0}, lasting{depth, teamDepth, 0})
	return values, butNot(greater(end, index), stopped)
}

// endRangeSteps updates the index and the positions of the ranges that have
// completed a step or become empty, and returns their placedLo.
func (l *lanes) endRangeSteps(leaf mask, path, index, end vec, positions, places []vec) vec {
	placedLo, apart := load(l.mine(teamPlacedLo)), load(l.mine(teamApart))
	unplaced := isNegative(placedLo)
	halfDone := both(both(leaf, unplaced), anyBits(apart, apart))
	done := butNot(leaf, halfDone)
	setWhere(done, positions[0], placedLo)
	setWhere(both(done, unplaced), positions[0], places[0])
	setWhere(done, positions[1], places[1])
	setWhere(done, placedLo, constant(-1))
	setWhere(halfDone, placedLo, places[0])
	addWhere(done, index, index, constant(1))

	Comment("If one part holds the range and lacks the symbol, nothing is left.")
	absent := both(greater(load(constant(-1)), path), isZero(apart))
	absent = butNot(absent, isZero(load(l.mine(teamWidth))))
	empty := either(absent, butNot(done, greater(positions[1], positions[0])))
	setWhere(empty, positions[1], positions[0])
	setWhere(empty, index, end)
	return placedLo
}

var walkEnds = []int{walkLo, walkHi}

func (l *lanes) release(left reg.GPVirtual) {
	XORL(l.lane.As32(), l.lane.As32())
	l.loop("release", 8, left, func() {
		walk := load64(l.onDesk(deskLeftWalk))
		MOVL(load32(l.onDesk(deskLeftAt)).As32(), at(walk, walkAt))
		for end := range l.ends {
			MOVQ(load64(l.onDesk(ofEnd(deskLeftPosition, end))), at(walk, walkEnds[end]))
		}
	})
}

func (l *lanes) recruit() {
	walk := load64(l.next)
	MOVQ(at(l.own, teamUsed), l.lane)
	JMP(LabelRef("recruit_test"))
	Label("recruit")
	index, end := load32(at(walk, walkAt)), load32(at(walk, walkEnd))
	CMPQ(index, end)
	JAE(LabelRef("recruited"))
	MOVQ(walk, l.mine(teamWalk))
	MOVQ(index, l.mine(teamAt))
	MOVQ(end, l.mine(teamEnd))
	for end := range l.ends {
		MOVQ(load64(at(walk, walkEnds[end])), l.mine(ofEnd(teamPosition, end)))
	}
	MOVQ(U32(0), l.mine(teamSlot))
	MOVQ(U32(0), l.mine(teamDepth))
	if l.mode == kernel.Narrow {
		MOVQ(I32(-1), l.mine(teamPlacedLo))
	}
	ADDQ(Imm(8), l.lane)
	Label("recruited")
	ADDQ(Imm(uint64(walkSize)), walk)
	Label("recruit_test")
	CMPQ(walk, l.last)
	JAE(LabelRef("recruit_done"))
	CMPQ(l.lane, U32(8*teamSize))
	JB(LabelRef("recruit"))
	Label("recruit_done")
	MOVQ(walk, l.next)
	MOVQ(l.lane, at(l.own, teamUsed))
}

// lookUp reads the root even of a lane that is below it, which spares a column.
func (l *lanes) lookUp() {
	roots, symbols := load64(l.field(blocksRoots)), Load(Param("symbols").Base(), GP64())
	l.eachLane("look_up", func() {
		position := load64(l.mine(teamPosition))
		if l.mode == kernel.Narrow {
			CMPQ(l.mine(teamPlacedLo), Imm(0))
			CMOVQGE(l.mine(ofEnd(teamPosition, 1)), position)
		}
		SHRQ(Imm(kernel.PartBits), position)
		MOVQ(load64(Mem{Base: roots, Index: position, Scale: 8}), l.onDesk(deskRoot))
		l.kind.lookUp(l, position)
		if l.mode != kernel.Access {
			MOVQ(load16(Mem{Base: symbols, Index: load64(l.mine(teamAt)), Scale: 2}), l.onDesk(deskSymbol))
		}
	})
}

func (l *lanes) aim() {
	Comment("A lane at an unchecked part visits the desk instead, and then leaves.")
	root := load(l.onDesk(deskRoot))
	unchecked := isZero(root)
	part := add(shl(shr(root, kernel.RootPartShift), 6), l.every(blocksData))
	setWhere(unchecked, part, everyLane{l.deskAt})

	Comment("Make a slot of the root.")
	slot := load(l.mine(teamSlot))
	atRoot := isZero(slot)
	rootSlot := shl(bitField(root, kernel.RootNodeShift, kernel.RootNodeBits), 5)
	rootSlot = or(rootSlot, shl(load(l.every(blocksSlots)), 8*kernel.SlotLink))
	rootSlot = or(rootSlot, shl(bitField(root, 8*kernel.RootWidthByte, 8), 8*kernel.SlotWidth))
	setWhere(atRoot, slot, rootSlot)
	store(bitField(slot, 8*kernel.SlotWidth, 4), l.mine(teamWidth))
	store(add(part, bitField(slot, 8*kernel.SlotLink, 16)), l.mine(teamSlots))
	if l.mode != kernel.Access {
		entry := mul(load(l.onDesk(deskSymbol)), l.every(blocksEntrySize))
		store(add(add(part, l.every(blocksEntries)), entry), l.mine(teamEntry))
	}

	lengthBits := bitField(root, 8*kernel.RootLengthByte, 8)
	positions := []vec{load(l.mine(teamPosition))}
	if l.mode == kernel.Narrow {
		Comment("Across parts, the end whose turn it is stands for both.")
		lo, hi := positions[0], load(l.mine(ofEnd(teamPosition, 1)))
		apart := shiftRight(xor(lo, hi), lengthBits)
		store(apart, l.mine(teamApart))
		setWhere(greater(load(l.mine(teamPlacedLo)), constant(-1)), lo, hi)
		setWhere(anyBits(apart, apart), hi, lo)
		positions = append(positions, hi)
	}
	var pos []vec
	for end, position := range positions {
		pos = append(pos, load(l.mine(ofEnd(teamPos, end))))
		setWhere(atRoot, pos[end], lowBits(position, lengthBits))
		store(pos[end], l.mine(ofEnd(teamPos, end)))
	}
	l.kind.aim(l, part, slot, pos, unchecked)
}

// storeSymbols stores the symbol of each lane's last slot for its step. Unless the
// slot is a leaf, a later round replaces it.
func (l *lanes) storeSymbols(used reg.GPVirtual) {
	symbols := Load(Param("symbols").Base(), GP64())
	XORL(l.lane.As32(), l.lane.As32())
	l.loop("symbols", 8, used, func() {
		symbol := load32(l.onDesk(deskSymbol))
		MOVW(symbol.As16(), Mem{Base: symbols, Index: load64(l.onDesk(deskFoundAt)), Scale: 2})
	})
}
