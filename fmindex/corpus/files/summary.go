package files

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
)

// shown is how many warnings of one kind are given in full.
const shown = 5

// Summary sums up what a [Reader] has read. It is plain data, so that the
// summaries of several machines can be merged.
type Summary struct {
	Kinds map[string]int  // files, by what they were read as
	Notes map[string]Note // warnings, by their kind
	Used  map[string]bool // for each glob and field, as a flag: whether anything matched it
}

// Note sums up the warnings of one kind.
type Note struct {
	Count  int
	First  string   // warning
	Places []string // of the first few
}

func (s *Summary) init() {
	if s.Kinds == nil {
		s.Kinds = map[string]int{}
	}
	if s.Notes == nil {
		s.Notes = map[string]Note{}
	}
	if s.Used == nil {
		s.Used = map[string]bool{}
	}
}

func (s *Summary) count(report parse.Report) {
	s.init()
	s.Kinds[report.String()]++
}

func (s *Summary) use(flag string, used bool) {
	s.init()
	s.Used[flag] = s.Used[flag] || used
}

// note adds a warning, and reports whether it should be given now.
func (s *Summary) note(kind fault.Kind, place, message string) bool {
	s.add(string(kind), Note{1, message, []string{place}})
	return !isGivenOnce(kind) && s.Notes[string(kind)].Count <= shown
}

// isGivenOnce reports whether a kind is so common in a tree that one warning at the end stands for all.
func isGivenOnce(kind fault.Kind) bool { return kind == fault.NotUTF8 || kind == fault.Guess }

func (s *Summary) add(kind string, later Note) {
	s.init()
	n := s.Notes[kind]
	room := min(max(shown-len(n.Places), 0), len(later.Places))
	s.Notes[kind] = Note{n.Count + later.Count, cmp.Or(n.First, later.First), append(n.Places, later.Places[:room]...)}
}

// Merge adds files that come after those of s.
func (s *Summary) Merge(later Summary) {
	s.init()
	for kind, files := range later.Kinds {
		s.Kinds[kind] += files
	}
	for kind, note := range later.Notes {
		s.add(kind, note)
	}
	for flag, used := range later.Used {
		s.use(flag, used)
	}
}

// Warnings returns what is left to tell once all files are read: what was skipped,
// how many warnings were held back, and the flags that matched nothing.
func (s *Summary) Warnings() (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(s.Notes)) {
		n, kind := s.Notes[name], fault.Kind(name)
		isError := kind == fault.BadRecord || kind == fault.MissingField || kind == fault.Unreadable
		switch {
		case isGivenOnce(kind) && n.Count == 1:
			warnings = append(warnings, n.First)
		case isGivenOnce(kind):
			warnings = append(warnings, fmt.Sprintf("%s; %s: %s", n.First, kind, n.list()))
		case isError:
			warnings = append(warnings, fmt.Sprintf("%s: %s", kind, n.list()))
		case n.Count > shown:
			warnings = append(warnings, fmt.Sprintf("%s: %s in all", kind, humanize.Comma(int64(n.Count))))
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(s.Used)) {
		if !s.Used[flag] {
			warnings = append(warnings, flag+" matched nothing"+unusedAdvice(flag))
		}
	}
	return warnings
}

func (n Note) list() string {
	places := strings.Join(n.Places, ", ")
	if n.Count > len(n.Places) {
		places += ", ..."
	}
	return fmt.Sprintf("%s (%s)", humanize.Comma(int64(n.Count)), places)
}

func unusedAdvice(flag string) string {
	switch name, _, _ := strings.Cut(flag, " "); name {
	case "--include":
		return "; it chooses among the files in directories, and a directory's name needs a / after it"
	case "--exclude":
		return ""
	case "--gitignore":
		return ": no directory read has a .gitignore"
	}
	return ": no record read has that field"
}
