package corpus

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// naiveBases returns what each position of a sequence query stands for, on a strand.
func naiveBases(q Query, reverse bool) (sets []string) {
	for _, code := range q.Pattern {
		set := string(code)
		if reverse {
			set = map[byte]string{'A': "T", 'C': "G", 'G': "C", 'T': "A", 'U': "A", 'R': "Y", 'Y': "R", 'N': "N"}[code]
		}
		if q.IUPAC {
			set = cmp.Or(map[string]string{"R": "AG", "Y": "CT", "N": "ACGT", "U": "T"}[set], set)
		}
		if q.IUPAC || reverse {
			set = strings.Replace(set, "T", "TU", 1)
		}
		sets = append(sets, set)
	}
	if reverse {
		slices.Reverse(sets)
	}
	return sets
}

// prefixDistances returns the distance from a pattern to each prefix of text.
func prefixDistances(sets []string, text []byte, gap int) []int {
	row := make([]int, len(text)+1)
	for j := range row {
		row[j] = j * gap
	}
	for _, set := range sets {
		diagonal := row[0]
		row[0] += gap
		for j, b := range text {
			if strings.IndexByte(set, b) < 0 {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j+1]+gap, row[j]+gap)
		}
	}
	return row
}

// naiveSites aligns a sequence query at every start, and keeps each match that is
// the best both of its start and of its end.
func naiveSites(docs []document, q Query) (sites []Occurrence) {
	allowed, gap := q.Edits, 1
	if q.Edits == 0 {
		allowed, gap = q.Mismatches, 1000
	}
	for doc, d := range docs {
		for _, reverse := range []bool{false, true} {
			if reverse && !q.BothStrands {
				break
			}
			sets, byStart, byEnd := naiveBases(q, reverse), map[int]Occurrence{}, map[int]Occurrence{}
			offer := func(best map[int]Occurrence, at int, o Occurrence) {
				if rival, ok := best[at]; !ok || cmp.Or(o.Mismatches-rival.Mismatches, rival.Length-o.Length) < 0 {
					best[at] = o
				}
			}
			for start := range d.text {
				for length, distance := range prefixDistances(sets, d.text[start:min(start+len(sets)+allowed, len(d.text))], gap) {
					if length > 0 && distance <= allowed {
						o := Occurrence{Hit{Doc: doc, Offset: start}, length, distance, reverse}
						offer(byStart, start, o)
						offer(byEnd, start+length, o)
					}
				}
			}
			for _, o := range byStart {
				if byEnd[o.Offset+o.Length] == o {
					sites = append(sites, o)
				}
			}
		}
	}
	slices.SortFunc(sites, func(a, b Occurrence) int {
		return cmp.Or(a.Doc-b.Doc, a.Offset-b.Offset, strand(a.Reverse)-strand(b.Reverse))
	})
	return sites
}

// drawRecord returns a sequence of tandem repeats, runs of N and random bases.
func drawRecord(t *rapid.T, rna bool) (text []byte) {
	for range rapid.IntRange(0, 4).Draw(t, "parts") {
		unit := rapid.SampledFrom([]string{"A", "N", "AC", "AAT", randomString(1, 11, "ACGT"), randomString(2, 40, "ACGT")}).Draw(t, "unit")
		text = append(text, strings.Repeat(unit, 40)[:rapid.IntRange(1, 40).Draw(t, "length")]...)
	}
	if rna {
		text = bytes.ReplaceAll(text, []byte("T"), []byte("U"))
	}
	return text
}

