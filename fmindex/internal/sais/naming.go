package sais

import (
	"slices"

	"github.com/ossa/ossa/internal/kernel"
)

// nameByInducing is nameSubstrings for any text. Inducing from the LMS suffixes
// in any order sorts them by their LMS substrings.
func (l *level[T]) nameByInducing() (int, alphabet) {
	count := l.placeUnsorted()
	if count == 0 {
		return 0, alphabet{}
	}
	if l.induce(keepLMS); l.ctx.Err() != nil {
		return 0, alphabet{}
	}
	l.gatherLMS()
	// LMS positions are at least two apart, so p/2 gives each a cell of its own.
	sorted, cells := l.sa[len(l.sa)-count:], l.sa[:len(l.sa)/2]
	l.storeLengths(cells)
	names := l.markDistinct(sorted, cells)
	l.storeNames(sorted, cells, names.marks)
	l.collectNames(sorted, cells)
	return count, names
}

// placeUnsorted puts the LMS suffixes at the ends of their buckets.
func (l *level[T]) placeUnsorted() (count int) {
	text, sa, next := l.text, l.sa, l.alphabet.ends(l.next)
	var rows [lmsBatch]int32
	l.eachLMS(0, len(text), func(batch []int32) {
		rows := rows[:len(batch)]
		for i, p := range batch {
			rows[i] = int32(text[p])
		}
		kernel.Gather(next, rows)
		for i, c := range rows {
			next[c]--
			rows[i] = next[c]
		}
		kernel.Gather(sa, rows)
		for i, row := range rows {
			sa[row] = batch[i]
		}
		count += len(batch)
	})
	return count
}

// gatherLMS moves the positions of the only Rows in sa to its end.
func (l *level[T]) gatherLMS() {
	sa, top := l.sa, len(l.sa)
	for _, row := range slices.Backward(sa) {
		sa[top-1] = ^row - firstPosition
		top += int(row >> 31)
	}
}

// storeLengths puts the length of each LMS substring in its cell. The last one
// gets length 1, like no other, since it alone holds the end of the text. It also
// counts each part's substrings.
func (l *level[T]) storeLengths(cells []int32) {
	l.inParallel(len(cells), func(from, to int) { clear(cells[from:to]) })
	l.eachPart(len(l.text), func(part, from, to int) {
		end := firstLMS(l.text, to) % int32(len(l.text)) // 0 if no LMS suffix follows
		l.eachLMS(from, to, func(batch []int32) {
			next := end
			for _, p := range batch {
				cells[p/2], next = max(next-p, 0)+1, p
			}
			end = next
			l.found[part] += len(batch)
		})
	})
}

// markDistinct marks each sorted substring that differs from the one before.
func (l *level[T]) markDistinct(sorted, cells []int32) alphabet {
	text, marks := l.text, make([]uint64, len(sorted)/64+1)
	l.inParallel(len(marks), func(from, to int) { // by words, which threads must not share
		var previous []T
		if from > 0 {
			p := sorted[64*from-1]
			previous = text[p:][:cells[p/2]]
		}
		for i := 64 * from; i < min(64*to, len(sorted)); i += stride {
			kernel.GatherAround(text, window(sorted, i+lead), 0, 3)
			gatherCells(cells, window(sorted, i+lead))
			for j, p := range window(sorted, i) {
				substring := text[p:][:cells[p/2]]
				marks[i/64] |= uint64(bit(!slices.Equal(substring, previous))) << ((i + j) % 64)
				previous = substring
			}
		}
	})
	size := ones(marks)
	marks[len(sorted)/64] |= 1 << (len(sorted) % 64)
	return alphabet{size: size, marks: marks}
}

// storeNames replaces the length in each cell by the name plus one.
func (l *level[T]) storeNames(sorted, cells []int32, marks []uint64) {
	if l.ctx.Err() != nil {
		return
	}
	l.eachPart(len(marks), func(_, from, to int) {
		name := int32(ones(marks[:from]))
		for i := 64 * from; i < min(64*to, len(sorted)); i += stride {
			gatherCells(cells, window(sorted, i+lead))
			for j, p := range window(sorted, i) {
				name += int32(marks[i/64] >> ((i + j) % 64) & 1)
				cells[p/2] = name
			}
		}
	})
}

// collectNames copies the names out of their cells.
func (l *level[T]) collectNames(names, cells []int32) {
	for i, filled := 0, 0; filled < len(names) && i < len(cells); i++ {
		names[filled] = cells[i] - 1
		filled += int(bit(cells[i] != 0))
	}
}

func gatherCells(cells, positions []int32) {
	var halves [stride]int32
	for i, p := range positions {
		halves[i%stride] = p >> 1
	}
	kernel.Gather(cells, halves[:len(positions)])
}
