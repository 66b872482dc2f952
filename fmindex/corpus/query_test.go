package corpus

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// naiveMatch tries every folding of each character in turn, and returns the
// shortest match at the start of text with its fewest mismatches.
func naiveMatch(text, pattern []byte, fold bool, allowed int) (length, mismatches int, ok bool) {
	if len(pattern) == 0 {
		return 0, 0, true
	}
	spellings := [][]byte{pattern[:1]}
	if r, size := utf8.DecodeRune(pattern); fold && utf8.Valid(pattern[:size]) {
		spellings[0] = pattern[:size]
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			spellings = append(spellings, []byte(string(other)))
		}
	}
	for _, spelling := range spellings {
		if len(spelling) > len(text) {
			continue
		}
		cost := 0
		for i, b := range spelling {
			if text[i] != b {
				cost++
			}
		}
		if cost > allowed || cost > 0 && len(spelling) != len(spellings[0]) {
			continue
		}
		n, k, found := naiveMatch(text[len(spelling):], pattern[len(spellings[0]):], fold, allowed-cost)
		if n, k = n+len(spelling), k+cost; found && (!ok || cmp.Or(n-length, k-mismatches) < 0) {
			length, mismatches, ok = n, k, true
		}
	}
	return length, mismatches, ok
}

var naiveComplement = strings.NewReplacer("A", "T", "T", "A", "C", "G", "G", "C", "a", "t", "t", "a", "c", "g", "g", "c")

// standsAlone reports whether text[start:end] has no word character beside it.
func standsAlone(text []byte, start, end int) bool {
	before, _ := utf8.DecodeLastRune(text[:start])
	after, _ := utf8.DecodeRune(text[end:])
	return !wordCharacter.MatchString(string(before) + string(after))
}

var wordCharacter = regexp.MustCompile(`[\pL\pM\p{Nd}_]`)

// naiveFind tries a query at every offset of every document.
func naiveFind(docs []document, q Query) []Occurrence {
	strands := [][]byte{q.Pattern}
	if q.BothStrands {
		strands = append(strands, []byte(naiveComplement.Replace(string(q.Pattern))))
		slices.Reverse(strands[1])
	}
	var found []Occurrence
	for doc, d := range docs {
		text := d.fold(d.text)
		for offset := range text {
			for strand, pattern := range strands {
				if n, k, ok := naiveMatch(text[offset:], d.fold(pattern), q.IgnoreCase, q.Mismatches); ok && n > 0 && (!q.Word || standsAlone(text, offset, offset+n)) {
					found = append(found, Occurrence{Hit{Doc: doc, Offset: offset}, n, k, strand == 1})
				}
			}
		}
	}
	return found
}

func collect[T any](t require.TestingT, sequence iter.Seq2[T, error]) (all []T) {
	for item, err := range sequence {
		require.NoError(t, err)
		all = append(all, item)
	}
	return all
}

// A sample is drawn documents, their index, and the characters they are made of.
type sample struct {
	docs       []document
	ix         *Index
	characters []string
	dna        bool
}

var alphabets = [][]string{
	{"A", "C", "G", "T", "a", "N"},
	{"A", "T"},
	{"a", "b", "\n"},
	{"a", "b", " ", "_", "-", "é", "€", "\n"},
	{"k", "K", "\u212a", "s", "ſ", "\n"},
	{"σ", "ς", "Σ", "é", "É", "р", "Р", "\xcf", "\xa9"},
	{"\x00", "\xff", "世", "\xe4\xb8", "\U00010400", "\U00010428", "\ufffd"},
}

func (s *sample) drawText(t *rapid.T, least, most int) []byte {
	return []byte(strings.Join(rapid.SliceOfN(rapid.SampledFrom(s.characters), least, most).Draw(t, "text"), ""))
}

