package skeleton_test

import (
	"fmt"
	"log"

	"github.com/ossa/ossa/skeleton"
)

func ExampleOptimal() {
	weights := []uint64{2, 2, 3, 3, 4, 5}
	tree, err := skeleton.Optimal(weights)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tree.Cost(), "bits,", tree.NumNodes(), "skeleton nodes, proven:", tree.Proven())
	for symbol, weight := range weights {
		code, _ := tree.Code(symbol)
		fmt.Println(weight, code)
	}
	// Output:
	// 48 bits, 3 skeleton nodes, proven: true
	// 2 100
	// 2 101
	// 3 110
	// 3 111
	// 4 00
	// 5 01
}

func ExampleSearch() {
	// With next to no budget the code is still optimal, but its skeleton is not.
	weights := []uint64{1, 1, 1, 1, 2, 2, 2, 4, 4, 4, 4, 4}
	for _, budget := range []*skeleton.Budget{{Steps: 1}, nil} {
		tree, err := skeleton.Search(weights, budget)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(tree.Cost(), "bits,", tree.NumLeaves(), "leaves, proven:", tree.Proven())
	}
	// Output:
	// 102 bits, 5 leaves, proven: false
	// 102 bits, 4 leaves, proven: true
}

func ExampleFromLengths() {
	tree, err := skeleton.FromLengths([]int{3, 2, 3, 3, 3, 3, 3})
	if err != nil {
		log.Fatal(err)
	}
	for _, leaf := range tree.Leaves() {
		fmt.Println("prefix", leaf.Prefix, "then", leaf.Height, "bits:", leaf.Symbols)
	}
	// Output:
	// prefix 00 then 0 bits: [1]
	// prefix 01 then 1 bits: [0 2]
	// prefix 1 then 2 bits: [3 4 5 6]
}

func ExampleDecoder() {
	tree, err := skeleton.Optimal([]uint64{2, 2, 3, 3, 4, 5})
	if err != nil {
		log.Fatal(err)
	}
	encoded, err := tree.Encode(nil, []int{5, 0, 4, 3})
	if err != nil {
		log.Fatal(err)
	}
	message := make([]int, 4)
	bits, err := skeleton.NewDecoder(tree).Decode(message, encoded)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%08b: %v in %d bits\n", encoded, message, bits)
	// Output:
	// [01100001 11000000]: [5 0 4 3] in 10 bits
}
