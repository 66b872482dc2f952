package sais

import "math/bits"

// After sortByPrefix, an LMS suffix that is in no tie has its final rank among them.
// The reduced text needs it only if it follows a tied one, to end that one's
// comparisons. The others are settled: they wait in sa, in order, and are merged
// with the rest after the next level. Prefix doubling discards sorted suffixes in
// the same way (Dementiev, Kärkkäinen, Mehnert and Sanders 2008).
//
// LMS positions are at least two apart, so a bitmap by half of the position has a
// bit for each. Whether a suffix is tied or settled is hard to predict, so the
// loops count with such bits and do not branch on them.

// untie decodes an entry that sortByPrefix left. tied is 1 if the suffix is tied
// with the one before it.
func untie(entry int32) (position, tied int32) {
	sign := entry >> 31 // all ones if it is negative
	return entry ^ sign, -sign
}

// reduce makes the reduced text from the given number of LMS suffixes, which
// sortByPrefix left. The settled ones end up at the end of the same range.
func (l *level[T]) reduce(count int) reduction {
	if l.ctx.Err() != nil {
		return reduction{}
	}
	n, sorted := len(l.text), l.sa[:count]
	named, repeats := findTied(sorted, n)
	if repeats == 0 {
		return reduction{lms: count}
	}
	l.addSuccessors(named)
	if l.ctx.Err() != nil {
		return reduction{}
	}

	r := reduction{lms: count, byPosition: named, byRank: newBitmap(count)}
	onesBefore := named.onesBefore()
	for part := range l.parts(n) {
		end := int(named.rank(onesBefore, int32(l.bound(n, part+1)+1)/2))
		r.byPart, r.length = append(r.byPart, end-r.length), end
	}
	r.alphabet = alphabet{size: r.length - repeats, startBits: newBitmap(r.length)}
	l.storeNames(r, onesBefore)
	if l.ctx.Err() == nil {
		l.setAside(r)
	}
	return r
}

// findTied returns the suffixes that are in ties, by half of their position in a
// text of n symbols, and how many of them are not the first of theirs.
func findTied(sorted []int32, n int) (inTies bitmap, repeats int) {
	inTies = newBitmap((n + 1) / 2)
	var nextIsTied int32
	for i := len(sorted) - 1; i >= 0; i-- {
		p, tied := untie(sorted[i])
		inTies.or(p/2, tied|nextIsTied)
		nextIsTied = tied
		repeats += int(tied)
	}
	return inTies, repeats
}

// addSuccessors adds to the set each LMS suffix that follows one of its members.
// The last LMS suffix is in no tie, so each member has a successor.
func (l *level[T]) addSuccessors(set bitmap) {
	var successor int32
	l.eachLMS(0, len(l.text), func(batch []int32) {
		next := successor
		for _, p := range batch {
			set.or(next/2, set.get(p/2))
			next = p
		}
		successor = next
	})
}

// storeNames writes the reduced text, and fills in r's byRank.
func (l *level[T]) storeNames(r reduction, onesBefore []int32) {
	sorted, reduced := l.sa[:r.lms], l.sa[len(l.sa)-r.length:]
	// Threads divide the words of byRank, so that no two write to one.
	inParts := func(work func(part int, from, to int32)) {
		l.eachPart(r.lms, func(part, from, to int) {
			from &^= 63
			if to < r.lms {
				to &^= 63
			}
			// Each of two passes is half of the work.
			for ; from < to && l.proceed(min(span, to-from)/2); from += span {
				work(part, int32(from), int32(min(from+span, to)))
			}
		})
	}
	newNames := make([]int, l.parts(r.lms))
	inParts(func(part int, from, to int32) {
		var count int32
		for i := from; i < to; i++ {
			p, tied := untie(sorted[i])
			isNamed := r.byPosition.get(p / 2)
			r.byRank.or(i, isNamed)
			count += isNamed &^ tied
		}
		newNames[part] += int(count)
	})
	lastNames := make([]int32, len(newNames))
	for part := range lastNames {
		lastNames[part] = int32(sum(newNames[:part]) - 1)
	}
	inParts(func(part int, from, to int32) {
		name := lastNames[part]
		for first := from; first < to; first += 64 {
			for word := r.byRank[first/64]; word != 0; word = withoutLowest(word) {
				p, tied := untie(sorted[int(first)+bits.TrailingZeros64(word)])
				name += 1 - tied
				reduced[r.byPosition.rank(onesBefore, p/2)] = name
			}
		}
		lastNames[part] = name
	})
}

// setAside moves the settled suffixes to the end of the sorted ones, and marks in r's
// alphabet where each name starts among the others.
func (l *level[T]) setAside(r reduction) {
	sorted, starts := l.sa[:r.lms], r.alphabet.startBits
	settled, row := int32(r.lms), int32(r.length) // sorted[settled:] has those met so far
	starts.or(row, 1)
	for i := int32(r.lms) - 1; i >= 0; i-- {
		entry, isNamed := sorted[i], r.byRank.get(i)
		_, tied := untie(entry)
		sorted[settled-1] = entry // and stays there only if it is settled
		settled -= 1 - isNamed
		row -= isNamed
		starts.or(row, isNamed&^tied)
	}
}

// onlyNamed removes from a batch of LMS positions those that are settled.
func onlyNamed(batch []int32, byPosition bitmap) []int32 {
	kept := 0
	for _, p := range batch {
		batch[kept] = p
		kept += int(byPosition.get(p / 2))
	}
	return batch[:kept]
}

// mergeSettled merges the named suffixes, which stand sorted at the start of sa,
// with the settled ones, which follow them.
func (l *level[T]) mergeSettled(r reduction) {
	if r.length == 0 {
		return
	}
	// Once the named ones are out of the way, the output never passes the settled ones.
	sa, named, settled := l.sa, len(l.sa)-r.length, r.length
	copy(sa[named:], sa[:r.length])
	for i := range int32(r.lms) {
		isNamed := int(r.byRank.get(i))
		sa[i] = sa[settled+isNamed*(named-settled)]
		named += isNamed
		settled += 1 - isNamed
	}
}
