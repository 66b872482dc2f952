package parse

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

const stdinName = "-"

// Walker finds the files under a list of paths.
//
// A glob without a slash matches a base name. One with a slash matches the path
// below the directory given, or the whole name; ** crosses directories.
type Walker struct {
	Include []string  // if any, a file found in a directory must match one
	Exclude []string  // files and directories that match one are skipped
	Skip    []string  // the index's own paths, which need not exist yet
	Stdin   io.Reader // read for the path "-"; nil is os.Stdin
	Skipped func(path, reason string)
}

// Check reports what would fail at once: a bad glob, or a path that is missing.
func (w *Walker) Check(paths []string) error {
	for _, glob := range slices.Concat(w.Include, w.Exclude) {
		if !doublestar.ValidatePattern(glob) {
			return fmt.Errorf("bad glob %q: look for an unclosed bracket or brace", glob)
		}
	}
	for i, name := range paths {
		if name == stdinName {
			if slices.Contains(paths[:i], stdinName) {
				return errors.New("standard input (-) is given twice")
			}
		} else if _, err := os.Stat(name); err != nil {
			return named(name, err)
		}
	}
	return nil
}

// Walk calls visit for each file, with that one open: paths in the order given,
// and each directory in the byte order of its names. Links are followed only in
// paths themselves. Whatever is passed over goes to Skipped.
func (w *Walker) Walk(ctx context.Context, paths []string, visit func(name string, r io.Reader) error) error {
	return w.walk(ctx, paths, w.Skipped, func(name string) error {
		switch {
		case name == stdinName && w.Stdin != nil:
			return visit(name, w.Stdin)
		case name == stdinName:
			return visit(name, os.Stdin)
		}
		f, err := os.Open(name)
		if err != nil {
			return named(name, err)
		}
		return errors.Join(visit(name, f), f.Close())
	})
}

// Size returns the bytes that Walk would offer, if they can be known.
func (w *Walker) Size(ctx context.Context, paths []string) (size int64, known bool) {
	err := w.walk(ctx, paths, nil, func(name string) error {
		info, err := os.Stat(name)
		if name == stdinName || err != nil || !info.Mode().IsRegular() {
			return errors.ErrUnsupported
		}
		size += info.Size()
		return nil
	})
	return size, err == nil
}

// A traversal is the state of one walk.
type traversal struct {
	*Walker
	ctx     context.Context
	file    func(name string) error
	skipped func(path, reason string)
	index   []string // Skip, resolved
	// As links are not followed, only what lies at or below a path given can be
	// reached twice. So it is enough to remember which of those were entered.
	entered map[string]bool
}

// An entry is a file or directory under three names.
type entry struct {
	name     string // as the user would type it
	relative string // to the directory given; "" for a path given
	resolved string // absolute, and free of links
	mode     fs.FileMode
}

func (w *Walker) walk(ctx context.Context, paths []string, skipped func(path, reason string), file func(name string) error) error {
	if err := w.Check(paths); err != nil {
		return err
	}
	t := traversal{Walker: w, ctx: ctx, file: file, skipped: skipped, entered: map[string]bool{}}
	for _, name := range w.Skip {
		t.index = append(t.index, resolve(name))
	}
	roots := make([]entry, len(paths))
	for i, name := range paths {
		roots[i].name = name
		if name == stdinName {
			continue
		}
		info, err := os.Stat(name)
		if err != nil {
			return named(name, err)
		}
		roots[i].resolved, roots[i].mode = resolve(name), info.Mode()
		t.entered[roots[i].resolved] = false
	}
	for _, root := range roots {
		if err := t.enter(root); err != nil {
			return err
		}
	}
	return nil
}

// resolve makes name absolute, and follows the links in as much of it as exists.
func resolve(name string) string {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved
	} else if parent := filepath.Dir(filepath.Clean(name)); parent != filepath.Clean(name) {
		return filepath.Join(resolve(parent), filepath.Base(name))
	}
	if filepath.IsAbs(name) {
		return name
	}
	dir, _ := os.Getwd() // without one, relative names still compare with each other
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	return filepath.Join(dir, name)
}

func (t *traversal) enter(e entry) error {
	if err := t.ctx.Err(); err != nil {
		return err
	}
	if e.name == stdinName {
		return t.file(e.name)
	}
	if reason := t.reasonToSkip(e); reason != "" {
		if t.skipped != nil {
			t.skipped(e.name, reason)
		}
		return nil
	}
	if _, given := t.entered[e.resolved]; given {
		t.entered[e.resolved] = true
	}
	if !e.mode.IsDir() {
		return t.file(e.name)
	}
	children, err := os.ReadDir(e.name)
	if err != nil {
		return named(e.name, err)
	}
	// Not filepath.Join, which would rewrite the name that the user gave.
	prefix := e.name
	if !os.IsPathSeparator(prefix[len(prefix)-1]) {
		prefix += "/"
	}
	for _, child := range children {
		base := child.Name()
		if err := t.enter(entry{prefix + base, path.Join(e.relative, base), filepath.Join(e.resolved, base), child.Type()}); err != nil {
			return err
		}
	}
	return nil
}

func (t *traversal) reasonToSkip(e entry) string {
	found := e.relative != ""
	switch {
	case slices.ContainsFunc(t.index, e.isWithin), e.mode.IsDir() && slices.ContainsFunc(t.index, e.isSame):
		return "the index itself"
	case t.entered[e.resolved]:
		return "already read"
	case slices.ContainsFunc(t.Exclude, e.matches):
		return "matches --exclude"
	case !found:
		return ""
	case path.Base(e.relative) == ".git":
		return "Git's own data"
	case e.mode.IsDir():
		return ""
	case e.mode&fs.ModeSymlink != 0:
		return "a symbolic link"
	case !e.mode.IsRegular():
		return "not a regular file"
	case len(t.Include) > 0 && !slices.ContainsFunc(t.Include, e.matches):
		return "matches no --include"
	}
	return ""
}

func (e entry) isWithin(dir string) bool {
	rest, ok := strings.CutPrefix(e.resolved, dir)
	return ok && (rest == "" || os.IsPathSeparator(rest[0]))
}

// isSame sees through a name in another case, as macOS allows, and a second mount.
func (e entry) isSame(dir string) bool {
	own, ownErr := os.Stat(e.name)
	other, otherErr := os.Stat(dir)
	return ownErr == nil && otherErr == nil && os.SameFile(own, other)
}

func (e entry) matches(glob string) bool {
	glob, wantsDir := strings.CutSuffix(glob, "/")
	if wantsDir && !e.mode.IsDir() {
		return false
	}
	name := path.Clean(filepath.ToSlash(e.name))
	if !strings.Contains(glob, "/") {
		base := path.Base(name)
		return base != "." && base != ".." && doublestar.MatchUnvalidated(glob, base)
	}
	glob = strings.TrimPrefix(glob, "./")
	return e.relative != "" && doublestar.MatchUnvalidated(glob, e.relative) || doublestar.MatchUnvalidated(glob, name)
}

// List is Walk without opening the files.
func (w *Walker) List(ctx context.Context, paths []string, visit func(name string) error) error {
	return w.walk(ctx, paths, w.Skipped, visit)
}
