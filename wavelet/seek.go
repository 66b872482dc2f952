package wavelet

import (
	"math/bits"
	"sort"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
)

// Select in a series keeps no positions. For evenly spaced occurrences of each digit,
// a sample names the cell that holds it. A select
//
//  1. reads the two samples around its occurrence, at one cache miss;
//  2. makes an interpolation search over the counters of the cells between them,
//     at a miss for each probe, of which the first is mostly right; and
//  3. selects within that cell.
//
// A seek holds its state between the misses, so that a batch can interleave many.

// bytesPerSample is how many bytes of cells pay for one sample: under 2% more space.
const bytesPerSample = 128

// addSamples gives each digit equally many samples, however often it occurs.
func (s *series) addSamples(length int) {
	digits, lastCell := 1<<s.width, s.cellOf(length)
	s.gaps = len(s.data)/bytesPerSample/digits + 1
	s.sampleBits = uint8(max(bits.Len(uint(lastCell)), 1))
	s.samples = make([]uint64, bitpack.Words(digits*(s.gaps+1), int(s.sampleBits)))
	var taken cell.Counts
	// Run by run, so that each is read from memory once for all digits.
	for run := range s.runs {
		cells, lastIndex := s.cells(run), min(runCells-1, lastCell-run*runCells)
		for digit := range digits {
			stride := s.stride(digit)
			for ; taken[digit] <= s.gaps; taken[digit]++ {
				// Samples past the last occurrence name the last cell.
				k := taken[digit] * stride
				if run < s.runs-1 && k >= s.before(digit, run+1) {
					break
				}
				inRun := k - s.before(digit, run)
				index := sort.Search(lastIndex, func(i int) bool { return cell.Before(cells, s.width, digit, i+1) > inRun })
				bitpack.Set(s.samples, s.sampleIndex(digit, taken[digit]), int(s.sampleBits), uint64(run*runCells+index))
			}
		}
	}
}

func (s *series) sampleIndex(digit, gap int) int { return digit*(s.gaps+1) + gap }

// stride returns the number of the digit's occurrences from one sample to the next.
func (s *series) stride(digit int) int { return s.before(digit, s.runs)/s.gaps + 1 }

// A seek is a select under way. The occurrence of digit that has k before it lies
// in cells lo..hi, which hold about the occurrences before..after.
type seek struct {
	series        *series
	digit, k      int
	sample        int // the index of the one before the occurrence
	lo, guess, hi int
	before, after int
	probes        int
}

// newSeek prepares to look for an occurrence that exists. It reads no sample
// yet, and for a k that is only an estimate it still picks samples that exist.
func (s *series) newSeek(digit, k int) seek {
	stride := s.stride(digit)
	gap := min(max(k, 0)/stride, s.gaps-1)
	return seek{series: s, digit: digit, k: k, sample: s.sampleIndex(digit, gap), before: gap * stride, after: (gap + 1) * stride}
}

// sampleEnds returns the first and last bytes that start will read.
func (q *seek) sampleEnds() (first, last *byte) {
	table, width := mem.Bytes(q.series.samples), int(q.series.sampleBits)
	firstBit, lastBit := uint(q.sample*width), uint((q.sample+2)*width-1)
	return &table[firstBit/8], &table[lastBit/8]
}

// start reads the samples, and makes the first guess.
func (q *seek) start() {
	table, width := q.series.samples, int(q.series.sampleBits)
	q.lo, q.hi = int(bitpack.Get(table, q.sample, width)), int(bitpack.Get(table, q.sample+1, width))+1
	q.aim()
}

// trustedProbes is how many guesses interpolate. After those, every other one
// bisects, because interpolation creeps where the digits are clustered.
const trustedProbes = 4

// aim picks the next cell to probe.
func (q *seek) aim() {
	share := (float64(q.k-q.before) + 0.5) / float64(q.after-q.before)
	q.probes++
	if q.probes > trustedProbes && q.probes%2 == 1 {
		share = 0.5
	}
	q.guess = min(q.lo+int(share*float64(q.hi-q.lo)), q.hi-1)
}

// probe reads the guessed cell. It returns the position if it is there, and
// otherwise guesses again.
func (q *seek) probe() (pos int, found bool) {
	s, run, index := q.series, q.guess/runCells, q.guess%runCells
	cells := s.cells(run)
	count := s.before(q.digit, run) + cell.Before(cells, s.width, q.digit, index)
	if count > q.k {
		q.hi, q.after = q.guess, count
		q.aim()
		return 0, false
	}
	for i, word := range cell.Matches(cells, s.width, q.digit, index) {
		n := bits.OnesCount64(word)
		if q.k < count+n {
			return q.guess*s.width.Digits() + 64*i + kernel.SelectInWord(word, q.k-count), true
		}
		count += n
	}
	q.lo, q.before = q.guess+1, count
	q.aim()
	return 0, false
}

// seekReach is how many cells on each side of a guess a lone select loads with
// it, so that a near miss costs no second wait.
const seekReach = 3

// prefetchNear starts to load the cells within reach of the guess.
func (q *seek) prefetchNear() {
	const cacheLine = 64
	s := q.series
	start := uint(max(q.guess-seekReach, q.lo) * s.cellBytes)
	stop := uint(min(q.guess+seekReach+1, q.hi) * s.cellBytes)
	for at := start - start%cacheLine; at < stop; at += cacheLine {
		kernel.Prefetch(&s.data[at])
	}
}

// finish probes until it has the position.
func (q *seek) finish() int {
	for {
		if pos, found := q.probe(); found {
			return pos
		}
		q.prefetchNear()
	}
}