// drawSample builds in any preset and layout, with cuts anywhere or nowhere. The
// sample rate decides whether frequent matches are located or scanned for.
func drawSample(t *rapid.T, sampleRates ...int) *sample {
	alphabet := rapid.IntRange(0, len(alphabets)-1).Draw(t, "alphabet")
	s := &sample{characters: alphabets[alphabet], dna: alphabet < 2}
	for i := range rapid.IntRange(1, 4).Draw(t, "documents") {
		text := s.drawText(t, rapid.IntRange(0, 30).Draw(t, "least"), 40)
		s.docs = append(s.docs, document{fmt.Sprint("doc", i), text, rapid.IntRange(0, 4).Draw(t, "kind") == 4})
	}
	opts := rapid.SampledFrom([]Options{{}, {Preset: fmindex.Small}, {Preset: fmindex.Search}, {Layout: fmindex.Binary}, {Layout: fmindex.Pruned}}).Draw(t, "options")
	opts.ShardSize = rapid.SampledFrom([]int{1000, 60, 23, 11, 4}).Draw(t, "shard size")
	opts.SampleRate, opts.Memory = new(rapid.SampledFrom(sampleRates).Draw(t, "sample rate")), 1<<30
	if *opts.SampleRate == 0 && opts.Preset == fmindex.Search {
		opts.Preset = fmindex.Fast
	}
	var err error
	s.ix, err = Build(t.Context(), &opts, writing(s.docs))
	require.NoError(t, err)
	s.ix = s.ix.WithThreads(rapid.IntRange(1, 3).Draw(t, "threads"))
	return s
}

// drawQuery takes some of a document, perhaps with other text before it.
func (s *sample) drawQuery(t *rapid.T) Query {
	text := rapid.SampledFrom(s.docs).Draw(t, "source").text
	from := rapid.IntRange(0, len(text)).Draw(t, "from")
	to := rapid.IntRange(from, min(from+24, len(text))).Draw(t, "to")
	return Query{
		Pattern:     append(s.drawText(t, 0, 2), text[from:to]...),
		IgnoreCase:  rapid.Bool().Draw(t, "ignore case"),
		Mismatches:  rapid.IntRange(0, 3).Draw(t, "mismatches"),
		BothStrands: s.dna && rapid.Bool().Draw(t, "both strands"),
	}
}

// taking returns a context under which every search takes one way, if it can.
func taking(ctx context.Context, w way) context.Context {
	return context.WithValue(ctx, forcedWayKey{}, w)
}

var ways = map[string]way{"cheapest": cheapest, "walking": walking, "seeding": seeding, "scanning": scanning}

// requireFinds checks all that Matches can say of a query, in each way of finding them.
func requireFinds(ctx context.Context, t require.TestingT, ix *Index, q Query, want []Occurrence) {
	for name, w := range ways {
		ctx, about := taking(ctx, w), fmt.Sprintf("%s %#q %+v", name, q.Pattern, q)
		counts, err := ix.CountQueries(ctx, []Query{q})
		require.NoError(t, err, about)
		m, err := ix.Find(ctx, q)
		require.NoError(t, err, about)
		if ix.Info().SampleRate > 0 {
			require.Equal(t, want, collect(t, m.Occurrences(ctx, -1)), about)
			require.Equal(t, append([]Occurrence(nil), want[:len(want)/2]...), collect(t, m.Occurrences(ctx, len(want)/2)), about)
			require.Equal(t, want, slices.SortedFunc(slices.Values(pages(ctx, t, m, 7+len(want)/8)), func(a, b Occurrence) int {
				return cmp.Or(compareHits(a.Hit, b.Hit), strand(a.Reverse)-strand(b.Reverse))
			}), about)
		}
		require.Equal(t, []int{len(want), len(want)}, append(counts, m.Count()), about)
	}
}

func pages(ctx context.Context, t require.TestingT, m *Matches, size int) (all []Occurrence) {
	for from := 0; from <= m.Count(); from += size {
		page, err := m.Page(ctx, from, size)
		require.NoError(t, err)
		all = append(all, page...)
	}
	return all
}

