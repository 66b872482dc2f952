//go:build !purego

#include "textflag.h"

// func prefetch(p unsafe.Pointer)
TEXT ·prefetch(SB), NOSPLIT, $0-8
	MOVD p+0(FP), R0
	PRFM (R0), PLDL1KEEP
	RET

// func gather(base unsafe.Pointer, size uintptr, indexes []int32, first, last int)
TEXT ·gather(SB), NOSPLIT, $0-56
	MOVD base+0(FP), R0
	MOVD size+8(FP), R1
	MOVD indexes_base+16(FP), R2
	MOVD indexes_len+24(FP), R3
	MOVD first+40(FP), R5
	MOVD last+48(FP), R6
	SUB  R5, R6
	CBZ  R3, done

next:
	MOVW.P 4(R2), R4
	MADD   R1, R5, R4, R4
	BIC    R4->63, R4, R4 // a negative offset becomes 0
	ADD    R0, R4
	PRFM   (R4), PLDL1KEEP
	ADD    R6, R4
	PRFM   (R4), PLDL1KEEP
	SUB    $1, R3
	CBNZ   R3, next

done:
	RET
