package fmindex

import (
	"fmt"
	"io"
	"runtime/debug"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// Document returns a reader of document i, which decodes it from the index.
// Long reads are the fastest. It panics if i is out of range.
//
// If the index cannot tell where the document lies, every read returns the
// reason and the reader's Size is meaningless; [Index.DocumentLen] reports it.
func (x *Index) Document(i int) *io.SectionReader {
	start, end, err := x.documentBounds(i)
	if err != nil {
		return io.NewSectionReader(failedReader{err}, 0, MaxSize)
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

// documentBounds returns where document i lies in the text.
func (x *Index) documentBounds(i int) (start, end int, err error) {
	if i < 0 || i >= x.NumDocuments() {
		panic(fmt.Sprintf("fmindex: document %d out of range with %d documents", i, x.NumDocuments()))
	}
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return 0, 0, err
	}
	starts, err := x.documentStarts()
	if err != nil {
		return 0, 0, err
	}
	if i+1 == starts.Count() {
		return starts.Select(i), x.length, nil
	}
	return starts.Select(i), starts.Select(i+1) - 1, nil
}

func (x *Index) documentStarts() (*eliasfano.Set, error) {
	if starts := x.documents.Load(); starts != nil {
		return starts, nil
	}
	return x.checkDocuments()
}

func (x *Index) checkDocuments() (*eliasfano.Set, error) {
	data, _, err := x.file.Chunk(documentsChunk)
	if err != nil {
		return nil, err
	}
	starts := eliasfano.View(mem.Words(data), x.length+1, x.NumDocuments())
	if starts.Validate() != nil || starts.Count() > 0 && starts.Select(0) != 0 {
		return nil, chunk.Damaged("its document boundaries are malformed")
	}
	x.documents.Store(&starts)
	return &starts, nil
}
