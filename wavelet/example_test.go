package wavelet_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/wavelet"
)

func Example() {
	tree, err := wavelet.New([]byte("abracadabra"), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%c\n", tree.Access(4))
	fmt.Println(tree.Rank('a', 7))
	fmt.Println(tree.Select('r', 1))
	fmt.Println(tree.Select('z', 0))
	// Output:
	// c
	// 3
	// 9 true
	// 0 false
}

// The classic tree over compressed bitvectors suits a sequence with long runs.
func ExampleOptions() {
	seq := append(bytes.Repeat([]byte("a"), 500_000), bytes.Repeat([]byte("b"), 500_000)...)
	tree, err := wavelet.New(seq, &wavelet.Options{
		Layout: wavelet.Binary,
		Bits:   func(words []uint64, n int) bitvec.Vector { return bitvec.NewCompressed(words, n) },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tree.Rank('b', 600_000), 8*tree.SizeBytes() < tree.Len()/2)
	// Output: 100000 true
}

func ExampleTree_RankAll() {
	tree, err := wavelet.New([]byte("abracadabra"), nil)
	if err != nil {
		log.Fatal(err)
	}
	ranks := make([]int, 3)
	tree.RankAll(ranks, []byte("abz"), []int{11, 8, 5})
	fmt.Println(ranks)
	// Output: [5 1 0]
}

// Which customers ordered most in the first six orders, and which came back?
func ExampleTree_TopK() {
	orders := []uint64{7001, 42, 7001, 900_000_000_000, 42, 7001, 5, 42, 5}
	tree, err := wavelet.New(orders, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", tree.TopK(0, 6, 2))
	fmt.Printf("%+v\n", tree.Common(wavelet.Range{From: 0, To: 6}, wavelet.Range{From: 6, To: 9}))
	// Output:
	// [{Symbol:7001 Count:3} {Symbol:42 Count:2}]
	// [{Symbol:42 Counts:[2 1]}]
}

func ExampleTree_Distinct() {
	tree, err := wavelet.New([]byte("abracadabra"), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range tree.Distinct(3, 8) {
		fmt.Printf("%c: occurrences %d..%d\n", d.Symbol, d.Lo, d.Hi)
	}
	// Output:
	// a: occurrences 1..4
	// c: occurrences 0..1
	// d: occurrences 0..1
}

func ExampleRead() {
	tree, err := wavelet.New([]byte("abracadabra"), nil)
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if _, err := tree.WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	loaded, err := wavelet.Read[byte](&file)
	if err != nil {
		log.Fatal(err)
	}
	text := make([]byte, 7)
	loaded.Decode(text, 4)
	fmt.Printf("%s\n", text)
	// Output: cadabra
}

func ExampleTree_Values() {
	tree, err := wavelet.New([]uint16{300, 7, 7, 65_000, 300}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for symbol := range tree.Values(2, 5) {
		fmt.Println(symbol)
	}
	// Output:
	// 7
	// 65000
	// 300
}

// The four rare letters form a perfect subtree, which the pruned layout reads in one step.
func ExampleTree_Stats() {
	for _, layout := range []wavelet.Layout{wavelet.Binary, wavelet.Pruned} {
		tree, err := wavelet.New([]byte("aaaabcde"), &wavelet.Options{Layout: layout})
		if err != nil {
			log.Fatal(err)
		}
		stats := tree.Stats()
		fmt.Printf("%v: entropy %.1f, %d nodes, %.1f visits\n", layout, stats.Entropy, stats.Nodes, stats.Visits)
	}
	// Output:
	// binary: entropy 2.0, 4 nodes, 2.0 visits
	// pruned: entropy 2.0, 2 nodes, 1.5 visits
}
