//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are the twins of Blocks.Screen and Blocks.Prefetch in blocks.go. In the
// usual case screen has no branch that depends on the data, so the cache misses of
// a batch overlap. SI is the words, DI the refs, R8 the positions and R9 an index.

// OPEN takes a position in AX and its block's Ref in BX. It leaves the set's address
// in R10, its low bits in CX, the bits of a directory entry in BX,
// the position within the block in AX, its bucket in DX and its group in R11.
// R13 gets the count.
#define OPEN \
	MOVWLZX AX, AX                           \
	MOVQ    BX, R10                          \
	SHRQ    $const_refOffsetShift, R10       \
	LEAQ    (SI)(R10*8), R10                 \
	MOVL    BX, CX                           \
	SHRL    $const_refCountBits, CX          \
	ANDL    $31, CX                          \
	MOVL    BX, R13                          \
	ANDL    $((1<<const_refCountBits)-1), R13 \
	LEAL    1(R13)(R13*1), BX                \
	BSRL    BX, BX                           \
	SHRXL   CX, AX, DX                       \
	MOVL    DX, R11                          \
	SHRL    $const_groupShift, R11

// GROUP_START is Set.groupStart: it replaces the group in R11 by its bit offset,
// given the members before it in R12. It overwrites R12 and R14.
#define GROUP_START \
	MOVL  $(const_BlockLen/const_groupBuckets), R14 \
	SHRXL CX, R14, R14           \
	ADDL  $2, R14                \
	IMULL BX, R14                \
	SHLL  $const_groupShift, R11 \
	ADDL  R14, R11               \
	ADDL  R12, R11               \
	IMULL CX, R12                \
	ADDL  R12, R11

// WINDOW is shortWindow: it loads at least 57 of the set's bits, from offset R12 on.
// It overwrites R12.
#define WINDOW(to) \
	MOVL  R12, to \
	SHRL  $3, to  \
	ANDL  $7, R12 \
	SHRXQ R12, (R10)(to*1), to

// func screenBMI2(b *Blocks, positions, candidates []int, shapes *[32]fieldShape) int
TEXT ·screenBMI2(SB), NOSPLIT, $8-72
	MOVQ b+0(FP), AX
	MOVQ Blocks_Words(AX), SI
	MOVQ Blocks_Refs(AX), DI
	MOVQ (Blocks_Refs+8)(AX), AX
	MOVQ AX, blocks-8(SP)
	MOVQ positions_base+8(FP), R8
	MOVQ $0, ret+64(FP)
	MOVQ $-1, R9

next:
	INCQ  R9
	CMPQ  R9, positions_len+16(FP)
	JGE   done
	MOVQ  (R8)(R9*8), AX
	MOVQ  AX, BX
	SHRQ  $16, BX
	CMPQ  BX, blocks-8(SP)
	JAE   candidate
	MOVQ  (DI)(BX*8), BX
	TESTQ BX, BX
	JZ    candidate
	OPEN
	BZHIL CX, AX, AX                 // the position's low bits
	ANDL  $(const_groupBuckets-1), DX

	// Two directory entries give the members before the group, and its size in R13.
	MOVL  R11, R12
	IMULL BX, R12
	WINDOW(R13)
	BZHIQ BX, R13, R12
	SHRXQ BX, R13, R13
	BZHIQ BX, R13, R13
	SUBL  R12, R13
	CMPL  R13, $const_crowded
	JAE   candidate
	GROUP_START

	// A bucket begins at the group's start or after a zero. R14 gets a one for each
	// such place among the first 57, and R15 among the next 57; both from bit 7 up,
	// which pushes out the bits that the loads lacked.
	MOVL  R11, R12
	SHRL  $3, R12
	MOVL  R11, BX
	ANDL  $7, BX
	SHRXQ BX, (R10)(R12*1), R14
	SHRXQ BX, 7(R10)(R12*1), R15
	NOTQ  R14
	LEAQ  1(R14)(R14*1), R14
	SHLQ  $7, R14
	NOTQ  R15
	SHLQ  $7, R15

	// Select the bucket's place, from whichever word has it, into R15.
	POPCNTQ R14, R12
	MOVL    DX, BX
	SUBL    R12, BX
	CMOVQCC R15, R14
	CMOVLCS DX, BX
	MOVL    $-7, R12
	MOVL    $(57-7), R15
	CMOVLCC R15, R12
	MOVL    $1, R15
	SHLXQ   BX, R15, R15
	PDEPQ   R14, R15, R15
	TZCNTQ  R15, R15
	JCS     candidate
	ADDL    R12, R15

	// The ones from there on are the bucket's members. Count them in R14.
	LEAL   (R11)(R15*1), R12
	WINDOW(R14)
	NOTQ   R14
	TZCNTQ R14, R14
	IMUL3L $fieldShape__size, CX, BX
	ADDQ   shapes+56(FP), BX
	CMPQ   R14, fieldShape_most(BX)
	JA     candidate

	// The members in earlier buckets are the place less the zeros before it. Their
	// low bits come first, after the group's 32 + size bits.
	SUBL  DX, R15
	IMULL CX, R15
	LEAL  const_groupBuckets(R11)(R13*1), R12
	ADDL  R15, R12
	WINDOW(R13)

	// XOR makes a field zero where it equals the position's. Subtracting 1 from every
	// field then sets a top bit that was clear if, and only if, some field is zero.
	IMULQ fieldShape_units(BX), AX
	XORQ  R13, AX
	MOVQ  AX, R13
	SUBQ  fieldShape_units(BX), R13
	ANDNQ R13, AX, AX
	ANDQ  fieldShape_tops(BX), AX
	IMULL CX, R14
	BZHIQ R14, AX, AX
	JZ    next

candidate:
	MOVQ candidates_base+32(FP), AX
	MOVQ ret+64(FP), BX
	MOVQ R9, (AX)(BX*8)
	INCQ ret+64(FP)
	JMP  next

done:
	RET

// func prefetch(b *Blocks, positions []int, guess bool)
TEXT ·prefetch(SB), NOSPLIT, $0-33
	MOVQ b+0(FP), AX
	MOVQ Blocks_Words(AX), SI
	MOVQ Blocks_Refs(AX), DI
	MOVQ (Blocks_Refs+8)(AX), R15
	MOVQ positions_base+8(FP), R8
	MOVQ $-1, R9

next:
	INCQ R9
	CMPQ R9, positions_len+16(FP)
	JGE  done
	MOVQ (R8)(R9*8), AX
	MOVQ AX, BX
	SHRQ $16, BX
	CMPQ BX, R15
	JAE  next
	MOVQ (DI)(BX*8), BX
	OPEN // without a Ref, this finds a directory of no bits at the first word

	// The members before the group come from the directory, or from the group's share
	// of the block. A group has about 28 bytes, so two lines leave room for error.
	MOVL  R11, R12
	IMULL BX, R12
	CMPB  guess+32(FP), $0
	JNE   spread
	WINDOW(R13)
	BZHIQ BX, R13, R12
	JMP   group

spread:
	SHRL       $3, R12
	PREFETCHT0 (R10)(R12*1)
	SHLXL      CX, R11, R12
	IMULQ      R13, R12
	SHRQ       $(16-const_groupShift), R12

group:
	GROUP_START
	SHRL       $3, R11
	PREFETCHT0 -8(R10)(R11*1)
	PREFETCHT0 48(R10)(R11*1)
	JMP        next

done:
	RET
