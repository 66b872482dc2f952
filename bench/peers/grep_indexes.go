package main

import (
	"io/fs"
	"path/filepath"
)

const (
	zoektCommands = "github.com/sourcegraph/zoekt/cmd/"
	zoektVersion  = "@v0.0.0-20260114143800-c747a3bccc2a"
)

// A treeIndex is an index of tree, and the command that built and reads it.
type treeIndex struct{ name, command, dir string }

// indexTree returns the indexes of tree in the presets fast and search, and last that
// of release 1. It builds them once in a run, and prints their sizes.
func (l *lab) indexTree() ([]treeIndex, error) {
	releaseOne, err := l.releaseOne()
	if err != nil {
		return nil, err
	}
	indexes := []treeIndex{
		{"fast", l.ossa, filepath.Join(l.kept, "tree-fast")},
		{"search", l.ossa, filepath.Join(l.kept, "tree-search")},
		{"release 1", releaseOne, filepath.Join(l.kept, "tree-release1")},
	}
	for _, index := range indexes {
		if exists(index.dir) {
			continue
		}
		build := []string{index.command, "build", "--format", "raw", "--memory", "12GiB", "-o", index.dir, l.path("tree")}
		if index.command == l.ossa {
			build = append(build, "--preset", index.name)
		}
		p, err := l.measure(build...)
		if err == nil {
			row{corpus: "tree", measure: "build, s, " + index.name, ours: p.elapsed.Seconds(), note: "one run"}.print()
			err = l.printTreeSize(index.name, index.dir)
		}
		if err != nil {
			return nil, err
		}
	}
	return indexes, nil
}

// indexTreeWithZoekt returns the start of a command that searches tree. Zoekt is
// installed and not imported, which keeps its many modules out of go.mod.
func (l *lab) indexTreeWithZoekt() ([]string, error) {
	bin, dir := l.path("zoekt"+zoektVersion), filepath.Join(l.kept, "tree-zoekt")
	if !exists(filepath.Join(bin, "zoekt")) || !exists(filepath.Join(bin, "zoekt-index")) {
		_, err := output("env", "GOBIN="+bin, "go", "install", zoektCommands+"zoekt"+zoektVersion, zoektCommands+"zoekt-index"+zoektVersion)
		if err != nil {
			return nil, err
		}
	}
	// By default it leaves out files that are large or varied, and looks for ctags.
	if !exists(dir) {
		_, err := output(filepath.Join(bin, "zoekt-index"), "-index", dir, "-disable_ctags",
			"-file_limit", "100000000", "-max_trigram_count", "100000000", l.path("tree"))
		if err != nil {
			return nil, err
		}
	}
	return []string{filepath.Join(bin, "zoekt"), "-index_dir", dir}, l.printTreeSize("zoekt", dir)
}

func (l *lab) printTreeSize(name, dir string) error {
	_, text, err := filesUnder(l.path("tree"))
	if err != nil {
		return err
	}
	_, size, err := filesUnder(dir)
	if err != nil {
		return err
	}
	row{corpus: "tree", measure: "index ÷ text, " + name, ours: float64(size) / float64(text)}.print()
	return nil
}

// filesUnder returns the regular files of a directory tree, and their total size.
func filesUnder(dir string) (paths []string, size int64, err error) {
	err = filepath.WalkDir(dir+"/", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			paths, size = append(paths, path), size+info.Size()
		}
		return err
	})
	return paths, size, err
}
