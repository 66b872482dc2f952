package update

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
)

// A root is a path of an input that an update looks at.
type root struct {
	in     *input
	path   path
	listed bool
	only   tree // if not nil, just these locations under it
	fresh  bool // the index has not noted it before
	gone   bool // it is missing, and that is no error
}

// A tree is a set of absolute paths, each with all that lies under it.
type tree map[string]bool

func (t tree) holds(location string) bool {
	for p := range upward(location) {
		if t[p] {
			return true
		}
	}
	return false
}

// upward yields an absolute path, and then each directory above it.
func upward(location string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for yield(location) && filepath.Dir(location) != location {
			location = filepath.Dir(location)
		}
	}
}

// A locator gives one spelling to the paths that lead to one location. It resolves
// links in a path's directory, which it remembers since lists are long.
type locator map[string]string

func (l locator) location(in *input, name path) string {
	dir, base := filepath.Split(in.absolute(name))
	if _, known := l[dir]; !known {
		l[dir] = resolved(dir)
	}
	return filepath.Join(l[dir], base)
}

func allRoots(inputs []*input) (roots []*root) {
	for _, in := range inputs {
		for _, p := range in.Paths {
			roots = append(roots, &root{in: in, path: p})
		}
		for _, p := range in.Listed {
			roots = append(roots, &root{in: in, path: p, listed: true})
		}
	}
	return roots
}

// chooseRoots returns the roots for the paths of given. A path that is, or lies
// in, one that the index has noted is read by that one's name, whatever the
// working directory. The other paths stay in given, which becomes a new input.
func (u *updater) chooseRoots(given *input) []*root {
	asked, wanted := allRoots([]*input{given}), tree{}
	for _, a := range asked {
		wanted[u.locations.location(given, a.path)] = true
	}
	noted := allRoots(u.inputs)
	u.followMoves(noted, asked)

	byPlace, chosen := map[string][]*root{}, map[*root]bool{}
	for _, r := range noted {
		location := u.locations.location(r.in, r.path)
		byPlace[location] = append(byPlace[location], r)
		chosen[r] = wanted.holds(location)
	}
	for _, a := range asked {
		location := u.locations.location(given, a.path)
		a.fresh = true
		for above := range upward(location) {
			for _, r := range byPlace[above] {
				a.fresh = false
				if !chosen[r] {
					chosen[r], r.only = true, tree{}
				}
				if r.only != nil {
					r.only[filepath.Join(r.in.absolute(r.path), location[len(above):])] = true
				}
			}
		}
	}
	if len(given.Listed) > 0 {
		chooseUnlisted(noted, chosen)
	}

	roots := slices.DeleteFunc(noted, func(r *root) bool { return !chosen[r] })
	asked = slices.DeleteFunc(asked, func(a *root) bool { return !a.fresh })
	given.Paths, given.Listed = nil, nil
	for _, a := range asked {
		if a.listed {
			given.Listed = append(given.Listed, a.path)
		} else {
			given.Paths = append(given.Paths, a.path)
		}
	}
	return append(roots, asked...)
}

// followMoves takes a path that is spelled as a noted one, but from another
// directory, for that input in a new location. Its files would have the same names.
func (u *updater) followMoves(noted, asked []*root) {
	locations, movedTo := tree{}, map[string]path{}
	for _, r := range noted {
		locations[u.locations.location(r.in, r.path)] = true
	}
	for _, a := range asked {
		if !locations.holds(u.locations.location(a.in, a.path)) {
			movedTo[filepath.Clean(string(a.path))] = a.in.Dir
		}
	}
	for _, r := range noted {
		if dir, moved := movedTo[filepath.Clean(string(r.path))]; moved {
			r.in.Dir = dir
		}
	}
}

// chooseUnlisted lets a new list succeed the old ones that it shares a path with:
// their other paths are gone if they no longer exist.
func chooseUnlisted(noted []*root, chosen map[*root]bool) {
	succeeded := map[*input]bool{}
	for _, r := range noted {
		if chosen[r] && r.listed {
			succeeded[r.in] = true
		}
	}
	for _, r := range noted {
		if succeeded[r.in] && r.listed && !chosen[r] && r.isMissing() {
			chosen[r], r.gone = true, true
		}
	}
}

func (r *root) isMissing() bool {
	_, err := os.Stat(r.in.absolute(r.path))
	return errors.Is(err, fs.ErrNotExist)
}

// isEmpty reports whether the root is a directory with nothing at all in it, as
// a mount point is without its disk.
func (r *root) isEmpty() bool {
	info, err := os.Stat(r.in.absolute(r.path))
	if err != nil || !info.IsDir() {
		return false
	}
	dir, err := os.Open(r.in.absolute(r.path))
	if err != nil {
		return false
	}
	defer func() { _ = dir.Close() }()
	_, err = dir.Readdirnames(1)
	return errors.Is(err, io.EOF)
}

// locations returns the absolute paths that the root covers.
func (r *root) locations() tree {
	if r.only != nil {
		return r.only
	}
	return tree{r.in.absolute(r.path): true}
}

// checkPresent refuses a root that is missing or empty, unless none of its
// documents are left to lose.
func (u *updater) checkPresent(r *root) error {
	missing := r.isMissing()
	if r.gone || !missing && !r.isEmpty() {
		return nil
	}
	locations := r.locations()
	for name := range u.contents.byFile {
		if !locations.holds(r.in.absolute(name)) {
			continue
		}
		state, remove := "is an empty directory", string(r.path)
		if missing {
			state = "does not exist"
		}
		if name != r.path {
			remove = filepath.ToSlash(filepath.Clean(remove)) + "/"
		}
		return fmt.Errorf("%w: %s %s, so nothing was changed; if it is gone for good, first run 'ossa remove INDEX %s'",
			ErrMissing, r.in.absolute(r.path), state, remove)
	}
	r.gone = missing
	return nil
}
