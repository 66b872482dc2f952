package shards

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/rogpeppe/go-internal/robustio"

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
	info, err = os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w: the directory has no manifest", dir, fmindex.ErrNotIndex)
	}
	f, err := openManifest(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, maxManifest+1))
}

// openManifest waits out the moment in which Windows refuses to open a file that
// is being replaced.
func openManifest(path string) (*os.File, error) {
	for wait := time.Millisecond; ; wait *= 2 {
		f, err := os.Open(path)
		if !robustio.IsEphemeralError(err) || wait > time.Second {
			return f, err
		}
		time.Sleep(wait)
	}
}

// OpenDir opens an index directory. It takes no lock: if a writer removes a
// shard before it is mapped, the manifest has changed, and OpenDir starts over.
func OpenDir(dir string) (*Set, *Watch, error) {
	var tried *Manifest
	for {
		m, err := ReadManifest(dir)
		if err != nil {
			return nil, nil, err
		}
		watch := newWatch(dir, m)
		set, err := Open(m, Dir(dir))
		// NFS calls a file stale that another host has removed.
		missing := errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE)
		// Windows denies access to a file that is on its way out.
		if !missing && !errors.Is(err, fs.ErrPermission) {
			return set, watch, err
		}
		if m.Equal(tried) {
			if missing {
				err = damaged("a file that the manifest lists is missing: %v", err)
			}
			return nil, nil, err
		}
		tried = m
	}
}

// holdsIndex tells an index from a directory that is free to hold one. Anything
// else is an error.
func holdsIndex(dir string) (bool, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return false, fmt.Errorf("%s is a file, not an index, and is never replaced; choose another path", dir)
	}
	manifest, _ := readManifestFile(dir) // one that cannot be read counts as damaged
	files, err := os.ReadDir(dir)
	if err != nil {
		return false, err
	}
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.Name()
	}
	return HoldsIndex(dir, names, manifest)
}

// HoldsIndex is holdsIndex for a directory anywhere, given the names in it and
// the content of its manifest, if any.
func HoldsIndex(dir string, names []string, manifest []byte) (bool, error) {
	if bytes.HasPrefix(manifest, []byte(manifestMagic)) {
		return true, nil
	}
	hasData := slices.ContainsFunc(names, IsDataFile)
	hasManifest := false
	for _, name := range names {
		switch {
		case name == ManifestName && hasData: // ours, with its start damaged
			hasManifest = true
		case name != lockName && !isTemporary(name) && !IsDataFile(name):
			return false, fmt.Errorf("%s is not an index (it holds %q), and is never replaced; choose another path", dir, name)
		}
	}
	return hasManifest, nil
}

// IsDataFile reports whether name could be one that a manifest lists.
func IsDataFile(name string) bool {
	suffix := filepath.Ext(name)
	return slices.Contains([]string{shardSuffix, namesSuffix, removedSuffix, notesSuffix}, suffix) && isID(strings.TrimSuffix(name, suffix))
}

// isTemporary reports whether name is that of a draft, with or without a number,
// or of a merge's scratch file.
func isTemporary(name string) bool {
	stem, isDraft := strings.CutSuffix(name, ".tmp")
	return name == "ossa.tmp" || isDraft && strings.TrimRight(stem, "0123456789") == "ossa." || strings.HasPrefix(name, "ossa-scratch-")
}
