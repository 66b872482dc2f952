package blocked

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/kernel"
)

// A model answers by table what a Tree must, for a sequence that follows a run of
// skipped zeros.
type model struct {
	skipped   int
	symbols   []uint16
	counts    []int
	positions [MaxSymbols][]int
}

func newModel(skipped int, symbols []uint16) *model {
	m := &model{skipped: skipped, symbols: symbols, counts: make([]int, MaxSymbols)}
	m.counts[0] = skipped
	for i, symbol := range symbols {
		m.positions[symbol] = append(m.positions[symbol], skipped+i)
		m.counts[symbol]++
	}
	return m
}

func (m *model) length() int { return m.skipped + len(m.symbols) }

func (m *model) at(position int) uint16 { return m.symbols[position-m.skipped] }

func (m *model) place(symbol uint16, position int) int {
	place, _ := slices.BinarySearch(m.positions[symbol], position)
	for _, count := range m.counts[:symbol] {
		place += count
	}
	if symbol == 0 {
		place += m.skipped
	}
	return place
}

func (m *model) follow(r Range, symbols ...uint16) Range {
	for _, symbol := range symbols {
		r = Range{m.place(symbol, r.Lo), m.place(symbol, r.Hi)}
	}
	return canonical(r)
}

// canonical makes all empty ranges equal.
func canonical(r Range) Range {
	if r.Lo == r.Hi {
		return Range{}
	}
	return r
}

// drawPosition puts half its positions at or beside the end of a part.
func (m *model) drawPosition(random *rand.Rand) int {
	if random.IntN(2) == 0 {
		return m.skipped + min(max(random.IntN(len(m.symbols)/minPart+2)*minPart+random.IntN(7)-3, 0), len(m.symbols))
	}
	return m.skipped + random.IntN(len(m.symbols))
}

func (m *model) drawRange(random *rand.Rand) Range {
	lo := m.drawPosition(random)
	return Range{lo, min(lo+random.IntN(1<<random.IntN(20)), m.length())}
}

// drawSymbol is as likely to give a symbol from near a position as from anywhere.
func (m *model) drawSymbol(random *rand.Rand, near int) uint16 {
	if random.IntN(2) == 0 {
		near = m.drawPosition(random)
	}
	return m.at(min(near, m.length()-1))
}

// varied has a block for each width of root, one whose paths are too long for their
// entries, two that are divided, and a short one.
var varied = sync.OnceValue(func() (symbols []uint16) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, draw := range []func(i int) int{
		func(int) int { return 7 },
		func(int) int { return 2 + random.IntN(4) },
		func(int) int { return 2 + random.IntN(8) },
		func(int) int { return random.IntN(MaxSymbols) },
		func(int) int { return max(20-int(1.5*random.ExpFloat64()), 0) },
		func(i int) int { return i/minPart*9 + random.IntN(9) },
		func(i int) int { return 30*min(i/minPart, 2) + int(3*random.ExpFloat64()) },
	} {
		for i := range BlockLen {
			symbols = append(symbols, uint16(draw(i)))
		}
	}
	copy(symbols[4*BlockLen+100:], []uint16{0, 200, 201, 202})
	return append(symbols, 3, 2, 3)
})

// byteSymbols gives byte b the symbol b, so that byte 0 empties a range.
var byteSymbols = func() (symbolOf [256]uint16) {
	for b := range symbolOf {
		symbolOf[b] = uint16(b)
	}
	return symbolOf
}()

// eachTree runs a test on a fresh tree of each layout, at each level of kernel.
func eachTree(t *testing.T, test func(t *testing.T, tree *Tree)) {
	for layout, built := range variedTrees() {
		kernel.EachLevel(func(level kernel.Level) {
			if level != kernel.BMI2 {
				t.Run(fmt.Sprint("layout ", layout, " ", level), func(t *testing.T) { test(t, reopen(built, built.storage)) })
			}
		})
	}
}

