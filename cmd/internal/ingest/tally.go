package ingest

import input "github.com/ossa/ossa/fmindex/corpus/files"

// Tally sums up the files that a build has read.
type Tally struct {
	Kinds        map[string]int // files, by what they were taken for
	Invalid      int            // files that are not UTF-8
	FirstInvalid string
}

// Note adds one file.
func (t *Tally) Note(name string, report input.Report) {
	file := Tally{Kinds: map[string]int{report.String(): 1}}
	if report.InvalidUTF8 {
		file.Invalid, file.FirstInvalid = 1, name
	}
	t.Merge(file)
}

// Merge adds files that come after t's.
func (t *Tally) Merge(later Tally) {
	if t.Kinds == nil {
		t.Kinds = map[string]int{}
	}
	for kind, files := range later.Kinds {
		t.Kinds[kind] += files
	}
	if t.Invalid == 0 {
		t.FirstInvalid = later.FirstInvalid
	}
	t.Invalid += later.Invalid
}
