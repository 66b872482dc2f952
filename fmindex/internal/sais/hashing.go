package sais

import (
	"slices"

	"github.com/ossa/ossa/internal/kernel"
)

// Real text has few distinct LMS substrings: one in a hundred symbols, or far fewer.
// So it is quicker to find the distinct ones first, and sort only those.
//
//  1. Each thread reads its part of the text in order, and numbers the substrings
//     by first appearance in a dictionary (dictionary.go), which mostly stays in cache.
//  2. It sorts its distinct substrings.
//  3. A merge of the threads' lists gives each substring its name: its rank.
//  4. Each thread replaces its numbers by names.
//
// A thread works in its own part of sa:
//
//	| hash table, then the sort's items, and names by number | free | numbers |

const (
	// textPerSubstring and maxSubstrings bound the distinct substrings, and with
	// them the memory and the time of their sort. Past either, hashing gives up.
	textPerSubstring = 48
	maxSubstrings    = 1 << 22
)

// A hashedPart is what one thread found.
type hashedPart struct {
	*dictionary
	numbers []int32 // of each occurrence, in the order of the text
	sorted  []item  // each distinct substring's head and number
	names   []int32 // by number
}

// nameByHashing is step 1 for a text of bytes and an sa of zeros. It reports false
// if the text has too many distinct substrings.
func nameByHashing(l *level[uint8]) (reduction, bool) {
	n := len(l.text)
	parts := make([]*hashedPart, l.parts(n))
	l.eachPart(n, func(part, from, to int) {
		limit := min((to-from)/textPerSubstring, maxSubstrings/len(parts))
		parts[part] = hashPart(l, from, to, limit)
	})
	if l.ctx.Err() != nil || slices.Contains(parts, nil) {
		return reduction{}, false
	}
	starts := mergeNames(parts)
	l.eachPart(n, func(part, _, _ int) {
		numbers, names := parts[part].numbers, parts[part].names
		for i, number := range numbers {
			numbers[i] = names[number]
		}
	})
	r := reduction{byPart: make([]int, len(parts)), alphabet: alphabet{size: len(starts) - 1, starts: starts}}
	for i, part := range slices.Backward(parts) {
		r.byPart[i] = len(part.numbers)
		r.length += len(part.numbers)
		copy(l.sa[n-r.length:], part.numbers)
	}
	r.lms = r.length
	return r, true
}

// hashPart numbers and sorts the substrings that start in from..to. It returns nil
// if more than limit are distinct.
func hashPart(l *level[uint8], from, to, limit int) *hashedPart {
	if limit == 0 {
		return nil
	}
	// The table is at most half full. At most every other position is an LMS one, so
	// the numbers never reach it.
	table := l.sa[from:][:2*limit*slotEntries]
	d := newDictionary(l.text, table, limit)
	first, end, full := to, firstLMS(l.text, to), false
	l.eachLMS(from, to, func(batch []int32) {
		if len(batch) == 0 || full {
			return
		}
		first -= len(batch)
		full = !d.number(l.sa[first:][:len(batch)], batch, end)
		end = batch[len(batch)-1]
	})
	if full {
		return nil
	}
	// A slot is as large as an item, so the table has room for them and a spare copy.
	items := asItems(table)
	sorted := items[limit:][:len(d.substrings)]
	d.sort(sorted, items[:limit])
	return &hashedPart{d, l.sa[first:to], sorted, table[:limit]}
}

// mergeNames merges the parts' sorted substrings, and fills in their names. It
// returns where each name's bucket starts in the reduced text's suffix array.
func mergeNames(parts []*hashedPart) []int32 {
	starts := []int32{0}
	var previous substring
	for {
		var from *hashedPart
		var least substring
		for _, part := range parts {
			if len(part.sorted) == 0 {
				continue
			}
			first := part.substrings[part.sorted[0].value]
			if from == nil || part.compare(first, least) < 0 {
				from, least = part, first
			}
		}
		if from == nil {
			return starts
		}
		if len(starts) == 1 || from.compare(previous, least) != 0 {
			starts = append(starts, starts[len(starts)-1])
		}
		name := len(starts) - 2
		starts[name+1] += least.count
		from.names[from.sorted[0].value] = int32(name)
		previous, from.sorted = least, from.sorted[1:]
		if ahead := 8; ahead < len(from.sorted) {
			kernel.Prefetch(&from.substrings[from.sorted[ahead].value])
		}
	}
}
