//go:build !amd64 || purego

package kernel

func detect() Level { return Portable }

func selectInWord(w uint64, k int) int { return selectPortable(w, k) }

const noVectors = "kernel: a vector kernel was called below level AVX2"

func search(*Blocks, []byte, int, int) (rest, lo, hi int) { panic(noVectors) }
func rankAll(*Blocks, []uint32, []uint16) int             { panic(noVectors) }
func stepAll(*Blocks, []uint32, []uint16) int             { panic(noVectors) }

func rankCells(data []byte, visits []Visit) { rankCellsPortable(data, visits) }
