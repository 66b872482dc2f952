package mem

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	mapping, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, err
	}
	// A view keeps its mapping alive after the handle is closed.
	defer func() { _ = windows.CloseHandle(mapping) }()
	start, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_READ, 0, 0, uintptr(size))
	if err != nil {
		return nil, err
	}
	return bytesAt(start, size), nil
}

func unmapFile(data []byte) error { return windows.UnmapViewOfFile(address(data)) }

func allocate(n int) ([]byte, error) {
	start, err := windows.VirtualAlloc(0, uintptr(n), windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	return bytesAt(start, n), nil
}

func free(data []byte) error { return windows.VirtualFree(address(data), 0, windows.MEM_RELEASE) }

func discard(b []byte) {
	if len(b) > 0 {
		_ = windows.VirtualFree(address(b), uintptr(len(b)), windows.MEM_DECOMMIT) // failing only costs memory
	}
}

func bytesAt(start uintptr, n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, start)), n)
}
