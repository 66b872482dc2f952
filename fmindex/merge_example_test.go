package fmindex_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ossa/ossa/fmindex"
)

func ExampleMerge() {
	ctx := context.Background()
	left, _ := fmindex.Build(ctx, [][]byte{[]byte("bandana"), []byte("ban")}, nil)
	right, _ := fmindex.Build(ctx, [][]byte{[]byte("ana")}, nil)
	file, err := os.CreateTemp("", "merged")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()

	// At a cut, "ban" and "ana" become one document.
	if err := fmindex.Merge(ctx, file, left, right, &fmindex.MergeOptions{Cut: true}); err != nil {
		log.Fatal(err)
	}
	merged, err := fmindex.Open(file.Name())
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = merged.Close() }()
	fmt.Println(merged.Locate([]byte("ana"), -1))
	// Output: [{0 4} {1 1} {1 3}] <nil>
}

func ExampleIndex_Remove() {
	ctx := context.Background()
	index, _ := fmindex.Build(ctx, [][]byte{[]byte("banana"), []byte("bandana")}, nil)
	removed, err := index.Remove(ctx, nil, []int{0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(index.Without(removed).Locate([]byte("ana"), -1))
	// Output: [{1 4}] <nil>
}
