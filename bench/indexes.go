package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/ossa/ossa/fmindex"
)

const (
	maxHits       = 1000
	extractLength = 512
	// windowBytes bounds the patterns, or the extracted text, of one timing.
	windowBytes = 512 << 10
)

func buildIndexes(ctx context.Context, r *run, text []byte) error {
	var queries *indexQueries
	for i := range r.result.Indexes {
		row := &r.result.Indexes[i]
		var index *fmindex.Index
		took, err := r.timeBuild(ctx, row.String(), func() (err error) {
			index, err = fmindex.Build(ctx, [][]byte{text}, row.options())
			return err
		})
		if err != nil {
			return err
		}
		stats, err := index.Stats(ctx)
		if err != nil {
			return err
		}
		if queries == nil {
			queries, err = drawIndexQueries(r, text, index)
			if err != nil {
				return err
			}
		}
		// A block is checked on its first use, which should not fall in a timing.
		// The patterns' steps reach nearly all of them.
		if _, err := index.CountAll(queries.pools[0].patterns); err != nil {
			return err
		}
		row.Cost = r.cost(index.SizeBytes(), stats.Visits, took)
		r.variants = append(r.variants, variant{row.String(), row.Bytes, bySaving(index), queries.probes(index, row)})
	}
	return nil
}

// A patternPool holds patterns of one length, and the first index's counts of them.
type patternPool struct {
	patterns    [][]byte
	counts, got []int
}

type indexQueries struct {
	text  []byte
	pools []patternPool // by length

	toLocate patternPool
	hits     [][]fmindex.Hit

	extractAt []int
	extracted [][]byte
}

// drawIndexQueries draws the queries. To count so many patterns without an index
// would take hours, so the first one's counts are those that all must give.
func drawIndexQueries(r *run, text []byte, first *fmindex.Index) (*indexQueries, error) {
	pool := func(length int) int { return r.poolSize(max(min(r.Queries/4, windowBytes/length), 1)) }
	q := &indexQueries{text: text}
	var lengths []int
	for _, length := range r.PatternLengths {
		lengths = append(lengths, min(length, len(text)))
	}
	for _, length := range listOr(lengths) {
		patterns := drawPatterns(text, length, pool(length), r.random(forPatterns+uint64(length)))
		counts, err := first.CountAll(patterns)
		if err != nil {
			return nil, err
		}
		for i, count := range counts {
			if count < 1 {
				return nil, fmt.Errorf("%w: the first index counts %d of %q, which is in the text", errWrong, count, patterns[i])
			}
		}
		q.pools = append(q.pools, patternPool{patterns, counts, make([]int, len(patterns))})
	}
	q.toLocate = q.pools[0].rare()
	q.hits = make([][]fmindex.Hit, len(q.toLocate.patterns))

	length, random := min(extractLength, len(text)), r.random(forExtract)
	for range pool(extractLength) {
		q.extractAt = append(q.extractAt, random.IntN(len(text)-length+1))
		q.extracted = append(q.extracted, make([]byte, length))
	}
	return q, nil
}

// drawPatterns copies patterns side by side, so that reading one is no cache miss.
func drawPatterns(text []byte, length, n int, random *rand.Rand) [][]byte {
	patterns, store := make([][]byte, n), make([]byte, n*length)
	for i := range patterns {
		patterns[i] = store[i*length:][:length]
		copy(patterns[i], text[random.IntN(len(text)-length+1):])
	}
	return patterns
}

// rare returns a pool as large as p of its patterns with at most maxHits hits,
// or p if it has none. The few frequent patterns would come up again and again,
// and stay in the cache.
func (p patternPool) rare() patternPool {
	var rare patternPool
	for i, count := range p.counts {
		if count <= maxHits {
			rare.patterns, rare.counts = append(rare.patterns, p.patterns[i]), append(rare.counts, count)
		}
	}
	if len(rare.patterns) == 0 {
		return p
	}
	for i := 0; len(rare.patterns) < len(p.patterns); i++ {
		rare.patterns, rare.counts = append(rare.patterns, rare.patterns[i]), append(rare.counts, rare.counts[i])
	}
	return rare
}

func (q *indexQueries) probes(index *fmindex.Index, row *Index) (probes []probe) {
	row.Count = make([]Count, len(q.pools))
	for i, p := range q.pools {
		count, check := &row.Count[i], comparer(p.got, p.counts)
		count.Length = len(p.patterns[0])
		countAll := func(from, to int) error {
			counts, err := index.CountAll(p.patterns[from:to])
			copy(p.got[from:to], counts)
			return err
		}
		countEach := func(from, to int) (err error) {
			for j, wait := from, 0; j < to && err == nil; j++ {
				p.got[j], err = index.Count(p.patterns[j+wait])
				wait = p.got[j] & zero
			}
			return err
		}
		if i == 0 {
			probes = append(probes, probe{"batched count", nil, len(p.patterns), 2, false, countAll, check})
		}
		probes = append(probes,
			probe{"batched count", &count.Batched, len(p.patterns), 1, false, countAll, check},
			probe{"count", &count.Latency, len(p.patterns), 0, false, countEach, check})
	}
	if row.SampleRate == 0 {
		return probes
	}

	row.Locate, row.Extract = new(Timing), new(Timing)
	locate := func(from, to int) (err error) {
		for i := from; i < to && err == nil; i++ {
			q.hits[i], err = index.Locate(q.toLocate.patterns[i], maxHits)
		}
		return err
	}
	document := index.Document(0)
	extract := func(from, to int) error {
		for i := from; i < to; i++ {
			n, err := document.ReadAt(q.extracted[i], int64(q.extractAt[i]))
			if err != nil && (n < len(q.extracted[i]) || !errors.Is(err, io.EOF)) {
				return err
			}
		}
		return nil
	}
	return append(probes,
		probe{"locate", row.Locate, len(q.hits), 2, true, locate, q.checkHits},
		probe{"extract", row.Extract, len(q.extractAt), 0, false, extract, q.checkExtracted})
}

// checkHits wants of each pattern as many distinct occurrences as were counted.
func (q *indexQueries) checkHits(from, to int) (total int, err error) {
	for i := from; i < to; i++ {
		if want := min(q.toLocate.counts[i], maxHits); len(q.hits[i]) != want {
			return 0, wrongAnswer(i, len(q.hits[i]), want)
		}
		previous := -1
		for _, hit := range q.hits[i] {
			if hit.Doc != 0 || hit.Offset <= previous || hit.Offset >= len(q.text) ||
				!bytes.HasPrefix(q.text[hit.Offset:], q.toLocate.patterns[i]) {
				return 0, fmt.Errorf("%w to query %d: %+v is no new occurrence of %q", errWrong, i, hit, q.toLocate.patterns[i])
			}
			previous = hit.Offset
		}
		total += len(q.hits[i])
		q.hits[i] = nil
	}
	return total, nil
}

func (q *indexQueries) checkExtracted(from, to int) (total int, err error) {
	for i := from; i < to; i++ {
		if !bytes.HasPrefix(q.text[q.extractAt[i]:], q.extracted[i]) {
			return 0, fmt.Errorf("%w to query %d: that is not the text at offset %d", errWrong, i, q.extractAt[i])
		}
		total += len(q.extracted[i])
		clear(q.extracted[i])
	}
	return total, nil
}
