package main

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/ossa/ossa/bench/internal/machine"
)

// memoryProbe is far larger than any cache.
const memoryProbe = 512 << 20

// printHeading measures the machine, and starts the Markdown table.
func (l *lab) printHeading() error {
	memory, err := machine.MeasureMemory(memoryProbe)
	if err != nil {
		return err
	}
	fmt.Printf("%v, %s. A cache miss takes %s ns, a prefetched line %s ns. Medians of %d.\n\n",
		machine.Describe(), time.Now().Format(time.DateOnly), figure(memory.Miss), figure(memory.Prefetched), l.rounds)
	fmt.Println("| Text | Measure | ossa | Peer | | Ratio | Note |")
	fmt.Println("|---|---|--:|---|--:|--:|---|")
	return nil
}

// A row compares a cost: less is better. A ratio is the peer's cost over ours.
type row struct {
	corpus, measure string
	ours            float64
	peer            string
	theirs          float64
	note            string
}

func (r row) print() {
	var theirs, ratio string
	if r.peer != "" {
		theirs, ratio = figure(r.theirs), figure(r.theirs/r.ours)+"×"
	}
	fmt.Printf("| %s | %s | %s | %s | %s | %s | %s |\n", r.corpus, r.measure, figure(r.ours), r.peer, theirs, ratio, r.note)
}

// figure gives at least three significant digits, and no exponent.
func figure(x float64) string {
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(x))), 0), 6), 64)
}
