//go:build !(amd64 || arm64) || purego

package kernel

import "unsafe"

func prefetch(unsafe.Pointer) {}

func gather(unsafe.Pointer, uintptr, []int32, int, int) {}