// requireVariants checks that a query's strings are those at some places.
func requireVariants(ctx context.Context, t require.TestingT, s *sample, q Query, places []Occurrence) {
	counts := map[string]int{}
	for _, o := range places {
		d := s.docs[o.Doc]
		counts[string(d.fold(d.text[o.Offset:o.Offset+o.Length]))]++
	}
	var want []Variant
	for text, count := range counts {
		want = append(want, Variant{text, count})
	}
	slices.SortFunc(want, func(a, b Variant) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Text, b.Text)) })
	for name, w := range ways {
		got, err := s.ix.Variants(taking(ctx, w), q)
		require.NoError(t, err)
		require.Equal(t, want, got, "%s %#q", name, q.Pattern)
	}
}

func TestQueriesAgreeWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 0, 1, 4, 512)
		var queries []Query
		var counts []int
		for range 4 {
			q := s.drawQuery(t)
			if rapid.IntRange(0, 2).Draw(t, "word") == 0 {
				q.Word, q.Pattern = true, q.Pattern[:min(len(q.Pattern), rapid.IntRange(1, 4).Draw(t, "length"))]
			}
			want := naiveFind(s.docs, q)
			queries, counts = append(queries, q), append(counts, len(want))
			requireFinds(t.Context(), t, s.ix, q, want)
			requireVariants(t.Context(), t, s, q, want)
		}
		for name, w := range ways {
			got, err := s.ix.CountQueries(taking(t.Context(), w), queries)
			require.NoError(t, err)
			require.Equal(t, counts, got, name)
		}
	})
}

func TestPagesHaveOneOrderHoweverTheyAreFound(t *testing.T) {
	ix, _ := buildTexts(t, &Options{ShardSize: 2000}, randomString(1, 3000, "ACGT"))
	var want []Occurrence
	for _, w := range []way{walking, seeding, scanning} {
		m, err := ix.Find(taking(t.Context(), w), Query{Pattern: []byte("ACGTA"), Mismatches: 1, BothStrands: true})
		require.NoError(t, err)
		require.Equal(t, w != walking, m.shards[0].verified)
		if w == walking {
			want = pages(t.Context(), t, m, 10)
		}
		assert.Equal(t, want, pages(t.Context(), t, m, 10))
	}
}

func TestLocate(t *testing.T) {
	ix, docs := buildTexts(t, &Options{ShardSize: 5}, "banana", "ananas")
	hits, err := ix.Locate(t.Context(), []byte("ana"), -1)
	require.NoError(t, err)
	assert.Equal(t, scanFor(docs, []byte("ana")), hits)
	hits, err = ix.Locate(t.Context(), []byte("ana"), 1)
	require.NoError(t, err)
	assert.Equal(t, []Hit{{Doc: 0, Offset: 1}}, hits)
}

func TestHitKeysHoldTheLargestShard(t *testing.T) {
	var keys []hitKey
	for _, position := range []int{0, 1 << 32, 1<<32 + 1, fmindex.MaxMergedSize} {
		forward, reverse := keyOf(position, false, 1<<groupBits-1), keyOf(position, true, 0)
		assert.Equal(t, []int{position, position, 1<<groupBits - 1, 0}, []int{forward.position(), reverse.position(), forward.group(), reverse.group()})
		keys = append(keys, forward, reverse)
	}
	assert.True(t, slices.IsSorted(keys))
}

func buildTexts(t testing.TB, opts *Options, contents ...string) (*Index, []document) {
	docs := texts("doc", contents...)
	ix, err := Build(t.Context(), opts, writing(docs))
	require.NoError(t, err)
	return ix, docs
}

func randomString(seed uint64, n int, letters string) string {
	return string(randomText(seed, n, letters))
}

func TestIgnoreCaseIsEqualFold(t *testing.T) {
	words := []string{"straße", "STRAẞE", "strasse", "ſtraße", "kelvin", "\u212aELVIN", "ὈΔΥΣΣΕΎΣ", "ὀδυσσεύς", "ıi", "II", "İi", "ǅ", "ǆ"}
	ix, _ := buildTexts(t, nil, words...)
	for _, pattern := range words {
		var want []Occurrence
		for doc, word := range words {
			if strings.EqualFold(word, pattern) {
				want = append(want, Occurrence{Hit: Hit{Doc: doc}, Length: len(word)})
			}
		}
		m, err := ix.Find(t.Context(), Query{Pattern: []byte(pattern), IgnoreCase: true})
		require.NoError(t, err)
		assert.Equal(t, want, collect(t, m.Occurrences(t.Context(), -1)), pattern)
	}
}

