package main

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ossa/ossa/fmindex/corpus"
)

// matchesSelect reports whether every match of a pattern selects its line, and
// nothing else does. Then -q, -l and -L need no line, and decode none.
func (j *grepJob) matchesSelect() bool {
	q := &j.patterns.options
	hasEmpty := slices.ContainsFunc(j.sought, func(pattern []byte) bool { return len(pattern) == 0 })
	return !q.Regex && q.Mismatches == 0 && q.Edits == 0 && len(j.sought) > 0 && !hasEmpty &&
		!j.options.Invert && !j.options.WholeLine && j.limit < 0
}

// anyLine reports whether a line is selected.
func (j *grepJob) anyLine() (found bool, err error) {
	if j.matchesSelect() && j.options.Documents == nil {
		counts, err := j.index.CountQueries(j.cmd.Context(), j.queries())
		return err == nil && slices.Max(counts) > 0, err
	}
	if j.limit == 0 {
		return false, nil
	}
	err = j.eachDocument(1, func(int) error {
		found = true
		return nil
	})
	return found, err
}

// eachDocument visits in order the documents that have a selected line. It may
// stop after limit of them, unless that is negative.
func (j *grepJob) eachDocument(limit int, visit func(doc int) error) error {
	if j.maxCount == 0 {
		return nil
	}
	if !j.matchesSelect() {
		j.options.PerDocument = 1
		return j.eachLine(limit, func(line *corpus.Line) error { return visit(line.Doc) })
	}
	docs, err := j.index.FindDocuments(j.cmd.Context(), corpus.Filter{Any: j.queries()})
	if err != nil {
		return err
	}
	if j.options.Documents != nil {
		docs.And(j.options.Documents)
	}
	for doc := range roaring.Values(docs) {
		err := visit(int(doc))
		if err != nil {
			return err
		}
	}
	return nil
}

// eachSearched visits the documents from..to that are searched.
func (j *grepJob) eachSearched(from, to int, visit func(doc int) error) error {
	for doc := from; doc < to; doc++ {
		if j.index.Removed(doc) || j.options.Documents != nil && !j.options.Documents.ContainsInt(doc) {
			continue
		}
		err := visit(doc)
		if err != nil {
			return err
		}
	}
	return nil
}

// listDocuments is -l and -L.
func (j *grepJob) listDocuments() (found bool, err error) {
	next := 0 // the document after the last with a selected line
	err = j.eachDocument(j.limit, func(doc int) error {
		from := next
		found, next = true, doc+1
		if j.listing == listWith {
			return j.printer.printName(doc)
		}
		return j.eachSearched(from, doc, j.printer.printName)
	})
	if err == nil && j.listing == listWithout {
		err = j.eachSearched(next, j.index.NumDocuments(), j.printer.printName)
	}
	return found, err
}

// countLines is -c. Like GNU grep, it prints the zeros too.
func (j *grepJob) countLines() (found bool, err error) {
	current, count := 0, 0
	printUpTo := func(end int) error {
		return j.eachSearched(current, end, func(doc int) error {
			err := j.printer.printCount(doc, count)
			count = 0
			return err
		})
	}
	err = j.eachLine(-1, func(line *corpus.Line) error {
		err := printUpTo(line.Doc)
		found, current, count = true, line.Doc, count+1
		return err
	})
	if err != nil {
		return found, err
	}
	return found, printUpTo(j.index.NumDocuments())
}
