package fmindex_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

var (
	smallDocs     = [][]byte{randomText(1, 1200, "aaaaaaaabbbbccdefg\n"), {}, []byte("banana")}
	smallPatterns = documents("ab", "ana", "gab", "z", "c\na")
)

// smallFiles is how many there are: one for each variant, and one of version 1.
var smallFiles = len(variants) + 1

func smallFile(t testing.TB, variant int) []byte {
	if variant == len(variants) {
		file, err := os.ReadFile("../testdata/v1/fused.ossa/09d98cd0b817c7ba5ca3c3c3ca0750e5.shard")
		require.NoError(t, err)
		return file
	}
	opts := variants[variant]
	opts.SampleRate = new(8)
	return stored(t, mustBuild(t, smallDocs, &opts))
}

// thinned returns the stride of a loop over many like cases: 1, unless tests are short.
func thinned(stride int) int {
	if testing.Short() {
		return stride
	}
	return 1
}

// An answer is a query's result in print, or its error.
type answer struct {
	value string
	err   error
}

func answerOf[T any](value T, err error) answer { return answer{fmt.Sprint(value), err} }

// answers runs queries that between them read every part of a small index.
func answers(index *fmindex.Index) []answer {
	all := []answer{answerOf(index.CountAll(smallPatterns)), answerOf(index.Stats(context.Background()))}
	for _, pattern := range smallPatterns[1:3] {
		all = append(all, answerOf(index.Count(pattern)), answerOf(index.Locate(pattern, 20)))
	}
	for d := range min(index.NumDocuments(), len(smallDocs)) {
		text, err := io.ReadAll(io.LimitReader(index.Document(d), 200))
		all = append(all, answer{string(text), err})
		length, err := index.DocumentLen(d)
		if err != nil {
			all = append(all, answer{err: err})
		} else {
			all = append(all, answerOf(index.Newlines(d, min(length, 200))))
		}
	}
	return append(all, answerOf(cursorAnswers(index)), answerOf(batchAnswers(index)))
}

// batchAnswers returns the hits of the patterns, and the text and line at each.
func batchAnswers(index *fmindex.Index) (found []string, err error) {
	cursors, err := index.SearchAll(append(documents(" ", "e"), smallPatterns[1:]...))
	if err != nil {
		return nil, err
	}
	hits, err := index.LocateAll(nil, slices.DeleteFunc(cursors, func(c fmindex.Cursor) bool { return c.Count() > 100 }))
	for _, hit := range hits[:min(len(hits), 5)] {
		from, to, stretchErr := index.Stretch(hit.Doc, hit.Offset)
		excerpts := []fmindex.Excerpt{{Doc: hit.Doc, Offset: from, Text: make([]byte, to-from)}}
		line, lineErr := index.Newlines(hit.Doc, from)
		err = errors.Join(err, stretchErr, lineErr, index.ExtractAll(excerpts))
		found = append(found, fmt.Sprint(line, excerpts))
	}
	return found, err
}

// cursorAnswers returns the count and the first hit of each string of two bytes
// that starts with an a.
func cursorAnswers(index *fmindex.Index) (counts []int, err error) {
	extensions, err := index.Cursor().Extensions(nil)
	if err != nil {
		return nil, err
	}
	var cursors []fmindex.Cursor
	for _, e := range extensions {
		cursors = append(cursors, e.Cursor)
	}
	if err := index.PrependEach(cursors, bytes.Repeat([]byte("a"), len(cursors))); err != nil {
		return nil, err
	}
	aa, err := index.Search([]byte("aa"))
	if err != nil {
		return nil, err
	}
	for _, c := range append(cursors, aa) {
		if counts = append(counts, c.Count()); c.Count() == 0 {
			continue
		}
		lo, _ := c.Rows()
		hit, rowErr := index.LocateRow(lo)
		_, pageErr := c.Locate(nil, 0, 1)
		if err := errors.Join(rowErr, pageErr); err != nil {
			return nil, err
		}
		counts = append(counts, hit.Offset)
	}
	return counts, nil
}

func TestEveryPrefixIsRefused(t *testing.T) {
	t.Parallel()
	file := smallFile(t, 0)
	for n := 1; n < len(file); n++ {
		_, err := fmindex.Load(file[:n])
		require.ErrorIs(t, err, fmindex.ErrTruncated, "%d bytes", n)
	}
	_, err := fmindex.Load(append(file, 0))
	require.ErrorIs(t, err, fmindex.ErrDamaged)
}