// Reads are long enough for the lower bound to prune, and the genome has repeats.
func TestReadsWithErrorsAnywhere(t *testing.T) {
	unit := randomString(1, 3000, "ACGT")
	genome := unit + randomString(2, 4000, "ACGT") + unit[:1500] + "N" + unit[1501:]
	ix, docs := buildTexts(t, &Options{ShardSize: 4000}, genome)
	random := rand.New(rand.NewPCG(3, 0))
	for range 60 {
		read := []byte(genome[random.IntN(len(genome)-100):][:100])
		for range random.IntN(5) {
			read[random.IntN(len(read))] = "ACGTN"[random.IntN(5)]
		}
		q := Query{Pattern: read, Mismatches: 1 + random.IntN(3)}
		m, err := ix.Find(t.Context(), q)
		require.NoError(t, err)
		require.Equal(t, naiveFind(docs, q), collect(t, m.Occurrences(t.Context(), -1)))
	}
}

// A read that occurs exactly must not hide its near copies, wherever they differ.
func TestNearCopiesOfAnExactMatch(t *testing.T) {
	read := randomString(1, 60, "ACGT")
	for first := range len(read) {
		near := []byte(read)
		near[first], near[first*7%len(read)] = 'N', 'N'
		ix, docs := buildTexts(t, &Options{Memory: 1 << 30}, read+read, string(near), read[:25])
		for mismatches := 1; mismatches <= 3; mismatches++ {
			q := Query{Pattern: []byte(read), Mismatches: mismatches}
			m, err := ix.Find(t.Context(), q)
			require.NoError(t, err)
			require.Equal(t, naiveFind(docs, q), collect(t, m.Occurrences(t.Context(), -1)))
		}
	}
}

// These searches have more branches than advance at once.
func TestWideSearches(t *testing.T) {
	ix, docs := buildTexts(t, &Options{ShardSize: 30_000}, randomString(1, 40_000, "abcdABCD"))
	for _, q := range []Query{
		{Pattern: []byte("abcdabcdab"), Mismatches: 5},
		{Pattern: []byte("abcdabcd"), Mismatches: 2, IgnoreCase: true},
		{Pattern: []byte("abcde"), Mismatches: 5},
	} {
		m, err := ix.Find(t.Context(), q)
		require.NoError(t, err)
		require.Equal(t, naiveFind(docs, q), collect(t, m.Occurrences(t.Context(), -1)))
	}
}

func TestLowerBoundPrunes(t *testing.T) {
	genome := randomString(1, 100_000, "ACGT")
	ix, _ := buildTexts(t, nil, genome)
	find := func(read string) (*Matches, error) {
		return ix.Find(t.Context(), Query{Pattern: []byte(read), Mismatches: 2, WorkLimit: 400})
	}
	read := genome[500:600]
	_, err := find(read[:8])
	require.ErrorIs(t, err, ErrWorkLimit, "with nothing to prune by, the limit is too low")
	for read, want := range map[string]int{
		read:                         1,
		randomString(2, 100, "ACGT"): 0,
		read[:10] + "N" + read[11:50] + "N" + read[51:]: 1,
	} {
		m, err := find(read)
		require.NoError(t, err)
		assert.Equal(t, want, m.Count())
	}
}

func TestWorkLimitGivesAllOrNothing(t *testing.T) {
	ix, docs := buildTexts(t, &Options{ShardSize: 300}, randomString(1, 500, "ACGT"))
	q := Query{Pattern: []byte("ACGTACGT"), Mismatches: 3}
	want := len(naiveFind(docs, q))
	for q.WorkLimit = 1; ; q.WorkLimit += 13 {
		m, err := ix.Find(t.Context(), q)
		if err == nil {
			assert.Equal(t, want, m.Count())
			assert.Greater(t, q.WorkLimit, 100)
			return
		}
		require.ErrorIs(t, err, ErrWorkLimit)
		require.ErrorContains(t, err, fmt.Sprintf("limit of %d steps", q.WorkLimit))
		require.Nil(t, m)
	}
}

