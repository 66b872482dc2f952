package corpus_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "rhymes")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	_, err = corpus.Create(ctx, dir, nil, func(w *corpus.Writer) error {
		return w.Add("boat.txt", strings.NewReader("row, row, row your boat"))
	})
	if err != nil {
		log.Fatal(err)
	}
	_, err = corpus.Append(ctx, dir, nil, func(w *corpus.Writer) error {
		return w.Add("cow.txt", strings.NewReader("how now, brown cow"))
	})
	if err != nil {
		log.Fatal(err)
	}

	index, err := corpus.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = index.Close() }()
	matches, err := index.Find(ctx, corpus.Query{Pattern: []byte("row")})
	if err != nil {
		log.Fatal(err)
	}
	for hit, err := range matches.Occurrences(ctx, -1) {
		if err != nil {
			log.Fatal(err)
		}
		name, err := index.Name(hit.Doc)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(name, hit.Offset)
	}
	// Output:
	// boat.txt 0
	// boat.txt 5
	// boat.txt 10
	// cow.txt 10
}

func ExampleWriter_BeginSequence() {
	ctx := context.Background()
	index, err := corpus.Build(ctx, nil, func(w *corpus.Writer) error {
		if err := w.BeginSequence("chr1"); err != nil {
			return err
		}
		_, err := w.Write([]byte("ACgtACGT"))
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(index.CountAll(ctx, [][]byte{[]byte("acgt"), []byte("GTAC")}))
	// Output: [2 1] <nil>
}
