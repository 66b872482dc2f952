package machine

import (
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel32  = windows.NewLazySystemDLL("kernel32.dll")
	counter   = kernel32.NewProc("QueryPerformanceCounter")
	frequency = kernel32.NewProc("QueryPerformanceFrequency")
)

// Now reads a monotonic clock that is fine enough to time a millisecond.
// Package time's moves only every 0.5 to 16 ms on Windows.
func Now() time.Duration {
	ticks, perSecond := read(counter), read(frequency)
	return time.Duration(ticks/perSecond)*time.Second + time.Duration(ticks%perSecond)*time.Second/time.Duration(perSecond)
}

func read(p *windows.LazyProc) (value int64) {
	_, _, _ = p.Call(uintptr(unsafe.Pointer(&value))) // documented never to fail
	return value
}
