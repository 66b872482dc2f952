//go:build !amd64 || purego

package kernel

func detect() Level { return Portable }

func selectInWord(w uint64, k int) int { return selectPortable(w, k) }

const noVectors = "kernel: a vector kernel was called below level AVX2"

func search(*Blocks, []byte, *[256]uint16, int, int) (rest, lo, hi int) { panic(noVectors) }

func advance(*Blocks, Mode, []Walk, []uint16) { panic(noVectors) }

func rankCells(data []byte, visits []Visit) { rankCellsPortable(data, visits) }
