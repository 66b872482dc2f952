package corpus

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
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
				if n, k, ok := naiveMatch(text[offset:], d.fold(pattern), q.IgnoreCase, q.Mismatches); ok && n > 0 {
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
	opts := rapid.SampledFrom([]Options{{}, {Preset: fmindex.Small}, {Layout: fmindex.Binary}, {Layout: fmindex.Pruned}}).Draw(t, "options")
	opts.ShardSize = rapid.SampledFrom([]int{1000, 60, 23, 11, 4}).Draw(t, "shard size")
	opts.SampleRate, opts.Memory = new(rapid.SampledFrom(sampleRates).Draw(t, "sample rate")), 1<<30
	var err error
	s.ix, err = Build(t.Context(), &opts, writing(s.docs))
	require.NoError(t, err)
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

func TestQueriesAgreeWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 0, 1, 4, 512)
		var queries []Query
		var counts []int
		for range 8 {
			q := s.drawQuery(t)
			want := naiveFind(s.docs, q)
			queries, counts = append(queries, q), append(counts, len(want))
			m, err := s.ix.Find(t.Context(), q)
			require.NoError(t, err)
			require.Equal(t, len(want), m.Count(), "%+v", q)
			if s.ix.Info().SampleRate == 0 {
				continue
			}
			require.Equal(t, want, collect(t, m.Occurrences(t.Context(), -1)))
			require.Equal(t, append([]Occurrence(nil), want[:len(want)/2]...), collect(t, m.Occurrences(t.Context(), len(want)/2)))
			var paged []Occurrence
			for from := 0; from <= len(want); from += 7 {
				page, err := m.Page(t.Context(), from, 7)
				require.NoError(t, err)
				paged = append(paged, page...)
			}
			slices.SortFunc(paged, func(a, b Occurrence) int {
				return cmp.Or(compareHits(a.Hit, b.Hit), strand(a.Reverse)-strand(b.Reverse))
			})
			require.Equal(t, want, paged)
		}
		got, err := s.ix.CountQueries(t.Context(), queries)
		require.NoError(t, err)
		require.Equal(t, counts, got)
	})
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
	for _, q := range []Query{{Mismatches: -1}, {WorkLimit: -1}, {Pattern: []byte("ACGU"), BothStrands: true}} {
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
