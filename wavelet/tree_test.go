package wavelet

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/succinct/cell"
)

func bitsOf[V bitvec.Vector](build func([]uint64, int) V) func([]uint64, int) bitvec.Vector {
	return func(words []uint64, length int) bitvec.Vector { return build(words, length) }
}

// ownVector stands for a caller's own kind: it has the interface and nothing more.
type ownVector struct{ bitvec.Vector }

func newOwnVector(words []uint64, length int) ownVector {
	return ownVector{bitvec.NewPlain(words, length)}
}

type variant struct {
	name string
	Options
}

// layouts has every layout, node width and kind of bitvector.
var layouts = []variant{
	{"fused", Options{}},
	{"fused-0", Options{Lambda: new(0.0)}},
	{"fused-0.4", Options{Lambda: new(0.4)}},
	{"fused-1000", Options{Lambda: new(1000.0)}},
	{"binary", Options{Layout: Binary}},
	{"binary-plain", Options{Layout: Binary, Bits: bitsOf(bitvec.NewPlain)}},
	{"binary-compressed", Options{Layout: Binary, Bits: bitsOf(bitvec.NewCompressed)}},
	{"binary-roaring", Options{Layout: Binary, Bits: bitsOf(bitvec.NewRoaring)}},
	{"binary-own", Options{Layout: Binary, Bits: bitsOf(newOwnVector)}},
	{"pruned", Options{Layout: Pruned}},
	{"pruned-none", Options{Layout: Pruned, Spacing: new(0)}},
	{"pruned-5-sparse", Options{Layout: Pruned, Spacing: new(5), Bits: bitsOf(bitvec.NewSparse)}},
}

func everyVariant() (all []variant) {
	for shape := Optimal; shape <= Balanced; shape++ {
		for _, v := range layouts {
			v.name, v.Shape = fmt.Sprintf("%v-%s", shape, v.name), shape
			all = append(all, v)
		}
	}
	return all
}

// fitted has the layouts that the Fitted shape allows.
func fitted() (all []variant) {
	for _, v := range layouts {
		if v.Layout == Fused {
			v.name, v.Shape = "fitted-"+v.name, Fitted
			all = append(all, v)
		}
	}
	return all
}

func build[S Symbol](t testing.TB, seq []S, opts *Options) *Tree[S] {
	tree, err := New(seq, opts)
	require.NoError(t, err)
	return tree
}

func save[S Symbol](t testing.TB, tree *Tree[S]) []byte {
	var file bytes.Buffer
	n, err := tree.WriteTo(&file)
	require.NoError(t, err)
	require.EqualValues(t, file.Len(), n)
	return file.Bytes()
}

// zipf returns n values below limit, the small ones far more often.
func zipf[S Symbol](n int, limit uint64) []S {
	z := rand.NewZipf(rand.New(rand.NewPCG(uint64(n), limit)), 1.1, 2, limit-1)
	seq := make([]S, n)
	for i := range seq {
		seq[i] = S(z.Uint64())
	}
	return seq
}

// checkVariants checks each variant as built, and that it is the same once loaded.
func checkVariants[S Symbol](t *testing.T, seq []S, variants []variant, samples int) {
	o := newOracle(seq)
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) {
			tree := build(t, seq, &v.Options)
			o.check(t, tree, samples)
			if predicting := *tree; v.Bits == nil {
				predicting.graph.startPredicting()
				o.check(t, &predicting, samples)
			}
			file := save(t, tree)
			loaded, err := Read[S](bytes.NewReader(file))
			require.NoError(t, err)
			require.Equal(t, tree.Stats(), loaded.Stats())
			require.True(t, bytes.Equal(file, save(t, loaded)), "saved again")
			o.checkRange(t, loaded, Range{len(seq) / 2, min(len(seq)/2+500, len(seq))})
		})
	}
}

func TestEveryShortSequence(t *testing.T) {
	for n, count := 0, 1; n <= 5; n, count = n+1, 3*count {
		for number := range count {
			seq := make([]byte, n)
			for i := range seq {
				seq[i], number = "\x00b\xff"[number%3], number/3
			}
			for layout := Fused; layout <= Pruned; layout++ {
				newOracle(seq).check(t, build(t, seq, &Options{Layout: layout}), n)
			}
			newOracle(seq).check(t, build(t, seq, &Options{Shape: Fitted}), n)
		}
	}
}

