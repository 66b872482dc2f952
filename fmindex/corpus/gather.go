package corpus

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// This file is the planner. Every kind of query is answered in one of three ways,
// which it chooses for each shard by estimated cost.
type way uint8

const (
	cheapest way = iota
	walking      // run the pattern's automaton through the index, and keep ranges of rows
	seeding      // locate rare strings that every match holds, and verify the text there
	scanning     // verify all the text
)

// forcedWayKey is the context key under which tests put the way to take, wherever
// it can be taken.
type forcedWayKey struct{}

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
		if len(p.targets) > 0 && p.targets[0].regex != nil { // each may match everywhere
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

	seeded []*job // those whose seeds wait to be verified,
	hits   int    // and how many those have
}

// buffers outlive their gatherer, which would spend much of its time growing them.
type buffers struct {
	walker    *search.Walker
	texts     [][]byte
	seeds     []seed // of the jobs in seeded
	cursors   []fmindex.Cursor
	located   []Hit
	stretches []stretch
}

var spareBuffers = sync.Pool{New: func() any { return &buffers{walker: new(search.Walker)} }}

func (ix *Index) newGatherer(ctx context.Context) *gatherer {
	return &gatherer{ctx: ctx, ix: ix, buffers: spareBuffers.Get().(*buffers)}
}

func (g *gatherer) release() {
	g.seeds = g.seeds[:0]
	if g.walker.Reset() && max(cap(g.texts), cap(g.located)) <= 2*seedsAtOnce {
		spareBuffers.Put(g.buffers)
	}
}

