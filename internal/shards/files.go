package shards

import (
	"bytes"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// Store is where a Builder puts files.
type Store interface {
	// Put makes a file of what write writes. The file must appear whole or not
	// at all. Names derive from content, so putting one again is harmless.
	Put(name string, write func(io.Writer) error) error
}

// Files is where a Set finds files.
type Files interface {
	OpenShard(name string) (*fmindex.Index, error)
	OpenNames(name string) (Blob, error)
}

// Blob is the content of a file, valid until Close.
type Blob interface {
	Bytes() []byte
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

// OpenNames maps a names file.
func (l Local) OpenNames(name string) (Blob, error) {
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

// Memory is a Store, and Files, on the heap.
type Memory map[string][]byte

// Put keeps a file.
func (m Memory) Put(name string, write func(io.Writer) error) error {
	var buf bytes.Buffer
	if err := write(&buf); err != nil {
		return err
	}
	m[name] = mem.Aligned(buf.Len())
	copy(m[name], buf.Bytes())
	return nil
}

// OpenShard loads a shard.
func (m Memory) OpenShard(name string) (*fmindex.Index, error) {
	blob, err := m.OpenNames(name)
	if err != nil {
		return nil, err
	}
	return fmindex.Load(blob.Bytes())
}

// OpenNames returns a names file.
func (m Memory) OpenNames(name string) (Blob, error) {
	data, ok := m[name]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return heapBlob(data), nil
}

type heapBlob []byte

func (b heapBlob) Bytes() []byte { return b }
func (heapBlob) Close() error    { return nil }
