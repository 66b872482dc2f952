//go:build !amd64 || purego

package eliasfano

func hasKernels() bool { return false }

func screen(*Blocks, []int, []int) int { panic("eliasfano: no kernel") }
func prefetch(*Blocks, []int, bool)    { panic("eliasfano: no kernel") }
