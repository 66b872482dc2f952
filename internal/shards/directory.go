package shards

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// ReadManifest reads the manifest of an index directory.
func ReadManifest(dir string) (*Manifest, error) {
	data, err := readManifestFile(dir)
	if err != nil {
		return nil, err
	}
	m, err := DecodeManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, ManifestName), err)
	}
	return m, nil
}

func readManifestFile(dir string) ([]byte, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return nil, fmt.Errorf("no index at %s: %w", dir, errors.Unwrap(err))
	}
	if !info.IsDir() {
		return nil, fmt.Errorf("%s: %w: it is a file, and an index is a directory", dir, fmindex.ErrNotIndex)
	}
	path := filepath.Join(dir, ManifestName)
	if info, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w: the directory has no manifest", dir, fmindex.ErrNotIndex)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, maxManifest+1))
}

// OpenDir opens an index directory. It takes no lock: if a writer removes a
// shard before it is mapped, the manifest has changed, and OpenDir starts over.
func OpenDir(dir string) (*Set, *Manifest, error) {
	var tried *Manifest
	for {
		m, err := ReadManifest(dir)
		if err != nil {
			return nil, nil, err
		}
		set, err := Open(m, Dir(dir))
		if !errors.Is(err, fs.ErrNotExist) {
			return set, m, err
		}
		if m.Equal(tried) {
			return nil, nil, damaged("a file that the manifest lists is missing: %v", err)
		}
		tried = m
	}
}

// Equal reports whether two manifests describe the same index.
func (m *Manifest) Equal(other *Manifest) bool {
	return other != nil && m.Settings == other.Settings && slices.Equal(m.Entries, other.Entries)
}
