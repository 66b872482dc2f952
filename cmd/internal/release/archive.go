package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"testing/fstest"
	"time"
)

// files is the content of an archive, by path.
type files fstest.MapFS

func (f files) add(name string, data []byte, mode fs.FileMode) {
	f[name] = &fstest.MapFile{Data: data, Mode: mode, ModTime: time.Now()}
}

// copy adds, under a folder, the files of dir that match. At least one must.
func (f files) copy(folder, dir string, patterns ...string) error {
	var names []string
	for _, pattern := range patterns {
		matches, err := fs.Glob(os.DirFS(dir), pattern)
		if err != nil {
			return err
		}
		names = append(names, matches...)
	}
	if len(names) == 0 {
		return fmt.Errorf("%s has no file like %q", dir, patterns)
	}
	for _, name := range names {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		f.add(path.Join(folder, name), data, 0o644)
	}
	return nil
}

// under joins sets of files in one folder.
func under(folder string, sets ...files) fs.FS {
	all := files{}
	for _, set := range sets {
		for name, file := range set {
			all[path.Join(folder, name)] = file
			for dir := path.Dir(path.Join(folder, name)); dir != "."; dir = path.Dir(dir) {
				all.add(dir, nil, fs.ModeDir|0o755)
			}
		}
	}
	return fstest.MapFS(all)
}

func writeTarGzip(w io.Writer, content fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(content), archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, content fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(content), archive.Close())
}
