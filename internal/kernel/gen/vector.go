package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// This file lets AVX-512 code on eight 64-bit lanes read as expressions. Each
// function emits an instruction or two, and returns a new register.

type (
	vec  = reg.VecVirtual
	mask = reg.OpmaskVirtual
)

// An everyLane is a 64-bit word in memory that stands for itself in every lane.
type everyLane struct{ Mem }

var tables = map[string]Mem{}

// table returns the address of constant words.
func table(words ...uint64) Mem {
	key := fmt.Sprint(words)
	if _, ok := tables[key]; !ok {
		tables[key] = GLOBL(fmt.Sprint("table", len(tables)), RODATA|NOPTR)
		for i, word := range words {
			DATA(8*i, U64(word))
		}
	}
	return tables[key]
}

// tableOf returns a vector's worth of elements of the given bits, element i being f(i).
func tableOf(bits int, f func(i int) int) Mem {
	words := make([]uint64, 8)
	for i := range 512 / bits {
		words[i*bits/64] |= uint64(f(i)) & (1<<bits - 1) << (i * bits % 64)
	}
	return table(words...)
}

func constant(value int) everyLane { return everyLane{table(uint64(value))} }

func load(from Op) vec {
	v := ZMM()
	if word, ok := from.(everyLane); ok {
		VPBROADCASTQ(word.Mem, v)
	} else {
		VMOVDQU64(from, v)
	}
	return v
}

func store(v vec, to Mem) { VMOVDQU64(v, to) }

// An instruction has a form that takes a vector, and one that takes an everyLane.
type instruction struct{ plain, broadcast func(...Op) }

// emit writes its operands in Go's order: b, a, and then the rest.
func (i instruction) emit(a vec, b Op, rest ...Op) {
	if word, ok := b.(everyLane); ok {
		i.broadcast(append([]Op{word.Mem, a}, rest...)...)
	} else {
		i.plain(append([]Op{b, a}, rest...)...)
	}
}

func binary(plain, broadcast func(...Op)) func(a vec, b Op) vec {
	return func(a vec, b Op) vec {
		result := ZMM()
		instruction{plain, broadcast}.emit(a, b, result)
		return result
	}
}

// masked returns a function that sets v to a op b in the lanes of k.
func masked(plain, broadcast func(...Op)) func(k mask, v, a vec, b Op) {
	return func(k mask, v, a vec, b Op) { instruction{plain, broadcast}.emit(a, b, k, v) }
}

func comparison(plain, broadcast func(...Op)) func(a vec, b Op) mask {
	return func(a vec, b Op) mask {
		k := K()
		instruction{plain, broadcast}.emit(a, b, k)
		return k
	}
}

var (
	add        = binary(VPADDQ, VPADDQ_BCST)
	sub        = binary(VPSUBQ, VPSUBQ_BCST)
	and        = binary(VPANDQ, VPANDQ_BCST)
	andNot     = binary(VPANDNQ, VPANDNQ_BCST) // ^a & b
	or         = binary(VPORQ, VPORQ_BCST)
	xor        = binary(VPXORQ, VPXORQ_BCST)
	minimum    = binary(VPMINUQ, VPMINUQ_BCST)
	mul        = binary(VPMULUDQ, VPMULUDQ_BCST) // of the low 32 bits
	shiftLeft  = binary(VPSLLVQ, VPSLLVQ_BCST)   // by 64 or more gives zero
	shiftRight = binary(VPSRLVQ, VPSRLVQ_BCST)
	lookUp     = binary(VPERMQ, VPERMQ_BCST) // b[a]

	addWhere = masked(VPADDQ, VPADDQ_BCST)
	subWhere = masked(VPSUBQ, VPSUBQ_BCST)
	xorWhere = masked(VPXORQ, VPXORQ_BCST)

	equal      = comparison(VPCMPEQQ, VPCMPEQQ_BCST)
	greater    = comparison(VPCMPGTQ, VPCMPGTQ_BCST) // signed
	anyBits    = comparison(VPTESTMQ, VPTESTMQ_BCST) // a & b != 0
	noneOfBits = comparison(VPTESTNMQ, VPTESTNMQ_BCST)
)

func isZero(v vec) mask { return noneOfBits(v, v) }

func isNegative(v vec) mask { return anyBits(v, constant(-1<<63)) }

func shl(v vec, bits int) vec {
	result := ZMM()
	VPSLLQ(Imm(uint64(bits)), v, result)
	return result
}

func shr(v vec, bits int) vec {
	result := ZMM()
	VPSRLQ(Imm(uint64(bits)), v, result)
	return result
}

// bitField returns width bits of v, from a bit on.
func bitField(v vec, from, width int) vec {
	if from > 0 {
		v = shr(v, from)
	}
	return and(v, constant(1<<width-1))
}

// lowBits keeps as many low bits of each lane as count says.
func lowBits(v, count vec) vec { return andNot(shiftLeft(load(constant(-1)), count), v) }

func popcount(v vec) vec {
	result := ZMM()
	VPOPCNTQ(v, result)
	return result
}

// setWhere sets v to value in the lanes of k.
func setWhere(k mask, v vec, value Op) {
	if word, ok := value.(everyLane); ok {
		VPBROADCASTQ(word.Mem, k, v)
	} else {
		VMOVDQU64(value, k, v)
	}
}

func maskOp(emit func(a, b, result Op)) func(a, b mask) mask {
	return func(a, b mask) mask {
		k := K()
		emit(a, b, k)
		return k
	}
}

var (
	both   = maskOp(KANDB)
	either = maskOp(KORB)
	butNot = maskOp(KANDNB) // a and not b
)
