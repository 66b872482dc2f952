package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func randomBases(random *rand.Rand, n int) []byte {
	bases := make([]byte, n)
	for i := range bases {
		bases[i] = "ACGT"[random.IntN(4)]
	}
	return bases
}

// edited returns a copy of some bases with up to n edits.
func edited(random *rand.Rand, bases []byte, n int) []byte {
	bases = slices.Clone(bases)
	for range n {
		at := random.IntN(len(bases))
		bases = slices.Replace(bases, at, at+random.IntN(2), randomBases(random, random.IntN(2))...)
	}
	return bases
}

// longSearch returns a pattern of several blocks, which may be a tandem repeat, and a
// text with two copies of it that are about as far from it as is allowed.
func longSearch(random *rand.Rand) (*Pattern, []byte) {
	length := []int{64, 65, 128, 129, 200}[random.IntN(5)]
	unit := randomBases(random, []int{3, 50, length, length}[random.IntN(4)])
	p := &Pattern{Text: edited(random, slices.Repeat(unit, length)[:length], random.IntN(3))}
	p.Edits = []int{2, 9, 12, 30, 64, 70, 130}[random.IntN(7)]
	var text []byte
	for range 2 {
		text = slices.Concat(text, edited(random, p.Text, random.IntN(min(2*p.Edits, length-3))), randomBases(random, random.IntN(2)*150))
	}
	return p, text
}

func TestAColumnHasTheDistanceAtEachEnd(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		p, text := longSearch(random)
		c := newColumn(p.Text, p.code(), p.Edits)
		cells := make([]int, len(p.Text)+1)
		for i := range cells {
			cells[i] = i
		}
		for at, b := range text {
			diagonal := 0
			for i, letter := range p.Text {
				if letter != b {
					diagonal++
				}
				diagonal, cells[i+1] = cells[i+1], min(diagonal, cells[i+1]+1, cells[i]+1)
			}
			c.advance(text[at : at+1])
			if want, got := min(cells[len(p.Text)], p.Edits+1), min(c.score(), p.Edits+1); want != got {
				t.Fatalf("%s within %d of %s: %d, and not %d", p.Text, p.Edits, text[:at+1], got, want)
			}
		}
		c.release()
	}
}

// naiveSites is naiveAlignments for edits, but does not compare all pairs of matches.
func naiveSites(p *Pattern, text []byte) (sites []Alignment) {
	byStart, byEnd := make([]Alignment, len(text)), make([]Alignment, len(text)+1)
	offer := func(best *Alignment, a Alignment) {
		if best.Length == 0 || cmp.Or(a.Distance-best.Distance, best.Length-a.Length) < 0 {
			*best = a
		}
	}
	for start := range text {
		for length, distance := range naiveDistances(p, string(text[start:min(start+len(p.Text)+p.Edits, len(text))])) {
			if length > 0 && distance <= p.Edits {
				offer(&byStart[start], Alignment{start, length, distance})
				offer(&byEnd[start+length], Alignment{start, length, distance})
			}
		}
	}
	return slices.DeleteFunc(byStart, func(a Alignment) bool { return a.Length == 0 || byEnd[a.Start+a.Length] != a })
}

func TestLongPatternsAgreeWithADynamicProgramme(t *testing.T) {
	random, work := rand.New(rand.NewPCG(2, 2)), NewWork(t.Context(), math.MaxInt)
	for range 25 {
		p, text := longSearch(random)
		want := naiveSites(p, text)
		for _, width := range []int{len(text), 7} {
			got := []Alignment{}
			for from := 0; from < len(text); from += width {
				var err error
				got, err = p.Scan(got, text, from, min(from+width, len(text)), work)
				require.NoError(t, err)
			}
			require.Equal(t, want, got, "%s within %d of %s", p.Text, p.Edits, text)
		}
	}
}

func TestWorkOfALongRead(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	text := randomBases(random, 50_000)
	p := &Pattern{Text: edited(random, text[20_000:25_000], 150), Edits: 250}
	steps := func(from, to, sites int) int {
		work := NewWork(t.Context(), 1<<22)
		found, err := p.Scan(nil, text, from, to, work)
		require.NoError(t, err)
		require.Len(t, found, sites)
		return work.Taken()
	}
	assert.Less(t, steps(0, len(text), 1), 4*len(text), "a scan aligns only around the site")
	assert.Less(t, steps(20_010, 20_500, 0), 4*len(text), "a site that starts just outside is aligned once")
	assert.Less(t, steps(1000, 1500, 0), len(p.Text)/2, "a seed that occurs by chance is soon dropped")
}
