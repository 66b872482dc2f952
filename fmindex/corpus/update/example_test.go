package update_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/fmindex/corpus/update"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	index, todo := filepath.Join(dir, "notes.ossa"), filepath.Join(dir, "todo.txt")

	check(os.WriteFile(todo, []byte("buy milk"), 0o666))
	_, err = corpus.Create(ctx, index, nil, func(w *corpus.Writer) error {
		return update.ReadAll(ctx, w, &files.Reader{Dir: dir}, "todo.txt")
	})
	check(err)

	check(os.WriteFile(todo, []byte("buy eggs"), 0o666))
	report, err := update.Run(ctx, index, nil)
	check(err)
	fmt.Println(report.Changed)
	// Output: [todo.txt]
}
