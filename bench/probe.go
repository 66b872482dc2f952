package bench

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// turns is the most probes that share a pool of queries.
const turns = 3

// windows returns into how many parts a pool is divided. Each timing takes one,
// so that it does not find in the cache what another left there. If the pool
// would be too large, they recur, but no sooner than in the third round after.
func (o *Options) windows() int {
	const leastRounds, mostQueries = 3, 1 << 19
	return turns * min(o.Repeats+1, max(mostQueries/o.Queries, leastRounds))
}

// A probe is one operation of one variant.
type probe struct {
	name   string
	timing *Timing // nil for a probe that only warms up
	pool   int     // the number of queries, a multiple of the windows
	turn   int     // below turns: probes that share a pool take different windows
	uneven bool    // some queries are a thousand times the work of others
	// ask answers queries from..to, and check judges those answers and returns
	// how many units of work they were: queries, hits or bytes.
	ask   func(from, to int) error
	check func(from, to int) (units int, err error)
}

// poolSize returns the size of a pool that allows timings of the given number
// of queries, each with its warm-up.
func (o *Options) poolSize(queries int) int { return o.windows() * (queries + (queries+3)/4) }

// errWrong would be a fault in this project, not in the text.
var errWrong = errors.New("wrong answer")

func wrongAnswer(query, got, want int) error {
	return fmt.Errorf("%w to query %d: got %d, want %d", errWrong, query, got, want)
}

// zero is a variable so that the compiler keeps answer&zero, by which a query
// is made to wait for the answer before it.
var zero int

// A stopwatch takes timings that last about aim.
type stopwatch struct {
	aim     time.Duration
	windows int
	now     func() time.Duration
}

// measure warms up on the start of the round's window, which also tells how many
// queries there is time for, and then times that many of the rest.
func (s stopwatch) measure(p probe, round int) (nanoseconds float64, queries int, err error) {
	if p.uneven {
		s.aim *= 10 // or a timing would hold few of the heavy queries, and mostly none
	}
	size := p.pool / s.windows
	start := (turns*round + p.turn) % s.windows * size
	at, end := start, start+size
	var spent time.Duration
	for warm := start + (size+4)/5; at < warm && (at == start || spent < s.aim/4); {
		next := min(at+(at-start)+1, warm)
		elapsed, _, err := s.time(p, at, next)
		if err != nil {
			return 0, 0, err
		}
		at, spent = next, spent+elapsed
	}
	queries = min(s.affordable(float64(spent)/float64(at-start)), end-at)
	elapsed, units, err := s.time(p, at, at+queries)
	if err != nil {
		return 0, 0, err
	}
	// A coarse clock may not have moved, and a log scale cannot show zero.
	return float64(max(elapsed, 1)) / float64(units), queries, nil
}

// affordable returns how many queries of the given nanoseconds to time. A mean
// of very few says little, so a slow variant may overrun, within a bound.
func (s stopwatch) affordable(each float64) int {
	const few, overrun = 32, 8
	fit := float64(s.aim) / max(each, 1)
	return int(min(max(fit, min(few, overrun*fit), 1), maxQueries))
}

func (s stopwatch) time(p probe, from, to int) (elapsed time.Duration, units int, err error) {
	start := s.now()
	err = p.ask(from, to)
	elapsed = s.now() - start
	if err == nil {
		units, err = p.check(from, to)
	}
	return elapsed, units, err
}

// add records one more repeat.
func (t *Timing) add(nanoseconds float64, queries int) {
	t.Repeats = append(t.Repeats, nanoseconds)
	t.Queries += queries
	sorted := slices.Sorted(slices.Values(t.Repeats))
	quartile := func(q int) float64 {
		place := q * (len(sorted) - 1)
		below, above := sorted[place/4], sorted[(place+3)/4]
		return below + (above-below)*float64(place%4)/4
	}
	t.Low, t.Median, t.High = quartile(1), quartile(2), quartile(3)
}
