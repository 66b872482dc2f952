package corpus_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus"
)

// indexOf indexes each text as a document, in memory.
func indexOf(texts ...string) *corpus.Index {
	index, err := corpus.Build(context.Background(), nil, func(w *corpus.Writer) error {
		for i, text := range texts {
			if err := w.Add(fmt.Sprint(i), strings.NewReader(text)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	return index
}

func ExampleIndex_Find() {
	ctx := context.Background()
	matches, err := indexOf("GATTACACCTGTTATC").Find(ctx, corpus.Query{Pattern: []byte("GATTACA"), Mismatches: 1, BothStrands: true})
	if err != nil {
		log.Fatal(err)
	}
	for o, err := range matches.Occurrences(ctx, -1) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(o.Offset, o.Mismatches, o.Reverse)
	}
	// Output:
	// 0 0 false
	// 9 1 true
}

func ExampleIndex_Variants() {
	index := indexOf("the end of the top of", "bathe one of the end of it")
	variants, err := index.Variants(context.Background(), corpus.Query{Pattern: []byte(`\bthe \w+ of\b`), Regex: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(variants)
	// Output: [{the end of 2} {the top of 1}]
}

func ExampleIndex_Locate() {
	hits, err := indexOf("banana", "ananas").Locate(context.Background(), []byte("nana"), -1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hits)
	// Output: [{0 2} {1 1}]
}

func ExampleIndex_Grep() {
	index := indexOf("Row, row\nyour boat\ngently down\nthe stream\n")
	q := corpus.Query{Pattern: []byte("ROW"), IgnoreCase: true}
	for line, err := range index.Grep(context.Background(), q, -1, &corpus.GrepOptions{After: 1}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d: %s (%d)\n", line.Number, line.Text, len(line.Matches))
	}
	// Output:
	// 1: Row, row (2)
	// 2: your boat (0)
}

func ExampleIndex_FindDocuments() {
	fmt.Println(indexOf("red fish", "blue fish", "red sky", "one fish").FindDocuments(context.Background(), corpus.Filter{
		All:  []corpus.Query{{Pattern: []byte("fish")}},
		None: []corpus.Query{{Pattern: []byte("blue")}},
	}))
	// Output: {0,3} <nil>
}

func ExampleIndex_Overlap() {
	text := []byte("all that glitters is a stage")
	spans, err := indexOf("all that glisters is not gold", "the world is a stage").Overlap(context.Background(), text, 10)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range spans {
		fmt.Printf("%q\n", text[s.Start:][:s.Length])
	}
	fmt.Println(corpus.Covered(spans), "of", len(text))
	// Output:
	// "all that gli"
	// " is a stage"
	// 23 of 28
}

func ExampleIndex_Followers() {
	fmt.Println(indexOf("café, cafe, café").Followers(context.Background(), corpus.Query{Pattern: []byte("caf")}))
	// Output: [{é 2} {e 1}] <nil>
}
