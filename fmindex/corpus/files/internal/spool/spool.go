// Package spool holds data of any size in bounded memory.
package spool

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// A Buffer holds its last Limit bytes in memory, and those before them in a
// temporary file. The file's name is never taken from the data.
type Buffer struct {
	Limit int

	tail    []byte
	file    *os.File
	spilled int64
}

func (b *Buffer) Write(p []byte) (int, error) {
	if len(b.tail)+len(p) <= b.Limit {
		b.tail = append(b.tail, p...)
		return len(p), nil
	}
	if err := b.spill(b.tail); err != nil {
		return 0, err
	}
	b.tail = b.tail[:0]
	if err := b.spill(p); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (b *Buffer) spill(p []byte) (err error) {
	if b.file == nil {
		b.file, err = os.CreateTemp("", "ossa-input-")
		if err != nil {
			return explain(err)
		}
		// Without a name, the file goes even if the process is killed. Windows
		// refuses this, and there Close removes it.
		_ = os.Remove(b.file.Name())
	}
	n, err := b.file.WriteAt(p, b.spilled)
	b.spilled += int64(n)
	return explain(err)
}

func explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("holding input in a temporary file (TMPDIR names the directory): %w", err)
}

// Len returns the number of bytes held.
func (b *Buffer) Len() int64 { return b.spilled + int64(len(b.tail)) }

// WriteTo writes all the bytes held. It returns the errors of w as they are.
func (b *Buffer) WriteTo(w io.Writer) (written int64, err error) {
	if b.spilled > 0 {
		written, err = io.Copy(w, io.NewSectionReader(b.file, 0, b.spilled))
	}
	if err != nil || len(b.tail) == 0 {
		return written, err
	}
	n, err := w.Write(b.tail)
	return written + int64(n), err
}

// Section returns the bytes held, for reading in any order until the next change.
func (b *Buffer) Section() (*io.SectionReader, error) {
	if b.spilled == 0 {
		return io.NewSectionReader(bytes.NewReader(b.tail), 0, b.Len()), nil
	}
	err := b.spill(b.tail)
	b.tail = nil
	return io.NewSectionReader(b.file, 0, b.spilled), err
}

// Reset empties the buffer, and keeps its memory and its file for the next use.
func (b *Buffer) Reset() { b.tail, b.spilled = b.tail[:0], 0 }

// Close empties the buffer and removes its file.
func (b *Buffer) Close() {
	if b.file != nil {
		_ = b.file.Close() // its content is not wanted
		_ = os.Remove(b.file.Name())
	}
	*b = Buffer{Limit: b.Limit}
}
