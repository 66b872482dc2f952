package fmindex_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/ossa/ossa/fmindex"
)

func Example() {
	docs := [][]byte{[]byte("banana"), []byte("bandana")}
	index, err := fmindex.Build(context.Background(), docs, nil)
	if err != nil {
		log.Fatal(err)
	}
	count, _ := index.Count([]byte("ana")) // only a damaged or closed index fails
	hits, _ := index.Locate([]byte("ana"), -1)
	text, _ := io.ReadAll(index.Document(1))
	fmt.Println(count, hits, string(text))
	// Output: 3 [{0 1} {0 3} {1 4}] bandana
}

func ExampleOpen() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	built, err := fmindex.Build(context.Background(), [][]byte{[]byte("GATTACA")}, &fmindex.Options{Preset: fmindex.Small})
	if err != nil {
		log.Fatal(err)
	}
	file, err := os.Create(filepath.Join(dir, "genome"))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := built.WriteTo(file); err != nil {
		log.Fatal(err)
	}
	if err := file.Close(); err != nil {
		log.Fatal(err)
	}

	index, err := fmindex.Open(file.Name())
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = index.Close() }()
	fmt.Println(index.CountAll([][]byte{[]byte("A"), []byte("TT"), []byte("CAT")}))
	// Output: [3 1 0] <nil>
}

// Which bytes come before "at"?
func ExampleCursor_Extensions() {
	index, err := fmindex.Build(context.Background(), [][]byte{[]byte("a cat, a hat, that")}, nil)
	if err != nil {
		log.Fatal(err)
	}
	at, err := index.Search([]byte("at"))
	if err != nil {
		log.Fatal(err)
	}
	extensions, err := at.Extensions(nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range extensions {
		fmt.Printf("%cat %d\n", e.Byte, e.Cursor.Count())
	}
	// Output:
	// cat 1
	// hat 2
}

func ExampleBuilder() {
	builder, err := fmindex.NewBuilder(&fmindex.Options{SampleRate: new(0)}) // only counts
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = builder.Close() }()
	for n := range 1000 {
		if _, err := fmt.Fprint(builder, n); err != nil {
			log.Fatal(err)
		}
		if err := builder.EndDocument(); err != nil {
			log.Fatal(err)
		}
	}
	index, err := builder.Build(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(index.Count([]byte("99")))
	// Output: 20 <nil>
}
