package wavelet

import (
	"math/bits"
	"sort"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
)

// Select in a series reads two samples, and then makes an interpolation search
// over the counters of the cells between them.

// bytesPerSample is how many bytes of cells pay for one sample: under 2% more space.
const bytesPerSample = 128

// addSamples notes, for evenly spaced occurrences of each digit, the cell that holds them.
func (s *series) addSamples(length int) {
	last := s.cellOf(length)
	s.gaps, s.sampleBits = len(s.data)/bytesPerSample>>s.width+1, uint8(bits.Len(uint(last)|1))
	s.samples = make([]uint64, bitpack.Words((s.gaps+1)<<s.width, int(s.sampleBits)))
	var gaps cell.Counts // done so far
	// Run by run, so that each is read from memory once for all digits.
	for run := range s.runs {
		cells := s.cells(run)
		for digit := range 1 << s.width {
			gap, stride := &gaps[digit], s.stride(digit)
			for ; *gap <= s.gaps && (run == s.runs-1 || *gap*stride < s.before(digit, run+1)); *gap++ {
				inRun := *gap*stride - s.before(digit, run)
				index := sort.Search(min(runCells-1, last-run*runCells), func(i int) bool {
					return cell.Before(cells, s.width, digit, i+1) > inRun
				})
				bitpack.Set(s.samples, digit*(s.gaps+1)+*gap, int(s.sampleBits), uint64(run*runCells+index))
			}
		}
	}
}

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
	return seek{series: s, digit: digit, k: k, sample: digit*(s.gaps+1) + gap, before: gap * stride, after: (gap + 1) * stride}
}

// sampleEnds returns the first and last bytes that start will read.
func (q *seek) sampleEnds() (first, last *byte) {
	table, width := mem.Bytes(q.series.samples), int(q.series.sampleBits)
	return &table[q.sample*width>>3], &table[((q.sample+2)*width-1)>>3]
}

func (q *seek) start() {
	table, width := q.series.samples, int(q.series.sampleBits)
	q.lo, q.hi = int(bitpack.Get(table, q.sample, width)), int(bitpack.Get(table, q.sample+1, width))+1
	q.aim()
}

// aim picks the next cell to probe. After a few, every other one is a bisection,
// because interpolation creeps where the digits are clustered.
func (q *seek) aim() {
	share := (float64(q.k-q.before) + 0.5) / float64(q.after-q.before)
	if q.probes++; q.probes > 4 && q.probes%2 == 1 {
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
	s := q.series
	stop := min(q.guess+seekReach+1, q.hi) * s.cellBytes
	for at := max(q.guess-seekReach, q.lo) * s.cellBytes &^ 63; at < stop; at += 64 {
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
