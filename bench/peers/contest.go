package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// contest returns each side's median nanoseconds a unit. The sides take turns on
// the same fresh queries, and must agree. A first round, not counted, warms up.
func (l *lab) contest(generate generator, sides ...side) ([]float64, error) {
	times := make([][]float64, len(sides))
	for round := range 1 + l.rounds {
		q, err := generate(rand.New(rand.NewPCG(uint64(round), l.contests)))
		if err != nil {
			return nil, err
		}
		var first digest
		for i, answer := range sides {
			elapsed, answers, err := answer(q)
			if err != nil {
				return nil, err
			}
			if i == 0 {
				first = answers
			} else if answers != first {
				return nil, fmt.Errorf("side %d disagrees with side 0 in round %d", i, round)
			}
			times[i] = append(times[i], float64(elapsed)/float64(q.units))
		}
	}
	l.contests++
	medians := make([]float64, len(sides))
	for i := range sides {
		medians[i] = median(times[i][1:])
	}
	return medians, nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}
