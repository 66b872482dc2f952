package files

import "github.com/ossa/ossa/fmindex/corpus/files/internal/parse"

// Summary sums up what a [Reader] has read.
type Summary struct {
	Kinds        map[string]int // files, by what they were taken for
	Invalid      int            // files that are not UTF-8
	FirstInvalid string
}

func (s *Summary) note(name string, report parse.Report) {
	file := Summary{Kinds: map[string]int{report.String(): 1}}
	if report.InvalidUTF8 {
		file.Invalid, file.FirstInvalid = 1, name
	}
	s.Merge(file)
}

// Merge adds files that come after those of s.
func (s *Summary) Merge(later Summary) {
	if s.Kinds == nil {
		s.Kinds = map[string]int{}
	}
	for kind, files := range later.Kinds {
		s.Kinds[kind] += files
	}
	if s.Invalid == 0 {
		s.FirstInvalid = later.FirstInvalid
	}
	s.Invalid += later.Invalid
}

// Warnings returns what is left to tell once all files are read.
func (s *Summary) Warnings() []string {
	if s.Invalid == 0 {
		return nil
	}
	return []string{parse.InvalidUTF8Warning(s.FirstInvalid, s.Invalid)}
}
