package walk

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// CheckGlobs reports the first glob that is malformed.
func CheckGlobs(globs []string) error {
	for _, glob := range globs {
		if !doublestar.ValidatePattern(filepath.ToSlash(glob)) {
			return fmt.Errorf("bad glob %q: look for an unclosed bracket or brace", glob)
		}
	}
	return nil
}

// A Filter applies a walker's globs.
type Filter struct {
	include, exclude []glob
	base             string // the absolute path that relative names start from
	notes            fault.Notes
	uses             fault.Uses
}

// A glob without a slash matches a base name. One with a slash matches a path as
// any of its names: below the directory given, as typed, or absolute.
type glob struct {
	flag     string // with its value
	pattern  string
	absolute string // the pattern as an absolute path; "" if it matches base names
	dirOnly  bool
}

// Filter returns the filter of w's globs.
func (w *Walker) Filter() *Filter {
	f := &Filter{notes: w.Notes, uses: w.Uses}
	if len(w.Include)+len(w.Exclude) > 0 {
		f.base, _ = filepath.Abs(w.Dir) // without it, only relative names match
	}
	f.include, f.exclude = f.compile("--include", w.Include), f.compile("--exclude", w.Exclude)
	return f
}

func (f *Filter) compile(flag string, patterns []string) []glob {
	globs := make([]glob, len(patterns))
	for i, pattern := range patterns {
		g := &globs[i]
		g.flag = flag + " " + pattern
		g.pattern, g.dirOnly = strings.CutSuffix(filepath.ToSlash(pattern), "/")
		if strings.Contains(g.pattern, "/") {
			g.absolute = f.absolute(g.pattern)
			g.pattern = strings.TrimPrefix(path.Clean(g.pattern), "/") // as in .gitignore, /log is log at the top
		}
		f.uses.Tell(g.flag, false)
	}
	return globs
}

func (f *Filter) absolute(name string) string {
	if !filepath.IsAbs(name) && !strings.HasPrefix(name, "/") {
		name = f.base + "/" + name
	}
	return path.Clean(filepath.ToSlash(name))
}

func (f *Filter) matches(g glob, e *entry) bool {
	if g.dirOnly && !e.mode.IsDir() {
		return false
	}
	name := path.Clean(filepath.ToSlash(e.name))
	if g.absolute == "" {
		base := path.Base(name)
		return base != "." && base != ".." && doublestar.MatchUnvalidated(g.pattern, base)
	}
	if e.relative != "" && doublestar.MatchUnvalidated(g.pattern, e.relative) || doublestar.MatchUnvalidated(g.pattern, name) {
		return true
	}
	// A working directory's name may hold brackets, which then stand for themselves.
	isAt := func(place string) bool { return place == g.absolute || doublestar.MatchUnvalidated(g.absolute, place) }
	return isAt(f.absolute(name)) || isAt(filepath.ToSlash(e.resolved))
}

// matchesAny tries every glob, as each that matches nothing gets a warning.
func (f *Filter) matchesAny(globs []glob, e *entry, applies func(glob) bool) (found bool) {
	for _, g := range globs {
		if applies(g) && f.matches(g, e) {
			f.uses.Tell(g.flag, true)
			found = true
		}
	}
	return found
}

func always(glob) bool { return true }

// namesDirectory reports whether --include, which is for files, means all those in
// a directory: it does with a slash at the end, or with a path free of wildcards.
func namesDirectory(g glob) bool {
	return g.dirOnly || g.absolute != "" && !strings.Contains(g.pattern, "*")
}

// judge returns why e is skipped, if it is, and notes whether it is an included directory.
func (f *Filter) judge(e *entry) (reason string) {
	switch {
	case f.matchesAny(f.exclude, e, always):
		return "matches --exclude"
	case path.Base(e.relative) == ".git":
		return "Git's own data"
	case e.mode.IsDir() && f.matchesAny(f.include, e, namesDirectory):
		e.included = true
	}
	return ""
}

// judgeFile returns why a file that judge has passed is skipped, if it is.
func (f *Filter) judgeFile(e *entry) (reason string) {
	if f.matchesAny(f.include, e, always) || e.included || len(f.include) == 0 {
		return ""
	}
	return "matches no --include"
}

// judgeParents judges the directories that a walk would have passed on its way to e:
// those in its relative name or, if it was listed, in its whole name.
func (f *Filter) judgeParents(e *entry) (reason string) {
	name := filepath.ToSlash(e.name)
	relative := cmp.Or(e.relative, name)
	start := len(name) - len(relative)
	for end := range len(relative) {
		if relative[end] != '/' || end == 0 {
			continue
		}
		parent := entry{name: name[:start+end], relative: path.Clean(relative[:end]), mode: fs.ModeDir}
		if reason := f.judge(&parent); reason != "" {
			return reason
		}
		e.included = e.included || parent.included
	}
	return ""
}

// SelectsMember reports whether to read a member of an archive, which is judged as
// a directory would be. One that --include chose by its own name is included whole.
func (f *Filter) SelectsMember(archive, member string, chosen bool) bool {
	e := entry{name: archive + "/" + member, relative: member}
	e.included = chosen || f.matchesAny(f.include, &entry{name: archive}, always)
	reason := cmp.Or(f.judgeParents(&e), f.judge(&e))
	if reason == "" {
		reason = f.judgeFile(&e)
	}
	if reason != "" {
		f.notes.PassedOver(e.name, reason)
	}
	return reason == ""
}
