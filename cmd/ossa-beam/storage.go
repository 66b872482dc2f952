package main

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/gcs"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3"

	"github.com/ossa/ossa/internal/shards"
)

const tempSuffix = ".tmp"

// scheme returns "gs" for gs://bucket/key, and "" for a local path.
func scheme(path string) string {
	if name, _, ok := strings.Cut(path, "://"); ok {
		return name
	}
	return ""
}

// escape spells a path as Beam's file systems want it. Those of object stores
// parse it as a URL, and would take "a#1" for "a", yet list keys as they are.
func escape(path string) string {
	if scheme(path) == "" {
		return path
	}
	name, rest, _ := strings.Cut(path, "://")
	bucket, key, _ := strings.Cut(rest, "/")
	return (&url.URL{Scheme: name, Host: bucket, Path: "/" + key}).String()
}

// storage is one of Beam's file systems.
type storage struct {
	ctx context.Context
	fs  filesystem.Interface
}

// openStorage returns the file system that holds path. Close it.
func openStorage(ctx context.Context, path string) (s storage, err error) {
	defer func() {
		if cause := recover(); cause != nil { // how Beam reports a client that it cannot configure
			err = fmt.Errorf("cannot reach %s: %v", path, cause)
		}
	}()
	system, err := filesystem.New(ctx, path)
	if err != nil {
		return storage{}, fmt.Errorf("%s: there is no file system for %s://; use a local path, gs:// or s3://", path, scheme(path))
	}
	return storage{ctx, system}, nil
}

func (s storage) close() { _ = s.fs.Close() }

// read calls use with the content of a file.
func (s storage) read(path string, use func(io.Reader) error) error {
	r, err := s.fs.OpenRead(s.ctx, escape(path))
	if err != nil {
		if scheme(path) != "" {
			err = fmt.Errorf("%s: %w", path, err)
		}
		return err
	}
	return cmp.Or(use(r), r.Close())
}

// readSlowly is read for a use that may pause for minutes, as a builder does to
// sort. A store resets a connection that lies idle, and Beam's reader of S3 does
// not resume. So an object is first copied into a directory, as fast as it comes.
func (s storage) readSlowly(path, dir string, use func(io.Reader) error) error {
	if scheme(path) == "" {
		return s.read(path, use)
	}
	spool := filepath.Join(dir, "input")
	defer func() { _ = os.Remove(spool) }()
	if err := s.download(path, spool); err != nil {
		return err
	}
	file, err := os.Open(spool)
	if err != nil {
		return err
	}
	return cmp.Or(use(file), file.Close())
}

// download copies an object to a local file, and starts again if the connection breaks.
func (s storage) download(path, to string) error {
	return retry(s.ctx, func() error {
		return s.read(path, func(r io.Reader) error {
			file, err := os.Create(to)
			if err != nil {
				return err
			}
			if _, err := io.Copy(file, r); err != nil {
				_ = file.Close()
				return fmt.Errorf("fetching %s: %w", path, err)
			}
			return file.Close()
		})
	})
}

// location is a directory, or a prefix in a bucket, as driver and workers both name it.
type location struct {
	Path    string
	Scratch string // the subdirectory for local files while they are written
}

