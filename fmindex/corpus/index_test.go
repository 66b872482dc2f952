package corpus

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // the command line overrides it
		panic(err)
	}
	os.Exit(m.Run())
}

func drawDocuments(t *rapid.T) []document {
	letters := rapid.SampledFrom([]string{"a", "ab", "aAb\n", "\x00\xffa"}).Draw(t, "letters")
	docs := make([]document, rapid.IntRange(0, 4).Draw(t, "documents"))
	for i := range docs {
		docs[i] = document{
			name:     fmt.Sprint("doc", i),
			text:     rapid.SliceOfN(rapid.SampledFrom([]byte(letters)), rapid.IntRange(0, 30).Draw(t, "least"), 40).Draw(t, "text"),
			sequence: rapid.IntRange(0, 3).Draw(t, "kind") == 3,
		}
	}
	return docs
}

// drawPatterns cuts patterns from the documents laid end to end, so that some
// cross from one to the next.
func drawPatterns(t *rapid.T, docs []document) [][]byte {
	var all []byte
	for _, d := range docs {
		all = append(all, d.text...)
	}
	patterns := [][]byte{nil, []byte("a"), []byte("aa"), []byte("AB")}
	for range 8 {
		from := rapid.IntRange(0, len(all)).Draw(t, "from")
		patterns = append(patterns, all[from:rapid.IntRange(from, min(from+41, len(all))).Draw(t, "to")])
	}
	return patterns
}

func buildDrawn(t *rapid.T, docs []document, sampleRates ...int) *Index {
	opts := &Options{
		ShardSize:  rapid.IntRange(2, 24).Draw(t, "shard size"),
		SampleRate: new(rapid.SampledFrom(sampleRates).Draw(t, "sample rate")),
		Memory:     1 << 30,
	}
	ix, err := Build(t.Context(), opts, writing(docs))
	require.NoError(t, err)
	return ix
}

func TestShardingChangesNoAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		docs := drawDocuments(t)
		requireHolds(t, buildDrawn(t, docs, 0, 1, 32), docs, drawPatterns(t, docs)...)
	})
}

func TestEveryWayToTheHitsAgrees(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		docs := drawDocuments(t)
		ix := buildDrawn(t, docs, 4)
		for _, pattern := range drawPatterns(t, docs) {
			want := scanFor(docs, pattern)
			m, err := ix.Find(t.Context(), Query{Pattern: pattern})
			require.NoError(t, err)

			var paged []Hit
			for from := 0; from <= len(want); from += 3 {
				page, err := m.Page(t.Context(), from, 3)
				require.NoError(t, err)
				paged = append(paged, hitsOf(page)...)
			}
			require.Equal(t, want, sortedHits(paged))

			var byRow []Hit
			ranges, err := ix.Rows(pattern)
			require.NoError(t, err)
			for shard, rows := range ranges {
				require.Equal(t, sortedHits(rows.Crossing), rows.Crossing)
				byRow = append(byRow, rows.Crossing...)
				for row := rows.Lo; row < rows.Hi; row++ {
					hit, err := ix.LocateRow(shard, row)
					require.NoError(t, err)
					byRow = append(byRow, hit)
				}
			}
			require.Equal(t, want, sortedHits(byRow))

			first, err := collectHits(m, 2)
			require.NoError(t, err)
			require.Equal(t, want[:min(2, len(want))], first)
		}
	})
}

func TestPartsOfCutDocuments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		docs := drawDocuments(t)
		ix := buildDrawn(t, docs, 4)
		for doc, d := range docs {
			text := d.fold(d.text)
			for offset := range len(text) + 1 {
				newlines, err := ix.set.Newlines(doc, offset)
				require.NoError(t, err)
				require.Equal(t, bytes.Count(text[:offset], []byte("\n")), newlines)

				var part strings.Builder
				require.NoError(t, ix.Extract(t.Context(), &part, doc, offset, 7))
				require.Equal(t, string(text[offset:min(offset+7, len(text))]), part.String())
			}
			require.ErrorContains(t, ix.Extract(t.Context(), new(bytes.Buffer), doc, len(text)+1, 1), "outside the document")
		}
	})
}

