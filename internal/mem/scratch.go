package mem

import (
	"errors"
	"fmt"
	"os"
)

// Scratch is Allocate for bytes that lie in a temporary file in dir, so that
// Release can take them out of resident memory. The file goes with the region or,
// where the system allows, at once.
func Scratch(dir string, n int) (*Region, error) {
	if n == 0 {
		return &Region{}, nil
	}
	file, err := os.CreateTemp(dir, "ossa-scratch-*")
	if err != nil {
		return nil, err
	}
	unlinked := os.Remove(file.Name()) == nil
	remove := func() error {
		if unlinked {
			return nil
		}
		return os.Remove(file.Name())
	}
	data, err := fillAndMap(file, n)
	_ = file.Close() // the mapping outlives it
	if err != nil {
		return nil, errors.Join(fmt.Errorf("making a scratch file of %d bytes: %w", n, err), remove())
	}
	release := func(data []byte) error { return errors.Join(unmapFile(data), remove()) }
	return &Region{data: data, release: release, mapped: true}, nil
}

// fillAndMap writes the zeros out, so that a full disk is an error here and not a
// fault later. Small writes keep the system from caching the file in large units,
// each of which one touch would make resident.
func fillAndMap(file *os.File, n int) ([]byte, error) {
	zeros := make([]byte, min(n, 64<<10))
	for rest := n; rest > 0; rest -= len(zeros) {
		if _, err := file.Write(zeros[:min(rest, len(zeros))]); err != nil {
			return nil, err
		}
	}
	return mapForWriting(file, n)
}
