// Package walk finds the files under a list of paths.
package walk

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// Walker says which files to find.
type Walker struct {
	Dir              string   // what relative paths start from; "" is the working directory
	Include, Exclude []string // globs
	Skip             []string // the index's own paths, which need not exist yet
	Listed           []string // more paths, whose files count as found in a directory
	Gitignore        bool
	FollowLinks      bool

	// Failed decides on a path that cannot be read: nil goes on. Unset, any failure ends the walk.
	Failed func(name string, err error) error
	Notes  fault.Notes
	Uses   fault.Uses
}

// File is one file to read.
type File struct {
	Name    string // as the user would type it
	Path    string // to open it by
	Size    int64  // -1 for anything but a regular file
	ModTime time.Time
	Found   bool // in a directory or a list
}

// Check reports what would fail at once: a bad glob, or a path that is missing.
func (w *Walker) Check(paths []string) error {
	if err := CheckGlobs(slices.Concat(w.Include, w.Exclude)); err != nil {
		return err
	}
	for i, name := range paths {
		if name == fault.Stdin {
			if slices.Contains(paths[:i], fault.Stdin) {
				return errors.New("standard input (-) is given twice")
			}
		} else if _, err := os.Stat(w.path(name)); err != nil {
			return fault.Named(name, err)
		}
	}
	return nil
}

// path does not use filepath.Join, which would drop a link that ".." follows.
func (w *Walker) path(name string) string {
	if w.Dir == "" || name == "" || filepath.IsAbs(name) || os.IsPathSeparator(name[0]) {
		return name
	}
	return w.Dir + string(filepath.Separator) + name
}

// A traversal is the state of one walk.
type traversal struct {
	*Walker
	ctx    context.Context
	visit  func(File) error
	filter *Filter
	index  []string // Skip, resolved
	// Unless links are followed, only what lies at or below a path given can be
	// reached twice. Then it is enough to remember which of those were entered.
	entered map[string]bool
	ignored map[string]*ignores // inside the directories above the paths given
}

// An entry is a file or directory under its several names.
type entry struct {
	name     string // as the user would type it
	relative string // to the directory given; "" for a path given
	resolved string // absolute, and free of links
	mode     fs.FileMode
	listed   bool     // itself, and not just its directory
	included bool     // a directory above it is
	ignores  *ignores // nil without Gitignore
}

