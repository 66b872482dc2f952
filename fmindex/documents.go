package fmindex

import (
	"fmt"
	"io"
	"runtime/debug"
)

// Document returns a reader of document i, which decodes it from the index.
// Long reads are the fastest. It panics if i is out of range.
//
// If the index cannot tell where the document lies, every read returns the
// reason and the reader's Size is meaningless; [Index.DocumentLen] reports it.
func (x *Index) Document(i int) *io.SectionReader {
	start, end, err := x.documentBounds(i)
	if err != nil {
		return io.NewSectionReader(failedReader{err}, 0, MaxMergedSize)
	}
	return io.NewSectionReader(textReader{x}, int64(start), int64(end-start))
}

// DocumentLen returns the length of document i. It panics if i is out of range.
func (x *Index) DocumentLen(i int) (int, error) {
	start, end, err := x.documentBounds(i)
	return end - start, err
}

type failedReader struct{ err error }

func (r failedReader) ReadAt([]byte, int64) (int, error) { return 0, r.err }

// A textReader reads the whole text. Its SectionReader keeps reads in range.
type textReader struct{ index *Index }

func (r textReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.index.readText(p, int(offset)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// documentBounds returns where document i lies in the text.
func (x *Index) documentBounds(i int) (start, end int, err error) {
	x.mustHaveDocument(i)
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return 0, 0, err
	}
	start, next, err := x.starts.Span(i)
	return start, max(next-1, 0), err
}

func (x *Index) mustHaveDocument(i int) {
	if i < 0 || i >= x.NumDocuments() {
		panic(fmt.Sprintf("fmindex: document %d out of range with %d documents", i, x.NumDocuments()))
	}
}

// offsetBounds is documentBounds for a query about an offset.
func (x *Index) offsetBounds(doc, offset int) (start, end int, err error) {
	start, end, err = x.documentBounds(doc)
	if err == nil && (offset < 0 || offset > end-start) {
		panic(fmt.Sprintf("fmindex: offset %d out of range with length %d", offset, end-start))
	}
	return start, end, err
}

// findDocuments turns positions in the whole text into documents and offsets.
func (x *Index) findDocuments(hits []Hit) error {
	for i := 0; i < len(hits) && x.NumDocuments() > 1; i++ {
		doc, start, err := x.starts.Floor(hits[i].Offset)
		if err != nil {
			return err
		}
		hits[i] = Hit{doc, hits[i].Offset - start}
	}
	return nil
}
