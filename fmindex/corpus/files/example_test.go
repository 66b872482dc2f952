package files_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// Index a compressed genome and a directory, as ossa build does.
// To keep the index on disk, use corpus.Create in place of corpus.Build.
func Example() {
	ctx := context.Background()
	var reader files.Reader
	index, err := corpus.Build(ctx, nil, func(w *corpus.Writer) error {
		return reader.ReadAll(ctx, w, "testdata/genome.fa.gz", "testdata/notes")
	})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = index.Close() }()

	fmt.Println(reader.Summary.Kinds)
	fmt.Println(index.Count([]byte("GATTACA")))
	// Output:
	// map[fasta, gzip:1 text:2]
	// 3 <nil>
}