// enter prepares the jobs of shard i, and counts all their plain strings at once.
func (g *gatherer) enter(i int, jobs []job) (err error) {
	if err := g.ctx.Err(); err != nil {
		return err
	}
	g.number, g.shard = i, g.ix.set.Shards[i]
	g.costs, g.walker.Index = costsOf(g.ix.set, g.shard), g.shard.Index
	g.texts = g.texts[:0]
	for k := range jobs {
		j := &jobs[k]
		p := j.of.plan
		j.probes = make([]probe, len(p.targets))
		for t := range p.targets {
			j.probes[t] = newProbe(p, g.shard, p.targets[t:t+1])
			j.probes[t].job = j
			if g.ix.set.SampleRate > 0 || p.exact() {
				j.probes[t].seeds = j.probes[t].matchers[0].Seeds()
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
		j := &jobs[k]
		if err := j.refuseFor(g.search(j)); err != nil {
			return err
		}
		if g.hits > seedsAtOnce || k+1 == len(jobs) {
			if err := g.verifySeeds(); err != nil {
				return err
			}
		}
	}
	for _, j := range jobs {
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

// search chooses a way for a job and takes it, except that its seeds are left to
// wait for those of others.
func (g *gatherer) search(j *job) error {
	p := j.of.plan
	if p.exact() && p.forced <= walking {
		return g.findExact(j)
	}
	if g.ix.set.SampleRate == 0 {
		return g.walk(j, p.workLimit)
	}
	// Reading text is the way whose cost is known.
	const closed = search.Unbounded
	scanCost := g.costs.scan
	if !p.mayScan && scanCost > p.workLimit || p.forced == seeding {
		scanCost = closed
	}
	ceiling := scanCost
	if !p.mayScan {
		ceiling = min(ceiling, p.workLimit)
	}
	walkCost := g.walkCost(j)
	seeds, seedCost, err := g.chooseSeeds(j, ceiling, walkCost)
	if err != nil {
		return err
	}
	seeded, readCost := seedCost < ceiling && p.forced != scanning, min(seedCost, scanCost)

	if budget := p.walkBudget(walkCost, readCost); budget > 0 {
		err := g.walk(j, budget)
		if !errors.Is(err, ErrWorkLimit) || readCost == closed && !p.mayScan {
			return err
		}
	}
	if !seeded {
		return g.scan(j)
	}
	g.postpone(j, seeds)
	return nil
}

// walkCost estimates the steps of a job's walk, or returns 0 if it cannot.
func (g *gatherer) walkCost(j *job) (estimate int) {
	for i := range j.probes {
		estimate = min(estimate+j.probes[i].matchers[0].WalkCost(g.shard.TextBytes), search.Unbounded)
	}
	return estimate
}

// walkBudget returns for how many steps to try a walk before turning to the text.
func (p *plan) walkBudget(estimate, readCost int) int {
	switch {
	case estimate == search.Unbounded, p.forced > walking:
		return 0
	case p.forced == walking, readCost == search.Unbounded:
		return p.workLimit
	case estimate == 0: // unknown, so risk little: a walk has one thread, and reading has all
		return min(readCost/4+smallWalk, p.workLimit)
	case estimate < readCost:
		return min(2*readCost, p.workLimit)
	}
	return 0
}

// smallWalk is a number of steps that is always worth trying.
const smallWalk = 1 << 10

// findExact takes the cursors that were counted as the targets' only seeds.
func (g *gatherer) findExact(j *job) error {
	for i := range j.probes {
		p := &j.probes[i]
		literal := p.seeds.Text
		k := kind{length: len(literal), reverse: p.targets[0].reverse}
		m := search.Match{Cursor: g.counted[0]}
		g.counted = g.counted[1:]
		w, err := g.ix.set.Window(g.number, len(literal)-1)
		if err != nil {
			return err
		}
		before := j.count
		j.addMatch(k, &m)
		w.Find(literal, func(start int) { j.addLocated(k, g.shard.WindowHit(&w, start)) })
		if j.of.plan.purpose == forStrings {
			j.strings.add(literal, j.count-before)
		}
	}
	return nil
}

// walk finds a job's matches as ranges of rows. If it fails it adds nothing.
func (g *gatherer) walk(j *job, budget int) error {
	work := search.NewWork(g.ctx, budget)
	g.walker.Work, g.walker.Spell = work, j.of.plan.purpose == forStrings
	matches, changes := make([][]search.Match, len(j.probes)), []correction(nil)
	for i := range j.probes {
		var err error
		matches[i], err = j.probes[i].matchers[0].Walk(g.walker)
		if err != nil {
			return err
		}
		changes, err = g.correctAtCuts(changes, &j.probes[i], work)
		if err != nil {
			return err
		}
	}
	for i := range j.probes {
		for _, m := range matches[i] {
			j.addMatch(kind{int(m.Length), int(m.Distance), j.probes[i].targets[0].reverse}, &m)
			if j.of.plan.purpose == forStrings {
				j.strings.add([]byte(m.Text), m.Count())
			}
		}
	}
	for _, c := range changes {
		j.correct(c)
	}
	return nil
}

// scan finds a job's matches in all the shard's text.
func (g *gatherer) scan(j *job) error {
	p := newProbe(j.of.plan, g.shard, j.of.plan.targets)
	p.job = j
	return g.verify(p.everywhere(g.ix.set, g.shard), []*job{j})
}

// verify gives the matches in some stretches to their probes' jobs, or a refusal.
func (g *gatherer) verify(stretches iter.Seq2[stretch, error], jobs []*job) error {
	v := verifier{set: g.ix.set, shard: g.shard, threads: g.ix.threads(), largestTask: taskSize}
	err := v.run(g.ctx, stretches, func(t *task) error {
		found := t.found
		for i, o := range t.outcomes {
			j := t.stretches[i].probe.job
			*j.refusal = cmp.Or(*j.refusal, o.refusal)
			j.count, j.verified = j.count+o.matches-o.kept, true
			for _, f := range found[:o.kept] {
				j.addLocated(f.kind, f.Hit)
			}
			found = found[o.kept:]
		}
		if len(jobs) > 1 {
			return nil
		}
		only := jobs[0] // as a search for strings always is
		v.counting = only.forgotten
		only.strings.merge(&t.strings)
		return cmp.Or(*only.refusal, only.strings.check(only.of.plan))
	})
	return jobs[0].refuseFor(err)
}