func randomText(seed uint64, n int, letters string) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	text := make([]byte, n)
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return text
}

func TestLongPatternsAcrossCuts(t *testing.T) {
	text := randomText(1, 20_000, "ACGT")
	docs := []document{{name: "random", text: text}, {name: "run", text: bytes.Repeat([]byte("z"), 9000)}}
	patterns := [][]byte{text, text[1:], append(slices.Clone(text), 'A')}
	for _, n := range []int{1024, 1025, 1026, 5000} {
		patterns = append(patterns, text[2998:][:n], text[3000-n%3000:][:n], docs[1].text[:n])
	}
	for _, rate := range []int{0, 32} {
		dir := createDir(t, docs, &Options{ShardSize: 3000, SampleRate: &rate})
		ix := openDir(t, dir)
		for _, pattern := range patterns { // one at a time, so that the cached window has to grow
			count, err := openDir(t, dir).Count(pattern)
			require.NoError(t, err)
			require.Len(t, scanFor(docs, pattern), count)
		}
		requireHolds(t, ix, docs, patterns...)
	}
}

func TestCountOnly(t *testing.T) {
	const piece = shards.FarMargin + 1000
	text := bytes.Repeat([]byte("z"), 2*piece)
	ix, err := Build(t.Context(), &Options{ShardSize: piece + 1, SampleRate: new(0)}, writing([]document{{text: text}}))
	require.NoError(t, err)

	m, err := ix.Find(t.Context(), Query{Pattern: text[:shards.FarMargin]})
	require.NoError(t, err)
	assert.Equal(t, len(text)-shards.FarMargin+1, m.Count())
	_, err = ix.Count(text[:shards.FarMargin+2])
	assert.ErrorIs(t, err, ErrTooLong)

	_, err = collectHits(m, 1)
	assert.ErrorIs(t, err, fmindex.ErrCountOnly)
	_, err = m.Page(t.Context(), 0, 1)
	assert.ErrorIs(t, err, fmindex.ErrCountOnly)
	assert.ErrorIs(t, ix.Extract(t.Context(), new(bytes.Buffer), 0, 0, 1), fmindex.ErrCountOnly)
	_, err = ix.Document(0).Read(make([]byte, 1))
	assert.ErrorIs(t, err, fmindex.ErrCountOnly)
}

func TestManyHits(t *testing.T) {
	docs := []document{{text: randomText(2, 300_000, "abcd")}}
	ix, err := Build(t.Context(), &Options{ShardSize: 200_000, SampleRate: new(8)}, writing(docs))
	require.NoError(t, err)
	want := scanFor(docs, []byte("ab"))
	m, err := ix.Find(t.Context(), Query{Pattern: []byte("ab")})
	require.NoError(t, err)

	all, err := collectHits(m, -1)
	require.NoError(t, err)
	assert.Equal(t, want, all)

	some, err := collectHits(m, 10)
	require.NoError(t, err)
	page, err := m.Page(t.Context(), 0, 10)
	require.NoError(t, err)
	assert.Len(t, some, 10)
	assert.Equal(t, sortedHits(hitsOf(page)), some)
	assert.Subset(t, want, some)

	var text bytes.Buffer
	require.NoError(t, ix.Extract(t.Context(), &text, 0, 0, -1))
	assert.True(t, bytes.Equal(docs[0].text, text.Bytes()))

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = m.Page(cancelled, 0, m.Count())
	assert.ErrorIs(t, err, context.Canceled)
	_, err = ix.CountAll(cancelled, [][]byte{[]byte("a")})
	assert.ErrorIs(t, err, context.Canceled)
	assert.ErrorIs(t, ix.Extract(cancelled, &text, 0, 0, -1), context.Canceled)
}

