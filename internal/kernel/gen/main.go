// Gen writes the amd64 assembly of package kernel. It imports that package for
// its offsets, so run it with the tag purego, which needs no assembly.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/ossa/ossa/internal/kernel"
)

func main() {
	ConstraintExpr("!purego")
	cpuid()
	prefetch()
	gather()
	selectBMI2()
	for _, set := range []instructionSet{avx2, avx512} {
		rankCells(set)
		search(set)
	}
	for mode, name := range []string{kernel.Place: "place", kernel.Narrow: "narrow", kernel.Access: "access"} {
		ringWalks(name, kernel.Mode(mode))
		laneWalks(name, kernel.Mode(mode), cellNodes{})
		laneWalks(name+"Compressed", kernel.Mode(mode), codeNodes{})
	}
	Generate()
}

// function starts a function. Its declaration in package kernel says which of
// its integers are pointers, which avo has no need to know.
func function(name, signature string) { TEXT(name, 0, "func"+signature) }

func cpuid() {
	function("cpuid", "(leaf uint32) (eax, ebx uint32)")
	Attributes(NOSPLIT)
	Load(Param("leaf"), reg.EAX)
	XORL(reg.ECX, reg.ECX)
	CPUID()
	Store(reg.EAX, ReturnIndex(0))
	Store(reg.EBX, ReturnIndex(1))
	RET()
}

func prefetch() {
	function("prefetch", "(p uintptr)")
	Attributes(NOSPLIT)
	PREFETCHT0(at(Load(Param("p"), GP64()), 0))
	RET()
}

func gather() {
	function("gather", "(base, size uintptr, indexes []int32, first, last int)")
	Attributes(NOSPLIT)
	base, zero := Load(Param("base"), GP64()), GP64()
	first, last := Load(Param("first"), GP64()), Load(Param("last"), GP64())
	SUBQ(first, last)
	ADDQ(base, last)
	size := Load(Param("size"), GP64())
	indexes := Load(Param("indexes").Base(), GP64())
	n := Load(Param("indexes").Len(), GP64())
	XORL(zero.As32(), zero.As32())
	loop := func(name string, prefetch func(Op)) {
		JMP(LabelRef(name + "_test"))
		Label(name + "_next")
		index := GP64()
		MOVLQSX(Mem{Base: indexes}, index)
		IMULQ(size, index)
		Comment("A negative offset becomes 0: a wild address would cost a page walk.")
		ADDQ(first, index)
		CMOVQLT(zero, index)
		prefetch(sum(base, index))
		prefetch(sum(last, index))
		ADDQ(Imm(4), indexes)
		Label(name + "_test")
		DECQ(n)
		JGE(LabelRef(name + "_next"))
		RET()
	}
	const burst = 16
	CMPQ(n, Imm(burst))
	JGT(LabelRef("many_test"))
	loop("few", PREFETCHT0)
	loop("many", PREFETCHT2)
}

func selectBMI2() {
	function("selectBMI2", "(w uint64, k int) int")
	Attributes(NOSPLIT)
	w, k := Load(Param("w"), GP64()), Load(Param("k"), GP64())
	bit := GP64()
	MOVL(U32(1), bit.As32())
	SHLXQ(k, bit, bit)
	PDEPQ(w, bit, bit)
	TZCNTQ(bit, bit)
	Store(bit, ReturnIndex(0))
	RET()
}

// at addresses base plus a constant.
func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

// sum addresses base plus a register.
func sum(base, index reg.Register) Mem { return Mem{Base: base, Index: index, Scale: 1} }

// load32 returns a new register that holds a 32-bit operand, zero-extended.
func load32(from Op) reg.GPVirtual {
	r := GP64()
	MOVL(from, r.As32())
	return r
}

func load8(from Mem) reg.GPVirtual {
	r := GP64()
	MOVBLZX(from, r.As32())
	return r
}

func load16(from Op) reg.GPVirtual {
	r := GP64()
	MOVWLZX(from, r.As32())
	return r
}

func load64(from Op) reg.GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}