func TestNewerVersionIsRefused(t *testing.T) {
	t.Parallel()
	file := smallFile(t, 0)
	file[8]++
	_, err := fmindex.Load(file)
	require.ErrorIs(t, err, fmindex.ErrVersion)
	require.ErrorContains(t, err, "version 3 and this program reads up to 2")
}

func TestAFlippedBitGivesTheRightAnswerOrAnError(t *testing.T) {
	t.Parallel()
	for _, variant := range []int{0, 3, 4, 5} {
		file := smallFile(t, variant)
		want := answers(mustLoad(t, file))
		for at := 0; at < len(file); at += thinned(11) {
			damaged := slices.Clone(file)
			damaged[at] ^= 1 << (at % 8)
			index, err := fmindex.Load(damaged)
			if err != nil {
				continue
			}
			for i, got := range answers(index) {
				if got != want[i] && !errors.Is(got.err, fmindex.ErrDamaged) {
					t.Fatalf("byte %d: query %d gives %v, want %v", at, i, got, want[i])
				}
			}
			require.ErrorIs(t, index.Verify(t.Context()), fmindex.ErrDamaged, "byte %d", at)
		}
	}
}

func chunksOf(t testing.TB, file []byte) (chunks [][]byte) {
	container, err := chunk.Open(append(mem.Aligned(len(file))[:0], file...))
	require.NoError(t, err)
	for i := range container.Count() {
		data, _, err := container.Chunk(i)
		require.NoError(t, err)
		chunks = append(chunks, data)
	}
	return chunks
}

// forge returns a file whose checksums fit, with patch written at an offset that
// counts through its chunks and wraps around.
func forge(t testing.TB, file []byte, at int, patch []byte) []byte {
	chunks := chunksOf(t, file)
	for i := 0; ; i = (i + 1) % len(chunks) {
		if at < len(chunks[i]) {
			copy(chunks[i][at:], patch)
			return chunk.AssembleVersion(int(file[8]), chunks).Bytes()
		}
		at -= len(chunks[i])
	}
}

// requireHarmless queries a forged file. Its answers mean nothing, but it must not
// panic or hang, and the kernels, which check no bounds, must agree with their twins.
func requireHarmless(t testing.TB, file []byte) (refused bool) {
	var first []answer
	kernel.EachLevel(func(level kernel.Level) {
		index, err := fmindex.Load(file)
		if refused = err != nil; refused || level == kernel.BMI2 {
			return
		}
		got := answers(index)
		if first == nil {
			first = got
		}
		for i := range got {
			if (got[i].err == nil) != (first[i].err == nil) || got[i].err == nil && got[i] != first[i] {
				t.Fatalf("query %d gives %v with %v, and %v in Go", i, got[i], level, first[i])
			}
		}
		refused = index.Verify(t.Context()) != nil
	})
	return refused
}

func TestForgedFieldsAreHarmless(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	huge := binary.LittleEndian.AppendUint64(nil, 1<<60)
	for variant := range smallFiles {
		original := smallFile(t, variant)
		content, refusals := bytes.Join(chunksOf(t, original), nil), 0
		for at := 0; at < len(content); at += 8 * thinned(7) {
			if binary.LittleEndian.Uint64(content[at:]) == 0 && at%128 != 0 {
				continue // mostly padding
			}
			flipped := at + random.IntN(8)
			for _, file := range [][]byte{forge(t, original, at, huge), forge(t, original, flipped, []byte{content[flipped] ^ 1<<random.IntN(8)})} {
				if requireHarmless(t, file) {
					refusals++
				}
			}
		}
		require.Greater(t, refusals, 200/thinned(10))
	}
}

func TestSwappedBlocksAreHarmless(t *testing.T) {
	for _, opts := range variants {
		chunks := chunksOf(t, stored(t, mustBuild(t, [][]byte{randomText(1, 140_000, "aab")}, &opts)))
		chunks[3], chunks[4] = chunks[4], chunks[3]
		require.True(t, requireHarmless(t, chunk.Assemble(chunks).Bytes()))
	}
}