var variedTrees = sync.OnceValue(func() (trees []*Tree) {
	for layout := range layouts {
		tree, err := New(varied(), layout)
		if err != nil {
			panic(err)
		}
		trees = append(trees, tree)
	}
	return trees
})

func reopen(tree *Tree, storage Storage) *Tree {
	counts := make([]int, tree.size())
	for symbol := range counts {
		counts[symbol] = tree.first[symbol+1] - tree.first[symbol]
	}
	return Open(storage, tree.layout, counts)
}

// requireSteps compares batches of single steps with the model.
func requireSteps(t *testing.T, tree *Tree, m *model) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 0; n <= 2*batchSize; n += 1 + n/3 {
		var positions, places, ownPlaces []int
		var given, own []uint16
		var ranges, narrowed []Range
		for range n {
			r := m.drawRange(random)
			position := min(r.Lo, m.length()-1)
			symbol := m.drawSymbol(random, position)
			positions, given, own = append(positions, position), append(given, symbol), append(own, m.at(position))
			places, ownPlaces = append(places, m.place(symbol, position)), append(ownPlaces, m.place(m.at(position), position))
			ranges, narrowed = append(ranges, r), append(narrowed, m.follow(r, symbol))
		}
		require.NoError(t, tree.PlaceRanges(ranges, given))
		for i, r := range ranges {
			require.Equal(t, narrowed[i], canonical(r))
		}
		got, read := slices.Clone(positions), slices.Clone(given)
		require.NoError(t, tree.PlaceAll(got, given))
		require.Equal(t, places, got)
		require.NoError(t, tree.AccessAll(positions, read))
		require.Equal(t, ownPlaces, positions)
		require.Equal(t, own, read)
	}
}

func TestStepsMatchATable(t *testing.T) {
	m := newModel(0, varied())
	eachTree(t, func(t *testing.T, tree *Tree) { requireSteps(t, tree, m) })
}

func TestRareSymbolsAreFound(t *testing.T) {
	m := newModel(0, varied())
	eachTree(t, func(t *testing.T, tree *Tree) {
		for _, symbol := range []uint16{0, 1, 2, 200, 201, 202} {
			for _, r := range []Range{{4*BlockLen + 90, 4*BlockLen + 110}, {4 * BlockLen, 5 * BlockLen}, {0, m.length()}} {
				ranges := []Range{r}
				require.NoError(t, tree.PlaceRanges(ranges, []uint16{symbol}))
				require.Equal(t, m.follow(r, symbol), canonical(ranges[0]))
				rank, err := tree.Rank(symbol, r.Hi)
				require.NoError(t, err)
				require.Equal(t, m.place(symbol, r.Hi)-m.place(symbol, 0), rank)
				if symbol > 0 {
					got, err := tree.Follow(r, []byte{byte(symbol)}, &byteSymbols)
					require.NoError(t, err)
					require.Equal(t, m.follow(r, symbol), canonical(got))
				}
			}
		}
	})
}

func TestPathsMatchATable(t *testing.T) {
	m, random := newModel(0, varied()), rand.New(rand.NewPCG(5, 6))
	var ranges, want []Range
	var paths [][]byte
	for range 3 * batchSize {
		// Most paths follow one of the range's positions, and so keep it from emptying.
		r := m.drawRange(random)
		var path []byte
		end, position := r, min(r.Lo, m.length()-1)
		for range random.IntN(1 << random.IntN(8)) {
			symbol := m.at(position)
			if random.IntN(100) == 0 || symbol > 255 {
				symbol = uint16(random.IntN(256))
			}
			path = slices.Insert(path, 0, byte(symbol))
			end, position = m.follow(end, symbol), min(m.place(symbol, position), m.length()-1)
			if symbol == 0 {
				end = Range{}
			}
		}
		ranges, paths, want = append(ranges, r), append(paths, path), append(want, canonical(end))
	}
	eachTree(t, func(t *testing.T, tree *Tree) {
		all := slices.Clone(ranges)
		require.NoError(t, tree.FollowAll(all, paths, &byteSymbols))
		tree = reopen(tree, tree.storage)
		for i, r := range ranges {
			one, err := tree.Follow(r, paths[i], &byteSymbols)
			require.NoError(t, err)
			require.Equal(t, want[i], canonical(one))
			require.Equal(t, want[i], canonical(all[i]))
		}
	})
}

