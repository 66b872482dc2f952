package blocked

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
)

// A model answers by table what a Tree must.
type model struct {
	first []int
	rows  [MaxSymbols][]int // of each symbol
}

func newModel(symbols []uint16) *model {
	m := &model{first: []int{0}}
	for row, symbol := range symbols {
		m.rows[symbol] = append(m.rows[symbol], row)
	}
	for symbol, rows := range &m.rows {
		m.first = append(m.first, m.first[symbol]+len(rows))
	}
	return m
}

func (m *model) step(symbol uint16, row int) int {
	rank, _ := slices.BinarySearch(m.rows[symbol], row)
	return m.first[symbol] + rank
}

// variedBlocks has a block for each width of root, a deep one, and a short one.
func variedBlocks(random *rand.Rand) (symbols []uint16) {
	for _, draw := range []func() int{
		func() int { return 7 },
		func() int { return 2 + random.IntN(4) },
		func() int { return 2 + random.IntN(8) },
		func() int { return random.IntN(MaxSymbols) },
		func() int { return 2 + int(1.5*random.ExpFloat64()) },
	} {
		for range BlockLen {
			symbols = append(symbols, uint16(draw()))
		}
	}
	return append(symbols, 3, 2, 3)
}

func TestEachKernelAndItsTwinMatchATable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	symbols := variedBlocks(random)
	m := newModel(symbols)
	var symbolOf [256]uint16
	for b := range symbolOf {
		symbolOf[b] = uint16(b + 2)
	}
	// Half the rows lie at or beside the end of a block.
	drawRow := func() int {
		if random.IntN(2) == 0 {
			return min(max(random.IntN(6)*BlockLen+random.IntN(7)-3, 0), len(symbols))
		}
		return random.IntN(len(symbols))
	}
	drawSymbol := func() uint16 { return max(symbols[drawRow()%len(symbols)], 2) }

	for style := range styles {
		var records [][]byte
		encoder := NewEncoder(style, MaxSymbols)
		for block := range slices.Chunk(symbols, BlockLen) {
			record, err := encoder.Encode(block)
			require.NoError(t, err)
			records = append(records, record)
		}
		var counts []int
		for _, rows := range &m.rows {
			counts = append(counts, len(rows))
		}
		linker := NewLinker(counts)
		for _, record := range records {
			linker.Link(record)
		}
		file := chunk.Assemble(records)
		kernel.EachLevel(func(level kernel.Level) {
			t.Run(fmt.Sprint("style ", style, " ", level), func(t *testing.T) {
				s := Open(file.Run(0), style, counts)
				for n := 0; n <= 300; n += 1 + n/8 {
					var rows, ranks, steps []int
					var given, own []uint16
					for range n {
						row, symbol := drawRow()%len(symbols), drawSymbol()
						rows, given, own = append(rows, row), append(given, symbol), append(own, symbols[row])
						ranks, steps = append(ranks, m.step(symbol, row)), append(steps, m.step(symbols[row], row))
					}
					got, read := slices.Clone(rows), slices.Clone(given)
					require.NoError(t, s.PlaceAll(got, given))
					require.Equal(t, ranks, got)
					require.NoError(t, s.AccessAll(rows, read))
					require.Equal(t, steps, rows)
					require.Equal(t, own, read)
				}
				for range 2000 {
					lo, pattern := drawRow(), []byte{byte(drawSymbol() - 2), byte(drawSymbol() - 2)}
					hi := min(lo+random.IntN(1<<random.IntN(20)), len(symbols))
					got, err := s.Follow(Range{lo, hi}, pattern, &symbolOf)
					gotLo, gotHi := got.Lo, got.Hi
					require.NoError(t, err)
					for _, b := range slices.Backward(pattern) {
						lo, hi = m.step(symbolOf[b], lo), m.step(symbolOf[b], hi)
					}
					if gotHi-gotLo != hi-lo || lo < hi && gotLo != lo {
						t.Fatalf("rows %d..%d, want %d..%d", gotLo, gotHi, lo, hi)
					}
				}
			})
		})
	}
}