func TestAForgedCountReservesNoMemory(t *testing.T) {
	const length = 1 << 27
	const blocks, inversePages, newlinePages = length>>16 + 1, length / 64 >> 14, length/2048>>14 + 1 // in version 1
	var counts [256]uint32
	counts['a'] = length
	chunks := make([][]byte, 3+2*blocks+inversePages+newlinePages)
	chunks[0], chunks[2] = slices.Concat([]byte{0, 1, 1, 0}, u32(32, 1, 0), u32(counts[:]...)), u32(1, length+1)
	index := mustLoad(t, chunk.AssembleVersion(1, chunks).Bytes())

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := index.Locate([]byte("a"), -1)
	runtime.ReadMemStats(&after)
	require.ErrorIs(t, err, fmindex.ErrDamaged)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4<<20))
}

// Only a change that no answer shows may pass, as one in padding does.
func TestVerifyCatchesForgedSamplesBoundariesAndNewlines(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 4200, "ab\x00\n"), {}, []byte("\x00\x00a\n")}
	file := stored(t, mustBuild(t, docs, nil))
	chunks := chunksOf(t, file)
	// By chunk: the documents, the three of the samples, the newlines and the first lines.
	strides := map[int]int{1: 1, 4: 5 * thinned(7), 5: 5 * thinned(7), 6: 1, 7: thinned(23), 8: 1}
	for i := range strides {
		refusals := 0
		for bit := range 8 * len(bytes.TrimRight(chunks[i], "\x00")) {
			if bit%strides[i] != 0 {
				continue
			}
			at := len(bytes.Join(chunks[:i], nil)) + bit/8
			index := mustLoad(t, forge(t, file, at, []byte{chunks[i][bit/8] ^ 1<<(bit%8)}))
			if index.Verify(t.Context()) != nil {
				refusals++
				continue
			}
			requireAnswers(t, index, docs, documents("ab", "\x00a", "b\n"))
			for _, offset := range []int{2049, 4200} {
				newlines, err := index.Newlines(0, offset)
				require.NoError(t, err)
				require.Equal(t, bytes.Count(docs[0][:offset], []byte("\n")), newlines)
			}
		}
		require.True(t, refusals > 0 || len(chunks[i]) == 0, "chunk %d", i)
	}
}

func TestVerifyCatchesFramesOfAnotherText(t *testing.T) {
	t.Parallel()
	opts := &fmindex.Options{Preset: fmindex.Search}
	chunks, other := chunksOf(t, stored(t, mustBuild(t, documents("banana"), opts))), chunksOf(t, stored(t, mustBuild(t, documents("bananb"), opts)))
	chunks[len(chunks)-1] = other[len(other)-1]
	require.ErrorContains(t, mustLoad(t, chunk.Assemble(chunks).Bytes()).Verify(t.Context()), "frames disagree")
}

func TestForgedDirectoryIsRefused(t *testing.T) {
	t.Parallel()
	le, file := binary.LittleEndian, smallFile(t, 0)
	entries := int(le.Uint32(file[24:]))
	for at := 16; at < 32+16*entries; at += 8 {
		for _, value := range []uint64{1 << 60, 1<<32 + 128, 1<<32 - 128, 1<<64 - 128} {
			forged := slices.Clone(file)
			le.PutUint64(forged[at:], value)
			le.PutUint32(forged[12:], chunk.Checksum(1, forged[16:32]))
			index, err := fmindex.Load(forged)
			if err == nil {
				answers(index)
				err = index.Verify(t.Context())
			}
			require.True(t, errors.Is(err, fmindex.ErrDamaged) || errors.Is(err, fmindex.ErrTruncated), "%d at %d: %v", value, at, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for variant := range smallFiles {
		f.Add(smallFile(f, variant))
	}
	f.Fuzz(func(t *testing.T, file []byte) { requireHarmless(t, file) })
}

// FuzzForged reaches past the checksums, where FuzzLoad stops.
func FuzzForged(f *testing.F) {
	var originals [][]byte
	for variant := range smallFiles {
		originals = append(originals, smallFile(f, variant))
		f.Add(uint8(variant), uint16(1500), []byte{1}, uint16(8), []byte{2})
	}
	f.Add(uint8(1), uint16(1436), []byte("="), uint16(4), []byte{3}) // a path to another symbol's leaf
	f.Fuzz(func(t *testing.T, variant uint8, at uint16, patch []byte, otherAt uint16, otherPatch []byte) {
		once := forge(t, originals[int(variant)%len(originals)], int(at), patch)
		requireHarmless(t, forge(t, once, int(otherAt), otherPatch))
	})
}