func TestEveryVariant(t *testing.T) {
	var twice, fibonacci []byte
	for i := range 512 {
		twice = append(twice, byte(i))
	}
	for c, a, b := byte(0), 1, 1; c < 16; c, a, b = c+1, b, a+b {
		fibonacci = append(fibonacci, bytes.Repeat([]byte{c}, a)...)
	}
	for name, seq := range map[string][]byte{
		"empty": nil, "one symbol": []byte("zzzzzzzzz"), "all bytes": twice, "deep": fibonacci, "skewed": zipf[byte](3000, 200),
	} {
		t.Run(name, func(t *testing.T) { checkVariants(t, seq, append(everyVariant(), fitted()...), 100) })
	}
	t.Run("words", func(t *testing.T) { checkVariants(t, zipf[uint16](4000, 3000), everyVariant(), 100) })
}

func TestWideValues(t *testing.T) {
	scattered, top := zipf[uint64](3000, 2000), make([]uint64, 1024)
	for i := range scattered {
		scattered[i] *= 0x9e3779b97f4a7c15
	}
	for i := range top {
		top[i] = ^uint64(i * 7 % 512) // consecutive, and one perfect subtree
	}
	type token uint32
	t.Run("scattered", func(t *testing.T) { checkVariants(t, scattered, layouts, 200) })
	t.Run("top", func(t *testing.T) { checkVariants(t, top, layouts, 200) })
	t.Run("extremes", func(t *testing.T) { checkVariants(t, []uint64{0, math.MaxUint64, 0, 1 << 63}, layouts, 4) })
	t.Run("named type", func(t *testing.T) { checkVariants(t, []token{7, 8, 9, 7}, layouts, 4) })
}

func TestAlphabetsAroundEachKeyWidth(t *testing.T) {
	for _, symbols := range []int{257, 1 << 16, 1<<16 + 1} {
		seq := zipf[uint32](2*symbols, uint64(symbols))
		for c := range symbols {
			seq[2*c] = uint32(c * 40499 % symbols)
		}
		o := newOracle(seq)
		require.Len(t, o.symbols, symbols)
		for layout := Fused; layout <= Pruned; layout++ {
			tree, random := build(t, seq, &Options{Layout: layout}), rand.New(rand.NewPCG(1, 2))
			o.checkPoints(t, tree, random.Perm(len(seq))[:200], random)
			sameSlices(t, seq, slices.Collect(tree.Values(0, len(seq))), "Values")
		}
	}
}

func TestLengthsBesideEveryBoundary(t *testing.T) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		for _, boundary := range []int{w.Digits(), runCells * w.Digits(), 2 * runCells * w.Digits()} {
			for n := boundary - 1; n <= boundary+1; n++ {
				seq := make([]byte, n)
				for i := range seq {
					seq[i] = byte(i * 5 % (1 << w))
				}
				tree := build(t, seq, &Options{Lambda: new(1000.0)})
				require.Equal(t, int(w), tree.graph.nodes[0].width())
				newOracle(seq).check(t, tree, 40)
			}
		}
	}
}

func TestLocateIsExactUpToTheLongestSequence(t *testing.T) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		s := newSeries(nil, w, maxLen)
		for _, near := range []int{1 << 31, 1 << 32, maxLen} {
			for pos := near - 2*s.runDigits; pos <= near; pos++ {
				if run, at := s.locate(pos); run != pos/s.runDigits || at != pos%s.runDigits {
					t.Fatalf("width %d: position %d is in run %d at %d", w, pos, run, at)
				}
			}
		}
	}
}

// A wrong guide gives right answers slowly, so only this test would notice one.
func TestGuideFindsTheNextCell(t *testing.T) {
	require.Equal(t, []int{bitCellDigits, bitCellBytes}, []int{cell.Width(1).Digits(), cell.Width(1).Bytes()})
	for _, layout := range []Layout{Binary, Pruned} {
		g := &build(t, zipf[byte](300_000, 40), &Options{Layout: layout}).graph
		g.startPredicting()
		steps, near := 0, 0
		for first := 0; first < g.length; first += 97 {
			for h, pos := &g.guide.root, first; h.toSeries; {
				zero, one := g.guide.beyond(h.spot(pos))
				bit := g.nodes[h.next].access(pos)
				h, pos = &g.guide.forks[h.next][bit], g.nodes[h.next].down(bit, pos)
				if miss := []int32{zero, one}[bit] - h.spot(pos); h.next != end {
					steps, near = steps+1, near+oneIf(max(miss, -miss) <= guideSlack)
				}
			}
		}
		require.Greater(t, near, steps*8/10, layout)
	}
}

