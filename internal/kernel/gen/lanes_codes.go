package main

import (
	"unsafe"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

// codeNodes is the nodeKind of one-bit nodes that lie in a compressed bitvector.
// Package hybrid describes that, and its AccessRank is the twin. Where the twin
// passes one code after another, this looks up all of a block's at once, and finds
// the target's by a prefix sum of their lengths.
type codeNodes struct{}

// Its columns in a team and on the desk.
type (
	codeAim struct {
		before column    // the ones before the node
		bit    [2]column // the position in the bitvector
		span   [2]column // its address; after aimAgain, the ones before the anchor
		anchor [2]column // its address; after aimAgain, the block's mode
		words  column    // the address of the bitvector, or zero if the part is unchecked
		window [2]column // the address of 64 bytes that start or end with the block's codes
		inData [2]column // a bit for each of those that may be read
	}
	codeVisit struct {
		head, path column
		children   [2]column
		passed     [2]column // of the codes before the target's: their ones, and above those their steps
		phrase     [2]column // of the target's code
		codes      [8]uint64 // a copy of a window
	}
)

const (
	teamBefore   = teamNode + int(unsafe.Offsetof(codeAim{}.before))
	teamBit      = teamNode + int(unsafe.Offsetof(codeAim{}.bit))
	teamSpan     = teamNode + int(unsafe.Offsetof(codeAim{}.span))
	teamAnchor   = teamNode + int(unsafe.Offsetof(codeAim{}.anchor))
	teamWords    = teamNode + int(unsafe.Offsetof(codeAim{}.words))
	teamWindow   = teamNode + int(unsafe.Offsetof(codeAim{}.window))
	teamInData   = teamNode + int(unsafe.Offsetof(codeAim{}.inData))
	deskHead     = deskNode + int(unsafe.Offsetof(codeVisit{}.head))
	deskBitPath  = deskNode + int(unsafe.Offsetof(codeVisit{}.path))
	deskChildren = deskNode + int(unsafe.Offsetof(codeVisit{}.children))
	deskPassed   = deskNode + int(unsafe.Offsetof(codeVisit{}.passed))
	deskPhrase   = deskNode + int(unsafe.Offsetof(codeVisit{}.phrase))
	deskCodes    = deskNode + int(unsafe.Offsetof(codeVisit{}.codes))

	blockBits = 1 << kernel.BlockShift
)

func (codeNodes) lookUp(l *lanes, number reg.GPVirtual) {
	MOVQ(load64(Mem{Base: load64(l.field(blocksHeads)), Index: number, Scale: 8}), l.onDesk(deskHead))
}

// aim finds the directory's entries.
func (codeNodes) aim(l *lanes, part, slot vec, pos []vec, unchecked mask) {
	head := load(l.onDesk(deskHead))
	xorWhere(unchecked, head, head, head)
	words, length := add(part, bitField(head, 0, 32)), shr(head, 32)
	anchors := add(words, shl(add(shr(length, kernel.SpanShift), constant(1)), 3))
	const startBits = kernel.BitRangeStartBits
	high := shl(shr(slot, 8*kernel.SlotExtra), 32-startBits)
	store(or(high, bitField(slot, startBits, 32-startBits)), l.mine(teamBefore))
	for end, pos := range pos {
		bit := minimum(add(pos, bitField(slot, 0, startBits)), length)
		store(bit, l.mine(ofEnd(teamBit, end)))
		store(add(words, shl(shr(bit, kernel.SpanShift), 3)), l.mine(ofEnd(teamSpan, end)))
		store(add(anchors, shl(shr(bit, kernel.AnchorShift), 2)), l.mine(ofEnd(teamAnchor, end)))
	}
	xorWhere(unchecked, words, words, words)
	store(words, l.mine(teamWords))
}

// aimAgain reads the directory, in a loop so short that its misses overlap, and
// finds the codes.
func (codeNodes) aimAgain(l *lanes) {
	l.eachLane("directory", func() {
		for end := range l.ends {
			span, anchor := l.mine(ofEnd(teamSpan, end)), l.mine(ofEnd(teamAnchor, end))
			MOVQ(load64(at(load64(span), 0)), span)
			MOVQ(load32(at(load64(anchor), 0)), anchor)
		}
	})
	l.eachVector("windows", func() {
		words := load(l.mine(teamWords))
		dataEnd := add(load(l.every(blocksData)), l.every(blocksDataLen))
		for end := range l.ends {
			span, anchor := load(l.mine(ofEnd(teamSpan, end))), load(l.mine(ofEnd(teamAnchor, end)))
			forward := anyBits(load(l.mine(ofEnd(teamBit, end))), constant(blockBits))
			const offsetShift = 2 * kernel.ModeBits
			store(add(shr(span, 32), shr(anchor, offsetShift+kernel.OffsetBits)), l.mine(ofEnd(teamSpan, end)))
			mode := load(anchor)
			setWhere(forward, mode, shr(anchor, kernel.ModeBits))
			store(bitField(mode, 0, kernel.ModeBits), l.mine(ofEnd(teamAnchor, end)))

			window := add(add(words, bitField(span, 0, 32)), bitField(anchor, offsetShift, kernel.OffsetBits))
			window = sub(window, constant(64))
			addWhere(forward, window, window, constant(64))
			store(window, l.mine(ofEnd(teamWindow, end)))
			room := sub(dataEnd, window)
			xorWhere(either(isNegative(room), isZero(words)), room, room, room)
			store(lowBits(load(constant(-1)), room), l.mine(ofEnd(teamInData, end)))
		}
	})
}

func (codeNodes) prefetch(l *lanes) {
	PREFETCHT0(at(load64(l.theirs(teamSlots)), 0))
	for end := range l.ends {
		window := load64(l.theirs(ofEnd(teamWindow, end)))
		PREFETCHT0(at(window, 0))
		PREFETCHT0(at(window, 63))
	}
}

func (codeNodes) visit(l *lanes) {
	slots := load64(l.mine(teamSlots))
	for bit := range 2 {
		MOVQ(load64(at(slots, bit*kernel.SlotSize)), l.onDesk(ofEnd(deskChildren, bit)))
	}
	if l.mode != kernel.Access {
		MOVQ(l.readPath(), l.onDesk(deskBitPath))
	}
	s := newScanner(l)
	s.decode(0)
	s.seek(0)
	if l.ends == 2 {
		Comment("The ends of a range are mostly in one block.")
		differing := load64(l.mine(teamBit))
		XORQ(l.mine(ofEnd(teamBit, 1)), differing)
		SHRQ(Imm(kernel.BlockShift), differing)
		JZ(LabelRef("decoded"))
		s.decode(1)
		Label("decoded")
		s.seek(1)
	}
}

// A scanner emits the scan of one block. It keeps 16 bits for each of 64 codes, the
// even ones in one vector and the odd ones in another. A code's step is its length,
// with the top bit set if it flips the polarity: so a sum of steps is a position,
// and its top bit the polarity there.
type scanner struct {
	*lanes
	book, backward    reg.GPVirtual // backward is all ones or zero
	steps, ends, ones [2]vec        // ends are doubled, which drops the polarity
}

func newScanner(l *lanes) scanner {
	return scanner{l, GP64(), GP64(), [2]vec{ZMM(), ZMM()}, [2]vec{ZMM(), ZMM()}, [2]vec{ZMM(), ZMM()}}
}

// codeAt returns which code byte i must hold, for the unpacking instructions to part
// the even from the odd: they take the low, or the high, 8 bytes of each 16.
func codeAt(i int) int { return 2*(i/16*8+i%8) + i%16/8 }

func (s scanner) decode(end int) {
	MOVL(s.mine(ofEnd(teamAnchor, end)), s.book.As32())
	SHRL(Imm(1), s.book.As32())
	IMUL3Q(U32(codebookSize), s.book, s.book)
	ADDQ(s.field(blocksCodebooks), s.book)
	MOVL(s.mine(ofEnd(teamBit, end)), s.backward.As32())
	SHRL(Imm(kernel.BlockShift), s.backward.As32())
	ANDL(Imm(1), s.backward.As32())
	DECL(s.backward.As32())

	Comment("Put the codes in order. Going backward, code i is byte 63-i, or ^i.")
	inData, window, order, codes := K(), ZMM(), ZMM(), ZMM()
	KMOVQ(s.mine(ofEnd(teamInData, end)), inData)
	VMOVDQU8_Z(at(load64(s.mine(ofEnd(teamWindow, end))), 0), inData, window)
	store(window, at(s.desk, deskCodes))
	VPBROADCASTD(s.backward.As32(), order)
	VPERMB(window, xor(order, tableOf(8, codeAt)), codes)

	upper := K()
	VPMOVB2M(codes, upper)
	lengths, ones := lookUpBytes(codes, upper, at(s.book, codebookLengths)), lookUpBytes(codes, upper, at(s.book, codebookOnes))
	Comment("A step's high byte is the flip, and the multiples of 256 in a long run.")
	high, flipBit := ZMM(), load(tableOf(8, func(int) int { return 0x80 }))
	VPSUBUSB(at(s.book, codebookLastShort), codes, high)
	high, ones = or(high, and(ones, flipBit)), andNot(flipBit, ones)
	zero := xor(high, high)
	VPUNPCKLBW(high, lengths, s.steps[0])
	VPUNPCKHBW(high, lengths, s.steps[1])
	VPUNPCKLBW(zero, ones, s.ones[0])
	VPUNPCKHBW(zero, ones, s.ones[1])

	var after [3]vec // the sums up to the even code, past it, and past the odd one
	after[2] = prefixSums(addWords(s.steps[0], s.steps[1]))
	after[1] = subWords(after[2], s.steps[1])
	after[0] = subWords(after[1], s.steps[0])
	for odd := range 2 {
		Comment("Under a flipped polarity, a phrase's zeros are the ones.")
		flipped := K()
		VPMOVW2M(after[odd], flipped)
		VPSUBW(s.ones[odd], s.steps[odd], flipped, s.ones[odd])
		VPADDW(after[odd+1], after[odd+1], s.ends[odd])
	}
}

var (
	addWords = binary(VPADDW, nil)
	subWords = binary(VPSUBW, nil)
)

// lookUpBytes looks each code up in a table of 256 bytes: in both halves, and then
// takes the upper half's answer where the code has its top bit.
func lookUpBytes(codes vec, upper mask, table Mem) vec {
	low, high := load(table), load(table.Offset(128))
	VPERMT2B(table.Offset(64), codes, low)
	VPERMT2B(table.Offset(192), codes, high)
	VMOVDQU8(high, upper, low)
	return low
}

// prefixSums adds to each 16-bit element those before it. Shifts do so within each
// four; then each run of 4, 8 and 16 adds its last sum to the run after it.
func prefixSums(v vec) vec {
	v = addWords(v, shl(v, 16))
	v = addWords(v, shl(v, 32))
	for run := 4; run < 32; run *= 2 {
		last := ZMM()
		VPERMW(v, load(tableOf(16, func(i int) int { return i&^(run-1) - 1 })), last)
		v = addWords(v, and(last, tableOf(16, func(i int) int { return -(i / run % 2) })))
	}
	return v
}

// seek sums up the codes that end at or before an end's target, and finds the next.
func (s scanner) seek(end int) {
	target, twice := load32(s.mine(ofEnd(teamBit, end))), ZMM()
	XORL(s.backward.As32(), target.As32())
	ANDL(U32(blockBits-1), target.As32())
	ADDL(target.As32(), target.As32())
	VPBROADCASTW(target.As32(), twice)
	ones, steps, index := ZMM(), ZMM(), load32(U32(0))
	for odd := range 2 {
		const lessOrEqual = 2
		passed, count := K(), GP32()
		VPCMPUW(Imm(lessOrEqual), twice, s.ends[odd], passed)
		if odd == 0 {
			VMOVDQU16_Z(s.ones[odd], passed, ones)
			VMOVDQU16_Z(s.steps[odd], passed, steps)
		} else {
			VPADDW(s.ones[odd], ones, passed, ones)
			VPADDW(s.steps[odd], steps, passed, steps)
		}
		KMOVD(passed, count)
		POPCNTL(count, count)
		ADDL(count, index.As32())
	}
	XORL(s.backward.As32(), index.As32())
	ANDL(Imm(63), index.As32())
	code := load8(sum(s.desk, index).Offset(deskCodes))
	MOVQ(load64(Mem{Base: s.book, Index: code, Scale: 8, Disp: codebookPhrases}), s.onDesk(ofEnd(deskPhrase, end)))

	Comment("Pair the two sums, and fold the vector in halves down to two pairs.")
	pairs, half := ZMM(), ZMM()
	VPUNPCKLWD(steps, ones, pairs)
	VPUNPCKHWD(steps, ones, half)
	VPADDW(half, pairs, pairs)
	VEXTRACTI64X4(Imm(1), pairs, half.AsY())
	VPADDW(half.AsY(), pairs.AsY(), pairs.AsY())
	VEXTRACTI32X4(Imm(1), pairs.AsY(), half.AsX())
	VPADDW(half.AsX(), pairs.AsX(), pairs.AsX())
	VPSRLDQ(Imm(8), pairs.AsX(), half.AsX())
	VPADDW(half.AsX(), pairs.AsX(), pairs.AsX())
	VMOVQ(pairs.AsX(), s.onDesk(ofEnd(deskPassed, end)))
}

func (c codeNodes) settle(l *lanes, pos []vec) (ranks []vec, child, path vec) {
	for end := range pos {
		var ones vec
		ones, path = c.accessRank(l, end)
		ranks = append(ranks, sub(ones, l.mine(teamBefore)))
	}
	if l.mode != kernel.Access {
		path = load(l.onDesk(deskBitPath))
	}
	zeros := noneOfBits(path, constant(1))
	for end, rank := range ranks {
		subWhere(zeros, rank, pos[end], rank)
	}
	child = load(l.onDesk(ofEnd(deskChildren, 1)))
	setWhere(zeros, child, l.onDesk(deskChildren))
	return ranks, child, path
}

// accessRank finishes eight lanes' scans: it returns the bitvector's rank and bit.
func (codeNodes) accessRank(l *lanes, end int) (rank, bit vec) {
	const polarityBit = 31
	position := load(l.mine(ofEnd(teamBit, end)))
	backward := noneOfBits(position, constant(blockBits))
	xorWhere(backward, position, position, constant(-1))
	target := bitField(position, 0, kernel.BlockShift)
	passed := load(l.onDesk(ofEnd(deskPassed, end)))
	passed = addWords(passed, shr(passed, 32))

	phrase, rest := load(l.onDesk(ofEnd(deskPhrase, end))), sub(target, bitField(passed, 16, 15))
	ones := popcount(lowBits(phrase, rest))
	subWhere(anyBits(passed, constant(1<<polarityBit)), ones, rest, ones)
	ones = add(ones, bitField(passed, 0, 15))

	Comment("So far the block's first polarity was taken for zero.")
	mode := load(l.mine(ofEnd(teamAnchor, end)))
	subWhere(anyBits(mode, constant(1)), ones, target, ones)
	bit = bitField(xor(xor(shiftRight(phrase, rest), shr(passed, polarityBit)), mode), 0, 1)

	base := load(l.mine(ofEnd(teamSpan, end)))
	rank = add(base, ones)
	subWhere(backward, rank, base, add(ones, bit))
	return rank, bit
}
