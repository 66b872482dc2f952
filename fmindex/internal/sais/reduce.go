package sais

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

// storeNames writes the reduced text, and fills in r's byRank and alphabet. It
// takes the sorted suffixes from last to first, a batch at a time.
func (l *level[T]) storeNames(r reduction, onesBefore []int32) {
	const batch = 256
	sorted, reduced := l.sa[:r.lms], l.sa[len(l.sa)-r.length:]
	settled := r.lms // sorted[settled:] has those met so far
	name, row := int32(r.alphabet.size-1), int32(r.length)
	r.alphabet.startBits.or(row, 1)
	var toName [batch]int32
	for end := r.lms; end > 0 && l.proceed(min(batch, end)); end -= batch {
		// Each entry goes to both places, and only the right one advances.
		found := 0
		for i := end - 1; i >= max(end-batch, 0); i-- {
			entry := sorted[i]
			p, _ := untie(entry)
			isNamed := r.byPosition.get(p / 2)
			r.byRank.or(int32(i), isNamed)
			toName[found%batch], sorted[settled-1] = entry, entry
			found += int(isNamed)
			settled -= int(1 - isNamed)
		}
		for _, entry := range toName[:found] {
			p, tied := untie(entry)
			reduced[r.byPosition.rank(onesBefore, p/2)] = name
			row--
			r.alphabet.startBits.or(row, 1-tied)
			name -= 1 - tied
		}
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