// locate resolves a directory that the user named.
func locate(path string) (location, error) {
	var err error
	if scheme(path) == "" {
		path, err = filepath.Abs(path)
	} else if strings.ContainsAny(path, `*?[\`) {
		err = fmt.Errorf(`%s cannot be listed, since it holds one of * ? [ \`, path)
	} else {
		path = strings.TrimRight(path, "/")
	}
	if err == nil && !utf8.ValidString(path) {
		err = fmt.Errorf("%s is not UTF-8, so Beam cannot pass it to workers", path)
	}
	return location{Path: path}, err
}

func (l location) isLocal() bool           { return scheme(l.Path) == "" }
func (l location) join(name string) string { return l.Path + "/" + name }

// folder is an open location, which any number of processes may share.
type folder struct {
	location
	storage
}

func (l location) open(ctx context.Context) (folder, error) {
	s, err := openStorage(ctx, l.Path)
	return folder{l, s}, err
}

// makeScratch makes a directory on this machine, beside the folder's files if they are here.
func (f folder) makeScratch() (string, error) {
	if f.isLocal() {
		return os.MkdirTemp(f.join(f.Scratch), "*"+tempSuffix)
	}
	return os.MkdirTemp("", "ossa-beam-")
}

// Put is putOnce, tried again while the store is busy: Beam writes to GCS without
// a precondition, so its client will not repeat a small upload itself. Each call
// of write must write the same.
func (f folder) Put(name string, write func(io.Writer) error) error {
	if f.isLocal() {
		return f.putOnce(name, write)
	}
	return retry(f.ctx, func() error { return f.putOnce(name, write) })
}

// putOnce makes a file that appears whole or not at all. Beam's local file system
// writes in place and never syncs, so local files go by a temporary name instead.
func (f folder) putOnce(name string, write func(io.Writer) error) error {
	if err := f.ctx.Err(); err != nil {
		return err
	}
	if f.isLocal() {
		return shards.PutFile(filepath.Join(f.Path, f.Scratch, rand.Text()+tempSuffix), f.join(name), write)
	}
	// An object appears when its writer is closed, unless the context has ended.
	ctx, abandon := context.WithCancel(f.ctx)
	defer abandon()
	w, err := f.fs.OpenWrite(ctx, escape(f.join(name)))
	if err == nil {
		err = write(w)
		if err != nil {
			abandon()
		}
		err = cmp.Or(err, w.Close())
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", f.join(name), err)
	}
	return nil
}

func (f folder) putBytes(name string, data []byte) error {
	return f.Put(name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (f folder) bytes(name string) (data []byte, err error) {
	err = f.read(f.join(name), func(r io.Reader) error {
		data, err = io.ReadAll(r)
		return err
	})
	return data, err
}

// save and load pass a value between the driver and the workers of one job.
func save[T any](f folder, name string, value T) error {
	return f.Put(name, func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) })
}

func load[T any](f folder, name string) (value T, err error) {
	err = f.read(f.join(name), func(r io.Reader) error { return gob.NewDecoder(bufio.NewReader(r)).Decode(&value) })
	return value, err
}

// list returns the names in a subdirectory, or in f itself for "". One that does
// not exist has none.
func (f folder) list(subdirectory string) (names []string, err error) {
	dir := strings.TrimSuffix(f.join(subdirectory), "/") + "/"
	if f.isLocal() {
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		return names, nil
	}
	paths, err := f.fs.List(f.ctx, escape(dir+"*"))
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", dir, err)
	}
	for _, path := range paths {
		if name := strings.TrimPrefix(path, dir); name != "" {
			names = append(names, name)
		}
	}
	return names, nil
}

// discard removes a file that nothing needs, even after Ctrl-C. One that stays is harmless.
func (f folder) discard(name string) {
	if f.isLocal() && path.Ext(name) == tempSuffix {
		_ = os.RemoveAll(f.join(name)) // it may be a scratch directory
	} else if remover, ok := f.fs.(filesystem.Remover); ok {
		_ = remover.Remove(context.WithoutCancel(f.ctx), escape(f.join(name)))
	}
}

// withFiles calls use with the folder's files on this machine, where they can be
// mapped. Remote ones are fetched when first asked for, and removed afterwards.
func (f folder) withFiles(use func(shards.Local) error) error {
	if f.isLocal() {
		return use(shards.Dir(f.Path))
	}
	dir, err := os.MkdirTemp("", "ossa-beam-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	return use(shards.Local(func(name string) (string, error) {
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path); err == nil {
			return path, nil
		}
		if err := f.download(f.join(name), path+tempSuffix); err != nil {
			return "", err
		}
		return path, os.Rename(path+tempSuffix, path)
	}))
}