func drawRead(t *rapid.T, docs []document) Query {
	text := rapid.SampledFrom(docs).Draw(t, "source").text
	from := rapid.IntRange(0, len(text)).Draw(t, "from")
	read := slices.Clone(text[from:min(from+rapid.SampledFrom([]int{1, 3, 8, 20, 70}).Draw(t, "length"), len(text))])
	for range rapid.IntRange(0, 3).Draw(t, "errors") {
		at := rapid.IntRange(0, len(read)).Draw(t, "at")
		added := rapid.SliceOfN(rapid.SampledFrom([]byte("ACGTURYN")), 0, 1).Draw(t, "added")
		read = slices.Replace(read, at, min(at+rapid.IntRange(0, 1).Draw(t, "dropped"), len(read)), added...)
	}
	q := Query{Pattern: read, IUPAC: rapid.Bool().Draw(t, "IUPAC"), BothStrands: rapid.Bool().Draw(t, "both strands")}
	q.Edits = rapid.IntRange(0, 4).Draw(t, "distance")
	if rapid.IntRange(0, 2).Draw(t, "kind") == 2 {
		q.Mismatches, q.Edits = q.Edits, 0
	}
	return q
}

func TestReadsAgreeWithADynamicProgramme(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var docs []document
		for i := range rapid.IntRange(1, 3).Draw(t, "records") {
			docs = append(docs, document{fmt.Sprint("r", i), drawRecord(t, rapid.IntRange(0, 5).Draw(t, "RNA") == 5), true})
		}
		opts := Options{
			Preset:     rapid.SampledFrom([]fmindex.Preset{fmindex.Fast, fmindex.Small, fmindex.Search}).Draw(t, "preset"),
			ShardSize:  rapid.SampledFrom([]int{1000, 90, 31, 12}).Draw(t, "shard size"),
			SampleRate: new(rapid.SampledFrom([]int{4, 0, 32}).Draw(t, "sample rate")), Memory: 1 << 30,
		}
		if *opts.SampleRate == 0 && opts.Preset == fmindex.Search {
			opts.Preset = fmindex.Fast
		}
		ix, err := Build(t.Context(), &opts, writing(docs))
		require.NoError(t, err)

		var queries []Query
		var want [][]Occurrence
		for range 5 {
			q := drawRead(t, docs)
			queries, want = append(queries, q), append(want, nil)
			if len(q.Pattern) > 0 {
				want[len(want)-1] = naiveSites(docs, q)
			}
		}
		for _, way := range []way{cheapest, walking, seeding, scanning} {
			ctx := context.WithValue(t.Context(), forcedWayKey{}, way)
			answers, err := ix.FindAll(ctx, queries)
			require.NoError(t, err)
			counts, err := ix.CountQueries(ctx, queries)
			require.NoError(t, err)
			for i, a := range answers {
				about := fmt.Sprintf("way %d, %s, %+v", way, queries[i].Pattern, queries[i])
				require.NoError(t, a.Err, about)
				require.Equal(t, len(want[i]), a.Matches.Count(), about)
				require.Equal(t, len(want[i]), counts[i], about)
				if *opts.SampleRate > 0 {
					require.Equal(t, want[i], collect(t, a.Matches.Occurrences(ctx, -1)), about)
				}
			}
		}
	})
}

// The genome is large enough for the planner to choose seeds of its own accord.
func TestEveryReadIsFoundWhereItCameFrom(t *testing.T) {
	genome := randomString(1, 200_000, "ACGT")
	ix, _ := buildTexts(t, &Options{ShardSize: 70_000}, genome)
	random := rand.New(rand.NewPCG(1, 2))
	var queries []Query
	var want []Occurrence
	for i := range 300 {
		// Far from the ends and from each other, these edits have no cheaper reading.
		start, edits := random.IntN(len(genome)-100), i%4
		read := []byte(genome[start:][:100])
		for e := range edits {
			at, kind := 20+25*e, random.IntN(3)
			read = slices.Replace(read, at, at+min(kind, 1), []byte("NN")[:1-kind/2]...)
		}
		queries, want = append(queries, Query{Pattern: read, Edits: 3}), append(want, Occurrence{Hit{Offset: start}, 100, edits, false})
	}
	answers, err := ix.FindAll(t.Context(), queries)
	require.NoError(t, err)
	for i, a := range answers {
		require.NoError(t, a.Err)
		require.Equal(t, want[i:i+1], collect(t, a.Matches.Occurrences(t.Context(), -1)))
	}
}

