package frames

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
)

func randomText(n int, letters string) []byte {
	random, text := rand.New(rand.NewPCG(1, uint64(n))), make([]byte, n)
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return text
}

// mixedText has frames of every kind, and packed ones with runs.
func mixedText(n int) (text []byte) {
	for i := 0; len(text) < n; i++ {
		text = append(text, randomText(9000+i, [...]string{"ACGT", "ACGT", "ACGU", "ACGU", "abcdefgh \n"}[i%5])...)
		text = append(text, bytes.Repeat([]byte{"N\x00"[i%2]}, i*97%3000)...)
	}
	return text[:n]
}

func store(text []byte, threads int) (chunks [][]byte) {
	w := NewWriter(len(text), threads, func(chunk []byte) { chunks = append(chunks, slices.Clone(chunk)) })
	for part := range slices.Chunk(text, 100_001) {
		w.Write(part)
	}
	return chunks
}

func open(chunks [][]byte, length int) *Text {
	return Open(paged.Range{File: chunk.Assemble(chunks), Count: len(chunks)}, length)
}

func TestReadsAgainstTheText(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, length := range []int{1, 5, Size, Size + 1, chunkText, 2*chunkText + 77} {
		text := mixedText(length)
		chunks := store(text, 2)
		require.Len(t, chunks, Chunks(length))
		require.True(t, slices.EqualFunc(chunks, store(text, 1), bytes.Equal), "threads change nothing")

		parts := []Part{{0, make([]byte, length)}}
		for range 500 {
			start := random.IntN(length)
			parts = append(parts, Part{start, make([]byte, random.IntN(min(length-start, 1<<random.IntN(15))+1))})
		}
		require.NoError(t, open(chunks, length).Read(parts))
		for _, part := range parts {
			require.True(t, bytes.HasPrefix(text[part.Start:], part.Text), "%d bytes at %d of %d", len(part.Text), part.Start, length)
		}
	}
}

func TestEachTextGetsTheKindThatSuitsIt(t *testing.T) {
	reads := randomText(Size, "ACGT")
	for i := 100; i < Size; i += 101 {
		reads[i] = 0
	}
	for name, c := range map[string]struct {
		text       []byte
		kind, most int
	}{
		"dna":     {randomText(Size, "ACGT"), dnaKind, 1 + Size/4},
		"rna":     {randomText(Size, "ACGU"), rnaKind, 1 + Size/4},
		"reads":   {reads, dnaKind, Size / 3},
		"a gap":   {bytes.Repeat([]byte("N"), Size), zstdKind, 32},
		"protein": {randomText(Size, "ACDEFGHIKLMNPQRSTVWY"), zstdKind, Size * 6 / 10},
	} {
		frame := appendFrame(nil, c.text)
		require.Equal(t, c.kind, int(frame[0]), name)
		require.LessOrEqual(t, len(frame), c.most, name)
	}
}

func TestOneTextIsNotReadForAnother(t *testing.T) {
	got := make([]byte, 3)
	for _, text := range []string{"one", "two"} {
		require.NoError(t, open(store([]byte(text), 1), 3).Read([]Part{{0, got}}))
		require.Equal(t, text, string(got))
	}
}

func TestCopiedChunksAreThoseOfTheLongerText(t *testing.T) {
	text := mixedText(2*chunkText + 5000)
	start := open(store(text[:chunkText+9], 1), chunkText+9)
	var chunks [][]byte
	w := NewWriter(len(text), 2, func(chunk []byte) { chunks = append(chunks, slices.Clone(chunk)) })
	for _, want := range []bool{true, false} {
		position, copied, err := w.CopyChunk(start)
		require.NoError(t, err)
		require.True(t, position == chunkText && copied == want)
	}
	w.Write(text[chunkText:])
	require.True(t, bytes.Equal(chunk.Assemble(store(text, 1)).Bytes(), chunk.Assemble(chunks).Bytes()))
}

func TestDamageSpoilsOnlyItsOwnFrames(t *testing.T) {
	text := slices.Concat(randomText(Size, "ACGT"), randomText(Size, "aaaaaaab"), randomText(100, "ACGT"))
	stored := store(text, 1)[0]
	for at := 0; at < len(stored); at += 1 + at/100 {
		damaged := slices.Clone(stored)
		damaged[at] ^= 1 << (at % 8)
		frames, failures := open([][]byte{damaged}, len(text)), 0
		for start := 0; start < len(text); start += Size {
			got := make([]byte, 100)
			if err := frames.Read([]Part{{start, got}}); err != nil {
				require.ErrorIs(t, err, chunk.ErrDamaged)
				failures++
			} else {
				require.Equal(t, text[start:][:100], got)
			}
		}
		require.Contains(t, []int{1, 2}, failures, "byte %d", at) // a frame's end is the next one's start
	}
}

// FuzzFrame reaches past the checksum.
func FuzzFrame(f *testing.F) {
	for _, text := range [][]byte{[]byte("banana"), append(randomText(200, "ACGT"), 'N'), make([]byte, 2*Size)} {
		f.Add(appendFrame(nil, text), uint16(len(text)-1))
	}
	f.Fuzz(func(t *testing.T, frame []byte, last uint16) {
		table := le.AppendUint32(le.AppendUint32(nil, uint32(entrySize+len(frame))), checksum(0, frame))
		length := int(last)%Size + 1
		err := open([][]byte{append(table, frame...)}, length).Read([]Part{{length / 3, make([]byte, length-length/3)}})
		if err != nil {
			require.ErrorIs(t, err, chunk.ErrDamaged)
		}
	})
}
