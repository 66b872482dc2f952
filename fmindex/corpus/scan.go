package corpus

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"math"
	"runtime"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// A scanner finds a shard's matches by decoding its text. An index gives them in
// no useful order, so to learn which come first, or which documents have any, it
// must locate them all; but when they are many, a little text shows as much. A
// scanner gives up when it has cost a fraction of what locating would, unless the
// matches are so dense that scanning is the cheaper way to find them all.
type scanner struct {
	*Matches
	matches *shardMatches
	shard   *shards.Shard
	targets []target
	budget  int // bytes that it may still decode

	text   []byte
	places []search.Place
	found  []Occurrence
}

// errGaveUp means that a scanner has spent its budget.
var errGaveUp = errors.New("locating is cheaper")

const firstScan, largestScan = 512, 8 << 10

func (m *Matches) newScanner(s *shardMatches) *scanner {
	// Locating a hit takes half the sample rate in steps, and decoding a byte one.
	sc := &scanner{Matches: m, matches: s, shard: s.shard, budget: s.count * m.set.SampleRate / 8}
	if m.dense(s) {
		sc.budget = math.MaxInt
	}
	for _, t := range m.plan.targets {
		sc.targets = append(sc.targets, t.in(s.shard))
	}
	return sc
}

// scanPiece passes on the matches that start in a piece, in order, until visit
// returns false. It returns the position up to which it has looked.
func (sc *scanner) scanPiece(ctx context.Context, piece int, visit func(Occurrence) bool) (reached Hit, err error) {
	reached = sc.shard.Global(Hit{Doc: piece})
	left, err := sc.shard.Index.DocumentLen(piece)
	if err != nil {
		return reached, sc.shard.Blame(err)
	}
	for size := firstScan; left > 0; size = min(2*size, largestScan) {
		n := min(size, left)
		if sc.budget -= max(n+sc.longest, firstScan); sc.budget < 0 {
			return reached, errGaveUp
		}
		if err := sc.scanText(ctx, reached, n); err != nil {
			return reached, err
		}
		for _, o := range sc.found {
			if !visit(o) {
				return o.Hit, nil
			}
		}
		reached.Offset, left = reached.Offset+n, left-n
	}
	return reached, nil
}

// scanText finds the matches that start in n bytes. They may end beyond a cut.
func (sc *scanner) scanText(ctx context.Context, from Hit, n int) (err error) {
	const stepsPerByte = 16
	if sc.text, err = readText(sc.text[:0], sc.set.Document(from.Doc), from.Offset, n+sc.longest-1); err != nil {
		return err
	}
	sc.found = sc.found[:0]
	work := search.NewWork(ctx, stepsPerByte*max(n, firstScan))
	for _, t := range sc.targets {
		sc.places, err = t.Scan(sc.places[:0], sc.text, 0, min(n, len(sc.text)), work)
		if errors.Is(err, search.ErrWorkLimit) {
			return errGaveUp
		}
		if err != nil {
			return err
		}
		for _, place := range sc.places {
			sc.found = append(sc.found, Occurrence{Hit{Doc: from.Doc, Offset: from.Offset + place.Start}, place.Length, place.Distance, t.reverse})
		}
	}
	if len(sc.targets) > 1 {
		slices.SortStableFunc(sc.found, func(a, b Occurrence) int { return a.Offset - b.Offset })
	}
	return ctx.Err()
}

// readText appends to dst up to n bytes of a document from offset on.
func readText(dst []byte, document *io.SectionReader, offset, n int) ([]byte, error) {
	n = max(min(n, int(document.Size())-offset), 0)
	all := slices.Grow(dst, n)[:len(dst)+n]
	if read, err := document.ReadAt(all[len(dst):], int64(offset)); read < n {
		return dst, cmp.Or(err, io.ErrUnexpectedEOF)
	}
	return all, nil
}

// inOrder visits all the shard's matches by position, until visit returns false.
// It scans for as long as it may, and locates the rest.
func (sc *scanner) inOrder(ctx context.Context, l *locator, visit func(Occurrence) bool) (err error) {
	var reached Hit
	for piece, going := 0, true; piece < sc.shard.Pieces && going && err == nil; piece++ {
		reached, err = sc.scanPiece(ctx, piece, func(o Occurrence) bool {
			going = visit(o)
			return going
		})
	}
	if !errors.Is(err, errGaveUp) {
		return err
	}
	return l.inOrder(ctx, sc.matches, sc.matches.count, func(o Occurrence) bool { return compareHits(o.Hit, reached) < 0 || visit(o) })
}

// dense reports whether one processor would scan a whole shard sooner than all
// of them would locate its matches.
func (m *Matches) dense(s *shardMatches) bool {
	const bytesPerPiece = 256
	cost := int64(s.shard.TextBytes) + int64(s.shard.Pieces)*int64(bytesPerPiece+m.longest)
	return cost*int64(runtime.GOMAXPROCS(0)) <= int64(s.count)*int64(m.set.SampleRate)
}

// streamed yields every match in order of position, and the first ones soon
// even if there are millions.
func (m *Matches) streamed(ctx context.Context) iter.Seq2[Occurrence, error] {
	return func(yield func(Occurrence, error) bool) {
		going := true
		var l locator
		err := m.checkSampled()
		for i := 0; i < len(m.shards) && going && err == nil; i++ {
			if s := &m.shards[i]; s.count > 0 {
				err = m.newScanner(s).inOrder(ctx, &l, func(o Occurrence) bool {
					going = yield(o, nil)
					return going
				})
			}
		}
		if err != nil {
			yield(Occurrence{}, err)
		}
	}
}
