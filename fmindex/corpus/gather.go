package corpus

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/shards"
)

// gather carries out a plan in every shard.
func (ix *Index) gather(ctx context.Context, p *plan) (*Matches, error) {
	matches, refusals, err := ix.gatherAll(ctx, []*plan{p})
	if err != nil {
		return nil, err
	}
	return matches[0], refusals[0]
}

// gatherAll carries out some plans together, so that the cache misses of their seeds
// overlap. A plan that passes its work limit has a refusal and no matches.
func (ix *Index) gatherAll(ctx context.Context, plans []*plan) (matches []*Matches, refusals []error, err error) {
	matches, refusals = make([]*Matches, len(plans)), make([]error, len(plans))
	for k, p := range plans {
		matches[k] = ix.newMatches(p)
		if p.isRegex() { // each may match everywhere
			p.mostKept = p.mostKept/len(plans) + 1
		}
	}
	g := ix.newGatherer(ctx)
	defer g.release()
	jobs := make([]job, 0, len(plans))
	for i := range ix.set.Shards {
		jobs = jobs[:0]
		for k, m := range matches {
			if refusals[k] == nil {
				jobs = append(jobs, job{shardMatches: &m.shards[i], refusal: &refusals[k]})
			}
		}
		if err := g.searchShard(i, jobs); err != nil {
			return nil, nil, err
		}
	}
	for k, m := range matches {
		for i := range m.shards {
			m.count += m.shards[i].count
		}
		if refusals[k] != nil {
			matches[k] = nil
		}
	}
	return matches, refusals, nil
}

// A job is a plan in one shard.
type job struct {
	*shardMatches
	probes  []probe // one for each target
	refusal *error
	scanned bool
	strings tally // if the plan is for them
}

// A gatherer searches one shard after another, on one goroutine.
type gatherer struct {
	ctx    context.Context
	ix     *Index
	number int // of the shard
	shard  *shards.Shard
	costs  costs
	*buffers

	counted []fmindex.Cursor // of the jobs' plain strings, in the order of appendTexts
	chosen  []seed           // for the job at hand

	attempts  []attempt // the walks that wait,
	fallbacks int       // and how many seeds they hold

	seeded []*job // those whose seeds wait to be verified,
	hits   int    // and how many those have
}

// buffers outlive their gatherer, which would spend much of its time growing them.
type buffers struct {
	walker  *search.Walker
	team    search.Team
	texts   [][]byte
	seeds   []seed // of the jobs in seeded
	cursors []fmindex.Cursor
	located []Hit
	clues   []clue
	regions []region

	pilots  []pilot
	windows []fmindex.Excerpt // around their hits
	scratch mem.Arena[byte]   // for those, and for chained pairs

	// These hold what the jobs need in one shard.
	probes    mem.Arena[probe]
	seedTrees mem.Arena[search.Seeds]
}

var spareBuffers = sync.Pool{New: func() any { return &buffers{walker: new(search.Walker)} }}

func (ix *Index) newGatherer(ctx context.Context) *gatherer {
	return &gatherer{ctx: ctx, ix: ix, buffers: spareBuffers.Get().(*buffers)}
}

func (g *gatherer) release() {
	g.seeds = g.seeds[:0]
	g.leave()
	items := max(cap(g.texts), cap(g.located), g.probes.Cap(), g.seedTrees.Cap())
	if g.walker.Reset() && items <= 2*seedsAtOnce && g.scratch.Cap() <= 4*mostWindowText {
		spareBuffers.Put(g.buffers)
	}
}

// leave drops the probes. One that a buffer still pointed to would keep alive the
// matches of every job.
func (g *gatherer) leave() {
	g.probes.Reset()
	g.seedTrees.Reset()
}

// enter prepares the jobs of shard i, and counts all their plain strings at once.
func (g *gatherer) enter(i int, jobs []job) (err error) {
	if err := g.ctx.Err(); err != nil {
		return err
	}
	g.leave()
	g.number, g.shard = i, g.ix.set.Shards[i]
	g.costs, g.walker.Index = costsOf(g.ix.set, g.shard), g.shard.Index
	g.texts = g.texts[:0]
	for k := range jobs {
		j := &jobs[k]
		p := j.of.plan
		j.probes = g.probes.Take(len(p.targets))
		for t := range p.targets {
			j.probes[t] = newProbe(p, g.shard, p.targets[t:t+1])
			j.probes[t].job = j
			if g.ix.set.SampleRate > 0 || p.exact() {
				j.probes[t].seeds = j.probes[t].matchers[0].Seeds(&g.seedTrees)
			}
			g.texts = appendTexts(g.texts, &j.probes[t].seeds)
		}
	}
	g.counted, err = g.shard.Index.SearchAll(g.texts)
	return err
}

func (g *gatherer) searchShard(i int, jobs []job) error {
	if err := g.enter(i, jobs); err != nil {
		return err
	}
	for k := range jobs {
		if err := g.search(&jobs[k]); err != nil {
			return err
		}
	}
	if err := g.walkAll(); err != nil {
		return err
	}
	if err := g.verifySeeds(); err != nil {
		return err
	}
	for k := range jobs {
		j := &jobs[k]
		if err := g.retry(j); err != nil {
			return err
		}
		j.of.strings.merge(&j.strings)
		*j.refusal = cmp.Or(*j.refusal, j.of.strings.check(j.of.plan))
	}
	return nil
}

// refuseFor notes an error that concerns this job alone, and returns any other.
func (j *job) refuseFor(err error) error {
	if !errors.Is(err, ErrWorkLimit) {
		return err
	}
	*j.refusal = err
	return nil
}
