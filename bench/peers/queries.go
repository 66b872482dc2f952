package main

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
)

const (
	patternLength = 20
	extractLength = 512
	mostHits      = 1000 // of a pattern that is located
)

// queries is one round's work, as sdsl's driver reads it: patterns end to end,
// or little-endian 64-bit numbers. Times are divided by units.
type queries struct {
	data  []byte
	units int
}

func (q queries) patterns() [][]byte { return slices.Collect(slices.Chunk(q.data, patternLength)) }

func (q *queries) add(numbers ...int) {
	for _, n := range numbers {
		q.data = binary.LittleEndian.AppendUint64(q.data, uint64(n))
	}
}

// A digest sums up a series of answers, so that all sides can be compared.
type digest uint64

func (d *digest) add(answer int) { *d = *d*1000003 + digest(answer) }

// A generator makes a round's queries.
type generator func(*rand.Rand) (queries, error)

func cutPattern(random *rand.Rand, text []byte) []byte {
	return text[random.IntN(len(text)-patternLength):][:patternLength]
}

func patternsOf(text []byte, n int) generator {
	return func(random *rand.Rand) (queries, error) {
		q := queries{units: n}
		for range n {
			q.data = append(q.data, cutPattern(random, text)...)
		}
		return q, nil
	}
}

// linesOf is patternsOf for patterns that a file can hold one to a line.
func linesOf(text []byte, n int) generator {
	return func(random *rand.Rand) (queries, error) {
		q := queries{units: n}
		for len(q.data) < n*patternLength {
			if p := cutPattern(random, text); !bytes.ContainsAny(p, "\r\n") {
				q.data = append(q.data, p...)
			}
		}
		return q, nil
	}
}

// rarePatternsOf makes patterns that have about the given number of hits in all.
func rarePatternsOf(text []byte, count func([]byte) (int, error), hits int) generator {
	return func(random *rand.Rand) (q queries, err error) {
		for q.units < hits {
			pattern := cutPattern(random, text)
			n, err := count(pattern)
			if err != nil {
				return q, err
			}
			if n <= mostHits {
				q.data, q.units = append(q.data, pattern...), q.units+n
			}
		}
		return q, nil
	}
}

func passagesOf(text []byte, n int) generator {
	return func(random *rand.Rand) (queries, error) {
		q := queries{units: n * extractLength}
		for range n {
			q.add(random.IntN(len(text) - extractLength))
		}
		return q, nil
	}
}
