package wavelet

import (
	"math"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
)

// A series holds the digits of a fused node or of a built-in bitvector, as runs of
// runCells cells.
//
// A cell counts from the start of its run, and a table counts the digits before
// each run. The table has a second use: it is small enough to stay in cache, and
// between two of its rows a straight line comes near the truth. So a rank can
// prefetch its whole path.
//
//	rank(digit, pos) = the table's count + the cell's counter + a population count
//
// A division by a variable is slow, so a rank finds its cell by a multiplication.
// A shift's count is masked, though it is in range, to spare it a check.
type series struct {
	data       []byte
	reciprocal uint64 // the high word of pos × reciprocal is the cell that holds pos
	runDigits  int
	cellBytes  int
	width      cell.Width
	sampleBits uint8

	counts    []uint64 // packed: a row for each run and for the end, a column for each digit
	countBits int      // a power of two, so that no count straddles two words
	countMask uint64
	runs      int

	samples []uint64 // packed: for each digit, gaps+1 cell numbers
	gaps    int
}

const (
	// runCells is the most that 16-bit counters allow at every width.
	runCells = 256
	// maxLen is the longest sequence. A reciprocal is exact well beyond it.
	maxLen = 1 << 48
)

// seriesSize returns the bytes that n digits take, padded so that the next
// series is aligned too.
func seriesSize(w cell.Width, n int) int {
	return (w.Size(n) + mem.Alignment - 1) / mem.Alignment * mem.Alignment
}

// newSeries returns a series of n digits that has no tables yet.
func newSeries(data []byte, w cell.Width, n int) series {
	runDigits := runCells * w.Digits()
	return series{
		data: data, reciprocal: math.MaxUint64/uint64(w.Digits()) + 1, // ⌈2^64 / digits⌉
		runDigits: runDigits, cellBytes: w.Bytes(), width: w, runs: n/runDigits + 1,
	}
}

// encodeSeries writes the digit of each key, digitOf[key-first], into data.
func encodeSeries[K key](data []byte, w cell.Width, keys []K, digitOf []uint8, first int) {
	s := newSeries(data, w, len(keys))
	digits := make([]byte, min(len(keys), s.runDigits))
	for run := range s.runs {
		held := keys[run*s.runDigits : min((run+1)*s.runDigits, len(keys))]
		for i, k := range held {
			digits[i] = digitOf[int(k)-first]
		}
		// A full run is given a closing cell, which the next run overwrites.
		cell.Encode(s.cells(run), w, digits[:len(held)])
	}
}

// openSeries checks the cells of n digits and derives the tables from them.
func openSeries(data []byte, w cell.Width, n int) (series, bool) {
	s := newSeries(data, w, n)
	s.countBits = 1
	for s.countBits < bits.Len(uint(n)) {
		s.countBits *= 2
	}
	s.countMask = 1<<s.countBits - 1
	s.counts = make([]uint64, bitpack.Words((s.runs+1)<<w, s.countBits))
	for run := range s.runs {
		// A full run has no closing cell, so it is checked as if one digit shorter.
		held := min(n-run*s.runDigits, s.runDigits)
		counts, ok := cell.Check(s.cells(run), w, min(held, s.runDigits-1))
		if !ok {
			return series{}, false
		}
		if held == s.runDigits {
			counts[cell.Access(s.cells(run), w, held-1)]++
		}
		for digit, count := range counts[:1<<w] {
			bitpack.Write(s.counts, s.countAt(digit, run+1), s.countBits, uint64(s.before(digit, run)+count))
		}
	}
	s.addSamples(n)
	return s, true
}

// countAt returns the bit offset of a count.
func (s *series) countAt(digit, run int) int { return (run<<(s.width&7) + digit) * s.countBits }

// before returns how often digit occurs in the runs before the given one.
func (s *series) before(digit, run int) int {
	at := uint(s.countAt(digit, run))
	return int(s.counts[at/64] >> (at % 64) & s.countMask)
}

// cellOf returns the number of the cell that holds pos.
func (s *series) cellOf(pos int) int {
	high, _ := bits.Mul64(uint64(pos), s.reciprocal)
	return int(high)
}

func runOf(cellNumber int) int { return int(uint(cellNumber) / runCells) }

// locate returns the run that holds pos, and the position within it.
func (s *series) locate(pos int) (run, at int) {
	run = runOf(s.cellOf(pos))
	return run, pos - run*s.runDigits
}

func (s *series) cells(run int) []byte { return s.data[run*runCells*s.cellBytes:] }

func (s *series) rank(digit, pos int) int {
	run, at := s.locate(pos)
	return s.before(digit, run) + cell.Rank(s.cells(run), s.width, digit, at)
}

func (s *series) decode(digits []byte, from int) {
	for len(digits) > 0 {
		run, at := s.locate(from)
		n := min(len(digits), s.runDigits-at)
		cell.Decode(digits[:n], s.cells(run), s.width, at)
		digits, from = digits[n:], from+n
	}
}

// estimate returns roughly the rank of digit at pos, without reading a cell. It
// is never more than the digit's count.
func (s *series) estimate(digit, pos, length int) int {
	run, at := s.locate(pos)
	lo, hi := s.before(digit, run), s.before(digit, run+1)
	held := min(s.runDigits, length-(pos-at)+1)
	// A run is shorter than 2^16, so the quicker 32-bit division will do.
	return lo + int(uint32((hi-lo)*at)/uint32(held))
}

// cellEnds returns the first and last bytes of a cell, which between them touch
// all of its cache lines.
func (s *series) cellEnds(number int) (first, last *byte) {
	return &s.data[number*s.cellBytes], &s.data[(number+1)*s.cellBytes-1]
}

// prefetchCell starts to load a cell, and if asked the table's row for it.
func (s *series) prefetchCell(number int, withRow bool) {
	prefetchEnds(s.cellEnds(number))
	if withRow {
		run := runOf(number)
		first, end := uint(s.countAt(0, run)), uint(s.countAt(0, run+1))
		kernel.Prefetch(&s.counts[first/64])
		kernel.Prefetch(&s.counts[(end-1)/64])
	}
}

func prefetchEnds(first, last *byte) {
	kernel.Prefetch(first)
	kernel.Prefetch(last)
}

// prefetch starts to load the cell that holds pos.
func (s *series) prefetch(pos int) { prefetchEnds(s.cellEnds(s.cellOf(pos))) }
