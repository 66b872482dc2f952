package main

import (
	"unsafe"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// cellNodes is the nodeKind of nodes that are runs of cells.
type cellNodes struct{}

// Its columns in a team and on the desk.
type (
	cellAim struct {
		cell, within [2]column // the cell's address, and the position in it
		recipe       column    // the address of the one for digit 0
	}
	cellVisit struct {
		path, child column
		counter     [2]column
		matches     [2][4]column // 256 bits for each lane: where the cell has the digit
	}
)

const (
	teamCell    = teamNode + int(unsafe.Offsetof(cellAim{}.cell))
	teamWithin  = teamNode + int(unsafe.Offsetof(cellAim{}.within))
	teamRecipe  = teamNode + int(unsafe.Offsetof(cellAim{}.recipe))
	deskPath    = deskNode + int(unsafe.Offsetof(cellVisit{}.path))
	deskChild   = deskNode + int(unsafe.Offsetof(cellVisit{}.child))
	deskCounter = deskNode + int(unsafe.Offsetof(cellVisit{}.counter))
	deskMatches = deskNode + int(unsafe.Offsetof(cellVisit{}.matches))
)

func (cellNodes) lookUp(*lanes, reg.GPVirtual) {}
func (cellNodes) aimAgain(*lanes)              {}

// byWidth looks up a field of the recipes for eight widths.
func byWidth(width vec, field func(kernel.Recipe) uint32) vec {
	return lookUp(width, tableOf(64, func(w int) int { return int(field(kernel.Recipes[w%len(kernel.Recipes)][0])) }))
}

// aim is findCell for eight lanes.
func (cellNodes) aim(l *lanes, part, slot vec, pos []vec, _ mask) {
	width, node := load(l.mine(teamWidth)), add(part, bitField(slot, 0, 32))
	reciprocal := byWidth(width, func(r kernel.Recipe) uint32 { return r.Reciprocal })
	digits := byWidth(width, func(r kernel.Recipe) uint32 { return r.Digits })
	bytes := byWidth(width, func(r kernel.Recipe) uint32 { return r.Bytes })
	for end, pos := range pos {
		number := shr(mul(pos, reciprocal), 32)
		store(add(node, mul(number, bytes)), l.mine(ofEnd(teamCell, end)))
		store(sub(pos, mul(number, digits)), l.mine(ofEnd(teamWithin, end)))
	}
	address, recipes := GP64(), ZMM()
	LEAQ(recipesTable, address)
	VPBROADCASTQ(address, recipes)
	store(add(recipes, mul(width, constant(recipeRowSize))), l.mine(teamRecipe))
}

func (cellNodes) prefetch(l *lanes) {
	secondLine := load32(at(load64(l.theirs(teamRecipe)), recipeSecondLine))
	for _, column := range []int{teamSlots, teamCell, ofEnd(teamCell, 1)}[:1+l.ends] {
		address := load64(l.theirs(column))
		PREFETCHT0(at(address, 0))
		PREFETCHT0(sum(address, secondLine))
	}
}

// matches addresses the 32 bytes of the current lane.
func (cellNodes) matches(l *lanes, end int) Mem {
	return Mem{Base: l.desk, Index: l.lane, Scale: 4, Disp: ofEnd(deskMatches, 4*end)}
}

func (c cellNodes) visit(l *lanes) {
	recipe := load64(l.mine(teamRecipe))
	var cells []reg.GPVirtual
	for end := range l.ends {
		cells = append(cells, load64(l.mine(ofEnd(teamCell, end))))
	}
	var digit reg.GPVirtual
	if l.mode == kernel.Access {
		digit = readDigit(recipe, cells[0], l.mine(teamWithin))
		MOVQ(digit, l.onDesk(deskPath))
	} else {
		digit = l.readPath()
		MOVQ(digit, l.onDesk(deskPath))
		ANDL(at(recipe, recipeDigitMask), digit.As32())
	}
	child := load64(Mem{Base: load64(l.mine(teamSlots)), Index: digit, Scale: kernel.SlotSize})
	MOVQ(child, l.onDesk(deskChild))
	SHLL(log2(recipeSize), digit.As32())
	ADDQ(digit, recipe)

	matches := []vec{YMM(), YMM()}
	for plane := range 4 {
		flip, planeIn := YMM(), planeOf(recipe, plane)
		VPBROADCASTD(at(recipe, recipeFlips+4*plane), flip)
		for end, cell := range cells {
			if plane == 0 {
				VPXORD(planeIn(cell), flip, matches[end])
			} else {
				VPTERNLOGD(Imm(aAndBXorC), planeIn(cell), flip, matches[end])
			}
		}
	}
	counter := load32(at(recipe, recipeCounter))
	for end, cell := range cells {
		VMOVDQU64(matches[end], c.matches(l, end))
		MOVQ(load16(sum(cell, counter)), l.onDesk(ofEnd(deskCounter, end)))
	}
}

func (c cellNodes) settle(l *lanes, pos []vec) (ranks []vec, child, path vec) {
	for end := range pos {
		count := countBefore(c.matches(l, end), load(l.mine(ofEnd(teamWithin, end))))
		ranks = append(ranks, add(count, l.onDesk(ofEnd(deskCounter, end))))
	}
	Comment("A one-bit node counts ones, so its zeros are the rest.")
	path = load(l.onDesk(deskPath))
	zeros := both(equal(load(l.mine(teamWidth)), constant(1)), noneOfBits(path, constant(1)))
	for end, rank := range ranks {
		subWhere(zeros, rank, pos[end], rank)
	}
	return ranks, load(l.onDesk(deskChild)), path
}

// countBefore counts, for eight lanes, the ones before a position among 256 bits.
// A vector holds the four words of two lanes. The four vectors' counts share one,
// 16 bits each, so that the words of all eight lanes are added up at once.
func countBefore(matches Mem, within vec) vec {
	wordEnds, ones := load(tableOf(64, func(i int) int { return 64 * (i%4 + 1) })), load(constant(-1))
	var counts vec
	for pair := range 4 {
		excess := lookUp(load(tableOf(64, func(i int) int { return 2*pair + i/4 })), within)
		VPSUBUSW(excess, wordEnds, excess)
		count := popcount(and(shiftRight(ones, excess), matches.Offset(64*pair)))
		if pair == 0 {
			counts = count
		} else {
			counts = or(counts, shl(count, 16*pair))
		}
	}
	const swapPairs, swapHalves = 0b10_11_00_01, 0b01_00_11_10 // of four words
	for _, order := range []uint64{swapPairs, swapHalves} {
		swapped := ZMM()
		VPERMQ(Imm(order), counts, swapped)
		counts = add(counts, swapped)
	}
	// Lane i takes 16-bit field i/2 of half i%2.
	result := ZMM()
	VPERMW(counts, load(tableOf(64, func(i int) int { return i/2 + 16*(i%2) })), result)
	return bitField(result, 0, 16)
}