// One real shard, listed two thousand times, makes a document of over 4 GiB.
func TestOffsetsPast32Bits(t *testing.T) {
	const piece, repeats = 2 << 20, 2100
	line := strings.Repeat("z", 1023) + "\n"
	text := strings.Repeat(line, 2*piece/len(line)) + "needle"
	memory, config := shards.Memory{}, (&Options{ShardSize: piece + 1}).config(shards.Settings{SampleRate: 32})
	b, err := shards.NewBuilder(t.Context(), memory, config)
	require.NoError(t, err)
	require.NoError(t, b.Begin(shards.Document{Name: "big"}))
	_, err = b.Write([]byte(text))
	require.NoError(t, err)
	entries, err := b.Finish()
	require.NoError(t, err)
	require.Len(t, entries, 3)

	data, err := (&shards.Manifest{
		Settings: config.Settings,
		Entries:  slices.Concat(entries[:1], slices.Repeat(entries[1:2], repeats-1), entries[2:]),
	}).Encode()
	require.NoError(t, err)
	manifest, err := shards.DecodeManifest(data)
	require.NoError(t, err)
	set, err := shards.Open(manifest, memory)
	require.NoError(t, err)
	ix := &Index{set: set}

	const end = piece * repeats
	for pattern, offset := range map[string]int{"needle": end, "z\nneed": end - 2} {
		m, err := ix.Find(t.Context(), Query{Pattern: []byte(pattern)})
		require.NoError(t, err)
		hits, err := collectHits(m, -1)
		require.NoError(t, err)
		assert.Equal(t, []Hit{{Offset: offset}}, hits)
	}
	count, err := ix.Count([]byte("z"))
	require.NoError(t, err)
	assert.Equal(t, end/1024*1023, count)
	var tail strings.Builder
	require.NoError(t, ix.Extract(t.Context(), &tail, 0, end-3, -1))
	assert.Equal(t, "zz\nneedle", tail.String())
	newlines, err := set.Newlines(0, end+1)
	require.NoError(t, err)
	assert.Equal(t, end/1024, newlines)
}

func TestConcurrentReaders(t *testing.T) {
	docs := []document{{name: "a", text: randomText(3, 5000, "ab")}, {name: "b", text: randomText(4, 100, "ab")}}
	ix := openDir(t, createDir(t, docs, &Options{ShardSize: 1500}))
	var readers sync.WaitGroup
	for i := range 8 {
		readers.Go(func() { requireHolds(t, ix, docs, []byte("abab"), docs[0].text[100*i:][:1000+100*i]) })
	}
	readers.Wait()
}

func TestRowsOutOfRange(t *testing.T) {
	ix := openDir(t, createDir(t, texts("d", "abc"), nil))
	for _, place := range [][2]int{{-1, 1}, {1, 1}, {0, 0}, {0, 4}} {
		_, err := ix.LocateRow(place[0], place[1])
		assert.ErrorIs(t, err, ErrNoRow)
	}
	for _, shard := range []int{-1, 1} {
		_, err := ix.ShardStats(t.Context(), shard)
		assert.ErrorIs(t, err, ErrNoRow)
	}
}

func TestQueriesFailAfterClose(t *testing.T) {
	ix := openDir(t, createDir(t, texts("d", "some text"), nil))
	_, err := ix.Name(0)
	require.NoError(t, err)
	require.NoError(t, ix.Close())
	_, err = ix.Count([]byte("text"))
	assert.ErrorIs(t, err, fmindex.ErrClosed)
	_, err = ix.Name(0)
	assert.ErrorIs(t, err, fmindex.ErrClosed)
}

// endingContext ends once it has been asked a number of times.
type endingContext struct {
	context.Context
	looks int
}

func (c *endingContext) Err() error {
	if c.looks--; c.looks < 0 {
		return context.Canceled
	}
	return nil
}

func TestCountAllLooksAtItsContextBetweenLongPatterns(t *testing.T) {
	ix, _ := buildTexts(t, nil, "abab")
	patterns := slices.Repeat([][]byte{make([]byte, 64<<10), []byte("ab"), []byte("ba")}, 100)
	counts, err := ix.CountAll(t.Context(), patterns)
	require.NoError(t, err)
	assert.Equal(t, slices.Repeat([]int{0, 2, 1}, 100), counts)
	_, err = ix.CountAll(&endingContext{t.Context(), 2}, patterns)
	assert.ErrorIs(t, err, context.Canceled)
}
