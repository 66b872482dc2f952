package wavelet

import (
	"maps"
	"math/bits"
	"slices"
)

// A valueSet numbers the distinct values of a sequence in increasing order.
// That number is a value's ordinal.
type valueSet[S Symbol] struct {
	least, greatest S
	count           int
	sorted          []S     // nil if the values are consecutive
	buckets         []int32 // the first ordinal for each (value-least)>>shift
	shift           int
}

// newValueSet keeps sorted, which must be strictly increasing.
func newValueSet[S Symbol](sorted []S) valueSet[S] {
	if len(sorted) == 0 {
		return valueSet[S]{}
	}
	v := valueSet[S]{least: sorted[0], greatest: sorted[len(sorted)-1], count: len(sorted)}
	if v.span() == uint64(v.count-1) {
		return v
	}
	v.sorted = sorted
	const valuesPerBucket = 8 // about, if they are evenly spread
	v.shift = max(bits.Len64(v.span())-bits.Len(uint(v.count/valuesPerBucket)), 0)
	v.buckets = make([]int32, v.bucketOf(v.greatest)+2)
	for _, value := range sorted {
		v.buckets[v.bucketOf(value)+1]++
	}
	for b := 1; b < len(v.buckets); b++ {
		v.buckets[b] += v.buckets[b-1]
	}
	return v
}

func (v *valueSet[S]) span() uint64         { return uint64(v.greatest - v.least) }
func (v *valueSet[S]) bucketOf(value S) int { return int(uint64(value-v.least) >> v.shift) }

func (v *valueSet[S]) value(ordinal int) S {
	if v.sorted == nil {
		return v.least + S(ordinal)
	}
	return v.sorted[ordinal]
}

func (v *valueSet[S]) ordinal(value S) (int, bool) {
	if value < v.least || value > v.greatest || v.count == 0 {
		return 0, false
	}
	if v.sorted == nil {
		return int(value - v.least), true
	}
	b := v.bucketOf(value)
	i, found := slices.BinarySearch(v.sorted[v.buckets[b]:v.buckets[b+1]], value)
	return int(v.buckets[b]) + i, found
}

// census returns the distinct values of seq, and how often each occurs.
func census[S Symbol](seq []S) (valueSet[S], []uint64) {
	if len(seq) == 0 {
		return valueSet[S]{}, nil
	}
	var sorted []S
	var weights []uint64
	least, greatest := seq[0], seq[0]
	for _, value := range seq {
		least, greatest = min(least, value), max(greatest, value)
	}
	if span := uint64(greatest - least); worthATable(span, len(seq)) {
		table := make([]uint64, span+1)
		for _, value := range seq {
			table[value-least]++
		}
		for offset, weight := range table {
			if weight > 0 {
				sorted, weights = append(sorted, least+S(offset)), append(weights, weight)
			}
		}
	} else {
		table := map[S]uint64{}
		for _, value := range seq {
			table[value]++
		}
		sorted = slices.Sorted(maps.Keys(table))
		for _, value := range sorted {
			weights = append(weights, table[value])
		}
	}
	return newValueSet(slices.Clone(sorted)), weights
}

// translate returns byOrdinal's element for each value of seq.
func translate[S Symbol, K key](seq []S, values *valueSet[S], byOrdinal []K) []K {
	keys := make([]K, len(seq))
	if !worthATable(values.span(), len(seq)) {
		for i, value := range seq {
			ordinal, _ := values.ordinal(value)
			keys[i] = byOrdinal[ordinal]
		}
		return keys
	}
	table, least := make([]K, values.span()+1), values.least
	for ordinal, k := range byOrdinal {
		table[values.value(ordinal)-least] = k
	}
	for i, value := range seq {
		keys[i] = table[value-least]
	}
	return keys
}

// worthATable reports whether n values that differ by up to span are better
// looked up in an array than hashed or searched for: it costs little beside
// the sequence, or the values are bytes.
func worthATable(span uint64, n int) bool { return span < uint64(256+n/2) }
