package corpus

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// mutated returns a copy of some bases with up to n edits.
func mutated(random *rand.Rand, bases []byte, n int) []byte {
	bases = slices.Clone(bases)
	for range n {
		at := random.IntN(len(bases))
		bases = slices.Replace(bases, at, at+random.IntN(2), []byte{"ACGT"[random.IntN(4)]}[:random.IntN(2)]...)
	}
	return bases
}

// strains returns related records, each with a tandem repeat, and reads of them.
func strains(records, reads int) (docs []document, queries []Query) {
	random := rand.New(rand.NewPCG(3, 4))
	ancestor := []byte(randomString(1, 150, "ACGT") + strings.Repeat("ACGGT", 16) + randomString(2, 100, "ACGT"))
	for i := range records {
		docs = append(docs, document{fmt.Sprint("strain", i), mutated(random, ancestor[i%4*5:], i%4*2), true})
	}
	for i := range reads {
		const length = 48
		text := docs[i%len(docs)].text
		from := min(max(random.IntN(len(text))-length/2, 0), len(text)-length) // often at an end
		q := Query{Pattern: mutated(random, text[from:][:length], i%3), Edits: 1 + random.IntN(3), BothStrands: true}
		if i%5 == 0 {
			q.Mismatches, q.Edits = q.Edits, 0
		}
		queries = append(queries, q)
	}
	return docs, queries
}

// occurrencesOf returns where a string starts in some documents.
func occurrencesOf(docs []document, text []byte) (hits []Hit) {
	for doc, d := range docs {
		for at := range d.text {
			if bytes.HasPrefix(d.text[at:], text) {
				hits = append(hits, Hit{Doc: doc, Offset: at})
			}
		}
	}
	return hits
}

// locatedSeeds returns a gatherer that has found the hits of the queries' seeds.
func locatedSeeds(t *testing.T, docs []document, queries []Query) *gatherer {
	ix, err := Build(t.Context(), &Options{Preset: fmindex.Search}, writing(docs))
	require.NoError(t, err)
	var jobs []job
	for _, q := range queries {
		p, err := ix.plan(t.Context(), &q, forHits, q.Pattern)
		require.NoError(t, err)
		jobs = append(jobs, job{shardMatches: &ix.newMatches(p).shards[0]})
	}
	g := ix.newGatherer(t.Context())
	t.Cleanup(g.release)
	require.NoError(t, g.enter(0, jobs))
	for i := range jobs {
		seeds, _, err := g.chooseSeeds(&jobs[i], search.Unbounded, 0)
		require.NoError(t, err)
		g.postpone(&jobs[i], seeds)
	}
	require.NoError(t, g.locateSeeds())
	return g
}

func TestSeedsNearAPilotHaveAllTheirHits(t *testing.T) {
	docs, queries := strains(4, 200)
	found, locatedAfterAll := 0, 0
	for _, p := range locatedSeeds(t, docs, queries).pilots {
		found-- // for the pilot
		for _, s := range p.seeds {
			require.ElementsMatch(t, occurrencesOf(docs, s.text), s.hits, "%s", s.text)
			if s.sought {
				locatedAfterAll++
			} else {
				found++
			}
		}
	}
	assert.Positive(t, locatedAfterAll)
	assert.Greater(t, found, 2*locatedAfterAll)
}

// Some copy lacks each seed, so a pilot would spare nothing.
func TestASiteOfManyIsLocatedOnceForEachRunOfItsSeeds(t *testing.T) {
	const copies, part = 60, 20
	read := []byte(randomString(1, 4*part, "ACGT"))
	var docs []document
	for i := range copies {
		docs = append(docs, document{fmt.Sprint("copy", i), slices.Clone(read), true})
	}
	for i := range 4 {
		docs[i].text[i*part] = 'N'
	}
	g := locatedSeeds(t, docs, []Query{{Pattern: read, Edits: 3}})
	assert.Len(t, g.located, copies+2) // an N in the second or third part makes two runs
}

func TestReadsOfRelatedRecordsAgreeWithADynamicProgramme(t *testing.T) {
	docs, queries := strains(2*mostPilotHits, 15)
	ctx := context.WithValue(t.Context(), forcedWayKey{}, seeding)
	want := make([][]Occurrence, len(queries))
	for i, q := range queries {
		want[i] = naiveSites(docs, q)
	}
	for _, shardSize := range []int{10_000, 1500, 500} { // the larger, the more hits a seed has
		ix, err := Build(ctx, &Options{Preset: fmindex.Search, ShardSize: shardSize}, writing(docs))
		require.NoError(t, err)
		answers, err := ix.FindAll(ctx, queries)
		require.NoError(t, err)
		for i, a := range answers {
			require.NoError(t, a.Err)
			require.Equal(t, want[i], collect(t, a.Matches.Occurrences(ctx, -1)), "%s", queries[i].Pattern)
		}
	}
}

// The seeds' windows add up to many times the text, but they are all the same one.
func TestALongReadIsSeeded(t *testing.T) {
	docs := []document{{"genome", []byte(randomString(1, 400_000, "ACGT")), true}}
	for _, preset := range []fmindex.Preset{fmindex.Fast, fmindex.Search} {
		ix, err := Build(t.Context(), &Options{Preset: preset}, writing(docs))
		require.NoError(t, err)
		for _, q := range []Query{{Edits: 100}, {Edits: 100, IgnoreCase: true}} {
			p, err := ix.plan(t.Context(), &q, forHits, docs[0].text[7000:11_000])
			require.NoError(t, err)
			m, g := ix.newMatches(p), ix.newGatherer(t.Context())
			jobs := []job{{shardMatches: &m.shards[0], refusal: new(error)}}
			require.NoError(t, g.searchShard(0, jobs))
			g.release()
			assert.False(t, jobs[0].scanned, "%v, %+v", preset, q)
			assert.Equal(t, []Hit{{Offset: 7000}}, m.shards[0].groups[0].located)
		}
	}
}
