package benchreport

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot/vg"
)

func TestParetoFrontIsWhatNothingDominates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		var points, want []xy
		for range random.IntN(12) {
			points = append(points, xy{X: float64(random.IntN(5)), Y: float64(random.IntN(5))})
		}
		for x := range 5 {
			for y := range 5 {
				p := xy{X: float64(x), Y: float64(y)}
				dominates := func(q xy) bool { return q != p && q.X <= p.X && q.Y <= p.Y }
				if slices.Contains(points, p) && !slices.ContainsFunc(points, dominates) {
					want = append(want, p)
				}
			}
		}
		require.Equal(t, want, paretoFront(points), points)
	}
}

func TestLabelsCoverNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	covers := func(box vg.Rectangle, p vg.Point) bool {
		return box.Min.X < p.X && p.X < box.Max.X && box.Min.Y < p.Y && p.Y < box.Max.Y
	}
	for _, c := range []struct{ marks, within, leastPlaced int }{{12, 240, 12}, {6, 1, 3}, {80, 120, 5}} {
		l := labeller{frame: vg.Rectangle{Max: vg.Point{X: 300, Y: 300}}}
		var marks, taken []vg.Point
		for range c.marks {
			mark := vg.Point{X: vg.Length(30 + random.IntN(c.within)), Y: vg.Length(30 + random.IntN(c.within))} // axes are padded
			l.avoidMark(mark)
			marks = append(marks, mark)
		}
		placed := 0
		for _, mark := range marks {
			box, _, ok := l.place(mark, vg.Point{X: 50, Y: 12})
			if !ok {
				continue
			}
			placed++
			assert.True(t, box.Min.X >= 0 && box.Min.Y >= 0 && box.Max.X <= 300 && box.Max.Y <= 300, box)
			assert.False(t, slices.ContainsFunc(slices.Concat(marks, taken), func(p vg.Point) bool { return covers(box, p) }), box)
			for x := box.Min.X + 1; x < box.Max.X; x += 2 {
				taken = append(taken, vg.Point{X: x, Y: box.Min.Y + 1}, vg.Point{X: x, Y: box.Max.Y - 1})
			}
		}
		assert.GreaterOrEqual(t, placed, c.leastPlaced)
	}
}

func TestAFramePlacesValuesAlongItsAxes(t *testing.T) {
	f := frame{x: axis{low: 10, high: 1000, logarithmic: true}, y: axis{low: -1, high: 3}}
	f.Rectangle = vg.Rectangle{Min: vg.Point{X: 50, Y: 20}, Max: vg.Point{X: 250, Y: 420}}
	for values, want := range map[xy]xy{{10, -1}: {50, 20}, {100, 0}: {150, 120}, {1e6, 9}: {250, 420}} {
		got := f.at(values.X, values.Y)
		assert.InDelta(t, want.X, float64(got.X), 1e-9)
		assert.InDelta(t, want.Y, float64(got.Y), 1e-9)
	}
}

func TestLogTicks(t *testing.T) {
	assert.Equal(t, []float64{100, 1000, 1e4, 1e5}, logTicks(90, 2e5))
	assert.Equal(t, []float64{200, 500, 1000, 2000}, logTicks(150, 2500))
	assert.Equal(t, []float64{5, 6, 7, 8}, logTicks(4.5, 8.5))
	for low := 0.9; low < 11; low *= 1.01 {
		assert.GreaterOrEqual(t, len(logTicks(low, 1.6*low)), 3, low)
	}
}

func TestAFarPointIsLabelledWithItsValue(t *testing.T) {
	r := New("book", false, given())
	assert.Less(t, r.searchCharts()[0].x.high, 2000.0)
	_, text := parse(t, render(t, r.Chart), true)
	for _, label := range []string{"pruned s=none → 2 ms", "fused λ=1.5", "binary roaring"} {
		assert.Contains(t, text, label)
	}

	r.Trees[4].Rank = speed(3e6)
	_, text = parse(t, render(t, r.Chart), true)
	assert.Contains(t, text, "huffman → 3 ms", "a point that would have no label")
}

func TestSpacingSeriesVariesOnlyTheSpacing(t *testing.T) {
	assert.Equal(t, "[pruned optimal pruned optimal s=none]", fmt.Sprint(spacingSeries(given().Trees)))
}

func TestSpacingCurveStartsFromTheSameTreeUnpruned(t *testing.T) {
	for bits, want := range map[string]string{"builtin": "not pruned\n4.00 bits", "roaring": "auto\n5.00 bits"} {
		result := given()
		result.Trees[1].Bitvector = bits
		assert.Equal(t, want, New("", false, result).spacingCharts()[0].x.ticks[0].label)
	}
}
