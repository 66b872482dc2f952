package wavelet

import (
	"math/bits"

	"github.com/ossa/ossa/internal/bitpack"
	"github.com/ossa/ossa/internal/cell"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// A series holds the digits of a fused node, as runs of runCells cells.
//
// A cell counts from the start of its run, and a table counts the digits before
// each run. Runs are far shorter than their 16-bit counters allow, because the
// table has a second use: it is small enough to stay in cache, and between two
// of its rows a straight line comes within a cell or two of the truth. So rank
// can prefetch its whole path, and select knows where to look.
type series struct {
	data   []byte
	counts []uint64 // packed: a row for each run and for the end, a column for each digit
	// hints has 1<<hintBits + 1 elements for each digit: the run that holds each
	// of its evenly spaced occurrences, and then the last run.
	hints     []uint32
	runs      int
	width     cell.Width
	countBits uint8
	hintBits  uint8
}

const runCells = 64

// A geometry is the measurements of a run of one width.
type geometry struct {
	digits     int // one fewer than its cells hold: package cell wants room for a rank at the end
	bytes      int
	reciprocal uint64 // the high word of pos × reciprocal is pos / digits, up to maxLen
}

// maxLen is the longest sequence.
const maxLen = 1 << 48

var geometries = func() (table [8]geometry) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		digits := runCells*w.Digits() - 1
		table[w] = geometry{digits, w.Size(digits), ^uint64(0)/uint64(digits) + 1}
	}
	return table
}()

// seriesSize returns the bytes that n digits take, padded so that the next
// series is aligned too.
func seriesSize(w cell.Width, n int) int {
	g := &geometries[w]
	return (n/g.digits*g.bytes + w.Size(n%g.digits) + mem.Alignment - 1) &^ (mem.Alignment - 1)
}

// encodeSeries writes the digit of each key, digitOf[key-first], into data.
func encodeSeries[K key](data []byte, w cell.Width, keys []K, digitOf []uint8, first int) {
	g := &geometries[w]
	digits := make([]byte, min(len(keys), g.digits))
	for run := 0; run*g.digits <= len(keys); run++ {
		held := keys[run*g.digits : min((run+1)*g.digits, len(keys))]
		for i, k := range held {
			digits[i] = digitOf[int(k)-first]
		}
		cell.Encode(data[run*g.bytes:], w, digits[:len(held)])
	}
}

// openSeries checks the cells of n digits and derives the tables from them.
func openSeries(data []byte, w cell.Width, n int) (series, bool) {
	g := &geometries[w]
	s := series{data: data, runs: n/g.digits + 1, width: w, countBits: uint8(bits.Len(uint(n)))}
	s.counts = make([]uint64, bitpack.Words((s.runs+1)<<w, int(s.countBits)))
	for run := range s.runs {
		counts, ok := cell.Check(data[run*g.bytes:], w, min(g.digits, n-run*g.digits))
		if !ok {
			return series{}, false
		}
		for digit, count := range counts[:1<<w] {
			bitpack.Set(s.counts, (run+1)<<w+digit, int(s.countBits), uint64(s.before(digit, run)+count))
		}
	}
	s.addHints()
	return s, true
}

// before returns how often digit occurs in the runs before the given one.
func (s *series) before(digit, run int) int {
	return int(bitpack.Get(s.counts, run<<(s.width&7)+digit, int(s.countBits)))
}

// locate returns the run that holds pos, and the position within it.
func (s *series) locate(pos int) (run, at int) {
	g := &geometries[s.width&7]
	high, _ := bits.Mul64(uint64(pos), g.reciprocal)
	return int(high), pos - int(high)*g.digits
}

func (s *series) cells(run int) []byte { return s.data[run*geometries[s.width&7].bytes:] }

func (s *series) rank(digit, pos int) int {
	run, at := s.locate(pos)
	return s.before(digit, run) + cell.Rank(s.cells(run), s.width, digit, at)
}

func (s *series) accessRank(pos int) (digit, rank int) {
	run, at := s.locate(pos)
	// The digit picks the column, but the row can load alongside the cell.
	s.prefetchRow(run)
	digit, rank = cell.AccessRank(s.cells(run), s.width, at)
	return digit, s.before(digit, run) + rank
}

func (s *series) decode(digits []byte, from int) {
	for len(digits) > 0 {
		run, at := s.locate(from)
		n := min(len(digits), geometries[s.width].digits-at)
		cell.Decode(digits[:n], s.cells(run), s.width, at)
		digits, from = digits[n:], from+n
	}
}

// estimate returns roughly the rank of digit at pos, without reading a cell. It
// is never more than the digit's count.
func (s *series) estimate(digit, pos, length int) int {
	run, at := s.locate(pos)
	lo, hi := s.before(digit, run), s.before(digit, run+1)
	held := min(geometries[s.width&7].digits, length-(pos-at)+1)
	return lo + int(uint32((hi-lo)*at)/uint32(held))
}

// prefetch starts to load the cell that holds pos.
func (s *series) prefetch(pos int) {
	run, at := s.locate(pos)
	s.prefetchCell(s.cells(run)[s.width.Offset(at):])
}

func (s *series) prefetchCell(c []byte) {
	kernel.Prefetch(&c[0])
	if s.width == cell.MaxWidth {
		kernel.Prefetch(&c[64])
	}
}

func (s *series) prefetchRow(run int) {
	rowBits := int(s.countBits) << (s.width & 7)
	kernel.Prefetch(&s.counts[run*rowBits>>6])
	kernel.Prefetch(&s.counts[(run+1)*rowBits>>6])
}
