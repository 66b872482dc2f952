package wavelet

import (
	"math/bits"

	"github.com/ossa/ossa/internal/cell"
	"github.com/ossa/ossa/internal/kernel"
)

// Select in a series finds the run from the hints and the table of counts, which
// are usually in cache. Within the run it is an interpolation search over the
// cells' own counters.

// addHints gives each digit a hint for every two to four runs.
func (s *series) addHints() {
	if s.runs < 8 {
		return
	}
	s.hintBits = uint8(bits.Len(uint(s.runs)) - 2)
	s.hints = make([]uint32, (1<<s.hintBits+1)<<s.width)
	for digit := range 1 << s.width {
		hints, shift := s.hintsOf(digit)
		run := 0
		for h := range hints {
			for run < s.runs-1 && s.before(digit, run+1) <= h<<shift {
				run++
			}
			hints[h] = uint32(run)
		}
	}
}

// hintsOf returns the digit's hints. Hint h is for its occurrence h<<shift.
func (s *series) hintsOf(digit int) (hints []uint32, shift int) {
	n := 1<<s.hintBits + 1
	return s.hints[digit*n:][:n], max(bits.Len(uint(s.before(digit, s.runs)))-int(s.hintBits), 0)
}

// A seek is a select under way in one run. The occurrence that has k before it
// in the run lies in cells lo..hi, which hold occurrences before..after.
type seek struct {
	run, digit, k int
	lo, guess, hi int
	before, after int
	probes        int
}

// startSeek begins to look for an occurrence that exists, among length digits.
func (s *series) startSeek(q *seek, digit, k, length int) {
	run, last := 0, s.runs-1
	if s.hints != nil {
		hints, shift := s.hintsOf(digit)
		run, last = int(hints[k>>shift]), int(hints[k>>shift+1])
	}
	for run < last {
		if middle := (run + last + 1) >> 1; s.before(digit, middle) <= k {
			run = middle
		} else {
			last = middle - 1
		}
	}
	before := s.before(digit, run)
	*q = seek{run: run, digit: digit, k: k - before, hi: runCells, after: s.before(digit, run+1) - before}
	if run == s.runs-1 {
		q.hi = (length-run*geometries[s.width].digits)/s.width.Digits() + 1
	}
	q.aim()
}

// aim picks the next cell to probe. Bisection takes over where interpolation,
// misled by clustered digits, would creep.
func (q *seek) aim() {
	if q.probes++; q.probes > 3 {
		q.guess = (q.lo + q.hi) >> 1
		return
	}
	q.guess = q.lo + int(uint32((2*(q.k-q.before)+1)*(q.hi-q.lo))/uint32(2*(q.after-q.before)))
}

// prefetchGuess starts to load the cells within reach of the guess.
func (s *series) prefetchGuess(q *seek, reach int) {
	cells, size := s.cells(q.run), s.width.Bytes()
	for at, end := max(q.guess-reach, q.lo)*size&^63, min(q.guess+reach+1, q.hi)*size; at < end; at += 64 {
		kernel.Prefetch(&cells[at])
	}
}

// probe reads the guessed cell. It returns the position if it is there, and
// otherwise guesses again.
func (s *series) probe(q *seek) (pos int, found bool) {
	cells := s.cells(q.run)
	count := cell.Before(cells, s.width, q.digit, q.guess)
	if count > q.k {
		q.hi, q.after = q.guess, count
		q.aim()
		return 0, false
	}
	for i, matches := range cell.Matches(cells, s.width, q.digit, q.guess) {
		n := bits.OnesCount64(matches)
		if q.k < count+n {
			return q.run*geometries[s.width].digits + q.guess*s.width.Digits() + 64*i + kernel.SelectInWord(matches, q.k-count), true
		}
		count += n
	}
	q.lo, q.before = q.guess+1, count
	q.aim()
	return 0, false
}

// seekReach is how many cells on each side of a guess a lone select loads with
// it, so that a near miss costs no second wait.
var seekReach = 2

// find returns the position of the occurrence of digit that has k before it.
func (s *series) find(digit, k, length int) int {
	var q seek
	s.startSeek(&q, digit, k, length)
	for {
		s.prefetchGuess(&q, seekReach)
		if pos, found := s.probe(&q); found {
			return pos
		}
	}
}
