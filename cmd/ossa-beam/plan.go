package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

// file is one input.
type file struct {
	Name  string // as the user gave it, for naming documents
	Path  string // as workers open it
	Size  int64
	Found bool // in a directory
}

// group is a run of files that one worker builds into shards.
type group struct {
	Number int
	Key    string // a hash of the files' names and of all options that shape the shards
	Files  []file
}

// findFiles returns the files that globs match: globs in the order given, and
// the matches of each by name.
func findFiles(ctx context.Context, globs []string, finder *files.Reader, output location) ([]file, error) {
	for _, glob := range globs {
		if scheme(glob) != scheme(globs[0]) {
			return nil, fmt.Errorf("%s and %s are on different file systems, and the inputs of one job must share one", globs[0], glob)
		}
	}
	finder.Warn = func(message string) { warnf("%s", message) }
	find := findLocalFiles
	if len(globs) > 0 && scheme(globs[0]) != "" {
		find = findObjects
	}
	found, err := find(ctx, globs, finder, output)
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", cmp.Or(strings.Join(globs, ", "), "the list"))
	}
	return found, err
}

// findLocalFiles expands globs as a shell would, and then walks as ossa build does.
func findLocalFiles(ctx context.Context, globs []string, finder *files.Reader, output location) ([]file, error) {
	var paths []string
	for _, glob := range globs {
		matches, err := expandLocal(glob)
		if err != nil {
			return nil, err
		}
		paths = append(paths, matches...)
	}
	for _, path := range paths {
		if _, err := shards.ReadManifest(path); err == nil && !isSameFile(path, output.Path) {
			return nil, fmt.Errorf("%s is an index, and is given as input; name the files to read instead", path)
		}
	}
	if output.isLocal() {
		finder.Skip = []string{output.Path}
	}
	cwd, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	var found []file
	err = finder.Walk(ctx, paths, func(f files.File) error {
		if !filepath.IsAbs(f.Path) {
			f.Path = cwd + string(filepath.Separator) + f.Path // Join would drop a link that ".." follows
		}
		found = append(found, file{Name: f.Name, Path: f.Path, Size: f.Size, Found: f.Found})
		return nil
	})
	return found, err
}

func expandLocal(glob string) ([]string, error) {
	if glob == "-" {
		return nil, errors.New("workers cannot read standard input; put it in a file")
	}
	matches := []string{glob}
	if _, err := os.Stat(glob); err != nil {
		options := []doublestar.GlobOption{doublestar.WithFailOnIOErrors(), doublestar.WithNoHidden()}
		if strings.Contains(glob, "**") { // or each file would be found again through its directory
			options = append(options, doublestar.WithFilesOnly(), doublestar.WithNoFollow())
		}
		matches, err = doublestar.FilepathGlob(glob, options...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", glob, err)
		}
		for i := range matches {
			if strings.HasPrefix(glob, "./") {
				matches[i] = "./" + matches[i]
			}
		}
	}
	if len(matches) == 0 {
		return nil, errNoFiles(glob)
	}
	slices.Sort(matches)
	for _, path := range matches {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return nil, fmt.Errorf("%s is not a regular file, and a worker may have to read its input twice", path)
		}
	}
	return matches, nil
}

func errNoFiles(glob string) error { return fmt.Errorf("%s matches no file", glob) }

// defaultGroupSize is a little under a shard's capacity. The builder ends a shard
// that is 63/64 full, and the rest of a fuller group would make a tiny second one.
func defaultGroupSize(capacity int) int { return capacity - capacity/32 }

// planGroups divides files, in order, into groups of at most size bytes. A file
// counts a byte more than its size, as in a shard, and a larger one stands alone.
func planGroups(found []file, size int64, recipe string) []group {
	var groups []group
	for len(found) > 0 {
		n, total := 1, found[0].Size+1
		for ; n < len(found) && total+found[n].Size+1 <= size; n++ {
			total += found[n].Size + 1
		}
		key := sha256.New()
		_, _ = io.WriteString(key, recipe)
		for _, f := range found[:n] {
			_, _ = fmt.Fprintf(key, "%q %t", f.Name, f.Found)
		}
		groups = append(groups, group{Number: len(groups), Key: fmt.Sprintf("%.16x", key.Sum(nil)), Files: found[:n]})
		found = found[n:]
	}
	return groups
}

// recipe describes how a job turns files into shards. It includes the ID of a
// tiny shard, so that a version of this program with another format reuses nothing.
func (j *buildJob) recipe(ctx context.Context) (string, error) {
	builder, err := shards.NewBuilder(ctx, shards.Memory{}, *j.config())
	if err != nil {
		return "", err
	}
	_ = builder.Begin(shards.Document{Name: "probe"}) // Finish repeats any error
	_, _ = builder.Write([]byte("abracadabra\n"))
	probe, err := builder.Finish()
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%s %+v %d %d %d %#v", probe[0].ID, j.Settings, j.Memory, j.ShardSize, j.Window, j.Input), nil
}