func TestChaseMatchesATable(t *testing.T) {
	m, random := newModel(0, varied()), rand.New(rand.NewPCG(7, 8))
	var starts, steps, ends []int
	var want []uint16
	for i := range batchSize + 50 {
		position, n := random.IntN(m.length()), random.IntN(20)
		if i == 3 {
			n = 70_000 // more than one call of the kernel takes
		}
		starts, steps = append(starts, position), append(steps, n)
		for range n {
			want = append(want, m.at(position))
			position = m.place(m.at(position), position)
		}
		ends = append(ends, position)
	}
	eachTree(t, func(t *testing.T, tree *Tree) {
		positions, got := slices.Clone(starts), make([]uint16, len(want))
		require.NoError(t, tree.Chase(positions, steps, got))
		require.Equal(t, ends, positions)
		require.True(t, slices.Equal(want, got))
	})
}

func TestDecodeSymbolsAndVerify(t *testing.T) {
	m, random := newModel(0, varied()), rand.New(rand.NewPCG(9, 10))
	for layout, tree := range variedTrees() {
		var got []uint16
		for block := range Blocks(tree.Len()) {
			var err error
			got, err = tree.Decode(got, block)
			require.NoError(t, err)
		}
		require.True(t, slices.Equal(m.symbols, got), layout)

		for range 50 {
			r := m.drawRange(random)
			may, err := tree.Symbols(nil, r)
			require.NoError(t, err)
			require.True(t, slices.IsSorted(may))
			require.Subset(t, may, slices.Compact(slices.Sorted(slices.Values(m.symbols[r.Lo:r.Hi]))))
		}
		may, err := tree.Symbols(nil, Range{5, 500})
		require.NoError(t, err)
		require.Equal(t, []uint16{7}, may)

		stats, err := tree.Verify(t.Context())
		require.NoError(t, err)
		require.Equal(t, Layout(layout) == Fused || Layout(layout) == Fitted, stats.Parts > Blocks(tree.Len())+maxParts)
	}
}

// A part has a root for each minPart positions, and a query may come between their stores.
func TestAHalfPublishedPartIsCompleted(t *testing.T) {
	m := newModel(0, varied())
	const position = 2*BlockLen - 5
	eachTree(t, func(t *testing.T, tree *Tree) {
		require.NoError(t, tree.ensure(BlockLen))
		tree.kernel.Roots[position/minPart].Store(0)
		positions := []int{position}
		require.NoError(t, tree.PlaceAll(positions, []uint16{3}))
		require.Equal(t, m.place(3, position), positions[0])
	})
}

func TestEveryShortSequence(t *testing.T) {
	for number := range 1 + 3 + 9 + 27 + 81 {
		var sequence []uint16
		for rest := number; rest > 0; rest = (rest - 1) / 3 {
			sequence = append(sequence, uint16((rest-1)%3))
		}
		tree, err := New(sequence, Layout(number)%layouts)
		require.NoError(t, err)
		_, err = tree.Verify(t.Context())
		require.NoError(t, err)
		var seen [4]int
		for i := range len(sequence) + 1 {
			for symbol, want := range seen {
				rank, err := tree.Rank(uint16(symbol), i)
				require.NoError(t, err)
				require.Equal(t, want, rank)
			}
			if i < len(sequence) {
				symbol, err := tree.Access(i)
				require.NoError(t, err)
				require.Equal(t, sequence[i], symbol)
				seen[symbol]++
			}
		}
	}
}

// afterZeros stores only the blocks that follow a long run of zeros.
type afterZeros struct {
	inMemory
	skipped int // blocks
}

func (s *afterZeros) Record(block int) ([]byte, int, error) {
	return s.inMemory.Record(block - s.skipped)
}