// The last cell is padded with zero digits, which must not pass for occurrences.
func TestSeekFromEveryGuess(t *testing.T) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		run := runCells * w.Digits()
		digits, zeros := bytes.Repeat([]byte{1}, 2*run+9), []int{0, run - 1, run, run + 500}
		for _, pos := range zeros {
			digits[pos] = 0
		}
		data := make([]byte, seriesSize(w, len(digits)))
		encodeSeries(data, w, digits, []uint8{0, 1}, 0)
		s, ok := openSeries(data, w, len(digits))
		require.True(t, ok)
		for k, want := range zeros {
			for guess := range 2*runCells + 1 {
				q := seek{series: &s, k: k, guess: guess, hi: 2*runCells + 1, after: len(zeros)}
				require.Equal(t, want, q.finish(), "width %d, starting at cell %d", w, guess)
			}
		}
	}
}

// Long runs of one symbol mislead both the estimates of rank and the guesses of select.
func TestLongClusteredSequence(t *testing.T) {
	random, seq := rand.New(rand.NewPCG(3, 4)), zipf[uint16](2_000_000, 1000)
	for range 300 {
		from := random.IntN(len(seq))
		for i := range min(1<<random.IntN(16), len(seq)-from) {
			seq[from+i] = seq[from]
		}
	}
	o := newOracle(seq)
	for _, opts := range []Options{{}, {Layout: Binary}, {Layout: Pruned}} {
		tree := build(t, seq, &opts)
		tree.graph.startPredicting()
		require.Equal(t, opts.Layout != Fused, tree.graph.guide != nil)
		kernel.EachLevel(func(level kernel.Level) {
			positions := []int{0, len(seq) - 1}
			for range 2000 {
				positions = append(positions, random.IntN(len(seq)))
			}
			ran := kernel.Ran(func() { o.checkPoints(t, tree, positions, random) })
			// The kernel ranks in cells alone, and a pruned tree has arrays too.
			require.Equal(t, level >= kernel.AVX2 && opts.Layout != Pruned, slices.Contains(ran, "rankCells"), "%v at %v", opts.Layout, level)
		})
		o.checkRange(t, tree, Range{12_345, 99_999})
	}
}

func TestKernelRanksEveryWidth(t *testing.T) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		random, seq := rand.New(rand.NewPCG(5, 6)), make([]byte, runCells*w.Digits()+500)
		for i := range seq {
			seq[i] = byte(random.IntN(1 << w))
		}
		o, tree := newOracle(seq), build(t, seq, &Options{Lambda: new(1000.0)})
		require.Equal(t, int(w), tree.graph.nodes[0].width())
		kernel.EachLevel(func(level kernel.Level) {
			ran := kernel.Ran(func() { o.checkPoints(t, tree, random.Perm(len(seq))[:1000], random) })
			require.Equal(t, level >= kernel.AVX2, slices.Contains(ran, "rankCells"), "width %d at %v", w, level)
		})
	}
}

func TestConcurrentReaders(t *testing.T) {
	seq := zipf[uint16](5000, 600)
	tree := build(t, seq, nil)
	var readers sync.WaitGroup
	decoded, found := make([][]uint16, 8), make([][]int, 8)
	for r := range decoded {
		readers.Go(func() {
			decoded[r] = slices.Collect(tree.Values(r, len(seq)))
			for i := range seq {
				at, _ := tree.Select(tree.Access(i), tree.Rank(seq[i], i))
				found[r] = append(found[r], at)
			}
		})
	}
	readers.Wait()
	for r := range decoded {
		sameSlices(t, seq[r:], decoded[r], "Values")
		for i, at := range found[r] {
			require.True(t, i == at, "reader %d found position %d at %d", r, i, at)
		}
	}
}
