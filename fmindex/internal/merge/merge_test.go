package merge

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// In these tests a text is its symbols in the joined alphabet, one to a byte.
const alphabetSize = 6

// naiveRows returns the position of each row's suffix, and the symbol before it.
func naiveRows(text []byte) (positions []int, symbols []uint16) {
	for position := range len(text) + 1 {
		positions = append(positions, position)
	}
	slices.SortFunc(positions, func(a, b int) int { return bytes.Compare(text[a:], text[b:]) })
	shifted := append([]byte{0}, text...)
	for _, position := range positions {
		symbols = append(symbols, uint16(shifted[position]))
	}
	return positions, symbols
}

// naiveSamples returns the samples of the rows with these positions.
func naiveSamples(positions []int, rate int) Samples {
	return func(block int, offsets, numbers []int) (_, _ []int, _ error) {
		first := block * blocked.BlockLen
		for offset, position := range positions[first:min(first+blocked.BlockLen, len(positions))] {
			if rate > 0 && position%rate == 0 && position < len(positions)-1 {
				offsets, numbers = append(offsets, offset), append(numbers, position/rate)
			}
		}
		return offsets, numbers, nil
	}
}

type records struct {
	data    []byte
	offsets []int
}

func (r *records) Bytes() []byte { return r.data }
func (r *records) Fetch([]byte)  {}
func (r *records) Version() int  { return 2 }
func (r *records) Record(block int) ([]byte, int, error) {
	return r.data[r.offsets[block]:r.offsets[block+1]], r.offsets[block], nil
}

// newText stores a transform, with the rows of the multiples of spacing unless that is 0.
func newText(t testing.TB, positions []int, symbols []uint16, spacing int) *Text {
	text := &Text{Counts: make([]int, alphabetSize), Spacing: spacing, Release: func() {}, Named: func(err error) error { return err }}
	for _, symbol := range symbols {
		text.Counts[symbol]++
	}
	var counts []int
	text.ByteOf = new([1 << symbolBits]byte)
	var ownOf [alphabetSize]uint16
	for symbol, count := range text.Counts {
		if text.has(symbol) {
			text.ByteOf[len(counts)] = byte(symbol)
			ownOf[symbol], counts = uint16(len(counts)), append(counts, count)
		}
	}
	stored := &records{offsets: []int{0}}
	encoder, linker := blocked.NewEncoder(blocked.Fused, counts), blocked.NewLinker(counts)
	for block := range blocked.Blocks(len(symbols)) {
		var own []uint16
		for _, symbol := range symbols[block*blocked.BlockLen : min((block+1)*blocked.BlockLen, len(symbols))] {
			own = append(own, ownOf[symbol])
		}
		record, err := encoder.Encode(own)
		require.NoError(t, err)
		linker.Link(record)
		stored.data = slices.Concat(stored.data, record, make([]byte, chunk.Padded(len(record))-len(record)))
		stored.offsets = append(stored.offsets, len(stored.data))
	}
	stored.data = append(mem.Aligned(len(stored.data))[:0], stored.data...)
	text.Tree = blocked.Open(stored, blocked.Fused, counts)
	if spacing > 0 {
		rowAt := make([]int, len(positions))
		for row, position := range positions {
			rowAt[position] = row
		}
		text.RowAt = func(position int) (int, error) { return rowAt[position], nil }
	}
	return text
}

// A trial is all of a merge but its texts.
type trial struct {
	Tuning
	cut, resample, spill      bool
	rate, threads             int
	leftSpacing, rightSpacing int
}

func randomTrial(random *rand.Rand) trial {
	stretch := 1 + random.IntN(12)
	return trial{
		Tuning: Tuning{
			MinStretch: stretch, MaxStretch: stretch << random.IntN(3), MaxEvents: 1 << random.IntN(5),
			Lanes: 1 + random.IntN(5), SurveyShift: random.IntN(4), SparseShift: []int{0, 2, 60}[random.IntN(3)],
		},
		cut: random.IntN(2) == 0, resample: random.IntN(4) == 0, spill: random.IntN(100) == 0,
		rate: random.IntN(5), threads: 1 + random.IntN(3), leftSpacing: random.IntN(4), rightSpacing: random.IntN(4),
	}
}

func (c trial) work(t *testing.T) *Work {
	w := &Work{Tuning: c.Tuning, Threads: c.threads, Spare: math.MaxInt}
	if c.spill {
		w.Spare, w.TempDir = -1, t.TempDir()
	}
	return w
}

