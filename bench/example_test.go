package bench_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/wavelet"
)

func ExampleRun() {
	text := strings.Repeat("aaaabcde", 1000)
	result, err := bench.Run(context.Background(), []byte(text), &bench.Options{
		SkipIndexes: true,
		Shapes:      []wavelet.Shape{wavelet.Optimal},
		Layouts:     []wavelet.Layout{wavelet.Binary, wavelet.Pruned},
		Spacings:    []int{256},
		Bitvectors:  []string{"builtin"},
		Queries:     100,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, tree := range result.Trees {
		// The times are in tree.Access.Latency.Median and its like.
		fmt.Printf("%v: %.1f visits, %d repeats\n", tree, tree.Visits, len(tree.Rank.Latency.Repeats))
	}
	// Output:
	// binary optimal: 2.0 visits, 15 repeats
	// pruned optimal s=256: 1.5 visits, 15 repeats
}