// Walk calls visit for each file, and opens none: paths in the order given, and
// each directory in the byte order of its names. Whatever is passed over goes to Notes.
func (w *Walker) Walk(ctx context.Context, paths []string, visit func(File) error) error {
	if err := w.Check(paths); err != nil {
		return err
	}
	t := traversal{Walker: w, ctx: ctx, visit: visit, filter: w.Filter(), entered: map[string]bool{}, ignored: map[string]*ignores{}}
	if w.Gitignore {
		w.Uses.Tell(gitignoreFlag, false)
	}
	for _, name := range w.Skip {
		t.index = append(t.index, resolve(w.path(name)))
	}
	var roots []entry
	for i, name := range slices.Concat(paths, w.Listed) {
		root := entry{name: name, listed: i >= len(paths)}
		if name == fault.Stdin && root.listed {
			root.name = "./-"
		}
		if root.name != fault.Stdin {
			root.resolved = resolve(w.path(name))
			t.entered[root.resolved] = false
		}
		roots = append(roots, root)
	}
	for _, root := range roots {
		if err := t.enterRoot(root); err != nil {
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

func (t *traversal) fail(name string, err error) error {
	err = fault.Named(name, err)
	if t.Failed == nil {
		return err
	}
	return t.Failed(name, err)
}

// enterRoot enters a path given, which may be a link, a pipe or a device.
func (t *traversal) enterRoot(e entry) error {
	if e.name == fault.Stdin {
		return t.visit(File{Name: e.name, Path: e.name, Size: -1})
	}
	info, err := os.Stat(t.path(e.name))
	if err != nil {
		return t.fail(e.name, err)
	}
	e.mode = info.Mode() &^ fs.ModeIrregular
	if t.Gitignore && (e.mode.IsDir() || e.listed) {
		e.ignores, err = t.ignoresAbove(e)
		if err != nil {
			return t.fail(e.name, err)
		}
	}
	return t.enter(e)
}

func (t *traversal) enter(e entry) error {
	if err := t.ctx.Err(); err != nil {
		return err
	}
	if reason := t.reasonToSkip(&e); reason != "" {
		t.Notes.PassedOver(e.name, reason)
		return nil
	}
	if _, given := t.entered[e.resolved]; given || t.FollowLinks {
		t.entered[e.resolved] = true
	}
	if e.mode.IsDir() {
		return t.enterDirectory(e)
	}
	f := File{Name: e.name, Path: t.path(e.name), Size: -1, Found: e.listed || e.relative != ""}
	info, err := os.Stat(f.Path)
	if err != nil {
		return t.fail(e.name, err)
	}
	if e.mode.IsRegular() {
		f.Size, f.ModTime = info.Size(), info.ModTime()
	}
	return t.visit(f)
}

func (t *traversal) enterDirectory(e entry) error {
	dir := t.path(e.name)
	children, err := os.ReadDir(dir)
	if err == nil && e.ignores != nil {
		e.ignores, err = e.ignores.with(dir, t.Uses)
	}
	if err != nil {
		return t.fail(e.name, err)
	}
	// Not filepath.Join, which would rewrite the name that the user gave.
	prefix := e.name
	if !os.IsPathSeparator(prefix[len(prefix)-1]) {
		prefix += "/"
	}
	for _, child := range children {
		base := child.Name()
		next := entry{
			name: prefix + base, relative: path.Join(e.relative, base), resolved: filepath.Join(e.resolved, base),
			included: e.included, ignores: e.ignores.child(base),
		}
		next.mode = plainMode(t.path(next.name), child.Type())
		if next.mode&fs.ModeSymlink != 0 && t.FollowLinks {
			t.follow(&next)
		}
		if err := t.enter(next); err != nil {
			return err
		}
	}
	return nil
}

// plainMode sorts out what Windows calls irregular: a junction is a link, and a
// file that OneDrive keeps is a file.
func plainMode(path string, mode fs.FileMode) fs.FileMode {
	if mode&fs.ModeIrregular == 0 {
		return mode
	}
	if _, err := os.Readlink(path); err == nil {
		return fs.ModeSymlink
	}
	return mode &^ fs.ModeIrregular
}

// follow makes e what it links to, if that is anything.
func (t *traversal) follow(e *entry) {
	if info, err := os.Stat(t.path(e.name)); err == nil {
		e.mode, e.resolved = info.Mode()&^fs.ModeIrregular, resolve(t.path(e.name))
	}
}

// reasonToSkip also notes whether e is included.
func (t *traversal) reasonToSkip(e *entry) string {
	isIndex := func(dir string) bool {
		return isWithin(e.resolved, dir) || e.mode.IsDir() && isSame(t.path(e.name), dir)
	}
	switch {
	case slices.ContainsFunc(t.index, isIndex):
		return "the index itself"
	case t.entered[e.resolved]:
		return "already read"
	}
	if e.listed {
		if reason := t.filter.judgeParents(e); reason != "" {
			return reason
		}
	}
	if reason := t.filter.judge(e); reason != "" || e.relative == "" && !e.listed {
		return reason
	}
	switch {
	case e.ignores.matches(e.mode.IsDir()):
		return "ignored by Git"
	case e.mode.IsDir():
		return ""
	case e.mode&fs.ModeSymlink != 0 && t.FollowLinks:
		return "a link to nothing"
	case e.mode&fs.ModeSymlink != 0:
		return "a symbolic link"
	case !e.mode.IsRegular():
		return "not a regular file"
	}
	return t.filter.judgeFile(e)
}

func isWithin(resolved, dir string) bool {
	rest, ok := strings.CutPrefix(resolved, dir)
	return ok && (rest == "" || os.IsPathSeparator(rest[0]))
}

// isSame sees through a name in another case, as macOS allows, and a second mount.
func isSame(path, dir string) bool {
	own, ownErr := os.Stat(path)
	other, otherErr := os.Stat(dir)
	return ownErr == nil && otherErr == nil && os.SameFile(own, other)
}
