package shards

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// Store is where shards are made.
type Store interface {
	Files
	// Draft starts a file. Names derive from content, so it gets one last.
	Draft() (Draft, error)
	// Release says that a file which was kept is no longer needed.
	Release(name string)
}

// Draft is a file being written.
type Draft interface {
	io.Writer
	// File returns the draft as a file open for reading and writing, or nil if it is in Memory.
	File() *os.File
	// Content reads what has been written so far.
	Content() io.Reader
	// Keep makes the file appear, whole, under a name. Keeping a name again is harmless.
	Keep(name string) error
	// Discard drops the file unless it was kept.
	Discard()
}

// Files is where a Set finds files.
type Files interface {
	OpenShard(name string) (*fmindex.Index, error)
	OpenFile(name string) (Blob, error)
}

// Blob is the content of a file, valid until Close.
type Blob interface {
	Bytes() []byte
	Advise(mem.Advice)
	Close() error
}

// Local is Files on this machine. It returns the path of the named file, which
// it may have to fetch first.
type Local func(name string) (path string, err error)

// Dir returns the files of a directory.
func Dir(dir string) Local {
	return func(name string) (string, error) { return filepath.Join(dir, name), nil }
}

// OpenShard maps a shard.
func (l Local) OpenShard(name string) (*fmindex.Index, error) {
	path, err := l(name)
	if err != nil {
		return nil, err
	}
	return fmindex.Open(path)
}

// OpenFile maps any other file.
func (l Local) OpenFile(name string) (Blob, error) {
	path, err := l(name)
	if err != nil {
		return nil, err
	}
	region, err := mem.Map(path)
	if err != nil {
		return nil, err
	}
	return region, nil
}

// Memory is a Store on the heap. Merging needs files, so each run in it is a shard.
type Memory map[string][]byte

// Draft starts a file.
func (m Memory) Draft() (Draft, error) { return &memoryDraft{in: m}, nil }

// Release keeps the file, which an equal shard may share.
func (Memory) Release(string) {}

type memoryDraft struct {
	bytes.Buffer
	in Memory
}

func (*memoryDraft) File() *os.File { return nil }

func (d *memoryDraft) Content() io.Reader { return bytes.NewReader(d.Bytes()) }

func (d *memoryDraft) Keep(name string) error {
	d.in[name] = mem.Aligned(d.Len())
	copy(d.in[name], d.Bytes())
	return nil
}

func (d *memoryDraft) Discard() { d.Buffer = bytes.Buffer{} }

// OpenShard loads a shard.
func (m Memory) OpenShard(name string) (*fmindex.Index, error) {
	blob, err := m.OpenFile(name)
	if err != nil {
		return nil, err
	}
	return fmindex.Load(blob.Bytes())
}

// OpenFile returns any other file.
func (m Memory) OpenFile(name string) (Blob, error) {
	data, ok := m[name]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return heapBlob(data), nil
}

type heapBlob []byte

func (b heapBlob) Bytes() []byte   { return b }
func (heapBlob) Advise(mem.Advice) {}
func (heapBlob) Close() error      { return nil }

// copyFile puts a file of another directory in a store that is not Memory, a unit at a time.
func copyFile(ctx context.Context, store Store, dir, name string, unit int) error {
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	draft, err := store.Draft()
	if err != nil {
		return err
	}
	defer draft.Discard()
	if _, err := copyAll(ctx, draft.File(), file, unit); err != nil {
		return err
	}
	return draft.Keep(name)
}

// copyAll is an io.Copy that a context can end. It writes a unit of bytes at a time.
func copyAll(ctx context.Context, w io.Writer, r io.Reader, unit int) (size int, err error) {
	buffer := make([]byte, unit)
	for ctx.Err() == nil {
		n, readErr := io.ReadFull(r, buffer)
		written, err := w.Write(buffer[:n])
		size += written
		if errors.Is(readErr, io.EOF) || errors.Is(readErr, io.ErrUnexpectedEOF) {
			return size, err
		}
		if err := cmp.Or(readErr, err); err != nil {
			return size, err
		}
	}
	return size, ctx.Err()
}

// heapCopy returns the content of a blob, which may have been cut short since it was mapped.
func heapCopy(blob Blob) (data []byte, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w: %w", fmindex.ErrTruncated, err)
		}
	}()
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	data = mem.Aligned(len(blob.Bytes()))
	copy(data, blob.Bytes())
	return data, nil
}
