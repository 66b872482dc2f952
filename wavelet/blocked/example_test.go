package blocked_test

import (
	"fmt"
	"log"

	"github.com/ossa/ossa/wavelet/blocked"
)

func Example() {
	tree, err := blocked.New([]uint16{2, 0, 1, 2, 2, 1}, blocked.Fused)
	if err != nil {
		log.Fatal(err)
	}
	symbol, _ := tree.Access(3) // only a damaged record fails
	rank, _ := tree.Rank(2, 4)
	fmt.Println("symbol 3 is", symbol, "and there are", rank, "twos before position 4")

	// A batch gives each position's symbol, and where a stable sort would put it.
	positions, symbols := []int{0, 1, 2, 3, 4, 5}, make([]uint16, 6)
	_ = tree.AccessAll(positions, symbols)
	fmt.Println(symbols, "go to", positions)
	// Output:
	// symbol 3 is 2 and there are 2 twos before position 4
	// [2 0 1 2 2 1] go to [3 0 1 4 5 2]
}