func (c trial) inputs(t *testing.T, left, right []byte) Inputs {
	leftPositions, leftSymbols := naiveRows(left)
	rightPositions, rightSymbols := naiveRows(right)
	inputs := Inputs{
		Left:  newText(t, leftPositions, leftSymbols, c.leftSpacing),
		Right: newText(t, rightPositions, rightSymbols, c.rightSpacing),
		Cut:   c.cut, SampleRate: c.rate, WantsRightText: true,
	}
	if c.rate > 0 && !c.resample {
		inputs.LeftSamples = naiveSamples(leftPositions, c.rate)
	}
	return inputs
}

// check compares a merge with a sort of the whole.
func (c trial) check(t *testing.T, left, right []byte) {
	whole := slices.Concat(left, []byte{separator}, right)
	if c.cut {
		whole = slices.Concat(left, right)
	}
	positions, want := naiveRows(whole)
	about := fmt.Sprintf("%v then %v with %+v", left[max(len(left)-200, 0):], right[:min(len(right), 200)], c)
	w := c.work(t)
	defer w.Close()
	plan, err := NewPlan(t.Context(), w, c.inputs(t, left, right))
	require.NoError(t, err, about)
	require.True(t, bytes.Equal(right, plan.RightText) || c.spill && plan.RightText == nil, about)
	reader := plan.NewReader()
	for _, block := range rand.New(rand.NewPCG(1, 1)).Perm(blocked.Blocks(len(want))) {
		symbols, offsets, numbers, err := reader.Block(block)
		require.NoError(t, err, about)
		wantOffsets, wantNumbers, _ := naiveSamples(positions, c.rate)(block, nil, nil)
		first := block * blocked.BlockLen
		require.True(t, slices.Equal(want[first:min(first+blocked.BlockLen, len(want))], symbols), "symbols of %s", about)
		require.True(t, slices.Equal(wantOffsets, offsets) && slices.Equal(wantNumbers, numbers), "samples of %s", about)
	}
}

func TestEveryShortTextAtEverySplit(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	texts := [][]byte{nil}
	for i := 0; i < len(texts); i++ {
		text := texts[i]
		for split := range len(text) + 1 {
			c := randomTrial(random)
			c.cut = true
			c.check(t, text[:split], text[split:])
			if split < len(text) && text[split] == separator {
				c.cut = false
				c.check(t, text[:split], text[split+1:])
			}
		}
		for symbol := byte(separator); symbol <= 3 && len(text) < 5; symbol++ {
			texts = append(texts, slices.Concat(text, []byte{symbol}))
		}
	}
}

// repetitive returns a text of fresh symbols, runs, and copies that may overlap
// their source, each up to longest.
func repetitive(random *rand.Rand, length, longest int) (text []byte) {
	for len(text) < length {
		n, symbols := 1+random.IntN(longest), 1+random.IntN(alphabetSize-1)
		if len(text) == 0 || random.IntN(3) == 0 {
			for range 1 + random.IntN(n) {
				text = append(text, byte(alphabetSize-1-random.IntN(symbols)))
			}
			continue
		}
		back := 1 + random.IntN(1+random.IntN(len(text)))
		for range n {
			text = append(text, text[len(text)-back])
		}
	}
	return text[:length]
}

func TestRepetitiveTexts(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(3, 4))
	for range 1500 {
		text := repetitive(random, random.IntN(300), 1+random.IntN(200))
		split := random.IntN(len(text) + 1)
		randomTrial(random).check(t, text[:split], text[split:])
	}
}

func TestTextsOfSeveralBlocks(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 6))
	fresh := repetitive(random, 2*blocked.BlockLen-1, 20)
	for i, texts := range [][2][]byte{
		{fresh[:blocked.BlockLen-1], fresh[blocked.BlockLen-1:]}, // the last block is empty
		{fresh, fresh[:100]},
		{fresh[:100], fresh},
		{slices.Concat(fresh[:70_000], fresh[:60_000]), fresh[50_000:]},
	} {
		c := trial{Tuning: DefaultTuning, cut: i%3 == 0, spill: i == 3, rate: 7, threads: 2, leftSpacing: 14, rightSpacing: 14 * (i % 2)}
		c.check(t, texts[0], texts[1])
	}
}

