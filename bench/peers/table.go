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
	l.miss, l.line = memory.Miss, memory.Prefetched
	fmt.Printf("%v, %s. A cache miss takes %s ns, a prefetched line %s ns. Medians of %d.\n\n",
		machine.Describe(), time.Now().Format(time.DateOnly), figure(l.miss), figure(l.line), l.rounds)
	fmt.Println("| Text | Measure | ossa | Peer | | Ratio | Target | Note |")
	fmt.Println("|---|---|--:|---|--:|--:|---|---|")
	return nil
}

// A row compares a cost: less is better. A ratio is the peer's cost over ours.
type row struct {
	corpus, measure string
	ours            float64
	peer            string
	theirs          float64
	leastRatio      float64 // a target, or 0
	most            float64 // a target for ours, or 0
	note            string
}

func (r row) print() {
	var theirs, ratio, target string
	if r.peer != "" {
		theirs, ratio = figure(r.theirs), figure(r.theirs/r.ours)+"×"
	}
	met := true
	if r.leastRatio > 0 {
		target, met = fmt.Sprintf("≥ %g×", r.leastRatio), r.theirs/r.ours >= r.leastRatio
	} else if r.most > 0 {
		target, met = "≤ "+figure(r.most), r.ours <= r.most
	}
	if !met {
		target += " **missed**"
	}
	fmt.Printf("| %s | %s | %s | %s | %s | %s | %s | %s |\n", r.corpus, r.measure, figure(r.ours), r.peer, theirs, ratio, target, r.note)
}

// figure gives at least three significant digits, and no exponent.
func figure(x float64) string {
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(x))), 0), 6), 64)
}

// targets are the project's goals for a kind of text: multiples of sdsl's speed,
// and the fast preset's size.
type targets struct{ count, batch, command, locate, extract, size float64 }

func targetsOf(corpus string) targets {
	return map[string]targets{
		"english": {count: 3.5, batch: 10, command: 5, locate: 6, extract: 8, size: 0.60},
		"sources": {count: 4, batch: 10, command: 5, locate: 6, extract: 8, size: 0.60},
		"dna":     {count: 2, batch: 6, locate: 4, extract: 5, size: 0.50},
	}[corpus]
}

// everywhere returns a target that holds for each corpus that has targets.
func everywhere(corpus string, target float64) float64 {
	if targetsOf(corpus) == (targets{}) {
		return 0
	}
	return target
}
