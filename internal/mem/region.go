package mem

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
)

// A Region is memory that Close gives back to the system at once, where the
// garbage collector would do so some time later.
type Region struct {
	data    []byte
	release func([]byte) error // nil for heap memory
	mapped  bool               // from a file
	foreign bool               // which is another user's
}

// Map maps a whole file for reading. It keeps no file descriptor.
func Map(path string) (*Region, error) {
	// Opening a named pipe would block, so look before opening.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w", path, ErrNotRegular)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return MapFile(file)
}

// MapFile is Map for a file that is open.
func MapFile(file *os.File) (*Region, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		return &Region{}, nil
	}
	data, err := mapFile(file, int(info.Size()))
	if err != nil {
		return nil, &os.PathError{Op: "mmap", Path: file.Name(), Err: err}
	}
	return &Region{data: data, release: unmapFile, mapped: true, foreign: isForeign(info)}, nil
}

// hugePage is the size of a huge page, and the least that is worth a system call.
const hugePage = 2 << 20

// Allocate returns n zero bytes, which cost memory only once they are written.
func Allocate(n int) (*Region, error) {
	if n < hugePage {
		return &Region{data: Aligned(n)}, nil
	}
	data, err := allocate(n)
	if err != nil {
		return nil, fmt.Errorf("allocating %d bytes: %w", n, err)
	}
	adviseHugePages(data)
	return &Region{data: data, release: free}, nil
}

// Bytes returns the region's memory, which is valid until Close.
func (r *Region) Bytes() []byte { return r.data }

// Discard lets the system take back bytes from..to of an allocated region.
// They must not be touched again: on Windows that is a fault.
func (r *Region) Discard(from, to int) {
	if r.release != nil {
		discard(wholeHugePages(r.data[from:to]))
	}
}

// Close releases the region. Closing it again does nothing.
func (r *Region) Close() error {
	data, release := r.data, r.release
	*r = Region{}
	if release == nil {
		return nil
	}
	return release(data)
}

func wholeHugePages(b []byte) []byte {
	b = b[min(int(-address(b)&(hugePage-1)), len(b)):]
	return b[:len(b)&^(hugePage-1)]
}

var (
	// ErrNotRegular is Map's answer for a directory, a pipe or a device.
	ErrNotRegular = errors.New("not a regular file")
	// ErrFault reports a read of mapped memory whose file no longer backs it.
	ErrFault = errors.New("the file was truncated or became unreadable while in use")
)

// CatchFault turns a memory fault into ErrFault. Use it as
//
//	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
//
// Any other panic carries on.
func CatchFault(err *error, previous bool) {
	debug.SetPanicOnFault(previous)
	if cause := recover(); cause != nil {
		if !IsFault(cause) {
			panic(cause)
		}
		*err = ErrFault
	}
}

// IsFault reports whether a recovered panic is a memory fault.
func IsFault(cause any) bool {
	_, hasAddress := cause.(interface{ Addr() uintptr })
	return hasAddress
}