// Stretches that stay blind must not end up being walked one by one.
func TestRepeatsKeepTheLanesFull(t *testing.T) {
	t.Parallel()
	for name, text := range map[string][]byte{
		"duplicate": repetitive(rand.New(rand.NewPCG(7, 8)), 20_000, 10),
		"run":       bytes.Repeat([]byte{3}, 20_000),
		"period":    bytes.Repeat([]byte{3, 2, 3, 4, 4}, 4000),
	} {
		c := trial{Tuning: DefaultTuning, threads: 1, leftSpacing: 1, rightSpacing: 1}
		c.MinStretch, c.Lanes, c.MaxEvents = 203, 25, 30
		inputs := c.inputs(t, text, text)
		target, batches := newTarget(inputs.Left, inputs.Right), 0
		target.setKeys = func(*batch) { batches++ } // is called in every step, visited or not
		visited := map[int]bool{}
		search := walk{Work: c.work(t), text: inputs.Right, target: target, visit: func(b *batch) {
			require.Equal(t, b.rows, b.places)
			for _, row := range b.rows {
				visited[row] = true
			}
		}}
		_, err := search.search(t.Context(), inputs.Right.end(), 0, 0)
		require.NoError(t, err)
		require.Len(t, visited, len(text), name)
		require.Less(t, batches, len(text)/4, name)
	}
}

func TestReadAndRows(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(9, 10))
	for range 300 {
		c, text := randomTrial(random), repetitive(random, random.IntN(200), 30)
		positions, symbols := naiveRows(text)
		stored, w := newText(t, positions, symbols, c.leftSpacing), c.work(t)
		var bounds [4]int
		for i := range bounds {
			bounds[i] = random.IntN(len(text) + 1)
		}
		slices.Sort(bounds[:])

		got := make([]byte, bounds[3]-bounds[0])
		require.NoError(t, stored.Read(t.Context(), w, got, bounds[0]))
		require.Equal(t, string(text[bounds[0]:bounds[3]]), string(got))

		rows, err := stored.Rows(t.Context(), w, []Interval{{bounds[0], bounds[1]}, {bounds[2], bounds[3]}})
		require.NoError(t, err)
		var want []int
		for row, position := range positions {
			if bounds[0] <= position && position < bounds[1] || bounds[2] <= position && position < bounds[3] {
				want = append(want, row)
			}
		}
		require.Equal(t, want, slices.Collect(rows.Between(0, len(positions))))
		w.Close()
	}
}

// A table packs a row and a value in one word, even if they have over 64 bits.
func TestTableOfWideRows(t *testing.T) {
	t.Parallel()
	const universe, valueBits = 1 << 34, 44
	random := rand.New(rand.NewPCG(11, 12))
	rows, want := []uint64{0, universe - 1, 1 << 32, 1<<32 + 1}, map[int]int{}
	for range 2000 {
		rows = append(rows, random.Uint64N(universe))
	}
	valueOf := func(i int) uint64 { return 1<<valueBits - 1 - uint64(i) }
	for i, row := range rows {
		want[int(row)] = int(valueOf(i))
	}
	table, err := new(Work).newTable(t.Context(), rows, universe, valueBits, valueOf)
	require.NoError(t, err)
	got := map[int]int{}
	for block := range blocked.Blocks(universe) {
		offsets, values, err := table.block(block, nil, nil)
		if err != nil || !slices.IsSorted(offsets) {
			t.Fatal(block, offsets, err)
		}
		for i, offset := range offsets {
			got[block*blocked.BlockLen+offset] = values[i]
		}
	}
	require.Equal(t, want, got)
}

// A sequence that is the transform of no text, or wrong anchors, may give any rows
// or an error, but no crash and no hang.
func TestForgedTransforms(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(13, 14))
	refused := 0
	for range 1500 {
		c := randomTrial(random)
		var texts [2]*Text
		for i, spacing := range []int{c.leftSpacing, c.rightSpacing} {
			positions, symbols := naiveRows(repetitive(random, random.IntN(60), 40))
			a, b := random.IntN(len(symbols)), random.IntN(len(symbols))
			switch random.IntN(3) {
			case 0:
				symbols[a], symbols[b] = symbols[b], symbols[a]
			case 1:
				positions[a], positions[b] = positions[b], positions[a]
			}
			texts[i] = newText(t, positions, symbols, spacing)
		}
		w := c.work(t)
		plan, err := NewPlan(t.Context(), w, Inputs{Left: texts[0], Right: texts[1], Cut: c.cut, SampleRate: c.rate})
		if err == nil {
			_, _, _, err = plan.NewReader().Block(0)
		}
		w.Close()
		if err != nil {
			require.ErrorIs(t, err, chunk.ErrDamaged)
			refused++
		}
	}
	require.Positive(t, refused)
}

func TestCancel(t *testing.T) {
	t.Parallel()
	c := trial{Tuning: DefaultTuning, threads: 2, rightSpacing: 1}
	ctx, cancel := context.WithCancel(t.Context())
	w := c.work(t)
	defer w.Close()
	w.Progress = func(float64) { cancel() }
	text := repetitive(rand.New(rand.NewPCG(15, 16)), 1000, 10)
	_, err := NewPlan(ctx, w, c.inputs(t, text, text))
	require.ErrorIs(t, err, context.Canceled)
}