func TestLimitPrefersFewerMismatches(t *testing.T) {
	ix, _ := buildTexts(t, nil, strings.Repeat("aab.", 2*orderedLimit)+"abb")
	m, err := ix.Find(t.Context(), Query{Pattern: []byte("abb"), Mismatches: 1})
	require.NoError(t, err)
	assert.Equal(t, []Occurrence{{Hit: Hit{Offset: 8 * orderedLimit}, Length: 3}}, collect(t, m.Occurrences(t.Context(), 1)))
	assert.Len(t, collect(t, m.Occurrences(t.Context(), -1)), 4*orderedLimit+1)
}

func TestBadQueries(t *testing.T) {
	ix, _ := buildTexts(t, nil, "ACGT")
	for _, q := range []Query{{Mismatches: -1}, {WorkLimit: -1}, {Pattern: []byte("AC-T"), BothStrands: true}} {
		_, err := ix.Find(t.Context(), q)
		assert.ErrorIs(t, err, ErrQuery)
	}
	_, err := ix.Followers(t.Context(), Query{Pattern: []byte("A"), BothStrands: true})
	assert.ErrorIs(t, err, ErrQuery)
	_, err = ix.Followers(t.Context(), Query{Pattern: []byte("k"), IgnoreCase: true, Mismatches: 1})
	assert.ErrorIs(t, err, ErrQuery)
	assert.ErrorIs(t, firstError(ix.Grep(t.Context(), Query{}, -1, &GrepOptions{After: -1})), ErrQuery)
}

func firstError[T any](sequence iter.Seq2[T, error]) error {
	for _, err := range sequence {
		if err != nil {
			return err
		}
	}
	return nil
}

// searches returns the error of each kind of search.
func searches(ctx context.Context, ix *Index) map[string]error {
	q, errs := Query{Pattern: []byte("ab"), Mismatches: 1}, map[string]error{}
	_, errs["Find"] = ix.Find(ctx, q)
	_, errs["CountQueries"] = ix.CountQueries(ctx, []Query{q})
	_, errs["Followers"] = ix.Followers(ctx, q)
	_, errs["Overlap"] = ix.Overlap(ctx, q.Pattern, 1)
	_, errs["FindDocuments"] = ix.FindDocuments(ctx, Filter{None: []Query{q}})
	errs["Grep"] = firstError(ix.Grep(ctx, q, -1, nil))
	return errs
}

func TestSearchesThatCannotRunSaySo(t *testing.T) {
	ix, _ := buildTexts(t, &Options{SampleRate: new(0)}, "abab")
	for name, err := range searches(t.Context(), ix) {
		if name == "FindDocuments" || name == "Grep" {
			assert.ErrorIs(t, err, fmindex.ErrCountOnly, name)
		} else {
			assert.NoError(t, err, name)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, err := range searches(cancelled, ix) {
		assert.ErrorIs(t, err, context.Canceled, name)
	}
	require.NoError(t, ix.Close())
	for name, err := range searches(t.Context(), ix) {
		assert.ErrorIs(t, err, fmindex.ErrClosed, name)
	}
}

// Each of two equal patterns has a phantom where the shard ends.
func TestEqualPatternsAtACut(t *testing.T) {
	phantoms := 0
	for size := 4; size < 10; size++ {
		ix, _ := buildTexts(t, &Options{ShardSize: size}, "a b a ab a", "a")
		p, err := ix.plan(taking(t.Context(), walking), &Query{Word: true}, forHits, []byte("a"), []byte("a"))
		require.NoError(t, err)
		m, err := ix.gather(t.Context(), p)
		require.NoError(t, err)
		assert.Len(t, collect(t, m.Occurrences(t.Context(), -1)), 8)
		phantoms += len(m.shards[0].phantoms)
	}
	assert.Equal(t, 2, phantoms)
}