func TestPlacesPast32Bits(t *testing.T) {
	// In the first case the places cross 2^32; in the second they need 36 bits.
	for _, skipped := range []int{1<<32 - 3*BlockLen, 1<<35 + 1<<33} {
		m := newModel(skipped, varied())
		for _, layout := range []Layout{Fused, Compressed} {
			encoder, linker := NewEncoder(layout, m.counts), NewLinker(m.counts)
			linker.start, linker.next[0] = skipped, skipped
			storage := &afterZeros{inMemory{offsets: []int{0}}, skipped / BlockLen}
			for block := range slices.Chunk(m.symbols, BlockLen) {
				record, err := encoder.Encode(block)
				require.NoError(t, err)
				linker.Link(record)
				storage.data = append(storage.data, record...)
				storage.offsets = append(storage.offsets, len(storage.data))
			}
			tree := Open(storage, layout, m.counts)
			kernel.EachLevel(func(kernel.Level) {
				requireSteps(t, tree, m)
				r := Range{skipped + BlockLen + 5, skipped + BlockLen + 900}
				got, err := tree.Follow(r, []byte{3}, &byteSymbols)
				require.NoError(t, err)
				require.Equal(t, m.follow(r, 3), got)
			})
		}
	}
}

func TestTheKernelsRun(t *testing.T) {
	eachTree(t, func(t *testing.T, tree *Tree) {
		var search, small, large []string
		switch level, cells := kernel.Current(), tree.layout == Fused || tree.layout == Binary || tree.layout == Fitted; {
		case cells && level == kernel.AVX512:
			search, small, large = []string{"search"}, []string{"ring"}, []string{"lanes"}
		case cells && level == kernel.AVX2:
			search, small, large = []string{"search"}, []string{"ring"}, []string{"ring"}
		case tree.layout == Compressed && level == kernel.AVX512:
			small, large = []string{"compressed lanes"}, []string{"compressed lanes"}
		}
		require.Equal(t, search, kernel.Ran(func() {
			_, err := tree.Follow(Range{0, 99}, []byte{7}, &byteSymbols)
			require.NoError(t, err)
		}))
		for n, want := range map[int][]string{1: small, 100: large} {
			for _, query := range []func() error{
				func() error { return tree.PlaceRanges(make([]Range, n), make([]uint16, n)) },
				func() error { return tree.PlaceAll(make([]int, n), make([]uint16, n)) },
				func() error { return tree.AccessAll(make([]int, n), make([]uint16, n)) },
			} {
				require.Equal(t, want, kernel.Ran(func() { require.NoError(t, query()) }))
			}
		}
	})
}

func TestBadArgumentsAreRefused(t *testing.T) {
	_, err := New([]uint16{1, MaxSymbols}, Fused)
	require.ErrorContains(t, err, "symbol 258, at 1")
	for _, symbol := range []uint16{3, 513} {
		_, err = NewEncoder(Fused, []int{1, 1, 1}).Encode([]uint16{symbol})
		require.ErrorContains(t, err, "beyond the alphabet")
	}
	tree, err := New([]uint16{1, 2, 1}, Fused)
	require.NoError(t, err)
	for _, call := range []func(){
		func() { _, _ = tree.Access(3) },
		func() { _, _ = tree.Rank(1, 4) },
		func() { _ = tree.AccessAll([]int{-1}, []uint16{0}) },
		func() { _ = tree.PlaceAll([]int{1}, []uint16{3}) },
		func() { _ = tree.PlaceRanges([]Range{{2, 1}}, []uint16{1}) },
		func() { _ = tree.Chase([]int{0}, []int{2}, []uint16{0}) },
		func() { _, _ = tree.Follow(Range{0, 3}, []byte{200, 1}, &byteSymbols) },
		func() { _ = tree.FollowAll([]Range{{0, 3}}, [][]byte{{200}}, &byteSymbols) },
		func() { _, _ = tree.Decode(nil, 1) },
	} {
		require.Panics(t, call)
	}
}
