package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// effort is so large that windows recur after three rounds, the soonest that they may.
var effort = &Options{Repeats: 30, Queries: maxQueries}

// simulate measures a probe whose queries each take cost on a clock of its own.
func simulate(t *testing.T, o *Options, cost time.Duration, round, turn int) (nanoseconds float64, timed int, asked []int) {
	var clock time.Duration
	p := probe{
		pool: o.poolSize(1000), turn: turn,
		ask: func(from, to int) error {
			for i := from; i < to; i++ {
				asked, clock = append(asked, i), clock+cost
			}
			return nil
		},
		check: func(from, to int) (int, error) {
			clock += time.Hour // checking is not timed
			return 2 * (to - from), nil
		},
	}
	nanoseconds, timed, err := stopwatch{10 * time.Millisecond, o.windows(), func() time.Duration { return clock }}.measure(p, round)
	require.NoError(t, err)
	return nanoseconds, timed, asked
}

func TestSlowVariantsGetFewerQueries(t *testing.T) {
	for cost, want := range map[time.Duration]int{
		100 * time.Nanosecond:  1000,
		100 * time.Microsecond: 100,
		time.Millisecond:       32,
		10 * time.Millisecond:  8,
		time.Minute:            1,
	} {
		nanoseconds, timed, asked := simulate(t, effort, cost, 1, 0)
		assert.Equal(t, want, timed, cost)
		assert.InEpsilon(t, float64(cost)/2, nanoseconds, 1e-9, "the time is for a unit of work")
		assert.Greater(t, len(asked), timed, "there was no warm-up")
		assert.LessOrEqual(t, len(asked), 2*timed)
	}
}

func TestUnevenQueriesGetMoreTime(t *testing.T) {
	var clock time.Duration
	p := probe{
		pool: effort.poolSize(1000), uneven: true,
		ask:   func(from, to int) error { clock += time.Duration(to-from) * time.Millisecond; return nil },
		check: func(from, to int) (int, error) { return to - from, nil },
	}
	_, timed, err := stopwatch{10 * time.Millisecond, effort.windows(), func() time.Duration { return clock }}.measure(p, 0)
	require.NoError(t, err)
	assert.Equal(t, 100, timed)
}

func TestAStoppedClockGivesAPositiveTime(t *testing.T) {
	nanoseconds, _, _ := simulate(t, effort, 0, 0, 0)
	assert.Positive(t, nanoseconds)
}

func TestQueriesRecurOnlyInLongRuns(t *testing.T) {
	defaults := new(Options).withDefaults()
	for o, soonest := range map[*Options]int{defaults: defaults.Repeats + 1, effort: 3} {
		lastAsked := map[int]int{}
		for round := range o.Repeats + 1 {
			for turn := range turns {
				_, _, asked := simulate(t, o, 1, round, turn)
				for _, query := range asked {
					if last, seen := lastAsked[query]; seen && round-last < soonest || query >= o.poolSize(1000) {
						t.Fatalf("query %d of round %d is out of range, or was asked in round %d", query, round, last)
					}
					lastAsked[query] = round
				}
			}
		}
	}
}

func TestQuartiles(t *testing.T) {
	for _, c := range []struct{ repeats, want []float64 }{
		{[]float64{7}, []float64{7, 7, 7}},
		{[]float64{8, 4}, []float64{5, 6, 7}},
		{[]float64{900, 1, 4, 2, 3}, []float64{2, 3, 4}},
		{[]float64{7, 6, 5, 4, 3, 2, 1}, []float64{2.5, 4, 5.5}},
	} {
		var timing Timing
		for _, nanoseconds := range c.repeats {
			timing.add(nanoseconds, 10)
		}
		assert.Equal(t, Timing{Low: c.want[0], Median: c.want[1], High: c.want[2], Repeats: c.repeats, Queries: 10 * len(c.repeats)}, timing)
	}
}
