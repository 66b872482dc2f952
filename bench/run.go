package bench

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/ossa/ossa/bench/internal/machine"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/words"
)

// Run builds and measures the variants that opts choose. With the defaults it
// takes about a minute for 40 MB of text, most of it to build, and the memory that
// [Options.Memory] estimates. A wrong answer from any variant is an error. Other
// work in the process or on the machine disturbs the timings.
func Run(ctx context.Context, text []byte, opts *Options) (*Result, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	r := newRun(cmp.Or(opts, &Options{}).withDefaults())
	if len(text) == 0 {
		return nil, errors.New("the text is empty, so there is nothing to measure")
	}
	if !r.SkipIndexes && len(text) >= fmindex.MaxSize {
		return nil, fmt.Errorf("%w: measure less than %d bytes, or only the trees", fmindex.ErrTooLarge, fmindex.MaxSize)
	}
	if err := r.build(ctx, text); err != nil {
		return nil, err
	}
	runtime.GC() // or the builds' garbage would be collected during the timings
	if err := r.measureMachine(); err != nil {
		return nil, err
	}
	if err := r.takeTurns(ctx); err != nil {
		return nil, err
	}
	return r.result, nil
}

// A run is a benchmark under way.
type run struct {
	*Options
	result      *Result
	variants    []variant
	done, total int // steps
}

// A variant is a structure that is built and ready to be timed.
type variant struct {
	name   string
	size   int
	read   func() error // brings all of it into the cache, as far as it fits
	probes []probe
}

// bySaving returns a variant's read for a structure that can be saved.
func bySaving(structure io.WriterTo) func() error {
	return func() error {
		_, err := structure.WriteTo(crc32.NewIEEE())
		return err
	}
}

func newRun(o *Options) *run {
	host := machine.Describe()
	result := &Result{
		Machine: Machine{Description: host.String(), CacheBytes: host.LastLevelCache()},
		Seed:    o.Seed, Repeats: o.Repeats,
		Trees: o.trees(), Indexes: o.indexes(),
	}
	if o.measuresBlocked() {
		result.Blocked = new(Blocked)
	}
	const stepsBesideRepeats = 2 // the build and the discarded round
	return &run{Options: o, result: result, total: o.variants() * (o.Repeats + stepsBesideRepeats)}
}

// random returns the numbers for one purpose. Each purpose has its own, so that
// the queries do not depend on which variants are measured.
func (r *run) random(purpose uint64) *rand.Rand { return rand.New(rand.NewPCG(r.Seed, purpose)) }

const (
	forTrees = iota
	forExtract
	forTurns
	forPatterns // plus their length
)

func (r *run) step(ctx context.Context, name string) error {
	r.Progress(name, r.done, r.total)
	r.done++
	return ctx.Err()
}

func (r *run) build(ctx context.Context, text []byte) error {
	if r.Words {
		seq, vocabulary, err := words.Split(bytes.NewReader(text))
		if err != nil {
			return err
		}
		if len(seq) == 0 {
			return errors.New("the text has no words, which are runs of [A-Za-z0-9_]")
		}
		r.result.Text = describe(len(text), vocabulary.Counts, vocabulary.Words)
		_, err = buildTrees(ctx, r, seq)
		return err
	}
	counts := make([]uint64, 256)
	for _, b := range text {
		counts[b]++
	}
	r.result.Text = describe(len(text), counts, nil)
	queries, err := buildTrees(ctx, r, text)
	if err == nil && r.result.Blocked != nil {
		err = buildBlocked(ctx, r, text, queries)
	}
	if err != nil {
		return err
	}
	return buildIndexes(ctx, r, text)
}

func describe(size int, counts []uint64, words []string) Text {
	t := Text{Bytes: size, Counts: counts, Words: words}
	for _, count := range counts {
		t.Symbols += int(count)
	}
	for _, count := range counts {
		if count > 0 {
			t.Distinct++
			t.Entropy += float64(count) / float64(t.Symbols) * math.Log2(float64(t.Symbols)/float64(count))
		}
	}
	return t
}

// timeBuild returns how long build takes, with no earlier garbage to collect.
func (r *run) timeBuild(ctx context.Context, name string, build func() error) (time.Duration, error) {
	if err := r.step(ctx, "building "+name); err != nil {
		return 0, err
	}
	runtime.GC()
	start := time.Now()
	if err := build(); err != nil {
		return 0, fmt.Errorf("building %s: %w", name, err)
	}
	return time.Since(start), nil
}

func (r *run) cost(size int, visits float64, build time.Duration) Cost {
	return Cost{
		Bytes: size, BitsPerSymbol: 8 * float64(size) / float64(r.result.Text.Symbols),
		Visits: visits, BuildSeconds: build.Seconds(), FitsCache: size <= r.result.Machine.CacheBytes,
	}
}

func (r *run) measureMachine() error {
	const leastBuffer, mostBuffer = 128 << 20, 1 << 30
	m := &r.result.Machine
	memory, err := machine.MeasureMemory(min(max(4*m.CacheBytes, leastBuffer), mostBuffer))
	if err != nil {
		return err
	}
	structure, err := machine.MeasureMemory(min(r.variants[0].size, mostBuffer))
	m.Memory, m.Structure = Reads(memory), Reads(structure)
	return err
}

// takeTurns times every operation of every variant once a round.
func (r *run) takeTurns(ctx context.Context) error {
	order, watch := r.random(forTurns), stopwatch{r.Time, r.windows(), machine.Now}
	for round := range r.Repeats + 1 {
		name := fmt.Sprintf("timing, round %d of %d", round+1, r.Repeats+1)
		for _, i := range order.Perm(len(r.variants)) {
			if err := r.step(ctx, name); err != nil {
				return err
			}
			if err := r.turn(r.variants[i], watch, round); err != nil {
				return fmt.Errorf("%s: %w", r.variants[i].name, err)
			}
		}
	}
	return nil
}

func (r *run) turn(v variant, watch stopwatch, round int) error {
	// The other variants have pushed this one out of the cache, and a short
	// warm-up would bring back only a part of what long use keeps there. In the first
	// round even a large one is read, in case its pages were taken while it lay idle.
	if round == 0 || v.size <= 2*r.result.Machine.CacheBytes {
		if err := v.read(); err != nil {
			return err
		}
	}
	for _, p := range v.probes {
		nanoseconds, queries, err := watch.measure(p, round)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		if round > 0 && p.timing != nil {
			p.timing.add(nanoseconds, queries)
		}
	}
	return nil
}