func TestOneFailedQueryLeavesTheOthersTheirAnswers(t *testing.T) {
	genome := randomString(1, 50_000, "ACGT")
	ix, _ := buildTexts(t, nil, genome)
	read := Query{Pattern: []byte(genome[100:160]), Mismatches: 1, WorkLimit: 2000}
	wide := Query{Pattern: []byte("AAAAAAAAAA"), Mismatches: 6, WorkLimit: 2000}
	answers, err := ix.FindAll(t.Context(), []Query{read, wide, {Pattern: []byte("AC-T"), BothStrands: true}, read})
	require.NoError(t, err)
	assert.ErrorIs(t, answers[1].Err, ErrWorkLimit)
	assert.ErrorIs(t, answers[2].Err, ErrQuery)
	assert.Nil(t, answers[1].Matches)
	for _, a := range []Answer{answers[0], answers[3]} {
		require.NoError(t, a.Err)
		assert.Equal(t, []Occurrence{{Hit: Hit{Offset: 100}, Length: 60}}, collect(t, a.Matches.Occurrences(t.Context(), -1)))
	}
}

// The removed record lies across cuts, and holds the only exact copies of the read.
func TestARemovedRecordHasNoSiteAndNoSpan(t *testing.T) {
	read := randomString(1, 40, "ACGT")
	docs := []document{{"old", []byte(strings.Repeat(read, 4)), true}, {"new", []byte("TT" + read[:15] + read[16:] + "TT"), true}}
	for _, rate := range []int{0, 4} {
		dir := createDir(t, docs, &Options{ShardSize: 70, SampleRate: &rate})
		_, err := Remove(t.Context(), dir, "old")
		require.NoError(t, err)
		ix, live := openDir(t, dir), []document{{}, docs[1]}

		spans, err := ix.Overlap(t.Context(), docs[0].text, 8)
		require.NoError(t, err)
		require.NotEmpty(t, spans)
		assert.Equal(t, naiveOverlap(live, docs[0].text, 8), spans)

		q := Query{Pattern: []byte(read), Edits: 2}
		m, err := ix.Find(t.Context(), q)
		require.NoError(t, err)
		assert.Equal(t, 1, m.Count())
		if rate > 0 {
			assert.Equal(t, naiveSites(live, q), collect(t, m.Occurrences(t.Context(), -1)))
		}
	}
}

// There are more reads than walk together. Some are refused, and some so wide that they go on alone.
func TestWalksOfManyReadsStepTogether(t *testing.T) {
	docs := []document{{"r", []byte(randomString(1, 600, "ACGT")), true}}
	ix, err := Build(t.Context(), &Options{SampleRate: new(0)}, writing(docs))
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	var queries []Query
	for i := range 150 {
		read := slices.Clone(docs[0].text[random.IntN(570):][:8+random.IntN(20)])
		read[random.IntN(len(read))] = "ACGTN"[random.IntN(5)]
		q := Query{Pattern: read, IUPAC: true, BothStrands: i%2 == 0, Mismatches: i % 4}
		if i%10 == 0 {
			q.Mismatches, q.Edits = 0, 1+i%4
		}
		if i%7 == 0 {
			q.WorkLimit = 1
		}
		queries = append(queries, q)
	}
	answers, err := ix.FindAll(t.Context(), queries)
	require.NoError(t, err)
	for i, a := range answers {
		if queries[i].WorkLimit == 1 {
			require.ErrorIs(t, a.Err, ErrWorkLimit)
			continue
		}
		require.NoError(t, a.Err)
		require.Equal(t, len(naiveSites(docs, queries[i])), a.Matches.Count(), "%+v", queries[i])
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = ix.FindAll(impatient{ctx, make(chan struct{}, 5)}, queries)
	assert.ErrorIs(t, err, context.Canceled)
}
